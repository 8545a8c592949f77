"""Measures of fit that all laws share."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.pricing.samples import check_between, check_choice, random_generator

DRAWS = 199
# The null laws of the scaled statistics hardly change beyond this sample size.
_SIMULATED_SIZE = 100
_LEAST_EXPECTED = 5


class Distances(NamedTuple):
    """Kolmogorov-Smirnov D, Cramér-von Mises W² and Anderson-Darling A², or their p-values."""

    ks: Any
    cvm: Any
    ad: Any


class Criteria(NamedTuple):
    aic: float
    aicc: float
    bic: float


class ChiSquare(NamedTuple):
    statistic: float
    df: float
    p_value: float


def distances(below: Matrix, above: Matrix) -> Distances:
    """From F and 1 - F at a sample sorted along the last axis. 1 - F comes apart, to keep its digits in the tail."""
    n = below.shape[-1]
    middle = (np.arange(n) + 0.5) / n
    gap = below - middle
    logs = np.log(np.maximum(below, 1e-300)) + np.log(np.maximum(above[..., ::-1], 1e-300))
    return Distances(np.abs(gap).max(axis=-1) + 0.5 / n, 1 / (12 * n) + (gap**2).sum(axis=-1), -n - 2 * logs @ middle)


def simulated_p_values(
    found: Distances, n: int, refit: Callable[[np.random.Generator, tuple[int, int]], Distances], draws: int, seed: int
) -> Distances:
    """Parametric bootstrap: tabulated p-values do not hold once the parameters are fitted to the same sample.

    `refit` draws samples of the given shape from the fitted law, fits each again, and measures its distances.
    """
    check_between(draws, "draws", 99, 9999)
    size = min(n, _SIMULATED_SIZE)
    drawn = refit(random_generator(seed), (draws, size))
    drawn = drawn._replace(ks=drawn.ks * _stephens(size) / _stephens(n))
    return Distances(*((1 + np.sum(d >= f)) / (1 + np.isfinite(d).sum()) for d, f in zip(drawn, found, strict=True)))


def _stephens(n: int) -> float:
    return math.sqrt(n) + 0.12 + 0.11 / math.sqrt(n)


def criteria(log_likelihood: float, parameters: int, n: float) -> Criteria:
    aic = 2 * parameters - 2 * log_likelihood
    spare = n - parameters - 1
    aicc = aic + 2 * parameters * (parameters + 1) / spare if spare > 0 else math.nan
    return Criteria(aic, aicc, parameters * math.log(n) - 2 * log_likelihood)


def t_test(t: Any, df: float) -> Any:
    """The two-sided p-value of Student's t."""
    from scipy import special

    return 2 * special.stdtr(df, -np.abs(t))


def chi_square(observed: Vector, expected: Vector, parameters: int) -> ChiSquare:
    """Pearson's test of fit. Neighbouring cells are pooled, from the tail, until each expects five."""
    from scipy import special

    cells, pool = [], np.zeros(2)
    for cell in np.column_stack([observed, expected])[::-1]:
        pool = pool + cell
        if pool[1] >= _LEAST_EXPECTED:
            cells.append(pool)
            pool = np.zeros(2)
    if len(cells) < 2:
        return ChiSquare(math.nan, math.nan, math.nan)
    cells[-1] = cells[-1] + pool
    seen, due = np.transpose(cells)
    statistic, df = float(((seen - due) ** 2 / due).sum()), len(cells) - 1 - parameters
    return ChiSquare(statistic, df, special.chdtrc(df, statistic)) if df > 0 else ChiSquare(statistic, 0, math.nan)


def distance_figures(found: Distances, p_values: Distances) -> list[tuple[str, float]]:
    return [
        (msg("Kolmogorov-Smirnov"), found.ks),
        (msg("Kolmogorov-Smirnov p-value"), p_values.ks),
        (msg("Cramér-von Mises"), found.cvm),
        (msg("Cramér-von Mises p-value"), p_values.cvm),
        (msg("Anderson-Darling"), found.ad),
        (msg("Anderson-Darling p-value"), p_values.ad),
    ]


def law_keys(laws: Sequence[str], known: Sequence[str]) -> list[str]:
    """The laws asked for, each once, whatever their case and spacing."""
    keys = [law.strip().lower().replace(" ", "_") for law in ([laws] if isinstance(laws, str) else laws)]
    for key in keys or [""]:
        check_choice(key, "laws", known)
    return list(dict.fromkeys(keys))


def kept_marks(count: int, kept: int) -> list[str | None]:
    return [msg("Law kept") if at == kept else None for at in range(count)]
