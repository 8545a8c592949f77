"""Policies earned by calendar year, with their claims and their headcount."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike, Dates
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.rows import FIRST_YEAR, LAST_YEAR, NOT_USED, Audit
from xl_actuarial.core.types import Indices, Mask, Vector
from xl_actuarial.pricing.slips.amounts import giant_amounts, missing_claims
from xl_actuarial.pricing.slips.repeats import repeated_rows
from xl_actuarial.workers_comp.benefits.claims import read_wages, wage_slips
from xl_actuarial.workers_comp.benefits.law import read_law
from xl_actuarial.workers_comp.benefits.victim import WageBasis, by_basis, pays_per_year
from xl_actuarial.workers_comp.checks import ratio, within
from xl_actuarial.workers_comp.portfolio.policies import Policies, in_months
from xl_actuarial.workers_comp.portfolio.revaluation import smoothed
from xl_actuarial.workers_comp.portfolio.slips import frequency_slips
from xl_actuarial.workers_comp.rows import Rows


class Period(TypedDict, total=False):
    """The calendar years of the study."""

    first_year: int | None
    last_year: int | None


class PortfolioOptions(Period, total=False):
    """The period, and how the average wage is found."""

    average_wage: float | None
    wage_basis: WageBasis
    smoothing: float


@dataclass(frozen=True, eq=False)
class Earned:
    """One entry for each policy row and calendar year that it covers. `row` is the position of the policy row."""

    book: Policies
    years: Indices
    row: Indices
    year: Indices
    payroll: Vector
    charged: Vector
    technical: Vector

    @property
    def audit(self) -> Audit:
        return self.book.rows.audit

    @property
    def activity(self) -> Indices:
        return self.book.activity[self.row]


@dataclass(frozen=True, eq=False)
class Wages:
    """The average annual wage of each year, from the victims' wages."""

    years: Indices
    certificates: Indices
    observed: Vector
    smoothed: Vector


@dataclass(frozen=True, eq=False)
class Portfolio:
    """`entry`, `cost` and `days` have one value per claim, and `headcount` one per entry of `earned`."""

    earned: Earned
    entry: Indices
    cost: Vector
    days: Dates
    wages: Wages
    headcount: Vector

    def totals(self, group: Indices, size: int = 0) -> dict[str, Vector]:
        """Sums over the entries of each group."""
        size = max(size, int(group.max()) + 1)
        earned = self.earned
        columns = {"payroll": earned.payroll, "charged": earned.charged, "technical": earned.technical}
        sums: dict[str, Any] = {name: np.bincount(group, column, size) for name, column in columns.items()}
        sums["headcount"] = np.bincount(group, self.headcount, size)
        sums["claims"] = np.bincount(group[self.entry], minlength=size).astype(float)
        sums["incurred"] = np.bincount(group[self.entry], self.cost, size)
        return sums


def earn(book: Policies, first_year: int | None = None, last_year: int | None = None) -> Earned:
    """Share payroll and premiums between calendar years by months covered, up to the latest year of effect."""
    rows = np.flatnonzero(book.rows.finish())
    opens, closes = book.opens[rows], book.closes[rows]
    first = int(opens.min() // 12) if first_year is None else first_year
    last = int(opens.max() // 12) if last_year is None else last_year
    within("first_year", first, FIRST_YEAR, LAST_YEAR, whole=True)
    within("last_year", last, first, LAST_YEAR, whole=True)
    spans = (np.ceil(closes / 12 - 1e-9) - opens // 12).astype(int)
    limits.check_limit(int(spans.sum()), limits.ROWS, msg("rows"))
    at = np.repeat(np.arange(len(rows)), spans)
    year = (opens[at] // 12).astype(int) + np.arange(len(at)) - (np.cumsum(spans) - spans)[at]
    share = (np.minimum(closes[at], 12 * year + 12) - np.maximum(opens[at], 12 * year)) / (closes - opens)[at]
    inside = (year >= first) & (year <= last)
    if not inside.any():
        raise InputError("No policy covers the years {first} to {last}. Check them.", first=first, last=last)
    if not inside.all():
        outside = float(book.premium[rows[at[~inside]]] @ share[~inside])
        book.rows.audit.remarks.append(
            information(
                "premium_outside_years",
                "Premium of {amount:,.0f} is earned outside {first}-{last} and left out.",
                amount=outside,
                first=first,
                last=last,
            )
        )
    row, year, share = rows[at[inside]], year[inside], share[inside]
    payroll = book.payroll[row] * share
    technical = payroll * book.activities.reference_rate[book.activity[row]]
    return Earned(book, np.arange(year.min(), year.max() + 1), row, year, payroll, book.premium[row] * share, technical)


def build_portfolio(
    book: Policies,
    claims: DataLike,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    average_wage: float | None = None,
    wage_basis: WageBasis = "annual",
    smoothing: float = 1.0,
) -> Portfolio:
    """Headcount is payroll over the average wage of the year of effect."""
    earned = earn(book, first_year, last_year)
    rows = Rows(claims, "claims", earned.audit)
    rows.labels("claim", needed=bool(rows.header("claim")))
    rows.unique("claim")
    days = rows.dates("accident_date", needed=not rows.header("year"))
    year, cost, policy = rows.years(days), rows.numbers("incurred"), rows.labels("policy").labels()
    outside = rows.kept & ((year < (first_year or FIRST_YEAR)) | (year > (last_year or earned.years[-1])))
    if outside.any():
        earned.audit.remarks.append(
            information(
                "claims_outside_years",
                "{count:,} claims fall outside the years of the study and are left out.",
                count=int(outside.sum()),
            )
        )
        rows.kept &= ~outside
    entry = _attach(rows, earned, policy, year, in_months(days))
    kept = rows.finish()
    if bare := np.setdiff1d(earned.year, earned.year[entry[kept]]).tolist():
        text = warning(
            "years_without_claims",
            "There is premium but no claim in {years}. If the claims do not cover those years, loss ratios and rates "
            "are too low: set first_year or last_year.",
            years=listed(bare),
        )
        earned.audit.remarks.append(text)
    effect = book.year[earned.row].astype(int)
    years = np.arange(min(effect.min(), earned.years[0]), earned.years[-1] + 1)
    wages = _wages(rows, year, years, average_wage, wage_basis, smoothing)
    headcount = ratio(earned.payroll, wages.smoothed[effect - years[0]])
    portfolio = Portfolio(earned, entry[kept], cost[kept], days[kept], wages, headcount)
    earned.audit.remarks += _slips(portfolio, rows, np.where(kept, cost, 0))
    return portfolio


def _slips(portfolio: Portfolio, claims: Rows, cost: Vector) -> list[str]:
    earned, book, name = portfolio.earned, portfolio.earned.book, claims.header("incurred") or "incurred"
    counts = np.bincount(portfolio.entry, minlength=len(earned.row)).astype(float)

    def named(entries: Mask) -> str:
        return book.rows.data.rows_named(np.bincount(earned.row[entries], minlength=len(book.rows)) > 0)

    policy, header = book.policy[earned.row], book.rows.header("policy") or "policy"
    return [
        *frequency_slips(len(portfolio.entry), float(portfolio.headcount.sum())),
        *giant_amounts(cost, name, claims.data.rows_named),
        *repeated_rows(claims.data.take(claims.kept), name),
        *missing_claims(policy, counts, earned.payroll, header, named, most=0.05, kinds=earned.activity),
    ]


def _attach(rows: Rows, earned: Earned, policy: Any, year: Vector, moment: Vector) -> Indices:
    """The entry that covers each claim; among several, the one with the largest payroll."""
    book, wanted = earned.book, set(policy)
    entries: dict[tuple[Any, float], list[tuple[int, float, float]]] = {}
    order = np.argsort(-earned.payroll, kind="stable")
    source = earned.row[order]
    columns = (book.policy.labels()[source], earned.year[order], order, book.opens[source], book.closes[source])
    for label, covered, at, opens, closes in zip(*(column.tolist() for column in columns), strict=True):
        if label in wanted:
            entries.setdefault((label, covered), []).append((at, opens, closes))
    entry, several = np.full(len(rows), -1), 0
    for row, (key, when) in enumerate(zip(zip(policy, year.tolist(), strict=True), moment.tolist(), strict=True)):
        # An undated claim has NaN for its moment, which excludes no cover.
        covering = [at for at, opens, closes in entries.get(key, ()) if not (when < opens or when >= closes)]
        if covering and rows.kept[row]:
            entry[row], several = covering[0], several + (len(covering) > 1)
    rows.set_aside(entry < 0, "policy", msg("No usable policy row covers this claim."))
    if several:
        earned.audit.remarks.append(
            information(
                "claims_to_largest_payroll",
                "{count:,} claims fit several rows of their policy and go to the largest payroll.",
                count=several,
            )
        )
    return entry


def _wages(claims: Rows, year: Vector, years: Indices, typed: float | None, basis: str, smoothing: float) -> Wages:
    """A faulty wage only stays out of the average: the claim still counts."""
    if typed is not None:
        within("average_wage", typed, 1e-6)
        return Wages(years, np.zeros(len(years), int), np.full(len(years), np.nan), np.full(len(years), typed))
    rows = Rows(claims.data, "claims", claims.audit, NOT_USED)
    wage, bases = read_wages(rows, basis, needed=False)
    rows.set_aside((wage > 0) & (bases == ""), "wage_basis", msg("The cell is blank."))
    annual = wage * by_basis(bases, pays_per_year(read_law().regimes[-1]))
    used = claims.kept & rows.kept & (annual > 0) & (year >= years[0]) & (year <= years[-1])
    claims.audit.remarks += wage_slips(rows, np.where(used, annual, 0))
    group = (year[used] - years[0]).astype(int)
    count = np.bincount(group, minlength=len(years))
    observed = ratio(np.bincount(group, annual[used], len(years)), count)
    if not used.any():
        claims.audit.remarks.append(
            warning("no_headcount", "The claims give no wages, so there is no headcount. Give average_wage.")
        )
        return Wages(years, count, observed, observed)
    curve = smoothed(observed, count, smoothing)
    if not (curve > 0).all():
        raise InputError(
            "The smoothed average wage is not positive in every year. Check the wages, or give average_wage."
        )
    return Wages(years, count, observed, curve)
