"""The rows of a fit, checked, and collapsed into rating cells that give the same estimates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.grouping import first_rows, group_rows
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.pricing.glm.model.counts import LARGEST_COUNT
from xl_actuarial.pricing.glm.model.families import Family
from xl_actuarial.pricing.glm.terms.fixed import Fixed, base_beside, fixed_levels
from xl_actuarial.pricing.glm.terms.formula import Atom, Response
from xl_actuarial.pricing.glm.terms.layout import Values
from xl_actuarial.pricing.glm.terms.variables import Variable, base_choices, learn, reading_notes, with_base

_LARGEST, _SAMPLE = 1e30, 10_000


@dataclass(frozen=True)
class Roles:
    """The columns that are not terms."""

    response: Response
    exposure: str | None
    weights: str | None
    offsets: tuple[Atom, ...] = ()


@dataclass(frozen=True)
class Rows:
    """The response, exposure and prior weight of each row. `exposure` includes the multiplier `offset`."""

    data: Data
    y: Vector
    exposure: Vector
    weights: Vector
    offset: Vector | float = 1.0

    @property
    def volume(self) -> Vector:
        return self.exposure / self.offset * self.weights


@dataclass(frozen=True)
class Cells:
    """Rows merged where the likelihood allows. `of_row` is the cell of each row."""

    of_row: Indices
    values: Values
    y: Vector
    exposure: Vector
    weights: Vector
    volume: Vector


@dataclass(frozen=True)
class Sample:
    """What all models on these rows and variables share. `unit` is the rough size of the dispersion."""

    roles: Roles
    rows: Rows
    variables: Mapping[Atom, Variable]
    cells: Cells
    unit: float
    notes: tuple[str, ...]


def positive(data: Data, column: str | None) -> Vector:
    """A column of exposures or weights; ones if there is none."""
    if column is None:
        return np.broadcast_to(1.0, len(data))
    values = data.numbers(column)
    data.refuse((values < 1 / _LARGEST) | (values > _LARGEST), column, msg("a positive number"))
    return values


def offset_of(data: Data, offsets: Iterable[Atom]) -> Vector | float:
    """What the offsets other than the exposure multiply the mean by."""
    product: Vector | float = 1.0
    for atom in offsets:
        if atom.kind == "log":
            product = product * positive(data, atom.column)
        else:
            logs = data.numbers(atom.column)
            data.refuse(np.abs(logs) > 30, atom.column, msg("a logarithm, or else offset(log(column)),"))
            product = product * np.exp(logs)
    return product


def without_empty_ratios(data: Data, response: Response) -> tuple[Data, list[str]]:
    """A mean cost has no value where there is neither cost nor claim."""
    if response.divisor is None:
        return data, []
    empty = (data.numbers(response.column) == 0) & (data.numbers(response.divisor) == 0)
    if not empty.any() or empty.all():
        return data, []
    note = information(
        "empty_ratios",
        '{count:,} rows are left out because "{top}" and "{bottom}" are both zero there (row {rows}).',
        count=int(empty.sum()),
        top=response.column,
        bottom=response.divisor,
        rows=data.rows_named(empty),
    )
    return data.take(~empty), [note]


def read_rows(data: Data, roles: Roles, family: Family) -> Rows:
    response, name = roles.response, roles.response.column
    y = data.numbers(name)
    data.refuse((np.abs(y) > _LARGEST) | ((y != 0) & (np.abs(y) < 1 / _LARGEST)), name, msg("a number of usual size"))
    if response.divisor:
        y = y / positive(data, response.divisor)
    if response.above is not None:
        y = (y > response.above).astype(float)
    if response.logged:
        data.refuse(y <= 0, name, msg("a positive number"))
        y = np.log(y)
    if family.name in ("gamma", "inverse_gaussian", "lognormal") and (y <= 0).any():
        raise InputError(
            'This family needs "{name}" above zero, and it is not in row {rows}. '
            "To fit the other rows, add the option where={name}>0.",
            name=name,
            rows=data.rows_named(y <= 0),
        )
    if family.name == "binomial":
        data.refuse((y < 0) | (y > 1), name, msg("0, 1 or a proportion"))
    elif family.is_mixed:
        data.refuse((y < 0) | (y != np.round(y)) | (y > LARGEST_COUNT), name, msg("a whole number from 0 to a million"))
    elif family.power:
        data.refuse(y < 0, name, msg("zero or more"))
    exposure, offset = positive(data, roles.exposure), offset_of(data, roles.offsets)
    return Rows(data, y, exposure * offset if roles.offsets else exposure, positive(data, roles.weights), offset)


def make_sample(
    rows: Rows,
    roles: Roles,
    atoms: Iterable[Atom],
    family: Family,
    base: str | Mapping[str, Any],
    fixed: Fixed | None = None,
) -> Sample:
    volume = rows.volume
    learnt = {atom: learn(atom, rows.data, volume) for atom in atoms}
    rule, named = base_choices(base, rows.data, list(learnt))
    held = fixed_levels(
        fixed or {}, rows.data, {atom.column: v.levels for atom, (v, _) in learnt.items() if atom.is_factor}
    )
    cells = _collapse(rows, {atom: values for atom, (_, values) in learnt.items()}, family)
    variables, notes = {}, list[str]()
    for atom, (variable, _) in learnt.items():
        codes, size = cells.values[atom], len(variable.levels)
        notes += reading_notes(variable, codes)
        if atom.is_factor:
            usable = np.bincount(codes, cells.y > 0 if family.power else None, size) > 0
            if family.name == "binomial":
                usable &= np.bincount(codes, cells.y < 1, size) > 0
            volumes = np.bincount(codes, cells.volume, size)
            own = held.get(atom.column, {})
            chosen = base_beside(own, variable.levels, atom.column, rule, named.get(atom.column), volumes, usable)
            variable, moved = with_base(replace(variable, fixed=tuple(own.items())), rule, chosen, volumes, usable)
            notes += moved
        variables[atom] = variable
    return Sample(roles, rows, variables, cells, _unit(rows, family), tuple(notes))


def per_unit(rows: Rows, family: Family) -> tuple[Vector, Vector]:
    """The response per unit of exposure, with the weight that leaves the deviance as it was."""
    if family.name == "lognormal":
        return np.log(rows.y / rows.exposure), rows.weights
    return rows.y / rows.exposure, rows.weights * rows.exposure ** (2 - family.power)


def _unit(rows: Rows, family: Family) -> float:
    if not family.has_dispersion:
        return min(float(rows.weights.mean()), float(rows.weights @ rows.y)) or 1.0
    y, weights = per_unit(rows, family)
    mean = np.average(y, weights=weights)
    if not mean and family.power:
        return 1.0
    return float(np.mean(weights * (family.unit_deviance(y, mean) + 1e-4 * abs(mean) ** (2 - family.power)))) or 1.0


def _collapse(rows: Rows, values: Values, family: Family) -> Cells:
    """In the exponential family a cell needs only its mean response and total weight. Mixtures merge equal rows."""
    apart = [rows.y, rows.exposure] if family.is_mixed else [rows.exposure] if family.name == "binomial" else []
    y, weights = (rows.y, rows.weights) if apart else per_unit(rows, family)
    keys, exposure = [*values.values(), *apart], rows.exposure if apart else np.broadcast_to(1.0, len(y))
    if _mostly_distinct(keys, len(y)):
        return Cells(np.arange(len(y)), values, y, exposure, np.ascontiguousarray(weights), rows.volume)
    of_row, count = group_rows(keys, len(y))
    member = first_rows(of_row, count)
    total: Any = np.bincount(of_row, weights, count)
    return Cells(
        of_row,
        {atom: column[member] for atom, column in values.items()},
        y[member] if family.is_mixed else np.bincount(of_row, weights * y, count) / total,
        exposure[member],
        total,
        cast(Vector, np.bincount(of_row, rows.volume, count)),
    )


def _mostly_distinct(columns: Sequence[NDArray[Any]], rows: int) -> bool:
    """Whether a sample of a large table has so few repeats that merging its rows would cost more than it saves."""
    if rows < 10 * _SAMPLE:
        return False
    chosen = np.random.default_rng(0).choice(rows, _SAMPLE, replace=False)
    repeats = _SAMPLE - group_rows([column[chosen] for column in columns], _SAMPLE)[1]
    return repeats < _SAMPLE**2 / rows  # What rows / 2 equal cells would give.
