"""The few tests of significance that the triangle checks need, without the cost of importing scipy."""

import math

import numpy as np

from xl_actuarial.core.types import Vector


def student_p_value(t: float, freedom: int) -> float:
    """The two-sided p-value of Student's t, from the finite series for whole degrees of freedom."""
    angle = math.atan(abs(t) / math.sqrt(freedom))
    odd = freedom % 2
    k = np.arange(1 + odd, freedom - 1, 2)
    series = 1 + np.cumprod(k / (k + 1) * math.cos(angle) ** 2).sum() if freedom > 1 else 0.0
    inside = (angle + math.sin(angle) * math.cos(angle) * series) * 2 / math.pi if odd else math.sin(angle) * series
    return max(1 - float(inside), 0.0)


def trend_p_value(x: Vector, y: Vector) -> tuple[float, float]:
    """The least-squares slope of y on x and its p-value; NaN with under four points or nothing that varies."""
    if len(x) < 4 or np.ptp(x) < 1e-9 or np.ptp(y) < 1e-9:
        return np.nan, np.nan
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    error = math.sqrt(((y - slope * x) ** 2).sum() / (len(x) - 2) / (x @ x))
    return slope, student_p_value(slope / error, len(x) - 2) if error else 0.0
