"""The experience of groups, and the variance estimators that both credibility models use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, Factor, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import ERROR_CELLS, Vector
from xl_actuarial.pricing.samples import as_sample, ratio, refuse_positions
from xl_actuarial.pricing.slips.amounts import giant_amounts
from xl_actuarial.pricing.slips.exposure import positions_named
from xl_actuarial.pricing.slips.repeats import repeated_rows
from xl_actuarial.pricing.slips.spelling import misspelt_levels


@dataclass(frozen=True, eq=False)
class History:
    """One row per group and period. `labels` holds the label columns by argument name."""

    labels: Mapping[str, Factor]
    ratios: Vector
    weights: Vector
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Experience:
    """By group: the periods with a weight, the total weight and the weighted mean (0 without weight)."""

    periods: Vector
    weight: Vector
    mean: Vector
    within: float


def read_history(labels: Mapping[str, Any], ratios: Any, weights: Any) -> History:
    """Columns of equal length. They start with a header if, and only if, the ratios and the weights start with text."""
    columns = {name: _indexable(column) for name, column in {**labels, "ratios": ratios, "weights": weights}.items()}
    headed = {len(columns[name]) > 0 and isinstance(columns[name][0], str) for name in ("ratios", "weights")}
    if len({len(column) for column in columns.values()}) > 1 or len(headed) > 1:
        raise InputError(
            "The columns must cover the same rows, all with a header or all without. Filled cells: {sizes}.",
            sizes=listed([f"{name} {len(column)}" for name, column in columns.items()]),
        )
    if headed.pop():
        columns = {name: column[1:] for name, column in columns.items()}
    w = as_sample(columns["weights"], "weights", "non_negative")
    idle = np.flatnonzero(w == 0) + 1
    positions = listed(idle[:8].tolist(), count=len(idle))
    note = information(
        "zero_weights", "The weight is zero in position {positions}: those ratios play no part.", positions=positions
    )
    factors = {name: _factor(columns[name], name) for name in labels}
    named_total = any(plain_name(factor.levels[factor.codes[-1]]).startswith("total") for factor in factors.values())
    if named_total and np.isclose(w[-1], w[:-1].sum()):
        raise InputError("The last row is a total, which would count as a group. Leave it out.")
    x = as_sample(columns["ratios"], "ratios")
    slips = [slip for name, factor in factors.items() for slip in misspelt_levels(factor, name, positions_named)]
    slips += giant_amounts(x, "ratios", positions_named)
    slips += repeated_rows(Data({**factors, "ratios": x, "weights": w}, np.arange(1, len(x) + 1)), "ratios")
    return History(factors, x, w, (*slips, *([note] if len(idle) else [])))


def _indexable(column: Any) -> Any:
    if hasattr(column, "to_numpy"):
        return column.to_numpy()
    return column if isinstance(column, Factor | np.ndarray) else list(column)


def _factor(column: Any, name: str) -> Factor:
    factor = column[:] if isinstance(column, Factor) else Factor.of(column)
    bad = factor.spread([level in ERROR_CELLS for level in factor.levels], True)
    if bad.any():
        refuse_positions(bad, factor.labels(), name, msg("a value"))
    return factor


def experience(codes: Any, size: int, ratios: Vector, weights: Vector) -> Experience:
    """The within variance is NaN when no group has two periods."""
    periods, weight = np.bincount(codes, weights > 0, size), np.bincount(codes, weights, size)
    mean = np.nan_to_num(ratio(np.bincount(codes, weights * ratios, size), weight))
    within = ratio(weights @ (ratios - mean[codes]) ** 2, np.maximum(periods - 1, 0).sum())
    return Experience(periods.astype(float), weight.astype(float), mean, float(within))


def between_variance(weight: Vector, mean: Vector, within: float, parent: Any = None) -> float:
    """The unbiased estimate, pooled over the parents of the groups if they have any. It may be negative.

    NaN when no parent has two groups with a weight.
    """
    parent = np.zeros(len(weight), np.intp) if parent is None else parent
    above = experience(parent, int(parent.max()) + 1, mean, weight)
    spare = np.maximum(above.periods - 1, 0).sum()
    if not spare:
        return np.nan
    scale = np.nansum(ratio(weight * (above.weight[parent] - weight), above.weight[parent]))
    return float(ratio(spare * (above.within - within), scale))


def credibility(weight: Vector, within: float, between: float) -> Vector:
    if between <= 0:
        return np.zeros(len(weight))
    return np.nan_to_num(ratio(weight * between, weight * between + within))


def collective_mean(z: Vector, weight: Vector, mean: Vector) -> float:
    """Weighted by credibility, which makes the premiums add up to the claims; by weight if there is none."""
    return float(np.average(mean, weights=z if z.any() else weight))


def check_within(within: float) -> None:
    if np.isnan(within):
        raise InputError("No group has two periods with a weight, so the within variance is unknown. Add periods.")
