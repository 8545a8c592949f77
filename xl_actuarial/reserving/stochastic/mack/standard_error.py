"""Mack's standard error of the chain ladder reserve (Mack 1993), in the form that takes a tail (Mack 1999)."""

from collections.abc import Sequence
from typing import Literal, Unpack

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.reserving.basics.intervals import INTERVAL_CHART, Law, error_table, interval_parts
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.methods.chain_ladder import origin_notes, project
from xl_actuarial.reserving.patterns.development import CurveReserves
from xl_actuarial.reserving.patterns.pattern import Selection, fit_pattern
from xl_actuarial.reserving.stochastic.mack.variance import LastSigma, fit_steps, growth_after


@on_calendar(partial=True)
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
    steps = fit_steps(pattern, last_sigma, tail_sigma, tail_se)
    factor, sigma, factor_se, start = steps.factor, steps.sigma, steps.factor_se, steps.start(completed)

    # The variance that a step adds grows by f² at each later step (f² + se² with the independence cross term).
    left = steps.left()
    process = (steps.process_variance(start) * left) @ growth_after(factor**2)
    start = start * left
    carried = factor_se**2 * growth_after(factor**2 + (factor_se**2 if mse == "independence" else 0.0))
    parameter = start**2 @ carried
    # Origins share the estimated factors, so their amounts add up before squaring.
    total_parameter = float(start.sum(axis=0) ** 2 @ carried)

    ultimate = completed[:, -1] * pattern.tail.factor
    reserve = ultimate - triangle.latest
    se, total_se = np.sqrt(process + parameter), float(np.sqrt(process.sum() + total_parameter))
    return CurveReserves(
        title=msg("Mack"),
        triangle=triangle,
        ultimate=ultimate,
        completed=completed,
        tail_curve=pattern.tail.future,
        se=se,
        total_se=total_se,
        # A lognormal bound is never negative, which spares the reviewer's checks the interval.
        lower=0 * se if distribution == "lognormal" and not se[reserve <= 0].any() else None,
        parts={
            **pattern.parts(),
            "parameters": lambda: Table.of(
                {"Age": triangle.ages, "Factor": factor, "Sigma": sigma, "Factor SE": factor_se},
                title=msg("Mack's parameters"),
                formats={"Factor": "factor"},
            ),
            "errors": lambda: error_table(triangle.origins, process, parameter, total_parameter),
            **interval_parts(triangle.origins, reserve, se, total_se, level, distribution, percentiles),
        },
        notes=(*pattern.notes, *steps.notes),
        origin_notes=origin_notes(triangle, pattern),
        charts=(ULTIMATE_CHART, INTERVAL_CHART),
    )
