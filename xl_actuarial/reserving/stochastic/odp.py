"""The over-dispersed Poisson model of the increments, in closed form.

Its likelihood splits into one Poisson term for each origin's latest amount and one binomial term for each factor. So
the fit is the chain ladder, it needs no iteration, and it exists with negative increments or missing early history.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Pattern

ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class OdpFit:
    """`cumulative` is the fitted past. `actual` and `expected` are the amounts since each origin's last observed cell.

    A cell is `live` if something was expected there; the others say nothing about the dispersion.
    """

    pattern: Pattern
    cumulative: Matrix
    actual: Matrix
    expected: Matrix
    live: Mask
    notes: tuple[str, ...]

    @cached_property
    def residuals(self) -> Matrix:
        """Pearson residuals, NaN outside the live cells."""
        return divide(self.actual - self.expected, np.sqrt(np.abs(np.where(self.live, self.expected, 0.0))))

    @cached_property
    def freedom(self) -> int:
        parameters = self.live.any(axis=1).sum() + self.live.any(axis=0).sum() - 1
        return int(self.live.sum() - max(parameters, 0))

    @cached_property
    def dispersion(self) -> float:
        return float(np.nansum(self.residuals**2) / self.freedom) if self.freedom > 0 else np.nan

    @cached_property
    def log_factor_variance(self) -> Vector:
        """The variance of the logarithm of each factor, per unit of dispersion."""
        factors = np.nan_to_num(self.pattern.averaged, nan=1.0)
        volume = (self.pattern.weights * self.cumulative[:, :-1]).sum(axis=0)
        return np.abs(divide(factors - 1, factors * volume, 0.0))

    @cached_property
    def leverage(self) -> Matrix:
        """The diagonal of the hat matrix: the variance of a fitted amount over that of the cell."""
        triangle = self.pattern.triangle
        summed = np.broadcast_to(np.append(0.0, self.log_factor_variance.cumsum()), triangle.shape)
        ahead = summed[0, triangle.latest_age, None] - summed
        own = self.expected**2 * (divide(1.0, np.abs(triangle.latest), 0.0)[:, None] + ahead)
        earlier = (self.cumulative - self.expected) ** 2 * since_last_observed(summed, triangle)
        return np.minimum(divide(own + earlier, np.abs(np.where(self.live, self.expected, 0.0))), 1.0)


def fit_odp(pattern: Pattern) -> OdpFit:
    """Divide each latest amount back through the averaged factors."""
    triangle = pattern.triangle
    if pattern.average != "volume":
        raise InputError("The over-dispersed Poisson model rests on volume-weighted factors. Leave out average.")
    if (np.abs(pattern.averaged) < ROUNDING).any():
        raise InputError(
            "The amounts fall back to zero after age {age}, so no earlier amount can be fitted. Use Mack's model.",
            age=triangle.ages[int((np.abs(pattern.averaged) < ROUNDING).argmax())],
        )
    # Without an average, the earlier amounts add up to zero: either nothing moved, or everything came afterwards.
    moved = np.where(pattern.weights != 0, triangle.values[:, 1:], 0.0).sum(axis=0) != 0
    back = np.where(np.isnan(pattern.averaged), ~moved, divide(1.0, pattern.averaged))
    steps = np.where(np.arange(triangle.shape[1]) < triangle.latest_age[:, None], np.append(back, 1.0), 1.0)
    cumulative = triangle.latest[:, None] * steps[:, ::-1].cumprod(axis=1)[:, ::-1]
    actual, expected = since_last_observed(triangle.values, triangle), since_last_observed(cumulative, triangle)
    live = np.abs(expected) > ROUNDING * np.abs(cumulative)
    notes: list[str] = []
    if (unexpected := triangle.observed & ~live & (np.abs(actual) > 1e3 * ROUNDING * np.abs(cumulative))).any():
        places = triangle.places(unexpected)
        notes.append(
            information(
                "movement_out_of_dispersion",
                "Nothing is expected at {places}: the movement stays out of the dispersion.",
                places=places,
            )
        )
    if (negative := live & (expected < 0)).any():
        places = triangle.places(negative)
        notes.append(
            information(
                "negative_fitted_increment",
                "The fitted increment is negative at {places}: its size is its variance.",
                places=places,
            )
        )
    return OdpFit(pattern, cumulative, actual, expected, live, tuple(notes))


def since_last_observed(cumulative: Matrix, triangle: Triangle) -> Matrix:
    """At each observed cell, the change since the origin's previous observed cell, or since the start."""
    n, m = triangle.shape
    seen = np.maximum.accumulate(np.where(triangle.observed, np.arange(1, m + 1), 0), axis=1)
    padded = np.column_stack([np.zeros(n), cumulative])
    before = np.column_stack([np.zeros(n), np.take_along_axis(padded, seen[:, :-1], axis=1)])
    return np.where(triangle.observed, cumulative - before, np.nan)
