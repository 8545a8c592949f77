"""The losses above one threshold, with their fitted law."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.pricing.large_losses import gpd_law
from xl_actuarial.pricing.large_losses.gpd_law import Estimator
from xl_actuarial.pricing.laws.goodness import Distances, distances, simulated_p_values
from xl_actuarial.pricing.samples import check_between, check_choice

LEAST_EXCEEDANCES = 5


@dataclass(frozen=True, eq=False)
class Tail:
    """`excess` is sorted; `share` is the part of all losses that lie above the threshold."""

    threshold: float
    excess: Vector
    share: float
    shape: float
    scale: float
    fit: Estimator

    @cached_property
    def covariance(self) -> Matrix:
        return gpd_law.covariance(self.excess, self.threshold, self.shape, self.scale, self.fit)

    @cached_property
    def distances(self) -> Distances:
        return _distances(self.excess, self.shape, self.scale)

    def p_values(self, draws: int, seed: int) -> Distances:
        def refit(generator: np.random.Generator, size: tuple[int, int]) -> Distances:
            drawn = gpd_law.excess_at(-np.sort(generator.exponential(size=size)), self.shape, self.scale)
            shape, scale = gpd_law.estimate(drawn, self.threshold, self.fit, steps=10)
            return _distances(drawn, shape[:, None], scale[:, None])

        # Draws that overflow or have no fit come out as NaN, and are left out of the p-value.
        with np.errstate(all="ignore"):
            return simulated_p_values(self.distances, len(self.excess), refit, draws, seed)

    def quantile(self, probability: Any) -> Any:
        """A quantile of all losses. NaN for one below the threshold."""
        log_tail = np.log((1 - np.asarray(probability)) / self.share)
        return np.where(log_tail <= 0, self.threshold + gpd_law.excess_at(log_tail, self.shape, self.scale), np.nan)

    def layer_cost(self, retention: float, limit: float = math.inf) -> float:
        """The mean cost of `limit` in excess of `retention`, per loss above the threshold."""
        check_between(retention, "retention", self.threshold)
        start = retention - self.threshold
        reach = math.exp(gpd_law.log_survival(start, self.shape, self.scale))
        return reach * gpd_law.limited_mean(limit, self.shape, self.scale + self.shape * start) if reach else 0.0


def _distances(excess: Matrix, shape: Any, scale: Any) -> Distances:
    log_tail = gpd_law.log_survival(excess, shape, scale)
    return distances(-np.expm1(log_tail), np.exp(log_tail))


def fit_tail(ordered: Vector, threshold: float, fit: Estimator) -> Tail:
    """Fit the sorted losses that lie strictly above the threshold."""
    check_choice(fit, "fit", get_args(Estimator))
    check_between(threshold, "threshold", 1e-30 if fit == "pareto" else 0)
    excess = ordered[np.searchsorted(ordered, threshold, side="right") :] - threshold
    if len(excess) < LEAST_EXCEEDANCES or excess[-1] - excess[0] <= 1e-9 * excess[-1]:
        raise InputError(
            "{count} losses exceed {threshold:,.10g}; a fit needs {least}, not all equal. Lower the threshold.",
            count=len(excess),
            threshold=threshold,
            least=LEAST_EXCEEDANCES,
        )
    shape, scale = map(float, gpd_law.estimate(excess, threshold, fit))
    if not scale > 0:
        raise InputError(
            "The likelihood has no maximum above {threshold:,.10g}: the losses look bounded, as under a policy limit. "
            "Lower the threshold, or use fit=pwm.",
            threshold=threshold,
        )
    return Tail(threshold, excess, len(excess) / len(ordered), shape, scale, fit)
