"""Every wrapper of the built add-in, run in the VBA interpreter through xlwings' call_udf."""

import datetime as dt
import io
from decimal import Decimal
from types import SimpleNamespace

import pytest

from tests.excel.com import ERROR_BASE, MISSING_ARGUMENT, as_com, xlwings_server
from tests.excel.interpreter import VALUE_ERROR
from tests.support import EXAMPLES, grid
from xl_actuarial import evaluate
from xl_actuarial.excel.lite import lite_module
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.long_text import shortened
from xl_actuarial.hosts import cells
from xl_actuarial.hosts.wire import from_com

each_function = pytest.mark.parametrize("function", all_functions(), ids=lambda function: function.name)
SMALL = [[100, 150, 165], [110, 170, None], [120, None, None]]


def expected_cells(function):
    shown = evaluate(function.name, *function.example_call())
    return [list(map(shortened, row)) for row in shown] if isinstance(shown, list) else shown


def as_cells(argument):
    if isinstance(argument, list | tuple):
        return [list(row) if isinstance(row, list | tuple) else [row] for row in argument]
    return argument


@each_function
def test_wrapper_returns_what_evaluate_does(excel, function):
    assert excel.call(function.name, *map(as_cells, function.example_call())) == expected_cells(function)


@each_function
def test_a_refusal_is_a_true_error(excel, function):
    shown = excel.call(function.name, *map(as_cells, function.example_call()[:-1]), "nonsense=1")
    if function.single:
        assert shown == VALUE_ERROR
    else:
        assert shown[0][0] == VALUE_ERROR
        assert shown[0][1].startswith('Unknown option "nonsense"')
        assert max(len(text) for _, text in shown) <= 255


def test_a_range_gives_the_known_figures(excel):
    hgv = excel.paste(grid(EXAMPLES / "hgv_paid_cumulative.csv"))
    assert excel.call("CHAINLADDER", hgv)[-1][3] == pytest.approx(335_774.85, abs=0.005)
    assert excel.call("MACK_SE", excel.range("A:Z")) == pytest.approx(88_711, abs=0.5)
    assert excel.call("TAYLOR_RESERVE", hgv) == pytest.approx(458_159, abs=0.5)
    assert excel.starts == 1


def test_an_error_cell_is_named_and_a_single_number_does_not_spill(excel):
    area = excel.paste([[100, 150, 165], [110, "#DIV/0!", None], [120, None, None]])
    reason = "Origin 2, age 2 (row 2, column 2) holds #DIV/0!. Fix or clear that cell."
    assert excel.call("CHAINLADDER", area) == [[VALUE_ERROR, reason]]
    assert excel.call("CHAINLADDER", area, "reserve") == VALUE_ERROR
    assert excel.call("CHAINLADDER", area, "notes") == [[reason]]


def test_the_french_add_in_answers_in_french(french_excel):
    assert french_excel.call("CHAINLADDER", SMALL, "notes") == [["Aucun avertissement."]]
    assert french_excel.call("CHAINLADDER", SMALL, "notes", "language=en") == [["No warnings."]]


def test_separate_areas_are_refused_rather_than_cut_to_the_first(excel):
    excel.paste(SMALL)
    assert "several separate ranges" in excel.call("CHAINLADDER", excel.range("A1:C2,A3:C3"))[0][1]


def test_python_is_started_again_after_it_ends_but_not_for_every_cell(excel):
    reserve = excel.call("CHAINLADDER", SMALL, "reserve")
    excel.server.alive = False
    assert excel.call("CHAINLADDER", SMALL, "reserve") == reserve
    excel.server.alive = excel.can_start = False
    assert [excel.call("CHAINLADDER", SMALL, "reserve") for _ in range(3)] == [VALUE_ERROR] * 3
    assert excel.starts == 3


def test_a_fault_of_ours_is_an_error_that_says_so(excel, monkeypatch):
    monkeypatch.setattr(cells, "evaluate", lambda *_, **__: 1 / 0)
    ((shown, reason),) = excel.call("CHAINLADDER", SMALL)
    assert shown == VALUE_ERROR
    assert "not in your data" in reason


def test_com_values():
    noon = dt.datetime(2020, 6, 30, 12)
    given = ((ERROR_BASE + 2045, Decimal("1.5"), noon.replace(tzinfo=dt.UTC), True, float(ERROR_BASE + 2042)),)
    assert from_com(given) == [["#SPILL!", 1.5, noon, True, ERROR_BASE + 2042]]
    assert from_com(MISSING_ARGUMENT) is None
    assert from_com(("average", "simple")) == [["average", "simple"]]


@each_function
def test_udfs_for_the_xlwings_add_in(function):
    arguments = [MISSING_ARGUMENT if a is None else as_com(as_cells(a)) for a in function.example_call()]
    assert xlwings_server().CallUDF("xl_actuarial.udfs", function.name, arguments) == expected_cells(function)


def test_xlwings_imports_the_udfs_and_shows_a_refusal_as_text():
    server = xlwings_server()
    from xlwings.udfs import generate_vba_wrapper

    from xl_actuarial import udfs

    vba = io.StringIO()
    generate_vba_wrapper("xl_actuarial.udfs", udfs, vba, SimpleNamespace(Name="book.xlsm"))
    assert "Function MACK(triangle, Optional output, Optional options)" in vba.getvalue()
    assert vba.getvalue().count("End Function") == len(all_functions())
    assert server.CallUDF("xl_actuarial.udfs", "MACK_SE", [None]).startswith("#VALUE! The argument triangle is empty")


def test_the_lite_module_defines_every_function():
    xlwings_server()
    module = {}
    exec(compile(lite_module("fr"), "main.py", "exec"), module)
    assert {name for name in module if name.isupper()} == {function.name for function in all_functions()}
    assert module["CHAINLADDER"](SMALL, [["reserve"]]) == pytest.approx(98.1429, abs=5e-5)
    assert "UNTESTED" in module["__doc__"]
