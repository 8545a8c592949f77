"""Every example as a formula of an .xlsx in Calc. Every cached value is wrong, so only a real recalculation passes."""

from functools import cache

import pytest
import xlsxwriter
from xlsxwriter.utility import xl_range

from tests.support import EXAMPLES, grid
from xl_actuarial import evaluate
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.long_text import shortened

WRONG = -1
PER_WORKBOOK = 12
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
    return shown if isinstance(shown, list | tuple) else [[shown]]


def test_known_figures_and_a_refusal(calc, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "known.xlsx") as book:
        known = book.add_worksheet("Known")
        write_cells(book.add_worksheet("Hgv"), grid(EXAMPLES / "hgv_paid_cumulative.csv"))
        for row, formula in enumerate(FORMULAS):
            known.write_formula(row, 0, f"={formula}", None, WRONG)
    shown = calc.recalculate(tmp_path / "known.xlsx")["Known"]
    assert dict(zip(FORMULAS, (row[0] for row in shown), strict=True)) == FORMULAS


@cache
def recalculated(calc, first):
    """{name: (shown, expected)} for the functions of one workbook. Omitted arguments are skipped."""
    path, expected = calc.folder / f"examples_{first}.xlsx", {}
    with xlsxwriter.Workbook(path) as book:
        for index, function in enumerate(all_functions()[first : first + PER_WORKBOOK]):
            inputs, left, references, call = book.add_worksheet(f"In_{index}"), 0, [], function.example_call()
            for argument in call:
                rows = [row if isinstance(row, list | tuple) else [row] for row in as_rows(argument)]
                references.append("" if argument is None else write_cells(inputs, rows, left))
                left += len(rows[0]) + 1
            rows = expected[function.name] = as_rows(evaluate(function.name, *call))
            formula = f"{{={function.name}({','.join(references)})}}"
            book.add_worksheet(function.name[:31]).write_array_formula(
                0, 0, len(rows) - 1, len(rows[0]) - 1, formula, None, WRONG
            )
    sheets = calc.recalculate(path)
    return {name: (sheets[name[:31]], rows) for name, rows in expected.items()}


@pytest.mark.parametrize("function", all_functions(), ids=lambda function: function.name)
def test_example_in_a_cell_equals_python(calc, function):
    first = all_functions().index(function) // PER_WORKBOOK * PER_WORKBOOK
    for shown, row in zip(*recalculated(calc, first)[function.name], strict=True):
        assert shown == [shortened(c) if isinstance(c, str) else pytest.approx(float(c), rel=1e-9) for c in row]
