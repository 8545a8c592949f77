"""Annuities and capitals of the survivors of a fatal accident."""

from dataclasses import dataclass
from typing import Any, Literal, TypedDict, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.workers_comp.benefits.annuities import scale_term
from xl_actuarial.workers_comp.benefits.law import Regime, read_law
from xl_actuarial.workers_comp.benefits.life_table import FOR_LIFE, AnnuityBasis, annuity_basis
from xl_actuarial.workers_comp.benefits.victim import AnnuityOptions, insured_wage, split_options
from xl_actuarial.workers_comp.checks import one_of, within
from xl_actuarial.workers_comp.rows import Rows

SPOUSES, CHILDREN = ("spouse", "divorced_spouse"), ("orphan", "double_orphan")
_KINDS = {
    "spouse": ("conjoint", "conjointe", "veuve", "veuf", "époux", "épouse", "widow", "widower", "wife", "husband"),
    "divorced_spouse": ("divorced", "conjoint divorcé", "divorcé", "divorcée", "ex-conjoint", "ex-épouse"),
    "orphan": ("child", "orphelin", "orpheline", "enfant", "fils", "fille", "son", "daughter"),
    "double_orphan": ("orphelin de père et de mère", "orphelin double"),
    "ascendant": ("parent", "ascendante", "père", "mère", "father", "mother"),
}
_KIND_NAMES = dict(
    zip(
        _KINDS,
        (msg("Spouse"), msg("Divorced spouse"), msg("Orphan"), msg("Double orphan"), msg("Ascendant")),
        strict=True,
    )
)
_STATUSES = {
    "apprentice": ("apprenti", "apprentie"),
    "student": ("étudiant", "étudiante"),
    "disabled": ("handicapé", "handicapée", "infirme"),
    "married": ("marié", "mariée"),
    "remarried": ("remarié", "remariée"),
    "deceased": ("décédé", "décédée"),
}


class FamilyOptions(TypedDict, total=False):
    """The two readings that the study leaves open."""

    large_family: Literal["extra", "each"]
    orphan_term: Literal["scale", "status"]


class SurvivorOptions(AnnuityOptions, FamilyOptions, total=False):
    """A regime, a technical basis and the readings."""


@dataclass(frozen=True, eq=False)
class Family:
    """One entry per beneficiary."""

    kind: Any
    status: Any
    age: Vector
    alimony: Vector
    born_after: Vector

    def take(self, rows: Any) -> "Family":
        return Family(self.kind[rows], self.status[rows], self.age[rows], self.alimony[rows], self.born_after[rows])

    def among(self, *kinds: str) -> Mask:
        return np.logical_or.reduce([self.kind == kind for kind in kinds])


@dataclass(frozen=True, eq=False)
class Awards:
    """`share` is of the insured wage, after every cap. `term` is NaN for life."""

    share: Vector
    annuity: Vector
    term: Vector
    capital: Vector
    entitled: Mask
    capped: bool


def read_family(rows: Rows, basis: AnnuityBasis) -> Family:
    """Identical rows stand, since twins exist, unless a column "beneficiary" tells people apart."""
    kind = rows.words("kind", _KINDS)
    status = rows.words("status", _STATUSES, needed=False)
    family = Family(
        kind,
        status,
        rows.ages(basis.first_age, basis.last_age),
        rows.numbers("alimony", needed=kind == "divorced_spouse"),
        rows.numbers("born_after_days", needed=False),
    )
    rows.set_aside((status == "remarried") & ~family.among(*SPOUSES), "status", msg("Only a spouse can remarry."))
    rows.set_aside(
        (status == "married") & family.among(*SPOUSES), "status", msg("For a spouse, write remarried or nothing.")
    )
    if rows.header("beneficiary"):
        rows.labels("beneficiary")
        rows.unique("beneficiary", "claim")
    return family


def award(
    wage: float,
    family: Family,
    regime: Regime,
    basis: AnnuityBasis,
    *,
    large_family: Literal["extra", "each"] = "extra",
    orphan_term: Literal["scale", "status"] = "scale",
) -> Awards:
    """Shares are fixed on the family as it stands: none grows when another person's right ends."""
    one_of("large_family", large_family, ("extra", "each"))
    one_of("orphan_term", orphan_term, ("scale", "status"))
    wage, age, child = float(insured_wage(wage, regime)), family.age, family.among(*CHILDREN)
    statuses = ("apprentice", "student", "disabled")
    limit = np.select(
        [family.status == s for s in statuses], [regime[f"{s}_age_limit"] for s in statuses], regime["child_age_limit"]
    )
    too_late = family.born_after > regime["birth_within_days"]
    entitled = (family.status != "deceased") & ~(child & ((age >= limit) | (family.status == "married") | too_late))
    now, later = _shares(wage, family, entitled, regime, large_family)
    scale = min(1.0, regime["family_cap"] / now.sum()) if now.any() else 1.0
    now, later = now * scale, later * scale

    by_status = (limit >= FOR_LIFE) | (orphan_term == "status")
    term = np.where(child, np.where(by_status, np.maximum(limit - age, 0), scale_term(age, regime)), FOR_LIFE)
    remarried = family.status == "remarried"
    term = np.where(remarried, term[child & entitled].max(initial=0), term)
    to_step = np.clip(regime["spouse_step_age"] - age, 0, term)
    before_step = basis.price(age, to_step)
    capital = now * before_step + later * (basis.price(age, term) - before_step)
    at_end = np.where(to_step < term, later, now)
    capital += remarried * regime["remarriage_annuities"] * at_end * basis.endowment(age, term)
    shown_term = np.where(entitled & (age + term < FOR_LIFE), term, np.nan)
    return Awards(now, wage * now, shown_term, wage * capital, entitled, bool(scale < 1 - 1e-12))


def _shares(wage: float, family: Family, entitled: Mask, regime: Regime, large_family: str) -> tuple[Vector, Vector]:
    """Shares of the wage before the family cap: today, and once a spouse has reached the step age."""
    spouse, divorced, orphan, double, ascendant = (entitled & (family.kind == kind) for kind in _KINDS)
    share = np.zeros(len(entitled))
    alimony = family.alimony[divorced]
    if wage > 0 and alimony.any():
        share[divorced] = alimony / alimony.sum() * (min(alimony.sum(), regime["divorced_cap"] * wage) / wage)
    if count := int(orphan.sum()):
        together = regime[f"orphan_share_{min(count, 3)}"] + max(count - 3, 0) * regime["orphan_share_more"]
        share[orphan] = regime["orphan_share_more"] if count > 3 and large_family == "each" else together / count
    share[double] = regime["double_orphan_share"]
    share[ascendant] = min(regime["ascendant_share"], regime["ascendant_cap"] / max(ascendant.sum(), 1))
    # Spouses share for good, so one who has died still counts.
    each = 1 / max((family.kind == "spouse").sum(), 1)
    later = np.where(spouse, each * regime["spouse_share_old"], share)
    young = spouse & (family.age < regime["spouse_step_age"])
    return np.where(young, each * regime["spouse_share_young"], later), later


def survivor_benefits(
    wage: float,
    beneficiaries: DataLike,
    law: DataLike | None = None,
    life_table: DataLike | None = None,
    **options: Unpack[SurvivorOptions],
) -> Result:
    """Each survivor's share of the victim's annual wage, annuity and capital.

    A faulty row is refused, since the others' shares depend on that person.
    """
    within("wage", wage)
    choice, technical = split_options(options)
    readings = {key: technical.pop(key) for key in FamilyOptions.__annotations__ if key in technical}
    rules, basis = read_law(law), annuity_basis(life_table, **technical)
    regime, rows = rules.choose(**choice), Rows(beneficiaries, "beneficiaries")
    if len(rows.labels("claim", needed=False).levels) > 1:
        raise InputError("beneficiaries holds several claims. Select one family, or use CLAIM_BENEFITS.")
    family = read_family(rows, basis)
    rows.require_all()
    awards = award(wage, family, regime, basis, **readings)
    amounts = {"Share of wage": awards.share, "Annuity": awards.annuity, "Capital": awards.capital}
    summary = Table.of(
        {
            "Beneficiary": [_KIND_NAMES[kind] for kind in family.kind],
            "Age": family.age,
            "Term": awards.term,
            **amounts,
            "Note": [_remark(*person) for person in zip(awards.entitled, family.status, strict=True)],
        },
        title=msg("Survivors under {regime}", regime=regime.name),
        formats={"Share of wage": "percent", "Annuity": "amount", "Capital": "amount"},
        total={name: float(column.sum()) for name, column in amounts.items()},
    )
    capped = [
        information(
            "shares_scaled_down",
            "The shares exceed {cap:.0%} of the wage and were scaled down.",
            cap=regime["family_cap"],
        )
    ]
    return Result(
        title=msg("Survivors' benefits"),
        parts={
            "summary": summary,
            "annuity": float(awards.annuity.sum()),
            "capital": float(awards.capital.sum()),
        },
        notes=(*rows.audit.notes(), *(capped if awards.capped else ()), *rules.notes, *basis.notes, basis.description),
        charts=(Chart("column", msg("Capital by beneficiary"), "summary", "Beneficiary", ("Capital",)),),
    )


def _remark(entitled: bool, status: str) -> str | None:
    if not entitled:
        return msg("No right: past the age limit, married, deceased or born too late.")
    return msg("The capital includes the lump sum for remarriage.") if status == "remarried" else None
