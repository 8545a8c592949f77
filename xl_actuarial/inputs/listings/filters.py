"""Filters such as: line = Motor, Home and paid > 1000. They are parsed and compared, never evaluated."""

import operator
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Mask
from xl_actuarial.inputs.listings.dates import read_day, read_days
from xl_actuarial.inputs.values import timeline
from xl_actuarial.inputs.values.dates import folded, is_date
from xl_actuarial.inputs.values.numbers import number_readings

_LONGEST = 2_000
_QUOTED = re.compile(r""""[^"]*"|(?<!\w)'[^']*'(?!\w)""")
_SIGN = re.compile(r"<=|>=|<>|!=|==|=|<|>")
_AND = re.compile(r"\s(?:and|et)\s", re.IGNORECASE)
_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}


@dataclass(frozen=True)
class Condition:
    """`whole` is the text after the sign, and `values` the same text as a list."""

    column: str
    sign: str
    whole: str
    values: tuple[str, ...]


def parse_filter(text: str | None, head: Data) -> list[Condition]:
    """Conditions joined by "and". A value or a header in quotation marks may hold anything."""
    if text is None:
        return []
    if len(text) > _LONGEST:
        raise InputError("The filter is too long. Add a column that marks the rows, and filter on it.")
    masked = _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), text)
    signs, conditions, start = list(_SIGN.finditer(masked)), [], 0
    if not signs:
        raise _unreadable(text)
    for sign, following in zip(signs, [*signs[1:], None], strict=True):
        joints = list(_AND.finditer(masked, sign.end(), following.start())) if following else []
        if following and not joints:
            raise _unreadable(text)
        end, after = joints[-1].span() if joints else (len(text), 0)
        name, whole = text[start : sign.start()].strip(), text[sign.end() : end].strip()
        cuts = [sign.end() - 1, *(at for at in range(sign.end(), end) if masked[at] in ",|"), end]
        values = [text[left + 1 : right].strip() for left, right in pairwise(cuts)]
        if not name or not all(values):
            raise _unreadable(text)
        written = {"==": "=", "!=": "<>"}.get(sign[0], sign[0])
        conditions.append(Condition(head.require(_bare(name)), written, _bare(whole), tuple(map(_bare, values))))
        start = after
    return conditions


def _unreadable(text: str) -> InputError:
    return InputError(
        'Cannot read the filter "{text}". Write conditions such as: line = Motor, Home and paid > 1000.', text=text
    )


def _bare(text: str) -> str:
    return text[1:-1] if _QUOTED.fullmatch(text) else text


def passes(data: Data, conditions: list[Condition], dates: Collection[str], year_end: int, notes: list[str]) -> Mask:
    """The rows that meet every condition. `dates` names the columns known to hold dates. A blank meets only <>."""
    kept = np.ones(len(data), dtype=bool)
    for condition in conditions:
        column = data.columns[condition.column]
        typed = not isinstance(column, Factor) and column.dtype.kind == "M"
        sign = "=" if condition.sign == "<>" else condition.sign
        if not condition.whole and sign == "=":
            met = data.blanks(condition.column)
        elif typed or condition.column in dates or is_date(condition.values[0]) or _holds_dates(column):
            met = _by_date(data, condition, sign, year_end)
        elif sign == "=" and isinstance(column, Factor):
            met = _by_label(column, condition, notes)
        else:
            numbers = data.numbers(condition.column, strict=False)
            met = np.any([_COMPARE[sign](numbers, value) for value in _numbers(condition)], axis=0)
        kept &= ~met if condition.sign == "<>" else met
    return kept


def _holds_dates(column: Any) -> bool:
    return isinstance(column, Factor) and 2 * sum(map(is_date, column.levels[:20])) > len(column.levels[:20])


def _by_date(data: Data, condition: Condition, sign: str, year_end: int) -> Mask:
    """A period such as 2019 stands for all its days."""
    days = read_days(data, condition.column, year_end, at_end=False).days
    met = np.zeros(len(data), dtype=bool)
    for text in condition.values if sign == "=" else (condition.whole,):
        day, period = read_day(text, year_end), timeline.read_period(text, year_end)
        if day is None:
            raise InputError(
                'The filter compares "{name}" with "{text}", which is not a date.', name=condition.column, text=text
            )
        first, last = np.datetime64(timeline.day_in(period[0], 1) if period else day), np.datetime64(day)
        if sign == "=":
            met |= (days >= first) & (days <= last)
        else:
            met |= _COMPARE[sign](days, first if sign in ("<", ">=") else last)
    return met


def _numbers(condition: Condition) -> list[float]:
    is_list = condition.sign in ("=", "<>")
    if is_list and re.fullmatch(r"-?\d+,\d+", condition.whole):
        raise InputError(
            'In the filter, "{text}" could be one number or two. Use a decimal point, or a space after the comma.',
            text=condition.whole,
        )
    numbers = []
    for text in condition.values if is_list else (condition.whole,):
        point, comma = number_readings(text)
        number = comma if point is None else point
        if number is None or ("," in text and comma not in (None, number)):
            raise InputError(
                'The filter compares "{name}" with "{text}", which is not a plain number such as 1500.5.',
                name=condition.column,
                text=text,
            )
        numbers.append(number)
    return numbers


def _by_label(column: Factor, condition: Condition, notes: list[str]) -> Mask:
    """Labels match whatever their case and accents. One that no row holds is most likely mistyped."""
    keys = [folded(level) if isinstance(level, str) else level for level in column.levels]
    if not any(isinstance(key, str) for key in keys):
        return np.isin(column.spread(keys, np.nan, float), _numbers(condition))
    known, wanted = set(keys), set()
    for text in (condition.whole,) if folded(condition.whole) in known else condition.values:
        found = {folded(text), number_readings(text)[0]} & known
        wanted |= found
        if not found:
            absent = msg(
                'The filter names "{text}", which "{name}" does not hold. Its values are: {values}.',
                text=text,
                name=condition.column,
                values=listed(column.levels, 20),
            )
            if condition.sign == "=":
                raise InputError(absent)
            notes.append(warning("filter_value_absent", "{text}", text=absent))
    return column.spread([key in wanted for key in keys], False, bool)
