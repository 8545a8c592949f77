"""A tariff as look-up tables: base x relativities x factors + a flat load."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import Message, joined, listed, msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices, Label, Mask, Vector
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.tariff.rating_variables import RatingVariable

_MOST_TABLE_ROWS, _MOST_GRID_ROWS = 20_000, 200_000


@dataclass(frozen=True)
class RatingTable:
    """The relativities of one variable, or of several that interact; the last variable changes fastest.

    `unknown` marks the combinations about which the data says nothing.
    """

    variables: tuple[RatingVariable, ...]
    frequency: Vector
    cost: Vector
    unknown: Mask
    notes: tuple[str | None, ...] = ()

    @property
    def name(self) -> str:
        return ":".join(variable.column for variable in self.variables)

    @property
    def levels(self) -> list[Label]:
        rows = zip(
            *(_labels(v, codes) for v, codes in zip(self.variables, crossed(self.variables), strict=True)), strict=True
        )
        return [row[0] if len(row) == 1 else _crossed_label(row) for row in rows]

    @property
    def lower_bounds(self) -> list[float | None]:
        return self.variables[0].lower_bounds if len(self.variables) == 1 else [None] * len(self.cost)

    @property
    def remarks(self) -> list[str | None]:
        pairs = list(zip(self.variables, crossed(self.variables), strict=True))
        base = np.all([codes == variable.base for variable, codes in pairs], axis=0)
        if self.notes:
            return list(self.notes)
        fixed, near, thin = (
            np.any([np.isin(codes, chosen(variable)) for variable, codes in pairs], axis=0)
            for chosen in (
                lambda v: [code for code, _ in v.fixed],
                lambda v: [code for code, other in zip(v.thin, v.joins, strict=False) if other != v.base],
                lambda v: v.thin,
            )
        )
        words: tuple[str | None, ...] = (None, msg("Base"), msg("Imposed"), msg("Few claims: priced with a neighbour"))
        words += (msg("Few claims: priced as the base"), msg("Not in the fitted data"))
        return [words[state] for state in np.select([base, fixed, near, thin, self.unknown], range(1, 6))]

    def positions(self, codes: dict[str, Indices]) -> Any:
        shape = [len(variable.levels) for variable in self.variables]
        return np.ravel_multi_index([codes[variable.column] for variable in self.variables], shape)


@dataclass(frozen=True)
class RatingPlan:
    """Per unit of exposure: premium = frequency x cost x balance x load_factor + flat_load."""

    variables: tuple[RatingVariable, ...]
    tables: tuple[RatingTable, ...]
    base_frequency: float
    base_cost: float
    load_factor: float = 1.0
    flat_load: float = 0.0
    balance: float = 1.0

    @classmethod
    def of(cls, variables: Sequence[RatingVariable], frequency: GlmModel, cost: GlmModel) -> "RatingPlan":
        """Tabulate two models with a log link: each table varies its own variables and holds the rest at the base."""

        def predictions(group: Sequence[RatingVariable]) -> tuple[Vector, Vector, Mask]:
            rows = prod(len(variable.levels) for variable in group)
            check_limit(rows, _MOST_TABLE_ROWS, msg("combinations of interacting levels"))
            codes = dict(zip(group, crossed(group), strict=True))
            columns = {v.column: v.model_values(codes.get(v, np.full(rows, v.base))) for v in variables}
            first, second = (model.predict(Data(columns or {"": [0]}), unseen="base") for model in (frequency, cost))
            if first.at_limit.any():
                raise _free_cover(frequency)
            return first.mean, second.mean, first.unknown | second.unknown

        (base_frequency,), (base_cost,), _ = predictions([])
        tables = []
        for group in _interacting(variables, frequency, cost):
            frequencies, costs, unknown = predictions(group)
            tables.append(RatingTable(tuple(group), frequencies / base_frequency, costs / base_cost, unknown))
        return cls(tuple(variables), tuple(tables), float(base_frequency), float(base_cost))

    def codes(self, data: Data, *, unseen_as_base: bool = False) -> dict[str, Indices]:
        codes = {}
        for variable in self.variables:
            found = variable.codes(data)
            data.refuse((found < 0) & (not unseen_as_base), variable.column, msg("a level of the tariff"))
            codes[variable.column] = np.where(found < 0, variable.fallback, found)
        return codes

    def rates(self, codes: dict[str, Indices], rows: int) -> dict[str, Vector]:
        """Frequency, cost, load and premium of rows given by their levels."""
        frequency, cost = np.full(rows, self.base_frequency), np.full(rows, self.base_cost * self.balance)
        for table in self.tables:
            positions = table.positions(codes)
            frequency, cost = frequency * table.frequency[positions], cost * table.cost[positions]
        load = frequency * cost * (self.load_factor - 1) + self.flat_load
        return {
            "Frequency": frequency,
            "Mean cost": cost,
            "Large-loss load": load,
            "Pure premium": frequency * cost + load,
        }

    def premiums(self, data: DataLike, *, unseen_as_base: bool = False) -> Vector:
        """The pure premium of each row, per unit of exposure."""
        data = as_data(data)
        return self.rates(self.codes(data, unseen_as_base=unseen_as_base), len(data))["Pure premium"]

    @property
    def grid_rows(self) -> int:
        return prod(len(variable.levels) for variable in self.variables)

    def grid(self) -> Table:
        """One row per combination of levels, under a key that joins them with |."""
        check_limit(self.grid_rows, _MOST_GRID_ROWS, msg("cells in the full grid"))
        codes = {v.column: column for v, column in zip(self.variables, crossed(self.variables), strict=True)}
        labels = [_labels(variable, codes[variable.column]) for variable in self.variables]
        keys = ["|".join(map(str, row)) for row in zip(*labels, strict=True)] or [msg("All")]
        rates = self.rates(codes, self.grid_rows)
        formats: dict[Label, Format] = dict.fromkeys(codes, "label")
        return Table(
            ("Key", *codes, *rates), (keys, *labels, *rates.values()), msg("Rating grid"), formats | RATE_FORMATS
        )


RATE_FORMATS: dict[Label, Format] = {
    "Frequency": "factor",
    **{"Mean cost": "amount", "Large-loss load": "amount", "Pure premium": "amount"},
}


def crossed(variables: Sequence[RatingVariable]) -> list[Indices]:
    """The codes of every combination of levels."""
    sizes = [len(variable.levels) for variable in variables]
    return [np.arange(prod(sizes)) // prod(sizes[at + 1 :]) % size for at, size in enumerate(sizes)]


def _free_cover(frequency: GlmModel) -> InputError:
    infinite = np.concatenate([p.infinite[~p.layout.is_base] for p in frequency.estimate.predictors])
    return InputError(
        "Some cells have no claims, so their premium would be zero ({terms}). Group levels, or remove the "
        "interaction or the term.",
        terms=listed([name for name, lost in zip(frequency.names, infinite, strict=True) if lost]),
    )


def _crossed_label(levels: Sequence[Label]) -> str:
    return (
        joined(levels, " : ") if any(isinstance(level, Message) for level in levels) else " : ".join(map(str, levels))
    )


def _labels(variable: RatingVariable, codes: Indices) -> list[Label]:
    return [variable.levels[code] for code in codes]


def _interacting(
    variables: Sequence[RatingVariable], frequency: GlmModel, cost: GlmModel
) -> list[list[RatingVariable]]:
    """Variables share a table if they interact, or are both in the zero part: 1 - pi is not a product."""
    zero_part = tuple(atom for term in frequency.parsed.zero_terms or () for atom in term)
    groups = [[variable] for variable in variables]
    for term in (*frequency.parsed.terms, *cost.parsed.terms, zero_part):
        columns = {atom.column for atom in term}
        linked = [group for group in groups if columns & {variable.column for variable in group}]
        for group in linked[1:]:
            linked[0] += group
            groups.remove(group)
    return groups
