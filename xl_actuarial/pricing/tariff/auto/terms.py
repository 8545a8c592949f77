"""The tables of an automatic tariff before any fit: their levels, and which levels should be alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf, isqrt
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Indices, Matrix, Vector, as_label
from xl_actuarial.pricing.glm.terms.formula import Atom
from xl_actuarial.pricing.glm.terms.variables import round_cuts
from xl_actuarial.pricing.samples import numbers_or_blanks
from xl_actuarial.pricing.segment.wording import band_words, whole_band
from xl_actuarial.pricing.tariff.auto.penalised import Block
from xl_actuarial.pricing.tariff.rating_variables import UNKNOWN, RatingVariable, is_unknown
from xl_actuarial.pricing.tariff.thin_levels import level_order

Direction: TypeAlias = Literal["up", "down"]
_FEW_VALUES, _MOST_VALUES, _BANDS, _MOST_SIDE = 12, 90, 30, 24
_THIN_TAIL = 0.001
_CENTRED, _UNKNOWN_CLAIMS = 1e4, 10.0
_USUAL = 30.0
"""The weight at which levels differ by about 18%. A curve has it over six bands, and more over finer ones."""
_LONGITUDES, _LATITUDES = ("longitude", "long", "lon", "lng"), ("latitude", "lat")


@dataclass(frozen=True)
class Term:
    """One variable, or two coordinates. `order` lists levels that follow each other; without it they are unrelated."""

    variables: tuple[RatingVariable, ...]
    order: tuple[int, ...] = ()
    direction: Direction | None = None

    @property
    def shape(self) -> list[int]:
        """The numbers of levels, without Unknown."""
        return [len(variable.levels) - 1 for variable in self.variables]

    @property
    def size(self) -> int:
        """One logarithm per level or cell, and a last one for Unknown."""
        return int(np.prod(self.shape)) + 1

    @property
    def treatment(self) -> str:
        if len(self.variables) > 1:
            return msg("Zones from a smooth surface")
        if self.direction:
            return msg("Smooth curve, rising") if self.direction == "up" else msg("Smooth curve, falling")
        return msg("Smooth curve") if self.order else msg("Levels drawn towards their mean")

    def places(self, codes: Sequence[Indices]) -> Indices:
        """The logarithm that each combination of levels takes."""
        unknown = np.any([own == count for own, count in zip(codes, self.shape, strict=True)], axis=0)
        return np.where(unknown, self.size - 1, np.ravel_multi_index(tuple(codes), self.shape, mode="clip"))

    def block(self, places: Indices, volume: Vector) -> Block:
        """The known levels average 0. Unknown is drawn towards that average, and stays there if no row has it."""
        unit = np.eye(self.size)
        known, shares = unit[:-1], np.bincount(places, volume, self.size)[:-1] + 1e-9
        mean = shares @ known / shares.sum()
        held = _CENTRED * np.outer(mean, mean) + _UNKNOWN_CLAIMS * np.outer(unit[-1], unit[-1])
        if len(self.variables) > 1:
            grid = known.reshape(*self.shape, -1)
            slopes = np.vstack([np.diff(grid, axis=axis).reshape(-1, self.size) for axis in (0, 1)])
            laplacian = slopes.T @ slopes
            return Block(places, (laplacian, laplacian @ laplacian), (_USUAL, _USUAL), held)
        if not self.order:
            return Block(places, (_square(known - known.mean(axis=0)),), (_USUAL,), held)
        line, apart = unit[list(self.order)], np.delete(known, self.order, axis=0)
        rising = None if self.direction is None else np.diff(line, axis=0) * (1 if self.direction == "up" else -1)
        penalties = tuple(_square(np.diff(line, degree, axis=0)) for degree in (1, 2)[: len(line) - 1])
        usual = (_USUAL * len(line) / 6, _USUAL * (len(line) / 6) ** 3)[: len(penalties)]
        return Block(places, penalties, usual, held + _UNKNOWN_CLAIMS * _square(apart), rising)


def _square(contrasts: Matrix) -> Matrix:
    return contrasts.T @ contrasts


def usual_coordinates(names: Sequence[str]) -> tuple[str, ...]:
    found = [next((name for name in names if plain_name(name) in usual), None) for usual in (_LONGITUDES, _LATITUDES)]
    return () if None in found else tuple(filter(None, found))


def make_terms(
    atoms: Sequence[Atom],
    data: Data,
    exposure: Vector,
    claims: float,
    coordinates: Sequence[str] | None,
    monotone: Mapping[str, Direction],
) -> list[Term]:
    by_column = {atom.column: atom for atom in reversed(atoms)}
    names = list(dict.fromkeys(atom.column for atom in atoms))
    pair = usual_coordinates(names) if coordinates is None else tuple(map(data.require, coordinates))
    if pair and len(set(pair)) != 2:
        raise InputError("coordinates names two columns, such as longitude, latitude.")
    terms = {name: _term(by_column[name], data, exposure) for name in names if name not in pair}
    for name, direction in monotone.items():
        if (header := data.require(name)) not in terms or len(terms[header].order) < 2:
            raise InputError(
                'monotone names "{name}", which is not a number or a set of bands of the formulas.', name=name
            )
        terms[header] = replace(terms[header], direction=direction)
    side = min(max(isqrt(int(claims)) // 2, 4), _MOST_SIDE)
    surface = [Term(tuple(_banded(name, data, exposure, side) for name in pair))] if pair else []
    found = [*terms.values(), *surface]
    limits.check_limit(sum(term.size for term in found), 3_000, msg("levels and cells in the model"))
    return found


def _term(atom: Atom, data: Data, exposure: Vector) -> Term:
    name = atom.column
    if atom.kind == "factor":
        factor = data.factor(name, strict=False)
        data.refuse((factor.codes < 0) & ~data.blanks(name), name, msg("a value"))
        levels = tuple(level for level in factor[:].levels if not is_unknown(level))
        _check_known(name, len(levels))
        # C(column) says that numbers are codes, but bands such as 18-25 have an order.
        order = level_order(name, levels) if not data.is_numeric(name) else ()
        return Term((RatingVariable(name, (*levels, UNKNOWN), 0, has_unknown=True),), order)
    values = numbers_or_blanks(data, name)
    distinct = np.unique(values[~np.isnan(values)])
    _check_known(name, len(distinct))
    if atom.kind == "band" and atom.numbers:
        variable = _with_cuts(name, atom.numbers, whole=False)
    elif len(distinct) <= _FEW_VALUES:
        variable = RatingVariable(name, (*map(as_label, distinct), UNKNOWN), 0, has_unknown=True)
    else:
        variable = _with_cuts(name, _fine_cuts(values, distinct, exposure), whole=bool((distinct % 1 == 0).all()))
    return Term((variable,), tuple(range(len(variable.levels) - 1)))


def _check_known(name: str, count: int) -> None:
    if not count:
        raise InputError('"{name}" is blank in every row. Remove it.', name=name)


def _fine_cuts(values: Vector, distinct: Vector, exposure: Vector) -> tuple[float, ...]:
    """Each value if they are few, or else bands of equal exposure, with narrower ones in the tails."""
    known = ~np.isnan(values)
    values, exposure = values[known], exposure[known]
    tail = max(_THIN_TAIL, 10 / len(values))
    low, high = np.quantile(values, [min(tail, 0.1), 1 - min(tail, 0.1)], weights=exposure, method="inverted_cdf")
    inner = distinct[(distinct > low) & (distinct <= high)]
    if len(inner) <= _MOST_VALUES and (inner % 1 == 0).all():
        return tuple(inner.tolist()) or (float(distinct[1]),)
    cuts = round_cuts(values, exposure, min(_BANDS, max(len(values) // 30, 3))) or (float(distinct[1]),)
    ends = [values < cuts[0], values >= cuts[-1]]
    finer = [cut for end in ends if end.sum() > 300 for cut in round_cuts(values[end], exposure[end], 3)]
    return tuple(sorted({*cuts, *finer}))


def _banded(name: str, data: Data, exposure: Vector, count: int) -> RatingVariable:
    values = numbers_or_blanks(data, name)
    known = ~np.isnan(values)
    _check_known(name, int(known.sum()))
    if not (cuts := round_cuts(values[known], exposure[known], count)):
        raise InputError('"{name}" has too few values or claims to make two bands. Remove it.', name=name)
    return _with_cuts(name, cuts, whole=False)


def _with_cuts(name: str, cuts: Sequence[float], *, whole: bool) -> RatingVariable:
    label = whole_band if whole and all(cut % 1 == 0 for cut in cuts) else band_words
    levels = [label(low, high) for low, high in pairwise([-inf, *cuts, inf])]
    return RatingVariable(name, (*levels, UNKNOWN), 0, tuple(cuts), has_unknown=True)
