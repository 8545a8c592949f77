"""The error of next year's claims development result (Merz and Wüthrich 2008), and that of each later year (2014)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Indices, Matrix, Vector
from xl_actuarial.reserving.basics.intervals import Law, interval_parts
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.methods.chain_ladder import origin_notes, project
from xl_actuarial.reserving.patterns.development import CurveReserves
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Selection, fit_pattern
from xl_actuarial.reserving.stochastic.mack.variance import LastSigma, Steps, fit_steps, growth_after

_PERCENTILES = msg("Percentiles of the total reserve, as it will be seen in one year")
CHARTS = (
    Chart("column", msg("One-year and ultimate error"), "errors", "Origin", ("One-year SE", "Mack SE")),
    Chart("column", msg("Run-off of the risk"), "run_off", "Future year", ("One-year SE",), ("Remaining SE",)),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class OneYearRisk(CurveReserves):
    """`se` is the one-year error. By future year: the error of that year's result, and the reserve at its start."""

    run_off_se: Vector = field(repr=False)
    run_off_reserve: Vector = field(repr=False)


@on_calendar()
def one_year_risk(
    triangle: TriangleLike,
    *,
    ages_per_year: int | None = None,
    last_sigma: LastSigma = "mack",
    tail_sigma: float | None = None,
    tail_se: float | None = None,
    level: float = 0.95,
    distribution: Law = "lognormal",
    percentiles: Sequence[float] | None = None,
    **selection: Unpack[Selection],
) -> OneYearRisk:
    """Split Mack's error between the future years in which it comes to light."""
    triangle = as_triangle(triangle)
    per_year, year_notes = triangle.periods_per_year(ages_per_year)
    pattern = fit_pattern(triangle, **selection)
    completed = project(triangle, pattern)
    steps = fit_steps(pattern, last_sigma, tail_sigma, tail_se)
    start = steps.start(completed)
    year = (np.arange(triangle.shape[1]) - triangle.latest_age[:, None]) // per_year
    has_tail = steps.factor[-1] != 1 or steps.sigma[-1] > 0 or steps.factor_se[-1] > 0
    years = int(year[:, : None if has_tail else -1].max(initial=0)) + 1
    by_origin, total = _yearly_variances(steps, start, year, years)

    by_step = np.diff(completed, axis=1, append=completed[:, -1:] * pattern.tail.factor)
    payments = np.bincount(np.maximum(year, 0).ravel(), np.where(year >= 0, by_step, 0.0).ravel())
    opening = payments[::-1].cumsum()[::-1][:years]
    ultimate, se, total_se = completed[:, -1] * pattern.tail.factor, np.sqrt(by_origin[:, 0]), float(np.sqrt(total[0]))
    reserve = ultimate - triangle.latest
    return OneYearRisk(
        title=msg("One-year risk"),
        triangle=triangle,
        ultimate=ultimate,
        se=se,
        total_se=total_se,
        tail_curve=pattern.tail.future,
        run_off_se=np.sqrt(total),
        run_off_reserve=opening,
        parts={
            **pattern.parts(),
            "mack_se": float(np.sqrt(total.sum())),
            "errors": lambda: _error_table(triangle, by_origin, total),
            "run_off": lambda: _run_off_table(opening, total),
            "run_off_by_origin": lambda: Table.of(
                {"Origin": triangle.origins, **dict(enumerate(np.sqrt(by_origin).T, 1))},
                title=msg("One-year error by origin and future year"),
                formats=dict.fromkeys(range(1, years + 1), "amount"),
                total=dict(enumerate(np.sqrt(total), 1)),
            ),
            **interval_parts(triangle.origins, reserve, se, total_se, level, distribution, percentiles, _PERCENTILES),
        },
        notes=(*pattern.notes, *steps.notes, *year_notes, *_assumptions(has_tail, selection)),
        origin_notes=origin_notes(triangle, pattern),
        charts=CHARTS,
    )


def _yearly_variances(steps: Steps, start: Matrix, year: Indices, years: int) -> tuple[Matrix, Vector]:
    """The variance of each year's result, by origin and in total.

    An origin that takes a step shows its process variance and the whole error of the factor. Its new link ratio also
    sharpens the factor, and the variance so removed falls that year on the origins that have the step ahead of them.
    """
    process, carried = steps.process_variance(start), growth_after(steps.factor**2)
    precision = divide(start**2, process, 0.0)
    before = steps.factor_se**2
    by_origin, total = np.zeros((len(start), years)), np.zeros(years)
    for t in range(years):
        now, later = year == t, np.where(year > t, start, 0.0)
        taken, noise = start * now, process * now
        after = before / (1 + before * (precision * now).sum(axis=0))
        by_origin[:, t] = (noise + taken**2 * before + later**2 * (before - after)) @ carried
        moved, waiting = taken.sum(axis=0), later.sum(axis=0)
        total[t] = (noise.sum(axis=0) + (moved + waiting) ** 2 * before - waiting**2 * after) @ carried
        before = after
    if (total < -1e-9 * np.abs(total).sum()).any():
        raise InputError("Amounts of opposite signs leave the one-year error undefined. Use Mack's ultimate error.")
    return by_origin, np.maximum(total, 0.0)


def _assumptions(has_tail: bool, selection: Selection) -> list[str]:
    notes: list[str] = []
    if has_tail:
        notes.append(information("tail_as_one_step", "The tail is taken as one more step after the last age."))
    if selection.get("periods") or selection.get("factors") is not None:
        notes.append(
            information(
                "future_ratios_join", "Each future link ratio is assumed to join those in use, and to move the factor."
            )
        )
    return notes


def _error_table(triangle: Triangle, by_origin: Matrix, total: Vector) -> Table:
    variances = np.vstack([by_origin, total])
    first, whole = np.sqrt(variances[:, 0]), np.sqrt(variances.sum(axis=1))
    columns = {"One-year SE": first, "Mack SE": whole, "One-year share": divide(first, whole)}
    return Table.of(
        {"Origin": triangle.origins} | {name: column[:-1] for name, column in columns.items()},
        title=CHARTS[0].title,
        formats={"One-year SE": "amount", "Mack SE": "amount", "One-year share": "percent"},
        total={name: column[-1] for name, column in columns.items()},
    )


def _run_off_table(opening: Vector, total: Vector) -> Table:
    columns = {
        "Opening reserve": opening,
        "One-year SE": np.sqrt(total),
        "Remaining SE": np.sqrt(total[::-1].cumsum()[::-1]),
    }
    return Table.of(
        {"Future year": range(1, len(total) + 1), **columns},
        title=CHARTS[1].title,
        formats=dict.fromkeys(columns, "amount"),
    )
