"""A Report as an .xlsx file."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from xl_actuarial.core import progress
from xl_actuarial.core.atomic import atomic_write
from xl_actuarial.core.messages import Language, msg, translate
from xl_actuarial.core.table import Table
from xl_actuarial.reports.layout.blocks import Report, with_warnings_in_front
from xl_actuarial.reports.layout.charts import Placed
from xl_actuarial.reports.layout.sheets import Cells, SheetWriter, set_up_page, write_value
from xl_actuarial.reports.layout.styles import Styles


def write_report(report: Report, path: str | Path, language: Language = "en") -> None:
    """Write values and native charts, whole or not at all."""
    with open_report(report, Path(path), language):
        pass


@contextmanager
def open_report(report: Report, path: Path, language: Language = "en") -> Iterator[tuple[Any, Styles]]:
    """Write a report, and lend its XlsxWriter workbook for further sheets before it is saved."""
    with new_workbook(path, translate(report.title, language)) as workbook:
        styles = Styles(workbook)
        store = _ChartData(workbook, styles, language)
        sheets = report.sheets if report.sums_up_warnings else with_warnings_in_front(report.sheets)
        pages = [add_sheet(workbook, translate(sheet.name, language)) for sheet in sheets]
        for done, (sheet, worksheet) in enumerate(zip(sheets, pages, strict=True)):
            progress.report(msg("Writing {name}", name=path.name), done, len(sheets))
            set_up_page(worksheet, translate(report.title, language))
            subtitle = report.subtitle if sheet.has_subtitle else ""
            SheetWriter(workbook, worksheet, styles, language, store.place).write(sheet, subtitle)
        yield workbook, styles


@contextmanager
def new_workbook(path: Path, title: str) -> Iterator[Any]:
    import io

    import xlsxwriter

    with atomic_write(path) as temporary:
        content = io.BytesIO()
        workbook = xlsxwriter.Workbook(
            content, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        )
        workbook.worksheet_class = _quick_worksheet()
        workbook.set_properties({"title": title, "author": "xl-actuarial"})
        yield workbook
        progress.report(msg("Saving {name}", name=path.name))
        workbook.close()
        temporary.write_bytes(content.getvalue())


@cache
def _quick_worksheet() -> type:
    """Writes a number with the same XML as the pinned XlsxWriter, several times faster."""
    from xlsxwriter.utility import xl_rowcol_to_cell_fast
    from xlsxwriter.worksheet import CellNumberTuple, Worksheet

    class QuickWorksheet(Worksheet):
        def _write_cell(self, row: int, col: int, cell: Any) -> None:
            if type(cell) is CellNumberTuple and cell.format:
                place, style = xl_rowcol_to_cell_fast(row, col), cell.format._get_xf_index()
                self.fh.write(f'<c r="{place}" s="{style}"><v>{cell.number:.16G}</v></c>')
            else:
                super()._write_cell(row, col, cell)

    return QuickWorksheet


def add_sheet(workbook: Any, name: str) -> Any:
    return workbook.add_worksheet(free_sheet_name(name, [sheet.name for sheet in workbook.worksheets()]))


def free_sheet_name(name: str, in_use: Iterable[str]) -> str:
    """The nearest name that Excel accepts and that is still free."""
    base = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", str(name)).strip(" '") or "Sheet"
    taken = {used.casefold() for used in in_use} | {"history"}
    candidate, number = base[:31].strip(" '"), 1
    while candidate.casefold() in taken:
        number += 1
        candidate = f"{base[:26]} {number}"
    return candidate


class _ChartData:
    """A hidden sheet for the tables that are charted but not shown, side by side."""

    def __init__(self, workbook: Any, styles: Styles, language: Language) -> None:
        self._workbook, self._styles, self._language = workbook, styles, language
        self._worksheet: Any = None
        self._placed: dict[Table, Placed] = {}
        self._column = 0

    def place(self, table: Table) -> Placed:
        if self._worksheet is None:
            self._worksheet = add_sheet(self._workbook, translate(msg("Chart data"), self._language))
            self._worksheet.hide()
        if table not in self._placed:
            cells, style = Cells.of(table, self._language), self._styles("plain")
            for row, values in enumerate([cells.headers, *cells.rows]):
                for column, value in enumerate(values, self._column):
                    write_value(self._worksheet, row, column, value, style)
            self._placed[table] = Placed(self._worksheet.name, 0, self._column)
            self._column += len(cells.headers) + 1
        return self._placed[table]
