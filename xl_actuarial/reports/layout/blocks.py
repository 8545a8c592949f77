"""What a report is made of, before any layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table


@dataclass(frozen=True)
class Text:
    """A paragraph, or a section heading."""

    text: str
    heading: bool = False


@dataclass(frozen=True)
class Figure:
    """A chart with its data. If the same Table object is shown on the sheet, the chart reads those cells."""

    chart: Chart
    table: Table


Block: TypeAlias = Text | Table | Figure


@dataclass(frozen=True)
class Sheet:
    """Blocks from top to bottom. Neighbouring figures stand two abreast. Give names and titles as messages."""

    name: str
    title: str
    blocks: Sequence[Block]
    has_subtitle: bool = True


@dataclass(frozen=True)
class Report:
    """Sheets in order. `subtitle` describes the data, under the title of every sheet that has one."""

    title: str
    sheets: Sequence[Sheet] = field(default_factory=list)
    subtitle: str = ""


def result_blocks(result: Result, outputs: Sequence[str] = ("summary",)) -> list[Block]:
    """The first of the named tables, the warnings, the charts, then the other tables. Absent ones are skipped."""
    available = result.all_parts()
    wanted = dict.fromkeys([*outputs, *(chart.output for chart in result.charts)])
    tables = {name: result.table(name) for name in wanted if name in available}
    if isinstance(result, Reserves) and "summary" in tables:
        tables["summary"] = _without_repeated_notes(tables["summary"])
    shown = [tables[name] for name in outputs if name in tables]
    figures = [Figure(chart, tables[chart.output]) for chart in result.charts]
    return [*shown[:1], *note_blocks(result.notes), *figures, *shown[1:]]


def _without_repeated_notes(summary: Table) -> Table:
    """The note on the total row is for a cell. A sheet lists the notes under the table, and needs no empty column."""
    if summary.headers[-1] != "Note" or not summary.has_total:
        return summary
    notes = [*summary["Note"][:-1], None]
    if any(notes):
        return replace(summary, columns=(*summary.columns[:-1], notes))
    return replace(summary, headers=summary.headers[:-1], columns=summary.columns[:-1])


def result_sheet(
    result: Result, outputs: Sequence[str] = ("summary",), *, name: str = "", has_subtitle: bool = True
) -> Sheet:
    return Sheet(name or result.title, result.title, result_blocks(result, outputs), has_subtitle)


def note_blocks(notes: Sequence[str]) -> list[Block]:
    return [Text(msg("Notes"), heading=True), *map(Text, notes)] if notes else []


def settings_table(settings: Mapping[str, Any]) -> Table:
    """The files and options of a run, with the version that made it."""
    from importlib.metadata import version

    rows = {**settings, msg("Program"): f"xl-actuarial {version('xl-actuarial')}"}
    return Table.of({"Setting": list(rows), "Value": list(rows.values())}, title=msg("Settings"))
