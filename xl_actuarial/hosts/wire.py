"""Values as they cross COM, in both directions."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from xl_actuarial.core.errors import InputError

_ERROR_BASE = -2146828288
_MISSING = -2147352572
_ERRORS = {
    **{2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!", 2042: "#N/A"},
    **{2043: "#GETTING_DATA", 2045: "#SPILL!", 2046: "#CONNECT!", 2047: "#BLOCKED!", 2048: "#UNKNOWN!"},
    **{2049: "#FIELD!", 2050: "#CALC!", 2051: "#BUSY!"},
}
_SEVERAL_AREAS = "#AREAS!"
_AS_IS = {float, str, type(None), bool}


def from_com(value: Any) -> Any:
    """An argument as `evaluate` takes it. A flat array is one row, as in Excel."""
    if isinstance(value, tuple | list):
        rows = value if value and isinstance(value[0], tuple | list) else [value]
        return [[cell if type(cell) in _AS_IS else _cell(cell) for cell in row] for row in rows]
    if value == _SEVERAL_AREAS:
        raise InputError("An argument is made of several separate ranges. Select one block of cells.")
    return _cell(value)


def _cell(value: Any) -> Any:
    # Excel's numbers are floats, so an integer in this band can only be an error value.
    if type(value) is int and 2000 <= value - _ERROR_BASE < 2100:
        return _ERRORS.get(value - _ERROR_BASE, "#ERROR!")
    if isinstance(value, dt.datetime):
        return dt.datetime(value.year, value.month, value.day, value.hour, value.minute, value.second)
    if isinstance(value, Decimal):
        return float(value)
    return None if type(value) is int and value == _MISSING else value


def to_com(rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """A rectangle of floats, Booleans and text. A large integer would not fit a 32-bit Excel's Long."""
    width = max(map(len, rows))
    return [[float(cell) if type(cell) is int else cell for cell in row] + [""] * (width - len(row)) for row in rows]


def reply(status: str, rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """A status row above the content: with two rows at least, xlwings never flattens it."""
    return to_com([[status], *rows])
