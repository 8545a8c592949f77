"""The negative binomial and zero-inflated likelihoods, written to stay exact as alpha tends to 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.glm.model.links import Link
from xl_actuarial.pricing.glm.model.newton import Derivatives

LARGEST_COUNT = 1_000_000
_MOST_TERMS = 5_000


def count_log_density(y: Vector, mean: Any, alpha: float, zero_share: Any = 0.0) -> Vector:
    """ln P(Y = y) for a negative binomial of variance mu + alpha mu^2 (Poisson at 0), with extra zeros."""
    from scipy.special import gammaln, xlogy

    density = xlogy(y, mean) - gammaln(y + 1) - _decay(y, mean, alpha) + _rising_sum(y, alpha, 0)
    with np.errstate(divide="ignore"):
        density += np.log1p(-zero_share)
        return np.where(y == 0, np.logaddexp(np.log(zero_share), density), density)


@dataclass(frozen=True)
class CountLikelihood:
    """Its predictors are that of the mean, then logit(pi) if `inflated`, then ln(alpha) if `alpha` is None."""

    y: Vector
    exposure: Vector
    weights: Vector
    link: Link
    inflated: bool
    alpha: float | None

    def __call__(self, predictors: Sequence[Vector]) -> Derivatives:
        """The log-likelihood leaves out ln(y!)."""
        density, scores, curvatures = self._plain(predictors)
        if self.inflated:
            density = self._inflate(predictors[1], density, scores, curvatures)
        return Derivatives(
            float(self.weights @ density),
            [self.weights * scores[index] for index in range(len(predictors))],
            {pair: self.weights * values for pair, values in curvatures.items()},
        )

    def _plain(self, predictors: Sequence[Vector]) -> tuple[Vector, dict[int, Any], dict[tuple[int, int], Any]]:
        y, last = self.y, len(predictors) - 1
        alpha = float(np.exp(predictors[last][0])) if self.alpha is None else self.alpha
        rate, slope, bend = self.link.curve(predictors[0])
        mean, growth = self.exposure * rate, slope / rate
        spread = 1 + alpha * mean
        density = y * np.log(mean) - _decay(y, mean, alpha) + _rising_sum(y, alpha, 0)
        residual = (y - mean) / spread
        scores = {0: residual * growth}
        curvatures = {(0, 0): mean * (1 + alpha * y) / spread**2 * growth**2 - residual * (bend / rate - growth**2)}
        if self.alpha is None:
            share, gap = alpha * mean / spread, np.log1p(alpha * mean) / alpha - mean / spread
            scores[last] = _rising_sum(y, alpha, 1) + gap - y * share
            curvatures[0, last] = residual * share * growth
            curvatures[last, last] = gap + residual * share - _rising_sum(y, alpha, 2)
        return density, scores, curvatures

    def _inflate(
        self, logit: Vector, density: Vector, scores: dict[int, Any], curvatures: dict[tuple[int, int], Any]
    ) -> Vector:
        """Add the extra zeros. `extra` is the chance that a row is one of them, given its count."""
        zero = self.y == 0
        share, rest, scale = _odds(logit)
        extra, ordinary, gain = _odds(logit - density)
        extra, ordinary = extra * zero, np.where(zero, ordinary, 1)
        doubt = extra * ordinary
        for i, j in curvatures:
            curvatures[i, j] = ordinary * curvatures[i, j] - doubt * scores[i] * scores[j]
        for index in scores:
            curvatures[min(index, 1), max(index, 1)] = doubt * scores[index]
            scores[index] = ordinary * scores[index]
        scores[1], curvatures[1, 1] = extra * rest - ordinary * share, share * rest - doubt
        return np.where(zero, np.maximum(logit, density) + gain, density) - np.maximum(logit, 0) - scale


def _odds(logit: Vector) -> tuple[Vector, Vector, Vector]:
    """A probability, its complement, and minus the logarithm of the larger, from one exponential."""
    small, is_likely = np.exp(-np.abs(logit)), logit > 0
    larger = 1 / (1 + small)
    smaller = small * larger
    return np.where(is_likely, larger, smaller), np.where(is_likely, smaller, larger), np.log1p(small)


def _decay(y: Vector, mean: Any, alpha: float) -> Any:
    return (y + 1 / alpha) * np.log1p(alpha * mean) if alpha else mean


def _rising_sum(y: Vector, alpha: float, order: int) -> Any:
    """The sum over j < y of ln(1 + alpha j), or its first or second derivative in ln(alpha).

    Adding the terms is exact for any alpha. For very large counts the gamma function serves instead, or the
    trapezoid rule where alpha is so small that the gamma function would lose its digits.
    """
    from scipy.special import digamma, gammaln, polygamma

    if not alpha:
        return 0.0
    if y.max() <= max(len(y), _MOST_TERMS):
        return np.append(0.0, np.cumsum(_term(alpha * np.arange(y.max()), order)))[y.astype(np.intp)]
    size, end = 1 / alpha, alpha * y
    if alpha < 1e-6:
        areas = ((1 + end) * np.log1p(end) - end, end - np.log1p(end), np.log1p(end) - end / (1 + end))
        return size * areas[order] - _term(end, order) / 2
    if order == 0:
        return gammaln(y + size) - gammaln(size) + y * np.log(alpha)
    first = size * (digamma(y + size) - digamma(size))
    return y - first if order == 1 else first - size**2 * (polygamma(1, size) - polygamma(1, y + size))


def _term(step: Vector, order: int) -> Vector:
    return step / (1 + step) ** order if order else np.log1p(step)
