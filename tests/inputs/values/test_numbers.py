import numpy as np
import pytest

from xl_actuarial import InputError
from xl_actuarial.inputs.values.numbers import parse_numbers


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(text, 1234.5) for text in ("1234,5", "1 234,5", "1\u00a0234,50 €", "1\u202f234.5", "1'234.5", "1’234.5")],
        *[
            (text, 1234.5)
            for text in ("$1,234.50", "1.234,5 DH", "MAD 1 234,5", "1.2345E+03", "１２３４.５", "+1234.5")
        ],
        *[(text, -12.5) for text in ("(12,5)", "($12.50)", "12.5-", "−12,5", "-€12.5", "€ -12,5", "(12,5) €")],
        *[(text, 0) for text in ("-", " – ", "-   €", "$ -")],
        ("7,3 %", 0.073),
        ("1,234%", 0.01234),
        ("0,123", 0.123),
        ("1,234,567", 1234567),
        (".5", 0.5),
    ],
)
def test_spellings_of_a_number(text, value):
    assert parse_numbers([text], "x")[0] == value


@pytest.mark.parametrize(
    "cell",
    ["", "abc", "12 34", "1,23,4", "1_000", "nan", "inf", "1e999", "12k€", "(12", "-12-", "10²", "2020-01", True, None],
)
def test_what_is_not_a_number(cell):
    assert np.isnan(parse_numbers([cell], "x")[0])


def test_the_column_settles_the_decimal_mark():
    assert parse_numbers(["1,234", "2,5"], "x").tolist() == [1.234, 2.5]
    assert parse_numbers(["1,234", "2.5"], "x").tolist() == [1234, 2.5]
    assert parse_numbers(["1.234", "1.000.000"], "x").tolist() == [1234, 1e6]
    assert parse_numbers(["1,234"], "x", elsewhere={"comma"}).tolist() == [1.234]
    assert parse_numbers(["1.234"], "x", comma_separated=True).tolist() == [1.234]


@pytest.mark.parametrize("texts", [["1,234", "950"], ["1.234"], ["1,234", "1.5", "2,5"]])
def test_an_unsettled_mark_names_the_option(texts):
    with pytest.raises(InputError, match=r"In paid.*234.*decimal=point or decimal=comma"):
        parse_numbers(texts, "paid")


def test_the_option_decides_and_contrary_texts_are_not_numbers():
    np.testing.assert_array_equal(parse_numbers(["1,234", "2,5", 3.5], "x", "point"), [1234, np.nan, 3.5])
