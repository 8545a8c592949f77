"""A triangle in another form: increments or totals, a coarser grain, or as it stood at an earlier date."""

import datetime as dt
from dataclasses import replace

import numpy as np

from xl_actuarial.core.calendar import day_at
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Mask, Matrix
from xl_actuarial.inputs.values import timeline
from xl_actuarial.inputs.values.timeline import Grain, Timeline
from xl_actuarial.reserving.basics.on_calendar import refuse_partial


def triangle_incremental(triangle: TriangleLike) -> Result:
    """The amounts of each period, from a cumulative triangle."""
    triangle = as_triangle(triangle)
    return _result(triangle, msg("Incremental triangle"), triangle.increments)


def triangle_cumulative(increments: TriangleLike) -> Result:
    """The running totals of a triangle that holds each period's amounts."""
    steps = as_triangle(increments)
    triangle = replace(steps, values=Triangle.from_incremental(steps.values, steps.origins, steps.ages).values)
    return _result(triangle, msg("Cumulative triangle"))


def triangle_as_at(
    triangle: TriangleLike, valuation: dt.date | str | int | None = None, *, back: int | None = None, year_end: int = 12
) -> Result:
    """The triangle as it stood at the date of one of its diagonals, or `back` diagonals ago."""
    triangle = as_triangle(triangle)
    if (valuation is None) == (back is None):
        raise InputError("Give either a valuation date or the option back, the number of diagonals to remove.")
    if back is None:
        line = _timeline(triangle, year_end)
        if line is None:
            raise InputError("The origins are not periods such as 2019 or 2019Q3. Use the option back, not a date.")
        known = known_at(line, triangle.observed, timeline.valuation_date(valuation, year_end))
    elif back < 0:
        raise InputError("{name} must be at least {least}, not {value}.", name="back", least=0, value=back)
    else:
        known = triangle.calendar <= -min(back, 10**6)
    known = known & triangle.observed
    if not known.any():
        raise InputError("Nothing was known that early. Remove fewer diagonals.")
    rows, width = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))[-1] + 1
    values = np.where(known, triangle.values, np.nan)[rows, :width]
    valued_at = triangle.valued_at if (known & triangle.partial).any() else None
    origins = [triangle.origins[row] for row in rows]
    earlier = Triangle(values, origins, triangle.ages[:width], triangle.notes, valued_at=valued_at)
    return _result(earlier, msg("Triangle at an earlier date"))


def triangle_grain(
    triangle: TriangleLike,
    grain: Grain = "yearly",
    age_grain: Grain | None = None,
    *,
    from_grain: Grain | None = None,
    year_end: int = 12,
) -> Result:
    """Add origins up into longer periods and keep fewer ages, counted back from the latest diagonal."""
    triangle = as_triangle(triangle)
    months, step = timeline.grain_months(grain, age_grain)
    triangle.require_regular(msg("Change of grain"))
    if triangle.is_partial:
        raise refuse_partial(triangle)
    line, dated = _timeline_or_numbered(triangle, from_grain, year_end)
    if months < line.months or step < np.diff(line.ages).round(2).min(initial=line.months):
        raise InputError("A triangle cannot be split into a finer grain. Build it from the claims with TRIANGLE.")
    groups = timeline.period_start(line.starts, months, year_end)
    if (line.starts + line.months > groups + months).any():
        raise InputError("The origins straddle the periods that year_end={month} gives. Change it.", month=year_end)
    starts = np.unique(groups)
    values, ages = _regrouped(triangle, line, groups, step)
    notes = list(triangle.notes)
    labels = [timeline.period_label(start, months) for start in starts] if dated else None
    if months == line.months:
        labels = list(triangle.origins)
    if line.starts.min() > starts[0]:
        notes.append(warning("part_first_origin", "The first origin covers only a part of its period."))
    return _result(Triangle(values, labels, ages, notes), msg("Change of grain"))


def _result(triangle: Triangle, title: str, values: Matrix | None = None) -> Result:
    notes = triangle.warnings()
    if triangle.is_partial:
        notes += (
            warning(
                "partial_diagonal_unlabelled",
                "The labels of this table do not show that its latest diagonal is partial. Add valued_at={day} to "
                "any formula that reads it.",
                day=triangle.clock.valuation,
            ),
        )
    return Result(title=title, parts={"summary": triangle.table(values, title=title)}, notes=notes)


def _timeline(triangle: Triangle, year_end: int) -> Timeline | None:
    found = timeline.origin_starts(triangle.origins, year_end)
    if found is None:
        return None
    return Timeline(*found, timeline.ages_in_months(triangle.ages, found[1], triangle.ages_per_origin))


def _timeline_or_numbered(triangle: Triangle, from_grain: Grain | None, year_end: int) -> tuple[Timeline, bool]:
    """Origins without dates are taken to follow each other from the start of a financial year."""
    if line := _timeline(triangle, year_end):
        if from_grain and timeline.grain_months(from_grain)[0] != line.months:
            raise InputError("from_grain does not agree with the labels of the origins. Leave it out.")
        return line, True
    if from_grain is None:
        raise InputError("The origins are not periods such as 2019 or 2019Q3. Say how long they are with from_grain.")
    months = timeline.grain_months(from_grain)[0]
    ages = timeline.ages_in_months(triangle.ages, months, triangle.ages_per_origin)
    return Timeline(year_end + months * np.arange(triangle.shape[0]), months, ages), False


def known_at(line: Timeline, observed: Mask, day: dt.date) -> Mask:
    """The cells valued up to a day, which must be that of a diagonal."""
    wanted, diagonals = timeline.months_elapsed(day), np.unique(line.ends[observed])
    # The same day of two months of unequal length is not quite the same share of each.
    tolerance = 0.001 if wanted % 1 == 0 else 0.1
    nearest = diagonals[np.argsort(np.abs(diagonals - wanted))[:2]]
    if abs(nearest[0] - wanted) > tolerance or (nearest[0] % 1 == 0) != (wanted % 1 == 0):
        raise InputError(
            "The triangle was not valued at {day}. The nearest valuations are: {dates}.",
            day=day,
            dates=listed([day_at(end) for end in sorted(nearest)]),
        )
    return line.ends <= nearest[0]


def _regrouped(triangle: Triangle, line: Timeline, groups: np.ndarray, step: int) -> tuple[Matrix, list[float]]:
    """The sum of each group's origins at every kept date; blank where one that had begun has no value."""
    starts, row_of = np.unique(groups, return_inverse=True)
    latest = line.ends[triangle.observed].max()
    first_age = round((latest - starts[0]) % step, 2) or step
    oldest = (line.ends - groups[:, None]).max()
    ages = np.round(np.arange(first_age, oldest + 0.001, step), 2)
    values = np.zeros((len(starts), len(ages)))
    for row, amounts in enumerate(triangle.values):
        own = np.round(groups[row] + ages - line.starts[row], 2)
        column = np.searchsorted(line.ages, own - 0.001).clip(max=len(line.ages) - 1)
        seen = np.where(np.abs(line.ages[column] - own) < 0.001, amounts[column], np.nan)
        values[row_of[row]] += np.where(own <= 0, 0.0, seen)
    values[starts[:, None] + ages > latest + 0.001] = np.nan
    width = np.flatnonzero(~np.isnan(values).all(axis=0)).max(initial=0) + 1
    return values[:, :width], ages[:width].tolist()
