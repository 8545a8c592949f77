"""Chain ladder: each origin grows from its latest amount by the factors of a pattern."""

from dataclasses import replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.result import Chart
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.patterns.development import CurveReserves
from xl_actuarial.reserving.patterns.pattern import Pattern, Selection, fit_pattern, resolve_pattern

PATTERN_CHART = Chart("line", msg("Share developed by age"), "factors", "Age", ("Developed",))


@on_calendar(partial=True)
def chain_ladder(
    triangle: TriangleLike, *, pattern: Pattern | None = None, **selection: Unpack[Selection]
) -> CurveReserves:
    """Project with the given pattern, or with one fitted to the triangle."""
    triangle = as_triangle(triangle)
    pattern = resolve_pattern(triangle, pattern, selection)
    completed = project(triangle, pattern)
    return CurveReserves(
        title=msg("Chain ladder"),
        triangle=triangle,
        ultimate=completed[:, -1] * pattern.tail.factor,
        completed=completed,
        tail_curve=pattern.tail.future,
        parts=pattern.parts(),
        notes=pattern.notes,
        origin_notes=origin_notes(triangle, pattern),
        charts=(ULTIMATE_CHART, PATTERN_CHART),
    )


@on_calendar(partial=True)
def weighted_chain_ladder(triangle: TriangleLike, weights: ArrayLike, **selection: Unpack[Selection]) -> Reserves:
    """Chain ladder with one weight per link ratio, placed at the age where the ratio starts.

    The weights multiply those of the average: the amounts by default, and 1 with average="simple".
    """
    pattern = fit_pattern(triangle, weights=weights, **selection)
    result = chain_ladder(pattern.triangle, pattern=pattern)
    notes = result.notes
    if "average" not in selection and not np.isin(pattern.weights, (0, 1)).all():
        notes += (
            information(
                "weights_times_amounts",
                "The weights are multiplied by the amounts. average=simple uses the weights alone.",
            ),
        )
    return replace(result, title=msg("Weighted chain ladder"), notes=notes)


def project(triangle: Triangle, pattern: Pattern, *, whole: bool = False) -> Matrix:
    """The completed cumulative square. With `whole`, a part year is not stopped at the valuation."""
    if pattern.infinite.any():
        stuck = triangle.future[:, 1:] & pattern.infinite & (triangle.latest != 0)[:, None]
        if stuck.any():
            raise InputError(
                "The amounts at age {age} add up to zero, so no factor leads on from there. "
                "Type one with factors, or use a method with premium.",
                age=triangle.ages[int(stuck.any(axis=0).argmax())],
            )
    completed = np.where(triangle.ahead, triangle.latest[:, None] * pattern.growth(triangle), triangle.values)
    return completed if whole else triangle.to_date(completed)


def origin_notes(triangle: Triangle, pattern: Pattern) -> dict[int, str]:
    """Warnings for origins whose projection rests on nothing."""
    notes: dict[int, str] = {}
    if pattern.assumed.any():
        for row in np.flatnonzero((triangle.future[:, 1:] & pattern.assumed).any(axis=1)):
            notes[int(row)] = warning("uses_assumed_factor", "Uses a factor taken as 1.")
    for row in np.flatnonzero(triangle.latest <= 0):
        zero = triangle.latest[row] == 0
        notes[int(row)] = (
            warning("latest_zero", "Latest is 0, so nothing is projected.")
            if zero
            else warning("latest_negative", "Latest is negative.")
        )
    return notes


def additive_notes(triangle: Triangle, completed: Matrix) -> dict[int, str]:
    """The same for methods that add amounts whatever the origin has paid."""
    notes: dict[int, str] = {}
    for row in np.flatnonzero(triangle.latest == 0):
        notes[int(row)] = information(
            "latest_zero_other_origins", "Latest is 0: the reserve rests on the other origins alone."
        )
    for row in np.flatnonzero(completed[:, -1] < 0):
        notes[int(row)] = warning("negative_ultimate", "The ultimate is negative.")
    return notes
