"""The design matrix, held as factor codes. Its products are sums by code, so it is never built."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_actuarial.core.types import Indices, Mask, Matrix, Vector

_ALIASED = 1e-11
"""A column is aliased when the earlier ones explain all but this share of its sum of squares."""
_MOST_CODES = 420
"""Small factors share a slot up to this many codes: the table of two such slots still fits in the processor's cache."""


@dataclass(frozen=True)
class Slot:
    """Columns of the design that one code per row describes. No codes is a single column; no values is ones.

    Code k sets column k, or if there are `indicators`, the columns marked in their row k.
    """

    columns: Indices
    codes: NDArray[Any] | None
    values: Vector | None
    indicators: Matrix | None = None

    @property
    def size(self) -> int:
        return len(self.columns if self.indicators is None else self.indicators)

    def by_code(self, by_column: Any) -> Any:
        return by_column if self.indicators is None else self.indicators @ by_column

    def by_column(self, by_code: Any) -> Any:
        return by_code if self.indicators is None else self.indicators.T @ by_code

    def scaled(self, by_row: Any) -> Any:
        return by_row if self.values is None else by_row * self.values

    def joined(self, other: "Slot") -> "Slot":
        """Two slots of ones as one, coded by the pair."""
        first, second = (slot.by_code(np.eye(len(slot.columns))) for slot in (self, other))
        indicators = np.hstack([np.repeat(first, other.size, axis=0), np.tile(second, (self.size, 1))])
        return Slot(np.append(self.columns, other.columns), _pairs(self, other), None, indicators)


@dataclass(frozen=True)
class Design:
    """A matrix X of `rows` by `width`, base columns included."""

    slots: tuple[Slot, ...]
    rows: int
    width: int

    @classmethod
    def of(cls, slots: Sequence[Slot], rows: int) -> "Design":
        """Every product passes over the rows once per slot, or pair of slots, so small ones are joined."""
        most, packed = min(_MOST_CODES, isqrt(rows)), list[Slot]()
        for slot in sorted(slots, key=lambda slot: -slot.size):
            fits = (at for at, held in enumerate(packed) if held.values is None and held.size * slot.size <= most)
            if slot.values is None and (at := next(fits, None)) is not None:
                packed[at] = packed[at].joined(slot)
            else:
                packed.append(slot if slot.codes is None else replace(slot, codes=slot.codes.astype(np.intp)))
        return cls(tuple(packed), rows, sum(len(slot.columns) for slot in slots))

    @classmethod
    def constant(cls, rows: int) -> "Design":
        return cls.of([Slot(np.arange(1), None, None)], rows)

    def times(self, coefficients: Vector) -> Vector:
        """X b."""
        total = np.zeros(self.rows)
        for slot in self.slots:
            total += slot.scaled(slot.by_code(coefficients[slot.columns])[0 if slot.codes is None else slot.codes])
        return total

    def sums(self, weights: Vector) -> Vector:
        """X' w."""
        total = np.zeros(self.width)
        for slot in self.slots:
            total[slot.columns] = slot.by_column(_sum_by(slot.codes, slot.scaled(weights), slot.size))
        return total

    def cross(self, weights: Vector, other: "Design") -> Matrix:
        """X' diag(w) Z."""
        result = np.zeros((self.width, other.width))
        for index, a in enumerate(self.slots):
            weighted = a.scaled(weights)
            for b in other.slots[index if other is self else 0 :]:
                if a is b:
                    table = np.diag(_sum_by(a.codes, a.scaled(weighted), a.size))
                else:
                    table = _sum_by(_pairs(a, b), b.scaled(weighted), a.size * b.size).reshape(a.size, b.size)
                result[a.columns[:, None], b.columns] = block = b.by_column(a.by_column(table).T).T
                if other is self:
                    result[b.columns[:, None], a.columns] = block.T
        return result

    @cached_property
    def gram(self) -> Matrix:
        """X' X."""
        return self.cross(np.ones(self.rows), self)

    def quadratic(self, matrix: Matrix, other: "Design") -> Vector:
        """x' M z for each row."""
        total = np.zeros(self.rows)
        for a, b in product(self.slots, other.slots):
            table, pairs = b.by_code(a.by_code(matrix[a.columns[:, None], b.columns]).T).T, _pairs(a, b)
            total += b.scaled(a.scaled(table.ravel()[0 if pairs is None else pairs]))
        return total

    def touches(self, directions: Matrix) -> Mask:
        """The rows whose predictor moves along any of these directions of the coefficients."""
        if not len(directions):
            return np.zeros(self.rows, bool)
        # One irregular mixture stands for all the directions: a row that moves along some moves along it.
        mixture = np.random.default_rng(0).uniform(1, 2, len(directions)) @ directions
        sizes = tuple(slot if slot.values is None else replace(slot, values=np.abs(slot.values)) for slot in self.slots)
        return np.abs(self.times(mixture)) > 1e-6 * replace(self, slots=sizes).times(np.abs(directions).sum(0))


def independent_columns(gram: Matrix, candidates: Mask) -> tuple[Mask, Matrix]:
    """The candidates that earlier ones do not explain; and for each other one, a direction d with X d = 0."""
    norms = np.sqrt(np.diag(gram))
    norms[norms == 0] = 1
    scaled = gram / norms / norms[:, None]
    factor, kept = np.zeros_like(gram), np.zeros(len(gram), bool)
    for j in np.flatnonzero(candidates):
        rest = scaled[j:, j] - factor[j:, :j] @ factor[j, :j]
        if rest[0] > _ALIASED:
            factor[j:, j], kept[j] = rest / np.sqrt(rest[0]), True
    lost = np.flatnonzero(candidates & ~kept)
    directions = np.zeros((len(lost), len(gram)))
    if len(lost):
        directions[:, kept] = -np.linalg.solve(scaled[np.ix_(kept, kept)], scaled[np.ix_(kept, lost)]).T
        directions[np.abs(directions) < 1e-7] = 0
        directions[np.arange(len(lost)), lost] = 1
    return kept, directions / norms * norms[lost, None]


def _pairs(a: Slot, b: Slot) -> NDArray[Any] | None:
    if a.codes is None or b.codes is None:
        return b.codes if a.codes is None else a.codes
    pairs = a.codes * b.size
    pairs += b.codes
    return pairs


def _sum_by(codes: NDArray[Any] | None, weights: Vector, size: int) -> Any:
    return weights.sum(keepdims=True) if codes is None else np.bincount(codes, weights, size)
