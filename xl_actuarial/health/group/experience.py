"""What the portfolio says by level of cover and by policy, once its mix of ages, sexes and families is allowed for."""

import re
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from xl_actuarial.core.data import DataLike, Factor, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices, Matrix, Vector
from xl_actuarial.health.cover import covered_share
from xl_actuarial.health.group.cover_points import CoverPoints, curve_name
from xl_actuarial.health.group.curve import Points, fit_curve
from xl_actuarial.health.group.portfolio import Portfolio
from xl_actuarial.health.group.vocabulary import GroupRows, benefit_positions
from xl_actuarial.health.slips import spelling_slips

_SUB_CEILING = re.compile(r"(?:subceiling|sousplafond)(.+)")
_RELATED = 0.3


@dataclass(frozen=True, eq=False)
class PolicyYears:
    """By policy and year. `observed` and `expected` (by the grid) have one column per benefit.

    `headcount` is the mean number of people while the policy ran, so a part year does not shrink the renewal.
    """

    policy: Factor
    year: Vector
    exposure: Vector
    headcount: Vector
    observed: Matrix
    expected: Matrix


@dataclass(frozen=True, eq=False)
class Terms:
    """The cover of each policy and year: its levels by term and benefit, NaN where unknown, and its sector."""

    levels: dict[tuple[str, str], Vector]
    sector: Any


def policy_years(portfolio: Portfolio, premiums: Matrix) -> PolicyYears:
    """`premiums` is by cell and benefit."""
    if portfolio.policy is None or (portfolio.policy.codes < 0).any():
        raise InputError("The history and the cover need a policy on every row of the members. Add that column.")
    key = portfolio.policy.codes * 10_000 + portfolio.year
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    expected = np.transpose([np.bincount(group, portfolio.exposure * column[portfolio.cell]) for column in premiums.T])
    observed = np.zeros(expected.shape)
    np.add.at(observed, (group[portfolio.claimant], portfolio.benefit), portfolio.amount)
    exposure = np.bincount(group, portfolio.exposure).astype(float)
    opens, closes, year = portfolio.start[first], portfolio.end[first], portfolio.year[first]
    np.minimum.at(opens, group, portfolio.start)
    np.maximum.at(closes, group, portfolio.end)
    headcount = exposure / covered_share(opens, closes, year)
    return PolicyYears(portfolio.policy[first], year, exposure, headcount, observed, expected.astype(float))


def read_terms(cover: DataLike, portfolio: Portfolio, found: PolicyYears) -> Terms:
    """One row per policy, or per policy and year."""
    rows = GroupRows(cover, msg("Cover"), portfolio.audit)
    policy, yearly = rows.labels("policy"), rows.header("year") is not None
    year = rows.numbers("year", needed=yearly, whole=True)
    levels = {("rate", ""): rows.numbers("reimbursement_rate", 0.01, 1, needed=False)}
    levels["ceiling", ""] = rows.numbers("ceiling", 1, needed=False)
    for header in rows.data.names:
        if match := _SUB_CEILING.fullmatch(plain_name(header)):
            (at,) = benefit_positions([match[1]], portfolio.benefits, header)
            levels["sub_ceiling", portfolio.benefits[at]] = rows.numbers(header, 1, needed=False)
    sector = rows.labels("sector", needed=False).labels()
    rows.unique("policy", "year")
    rows.audit.remarks += spelling_slips(rows, ["sector"])
    labels, names, insured = policy.labels(), found.policy.labels(), {*found.policy.levels}
    rows.set_aside(
        ~policy.spread([level in insured for level in policy.levels], False),
        "policy",
        msg("No member has this policy."),
    )
    row_of = {(labels[at], yearly and year[at]): at for at in np.flatnonzero(rows.finish()).tolist()}
    row: Indices = np.array([row_of.get((p, yearly and y), -1) for p, y in zip(names, found.year, strict=True)])
    if missing := list(dict.fromkeys(names[row < 0])):
        text = warning(
            "cover_unknown",
            "The cover of these policies is not known, so no curve uses them: {names}.",
            names=listed(missing),
        )
        portfolio.audit.remarks.append(text)
    by_row = {key: np.append(values, np.nan)[row] for key, values in levels.items()}
    for key, values in by_row.items():
        if 0 < np.isnan(values[row >= 0]).sum() < (row >= 0).sum():
            portfolio.audit.remarks.append(
                information(
                    "cover_blank", "{name}: policies with a blank are left off the curve.", name=curve_name(*key)
                )
            )
    return Terms(by_row, np.array([*sector, None], object)[row] if rows.header("sector") else None)


def cover_points(found: PolicyYears, terms: Terms, portfolio: Portfolio, lump_sums: tuple[str, ...]) -> CoverPoints:
    """The premium of a level is its claims over those that the grid expects, times the portfolio's premium per head."""
    curves = {}
    for (term, benefit), levels in terms.levels.items():
        columns = [name == benefit if benefit else name not in lump_sums for name in portfolio.benefits]
        observed, expected = (values[:, columns].sum(axis=1) for values in (found.observed, found.expected))
        known = ~np.isnan(levels) & (expected > 0)
        distinct, at = np.unique(levels[known], return_inverse=True)
        if len(distinct) > 1:
            exposure, claims, due = (
                np.bincount(at, v[known]).astype(float) for v in (found.exposure, observed, expected)
            )
            premium = claims / due * expected.sum() / found.exposure.sum()
            curves[term, benefit] = Points(curve_name(term, benefit), term == "rate", distinct, premium, exposure)
    for first, second in combinations(curves, 2):
        if abs(correlation := _correlation(terms.levels[first], terms.levels[second], found.exposure)) > _RELATED:
            text = warning(
                "cover_terms_related",
                "{first} and {second} go together in the portfolio (correlation {value:.2f}). Each curve holds part of "
                "the other's effect, so the product of their coefficients is biased.",
                first=curves[first].name,
                second=curves[second].name,
                value=correlation,
            )
            portfolio.audit.remarks.append(text)
    return CoverPoints(curves, lump_sums)


def _correlation(first: Vector, second: Vector, weights: Vector) -> float:
    both = ~np.isnan(first + second)
    if not both.any() or not np.ptp(first[both]) or not np.ptp(second[both]):
        return 0.0
    moments = np.cov(first[both], second[both], aweights=weights[both], ddof=0)
    return float(moments[0, 1] / np.sqrt(moments[0, 0] * moments[1, 1]))


def history_table(found: PolicyYears, terms: Terms, points: CoverPoints, benefits: tuple[str, ...]) -> Table:
    """What GROUP_RENEWAL reads. The a priori premium is the grid at the policy's own mix and cover."""
    expected = found.expected.copy()
    for key, own in points.curves.items():
        curve, columns = fit_curve(own), [points.key(key[0], name) == key for name in benefits]
        coefficients = curve.at(terms.levels[key]) / curve.reference_premium("portfolio")
        expected[:, columns] *= np.where(coefficients > 0, coefficients, 1.0)[:, None]
    table: dict[str, Any] = {"Policy": found.policy.labels(), "Year": found.year}
    if terms.sector is not None:
        table["Sector"] = terms.sector
    table["Headcount"] = found.headcount
    table["Cost per head"] = found.observed.sum(axis=1) / found.exposure
    table["A priori premium"] = expected.sum(axis=1) / found.exposure
    table["Exposure"] = found.exposure
    formats: dict[str, Format] = dict.fromkeys(table, "amount")
    formats |= dict.fromkeys(("Policy", "Year", "Sector"), "label")
    return Table.of(table, title=msg("History by policy"), formats=formats)
