"""LibreOffice recalculates closes in which random choices were typed, to the figures and warnings of the core."""

import re

import numpy as np
import openpyxl
import pytest

from tests.close.support import A_INCURRED, A_PREMIUM, NEXT, A, cells, listing, new, shown, stored
from tests.support import EXAMPLES, recalculated
from xl_actuarial.close import tables
from xl_actuarial.close.grid.calculator import FUNCTIONS
from xl_actuarial.close.model.checks import CHECKS, failures, findings_of
from xl_actuarial.close.model.figures import figures_of
from xl_actuarial.close.model.record import TAILS
from xl_actuarial.close.reading import read_close
from xl_actuarial.close.sheets.workbook import write_close
from xl_actuarial.core.messages import translate
from xl_actuarial.reserving.selection.averages import AVERAGES

PARTIAL = (
    "AY,2021-12-31,2022-12-31,2023-12-31,2024-06-30\n2021,100,160,180,184\n2022,,200,310,340\n2023,,,150,195\n"
    "2024,,,,40\n"
)
AWKWARD = "AY,12,24,36,48,60\nPrior,900,950,980,1000,1010\n2021,0,150,140,170\n2022,,176,190\n2023,120,-4\n2024,0\n"
CASES = ("motor", "rolled", "partial", "awkward", "listing", "quarterly")
SEEDS = (1, 2)


def make(folder, case):
    if case == "motor":
        paid, incurred, premium = (
            (EXAMPLES / f"hgv_{name}.csv").read_text() for name in ("paid_cumulative", "incurred_cumulative", "premium")
        )
        return new(folder, paid, name=case, incurred=incurred, premium=premium)
    if case == "rolled":
        first = new(folder, A, "--language", "fr", name="first", incurred=A_INCURRED, premium=A_PREMIUM)
        return new(folder, NEXT, name=case, premium=A_PREMIUM + "2025,310\n", previous=first)
    if case == "listing":
        first = new(folder, listing(), "--by", "line", "--options", "valuation=2023-12-31", name="december")
        return new(folder, listing(), "--options", "valuation=2024-03-31", name=case, previous=first)
    if case == "quarterly":
        return new(folder, listing(), "--options", "grain=quarterly; valuation=2021-06-30", name=case)
    return new(folder, PARTIAL if case == "partial" else AWKWARD, name=case, premium=A_PREMIUM)


def type_at_random(path, seed, target):
    rng, book, close = np.random.default_rng(seed), openpyxl.load_workbook(path), read_close(path).close

    def some(name, share, draw):
        for row in cells(book, name):
            for cell in row:
                cell.value = draw() if rng.random() < share else cell.value

    def word(words):
        return lambda: translate(list(words)[rng.integers(len(words))], close.language)

    for k, segment in enumerate(close.segments, 1):
        size = float(np.abs(segment.paid.latest).mean())
        for basis in segment.bases:
            some(f"Seg{k}_{basis}Exclude", 0.15, word(["x", "X", " x"]))
            some(f"Seg{k}_{basis}Average", 0.8, word(AVERAGES.values()))
            some(f"Seg{k}_{basis}Factors", 0.2, lambda: rng.uniform(0.97, 1.3))
            some(f"Seg{k}_{basis}TailChoice", 0.9, word(list(TAILS.values())[1:]))
            some(f"Seg{k}_{basis}TailFrom", 0.5, word(segment.paid.ages[:-1][:2]))
            some(f"Seg{k}_{basis}Tail", 0.25, lambda: rng.uniform(0.98, 1.1))
            some(f"Seg{k}_{basis}Reason", 0.5, lambda: "Seen")
        some(f"Seg{k}_Weights", 0.15, rng.random)
        some(f"Seg{k}_Weights", 0.15, lambda: None)
        some(f"Seg{k}_LossRatio", 0.3, rng.random)
        some(f"Seg{k}_LossRatio", 0.1, lambda: None)
        some(f"Seg{k}_OtherUltimates", 0.3, lambda size=size: size * rng.uniform(1, 2))
        some(f"Seg{k}_TypedUltimate", 0.2, lambda size=size: size * rng.uniform(0.5, 2))
        some(f"Seg{k}_Reasons", 0.5, lambda: "One large claim")
        some(f"Seg{k}_PayoutYears", 0.5, lambda: rng.uniform(0, 8))
    some("Close_Rates", 0.3, lambda: rng.uniform(-0.01, 0.06))
    some("Close_Correlation", 1, rng.random)
    book.save(target)
    return target


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """CASE-SEED.xlsx as typed, and in calc/ as LibreOffice saved it."""
    folder = tmp_path_factory.mktemp("closes")
    made = {case: make(folder, case) for case in CASES}
    typed = [
        type_at_random(path, 10 * at + seed, folder / f"{case}-{seed}.xlsx")
        for at, (case, path) in enumerate(made.items())
        for seed in SEEDS
    ]
    book = openpyxl.load_workbook(made["motor"])
    cells(book, "Seg1_PaidFactors")[0][2].value = "1,2"
    cells(book, "Seg1_PaidExclude")[0][0].value = "no"
    cells(book, "Seg1_Weights")[0][0].value = -1
    cells(book, "Seg1_IncurredAverage")[0][0].value = "Mine"
    cells(book, "Seg1_Paid")[0][0].value = 1
    book.save(folder / "faulty.xlsx")
    recalculated([*typed, folder / "faulty.xlsx"], folder)
    return folder


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", CASES)
def test_libreoffice_gives_the_figures_and_the_warnings_of_the_core(folder, case, seed):
    value, close = stored(folder / "calc" / f"{case}-{seed}.xlsx"), read_close(folder / f"{case}-{seed}.xlsx").close
    figures = [figures_of(segment) for segment in close.segments]
    for k, own in enumerate(figures, 1):
        assert np.ravel(value(f"Seg{k}_Ultimate")) == pytest.approx(own.ultimate, rel=1e-9)
        live = dict(zip(CHECKS, value("Close_Checks")[k - 1], strict=True))
        failed = {code for code, result in failures(own, close).items() if np.any(result)}
        assert {code for code, count in live.items() if count} == failed
    totals = tables.by_segment(close, figures)
    for name, column in (("Reserve", "Reserve"), ("Case", "Case reserve"), ("IBNR", "IBNR")):
        assert value(f"Close_{name}") == pytest.approx(totals[column][-1], rel=1e-9)
    accounts = cells(value.book, "Close_Rates")[0][0].parent
    total = next(row for row in accounts.values if row[0] == "Total")
    expected = [totals[name][-1] for name in ("Present value", "Lower", "Upper")]
    assert [total[2], total[4], total[5]] == pytest.approx(expected, rel=1e-9)
    count = sum(finding.is_warning for finding in findings_of(close, figures))
    assert value("Close_Status").split()[0] == str(count or "OK")
    if close.previous:
        first = {row[0]: row[1] for row in value.book.worksheets[0].values}
        for cause, amount in tables.causes(close, figures).rows():
            assert first[translate(cause, close.language)] == pytest.approx(amount, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_the_stored_value_of_every_formula_is_what_libreoffice_gets(folder, case, tmp_path):
    close = read_close(folder / f"{case}-1.xlsx").close
    write_close(close, tmp_path / "again.xlsx")
    ours, theirs = (stored(path).book for path in (tmp_path / "again.xlsx", folder / "calc" / f"{case}-1.xlsx"))
    for mine, other in zip(ours, theirs, strict=True):
        for cell in (cell for row in mine.iter_rows() for cell in row):
            expected = other[cell.coordinate].value
            assert cell.data_type != "e", (mine.title, cell.coordinate)
            if isinstance(cell.value, int | float) and not isinstance(expected, str | None):
                assert cell.value == pytest.approx(expected, rel=1e-9, abs=1e-7), (mine.title, cell.coordinate)


@pytest.mark.parametrize("case", CASES)
def test_a_close_saved_by_libreoffice_reads_the_same(folder, case):
    saved = read_close(folder / "calc" / f"{case}-2.xlsx")
    assert (saved.overwritten, saved.own_sheets) == ([], [])
    for row, other in zip(shown(folder / "calc" / f"{case}-2.xlsx"), shown(folder / f"{case}-2.xlsx"), strict=True):
        assert (row["Origin"], row["Reserve"]) == (other["Origin"], pytest.approx(other["Reserve"], rel=1e-9, abs=1e-9))


def test_unusable_entries_and_edited_data_reach_the_first_page(folder):
    value = stored(folder / "calc" / "faulty.xlsx")
    counts = dict(zip(CHECKS, value("Close_Checks")[0], strict=True))
    assert (counts["unusable_entry"], counts["differs_from_source"]) == (4, 1)
    assert "An input cell holds text" in value("Close_Status")


def test_formulas_use_only_what_excel_2016_has_and_no_label(folder):
    book = openpyxl.load_workbook(folder / "listing.xlsx")
    formulas = [cell.value for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    bare = [re.sub(r"'(?:[^']|'')*'!", "", formula) for formula in formulas]
    used = {name for formula in bare for name in re.findall(r"([A-Z.]+)\(", re.sub(r'"[^"]*"', "", formula))}
    assert used <= {*FUNCTIONS, "IF", "IFERROR"}
    assert max(map(len, formulas)) < 8192
    assert not [formula for formula in bare if "Home" in formula]
    assert cells(book, "Seg1_Name")[0][0].data_type == "s"
