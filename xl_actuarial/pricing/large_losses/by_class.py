"""The cost of large claims shared between classes, as far as the claims show that the classes differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.data import Factor
from xl_actuarial.core.findings import warning
from xl_actuarial.core.grouping import first_rows, group_rows
from xl_actuarial.core.types import Indices, Vector

_SIGNIFICANCE, _FAR, _LEAST_ROWS, _ROUNDS = 0.05, 0.1, 3, 8


@dataclass(frozen=True)
class Grouping:
    """A rating variable. If it `is_ordered`, only neighbouring levels may share a load."""

    name: str
    factor: Factor
    is_ordered: bool


def shared_by_class(costs: Vector, start: Vector, groupings: Sequence[Grouping]) -> Vector:
    """The expected large cost of each row, with the same total: `start`, times a factor for each class that differs.

    Variables enter from the most significant. Their levels are merged until each class differs from the next.
    """
    expected, left, chosen = start * costs.sum() / start.sum(), list(groupings), list[Indices]()
    while found := _most_significant(costs, expected, left):
        left.remove(found[0])
        chosen.append(found[1])
        cell, size = group_rows(chosen, len(costs))
        member = first_rows(cell, size)
        seen, due, factors = np.bincount(cell, costs), np.bincount(cell, expected), np.ones(size)
        for classes in [own[member] for own in chosen] * (_ROUNDS if len(chosen) > 1 else 1):
            factors *= (np.bincount(classes, seen) / np.maximum(np.bincount(classes, due * factors), 1e-300))[classes]
        expected = expected * factors[cell]
    return expected


def flat_load_warning(
    costs: Vector, exposure: Vector, others: Vector, groupings: Sequence[Grouping], advice: str
) -> list[str]:
    """Where a class differs beyond chance, by a tenth of its premium. `others` is the rest of each row's premium."""
    flat = exposure * costs.sum() / exposure.sum()
    if not (found := _most_significant(costs, flat, groupings)):
        return []
    grouping, classes = found
    codes, size = grouping.factor.codes, len(grouping.factor.levels)
    fair = flat * (np.bincount(classes, costs) / np.bincount(classes, flat))[classes]
    years, charged, seen, due, rest = (np.bincount(codes, v, size) for v in (exposure, flat, costs, fair, others))
    gaps = (
        np.abs(due - charged)
        / np.maximum(rest + charged, 1e-300)
        * (np.abs(seen - charged) > np.abs(due - charged) / 2)
    )
    if gaps.max() < _FAR:
        return []
    worst = int((np.abs(due - charged) * (gaps >= _FAR) / np.maximum(years, 1e-300)).argmax())
    note = warning(
        "flat_large_load",
        "Large claims are charged flat, at {flat:,.2f} a year, but they cost {observed:,.2f} where {name} is {level}. "
        "Use {advice}.",
        flat=charged[worst] / years[worst],
        observed=seen[worst] / years[worst],
        name=grouping.name,
        level=grouping.factor.levels[worst],
        advice=advice,
    )
    return [note]


def _most_significant(
    costs: Vector, expected: Vector, groupings: Sequence[Grouping]
) -> tuple[Grouping, Indices] | None:
    """By the deviance of an overdispersed Poisson law, allowing for the number of variables tried."""
    from scipy.special import chdtrc, chdtri

    if np.count_nonzero(costs) < _LEAST_ROWS:
        return None
    dispersion = max(float(((costs - expected) ** 2).sum() / expected.sum()), 1e-9 * costs.sum())
    tests = []
    for grouping in groupings:
        sums = np.array([np.bincount(grouping.factor.codes, values) for values in (costs, expected)]) / dispersion
        if (size := np.count_nonzero(sums[1])) > 1:
            tests.append(
                (chdtrc(size - 1, max(2 * (_score(sums).sum() - _score(sums.sum(axis=1))), 0)), grouping, sums)
            )
    for p_value, grouping, sums in sorted(tests, key=lambda test: test[0]):
        if p_value < _SIGNIFICANCE / len(tests):
            classes = _merged(sums, grouping.is_ordered, chdtri(1, _SIGNIFICANCE / (sums.shape[1] - 1)))
            if classes.any():
                return grouping, classes[grouping.factor.codes]
    return None


def _score(sums: Any) -> Any:
    observed, expected = sums
    return observed * np.log(np.maximum(observed, 1e-300) / np.maximum(expected, 1e-300))


def _merged(sums: Any, is_ordered: bool, critical: float) -> Indices:
    """The class of each level."""
    order = np.arange(sums.shape[1]) if is_ordered else np.argsort(sums[0] / np.maximum(sums[1], 1e-300), kind="stable")
    runs, classes = sums[:, order], np.arange(len(order))
    while runs.shape[1] > 1:
        losses = 2 * (_score(runs[:, :-1]) + _score(runs[:, 1:]) - _score(runs[:, :-1] + runs[:, 1:]))
        if losses[at := int(losses.argmin())] > critical:
            break
        runs[:, at] += runs[:, at + 1]
        runs, classes = np.delete(runs, at + 1, axis=1), classes - (classes > at)
    return classes[np.argsort(order)]
