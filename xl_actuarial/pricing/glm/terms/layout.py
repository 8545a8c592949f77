"""The columns that the terms of a formula give to a model."""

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
from xl_actuarial.core.types import Label, Mask, Vector
from xl_actuarial.pricing.glm.terms.design import Design, Slot
from xl_actuarial.pricing.glm.terms.formula import Atom, Term
from xl_actuarial.pricing.glm.terms.variables import Variable

MOST_COLUMNS = 2_100

Values: TypeAlias = Mapping[Atom, NDArray[Any]]


@dataclass(frozen=True)
class Column:
    """One cell of a term, by the codes of its factors. A base cell has no coefficient."""

    term: Term
    codes: tuple[int, ...]
    knots: tuple[Label, ...]
    name: str
    is_base: bool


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

    @cached_property
    def given(self) -> Vector:
        """The coefficient of each level whose relativity is fixed; NaN for the other columns."""
        fixed = {(atom,): dict(variable.fixed) for atom, variable in self.variables.items() if variable.fixed}
        values = [fixed[c.term].get(c.codes[0], np.nan) if c.term in fixed else np.nan for c in self.columns]
        return np.where(self.is_base, np.nan, np.log(values))

    def design(self, values: Values, rows: int) -> Design:
        slots, start = [], 0
        for term in self.terms:
            codes, size = None, 1
            for atom in (atom for atom in term if atom.is_factor):
                count = len(self.variables[atom].levels)
                codes, size = values[atom] if codes is None else codes * count + values[atom], size * count
            bases = [self.variables[atom].basis(values[atom]).T for atom in term if not atom.is_factor]
            for columns in product(*bases):
                slots.append(Slot(np.arange(start, start + size), codes, np.prod(columns, axis=0) if columns else None))
                start += size
        return Design.of(slots, rows)
