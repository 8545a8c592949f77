"""The reply to a worksheet formula."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, msg, translate
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.declaration import Single
from xl_actuarial.functions.evaluation import evaluate
from xl_actuarial.functions.long_text import pieces, shortened
from xl_actuarial.hosts.wire import from_com, reply
from xl_actuarial.inputs.values.cells import as_grid

recent_refusals: deque[str] = deque(maxlen=5)
"""What "Explain this error" reads, after it has recalculated one cell."""


def reason(error: Exception, language: Language) -> str:
    """Why a call failed, in words."""
    if isinstance(error, InputError):
        return translate(error.message, language)
    text = msg("This is a fault in xl-actuarial, not in your data. Please report it: {error}", error=repr(error))
    return translate(text, language)


def calculate(name: str, language: Language, arguments: Sequence[Any]) -> list[list[Any]]:
    """The status is "value", "table", "error", or "error table" with the reason in its second column."""
    try:
        shown = evaluate(name, *map(from_com, arguments), language=language)
    except Exception as error:  # A cell must show an error, whatever went wrong.
        return refusal(error, name, language, arguments)
    if not isinstance(shown, list):
        return reply("value", [[shortened(shown)]])
    if _output(name, arguments) == "notes":
        return reply("table", [[piece] for (note,) in shown for piece in pieces(note)])
    return reply("table", [[shortened(cell) for cell in row] for row in shown])


def refusal(error: Exception, name: str, language: Language, arguments: Sequence[Any]) -> list[list[Any]]:
    text, output = reason(error, language), _output(name, arguments)
    recent_refusals.append(text)
    if output is None:
        return reply("error", [[""]])
    if output == "status":
        return reply("value", [[shortened(text)]])
    if output == "notes":
        return reply("table", [[piece] for piece in pieces(text)])
    return reply("error table", [["", piece] for piece in pieces(text)])


def _output(name: str, arguments: Sequence[Any]) -> str | None:
    """The output that a call asks for, or None if it is a single value."""
    try:
        function = find_function(name)
    except InputError:
        return "summary"
    given = arguments[len(function.arguments) :]
    output = str(as_grid(given[0])[0][0]).strip().casefold() if given else "summary"
    return None if function.single or isinstance(function.outputs.get(output), Single) else output
