"""Mack's standard error of the chain ladder reserve (Mack 1993), in the form that takes a tail (Mack 1999)."""

from collections.abc import Sequence
from typing import Literal, Unpack

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.chain_ladder import origin_notes, project
from xl_actuarial.reserving.intervals import Law, interval_table, percentile_table
from xl_actuarial.reserving.link_ratios import VOLUME_POWER
from xl_actuarial.reserving.mack_variance import LastSigma, fit_variance, tail_variance
from xl_actuarial.reserving.pattern import Selection, fit_pattern

INTERVAL_CHART = Chart(
    "column", msg("Reserve and its interval"), "interval", "Origin", ("Reserve",), ("Lower", "Upper")
)


def mack(
    triangle: TriangleLike,
    *,
    last_sigma: LastSigma = "mack",
    mse: Literal["mack", "independence"] = "mack",
    tail_sigma: float | None = None,
    tail_se: float | None = None,
    level: float = 0.95,
    distribution: Law = "lognormal",
    percentiles: Sequence[float] | None = None,
    **selection: Unpack[Selection],
) -> Reserves:
    """Chain ladder with its prediction error, by origin and in total."""
    triangle = as_triangle(triangle)
    pattern = fit_pattern(triangle, **selection)
    completed = project(triangle, pattern)
    variance = fit_variance(pattern, last_sigma)
    sigma_of_tail, se_of_tail = tail_variance(pattern, variance, tail_sigma, tail_se)

    # One step per column; the tail is the last step, and every origin takes it.
    factor = np.append(pattern.factors, pattern.tail.factor)
    sigma = np.append(variance.sigma, sigma_of_tail)
    factor_se = np.append(variance.factor_se, se_of_tail)
    ahead = np.arange(len(factor)) >= triangle.latest_age[:, None]
    start = np.where(ahead, completed, 0.0)

    # The variance that a step adds grows by f² at each later step (f² + se² with the independence cross term).
    process_step = np.where(start != 0, np.abs(start) ** (2 - VOLUME_POWER[pattern.average]), 0.0) * sigma**2
    process = process_step @ _growth_after(factor**2)
    carried = factor_se**2 * _growth_after(factor**2 + (factor_se**2 if mse == "independence" else 0.0))
    parameter = start**2 @ carried
    # Origins share the estimated factors, so their amounts add up before squaring.
    total_parameter = float(start.sum(axis=0) ** 2 @ carried)

    ultimate = completed[:, -1] * pattern.tail.factor
    reserve = ultimate - triangle.latest
    se, total_se = np.sqrt(process + parameter), float(np.sqrt(process.sum() + total_parameter))
    if not 0 < level < 1:
        raise InputError("level is a probability such as 0.95, not {value}.", value=level)
    return Reserves(
        title=msg("Mack"),
        triangle=triangle,
        ultimate=ultimate,
        completed=completed,
        se=se,
        total_se=total_se,
        parts={
            **pattern.parts(),
            "parameters": lambda: Table.of(
                {"Age": triangle.ages, "Factor": factor, "Sigma": sigma, "Factor SE": factor_se},
                title=msg("Mack's parameters"),
                formats={"Factor": "factor"},
            ),
            "errors": lambda: _error_table(triangle, process, parameter, total_parameter),
            "interval": lambda: interval_table(triangle.origins, reserve, se, total_se, level, distribution),
            "percentiles": lambda: percentile_table(float(reserve.sum()), total_se, percentiles, distribution),
        },
        notes=(*pattern.notes, *variance.notes),
        origin_notes=origin_notes(triangle, pattern),
        charts=(ULTIMATE_CHART, INTERVAL_CHART),
    )


def _growth_after(growth: Vector) -> Vector:
    """For each step, the product over the steps after it."""
    return np.append(np.cumprod(growth[:0:-1])[::-1], 1.0)


def _error_table(triangle: Triangle, process: Vector, parameter: Vector, total_parameter: float) -> Table:
    variances = {
        "Process SE": (process, process.sum()),
        "Parameter SE": (parameter, total_parameter),
        "SE": (process + parameter, process.sum() + total_parameter),
    }
    return Table.of(
        {"Origin": triangle.origins} | {name: np.sqrt(rows) for name, (rows, _) in variances.items()},
        title=msg("Process and parameter error"),
        formats=dict.fromkeys(variances, "amount"),
        total={name: np.sqrt(total) for name, (_, total) in variances.items()},
    )
