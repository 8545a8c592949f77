"""What either model of the best estimate gives, and its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.best_estimate.blend import Blend
from xl_actuarial.reserving.best_estimate.uncertainty import outcome_quantile


@dataclass(frozen=True, eq=False)
class Outlook:
    """`steps` lead from the blend to the reserve at the last age, by origin. Other amounts include the tail.

    `se`, `errors` and `bounds` hold one value per origin, then that of the total. `quantile` is that of the total.
    """

    paid: Triangle
    incurred: Triangle | None
    tail: float
    methods: Sequence[str]
    by_method: Matrix
    weights: Vector
    steps: Mapping[str, Vector]
    se: Vector
    errors: Mapping[str, Vector]
    bounds: Callable[[float], Vector]
    quantile: Callable[[Any], Any]
    notes: Sequence[str]
    reasons: Callable[[], Sequence[str | None]] | None = None

    @property
    def to_last_age(self) -> Vector:
        return np.sum(list(self.steps.values()), axis=0)

    @property
    def reserve(self) -> Vector:
        return with_tail(self.to_last_age, self.paid.latest, self.tail)

    def by_origin(self, columns: Mapping[str, Vector], title: str) -> Table:
        """Amounts by origin, from vectors that end with the total."""
        return Table.of(
            {"Origin": self.paid.origins} | {name: column[:-1] for name, column in columns.items()},
            title=title,
            formats=dict.fromkeys(columns, "amount"),
            total={name: column[-1] for name, column in columns.items()},
        )

    def method_table(self) -> Table:
        columns = dict(zip(self.methods, with_total(self.by_method), strict=True))
        return self.by_origin(columns, msg("Reserve of each method"))

    def weight_table(self) -> Table:
        return Table.of(
            {"Method": self.methods, "Weight": self.weights, "Reserve": self.by_method.sum(axis=1)},
            title=msg("Weight of each method"),
            formats={"Weight": "percent", "Reserve": "amount"},
            total={"Weight": 1.0, "Reserve": self.reserve.sum()},
        )

    def adjustment_table(self) -> Table:
        amounts = {**self.steps, "Tail": self.reserve - self.to_last_age, "Reserve": self.reserve}
        columns = {name: with_total(amount) for name, amount in amounts.items()}
        table = self.by_origin(columns, msg("From the blend to the reserve"))
        if self.reasons is None:
            return table
        reasons = [*self.reasons(), None]
        return replace(table, headers=(*table.headers, msg("Main reasons")), columns=(*table.columns, reasons))

    def interval_table(self, level: float) -> Table:
        lower, upper = self.bounds((1 - level) / 2), self.bounds((1 + level) / 2)
        columns = {"Reserve": with_total(self.reserve), "SE": self.se, "Lower": lower, "Upper": upper}
        return self.by_origin(columns, msg("{level:.1%} interval", level=level))

    def percentile_table(self, probabilities: Sequence[float]) -> Table:
        return Table.of(
            {"Probability": probabilities, "Reserve": self.quantile(np.array(probabilities))},
            title=msg("Percentiles of the total reserve"),
            formats={"Probability": "percent", "Reserve": "amount"},
        )

    def simulations(self, draws: int, seed: int) -> Vector:
        """One outcome from each of `draws` slices of equal probability, in a random order: no sampling noise."""
        outcomes = self.quantile((np.arange(draws) + 0.5) / draws)
        return np.random.default_rng(seed).permutation(outcomes + (self.reserve.sum() - outcomes.mean()))


def blend_outlook(blend: Blend, tail: float) -> Outlook:
    """Model 1."""
    by_method, uncertainty = blend.with_tail(tail), blend.uncertainty(tail)
    reserve, se, latest = with_total(blend.weights @ by_method), uncertainty.se(), with_total(blend.paid.latest)
    return Outlook(
        blend.paid,
        blend.incurred,
        tail,
        blend.methods,
        by_method,
        blend.weights,
        steps={msg("Blend"): blend.weights @ blend.reserves},
        se=se,
        errors=dict(zip(("Random SE", "Method SE", "Systematic SE"), uncertainty.errors(), strict=True)),
        bounds=lambda probability: outcome_quantile(reserve, se, latest, probability),
        quantile=lambda probability: outcome_quantile(reserve[-1], se[-1], latest[-1], probability),
        notes=blend.notes,
    )


def with_tail(reserves: Matrix, latest: Any, tail: float) -> Matrix:
    return reserves * tail + (tail - 1) * latest


def with_total(values: Matrix) -> Matrix:
    return np.concatenate([values, values.sum(axis=-1, keepdims=True)], axis=-1)
