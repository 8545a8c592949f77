"""The workbooks of the triangle and portfolio commands."""

from collections.abc import Mapping, Sequence
from typing import Any

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.functions.set_aside import marked_table
from xl_actuarial.reports.layout.blocks import Figure, Report, Sheet, Text, note_blocks, settings_table


def _tables(result: Result, names: Sequence[str]) -> list[Table]:
    """Those of the named tables that the result has, and that are not empty."""
    tables = [marked_table(result, name, result.table(name)) for name in names if name in result.all_parts()]
    return [table for table in tables if len(table)]


def _sheets(result: Result, outputs: Mapping[str, str]) -> list[Sheet]:
    """One table to a sheet, so that each can be filtered, or read again as book.xlsx!Paid."""
    return [
        Sheet(name, table.title, [Table(table.headers, table.columns, "", table.formats, (), table.has_total)])
        for output, name in outputs.items()
        for table in _tables(result, [output])
    ]


def _figures(result: Result) -> list[Figure]:
    return [Figure(chart, result.table(chart.output)) for chart in result.charts]


def _listing_sheets(result: Result, settings: Mapping[str, Any]) -> list[Sheet]:
    return [
        *_sheets(result, {"large_claims": msg("Large claims"), "set_aside": msg("Rows set aside")}),
        Sheet(msg("Settings"), msg("Settings"), [settings_table(settings), *_tables(result, ["columns"])]),
    ]


def triangle_report(result: Result, settings: Mapping[str, Any]) -> Report:
    summary = [
        *_tables(result, ["latest", "reconciliation", "movements"]),
        *note_blocks(result.notes),
        *_figures(result),
    ]
    triangles = {
        "paid": msg("Paid"),
        "incurred": msg("Incurred"),
        "outstanding": msg("Case reserves"),
        "count": msg("Claims"),
        "large_paid": msg("Large claims paid"),
        "large_incurred": msg("Large claims incurred"),
        "large_count": msg("Large claims count"),
    }
    sheets = [Sheet(msg("Summary"), result.title, summary), *_sheets(result, triangles)]
    subtitle = msg("Valued at {day}; ages in months", day=result.output("valuation"))
    return Report(result.title, [*sheets, *_listing_sheets(result, settings)], subtitle)


def portfolio_report(result: Result, settings: Mapping[str, Any]) -> Report:
    title = msg("Portfolio reserves")
    ranking = msg(
        "Segments with a sign that needs attention come first, the largest standard error (or reserve) at the top. "
        "Those with no claims come last."
    )
    summary = [result.table("totals"), *note_blocks(result.notes), *_figures(result)]
    details = {
        "failed": msg("Failed segments"),
        "by_origin": msg("By origin"),
        "warnings": msg("Warnings"),
        "reconciliation": msg("Reconciliation"),
    }
    sheets = [
        Sheet(msg("Summary"), title, summary),
        Sheet(msg("Overview"), title, [Text(ranking), result.table()]),
        *_sheets(result, details),
        *_listing_sheets(result, settings),
    ]
    return Report(title, sheets, result.title)
