"""The one rule for faulty rows. A cell shows no notes, so an output that lacks some rows must say so by itself."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import joined
from xl_actuarial.core.result import Allowance, Output, Result
from xl_actuarial.core.rows import marked_header
from xl_actuarial.core.table import Table
from xl_actuarial.inputs.values.options import convert

AnyResult = TypeVar("AnyResult", bound=Result)

ALLOWANCE_HELP = (
    "How many faulty rows may be set aside, or all. Beyond that, a single value is refused and a table counts them in "
    "its corner cell. Default: 0."
)

_GO_ON = {"skip_bad_rows": True, "bad_amounts": "set_aside"}
"""Options without which a function refuses a faulty row outright. max_set_aside implies them."""

_ACCOUNTS = ("audit", "rows_set_aside", "set_aside", "reconciliation", "columns", "movements", "valuation")
"""Outputs that lack nothing: they say how the rows were read."""


def allowance(options: Mapping[str, Any]) -> Allowance | None:
    if "max_set_aside" not in options:
        return None
    allowed: Allowance = convert(options["max_set_aside"], Allowance, "max_set_aside")
    if allowed != "all" and allowed < 0:
        raise InputError("max_set_aside is 0 or more, or all.")
    return allowed


def implied_settings(allowed: Allowance | None, keys: Collection[str]) -> dict[str, Any]:
    """Those of a function's options that let it go on without its faulty rows, if any are allowed."""
    return {key: value for key, value in _GO_ON.items() if allowed and key in keys}


def allowing(result: AnyResult, allowed: Allowance | None) -> AnyResult:
    return result if allowed is None else replace(result, max_set_aside=allowed)


def guarded_output(result: Result, name: str) -> Output:
    """An output, marked or refused while more rows are set aside than were accepted."""
    output = result.output(name)
    if isinstance(output, Table):
        return marked_table(result, name, output)
    if result.unaccepted_rows and name not in _ACCOUNTS:
        reasons = [note for note in result.findings if note.code in ("rows_set_aside", "set_aside_not_accepted")]
        raise InputError("{text}", text=joined(reasons))
    return output


def marked_table(result: Result, name: str, table: Table) -> Table:
    if not result.unaccepted_rows or name in _ACCOUNTS:
        return table
    first, corner = table.headers[0], marked_header(table.headers[0], result.unaccepted_rows)
    formats = {**table.formats, corner: table.formats.get(first, "label")}
    return replace(table, headers=(corner, *table.headers[1:]), formats=formats)
