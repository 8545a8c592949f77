"""The variables of a tariff: their levels, their base, and what becomes of levels with too few claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed
from xl_actuarial.core.types import Indices, Label, Vector, as_label
from xl_actuarial.pricing.glm.terms.formula import Atom, Formula
from xl_actuarial.pricing.glm.terms.variables import Variable, band_labels, base_choices, learn, with_base

_MOST_VALUES = 200


@dataclass(frozen=True)
class RatingVariable:
    """One column, as bands if it has `cuts` and otherwise by its values. `thin` levels are priced as the base."""

    column: str
    levels: tuple[Label, ...]
    base: int
    cuts: tuple[float, ...] | None = None
    thin: tuple[int, ...] = ()

    def codes(self, data: Data) -> Indices:
        """The level of each row; -1 for one that the tariff lacks."""
        if self.cuts is None:
            return Variable(Atom("factor", self.column), self.levels).read(data)
        return np.searchsorted(self.cuts, data.numbers(self.column), side="right")

    def model_values(self, codes: Any) -> Any:
        """A column that puts rows in these levels, as the models see them."""
        if self.cuts is not None:
            return np.array([np.nextafter(self.cuts[0], -np.inf) if self.cuts else 0.0, *self.cuts])[codes]
        return Factor(np.where(np.isin(codes, self.thin), self.base, codes), self.levels)[:]


def fix_bands(formula: Formula, data: Data, exposure: Vector, claims: Vector, least: int) -> tuple[Formula, list[str]]:
    """Give every band its cuts from all the rows, and join a band with too few claims to its neighbour."""
    fixed: dict[Atom, Atom] = {}
    notes: list[str] = []
    for atom in (atom for atom in formula.atoms if atom.kind == "band"):
        variable, codes = learn(atom, data, exposure)
        cuts, counts = list(variable.points), np.bincount(codes, claims, len(variable.levels)).tolist()
        while cuts and min(counts) < least:
            at = min(counts.index(min(counts)), len(cuts) - 1)
            counts[at : at + 2] = [counts[at] + counts[at + 1]]
            del cuts[at]
        if not cuts:
            raise InputError('"{name}" has too few values or claims to make two bands. Remove it.', name=atom.column)
        if dropped := [as_label(cut) for cut in variable.points if cut not in cuts]:
            text = information(
                "bands_joined",
                'Bands of "{name}" with fewer than {least:,} claims are joined to the next: there is no cut at {cuts}.',
                name=atom.column,
                least=least,
                cuts=listed(dropped),
            )
            notes.append(text)
        fixed[atom] = replace(atom, numbers=tuple(cuts))
    terms, zero_terms = (
        None if side is None else tuple(tuple(fixed.get(atom, atom) for atom in term) for term in side)
        for side in (formula.terms, formula.zero_terms)
    )
    return replace(formula, terms=terms or (), zero_terms=zero_terms), notes


def rating_variables(
    atoms: Sequence[Atom], data: Data, exposure: Vector, claims: Vector, least: int, base: Mapping[str, str] | str
) -> tuple[list[RatingVariable], list[str]]:
    rule, named = base_choices(base, data, atoms)
    variables, notes = [], list[str]()
    for column in dict.fromkeys(atom.column for atom in atoms):
        own = [atom for atom in atoms if atom.column == column]
        variable = _unrated(column, own, data, exposure)
        codes, size = variable.codes(data), len(variable.levels)
        counts = np.bincount(codes, claims, size)
        usable = counts >= min(least, counts.max())
        plain = Variable(Atom("factor", column), variable.levels)
        based, moved = with_base(plain, rule, named.get(column), np.bincount(codes, exposure, size), counts > 0)
        is_factor = any(atom.kind == "factor" for atom in own)
        thin = tuple(code for code in range(size) if is_factor and not usable[code] and code != based.base)
        variables.append(replace(variable, base=based.base, thin=thin))
        notes += moved
        if thin:
            text = information(
                "thin_levels_with_base",
                'Levels of "{name}" with fewer than {least:,} claims are priced with "{base}": {levels}.',
                name=column,
                least=least,
                base=variable.levels[based.base],
                levels=listed([variable.levels[code] for code in thin], 20),
            )
            notes.append(text)
    return variables, notes


def _unrated(column: str, atoms: Sequence[Atom], data: Data, exposure: Vector) -> RatingVariable:
    """Two sets of bands make one finer set. A curve is tabulated at each of its values."""
    if all(atom.kind == "band" for atom in atoms):
        cuts = tuple(sorted({cut for atom in atoms for cut in atom.numbers}))
        return RatingVariable(column, band_labels(cuts), 0, cuts)
    if any(atom.kind == "factor" for atom in atoms):
        if any(atom.kind != "factor" for atom in atoms):
            raise InputError('"{name}" is a factor in one place and a number in another. Choose one.', name=column)
        return RatingVariable(column, learn(atoms[0], data, exposure)[0].levels, 0)
    data.numbers(column)
    values = np.unique(np.array(data.factor(column).levels, float))
    if (values == np.round(values)).all() and np.abs(values).max() < 1e15 and np.ptp(values) < _MOST_VALUES:
        values = np.arange(values[0], values[-1] + 1)
    if len(values) > _MOST_VALUES:
        raise InputError(
            '"{name}" has {count:,} values, too many for a rating table. Write band({name}) in the formulas.',
            name=column,
            count=len(values),
        )
    return RatingVariable(column, tuple(map(as_label, values)), 0)


def model_bases(formula: Formula, variables: Sequence[RatingVariable]) -> dict[str, str]:
    """The tariff's base levels, as the option `base` of a model."""
    bases = {}
    for variable in variables:
        atoms = [atom for atom in formula.atoms if atom.column == variable.column]
        if atoms and atoms[0].kind == "factor":
            bases[variable.column] = str(variable.levels[variable.base])
        elif len(atoms) == 1 and variable.cuts:
            cuts, value = atoms[0].numbers, variable.model_values(variable.base)
            bases[variable.column] = band_labels(cuts)[np.searchsorted(cuts, value, side="right")]
    return bases
