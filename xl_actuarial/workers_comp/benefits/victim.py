"""The victim's own benefits: daily allowance (IJ), permanent disability (IPP), and penalties for late payment."""

import math
from typing import Any, Literal, TypeAlias, Unpack, get_args

import numpy as np

from xl_actuarial.core.data import DAY, MONTH, DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Part, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.workers_comp.benefits.law import Regime, RegimeChoice, as_day, read_law
from xl_actuarial.workers_comp.benefits.life_table import OLDEST, BasisOptions, annuity_basis
from xl_actuarial.workers_comp.checks import one_of, within

WageBasis: TypeAlias = Literal["annual", "monthly", "weekly", "daily", "hourly"]
WAGE_BASES = {
    "annual": ("annuel", "yearly", "year", "an"),
    "monthly": ("mensuel", "month", "mois"),
    "weekly": ("hebdomadaire", "week", "semaine"),
    "daily": ("journalier", "day", "jour"),
    "hourly": ("horaire", "hour", "heure"),
}
LONGEST_ABSENCE = 3660
_WEEKS = 52


class AnnuityOptions(RegimeChoice, BasisOptions, total=False):
    """A regime and a technical basis."""


def split_options(options: Any) -> tuple[Any, Any]:
    """The keywords that choose the regime, and the others."""
    choice = {key: value for key, value in options.items() if key in RegimeChoice.__annotations__}
    return choice, {key: value for key, value in options.items() if key not in choice}


def days_paid(regime: Regime) -> dict[str, float]:
    """The number of daily wages in the pay of each basis."""
    return {
        "annual": 12 * regime["days_per_month"],
        "monthly": regime["days_per_month"],
        "weekly": regime["days_per_week"],
        "daily": 1.0,
        "hourly": 1 / regime["hours_per_day"],
        "variable": regime["variable_work_days"],
        "piecework": regime["piecework_days"],
    }


def pays_per_year(regime: Regime) -> dict[str, float]:
    days = _WEEKS * regime["days_per_week"]
    return {"annual": 1, "monthly": 12, "weekly": _WEEKS, "daily": days, "hourly": days * regime["hours_per_day"]}


def by_basis(bases: Any, values: dict[str, float]) -> Any:
    return np.select([bases == basis for basis in values], list(values.values()), np.nan)


def allowance_days(days: Any, regime: Regime) -> Any:
    """The allowance for an absence, in daily wages."""
    first = np.minimum(days, regime["allowance_first_days"])
    return first * regime["allowance_rate_first"] + (days - first) * regime["allowance_rate_later"]


def insured_wage(wage: Any, regime: Regime) -> Any:
    return np.clip(wage, regime["wage_floor"], regime["wage_ceiling"] or np.inf)


def reduced_rate(disability: Any, regime: Regime) -> Any:
    """The share of the wage paid for a disability rate: continuous, in three straight pieces."""
    low, high = regime["disability_step_1"], regime["disability_step_2"]
    return (
        regime["disability_slope_1"] * np.minimum(disability, low)
        + regime["disability_slope_2"] * (np.clip(disability, low, high) - low)
        + regime["disability_slope_3"] * np.maximum(disability - high, 0)
    )


def is_commuted(disability: Any, age: Any, regime: Regime, at_limit: bool) -> Any:
    gap = np.round(disability - regime["commutation_below"], 12)
    return (disability > 0) & ((gap <= 0) if at_limit else (gap < 0)) & (age >= regime["commutation_age"])


def daily_allowance(
    wage: float,
    days: int,
    law: DataLike | None = None,
    *,
    wage_basis: WageBasis | Literal["variable", "piecework", "part_year"] = "annual",
    days_worked: float | None = None,
    **choice: Unpack[RegimeChoice],
) -> Result:
    """The allowance for `days` off work, counted from the day after the accident with rest days and holidays.

    On the last three bases `wage` is the pay of the legal number of days worked, or of `days_worked`.
    """
    within("wage", wage)
    within("days", days, 0, LONGEST_ABSENCE)
    rules = read_law(law)
    regime = rules.choose(**choice)
    one_of("wage_basis", wage_basis, (*days_paid(regime), "part_year"))
    if days_worked is None and wage_basis == "part_year":
        raise InputError("wage_basis=part_year needs days_worked: the days worked in the last 365.")
    if days_worked is not None:
        if wage_basis in get_args(WageBasis):
            raise InputError("days_worked goes with the bases variable, piecework and part_year. Set wage_basis.")
        within("days_worked", days_worked, 1, 366)
    daily = wage / (days_worked or days_paid(regime)[wage_basis])
    amount = float(daily * allowance_days(days, regime))
    notes = list(rules.notes)
    if regime["allowance_rate_first"] > regime["allowance_rate_later"]:
        notes.append(
            warning(
                "allowance_rate_falls",
                "The allowance rate falls after the first days, as the study prints it; it may be reversed.",
            )
        )
    figures: list[tuple[str, Any, Format]] = [
        (msg("Regime"), regime.name, "label"),
        (msg("Wage basis"), wage_basis, "label"),
        (msg("Daily wage"), daily, "amount"),
        (msg("Allowance a day, at first"), daily * regime["allowance_rate_first"], "amount"),
        (msg("Allowance a day, later"), daily * regime["allowance_rate_later"], "amount"),
        (msg("Allowance in all"), amount, "amount"),
    ]
    parts: dict[str, Part] = {"summary": Table.of_figures(figures), "amount": amount, "daily_wage": daily}
    return Result(title=msg("Daily allowance"), parts=parts, notes=tuple(notes))


def disability_benefit(
    wage: float,
    disability: float,
    age: int,
    law: DataLike | None = None,
    life_table: DataLike | None = None,
    *,
    commute_at_limit: bool = False,
    consolidation_date: str | None = None,
    **options: Unpack[AnnuityOptions],
) -> Result:
    """Annual wage x reduced rate, and the capital that stands for it."""
    within("wage", wage)
    within("disability", disability, 0, 1)
    within("age", age, 0, OLDEST, whole=True)
    choice, technical = split_options(options)
    rules, basis = read_law(law), annuity_basis(life_table, **technical)
    regime = rules.choose(**choice)
    insured, rate = float(insured_wage(wage, regime)), float(reduced_rate(disability, regime))
    annuity, price = insured * rate, float(basis.price(age))
    commuted = is_commuted(disability, age, regime, commute_at_limit)
    figures: list[tuple[str, Any, Format]] = [
        (msg("Regime"), regime.name, "label"),
        (msg("Wage taken"), insured, "amount"),
        (msg("Reduced rate"), rate, "percent"),
        (msg("Annuity"), annuity, "amount"),
        (msg("Annuity price"), price, "factor"),
        (msg("Capital"), annuity * price, "amount"),
        (msg("Paid as"), msg("Capital") if commuted else msg("Annuity"), "label"),
    ]
    if consolidation_date is not None:
        figures += _calendar(as_day(consolidation_date, "consolidation_date"), regime, bool(commuted))
    summary = Table.of_figures(figures, title=basis.description)
    return Result(
        title=msg("Disability benefit"),
        parts={"summary": summary, "annuity": annuity, "capital": annuity * price, "reduced_rate": rate},
        notes=(*rules.notes, *basis.notes),
    )


def _calendar(consolidation: np.datetime64, regime: Regime, commuted: bool) -> list[tuple[str, Any, Format]]:
    """Annuities start the next day and fall due on the first day of each quarter."""
    start = consolidation + DAY
    start_month, month = start.astype("datetime64[M]"), consolidation.astype("datetime64[M]")
    first_due = (start_month + (3 - start_month.astype(int) % 3) * MONTH).astype("datetime64[D]")
    last_month = month + round(12 * regime["revision_years"]) * MONTH
    revision = min(last_month + (consolidation - month), (last_month + MONTH).astype("datetime64[D]") - DAY)
    days = {msg("Annuity starts"): start, msg("First instalment"): first_due} if not commuted else {}
    return [(name, str(day), "label") for name, day in {**days, msg("Open to revision until"): revision}.items()]


def late_penalty(
    amount: float,
    days_late: int,
    law: DataLike | None = None,
    *,
    benefit: Literal["allowance", "annuity"] = "allowance",
    periods: Literal["begun", "complete", "pro_rata"] = "begun",
    **choice: Unpack[RegimeChoice],
) -> Result:
    """The penalty on a late payment. Repeated penalties count the periods after the days of grace."""
    within("amount", amount)
    within("days_late", days_late, 0, 36_600)
    one_of("benefit", benefit, ("allowance", "annuity"))
    one_of("periods", periods, ("begun", "complete", "pro_rata"))
    rules = read_law(law)
    regime = rules.choose(**choice)
    overdue, length = max(days_late - regime[f"{benefit}_grace_days"], 0), regime[f"{benefit}_penalty_days"]
    times = overdue / length if length >= 1 else float(overdue > 0)
    times = {"begun": math.ceil(times), "complete": math.floor(times), "pro_rata": times}[periods]
    penalty = amount * regime[f"{benefit}_penalty"] * times
    figures: list[tuple[str, Any, Format]] = [
        (msg("Regime"), regime.name, "label"),
        (msg("Days beyond the grace period"), overdue, "count"),
        (msg("Penalty rate"), regime[f"{benefit}_penalty"], "percent"),
        (msg("Times due"), times, "number"),
        (msg("Penalty"), penalty, "amount"),
    ]
    summary = Table.of_figures(figures)
    return Result(title=msg("Late payment penalty"), parts={"summary": summary, "penalty": penalty}, notes=rules.notes)
