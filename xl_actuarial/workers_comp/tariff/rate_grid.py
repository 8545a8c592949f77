"""The rate grid of one activity: frequency x mean cost / average wage, blended with the market rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, DataLike, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, information, warning
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.glm.diagnostics.warnings import premium_notes
from xl_actuarial.pricing.glm.fit import glm_fit
from xl_actuarial.pricing.glm.model.families import TITLES
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.selection.comparison import glm_compare
from xl_actuarial.pricing.large_losses.capping import cap_losses
from xl_actuarial.pricing.samples import labelled
from xl_actuarial.pricing.segment.bands import Bands, bands_table
from xl_actuarial.pricing.segment.wording import Labels, with_labels
from xl_actuarial.workers_comp.checks import one_of, ratio, within
from xl_actuarial.workers_comp.portfolio.earned import Portfolio, PortfolioOptions, build_portfolio
from xl_actuarial.workers_comp.portfolio.policies import read_policies
from xl_actuarial.workers_comp.portfolio.revaluation import wage_index
from xl_actuarial.workers_comp.tariff import rating_factors
from xl_actuarial.workers_comp.tariff.rate_tables import GRID_FACTORS, by_factor, rate_tables
from xl_actuarial.workers_comp.tariff.rating_factors import Experience
from xl_actuarial.workers_comp.tariff.segments import BOUNDS, LimitRule, limit_of, segment_of_activities

_FREQUENCY_FAMILIES = ("poisson", "negative_binomial", "zip", "zinb")
_SEVERITY_FAMILIES = ("gamma", "inverse_gaussian", "lognormal")
_MOST_CELLS = 20_000
_OUT_OF_BALANCE = 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class RateGrid(Result):
    """`losses` are the activity's claims, revalued and before capping."""

    losses: Vector
    frequency: GlmModel
    severity: GlmModel


def rate_grid(
    policies: DataLike,
    activities: DataLike,
    claims: DataLike,
    minimum_wage: DataLike | None = None,
    *,
    activity: str | None = None,
    revalue: bool = True,
    large_loss: Literal["auto", "none"] | float = "auto",
    payroll_bands: Sequence[float] | None = None,
    seniority_bands: Sequence[float] = (1, 2, 4),
    max_levels: int = 6,
    frequency_family: Literal["best", "poisson", "negative_binomial", "zip", "zinb"] = "best",
    severity_family: Literal["best", "gamma", "inverse_gaussian", "lognormal"] = "best",
    balance: bool = True,
    credibility: float = 1.0,
    market_rate: float | None = None,
    limit: LimitRule | Literal["none"] | float = "break_even",
    bounds: Sequence[float] = BOUNDS,
    target_loss_ratio: float = 0.75,
    labels: Labels = "codes",
    **options: Unpack[PortfolioOptions],
) -> RateGrid:
    """Retained rate = credibility x pure rate + (1 - credibility) x market rate, at least reference x (1 + limit)."""
    within("credibility", credibility, 0, 1)
    within("max_levels", max_levels, 2, 50)
    book = read_policies(policies, activities)
    name, own = rating_factors.choose_activity(book, activity)
    region = book.rows.labels("region", needed=own & bool(book.rows.header("region")))
    seniority = book.rows.numbers("seniority", most=200, needed=own & bool(book.rows.header("seniority")))
    portfolio = build_portfolio(book, claims, **options)
    index = wage_index(minimum_wage, options.get("smoothing", 1.0)) if revalue else None
    notes: list[str] = [*portfolio.earned.audit.notes(), *(index.notes if index else ())]
    seen = rating_factors.experience(portfolio, own, index, notes)
    cost, threshold, parts = _cap(seen.cost, large_loss, notes)
    cuts = {"payroll": payroll_bands, "seniority": seniority_bands}
    exposure, bands = _exposure(portfolio, seen, cost, region, seniority, cuts, max_levels)
    losses = exposure.take(seen.owner).with_columns({"cost": cost})

    count_formula = f"claims ~ {_terms(exposure, 'region', 'sub_activity')} | {_terms(exposure, 'seniority')}"
    cost_formula = f"cost ~ {_terms(losses, 'region', 'sub_activity', 'payroll')}"
    frequency = _model("frequency", exposure, count_formula, frequency_family, parts, notes)
    severity = _model("severity", losses, cost_formula, severity_family, parts, notes)
    expected = frequency.fitted * severity.predict(exposure, unseen="blank").mean
    fit = float(np.nansum(expected) / cost.sum())
    # The next note says so of both models together.
    notes[:] = [note for note in notes if as_finding(note).code != "fit_unbalanced"]
    if abs(fit - 1) > _OUT_OF_BALANCE and balance:
        notes.append(
            information(
                "grid_balanced",
                "The models give {fit:.1%} of the observed cost, so the grid is scaled to 100%.",
                fit=fit,
            )
        )
    elif abs(fit - 1) > _OUT_OF_BALANCE:
        notes.append(
            warning(
                "tariff_unbalanced",
                "The models give {fit:.1%} of the observed cost. balance=true scales them to 100%.",
                fit=fit,
            )
        )

    cells, wage = _cells(exposure), float(portfolio.wages.smoothed[-1])
    rates = {"Frequency": frequency.predict(cells, unseen="blank").mean}
    rates["Average cost"] = severity.predict(cells, unseen="blank").mean / (fit if balance else 1.0)
    rates["Pure rate"] = rates["Frequency"] * rates["Average cost"] / wage
    if np.isnan(rates["Pure rate"]).any():
        notes.append(
            warning("cells_without_rate", "Cells about which the claims say nothing have no rate. Group thin levels.")
        )
    lowest = _limit(portfolio, seen, limit, bounds, target_loss_ratio)
    rates |= _blend(portfolio, seen, exposure, cells, rates["Pure rate"], credibility, market_rate, lowest)
    floored = int((rates["Retained rate"] == rates["Lowest rate"]).sum())
    notes.append(
        information(
            "rates_at_floor",
            "The pure rate has no loading. {count} cells of {size} are held at the lowest rate.",
            count=floored,
            size=len(cells),
        )
    )
    figures: list[tuple[str, Any, Format]] = [
        (msg("Activity"), name, "label"),
        (msg("Claims"), len(cost), "count"),
        (msg("Headcount"), round(float(seen.headcount.sum())), "count"),
        (msg("Average annual wage"), wage, "amount"),
        (msg("Large-loss threshold"), threshold, "amount"),
        (msg("Frequency model"), TITLES[frequency.family.name], "label"),
        (msg("Severity model"), TITLES[severity.family.name], "label"),
        (msg("Modelled over observed cost"), fit, "percent"),
        (msg("Balancing factor"), 1 / fit if balance else 1.0, "factor"),
        (msg("Observed pure rate"), cost.sum() / seen.headcount.sum() / wage, "percent"),
        (msg("Deviation limit"), lowest, "percent"),
        (msg("Weight of the model against the market"), credibility, "percent"),
    ]
    parts |= {
        **rate_tables(cells, rates),
        "parameters": Table.of_figures(figures, title=msg("Basis of the grid")),
        "factors": by_factor(exposure, wage),
        "bands": bands_table(bands),
        **portfolio.earned.audit.parts(),
    }
    chart = Chart("bar", msg("Observed pure rate by level"), "factors", "Level", ("Pure rate",))
    result = RateGrid(
        title=msg("Rate grid"),
        parts=parts,
        notes=tuple(notes),
        charts=(chart,),
        losses=seen.cost,
        frequency=frequency,
        severity=severity,
    )
    return with_labels(result, labels, names=True)


def _cap(cost: Vector, choice: str | float, notes: list[str]) -> tuple[Vector, float | None, dict[str, Part]]:
    parts: dict[str, Part] = {}
    if choice == "none":
        return cost, None, parts
    if isinstance(choice, str):
        one_of("large_loss", choice, ("auto", "none"))
        if (trial := rating_factors.choose_threshold(cost)) is None:
            notes.append(
                information(
                    "no_large_claim_threshold",
                    "There are too few large claims to choose a threshold, so none is capped.",
                )
            )
            return cost, None, parts
        choice, parts["thresholds"] = trial.number("threshold"), trial.table()
        notes += [note for note in trial.notes if as_finding(note).code != "giant_amount"]
    within("large_loss", choice, 1e-6)
    capping = cap_losses(cost, choice)
    notes += [note for note in capping.notes if as_finding(note).code != "giant_amount"]
    return capping.spread, choice, {**parts, "capping": capping.table()}


def _exposure(
    portfolio: Portfolio,
    seen: Experience,
    cost: Vector,
    region: Factor,
    seniority: Vector,
    cuts: Mapping[str, Any],
    most: int,
) -> tuple[Data, list[Bands]]:
    """One row per policy and year, with its rating factors. An absent factor has a single level."""
    book, size = portfolio.earned.book, len(seen.entries)
    rows, tariff = portfolio.earned.row[seen.entries], book.activities
    total: Any = np.bincount(seen.owner, cost, size)
    annual = book.payroll[rows] * 12 / (book.closes - book.opens)[rows]
    numbers = Data({"payroll": annual, "seniority": seniority[rows]})
    bands = [rating_factors.payroll_bands_of(annual[seen.owner], cost, cuts["payroll"])]
    if book.rows.header("seniority"):
        bands.append(Bands.of_cuts("seniority", cuts["seniority"], "left"))
    factors = dict.fromkeys(GRID_FACTORS, Factor(np.zeros(size, dtype=int), (msg("All"),)))
    factors |= {each.variable: each.apply(numbers) for each in bands if each.cuts}
    trade = tariff.pricing_class if tariff.pricing_class.levels else tariff.sub_activity
    for name, levels in (("region", region[rows]), ("sub_activity", trade[book.activity[rows]])):
        if levels.levels:
            factors[name], merged = rating_factors.grouped(name, levels, total, seen.headcount, most)
            bands += [merged] if merged else []
    amounts = {"claims": np.bincount(seen.owner, minlength=size), "total": total, "headcount": seen.headcount}
    amounts["premium"] = portfolio.earned.charged[seen.entries]
    amounts["incurred"] = np.bincount(portfolio.entry, portfolio.cost, len(portfolio.headcount))[seen.entries]
    return Data({**factors, **amounts}, book.rows.data.row_numbers[rows]), bands


def _terms(data: Data, *names: str) -> str:
    return " + ".join(f"C({name})" for name in names if len(data.factor(name).levels) > 1) or "1"


def _model(role: str, data: Data, formula: str, family: str, parts: dict[str, Part], notes: list[str]) -> GlmModel:
    """Fit the given family, or the one with the lowest AIC. The last level of each factor is the base."""
    is_count = role == "frequency"
    families = _FREQUENCY_FAMILIES if is_count else _SEVERITY_FAMILIES
    one_of(f"{role}_family", family, ("best", *families))
    options: Any = {"base": "last", "exposure": "headcount" if is_count else None}
    title = msg("Frequency model") if is_count else msg("Severity model")
    if family == "best":
        comparison = glm_compare(data, [formula], families, **options)
        family = comparison.model.family.name
        parts[f"{role}_models"] = replace(comparison.table(), title=joined([title, "AIC"], ", "))
        if is_count:
            parts["vuong"] = partial(comparison.table, "vuong")
            parts["counts"] = partial(comparison.table, "counts")
    fit = glm_fit(data, formula if family in ("zip", "zinb") else formula.partition("|")[0], family, **options)
    parts[f"{role}_coefficients"] = lambda: replace(fit.table("coefficients"), title=title)
    parts[f"{role}_tests"] = partial(fit.table, "type3")
    notes += labelled(title, premium_notes(fit.model))
    return fit.model


def _cells(exposure: Data) -> Data:
    """Every combination of levels, with seniority varying fastest."""
    factors = [exposure.factor(name) for name in GRID_FACTORS]
    shape = [len(factor.levels) for factor in factors]
    limits.check_limit(int(np.prod(shape)), _MOST_CELLS, msg("cells in the grid"))
    codes = np.indices(shape).reshape(len(shape), -1)
    return Data({name: Factor(own, f.levels) for name, own, f in zip(GRID_FACTORS, codes, factors, strict=True)})


def _limit(portfolio: Portfolio, seen: Experience, limit: str | float, bounds: Sequence[float], target: float) -> float:
    """The limit of the activity's segment, a typed one, or NaN for none."""
    if not isinstance(limit, str):
        within("limit", limit, -1, 10)
        return limit
    if limit == "none":
        return np.nan
    activity, segment = segment_of_activities(portfolio, bounds)
    sums, own = portfolio.totals(segment[activity]), segment[activity[seen.entries[0]]]
    return float(limit_of(sums["incurred"][own] / sums["technical"][own], target, limit))


def _blend(
    portfolio: Portfolio,
    seen: Experience,
    exposure: Data,
    cells: Data,
    pure: Vector,
    credibility: float,
    market_rate: float | None,
    limit: float,
) -> dict[str, Vector]:
    """The reference and market rates of a class are those of its sub-activities, weighted by payroll."""
    earned, trade = portfolio.earned, exposure.factor("sub_activity").codes
    tariff, payroll, activity = earned.book.activities, earned.payroll[seen.entries], earned.activity[seen.entries]
    reference, market = (
        ratio(np.bincount(trade, rate[activity] * payroll), np.bincount(trade, payroll))[
            cells.factor("sub_activity").codes
        ]
        for rate in (tariff.reference_rate, tariff.market_rate)
    )
    if market_rate is not None:
        within("market_rate", market_rate, 0, 1)
        market = np.full(len(cells), market_rate)
    if credibility < 1 and np.isnan(market).any():
        raise InputError("A blend needs the market rate. Fill in market_rate in the activities, or give the option.")
    blended = pure if credibility == 1 else credibility * pure + (1 - credibility) * market
    floor = reference * (1 + limit)
    return {
        "Reference rate": reference,
        "Market rate": market,
        "Lowest rate": floor,
        "Retained rate": np.maximum(blended, np.nan_to_num(floor)),
    }
