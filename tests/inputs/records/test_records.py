from datetime import date

import numpy as np
import pytest

from tests.inputs.support import typed
from xl_actuarial import InputError
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.context import Context

CLEAN = "zone paid / N 10 / S 20 / E 30"


def read(cells, **options):
    return read_data(typed(cells) if isinstance(cells, str) else cells, "data", Context(options))


@pytest.mark.parametrize(
    ("text", "notes"),
    [
        (CLEAN, 0),
        (f"Claims / _ / {CLEAN} / _", 0),
        ("_ zone paid / _ N 10 / _ / _ S 20,0 / _ E 30€", 0),
        (f"{CLEAN} / Total 60", 0),
        ("zone paid / _ - / N 10 / S 20 / E 30", 0),
        ("zone paid / _ (EUR) / N 10 / S 20 / zone paid / E 30", 0),
        ("zone paid / N 10 / S 20 / Sous-total 30 / E 30 / Sous-total 30 / Total 60", 1),
        (f"{CLEAN} / Total 75", 1),
        (f"{CLEAN} / _ 60", 1),
        (f"{CLEAN} / _ / Source:", 1),
    ],
)
def test_margins_are_left_out(text, notes):
    data = read(text)
    assert data.factor("zone").labels().tolist() == ["N", "S", "E"]
    assert (data.numbers("paid").tolist(), len(data.notes)) == ([10, 20, 30], notes)


def test_a_record_called_total_is_kept():
    assert len(read([["firm", "paid"], ["Total", 5], ["Shell", 7], ["Total", 9]])) == 3
    assert len(read([["firm", "paid"], ["Afriquia", 5], ["Shell", 7], ["Total Maroc", 9]])) == 3
    assert len(read("loss claims / Partial 1 / Partial 0 / Total 1 / Partial 1 / Total 0 / Total 1")) == 6


def test_rows_keep_their_numbers():
    with pytest.raises(InputError, match=r'"paid" needs a number in row 6 \(found abc\)'):
        read("Title / _ / zone paid / N 1,5 / _ / S abc / E 2").numbers("paid")


def test_identifiers_stay_apart_and_are_still_numbers():
    ids = ["007", "7", "1E5", "100000", "12345678901234567", "12345678901234568"]
    data = read([["id"], *([text] for text in ids)])
    assert list(map(str, data.factor("id").labels())) == ids
    assert not data.is_numeric("id")
    assert data.take([0, 2]).numbers("id").tolist() == [7, 1e5]
    assert read([["month"], ["10"], ["02"], ["01"]]).factor("month").levels == ("01", "02", 10)


@pytest.mark.parametrize("prefix", ["P", "MAD", "0"])
def test_many_policy_numbers(prefix):
    ids = [f"{prefix}{number}" for number in range(6_000, 0, -1)]
    assert read([["id"], *([text] for text in ids)]).factor("id").labels().tolist() == ids


def test_labels_that_resemble_numbers_are_not_mangled():
    assert read([["band"], ["-18"], ["18-65"], ["+65"], ["-"]]).factor("band").levels == (-18, "+65", "-", "18-65")


def test_likely_slips_are_noted_and_kept():
    data = read([["zone", "age"], ["nord.", "4O"], *[["Nord", 30]] * 20])
    assert len(data.factor("zone").levels) == 2
    assert '"Nord" and "nord." are different' in data.notes[0]
    assert 'text in row 2, such as "4O"' in data.notes[1]
    assert read("band / <25 / >25 / A+ / A-").notes == ()


def test_switches_are_not_numbers():
    data = read([["a", "b"], [True, "VRAI"], [1.0, "false"]])
    assert (data.factor("a").levels, data.numbers("b").tolist()) == ((1, "True"), [1, 0])


def test_a_doubt_is_raised_only_when_its_column_is_used():
    data = read("zone paid day / N 1,234 03/04/2020 / S 2,500 05/06/2020")
    assert data.factor("zone").levels == ("N", "S")
    with pytest.raises(InputError, match=r'column "paid".*decimal='):
        data.numbers("paid", strict=False)
    with pytest.raises(InputError, match=r'column "day".*date_order='):
        data.dates("day")


def test_other_columns_or_options_settle_a_doubt():
    for data in (
        read("paid day rate end / 1,234 03/04/2020 0,5 31/12/2020"),
        read("paid day / 1,234 03/04/2020", decimal="comma", date_order="dmy"),
    ):
        assert (data.numbers("paid")[0], data.dates("day")[0].item()) == (1.234, date(2020, 4, 3))


def test_blanks_errors_and_slips():
    data = read("a b c d / 1 1,5 31/12/2020 31/12/2020 / NULL #N/A - soon / - 2 44196 _")
    np.testing.assert_array_equal(data.numbers("a", strict=False), [1, np.nan, 0])
    assert data.is_numeric("b")
    assert data.blanks("b").tolist() == [False] * 3
    assert data.dates("c", strict=False).tolist() == [date(2020, 12, 31), None, date(2020, 12, 31)]
    assert data.dates("d", strict=False).tolist() == [date(2020, 12, 31), None, None]
    with pytest.raises(InputError, match="found soon"):
        data.dates("d")


def test_a_year_is_not_a_serial_number():
    with pytest.raises(InputError, match="needs a date"):
        read("day / 2019 / 2020").dates("day")


def test_a_column_without_a_header_is_kept():
    data = read("zone _ paid / N 5 10 / S 6 20")
    assert (data.names, "Column 2" in data.notes[0]) == (["zone", "column_2", "paid"], True)


def test_a_row_longer_than_the_header_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("zone,paid\nN,10\nS,20,5\n")
    with pytest.raises(InputError, match="Row 3 of data has more values"):
        read(read_source(tmp_path / "a.csv"))


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ",")])
def test_a_long_file_with_odd_cells_far_down(tmp_path, delimiter, mark):
    amounts = np.arange(20_000) + 0.25
    texts = [str(amount).replace(".", mark) for amount in amounts]
    texts[15_000], amounts[15_000] = f"(1 234{mark}5)", -1234.5
    texts[17_000], amounts[17_000] = f"1{mark}234", 1.234
    ids = [*map(str, range(19_999)), "007"]
    lines = map(delimiter.join, zip(["id", *ids], ["paid", *texts], strict=True))
    (tmp_path / "a.csv").write_text("\n".join(lines))
    data = read(read_source(tmp_path / "a.csv"))
    assert data.numbers("paid").tolist() == amounts.tolist()
    assert list(map(str, data.factor("id").labels())) == ids
