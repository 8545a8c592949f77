"""The rows of a long table whose origin or age fits none of the others: typing errors, which fail their segment."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.grouping import distinct
from xl_actuarial.core.labels import is_prior
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Indices, Label, Mask, Vector
from xl_actuarial.inputs.values import timeline
from xl_actuarial.inputs.values.periods import age_number

_MOST_STRAY = 0.2
"""A larger share of the rows is no typing error, but another way to write the table."""
_FAR_PERIODS = 10


def stray_rows(
    data: Data, segment: Indices, origin: str, age: str, year_end: int, *, incremental: bool
) -> tuple[Mask, dict[int, str]]:
    """The rows to leave out, and by segment the message that names them."""
    origins, ages = (data.factor(name, strict=False) for name in (origin, age))
    cells, cell = distinct((origins.codes + np.intp(1)) * (len(ages.levels) + 1) + ages.codes + 1)
    (row, column), weight = np.divmod(cells, len(ages.levels) + 1), np.bincount(cell)
    start, numbers = _starts(origins, year_end)[row], np.array([None, *map(age_number, ages.levels)], dtype=float)
    unread = _if_few(np.isnan(start) & ~np.array([False, *map(is_prior, origins.levels)])[row], weight) | (row == 0)
    if (ends := _valuations(ages.levels, year_end)) is not None:
        # The last valuation may come before a whole step.
        place = _places(ends[column], weight, last_is_short=True)
        odd_age = np.isnan(place) | (ends[column] <= start)
        place = np.full(len(cells), np.nan)
        odd_origin = _if_few(unread | (start >= np.max(ends[column][~odd_age], initial=-np.inf)), weight)
        odd_origin |= _isolated(start, place, weight, incremental=True)
    else:
        place = _places(numbers[column], weight, last_is_short=False)
        odd_origin = unread | _isolated(start, place, weight, incremental=incremental)
        odd_age = np.isnan(place)
        if not incremental:
            odd_age |= _beyond_diagonal(np.where(odd_origin, np.nan, start), place)
    odd_origin, odd_age = _if_few(odd_origin, weight), _if_few(odd_age & ~odd_origin, weight)
    problems: dict[int, str] = {}
    for odd, name, expected in (
        (odd_origin, origin, msg("an origin in line with the others")),
        (odd_age, age, msg("an age in line with the others")),
    ):
        rows = np.flatnonzero(odd[cell]) if odd.any() else cell[:0]
        for at in np.unique(segment[rows]).tolist():
            own = data.take(rows[segment[rows] == at])
            try:
                own.refuse(np.ones(len(own), dtype=bool), name, expected)
            except InputError as error:
                problems.setdefault(at, error.message)
    return (odd_origin | odd_age).take(cell), problems


def _if_few(marked: Mask, weight: Indices) -> Mask:
    return marked & (weight[marked].sum() <= _MOST_STRAY * weight.sum())


def _starts(origins: Factor, year_end: int) -> Vector:
    """The first month of each level, after a blank; or its number, where the origins are numbered."""
    starts: list[float | None] = []
    for level in origins.levels:
        period = timeline.read_period(level, year_end)
        day = None if period else timeline.last_day(level, year_end)
        starts.append(period[0] if period else timeline.month_of(day) if day else None)
    if 2 * starts.count(None) > len(starts):
        starts = [level if type(level) is int else None for level in origins.levels]
    return np.array([None, *starts], dtype=float)


def _valuations(levels: Sequence[Label], year_end: int) -> Vector | None:
    """In months, if most levels are dates or periods."""
    days = [timeline.last_day(level, year_end) for level in levels]
    if 2 * days.count(None) >= len(days):
        return None
    return np.array([None, *(day and timeline.months_elapsed(day) for day in days)], dtype=float)


def _steps(numbers: Vector, weight: Indices) -> tuple[Vector, Any, float]:
    """The distinct numbers, the rows of each, and the distance between neighbours that most rows bear out."""
    known = ~np.isnan(numbers)
    values, codes = np.unique(numbers[known], return_inverse=True)
    rows = np.bincount(codes, weight[known])
    gaps, among = np.unique(np.diff(values).round(2), return_inverse=True)
    return values, rows, gaps[np.bincount(among, np.minimum(rows[1:], rows[:-1])).argmax()] if len(gaps) else 1.0


def _places(ages: Vector, weight: Indices, *, last_is_short: bool) -> Vector:
    """The column of each age on the even scale that holds most rows; NaN off it, or beyond a gap."""
    values, rows, step = _steps(ages, weight)
    if not len(values) or not step:
        return ages
    steps = ((ages - values[rows.argmax()]) / step).round(2)
    present, first, last = set(steps.tolist()), 0, 0
    while first - 1 in present:
        first -= 1
    while last + 1 in present:
        last += 1
    on_scale = (steps % 1 == 0) & (steps >= first) & (steps <= last)
    if last_is_short:
        on_scale |= (steps > last) & (steps < last + 1)
    # Where whole ages are absent from a table, many rows lie beyond the gap.
    beyond = (steps % 1 == 0) & ~on_scale
    on_scale |= beyond & (len(set(steps[beyond].tolist()) & set((steps[beyond] + 1).tolist())) > 0)
    return np.where(on_scale, steps - first, np.nan)


def _isolated(start: Vector, place: Vector, weight: Indices, *, incremental: bool) -> Mask:
    """Origins that the ages of their neighbours do not reach, on either side of those that hold most rows."""
    values, rows, step = _steps(start, weight)
    gaps = np.diff(values) / step
    stray = np.zeros(len(start), dtype=bool)
    if len(values) < 3 or gaps.max() < 1.5:
        return stray
    run = np.append(0, np.cumsum(gaps > 1.5))
    main, sizes = np.bincount(run, rows).argmax(), np.bincount(run)
    far = max(float(np.nanmax(place, initial=0)) + 1, _FAR_PERIODS)
    for at in np.flatnonzero(gaps > 1.5).tolist():
        if run[at] < main:
            stray |= (start <= values[at]) & (gaps[at] > far and at < 2)
        else:
            reach = far if incremental else np.nanmax(place[start == values[at]], initial=0) + 0.5
            stray |= (start > values[at]) & (gaps[at] > (reach if sizes[run[at + 1]] == 1 else 3 * far))
    return stray


def _beyond_diagonal(start: Vector, place: Vector) -> Mask:
    """Cells that follow an age which no segment gives for their origin, and that the origin before does not pass."""
    known = ~np.isnan(start + place)
    stray = np.zeros(len(start), dtype=bool)
    if not known.any():
        return stray
    row, column = np.unique(start[known], return_inverse=True)[1], np.unique(place[known], return_inverse=True)[1]
    seen = np.zeros((row.max() + 1, column.max() + 1), dtype=bool)
    seen[row, column] = True
    last = seen.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
    is_ahead = (row > 0) & (column >= last[row - 1]) & (last[row - 1] < seen.shape[1] - 1) | (column > last[row - 1])
    stray[known] = is_ahead & (row > 0) & (column > seen.argmax(axis=1)[row]) & ~seen[row, column - 1]
    return stray
