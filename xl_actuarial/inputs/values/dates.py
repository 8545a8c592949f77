"""Dates written as text. One text may not say whether its day or its month comes first, so texts are read together."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.data import Dates, days_from_numbers
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.labels import MONTHS, full_year, without_as_at
from xl_actuarial.core.labels import folded as folded
from xl_actuarial.inputs.values.numbers import number_readings

DateOrder: TypeAlias = Literal["dmy", "mdy"]
Readings: TypeAlias = tuple[date | None, date | None]
"""The date that a text gives with the day first, and with the month first."""

_NEITHER: Readings = (None, None)
_TIME = r"(?:(?:t|:|,? +)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.])(\d\d?)\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|\d\d){_TIME}")
_DAY_NAME = re.compile(rf"(\d\d?)(?:er|st|nd|rd|th)?[-/ ]?([a-z]{{3,9}})\.?,?[-/ ]?(\d{{4}}|\d\d){_TIME}")
_NAME_DAY = re.compile(rf"([a-z]{{3,9}})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{{4}}){_TIME}")


def _day(year: str, month: Any, day: str) -> date | None:
    try:
        return date(full_year(year), int(month), int(day))
    except ValueError:
        return None


def date_readings(cell: Any) -> Readings:
    """2020-12-31, 31/12/2020, 12/31/20, 31 déc. 2020, 31DEC2020 or Dec 31, 2020. A time of day is left out."""
    if isinstance(cell, date) and cell == cell:
        day: date | None = date(cell.year, cell.month, cell.day)
        return day, day
    if not isinstance(cell, str) or not 6 <= len(cell) <= 48:
        return _NEITHER
    text = without_as_at(folded(cell))
    if match := _YEAR_LAST.fullmatch(text):
        first, separator, second, year = match.groups()
        day = _day(year, second, first)
        # No country writes the month first with points.
        return day, day if separator == "." and day else _day(year, first, second)
    if match := _YEAR_FIRST.fullmatch(text):
        day = _day(match[1], match[3], match[4])
    elif match := _DAY_NAME.fullmatch(text):
        day = _day(match[3], MONTHS.get(match[2], 0), match[1])
    elif match := _NAME_DAY.fullmatch(text):
        day = _day(match[3], MONTHS.get(match[1], 0), match[2])
    else:
        day = None
    return day, day


def is_date(cell: Any) -> bool:
    """Whether the cell is a date in either order. A number is not."""
    return date_readings(cell) != _NEITHER


def orders_shown(readings: Iterable[Readings]) -> set[DateOrder]:
    """The orders proved by texts that can be read in one way only."""
    return {"dmy" if mdy is None else "mdy" for dmy, mdy in readings if (dmy is None) != (mdy is None)}


def parse_dates(
    cells: Sequence[Any], name: str, date_order: DateOrder | None = None, *, elsewhere: Iterable[DateOrder] = ()
) -> Dates:
    """One day per cell, NaT where there is none. Give a whole column, or its distinct texts.

    Numbers are Excel's serial numbers, or 20201231. A text such as 03/04/2020 follows the option `date_order`, else
    the other cells, else the orders shown `elsewhere` in the table. Failing those it is refused.
    """
    readings = [date_readings(cell) for cell in cells]
    if date_order is None:
        orders = orders_shown(readings) or set(elsewhere)
        differing = next((at for at, (dmy, mdy) in enumerate(readings) if dmy != mdy), None)
        if differing is not None and len(orders) != 1:
            raise InputError(
                'In {name}, the dates do not show whether the day or the month comes first, as in "{text}". '
                "Add the option date_order=dmy or date_order=mdy.",
                name=name,
                text=cells[differing].strip(),
            )
        date_order = "mdy" if orders == {"mdy"} else "dmy"
    days = np.array([pair[date_order == "mdy"] for pair in readings], dtype="datetime64[D]")
    others = np.flatnonzero(np.isnat(days))
    numbers = [number_readings(cells[at]) for at in others.tolist()]
    days[others] = days_from_numbers(np.array([point or comma for point, comma in numbers], dtype=float))
    return days
