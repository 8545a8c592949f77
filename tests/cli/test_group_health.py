"""The group health command, and its quote sheet recalculated by LibreOffice."""

import shutil
import subprocess

import openpyxl
import pytest
from click.testing import CliRunner

from tests.support import EXAMPLES, typed, unavailable
from xl_actuarial import evaluate
from xl_actuarial.cli.main import main
from xl_actuarial.functions.evaluation import shown
from xl_actuarial.health.group.sample import group_health_sample
from xl_actuarial.reports.health.group import run_group_study, write_group_study


def group_health(*arguments):
    return CliRunner().invoke(main, ["group-health", *map(str, arguments)])


def files(*names):
    return [part for name in names for part in (f"--{name}", EXAMPLES / f"synthetic_group_{name}.csv")]


def test_sample_writes_the_whole_study(tmp_path):
    result = group_health("--sample", "--language", "fr", "-o", tmp_path / "study.xlsx")
    assert result.exit_code == 0, result.output
    book = openpyxl.load_workbook(tmp_path / "study.xlsx", read_only=True)
    assert {"Devis", "Grille par tête", "Plafond général", "Renouvellement", "Tables du devis"} <= {*book.sheetnames}
    assert "synthétiques" in book["Devis"]["A2"].value


def test_own_files_and_refusals(tmp_path):
    result = group_health(*files("members", "claims"), "--census", 50, "--tax", "10%", "-o", tmp_path / "study.xlsx")
    assert (result.exit_code, "4 rows were set aside" in result.output) == (0, True), result.output
    assert "Give --cover" in group_health(*files("members", "claims"), "--ceiling", 50_000).output
    assert "--sample" in group_health(*files("members")).output
    assert "Unknown option" in group_health("--sample", "--options", "nonsense=1").output


def filled(book, path, changes):
    """Save the workbook with some inputs changed. A key is a label of column A, or that and a column."""
    sheet, before = book["Quote"], {}
    for key, value in changes.items():
        label, column = key if isinstance(key, tuple) else (key, 1)
        cell = next(row[column] for row in sheet.iter_rows() if row[0].value == label)
        before[cell], cell.value = cell.value, value
    book.save(path)
    for cell, value in before.items():
        cell.value = value


def figures(path):
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    return {(name, at): row for name in ("Quote", "Quote tables") for at, row in enumerate(book[name].values)}


def test_quote_formulas_recalculated_by_libreoffice_give_the_python_premium(tmp_path):
    office = shutil.which("soffice") or unavailable("LibreOffice is not installed.")
    census = typed("relationship sex age headcount / employee F 30 12")
    inputs = group_health_sample(40, 6) | {"census": census, "ceiling": 50_000, "expenses": 0.1, "tax": 0.14}
    study = run_group_study(inputs, "frequency_law=poisson; ceiling_powers=2, 3; trend=3%; age_bands=0, 20, 30")
    write_group_study(study, {}, tmp_path / "written.xlsx", "en")
    grid, points, history = (shown(study.grid.table(name), "en") for name in ("summary", "cover_points", "history"))

    def pure(census, *levels, options=None):
        factors = evaluate("COVER_COEFFICIENTS", points, *[*levels, None, None][:3], None, "ceiling_powers=2, 3")
        return evaluate("GROUP_PREMIUM", grid, census, factors, "premium", options)

    def price(pure, commission=0, options=""):
        return evaluate("GROUP_LOADINGS", pure, 0.1, commission, 0, 0.14, "with_tax", f"trend=3%; {options}")

    base, cleared = pure(census, None, 50_000), {"30+": None}
    z = 80 / (80 + evaluate("GROUP_RENEWAL", history, "k"))
    own = {"Headcounts of the past years, added up": 80, "Yearly cost per head over those years": 1200}
    loadings = {"Commission, on the premium": 0.07, "Years of trend": 2.5, "Safety margin, on the claims": 0.02}
    cases = [
        ({}, price(base)),
        (
            {("0 to 19", 6): 7, "Reimbursement rate": 0.65, ("dental", 2): 2000, "hospital": 0},
            price(
                pure(
                    [*census, ["child", "M", 4, 7]],
                    *(0.65, 50_000, "dental:2000"),
                    options="benefits=childbirth, consultation, dental, pharmacy",
                )
            ),
        ),
        (cleared | {"People covered, families included": 90, "Overall ceiling": None}, price(pure(90, None))),
        (
            cleared | loadings | {"Employees, whose families are added": 40, "Fixed cost, for the group": 500},
            price(
                pure(40, None, 50_000, options="headcount=employees"),
                0.07,
                "trend_years=2.5; safety=2%; fixed_cost=500",
            ),
        ),
        (own, price(z * 1200 * 12 + (1 - z) * base)),
        (
            own | {"Blend with the tariff (1) or the collective mean (2)": 2},
            price(12 * (z * 1200 + (1 - z) * evaluate("GROUP_RENEWAL", history, "collective"))),
        ),
        *(
            (fault, "#N/A")
            for fault in ({("30+", 6): 1}, {"People covered, families included": 9}, {"20 to 29": "two"})
        ),
        *((fault, "#N/A") for fault in ({"Reimbursement rate": 80}, {"Headcounts of the past years, added up": 5})),
    ]
    book, paths = (
        openpyxl.load_workbook(tmp_path / "written.xlsx"),
        [tmp_path / f"{at}.xlsx" for at in range(len(cases))],
    )
    for sheet in [sheet for sheet in book if sheet.title not in ("Quote", "Quote tables")]:
        book.remove(sheet)
    for path, (changes, _) in zip(paths, cases, strict=True):
        filled(book, path, changes)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out", *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    found = [figures(tmp_path / "out" / path.name) for path in paths]
    for rows, (changes, expected) in zip(found, cases, strict=True):
        (premium,) = (row[1] for row in rows.values() if row and row[0] == "Commercial premium with tax")
        assert premium == (expected if expected == "#N/A" else pytest.approx(expected, rel=1e-9)), changes
    assert any("ask an actuary" in str(row) for row in found[1].values())
    for key, stored in figures(tmp_path / "written.xlsx").items():
        numbers = [[cell for cell in row if isinstance(cell, int | float)] for row in (stored, found[0].get(key, ()))]
        assert numbers[0] == pytest.approx(numbers[1]), key
