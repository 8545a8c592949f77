"""Claims checked and joined to the periods of cover of their members."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from xl_actuarial.core.data import DataLike, Dates, Factor, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.rows import FILLED_IN, Audit, Rows
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.health import slips
from xl_actuarial.health.benefits import OTHER, Benefits
from xl_actuarial.health.columns import HealthRows
from xl_actuarial.health.cover import DAY, new_year
from xl_actuarial.health.members import KEYS, CoverOptions, Members, number_people, period_of, read_members, stamp
from xl_actuarial.pricing.samples import check_choice, check_rows

_MOST_CLAIMS_IN_A_ROW, _QUIET_DAYS = 10_000, 60


class JoinOptions(CoverOptions, total=False):
    benefits: Sequence[str]
    unknown_benefit: Literal["other", "set_aside"]
    duplicates: Literal["auto", "set_aside", "keep"]


@dataclass(frozen=True, eq=False)
class Book:
    """The usable claim rows: each has a `period` among the members' and a `benefit` among `benefits.labels`."""

    members: Members
    claim_rows: Rows
    benefits: Benefits
    period: Indices
    benefit: Indices
    count: Vector
    amount: Vector

    @property
    def audit(self) -> Audit:
        return self.claim_rows.audit

    def by_period(self, values: Vector, chosen: Any = slice(None)) -> Vector:
        """The sum for each period of cover of one value per claim row."""
        return np.bincount(self.period[chosen], values[chosen], len(self.members)).astype(float)


def read_book(members: DataLike, claims: DataLike, options: JoinOptions) -> Book:
    audit = Audit()
    insured, rows = HealthRows(members, "members", audit), HealthRows(claims, "claims", audit)
    check_rows(insured.data)
    check_rows(rows.data)
    person, claimant = _people(insured, rows)
    days = rows.dates("date", needed=not rows.header("year"))
    years = rows.years(days)
    _set_aside_duplicates(rows, options.get("duplicates", "auto"))
    amount = rows.numbers("amount")
    _note_other_amounts(rows)
    count = _counts(rows, amount)
    rows.set_aside(~np.isin(claimant, person), "member", msg("No such member."))
    known_years = years[rows.finish()]
    covered = read_members(insured, person, known_years, options)
    rows.set_aside(~np.isin(claimant, person[covered.row]), "member", msg("The member's rows were set aside."))
    period = _periods(rows, covered, person[covered.row], claimant, days, years)
    benefits = Benefits(options.get("benefits", ()))
    benefit = _benefits(rows, benefits, options.get("unknown_benefit", "other"))
    kept = rows.finish()
    first, last = period_of(options, known_years)
    if (kept & np.isnat(days) & ((new_year(years) < first) | (new_year(years + 1) - DAY > last))).any():
        raise InputError("Claims without a date need whole years. Give period_start and period_end as years.")
    _note_quiet_ends(audit, covered, days[kept], (first, last))
    book = Book(covered, rows, benefits, period[kept], benefit[kept], count[kept], amount[kept])
    audit.remarks += [*_slips(book), *slips.empty_months(days[kept])]
    return book


def _slips(book: Book) -> list[str]:
    members, rows = book.members, book.claim_rows
    notes = slips.amount_slips(rows, "amount", np.flatnonzero(rows.kept), book.amount, book.count, book.benefit)
    if members.rows.header("policy"):
        experience = (members.year, book.by_period(book.count) > 0, members.exposure)
        notes += slips.claimless_groups(members.rows, members.row, "policy", members.labels("policy"), *experience)
    if members.premium is not None and not np.isnan(members.premium).any():
        notes += slips.unit_slips(float(book.amount.sum()), float(members.premium.sum()))
    return notes


def _people(insured: Rows, claims: Rows) -> tuple[Indices, Indices]:
    """The person of each row of both tables, from the keys that both have."""
    keys = []
    for key in (key for key in KEYS if key == "member" or (insured.header(key) and claims.header(key))):
        own, other = (rows.labels(key, needed=key != "beneficiary") for rows in (insured, claims))
        keys.append(np.concatenate([own.codes, recoded(other, own)]))
    person = number_people(keys)
    return person[: len(insured)], person[len(insured) :]


def recoded(labels: Factor, known: Factor) -> Indices:
    """Codes among the known labels. Case and leading zeros may differ, where that leaves no doubt."""
    absent = len(known.levels)
    exact, loose = {level: code for code, level in enumerate(known.levels)}, dict[str, int]()
    for level, code in exact.items():
        loose[_loose(level)] = absent if _loose(level) in loose else code
    found = [exact[level] if level in exact else loose.get(_loose(level), absent) for level in labels.levels]
    return labels.spread(found, -1)


def _loose(label: Any) -> str:
    return str(label).strip().casefold().lstrip("0")


def _set_aside_duplicates(rows: Rows, rule: str) -> None:
    """Without a date or a claim number, two visits at the same fee look alike and are no duplicates."""
    check_choice(rule, "duplicates", ("auto", "set_aside", "keep"))
    header = rows.header("count")
    are_totals = header is not None and (rows.data.numbers(header, strict=False) > 1).any()
    if rule == "set_aside" or (rule == "auto" and (rows.header("date") or rows.header("claim") or are_totals)):
        _spell_alike(rows, "benefit")
        rows.unique(*rows.data.names)
    elif rule == "auto":
        note = information(
            "identical_claims_kept",
            "The claims have no date or number, so identical rows are kept. See the option duplicates.",
        )
        rows.audit.remarks += [note, *slips.copies(rows, "amount")]


def _spell_alike(rows: Rows, name: str) -> None:
    if header := rows.header(name):
        stated, first = rows.data.factor(header, strict=False), dict[str, Any]()
        levels = [first.setdefault(plain_name(level), level) for level in stated.levels]
        if len(first) < len(levels):
            rows.data = rows.data.with_columns({header: Factor.sorted(stated.codes, levels)})


def _note_other_amounts(rows: Rows) -> None:
    used, *others = dict.fromkeys(filter(None, map(rows.data.find, ("amount", *rows.aliases["amount"]))))
    if others and used != "amount":
        note = information(
            "amount_column",
            'The amounts are those of the column "{name}", not of {others}.',
            name=used,
            others=listed(others),
        )
        rows.audit.remarks.append(note)


def _counts(rows: Rows, amount: Vector) -> Vector:
    stated = rows.numbers("count", 0, _MOST_CLAIMS_IN_A_ROW, needed=False, whole=True)
    count = np.nan_to_num(stated, nan=1)
    rows.set_aside((count > 0) & (amount == 0), "amount", msg("A claim with no amount."))
    if rows.header("count"):
        rows.record(rows.kept & (amount > 0) & ~(stated > 0), "count", FILLED_IN, msg("Counted as one claim."))
    return np.where(amount > 0, np.maximum(count, 1), 0)


def _periods(rows: Rows, members: Members, person: Indices, claimant: Indices, days: Dates, years: Vector) -> Indices:
    """The period that holds each claim's date or, for a claim with a year only, the member's longest of that year."""
    dated = ~np.isnat(days)
    when = np.where(dated, days, new_year(np.nan_to_num(years, nan=2000) + 1) - DAY)
    # Sorted keys are found several times faster.
    period, order = np.empty(len(when), np.intp), np.argsort(stamps := stamp(claimant, when))
    period[order] = np.searchsorted(stamp(person, members.start), stamps[order], side="right") - 1
    found = (period >= 0) & (person[period] == claimant) & (members.year[period] == years)
    rows.set_aside(~found | (dated & (days > members.end[period])), "member", msg("The member was not covered then."))
    in_year = np.unique(stamp(person, new_year(members.year)), return_inverse=True)[1]
    longest = np.lexsort((-members.exposure, in_year))[np.searchsorted(in_year, in_year)]
    return np.where(dated, period, longest[period])


def _benefits(rows: Rows, benefits: Benefits, rule: str) -> Indices:
    check_choice(rule, "unknown_benefit", ("other", "set_aside"))
    rows.header("benefit", needed=True)
    stated = rows.labels("benefit", needed=False)
    position = stated.spread([benefits.position(level) for level in stated.levels], -1)
    unknown = rows.kept & (position < 0)
    if names := stated[unknown].levels:
        note = warning(
            "unknown_benefits",
            "Unknown benefits: {names}. To price them, name them in the option benefits.",
            names=listed(names),
        )
        if unknown.sum() == rows.kept.sum():
            raise InputError(note)
        rows.audit.remarks.append(note)
    if rule == "set_aside":
        rows.set_aside(unknown, "benefit", msg("An unknown benefit."))
    else:
        rows.record(unknown, "benefit", FILLED_IN, msg("An unknown benefit, counted with the other benefits."))
    return np.where(position < 0, benefits.position(OTHER), position)


def _note_quiet_ends(audit: Audit, members: Members, days: Dates, period: tuple[Any, Any]) -> None:
    """Claims that start late or stop early are the mark of an extract that does not fill its years."""
    if len(days) < 100 or np.isnat(days).any():
        return
    quiet = _QUIET_DAYS * DAY
    if days.min() > members.start.min() + quiet or days.max() < members.end.max() - quiet:
        note = warning(
            "claims_fill_part_of_period",
            "Claims run from {first} to {last}, but cover counts from {start} to {end}, so frequencies may be too "
            "low. Set period_start and period_end.",
            first=str(days.min()),
            last=str(days.max()),
            start=str(period[0]),
            end=str(period[1]),
        )
        audit.remarks.append(note)
