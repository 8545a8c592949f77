"""A fitted tree: its predictions, its tables and its bands. CHAID and CART share it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices
from xl_actuarial.pricing.samples import ratio, skipped_row_notes
from xl_actuarial.pricing.segment.bands import Bands, bands_table, group_label, interval_label
from xl_actuarial.pricing.segment.drawing import Box, drawing
from xl_actuarial.pricing.segment.nodes import Node, Split
from xl_actuarial.pricing.segment.predictors import Predictor
from xl_actuarial.pricing.segment.targets import Target
from xl_actuarial.pricing.segment.wording import in_words

Conditions: TypeAlias = Mapping[int, Any]
"""By predictor: the two ends of an interval, or a set of level codes."""

_FORMATS: dict[str, Format] = {"Rows": "count", "Weight": "count", "Share": "percent", "Error rate": "percent"}


@dataclass(frozen=True, eq=False)
class Model:
    """`blanks` says whether rows with a blank predictor can be placed."""

    root: Node
    predictors: Sequence[Predictor]
    target: Target
    blanks: bool

    def place(self, data: Data | None = None, *, strict: bool = True) -> Indices:
        """The position, in the order of walk, of the last node that each row reaches. Default: the fitted rows."""
        columns = [predictor.values for predictor in self.predictors]
        if data is not None:
            used = {split.predictor for node in self.root.walk() for split in node.splits}
            columns = [
                predictor.read(data, blanks=self.blanks, strict=strict) if at in used else None
                for at, predictor in enumerate(self.predictors)
            ]
        places = np.zeros(len(self.target.y if data is None else data), np.intp)
        for at, (_, rows) in enumerate(self.root.descend(columns, np.arange(len(places)))):
            places[rows] = at
        return places

    def values(self) -> Any:
        """The prediction of each node, in the order of walk."""
        values = np.array([self.target.value(node.sums) for node in self.root.walk()])
        return np.array(self.target.classes, dtype=object)[values] if self.target.classes else values

    def numbers(self) -> Indices:
        return np.array([node.number for node in self.root.walk()])

    def describe(self, conditions: Conditions) -> str:
        texts = []
        for at, condition in conditions.items():
            name, levels = self.predictors[at].name, self.predictors[at].levels
            if levels is None:
                texts.append(f"{name} {interval_label(*condition)}")
            else:
                texts.append(f"{name} = {group_label([levels[code] for code in sorted(condition)])}")
        return joined(texts, "; ") if texts else msg("All rows")


@dataclass(frozen=True, kw_only=True, eq=False)
class Tree(Result):
    """`bands` holds, by header, the classes of the predictors."""

    model: Model
    bands: Mapping[str, Bands]

    def predict(self, data: DataLike, *, strict: bool = True) -> Any:
        """The mean, the rate per unit of exposure or the class of each row.

        A level that the fit never saw is refused or, with strict=False, treated as a blank.
        """
        return self.model.values()[self.model.place(as_data(data), strict=strict)]

    def segments(self, data: DataLike, *, strict: bool = True) -> Indices:
        """The number of the node where each row ends."""
        return self.model.numbers()[self.model.place(as_data(data), strict=strict)]


def tree_result(
    title: str,
    model: Model,
    bands: Sequence[Bands],
    data: Data,
    new_data: DataLike | None,
    parts: Mapping[str, Part],
    notes: Sequence[str],
    charts: Sequence[Chart] = (),
) -> Tree:
    """The outputs that every tree has, before those of its own method."""
    new = None if new_data is None else as_data(new_data)
    places = None if new is None else model.place(new)
    scored = data if new is None else new
    if new is not None and places is not None:
        notes = [*notes, *new.notes, *skipped_row_notes(new), *_placement_notes(model, new, places)]

    def predictions() -> Table:
        at = model.place() if places is None else places
        columns = {"Row": scored.row_numbers, "Node": model.numbers()[at], "Prediction": model.values()[at]}
        return Table.of(columns, title=msg("Predictions"), formats={"Node": "label"})

    shown = "Error rate" if model.target.classes else "Prediction"
    return Tree(
        title=title,
        parts={
            "summary": _node_table(model, leaves_only=True),
            "tree": _node_table(model, leaves_only=False),
            "drawing": lambda: drawing(tree_boxes(model)),
            "bands": bands_table(bands),
            "predictions": predictions,
            **parts,
        },
        notes=tuple(dict.fromkeys(notes)),
        charts=(Chart("column", msg("Segments"), "summary", "Node", (shown,)), *charts),
        model=model,
        bands={each.variable: each for each in bands},
    )


def _placement_notes(model: Model, new: Data, places: Indices) -> Iterator[str]:
    stopped = np.array([bool(node.children) for node in model.root.walk()])[places]
    if stopped.any():
        yield warning(
            "unseen_level",
            "New rows with a level that their node never saw take the value of that node: {rows}.",
            rows=new.rows_named(stopped),
        )
    for at in sorted({node.splits[0].predictor for node in model.root.walk() if node.splits}):
        yield from blank_notes(new, model.predictors[at].name)


def blank_notes(data: Data, name: str) -> Iterator[str]:
    if (blank := data.blanks(name)).any():
        yield information(
            "surrogate_splits",
            'Column "{name}" is blank in row {rows}. Those rows follow a surrogate split, or else the larger branch.',
            name=name,
            rows=data.rows_named(blank),
        )


def branch_condition(split: Split, branch: int) -> Any:
    taken = np.flatnonzero(split.branches == branch)
    if split.cuts is None:
        return set(taken.tolist())
    edges = [-np.inf, *split.cuts, np.inf]
    return edges[taken[0]], edges[taken[-1] + 1]


def _paths(node: Node, parent: int | None, depth: int, last: Conditions, whole: Conditions) -> Iterator[Any]:
    """Each node with its parent, its depth, its own condition and all the conditions that lead to it."""
    yield node, parent, depth, last, whole
    for branch, child in enumerate(node.children):
        at = node.splits[0].predictor
        own = both = branch_condition(node.splits[0], branch)
        if at in whole:
            before = whole[at]
            both = own & before if isinstance(own, set) else (max(own[0], before[0]), min(own[1], before[1]))
        yield from _paths(child, node.number, depth + 1, {at: both}, {**whole, at: both})


def _node_table(model: Model, *, leaves_only: bool) -> Table:
    paths = [path for path in _paths(model.root, None, 0, {}, {}) if not (leaves_only and path[0].children)]
    nodes, parents, depths, lasts, wholes = zip(*paths, strict=True)
    target, sums = model.target, np.array([node.sums for node in nodes]).T
    values, risks = [target.value(node.sums) for node in nodes], np.array([target.risk(node.sums) for node in nodes])
    columns: dict[str, Any] = {"Node": [node.number for node in nodes]}
    if leaves_only:
        columns["Rule"] = [model.describe(whole) for whole in wholes]
    else:
        rules = [joined(["· " * depth, model.describe(last)], "") for depth, last in zip(depths, lasts, strict=True)]
        columns |= {"Rule": rules, "Parent": parents}
    columns |= {"Rows": sums[0], "Weight": sums[1], "Share": sums[1] / model.root.sums[1]}
    if target.classes:
        columns |= {"Prediction": [target.classes[int(value)] for value in values], "Error rate": risks / sums[1]}
    else:
        relativity = ratio(values, target.value(model.root.sums))
        columns |= {"Prediction": values, "Relativity": relativity, "Deviance": risks}
    if not leaves_only:
        splits = [node.splits[0] if node.splits else None for node in nodes]
        columns["Split on"] = [split and model.predictors[split.predictor].name for split in splits]
        columns["Cut"] = [s.cuts[0] if s and s.cuts is not None and len(s.cuts) == 1 else None for s in splits]
    title = msg("Segments") if leaves_only else msg("Tree")
    return Table.of(columns, title=title, formats={**_FORMATS, "Parent": "label"})


def tree_boxes(model: Model, *, names: bool = False) -> Box:
    """Each node with the rule that leads to it, its prediction and its share of the weight."""
    boxes: dict[int, Box] = {}
    for (node, parent, _, last, _), value in zip(_paths(model.root, None, 0, {}, {}), model.values(), strict=True):
        boxes[node.number] = Box.of(
            in_words(model.describe(last), names=names), value, node.sums[1] / model.root.sums[1]
        )
        if parent is not None:
            boxes[parent].children.append(boxes[node.number])
    return boxes[model.root.number]


def split_bands(predictor: Predictor, splits: Sequence[Split]) -> Bands:
    """The coarsest bands that none of the splits cuts through."""
    if predictor.levels is None:
        return Bands.of_cuts(predictor.name, sorted({cut for s in splits if s.cuts is not None for cut in s.cuts}))
    groups: dict[tuple[int, ...], list[Any]] = {}
    for code, level in enumerate(predictor.levels):
        groups.setdefault(tuple(split.branches[code] for split in splits), []).append(level)
    return Bands.of_groups(predictor.name, groups.values())
