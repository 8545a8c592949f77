"""What the fitted data fixes about each atom of a formula: levels and base, cuts or knots."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Label, Matrix, Vector, as_label
from xl_actuarial.pricing.glm.terms.formula import Atom
from xl_actuarial.pricing.glm.terms.row_filter import no_such_level
from xl_actuarial.pricing.segment.bands import interval_label

BANDS = 5
_SPLINE_DEGREES, _MOST_KNOTS = 4, 30
_LARGEST = 1e40
_FEW_VALUES = 12
_RULES = ("first", "last", "exposure")


@dataclass(frozen=True)
class Variable:
    """A factor has `levels` and a `base`. `points` are the cuts of bands or the knots of a spline."""

    atom: Atom
    levels: tuple[Label, ...] = ()
    base: int = 0
    points: tuple[float, ...] = ()
    span: tuple[float, float] = (0.0, 0.0)
    fixed: tuple[tuple[int, float], ...] = ()
    """The levels whose relativity is given, with that relativity."""

    def read(self, data: Data) -> NDArray[Any]:
        """The level of each row, -1 for one never seen; or its number."""
        if self.atom.kind != "factor":
            values = _numbers(self.atom, data)
            return np.searchsorted(self.points, values, side="right") if self.atom.kind == "band" else values
        factor = _factor(data, self.atom.column)
        known = {str(level): code for code, level in enumerate(self.levels)}
        return factor.spread([known.get(str(level), -1) for level in factor.levels], -1, np.int32)

    def basis(self, values: Vector) -> Matrix:
        """The columns of a numeric variable."""
        if self.atom.kind == "spline":
            return _natural_spline(values, np.array(self.points))
        if self.atom.kind == "power":
            return values[:, None] ** self.atom.numbers[0]
        return (np.log(values) if self.atom.kind == "log" else values)[:, None]

    @property
    def basis_points(self) -> list[Label | None]:
        """The knot that each column of the basis stands for; None for a single slope."""
        return [as_label(float(f"{knot:.10g}")) for knot in self.points[1:]] if self.atom.kind == "spline" else [None]


def learn(atom: Atom, data: Data, volume: Vector) -> tuple[Variable, NDArray[Any]]:
    """The variable, with its value in each row."""
    if atom.kind == "factor":
        factor = _factor(data, atom.column)
        limits.check_limit(len(factor.levels), limits.FACTOR_LEVELS, msg('levels in "{name}"', name=atom.column))
        return Variable(atom, factor.levels), factor.codes
    values = _numbers(atom, data)
    variable = Variable(atom, span=(float(values.min()), float(values.max())))
    if atom.kind == "band":
        cuts = atom.numbers or round_cuts(values, volume, BANDS)
        return replace(variable, levels=band_labels(cuts), points=cuts), np.searchsorted(cuts, values, side="right")
    return replace(variable, points=_knots(atom, values)) if atom.kind == "spline" else variable, values


def round_cuts(values: Vector, volume: Vector, count: int) -> tuple[float, ...]:
    """Cuts that make bands of about equal volume, rounded to as few digits as keep them so."""
    order = np.argsort(values)
    ordered, share = values[order], np.cumsum(volume[order]) / volume.sum()

    def quantile(probability: float) -> float:
        return float(ordered[min(int(np.searchsorted(share, probability, side="right")), len(ordered) - 1)])

    cuts = set()
    for step in range(1, count):
        low, exact, high = (quantile((step + shift) / count) for shift in (-0.15, 0, 0.15))
        roundings = (float(f"{exact:.{digits}g}") for digits in range(1, 16))
        cuts.add(next((cut for cut in roundings if low <= cut <= high), exact))
    starts = {int(np.searchsorted(ordered, cut)): cut for cut in sorted(cuts)}
    return tuple(cut for start, cut in starts.items() if start > 0)


def band_labels(cuts: Sequence[float]) -> tuple[str, ...]:
    """Each band holds its lower bound."""
    return tuple(interval_label(low, high, "left") for low, high in pairwise([-np.inf, *cuts, np.inf]))


def base_choices(base: str | Mapping[str, Any], data: Data, atoms: Sequence[Atom]) -> tuple[str, dict[str, str]]:
    """The rule and the named levels of an option such as "last, region:North"."""
    rule, named = "first", {}
    items = [f"{k}:{as_label(v)}" for k, v in base.items()] if isinstance(base, Mapping) else _items(base)
    for item in items:
        column, colon, level = (piece.strip() for piece in item.partition(":"))
        if colon:
            named[data.require(column)] = level
        elif (rule := column.casefold()) not in _RULES:
            raise InputError('base must be first, last, exposure or column:level, not "{value}".', value=item.strip())
    if unused := sorted(named.keys() - {atom.column for atom in atoms if atom.is_factor}):
        raise InputError('base names "{name}", which is not a factor of the formula.', name=unused[0])
    return rule, named


def _items(text: str) -> list[str]:
    return re.split(r",(?=[^,]*:|\s*(?:first|last|exposure)\s*(?:,|$))", text)


def with_base(
    variable: Variable, rule: str, named: str | None, volumes: NDArray[Any], usable: NDArray[np.bool_]
) -> tuple[Variable, list[str]]:
    """Choose the base. One without claims would make every other coefficient infinite, so the next is taken."""
    column, levels = variable.atom.column, variable.levels
    if named is not None:
        texts, wanted = [str(level) for level in levels], named
        if wanted not in texts:
            texts, wanted = [text.casefold() for text in texts], named.casefold()
        if wanted not in texts:
            raise no_such_level(column, named, levels)
        if not usable[texts.index(wanted)] and usable.any():
            raise InputError(
                'Level "{level}" of "{name}" cannot be the base: it has no claims, or one outcome. Choose another.',
                level=levels[texts.index(wanted)],
                name=column,
            )
        return replace(variable, base=texts.index(wanted)), []
    order = list(range(len(levels)))
    order = (
        np.argsort(-volumes, kind="stable").tolist() if rule == "exposure" else order[:: -1 if rule == "last" else 1]
    )
    base = next((code for code in order if usable[code]), order[0])
    note = information(
        "base_moved",
        'The base of "{name}" is "{level}", because "{first}" has no claims, or only one outcome.',
        name=column,
        level=levels[base],
        first=levels[order[0]],
    )
    return replace(variable, base=base), [note] if base != order[0] else []


def reading_notes(variable: Variable, values: NDArray[Any]) -> list[str]:
    """A warning about codes read as amounts."""
    column, (low, high) = variable.atom.column, variable.span
    if variable.atom.kind == "number" and 1 < high - low < _FEW_VALUES and (values == np.round(values)).all():
        return [
            warning(
                "codes_as_numbers",
                '"{name}" holds numbers, so it has one slope. If they are codes, write C({name}).',
                name=column,
            )
        ]
    return []


def _factor(data: Data, column: str) -> Factor:
    """As Data.factor, without sorting the rows when they hold small whole numbers."""
    values: Any = data.columns[data.require(column)]
    if not isinstance(values, Factor) and values.dtype.kind == "f" and len(values):
        low, high = values.min(), values.max()
        if (
            abs(low) < 1e9
            and high - low < limits.FACTOR_LEVELS
            and (values == (whole := values.astype(np.int32))).all()
        ):
            return Factor(whole - int(low), tuple(range(int(low), int(high) + 1)))[:]
    return data.factor(column)


def _numbers(atom: Atom, data: Data) -> Vector:
    values = data.numbers(atom.column)
    if atom.kind == "log":
        data.refuse(values <= 0, atom.column, msg("a positive number"))
    with np.errstate(all="ignore"):
        entered = values ** atom.numbers[0] if atom.kind == "power" else values
    data.refuse(~(np.abs(entered) < _LARGEST), atom.column, msg("a number for which {term} is finite", term=atom.name))
    return values


def _knots(atom: Atom, values: Vector) -> tuple[float, ...]:
    """spline(x, d) has d degrees of freedom, with knots at quantiles; spline(x, a, b, c) has those knots."""
    degrees = atom.numbers[0] if len(atom.numbers) == 1 else len(atom.numbers) - 1 if atom.numbers else _SPLINE_DEGREES
    if degrees not in range(1, _MOST_KNOTS):
        raise InputError('The spline of "{name}" needs from 1 to 29 degrees of freedom.', name=atom.column)
    if len(atom.numbers) > 1:
        knots = np.array(atom.numbers)
    else:
        knots = np.unique(np.quantile(values, np.linspace(0, 1, int(degrees) + 1)))
    if len(knots) < 2 or np.diff(knots).min() < max(1e-9 * np.ptp(knots), 1 / _LARGEST):
        raise InputError('"{name}" has too few distinct values for a spline.', name=atom.column)
    return tuple(knots.tolist())


def _natural_spline(values: Vector, knots: Vector) -> Matrix:
    """Cubic between the knots and straight beyond them. Each coefficient is the curve at a knot, less the first."""
    from scipy.interpolate import CubicSpline

    curves = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    inside = np.clip(values, knots[0], knots[-1])
    return np.asfortranarray(curves(inside) + (values - inside)[:, None] * curves(inside, 1))
