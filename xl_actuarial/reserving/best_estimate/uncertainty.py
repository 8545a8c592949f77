"""The standard error of the best estimate, and the law of the outcome around it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import divide


class Constants(NamedTuple):
    """The multiple of each source of error, and the widening without incurred amounts."""

    random: float
    method: float
    systematic: float
    paid_only: float


FITTED = Constants(random=0.64, method=0.89, systematic=0.10, paid_only=1.63)
"""Fitted to the run-off of the CAS squares of 1988-1997 by python -m benchmarks.best_estimate."""

SKEW = 0.15
_SHAPES = (0.001, 0.35)  # from 0.5 the variance is infinite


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
        short_history = max(10 / (len(self.mack) - 1), 1.0) ** 0.25
        widening = (1.0 if self.has_incurred else constants.paid_only) * short_history * (1 + self.empty_share**0.5)
        return widening * np.array(constants[:3])[:, None] * np.array([self.mack, self.spread, self.size])

    def se(self, constants: Constants = FITTED) -> Vector:
        return np.sqrt((self.errors(constants) ** 2).sum(axis=0))


def outcome_quantile(mean: Any, se: Any, latest: Any, probability: Any) -> Any:
    """Quantiles of a shifted log-logistic law with this mean and error, the more skewed the more uncertain it is."""
    # The second shape is about that of an unshifted law of the ultimate, which cannot fall below zero.
    shapes = SKEW * divide(se, np.hypot(mean, se), 0.0), divide(se / 2, np.hypot(0.9 * (latest + mean), se), 0.0)
    shape = np.clip(np.maximum(*shapes), *_SHAPES)
    # E[(U / (1 - U))^k] = pi k / sin(pi k) for a uniform U.
    first, second = 1 / np.sinc(shape), 1 / np.sinc(2 * shape)
    odds = np.asarray(probability) / (1 - np.asarray(probability))
    return mean + se * (odds**shape - first) / np.sqrt(second - first**2)
