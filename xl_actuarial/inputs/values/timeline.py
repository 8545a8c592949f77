"""Origin periods and ages on the calendar. A month is counted as 12 x year + month - 1."""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed
from xl_actuarial.core.types import Indices, Label, Matrix, Vector, as_label
from xl_actuarial.inputs.values.periods import age_number, named_period

Grain: TypeAlias = Literal["yearly", "half_yearly", "quarterly", "monthly"]
MONTHS: dict[str, int] = {"yearly": 12, "half_yearly": 6, "quarterly": 3, "monthly": 1}
FIRST_YEAR, LAST_YEAR = 1900, 2200

_YEAR = r"(19\d\d|2[01]\d\d)"


def grain_months(grain: str, age_grain: str | None = None) -> tuple[int, int]:
    """The months in an origin period and between two ages."""
    for name in (grain, age_grain or grain):
        if name not in MONTHS:
            raise InputError("A grain is one of {valid}, not {value}.", valid=listed(list(MONTHS)), value=name)
    if MONTHS[age_grain or grain] > MONTHS[grain]:
        raise InputError("age_grain cannot be longer than grain: the origins would have no ages in common.")
    return MONTHS[grain], MONTHS[age_grain or grain]


def check_year_end(year_end: int) -> None:
    if year_end not in range(1, 13):
        raise InputError("year_end is the last month of the financial year, from 1 to 12, not {value}.", value=year_end)


def period_start(month: Any, months: int, year_end: int) -> Any:
    """The first month of the period that holds a month."""
    return month - (month - year_end) % months


def period_label(start: int, months: int) -> Label:
    """2019, 2019/2020, 2019H1 or 2019Q3; a month, or a part of a year that is off the calendar's, as 2019-02."""
    year, month = divmod(int(start), 12)
    if months == 12:
        return f"{year}/{year + 1}" if month else year
    if months == 1 or month % months:
        return f"{year}-{month + 1:02}"
    return f"{year}{'H' if months == 6 else 'Q'}{month // months + 1}"


def read_period(label: Any, year_end: int = 12) -> tuple[int, int] | None:
    """The first month and the length of the period that a label names. A plain year ends in its month `year_end`."""
    text = re.sub(rf"^{_YEAR}(\d\d)$", r"\1-\2", str(as_label(label)).strip())
    period = named_period(text)
    if period is None or period.months < 12:
        return None if period is None else (period.start, period.months)
    if found := re.fullmatch(rf"{_YEAR}[/-](\d{{4}})", text):
        is_financial = year_end < 12 and int(found[2]) == int(found[1]) + 1
        return (period.start + year_end, 12) if is_financial else None
    return period.start + year_end - 12, 12


def month_of(day: dt.date) -> int:
    return 12 * day.year + day.month - 1


def day_in(month: int, day: int = 31) -> dt.date:
    """That day of a month, or its last if it is shorter."""
    year, index = divmod(int(month), 12)
    return dt.date(year, index + 1, min(day, calendar.monthrange(year, index + 1)[1]))


def months_elapsed(day: dt.date) -> float:
    """The end of a day in months, to two decimals: the end of a month is the whole number of the next one."""
    return month_of(day) + round(day.day / day_in(month_of(day)).day, 2)


def last_day(value: Any, year_end: int = 12) -> dt.date | None:
    """A date, one written as 2020-12-31, or the last day of a period such as 2020 or 2020Q2."""
    if period := read_period(value, year_end):
        return day_in(sum(period) - 1)
    found = re.match(rf"{_YEAR}-\d\d-\d\d(?!\d)", str(value).strip())
    try:
        return dt.date.fromisoformat(found[0]) if found else None
    except ValueError:
        return None


def valuation_date(value: Any, year_end: int = 12) -> dt.date:
    if day := last_day(value, year_end):
        return day
    raise InputError('The valuation "{value}" is not a date. Write it as 2024-12-31, or 2024.', value=value)


@dataclass(frozen=True, eq=False)
class Timeline:
    """The first month of each origin, the months in an origin period, and each age in months."""

    starts: Indices
    months: int
    ages: Vector

    @property
    def ends(self) -> Matrix:
        """When each cell was valued, as months_elapsed counts."""
        return np.round(self.starts[:, None] + self.ages, 2)


def origin_starts(origins: Sequence[Label], year_end: int) -> tuple[Indices, int] | None:
    """The first month of each origin and their length, or None if the labels are not periods."""
    check_year_end(year_end)
    spans = [re.fullmatch(rf"{_YEAR}[/-](\d\d)", str(origin)) for origin in origins]
    if len(spans) > 1 and all(span and (int(span[1]) + 1) % 100 == int(span[2]) for span in spans):
        origins = [f"{span[1]}/{int(span[1]) + 1}" for span in spans if span]
    periods = [read_period(origin, year_end) for origin in origins]
    if all(periods):
        starts, lengths = np.array(periods).T
        if len(set(lengths)) > 1:
            return None
        if lengths[0] > 1:
            return starts, int(lengths[0])
        days = []
    else:
        if year_end == 12 and read_period(origins[0], 6) and not periods[0]:
            raise InputError("Origin {origin} is a financial year. Give its last month as year_end.", origin=origins[0])
        days = [day for origin in origins if (day := last_day(origin))]
        if len(days) < len(origins):
            return None
        starts = np.array([month_of(day) for day in days])
    months = int(np.gcd.reduce(np.diff(starts))) if len(starts) > 1 else 1
    if months not in MONTHS.values() or len(set(starts)) < len(starts):
        return None
    named_by_end = bool(days) and all(day.day > 27 for day in days)
    return starts - (months - 1) * named_by_end, months


def ages_in_months(ages: Sequence[Label], months: int, ages_per_origin: int) -> Vector:
    """Ages written in months (6, 18, 30) or numbered from 0 or 1, as months since the start of the origin."""
    numbers = np.array([number for age in ages if (number := age_number(age)) is not None], dtype=float)
    steps = set(np.round(np.diff(numbers), 2).tolist()) or {1.0 if numbers.sum() <= 1 else float(months)}
    if len(numbers) == len(ages) and len(steps) == 1:
        (step,) = steps
        if step == 1 and months % ages_per_origin == 0:
            return (numbers + (numbers[0] == 0)) * (months // ages_per_origin)
        if step in (3, 6, 12) and step <= months:
            return numbers + step * (numbers[0] == 0)
    raise InputError(
        "The ages {ages} cannot be placed on the calendar. Number them 1, 2, 3 or give them in months.",
        ages=listed(ages),
    )
