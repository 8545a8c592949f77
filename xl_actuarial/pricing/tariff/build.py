"""A tariff: frequency times mean cost, plus the load for large losses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Part, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label, Vector
from xl_actuarial.pricing.glm.diagnostics.coefficients import relativity_table
from xl_actuarial.pricing.glm.diagnostics.ranking import LIFT_CHART, LORENZ_CHART, Ranking
from xl_actuarial.pricing.glm.diagnostics.warnings import premium_notes
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.model.statistics import ratio
from xl_actuarial.pricing.glm.selection.holdout import random_rows
from xl_actuarial.pricing.glm.terms.row_filter import filter_rows
from xl_actuarial.pricing.samples import labelled
from xl_actuarial.pricing.slips.policies import policy_slips
from xl_actuarial.pricing.tariff.fit import (
    CostFamily,
    FittedTariff,
    FrequencyFamily,
    LargeLosses,
    Policies,
    Select,
    Settings,
    fit_tariff,
    read_policies,
)
from xl_actuarial.pricing.tariff.rating_plan import RATE_FORMATS, RatingPlan

_GROUPS, _HOLDOUT, _UNBALANCED = 10, 0.25, 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class Tariff(Result):
    """`plan.premiums(data)` prices any rows. `frequency` and `cost` are the models behind it."""

    plan: RatingPlan
    frequency: GlmModel
    cost: GlmModel


def tariff(
    data: DataLike,
    frequency_formula: str,
    cost_formula: str,
    *,
    exposure: str | None = None,
    where: str | None = None,
    frequency_family: FrequencyFamily = "poisson",
    cost_family: CostFamily = "gamma",
    threshold: float | None = None,
    large_losses: LargeLosses = "proportional",
    min_claims: int = 1,
    base: Mapping[str, str] | str = "exposure",
    select: Select = "none",
    balance: bool = False,
    seed: int = 1,
) -> Tariff:
    """Rating tables from a model of the number of claims and a model of their cost, capped at `threshold` a claim."""
    if (threshold is not None and not threshold >= 1e-30) or min_claims < 1 or seed < 0:
        raise InputError("threshold must be above zero, min_claims at least 1, and seed not negative.")
    if threshold is None and large_losses != "proportional":
        raise InputError("large_losses needs a threshold. Add one, such as threshold=50000.")
    data = as_data(data)
    notes = list(data.notes)
    if where:
        data, note = filter_rows(data, where)
        notes.append(note)
    policies = read_policies(data, frequency_formula, cost_formula, exposure)
    settings = Settings(frequency_family, cost_family, threshold, large_losses, min_claims, base, select, balance)
    fitted = fit_tariff(policies, settings)
    plan, codes = fitted.plan, fitted.plan.codes(data)
    rates = plan.rates(codes, len(data))
    premiums = policies.exposure * rates["Pure premium"]
    ranking, held = (
        Ranking.of(policies.exposure, policies.costs, premiums),
        cache(partial(_holdout, policies, settings, seed)),
    )
    parts: dict[str, Part] = {
        "summary": _summary(plan, policies, codes),
        "grid": plan.grid,
        "statistics": _statistics(policies, fitted, float(premiums.sum()), threshold),
        "premiums": lambda: _premiums(policies, rates),
        "one_way": lambda: _one_way(plan, policies, codes, premiums),
        "frequency": partial(relativity_table, fitted.frequency),
        "cost": partial(relativity_table, fitted.cost),
        "lift": partial(ranking.lift_table, _GROUPS),
        "lorenz": ranking.lorenz_table,
        "gini": ranking.gini,
        "holdout_lift": lambda: replace(held().lift_table(_GROUPS), title=msg("Lift on the hold-out")),
        "holdout_gini": lambda: held().gini,
        "base_premium": plan.base_frequency * plan.base_cost,
        "load_factor": plan.load_factor,
        "flat_load": plan.flat_load,
        "total": float(premiums.sum()),
    }
    return Tariff(
        title=msg("Tariff"),
        parts=parts,
        notes=tuple(dict.fromkeys([*notes, *_notes(policies, fitted, float(premiums.sum()))])),
        charts=(LIFT_CHART, LORENZ_CHART),
        plan=plan,
        frequency=fitted.frequency,
        cost=fitted.cost,
    )


def _notes(policies: Policies, fitted: FittedTariff, total: float) -> list[str]:
    frequency, factors = policies.frequency, [a.column for a in (*policies.frequency.atoms, *policies.cost.atoms)]
    columns: dict[str, Any] = {
        "exposure": frequency.exposure,
        "count": frequency.response.column,
        "cost": policies.cost.response.column,
    }
    notes = [*policy_slips(policies.data, factors, **columns), *fitted.notes]
    if policies.frequency.exposure is None:
        notes.append(information("no_exposure_column", "No exposure is given, so each row counts as 1."))
    for name, model in ((msg("Frequency"), fitted.frequency), (msg("Mean cost"), fitted.cost)):
        own = [note for note in premium_notes(model) if note not in policies.data.notes]
        notes += labelled(name, own)
    share = total / float(policies.costs.sum())
    if abs(share - 1) > _UNBALANCED:
        notes.append(
            warning(
                "tariff_unbalanced",
                "The premiums come to {share:.1%} of the observed cost. balance=true makes them equal.",
                share=share,
            )
        )
    return notes


def _summary(plan: RatingPlan, policies: Policies, codes: dict[str, Any]) -> Table:
    """The base row is in claims and money; the others multiply it, but for the flat load, which is added last."""
    empty, base = (None,) * 4, (plan.base_frequency, plan.base_cost)
    rows: list[tuple[Any, ...]] = [(msg("Base"), *empty, *base, base[0] * base[1], msg("Per unit of exposure"))]
    for table in plan.tables:
        totals = (np.bincount(table.positions(codes), v, len(table.cost)) for v in (policies.exposure, policies.claims))
        relativities = (table.frequency, table.cost, table.frequency * table.cost)
        cells = zip(table.levels, table.lower_bounds, *totals, *relativities, table.remarks, strict=True)
        rows += [(table.name, *row) for row in cells]
    rows += [
        (msg("Balancing factor"), *empty, None, None, plan.balance, msg("Multiplies the premium")),
        (msg("Large-loss factor"), *empty, None, None, plan.load_factor, msg("Multiplies the premium")),
        (msg("Flat large-loss load"), *empty, None, None, plan.flat_load, msg("Added to the premium")),
    ]
    headers = (
        "Variable",
        "Level",
        "Lower bound",
        "Exposure",
        "Number of claims",
        "Frequency",
        "Mean cost",
        "Pure premium",
        "Note",
    )
    formats: dict[Label, Format] = {
        "Level": "label",
        "Lower bound": "label",
        "Exposure": "count",
        "Number of claims": "count",
    }
    return Table(headers, tuple(zip(*rows, strict=True)), msg("Rating tables"), formats)


def _statistics(policies: Policies, fitted: FittedTariff, total: float, threshold: float | None) -> Table:
    exposure, claims, cost = (float(values.sum()) for values in (policies.exposure, policies.claims, policies.costs))
    figures: list[tuple[str, Any, Format]] = [
        (msg("Rows"), len(policies.data), "count"),
        (msg("Exposure"), exposure, "count"),
        (msg("Number of claims"), claims, "count"),
        (msg("Observed cost"), cost, "amount"),
        (msg("Frequency"), claims / exposure, "factor"),
        (msg("Mean cost"), cost / claims, "amount"),
        (msg("Mean pure premium"), total / exposure, "amount"),
        (msg("Total pure premium"), total, "amount"),
        (msg("Observed cost / pure premium"), ratio(cost, total), "percent"),
    ]
    if threshold is not None:
        figures += [
            (msg("Large-loss threshold"), threshold, "amount"),
            (msg("Rows with a large loss"), fitted.large_rows, "count"),
            (msg("Share of the cost in the large-loss load"), fitted.large_cost / cost, "percent"),
        ]
    return Table.of_figures(figures, title=msg("Portfolio and tariff"))


def _premiums(policies: Policies, rates: dict[str, Vector]) -> Table:
    earned = {"Premium for the exposure": policies.exposure * rates["Pure premium"]}
    columns = {"Row": policies.data.row_numbers, **rates, **earned}
    return Table.of(columns, title=msg("Premiums by row"), formats=RATE_FORMATS | dict.fromkeys(earned, "amount"))


def _one_way(plan: RatingPlan, policies: Policies, codes: dict[str, Any], premiums: Vector) -> Table:
    rows = []
    for variable in plan.variables:
        amounts = (policies.exposure, policies.costs, premiums)
        totals = (np.bincount(codes[variable.column], values, len(variable.levels)) for values in amounts)
        for level, exposure, cost, premium in zip(variable.levels, *totals, strict=True):
            rows.append(
                (
                    variable.column,
                    level,
                    exposure,
                    ratio(cost, exposure),
                    ratio(premium, exposure),
                    ratio(cost, premium),
                )
            )
    headers = ("Variable", "Level", "Exposure", "Observed", "Pure premium", "Loss ratio")
    formats: dict[Label, Format] = {
        "Level": "label",
        "Exposure": "count",
        "Observed": "amount",
        "Loss ratio": "percent",
    }
    columns = tuple(zip(*rows, strict=True)) or ((),) * len(headers)
    return Table(headers, columns, msg("Observed cost and premium per unit of exposure"), formats | RATE_FORMATS)


def _holdout(policies: Policies, settings: Settings, seed: int) -> Ranking:
    """The whole tariff is built again without a random quarter of the rows, which it then prices."""
    held = random_rows(len(policies.data), _HOLDOUT, seed)
    if not held.any():
        raise InputError("There are too few rows for a hold-out.")
    test, plan = policies.take(held), fit_tariff(policies.take(~held), replace(settings, base="exposure")).plan
    return Ranking.of(test.exposure, test.costs, test.exposure * plan.premiums(test.data, unseen_as_base=True))
