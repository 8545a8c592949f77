"""The legal benefits of a whole file of claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DAY, YEAR, DataLike, Dates
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Mask, Vector
from xl_actuarial.pricing.slips.amounts import giant_amounts
from xl_actuarial.pricing.slips.repeats import repeated_rows
from xl_actuarial.workers_comp.benefits import victim as benefits
from xl_actuarial.workers_comp.benefits.law import Law, Regime, read_law
from xl_actuarial.workers_comp.benefits.life_table import AnnuityBasis, BasisOptions, annuity_basis
from xl_actuarial.workers_comp.benefits.survivors import CHILDREN, SPOUSES, Family, FamilyOptions, award, read_family
from xl_actuarial.workers_comp.benefits.victim import WageBasis
from xl_actuarial.workers_comp.checks import one_of
from xl_actuarial.workers_comp.rows import Rows

SURVIVOR_GROUPS = {"spouse": SPOUSES, "orphan": CHILDREN, "ascendant": ("ascendant",)}

LEAST_ANNUAL_WAGE = 6_000
"""Below any full-time wage, in dirhams or in euros."""


class ClaimOptions(BasisOptions, FamilyOptions, total=False):
    """A technical basis, the readings for families, and the basis of wages where the claims do not give it."""

    wage_basis: WageBasis


@dataclass(frozen=True, eq=False)
class ClaimFile:
    """Every row of the claims; `rows.kept` marks those that can be costed. `families` is keyed by position."""

    rows: Rows
    ids: Any
    days: Dates
    year: Vector
    wage: Vector
    wage_basis: Any
    days_off: Vector
    allowance: Vector
    disability: Vector
    age: Vector
    families: Mapping[int, Family]
    basis: AnnuityBasis
    readings: Mapping[str, Any]

    def notes(self) -> list[str]:
        return [*self.rows.audit.notes(), *self.basis.notes, self.basis.description]


def read_wages(rows: Rows, basis: str, needed: Any) -> tuple[Vector, Any]:
    """Wages, with the basis of each: that of its column if there is one."""
    one_of("wage_basis", basis, list(benefits.WAGE_BASES))
    wage = rows.numbers("wage", needed=needed)
    if rows.header("wage_basis"):
        return wage, rows.words("wage_basis", benefits.WAGE_BASES, needed=needed)
    if rows.header("wage"):
        rows.audit.remarks.append(
            information(
                "wage_basis_assumed", "The claims have no column wage_basis: wages are read as {basis}.", basis=basis
            )
        )
    return wage, np.full(len(rows), basis, dtype=object)


def wage_slips(rows: Rows, annual: Vector) -> list[str]:
    """`annual` is 0 where there is no wage."""
    notes = giant_amounts(annual, rows.header("wage") or "wage", rows.data.rows_named)
    low = (annual > 0) & (annual < LEAST_ANNUAL_WAGE)
    if low.sum() > np.count_nonzero(annual) / 4:
        text = warning(
            "wage_unit",
            "In row {rows} of the claims, the wage comes to about {wage:,.0f} a year. Is it monthly, or in thousands? "
            "See wage_basis.",
            rows=rows.data.rows_named(low),
            wage=float(np.median(annual[low])),
        )
        notes.append(text)
    return notes


def read_claims(
    claims: DataLike, beneficiaries: DataLike | None, life_table: DataLike | None, options: ClaimOptions
) -> ClaimFile:
    technical: dict[str, Any] = dict(options)
    wage_basis = technical.pop("wage_basis", "annual")
    readings = {key: technical.pop(key) for key in FamilyOptions.__annotations__ if key in technical}
    basis, rows = annuity_basis(life_table, **technical), Rows(claims, "claims")
    ids = rows.labels("claim", needed=beneficiaries is not None or bool(rows.header("claim"))).labels()
    rows.unique("claim")
    people = None if beneficiaries is None else Rows(beneficiaries, "beneficiaries", rows.audit)
    families = {} if people is None else _families(people, rows, ids, basis)
    days = rows.dates("accident_date", needed=not rows.header("year"))
    year = rows.years(days)
    days_off = rows.numbers("days_off", most=benefits.LONGEST_ABSENCE, needed=False)
    allowance = rows.numbers("allowance", needed=False)
    disability = np.nan_to_num(rows.numbers("disability", most=1, needed=False))
    if not rows.header("days_off") and not rows.header("allowance"):
        rows.audit.remarks.append(
            warning(
                "benefit_not_costed",
                "The claims have no column {name}, so that benefit is not costed.",
                name="days_off",
            )
        )
    if not rows.header("disability"):
        rows.audit.remarks.append(
            warning(
                "benefit_not_costed",
                "The claims have no column {name}, so that benefit is not costed.",
                name="disability",
            )
        )
    if people is None:
        rows.audit.remarks.append(
            warning("benefit_not_costed", "Without beneficiaries, death benefits are not costed.")
        )
    age = rows.ages(basis.first_age, basis.last_age, needed=disability > 0)
    owed = (days_off > 0) | (allowance > 0) | (disability > 0) | np.isin(np.arange(len(rows)), list(families))
    wage, bases = read_wages(rows, wage_basis, owed)
    annual = np.nan_to_num(wage * benefits.by_basis(bases, benefits.pays_per_year(read_law().regimes[-1])))
    rows.audit.remarks += wage_slips(rows, annual * rows.kept)
    rows.audit.remarks += repeated_rows(rows.data.take(rows.kept), rows.header("wage"))
    if not rows.header("claim"):
        ids = rows.data.row_numbers
    return ClaimFile(
        rows, ids, days, year, wage, bases, days_off, allowance, disability, age, families, basis, readings
    )


def _families(people: Rows, claims: Rows, ids: Any, basis: AnnuityBasis) -> dict[int, Family]:
    """A claim with a faulty beneficiary is set aside too, since the others' shares depend on that person."""
    position = {ids[row]: row for row in np.flatnonzero(claims.kept).tolist()}
    owner = np.array([position.get(label, -1) for label in people.labels("claim").labels()], dtype=int)
    people.set_aside(owner < 0, "claim", msg("No usable claim has this number."))
    everyone = read_family(people, basis)
    faulty = np.isin(np.arange(len(claims)), owner[~people.kept])
    claims.set_aside(faulty, "claim", msg("One of its beneficiaries was set aside."))
    members: dict[int, list[int]] = {}
    for row in np.flatnonzero(people.kept).tolist():
        members.setdefault(int(owner[row]), []).append(row)
    return {claim: everyone.take(rows) for claim, rows in members.items()}


def own_regimes(file: ClaimFile, law: Law) -> Indices:
    """The regime in force at each accident. A year alone will do unless the law changed during it."""
    rows, undated = file.rows, np.isnat(file.days)
    january = (np.nan_to_num(file.year, nan=1970) - 1970).astype(int).astype("datetime64[Y]")
    first = law.in_force(np.where(undated, january.astype("datetime64[D]"), file.days))
    last = law.in_force(np.where(undated, (january + YEAR).astype("datetime64[D]") - DAY, file.days))
    rows.set_aside(first != last, "accident_date", msg("The law changed during this year: give the date."))
    rows.set_aside(first < 0, "accident_date", msg("No regime was in force on this date."))
    return first


def cost_claims(file: ClaimFile, regimes: Sequence[Regime], chosen: Indices) -> dict[str, Vector]:
    """Allowance, and the capitals for disability and each group of survivors, under each claim's chosen regime."""
    costs: dict[str, Vector] = {
        name: np.zeros(len(chosen)) for name in ("allowance", "annuity", "disability", *SURVIVOR_GROUPS)
    }
    for index, regime in enumerate(regimes):
        own = file.rows.kept & (chosen == index)
        daily = file.wage / benefits.by_basis(file.wage_basis, benefits.days_paid(regime))
        annual = file.wage * benefits.by_basis(file.wage_basis, benefits.pays_per_year(regime))
        absent, disabled = own & (file.days_off > 0), own & (file.disability > 0)
        costs["allowance"][absent] = daily[absent] * benefits.allowance_days(file.days_off[absent], regime)
        rate = benefits.reduced_rate(file.disability[disabled], regime)
        costs["annuity"][disabled] = benefits.insured_wage(annual[disabled], regime) * rate
        costs["disability"][disabled] = costs["annuity"][disabled] * file.basis.price(file.age[disabled])
        for row, family in file.families.items():
            if own[row]:
                capital = award(annual[row], family, regime, file.basis, **file.readings).capital
                for group, kinds in SURVIVOR_GROUPS.items():
                    costs[group][row] = capital[family.among(*kinds)].sum()
    return costs


def by_year(year: Vector, kept: Mask, columns: Mapping[str, Any]) -> tuple[list[int], dict[str, Any]]:
    years, group = np.unique(year[kept], return_inverse=True)
    return years.astype(int).tolist(), {name: np.bincount(group, values[kept]) for name, values in columns.items()}


def claim_benefits(
    claims: DataLike,
    beneficiaries: DataLike | None = None,
    law: DataLike | None = None,
    life_table: DataLike | None = None,
    *,
    regime: str | None = None,
    parameters: Mapping[str, float] | None = None,
    commute_at_limit: bool = False,
    **options: Unpack[ClaimOptions],
) -> Result:
    """Allowances and capitals by claim and by year, under the law of each accident date or under one regime."""
    rules, file = read_law(law), read_claims(claims, beneficiaries, life_table, options)
    regimes = [each.with_values(parameters) for each in (rules.regimes if regime is None else [rules.named(regime)])]
    chosen = own_regimes(file, rules) if regime is None else np.zeros(len(file.rows), dtype=int)
    no_days = (file.allowance > 0) & np.isnan(file.days_off)
    file.rows.set_aside(no_days, "days_off", msg("An allowance was paid, but the days off work are missing."))
    kept = file.rows.finish()
    costs = cost_claims(file, regimes, chosen)
    amounts: dict[str, Any] = {
        "Daily allowances": costs["allowance"],
        "Disability capitals": costs["disability"],
        "Death capitals": sum(costs[group] for group in SURVIVOR_GROUPS),
    }
    amounts["All benefits"] = sum(amounts.values())
    commuted = np.choose(
        chosen.clip(0), [benefits.is_commuted(file.disability, file.age, each, commute_at_limit) for each in regimes]
    )
    years, totals = by_year(file.year, kept, {"Claims": kept, "Commuted": commuted, **amounts})
    summary = Table.of(
        {"Year": years, **totals},
        title=msg("Legal benefits by accident year"),
        formats={"Claims": "count", "Commuted": "count", **dict.fromkeys(amounts, "amount")},
        total={name: float(column.sum()) for name, column in totals.items()},
    )
    names = np.array([each.name for each in regimes], dtype=object)[chosen]
    detail = {
        "Claim": file.ids,
        "Year": file.year,
        "Regime": names,
        "Annuity": costs["annuity"],
        "Commuted": commuted * 1,
    }
    by_claim = Table.of(
        {name: column[kept] for name, column in (detail | amounts).items()},
        title=msg("Benefits by claim"),
        formats={"Year": "label", **dict.fromkeys(("Annuity", *amounts), "amount")},
    )
    return Result(
        title=msg("Benefits of claims"),
        parts={
            "summary": summary,
            "claims": by_claim,
            "total": float(totals["All benefits"].sum()),
            **file.rows.audit.parts(),
        },
        notes=(*file.notes(), *rules.notes),
        charts=(Chart("stacked", msg("Legal benefits by accident year"), "summary", "Year", tuple(amounts)[:3]),),
    )
