"""Origin periods and ages on the calendar. A month is counted as 12 x year + month - 1."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core import calendar
from xl_actuarial.core.calendar import day_in as day_in
from xl_actuarial.core.calendar import iso_day
from xl_actuarial.core.calendar import month_of as month_of
from xl_actuarial.core.calendar import months_elapsed as months_elapsed
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.labels import named_period
from xl_actuarial.core.messages import listed
from xl_actuarial.core.types import Indices, Label, Matrix, Vector, as_label
from xl_actuarial.inputs.values.periods import age_number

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


def last_day(value: Any, year_end: int = 12) -> dt.date | None:
    """A date, one written as 2020-12-31, or the last day of a period such as 2020 or 2020Q2."""
    if period := read_period(value, year_end):
        return day_in(sum(period) - 1)
    return iso_day(str(value).strip())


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
    found = calendar.origin_starts(origins)
    if found is None or found[1] < 12 or iso_day(str(origins[0])):
        return found
    if not re.fullmatch(rf"{_YEAR} ?[/-] ?\d+", str(origins[0]).strip()):
        return found[0] + year_end - 12, 12
    if len({str(origin).strip()[-2:] for origin in origins}) == 1 < len(origins):
        return found  # The same month of each year.
    if year_end == 12:
        raise InputError("Origin {origin} is a financial year. Give its last month as year_end.", origin=origins[0])
    return found[0] + year_end, 12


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
