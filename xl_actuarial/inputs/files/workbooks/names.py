"""The cells of a workbook's defined names, each with its place."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Grid
from xl_actuarial.inputs.files.addresses import WHOLE_SHEET, cell_address, parse_area, split_reference
from xl_actuarial.inputs.files.source import file_format
from xl_actuarial.inputs.files.workbooks.reader import opened, plain_cell

UNCALCULATED = object()
"""In place of a formula that has no stored value."""
_MOST_CELLS = 100_000


@dataclass(frozen=True)
class Named:
    sheet: str
    top: int
    left: int
    cells: Grid

    def place(self, row: int, column: int) -> str:
        return f"{self.sheet}!{cell_address(self.top + row, self.left + column)}"


def named_ranges(path: Path, prefixes: Collection[str]) -> tuple[dict[str, Named | None], list[str]]:
    """The names of workbook scope that start so, in lower case, and all the sheets. None is not one fixed range."""
    if file_format(path) != "workbook":
        raise InputError("{path} is not a workbook.", path=path)
    found: dict[str, Named | None] = {}
    with opened(path) as book:
        sheets, read = [sheet.name for sheet in book.sheets], {}
        for (scope, name), text in book.details.names().items():
            if scope or not name.casefold().startswith(tuple(prefixes)):
                continue
            sheet, address = split_reference(text)
            area, found[name.casefold()] = parse_area(address), None
            if sheet not in sheets or area is None:
                continue
            rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
            if len(rows) * len(columns) <= _MOST_CELLS:
                if sheet not in read:
                    read[sheet] = book.read(sheet, WHOLE_SHEET)
                cells = [[_at(*read[sheet], row, column) for column in columns] for row in rows]
                found[name.casefold()] = Named(sheet, area.top, area.left, cells)
    return found, sheets


def has_name(path: Path, name: str) -> bool:
    try:
        with opened(path) as book:
            return any(known.casefold() == name.casefold() for _, known in book.details.names())
    except InputError:
        return False


def _at(values: Grid, unread: dict[tuple[int, int], str | None], row: int, column: int) -> Any:
    if (row, column) in unread:
        return unread[row, column] or UNCALCULATED
    return plain_cell(values[row][column]) if row < len(values) and column < len(values[row]) else None
