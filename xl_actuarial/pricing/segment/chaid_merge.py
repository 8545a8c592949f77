"""CHAID's merging of the classes of one predictor (Kass, 1980). P-values are logarithms, as large samples underflow."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.types import Indices, Matrix
from xl_actuarial.pricing.samples import ratio
from xl_actuarial.pricing.segment.targets import Target

_UNDERFLOW = 1e-280


@dataclass(frozen=True, eq=False)
class Merging:
    """`groups` gives the merged class of each original one. The test compares all the merged classes."""

    groups: Indices
    statistic: float
    log_p: float
    log_adjusted: float


def merge_classes(target: Target, sums: Matrix, *, ordered: bool, alpha: float, min_leaf: int, most: int) -> Merging:
    """Join the most alike pair while it is not significant, then while a class is too small or there are too many."""
    sums, count = sums.copy(), sums.shape[1]
    groups, alive = np.arange(count), np.ones(count, bool)
    log_p = np.full((count, count), np.nan)

    def test_pairs(first: Any, second: Any) -> None:
        pairs = np.stack([sums[:, first], sums[:, second]], axis=-1)
        log_p[first, second] = log_p[second, first] = np.maximum(_test(target, pairs)[1], -1e300)

    test_pairs(*((groups[:-1], groups[1:]) if ordered else np.triu_indices(count, 1)))
    while alive.sum() > 1:
        kept, gone = divmod(int(np.nanargmax(log_p)), count)
        smallest = int(np.where(alive, sums[0], np.inf).argmin())
        if log_p[kept, gone] <= math.log(alpha):
            if sums[0, smallest] < min_leaf:
                kept, gone = sorted((smallest, int(np.nanargmax(log_p[smallest]))))
            elif alive.sum() <= most:
                break
        sums[:, kept] += sums[:, gone]
        groups[groups == gone], alive[gone] = kept, False
        partners = alive & ~(np.isnan(log_p[kept]) & np.isnan(log_p[gone]))
        partners[kept] = False
        log_p[gone] = log_p[:, gone] = np.nan
        test_pairs(np.full(partners.sum(), kept), np.flatnonzero(partners))
    groups = np.unique(groups, return_inverse=True)[1]
    if alive.sum() < 2:
        return Merging(groups, math.nan, 0.0, 0.0)
    statistic, whole = map(float, _test(target, sums[:, alive]))
    adjusted = whole + math.log(bonferroni(count, int(alive.sum()), ordered=ordered))
    return Merging(groups, statistic, whole, min(adjusted, 0.0))


def bonferroni(classes: int, merged: int, *, ordered: bool) -> int:
    """The number of ways to merge: a binomial coefficient if only neighbours may join, else a Stirling number."""
    if ordered:
        return math.comb(classes - 1, merged - 1)
    onto = sum((-1) ** i * math.comb(merged, i) * (merged - i) ** classes for i in range(merged))
    return onto // math.factorial(merged)


def _test(target: Target, sums: Any) -> tuple[Any, Any]:
    """The statistic and log p-value that the classes along the last axis are alike."""
    return _chi_square(sums[2 : target.searched]) if target.classes else _f_test(sums)


def _f_test(sums: Any) -> tuple[Any, Any]:
    from scipy import special

    weight, total, squares = sums[1], sums[2], sums[-1].sum(axis=-1)
    means = total / weight
    between = (weight * (means - total.sum(axis=-1, keepdims=True) / weight.sum(axis=-1, keepdims=True)) ** 2).sum(-1)
    # What is left below this floor is rounding.
    floor = 1e-13 * squares + 1e-200
    within = np.maximum(squares - (total * means).sum(axis=-1), floor)
    between = np.where(between > floor, between, 0)
    df, spare = weight.shape[-1] - 1, sums[0].sum(axis=-1) - weight.shape[-1]
    a, b, x = np.maximum(spare, 1) / 2, df / 2, within / (within + between)
    p = np.where(spare > 0, special.betainc(a, b, x), 1)
    far = a * np.log(x) + (b - 1) * np.log(np.maximum(1 - x, 1e-300)) - np.log(a) - special.betaln(a, b)
    return between / df * spare / within, np.where(p > _UNDERFLOW, np.log(np.maximum(p, _UNDERFLOW)), far)


def _chi_square(counts: Any) -> tuple[Any, Any]:
    from scipy import special

    by_class = counts.sum(axis=-1, keepdims=True)
    expected = by_class * counts.sum(axis=0) / by_class.sum(axis=0)
    statistic = np.nansum(ratio((counts - expected) ** 2, expected), axis=(0, -1))
    df = ((by_class[..., 0] > 0).sum(axis=0) - 1) * (counts.shape[-1] - 1)
    a, x = np.maximum(df, 1) / 2, statistic / 2
    p = np.where(df > 0, special.gammaincc(a, x), 1)
    far = (a - 1) * np.log(np.maximum(x, 1)) - x - special.gammaln(a)
    return statistic, np.where(p > _UNDERFLOW, np.log(np.maximum(p, _UNDERFLOW)), far)
