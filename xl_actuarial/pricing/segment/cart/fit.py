"""CART: a binary tree for a mean, a rate per unit of exposure or a class, pruned by cross-validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, TypeAlias, get_args

import numpy as np

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices
from xl_actuarial.pricing.samples import check_between, check_choice, random_generator, ratio
from xl_actuarial.pricing.segment.cart import tables as cart_tables
from xl_actuarial.pricing.segment.cart.grow import Grower
from xl_actuarial.pricing.segment.cart.prune import cross_validate, pruned, rank_splits
from xl_actuarial.pricing.segment.nodes import Node
from xl_actuarial.pricing.segment.predictors import read_predictors
from xl_actuarial.pricing.segment.targets import Loss, read_target, target_slips
from xl_actuarial.pricing.segment.tree import Model, Tree, blank_notes, tree_result

Rule: TypeAlias = Literal["min", "one_se"]


@dataclass(frozen=True, eq=False)
class _Trial:
    """A tree pruned on some rows. `tested` are the rows held out or, if there are none, the same rows."""

    root: Node
    cp: float
    pruning: Callable[[], Table]
    tested: Indices


def cart(
    data: DataLike,
    target: str,
    predictors: Sequence[str],
    new_data: DataLike | None = None,
    *,
    exposure: str | None = None,
    weights: str | None = None,
    loss: Loss | None = None,
    nominal: Sequence[str] = (),
    max_depth: int = 8,
    min_leaf: int | None = None,
    min_split: int = 2,
    max_leaves: int | None = None,
    cp: float | None = None,
    rule: Rule = "min",
    folds: int = 10,
    remove: Sequence[float] = (),
    surrogates: int = 5,
    bins: int = 1024,
    holdout: float = 0.0,
    repeats: int = 1,
    seed: int = 0,
) -> Tree:
    """Grow, prune at `cp` or else by cross-validation, then undo the splits of the nodes in `remove`.

    With `holdout`, that share of the rows is kept aside `repeats` times, and the tree that predicts it best is kept.
    """
    data = as_data(data)
    min_leaf = max(5, len(data) // 200) if min_leaf is None else min_leaf
    check_choice(rule, "rule", get_args(Rule))
    check_between(max_depth, "max_depth", 1, 30)
    check_between(min_leaf, "min_leaf", 1)
    check_between(min_split, "min_split", 2)
    check_between(1 if max_leaves is None else max_leaves, "max_leaves", 1)
    check_between(cp or 0, "cp", 0, 1)
    check_between(folds, "folds", 2, 20)
    check_between(surrogates, "surrogates", 0)
    check_between(bins, "bins", 2, 100_000)
    check_between(holdout, "holdout", 0, 0.9)
    check_between(repeats, "repeats", 1, 20)
    if repeats > 1 and not holdout:
        raise InputError("repeats needs rows to hold out. Add holdout=50%.")
    if cp is not None and rule != "min":
        raise InputError("Give either {first} or {second}, not both.", first="cp", second="rule")
    held = int(np.ceil(holdout * len(data)))
    if len(data) - held < 2:
        raise InputError("A tree needs at least two rows to grow on. Add rows, or lower holdout.")
    explained = read_target(data, target, loss, exposure, weights, on_totals=True)
    variables = read_predictors(data, predictors, target, nominal, bins, blanks=True)
    grower = Grower(explained, variables, max_depth, min_leaf, min_split, surrogates)
    generator = random_generator(seed)
    trials = [
        _trial(grower, generator.permutation(len(data)), held, folds, cp, rule, max_leaves) for _ in range(repeats)
    ]
    errors = [cart_tables.mean_error(Model(t.root, variables, explained, True), t.tested) for t in trials]
    best = trials[int(np.argmin(errors))]
    model = Model(_without(best.root, remove), variables, explained, True)
    parts: dict[str, Part] = {
        "pruning": best.pruning,
        "cp": best.cp,
        "error": cart_tables.mean_error(model, best.tested),
        "surrogates": lambda: cart_tables.surrogate_table(model),
        "importance": cart_tables.importance_table(model),
    }
    if explained.classes:
        parts["confusion"] = lambda: cart_tables.confusion_table(model, best.tested)
    notes = [*data.notes, *(note for variable in variables for note in blank_notes(data, variable.name))]
    notes += target_slips(data, target, [variable.name for variable in variables], exposure)
    if binned := [variable.name for variable in variables if (variable.lows < variable.highs).any()]:
        notes.append(
            information(
                "cuts_sampled",
                "Cuts were sought among {bins:,} quantiles for: {names}.",
                bins=bins,
                names=listed(binned),
            )
        )
    if held:
        parts["validation"] = cart_tables.validation_table([(t.cp, len(t.root.leaves())) for t in trials], errors)
        notes.append(
            information(
                "rows_held_out", "{held:,} rows were held out, and play no part in the tree's values.", held=held
            )
        )
    if not best.root.children:
        notes.append(
            information(
                "one_segment", "No split is worth keeping, so there is one segment. To see the full tree, set cp=0."
            )
        )
    charts = [Chart("bar", msg("Importance of the predictors"), "importance", "Variable", ("Share",))]
    if cp is None:
        charts.append(Chart("curve", msg("Error by size of tree"), "pruning", "Leaves", ("Fit error", "CV error")))
    return tree_result(msg("CART tree"), model, cart_tables.tree_bands(model), data, new_data, parts, notes, charts)


def _trial(
    grower: Grower, shuffled: Indices, held: int, folds: int, cp: float | None, rule: Rule, max_leaves: int | None
) -> _Trial:
    order = np.argsort(shuffled[held:])
    rows = shuffled[held:][order]
    root = grower.grow(rows)
    path = rank_splits(root, grower.target)

    @cache
    def pruning() -> Table:
        error, se = ratio(cross_validate(grower, path, rows, order % folds), grower.target.risk(root.sums) or 1)
        columns = {"Leaves": path.leaves, "Complexity": path.cp, "Fit error": path.error, "CV error": error, "SE": se}
        return Table.of(columns, title=msg("Error by size of tree"))

    allowed = int(np.sum(path.leaves <= (max_leaves or np.inf)))
    if cp is None:
        error, se = np.array(pruning()["CV error"][:allowed]), pruning()["SE"]
        bar = error.min() + (se[error.argmin()] if rule == "one_se" else 0)
        cp = path.cp[np.argmax(error <= bar)]
    cp = float(max(cp, path.cp[allowed - 1]))
    return _Trial(pruned(root, cp), cp, pruning, np.sort(shuffled[:held]) if held else rows)


def _without(root: Node, remove: Sequence[float]) -> Node:
    inner = [node.number for node in root.walk() if node.children]
    if unknown := [number for number in remove if number not in inner]:
        raise InputError(
            "Node {node:.0f} has no split to remove. The nodes with a split are: {nodes}.",
            node=unknown[0],
            nodes=listed(sorted(inner), 30) if inner else "-",
        )
    return pruned(root, 0, remove)
