"""Enters formulas again: without Excel's links, or over the cells that their result needs, as Calc does not spill."""

from __future__ import annotations

import re
from typing import Any

from .cells import CONTENT, block, bounds, formulas

_ROWS, _COLUMNS = "=ROWS({})", "=COLUMNS({})"


class NoRoom(Exception):
    """The cells are taken or protected. The formula is as it was."""


def whole_formula(cell: Any) -> tuple[Any, str, bool]:
    """The cells that a formula fills, its text, and whether it is an array formula."""
    cursor = cell.getSpreadsheet().createCursorByRange(cell)
    cursor.collapseToCurrentArray()
    area = block(cell.getSpreadsheet(), *bounds(cursor))
    array = area.getArrayFormula()
    return area, array[1:-1] if array else cell.getFormula(), bool(array)


def enter(area: Any, text: str, as_array: bool) -> None:
    if as_array:
        area.setArrayFormula(text)
    else:
        area.getCellByPosition(0, 0).setFormula(text)


def unlink(book: Any, pattern: re.Pattern[str]) -> bool:
    """Drop what Excel writes before our names: its link to the add-in. Returns whether the workbook calls any."""
    prefix = re.compile(rf'("[^"]*")|(?:\[\d+\]!|_xludf\.)(?={pattern.pattern})', re.IGNORECASE)
    found = list(formulas(book, pattern))
    for sheet, row, column, text in found:
        if prefix.sub(r"\1", text) != text:
            area, now, is_array = whole_formula(sheet.getCellByPosition(column, row))
            if prefix.sub(r"\1", now) != now:
                enter(area, prefix.sub(r"\1", now), is_array)
    return bool(found)


def is_locked(area: Any) -> bool:
    return area.getSpreadsheet().isProtected() and any(p.CellProtection.IsLocked for p in area.getCellFormatRanges())


def fit(cell: Any, *, keep_if_refused: bool = False) -> None:
    """Make the formula in this cell an array of its result's size. It overwrites nothing."""
    area, text, was_array = whole_formula(cell)
    if is_locked(area):
        raise NoRoom
    sheet, (top, left, rows, columns) = area.getSpreadsheet(), bounds(area)
    first = block(sheet, top, left)
    if keep_if_refused and first.getCellByPosition(0, 0).getError():
        return
    area.clearContents(CONTENT)
    try:
        size = [_measure(first, form.format(text[1:])) for form in (_ROWS, _COLUMNS)]
        height, width = size if all(size) else (rows, columns)
        if top + height > sheet.getRows().getCount() or left + width > sheet.getColumns().getCount():
            raise NoRoom
        fitted = block(sheet, top, left, height, width)
        if fitted.queryContentCells(CONTENT).getCount() or is_locked(fitted):
            raise NoRoom
        fitted.setArrayFormula(text)
        if not fitted.getArrayFormula():
            raise NoRoom
    except Exception:
        enter(area, text, was_array)
        raise


def _measure(cell: Any, text: str) -> int:
    """In the formula's own cell, so that relative references hold. An error gives 0."""
    cell.setArrayFormula(text)
    count = cell.getDataArray()[0][0]
    cell.clearContents(CONTENT)
    return int(count or 0)
