"""From policies to a rating plan: large losses set aside, a frequency model, a cost model."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.glm.diagnostics.coefficients import relativity_table
from xl_actuarial.pricing.glm.diagnostics.warnings import premium_notes
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.model.fitting import fit_glm_model
from xl_actuarial.pricing.glm.selection.stepwise import select_terms
from xl_actuarial.pricing.large_losses.by_class import Grouping, flat_load_warning
from xl_actuarial.pricing.samples import labelled
from xl_actuarial.pricing.tariff.auto.fit import fit_auto
from xl_actuarial.pricing.tariff.policies import Models, Policies, Settings
from xl_actuarial.pricing.tariff.rating_plan import RatingPlan
from xl_actuarial.pricing.tariff.rating_variables import (
    RatingVariable,
    fix_bands,
    model_bases,
    offset_variable,
    rating_variables,
)


@dataclass(frozen=True)
class FittedTariff:
    """`large_cost` is what the load pays for, and `large_rows` the number of rows that it comes from."""

    plan: RatingPlan
    models: Models
    large_cost: float
    large_rows: int
    notes: tuple[str, ...]


def fit_tariff(policies: Policies, settings: Settings) -> FittedTariff:
    claims, costs, notes = _ordinary(policies, settings)
    models = (fit_auto if settings.auto else _fit_glms)(policies, settings, claims, costs)
    plan, exposure, large = models.plan, policies.exposure, float((policies.costs - costs).sum())
    if settings.balance:
        plan = replace(plan, balance=float(costs.sum() / (exposure @ plan.premiums(policies.data))))
    if settings.large_losses == "proportional":
        plan = replace(plan, load_factor=1 + large / float(costs.sum()))
    else:
        codes, others = plan.codes(policies.data), exposure * plan.premiums(policies.data)
        groupings = [Grouping(v.column, Factor(codes[v.column], v.levels), v.cuts is not None) for v in plan.variables]
        notes += flat_load_warning(policies.costs - costs, exposure, others, groupings, "large_losses=proportional")
        plan = replace(plan, flat_load=large / float(exposure.sum()))
    return FittedTariff(plan, models, large, int((policies.costs > costs).sum()), (*notes, *models.notes))


def _fit_glms(policies: Policies, settings: Settings, claims: Vector, costs: Vector) -> Models:
    formulas, notes = [], list[str]()
    for formula in (policies.frequency, policies.cost):
        banded, joined_bands = fix_bands(formula, policies.data, policies.exposure, claims, settings.min_claims)
        formulas.append(banded)
        notes += joined_bands
    atoms = [atom for formula in formulas for atom in formula.atoms]
    thin = (settings.min_claims, settings.thin_levels)
    variables, merged = rating_variables(
        atoms, policies.data, policies.exposure, claims, thin, settings.base, settings.fixed or {}
    )
    data = policies.data.with_columns(
        {
            **{v.column: v.model_values(v.codes(policies.data)) for v in variables if v.thin},
            **{policies.frequency.response.column: claims, policies.cost.response.column: costs},
        }
    )
    bases, paid = [model_bases(formula, variables) for formula in formulas], data.take(claims > 0)
    rated = {atom.column for atom in formulas[0].atoms}
    cost = fit_glm_model(
        paid,
        formulas[1].text(paid),
        settings.cost_family,
        base=bases[1],
        link="identity" if settings.cost_family == "lognormal" else "log",
        weights=policies.frequency.response.column,
        fixed=_imposed([v for v in variables if v.column not in rated], variables, None),
    )
    frequency = fit_glm_model(
        data,
        formulas[0].text(data),
        settings.frequency_family,
        base=bases[0],
        exposure=policies.frequency.exposure,
        fixed=_imposed([v for v in variables if v.column in rated], variables, cost),
    )
    if settings.select != "none":
        frequency, cost = (select_terms(model, "both", settings.select).model for model in (frequency, cost))
    used = {atom.column for model in (frequency, cost) for atom in model.parsed.atoms}
    offsets = [offset_variable(atom, policies.data, policies.exposure) for atom in policies.frequency.offsets]
    plan = RatingPlan.of([*(v for v in variables if v.column in used), *offsets], frequency, cost)
    _check_imposed(variables, plan)
    for name, model in ((msg("Frequency"), frequency), (msg("Mean cost"), cost)):
        merged += labelled(name, (note for note in premium_notes(model) if note not in policies.data.notes))
    parts = {"frequency": partial(relativity_table, frequency), "cost": partial(relativity_table, cost)}
    return Models(plan, frequency, cost, parts, (*notes, *merged))


def _imposed(own: list[RatingVariable], variables: list[RatingVariable], cost: GlmModel | None) -> dict[str, float]:
    """A fixed relativity is that of the premium, so the frequency takes what the cost model leaves of it."""
    fixed = {}
    for variable in own:
        for code, value in (pair for pair in variable.fixed if pair[0] != variable.base):
            rows = {v.column: v.model_values(np.array([code if v is variable else v.base, v.base])) for v in variables}
            at_level, at_base = (1, 1) if cost is None else cost.predict(Data(rows), unseen="base").mean
            fixed[f"{variable.column}:{variable.levels[code]}"] = value * at_base / at_level
    return fixed


def _check_imposed(variables: list[RatingVariable], plan: RatingPlan) -> None:
    premiums = {table.name: table.frequency * table.cost for table in plan.tables}
    for variable in variables:
        for code, value in variable.fixed:
            if variable.column not in premiums or not np.isclose(premiums[variable.column][code], value):
                raise InputError(
                    'The relativities of "{name}" cannot be fixed: it must be a factor of its own, with the same '
                    "levels in both models, that select keeps.",
                    name=variable.column,
                )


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
