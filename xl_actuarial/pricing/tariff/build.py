"""A tariff: frequency times mean cost, plus the load for large losses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Literal

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Part, Result
from xl_actuarial.pricing.glm.diagnostics.ranking import LIFT_CHART, LORENZ_CHART, Ranking
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.selection.folds import validation_parts
from xl_actuarial.pricing.glm.terms.row_filter import filter_rows
from xl_actuarial.pricing.samples import check_between, check_choice
from xl_actuarial.pricing.segment.wording import Labels, in_words, with_labels
from xl_actuarial.pricing.slips.policies import policy_slips
from xl_actuarial.pricing.tariff import tables
from xl_actuarial.pricing.tariff.fit import FittedTariff, fit_tariff
from xl_actuarial.pricing.tariff.policies import (
    CostFamily,
    FrequencyFamily,
    LargeLosses,
    Policies,
    Select,
    Settings,
    read_policies,
)
from xl_actuarial.pricing.tariff.rating_plan import RatingPlan
from xl_actuarial.pricing.tariff.rating_variables import ThinLevels
from xl_actuarial.pricing.tariff.validation import cross_validate, holdout

_GROUPS, _UNBALANCED = 10, 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class Tariff(Result):
    """`plan.premiums(data)` prices any rows. `frequency` and `cost` are the GLMs behind it, unless it is automatic."""

    plan: RatingPlan
    frequency: GlmModel | None
    cost: GlmModel | None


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
    thin_levels: ThinLevels = "base",
    fixed: Mapping[str, float] | None = None,
    auto: bool = False,
    monotone: Mapping[str, Literal["up", "down"]] | None = None,
    coordinates: Sequence[str] | None = None,
    zones: int = 15,
    folds: int = 5,
    labels: Labels = "codes",
) -> Tariff:
    """Rating tables from a model of the number of claims and a model of their cost, capped at `threshold` a claim."""
    if (threshold is not None and not threshold >= 1e-30) or min_claims < 1 or seed < 0:
        raise InputError("threshold must be above zero, min_claims at least 1, and seed not negative.")
    if threshold is None and large_losses != "proportional":
        raise InputError("large_losses needs a threshold. Add one, such as threshold=50000.")
    if not auto and (monotone or coordinates):
        raise InputError("monotone and coordinates need auto=true.")
    check_choice(thin_levels, "thin_levels", ("base", "neighbour"))
    for direction in (monotone or {}).values():
        check_choice(direction, "monotone", ("up", "down"))
    check_between(zones, "zones", 2, 100)
    check_between(folds, "folds", 2, 20)
    data = as_data(data)
    notes = list(data.notes)
    if where:
        data, note = filter_rows(data, where)
        notes.append(note)
    policies = read_policies(data, frequency_formula, cost_formula, exposure)
    settings = Settings(frequency_family, cost_family, threshold, large_losses, min_claims, base, select, balance, seed)
    settings = replace(
        settings,
        thin_levels=thin_levels,
        fixed=fixed,
        auto=auto,
        monotone=monotone,
        coordinates=coordinates,
        zones=zones,
    )
    fitted = fit_tariff(policies, settings)
    plan, codes = fitted.plan, fitted.plan.codes(data)
    rates = plan.rates(codes, len(data))
    premiums = policies.exposure * rates["Pure premium"]
    ranking, held = (
        Ranking.of(policies.exposure, policies.costs, premiums),
        cache(partial(holdout, policies, settings)),
    )
    parts: dict[str, Part] = {
        "summary": tables.summary_table(plan, policies, codes),
        "grid": plan.grid,
        "statistics": tables.statistics_table(policies, fitted, float(premiums.sum()), threshold),
        "premiums": lambda: tables.premiums_table(policies, rates),
        "one_way": lambda: tables.one_way_table(plan, policies, codes, premiums),
        **fitted.models.parts,
        "drivers": lambda: tables.driver_table(plan, policies, codes),
        **validation_parts(cache(partial(cross_validate, policies, settings, folds)), _GROUPS),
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
    result = Tariff(
        title=msg("Tariff"),
        parts=parts,
        notes=tuple(dict.fromkeys([*notes, *_notes(policies, fitted, float(premiums.sum()))])),
        charts=(LIFT_CHART, LORENZ_CHART),
        plan=plan,
        frequency=fitted.models.frequency,
        cost=fitted.models.cost,
    )
    # Levels that the user wrote as intervals must stay as they are, for the rows to find them.
    has_intervals = any(in_words(level) is not level for v in plan.variables if v.cuts is None for level in v.levels)
    return with_labels(result, "codes" if has_intervals else labels)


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
