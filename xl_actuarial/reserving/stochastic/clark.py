"""Clark's growth curves (2003): one level per origin (LDF), or one loss ratio for all (Cape Cod)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.core.types import Indices, Mask, Matrix, Vector
from xl_actuarial.reserving.basics.intervals import INTERVAL_CHART, Law, error_table, interval_parts
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.methods.premium import whole_premium
from xl_actuarial.reserving.patterns.development import CurveReserves
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.stochastic.growth_curves import Growth, GrowthData, fit_curve, remaining
from xl_actuarial.reserving.stochastic.odp import since_last_observed

CHARTS = (
    Chart("scatter", msg("Growth curve"), "curve", "Age in origin periods", ("Observed",), ("Developed",)),
    Chart("scatter", msg("Residuals by age"), "residuals", "Age in origin periods", ("Residual",)),
    INTERVAL_CHART,
)


class ClarkOptions(TypedDict, total=False):
    """`max_age` and `first_age` are in origin periods, counted from the start of the origin period."""

    growth: Growth
    max_age: float | None
    first_age: float | None
    level: float
    distribution: Law
    percentiles: Sequence[float] | None


@dataclass(frozen=True, eq=False)
class _Fit:
    """`covariance` is that of the curve's (a, b). `cells` marks the amounts that were fitted."""

    data: GrowthData
    cells: Mask
    curve: Vector
    levels: Vector
    expected: Vector
    dispersion: float
    covariance: Matrix


@on_calendar()
def clark_ldf(triangle: TriangleLike, **options: Unpack[ClarkOptions]) -> Reserves:
    """Project each latest amount along a fitted growth curve."""
    triangle = as_triangle(triangle)
    if (triangle.latest < 0).any() or not triangle.latest.any():
        raise InputError(
            "Clark's LDF method needs positive latest amounts, unlike that of origin {origins}. Use chain ladder.",
            origins=triangle.named(triangle.latest < 0 if triangle.latest.any() else triangle.latest == 0),
        )
    active = triangle.latest > 0
    return _clark(msg("Clark LDF"), triangle, active.astype(float), np.maximum(active.cumsum() - 1, 0), options)


@on_calendar()
def clark_cape_cod(triangle: TriangleLike, premium: ArrayLike, **options: Unpack[ClarkOptions]) -> Reserves:
    """Fit one loss ratio and a growth curve together; the reserve is the expected loss still to come."""
    triangle = as_triangle(triangle)
    exposure = per_origin(premium, triangle, "premium")
    if (unusable := (exposure < 0) | (exposure == 0) & (triangle.latest != 0)).any():
        raise InputError("The premium of origin {origins} is not positive. Fix it.", origins=triangle.named(unusable))
    if triangle.latest.sum() <= 0:
        raise InputError("The latest amounts do not add up to a positive total, so no loss ratio can be fitted.")
    group = np.zeros(len(exposure), dtype=np.intp)
    exposure, notes = whole_premium(premium, triangle)
    result = _clark(msg("Clark Cape Cod"), triangle, exposure, group, options, has_ratio=True)
    return replace(result, notes=(*result.notes, *notes))


def _clark(
    title: str, triangle: Triangle, exposure: Vector, group: Indices, options: ClarkOptions, has_ratio: bool = False
) -> Reserves:
    ages, growth, last = _settings(triangle, options)
    fit = _fit(triangle, growth, ages, exposure, group)
    left, cut = remaining(growth, fit.curve, ages), remaining(growth, fit.curve, np.array([last]))
    scale = fit.levels[group] * exposure
    covered = triangle.covered
    to_come = scale * (left[:3, triangle.latest_age] - covered * cut[:3])
    to_come[0] -= scale * (1 - covered)
    reserve = to_come[0]
    process, parameter = fit.dispersion * np.abs(reserve), _parameter_variance(fit, to_come, group)
    se, total_se = np.sqrt(process + parameter[:-1]), float(np.sqrt(process.sum() + parameter[-1]))
    along = triangle.to_date(scale[:, None] * (1 - left[0]))
    path = triangle.latest[:, None] + along - (scale * (1 - left[0, triangle.latest_age]))[:, None]
    later = np.minimum(ages[-1] + np.arange(101) / triangle.ages_per_origin, last)
    beyond = 1 - remaining(growth, fit.curve, later)[0]
    tail = float((1 - cut[0, 0]) / (1 - left[0, -1]))
    law = options.get("distribution", "lognormal")
    notes = []
    if tail > 1.1:
        notes.append(
            information(
                "curve_tail",
                "The curve adds a tail factor of {tail:.3f} after the last age. max_age cuts it.",
                tail=tail,
            )
        )
    return CurveReserves(
        title=title,
        triangle=triangle,
        ultimate=triangle.latest + reserve,
        completed=np.where(triangle.future, path, triangle.values),
        tail_curve=np.append(beyond[1:], 1 - cut[0, 0]) / beyond,
        se=se,
        total_se=total_se,
        parts={
            "parameters": lambda: _parameters(fit, tail, has_ratio),
            "tail": tail,
            **({"loss_ratio": float(fit.levels[0] * (1 - cut[0, 0]))} if has_ratio else {}),
            "curve": lambda: _curve_table(triangle, ages, (1 - left[0]) / (1 - cut[0, 0]), scale * (1 - cut[0, 0])),
            "residuals": lambda: _residual_table(triangle, fit),
            "errors": lambda: error_table(triangle.origins, process, parameter[:-1], parameter[-1]),
            **interval_parts(
                triangle.origins, reserve, se, total_se, options.get("level", 0.95), law, options.get("percentiles")
            ),
        },
        notes=tuple(notes),
        origin_notes={
            int(row): warning("latest_zero", "Latest is 0, so nothing is projected.")
            for row in np.flatnonzero(exposure == 0)
        },
        charts=CHARTS,
    )


def _settings(triangle: Triangle, options: ClarkOptions) -> tuple[Vector, Growth, float]:
    """The age of each column in origin periods, the curve, and the age at which development ends."""
    if unknown := [key for key in options if key not in ClarkOptions.__annotations__]:
        valid = listed(list(ClarkOptions.__annotations__), 20)
        raise InputError('Unknown option "{key}". The options are: {valid}.', key=unknown[0], valid=valid)
    growth, first, last = options.get("growth", "loglogistic"), options.get("first_age"), options.get("max_age")
    if growth not in ("loglogistic", "weibull"):
        raise InputError("growth is loglogistic or weibull.")
    ages = triangle.clock.ages / triangle.clock.months
    if first is not None and not 0.001 <= first <= 100:
        raise InputError("first_age is in origin periods: 0.5 for a first column at six months of a year.")
    ages = ages if first is None else ages - ages[0] + first
    if last is not None and not last >= ages[-1] - 1e-9:
        raise InputError("max_age is in origin periods and cannot be below the last age, {age:g}.", age=float(ages[-1]))
    return ages, growth, np.inf if last is None else max(last, ages[-1])


def _fit(triangle: Triangle, growth: Growth, ages: Vector, exposure: Vector, group: Indices) -> _Fit:
    cells = triangle.observed & (exposure > 0)[:, None]
    rows, columns = np.nonzero(cells)
    spans = since_last_observed(np.broadcast_to(np.arange(1.0, len(ages) + 1), triangle.shape), triangle)[cells]
    amounts = since_last_observed(triangle.values, triangle)[cells]
    start = columns + 1 - spans.astype(np.intp)
    data = GrowthData(growth, np.append(0.0, ages), amounts, start, columns + 1, exposure[rows], group[rows])
    freedom = len(amounts) - int(group.max()) - 3
    if freedom < 1:
        raise InputError("Clark's method needs more amounts than its {count} parameters.", count=int(group.max()) + 3)
    curve = fit_curve(data)
    shares = data.shares(curve)[0]
    levels = data.by_group(amounts) / data.by_group(shares)
    expected = np.maximum(levels[data.group] * shares, 1e-200)
    dispersion = float(((amounts - expected) ** 2 / expected).sum() / freedom)
    if dispersion > 1e3 * np.abs(amounts).sum():
        worst = int(((amounts - expected) ** 2 / expected).argmax())
        raise InputError(
            "The fitted curve expects almost nothing at {place}, where an amount moved. Try the other curve.",
            place=triangle.place(rows[worst], columns[worst]),
        )
    covariance = dispersion * np.linalg.inv(-data.likelihood(curve)[2] * amounts.sum())
    return _Fit(data, cells, curve, levels, expected, dispersion, covariance)


def _parameter_variance(fit: _Fit, to_come: Matrix, group: Indices) -> Vector:
    """By the delta method, for each origin and then the total.

    A level is its latest total over its share developed, and those totals are independent of the fitted curve.
    """
    data, reserve = fit.data, to_come[0]
    developed = np.array([data.by_group(row) for row in data.shares(fit.curve)[:3]])
    slopes = to_come[1:] - reserve * (developed[1:] / developed[0])[:, group]
    slopes = np.column_stack([slopes, slopes.sum(axis=1)])
    relative = fit.dispersion / data.by_group(data.amounts)
    from_levels = np.append(reserve**2 * relative[group], np.bincount(group, reserve) ** 2 @ relative)
    return np.asarray(from_levels + (slopes * (fit.covariance @ slopes)).sum(axis=0))


def _parameters(fit: _Fit, tail: float, has_ratio: bool) -> Table:
    a, omega = fit.curve
    figures: list[tuple[str, Any, Format]] = [
        (msg("Omega"), omega, "factor"),
        (msg("Theta, in origin periods"), np.exp(-a / omega), "factor"),
        (msg("Dispersion"), fit.dispersion, "number"),
        (msg("Tail factor"), tail, "factor"),
    ]
    if has_ratio:
        figures.append((msg("Loss ratio of the uncut curve"), fit.levels[0], "percent"))
    return Table.of_figures(figures, title=msg("Parameters"))


def _curve_table(triangle: Triangle, ages: Vector, developed: Vector, ultimate: Vector) -> Table:
    observed = divide(np.nansum(triangle.values, axis=0), ultimate @ triangle.observed)
    return Table.of(
        {"Age": triangle.ages, "Age in origin periods": ages, "Developed": developed, "Observed": observed},
        title=CHARTS[0].title,
        formats={"Developed": "percent", "Observed": "percent"},
    )


def _residual_table(triangle: Triangle, fit: _Fit) -> Table:
    rows, columns = np.nonzero(fit.cells)
    return Table.of(
        {
            "Origin": [triangle.origins[row] for row in rows],
            "Age": [triangle.ages[column] for column in columns],
            "Age in origin periods": fit.data.ages[fit.data.end],
            "Increment": fit.data.amounts,
            "Fitted": fit.expected,
            "Residual": divide(fit.data.amounts - fit.expected, np.sqrt(fit.dispersion * fit.expected), 0.0),
        },
        title=msg("Residuals"),
        formats={"Age": "label", "Increment": "amount", "Fitted": "amount"},
    )
