"""Cells as origins, valuations and ages: the labels of core.labels, and also dates and Excel's serial numbers."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from xl_actuarial.core.labels import GRAINS, OLDEST_AGE, Period, named_age, named_period
from xl_actuarial.core.types import Label
from xl_actuarial.inputs.values.cells import is_blank, is_error
from xl_actuarial.inputs.values.columns import cell_label
from xl_actuarial.inputs.values.dates import (
    DateOrder,
    date_readings,
    orders_shown,
    parse_dates,
)
from xl_actuarial.inputs.values.numbers import number_readings

_FINANCIAL_YEAR = re.compile(r"(\d{4}) ?[-/] ?(\d\d)")
_EPOCH = date(1899, 12, 30)


def _numbered(number: float, *, any_day: bool) -> Period | date | None:
    """2019, 201903, 20190331 or a serial number. Unless `any_day`, a date must start or end a month."""
    if not 1900 <= number < 22_000_000 or (number % 1 and not any_day):
        return None
    whole = int(number)
    if whole < 2200:
        return None if number % 1 else Period(12 * whole, 12)
    if 190_000 < whole < 220_000:
        return Period(12 * (whole // 100) + whole % 100 - 1, 1) if 1 <= whole % 100 <= 12 else None
    if whole > 19_000_000:
        day = date_readings(f"{whole // 10_000}-{whole // 100 % 100}-{whole % 100}")[0]
    else:
        day = _EPOCH + timedelta(whole) if 21_916 <= whole < 73_051 else None  # 1960 to 2099
    return day if day and (any_day or day.day == 1 or (day + timedelta(1)).day == 1) else None


def read_periods(
    cells: Sequence[Any], name: str = "", date_order: DateOrder | None = None, *, any_day: bool = False
) -> list[Period | None]:
    """The period of each label, or None. Without a `name` to report, a doubt on the order of dates is passed over."""
    found: list[Any] = []
    dated = []
    for at, cell in enumerate(cells):
        number = cell if type(cell) in (float, int) else None
        if isinstance(cell, str) and re.fullmatch(r"\s*\d{4,8}([.,]0+)?\s*", cell, re.ASCII):
            number = float(cell.replace(",", "."))
        if number is not None:
            found.append(_numbered(number, any_day=any_day))
            continue
        found.append(named_period(cell) if isinstance(cell, str) else None)
        if found[-1] is None and any(date_readings(cell)):
            dated.append(at)
    if dated:
        for at, day in zip(dated, _days([cells[at] for at in dated], name, date_order), strict=True):
            found[at] = day
    years = [_FINANCIAL_YEAR.fullmatch(cell.strip()) if isinstance(cell, str) else None for cell in cells]
    if sum(map(bool, years)) > 1 and all((int(m[1]) + 1) % 100 == int(m[2]) for m in years if m):
        found = [Period(12 * int(m[1]), 12) if m else other for m, other in zip(years, found, strict=True)]
    months = sorted({_month(day) for day in found if isinstance(day, date)})
    grain = min([12, *(b - a for a, b in pairwise(months))])
    return [
        Period(_month(day) - (0 if day.day == 1 else grain - 1), grain, day) if isinstance(day, date) else day
        for day in found
    ]


def _month(day: date) -> int:
    return 12 * day.year + day.month - 1


def _days(cells: list[Any], name: str, order: DateOrder | None) -> list[date | None]:
    """Periods lie in different months, which tells 01/04/2020 from 04/01/2020."""
    readings = set(map(date_readings, cells))
    if order is None and not orders_shown(readings):
        dmy, mdy = ({_month(day) for day in days if day} for days in zip(*readings, strict=True))
        firsts = [all(day and day.day == 1 for day in days) for days in zip(*readings, strict=True)]
        if (len(dmy), firsts[0]) != (len(mdy), firsts[1]):
            order = "dmy" if (len(dmy), firsts[0]) > (len(mdy), firsts[1]) else "mdy"
    return parse_dates(cells, name, order or (None if name else "dmy")).tolist()


def are_regular(periods: Sequence[Period | None]) -> bool:
    """Whether most labels are distinct periods, and most of those follow one another."""
    starts = sorted({period.start for period in periods if period})
    steps = [b - a for a, b in pairwise(starts)]
    if not steps or 3 * len(starts) < 2 * len(periods):
        return False
    # The last of a row of valuations may come early.
    ends_early = len(steps) > 1 and len(set(steps[:-1])) == 1 and steps[0] in GRAINS and steps[-1] < steps[0]
    return ends_early or (min(steps) in GRAINS and 2 * steps.count(min(steps)) >= len(steps))


def period_label(cell: Any, period: Period | None) -> Label:
    """A label as it was written, except that any date is written as 2019-12-31."""
    if period is not None and period.day is not None:
        return period.day.isoformat()
    if isinstance(cell, str) and re.fullmatch(r"\s*\d+[.,]0+\s*", cell):
        return cell_label(re.sub(r"[.,]0+", "", cell))
    return cell_label(cell)


def age_number(cell: Any) -> float | None:
    """The number in the label of an age."""
    if type(cell) is float or type(cell) is int:
        return cell if 0 <= cell <= OLDEST_AGE else None
    if not isinstance(cell, str) or is_blank(cell) or is_error(cell):
        return None
    point, comma = number_readings(cell)
    number = comma if point is None else point
    if number is None:
        return named_age(cell)
    return number if 0 <= number <= OLDEST_AGE else None


def are_ages(numbers: Sequence[float | None]) -> bool:
    """0 1 2, 1 2 3, 12 24 36, 6 18 30 and the like, in either direction."""
    if len(numbers) < 2 or None in numbers:
        return False
    ages: list[Any] = list(numbers)
    step = abs(ages[1] - ages[0])
    return step in GRAINS and min(ages) <= step and len({b - a for a, b in pairwise(ages)}) == 1
