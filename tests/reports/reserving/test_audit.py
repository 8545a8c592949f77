"""LibreOffice recalculates the audit sheets, from stored values that were made wrong, to the program's figures."""

import datetime as dt
import re
import zipfile

import pytest
from openpyxl import load_workbook

from tests.support import EXAMPLES, grid, recalculated, triangle, typed
from xl_actuarial import Triangle
from xl_actuarial.core.messages import translate_term
from xl_actuarial.reports.layout.blocks import Report
from xl_actuarial.reports.layout.workbook import open_report
from xl_actuarial.reports.reserving.audit.methods import write_audit
from xl_actuarial.reserving.selection.named_methods import Study

HGV = triangle(EXAMPLES / "hgv_paid_cumulative.csv")
PREMIUM = [row[1] for row in grid(EXAMPLES / "hgv_premium.csv")[1:]]
NOISY = "100 150 165 170 172 / 110 180 190 199 / 120 170 195 / 130 210 / 140"


def small(text, loss_ratio=None, **options):
    paid = Triangle(typed(text))
    return Study(paid, None, [250 + 10 * row for row in range(paid.shape[0])], loss_ratio, options)


def dated(origins=range(2020, 2025), ages=None, text=NOISY, loss_ratio=None, dates=None, **options):
    paid = Triangle(typed(text), list(origins), ages, **(dates or {}))
    return Study(paid, None, [250 + 10 * row for row in range(paid.shape[0])], loss_ratio, options)


JUNE, MID_YEAR, RATES = {"valued_at": dt.date(2024, 6, 30)}, range(6, 60, 12), {"2021-07-01": 0.1, "2023": -0.04}
POOLED = {"origins": ["Prior", *range(2020, 2025)], "text": f"900 950 960 970 975 990 / {NOISY}"}
STUDIES = {
    "geometric": small(NOISY, average="geometric", exclude=["2:1"]),
    "thresholds": dated(drop_above=1.6, exclude_calendar=["2023"], periods={"2": 2}, last_sigma=0.1),
    "attached": dated(tail="exponential", tail_attach="3"),
    "pooled": dated(
        **POOLED,
        dates={"prior_reserve": 30},
        average="calendar",
        tail="exponential",
        groups=["a", "a", "a", "b", "b", "b"],
    ),
    "pooled_unreserved": dated(**POOLED, loss_ratio=0.7),
    "to_date": dated(ages=MID_YEAR, dates={"part_year": "to_date"}, tail=1.02, decay=0.8),
    "in_full": dated(ages=MID_YEAR, dates={"part_year": "full", "last_premium": "to_date"}),
    "partial": dated(dates=JUNE),
    "partial_in_full": dated(dates={**JUNE, "part_year": "full"}, average="simple", tail="exponential"),
    "partial_pooled": dated(**POOLED, dates={**JUNE, "prior_reserve": 5}, trend=0.02),
    "absent_origin": dated([2020, 2021, 2023, 2024], text=NOISY.replace(" / 120 170 195", ""), trend=0.05, decay=0.7),
    "on_level": dated(rate_changes=RATES),
    "on_level_given": dated(loss_ratio=0.7, rate_changes=RATES, trend=0.02, dates=JUNE),
    "motor": Study(HGV, None, PREMIUM),
    "french": small(NOISY),
    "selection": small(NOISY, 0.8, drop_high=1, exclude=["2:3"], factors={"2": 1.2}, tail="exponential"),
    "simple": small(NOISY, average="simple", last_sigma="loglinear", trend=0.03, decay=0.75),
    "regression": small(NOISY, average="regression", groups=list("aabbb"), last_sigma=0.01),
    "calendar": small(NOISY, average="calendar", decay=0.0, periods=3),
    "median": small(NOISY, average="median"),
    "true_zero": small("100 150 165 / 0 0 / 120", last_sigma=1.0),
    "from_zero": small("100 150 165 170 / 0 60 70 / 120 170 / 130"),
    "falling": small("100 150 140 135 / 110 170 165 / 120 175 / -30", floor=True),
    "missing_history": small("_ 150 165 170 / 110 170 180 / 120 175 / 130"),
    "trapezoid": small("100 120 / 100 140 / 100 150 / 100 300 / 100", drop_high=1, drop_low=1),
    "quarterly": small("10 20 30 40 50 60 / 12 25"),
    "no_variation": small("100 150 150 150 / 200 300 300 / 100 150 / 0"),
    "no_chain_ladder": small("0 50 100 / 0 60 / 5", 0.5),
}
REFUSED = {"geometric": {"mack"}, "median": {"mack"}, "no_chain_ladder": {"chain_ladder", "mack"}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The workbooks as written, and in calc/ as LibreOffice recalculated them."""
    folder = tmp_path_factory.mktemp("audit")
    (folder / "wrong").mkdir()
    for name, study in STUDIES.items():
        language = "fr" if name == "french" else "en"
        with open_report(Report("Audit"), folder / f"{name}.xlsx", language) as (workbook, styles):
            write_audit(workbook, styles, study, language)
        spoil(folder / f"{name}.xlsx", folder / "wrong" / f"{name}.xlsx")
    recalculated(sorted((folder / "wrong").iterdir()), folder)
    return folder


def spoil(source, target):
    spoiled = 0
    with zipfile.ZipFile(source) as given, zipfile.ZipFile(target, "w") as wrong:
        for name in given.namelist():
            content, count = re.subn(rb"</f><v>[^<]*</v>", b"</f><v>-987654</v>", given.read(name))
            wrong.writestr(name, content)
            spoiled += count
    assert spoiled


def first_column(sheet, header, count):
    cell = next(cell for row in sheet.iter_rows() for cell in row if cell.value == header)
    return [sheet.cell(cell.row + 1 + row, cell.column).value for row in range(count)]


@pytest.mark.parametrize("name", STUDIES)
def test_recalculated_formulas_equal_the_program(folder, name):
    study, language = STUDIES[name], "fr" if name == "french" else "en"
    stored, calculated = (load_workbook(path / f"{name}.xlsx", data_only=True) for path in (folder, folder / "calc"))
    for before, after in zip(stored, calculated, strict=True):
        for row in before.iter_rows():
            for cell in row:
                if isinstance(cell.value, int | float):
                    assert after[cell.coordinate].value == pytest.approx(cell.value, rel=1e-9, abs=1e-7), cell
    methods = ("chain_ladder", "bornhuetter_ferguson", "cape_cod", "mack")
    for method, sheet in zip(methods, calculated.worksheets[1:], strict=True):
        result = study.attempt(method)
        if method in REFUSED.get(name, ()):
            assert sheet["A2"].value == result.message
            continue
        header = "SE" if method == "mack" else "Reserve"
        expected = result.table()[header]
        assert not any("Do not rely" in str(row[0]) for row in sheet.values)
        if study.paid.has_pooled_row:
            expected = expected[1:]
            if method != "mack":
                assert [row[1] for row in sheet.values if row[0] == "Total"][-1] == pytest.approx(expected[-1])
                expected[-1] -= study.paid.prior_reserve or 0
        actual = first_column(sheet, translate_term(header, language), len(expected))
        assert actual == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_formulas_are_native_and_the_sheet_says_what_they_do_not_follow(folder):
    cells = [cell for sheet in load_workbook(folder / "selection.xlsx") for row in sheet.iter_rows() for cell in row]
    functions = {name for cell in cells if cell.data_type == "f" for name in re.findall(r"(\w+)\(", cell.value)}
    assert functions <= {"ABS", "COUNT", "IF", "MIN", "SQRT", "SUM", "SUMPRODUCT"}
    text = " ".join(cell.value for cell in cells if cell.data_type == "s")
    for words in ("weights of 0", "typed over", "do not fit a tail curve", "do not fit them"):
        assert words in text
