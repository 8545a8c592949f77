"""Intervals and percentiles of a reserve from its mean and standard error."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label, Vector

Law: TypeAlias = Literal["lognormal", "normal"]
PERCENTILES = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)


def quantile(mean: Any, se: Any, probability: float, law: Law) -> Any:
    """The quantile of a law with these moments. A mean that is not positive has no lognormal, and takes the normal."""
    if not 0 < probability < 1:
        raise InputError("A percentile is a probability such as 0.995, not {value}.", value=probability)
    z = NormalDist().inv_cdf(probability)
    mean, se = np.asarray(mean, dtype=float), np.asarray(se, dtype=float)
    skewed = (mean > 0) & (law == "lognormal")
    variance = np.log1p((se / np.where(skewed, mean, 1.0)) ** 2)
    return np.where(skewed, mean * np.exp(z * np.sqrt(variance) - variance / 2), mean + z * se)


def interval_table(
    origins: Sequence[Label], reserve: Vector, se: Vector, total_se: float, level: float, law: Law
) -> Table:
    """The central interval of each origin, and that of the total (which is not the sum of the others)."""
    means, errors = np.append(reserve, reserve.sum()), np.append(se, total_se)
    columns = {
        "Reserve": means,
        "SE": errors,
        "Lower": quantile(means, errors, (1 - level) / 2, law),
        "Upper": quantile(means, errors, (1 + level) / 2, law),
        "Law": np.where((means > 0) & (law == "lognormal"), "lognormal", "normal"),
    }
    return Table.of(
        {"Origin": origins} | {name: column[:-1] for name, column in columns.items()},
        title=msg("{level:.1%} interval", level=level),
        formats=dict.fromkeys(columns, "amount"),
        total={name: column[-1] for name, column in columns.items()},
    )


def percentile_table(reserve: float, se: float, percentiles: Sequence[float] | None, law: Law) -> Table:
    probabilities = PERCENTILES if percentiles is None else percentiles
    return Table.of(
        {"Probability": probabilities, "Reserve": [float(quantile(reserve, se, p, law)) for p in probabilities]},
        title=msg("Percentiles of the total reserve"),
        formats={"Probability": "percent", "Reserve": "amount"},
    )
