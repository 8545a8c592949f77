"""The tables that describe a CART tree and its errors."""

from collections.abc import Sequence

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices
from xl_actuarial.pricing.samples import ratio
from xl_actuarial.pricing.segment.bands import Bands
from xl_actuarial.pricing.segment.tree import Model, branch_condition, split_bands


def mean_error(model: Model, rows: Indices) -> float:
    """The loss per row; for classes, the misclassified share of the weight."""
    reached = model.root.descend([predictor.values for predictor in model.predictors], rows)
    total = sum(model.target.errors(at, node.sums).sum() for node, at in reached if not node.children)
    return float(total / (model.target.weight[rows].sum() if model.target.classes else len(rows)))


def tree_bands(model: Model) -> list[Bands]:
    splits = [node.splits[0] for node in model.root.walk() if node.splits]
    return [
        split_bands(predictor, [split for split in splits if split.predictor == at])
        for at, predictor in enumerate(model.predictors)
        if predictor.size
    ]


def importance_table(model: Model) -> Table:
    """The fall in impurity that the splits on each predictor bring."""
    gains, splits = np.zeros(len(model.predictors)), np.zeros(len(model.predictors))
    for node in model.root.walk():
        if node.children:
            at = node.splits[0].predictor
            gains[at] += model.target.score(node.sums) - sum(model.target.score(child.sums) for child in node.children)
            splits[at] += 1
    order = np.argsort(-gains, kind="stable")
    return Table.of(
        {
            "Variable": [model.predictors[at].name for at in order],
            "Splits": splits[order],
            "Improvement": gains[order],
            "Share": gains[order] / (gains.sum() or 1),
        },
        title=msg("Importance of the predictors"),
        formats={"Share": "percent"},
    )


def surrogate_table(model: Model) -> Table:
    found = [(node, split) for node in model.root.walk() for split in node.splits[1:]]
    return Table.of(
        {
            "Node": [node.number for node, _ in found],
            "Rule": [model.describe({split.predictor: branch_condition(split, 0)}) for _, split in found],
            "Goes to node": [node.children[0].number for node, _ in found],
            "Agreement": [split.agreement for _, split in found],
        },
        title=msg("Surrogate splits"),
        formats={"Goes to node": "label", "Agreement": "percent"},
    )


def confusion_table(model: Model, rows: Indices) -> Table:
    """Actual classes down, predicted classes across."""
    target, size = model.target, len(model.target.classes)
    predicted = np.array([target.value(node.sums) for node in model.root.walk()])[model.place()[rows]]
    counts = np.bincount(target.y[rows] * size + predicted, target.weight[rows], size**2).reshape(size, size)
    right = np.append(np.diag(counts), np.trace(counts))
    counts = np.vstack([counts, counts.sum(axis=0)])
    return Table(
        ("Actual class", *target.classes, "Error rate"),
        ([*target.classes, "Total"], *counts.T, 1 - ratio(right, counts.sum(axis=1))),
        msg("Actual and predicted classes"),
        {"Error rate": "percent"},
        has_total=True,
    )


def validation_table(trees: Sequence[tuple[float, int]], errors: Sequence[float]) -> Table:
    cps, leaves = zip(*trees, strict=True)
    return Table.of(
        {
            "Trial": list(range(1, len(errors) + 1)),
            "Complexity": cps,
            "Leaves": leaves,
            "Hold-out error": errors,
            "Note": [msg("Tree kept") if at == np.argmin(errors) else None for at in range(len(errors))],
        },
        title=msg("Hold-out trials"),
    )
