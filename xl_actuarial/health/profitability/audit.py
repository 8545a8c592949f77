"""Members and claims checked, joined and reconciled with the rows that were read."""

from collections import Counter
from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.findings import warning
from xl_actuarial.core.grouping import distinct
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.rows import SET_ASIDE, Audit
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label, Vector
from xl_actuarial.health.join import Book, JoinOptions, read_book
from xl_actuarial.health.profitability.exposure import FORMATS, by_year, period_columns
from xl_actuarial.health.profitability.variables import USUAL
from xl_actuarial.health.slips import spelling_slips
from xl_actuarial.pricing.samples import ratio

_THIN_YEAR = 0.5


def health_audit(members: DataLike, claims: DataLike, **options: Unpack[JoinOptions]) -> Result:
    """Check and join the two tables. Every row is either used or listed with its reason."""
    book = read_book(members, claims, options)
    book.audit.remarks += spelling_slips(book.members.rows, USUAL)
    return audit_result(book)


def audit_result(book: Book) -> Result:
    return Result(
        title=msg("Audit of members and claims"),
        parts={
            "summary": _reconciliation(book),
            "reasons": lambda: _reasons(book.audit),
            "portfolio": lambda: _portfolio(book),
            "benefits": lambda: _benefits(book),
            "joined": lambda: _joined(book),
            "amount_used": float(book.amount.sum()),
            "amount_set_aside": float(_stated_amounts(book)[~book.claim_rows.kept].sum()),
            "audit": book.audit.table,
        },
        notes=book_notes(book),
        charts=(
            Chart("column", msg("Claims cost by year"), "portfolio", "Year", ("Claims cost",)),
            Chart("bar", msg("Claims cost by benefit"), "benefits", "Benefit", ("Claims cost",)),
        ),
    )


def book_notes(book: Book) -> tuple[str, ...]:
    """The audit in words, with the money that it leaves out and any year that looks incomplete."""
    notes, aside = book.audit.notes(), _stated_amounts(book)[~book.claim_rows.kept]
    if aside.any():
        note = warning(
            "amounts_set_aside",
            "The claim rows set aside hold {positive:,.0f} of payments and {negative:,.0f} of negative amounts, "
            "against {used:,.0f} used.",
            positive=aside[aside > 0].sum(),
            negative=abs(aside[aside < 0].sum()),
            used=book.amount.sum(),
        )
        notes.append(note)
    years, code = np.unique(book.members.year, return_inverse=True)
    expected = np.bincount(code, book.members.exposure) * book.count.sum() / book.members.exposure.sum()
    for year in years[(np.bincount(code, book.by_period(book.count)) < _THIN_YEAR * expected) & (expected > 20)]:
        note = warning(
            "thin_claims_year",
            "{year} has under half the usual frequency. If its claims are incomplete, set period_start or period_end.",
            year=int(year),
        )
        notes.append(note)
    return tuple(notes)


def _stated_amounts(book: Book) -> Vector:
    rows = book.claim_rows
    return np.nan_to_num(rows.data.numbers(rows.header("amount") or "amount", strict=False))


def _reconciliation(book: Book) -> Table:
    insured, claims, amounts = book.members.rows.kept, book.claim_rows.kept, _stated_amounts(book)
    changed = [
        np.isin(
            rows.data.row_numbers[rows.kept],
            [f.row for f in book.audit.findings if f.source == rows.source and f.action != SET_ASIDE],
        )
        for rows in (book.members.rows, book.claim_rows)
    ]
    columns = {
        "Item": [msg("Rows read"), msg("Rows set aside"), msg("Rows used"), msg("Of which with a value changed")],
        "Member rows": [len(insured), (~insured).sum(), insured.sum(), changed[0].sum()],
        "Claim rows": [len(claims), (~claims).sum(), claims.sum(), changed[1].sum()],
        "Claims cost": [amounts.sum(), amounts[~claims].sum(), book.amount.sum(), book.amount[changed[1]].sum()],
    }
    formats: dict[Label, Format] = {"Member rows": "count", "Claim rows": "count"}
    return Table.of(columns, title=msg("Reconciliation of the rows"), formats=FORMATS | formats)


def _reasons(audit: Audit) -> Table:
    repeated = msg("A duplicate of an earlier row.")
    counts = Counter(
        (f.source, f.action, repeated if "row" in getattr(f.reason, "values", ()) else f.reason)
        for f in dict.fromkeys(audit.findings)
    )
    rows = sorted(((*key, count) for key, count in counts.items()), key=lambda row: (row[1] != SET_ASIDE, row[0]))
    columns = {header: [row[at] for row in rows] for at, header in enumerate(("Table", "Action", "Reason", "Rows"))}
    return Table.of(columns, title=msg("Rows by reason"), formats=FORMATS)


def _portfolio(book: Book) -> Table:
    members = book.members
    (columns, total), code = by_year(members), distinct(members.year)[1]
    values = {"Number of claims": book.by_period(book.count), "Claims cost": book.by_period(book.amount)}
    for header, column in (values if members.premium is None else values | {"Premium": members.premium}).items():
        columns[header], total[header] = np.bincount(code, column), column.sum()
    for figures in (columns, total):
        figures["Frequency"] = ratio(figures["Number of claims"], figures["Exposure"])
        figures["Mean cost"] = ratio(figures["Claims cost"], figures["Number of claims"])
        if members.premium is not None:
            figures["Loss ratio"] = ratio(figures["Claims cost"], figures["Premium"])
    return Table.of(columns, title=msg("Portfolio by year"), formats=FORMATS, total=total)


def _benefits(book: Book) -> Table:
    present = np.unique(book.benefit)
    counts, costs = (np.bincount(book.benefit, values)[present] for values in (book.count, book.amount))

    def figures(count: Any, cost: Any) -> dict[str, Any]:
        return {
            "Number of claims": count,
            "Claims cost": cost,
            "Frequency": count / book.members.exposure.sum(),
            "Mean cost": ratio(cost, count),
            "Share": ratio(cost, costs.sum()),
        }

    columns = {"Benefit": [book.benefits.labels[at] for at in present], **figures(counts, costs)}
    return Table.of(columns, title=msg("Claims by benefit"), formats=FORMATS, total=figures(counts.sum(), costs.sum()))


def _joined(book: Book) -> Table:
    """Each period with the user's other columns, and its claims in all and by benefit: the input of a GLM."""
    members = book.members
    used = ("policy", "member", "beneficiary", "year", "start", "end", "exposure", "birth_date", "age", "premium")
    others = [name for name in members.rows.data.names if name not in map(members.rows.header, used)]
    columns = period_columns(members) | ({} if members.premium is None else {"Premium": members.premium})
    columns |= {"Number of claims": book.by_period(book.count), "Claims cost": book.by_period(book.amount)}
    for at in np.unique(book.benefit):
        label, own = book.benefits.labels[at], book.benefit == at
        columns[msg("{benefit}: number", benefit=label)] = book.by_period(book.count, own)
        columns[msg("{benefit}: cost", benefit=label)] = book.by_period(book.amount, own)
    values = (*columns.values(), *(members.labels(name).labels() for name in others))
    return Table((*columns, *others), values, msg("Members with their claims"), FORMATS)
