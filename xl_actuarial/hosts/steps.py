"""A plan for a new sheet, as rows that vba_shims/XlaWriter.bas and calc/office/writer.py carry out."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from xl_actuarial.core.messages import Language, translate
from xl_actuarial.core.types import Grid
from xl_actuarial.reports.layout.sheets import Cells
from xl_actuarial.reports.layout.styles import INK, INPUT_INK, INPUT_WASH, MUTED, WASH
from xl_actuarial.reports.layout.workbook import free_sheet_name

_LEFT, RIGHT = -4131, -4152
_ROLES: dict[str, dict[str, Any]] = {
    "title": {"ink": INK, "size": 16, "bold": True},
    "subtitle": {"ink": MUTED},
    "heading": {"ink": INK, "size": 12, "bold": True},
    "header": {"ink": "#FFFFFF", "fill": INK, "bold": True},
    "total": {"fill": WASH, "bold": True},
    "input": {"ink": INPUT_INK, "fill": INPUT_WASH},
}


@dataclass(frozen=True)
class Area:
    """A block of cells, counted from 0."""

    row: int
    column: int
    rows: int = 1
    columns: int = 1

    @property
    def address(self) -> str:
        if self.rows == self.columns == 1:
            return xl_rowcol_to_cell(self.row, self.column, True, True)
        return xl_range_abs(self.row, self.column, self.row + self.rows - 1, self.column + self.columns - 1)


class Steps:
    def __init__(self, language: Language) -> None:
        self.language = language
        self.rows: Grid = []
        self.widths: dict[int, int] = {}

    def add(self, action: str, area: Area | None = None, a: Any = "", b: Any = "") -> None:
        place = (0, 0, 0, 0) if area is None else (area.row + 1, area.column + 1, area.rows, area.columns)
        self.rows.append([action, *place, translate(a, self.language), translate(b, self.language)])

    def new_sheet(self, name: str, taken: Collection[str] = (), *, in_new_workbook: bool = False) -> None:
        name = free_sheet_name(translate(name, self.language), taken)
        self.add("workbook" if in_new_workbook else "sheet", a=name)

    def write(self, area: Area, value: Any, role: str | None = None) -> None:
        if value is not None and value != "":
            self.add("value", Area(area.row, area.column), value)
        if role:
            self.style(area, role)

    def style(self, area: Area, role: str) -> None:
        look = _ROLES[role]
        if "ink" in look:
            self.add("font", area, _colour(look["ink"]), look.get("size", 11))
        if "fill" in look:
            self.add("fill", area, _colour(look["fill"]))
        if look.get("bold"):
            self.add("bold", area)

    def format_table(self, cells: Cells, row: int, column: int) -> None:
        """Header, total, widths, alignment and number formats of a table whose header cell stands here."""
        count, width = len(cells.rows), len(cells.headers)
        self.style(Area(row, column, 1, width), "header")
        if cells.table.has_total:
            self.style(Area(row + count, column, 1, width), "total")
        for j in range(width):
            whole = Area(row, column + j, count + 1)
            needed = max(cells.width(j), len(str(cells.table.headers[j])) + 3, self.widths.get(column + j, 10))
            self.widths[column + j] = needed
            self.add("width", whole, needed)
            self.add("align", whole, _LEFT if cells.is_text(j) else RIGHT, int(j > 0 and cells.is_text(j)))
            runs = [(code, len(list(run))) for code, run in groupby(formats[j] for formats in cells.formats)]
            if len(runs) > 200:  # Each step is a call into Excel.
                runs = [("General", count)]
            top = row + 1
            for code, length in runs:
                if code != "General":
                    self.add("format", Area(top, column + j, length), code)
                top += length

    def write_table(self, cells: Cells, row: int, column: int = 0) -> None:
        """A table as values."""
        for i, values in enumerate([list(cells.table.headers), *cells.rows]):
            for j, value in enumerate(values):
                self.write(Area(row + i, column + j), value)
        self.format_table(cells, row, column)


def _colour(text: str) -> int:
    """#RRGGBB as VBA counts it."""
    return int("".join(reversed(re.findall("..", text[1:]))), 16)
