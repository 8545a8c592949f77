"""The design matrix, held as factor codes. Its products are sums by code, so it is never built."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Indices, Label, Mask, Matrix, Vector
from xl_actuarial.pricing.glm.formula import Atom, Term
from xl_actuarial.pricing.glm.variables import Variable

MOST_COLUMNS = 2_100
_ALIASED = 1e-11
"""A column is aliased when the earlier ones explain all but this share of its sum of squares."""

Values: TypeAlias = Mapping[Atom, NDArray[Any]]


@dataclass(frozen=True)
class Column:
    """One cell of a term, by the codes of its factors. A base cell has no coefficient."""

    term: Term
    codes: tuple[int, ...]
    knots: tuple[Label, ...]
    name: str
    is_base: bool


@dataclass(frozen=True)
class _Slot:
    """Neighbouring columns of which each row uses one. No codes is a single column; no values is ones."""

    columns: slice
    codes: Indices | None
    values: Vector | None

    @property
    def size(self) -> int:
        return int(self.columns.stop - self.columns.start)


class Layout:
    """The columns of the intercept and the terms.

    A cell is a base cell when the factors that are off their base there all lie within an earlier term. This gives
    treatment contrasts for a*b, and one coefficient per cell but the base for a:b alone.
    """

    def __init__(self, terms: Sequence[Term], variables: Mapping[Atom, Variable]) -> None:
        self.terms, self.variables = ((), *terms), variables
        sizes = (prod(len(variables[a].levels or variables[a].basis_points) for a in term) for term in self.terms)
        check_limit(sum(sizes), MOST_COLUMNS, msg("levels and cells in the model"))
        self.columns = [column for index in range(len(self.terms)) for column in self._columns(index)]

    def _columns(self, index: int) -> list[Column]:
        term = self.terms[index]
        factors = [self.variables[atom] for atom in term if atom.is_factor]
        numeric = [atom for atom in term if not atom.is_factor]
        earlier = [set(t) for t in self.terms[:index] if {atom for atom in t if not atom.is_factor} == set(numeric)]
        columns = []
        for points in product(*(self.variables[atom].basis_points for atom in numeric)):
            names = [atom.name if at is None else f"{atom.name}={at}" for atom, at in zip(numeric, points, strict=True)]
            knots = tuple(at for at in points if at is not None)
            for codes in product(*(range(len(factor.levels)) for factor in factors)):
                pairs = list(zip(factors, codes, strict=True))
                moved = {factor.atom for factor, code in pairs if code != factor.base}
                name = ":".join([*(f"{factor.atom.name}={factor.levels[code]}" for factor, code in pairs), *names])
                is_base = any(moved <= other for other in earlier)
                columns.append(Column(term, codes, knots, name or msg("Intercept"), is_base))
        return columns

    @cached_property
    def is_base(self) -> Mask:
        return np.array([column.is_base for column in self.columns])

    def design(self, values: Values, rows: int) -> "Design":
        slots, start = [], 0
        for term in self.terms:
            codes, size = None, 1
            for atom in (atom for atom in term if atom.is_factor):
                count = len(self.variables[atom].levels)
                codes, size = (0 if codes is None else codes * count) + values[atom].astype(np.intp), size * count
            bases = [self.variables[atom].basis(values[atom]).T for atom in term if not atom.is_factor]
            for columns in product(*bases):
                slots.append(_Slot(slice(start, start + size), codes, np.prod(columns, axis=0) if columns else None))
                start += size
        return Design(tuple(slots), rows, start)


@dataclass(frozen=True)
class Design:
    """A matrix X of `rows` by `width`, base columns included."""

    slots: tuple[_Slot, ...]
    rows: int
    width: int

    @classmethod
    def constant(cls, rows: int) -> "Design":
        return cls((_Slot(slice(0, 1), None, None),), rows, 1)

    def times(self, coefficients: Vector) -> Vector:
        """X b."""
        total = np.zeros(self.rows)
        for slot in self.slots:
            total += _scaled(coefficients[slot.columns][0 if slot.codes is None else slot.codes], slot)
        return total

    def sums(self, weights: Vector) -> Vector:
        """X' w."""
        return np.concatenate([_sum_by(slot.codes, _scaled(weights, slot), slot.size) for slot in self.slots])

    def cross(self, weights: Vector, other: "Design") -> Matrix:
        """X' diag(w) Z."""
        result = np.zeros((self.width, other.width))
        for index, a in enumerate(self.slots):
            weighted = _scaled(weights, a)
            for b in other.slots[index if other is self else 0 :]:
                if a is b:
                    block = np.diag(_sum_by(a.codes, _scaled(weighted, a), a.size))
                else:
                    block = _sum_by(_pairs(a, b), _scaled(weighted, b), a.size * b.size).reshape(a.size, b.size)
                result[a.columns, b.columns] = block
                if other is self:
                    result[b.columns, a.columns] = block.T
        return result

    def quadratic(self, matrix: Matrix, other: "Design") -> Vector:
        """x' M z for each row."""
        total = np.zeros(self.rows)
        for a, b in product(self.slots, other.slots):
            pairs = _pairs(a, b)
            total += _scaled(_scaled(matrix[a.columns, b.columns].ravel()[0 if pairs is None else pairs], a), b)
        return total

    def touches(self, directions: Matrix) -> Mask:
        """The rows whose predictor moves along any of these directions of the coefficients."""
        if not len(directions):
            return np.zeros(self.rows, bool)
        # One irregular mixture stands for all the directions: a row that moves along some moves along it.
        mixture = np.random.default_rng(0).uniform(1, 2, len(directions)) @ directions
        sizes = tuple(_Slot(s.columns, s.codes, None if s.values is None else np.abs(s.values)) for s in self.slots)
        return np.abs(self.times(mixture)) > 1e-6 * Design(sizes, self.rows, self.width).times(
            np.abs(directions).sum(0)
        )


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


def _scaled(values: Any, slot: _Slot) -> Any:
    return values if slot.values is None else values * slot.values


def _pairs(a: _Slot, b: _Slot) -> Indices | None:
    return b.codes if a.codes is None else a.codes if b.codes is None else a.codes * b.size + b.codes


def _sum_by(codes: Indices | None, weights: Vector, size: int) -> Any:
    return weights.sum(keepdims=True) if codes is None else np.bincount(codes, weights, size)
