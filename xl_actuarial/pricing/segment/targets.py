"""What a tree explains, as statistics that add up over rows.

Every target has one column of `stats` per row: its count of 1, its weight, what the split search needs (up to
`searched`), then weight x value, and last the part of the impurity that no split changes.
"""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Indices, Label, Matrix, Vector
from xl_actuarial.pricing.samples import check_choice, factor_column, holds_numbers, number_column
from xl_actuarial.pricing.slips import headers
from xl_actuarial.pricing.slips.policies import policy_slips

Loss: TypeAlias = Literal["squared", "poisson", "gini"]
_MOST_CLASSES = 20


class Target:
    """Weighted squared error around the mean."""

    classes: tuple[Label, ...] = ()

    def __init__(self, y: Any, weight: Vector) -> None:
        self.y, self.weight = y, weight
        searched, constant = self._terms()
        self.searched = 2 + len(searched)
        self.stats: Matrix = np.array([np.ones(len(y)), weight, *searched, weight * y, constant])

    def _terms(self) -> tuple[list[Vector], Vector]:
        # Centred, so that a large mean does not cancel the digits of the variance.
        gap = self.y - np.average(self.y, weights=self.weight)
        return [self.weight * gap], self.weight * gap**2

    def score(self, sums: Matrix) -> Any:
        """The impurity of groups with these sums, less its constant part."""
        return -(sums[2] ** 2) / sums[1]

    def risk(self, sums: Vector) -> float:
        """The error of a node, which pruning weighs against the number of leaves."""
        risk = float(sums[-1] + self.score(sums))
        return risk if risk > 1e-13 * abs(sums[-1]) else 0.0

    def value(self, sums: Vector) -> float:
        return float(sums[-2] / sums[1])

    def errors(self, rows: Indices, sums: Vector) -> Vector:
        """The error on each of these rows of the prediction of a node."""
        return self.weight[rows] * (self.y[rows] - self.value(sums)) ** 2


class ExposedTarget(Target):
    """The sum of (claims - rate x exposure)², where rate = claims / exposure of the node."""

    def _terms(self) -> tuple[list[Vector], Vector]:
        claims = self.y * self.weight
        return [claims, claims * self.weight, self.weight**2], claims**2

    def score(self, sums: Matrix) -> Any:
        rate = sums[2] / sums[1]
        return rate * (rate * sums[4] - 2 * sums[3])

    def errors(self, rows: Indices, sums: Vector) -> Vector:
        return self.weight[rows] * super().errors(rows, sums)


class PoissonTarget(Target):
    """The Poisson deviance of claims given exposure."""

    def _terms(self) -> tuple[list[Vector], Vector]:
        claims = self.y * self.weight
        self.overall = claims.sum() / self.weight.sum()
        return [claims], 2 * claims * _log(self.y)

    def score(self, sums: Matrix) -> Any:
        return -2 * sums[2] * _log(sums[2] / sums[1])

    def errors(self, rows: Indices, sums: Vector) -> Vector:
        # One claim at the overall rate is added, or a new claim in a leaf without any would cost infinitely much.
        rate = (sums[2] + 1) / (sums[1] + 1 / self.overall)
        y = self.y[rows]
        return 2 * self.weight[rows] * (y * _log(y / rate) - y + rate)


class ClassTarget(Target):
    """Gini impurity to grow, and misclassified weight to prune. A value is a position in `classes`."""

    def __init__(self, codes: Any, weight: Vector, classes: tuple[Label, ...]) -> None:
        self.classes = classes
        super().__init__(codes, weight)

    def _terms(self) -> tuple[list[Vector], Vector]:
        return [self.weight * (self.y == code) for code in range(len(self.classes))], self.weight

    def score(self, sums: Matrix) -> Any:
        return -(sums[2 : self.searched] ** 2).sum(axis=0) / sums[1]

    def risk(self, sums: Vector) -> float:
        return float(np.sort(sums[2 : self.searched])[:-1].sum())

    def value(self, sums: Vector) -> float:
        return int(sums[2 : self.searched].argmax())

    def errors(self, rows: Indices, sums: Vector) -> Vector:
        return self.weight[rows] * (self.y[rows] != self.value(sums))


def _log(values: Any) -> Any:
    """The logarithm, with 0 at 0, where it is multiplied by zero."""
    return np.log(np.where(values > 0, values, 1))


def read_target(
    data: Data, name: str, loss: Loss | None, exposure: str | None, weights: str | None, *, on_totals: bool
) -> Target:
    """With an exposure the column holds totals, and the tree explains total / exposure; with weights, averages.

    `on_totals` measures squared error on the totals, instead of on their rates weighted by exposure.
    """
    loss = loss or ("squared" if holds_numbers(data, name) else "gini")
    check_choice(loss, "loss", get_args(Loss))
    if exposure is not None and (weights is not None or loss == "gini"):
        raise InputError("Give exposure for a target of totals, or weights for averages or classes, but not both.")
    volume = exposure or weights
    weight = np.ones(len(data)) if volume is None else number_column(data, volume, "positive")
    if loss == "gini":
        factor = factor_column(data, name, _MOST_CLASSES)
        return ClassTarget(factor.codes, weight, factor.levels)
    y = number_column(data, name, "non_negative" if loss == "poisson" else "any")
    if exposure is not None:
        y = y / weight
    if loss == "poisson" and y.any():
        return PoissonTarget(y, weight)
    return ExposedTarget(y, weight) if exposure is not None and on_totals else Target(y, weight)


def target_slips(data: Data, target: str | None, factors: Sequence[str], exposure: str | None) -> list[str]:
    """A target of small whole numbers is a number of claims, and one with a usual header a cost."""
    count = cost = None
    if target is not None and data.is_numeric(name := data.require(target)):
        values = data.numbers(name)
        if headers.usual_column(Data({name: values}), headers.COST, headers.VAGUE_COST):
            cost = name
        elif exposure and values.min() >= 0:
            is_count = (values == np.round(values)).all() and np.median(values[values > 0] if values.any() else 0) < 50
            count, cost = (name, None) if is_count or headers.words(name) & headers.RATE_WORDS else (None, name)
    return policy_slips(data, factors, exposure=exposure, count=count, cost=cost)
