"""The Actuarial menu in Calc. The form is answered by a stand-in; the rest is the extension's code."""

import re
from urllib.parse import unquote
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.calc.test_cells import RESERVE, SMALL
from tests.support import EXAMPLES, ROOT, grid
from xl_actuarial import evaluate
from xl_actuarial.calc.basic import SERVICE
from xl_actuarial.calc.menu import menu_configuration
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.hosts.ribbon import ribbon_tree

HGV = grid(EXAMPLES / "hgv_paid_cumulative.csv")
OFFICE = ROOT / "xl_actuarial" / "calc" / "office"


@pytest.fixture
def sheet(calc):
    calc.open()
    calc.paste(SMALL)
    return calc


def cells_of(rows):
    return [cell for row in rows for cell in row]


@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_menu_has_every_button_of_the_ribbon(language):
    entries = [
        {setting.attrib.popitem()[1]: setting[0].text for setting in node.findall("prop")}
        for node in ElementTree.fromstring(menu_configuration(language)).iter("node")
    ]
    found = {(e["Title"], unquote(e["URL"].partition("?")[2])) for e in entries if "Target" in e}
    buttons = ribbon_tree(language).findall(".//{*}button")
    assert found >= {(b.get("label"), "/".join(filter(None, [b.get("onAction")[5:], b.get("tag")]))) for b in buttons}
    handled = set(re.findall(r"def on_(\w+)", (OFFICE / "commands.py").read_text()))
    assert {command.partition("/")[0].lower() for _, command in found} == handled


def test_calc_carries_out_every_step_that_excel_does():
    in_excel = set(re.findall(r'Case "(\w+)"', (ROOT / "vba_shims" / "XlaWriter.bas").read_text()))
    assert in_excel - set(re.findall(r'"(\w+)"', (OFFICE / "writer.py").read_text())) == set()


def test_a_method_writes_live_formulas_and_charts_on_a_new_sheet(calc):
    calc.open()
    calc.paste(HGV)
    calc.select("C3")
    assert calc.command("Command/MACK", [None, ""]) == []
    _, (title, rows) = calc.sheets().items()
    assert pytest.approx(88_711, abs=0.5) in cells_of(rows)
    assert None not in [cell for row in rows for cell in row[:8]]
    charts = calc.charts()
    assert charts
    assert all(series and all(title in cells for cells in series) for series in charts.values())
    calc.type("B16", [["200.62"]])
    edited = [*HGV[:-1], [HGV[-1][0], 200.62, *HGV[-1][2:]]]
    assert pytest.approx(evaluate("MACK_SE", edited)) in cells_of(calc.sheets()[title])


def test_addresses_names_and_typed_values(calc, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "L'auto, 2015"
    for row in SMALL:
        book.active.append(row)
    book.defined_names["Réglé"] = openpyxl.workbook.defined_name.DefinedName(
        "Réglé", attr_text="'L''auto, 2015'!$A$1:$C$3"
    )
    book.save(tmp_path / "book.xlsx")
    calc.open(tmp_path / "book.xlsx")
    for address in ("a1:c3", "'L''auto, 2015'!A1:C3", "$'L''auto, 2015'.$A$1:$C$3", "Réglé"):
        assert calc.command("Command/TRIANGLE_INCREMENTAL", [address, ""]) == []
    assert [170 - 110 in cells_of(rows) for rows in calc.sheets().values()] == [False, True, True, True, True]
    (annuity,) = (function for function in all_functions() if function.name == "ANNUITY_PRICE")
    assert calc.command("Command/ANNUITY_PRICE", ["0", "21", ""]) == []
    assert pytest.approx(14.984, abs=0.0005) in cells_of(calc.sheets()[annuity.title])


def test_cancel_bad_input_and_a_failure_leave_the_workbook_as_it_was(sheet):
    before = sheet.sheets()
    assert sheet.command("Command/CHAINLADDER") == []
    for replies, words in ((["", ""], "needs an answer"), (["A1:", ""], "not one block"), (["A1:C3", "x=1"], '"x"')):
        assert words in sheet.command("Command/CHAINLADDER", replies)[0]
    assert "no such step" in sheet.command("Command/CHAINLADDER", ["A1:C3", ""], fail_at="width")[0]
    assert sheet.sheets() == before


def test_expand_and_resize_from_the_menu(sheet):
    sheet.type("E1", [["=CHAINLADDER(A1:C9)"]])
    sheet.select("E1")
    sheet.dispatch(f"service:{SERVICE}?Expand")
    assert sheet.values("E5:H5")[0][::3] == ["Total", RESERVE]
    sheet.undo()
    assert sheet.values("E1:F1") == [["Origin", ""]]
    assert sheet.command("Expand") == []
    sheet.paste([[180], [None]], 2, 1)
    sheet.type("A4", [["130"]])
    assert sheet.command("Resize") == ["Formulas entered again: 1."]
    assert sheet.text("E6") == "Total"
    sheet.type("F7", [["mine"]])
    sheet.type("A5", [["140"]])
    assert "Sheet1.E1" in sheet.command("Repair")[0]
    assert "no room" in sheet.command("Expand")[0]
    assert (sheet.text("F7"), sheet.text("I1")) == ("mine", "Note")


def test_expand_needs_a_formula_that_it_may_change(sheet):
    sheet.select("A1")
    assert "holds a formula" in sheet.command("Expand")[0]
    sheet.type("E1", [["=CHAINLADDER(A1:C3)"]])
    sheet.select("E1")
    sheet.protect()
    assert "no room" in sheet.command("Expand")[0]
    assert sheet.values("E1:F1") == [["Origin", ""]]


@pytest.mark.parametrize(("formula", "words"), [("=MACK_SEE(A1:C3)", "spelling"), ("=1", "Select a cell")])
def test_explain(sheet, formula, words):
    sheet.type("E1", [[formula]])
    sheet.select("E1")
    assert words in sheet.command("Explain")[0]


def test_self_test_list_template_and_restart(sheet):
    assert sheet.command("Command/self-test") == ["PASS: every figure is right."]
    assert sheet.command("Command/functions") == []
    assert len(sheet.sheets()["Functions"]) == len(all_functions()) + 3
    assert "is running on" in sheet.command("Restart")[0]
    assert sheet.command("Command/template%20regulatory") == []
    stored = openpyxl.load_workbook(ROOT / "workbook_templates" / "en" / "regulatory.xlsx", read_only=True)
    assert list(sheet.sheets()) == stored.sheetnames


def test_full_report_and_from_a_file(sheet, tmp_path):
    listing = tmp_path / "sinistres réglés.csv"
    listing.write_text("origin,payment date,paid\n2022-03-01,2022-05-01,100\n2022-03-01,2023-12-31,50\n")
    assert sheet.command("Command/listing", [listing, ""]) == []
    assert [2022, 100, 150] in [row[:3] for row in sheet.sheets()["Triangles"]]
    assert "web address" in sheet.command("Command/listing", ["https://host.example/claims.csv", ""])[0]
    target = tmp_path / "Provisions à fin 2015.xlsx"
    assert sheet.command("Command/report", ["Sheet1.A1:C3", "", "", "", target]) == []
    assert RESERVE in cells_of(next(iter(sheet.sheets().values())))


def test_freeze_to_values_works_on_a_copy(sheet, tmp_path):
    sheet.paste([["origin", 1, 2], ["'=A", 100, 150], ["@B", 110, None]])
    sheet.enter_array("E1:I4", "=CHAINLADDER(A1:C3)")
    assert sheet.command("Freeze") == []
    assert "values only" in sheet.command("Freeze", [tmp_path / "frozen.xlsx"])[0]
    frozen = openpyxl.load_workbook(tmp_path / "frozen.xlsx").active
    assert (frozen["E2"].value, frozen["H4"].value) == (frozen["A2"].value, 55)
    assert not any(cell.data_type == "f" for row in frozen for cell in row)
    assert "already exists" in sheet.command("Freeze", [tmp_path / "frozen.xlsx"])[0]
