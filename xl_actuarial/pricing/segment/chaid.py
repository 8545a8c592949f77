"""CHAID: merge the classes of each predictor, split on the most significant, and repeat."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices
from xl_actuarial.pricing.samples import check_between, check_rows
from xl_actuarial.pricing.segment.chaid_merge import Merging, merge_classes
from xl_actuarial.pricing.segment.nodes import Node, Split
from xl_actuarial.pricing.segment.predictors import Predictor, read_predictors, sums_by_code
from xl_actuarial.pricing.segment.targets import Target, read_target, target_slips
from xl_actuarial.pricing.segment.tree import Model, Tree, split_bands, tree_result

_TEST_HEADERS = ("Node", "Variable", "Classes", "Bands", "Statistic", "P-value", "Adjusted p-value")
_MOST_NODES = 2000


def chaid(
    data: DataLike,
    target: str,
    predictors: Sequence[str],
    new_data: DataLike | None = None,
    *,
    exposure: str | None = None,
    weights: str | None = None,
    nominal: Sequence[str] = (),
    classify: bool = False,
    bins: int = 10,
    alpha_merge: float = 0.05,
    alpha_split: float = 0.05,
    bonferroni: bool = True,
    max_depth: int = 3,
    min_leaf: int = 30,
    min_split: int = 2,
    max_bands: int = 500,
) -> Tree:
    """A tree by F tests on a number, or by chi-square tests on classes.

    `bands` holds the merged classes of every predictor over all the rows; one that is not significant has one band.
    """
    data = as_data(data)
    check_rows(data)
    check_between(bins, "bins", 2, 200)
    check_between(alpha_merge, "alpha_merge", 1e-30, 1)
    check_between(alpha_split, "alpha_split", 1e-30, 1)
    check_between(max_depth, "max_depth", 1, 30)
    check_between(min_leaf, "min_leaf", 1)
    check_between(min_split, "min_split", 2)
    check_between(max_bands, "max_bands", 2)
    explained = read_target(data, target, "gini" if classify else None, exposure, weights, on_totals=False)
    variables = read_predictors(data, predictors, target, nominal, bins, blanks=False)
    grower = _Grower(
        explained, variables, alpha_merge, alpha_split, bonferroni, max_depth, min_leaf, min_split, max_bands
    )
    root = grower.grow(np.arange(len(data)), 0)
    bands = [
        split_bands(variable, [split] if grower.log_p(merging) <= math.log(alpha_split) else [])
        for variable, (split, merging) in zip(variables, grower.first, strict=True)
    ]
    notes = [*data.notes, *target_slips(data, target, [variable.name for variable in variables], exposure)]
    if not root.children:
        notes.append(
            information("one_segment", "No predictor separates the rows significantly, so there is one segment.")
        )
    tests = Table(_TEST_HEADERS, tuple(zip(*grower.tests, strict=True)), msg("Tests by node"))
    return tree_result(
        msg("CHAID tree"), Model(root, variables, explained, False), bands, data, new_data, {"tests": tests}, notes
    )


@dataclass(eq=False)
class _Grower:
    target: Target
    predictors: Sequence[Predictor]
    alpha_merge: float
    alpha_split: float
    bonferroni: bool
    max_depth: int
    min_leaf: int
    min_split: int
    max_bands: int
    numbers: Any = field(default_factory=lambda: count(1))
    tests: list[tuple[Any, ...]] = field(default_factory=list)
    first: list[tuple[Split, Merging]] = field(default_factory=list)

    def log_p(self, merging: Merging) -> float:
        return merging.log_adjusted if self.bonferroni else merging.log_p

    def grow(self, rows: Indices, depth: int) -> Node:
        stats = self.target.stats.take(rows, axis=1)
        node = Node(next(self.numbers), stats.sum(axis=1))
        limits.check_limit(node.number, _MOST_NODES, msg("nodes in the tree (raise min_leaf)"))
        if depth and (depth == self.max_depth or len(rows) < max(self.min_split, 2 * self.min_leaf)):
            return node
        candidates = [self._candidate(at, node.number, rows, stats) for at in range(len(self.predictors))]
        self.first = self.first or candidates
        split, merging = min(candidates, key=lambda candidate: (self.log_p(candidate[1]), candidate[1].log_p))
        if merging.groups.any() and self.log_p(merging) <= math.log(self.alpha_split) and len(rows) >= self.min_split:
            branch = split.route(self.predictors[split.predictor].values[rows])
            node.splits = (split,)
            node.children = tuple(self.grow(rows[branch == at], depth + 1) for at in range(branch.max() + 1))
        return node

    def _candidate(self, at: int, number: int, rows: Indices, stats: Any) -> tuple[Split, Merging]:
        predictor = self.predictors[at]
        ordered = predictor.levels is None
        present, sums = sums_by_code(predictor.codes[rows], stats, predictor.size)
        merging = merge_classes(
            self.target, sums, ordered=ordered, alpha=self.alpha_merge, min_leaf=self.min_leaf, most=self.max_bands
        )
        size = int(merging.groups.max()) + 1
        p_values = math.exp(merging.log_p), math.exp(self.log_p(merging))
        self.tests.append((number, predictor.name, len(present), size, merging.statistic, *p_values))
        if ordered:
            cuts = predictor.highs[present[np.flatnonzero(np.diff(merging.groups))]]
            return Split(at, np.append(np.arange(size), -1), cuts), merging
        branches = np.full(predictor.size + 1, -1)
        branches[present] = merging.groups
        return Split(at, branches), merging
