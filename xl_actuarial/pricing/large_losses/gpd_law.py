"""The generalised Pareto law of an excess, G(y) = 1 - (1 + shape y / scale)^(-1 / shape), and its estimators.

Estimators work along the last axis of sorted excesses, so that one fit and a bootstrap share their code.
"""

import math
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.types import Matrix, Vector

Estimator: TypeAlias = Literal["mle", "pwm", "moments", "pareto"]

# Where to look for the peak of the profile likelihood, in t = ln(1 + largest excess x shape / scale).
_GRID = np.sinh(np.linspace(-3.9, 5.2, 36))


def log_survival(excess: Any, shape: Any, scale: Any) -> Any:
    z = excess / scale
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(shape == 0, -z, -np.log1p(np.maximum(shape * z, -1)) / shape)


def excess_at(log_tail: Any, shape: float, scale: float) -> Any:
    """The excess that is passed with probability exp(log_tail)."""
    with np.errstate(over="ignore"):
        return scale * np.expm1(-shape * log_tail) / shape if shape else -scale * log_tail


def limited_mean(limit: float, shape: float, scale: float) -> float:
    """E[min(excess, limit)]; infinite for no limit and a shape of 1 or more."""
    log_tail = float(log_survival(limit, shape, scale))
    if shape == 1:
        return -scale * log_tail
    return scale * -math.expm1((1 - shape) * log_tail) / (1 - shape)


def log_likelihood(excess: Vector, shape: float, scale: float) -> float:
    """NaN when an excess lies beyond the end of the law."""
    log_tail = float(log_survival(excess, shape, scale).sum())
    return (1 + shape) * log_tail - len(excess) * math.log(scale) if math.isfinite(log_tail) else math.nan


def estimate(excess: Matrix, threshold: float, fit: Estimator, *, steps: int = 48) -> tuple[Any, Any]:
    """The shape and the scale. NaN where the likelihood has no maximum."""
    if fit == "mle":
        return _maximum_likelihood(excess, steps)
    if fit == "pareto":
        shape = np.log1p(excess / threshold).mean(axis=-1)
        return shape, shape * threshold
    mean, n = excess.mean(axis=-1), excess.shape[-1]
    if fit == "moments":
        odds = mean**2 / excess.var(axis=-1, ddof=1)
        return (1 - odds) / 2, mean * (1 + odds) / 2
    # Probability-weighted moments (Hosking and Wallis), with the unbiased estimate of E[Y (1 - G(Y))].
    weighted = excess @ (np.arange(n)[::-1] / (n * (n - 1)))
    return 2 - mean / (mean - 2 * weighted), 2 * mean * weighted / (mean - 2 * weighted)


def _maximum_likelihood(excess: Matrix, steps: int) -> tuple[Any, Any]:
    """Given theta = shape / scale the shape is explicit, which leaves a search in one dimension (Grimshaw)."""
    largest = excess[..., -1]
    y = excess / largest[..., None]
    mean = y.mean(axis=-1)
    slope_at_zero = (y**2).mean(axis=-1) / (2 * mean) - mean

    def profile(t: Any) -> tuple[Any, Any, Any]:
        theta = np.expm1(np.where(t == 0, 1e-12, t))
        z = theta[..., None] * y
        shape = np.log1p(z).mean(axis=-1)
        slope = 1 / theta - (y / (1 + z)).mean(axis=-1) * (1 + 1 / shape)
        return shape, shape / theta, np.where(np.abs(theta) < 1e-7, slope_at_zero, slope)

    shapes, scales, slopes = map(np.array, zip(*(profile(np.full(mean.shape, t)) for t in _GRID), strict=True))
    heights = -np.log(scales) - shapes
    peaks = np.where((slopes[:-1] > 0) & (slopes[1:] <= 0), np.maximum(heights[:-1], heights[1:]), -np.inf)
    low, high = _GRID[peaks.argmax(axis=0)], _GRID[peaks.argmax(axis=0) + 1]
    for _ in range(steps):
        middle = (low + high) / 2
        rising = profile(middle)[2] > 0
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    shape, scale, _ = profile((low + high) / 2)
    found = np.where(np.isfinite(peaks.max(axis=0)), 1.0, np.nan)
    return shape * found, scale * largest * found


def covariance(excess: Vector, threshold: float, shape: float, scale: float, fit: Estimator) -> Matrix:
    """Of (shape, scale), from the observed information. NaN where the normal approximation does not hold."""
    n, unknown = len(excess), np.full((2, 2), np.nan)
    if fit == "pareto":
        return shape**2 / n * np.outer([1, threshold], [1, threshold])
    if fit != "mle" or shape <= -0.5:
        return unknown
    z = excess / scale
    r = z / (1 + shape * z)
    if abs(shape) < 1e-5:
        by_shape = (2 * z**3 / 3 - z**2).sum()
    else:
        by_shape = (2 * np.log1p(shape * z) / shape**3 - 2 * r / shape**2 - (1 + 1 / shape) * r**2).sum()
    cross = ((1 + shape) * r**2 - r).sum()
    by_scale = (1 + shape) * (r + r / (1 + shape * z)).sum() - n
    determinant = by_shape * by_scale - cross**2
    if determinant <= 0 or by_scale <= 0:
        return unknown
    return np.array([[by_scale, -cross * scale], [-cross * scale, by_shape * scale**2]]) / determinant
