"""The over-dispersed Poisson bootstrap of the chain ladder (England and Verrall 1999, England 2002)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, Unpack

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.patterns.pattern import Selection, fit_pattern
from xl_actuarial.reserving.stochastic.odp import OdpFit, fit_odp
from xl_actuarial.reserving.stochastic.simulated_reserves import SimulatedReserves, simulate_reserves

Residuals: TypeAlias = Literal["scaled", "hat", "plain"]
Process: TypeAlias = Literal["gamma", "odp", "none"]


@on_calendar()
def bootstrap(
    triangle: TriangleLike,
    *,
    draws: int = 10_000,
    seed: int = 1,
    residuals: Residuals = "scaled",
    process: Process = "gamma",
    divisor_floor: float = 0.25,
    level: float = 0.95,
    percentiles: Sequence[float] | None = None,
    **selection: Unpack[Selection],
) -> SimulatedReserves:
    """Resample the Pearson residuals, refit the chain ladder, and add the noise of the future payments.

    A resampled factor is a ratio whose divisor can cross zero, and then has no mean or variance: `divisor_floor` holds
    the divisor at that share of its fitted value or more.
    """
    if residuals not in ("scaled", "hat", "plain") or process not in ("gamma", "odp", "none"):
        raise InputError("residuals is scaled, hat or plain, and process is gamma, odp or none.")
    if not 0 <= divisor_floor < 1:
        raise InputError("divisor_floor is a share between 0 and 1, such as 0.25.")
    triangle = as_triangle(triangle)
    pattern = fit_pattern(triangle, **selection)
    fit = fit_odp(pattern)
    if fit.freedom <= 0 and ((triangle.future[:, -1] | (pattern.tail.factor != 1)) & (triangle.latest != 0)).any():
        raise InputError("The model has as many parameters as amounts, so no residual can be drawn. Add origins.")
    pool, dispersion = (_pool(fit, residuals), fit.dispersion) if fit.freedom > 0 else (np.zeros(1), 0.0)
    left_out = (pattern.weights == 0) & ~np.isnan(pattern.ratios)
    if residuals != "plain" or left_out.any():
        # Residuals need not average zero, and would pull the draws off the fit, most of all where amounts are small.
        pool = pool - pool.mean()
    floored: list[int] = []

    def sample(random: np.random.Generator, count: int) -> Matrix:
        latest, factors, held = _refit(fit, pool, divisor_floor, random, count)
        floored.append(int(held.sum()))
        rises, falls = _expected_future(fit, latest, factors)
        return _with_noise(rises, dispersion, process, random) - _with_noise(falls, dispersion, process, random)

    notes = list(fit.notes)
    if left_out.any():
        notes.append(
            information(
                "excluded_in_residuals",
                "Link ratios left out of the factors still count in the residuals and the dispersion.",
            )
        )
    if pattern.tail.factor != 1:
        notes.append(
            information(
                "tail_without_error", "The tail factor is the same in every draw: its own uncertainty is not included."
            )
        )
    if process == "none":
        notes.append(
            information("no_process_noise", "Without process noise, the spread is the estimation error alone.")
        )
    result = simulate_reserves(
        msg("ODP bootstrap"),
        pattern,
        sample,
        draws=draws,
        seed=seed,
        level=level,
        percentiles=percentiles,
        parts={
            "residuals": lambda: triangle.table(fit.residuals, title=msg("Pearson residuals"), style="number"),
            "dispersion": dispersion,
        },
        notes=notes,
        if_unstable=() if divisor_floor else (msg("Or set divisor_floor=0.25, or use the Mack bootstrap."),),
    )
    if not any(floored):
        return result
    note = warning(
        "divisor_floored",
        "In {count:,} of {draws:,} draws, the divisor of a factor came near zero and was held at {share:.0%} of its "
        "fitted value. divisor_floor=0 leaves it free.",
        count=sum(floored),
        draws=draws,
        share=divisor_floor,
    )
    return replace(result, notes=(*result.notes, note))


def _pool(fit: OdpFit, convention: Residuals) -> Vector:
    """The residuals to draw from."""
    if convention == "plain":
        return np.nan_to_num(fit.residuals[fit.pattern.triangle.observed])
    if convention == "scaled":
        return fit.residuals[fit.live] * np.sqrt(fit.live.sum() / fit.freedom)
    # A cell of leverage 1, such as a corner, is fitted exactly whatever it holds.
    free = fit.live & (fit.leverage < 1 - 1e-9)
    if not free.any():
        raise InputError("Every amount is fitted exactly, so no hat-adjusted residual exists. Use residuals=scaled.")
    return fit.residuals[free] / np.sqrt(1 - fit.leverage[free])


def _refit(
    fit: OdpFit, pool: Vector, floor: float, random: np.random.Generator, count: int
) -> tuple[Matrix, Matrix, Mask]:
    """The latest amounts and factors of `count` pseudo-triangles, and the draws in which a divisor met the floor."""
    pattern, triangle = fit.pattern, fit.pattern.triangle
    means = np.diff(fit.cumulative, axis=1, prepend=0.0)
    amounts = np.zeros((triangle.shape[0], count))
    factors = np.repeat(pattern.factors[:, None], count, axis=1)
    held = np.zeros(count, dtype=bool)
    for age in range(triangle.shape[1]):
        # Rows that have ended have a mean of 0, so only the trailing ones need to be skipped, for speed.
        rows = np.flatnonzero(triangle.latest_age >= age).max(initial=-1) + 1
        mean = means[:rows, age, None]
        step = pool.take(random.integers(len(pool), size=(rows, count)).astype(np.intp, copy=False))
        step *= np.sqrt(np.abs(mean))
        step += mean
        if age and not np.isnan(pattern.averaged[age - 1]):
            weights = pattern.weights[:rows, age - 1]
            base, growth = weights @ amounts[:rows], pattern.averaged[age - 1] - 1
            if floor:
                fitted = weights @ fit.cumulative[:rows, age - 1]
                low = base * np.sign(fitted) < floor * abs(fitted)
                base[low] = floor * fitted
                held |= low
            # A typed-over factor moves by as much as the average does.
            factors[age - 1] += np.divide(weights @ step, base, out=np.full(count, growth), where=base != 0) - growth
        amounts[:rows] += step
    return amounts, factors, held


def _expected_future(fit: OdpFit, latest: Matrix, factors: Matrix) -> tuple[Matrix, Matrix]:
    """By origin, the sum of the positive expected increments and the size of the sum of the negative ones."""
    count = latest.shape[1]
    net, gross = np.zeros((2, len(factors) + 1, count))
    net[-1], gross[-1] = fit.pattern.tail.factor - 1, abs(fit.pattern.tail.factor - 1)
    for age in reversed(range(len(factors))):
        growth = factors[age] - 1
        net[age] = growth + factors[age] * net[age + 1]
        gross[age] = np.abs(growth) + np.abs(factors[age]) * gross[age + 1]
    ages = fit.pattern.triangle.latest_age
    total, size = latest * net[ages], np.abs(latest) * gross[ages]
    return (size + total) / 2, (size - total) / 2


def _with_noise(means: Matrix, dispersion: float, process: Process, random: np.random.Generator) -> Matrix:
    """Draw around each mean with variance dispersion * mean, in place.

    Gamma and Poisson amounts of one dispersion add up within their family, so one draw serves a whole origin.
    """
    if process == "none" or not dispersion:
        return means
    # Beyond this shape the noise is below rounding, and numpy's Poisson sampler gives up.
    noisy = (means > 0) & (means < 1e18 * dispersion)
    shapes = means[noisy] / dispersion
    means[noisy] = dispersion * (random.standard_gamma(shapes) if process == "gamma" else random.poisson(shapes))
    return means
