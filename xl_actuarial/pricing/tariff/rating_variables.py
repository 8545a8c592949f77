"""The variables of a tariff: their levels, their base, and what becomes of levels with too few claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.data import Data, Factor, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Indices, Label, Vector, as_label
from xl_actuarial.pricing.glm.terms.fixed import Fixed, base_beside, fixed_levels, level_code
from xl_actuarial.pricing.glm.terms.formula import Atom, Formula
from xl_actuarial.pricing.glm.terms.variables import Variable, band_labels, base_choices, learn, with_base
from xl_actuarial.pricing.samples import numbers_or_blanks
from xl_actuarial.pricing.tariff.thin_levels import level_order, neighbours

ThinLevels: TypeAlias = Literal["base", "neighbour"]
UNKNOWN = msg("Unknown")
_MOST_VALUES = 200


def is_unknown(level: Label) -> bool:
    return plain_name(level) in ("unknown", "inconnu", "inconnue")


@dataclass(frozen=True)
class RatingVariable:
    """One column, as bands if it has `cuts` and otherwise by its values.

    Each `thin` level is priced with the level in `joins`. With `has_unknown`, the last level is that of a blank.
    `fixed` holds the levels whose relativity is imposed, with it.
    """

    column: str
    levels: tuple[Label, ...]
    base: int
    cuts: tuple[float, ...] | None = None
    thin: tuple[int, ...] = ()
    joins: tuple[int, ...] = ()
    has_unknown: bool = False
    fixed: tuple[tuple[int, float], ...] = ()

    def codes(self, data: Data) -> Indices:
        """The level of each row; -1 for one that the tariff lacks."""
        last = len(self.levels) - 1
        if self.cuts is not None:
            values = numbers_or_blanks(data, self.column) if self.has_unknown else data.numbers(self.column)
            return np.where(np.isnan(values), last, np.searchsorted(self.cuts, values, side="right"))
        if not self.has_unknown:
            return Variable(Atom("factor", self.column), self.levels).read(data)
        factor, known = data.factor(self.column, strict=False), {str(x): code for code, x in enumerate(self.levels)}
        data.refuse((factor.codes < 0) & ~data.blanks(self.column), self.column, msg("a value"))
        return factor.spread([known.get(str(x), last if is_unknown(x) else -1) for x in factor.levels], last, np.intp)

    @property
    def fallback(self) -> int:
        """For a level that the tariff lacks."""
        return len(self.levels) - 1 if self.has_unknown else self.base

    @property
    def lower_bounds(self) -> list[float | None]:
        return [None] * len(self.levels) if self.cuts is None else [None, *self.cuts, *[None] * self.has_unknown]

    def model_values(self, codes: Any) -> Any:
        """A column that puts rows in these levels, as the models see them."""
        if self.cuts is not None:
            return np.array([np.nextafter(self.cuts[0], -np.inf) if self.cuts else 0.0, *self.cuts])[codes]
        seen = np.arange(len(self.levels))
        seen[list(self.thin)] = self.joins or self.base
        return Factor(seen[codes], self.levels)[:]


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


def based(
    variable: RatingVariable, rule: str, named: str | None, fixed: Mapping[int, float], volumes: Any, usable: Any
) -> tuple[RatingVariable, list[str]]:
    """With its base, and the relativities that are fixed against it."""
    if named is not None and variable.cuts is not None:
        named = str(variable.levels[level_code(variable.column, named, variable.levels)])
    named = base_beside(fixed, variable.levels, variable.column, rule, named, volumes, usable)
    found, moved = with_base(Variable(Atom("factor", variable.column), variable.levels), rule, named, volumes, usable)
    return replace(variable, base=found.base, fixed=tuple(fixed.items())), moved


def rating_variables(
    atoms: Sequence[Atom],
    data: Data,
    exposure: Vector,
    claims: Vector,
    thin: tuple[int, ThinLevels],
    base: Mapping[str, str] | str,
    fixed: Fixed,
) -> tuple[list[RatingVariable], list[str]]:
    """`thin` is the fewest claims in a level, and what one with fewer joins."""
    rule, named = base_choices(base, data, atoms)
    by_column = {column: [atom for atom in atoms if atom.column == column] for column in (a.column for a in atoms)}
    plain = {column: _unrated(column, own, data, exposure) for column, own in by_column.items()}
    held = fixed_levels(fixed, data, {name: v.levels for name, v in plain.items() if by_column[name][0].is_factor})
    variables, notes = [], list[str]()
    for column, variable in plain.items():
        counts, volumes = (np.bincount(variable.codes(data), v, len(variable.levels)) for v in (claims, exposure))
        variable, moved = based(variable, rule, named.get(column), held.get(column, {}), volumes, counts > 0)
        notes += moved
        if by_column[column][0].kind == "factor":
            variable = _with_thin_levels(variable, counts, *thin, notes)
        variables.append(variable)
    return variables, notes


def _with_thin_levels(variable: RatingVariable, counts: Any, least: int, rule: str, notes: list[str]) -> RatingVariable:
    name, levels, apart = variable.column, variable.levels, {variable.base, *dict(variable.fixed)}
    thin = [code for code in np.flatnonzero(counts < min(least, counts.max())).tolist() if code not in apart]
    order = level_order(name, levels)
    joins = neighbours(order, counts, least, variable.base, apart) if rule == "neighbour" and thin else {}
    if joins:
        pairs = [msg("{level} with {other}", level=levels[code], other=levels[other]) for code, other in joins.items()]
        notes.append(
            information(
                "thin_levels_joined",
                'Levels of "{name}" with fewer than {least:,} claims are priced with a neighbour: {levels}.',
                name=name,
                least=least,
                levels=listed(pairs, 20),
            )
        )
    if rest := [code for code in thin if rule == "base" or code not in order]:
        text = information(
            "thin_levels_with_base",
            'Levels of "{name}" with fewer than {least:,} claims are priced with "{base}": {levels}.',
            name=name,
            least=least,
            base=levels[variable.base],
            levels=listed([levels[code] for code in rest], 20),
        )
        if variable.base in order and any(
            abs(order.index(c) - order.index(variable.base)) > 1 for c in rest if c in order
        ):
            text = warning(
                "ordered_levels_with_base",
                "{note} They have an order, so this may misprice them: add thin_levels=neighbour.",
                note=text,
            )
        notes.append(text)
    joins |= dict.fromkeys(rest, variable.base)
    return replace(variable, thin=tuple(joins), joins=tuple(joins.values()))


def offset_variable(atom: Atom, data: Data, exposure: Vector) -> RatingVariable:
    """An offset is a table of its values."""
    data.numbers(atom.column)
    factor = data.factor(atom.column)[:]
    if len(factor.levels) > _MOST_VALUES:
        raise InputError(
            'The offset "{name}" has {count:,} values, too many for a rating table. Round it, or multiply the '
            "exposure by it.",
            name=atom.column,
            count=len(factor.levels),
        )
    return RatingVariable(atom.column, factor.levels, int(np.bincount(factor.codes, exposure).argmax()))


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
