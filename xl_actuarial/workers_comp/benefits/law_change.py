"""The cost of a change of law: past claims repriced one by one, or from yearly totals."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.rows import FIRST_YEAR, LAST_YEAR
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.workers_comp.benefits import victim as benefits
from xl_actuarial.workers_comp.benefits.claims import (
    SURVIVOR_GROUPS,
    ClaimFile,
    ClaimOptions,
    by_year,
    cost_claims,
    own_regimes,
    read_claims,
)
from xl_actuarial.workers_comp.benefits.law import Law, Regime, read_law
from xl_actuarial.workers_comp.benefits.law_change_tables import change_result
from xl_actuarial.workers_comp.checks import ratio
from xl_actuarial.workers_comp.rows import Rows

_UNCHANGED = 1e-9


def law_change(
    claims: DataLike,
    beneficiaries: DataLike | None = None,
    law: DataLike | None = None,
    life_table: DataLike | None = None,
    *,
    old_regime: str | None = None,
    new_regime: str | None = None,
    parameters: Mapping[str, float] | None = None,
    relative_to: Literal["old", "new"] = "old",
    **options: Unpack[ClaimOptions],
) -> Result:
    """Add to each claim's incurred the difference between its benefits under the new and the old regime.

    The new regime is the latest, with any `parameters`; the old one is the one before it, or with "accident" the
    one in force at each accident. Claims that already fall under the new regime start from it.
    """
    rules, file = read_law(law), read_claims(claims, beneficiaries, life_table, options)
    incurred = file.rows.numbers("incurred")
    new = rules.choose(new_regime, parameters=parameters)
    before, old_name, notes = _old_regimes(file, rules, old_regime, new.name)
    old_costs = cost_claims(file, rules.regimes, before)
    new_costs = cost_claims(file, [new], np.zeros(len(before), dtype=int))
    recorded = ~np.isnan(file.allowance)
    scaled = file.allowance * _allowance_growth(file, rules.regimes, before, new)
    old_costs["allowance"] = np.where(recorded, file.allowance, old_costs["allowance"])
    new_costs["allowance"] = np.where(recorded, scaled, new_costs["allowance"])
    kept = file.rows.finish()
    for costs in (old_costs, new_costs):
        costs["death"] = np.sum([costs[group] for group in SURVIVOR_GROUPS], axis=0)
        del costs["annuity"]
    change = {name: new_costs[name] - old_costs[name] for name in old_costs}
    moved = {name: np.abs(change[name]) > _UNCHANGED * old_costs[name] for name in change}
    moved["death"] = np.isin(np.arange(len(kept)), list(file.families))
    columns: dict[str, Any] = {"claims": kept, "incurred": incurred}
    columns["all_count"] = moved["allowance"] | moved["disability"] | moved["death"]
    for name in change:
        columns |= {f"{name}_old": old_costs[name], f"{name}_new": new_costs[name]}
        columns |= {f"{name}_count": moved[name], f"{name}_incurred": incurred * moved[name]}
    years, totals = by_year(file.year, kept, columns)
    changes = {"Allowance change": "allowance", "Disability change": "disability", "Death change": "death"}
    detail = {"Old incurred": incurred, **{header: change[name] for header, name in changes.items()}}
    detail["New incurred"] = np.sum(list(detail.values()), axis=0)
    by_claim = Table.of(
        {name: column[kept] for name, column in {"Claim": file.ids, "Year": file.year, **detail}.items()},
        title=msg("Change by claim"),
        formats={"Year": "label", **dict.fromkeys(detail, "amount")},
    )
    parts = {"claims": by_claim, **file.rows.audit.parts()}
    return change_result(years, totals, (old_name, new.name), relative_to, parts, [*notes, *file.notes(), *rules.notes])


def _previous(law: Law, name: str) -> Regime:
    at = law.regimes.index(law.named(name))
    if at == 0:
        raise InputError("No regime comes before {name}. Name one with old_regime.", name=name)
    return law.regimes[at - 1]


def _old_regimes(file: ClaimFile, law: Law, name: str | None, new_name: str) -> tuple[Indices, str, list[str]]:
    if name == "accident":
        return own_regimes(file, law), msg("the law of each accident date"), []
    old, new = _previous(law, new_name) if name is None else law.named(name), law.named(new_name)
    chosen = np.full(len(file.rows), law.regimes.index(old))
    # A claim that was settled under the new regime already holds the change in its incurred.
    start_year = new.start.astype("datetime64[Y]").astype(int) + 1970
    recent = np.where(np.isnat(file.days), file.year >= start_year, file.days >= new.start) & file.rows.kept
    if old.start >= new.start or not recent.any():
        return chosen, old.name, []
    note = information(
        "claims_under_new_law",
        "{count:,} claims already fall under {name} and start from it.",
        count=int(recent.sum()),
        name=new.name,
    )
    return np.where(recent, law.regimes.index(new), chosen), old.name, [note]


def _allowance_growth(file: ClaimFile, regimes: Sequence[Regime], before: Indices, new: Regime) -> Vector:
    """New over old allowance, for claims whose allowance is recorded. The days matter only where rates step."""

    def per_wage(regime: Regime) -> Vector:
        stepped = regime["allowance_rate_first"] != regime["allowance_rate_later"]
        days = np.where(file.days_off > 0, file.days_off, np.nan if stepped else 1.0)
        return benefits.allowance_days(days, regime) / benefits.by_basis(file.wage_basis, benefits.days_paid(regime))

    old = np.array([per_wage(regime) for regime in regimes])[before, np.arange(len(before))]
    growth = np.where(file.allowance > 0, ratio(per_wage(new), old), 1.0)
    file.rows.set_aside(np.isnan(growth), "days_off", msg("An allowance was paid, but the days off work are missing."))
    return growth


def law_change_totals(
    amounts: DataLike,
    law: DataLike | None = None,
    *,
    old_regime: str | None = None,
    new_regime: str | None = None,
    relative_to: Literal["old", "new"] = "old",
) -> Result:
    """The same tables from yearly totals of incurred, of allowances on monthly wages, and of old and new capitals."""
    rules, rows = read_law(law), Rows(amounts, "amounts")
    new = rules.choose(new_regime)
    old = _previous(rules, new.name) if old_regime is None else rules.named(old_regime)
    year = rows.numbers("year", FIRST_YEAR, LAST_YEAR, whole=True)
    rows.unique("year")
    headers = {
        "incurred": "total_incurred_old",
        "allowance_old": "daily_allowance_old",
        "allowance_incurred": "allowance_claims_incurred_old",
        "death_incurred": "death_claims_incurred_old",
    }
    for group in (*SURVIVOR_GROUPS, "disability", "death"):
        pair = {f"{group}_{side}": f"{group}_capital_{side}" for side in ("old", "new")}
        if any(map(rows.header, pair.values())):
            headers |= pair
    columns = {
        name: rows.numbers(header)
        for name, header in headers.items()
        if rows.header(header) or not name.endswith("_incurred")
    }
    years, totals = by_year(year, rows.finish(), columns)
    totals["allowance_new"] = totals["allowance_old"] * _monthly_growth(old, new)
    notes = _death_capitals(years, totals)
    parts = rows.audit.parts()
    notes = [*rows.audit.notes(), *notes, *rules.notes]
    return change_result(years, totals, (old.name, new.name), relative_to, parts, notes)


def _monthly_growth(old: Regime, new: Regime) -> float:
    rates = [{regime["allowance_rate_first"], regime["allowance_rate_later"]} for regime in (old, new)]
    if any(len(rate) > 1 or 0 in rate for rate in rates):
        raise InputError("The allowance rate depends on the days off work, so totals will not do. Use LAW_CHANGE.")
    return rates[1].pop() / rates[0].pop() * old["days_per_month"] / new["days_per_month"]


def _death_capitals(years: Sequence[int], totals: dict[str, Vector]) -> list[str]:
    """Sum the survivors' capitals unless the death capitals are given, and say where the two disagree."""
    groups = [group for group in SURVIVOR_GROUPS if f"{group}_old" in totals]
    apart = np.zeros(len(years), dtype=bool)
    for side in ("old", "new") if groups else ():
        summed = np.sum([totals[f"{group}_{side}"] for group in groups], axis=0)
        apart |= ~np.isclose(totals.setdefault(f"death_{side}", summed), summed, rtol=1e-5)
    if not apart.any():
        return []
    named = listed([year for year, marked in zip(years, apart, strict=True) if marked], 20)
    return [
        warning(
            "death_capitals_differ",
            "The death capitals, which are used, are not the sum of the survivors' in {years}.",
            years=named,
        )
    ]
