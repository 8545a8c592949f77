import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from tests.support import EXAMPLES, random_triangle, typed
from xl_actuarial.cli.main import main
from xl_actuarial.reports.reserving.study import reserve_report
from xl_actuarial.reports.reserving.summary import FAMILY_OF
from xl_actuarial.reserving.selection.named_methods import METHODS

PAID, INCURRED, PREMIUM = (
    str(EXAMPLES / f"hgv_{n}.csv") for n in ("paid_cumulative", "incurred_cumulative", "premium")
)


def reserve(*arguments):
    return CliRunner().invoke(main, ["reserve", *map(str, arguments)], catch_exceptions=False)


def cells(sheet):
    return [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]


def test_the_full_study_of_the_motor_example(tmp_path):
    path = tmp_path / "report.xlsx"
    result = reserve(
        PAID, "--incurred", INCURRED, "--premium", PREMIUM, "-o", path, "--options", "draws=500", "--audit"
    )
    assert result.exit_code == 0
    assert result.stdout.startswith("Best estimate")
    assert [line.rsplit(None, 1) for line in result.stdout.splitlines()[1:5]] == [
        ["Paid", "1,549,054"],
        ["Case reserve", "575,887"],
        ["IBNR", "-313,589"],
        ["Reserve", "262,297"],
    ]
    first, second, *_ = result.stderr.splitlines()
    assert "46% of the case reserves" in first
    assert "below the Moroccan regulatory reserve" in second
    assert "Warning" not in result.stdout
    assert all(figure in result.output for figure in ("335,774.85", "88,711", "458,159"))
    book = load_workbook(path)
    assert book.sheetnames[:2] == ["Summary", "Checks"]
    assert {method.title for method in METHODS.values() if "counts" not in method.inputs} <= set(book.sheetnames)
    labels = [row[0] for row in book["Summary"].iter_rows(values_only=True) if row[0]]
    assert labels.index("Notes") - labels.index("Method") - 1 == 6
    assert any(str(label).startswith("Checks: To look into") for label in labels)
    assert not book["Summary"].row_breaks.brk
    rows = {row[1]: row[2:] for row in reversed([*book["Comparison"].iter_rows(values_only=True)])}
    assert rows["Chain ladder"][0] == pytest.approx(335_774.85, abs=0.005)
    assert rows["Mack"][1] == pytest.approx(88_711, abs=0.5)
    assert rows["Taylor separation"][0] == pytest.approx(458_159, abs=0.5)
    assert rows["Best estimate"][2] < rows["Best estimate"][0] < rows["Best estimate"][3]
    for sheet in book:
        assert any(cell.data_type == "f" for cell in cells(sheet)) == sheet.title.startswith("Audit")
    assert {PAID, "draws", "500"} <= {cell.value for cell in cells(book["Settings"])}


def test_methods_that_cannot_run_give_their_reason_in_french(tmp_path):
    paid = [["=1+1", 100, 150, 160, 165], ["b", 110, 170, 165], ["c", 120, 175], ["d", 130]]
    summary = reserve_report(paid, [[None]], [[300]] * 3, "draws=200", tmp_path / "r.xlsx", "fr", audit=True)
    reserves = dict(zip(summary.totals["Method"], summary.totals["Reserve"], strict=True))
    assert reserves["Chain ladder"] == pytest.approx(87.6807, abs=5e-5)
    assert reserves["Cape Cod"] is reserves[METHODS["glm_gamma"].title] is None
    book = load_workbook(tmp_path / "r.xlsx")
    text = " ".join(str(cell.value) for cell in cells(book.worksheets[0]))
    assert any("survenance b, âge 3" in str(cell.value) for cell in cells(book["Comparaison"]))
    assert "3 valeurs" in text
    assert {cell.data_type for sheet in book for cell in cells(sheet) if cell.value == "=1+1"} == {"s"}


@pytest.mark.parametrize("text", ["100 150 165", "0 0 0 / 0 0 / 0", "10 20 30 40 50 60 / 12 24"])
def test_degenerate_triangles_still_make_a_report(text, tmp_path):
    summary = reserve_report(typed(text), options="draws=100", path=tmp_path / "r.xlsx", audit=True)
    assert any("Chain ladder" in finding for finding in summary.findings)


def test_a_triangle_of_one_age_makes_a_report_that_says_why_it_has_no_reserve(tmp_path):
    summary = reserve_report(typed("100 / 110"), options="draws=100", path=tmp_path / "r.xlsx", audit=True)
    assert not any("Chain ladder" in finding for finding in summary.findings)
    assert any("The triangle has one age" in note for note in summary.notes)


def test_the_loss_ratio_is_an_option():
    options = "methods=bornhuetter_ferguson; loss_ratio=50%"
    summary = reserve_report(typed("100 150 200 / 120 180 / 80"), None, [[250, 300, 400]], options)
    assert summary.totals["Reserve"] == [pytest.approx(137.5)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "does not exist"),
        ([PAID, "--audit"], "-o"),
        ([PAID, "--options", "tial=1.05"], "Unknown option"),
        ([PAID, "--options", "loss_ratio=0.5"], "needs the premium"),
    ],
)
def test_mistakes_get_a_message(arguments, words):
    result = reserve(*arguments)
    assert result.exit_code == 1
    assert words in result.output


def test_a_long_history_still_makes_one_page_that_adds_up():
    paid = random_triangle(1, 30)
    page = reserve_report(paid, options="methods=chain_ladder").page
    shown = next(block for block in page.sheet().blocks if getattr(block, "title", "") == "Reserve by origin")
    assert (len(shown), shown["Origin"][0]) == (17, "1 – 15")
    assert sum(shown["Paid"][:-1]) == pytest.approx(paid.latest.sum())
    assert page.figures["IBNR"] == ["unknown"]


def test_the_comparison_groups_every_method_by_family():
    assert set(FAMILY_OF) == set(METHODS)
    totals = reserve_report(
        typed("100 150 160 / 110 170 / 120"), options="methods=de_vylder, mack, chain_ladder"
    ).totals
    assert [row[:2] for row in map(tuple, totals.rows())] == [
        ("Headline", "Chain ladder"),
        (None, "Mack"),
        ("Other, on paid", "De Vylder"),
    ]
