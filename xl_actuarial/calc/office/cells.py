"""Reads values and formulas from Calc's documents."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from typing import Any

CONTENT, FORMULA = 1 | 2 | 4 | 16, 16
_LARGE_RANGE = 1000
_DATE_FORMAT = 2
_DAY_ZERO = dt.date(1899, 12, 30)
_ERRORS = {503: "#NUM!", 521: "#NULL!", 524: "#REF!", 525: "#NAME?", 532: "#DIV/0!", 32767: "#N/A"}


def is_workbook(document: Any) -> bool:
    return hasattr(document, "supportsService") and document.supportsService("com.sun.star.sheet.SpreadsheetDocument")


def workbooks(context: Any) -> list[Any]:
    documents = context.getValueByName("/singletons/com.sun.star.frame.theGlobalEventBroadcaster")
    return [document for document in documents.createEnumeration() if is_workbook(document)]


def bounds(area: Any) -> tuple[int, int, int, int]:
    """Top, left, and the numbers of rows and columns."""
    at = area.getRangeAddress()
    return at.StartRow, at.StartColumn, at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1


def block(sheet: Any, top: int, left: int, rows: int = 1, columns: int = 1) -> Any:
    return sheet.getCellRangeByPosition(left, top, left + columns - 1, top + rows - 1)


def error_text(cell: Any) -> str:
    return _ERRORS.get(cell.getError(), "#VALUE!")


def values(area: Any, context: Any) -> Any:
    """As Excel would give them: one value or rows, None for a blank, and its text for an error."""
    is_one_cell = bounds(area)[2:] == (1, 1)
    area = _filled(area)
    rows = [
        [
            error_text(area.getCellByPosition(j, i)) if cell is None else None if cell == "" else cell
            for j, cell in enumerate(row)
        ]
        for i, row in enumerate(area.getDataArray())
    ]
    if any(map(_days_ahead, workbooks(context))):
        _shift_dates(area, rows)
    return rows[0][0] if is_one_cell else rows


def _filled(area: Any) -> Any:
    """Whole columns or rows, cut where their content ends. The first cell stays, so that row numbers hold."""
    top, left, rows, columns = bounds(area)
    if max(rows, columns) <= _LARGE_RANGE:
        return area
    parts = area.queryContentCells(CONTENT).getRangeAddresses()
    bottom = max((part.EndRow for part in parts), default=top)
    right = max((part.EndColumn for part in parts), default=left)
    return area.getCellRangeByPosition(0, 0, right - left, bottom - top)


def _days_ahead(book: Any) -> int:
    zero = book.NullDate
    return (dt.date(zero.Year, zero.Month, zero.Day) - _DAY_ZERO).days


def _shift_dates(area: Any, rows: list[list[Any]]) -> None:
    """Serial numbers mean other days in a workbook that counts from 1904 or from 1900."""
    book = area.getSpreadsheet().getDrawPage().getForms().getParent()
    days, (top, left, _, _) = _days_ahead(book), bounds(area)
    for part in area.getCellFormatRanges() if days else ():
        if book.getNumberFormats().getByKey(part.NumberFormat).Type & _DATE_FORMAT:
            row, column, height, width = bounds(part)
            span = slice(column - left, column - left + width)
            for cells in rows[row - top : row - top + height]:
                cells[span] = [cell + days if isinstance(cell, float) else cell for cell in cells[span]]


def call_pattern(names: Iterable[str]) -> re.Pattern[str]:
    return re.compile(rf"(?<![A-Z0-9_])({'|'.join(names)})\(", re.IGNORECASE)


def formulas(book: Any, pattern: re.Pattern[str]) -> Iterator[tuple[Any, int, int, str]]:
    """The sheet, row, column and text of each formula that matches outside its quoted texts."""
    for sheet in book.getSheets():
        for part in sheet.queryContentCells(FORMULA):
            top, left, _, _ = bounds(part)
            for i, row in enumerate(part.getFormulaArray(), top):
                for j, text in enumerate(row, left):
                    if pattern.search(text) and pattern.search(re.sub(r'"[^"]*"', "", text)):
                        yield sheet, i, j, text


def calls_of(name: str, context: Any) -> list[str]:
    """Every formula of the open workbooks that calls this function, in a cell or in a defined name."""
    pattern, found = call_pattern([name]), set()
    for book in workbooks(context):
        found |= {text for _, _, _, text in formulas(book, pattern)}
        for owner in (book, *book.getSheets()):
            found |= {text for text in (each.getContent() for each in owner.NamedRanges) if pattern.search(text)}
    return sorted(found)
