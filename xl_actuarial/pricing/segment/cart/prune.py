"""Cost-complexity pruning and its cross-validation. A cp is a cost per leaf, as a share of the root's error."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.pricing.segment.cart.grow import Grower
from xl_actuarial.pricing.segment.nodes import Node
from xl_actuarial.pricing.segment.targets import Target


@dataclass(frozen=True, eq=False)
class Path:
    """The nested trees, from the root alone to the full tree: the cp that gives each, its leaves and its error."""

    cp: Vector
    leaves: Indices
    error: Vector


def rank_splits(root: Node, target: Target) -> Path:
    """Set the complexity of every node by weakest-link pruning, g = (R(node) - R(its leaves)) / (leaves - 1)."""
    scale = target.risk(root.sums) or 1.0

    def gain(node: Node) -> float:
        return (target.risk(node.sums) - sum(target.risk(child.sums) for child in node.children)) / scale

    def blocks(node: Node) -> list[tuple[float, int]]:
        """The (gain, splits) that go together as the cp rises, the weakest first."""
        if not node.children:
            return []
        below = sorted((block for child in node.children for block in blocks(child)), key=lambda b: b[0] / b[1])
        total, splits = gain(node), 1
        while below and below[-1][0] / below[-1][1] > total / splits:
            more, count = below.pop()
            total, splits = total + more, splits + count
        # Rounded, so that equal links go together and a gain made of rounding is none.
        node.complexity = max(round(total / splits, 13), 0.0)
        return [*below, (total, splits)]

    blocks(root)
    inner = [node for node in root.walk() if node.children]
    for node in inner:
        for child in node.children:
            child.complexity = min(child.complexity, node.complexity)
    complexity = np.array([node.complexity for node in inner])
    cp = np.union1d(complexity, [0.0])[::-1]
    kept = complexity > cp[:, None]
    return Path(cp, 1 + kept.sum(axis=1), np.maximum(1 - kept @ np.array([gain(node) for node in inner]), 0))


def pruned(node: Node, cp: float, removed: Collection[float] = ()) -> Node:
    if node.complexity <= cp or node.number in removed:
        return Node(node.number, node.sums)
    return replace(node, children=tuple(pruned(child, cp, removed) for child in node.children))


def cross_validate(grower: Grower, path: Path, rows: Indices, fold: Indices) -> tuple[Vector, Vector]:
    """The error of each tree of the path on rows that it did not see, and its standard error. Neither is scaled."""
    # Each tree is best over a range of cp, which its geometric middle stands for.
    typical = np.append(np.inf, np.sqrt(path.cp[1:] * path.cp[:-1]))[:, None]
    columns, target = [predictor.values for predictor in grower.predictors], grower.target
    totals = np.zeros((len(path.cp), 2))
    for at in range(fold.max() + 1):
        root = grower.grow(rows[fold != at], with_surrogates=grower.has_blanks)
        rank_splits(root, target)
        nodes = list(root.walk())
        above = {child.number: node.complexity for node in nodes for child in node.children}
        errors = (target.errors(reached, node.sums) for node, reached in root.descend(columns, rows[fold == at]))
        sums = np.array([(error.sum(), error @ error) for error in errors])
        reachable = typical < np.array([above.get(node.number, 0) for node in nodes])
        reachable[:, 0] = True
        totals += (reachable & (typical >= np.array([node.complexity for node in nodes]))) @ sums
    error, squares = totals.T
    return error, np.sqrt(np.maximum(squares - error**2 / len(rows), 0))
