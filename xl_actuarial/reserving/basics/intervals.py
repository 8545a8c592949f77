"""Intervals and percentiles of a reserve from its mean and standard error."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label, Vector

Law: TypeAlias = Literal["lognormal", "normal"]
PERCENTILES = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
INTERVAL_CHART = Chart(
    "column", msg("Reserve and its interval"), "interval", "Origin", ("Reserve",), ("Lower", "Upper")
)


def check_probabilities(level: float, percentiles: Sequence[float] | None = None) -> None:
    if not 0 < level < 1 - 1e-12:
        raise InputError("level is a probability such as 0.95, not {value}.", value=level)
    for probability in () if percentiles is None else percentiles:
        if not 0 < probability < 1:
            raise InputError("A percentile is a probability such as 0.995, not {value}.", value=probability)


def interval_parts(
    origins: Sequence[Label],
    reserve: Vector,
    se: Vector,
    total_se: float,
    level: float,
    law: Law,
    percentiles: Sequence[float] | None,
    title: str = "",
) -> dict[str, Part]:
    """The outputs "interval" and "percentiles". `title` replaces that of the percentiles."""
    check_probabilities(level, percentiles)
    return {
        "interval": lambda: interval_table(origins, reserve, se, total_se, level, law),
        "percentiles": lambda: percentile_table(float(reserve.sum()), total_se, percentiles, law, title),
    }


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
    columns: dict[str, Any] = {
        "Reserve": means,
        "SE": errors,
        "Lower": quantile(means, errors, (1 - level) / 2, law),
        "Upper": quantile(means, errors, (1 + level) / 2, law),
        "Law": [msg("lognormal") if mean > 0 and law == "lognormal" else msg("normal") for mean in means],
    }
    return Table.of(
        {"Origin": origins} | {name: column[:-1] for name, column in columns.items()},
        title=msg("{level:.1%} interval", level=level),
        formats=dict.fromkeys(columns, "amount"),
        total={name: column[-1] for name, column in columns.items()},
    )


def percentile_table(
    reserve: float, se: float, percentiles: Sequence[float] | None, law: Law, title: str = ""
) -> Table:
    probabilities = PERCENTILES if percentiles is None else percentiles
    return Table.of(
        {"Probability": probabilities, "Reserve": [float(quantile(reserve, se, p, law)) for p in probabilities]},
        title=title or msg("Percentiles of the total reserve"),
        formats={"Probability": "percent", "Reserve": "amount"},
    )


def error_table(origins: Sequence[Label], process: Vector, parameter: Vector, total_parameter: float) -> Table:
    """Standard errors from the process and parameter variances."""
    variances = {
        "Process SE": (process, process.sum()),
        "Parameter SE": (parameter, total_parameter),
        "SE": (process + parameter, process.sum() + total_parameter),
    }
    return Table.of(
        {"Origin": origins} | {name: np.sqrt(rows) for name, (rows, _) in variances.items()},
        title=msg("Process and parameter error"),
        formats=dict.fromkeys(variances, "amount"),
        total={name: np.sqrt(total) for name, (_, total) in variances.items()},
    )
