"""The cells of a workbook's defined names, each with its place."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Grid
from xl_actuarial.inputs.files.addresses import Area, cell_address, parse_area, split_reference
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
        sheets = [sheet.name for sheet in book.sheets]
        areas: dict[str, dict[str, Area]] = {}
        for (scope, name), text in book.details.names().items():
            if scope or not name.casefold().startswith(tuple(prefixes)):
                continue
            sheet, address = split_reference(text)
            area, found[name.casefold()] = parse_area(address), None
            if sheet in sheets and area and (area.bottom - area.top + 1) * (area.right - area.left + 1) <= _MOST_CELLS:
                areas.setdefault(sheet, {})[name.casefold()] = area
        for sheet, named in areas.items():
            read = book.read(sheet, Area(0, 0, *(max(area[side] for area in named.values()) for side in (2, 3))))
            for name, area in named.items():
                rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
                cells = [[_at(*read, row, column) for column in columns] for row in rows]
                found[name] = Named(sheet, area.top, area.left, cells)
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
