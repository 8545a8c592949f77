"""Growing a binary tree (Breiman, Friedman, Olshen and Stone, 1984).

Rows with the same predictors are added up into cells first, and a split is sought among the sums by class of a
predictor. So the work follows the number of distinct profiles, and no node sorts its rows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.grouping import first_rows, group_rows
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Indices, Mask, Matrix
from xl_actuarial.pricing.segment.nodes import Node, Split
from xl_actuarial.pricing.segment.predictors import Predictor
from xl_actuarial.pricing.segment.targets import Target

_MOST_NODES = 4000
_EXHAUSTIVE_LEVELS = 10
# Gains closer than this, relative to the node's impurity, are ties: the first predictor and the lowest cut win.
_TIE = 1e-12


@dataclass(eq=False)
class Grower:
    target: Target
    predictors: Sequence[Predictor]
    max_depth: int
    min_leaf: int
    min_split: int
    surrogates: int

    def __post_init__(self) -> None:
        self._cell, cells = group_rows([p.codes for p in self.predictors], len(self.predictors[0].codes))
        first = first_rows(self._cell, cells)
        self._starts = np.cumsum([0, *(p.size + 1 for p in self.predictors)])
        # One row per cell: its class for each predictor, numbered across all the predictors.
        self._classes = (np.column_stack([p.codes[first] for p in self.predictors]) + self._starts[:-1]).astype(
            np.int32
        )
        self._values = [p.values[first] for p in self.predictors]
        self.has_blanks = any((p.codes == p.size).any() for p in self.predictors)

    def grow(self, rows: Indices, *, with_surrogates: bool = True) -> Node:
        """The full tree on these rows. Node k has the children 2k and 2k + 1, the one with the lower mean first."""
        cell, size = self._cell[rows], len(self._classes)
        stats: Any = np.column_stack([np.bincount(cell, row[rows], size) for row in self.target.stats])
        cells = np.flatnonzero(stats[:, 0])
        self._nodes = 0
        return self._grow(1, cells, stats.take(cells, axis=0), with_surrogates and self.surrogates > 0)

    def _grow(self, number: int, cells: Indices, stats: Matrix, with_surrogates: bool) -> Node:
        """`stats` has one row per cell."""
        node = Node(number, np.ones(len(cells)) @ stats)
        self._nodes += 1
        limits.check_limit(self._nodes, _MOST_NODES, msg("nodes in the tree (raise min_leaf)"))
        too_small = node.sums[0] < max(self.min_split, 2 * self.min_leaf)
        if too_small or number >= 2**self.max_depth or not self.target.risk(node.sums):
            return node
        split = self._best_split(cells, stats, _TIE * abs(node.sums[-1]))
        if split is None:
            return node
        branch = split.route(self._values[split.predictor][cells])
        sides = (np.array([branch == 0, branch == 1], dtype=float) @ stats).T
        if sides[-2, 0] / sides[1, 0] > sides[-2, 1] / sides[1, 1]:
            split, branch, sides = replace(split, branches=_swap(split.branches)), _swap(branch), sides[:, ::-1]
        node.splits = (split, *(self._surrogates(split, branch, cells, stats[:, 0]) if with_surrogates else ()))
        node.fallback = int(sides[0].argmax())
        second = (node.route(self._values, cells) if branch.min() < 0 else branch) == 1
        node.children = tuple(
            self._grow(2 * number + at, cells[side], stats.take(side, axis=0), with_surrogates)
            for at, side in enumerate((np.flatnonzero(~second), np.flatnonzero(second)))
        )
        return node

    def _sums_by_class(self, cells: Indices, stats: Matrix) -> Iterator[tuple[int, Indices, Matrix]]:
        """For each predictor with two classes or more in these cells: its position, those classes and their sums."""
        from scipy.sparse import csc_array

        classes = self._classes.take(cells, axis=0).ravel()
        ends = np.arange(0, len(classes) + 1, len(self.predictors), dtype=np.int32)
        sums = (csc_array((np.ones(len(classes)), classes, ends), (self._starts[-1], len(cells))) @ stats).T
        for at, predictor in enumerate(self.predictors):
            present = np.flatnonzero(sums[0, self._starts[at] : self._starts[at] + predictor.size])
            if len(present) > 1:
                yield at, present, sums[:, self._starts[at] + present]

    def _best_split(self, cells: Indices, stats: Matrix, tie: float) -> Split | None:
        best, best_gain = None, 0.0
        for at, present, sums in self._sums_by_class(cells, stats):
            for left, right, members in self._partitions(self.predictors[at], sums[: self.target.searched]):
                gains = self.target.score(sums.sum(axis=1)) - self.target.score(left) - self.target.score(right)
                gains[np.minimum(left[0], right[0]) < self.min_leaf] = -np.inf
                if gains.max() > best_gain + tie:
                    choice = int(np.argmax(gains >= gains.max() - tie))
                    first = members[choice] if members.ndim == 2 else members <= choice
                    best, best_gain = (at, present, first), gains.max()
        return None if best is None else self._split(*best)

    def _partitions(self, predictor: Predictor, sums: Matrix) -> Iterator[tuple[Matrix, Matrix, Any]]:
        """The sums on each side of the candidate splits, with the rank of each class or the members of each side.

        Levels ranked by their mean hold the best split of a number or of two classes. With more classes, all subsets
        of a few levels are tried, and many levels are ranked by the share of each class in turn.
        """
        count, several = sums.shape[1], len(self.target.classes) > 2
        if predictor.levels is None:
            orders = [np.arange(count)]
        elif several and count <= _EXHAUSTIVE_LEVELS:
            members = (np.arange(1, 2 ** (count - 1))[:, None] >> np.arange(count)) & 1 == 1
            yield sums @ members.T, sums @ ~members.T, members
            return
        else:
            orders = [np.argsort(row / sums[1], kind="stable") for row in (sums[2:] if several else sums[2:3])]
        for order in orders:
            ranked = sums[:, order]
            yield ranked.cumsum(axis=1)[:, :-1], ranked[:, ::-1].cumsum(axis=1)[:, -2::-1], np.argsort(order)

    def _split(self, at: int, present: Indices, first: Mask, agreement: float = 1.0) -> Split:
        """The split that sends the marked classes to the first child. A number is cut midway between two values."""
        predictor = self.predictors[at]
        if predictor.levels is not None:
            branches = np.full(predictor.size + 1, -1)
            branches[present] = ~first
            return Split(at, branches, None, agreement)
        edge = int(np.argmax(first != first[0]))
        low, high = predictor.highs[present[edge - 1]], predictor.lows[present[edge]]
        cut = (low + high) / 2 if (low + high) / 2 < high else low
        return Split(at, np.array([0, 1, -1] if first[0] else [1, 0, -1]), np.array([cut]), agreement)

    def _surrogates(self, split: Split, branch: Indices, cells: Indices, counts: Any) -> list[Split]:
        """The splits on other predictors that best copy this one, if they beat sending all to the larger child."""
        sides = np.array([counts * (branch >= 0), counts * (branch == 0)])
        total, to_first = sides.sum(axis=1)
        found = []
        for at, present, (both, lefts) in self._sums_by_class(cells, sides.T):
            if at == split.predictor:
                continue
            if self.predictors[at].levels is not None:
                first, agreed = 2 * lefts >= both, np.maximum(lefts, both - lefts).sum()
            else:
                rising = (2 * lefts - both).cumsum()[:-1] + (both - lefts).sum()
                scores = np.array([rising, both.sum() - rising])
                falling, edge = divmod(int(scores.argmax()), len(rising))
                first, agreed = (np.arange(len(present)) <= edge) != bool(falling), scores.max()
            if agreed > max(to_first, total - to_first):
                found.append(self._split(at, present, first, agreed / total))
        return sorted(found, key=lambda surrogate: -surrogate.agreement)[: self.surrogates]


def _swap(branches: Indices) -> Indices:
    return np.where(branches < 0, -1, 1 - branches)
