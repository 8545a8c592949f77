"""Whether factors interact, by analysis of variance of nested linear models."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.samples import column_names, factor_column, number_cells, number_column, ratio

_MOST_CELLS = 2000


def interaction_test(data: DataLike, target: str, factors: Sequence[str]) -> Result:
    """Main effects alone, with each pair crossed, and with all crossed.

    F tests a whole model against a constant. "Interaction F" tests what it adds to the main effects.
    """
    data = as_data(data)
    names = column_names(data, factors)
    if not 2 <= len(names) <= 4 or data.require(target) in names:
        raise InputError("List two to four factors, other than the target.")
    y, columns = number_column(data, target), [factor_column(data, name) for name in names]
    first, cell = number_cells([column.codes for column in columns], [len(column.levels) for column in columns])
    limits.check_limit(len(first), _MOST_CELLS, msg("combinations of levels"))
    gaps, sizes = y - y.mean(), np.bincount(cell).astype(float)
    means = np.bincount(cell, gaps) / sizes
    within, total = float(((gaps - means[cell]) ** 2).sum()), float(gaps @ gaps)
    if len(y) == len(first) or within <= 1e-12 * total or not np.ptp(y):
        raise InputError("The target does not vary within the combinations of levels. Give one row per observation.")
    main = [column.codes[first].astype(np.intp) for column in columns]
    fits: dict[str, tuple[float, int]] = {msg("Main effects"): _misfit(main, means, sizes)}
    for i, j in combinations(range(len(names)), 2) if len(names) > 2 else ():
        crossed = main[i] * len(columns[j].levels) + main[j]
        fits[f"{names[i]} × {names[j]}"] = _misfit([*main, crossed], means, sizes)
    fits[" × ".join(names)] = 0.0, len(first)
    misfit, rank = np.array(list(fits.values())).T
    error, spare = within + misfit, len(y) - rank
    table = analysis_of_variance(np.maximum(total - error, 0), rank - 1, error, spare, y.mean())
    f, p_value = _f_test(np.maximum(error[0] - error, 0), rank - rank[0], error, spare)
    title = msg("Interaction test")
    summary = Table.of({"Model": list(fits), **table, "Interaction F": f, "Interaction p-value": p_value}, title=title)
    return Result(title=title, parts={"summary": summary, "p_value": float(p_value[-1])}, notes=data.notes)


def analysis_of_variance(explained: Any, df: Any, error: Any, spare: Any, mean: float) -> dict[str, Any]:
    """The figures of a linear model, from its two sums of squares and their degrees of freedom."""
    f, p_value = _f_test(explained, df, error, spare)
    return {
        "Model DF": df,
        "Error DF": spare,
        "Model mean square": ratio(explained, df),
        "Error mean square": error / spare,
        "R²": explained / (explained + error),
        "Root MSE": np.sqrt(error / spare),
        "CV": ratio(np.sqrt(error / spare), mean),
        "F": f,
        "P-value": p_value,
    }


def _f_test(explained: Any, df: Any, error: Any, spare: Any) -> tuple[Any, Any]:
    from scipy import special

    f = ratio(explained * spare, error * df)
    return f, special.fdtrc(df, spare, f)


def _misfit(terms: Sequence[Any], means: Vector, sizes: Vector) -> tuple[float, int]:
    """What an additive model leaves of the cell means' sum of squares, and its number of free parameters."""
    root = np.sqrt(sizes)
    design = np.hstack([term[:, None] == np.unique(term) for term in terms]) * root[:, None]
    solution, _, rank, _ = np.linalg.lstsq(design, means * root, rcond=1e-10)
    return float(((means * root - design @ solution) ** 2).sum()), int(rank)
