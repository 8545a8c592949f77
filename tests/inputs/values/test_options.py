from collections.abc import Mapping, Sequence
from typing import Literal

import pytest

from xl_actuarial import InputError
from xl_actuarial.inputs.values.options import convert, split_options


def test_text_and_ranges_give_the_same_options():
    expected = {"average": "simple", "periods": "5"}
    assert split_options(" Average = simple;\nperiods=5; ") == expected
    assert split_options([["average", "simple"], ["tail", None], ["PERIODS", "5"]]) == expected


@pytest.mark.parametrize(
    ("value", "annotation", "expected"),
    [
        ("7,3 %", float, 0.073),
        ("1.000", float, 1),
        ("50 000 €", float, 50_000),
        ("1,000,000", int, 1_000_000),
        ("VRAI", bool, True),
        ("Log-Normal", Literal["log_normal"], "log_normal"),
        ("1,5 1,2", Sequence[float], (1.5, 1.2)),
        ("a:0,5, b:2", Mapping[str, float], {"a": 0.5, "b": 2}),
    ],
)
def test_values(value, annotation, expected):
    assert convert(value, annotation, "x") == expected


@pytest.mark.parametrize(("value", "annotation"), [("1,000", float), ("-", float), ("1.5", int), ("#N/A", str)])
def test_refused_values(value, annotation):
    with pytest.raises(InputError, match="x must be"):
        convert(value, annotation, "x")


def test_a_semicolon_within_quotation_marks_does_not_end_an_option():
    assert split_options("""filter=line = "a;b", 'c;d'; x=l'an; y=l'été""") == {
        "filter": """line = "a;b", 'c;d'""",
        "x": "l'an",
        "y": "l'été",
    }
