"""Maximum likelihood for Clark's model: increment = level * exposure * (G(age) - G(previous age))."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Indices, Matrix, Vector

Growth: TypeAlias = Literal["loglogistic", "weibull"]


def remaining(growth: Growth, curve: Any, ages: Vector) -> Matrix:
    """The share of the ultimate still to come, with its derivatives in a and b, where G is a function of a + b ln x.

    The rows are the value, d/da, d/db, d²/da², d²/dadb and d²/db². `ages` run from the start of the origin period, in
    origin periods; x runs from the average date of the losses so far. Batch axes of `curve` come after its first.
    """
    exposed = np.minimum(ages, 1.0)
    log_x = np.log(np.clip(ages - exposed / 2, 1e-300, 1e300))
    odds = np.exp(np.clip(curve[0] + curve[1] * log_x, -300, 300))
    if growth == "loglogistic":
        left = np.where(np.isinf(ages), 0.0, 1 / (1 + odds))
        first = -odds * left**2
        second = first * (2 * left - 1)
    else:
        left = np.where(np.isinf(ages), 0.0, np.exp(-odds))
        first = -odds * left
        second = first * (1 - odds)
    rows = exposed * np.array([left, first, first * log_x, second, second * log_x, second * log_x**2])
    rows[0] += 1 - exposed
    return rows


@dataclass(frozen=True, eq=False)
class GrowthData:
    """One entry per amount: the positions in `ages` between which it arose, its exposure, and its level's number."""

    growth: Growth
    ages: Vector
    amounts: Vector
    start: Indices
    end: Indices
    exposure: Vector
    group: Indices

    def shares(self, curve: Vector) -> Matrix:
        """Each amount's mean per unit of level, with derivatives as in `remaining`."""
        left = remaining(self.growth, curve, self.ages)
        shares = (left[:, self.start] - left[:, self.end]) * self.exposure
        shares[0] = np.maximum(shares[0], 1e-300)
        return shares

    def by_group(self, values: Vector) -> Vector:
        return np.bincount(self.group, values).astype(float)

    def likelihood(self, curve: Vector) -> tuple[float, Vector, Matrix]:
        """The log-likelihood per unit of amount with the levels at their best, its gradient and its Hessian."""
        shares = self.shares(curve)
        terms = np.hstack([shares, [self.by_group(row) for row in shares]])
        weights = np.concatenate([self.amounts, -self.by_group(self.amounts)]) / self.amounts.sum()
        terms, weights = terms[:, weights != 0], weights[weights != 0]
        if terms[0].min() < 1e-200:
            return -np.inf, np.zeros(2), np.zeros((2, 2))
        slopes, bends = terms[1:3] / terms[0], (terms[3:] / terms[0]) @ weights
        hessian = bends[[[0, 1], [1, 2]]] - (slopes * weights) @ slopes.T
        return float(np.log(terms[0]) @ weights), slopes @ weights, hessian


def fit_curve(data: GrowthData) -> Vector:
    """(a, b) by Newton's method from the best point of a grid. Refuses a curve that runs away or is not determined."""
    curve = _starting_point(data)
    value, gradient, hessian = data.likelihood(curve)
    for _ in range(60):
        bends, axes = np.linalg.eigh(-hessian)
        step = axes @ (gradient @ axes / np.maximum(np.abs(bends), 1e-12))
        if np.abs(step).max() < 1e-7:
            if bends[0] > 1e-6:
                return np.asarray(curve + step)
            break
        step /= max(np.abs(step).max(), 1.0)
        for _ in range(20):
            trial = data.likelihood(curve + step)
            if curve[1] + step[1] > 0 and trial[0] >= value - 1e-13:
                break
            step /= 2
        else:
            break
        curve, (value, gradient, hessian) = curve + step, trial
        if not 0.02 < curve[1] < 50 or abs(curve[0] / curve[1]) > 30:
            break
    raise InputError(
        "No {growth} curve fits: the amounts stop at once, fall back or do not level off. "
        "Try the other curve, or chain ladder.",
        growth=data.growth,
    )


def _starting_point(data: GrowthData) -> Vector:
    """The best of a grid, on positive amounts: a negative one rewards any curve that expects nothing there."""
    omega, theta = np.meshgrid([0.5, 1.0, 2.0], np.geomspace(0.02, 2, 7) * data.ages[-1])
    curves = np.array([-omega * np.log(theta), omega]).reshape(2, -1)
    positive = np.maximum(data.amounts, 0.0)
    scores = []
    for left in remaining(data.growth, curves[:, :, None], data.ages)[0]:
        shares = np.maximum((left[data.start] - left[data.end]) * data.exposure, 1e-300)
        scores.append(positive @ np.log(shares / data.by_group(shares)[data.group]))
    return curves[:, np.argmax(scores)]
