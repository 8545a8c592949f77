"""Ordinary mistakes in members and claims that every row passes, and that still change the premium."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from xl_actuarial.core.data import Dates, Factor
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed
from xl_actuarial.core.rows import Rows
from xl_actuarial.core.types import Indices, Mask, Vector
from xl_actuarial.pricing.slips.amounts import giant_amounts, mean_as_total, missing_claims
from xl_actuarial.pricing.slips.exposure import Naming
from xl_actuarial.pricing.slips.repeats import repeated_rows
from xl_actuarial.pricing.slips.spelling import misspelt_columns

_USUAL_LOSS_RATIOS = (0.15, 6.0)
_BUSY_MONTH = 25


def naming(rows: Rows, positions: Indices) -> Naming:
    """For values that come from these rows of a table."""

    def named(marked: Mask) -> str:
        return rows.data.rows_named(np.bincount(positions[marked], minlength=len(rows)) > 0)

    return named


def spelling_slips(rows: Rows, names: Iterable[str]) -> list[str]:
    return misspelt_columns(rows.data, filter(None, map(rows.header, names)))


def copies(rows: Rows, amount: str | None = None) -> list[str]:
    """Among the rows kept, for a table in which alike rows may be sound."""
    return repeated_rows(rows.data if rows.kept.all() else rows.data.take(rows.kept), amount and rows.header(amount))


def amount_slips(rows: Rows, column: str, positions: Indices, amount: Vector, count: Vector, benefit: Any) -> list[str]:
    name, named = rows.header(column) or column, naming(rows, positions)
    return [*giant_amounts(amount, name, named, count, benefit), *mean_as_total(amount, count, name, named, [benefit])]


def claimless_groups(
    rows: Rows, positions: Indices, name: str, groups: Factor, year: Vector, claimed: Mask, exposure: Vector
) -> list[str]:
    """By group, or else by group and year. Claimants are counted, since one person's claims come in clusters."""
    named, header, people = naming(rows, positions), rows.header(name) or name, claimed.astype(float)
    years, in_year = np.unique(year.astype(int), return_inverse=True)
    if found := missing_claims(groups, people, exposure, header, named, most=0.35):
        return found
    pairs, codes = np.unique(groups.codes.astype(np.intp) * len(years) + in_year, return_inverse=True)
    levels = tuple(f"{groups.levels[pair // len(years)]} ({years[pair % len(years)]})" for pair in pairs.tolist())
    by_year = Factor(np.where(groups.codes < 0, -1, codes), levels)
    return missing_claims(by_year, people, exposure, header, named, most=0.35, kinds=in_year)


def empty_months(days: Dates) -> list[str]:
    """Months inside the extract that have almost no claim, where the others have many."""
    months = days[~np.isnat(days)].astype("datetime64[M]").astype(np.int64)
    if not len(months):
        return []
    counts = np.bincount((months - months.min()).astype(np.intp))
    usual = float(np.median(counts))
    empty = np.flatnonzero(counts[1:-1] < usual / 10) + 1
    if usual < _BUSY_MONTH or not len(empty):
        return []
    note = warning(
        "months_without_claims",
        "There is almost no claim in {months}, against {usual:,.0f} in a usual month. If they are missing, the premium "
        "is too low.",
        months=listed((empty + months.min()).astype("datetime64[M]").astype(str).tolist()),
        usual=usual,
    )
    return [note]


def unit_slips(claims: float, premium: float) -> list[str]:
    if not premium > 0 or not claims > 0 or _USUAL_LOSS_RATIOS[0] <= claims / premium <= _USUAL_LOSS_RATIOS[1]:
        return []
    note = warning(
        "premium_unit",
        "Claims are {share:,.1%} of the premiums. Check that both are in the same unit, and for the same period.",
        share=claims / premium,
    )
    return [note]
