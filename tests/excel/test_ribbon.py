"""Every ribbon callback of the built add-in, run in the VBA interpreter: with good input, Cancel and a bad range."""

from dataclasses import replace

import openpyxl
import pytest
from pyopenvba.apps.excel import Range
from pyopenvba.interpreter._values import error

from tests.excel.interpreter import CANCEL, NO, YES, Recorder, to_python
from tests.excel.test_wrappers import SMALL, as_cells
from tests.support import EXAMPLES, grid
from xl_actuarial import evaluate
from xl_actuarial.functions import kinds
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.long_text import shortened
from xl_actuarial.hosts.ribbon import ribbon_source

each_button = pytest.mark.parametrize("function", [f for f in all_functions() if f.menu], ids=lambda f: f.name)
HGV = grid(EXAMPLES / "hgv_paid_cumulative.csv")


def example_answers(excel, function):
    """The example's ranges on the sheet, with the replies and the Yes or No that choose them."""
    replies, buttons, column = [], [], 1
    for argument, value in zip(function.arguments, map(as_cells, function.example_call()), strict=False):
        if argument.kind is kinds.VALUE:
            replies.append(
                ", ".join(str(row[0]) for row in value)
                if isinstance(value, list)
                else str("" if value is None else value)
            )
            continue
        if argument.optional:
            buttons.append(NO if value is None else YES)
        if value is not None:
            cells = value if isinstance(value, list) else [[value]]
            replies.append(excel.paste(cells, column))
            column += len(cells[0]) + 1
    return [*replies, function.example_options or ""], buttons


def formulas(sheet):
    """{formula: its cell} for the formulas of a sheet."""
    used = sheet.sheet.vba_get("UsedRange")
    cells = (
        used.vba_get("Cells", [i + 1, j + 1])
        for i, row in enumerate(to_python(used.vba_get("Formula")))
        for j, text in enumerate(row)
        if str(text).startswith("=")
    )
    return {cell.vba_get("Formula2"): cell for cell in cells}


def table_at(cell, rows):
    return [list(row) for row in to_python(cell.vba_get("Resize", [len(rows), len(rows[0])]).vba_get("Value2"))]


def without_excel_365(monkeypatch):
    real = Range.vba_member

    def member(self, name):
        if name.lower() == "formula2":
            raise error(438, "Object doesn't support this property or method")
        return real(self, name)

    monkeypatch.setattr(Range, "vba_member", member)


@each_button
def test_button_writes_live_formulas_on_a_new_sheet(excel, function):
    replies, buttons = example_answers(excel, function)
    settings, (sheets,), _ = excel.state()
    messages = excel.press("XlaOnCommand", function.name, replies=replies, buttons=buttons)
    assert messages[len(buttons) :] == []
    assert excel.state()[0] == settings
    assert excel.state()[1][0][:1] == sheets
    written = formulas(excel.app.sheet(2))
    if function.single:
        (cell,) = written.values()
        assert cell.vba_get("Value2") == evaluate(function.name, *function.example_call())
        return
    (options,) = (row[2] or "" for row in excel.app.sheet(2).rows() if row and row[0] == "options")
    assert options.endswith(function.example_options or "")
    expected = evaluate(function.name, *function.example_call(function.sheet[0])[:-1], options)
    cell = next(
        cell
        for text, cell in written.items()
        if text.startswith(f"={function.name}(") and f'"{function.sheet[0]}"' in text
    )
    assert table_at(cell, expected) == [list(map(shortened, row)) for row in expected]
    for what, value in excel.charted:
        if what == "NewSeries.Values":
            plotted = to_python(excel.range(value.rpartition("!")[2], 2).vba_get("Value2"))
            assert not any(isinstance(row[0], str) for row in (plotted if isinstance(plotted, tuple) else [[plotted]]))


@each_button
def test_cancel_and_a_bad_range_change_nothing(excel, function):
    bad = excel.paste([["#N/A", "#N/A"], ["#N/A", "#N/A"]])
    before = excel.state()
    offers = [NO for argument in function.arguments if argument.optional and argument.kind is not kinds.VALUE]
    asked = [argument for argument in function.arguments if argument.kind is kinds.VALUE or not argument.optional]
    replies = ["#N/A" if argument.kind is kinds.VALUE else bad for argument in asked]
    for answered in range(len(replies) + 1):
        excel.app.interpreter.answers.clear()
        messages = excel.press("XlaOnCommand", function.name, replies=[*replies[:answered], False], buttons=offers)
        assert all("optional" in text for text in messages)
    excel.app.interpreter.answers.clear()
    messages = excel.press(
        "XlaOnCommand", function.name, replies=[*replies, "" if asked else "nonsense=1"], buttons=offers
    )
    assert len(messages) == len(offers) + 1
    assert "fault in xl-actuarial" not in messages[-1]
    assert excel.state() == before


def test_the_region_around_the_selection_is_proposed_and_formulas_stay_live(excel):
    area = excel.paste(SMALL)
    excel.app.sheet(1).sheet.vba_set("Name", "L'auto 2015")
    excel.range("B2").vba_get("Select")
    for _ in range(2):
        excel.press("XlaOnCommand", "CHAINLADDER", replies=[area, ""])
    assert excel.asked[0][1] == "$A$1:$C$3"
    assert [sheet.name for sheet in excel.app.sheets()] == ["L'auto 2015", "Chain ladder", "Chain ladder 2"]
    assert ("ChartTitle.Text", "Share developed by age") in excel.charted
    assert excel.app.sheet(2).value("D12") == pytest.approx(98.1429, abs=5e-5)
    excel.app.sheet(2).set_value("C4", "factors=1.5, 1.1")
    assert excel.app.sheet(2).value("D12") == pytest.approx(17 + 78)


def test_a_failure_while_writing_removes_the_sheet(excel, monkeypatch):
    def broken(*_, **__):
        raise error(1004, "No more charts")

    area = excel.paste(SMALL)
    before = excel.state()
    monkeypatch.setattr(Recorder, "vba_set", broken)
    assert excel.press("XlaOnCommand", "CHAINLADDER", replies=[area, ""]) == ["No more charts"]
    assert excel.state() == before


def test_excel_2016_gets_array_formulas_and_repair_resizes_them(excel, monkeypatch):
    excel.paste(SMALL)
    without_excel_365(monkeypatch)
    assert excel.press("XlaOnCommand", "CHAINLADDER", replies=[excel.range("A1:C9"), ""]) == []
    assert excel.range("A8", 2).vba_get("CurrentArray").vba_get("Address") == "$A$8:$E$12"
    excel.app.sheet(1).set_value("B3", 180)
    excel.app.sheet(1).set_value("A4", 130)
    assert "Not repaired" not in excel.press("XlaOnRepair")[0]
    assert excel.app.sheet(2).value("A13") == "Total"
    excel.app.sheet(2).set_value("B14", "mine")
    excel.app.sheet(1).set_value("A5", 140)
    assert "Chain ladder!A8" in excel.press("XlaOnRepair")[0]
    assert excel.app.sheet(2).value("B14") == "mine"


def test_excel_2016_explains_a_formula_that_is_too_long(excel, monkeypatch):
    (function,) = (f for f in all_functions() if f.name == "COMP_RESERVES")
    excel.app.sheet(1).sheet.vba_set("Name", "Accidents du travail, exercice")
    premium, ratio = [[400_000.0]] * 10, [[0.7]] * 10
    replies, buttons = example_answers(excel, replace(function, example=(*function.example[:4], premium, ratio)))
    without_excel_365(monkeypatch)
    before = excel.state()
    assert "255 characters" in excel.press("XlaOnCommand", function.name, replies=replies, buttons=buttons)[-1]
    assert excel.state() == before


@pytest.mark.parametrize(("options", "rows"), [("", 2), ("max_set_aside=1", 1)])
def test_the_notes_array_fits_what_the_options_accept(excel, monkeypatch, options, rows):
    annuities = excel.paste([["age", "annuity"], [40, 1000], [130, 1000], [40, 2000]])
    with monkeypatch.context() as patch:
        without_excel_365(patch)
        excel.press("XlaOnCommand", "ANNUITY_CAPITAL", replies=[annuities, options], buttons=[NO])
    (notes,) = (
        cell for text, cell in formulas(excel.app.sheet(2)).items() if '"notes"' in text and "INDEX" not in text
    )
    assert notes.vba_get("CurrentArray").vba_get("Count") == rows


def test_repair_links(excel):
    excel.paste(SMALL)
    excel.range("E1").vba_set("Formula2", '=2*CHAINLADDER(A1:C3,"reserve")')
    excel.range("E2").vba_set("Formula2", '="MACK("&A1')
    excel.links = [r"C:\Users\Other\AppData\Roaming\Microsoft\AddIns\XL_ACTUARIAL.xlam", r"C:\data\premiums.xlsx"]
    assert excel.press("XlaOnRepair") == ["Formulas entered again: 1."]
    assert [old for old, _ in excel.relinked] == excel.links[:1]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("=1+MACK_SE(A1:C3)", "Origin 2, age 2 (row 2, column 2)"),
        ("=MACK_SEE(A1:C3)", "Repair links"),
        ("=1/0", "does not come from"),
        ("=1", "Select a cell that shows an error"),
    ],
)
def test_explain_this_error(excel, formula, words):
    excel.paste([[100, 150, 165], [110, "oops", None], [120, None, None]])
    excel.call("MACK_SE", [[None]])
    excel.range("E1").vba_set("Formula2", formula)
    excel.range("E1").vba_get("Select")
    assert words in excel.press("XlaOnExplain")[0]


def test_freeze_to_values_works_on_a_copy(excel, tmp_path):
    excel.paste([["origin", 1, 2], ["=A", 100, 150], ["@B", 110, None]])
    excel.range("E1").vba_set("Formula2", "=CHAINLADDER(A1:C3)")
    before, target = excel.state(), tmp_path / "frozen.xlsx"
    assert excel.press("XlaOnFreeze", replies=[False]) == []
    assert "must end in .xlsx" in excel.press("XlaOnFreeze", replies=[str(tmp_path / "frozen.xls")])[0]
    assert excel.state() == before
    assert "values only" in excel.press("XlaOnFreeze", replies=[str(target)])[0]
    sheet = openpyxl.load_workbook(target).active
    assert (sheet["E2"].value, sheet["H4"].value) == ("=A", 55)
    assert not any(cell.data_type == "f" for row in sheet for cell in row)
    assert excel.range("E1").vba_get("HasFormula")
    assert "already exists" in excel.press("XlaOnFreeze", replies=[str(target)])[0]


def test_self_test_passes_and_fails(excel, monkeypatch):
    assert excel.press("XlaOnCommand", "self-test") == ["PASS: every figure is right."]
    monkeypatch.setattr("xl_actuarial.hosts.cells.evaluate", lambda *_, **__: 1.0)
    assert excel.press("XlaOnCommand", "self-test")[0].startswith("FAIL")


def test_self_test_in_french(french_excel):
    assert french_excel.press("XlaOnCommand", "self-test")[0].startswith("RÉUSSI")


def test_function_list(excel):
    assert excel.press("XlaOnCommand", "functions") == []
    assert len(excel.app.sheet(1).rows()) == len(all_functions()) + 3


def test_restart(excel):
    excel.call("MACK_SE", SMALL)
    first = excel.server
    assert "is running on" in excel.press("XlaOnRestart")[0]
    assert not first.alive
    assert excel.starts == 2


@pytest.mark.parametrize("button", ribbon_source().findall(".//{*}button"), ids=lambda button: button.get("id"))
def test_without_python_every_button_says_what_to_do(french_excel, button):
    french_excel.can_start = False
    before = french_excel.state()
    (message,) = french_excel.press(button.get("onAction"), button.get("tag", ""))
    assert message.startswith("Python n'a pas démarré")
    assert french_excel.state() == before


def test_full_report(excel, tmp_path):
    hgv, bad, target = excel.paste(HGV), excel.paste([["#N/A"]], 20), tmp_path / "Provisions à fin 2015.xlsx"
    before = excel.state()
    excel.press("XlaOnCommand", "report", replies=[hgv], buttons=[CANCEL])
    excel.press("XlaOnCommand", "report", replies=[hgv, "", False], buttons=[NO, NO])
    assert "#N/A" in excel.press("XlaOnCommand", "report", replies=[bad, "", str(target)], buttons=[NO, NO])[-1]
    assert excel.state() == before
    assert not target.exists()
    assert excel.press("XlaOnCommand", "report", replies=[hgv, "", str(target)], buttons=[NO, NO])[2:] == []
    assert excel.app.workbook.name == target.name
    assert pytest.approx(335_774.85, abs=0.005) in [
        cell for row in openpyxl.load_workbook(target).active.values for cell in row
    ]
    assert (
        "already exists" in excel.press("XlaOnCommand", "report", replies=[hgv, "", str(target)], buttons=[NO, NO])[-1]
    )


def test_triangle_from_a_file(excel, tmp_path):
    listing = tmp_path / "sinistres réglés.csv"
    listing.write_text(
        "origin,payment date,paid\n2022-03-01,2022-05-01,100\n2022-03-01,2023-05-01,50\n2023-03-01,2023-12-31,110\n"
    )
    before = excel.state()
    assert excel.press("XlaOnCommand", "listing", replies=[False]) == []
    assert "does not exist" in excel.press("XlaOnCommand", "listing", replies=[str(tmp_path / "none.csv"), ""])[0]
    assert excel.state() == before
    assert excel.press("XlaOnCommand", "listing", replies=[str(listing), ""]) == []
    rows = [row[:3] for row in excel.app.sheet(2).rows()]
    assert [2022, 100, 150] in rows
    assert [2023, 110, None] in rows


def test_a_web_address_from_a_file_dialog_asks_for_a_local_folder(excel):
    cloud = "https://insurer-my.sharepoint.example/personal/zoe/Documents/report.xlsx"
    for callback, tag, replies, buttons in (
        ("XlaOnCommand", "report", [excel.paste(SMALL), "", cloud], [NO, NO]),
        ("XlaOnCommand", "listing", [cloud, ""], []),
        ("XlaOnFreeze", "", [cloud], []),
    ):
        assert "folder of this computer" in excel.press(callback, tag, replies=replies, buttons=buttons)[-1]


def test_a_live_sheet_begins_with_its_status_and_warnings(excel):
    triangle = excel.paste([[100, 150, 165], [0, 0, None], [-5, None, None]])
    assert excel.press("XlaOnCommand", "CHAINLADDER", replies=[triangle, ""]) == []
    status, second = (excel.app.sheet(2).value(cell) for cell in ("C5", "C6"))
    assert status.startswith("2 warnings. The first: Origin 2: Latest is 0")
    assert second == "Origin 3: Latest is negative."


def test_a_close_from_the_ribbon(excel, tmp_path):
    last, now, report = (str(tmp_path / f"{name}.xlsx") for name in ("Clôture 2014", "Clôture 2015", "Rapport"))
    hgv = excel.paste(HGV)
    assert (
        excel.press("XlaOnCommand", "close new", replies=[hgv, "", "valuation=2014", last], buttons=[NO, NO])[2:] == []
    )
    assert excel.press("XlaOnCommand", "close roll", replies=[last, hgv, "", "", now], buttons=[NO, NO])[2:] == []
    assert excel.press("XlaOnCommand", "close report", replies=[now, report]) == []
    cells = [cell for row in openpyxl.load_workbook(report).active.values for cell in row]
    assert pytest.approx(335_774.85, abs=0.005) in cells
    assert "already exists" in excel.press("XlaOnCommand", "close report", replies=[now, last])[-1]
