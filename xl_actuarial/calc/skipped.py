"""Calc passes a skipped argument, as in F(a;;c), as the number 0, and does not say which cell is calling.

0 is never a table, an output or options. Where it could be a rate or an amount, the formulas of the open workbooks
decide. If they allow both readings, the call is refused.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import Function

_NEVER_ZERO = (kinds.TRIANGLE, kinds.DATA)
_TOKEN = re.compile(r""""[^"]*"|'[^']*'|[\w.]+\(|[\w.]+|.""", re.DOTALL)
_CELLS = r"(\$?('([^']|'')+'|\w+)\.)?\$?[A-Z]{1,3}\$?\d+"
# A reference arrives as a range, whatever it holds.
_NOT_A_BARE_ZERO = re.compile(rf'"[^"]*"|-?[0.]*[1-9][\d.]*%?|{_CELLS}(:{_CELLS})?')


def doubtful_zeros(function: Function, zeros: Iterable[int]) -> list[int]:
    """Of the positions at which a bare 0 arrived, those where it could be meant."""
    arguments = function.arguments
    return [index for index in zeros if index < len(arguments) and arguments[index].kind not in _NEVER_ZERO]


def without_skipped(
    function: Function, arguments: Sequence[Any], zeros: Sequence[int], formulas: Iterable[str]
) -> list[Any]:
    """The arguments, with None for each that was skipped."""
    calls = [call for formula in formulas for call in written_arguments(formula, function.name)]
    skipped = set(zeros)
    for index in doubtful_zeros(function, zeros):
        written = {call[index] for call in calls if index < len(call) and not _NOT_A_BARE_ZERO.fullmatch(call[index])}
        if written and "" not in written:
            skipped.remove(index)
        elif written != {""}:
            raise InputError(
                'Calc does not say whether {name} is 0 or was skipped. In every {function} formula, write "" for an '
                "argument that you skip; or put the 0 in a cell and refer to it.",
                name=function.arguments[index].name,
                function=function.name,
            )
    return [None if index in skipped else argument for index, argument in enumerate(arguments)]


def written_arguments(formula: str, name: str) -> Iterator[list[str]]:
    """The text of the arguments of each call of a function."""
    tokens = _TOKEN.findall(formula)
    for start, token in enumerate(tokens):
        if token.upper() == f"{name}(":
            depth, arguments = 0, [""]
            for part in tokens[start + 1 :]:
                depth += (part[-1] in "({") - (part in (")", "}"))
                if depth < 0:
                    break
                if part == ";" and not depth:
                    arguments.append("")
                else:
                    arguments[-1] += part
            yield [argument.strip() for argument in arguments]
