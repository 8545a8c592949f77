"""Carries out the steps that hosts/steps.py plans: each is a row of action, top, left, rows, columns, a, b.

Steps write only on a sheet or workbook that they create, and a failure removes it again.
"""

from __future__ import annotations

import re
from typing import Any

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.lang import Locale

from .cells import block
from .charts import Plot
from .child import Refusal

_RIGHT = -4152
_BOLD = 150.0
# In hundredths of a millimetre.
_CHARACTER, _INDENT = 205, 250


def properties(**values: Any) -> tuple[Any, ...]:
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def load(context: Any, url: str, **options: Any) -> Any:
    desktop = context.getValueByName("/singletons/com.sun.star.frame.theDesktop")
    return desktop.loadComponentFromURL(url, "_blank", 0, properties(**options))


def in_calc_syntax(formula: str) -> str:
    """Semicolons between arguments. References to other sheets come from Calc, and are in its syntax already."""
    return re.sub(r""""[^"]*"|'[^']*'|,""", lambda found: ";" if found[0] == "," else found[0], formula)


class Writer:
    def __init__(self, context: Any, book: Any) -> None:
        self.context, self.book = context, book
        self.sheet: Any = None
        self.plot: Any = None
        self.is_new_book = False
        self.messages: list[str] = []

    def carry_out(self, steps: list[list[Any]]) -> list[str]:
        """Returns what to tell the user."""
        book = self.book
        start, was_modified = (book.getCurrentController().getActiveSheet(), book.isModified()) if book else (None, 0)
        try:
            for action, top, left, rows, columns, a, b in steps:
                if top:
                    area = block(self.sheet, int(top) - 1, int(left) - 1, int(rows), int(columns))
                    self._on_cells(action, area, a, b)
                else:
                    self._on_workbook(action, a)
        except Exception:
            if self.is_new_book:
                self.book.close(True)
            elif self.sheet is not None:
                book.getSheets().removeByName(self.sheet.getName())
                book.getCurrentController().setActiveSheet(start)
                book.setModified(was_modified)
            raise
        if self.sheet is not None:
            self.book.getCurrentController().setActiveSheet(self.sheet)
            self.book.getCurrentController().ShowGrid = False
        return self.messages

    def _on_workbook(self, action: str, a: str) -> None:
        if action == "sheet":
            sheets = self.book.getSheets()
            sheets.insertNewByName(a, sheets.getCount())
            self.sheet = sheets.getByName(a)
        elif action == "workbook":
            self.book, self.is_new_book = load(self.context, "private:factory/scalc"), True
            self.sheet = self.book.getSheets().getByIndex(0)
            self.sheet.setName(a)
        elif action in ("template", "open"):
            load(self.context, uno.systemPathToFileUrl(a), AsTemplate=action == "template")
        elif action == "say":
            self.messages.append(a)
        else:
            raise Refusal(f"Unknown step: {action}")

    def _on_cells(self, action: str, area: Any, a: Any, b: Any) -> None:
        if action == "value":
            # Unlike setFormula, this keeps text as text, whatever it begins with.
            area.setDataArray(((a if isinstance(a, str) else float(a),),))
        elif action == "formula":
            area.setArrayFormula(in_calc_syntax(a))
        elif action == "format":
            area.NumberFormat = self.book.getNumberFormats().addNewConverted(a, Locale("en", "US", ""), Locale())
        elif action == "font":
            area.CharColor, area.CharHeight = _colour(a), b
        elif action == "bold":
            area.CharWeight = _BOLD
        elif action == "fill":
            area.CellBackColor = _colour(a)
        elif action == "align":
            area.HoriJustify = uno.Enum("com.sun.star.table.CellHoriJustify", "RIGHT" if a == _RIGHT else "LEFT")
            area.ParaIndent = int(b) * _INDENT
        elif action == "wrap":
            area.IsTextWrapped, area.VertJustify = True, 1
        elif action == "width":
            area.getColumns().Width = int(a * _CHARACTER)
        elif action == "tell":
            self.messages.append(area.getCellByPosition(0, 0).getString())
        elif action == "chart":
            self.plot = Plot(self.context, area, int(a))
        elif action == "series":
            self.plot.add_series(area, int(a), b.strip())
        elif action == "categories":
            self.plot.set_categories(area)
        elif action == "title":
            self.plot.set_title(a, bool(b))
        elif action == "axis":
            self.plot.name_axis(int(a) - 1, b.strip())
        else:
            raise Refusal(f"Unknown step: {action}")


def _colour(value: float) -> int:
    """VBA counts blue first."""
    return int.from_bytes(int(value).to_bytes(3, "little"), "big")
