"""What a report is made of, before any layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, TypeAlias

from xl_actuarial.core.findings import Finding, by_source, in_order, is_warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table


@dataclass(frozen=True)
class Text:
    """A paragraph, or a section heading. A warning is shaded, unless it `is_minor`: that is small print."""

    text: str
    heading: bool = False
    is_minor: bool = False


class KeyFigures(Table):
    """One row of figures in large print."""


@dataclass(frozen=True)
class Figure:
    """A chart with its data. If the same Table object is shown on the sheet, the chart reads those cells."""

    chart: Chart
    table: Table
    is_wide: bool = False


Block: TypeAlias = Text | Table | Figure
WARNINGS, NOTES = Text(msg("Warnings"), heading=True), Text(msg("Notes"), heading=True)


@dataclass(frozen=True)
class Sheet:
    """Blocks from top to bottom. Neighbouring figures stand two abreast. Give names and titles as messages."""

    name: str
    title: str
    blocks: Sequence[Block]
    has_subtitle: bool = True
    is_one_page: bool = False


@dataclass(frozen=True)
class Report:
    """Sheets in order. `subtitle` describes the data, under the title of every sheet that has one.

    When it is written, the first sheet gains the warnings of the others, unless it `sums_up_warnings` by itself.
    """

    title: str
    sheets: Sequence[Sheet] = field(default_factory=list)
    subtitle: str = ""
    sums_up_warnings: bool = False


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
    """The warnings in order of importance, then the information, each under its heading."""
    blocks: list[Block] = []
    for warns, group in groupby(in_order(notes), lambda note: note.is_warning):
        blocks += [WARNINGS if warns else NOTES, *map(Text, group)]
    return blocks


def sheet_warnings(sheet: Sheet) -> list[Finding]:
    return [block.text for block in sheet.blocks if isinstance(block, Text) and is_warning(block.text)]


def with_warnings_in_front(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The same sheets, where the first also shows the warnings of the others that it lacks, under their names."""
    if not sheets:
        return []
    first, *others = sheets
    said = [block.text for block in first.blocks if isinstance(block, Text)]
    behind = {s.name: [w for w in sheet_warnings(s) if not any(w in text for text in said)] for s in others}
    if not (added := [Text(note) for note in by_source(behind)]):
        return list(sheets)
    blocks = list(first.blocks)
    if WARNINGS in blocks:
        at = blocks.index(WARNINGS) + 1
        while at < len(blocks) and isinstance(block := blocks[at], Text) and is_warning(block.text):
            at += 1
    else:
        at = next((at + 1 for at, block in enumerate(blocks) if isinstance(block, Table)), len(blocks))
        added.insert(0, WARNINGS)
    return [replace(first, blocks=[*blocks[:at], *added, *blocks[at:]]), *others]


def settings_table(settings: Mapping[str, Any]) -> Table:
    """The files and options of a run, with the version that made it."""
    from importlib.metadata import version

    rows = {**settings, msg("Program"): f"xl-actuarial {version('xl-actuarial')}"}
    return Table.of({"Setting": list(rows), "Value": list(rows.values())}, title=msg("Settings"))
