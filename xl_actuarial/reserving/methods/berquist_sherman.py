"""Berquist and Sherman (1977): restate the past at today's speed of settlement or today's case reserve strength."""

from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias, Unpack

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Indices, Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.basics.triangle_pairs import check_same_basis, laid_out_as
from xl_actuarial.reserving.methods.chain_ladder import chain_ladder, origin_notes, project
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Selection, fit_pattern

Interpolation: TypeAlias = Literal["exponential", "linear"]

_COMPARED = ("Unadjusted reserve", "Adjusted reserve")
EFFECT_CHART = Chart("column", msg("Effect of the adjustment"), "comparison", "Origin", _COMPARED)


@dataclass(frozen=True, kw_only=True, eq=False)
class AdjustedReserves(Reserves):
    """`adjusted` is the restated triangle from which the factors were taken."""

    adjusted: Triangle = field(repr=False)


@on_calendar()
def berquist_sherman_paid(
    paid: TriangleLike,
    closed: TriangleLike,
    reported: TriangleLike,
    *,
    interpolation: Interpolation = "exponential",
    **selection: Unpack[Selection],
) -> AdjustedReserves:
    """Chain ladder on what would have been paid had claims always closed at the latest rate of each age."""
    paid = as_triangle(paid)
    closed, reported = _counts(paid, closed, reported)
    _, restated, parts, notes = _at_latest_speed(paid, closed, reported, interpolation)
    notes = [*closed.notes, *reported.notes, *notes]
    return _reserves(msg("Berquist-Sherman, paid"), paid, paid, restated, selection, parts, notes)


@on_calendar()
def berquist_sherman_incurred(
    paid: TriangleLike,
    incurred: TriangleLike,
    closed: TriangleLike,
    reported: TriangleLike,
    *,
    trend: float | None = None,
    settlement: bool = False,
    interpolation: Interpolation = "exponential",
    **selection: Unpack[Selection],
) -> AdjustedReserves:
    """Chain ladder on incurred, with each age's latest average case reserve carried back at the severity trend."""
    paid = as_triangle(paid)
    incurred = laid_out_as(paid, incurred, "incurred")
    check_same_basis(paid, incurred)
    closed, reported = _counts(paid, closed, reported)
    notes = [*incurred.notes, *closed.notes, *reported.notes]
    if trend is None:
        trend = _severity_trend(paid, closed)
        notes.append(
            information(
                "trend_estimated",
                "The trend, {trend:.1%} per origin, is that of paid per closed claim. trend sets it.",
                trend=trend,
            )
        )
    if not -0.5 <= trend <= 1:
        raise InputError("A trend of {trend:.1%} per origin is not usable. Give trend, such as 0.05.", trend=trend)
    case = incurred.values - paid.values
    average = divide(case, reported.values - closed.values)
    youngest = _youngest(paid)
    time = paid.clock.positions
    level = average[youngest, np.arange(paid.shape[1])] * (1 + trend) ** (time[:, None] - time[youngest])
    restated_closed, restated_paid, parts = closed.values, paid.values, dict[str, Part]()
    if settlement:
        restated_closed, restated_paid, parts, speed_notes = _at_latest_speed(paid, closed, reported, interpolation)
        notes += speed_notes
    restated_case = level * np.maximum(reported.values - restated_closed, 0.0)
    if (kept := paid.observed & (np.isnan(level) | np.isnan(average) & (case != 0)) & (case != 0)).any():
        notes.append(
            information(
                "incurred_kept",
                "No open claim gives an average for {places}: incurred is kept.",
                places=paid.places(kept),
            )
        )
    restated = np.where(kept | np.isnan(level), incurred.values, restated_paid + restated_case)
    parts |= {
        "trend": trend,
        "average_case": lambda: paid.table(average, title=msg("Average case reserve per open claim")),
    }
    return _reserves(msg("Berquist-Sherman, incurred"), paid, incurred, restated, selection, parts, notes)


def _counts(paid: Triangle, closed: TriangleLike, reported: TriangleLike) -> tuple[Triangle, Triangle]:
    closed, reported = laid_out_as(paid, closed, "closed"), laid_out_as(paid, reported, "reported")
    if (wrong := (closed.values < 0) | (closed.values > reported.values)).any():
        raise InputError(
            "The closed count is negative or above the reported count at {places}. Check the order of the ranges.",
            places=paid.places(wrong),
        )
    return closed, reported


def _youngest(triangle: Triangle) -> Indices:
    """The row of the latest observation at each age."""
    return triangle.shape[0] - 1 - triangle.observed[::-1].argmax(axis=0)


def _severity_trend(paid: Triangle, closed: Triangle) -> float:
    """One slope of ln(paid per closed claim) on the origin, with a level for each age."""
    usable = (paid.values > 0) & (closed.values > 0)
    rows = paid.clock.positions[:, None] * usable
    centred = (rows - divide(rows.sum(axis=0), usable.sum(axis=0), 0.0))[usable]
    if not centred.any():
        raise InputError("Too few claims are closed to estimate a severity trend. Give trend, such as 0.05.")
    logs = np.log(paid.values[usable]) - np.log(closed.values[usable])
    return float(np.expm1(min(centred @ logs / (centred @ centred), 10.0)))


def _at_latest_speed(
    paid: Triangle, closed: Triangle, reported: Triangle, interpolation: Interpolation
) -> tuple[Matrix, Matrix, dict[str, Part], list[str]]:
    """The restated closed counts and paid amounts."""
    if interpolation not in ("exponential", "linear"):
        raise InputError("interpolation is exponential or linear.")
    counts = chain_ladder(reported).ultimate
    rates = divide(closed.values, counts[:, None])
    latest = rates[_youngest(paid), np.arange(paid.shape[1])]
    # Where the youngest origin has no claims it shows no speed, and the age is left as it is.
    target = np.where(np.isnan(rates + latest), closed.values, latest * counts[:, None])
    restated = paid.values.copy()
    for row, seen in enumerate(paid.observed):
        own = closed.values[row, seen]
        moved = np.abs(target[row, seen] - own) > 1e-12 * own
        if moved.any():
            curve = _paid_at(target[row, seen], own, paid.values[row, seen], interpolation)
            restated[row, seen] = np.where(moved, curve, paid.values[row, seen])
    if (unknown := paid.observed & ~(np.abs(restated) < 1e30)).any():
        raise InputError(
            "The paid amount at {places} cannot be restated: too few of its origin's claims are closed.",
            places=paid.places(unknown),
        )
    notes: list[str] = []
    if (beyond := target > 1.1 * np.nanmax(closed.values, axis=1, keepdims=True)).any():
        notes.append(
            warning(
                "paid_extrapolated",
                "Paid is extrapolated over 10% past the closed count at {places}.",
                places=paid.places(beyond),
            )
        )
    if (falls := np.diff(target, axis=1, prepend=0.0) < -1e-9).any():
        notes.append(
            warning("closed_count_falls", "The restated closed count falls at {places}.", places=paid.places(falls))
        )
    parts: dict[str, Part] = {
        "disposal_rates": lambda: paid.table(rates, title=msg("Closed over ultimate claim count"), style="percent"),
        "adjusted_closed": lambda: paid.table(target, title=msg("Restated closed counts")),
    }
    return target, restated, parts, notes


def _paid_at(target: Vector, closed: Vector, paid: Vector, interpolation: Interpolation) -> Vector:
    """Read one origin's paid amount off its closed count, between the two nearest points or beyond the end ones."""
    counts, last = np.unique(closed[::-1], return_index=True)
    amounts = paid[::-1][last]
    if len(counts) == 1:
        return divide(amounts * target, counts)
    right = np.clip(np.searchsorted(counts, target), 1, len(counts) - 1)
    share = (target - counts[right - 1]) / (counts[right] - counts[right - 1])
    low, high = amounts[right - 1], amounts[right]
    straight = low + share * (high - low)
    if interpolation == "linear":
        # Below the first point the line runs to zero, so that no payment turns negative.
        return np.where(target < counts[0], divide(amounts[0] * target, counts[0]), straight)
    positive = (low > 0) & (high > 0)
    with np.errstate(over="ignore"):
        return np.where(positive, low * np.where(positive, divide(high, low), 1.0) ** share, straight)


def _reserves(
    title: str,
    paid: Triangle,
    actual: Triangle,
    restated: Matrix,
    selection: Selection,
    parts: dict[str, Part],
    notes: list[str],
) -> AdjustedReserves:
    """Apply the factors of the restated triangle to the actual latest amounts."""
    adjusted = replace(paid, values=restated, notes=())
    pattern = fit_pattern(adjusted, **selection)
    ultimate = project(actual, pattern)[:, -1] * pattern.tail.factor
    try:
        before = chain_ladder(actual, **selection).ultimate - paid.latest
    except InputError:
        before = np.full(len(ultimate), np.nan)
    after = ultimate - paid.latest
    columns = dict(zip((*_COMPARED, "Effect"), (before, after, after - before), strict=True))
    return AdjustedReserves(
        title=title,
        triangle=paid,
        ultimate=ultimate,
        incurred=None if actual is paid else actual.latest,
        adjusted=adjusted,
        parts={
            **pattern.parts(),
            **parts,
            "adjusted": lambda: adjusted.table(title=msg("Restated triangle")),
            "comparison": lambda: Table.of(
                {"Origin": paid.origins, **columns},
                title=EFFECT_CHART.title,
                formats=dict.fromkeys(columns, "amount"),
                total={name: column.sum() for name, column in columns.items()},
            ),
        },
        notes=(*notes, *pattern.notes),
        origin_notes=origin_notes(actual, pattern),
        charts=(ULTIMATE_CHART, EFFECT_CHART),
    )
