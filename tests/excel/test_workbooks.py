"""Opening workbooks and templates with the built add-in, in the VBA interpreter."""

import pytest
from pyopenvba.apps.excel._model import Workbooks
from pyopenvba.interpreter._objects import MemberSpec

from tests.excel.interpreter import MISSING, modules_of
from tests.support import ROOT
from xl_actuarial import evaluate
from xl_actuarial.hosts.ribbon import ribbon_source
from xl_actuarial.templates.build import template_names

FOLDER = ROOT / "workbook_templates"


def test_the_ribbon_offers_every_template():
    tags = [button.get("tag", "") for button in ribbon_source().findall(".//{*}button")]
    assert sorted(tag.split()[1] for tag in tags if tag.startswith("template ")) == template_names()


@pytest.mark.parametrize("name", template_names())
def test_new_from_template_opens_the_file_and_enters_its_formulas_again(hosts, monkeypatch, name):
    """The interpreter's Workbooks.Add takes no file, so a one-formula workbook stands in for the copy."""
    opened = []

    def add(books, template=MISSING):
        opened.append(template)
        book = Workbooks.Add(books)
        book.sheets_[0].vba_get("Range", ["A1"]).vba_set("Formula", "=_xludf.ANNUITY_PRICE(40)")
        return book

    for language, host in hosts.items():
        excel = host.reset()
        with monkeypatch.context() as patch:
            member = MemberSpec(name="Add", kind="method", getter=add, parameters=("Template",))
            patch.setitem(Workbooks._vba_members, "add", member)
            assert excel.press("XlaOnCommand", f"template {name}") == []
        assert opened.pop() == str(FOLDER / language / f"{name}.xlsx")
        assert excel.app.evaluate('ActiveSheet.Range("A1").Value') == pytest.approx(evaluate("ANNUITY_PRICE", 40))


def test_the_add_in_listens_for_opened_workbooks(addins):
    source = modules_of(addins["en"])["ThisWorkbook"]
    assert "Private WithEvents excelApp As Application" in source
    assert "Private Sub excelApp_WorkbookOpen(ByVal Wb As Workbook)\r\n    XlaBind Wb" in source


def test_links_to_any_other_copy_are_redirected_without_a_question_or_python(excel):
    others = [r"C:\Users\Zoé\AppData\Roaming\Microsoft\AddIns\xl_actuarial.xlam", "https://host/XL_ACTUARIAL.XLAM"]
    excel.links = [r"C:\data\premiums.xlsx", *others, r"C:\data\my_xl_actuarial.xlam"]
    before = excel.state()
    excel.app.interpreter.run("XlaBind", [excel.book])
    assert [old for old, _ in excel.relinked] == others
    assert (list(excel.app.dialogs), excel.starts, excel.state()) == ([], 0, before)


@pytest.mark.parametrize(("formula", "starts"), [("=2*_xludf.ANNUITY_PRICE(40)/2", 1), ("=SUM(1)+MY_MACK(2)", 0)])
def test_a_template_binds_as_it_opens_and_other_workbooks_start_nothing(excel, formula, starts):
    excel.range("B2").vba_set("Formula", formula)
    excel.range("A1").vba_set("Value", "MACK(")
    excel.book.vba_set("Saved", True)
    excel.app.interpreter.run("XlaBind", [excel.book])
    assert (excel.starts, list(excel.app.dialogs), excel.book.vba_get("Saved")) == (starts, [], True)
    assert (excel.range("B2").vba_get("Value") == pytest.approx(evaluate("ANNUITY_PRICE", 40))) == bool(starts)
