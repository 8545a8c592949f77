"""Whether factors interact, by analysis of variance of nested linear models."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.grouping import first_rows, group_rows
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.glm.model.statistics import anova
from xl_actuarial.pricing.samples import column_names, factor_column, number_column
from xl_actuarial.pricing.slips.policies import policy_slips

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
    cell, cells = group_rows([column.codes for column in columns], len(columns[0]))
    first = first_rows(cell, cells)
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
    error = within + misfit
    rows = [
        analysis_of_variance(max(total - left, 0), int(used) - 1, left, len(y) - int(used), y.mean())
        for left, used in zip(error, rank, strict=True)
    ]
    added = [
        anova(max(error[0] - left, 0), int(used - rank[0]), left, len(y) - int(used), y.mean())
        for left, used in zip(error, rank, strict=True)
    ]
    table = {header: [row[header] for row in rows] for header in rows[0]}
    table |= {"Interaction F": [test.f for test in added], "Interaction p-value": [test.p_value for test in added]}
    title = msg("Interaction test")
    summary = Table.of({"Model": list(fits), **table}, title=title)
    return Result(
        title=title,
        parts={"summary": summary, "p_value": added[-1].p_value},
        notes=(*data.notes, *policy_slips(data, names)),
    )


def analysis_of_variance(explained: float, df: int, error: float, spare: int, mean: float) -> dict[str, float]:
    """The figures of a linear model, from its two sums of squares and their degrees of freedom."""
    found = anova(explained, df, error, spare, mean)
    return {
        "Model DF": df,
        "Error DF": spare,
        "Model mean square": found.mean_square_model,
        "Error mean square": found.mean_square_error,
        "R²": found.r_squared,
        "Root MSE": found.root_mse,
        "CV": found.cv,
        "F": found.f,
        "P-value": found.p_value,
    }


def _misfit(terms: Sequence[Any], means: Vector, sizes: Vector) -> tuple[float, int]:
    """What an additive model leaves of the cell means' sum of squares, and its number of free parameters."""
    root = np.sqrt(sizes)
    design = np.hstack([term[:, None] == np.unique(term) for term in terms]) * root[:, None]
    solution, _, rank, _ = np.linalg.lstsq(design, means * root, rcond=1e-10)
    return float(((means * root - design @ solution) ** 2).sum()), int(rank)
