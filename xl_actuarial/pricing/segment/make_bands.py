"""Bands of one variable: by k-means, of equal weight, of equal width, or as the user gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Label, Vector
from xl_actuarial.pricing.samples import check_between, check_choice, holds_numbers, number_column, ratio
from xl_actuarial.pricing.segment.bands import Bands, Closed, bands_table, equal_weight_ends
from xl_actuarial.pricing.segment.predictors import read_predictor, sums_by_code
from xl_actuarial.pricing.segment.targets import Target, read_target, target_slips

Method: TypeAlias = Literal["kmeans", "quantile", "width"]
_COUNT, _CANDIDATE_CUTS = 4, 1024


@dataclass(frozen=True, kw_only=True, eq=False)
class Banding(Result):
    bands: Bands


def make_bands(
    data: DataLike,
    variable: str,
    *,
    method: Method = "kmeans",
    count: int = _COUNT,
    cuts: Sequence[float] | None = None,
    groups: Mapping[str, str] | None = None,
    closed: Closed = "right",
    target: str | None = None,
    exposure: str | None = None,
    weights: str | None = None,
    nominal: bool = False,
) -> Banding:
    """`cuts` or `groups` (level: band) give the bands; otherwise `method` finds `count` of them.

    K-means makes the variable alike within bands or, if there is a `target`, the target: numbers then join their
    neighbours, and levels any other level.
    """
    data = as_data(data)
    name = data.require(variable)
    check_choice(method, "method", get_args(Method))
    check_between(count, "count", 1, 100)
    nominal = nominal or not holds_numbers(data, name)
    explained = _explained(data, name, target, exposure, weights, nominal)
    notes = [*data.notes, *target_slips(data, target, [name], exposure)]
    if cuts is not None and groups is not None:
        raise InputError("Give cuts for a number or groups for levels, not both.")
    if exposure and weights:
        raise InputError("Give either {first} or {second}, not both.", first="exposure", second="weights")
    if (cuts is not None or groups is not None) and (method, count) != ("kmeans", _COUNT):
        raise InputError("With cuts or groups the bands are given. Remove method and count.")
    if cuts is not None:
        bands = Bands.of_cuts(name, cuts, closed)
    elif groups is not None:
        members: dict[Label, list[Label]] = {}
        for level, band in groups.items():
            members.setdefault(band, []).append(level)
        bands = Bands(name, tuple(members), groups=tuple(map(tuple, members.values())))
    elif nominal and (target is None or method != "kmeans"):
        raise InputError('To group the levels of "{name}", give groups, or a target for k-means.', name=name)
    else:
        bands = _found(data, name, explained, method, count, closed, nominal, notes)
        if len(bands.labels) < count:
            notes.append(information("fewer_bands", "The values allow only {count} bands.", count=len(bands.labels)))
    codes = bands.codes(data)
    rows, weight, total = (np.bincount(codes, row, len(bands.labels)) for row in explained.stats[[0, 1, -2]])
    columns: dict[str, Any] = {"Band": bands.labels, "Rows": rows, "Weight": weight, "Share": weight / weight.sum()}
    if target is not None or not nominal:
        columns["Mean"] = ratio(total, weight)
    title = msg("Bands of {name}", name=name)
    return Banding(
        title=title,
        parts={
            "summary": bands_table([bands]),
            "statistics": Table.of(columns, title=title, formats={"Weight": "count", "Share": "percent"}),
        },
        notes=tuple(notes),
        charts=tuple(Chart("column", title, "statistics", "Band", (y,)) for y in ("Share", "Mean") if y in columns),
        bands=bands,
    )


def _explained(
    data: Data, name: str, target: str | None, exposure: str | None, weights: str | None, nominal: bool
) -> Target:
    if target is not None:
        return read_target(data, target, "squared", exposure, weights, on_totals=False)
    volume = exposure or weights
    weight = np.ones(len(data)) if volume is None else number_column(data, volume, "positive")
    return Target(np.zeros(len(data)) if nominal else number_column(data, name), weight)


def _found(
    data: Data, name: str, target: Target, method: Method, count: int, closed: Closed, nominal: bool, notes: list[str]
) -> Bands:
    predictor = read_predictor(data, name, len(data), nominal=nominal, blanks=False)
    _, (_, weight, total) = sums_by_code(predictor.codes, target.stats[:3], predictor.size)
    if predictor.levels is not None:
        order = np.argsort(total / weight, kind="stable")
        runs = np.split(order, kmeans_ends(weight[order], total[order], count)[:-1] + 1)
        return Bands.of_groups(name, [[predictor.levels[code] for code in sorted(run)] for run in runs])
    if method == "width":
        edges = np.linspace(predictor.lows[0], predictor.highs[-1], count + 1)[1:-1]
        return Bands.of_cuts(name, np.unique([float(f"{edge:.12g}") for edge in edges]), closed)
    if method == "quantile":
        ends = equal_weight_ends(weight, count)[:-1]
    else:
        ends = _candidate_ends(predictor.highs, weight)
        if len(ends) < len(weight):
            text = information(
                "cuts_sampled",
                "Cuts were sought at {tried:,} of the {size:,} values.",
                tried=len(ends),
                size=len(weight),
            )
            notes.append(text)
        starts = np.append(0, ends[:-1] + 1)
        ends = ends[kmeans_ends(np.add.reduceat(weight, starts), np.add.reduceat(total, starts), count)[:-1]]
    return Bands.of_cuts(name, predictor.highs[ends] if closed == "right" else predictor.lows[ends + 1], closed)


def _candidate_ends(values: Vector, weight: Vector) -> Indices:
    """Quantiles, and equal steps too: quantiles alone would lump together the largest values of a long tail."""
    steps = np.linspace(values[0], values[-1], _CANDIDATE_CUTS // 2)
    return np.union1d(equal_weight_ends(weight, _CANDIDATE_CUTS), np.searchsorted(values, steps, "right") - 1)


def kmeans_ends(weight: Vector, total: Vector, count: int) -> Indices:
    """Where to end `count` runs for the least sum of squares within them: the exact optimum (Fisher, 1958)."""
    n = len(weight)
    # Entry (i, j) is for the run of the classes i to j.
    weights, totals = (np.triu(np.broadcast_to(values, (n, n))).cumsum(axis=1) for values in (weight, total))
    explained = np.where(weights > 0, ratio(totals**2, weights), -np.inf)
    best, starts = explained[0], []
    for _ in range(min(count, n) - 1):
        candidates = np.append(-np.inf, best[:-1])[:, None] + explained
        starts.append(candidates.argmax(axis=0))
        best = candidates.max(axis=0)
    ends = [n - 1]
    for start in reversed(starts):
        ends.append(start[ends[-1]] - 1)
    return np.array(ends[::-1])
