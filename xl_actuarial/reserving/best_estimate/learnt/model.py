"""The learnt coefficients, and the forecast that they give. python -m benchmarks.learn_best_estimate rebuilds them.

Everything is linear in the standardised features: the log of each method's weight, a shift of the level, and the log of
the mean miss above and below the central forecast.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.best_estimate.learnt.projections import Projections, ratio, total

COEFFICIENTS = Path(__file__).with_name("coefficients.json")
_FARTHEST = 4
"""A feature counts as no more than this many standard deviations from its mean."""
_MISSES = (np.log(0.02), np.log(4.0))
_MOST_SKEW = 1.5


class Law(NamedTuple):
    """Half of the outcomes exceed `centre` and half fall short, each by a generalised Pareto amount.

    `excess` and `shortfall` are the means of those amounts, and `shapes` their Pareto shapes.
    """

    centre: Matrix
    excess: Matrix
    shortfall: Matrix
    shapes: Matrix

    @property
    def mean(self) -> Matrix:
        return self.centre + (self.excess - self.shortfall) / 2

    @property
    def se(self) -> Matrix:
        above, below = (1 - self.shapes) / (1 - 2 * self.shapes)
        return np.sqrt(above * self.excess**2 + below * self.shortfall**2 - (self.excess - self.shortfall) ** 2 / 4)

    def quantile(self, probability: Any) -> Matrix:
        beyond = 2 * np.minimum(probability, 1 - np.asarray(probability))
        above, below = (pareto(beyond, shape) for shape in self.shapes)
        return self.centre + np.where(np.asarray(probability) > 0.5, self.excess * above, -self.shortfall * below)


def pareto(beyond: Any, shape: Any) -> Any:
    """The amount exceeded with this probability, in the generalised Pareto law of mean 1."""
    return (1 - shape) * (beyond**-shape - 1) / shape


class Forecast(NamedTuple):
    """`weights` is by triangle, origin and method. `reserve` is the mean: it adds up to that of `of_total`."""

    weights: Matrix
    weighted: Matrix
    reserve: Matrix
    of_origins: Law
    of_total: Law


@dataclass(frozen=True, eq=False)
class Model:
    """Coefficients have one row per feature, then a constant. `central` has a column per method, then the shift.

    Misses and shapes come twice, for triangles without and with zeros, and have a column for each side.
    So does `skew_share`, the part of the law's own gap from centre to mean that leaves the reserve unbiased.
    """

    names: list[str]
    means: Vector
    deviations: Vector
    central: Matrix
    origin_misses: Matrix
    total_misses: Matrix
    origin_shapes: Matrix
    total_shapes: Matrix
    skew_share: Vector

    def standardised(self, values: Matrix) -> Matrix:
        scores = ((values - self.means) / self.deviations).clip(-_FARTHEST, _FARTHEST)
        return np.concatenate([scores, np.ones((*scores.shape[:-1], 1))], axis=-1)

    def forecast(self, found: Projections, scores: Matrix) -> Forecast:
        scale, methods = found.scale, np.stack(list(found.bounded.values()), axis=-1)
        weights, shift = weights_and_shift(scores @ self.central)
        weighted = (weights * methods).sum(axis=-1)
        centre = weighted + scale * shift
        # A reserve that every method finds positive is not turned into a recovery, nor moved beyond the bound.
        centre = centre.clip(methods.min(axis=-1).clip(None, 0), found.highest)
        kind = (found.empty_share > 0).astype(np.intp)

        def law_of(centre: Matrix, scale: Matrix, scores: Matrix, coefficients: Matrix, shapes: Matrix) -> Law:
            excess, shortfall = scale * np.moveaxis(misses(scores @ coefficients[kind]), -1, 0)
            return Law(centre, excess, shortfall, shapes[kind].T[..., None])

        of_origins = law_of(centre, scale, scores, self.origin_misses, self.origin_shapes)
        whole = total(centre), total(scale), of_total(scores, scale)[:, None]
        law = law_of(*whole, self.total_misses, self.total_shapes)
        law = law._replace(excess=np.minimum(law.excess, law.shortfall + _MOST_SKEW * total(scale)))
        # The mean stays within the bound, and within half the centre of it. The law follows it.
        allowance, half = self.skew_share[kind, None] * (law.mean - law.centre), np.abs(centre) / 2
        room = np.where(allowance > 0, np.minimum(half, found.highest - centre), half)
        reserve = centre + room * ratio(allowance, total(room)).clip(-1, 1)
        law = law._replace(centre=law.centre + total(reserve) - law.mean)
        return Forecast(weights, weighted, reserve, of_origins, law)


def weights_and_shift(linear: Matrix) -> tuple[Matrix, Matrix]:
    odds = np.exp(linear[..., :-1] - linear[..., :-1].max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True), np.tanh(linear[..., -1])


def misses(linear: Matrix) -> Matrix:
    return np.exp(linear.clip(*_MISSES))


def of_total(scores: Matrix, scale: Matrix) -> Matrix:
    """The features of a whole triangle: those of its origins, weighted by their size."""
    return (scores * ratio(scale, total(scale))[..., None]).sum(axis=1)


def inputs_key(has_incurred: bool, has_premium: bool) -> str:
    return "paid" + " incurred" * has_incurred + " premium" * has_premium


@cache
def shipped() -> dict[str, Model]:
    """One model for each set of inputs."""
    stored = json.loads(COEFFICIENTS.read_text(encoding="utf-8"))
    return {
        key: Model(fields.pop("names"), **{name: np.array(value) for name, value in fields.items()})
        for key, fields in stored.items()
    }
