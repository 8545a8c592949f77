"""The process that calculates for Calc. It answers each line of JSON with one, and ends when LibreOffice does."""

import json
import os
import sys
from typing import Any

from xl_actuarial.calc.skipped import doubtful_zeros, without_skipped
from xl_actuarial.core.errors import InputError
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.hosts.cells import calculate, refusal
from xl_actuarial.hosts.wire import reply


def answer(request: dict[str, Any]) -> list[list[Any]]:
    """The status "formulas" asks for the call again, with the text of the formulas that may have made it."""
    language, arguments = request["language"], request["arguments"]
    if "function" not in request:
        from xl_actuarial.hosts.actions import act

        return act(request["action"], language, arguments)
    name, zeros = request["function"], request["zeros"]
    arguments = [_as_floats(argument) for argument in arguments]
    try:
        function = find_function(name)
        if doubtful_zeros(function, zeros) and "formulas" not in request:
            return reply("formulas", [[""]])
        arguments = without_skipped(function, arguments, zeros, request.get("formulas", ()))
    except InputError as error:
        return refusal(error, name, language, [None if i in zeros else each for i, each in enumerate(arguments)])
    return calculate(name, language, arguments)


def _as_floats(value: Any) -> Any:
    """Basic hands over whole numbers as integers."""
    if isinstance(value, list):
        return [[float(cell) if type(cell) is int else cell for cell in row] for row in value]
    return float(value) if type(value) is int else value


def serve() -> None:
    replies = os.fdopen(os.dup(1), "w")
    # Whatever a library prints must not be taken for a reply.
    os.dup2(2, 1)
    print("\nready", file=replies, flush=True)
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), file=replies, flush=True)


if __name__ == "__main__":
    serve()
