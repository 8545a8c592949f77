"""The bootstrap of Mack's model (England and Verrall 2006)."""

from collections.abc import Sequence
from typing import Literal, Unpack

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.patterns.link_ratios import VOLUME_POWER, divide
from xl_actuarial.reserving.patterns.pattern import Selection, fit_pattern
from xl_actuarial.reserving.stochastic.mack.variance import LastSigma, Steps, fit_steps, standardised_residuals
from xl_actuarial.reserving.stochastic.simulated_reserves import SimulatedReserves, simulate_reserves


@on_calendar()
def mack_bootstrap(
    triangle: TriangleLike,
    *,
    draws: int = 10_000,
    seed: int = 1,
    process: Literal["gamma", "normal", "none"] = "gamma",
    last_sigma: LastSigma = "mack",
    tail_sigma: float | None = None,
    tail_se: float | None = None,
    level: float = 0.95,
    percentiles: Sequence[float] | None = None,
    **selection: Unpack[Selection],
) -> SimulatedReserves:
    """Resample the residuals of the link ratios, average them into new factors, and simulate each later step."""
    if process not in ("gamma", "normal", "none"):
        raise InputError("process is gamma, normal or none.")
    triangle = as_triangle(triangle)
    pattern = fit_pattern(triangle, **selection)
    steps = fit_steps(pattern, last_sigma, tail_sigma, tail_se)
    residuals = standardised_residuals(pattern)
    pool, loadings = _pool(residuals), _loadings(steps)
    open_rows = [_as_slice(triangle.latest_age <= age) for age in range(len(loadings))]

    def sample(random: np.random.Generator, count: int) -> Matrix:
        amounts = np.repeat(triangle.latest[:, None], count, axis=1)
        for age, loading in enumerate(loadings):
            if len(pool) and len(loading):
                error = loading @ pool.take(
                    random.integers(len(pool), size=(len(loading), count)).astype(np.intp, copy=False)
                )
            else:
                error = steps.factor_se[age] * random.standard_normal(count)
            rows = open_rows[age]
            start = amounts[rows]
            mean = start * (steps.factor[age] + error)
            noisy = process != "none" and steps.sigma[age] > 0
            amounts[rows] = _draw(mean, steps.process_variance(start, age), process, random) if noisy else mean
        return amounts - triangle.latest[:, None]

    notes = list(steps.notes)
    if process == "none":
        notes.append(
            information("no_process_noise", "Without process noise, the spread is the estimation error alone.")
        )
    if not len(pool) and steps.factor_se.any():
        notes.append(
            information(
                "normal_draws", "There are no residuals to draw from, so the factors are drawn from normal laws."
            )
        )
    return simulate_reserves(
        msg("Mack bootstrap"),
        pattern,
        sample,
        draws=draws,
        seed=seed,
        level=level,
        percentiles=percentiles,
        parts={
            "residuals": lambda: Table.of_matrix(
                "Origin",
                triangle.origins,
                triangle.ages[:-1],
                residuals,
                title=msg("Standardised residuals"),
                style="factor",
            )
        },
        notes=notes,
    )


def _as_slice(rows: Mask) -> Mask | slice:
    """The open origins are as a rule the last ones, which need no copy."""
    first = int(rows.argmax())
    return slice(first, None) if rows[first:].all() else rows


def _pool(residuals: Matrix) -> Vector:
    """The residuals, each corrected for the size of its column, then brought to mean 0 and variance 1."""
    known = ~np.isnan(residuals)
    counts = known.sum(axis=0)
    pool = (residuals * np.sqrt(counts / np.maximum(counts - 1, 1)))[known]
    return (pool - pool.mean()) / pool.std() if len(pool) and pool.std() > 1e-9 else np.empty(0)


def _loadings(steps: Steps) -> list[Vector]:
    """For each step, how far one unit of residual in each of its link ratios moves the factor. The tail has none."""
    pattern = steps.pattern
    used = (pattern.weights != 0) & ~np.isnan(pattern.ratios)
    volume = np.where(used, pattern.triangle.values[:, :-1] ** VOLUME_POWER[pattern.average], 0.0)
    shares = divide(pattern.weights * np.sign(volume) * np.sqrt(np.abs(volume)), (pattern.weights * volume).sum(0), 0.0)
    return [*(steps.sigma[age] * shares[rows, age] for age, rows in enumerate(used.T)), np.empty(0)]


def _draw(mean: Matrix, variance: Matrix, process: str, random: np.random.Generator) -> Matrix:
    """The next cumulative amounts. A gamma draw keeps the sign of its mean."""
    if process == "normal":
        return mean + np.sqrt(variance) * random.standard_normal(mean.shape)
    if variance.all() and (shape := mean**2 / variance).all():
        noise = random.standard_gamma(shape)
        noise /= shape
        noise *= mean
        return noise
    shape = divide(mean**2, variance, 0.0)
    return mean * divide(random.standard_gamma(shape), shape, 1.0)
