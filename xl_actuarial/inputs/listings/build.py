"""From a listing of claim transactions to triangles, reconciled to the listing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.findings import information, warnings_of
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.rows import doubted_header
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Label, Matrix
from xl_actuarial.inputs.listings.columns import AMOUNT_ROLES, DATE_ROLES, ListingOptions
from xl_actuarial.inputs.listings.notes import MISREAD, is_superseded, listing_notes
from xl_actuarial.inputs.listings.source import MOST_CELLS, InMemory, Source
from xl_actuarial.inputs.listings.tally import AFTER_VALUATION, KEPT, MOST_LISTED, REASONS, SPAN, Tally
from xl_actuarial.reserving.stochastic.mack.batch import latest_of

_TITLES = {
    "paid": msg("Cumulative paid"),
    "incurred": msg("Cumulative incurred"),
    "outstanding": msg("Case reserves"),
    "count": msg("Cumulative number of claims"),
    "large_paid": msg("Large claims: cumulative paid"),
    "large_incurred": msg("Large claims: cumulative incurred"),
    "large_count": msg("Large claims: cumulative number"),
}
_HEADERS = {
    "origin": "Origin date",
    "date": "Transaction date",
    "report": "Report date",
    "paid": "Paid",
    "reserve": "Case reserve",
    "reserve_change": "Case reserve change",
    "incurred": "Incurred",
    "outstanding": "Case reserve",
    "count": "Claims",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class BuiltTriangles(Result):
    """`triangles` holds "paid", "incurred", "count" and the rest, as far as the listing gives them."""

    triangles: Mapping[str, Triangle] = field(repr=False)

    @property
    def triangle(self) -> Triangle:
        """Paid, or failing that incurred, or the number of claims."""
        return next(iter(self.triangles.values()))

    def has_answered(self, note: str) -> bool:
        return note in self.notes or is_superseded(note)


def build_triangle(listing: DataLike, **options: Unpack[ListingOptions]) -> BuiltTriangles:
    """Cumulative triangles from one row per transaction. Ages are months since the start of the origin period."""
    return triangles_from(InMemory(as_data(listing)), options)


def triangles_from(source: Source, options: ListingOptions) -> BuiltTriangles:
    tally = Tally(source, options)
    origins, ages, stacks = stacked(tally)
    if "paid" in stacks and "incurred" in stacks:
        stacks["outstanding"] = _tidy(stacks["incurred"] - stacks["paid"], stacks["incurred"])
    triangles = {name: Triangle(stacks[name][0], origins, ages) for name in _TITLES if name in stacks}
    tables = {
        name: triangle.table(title=_TITLES[name], style="count" if name.endswith("count") else "amount")
        for name, triangle in triangles.items()
    }
    notes = listing_notes(tally, source, stacks)
    if any(finding.code in MISREAD for finding in warnings_of(notes)):
        # A triangle has no Note column, so its corner cell carries the warning.
        corner = doubted_header("Origin")
        tables = {name: replace(table, headers=(corner, *table.headers[1:])) for name, table in tables.items()}
    valuation = tally.calendar.shown(tally.calendar.valuation)
    latest = {_HEADERS[name]: triangle.latest for name, triangle in triangles.items() if name in _HEADERS}
    parts: dict[str, Part] = {
        "summary": next(iter(tables.values())),
        **tables,
        "latest": Table.of(
            {"Origin": origins, **latest},
            title=msg("Position at {day}", day=valuation),
            formats={header: "count" if header == "Claims" else "amount" for header in latest},
            total={header: float(column.sum()) for header, column in latest.items()},
        ),
        **account_tables(tally, source, stacks),
        "valuation": valuation,
        "rows_set_aside": float(tally.by_reason["rows"][1:AFTER_VALUATION].sum()),
    }
    amounts = tuple(header for header in ("Paid", "Case reserve") if header in latest) or tuple(latest)[:1]
    charts = [Chart("stacked", msg("Position by origin"), "latest", "Origin", amounts)]
    if amounts != ("Claims",):
        charts.append(Chart("column", msg("Number of claims by origin"), "latest", "Origin", ("Claims",)))
    if "claim" not in tally.columns:
        notes.append(
            information("no_claim_numbers", "No column of claim numbers was found, so each row counts as one claim.")
        )
    return BuiltTriangles(
        title=msg("Triangles from a listing"),
        triangles=triangles,
        parts=parts,
        notes=tuple(notes),
        charts=tuple(charts),
    )


def stacked(tally: Tally) -> tuple[list[Label], list[float], dict[str, Matrix]]:
    """The origins, the ages, and each measure as cumulative (segments, origins, ages)."""
    calendar = tally.calendar
    n = max(int((keys // SPAN % SPAN).max(initial=0)) for keys, _ in tally.cells.values()) + 1
    latest_age = calendar.latest_age(np.arange(n)[::-1])
    shape = len(tally.segments), n, int(latest_age[0]) + 1
    check_limit(int(np.prod(shape)), MOST_CELLS, msg("cells"))
    stacks = {}
    for name, (keys, sums) in tally.cells.items():
        row = n - 1 - keys // SPAN % SPAN
        steps = np.zeros(shape)
        steps[keys // SPAN**2, row, latest_age[row] - keys % SPAN] = sums
        stacks[name] = np.where(np.arange(shape[2]) > latest_age[:, None], np.nan, _tidy(steps.cumsum(axis=2), steps))
    return calendar.origins(n), calendar.ages(shape[2]), stacks


def _tidy(values: Matrix, terms: Matrix) -> Matrix:
    """Round away the noise of adding up: a payment that was reversed must leave a true zero."""
    largest = np.nanmax(np.abs(terms), axis=(1, 2), keepdims=True).clip(min=1.0)
    scale = 10.0 ** (12 - np.floor(np.log10(largest))).clip(min=2)
    return np.round(values * scale) / scale + 0.0


def account_tables(tally: Tally, source: Source, stacks: Mapping[str, Matrix]) -> dict[str, Table]:
    """How the listing was read, and where every row and amount went."""
    tables = {
        "reconciliation": _reconciliation(tally, stacks),
        "set_aside": _set_aside(tally, source),
        "columns": _column_table(tally),
    }
    if tally.movements.column:
        tables["movements"] = tally.movements.table()
    if "large_count" in stacks:
        amounts = [_HEADERS[name] for name in ("paid", "incurred") if name in stacks]
        rows, *columns = _transposed(tally.large, 2 + len(amounts))
        claims = source.cells(tally.columns["claim"], np.array(rows, dtype=np.intp))
        title = msg("Claims above {amount:,.0f}", amount=tally.options["large"])
        if tally.counts["large"] > MOST_LISTED:
            title = msg("{title} (the largest {count:,})", title=title, count=MOST_LISTED)
        tables["large_claims"] = Table(
            ("Claim", "Origin date", *amounts), (claims, *columns), title, dict.fromkeys(amounts, "amount")
        )
    return tables


def _transposed(rows: Sequence[Sequence[Any]], width: int) -> list[list[Any]]:
    return [[row[column] for row in rows] for column in range(width)]


def _reconciliation(tally: Tally, stacks: Mapping[str, Matrix]) -> Table:
    """The first lines are read off the finished triangles, and the listing's total off its rows."""
    names = [name for name in ("paid", "incurred") if name in stacks]
    rows = tally.by_reason["rows"]

    def diagonal(prefix: str) -> list[float]:
        return [float(latest_of(stacks[prefix + name])[1].sum()) for name in names]

    lines: list[list[Any]] = [[msg("In the triangle"), rows[KEPT], *diagonal("")]]
    if "large_count" in stacks:
        apart = tally.options.get("large_claims") == "apart"
        lines.append([msg("Large claims apart") if apart else msg("Above the cap"), 0, *diagonal("large_")])
    for reason, text in REASONS.items():
        if rows[reason]:
            lines.append([text, rows[reason], *(float(tally.by_reason[name][reason]) for name in names)])
    totals = [rows.sum(), *(tally.totals[name] for name in names)]
    gaps = [round(total - sum(line[at] for line in lines), 2) + 0.0 for at, total in enumerate(totals, 1)]
    lines += [[msg("Listing total"), *totals], [msg("Difference"), *gaps]]
    headers = ("Item", "Rows", *(_HEADERS[name] for name in names))
    formats: dict[Label, Any] = {header: "count" if header == "Rows" else "amount" for header in headers[1:]}
    return Table(headers, tuple(_transposed(lines, len(headers))), msg("Reconciliation to the listing"), formats)


def _set_aside(tally: Tally, source: Source) -> Table:
    headers = [_HEADERS[role] for role in (*DATE_ROLES, *AMOUNT_ROLES) if role in tally.columns]
    listed_rows = [[REASONS[reason], *row] for reason, rows in tally.set_aside.items() for row in rows]
    reasons, numbers, *cells = _transposed(listed_rows, 2 + len(headers))
    columns: dict[str, Any] = {"Row": numbers}
    if "claim" in tally.columns:
        columns["Claim"] = source.cells(tally.columns["claim"], np.array(numbers, dtype=np.intp))
    columns |= {**dict(zip(headers, cells, strict=True)), "Reason": reasons}
    title = msg("Rows set aside")
    if tally.by_reason["rows"][1:].max() > MOST_LISTED:
        title = msg("{title} (the first {count:,} for each reason)", title=title, count=MOST_LISTED)
    formats: dict[str, Any] = dict.fromkeys(columns, "label") | {_HEADERS[role]: "amount" for role in AMOUNT_ROLES}
    return Table.of(columns, title=title, formats=formats)


def _column_table(tally: Tally) -> Table:
    to_date = tally.options.get("cumulative")
    meanings = {
        "claim": msg("Claim number"),
        "origin": msg("Date that sets the origin"),
        "date": msg("Date that sets the age"),
        "report": msg("Date from which the claim is counted"),
        "paid": msg("Paid to date on the claim") if to_date else msg("Amount paid in this row"),
        "reserve": msg("Case reserve of the claim after this row"),
        "reserve_change": msg("Change in the case reserve"),
        "incurred": msg("Incurred to date on the claim") if to_date else msg("Change in incurred"),
    }
    meanings |= {
        "lag": msg("Periods since the origin"),
        "type": msg("Type of movement"),
        "sign": msg("Debit or credit"),
        "currency": msg("Currency"),
        "exchange_rate": msg("Exchange rate"),
    }
    others = {"type": tally.movements.column, "sign": tally.movements.side, "currency": tally.currencies.column}
    used = {**tally.columns, **others, "exchange_rate": tally.currencies.rate_column}
    used = {role: name for role, name in used.items() if name and not (role == "date" and "lag" in used)}
    columns = {
        "Column": list(used.values()),
        "Option": [f"{role}_column" for role in used],
        "Read as": [meanings[role] for role in used],
    }
    return Table.of(columns, title=msg("Columns used"))
