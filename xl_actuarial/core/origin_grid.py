"""Cumulative amounts by origin and age, where NaN is unobserved and zero is an amount."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices, Label, Mask, Matrix, Vector, as_label

if TYPE_CHECKING:
    import pandas as pd

# Squares and fourth powers of amounts enter the variances and must stay within floating point.
_LARGEST_AMOUNT = 1e30


@dataclass(frozen=True, eq=False, init=False)
class OriginGrid:
    """The cells of a triangle, their labels and their outline. It knows no dates."""

    values: Matrix
    origins: tuple[Label, ...]
    ages: tuple[Label, ...]

    def __init__(self, values: Any, origins: Sequence[Any] | None, ages: Sequence[Any] | None) -> None:
        array = _as_matrix(values)
        array.flags.writeable = False
        vars(self).update(
            values=array,
            origins=_labels(origins, array.shape[0], msg("origins")),
            ages=_labels(ages, array.shape[1], msg("ages")),
        )
        too_large = np.abs(self.values) > _LARGEST_AMOUNT
        if too_large.any():
            place = self.place(*np.argwhere(too_large)[0])
            raise InputError("The amount at {place} is too large to be real. Fix that cell.", place=place)
        seen = self.observed.any(axis=1)
        if not seen.all():
            raise InputError(
                "Origin {origin} has no value. Enter 0 if it has no claims yet, or leave it out of the range.",
                origin=self.origins[int(seen.argmin())],
            )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.origins), len(self.ages)

    @cached_property
    def observed(self) -> Mask:
        return ~np.isnan(self.values)

    @cached_property
    def latest_age(self) -> Indices:
        """The column of each origin's last observation."""
        return self.shape[1] - 1 - self.observed[:, ::-1].argmax(axis=1)

    @cached_property
    def latest(self) -> Vector:
        return self.values[np.arange(self.shape[0]), self.latest_age]

    @cached_property
    def future(self) -> Mask:
        """The cells after each origin's last observation."""
        return np.arange(self.shape[1]) > self.latest_age[:, None]

    @cached_property
    def increments(self) -> Matrix:
        """Amounts of each period; NaN where this cell or the one before it is unobserved."""
        return np.diff(self.values, axis=1, prepend=0.0)

    def place(self, row: int, column: int) -> str:
        """A cell in the user's labels, for messages."""
        return msg("origin {origin}, age {age}", origin=self.origins[row], age=self.ages[column])

    def places(self, cells: Mask) -> str:
        """The first few of the marked cells, for messages."""
        found = np.argwhere(cells)
        return listed([self.place(row, column) for row, column in found[:5]], count=len(found), separator="; ")

    def named(self, origins: Mask) -> str:
        """The labels of the marked origins, for messages."""
        return listed([self.origins[row] for row in np.flatnonzero(origins)])

    def table(self, values: Any = None, *, title: str = "", style: Format = "amount") -> Table:
        """The triangle, or another array of its shape, under its labels."""
        shown = self.values if values is None else values
        return Table.of_matrix("Origin", self.origins, self.ages, shown, title=title, style=style)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.values.copy(), index=list(self.origins), columns=list(self.ages))


def per_origin(values: Any, triangle: OriginGrid, name: str) -> Vector:
    """One finite number per origin, from a sequence in the order of the origins or from a single number."""
    count = triangle.shape[0]
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("{name} must hold numbers only.", name=name) from None
    array = np.full(count, float(array)) if array.ndim == 0 else array.ravel()
    if array.size != count:
        raise InputError(
            "{name} has {size} values for {count} origins. Give one per origin.",
            name=name,
            size=array.size,
            count=count,
        )
    if not (np.abs(array) <= _LARGEST_AMOUNT).all():
        missing = triangle.named(~(np.abs(array) <= _LARGEST_AMOUNT))
        raise InputError("{name} has no usable value for origin {origins}. Fill it in.", name=name, origins=missing)
    return array


def _as_matrix(values: Any) -> Matrix:
    try:
        if not isinstance(values, np.ndarray):
            width = max(map(len, values), default=0)
            values = [[*row, *[None] * (width - len(row))] for row in values]
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("A triangle is rows of numbers, with None or NaN where nothing is observed.") from None
    if array.ndim != 2 or not array.size:
        raise InputError("The triangle is empty. Give one row of amounts per origin.")
    limits.check_limit(array.shape[0], limits.ORIGINS, msg("origins"))
    limits.check_limit(array.shape[1], limits.AGES, msg("ages"))
    return array


def _labels(given: Sequence[Any] | None, count: int, what: str) -> tuple[Label, ...]:
    if given is None:
        return tuple(range(1, count + 1))
    labels = tuple(map(as_label, given))
    if len(labels) != count:
        raise InputError("There are {size} labels for {count} {what}.", size=len(labels), count=count, what=what)
    if len(set(labels)) != count:
        repeated = next(label for label, times in Counter(labels).items() if times > 1)
        raise InputError("{label} appears twice among the {what}. Make the labels unique.", label=repeated, what=what)
    return labels
