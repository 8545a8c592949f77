"""The nodes of a tree, and how rows travel down them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.types import Indices, Vector


@dataclass(frozen=True, eq=False)
class Split:
    """`branches` gives the child of each level, or of each interval between `cuts`; its last item, -1, is for blanks.

    An interval holds its upper cut. -1 also marks a level that the node never saw.
    """

    predictor: int
    branches: Indices
    cuts: Vector | None = None
    agreement: float = 1.0

    def route(self, values: Any) -> Indices:
        if self.cuts is None:
            return self.branches[values]
        interval = (values > self.cuts[0]).astype(np.intp) if len(self.cuts) == 1 else self.cuts.searchsorted(values)
        interval[np.isnan(values)] = -1
        return self.branches[interval]


@dataclass(eq=False)
class Node:
    """`splits` holds the split, then its surrogates. A row that none can place goes to the child `fallback`, or stays.

    `complexity` is the cost per leaf from which pruning removes the split.
    """

    number: int
    sums: Vector
    splits: tuple[Split, ...] = ()
    children: tuple["Node", ...] = ()
    fallback: int = -1
    complexity: float = 0.0

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, each before its children."""
        yield self
        for child in self.children:
            yield from child.walk()

    def leaves(self) -> list["Node"]:
        return [node for node in self.walk() if not node.children]

    def route(self, columns: Sequence[Any], rows: Indices) -> Indices:
        """The child of each row."""
        first, *surrogates = self.splits
        branch = first.route(columns[first.predictor][rows])
        lost = np.flatnonzero(branch < 0)
        for split in surrogates:
            if len(lost):
                branch[lost] = split.route(columns[split.predictor][rows[lost]])
                lost = lost[branch[lost] < 0]
        branch[lost] = self.fallback
        return branch

    def descend(self, columns: Sequence[Any], rows: Indices) -> Iterator[tuple["Node", Indices]]:
        """Each node in the order of walk, with the rows that reach it."""
        yield self, rows
        if self.children:
            branch = self.route(columns, rows)
            for at, child in enumerate(self.children):
                yield from child.descend(columns, rows[branch == at])
