"""A cell shows no notes, so a result that lacks some rows of its data must say so by itself."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, TypeAlias

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Output, Result
from xl_actuarial.core.rows import SET_ASIDE, is_audit_note, marked_header
from xl_actuarial.core.table import Table
from xl_actuarial.inputs.values.options import convert

Allowance: TypeAlias = int | Literal["all"]

ALLOWANCE_HELP = (
    "How many rows may be set aside. Beyond that, a single value is refused and a table counts them in its corner "
    "cell. Default: 0."
)


def unaccepted_rows(result: Result, options: Mapping[str, Any]) -> int:
    """The number of rows set aside if that is more than the options allow, and otherwise 0."""
    allowed = convert(options["max_set_aside"], Allowance, "max_set_aside") if "max_set_aside" in options else 0
    if allowed == "all" or "rows_set_aside" not in result.parts:
        return 0
    if allowed < 0:
        raise InputError("max_set_aside is 0 or more, or all.")
    count = int(result.number("rows_set_aside"))
    return count if count > allowed else 0


def guarded_output(result: Result, name: str, unaccepted: int) -> Output:
    """An output, marked or refused while there are such rows."""
    output = result.output(name)
    if isinstance(output, Table):
        return marked_table(output, name, unaccepted)
    if unaccepted and name != "rows_set_aside":
        rows = [note for note in result.notes if is_audit_note(note, (SET_ASIDE,))]
        raise InputError("{text}", text=joined([*rows, _advice(unaccepted)]))
    return output


def marked_table(table: Table, name: str, unaccepted: int) -> Table:
    if not unaccepted or name == "audit":
        return table
    first, corner = table.headers[0], marked_header(table.headers[0], unaccepted)
    formats = {**table.formats, corner: table.formats.get(first, "label")}
    return replace(table, headers=(corner, *table.headers[1:]), formats=formats)


def guarded_notes(result: Result, unaccepted: int) -> tuple[str, ...]:
    """The notes, and last the reason why single values are refused."""
    return (*result.notes, _advice(unaccepted)) if unaccepted else result.notes


def _advice(count: int) -> str:
    return msg(
        "A single value would lack the rows set aside. Fix them, or accept that with max_set_aside={count}.",
        count=count,
    )
