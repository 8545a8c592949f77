import shutil

import openpyxl
import pytest
from click.testing import CliRunner

from tests.support import EXAMPLES
from xl_actuarial.cli.main import main
from xl_actuarial.inputs.listings import large_file as listing_file
from xl_actuarial.reports.layout.sheets import SheetWriter

SAMPLE = EXAMPLES / "synthetic_claims_listing.csv"
COMMANDS = pytest.mark.parametrize("command", [["triangle"], ["portfolio", "--by", "line"]], ids=lambda c: c[0])


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_triangle_prints_csv_that_chain_ladder_reads(tmp_path):
    printed = invoke("triangle", SAMPLE, "--options", "valuation=2024-06-30")
    assert printed.stdout.startswith("Origin,6,18,30,42,54,66\n2019,")
    (tmp_path / "paid.csv").write_text(printed.stdout)
    invoke("triangle", SAMPLE, "--options", "valuation=2024-06-30", "-o", tmp_path / "book.xlsx")
    reserves = [
        invoke("eval", "CHAINLADDER", tmp_path / name, "reserve").stdout for name in ("paid.csv", "book.xlsx!Paid")
    ]
    assert float(reserves[0]) == pytest.approx(float(reserves[1]))


@pytest.mark.parametrize("small", [0, 10**9], ids=["duckdb", "memory"])
def test_portfolio_workbook_keeps_labels_as_text(tmp_path, monkeypatch, small):
    monkeypatch.setattr(listing_file, "SMALL_TEXT_BYTES", small)
    cells = [(2021, 1), (2021, 2), (2021, 3), (2022, 1), (2022, 2), (2023, 1)]
    rows = [f"=1+1;{origin};{age};{100 * age + origin % 10},5" for origin, age in cells]
    rows += [f"@zero;{origin};{age};{age - 1 + origin // 2023}" for origin, age in cells]
    (tmp_path / "long.csv").write_text("\n".join(["branche;survenance;délai;réglé", *rows]), "cp1252")
    book = tmp_path / "book.xlsx"
    assert invoke("portfolio", tmp_path / "long.csv", "--by", "branche", "-o", book).exit_code == 0
    sheets = openpyxl.load_workbook(book)
    assert sheets.sheetnames[:3] == ["Summary", "Overview", "Failed segments"]
    found = {name: [cell for row in sheets[name].iter_rows() for cell in row] for name in sheets.sheetnames}
    assert "=1+1" in [cell.value for cell in found["Overview"]]
    assert any("add up to zero" in str(cell.value) for cell in found["Failed segments"])
    assert not [cell for cells in found.values() for cell in cells if cell.data_type == "f"]


def test_printed_labels_stay_text(tmp_path):
    (tmp_path / "a.csv").write_text("claim,origin,date,paid\n=A1,2024-01-01,2024-02-01,9\n")
    assert "'=A1," in invoke("triangle", tmp_path / "a.csv", "--options", "large=1", "--show", "large_claims").stdout


@COMMANDS
def test_the_input_is_never_overwritten(tmp_path, command):
    path = shutil.copy(SAMPLE, tmp_path / "listing.xlsx")
    result = invoke(*command, path, "-o", path)
    assert result.exit_code == 1
    assert "is an input" in result.stderr
    assert path.read_bytes() == SAMPLE.read_bytes()


@COMMANDS
def test_an_interrupted_run_leaves_no_file(tmp_path, monkeypatch, command):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(SheetWriter, "write", interrupt)
    assert invoke(*command, SAMPLE, "-o", tmp_path / "book.xlsx").exit_code == 1
    assert not list(tmp_path.iterdir())


@COMMANDS
def test_french_workbooks(tmp_path, command):
    assert invoke(*command, SAMPLE, "-o", tmp_path / "book.xlsx", "--language", "fr").exit_code == 0
    assert "Paramètres" in openpyxl.load_workbook(tmp_path / "book.xlsx").sheetnames
