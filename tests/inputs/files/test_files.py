"""Our own sample, saved again as people and programs save files."""

import csv
import io
import re
import zipfile

import duckdb
import openpyxl
import pytest
import xlsxwriter
import xlwt
from click.testing import CliRunner
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import NamedExpressions, NamedRange, Table, TableCell, TableRow
from odf.text import P
from openpyxl.workbook.defined_name import DefinedName

from tests.support import EXAMPLES, ROOT, grid
from xl_actuarial import InputError, evaluate
from xl_actuarial.cli.main import main
from xl_actuarial.core import limits
from xl_actuarial.inputs.files.source import is_source, read_source, source_path
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.cells import as_grid
from xl_actuarial.inputs.values.context import Context

PAID = grid(EXAMPLES / "hgv_paid_cumulative.csv")
SMALL = [["origin", 1, 2], [2019, 100, 150], [2020, 110, None]]


def mack(source, options=None):
    return evaluate("MACK", read_source(source), None, options)


def as_text(delimiter=",", style=str, newline="\r\n"):
    rows = [PAID[0], *([int(origin), *(v and style(v) for v in values)] for origin, *values in PAID[1:])]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(rows)
    return text.getvalue()


def french(value):
    return f"{value:,.2f} €".replace(",", "\u00a0").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        as_text(";", french).replace("origin", "Année de survenance").encode("cp1252"),
        as_text("\t", french).encode("utf-16"),
        as_text(",", "${:,.2f}".format).encode("utf-8-sig"),
        as_text(";", lambda v: f"{v:,.2f}".replace(",", "'"), "\r").encode(),
        f"sep=;\nRèglements cumulés, en milliers\n\n{as_text(';', french)};;;\n".encode(),
    ],
)
def test_text_files(tmp_path, content):
    (tmp_path / "paid.CSV").write_bytes(content)
    assert mack(tmp_path / "paid.CSV") == evaluate("MACK", PAID)


def write_xlsx(path, sheets, names=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for name, reference in names:
        book.defined_names[name] = DefinedName(name, attr_text=reference)
    book.save(path)


def write_xls(path, sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if cell == "#DIV/0!":
                    sheet.row(i).set_cell_error(j, cell)
                elif cell is not None:
                    sheet.write(i, j, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    book.save(path)


def ods_cell(cell):
    if cell is None or str(cell).startswith("="):
        return TableCell(**({"formula": f"of:{cell}"} if cell else {}))
    if cell == "#DIV/0!":
        element = TableCell(formula="of:=1/0", valuetype="string", stringvalue="")
    else:
        element = TableCell(valuetype="string") if isinstance(cell, str) else TableCell(valuetype="float", value=cell)
    element.addElement(P(text=str(cell)))
    return element


def write_ods(path, sheets, names=()):
    book = OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(table := Table(name=title))
        for row in rows:
            table.addElement(line := TableRow())
            for cell in row:
                line.addElement(ods_cell(cell))
    book.spreadsheet.addElement(expressions := NamedExpressions())
    for name, address in names:
        expressions.addElement(NamedRange(name=name, cellrangeaddress=address))
    book.save(str(path))


WRITERS = {"xlsx": write_xlsx, "xlsm": write_xlsx, "xls": write_xls, "ods": write_ods}
each_format = pytest.mark.parametrize("suffix", WRITERS)


@each_format
def test_sheets_and_ranges(tmp_path, suffix):
    path = tmp_path / f"book.{suffix}"
    WRITERS[suffix](path, {"Read me": [["About"]], "Paid 2015": PAID, "Two": [[None, *row, 9] for row in SMALL]})
    for part in ("paid 2015", "'Paid 2015'!$A$1:$P$16", "Paid 2015!A:P"):
        assert mack(f"{path}!{part}") == evaluate("MACK", PAID)
    assert as_grid(read_source(f"{path}!Two!B1:D3")) == SMALL
    with pytest.raises(InputError, match="several sheets: Paid 2015, Two"):
        mack(path)
    with pytest.raises(InputError, match=r'no sheet, name or range "Payd". It has: Read me, Paid 2015'):
        mack(f"{path}!Payd")
    WRITERS[suffix](path, {"Read me": [["About"]], "Paid": PAID})
    assert mack(path) == evaluate("MACK", PAID)


@each_format
@pytest.mark.parametrize(
    ("cell", "message"),
    [("#DIV/0!", r"row 3, column 3\) holds #DIV/0!"), ("=B3*2", "Paid!C3 has never been calculated")],
)
def test_errors_and_uncalculated_formulas_are_never_blank(tmp_path, suffix, cell, message):
    path = tmp_path / f"book.{suffix}"
    WRITERS[suffix](path, {"Paid": [*SMALL[:2], [2020, 110, cell]]})
    with pytest.raises(InputError, match=message):
        mack(path)
    assert as_grid(read_source(f"{path}!Paid!A1:C2")) == SMALL[:2]


def test_formulas_with_results_and_with_placeholder_zeros(tmp_path):
    for result in (0, 220):
        with xlsxwriter.Workbook(tmp_path / f"{result}.xlsx") as book:
            book.add_worksheet().write_formula("A1", "=110*2", None, result)
    assert as_grid(read_source(tmp_path / "220.xlsx")) == [[220]]
    with pytest.raises(InputError, match="never been calculated"):
        as_grid(read_source(tmp_path / "0.xlsx"))


def test_defined_names_and_tables(tmp_path):
    sheets = {"L'an": [[7], *([None, *row] for row in SMALL)]}
    write_xlsx(tmp_path / "a.xlsx", sheets, [("Paid", "'L''an'!$B$2:$D$4"), ("Moving", "OFFSET(A1,1,1)")])
    write_ods(tmp_path / "a.ods", sheets, [("Paid", "$'L''an'.$B$2:.$D$4")])
    for file in ("a.xlsx", "a.ods"):
        assert as_grid(read_source(tmp_path / f"{file}!PAID")) == SMALL
    with pytest.raises(InputError, match="not one fixed range"):
        mack(tmp_path / "a.xlsx!Moving")
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        book.add_worksheet().add_table("B2:B3", {"name": "Losses", "columns": [{"header": "loss"}], "data": [[5]]})
    assert as_grid(read_source(tmp_path / "b.xlsx!Losses")) == [["loss"], [5]]


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_calculated_formulas_and_names_as_libreoffice_saves_them(suffix):
    """The last row holds =1/0 and =NA(); C2 is =B2*1.5, and D3 a formula that returns empty text."""
    path = ROOT / "tests" / "inputs" / "files" / "data" / f"saved_by_calc.{suffix}"
    assert as_grid(read_source(path))[-1][:2] == ["#DIV/0!", "#N/A"]
    summary = evaluate("CHAINLADDER", read_source(f"{path}!Paid"))
    assert (summary[1][0], summary[-1][3]) == ("2019-01-01", pytest.approx(98.1429, abs=5e-5))


def test_oversized_workbooks_are_refused_before_loading(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="cells; the limit is"):
        mack(tmp_path / "far.xlsx")
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1_000)
    with pytest.raises(InputError, match="unpacked workbook; the limit is 1,000"):
        mack(tmp_path / "far.xlsx")


def test_parquet(tmp_path):
    path = tmp_path / "paid [1].parquet"
    duckdb.sql(
        """SELECT * FROM (VALUES (2023, DATE '2023-06-30', 40.0, '007', 9007199254740993),
        (2023, DATE '2024-06-30', 100.0, '7', 9007199254740992), (2024, DATE '2024-06-30', 50.0, NULL, NULL))
        t(origin, valuation, paid, "a""; b", id)"""
    ).write_parquet(str(path))
    assert evaluate("CHAINLADDER", read_source(path), "reserve", "amount_column=paid") == 75
    data = read_data(read_source(path), "data", Context())
    assert data.factor('a"; b', strict=False).labels().tolist() == ["007", 7, None]
    assert len(data.factor("id", strict=False).levels) == 2
    assert as_grid(read_source(f"{path}!PAID")) == [["paid"], [40], [100], [50]]


def test_one_column_of_a_text_file():
    assert as_grid(read_source(f"{EXAMPLES}/hgv_premium.csv!Origin"))[:2] == [["origin"], ["2001"]]


def test_an_edited_file_is_not_served_from_the_cache(tmp_path):
    for last in (150, 160):
        (tmp_path / "a.csv").write_text(f"100,{last}\n100\n")
        assert evaluate("CHAINLADDER", read_source(tmp_path / "a.csv"), "reserve") == pytest.approx(last - 100)


def test_files_that_cannot_be_read(tmp_path):
    write_xlsx(tmp_path / "good.xlsx", {"Paid": SMALL})
    zipfile.ZipFile(tmp_path / "zip.xlsx", "w").writestr("a.txt", "a")
    contents = {
        "empty.xlsx": b"",
        "cut.xlsx": (tmp_path / "good.xlsx").read_bytes()[:900],
        "locked.xlsx": b"\xd0\xcf\x11\xe0" + bytes(600),
        "page.xls": b"<html><table>",
        "bad.parquet": b"PAR1 and no more",
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    for name in (*contents, "zip.xlsx", "absent.csv", ""):
        with pytest.raises(InputError, match=re.escape(str(tmp_path / name))):
            mack(tmp_path / name)


def test_what_names_a_file():
    assert source_path("dir!/book.xlsx!Sheet 1!A1:B2").name == "book.xlsx"
    assert all(map(is_source, ["a.CSV", "a.xls!Paid", "a.parquet"]))
    assert not any(map(is_source, ["0.05", "se", "average=simple; periods=5", "paid ~ age + zone", ""]))


def test_eval_takes_small_ranges_between_braces():
    call = ["eval", "LOSS_RATIO_METHOD", "{100,150,165;110,170;120}"]
    assert float(CliRunner().invoke(main, [*call, "{200,300,400}", "100%", "ultimate"]).stdout) == pytest.approx(900)
    assert "braces" in CliRunner().invoke(main, [*call, "200,300,400", "100%"]).stderr


def test_eval_passes_reading_options_and_keeps_labels_as_text(tmp_path):
    (tmp_path / "a.csv").write_text("origin;1;2\n=A1;1,000;1,500\n@b;2,000\n")
    arguments = ["eval", "CHAINLADDER", str(tmp_path / "a.csv")]
    assert "decimal=point" in CliRunner().invoke(main, arguments).stderr
    lines = CliRunner().invoke(main, [*arguments, "", "decimal=point"]).stdout.splitlines()
    assert [line.split(",")[:3] for line in lines[1:3]] == [["'=A1", "1500.0", "1500.0"], ["'@b", "2000.0", "3000.0"]]
