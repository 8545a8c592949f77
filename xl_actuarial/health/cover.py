"""Exposure and ages from dates. A cover includes its first and its last day."""

import re
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, Dates
from xl_actuarial.core.rows import year_of
from xl_actuarial.core.types import Indices, Vector

DAY = np.timedelta64(1, "D")


def new_year(years: Any) -> Dates:
    """1 January of each year; no date for NaN."""
    known = np.isfinite(years)
    days = (np.where(known, years, 1970).astype(np.int64) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return np.where(known, days, np.datetime64("NaT", "D"))


def option_day(value: float | str | None) -> Dates:
    """One day, or no date, from an option: a serial number, 2024-06-30, or 30/06/2024 where the order is certain."""
    if isinstance(value, str) and (match := re.fullmatch(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4})", value.strip())):
        day, month, year = map(int, match.groups())
        value = f"{year}-{month:02}-{day:02}" if day > 12 or day == month else None
    return Data({"day": [float(value) if isinstance(value, str) and value.isdecimal() else value]}).dates(
        "day", strict=False
    )


def days_covered(start: Dates, end: Dates) -> Vector:
    return np.maximum((end - start) / DAY + 1, 0)


def covered_share(start: Dates, end: Dates, years: Any) -> Vector:
    """The part of each calendar year, of 365 or 366 days, that a cover spans."""
    first, last = new_year(years), new_year(years + 1) - DAY
    return days_covered(np.maximum(start, first), np.minimum(end, last)) / days_covered(first, last)


def split_by_year(start: Dates, end: Dates) -> tuple[Indices, Dates, Dates]:
    """Covers cut at each new year: the position of each piece's cover, then its first and last days."""
    first = year_of(start)
    pieces = (year_of(end) - first + 1).astype(np.intp)
    cover = np.repeat(np.arange(len(start)), pieces)
    years = first[cover] + np.arange(len(cover)) - (np.cumsum(pieces) - pieces)[cover]
    return cover, np.maximum(start[cover], new_year(years)), np.minimum(end[cover], new_year(years + 1) - DAY)


def age_on(birth: Dates, day: Dates) -> Vector:
    """The age at the last birthday. In a common year, the birthday of 29 February falls on 1 March."""
    return year_of(day) - year_of(birth) - (_place_in_year(day) < _place_in_year(birth))


def _place_in_year(days: Dates) -> Vector:
    month = days.astype("datetime64[M]")
    return 31 * (month.astype(np.int64) % 12) + (days - month.astype("datetime64[D]")) / DAY
