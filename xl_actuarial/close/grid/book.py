"""Cells and names in memory, saved with the value of every formula.

An Area put into an f-string leaves a mark, which becomes an address on saving. So a formula is plain text that holds no
sheet name and none of the user's words.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from xl_actuarial.close.grid.calculator import FAULTS, REFERENCE, compiled
from xl_actuarial.core.messages import Language, translate
from xl_actuarial.reports.layout.sheets import set_up_page, write_value
from xl_actuarial.reports.layout.styles import Styles
from xl_actuarial.reports.layout.workbook import free_sheet_name, new_workbook

_MARK = re.compile(r"\[([\d.]+)\]")


@dataclass(frozen=True, slots=True)
class Area:
    """A rectangle of cells, counted from 0. Index it as an array: by row and column, or along its only line."""

    sheet: int
    top: int
    left: int
    rows: int = 1
    columns: int = 1

    def __format__(self, _: str) -> str:
        return f"[{self.sheet}.{self.top}.{self.left}.{self.rows}.{self.columns}]"

    def __getitem__(self, at: int | slice | tuple[int | slice, int | slice]) -> "Area":
        rows, columns = at if isinstance(at, tuple) else (0, at) if self.rows == 1 else (at, slice(None))
        if type(rows) is type(columns) is int and 0 <= rows < self.rows and 0 <= columns < self.columns:
            return Area(self.sheet, self.top + rows, self.left + columns)
        (top, height), (left, width) = _part(rows, self.rows), _part(columns, self.columns)
        return Area(self.sheet, self.top + top, self.left + left, height, width)

    def __iter__(self) -> Iterator["Area"]:
        return (Area(self.sheet, row, column) for row, column in self.places())

    def places(self) -> Iterator[tuple[int, int]]:
        rows, columns = range(self.top, self.top + self.rows), range(self.left, self.left + self.columns)
        return ((row, column) for row in rows for column in columns)

    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.top + self.rows - 1, self.left + self.columns - 1

    def address(self, fixed: bool = False) -> str:
        top, left, bottom, right = self.corners()
        first, last = xl_rowcol_to_cell(top, left, fixed, fixed), xl_rowcol_to_cell(bottom, right, fixed, fixed)
        return first if first == last else f"{first}:{last}"


def _part(at: int | slice, size: int) -> tuple[int, int]:
    chosen = range(size)[at]
    return (chosen, 1) if isinstance(chosen, int) else (chosen.start, len(chosen))


class Formula(str):
    """The text of a formula, without its equals sign. Any other text is written as text."""


class Look(NamedTuple):
    """A role of Styles, and the properties that differ from it."""

    role: str
    properties: tuple[tuple[str, Any], ...] = ()

    def but(self, **properties: Any) -> "Look":
        return Look(self.role, tuple({**dict(self.properties), **properties}.items()))


@dataclass
class Sheet:
    """`finishes` are given the XlsxWriter workbook and worksheet, for charts, validation and page set-up."""

    index: int
    name: str
    contents: dict[tuple[int, int], Any] = field(default_factory=dict)
    looks: dict[tuple[int, int], Look] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    finishes: list[Callable[[Any, Any], Any]] = field(default_factory=list)


class Book:
    def __init__(self, title: str, language: Language) -> None:
        self.title, self.language = translate(title, language), language
        self.sheets: list[Sheet] = []
        self.names: dict[str, Area] = {}
        self._values: dict[tuple[int, int, int], Any] = {}
        self._fetched: dict[str, Any] = {}
        self._areas: dict[str, Area] = {}

    def add_sheet(self, name: str) -> Sheet:
        free = free_sheet_name(translate(name, self.language), [sheet.name for sheet in self.sheets])
        self.sheets.append(Sheet(len(self.sheets), free))
        return self.sheets[-1]

    def reference(self, area: Area, fixed: bool = True) -> str:
        return f"{quote_sheetname(self.sheets[area.sheet].name)}!{area.address(fixed)}"

    def _fetch(self, mark: str) -> Any:
        """What a cell shows, or a list for a range."""
        if mark not in self._fetched:
            area = self._area(mark)
            values = [self._cell(area.sheet, row, column) for row, column in area.places()]
            self._fetched[mark] = values[0] if len(values) == 1 else values
        return self._fetched[mark]

    def _area(self, mark: str) -> Area:
        if mark not in self._areas:
            self._areas[mark] = Area(*map(int, mark.split(".")))
        return self._areas[mark]

    def _cell(self, sheet: int, row: int, column: int) -> Any:
        content = self.sheets[sheet].contents.get((row, column))
        if not isinstance(content, Formula):
            return content
        if (sheet, row, column) not in self._values:
            parts = _MARK.split(content)
            value = compiled(REFERENCE.join(parts[::2]))(lambda at: self._fetch(parts[2 * at + 1]))
            self._values[sheet, row, column] = 0.0 if value is None else value
        return self._values[sheet, row, column]

    def save(self, path: Path) -> None:
        with new_workbook(path, self.title) as workbook:
            styles = Styles(workbook)
            worksheets = [workbook.add_worksheet(sheet.name) for sheet in self.sheets]
            for sheet, worksheet in zip(self.sheets, worksheets, strict=True):
                set_up_page(worksheet, self.title)
                self._write(sheet, worksheet, styles)
                for finish in sheet.finishes:
                    finish(workbook, worksheet)
            for name, area in self.names.items():
                workbook.define_name(name, f"={self.reference(area)}")

    def _write(self, sheet: Sheet, worksheet: Any, styles: Styles) -> None:
        formats = {look: styles(look.role, **dict(look.properties)) for look in set(sheet.looks.values())}
        written: dict[str, str] = {}

        def address(match: re.Match[str]) -> str:
            if match[1] not in written:
                area = self._area(match[1])
                written[match[1]] = area.address() if area.sheet == sheet.index else self.reference(area, False)
            return written[match[1]]

        for area in sheet.merged:
            worksheet.merge_range(*area.corners(), "", formats[sheet.looks[area.top, area.left]])
        for at, look in sheet.looks.items():
            content = sheet.contents.get(at)
            if not isinstance(content, Formula):
                write_value(worksheet, *at, content, formats[look])
                continue
            try:
                value = self._cell(sheet.index, *at)
            except FAULTS:
                value = "#NUM!"
            worksheet.write_formula(*at, f"={_MARK.sub(address, content)}", formats[look], value)
