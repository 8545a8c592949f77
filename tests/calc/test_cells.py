"""Where Calc differs from Excel: skipped arguments, errors, blanks, dates; and the life of the calculating process."""

import os
import signal

import openpyxl
import pytest
import xlsxwriter

from tests.calc.test_templates import built
from tests.support import EXAMPLES, grid
from xl_actuarial import evaluate
from xl_actuarial.calc.basic import MODULES

SMALL = [[100, 150, 165], [110, 170, None], [120, None, None]]
RESERVE = pytest.approx(17 + 120 * (320 / 210 * 1.1 - 1))


@pytest.fixture
def sheet(calc):
    calc.open()
    calc.paste(SMALL)
    return calc


def test_a_skipped_table_output_or_options_is_omitted(sheet):
    assert sheet.shows('=CHAINLADDER(A1:C3;"reserve";)') == RESERVE
    assert sheet.shows('=INDEX(CHAINLADDER(A1:C3;;"tail=1");5;4)') == RESERVE
    hgv = grid(EXAMPLES / "hgv_paid_cumulative.csv")
    shown = sheet.shows(f'=BEST_ESTIMATE({sheet.paste(hgv, 5)};;;"reserve")')
    assert shown == pytest.approx(evaluate("BEST_ESTIMATE", hgv, None, None, "reserve"))


def test_a_skipped_number_is_never_zero_and_a_zero_is_never_skipped(sheet):
    """A loss ratio of 0 and none give different reserves."""
    sheet.paste([[200], [220], [240]], 0, 4)
    call = '=BORNHUETTER_FERGUSON(A1:C3;E1:E3;{};"reserve")'
    estimated = evaluate("BORNHUETTER_FERGUSON", SMALL, [[200], [220], [240]], None, "reserve")
    assert estimated > 50
    for skipped in ("", '""', "F1"):
        assert sheet.shows(call.format(skipped)) == pytest.approx(estimated)
    for zero in ("0", "A1-100"):
        assert sheet.shows(f"=ANNUITY_PRICE({zero};21)") == pytest.approx(14.984, abs=0.0005)
    assert sheet.shows("=ANNUITY_PRICE(;21)") == "#VALUE!"


def test_where_both_readings_are_possible_there_is_no_figure(sheet):
    sheet.paste([[200], [220], [240]], 0, 4)
    sheet.shows('=BORNHUETTER_FERGUSON(A1:C3;E1:E3;A1-100;"reserve")', "G1")
    assert sheet.shows('=BORNHUETTER_FERGUSON(A1:C3;E1:E3;;"reserve")') == "#VALUE!"
    assert 'write ""' in sheet.shows('=BORNHUETTER_FERGUSON(A1:C3;E1:E3;;"status")')


def test_a_basic_error_is_a_true_error_and_not_zero(sheet):
    broken = 'Sub XlaKeep(a, b, c)\nEnd Sub\nSub XlaCalculate(a, b)\nb = CreateUnoService("absent").execute()\nEnd Sub'
    source = sheet.replace_module(MODULES[1], broken)
    try:
        assert sheet.shows('=CHAINLADDER(A1:C3;"reserve")') == "#VALUE!"
    finally:
        sheet.replace_module(MODULES[1], source)
    assert sheet.shows('=0+CHAINLADDER(A1:C3;"reserve")') == RESERVE


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=ERROR.TYPE(MACK_SE(H1:J3))", 3),
        ("=MACK_SE()", "#VALUE!"),
        ('=MACK_SE(A1:C3;"";"tail=1.1")', "#VALUE!"),
        ('=MACK_SE(A1:C3;;;"tail=1.1")', "#VALUE!"),
        ("=ISERROR(MACK_SE(A1:C1~A2:C3))", 1),
        ("=ISERROR(ANNUITY_PRICE(1/0))", 1),
        ("=ANNUITY_PRICE(H1)", "#VALUE!"),
        ('=CHAINLADDER({100;150|110;""};"reserve")', 55),
        ('=CHAINLADDER(A1:T200000;"reserve")', RESERVE),
        ('=CHAINLADDER(TRIANGLE_CUMULATIVE(TRIANGLE_INCREMENTAL(A1:C3));"reserve")', RESERVE),
        ('=VLOOKUP("Total";CHAINLADDER(A1:C3);4;0)', RESERVE),
        ("=INDEX(CHAINLADDER(A1:C3);1;2)=INDEX(CHAINLADDER(A1:C3);1;3)", 0),
        ('=INDEX(CHAINLADDER(H1:J3;"notes");1;1)', "The argument triangle is empty. Select the cells that hold it."),
    ],
)
def test_what_a_cell_shows(sheet, formula, expected):
    assert sheet.shows(formula) == expected


def test_an_error_cell_is_named_beside_the_refusal(sheet):
    sheet.type("B2", [["=1/0"]])
    sheet.enter_array("E1:F1", "=CHAINLADDER(A1:C3)")
    assert sheet.text("E1") == "#VALUE!"
    assert "(row 2, column 2) holds #DIV/0!" in sheet.text("F1")


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_are_the_same_days_in_either_date_system(calc, tmp_path, from_1904):
    first_of_2022 = 44562 - 1462 * from_1904
    with xlsxwriter.Workbook(tmp_path / "dates.xlsx", {"date_1904": from_1904}) as book:
        sheet, date = book.add_worksheet(), book.add_format({"num_format": "dd/mm/yyyy"})
        sheet.write_row(0, 0, ["origin", "payment date", "paid"])
        for row, (origin, paid, amount) in enumerate([(60, 120, 100), (60, 500, 50), (400, 729, 110)], 1):
            sheet.write_row(row, 0, [first_of_2022 + origin, first_of_2022 + paid], date)
            sheet.write(row, 2, amount)
        sheet.write_array_formula("E1:G3", "{=TRIANGLE(A1:C4)}")
    (rows,) = calc.recalculate(tmp_path / "dates.xlsx").values()
    assert [row[4:] for row in rows[1:3]] == [[2022, 100, 150], [2023, 110, ""]]
    assert not calc.is_modified()


def test_a_cell_can_only_calculate(sheet, tmp_path):
    assert sheet.shows(f'=CHAINLADDER("{EXAMPLES / "hgv_paid_cumulative.csv"}";"reserve")') == "#VALUE!"
    for formula in ('=XlaCalculate({"started"};0)', "=XlaKeep(A1;0;0)", "=XlaKeepRange(A1;0;A1)"):
        assert sheet.shows(formula) in ("#NAME?", "#VALUE!")


def test_a_template_follows_an_edit_also_after_python_has_ended(calc):
    paid = grid(EXAMPLES / "hgv_paid_cumulative.csv")
    sheets = calc.recalculate(built(calc, "reserving"))
    (title, row, column), *_ = (
        (title, i, j)
        for title, rows in sheets.items()
        for i, cells in enumerate(rows)
        for j in range(len(cells) - 1)
        if cells[j : j + 3] == [*paid[-1][:2], ""]
    )
    for factor in (2, 3):
        (child,) = calc.children()
        os.kill(child, signal.SIGKILL)
        edited = [*paid[:-1], [paid[-1][0], paid[-1][1] * factor, *paid[-1][2:]]]
        calc.type(f"{title}!{xlsxwriter.utility.xl_rowcol_to_cell(row, column + 1)}", [[str(edited[-1][1])]])
        shown = [cell for rows in calc.sheets().values() for cells in rows for cell in cells]
        assert pytest.approx(evaluate("CHAINLADDER", edited, "reserve")) in shown
        assert calc.children() != [child]


def test_saved_as_xlsx_a_formula_keeps_its_plain_name(sheet, tmp_path):
    sheet.shows('=CHAINLADDER(A1:C3;"reserve")')
    sheet.save(tmp_path / "saved.xlsx", "Calc MS Excel 2007 XML")
    assert openpyxl.load_workbook(tmp_path / "saved.xlsx").active["Z1"].value == '=CHAINLADDER(A1:C3,"reserve")'


def test_formulas_as_excel_stores_them_bind_as_the_workbook_opens(calc, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "linked.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [100, 150, '="[1]!MACK("&[1]!CHAINLADDER(A1:B2,"reserve")'])
        sheet.write_row(1, 0, [110, None, '=_xludf.CHAINLADDER(A1:B2,"reserve")'])
        sheet.write_array_formula("A3:B3", "{=[1]!CHAINLADDER(A1:B2)}")
    (rows,) = calc.recalculate(tmp_path / "linked.xlsx").values()
    assert rows == [[100, 150, "[1]!MACK(55"], [110, "", 55], ["Origin", "Latest", ""]]
