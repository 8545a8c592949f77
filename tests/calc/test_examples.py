"""Every example as a formula of an .xlsx in Calc. Every cached value is wrong, so only a real recalculation passes."""

import pytest
import xlsxwriter
from xlsxwriter.utility import xl_range

from tests.support import EXAMPLES, grid
from xl_actuarial import evaluate
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.hosts.wire import shortened

WRONG = -1
FORMULAS = {
    'CHAINLADDER(Hgv!A1:P16,"reserve")': pytest.approx(335_774.85, abs=0.005),
    "MACK_SE(Hgv!A1:P16)": pytest.approx(88_711, abs=0.5),
    "MACK_SE(Hgv!B2:P16)": pytest.approx(88_711, abs=0.5),
    "MACK_SE(Hgv!A:Z)": pytest.approx(88_711, abs=0.5),
    "TAYLOR_RESERVE(Hgv!A1:P16)": pytest.approx(458_159, abs=0.5),
    'TAYLOR_RESERVE(Hgv!A1:P16,"arithmetic")': pytest.approx(543_701, abs=1),
    'MACK_SE(Hgv!A1:P16,"nonsense=1")': None,
}


def write_cells(sheet, rows, left=0):
    for i, row in enumerate(rows):
        for j, cell in enumerate(row, left):
            (sheet.write_string if isinstance(cell, str) else sheet.write)(i, j, cell)
    return f"{sheet.name}!{xl_range(0, left, len(rows) - 1, left + len(rows[0]) - 1)}"


def as_rows(shown):
    return shown if isinstance(shown, list) else [[shown]]


@pytest.fixture(scope="module")
def recalculated(calc, tmp_path_factory):
    path = tmp_path_factory.mktemp("formulas") / "formulas.xlsx"
    with xlsxwriter.Workbook(path) as book:
        known = book.add_worksheet("Known")
        write_cells(book.add_worksheet("Hgv"), grid(EXAMPLES / "hgv_paid_cumulative.csv"))
        for row, formula in enumerate(FORMULAS):
            known.write_formula(row, 0, f"={formula}", None, WRONG)
        for index, function in enumerate(all_functions()):
            inputs, left, references = book.add_worksheet(f"In_{index}"), 0, []
            for argument in function.example_call():
                rows = (
                    [[cell] for cell in argument]
                    if isinstance(argument, list | tuple) and not isinstance(argument[0], list | tuple)
                    else argument
                )
                rows = rows if isinstance(rows, list | tuple) else [[rows]]
                references.append("" if argument is None else write_cells(inputs, rows, left))
                left += len(rows[0]) + 1
            rows = as_rows(evaluate(function.name, *function.example_call()))
            formula = f"{{={function.name}({','.join(references)})}}"
            book.add_worksheet(function.name[:31]).write_array_formula(
                0, 0, len(rows) - 1, len(rows[0]) - 1, formula, None, WRONG
            )
    return calc.recalculate(path)


def test_known_figures_and_a_refusal(recalculated):
    assert dict(zip(FORMULAS, (row[0] for row in recalculated["Known"]), strict=True)) == FORMULAS


@pytest.mark.parametrize("function", all_functions(), ids=lambda function: function.name)
def test_example_in_a_cell_equals_python(recalculated, function):
    expected = as_rows(evaluate(function.name, *function.example_call()))
    for shown, row in zip(recalculated[function.name[:31]], expected, strict=True):
        assert shown == [shortened(c) if isinstance(c, str) else pytest.approx(float(c), rel=1e-9) for c in row]
