"""Rules that every declaration keeps."""

import inspect
import re

import pytest

from xl_actuarial import InputError, evaluate
from xl_actuarial.functions import kinds
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.declaration import Single
from xl_actuarial.functions.evaluation import run
from xl_actuarial.inputs.values.options import describe
from xl_actuarial.reports.layout.blocks import Report, result_sheet
from xl_actuarial.reports.layout.workbook import write_report

each_function = pytest.mark.parametrize("function", all_functions(), ids=lambda function: function.name)


def example_result(function):
    return run(function.name, *function.example_call()[: len(function.arguments)], options=function.example_options)


def test_names_are_unique():
    names = [function.name for function in all_functions()]
    assert len(names) == len(set(names))


@each_function
def test_name_and_help_suit_excel(function):
    from pyopenvba.formula._calc.catalog import EXCEL_FUNCTIONS

    assert re.fullmatch(r"[A-Z][A-Z0-9_]{2,}", function.name)
    assert not re.fullmatch(r"[A-Z]{1,3}\d+|R\d*C\d*", function.name)
    assert function.name not in EXCEL_FUNCTIONS
    assert all(0 < len(text) <= 200 for text in (function.help, *(argument.help for argument in function.arguments)))
    assert len(function.title) <= 31


@each_function
def test_declaration_matches_its_method(function):
    parameters = inspect.signature(function.method).parameters
    for argument in function.arguments:
        assert argument.optional == (parameters[argument.name].default is not inspect.Parameter.empty)
        if argument.kind is kinds.VALUE:
            assert describe(function.annotations[argument.name])
    assert sorted(function.arguments, key=lambda argument: argument.optional) == list(function.arguments)
    assert not set(function.options) & {*function.parameters, *function.reading_options, "language"}
    assert all(key == key.lower() and describe(function.annotations[key]) for key in function.option_help)


@each_function
def test_example_gives_every_output_that_it_has(function):
    available = set(example_result(function).all_parts())
    if function.single:
        assert isinstance(evaluate(function.name, *function.example_call()), float)
        return
    assert "summary" in available
    assert available <= set(function.outputs)
    assert set(function.sheet) <= set(function.outputs)
    for output in (*available, "notes"):
        shown = evaluate(function.name, *function.example_call(output))
        assert isinstance(shown, list) != isinstance(function.output_help[output], Single), output
        rows = shown if isinstance(shown, list) else [[shown]]
        assert len({len(row) for row in rows}) == 1
        assert {type(cell) for row in rows for cell in row} <= {str, float, int, bool}


@each_function
def test_unknown_option_and_empty_input_are_refused(function):
    with pytest.raises(InputError, match=r"Unknown option.*language"):
        evaluate(function.name, *function.example_call()[:-1], "nonsense=1")
    if function.arguments and not function.arguments[0].optional:
        with pytest.raises(InputError, match=function.arguments[0].name):
            evaluate(function.name, [[None]], *function.example_call()[1:])


@each_function
def test_example_makes_a_report_sheet(function, tmp_path):
    sheet = result_sheet(example_result(function), function.sheet)
    write_report(Report("Example", [sheet]), tmp_path / "sheet.xlsx", "fr")
    assert (tmp_path / "sheet.xlsx").stat().st_size > 0
