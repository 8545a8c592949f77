"""When each cell of a triangle was valued. Time is in months, and month 12 x year is January of that year."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from math import ceil, gcd
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.labels import GRAINS, Period, age_of, is_prior, is_span, named_period
from xl_actuarial.core.types import Indices, Label, Mask, Matrix, Vector, as_label

_YEAR = r"(19\d\d|2[01]\d\d)"
_CLOSE = 0.005
"""Ages are written to two decimals of a month."""


@dataclass(frozen=True, eq=False)
class Calendar:
    """Origins of `months` months that begin at `starts`, and columns `ages` months after that, `step` apart as a rule.

    `columns` holds each origin's latest column, and `pooled` is the row that pools older origins, if one does.
    `cut` is the valuation if it falls before the end of the latest diagonal.

    The labels may not give all this. Without `is_dated`, `starts` count from 0; without `is_timed`, an origin is taken
    to last a year; without `in_months`, the length of an age comes from the outline of the triangle.
    """

    starts: Indices
    months: float
    ages: Vector
    step: float
    columns: Indices
    pooled: int | None = None
    cut: float | None = None
    is_dated: bool = False
    is_timed: bool = False
    in_months: bool = False

    @cached_property
    def ends(self) -> Matrix:
        """When each cell is valued. On a partial diagonal, that is still to come."""
        return _shared(self.starts[:, None] + self.ages)

    @cached_property
    def diagonal_end(self) -> float:
        return float((self.starts + self.ages[self.columns])[self.pooled is not None :].max())

    @property
    def end(self) -> float:
        """The valuation, in months."""
        return self.diagonal_end if self.cut is None else self.cut

    @property
    def valuation(self) -> dt.date:
        """The valuation date. Origins that are plain years are taken to start in January."""
        return day_at(self.end)

    @cached_property
    def latest_ages(self) -> Vector:
        """The age in months of each origin's latest amount."""
        return _shared(np.minimum(self.ages[self.columns], self.end - self.starts))

    @cached_property
    def shortfall(self) -> Vector:
        """The share of the step into its latest column that each origin has still to go: 0 on a whole diagonal."""
        missing = (self.ages[self.columns] - self.latest_ages) * (np.arange(len(self.starts)) != self.pooled)
        return _shared(np.where(missing > _CLOSE, missing, 0.0) / np.diff(self.ages, prepend=0.0)[self.columns])

    @cached_property
    def earned(self) -> Vector:
        """The share of each origin period that has elapsed at the valuation."""
        share = (self.end - self.starts) / self.months
        return _shared(np.where(share < 1 - 1e-9, share, 1.0))

    @cached_property
    def has_part_origin(self) -> bool:
        return bool(self.earned[-1] < 1)

    @cached_property
    def positions(self) -> Indices:
        """Origin periods since the first origin: 0, 1, 3, 4 if one is absent."""
        return _shared(np.rint((self.starts - self.starts[0]) / self.months).astype(np.intp))

    @cached_property
    def periods(self) -> Indices:
        """The calendar period of every cell, in steps from the latest diagonal."""
        return _shared(np.rint((self.ends - self.diagonal_end) / self.step).astype(np.intp))

    @cached_property
    def off_diagonal(self) -> Mask:
        """Origins that lack a cell which was due by the valuation."""
        stops = ((np.arange(len(self.ages)) > self.columns[:, None]) & (self.periods <= 0)).any(axis=1)
        return _shared(stops & (np.arange(len(self.starts)) != self.pooled))

    @cached_property
    def uneven(self) -> Mask:
        """The steps from one column to the next that are longer than `step`."""
        return _shared(np.diff(self.ages) > 1.5 * self.step)


def _shared(array: Any) -> Any:
    """One calendar serves all triangles with the same labels and outline, so none may write to it."""
    array.flags.writeable = False
    return array


@lru_cache(maxsize=256)
def find_calendar(
    origins: tuple[Label, ...],
    ages: tuple[Label, ...],
    columns: tuple[int, ...],
    is_pooled: bool,
    valued_at: dt.date | None,
) -> Calendar:
    """From the labels, as far as they agree with the outline. `columns` holds each origin's latest."""
    dated = origin_starts(origins[is_pooled:])
    if dated and len(dated[0]) > 1 and min(np.diff(dated[0])) != dated[1]:
        dated = None
    positions = np.arange(len(origins) - is_pooled) if dated is None else (dated[0] - dated[0][0]) // dated[1]
    lead = _lead(columns[is_pooled:], positions.tolist(), len(ages))
    positions = np.append(-1, positions) if is_pooled else positions
    latest, cut = _shared(np.array(columns)), None if valued_at is None or dated is None else months_elapsed(valued_at)

    def laid_out(steps: Vector, step: float | None) -> Calendar:
        """`steps` are the ages in steps, each of `step` months if the labels say so."""
        months = dated[1] if dated else step * lead if step else 12
        starts = positions * int(months) + (dated[0][0] if dated else 0)
        length = step or months / lead
        pooled, known = 0 if is_pooled else None, (bool(dated), bool(dated or step), bool(step))
        found = Calendar(_shared(starts), months, _shared(steps * length), length, latest, pooled, None, *known)
        is_partial = cut is not None and cut < found.diagonal_end - _CLOSE
        return Calendar(starts, months, found.ages, length, latest, pooled, cut, *known) if is_partial else found

    counted = np.arange(1.0, len(ages) + 1)
    steps, unit = age_steps(ages) or (counted, 1.0)
    is_months = unit in (3, 6, 12) or (unit == 1 and dated is not None and dated[1] == lead)
    labelled = laid_out(steps, unit if is_months and (dated is None or unit <= dated[1]) else None)
    if not labelled.off_diagonal.any():
        return labelled
    by_outline = laid_out(counted, None)
    return labelled if labelled.off_diagonal.sum() <= by_outline.off_diagonal.sum() else by_outline


def check_valuation(clock: Calendar, day: dt.date) -> None:
    if not clock.is_dated:
        raise InputError("valued_at needs origins that are periods, such as 2019 or 2019Q3. Select their labels too.")
    earliest = max(clock.diagonal_end - clock.step, clock.starts[-1])
    if not earliest < months_elapsed(day) <= clock.diagonal_end + 0.1:
        raise InputError(
            "By its labels, the latest diagonal lies after {first} and up to {last}, so it was not valued at {day}. "
            "Fix valued_at.",
            first=day_at(earliest),
            last=day_at(clock.diagonal_end),
            day=day,
        )


def starts_pooled(origins: Sequence[Any]) -> bool:
    """Whether the first origin pools older ones: its label says so, or is a word or a span above dated origins."""
    if len(origins) < 2 or not isinstance(first := origins[0], str):
        return False
    is_word = len(origins) > 2 and (not any(map(str.isdigit, first)) or (is_span(first) and not is_span(origins[1])))
    return is_prior(first) or (is_word and origin_starts([as_label(origin) for origin in origins[1:]]) is not None)


def _lead(columns: Sequence[int], positions: Sequence[int], width: int) -> int:
    """Columns that an origin is ahead of the next one: 1 as a rule, 4 for yearly origins with quarterly ages."""
    pairs = zip(pairwise(columns), pairwise(positions), strict=True)
    # An origin in the last column may be older than the triangle shows, so its lead counts only as a last resort.
    leads = [(a - b, a < width - 1) for (a, b), (first, second) in pairs if a > b and second - first == 1]
    counted = Counter([lead for lead, is_open in leads if is_open] or [lead for lead, _ in leads])
    return min(counted, key=lambda lead: (-counted[lead], lead), default=1)


def age_steps(ages: Sequence[Any], *, on_grid: bool = True) -> tuple[Vector, float] | None:
    """The ages in steps since the start of the origin, and the step in the labels' unit: 6, 18 are 0.5, 1.5 of 12.

    With `on_grid`, two of them must be one step apart.
    """
    numbers = [number for age in ages if (number := age_of(age)) is not None]
    gaps = [round(100 * (b - a)) for a, b in pairwise(numbers)]
    if len(numbers) < len(ages) or min(gaps, default=1) <= 0:
        return None
    unit = gcd(*gaps) / 100 if gaps else 12.0 if numbers[0] >= 3 else 1.0
    steps = np.array(numbers) / unit + (numbers[0] == 0)
    is_on_a_grid = not (gaps and on_grid) or min(gaps) == round(100 * unit)
    return (steps, unit) if is_on_a_grid and 0.001 < steps[0] <= 24 else None


def origin_starts(origins: Sequence[Label]) -> tuple[Indices, int] | None:
    """The first month of each origin and their length, or None unless the labels are periods in order of time."""
    if all(type(origin) is int and origin < 2200 for origin in origins):
        years = np.array(origins)
        return (12 * years, 12) if years[0] >= 1900 and (np.diff(years) > 0).all() else None
    texts = [re.sub(rf"^{_YEAR}(\d\d)$", r"\1-\2", str(origin).strip()) for origin in origins]
    spans = [re.fullmatch(rf"{_YEAR} ?[/-] ?(\d\d)", text) for text in texts]
    if len(spans) > 1 and all(span and (int(span[1]) + 1) % 100 == int(span[2]) for span in spans):
        texts = [text[:4] for text in texts]
    days = [day for text in texts if (day := iso_day(text))]
    periods = [period for text in texts if (period := named_period(text))]
    if len(days) == len(texts) > 1:
        periods = [Period(month_of(day), 1) for day in days]
    elif (
        len(periods) < len(texts)
        or len({period.months for period in periods[: -1 if ends_early(periods) else None]}) > 1
    ):
        return _by_year_held(texts)
    starts = np.array([period.start for period in periods])
    months = periods[0].months if periods[0].months > 1 else int(np.gcd.reduce(np.diff(starts))) or 1
    if months not in GRAINS or (np.diff(starts) <= 0).any():
        return None
    is_named_by_end = bool(days) and all(day.day > 27 for day in days)
    return starts - (months - 1) * is_named_by_end, months


def ends_early(periods: Sequence[Period | None]) -> bool:
    """Whether years end with the first part of the next one, as in 2022, 2023, 2024H1."""
    if len(periods) < 2 or (before := periods[-2]) is None or (last := periods[-1]) is None:
        return False
    return before.months == 12 > last.months and last.start == before.end and last.day is None


def _by_year_held(texts: Sequence[str]) -> tuple[Indices, int] | None:
    """Other labels that hold their year, such as 20193 or Motor 2019: each year is shared evenly."""
    years = [int(found[1]) for text in texts if (found := re.search(rf"(?<!\d){_YEAR}", text))]
    counts = list(Counter(years).values())
    if len(years) < len(texts) or years != sorted(years) or len(counts) != years[-1] - years[0] + 1:
        return None
    # A year in the middle is whole; the first and the last may not be.
    most = max(counts)
    if most not in (1, 2, 4, 12) or (len(counts) < 3 and most < 12) or min(counts[1:-1], default=most) < most:
        return None
    return 12 * years[0] + 12 // most * (np.arange(len(years)) + most - counts[0]), 12 // most


def iso_day(text: str) -> dt.date | None:
    """The date that starts a text as 2020-12-31."""
    found = re.match(rf"{_YEAR}-\d\d-\d\d(?!\d)", text)
    try:
        return dt.date.fromisoformat(found[0]) if found else None
    except ValueError:
        return None


def month_of(day: dt.date) -> int:
    return 12 * day.year + day.month - 1


def day_in(month: int, day: int = 31) -> dt.date:
    """That day of a month, or its last if it is shorter."""
    year, index = divmod(int(month) + 1, 12)
    last = dt.date(year, index + 1, 1) - dt.timedelta(1)
    return last.replace(day=min(day, last.day))


def months_elapsed(day: dt.date) -> float:
    """The end of a day in months, to two decimals: the end of a month is the whole number of the next one."""
    return month_of(day) + round(day.day / day_in(month_of(day)).day, 2)


def day_at(end: float) -> dt.date:
    """The inverse of months_elapsed."""
    month = ceil(end - _CLOSE) - 1
    return day_in(month, max(round((end - month) * day_in(month).day), 1))
