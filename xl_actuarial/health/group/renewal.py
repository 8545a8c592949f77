"""Renewal premiums that blend each policy's own cost per head with a complement."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from xl_actuarial.core.data import DataLike, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.rows import FIRST_YEAR, LAST_YEAR, Audit
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.health.group.vocabulary import GroupRows
from xl_actuarial.health.slips import naming, spelling_slips
from xl_actuarial.pricing.credibility.buhlmann_straub import CredibilityOptions, Estimator, fit_groups
from xl_actuarial.pricing.credibility.by_year import credibility_by_year
from xl_actuarial.pricing.credibility.jewell import jewell_credibility
from xl_actuarial.pricing.samples import check_between, check_choice, ratio
from xl_actuarial.pricing.slips.amounts import giant_amounts
from xl_actuarial.pricing.slips.amounts import growth as growth_with

_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("Observed", "Complement", "Per head", "Renewal premium"), "amount"),
    **{"Weight": "count", "Headcount": "count", "Credibility": "percent", "Last year": "label"},
}


@dataclass(frozen=True, eq=False)
class _History:
    """Sorted by policy, then year. `last` is the latest row of each policy."""

    policy: Factor
    sector: Factor
    year: Vector
    headcount: Vector
    weight: Vector
    cost: Vector
    prior: Vector

    @property
    def last(self) -> Any:
        return np.flatnonzero(np.diff(self.policy.codes, append=-1))


def group_renewal(
    history: DataLike,
    *,
    complement: Literal["collective", "prior", "sector"] = "collective",
    weight: Literal["headcount", "payroll", "exposure"] = "headcount",
    trend: float = 0.0,
    estimator: Estimator = "unbiased",
    within: float | None = None,
    between: float | None = None,
) -> Result:
    """Z × own cost per head + (1 - Z) × the collective mean, the a priori premium or the sector's premium (Jewell).

    `trend` brings each year's cost, and the a priori premium, to the year after the latest.
    """
    check_choice(complement, "complement", ("collective", "prior", "sector"))
    check_between(trend, "trend", -0.5, 0.99)
    audit = Audit()
    past = _read(history, complement, weight, trend, audit)
    last, options = past.last, CredibilityOptions(estimator=estimator, within=within, between=between)
    if complement == "prior":
        options["prior"] = dict(zip(map(str, past.policy.levels), past.prior[last].tolist(), strict=True))
    parts: dict[str, Part] = {}
    fit: Result
    if complement == "sector":
        if within is not None or between is not None or estimator != "unbiased":
            raise InputError("complement=sector estimates its own variances. Remove within, between and estimator.")
        sector = past.sector[last][past.policy.codes]
        if (sector.labels() != past.sector.labels()).any():
            audit.remarks.append(
                information("sector_changed", "A policy that changed sector is placed in its latest one.")
            )
        fit = jewell_credibility(sector, past.policy, past.cost, past.weight)
        parts["sectors"] = fit.table("sectors")
    else:
        fit = fit_groups(past.policy, past.cost, past.weight, **options)
        parts["k"] = float(ratio(fit.within, fit.between))
        parts["by_year"] = lambda: _by_year(past, options).table()
        parts["credibility_by_year"] = lambda: _by_year(past, options).table("credibility")
        parts["premiums_by_year"] = lambda: _by_year(past, options).table("premiums")
    found = fit.table()
    position = {group: at for at, group in enumerate(found["Group"])}
    order = [position[policy] for policy in past.policy.levels]
    columns = {name: np.array(found[name])[order] for name in ("Weight", "Observed", "Credibility", "Complement")}
    per_head, in_force = np.array(found["Premium"])[order], past.year[last] == past.year.max()
    headcount = np.where(in_force, past.headcount[last], np.nan)
    columns |= {"Per head": per_head, "Headcount": headcount, "Renewal premium": per_head * headcount}
    total = {name: float(np.nansum(columns[name])) for name in ("Weight", "Headcount", "Renewal premium")}
    if not in_force.all():
        audit.remarks.append(
            information(
                "policies_not_renewed",
                "Policies without a row in the latest year count in the fit, but are not renewed.",
            )
        )
    title = msg("Renewal by credibility")
    labels = {"Policy": past.policy.levels, "Last year": past.year[last]}
    return Result(
        title=title,
        parts={
            "summary": Table.of(labels | columns, title=title, formats=_FORMATS, total=total),
            "parameters": fit.table("parameters"),
            "plot": fit.table("plot"),
            **audit.parts(),
            "premium": total["Renewal premium"],
            "collective": fit.number("collective"),
            **parts,
        },
        notes=(*audit.notes(), *fit.notes),
        charts=(
            Chart("scatter", msg("Observed ratio and credibility premium"), "plot", "Observed", ("Premium",)),
            Chart("scatter", msg("Credibility by weight"), "plot", "Weight", ("Credibility",)),
        ),
    )


def _by_year(past: _History, options: CredibilityOptions) -> Result:
    return credibility_by_year(past.policy, past.year, past.cost, past.weight, **options)


def _read(history: DataLike, complement: str, weight: str, trend: float, audit: Audit) -> _History:
    rows = GroupRows(history, msg("History"), audit)
    policy, year = rows.labels("policy"), rows.numbers("year", FIRST_YEAR, LAST_YEAR, whole=True)
    headcount, weights = rows.numbers("headcount"), rows.numbers(weight)
    divisor = "exposure" if rows.header("exposure") else "headcount"
    exposure = rows.numbers(divisor)
    for name, values in (("headcount", headcount), (weight, weights), (divisor, exposure)):
        rows.set_aside(values == 0, name, msg("There is no exposure."))
    per_head = rows.header("cost_per_head") or not rows.header("amount")
    cost = rows.numbers("cost_per_head") if per_head else ratio(rows.numbers("amount"), exposure)
    sector = rows.labels("sector", needed=complement == "sector")
    prior = rows.numbers("prior", needed=complement == "prior")
    rows.unique("policy", "year")
    kept = np.flatnonzero(rows.finish())
    audit.remarks += _slips(rows, kept, cost[kept], headcount[kept], exposure[kept], bool(per_head))
    kept = kept[np.lexsort((year[kept], policy.codes[kept]))]
    growth = (1 + trend) ** (year[kept].max() + 1 - year[kept])
    if growth.max() > 1e6:
        raise InputError("The trend multiplies the oldest costs by more than a million. Check the years.")
    columns = (year[kept], headcount[kept], weights[kept], cost[kept] * growth, prior[kept] * growth)
    return _History(policy[kept], sector[kept], *columns)


def _slips(
    rows: GroupRows, kept: Indices, cost: Vector, headcount: Vector, exposure: Vector, per_head: bool
) -> list[str]:
    named, name = naming(rows, kept), rows.header("cost_per_head" if per_head else "amount") or ""
    notes = [*spelling_slips(rows, ["policy", "sector"]), *giant_amounts(cost * exposure, name, named, exposure)]
    if (long := exposure > 5 * headcount).any():
        text = warning(
            "exposure_unit",
            "In row {rows}, the exposure is over five times the headcount. Give it in years, not in months or days.",
            rows=named(long),
        )
        notes.append(text)
    if (low := (cost < np.median(cost) / 10) & (exposure >= 20)).any():
        text = warning(
            "missing_claims",
            "In row {rows}, the cost per head is under a tenth of the usual one. Are claims missing?",
            rows=named(low),
        )
        notes.append(text)
    if growth_with(cost if per_head else cost * exposure, exposure) == float(per_head):
        text = warning(
            "cost_basis",
            'Judging by how "{name}" varies with the headcount, it is a total given as a cost per head, or the '
            "reverse. Call a total amount, and a mean cost_per_head.",
            name=name,
        )
        notes.append(text)
    return notes
