"""A cell shows no notes, so a result that lacks some rows of its data must say so by itself."""

from dataclasses import replace
from typing import Literal, TypeAlias

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Output, Result
from xl_actuarial.core.rows import SET_ASIDE, is_audit_note, marked_header
from xl_actuarial.core.table import Table

Allowance: TypeAlias = int | Literal["all"]

ALLOWANCE_HELP = (
    "How many rows may be set aside. Beyond that, a single value is refused and a table counts them in its corner "
    "cell. Default: 0."
)
_ABOUT_THE_ROWS = ("audit", "rows_set_aside")


def guarded_output(result: Result, name: str, allowed: Allowance = 0) -> Output:
    """An output, marked or refused if more rows were set aside than the formula allows."""
    output, count = result.output(name), _beyond(result, allowed)
    if not count or name in _ABOUT_THE_ROWS:
        return output
    if not isinstance(output, Table):
        rows = [note for note in result.notes if is_audit_note(note, (SET_ASIDE,))]
        raise InputError("{text}", text=joined([*rows, _advice(count)]))
    first, corner = output.headers[0], marked_header(output.headers[0], count)
    formats = {**output.formats, corner: output.formats.get(first, "label")}
    return replace(output, headers=(corner, *output.headers[1:]), formats=formats)


def guarded_notes(result: Result, allowed: Allowance = 0) -> tuple[str, ...]:
    """The notes, and last the reason why single values are refused."""
    count = _beyond(result, allowed)
    return (*result.notes, _advice(count)) if count else result.notes


def _beyond(result: Result, allowed: Allowance) -> int:
    """The number of rows set aside if that is more than allowed, and otherwise 0."""
    if allowed == "all" or "rows_set_aside" not in result.parts:
        return 0
    if allowed < 0:
        raise InputError("max_set_aside is 0 or more, or all.")
    count = int(result.number("rows_set_aside"))
    return count if count > allowed else 0


def _advice(count: int) -> str:
    return msg(
        "A single value would lack the rows set aside. Fix them, or accept that with max_set_aside={count}.",
        count=count,
    )
