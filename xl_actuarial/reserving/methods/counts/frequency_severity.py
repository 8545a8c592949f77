"""The ultimate as a number of claims times their mean cost."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Unpack, cast

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.basics.pooled_row import without_pooled_row
from xl_actuarial.reserving.basics.triangle_pairs import laid_out_as
from xl_actuarial.reserving.methods.chain_ladder import origin_notes, project
from xl_actuarial.reserving.methods.counts.disposal import by_disposal
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Pattern, Selection, fit_pattern

_FOR_COUNTS = ("average", "periods", "drop_high", "drop_low", "preserve", "exclude", "exclude_calendar")
_COST_CHART = Chart("line", msg("Mean cost by origin"), "parameters", "Origin", ("Latest mean cost", "Mean cost"))


@on_calendar()
def frequency_severity(
    amounts: TriangleLike,
    counts: TriangleLike,
    *,
    method: Literal["development", "trended", "disposal"] | None = None,
    trend: float | None = None,
    count_tail: float | None = None,
    ultimate_counts: Sequence[float] | None = None,
    pool_from: str | None = None,
    **selection: Unpack[Selection],
) -> Reserves:
    """Chain ladder on the counts, times a mean cost.

    "development" takes that cost by chain ladder. "trended", the default with a trend, takes what is still to come
    from one mean cost that grows by `trend` per origin. "disposal" closes the open claims age by age.
    """
    method = method or ("development" if trend is None else "trended")
    _check_options(method, trend, count_tail, ultimate_counts, pool_from, selection)
    amounts = as_triangle(amounts)
    counts = _checked_counts(amounts, as_triangle(counts))
    on_counts = fit_pattern(counts, **cast(Selection, {k: v for k, v in selection.items() if k in _FOR_COUNTS}))
    numbers = project(counts, on_counts, whole=True)
    ultimate_count = numbers[:, -1] * (count_tail or 1.0)
    notes = [*counts.notes, *_named(msg("Counts"), on_counts)]
    if ultimate_counts is not None:
        ultimate_count = per_origin(ultimate_counts, amounts, "ultimate_counts") / amounts.covered
    parts: dict[str, Part] = {"count_factors": on_counts.parts()["factors"]}
    if method == "disposal":
        closing = by_disposal(amounts, counts, ultimate_count, on_counts.weights > 0, trend, pool_from)
        completed, ultimate, remarks = closing.completed, closing.ultimate, closing.origin_notes
        parts |= closing.parts
        notes += closing.notes
    else:
        cost = _mean_costs(amounts, counts)
        on_cost = fit_pattern(cost, **selection)
        growth = on_counts.growth(counts) * on_cost.growth(cost)
        completed = np.where(amounts.future, numbers * project(cost, on_cost, whole=True), amounts.values)
        to_ultimate = growth[:, -1] * on_cost.tail.factor * (count_tail or 1.0)
        ultimate, remarks = amounts.latest * to_ultimate, origin_notes(amounts, on_cost)
        notes += _named(msg("Mean cost"), on_cost)
        parts |= {**on_cost.parts(), "mean_costs": lambda: cost.table(title=msg("Mean cost"))}
        if method == "trended":
            if trend is None:
                trend = _fitted_trend(amounts, ultimate, ultimate_count)
                text = information(
                    "trend_estimated",
                    "The trend, {trend:.1%} per origin, is that of the ultimate mean costs. trend sets it.",
                    trend=trend,
                )
                notes.append(text)
            completed, ultimate = _trended(amounts, ultimate_count, growth, to_ultimate, trend)
            remarks = {row: note for row, note in remarks.items() if amounts.latest[row] or not counts.latest[row]}
    if trend is not None:
        parts["trend"] = trend
    ultimate, ultimate_count = ultimate * amounts.covered, ultimate_count * amounts.covered
    return Reserves(
        title=msg("Frequency and severity"),
        triangle=amounts,
        ultimate=ultimate,
        completed=amounts.to_date(completed),
        parts={**parts, "parameters": lambda: _parameters(amounts, counts, ultimate, ultimate_count)},
        notes=tuple(notes),
        origin_notes=remarks,
        charts=(ULTIMATE_CHART, _COST_CHART),
    )


def _check_options(
    method: str,
    trend: float | None,
    count_tail: float | None,
    ultimate_counts: Sequence[float] | None,
    pool_from: str | None,
    selection: Selection,
) -> None:
    if method not in ("development", "trended", "disposal"):
        raise InputError("method is development, trended or disposal, not {value}.", value=method)
    if trend is not None and not -0.5 <= trend <= 0.5:
        raise InputError("trend is a rate per origin between -0.5 and 0.5: write 0.03 or 3% for three per cent.")
    if count_tail is not None and not 0.5 <= count_tail <= 10:
        raise InputError("count_tail is a factor from the last age to the ultimate count, such as 1.01.")
    unused = {
        "trend": method == "development" and trend is not None,
        "count_tail": count_tail is not None and ultimate_counts is not None,
        "ultimate_counts": method != "disposal" and ultimate_counts is not None,
        "pool_from": method != "disposal" and pool_from is not None,
        **{key: method == "disposal" for key in selection if key not in _FOR_COUNTS},
    }
    if keys := [key for key, is_unused in unused.items() if is_unused]:
        raise InputError(
            "{method} does not use {keys}. Leave it out, or choose another method.", method=method, keys=listed(keys)
        )


def _checked_counts(amounts: Triangle, counts: Triangle) -> Triangle:
    if counts.has_pooled_row and counts.shape[0] > amounts.shape[0]:
        counts = without_pooled_row(counts)
    counts = laid_out_as(amounts, counts, "counts", "amounts")
    if (negative := counts.values < 0).any():
        raise InputError("The count is negative at {places}. Fix that cell.", places=counts.places(negative))
    doubts = []
    if (counts.values[:, 1:] < 0.5 * counts.values[:, :-1]).sum() > 0.25 * counts.observed[:, 1:].sum():
        doubts.append(
            warning(
                "counts_fall", "The counts fall with age. Give cumulative counts, not new or open claims by period."
            )
        )
    if np.nansum(counts.values) > np.nansum(np.abs(amounts.values)) > 0 and not np.nansum(amounts.values % 1):
        doubts.append(warning("counts_above_amounts", "The mean cost is below 1. Check that the amounts come first."))
    return replace(counts, notes=(*counts.notes, *doubts))


def _mean_costs(amounts: Triangle, counts: Triangle) -> Triangle:
    """Blank where there was no claim yet, and 0 for an origin that still has none."""
    if (orphan := (counts.latest == 0) & (amounts.latest != 0)).any():
        raise InputError(
            "Origin {origins} has an amount and no claim, so it has no mean cost. Check its count.",
            origins=amounts.named(orphan),
        )
    cost = divide(amounts.values, counts.values)
    cost[counts.latest == 0] = np.nan
    cost[np.arange(len(cost)), amounts.latest_age] = divide(amounts.latest, counts.latest, 0.0)
    return replace(amounts, values=cost, notes=())


def _fitted_trend(amounts: Triangle, ultimate: Vector, count: Vector) -> float:
    """The slope of ln(mean cost) on time, each origin weighted by its count and its share developed."""
    usable = (ultimate > 0) & (count > 0) & (amounts.latest > 0)
    if usable.sum() < 2:
        raise InputError("Too few origins have a mean cost to estimate a trend. Give trend, such as 0.05.")
    weight, time = (count * amounts.latest)[usable] / ultimate[usable], amounts.clock.positions[usable]
    centred = time - np.average(time, weights=weight)
    slope = (weight * centred) @ np.log(ultimate[usable] / count[usable]) / (weight @ centred**2)
    trend = float(np.expm1(min(float(slope), 10.0)))
    if not -0.5 <= trend <= 0.5:
        raise InputError("A trend of {trend:.1%} per origin is not usable. Give trend, such as 0.05.", trend=trend)
    return trend


def _trended(
    amounts: Triangle, count: Vector, growth: Matrix, to_ultimate: Vector, trend: float
) -> tuple[Matrix, Vector]:
    """The square and the ultimates, where the mean cost is all the amounts, detrended, over the claims used up."""
    index, developed = (1 + trend) ** amounts.clock.positions, divide(1.0, to_ultimate)
    if not (to_ultimate > 0).all() or not count @ developed > 0:
        raise InputError("The triangle gives no usable mean cost. Use method=development.")
    expected = count * index * (amounts.latest / index).sum() / (count @ developed)
    to_come = (expected * developed)[:, None] * (growth - 1)
    completed = np.where(amounts.future, amounts.latest[:, None] + to_come, amounts.values)
    return completed, amounts.latest + expected * (1 - developed)


def _named(name: str, pattern: Pattern) -> list[str]:
    return [as_finding(note).reworded(msg("{name} – {note}", name=name, note=note)) for note in pattern.notes]


def _parameters(amounts: Triangle, counts: Triangle, ultimate: Vector, ultimate_count: Vector) -> Table:
    sums = [np.append(column, column.sum()) for column in (counts.latest, ultimate_count, amounts.latest, ultimate)]
    columns = {
        "Latest count": sums[0],
        "Ultimate count": sums[1],
        "Latest mean cost": divide(sums[2], sums[0]),
        "Mean cost": divide(sums[3], sums[1]),
        "Ultimate": sums[3],
    }
    formats: dict[str, Format] = dict.fromkeys(columns, "amount")
    return Table.of(
        {"Origin": amounts.origins} | {name: column[:-1] for name, column in columns.items()},
        title=msg("Number of claims and mean cost"),
        formats=formats | {"Latest count": "count", "Ultimate count": "count"},
        total={name: column[-1] for name, column in columns.items()},
    )
