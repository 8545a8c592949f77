"""The dates of a listing, which may be days or whole periods, and the calendar that they are sorted into."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, Dates, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Indices, Label
from xl_actuarial.inputs.values import timeline
from xl_actuarial.inputs.values.dates import date_readings, parse_dates
from xl_actuarial.inputs.values.numbers import number_readings

EPOCH_MONTH = 12 * 1970
_LONGEST_LULL = np.timedelta64(5 * 365, "D")


@dataclass(frozen=True, eq=False)
class Dated:
    """The day of each row, and every day that the column can hold. `months` is 0, or the length of its periods."""

    days: Dates
    known: Dates
    months: int = 0
    is_numbered: bool = False


@dataclass(frozen=True, eq=False)
class Days(Factor):
    """Some rows of a column of dates. `known` holds the days of the whole column, which are the levels."""

    known: Any = None

    @classmethod
    def of_days(cls, days: Dates) -> "Days":
        known = np.unique(days[~np.isnat(days)])
        codes = np.where(np.isnat(days), -1, np.searchsorted(known, days)).astype(np.int32)
        return cls(codes, tuple(np.datetime_as_string(known).tolist()), known=known)

    def __getitem__(self, rows: Any) -> Factor:
        return Factor(self.codes, self.levels)[rows]


def read_days(data: Data, name: str, year_end: int, *, at_end: bool) -> Dated:
    """A column of dates. One of periods (2019, 2019Q3, 201903) gives their first days, or their last."""
    column: Any = data.columns[name]
    if isinstance(column, Days):
        return Dated(np.append(column.known, np.datetime64("NaT", "D")).take(column.codes), column.known)
    if not isinstance(column, Factor):
        days = data.dates(name, strict=False)
        if column.dtype.kind == "M" or 2 * np.isnat(days).sum() <= len(days):
            return Dated(days, days)
        column = Factor.of(column)
    known, months = _level_days(column, name), 0
    undated = np.isnat(known).tolist()
    found = [timeline.read_period(v, year_end) if no else None for v, no in zip(column.levels, undated, strict=True)]
    lengths = [period[1] for period in found if period]
    if len(lengths) > (~np.isnat(known)).sum():
        months = max(sorted(set(lengths)), key=lengths.count)
        edges = [
            period[0] + months * at_end - EPOCH_MONTH if period and period[1] == months else None for period in found
        ]
        known = np.array(edges, dtype="datetime64[M]").astype("datetime64[D]") - np.timedelta64(int(at_end), "D")
    return Dated(np.append(known, np.datetime64("NaT", "D"))[column.codes], known, months)


def _level_days(column: Factor, name: str) -> Dates:
    """As the reader settled them; text that came straight from a DataFrame has yet to be parsed."""
    if not column.days:
        return parse_dates(column.levels, name)
    return Data({name: replace(column, codes=np.arange(len(column.levels)))}).dates(name, strict=False)


def read_day(cell: Any, year_end: int = 12) -> dt.date | None:
    """One date as a user types it or a cell holds it; a period gives its last day."""
    if day := timeline.last_day(cell, year_end):
        return day
    day_first, month_first = date_readings(cell)
    if day_first and month_first and day_first != month_first:
        raise InputError('"{text}" could have its day or its month first. Write it as {day}.', text=cell, day=day_first)
    if not (day_first or month_first) and number_readings(cell)[0] is None:
        return None
    day = day_first or month_first or parse_dates([cell], "")[0].item()
    return day if day and timeline.FIRST_YEAR <= day.year < timeline.LAST_YEAR else None


def read_valuation(cell: Any, year_end: int = 12) -> dt.date:
    return timeline.valuation_date(read_day(cell, year_end) or cell, year_end)


def last_month_end(dated: Dated, name: str) -> dt.date:
    """The default valuation: the end of the month of the latest date."""
    days = dated.known[~np.isnat(dated.known)].view(np.int64)
    if not len(days):
        raise InputError('The column "{name}" holds no date. Check that it is the right one.', name=name)
    last = days.max()
    earlier = days.max(where=days < last, initial=np.iinfo(np.int64).min + 1)
    latest = np.datetime64(int(last), "D")
    isolated = earlier >= days.min() and np.timedelta64(int(last - earlier), "D") > _LONGEST_LULL
    if isolated or not str(timeline.FIRST_YEAR) <= str(latest) < str(timeline.LAST_YEAR) or len(str(latest)) != 10:
        raise InputError(
            'The latest date of "{name}", {day}, is far from the others. Fix it, or add the option valuation.',
            name=name,
            day=str(latest),
        )
    return timeline.day_in(timeline.month_of(latest.item()))


@dataclass(frozen=True)
class Calendar:
    """Origin periods of `months`, and valuations every `step` months, both counted back from the valuation date."""

    valuation: dt.date
    months: int
    step: int
    year_end: int
    is_numbered: bool = False

    def shown(self, day: Any) -> str:
        """A day as 2020-12-31, or the number of its period."""
        return str(np.datetime64(day, "M").astype(int) if self.is_numbered else day)

    @property
    def last_start(self) -> int:
        return timeline.period_start(timeline.month_of(self.valuation), self.months, self.year_end)

    @property
    def at_month_end(self) -> bool:
        return self.valuation == timeline.day_in(timeline.month_of(self.valuation))

    def origins_back(self, days: Dates) -> Indices:
        """0 for a day in the latest origin period, 1 in the one before, up to the limit."""
        return self._origin_edges(days)

    def valuations_back(self, days: Dates) -> Indices:
        """0 for a day after the last valuation but one, 1 for the step before, up to the limit."""
        return self._valuation_edges(days)

    @cached_property
    def _origin_edges(self) -> Callable[[Dates], Indices]:
        return _edges_after(_first_days(self.last_start - self.months * np.arange(limits.ORIGINS)))

    @cached_property
    def _valuation_edges(self) -> Callable[[Dates], Indices]:
        months = timeline.month_of(self.valuation) - self.step * np.arange(1, limits.AGES + 1)
        day = 31 if self.at_month_end else self.valuation.day
        return _edges_after(np.minimum(_first_days(months) + day, _first_days(months + 1)))

    def latest_age(self, origins_back: Any) -> Any:
        """The column of an origin at the valuation date."""
        return (timeline.month_of(self.valuation) - self.last_start + origins_back * self.months) // self.step

    def origins(self, count: int) -> list[Label]:
        if self.is_numbered:
            return [self.last_start - EPOCH_MONTH - k for k in reversed(range(count))]
        return [timeline.period_label(self.last_start - k * self.months, self.months) for k in reversed(range(count))]

    def ages(self, count: int) -> list[float]:
        """Months since the start of the origin period; or periods, if they are numbered."""
        first = timeline.months_elapsed(self.valuation) - self.last_start - self.latest_age(0) * self.step
        return [round(first + column * self.step, 2) for column in range(count)]

    def check_fits(self, dated: Dated, name: str, *, is_origin: bool) -> None:
        """Refuse a column of periods that would have to be split."""
        known = dated.known[~np.isnat(dated.known)]
        if not dated.months or not len(known):
            return
        edge = timeline.month_of(known[0].item()) + (not is_origin)
        ours, length = (
            (self.last_start, self.months) if is_origin else (timeline.month_of(self.valuation) + 1, self.step)
        )
        if length % dated.months or (ours - edge) % dated.months or not (is_origin or self.at_month_end):
            raise InputError(
                'The column "{name}" holds periods of {months} months, which this grain, year end or valuation date '
                "would split. Change these options, or use a column of dates.",
                name=name,
                months=dated.months,
            )


def _first_days(months: Indices) -> Indices:
    """Counted from 1970."""
    return (months - EPOCH_MONTH).astype("datetime64[M]").astype("datetime64[D]").view(np.int64)


def _edges_after(edges: Indices) -> Callable[[Dates], Indices]:
    """How many of the descending edges come after each day, by a look-up table, which is faster than a search."""
    first, last = edges[-1] - 1, edges[0]
    table = np.repeat(np.arange(len(edges), -1, -1), [1, *np.diff(edges[::-1]), 1])
    return lambda days: table.take(days.view(np.int64).clip(first, last) - first)
