"""What a tariff is built from: the rows, the two formulas and the options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Part
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.model.sample import positive
from xl_actuarial.pricing.glm.terms.formula import Formula, Response, parse_formula
from xl_actuarial.pricing.tariff.rating_plan import RatingPlan
from xl_actuarial.pricing.tariff.rating_variables import ThinLevels

FrequencyFamily: TypeAlias = Literal["poisson", "odp", "negative_binomial", "zip", "zinb"]
CostFamily: TypeAlias = Literal["gamma", "inverse_gaussian", "lognormal", "normal"]
LargeLosses: TypeAlias = Literal["proportional", "flat", "separate"]
Select: TypeAlias = Literal["none", "aic", "bic"]


@dataclass(frozen=True)
class Settings:
    """The options of `tariff`."""

    frequency_family: FrequencyFamily
    cost_family: CostFamily
    threshold: float | None
    large_losses: LargeLosses
    min_claims: int
    base: Mapping[str, str] | str
    select: Select
    balance: bool
    seed: int = 1
    thin_levels: ThinLevels = "base"
    fixed: Mapping[str, float] | None = None
    auto: bool = False
    monotone: Mapping[str, Literal["up", "down"]] | None = None
    coordinates: Sequence[str] | None = None
    zones: int = 15


@dataclass(frozen=True)
class Policies:
    """The exposure, number of claims and total cost of each row, with the two formulas."""

    data: Data
    frequency: Formula
    cost: Formula
    exposure: Vector
    claims: Vector
    costs: Vector

    def take(self, rows: np.ndarray) -> "Policies":
        vectors = (self.exposure[rows], self.claims[rows], self.costs[rows])
        return Policies(self.data.take(rows), self.frequency, self.cost, *vectors)


@dataclass(frozen=True)
class Models:
    """A plan before its loads, with the outputs that describe its fit. An automatic tariff has no GlmModel."""

    plan: RatingPlan
    frequency: GlmModel | None
    cost: GlmModel | None
    parts: Mapping[str, Part]
    notes: tuple[str, ...]


def read_policies(data: Data, frequency_formula: str, cost_formula: str, exposure: str | None) -> Policies:
    exposure = data.require(exposure) if exposure else None
    count, cost = (parse_formula(text, data).response for text in (frequency_formula, cost_formula))
    reserved = [name for name in (exposure, count.column, count.divisor, cost.column) if name]
    frequency, severity = (parse_formula(text, data, reserved) for text in (frequency_formula, cost_formula))
    frequency = frequency.beside(exposure or count.divisor)
    exposures = {exposure, count.divisor, frequency.exposure} - {None}
    plain = all(not response.logged and response.above is None for response in (count, cost))
    if not plain or len(exposures) > 1 or cost.divisor not in (None, count.column) or cost.column == count.column:
        raise InputError(
            'A tariff needs the number of claims and their total cost as responses, as in "claims ~ region" and '
            '"cost ~ region", and at most one exposure.'
        )
    if severity.exposure or severity.offsets or severity.zero_terms is not None:
        raise InputError("The cost formula takes neither an offset nor a zero part.")
    exposure = exposures.pop() if exposures else None
    reserved += [atom.column for atom in frequency.offsets]
    if outcomes := [a.column for a in (*frequency.atoms, *severity.atoms) if a.column in (*reserved, exposure)]:
        raise InputError(
            '"{name}" is the exposure, count or cost, so it cannot be a rating variable.', name=outcomes[0]
        )
    claims, costs = data.numbers(count.column), data.numbers(cost.column)
    data.refuse((claims < 0) | (claims > 1e30), count.column, msg("zero or more"))
    data.refuse((costs < 0) | (costs > 1e30), cost.column, msg("zero or more"))
    data.refuse((costs > 0) & (claims < 1e-30), count.column, msg("a claim for its cost"))
    frequency = replace(frequency, response=Response(count.column), exposure=exposure)
    severity = replace(severity, response=Response(cost.column, count.column))
    return Policies(data, frequency, severity, np.array(positive(data, exposure)), claims, costs)
