"""A study's workbook: its bands and coded names in words, and its drawn sheets filled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from xl_actuarial.core.findings import Finding, information, warning
from xl_actuarial.core.messages import Language, msg, translate, translate_term
from xl_actuarial.core.rows import SET_ASIDE, Audit, rows_set_aside
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.segment.wording import in_words, worded_table
from xl_actuarial.reports.layout.blocks import Block, Figure, Report, Sheet, Text
from xl_actuarial.reports.layout.sheets import write_value
from xl_actuarial.reports.layout.styles import Styles
from xl_actuarial.reports.layout.workbook import add_sheet, open_report

_AS_TYPED = (msg("Audit"), msg("Settings"))


@dataclass
class Canvas:
    """What a drawing needs of its workbook. `names` says whether coded names are put in words."""

    workbook: Any
    styles: Styles
    language: Language
    names: bool
    _data: Any = None
    _column: int = 0

    def text(self, value: Any) -> Any:
        return translate(in_words(value, names=self.names), self.language)

    def store(self, header: str, values: list[Any]) -> tuple[list[Any], list[Any]]:
        """Put a series on a hidden sheet, and give the cell of its name and the range of its values."""
        if self._data is None:
            self._data = add_sheet(self.workbook, self.text(msg("Drawing data")))
            self._data.hide()
        for row, value in enumerate([translate_term(header, self.language), *map(self.text, values)]):
            write_value(self._data, row, self._column, value, self.styles("plain"))
        name, column = self._data.name, self._column
        self._column += 1
        return [name, 0, column], [name, 1, column, len(values), column]


@dataclass(frozen=True)
class Drawn(Sheet):
    """A sheet with a title and no blocks, which `draw` fills from its third row down."""

    draw: Callable[[Any, Canvas], None] = field(kw_only=True)


@contextmanager
def open_study(report: Report, path: Path, language: Language, *, names: bool = True) -> Iterator[tuple[Any, Styles]]:
    """As open_report. The audit and the settings keep what the user typed."""
    worded = [sheet if sheet.name in _AS_TYPED else _worded(sheet, names) for sheet in report.sheets]
    with open_report(replace(report, sheets=worded), path, language) as (workbook, styles):
        canvas = Canvas(workbook, styles, language, names)
        for sheet, worksheet in zip(report.sheets, list(workbook.worksheets()), strict=False):
            if isinstance(sheet, Drawn):
                sheet.draw(worksheet, canvas)
        yield workbook, styles


def write_study(report: Report, path: Path, language: Language) -> None:
    with open_study(report, path, language):
        pass


def _worded(sheet: Sheet, names: bool) -> Sheet:
    word, table = partial(in_words, names=names), cache(partial(worded_table, names=names, headers=True))

    def block(each: Block) -> Block:
        if isinstance(each, Table):
            return table(each)
        if isinstance(each, Text):
            return replace(each, text=word(each.text))
        chart = each.chart
        series: dict[str, Any] = {"y": tuple(map(word, chart.y)), "lines": tuple(map(word, chart.lines))}
        return Figure(replace(chart, title=word(chart.title), x=word(chart.x), **series), table(each.table))

    return replace(sheet, name=word(sheet.name), title=word(sheet.title), blocks=list(map(block, sheet.blocks)))


def audit_summary(audit: Audit) -> list[Finding]:
    """One line in place of the audit's own notes. It is a warning if a faulty row was set aside."""
    if not (count := len({(entry.source, entry.row) for entry in audit.findings})):
        return []
    text = information(
        "rows_audited", "{count:,} rows were set aside or filled in; the sheet Audit lists them.", count=count
    )
    is_faulty = any(entry.action == SET_ASIDE and entry.reason not in audit.expected for entry in audit.findings)
    return [rows_set_aside(text) if is_faulty else text]


def not_run(step: str, reason: str) -> Finding:
    return warning("step_not_run", "{step} did not run: {reason}", step=step, reason=reason)


def in_terminal(table: Table, notes: list[str]) -> tuple[Table, list[str]]:
    return worded_table(table, names=True), [in_words(note, names=True) for note in notes]
