"""Members, claims and the benefit grid, cleaned and joined."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypedDict

import numpy as np

from xl_actuarial.core.data import Data, DataLike, Dates, Factor, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.limits import ROWS, check_limit
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.rows import Audit, year_of
from xl_actuarial.core.types import Indices, Mask, Vector
from xl_actuarial.health import slips
from xl_actuarial.health.cover import DAY, new_year
from xl_actuarial.health.members import stamp
from xl_actuarial.health.topup.columns import TopupRows, groups
from xl_actuarial.health.topup.cover.calculator import insurer_refunds
from xl_actuarial.health.topup.cover.grid import NONE, BenefitGrid
from xl_actuarial.health.topup.cover.layers import Cover
from xl_actuarial.health.topup.study.identities import identify
from xl_actuarial.health.topup.study.people import OPTIONAL_FACTORS, Members
from xl_actuarial.pricing.samples import check_between, check_choice

OUTLIER = msg("An outlier (1.5 interquartile ranges).")
KEPT = msg("Row kept")
_CENT, _MOST_YEARS, _QUIET_DAYS = 0.011, 30, 45


class DataOptions(TypedDict, total=False):
    first_year: int
    last_year: int
    benefits: Sequence[str]
    cents: bool
    inflation: float
    outliers: Literal["remove", "keep"]
    min_level: int
    as_of: str


@dataclass(frozen=True, eq=False)
class Claims:
    """At the prices of the last year. `holder` is the row of the person-year; `used` is false for an outlier."""

    row: Indices
    holder: Indices
    benefit: Any
    day: Dates
    acts: Vector
    cost: Vector
    base_paid: Vector
    topup_paid: Vector
    used: Mask

    def __getitem__(self, rows: Any) -> "Claims":
        return Claims(**{name: column[rows] for name, column in vars(self).items()})

    @property
    def paid(self) -> Vector:
        return self.base_paid + self.topup_paid


@dataclass(frozen=True, eq=False)
class Portfolio:
    """`people` has one row per person and year. `read` counts the rows of members and claims that were given."""

    grid: BenefitGrid
    people: Data
    claims: Claims
    benefits: tuple[str, ...]
    audit: Audit
    read: tuple[int, int]

    def notes(self, *more: str) -> tuple[str, ...]:
        return (*self.audit.notes(), *self.grid.notes, *more)

    def of(self, benefit: str, *, outliers: bool = False) -> Claims:
        return self.claims[(self.claims.benefit == benefit) & (self.claims.used | outliers)]

    def by_holder(self, claims: Claims, values: Vector) -> Vector:
        return np.bincount(claims.holder, values, len(self.people)).astype(float)

    def table(self, benefit: str) -> Data:
        """The person-years with their tiers, and their acts, billed cost and refunds on one benefit."""
        own = self.of(benefit)
        sums = {name: self.by_holder(own, getattr(own, name)) for name in ("acts", "cost", "paid")}
        return with_tiers(self.people, self.grid, benefit).with_columns(sums)


def with_tiers(people: Data, grid: BenefitGrid, benefit: str) -> Data:
    tiers = {}
    for layer in ("base", "topup"):
        products = people.factor(layer)
        tiers[f"{layer}_tier"] = products.sorted(products.codes, [grid.tier(str(p), benefit) for p in products.levels])
    return people.with_columns(tiers)


def covers(people: Data, grid: BenefitGrid, benefit: str) -> Iterator[tuple[Cover, Mask]]:
    """Each combination of products and scheme, with the rows that hold it."""
    names = ("base", "topup", "scheme")
    first, code = groups(*map(people.factor, names))
    for at, row in enumerate(first):
        yield grid.cover(benefit, *(str(people.cell(name, row)) for name in names)), code == at


def read_portfolio(
    members: DataLike, claims: DataLike, grid: DataLike, tables: Sequence[DataLike | None], options: DataOptions
) -> Portfolio:
    """`tables` are the state refunds, the tiers and the zones."""
    check_between(options.get("inflation", 0), "inflation", -0.5, 1)
    check_between(options.get("min_level", 5), "min_level", 1)
    check_choice(options.get("outliers", "remove"), "outliers", ("remove", "keep"))
    state, tiers, zones = tables
    read, audit = BenefitGrid(grid, state, tiers, options.get("as_of")), Audit()
    insured, rows = TopupRows(members, "members", audit), TopupRows(claims, "claims", audit)
    named = identify(insured, rows)
    covered = Members(insured, named, read, zones, options.get("min_level", 5))
    code, days, wanted = named.claimant, rows.dates("date"), _wanted(read, options.get("benefits"))
    known, names = {plain_name(name): name for name in read.benefits}, rows.labels("benefit")
    benefit = names.spread([known.get(plain_name(name), "") for name in names.levels], "", object)
    rows.set_aside(benefit == "", "benefit", msg("The grid has no such benefit."))
    acts, amounts = rows.numbers_or("acts", 1, 1, 1000, whole=True), _amounts(rows, options.get("cents", False))
    rows.set_aside(code < 0, "member", msg("The members have no such identifier."))
    if rows.header("claim"):
        rows.unique("claim", *named.keys, "benefit", "date", "cost")
    else:
        _note_twins(rows, code, days, amounts[0])
    first, last = _window(days[rows.finish()], options, audit)
    rows.set_aside((year_of(days) < first) | (year_of(days) > last), "date", msg("Outside the years studied."))
    people, (person, start, end, person_year) = covered.by_year(first, last)
    order, key = (
        np.argsort(stamp(person, start)),
        stamp(covered.person_of_id[code], np.where(rows.kept, days, start[0])),
    )
    period = order[np.maximum(np.searchsorted(stamp(person, start)[order], key, side="right") - 1, 0)]
    outside = (key < stamp(person, start)[period]) | (key > stamp(person, end)[period])
    rows.set_aside(outside, "date", msg("The person has no cover on this date, or that cover was set aside."))
    holder = person_year[period]
    no_topup = (people.factor("topup").labels() == NONE)[holder]
    rows.set_aside(no_topup & (amounts[2] > 0), "topup_paid", msg("The person holds no top-up."))
    kept = np.flatnonzero(rows.finish() & np.isin(benefit, wanted))
    check_limit(int(acts[kept].sum()), ROWS, msg("rows"))
    growth = (1 + options.get("inflation", 0.0)) ** (last - year_of(days[kept]))
    cost, paid, topup_paid = (amount[kept] * growth for amount in amounts)
    found = Claims(kept, holder[kept], benefit[kept], days[kept], acts[kept], cost, paid, topup_paid, kept >= 0)
    if unused := [name for name in wanted if name not in found.benefit]:
        audit.remarks.append(
            information(
                "benefits_without_claims",
                "These benefits have no claims and are not priced: {names}.",
                names=listed(unused),
            )
        )
    if not len(kept):
        raise InputError("No claim is left in the benefits studied.")
    _note_thin_years(people, found, audit)
    audit.remarks += _slips(insured, rows, people, found)
    benefits = tuple(name for name in wanted if name not in unused)
    portfolio = Portfolio(read, people, found, benefits, audit, (len(covered.rows), len(rows)))
    if not rows.header("paid"):
        _fill_refunds(portfolio, first)
    elif not rows.header("topup_paid") and not no_topup[kept].all():
        raise InputError("The claims have paid but not topup_paid. Give the payment of each layer, or of neither.")
    return _trimmed(portfolio, rows) if options.get("outliers", "remove") == "remove" else portfolio


def _wanted(grid: BenefitGrid, names: Sequence[str] | None) -> list[str]:
    known = {plain_name(name): name for name in grid.benefits}
    if unknown := [name for name in names or () if plain_name(name) not in known]:
        raise InputError(
            'The grid has no benefit "{name}". It has: {valid}.', name=unknown[0], valid=listed([*grid.benefits], 30)
        )
    return list(dict.fromkeys(known[plain_name(name)] for name in names or grid.benefits))


def _amounts(rows: TopupRows, cents: bool) -> list[Vector]:
    cost = rows.numbers("cost", 0, 1e10)
    paid = rows.numbers("paid", 0, 1e10) if rows.header("paid") else np.zeros(len(rows))
    amounts = [amount / (100 if cents else 1) for amount in (cost, paid, rows.numbers_or("topup_paid", 0))]
    rows.set_aside(amounts[0] < 0.005, "cost", msg("The billed cost is zero."))
    rows.set_aside(amounts[1] + amounts[2] > amounts[0] + _CENT, "cost", msg("The payment is above the billed cost."))
    return amounts


def _note_twins(rows: TopupRows, claimant: Indices, days: Dates, cost: Vector) -> None:
    kept = np.flatnonzero(rows.finish())
    first, _ = groups(claimant[kept], rows.labels("benefit").codes[kept], days[kept], cost[kept])
    if (twins := np.isin(np.arange(len(rows)), np.delete(kept, first))).any():
        rows.record(twins, "member", KEPT, msg("Same person, benefit, date and cost as an earlier row."))
        text = warning(
            "repeated_claims",
            "Claims in row {rows} repeat an earlier one and are kept. A column claim would tell duplicates apart.",
            rows=rows.data.rows_named(twins),
        )
        rows.audit.remarks.append(text)


def _window(days: Dates, options: DataOptions, audit: Audit) -> tuple[int, int]:
    first, last = (
        options.get("first_year", int(year_of(days).min())),
        options.get("last_year", int(year_of(days).max())),
    )
    check_between(first, "first_year", 1911, 2199)
    check_between(last, "last_year", first, min(first + _MOST_YEARS, 2199))
    if max(days.min() - new_year(first), new_year(last + 1) - days.max()) > _QUIET_DAYS * DAY:
        text = warning(
            "claims_fill_part_of_period",
            "The claims run from {start} to {end}, but exposure is counted over whole years, so frequencies may be "
            "too low. Set first_year and last_year to complete years.",
            start=str(days.min()),
            end=str(days.max()),
        )
        audit.remarks.append(text)
    return first, last


def _slips(insured: TopupRows, rows: TopupRows, people: Data, claims: Claims) -> list[str]:
    notes = slips.amount_slips(rows, "cost", claims.row, claims.cost, claims.acts, Factor.of(claims.benefit).codes)
    notes += [*slips.spelling_slips(insured, OPTIONAL_FACTORS), *slips.empty_months(claims.day)]
    source = np.searchsorted(insured.data.row_numbers, people.row_numbers)
    claimed = np.bincount(claims.holder, minlength=len(people)) > 0
    for name in filter(people.find, ("contract", "base")):
        experience = (people.numbers("year"), claimed, people.numbers("exposure"))
        notes += slips.claimless_groups(insured, source, name, people.factor(name, strict=False), *experience)
    return notes


def _note_thin_years(people: Data, claims: Claims, audit: Audit) -> None:
    years, code = np.unique(people.numbers("year"), return_inverse=True)
    rates = np.bincount(code[claims.holder], claims.acts, len(years)) / np.bincount(code, people.numbers("exposure"))
    if thin := years[rates < rates.max() / 2].astype(int).tolist():
        text = msg("Under half the highest yearly frequency in {years}: are claims missing?", years=listed(thin))
        audit.remarks.append(text)


def _fill_refunds(portfolio: Portfolio, first_year: int) -> None:
    claims, person = portfolio.claims, portfolio.people.factor("member").codes[portfolio.claims.holder]
    order = np.lexsort((claims.day, person))
    for benefit in portfolio.benefits:
        own = order[claims.benefit[order] == benefit]
        for cover, holders in covers(portfolio.people, portfolio.grid, benefit):
            if len(at := own[holders[claims.holder[own]]]):
                years = year_of(claims.day[at]) - first_year
                refunds = insurer_refunds(cover, claims.cost[at], claims.acts[at], person[at], years)
                claims.base_paid[at], claims.topup_paid[at] = refunds
    portfolio.audit.remarks.append(
        information("payments_from_grid", "The claims have no column paid, so payments are worked out from the grid.")
    )


def _trimmed(portfolio: Portfolio, rows: TopupRows) -> Portfolio:
    """Per benefit, on cost and payment per act. Where the quartiles are equal, there is no scale to judge by."""
    claims = portfolio.claims
    used = claims.used.copy()
    for benefit in portfolio.benefits:
        own = np.flatnonzero(claims.benefit == benefit)
        for amount in (claims.cost, claims.paid):
            each = amount[own] / claims.acts[own]
            low, high = np.quantile(each, [0.25, 0.75])
            if high - low > _CENT:
                used[own] &= (each >= low - 1.5 * (high - low)) & (each <= high + 1.5 * (high - low))
    outlying = np.isin(np.arange(len(rows)), claims.row[~used])
    rows.set_aside(outlying, "cost", OUTLIER)
    rows.audit.expected.add(OUTLIER)
    if outlying.any():
        text = warning(
            "outliers_not_priced",
            "The premiums leave out {outliers:,} outlying claims, which hold {share:.1%} of the payments "
            "({amount:,.0f}): {base:.1%} of those of the bases and {topup:.1%} of those of the top-ups. outliers=keep "
            "prices every claim.",
            base=claims.base_paid[~used].sum() / (claims.base_paid.sum() or 1),
            topup=claims.topup_paid[~used].sum() / (claims.topup_paid.sum() or 1),
            outliers=int(outlying.sum()),
            share=claims.paid[~used].sum() / (claims.paid.sum() or 1),
            amount=claims.paid[~used].sum(),
        )
        portfolio.audit.remarks.append(text)
    return replace(portfolio, claims=replace(claims, used=used))
