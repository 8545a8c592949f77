"""Whittaker-Henderson smoothing of evenly spaced values."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.samples import CHART_POINTS, as_sample, check_between

# Beyond this ratio of smoothing to weight, rounding swamps the weights in the linear system.
_STIFFEST = 1e13


@dataclass(frozen=True, kw_only=True, eq=False)
class Smoothing(Result):
    smoothed: Vector


def whittaker_henderson(
    values: ArrayLike, weights: ArrayLike | None = None, *, smoothing: float = 1.0, order: int = 2
) -> Smoothing:
    """Minimise sum w (v - u)² + smoothing x sum (differences of v of the given order)². Zero weight interpolates."""
    check_between(order, "order", 1, 6)
    check_between(smoothing, "smoothing", 0)
    observed = as_sample(values, "values", least=order + 1)
    w = np.ones(len(observed)) if weights is None else as_sample(weights, "weights", "non_negative")
    if len(w) != len(observed):
        raise InputError("There are {n} values and {m} weights. Give one weight per value.", n=len(observed), m=len(w))
    smoothed = _solve(observed, w, smoothing, order)
    columns = {"Position": np.arange(1, len(w) + 1), "Observed": observed, "Smoothed": smoothed}
    step = math.ceil(len(w) / CHART_POINTS)
    title = msg("Whittaker-Henderson smoothing")
    return Smoothing(
        title=title,
        parts={
            "summary": Table.of({**columns, "Weight": w, "Residual": observed - smoothed}, title=title),
            "smoothed": Table.of({"Smoothed": smoothed}, formats={"Smoothed": "number"}),
            "plot": Table.of({name: column[::step] for name, column in columns.items()}),
            "fit": float(w @ (observed - smoothed) ** 2),
            "roughness": float((np.diff(smoothed, order) ** 2).sum()),
        },
        charts=(Chart("scatter", title, "plot", "Position", ("Observed",), ("Smoothed",)),),
        smoothed=smoothed,
    )


def _solve(observed: Vector, weights: Vector, smoothing: float, order: int) -> Vector:
    """(W + h K'K) v = W u, as a banded system."""
    from scipy.linalg import solveh_banded

    n = len(observed)
    if np.count_nonzero(weights) < (order if smoothing else n):
        raise InputError("Too many weights are zero. Give more values a weight, or lower the order.")
    unstable = InputError("The smoothing is out of scale with the weights. Bring it closer to their size.")
    if smoothing * 4**order > _STIFFEST * weights.mean():
        raise unstable
    difference = [(-1) ** k * math.comb(order, k) for k in range(order + 1)]
    bands = np.zeros((order + 1, n))
    bands[0] = weights
    for lag in range(order + 1):
        for k in range(order + 1 - lag):
            bands[lag, k : k + n - order] += smoothing * difference[k] * difference[k + lag]
    try:
        return solveh_banded(bands, weights * observed, lower=True)
    except np.linalg.LinAlgError:
        raise unstable from None
