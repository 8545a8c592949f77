"""Bands of one variable, and the table that carries them from the function that finds them to any data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, DataLike, Factor, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Label, Vector
from xl_actuarial.pricing.samples import as_sample, check_choice, number_column

Closed: TypeAlias = Literal["right", "left"]
HEADERS = ("Variable", "Band", "From", "To", "Closed side", "Level")


@dataclass(frozen=True)
class Bands:
    """Intervals between `edges` for a number, or `groups` of levels. `closed` is the side that holds its edge."""

    variable: str
    labels: tuple[Label, ...]
    edges: tuple[float, ...] = ()
    groups: tuple[tuple[Label, ...], ...] = ()
    closed: Closed = "right"

    @classmethod
    def of_cuts(cls, variable: str, cuts: ArrayLike, closed: Closed = "right") -> "Bands":
        check_choice(closed, "closed", get_args(Closed))
        inner = as_sample(cuts, "cuts", least=0)
        limits.check_limit(len(inner), limits.FACTOR_LEVELS, msg("cuts"))
        if (np.diff(inner) <= 0).any():
            raise InputError("The cuts must be in rising order, each given once.")
        edges = (-np.inf, *inner.tolist(), np.inf)
        labels = tuple(interval_label(edges[at], edges[at + 1], closed) for at in range(len(inner) + 1))
        return cls(variable, labels, edges, closed=closed)

    @classmethod
    def of_groups(cls, variable: str, groups: Iterable[Sequence[Label]]) -> "Bands":
        members = tuple(map(tuple, groups))
        return cls(variable, tuple(map(group_label, members)), groups=members)

    @property
    def cuts(self) -> tuple[float, ...]:
        return self.edges[1:-1]

    def codes(self, data: DataLike) -> Indices:
        """The position in `labels` of each row's band. A row outside every band is refused."""
        data = as_data(data)
        if self.groups:
            band_of = {str(level): band for band, group in enumerate(self.groups) for level in group}
            factor = data.factor(self.variable)
            codes = factor.spread([band_of.get(str(level), -1) for level in factor.levels], -1)
        else:
            side: Any = "left" if self.closed == "right" else "right"
            codes = np.searchsorted(self.edges, number_column(data, self.variable), side) - 1
        data.refuse((codes < 0) | (codes >= len(self.labels)), self.variable, msg("a value that the bands cover"))
        return codes

    def apply(self, data: DataLike) -> Factor:
        """The band of each row, as a column for Data.with_columns. Levels stay in the order of the bands."""
        levels = {label: at for at, label in enumerate(dict.fromkeys(self.labels))}
        return Factor(np.array([levels[label] for label in self.labels])[self.codes(data)], tuple(levels))[:]

    def rows(self) -> list[tuple[Any, ...]]:
        if self.groups:
            pairs = zip(self.labels, self.groups, strict=True)
            return [(self.variable, label, None, None, None, level) for label, group in pairs for level in group]
        ends = [edge if np.isfinite(edge) else None for edge in self.edges]
        return [(self.variable, label, *ends[at : at + 2], self.closed, None) for at, label in enumerate(self.labels)]


def bands_table(all_bands: Iterable[Bands]) -> Table:
    """One row per interval or level: what APPLY_BANDS reads."""
    rows = [row for bands in all_bands for row in bands.rows()]
    columns = {header: [row[at] for row in rows] for at, header in enumerate(HEADERS)}
    return Table.of(columns, title=msg("Bands"), formats={"Band": "label", "Level": "label"})


def interval_label(low: float, high: float, closed: Closed = "right") -> str:
    """Such as (25, 40]. A label that began with < or > would be read as a condition by SUMIF and COUNTIF."""
    opening = "[" if closed == "left" and np.isfinite(low) else "("
    closing = "]" if closed == "right" and np.isfinite(high) else ")"
    return f"{opening}{low:.14g}, {high:.14g}{closing}"


def group_label(levels: Sequence[Label], most: int = 12) -> Label:
    if len(levels) == 1:
        return levels[0]
    return " + ".join(map(str, levels[:most])) + (" + ..." if len(levels) > most else "")


def equal_weight_ends(weights: Vector, count: int) -> Indices:
    """Where to end at most `count` runs of about equal weight. A heavy value gets a run, and the rest share evenly."""
    if len(weights) <= count:
        return np.arange(len(weights))
    running, ends = np.cumsum(weights), [-1]
    while ends[-1] < len(weights) - 1:
        done = running[ends[-1]] if len(ends) > 1 else 0.0
        goal = done + (running[-1] - done) / (count - len(ends) + 1)
        end = min(int(np.searchsorted(running, goal)), len(weights) - 1)
        end -= end > 0 and goal - running[end - 1] < running[end] - goal
        ends.append(len(weights) - 1 if len(ends) == count else max(end, ends[-1] + 1))
    return np.array(ends[1:])


def with_bands(data: Data, all_bands: Iterable[Bands]) -> Data:
    """The data with each banded variable replaced by its band."""
    return data.with_columns({data.require(bands.variable): bands.apply(data) for bands in all_bands})
