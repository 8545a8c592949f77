"""Numbers written as text. One text may not say which is its decimal mark, so texts are read together."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.labels import plain_text
from xl_actuarial.core.types import Vector

DecimalMark: TypeAlias = Literal["point", "comma"]
Readings: TypeAlias = tuple[float | None, float | None]
"""What a text is worth with a decimal point, and with a decimal comma."""

MISSING = frozenset({"NA", "NaN", "nan", "NaT", "NULL", "null", "<NA>", "\\N"})
"""How R, pandas and databases write an empty cell."""

_NEITHER: Readings = (None, None)
_LONGEST = 64
_CURRENCY = r"(?:[€$£¥]|US\$|EUR(?:OS?)?|MAD|DHS?|DIRHAMS?|USD|GBP|CHF|CAD|TND|DZD|XOF|XAF|F? ?CFA|د\.م\.?)"
_DRESSED = re.compile(
    rf"(?P<before>(?:[-+( ]|{_CURRENCY})*)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?P<power>E[-+]?\d+)?"
    rf"(?P<after>(?:[-)% ]|{_CURRENCY})*)",
    re.IGNORECASE | re.ASCII,
)
_UNADORNED = re.compile(r"-?\d{1,30}(?:\.(?:\d{1,2}|\d{4,30}))?", re.ASCII)
_DASH = re.compile(rf"{_CURRENCY}? *--? *{_CURRENCY}?", re.IGNORECASE)
_WITH_POINT = re.compile(r"(?:\d*|[1-9]\d{0,2}([, '])\d{3}(?:\1\d{3})*)(?:\.\d*)?")
_WITH_COMMA = re.compile(r"(?:\d*|[1-9]\d{0,2}([. '])\d{3}(?:\1\d{3})*)(?:,\d*)?")
_SIGNS = {"": 1, "+|": 1, "-|": -1, "|-": -1, "(|)": -1}


def is_dash(cell: Any) -> bool:
    """The dash that accounting formats show for zero."""
    return isinstance(cell, str) and len(cell) < _LONGEST and bool(_DASH.fullmatch(plain_text(cell)))


def number_readings(cell: Any) -> Readings:
    """Thousands separators, currency signs, per cent, brackets and a trailing minus are understood; a dash is 0."""
    if not isinstance(cell, str):
        return _stored_number(cell)
    if _UNADORNED.fullmatch(cell):
        return float(cell), None if "." in cell else float(cell)
    text = plain_text(cell)
    if len(text) > _LONGEST:
        return _NEITHER
    match = _DRESSED.fullmatch(text)
    if match is None:
        return (0.0, 0.0) if _DASH.fullmatch(text) else _NEITHER
    before, digits, power, after = match.groups("")
    sign, percent = 1, after.count("%")
    if before or after:
        marks = re.sub(r"[^-+()|]", "", f"{before}|{after}")
        sign = _SIGNS.get(marks if marks != "|" else "", 0)
        if not sign or percent > 1 or (percent and power):
            return _NEITHER
    power = "e-2" if percent else power
    point = _value(sign, digits.replace(",", ""), power) if _WITH_POINT.fullmatch(digits) else None
    comma = _value(sign, digits.replace(".", "").replace(",", "."), power) if _WITH_COMMA.fullmatch(digits) else None
    if power and point is not None and comma is not None:
        # Nobody groups the thousands of a percentage or of a mantissa.
        return (point, None) if "." in digits else (None, comma) if "," in digits else (point, comma)
    return point, comma


def _value(sign: int, digits: str, power: str) -> float | None:
    value = sign * float(digits.replace(" ", "").replace("'", "") + power) + 0.0
    return value if math.isfinite(value) else None


def _stored_number(cell: Any) -> Readings:
    if cell is None or isinstance(cell, bool | np.bool_ | bytes | complex | np.datetime64):
        return _NEITHER
    try:
        value = float(cell)
    except (TypeError, ValueError, OverflowError):
        return _NEITHER
    return (value, value) if math.isfinite(value) else _NEITHER


def is_number(cell: Any) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return number_readings(cell) != _NEITHER


def marks_shown(readings: Iterable[Readings]) -> set[DecimalMark]:
    """The decimal marks proved by texts that can be read in one way only."""
    return {"point" if comma is None else "comma" for point, comma in readings if (point is None) != (comma is None)}


def parse_numbers(
    cells: Sequence[Any],
    name: str,
    decimal: DecimalMark | None = None,
    *,
    elsewhere: Iterable[DecimalMark] = (),
    comma_separated: bool = False,
) -> Vector:
    """One number per cell, NaN where there is none. Give a whole column, or its distinct texts.

    A text such as 1,234 follows the option `decimal`, else the other cells, else the marks shown `elsewhere` in the
    table. Failing those it is refused, except that 1.234 has a decimal point in a comma-separated file.
    """
    readings = [number_readings(cell) for cell in cells]
    if decimal is not None:
        return np.array([pair[decimal == "comma"] for pair in readings], dtype=float)
    point, comma = np.array(readings, dtype=float).reshape(-1, 2).T
    doubtful = np.flatnonzero((point < comma) | (point > comma)).tolist()
    marks = (marks_shown(readings) or set(elsewhere)) if doubtful else {"point"}
    if comma_separated and all("." in cells[at] for at in doubtful) and "comma" not in marks_shown(readings):
        marks = {"point"}
    if len(marks) != 1:
        raise InputError(
            'In {name}, "{text}" could have a decimal mark or a thousands separator. '
            "Add the option decimal=point or decimal=comma.",
            name=name,
            text=cells[doubtful[0]].strip(),
        )
    first, second = (comma, point) if "comma" in marks else (point, comma)
    return np.asarray(np.where(np.isnan(first), second, first))
