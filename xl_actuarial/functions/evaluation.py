"""The path that a formula takes: cells in, what the cell shows out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, Message, listed, msg, translate
from xl_actuarial.core.result import Output, Result
from xl_actuarial.core.table import Table
from xl_actuarial.functions.cache import cached_fit
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.declaration import Argument, Function
from xl_actuarial.functions.set_aside import allowance, allowing, guarded_output, implied_settings
from xl_actuarial.inputs.values.cells import as_grid, is_blank, is_omitted
from xl_actuarial.inputs.values.context import Context, Reading
from xl_actuarial.inputs.values.options import convert, split_options


def evaluate(name: str, *arguments: Any, language: Language = "en") -> Any:
    """Run a worksheet function on what cells hold, and return what its cell shows: a scalar or a list of rows.

    Arguments are scalars or lists of rows, with None for a blank and text such as "#N/A" for an error cell. Blank cells
    of the result are "". Bad input raises InputError, except with "notes" and "status", which give the reason.
    """
    return evaluate_with_notes(name, arguments, language)[0]


def evaluate_with_notes(name: str, arguments: Sequence[Any], language: Language) -> tuple[Any, Result | None, Language]:
    """What the cell shows; the result, unless the cell already shows its notes; and the language that applies."""
    output = None
    try:
        function = find_function(name)
        call = _bind(function, arguments)
        output = function.single or _output_name(call["output"])
        options = split_options(call["options"])
        if "language" in options:
            language = convert(options.pop("language"), function.annotations["language"], "language")
        if not function.single and output not in function.output_help:
            valid = listed(list(function.output_help), 60)
            raise InputError('Unknown output "{name}". The outputs are: {valid}.', name=output, valid=valid)
        result = fit(function, [call[argument.name] for argument in function.arguments], options)
        return shown_output(result, output, language), None if output == "notes" else result, language
    except InputError as error:
        if output in ("status", "notes"):
            reason = translate(error.message, language)
            return reason if output == "status" else [[reason]], None, language
        if language == "en":
            raise
        raise InputError("{text}", text=translate(error.message, language)) from error


def shown_output(result: Result, name: str, language: Language) -> Any:
    """One output of a result, as its cell shows it."""
    if name == "notes":
        return [[translate(note, language)] for note in result.notes or [msg("No warnings.")]]
    return shown(result.status if name == "status" else guarded_output(result, name), language)


def run(name: str, *data: Any, options: Any = None) -> Result:
    """The whole Result of a worksheet function on cells, for reports. `options` is text, a range or a mapping."""
    function = find_function(name)
    return fit(function, [*data, *[None] * (len(function.arguments) - len(data))], split_options(options))


def fit(function: Function, data: Sequence[Any], options: Mapping[str, Any]) -> Result:
    """Read the arguments and call the method, or reuse an identical call."""
    for key in options:
        if key not in function.option_help:
            valid = listed(list(function.option_help), 60)
            raise InputError('Unknown option "{key}". The options are: {valid}.', key=key, valid=valid)
    allowed = allowance(options)
    settings = implied_settings(allowed, function.options) | {
        key: convert(value, function.annotations[key], key)
        for key, value in options.items()
        if key not in ("language", "max_set_aside")
    }
    content = (function.method.__module__, function.method.__qualname__, data, sorted(settings.items()))
    return allowing(cached_fit(content, lambda: _call(function, data, settings)), allowed)


def shown(output: Output, language: Language) -> Any:
    """An output as cell values."""
    if isinstance(output, Table):
        rows = [list(output.headers), *output.rows()]
        return [
            [cell if type(cell) is float and cell - cell == 0 else _cell(cell, language) for cell in row]
            for row in rows
        ]
    if isinstance(output, str):
        return translate(output, language)
    if not math.isfinite(output):
        raise InputError('This figure is not defined for these inputs. The output "notes" may say why.')
    return float(output)


def _cell(value: Any, language: Language) -> Any:
    if value is None:
        return ""
    if isinstance(value, Message):
        return translate(value, language)
    if isinstance(value, float) and not math.isfinite(value):
        # Excel has no infinity, and a blank would read as zero.
        return "inf" if value > 0 else "-inf"
    return value if isinstance(value, str | int | float) else str(value)


def _bind(function: Function, arguments: Sequence[Any]) -> dict[str, Any]:
    if len(arguments) > len(function.parameters):
        raise InputError(
            "Too many arguments. Write {name}({parameters}).",
            name=function.name,
            parameters=", ".join(function.parameters),
        )
    return dict.fromkeys(function.parameters) | dict(zip(function.parameters, arguments, strict=False))


def _output_name(cells: Any) -> str:
    if is_omitted(cells):
        return "summary"
    grid = as_grid(cells)
    if len(grid) > 1 or len(grid[0]) > 1 or "=" in str(grid[0][0]):
        raise InputError("The output is one word. Options come after it: leave the output empty to give options alone.")
    return str(grid[0][0]).strip().casefold()


def _call(function: Function, data: Sequence[Any], settings: Mapping[str, Any]) -> Result:
    context = Context(cast(Reading, {key: settings[key] for key in function.reading_options if key in settings}))
    keywords = {key: value for key, value in settings.items() if key in function.options}
    for argument, cells in zip(function.arguments, data, strict=True):
        if not is_omitted(cells):
            keywords[argument.name] = _read(function, argument, cells, context)
        elif not argument.optional:
            raise InputError("The argument {name} is empty. Select the cells that hold it.", name=argument.name)
    result = function.method(**keywords)
    unseen = [note for note in dict.fromkeys(context.notes) if not result.has_answered(note)]
    return replace(result, notes=(*unseen, *result.notes)) if unseen else result


def _read(function: Function, argument: Argument, cells: Any, context: Context) -> Any:
    if argument.kind.read is not None:
        return argument.kind.read(cells, argument.name, context)
    values = [cell for row in as_grid(cells) for cell in row]
    while is_blank(values[-1]) and len(values) > 1:
        values.pop()
    return convert(values[0] if len(values) == 1 else values, function.annotations[argument.name], argument.name)
