"""From policies to a rating plan: large losses set aside, a frequency model, a cost model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.model.fitting import fit_glm_model
from xl_actuarial.pricing.glm.model.sample import positive
from xl_actuarial.pricing.glm.selection.stepwise import select_terms
from xl_actuarial.pricing.glm.terms.formula import Formula, Response, parse_formula
from xl_actuarial.pricing.tariff.rating_plan import RatingPlan
from xl_actuarial.pricing.tariff.rating_variables import fix_bands, model_bases, rating_variables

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
class FittedTariff:
    """`large_cost` is what the load pays for, and `large_rows` the number of rows that it comes from."""

    plan: RatingPlan
    frequency: GlmModel
    cost: GlmModel
    large_cost: float
    large_rows: int
    notes: tuple[str, ...]


def read_policies(data: Data, frequency_formula: str, cost_formula: str, exposure: str | None) -> Policies:
    exposure = data.require(exposure) if exposure else None
    count, cost = (parse_formula(text, data).response for text in (frequency_formula, cost_formula))
    reserved = [name for name in (exposure, count.column, count.divisor, cost.column) if name]
    frequency, severity = (parse_formula(text, data, reserved) for text in (frequency_formula, cost_formula))
    exposures = {exposure, count.divisor, frequency.exposure} - {None}
    plain = all(not response.logged and response.above is None for response in (count, cost))
    if not plain or len(exposures) > 1 or cost.divisor not in (None, count.column) or cost.column == count.column:
        raise InputError(
            'A tariff needs the number of claims and their total cost as responses, as in "claims ~ region" and '
            '"cost ~ region", and at most one exposure.'
        )
    if severity.exposure or severity.zero_terms is not None:
        raise InputError("The cost formula takes neither an offset nor a zero part.")
    exposure = exposures.pop() if exposures else None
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


def fit_tariff(policies: Policies, settings: Settings) -> FittedTariff:
    claims, costs, notes = _ordinary(policies, settings)
    least, exposure = settings.min_claims, policies.exposure
    formulas = []
    for formula in (policies.frequency, policies.cost):
        fixed, joined_bands = fix_bands(formula, policies.data, exposure, claims, least)
        formulas.append(fixed)
        notes += joined_bands
    atoms = [atom for formula in formulas for atom in formula.atoms]
    variables, merged = rating_variables(atoms, policies.data, exposure, claims, least, settings.base)
    data = policies.data.with_columns(
        {
            **{v.column: v.model_values(v.codes(policies.data)) for v in variables if v.thin},
            **{policies.frequency.response.column: claims, policies.cost.response.column: costs},
        }
    )
    bases, paid = [model_bases(formula, variables) for formula in formulas], data.take(claims > 0)
    link: Literal["identity", "log"] = "identity" if settings.cost_family == "lognormal" else "log"
    frequency = fit_glm_model(data, formulas[0].text(data), settings.frequency_family, base=bases[0])
    weights = policies.frequency.response.column
    cost = fit_glm_model(paid, formulas[1].text(paid), settings.cost_family, base=bases[1], link=link, weights=weights)
    if settings.select != "none":
        frequency, cost = (select_terms(model, "both", settings.select).model for model in (frequency, cost))
    used = {atom.column for model in (frequency, cost) for atom in model.parsed.atoms}
    plan = RatingPlan.of([variable for variable in variables if variable.column in used], frequency, cost)
    large = float((policies.costs - costs).sum())
    if settings.balance:
        plan = replace(plan, balance=float(costs.sum() / (exposure @ plan.premiums(policies.data))))
    if settings.large_losses == "proportional":
        plan = replace(plan, load_factor=1 + large / float(costs.sum()))
    else:
        plan = replace(plan, flat_load=large / float(exposure.sum()))
    return FittedTariff(plan, frequency, cost, large, int((policies.costs > costs).sum()), (*notes, *merged))


def _ordinary(policies: Policies, settings: Settings) -> tuple[Vector, Vector, list[str]]:
    """The claims and costs that the models see: without nil claims, and without what the load pays for."""
    data, costs, threshold, notes = policies.data, policies.costs, settings.threshold, list[str]()
    nil = (policies.claims > 0) & (costs == 0)
    claims = np.where(nil, 0, policies.claims)
    if nil.any():
        text = information(
            "nil_claims",
            "{count:,} rows have claims but no cost (row {rows}). Those claims are left out of the frequency as well "
            "as the mean cost.",
            count=int(nil.sum()),
            rows=data.rows_named(nil),
        )
        notes.append(text)
    if threshold is not None:
        large = costs > threshold * claims
        if not large.any():
            notes.append(information("nothing_capped", "No loss is above the threshold, so nothing was capped."))
        if ((claims > 1) & (costs > threshold)).any():
            notes.append(
                information(
                    "threshold_on_mean", "Where a row has several claims, the threshold applies to their mean cost."
                )
            )
        if settings.large_losses == "separate":
            claims, costs = claims * ~large, costs * ~large
        else:
            costs = np.minimum(costs, threshold * claims)
    if not claims.any():
        raise InputError("No claim with a cost is left to fit. Check the columns, and raise any threshold.")
    return claims, costs, notes
