"""Sheets of plain Excel formulas. Each formula is built together with its value, which the file stores."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from xl_actuarial.core.messages import Language, msg, translate, translate_term
from xl_actuarial.core.types import Label
from xl_actuarial.reports.layout.sheets import line_count, set_up_page, write_value
from xl_actuarial.reports.layout.styles import Styles
from xl_actuarial.reports.layout.workbook import add_sheet

_OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "^": (3, operator.pow),
}
_ATOM = 4
_WIDTH, _LINE = 15, 20


@dataclass(frozen=True)
class Term:
    """A formula without its equals sign. `rank` is the precedence of its last operation."""

    text: str
    value: float
    rank: int = _ATOM

    def _with(self, sign: str, other: "Term | int") -> "Term":
        right = other if isinstance(other, Term) else Term(str(other), other)
        rank, compute = _OPERATORS[sign]
        left_text = self.text if self.rank >= rank else f"({self.text})"
        right_text = right.text if right.rank > rank else f"({right.text})"
        return Term(f"{left_text}{sign}{right_text}", compute(self.value, right.value), rank)

    def __add__(self, other: "Term | int") -> "Term":
        return self._with("+", other)

    def __sub__(self, other: "Term | int") -> "Term":
        return self._with("-", other)

    def __mul__(self, other: "Term | int") -> "Term":
        return self._with("*", other)

    def __truediv__(self, other: "Term | int") -> "Term":
        return self._with("/", other)

    def __pow__(self, other: int) -> "Term":
        return self if other == 1 else self._with("^", other)


ZERO, ONE = Term("0", 0.0), Term("1", 1.0)


@dataclass(frozen=True)
class Span:
    """A range with the values of its cells, None for a blank."""

    text: str
    values: Sequence[float | None]

    @property
    def numbers(self) -> list[float]:
        return [value for value in self.values if value is not None]

    def reduced(self, function: str, compute: Callable[[list[float]], float]) -> Term:
        return Term(f"{function}({self.text})", float(compute(self.numbers)))

    def sum(self) -> Term:
        return self.reduced("SUM", math.fsum)

    def sizes(self) -> "Span":
        return Span(f"ABS({self.text})", [abs(value or 0.0) for value in self.values])


def call(function: str, compute: Callable[..., float], *arguments: Term) -> Term:
    return Term(f"{function}({','.join(a.text for a in arguments)})", compute(*(a.value for a in arguments)))


def sumproduct(*spans: Span) -> Term:
    rows = zip(*(span.values for span in spans), strict=True)
    value = math.fsum(math.prod(cell or 0.0 for cell in row) for row in rows)
    return Term(f"SUMPRODUCT({','.join(span.text for span in spans)})", value)


def unless_zero(test: Term, term: Callable[[Term], Term]) -> Term:
    """A term of `test`, or 0 where that is 0."""
    guarded = term(test if test.value else Term(test.text, 1.0, test.rank))
    return Term(f"IF({test.text}=0,0,{guarded.text})", guarded.value if test.value else 0.0)


class FormulaSheet:
    """Notes and blocks from top to bottom. A block's cells can be filled in any order."""

    def __init__(self, workbook: Any, styles: Styles, language: Language, title: str, columns: int) -> None:
        self.worksheet = add_sheet(workbook, translate(title, language))
        self.styles, self.language, self.columns = styles, language, max(columns, 9)
        self.prefix = "'{}'!".format(self.worksheet.name.replace("'", "''"))
        set_up_page(self.worksheet, translate(title, language))
        self.worksheet.set_column_pixels(0, 0, 28 * 7)
        self.worksheet.set_column_pixels(1, self.columns - 1, _WIDTH * 7)
        self.row = 0
        self._breaks: list[int] = []
        self._line(title, "title", 32)

    def _line(self, text: str, role: str, height: int) -> None:
        write_value(self.worksheet, self.row, 0, translate(text, self.language), self.styles(role))
        self.worksheet.set_row_pixels(self.row, height)
        self.row += 1

    def new_page(self) -> None:
        self._breaks.append(self.row)
        self.worksheet.set_h_pagebreaks(self._breaks)

    def note(self, text: str) -> None:
        self.worksheet.merge_range(self.row, 0, self.row, 8, "", self.styles("text"))
        self._line(text, "text", _LINE * line_count(translate(text, self.language), 9 * _WIDTH))

    def block(
        self,
        title: str,
        corner: str,
        rows: Sequence[Label],
        columns: Sequence[Label],
        style: str,
        *,
        total: bool = False,
    ) -> "Block":
        """Write the labels of a table, and leave room for its cells. `style` is their default number format."""
        self._line(title, "heading", 32)
        headers = [translate_term(corner, self.language), *(translate(label, self.language) for label in columns)]
        for column, header in enumerate(headers):
            look = self.styles("header", align="right" if column else "left")
            write_value(self.worksheet, self.row, column, header, look)
        self.worksheet.set_row_pixels(self.row, _LINE * max(line_count(header, _WIDTH) for header in headers))
        labels = [*rows, msg("Total")] if total else rows
        for index, label in enumerate(labels):
            look = self.styles("cell" if index < len(rows) else "total", align="left")
            for column, value in enumerate([translate(label, self.language), *[None] * len(columns)]):
                write_value(self.worksheet, self.row + 1 + index, column, value, look)
        block = Block(self, self.row + 1, len(rows), style)
        self.row += len(labels) + 1
        return block


class Block:
    """The cells of one table, by row and column from 0. A total stands on the row after the last of `rows`."""

    def __init__(self, sheet: FormulaSheet, top: int, rows: int, style: str) -> None:
        self.sheet, self.top, self.rows, self.style = sheet, top, rows, style
        self.cells: dict[tuple[int, int], Term] = {}

    def __getitem__(self, at: tuple[int, int]) -> Term:
        return self.cells[at]

    def put(self, row: int, column: int, content: Term | float, style: str = "", *, is_input: bool = True) -> Term:
        """Write a formula, or a number marked as an input, and return a reference to it."""
        sheet, at = self.sheet, (self.top + row, column + 1)
        role = "total" if row == self.rows else "input" if is_input and not isinstance(content, Term) else "cell"
        look = sheet.styles(role, num_format=style or self.style, valign="top")
        if isinstance(content, Term):
            sheet.worksheet.write_formula(*at, "=" + content.text.replace(sheet.prefix, ""), look, content.value)
        else:
            sheet.worksheet.write_number(*at, content, look)
        value = content.value if isinstance(content, Term) else float(content)
        self.cells[row, column] = Term(sheet.prefix + self._address(row, column), value)
        return self.cells[row, column]

    def column(self, column: int) -> Span:
        """The cells of a column, without its total."""
        values = [self.cells[row, column].value if (row, column) in self.cells else None for row in range(self.rows)]
        return Span(f"{self.sheet.prefix}{self._address(0, column)}:{self._address(self.rows - 1, column)}", values)

    def _address(self, row: int, column: int) -> str:
        from xlsxwriter.utility import xl_rowcol_to_cell

        return xl_rowcol_to_cell(self.top + row, column + 1)
