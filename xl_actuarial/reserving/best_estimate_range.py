"""The standard error of the best estimate, and the law of the outcome around it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.link_ratios import divide


class Constants(NamedTuple):
    """The multiple of each source of error, and the widening without incurred amounts."""

    random: float
    method: float
    systematic: float
    paid_only: float


FITTED = Constants(random=0.63, method=0.88, systematic=0.10, paid_only=1.63)
"""Fitted to the run-off of the CAS squares of 1988-1997 by python -m benchmarks.best_estimate."""

SKEW = 0.15


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What the error is built from. Vectors hold one value per origin, then the total.

    `mack` is Mack's error, `spread` the weighted standard deviation of the methods, `size` the absolute reserve, and
    `empty_share` the share of paid amounts that are zero or negative.
    """

    mack: Vector
    spread: Vector
    size: Vector
    has_incurred: bool
    empty_share: float

    def errors(self, constants: Constants = FITTED) -> Matrix:
        """The random, method and systematic errors, one row each. They add up in squares."""
        widening = (1.0 if self.has_incurred else constants.paid_only) * (1 + self.empty_share**0.5)
        return widening * np.array(constants[:3])[:, None] * np.array([self.mack, self.spread, self.size])

    def se(self, constants: Constants = FITTED) -> Vector:
        return np.sqrt((self.errors(constants) ** 2).sum(axis=0))


def outcome_quantile(mean: Any, se: Any, probability: Any) -> Any:
    """Quantiles of a shifted log-logistic law with this mean and error, the more skewed the more uncertain it is."""
    shape = np.maximum(SKEW * divide(se, np.hypot(mean, se), 0.0), 1e-3)
    # E[(U / (1 - U))^k] = pi k / sin(pi k) for a uniform U.
    first, second = 1 / np.sinc(shape), 1 / np.sinc(2 * shape)
    odds = np.asarray(probability) / (1 - np.asarray(probability))
    return mean + se * (odds**shape - first) / np.sqrt(second - first**2)


def draw_outcomes(mean: float, se: float, draws: int, seed: int) -> Vector:
    """One outcome from each of `draws` slices of equal probability, in a random order: no sampling noise is left."""
    outcomes = outcome_quantile(mean, se, (np.arange(draws) + 0.5) / draws)
    return np.random.default_rng(seed).permutation(outcomes + (mean - outcomes.mean()))
