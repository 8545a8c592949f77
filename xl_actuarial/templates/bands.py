"""The ranges that grow: blocks of input and spilled tables, each with the alerts that watch its size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import TOTAL
from xl_actuarial.functions.long_text import LONGEST_TEXT
from xl_actuarial.reports.layout.formats import displayed, is_number, number_formats
from xl_actuarial.reports.layout.sheets import line_count, write_value
from xl_actuarial.reports.layout.styles import INK, INPUT_INK, INPUT_WASH, RULE, WASH
from xl_actuarial.templates.book import Book, address
from xl_actuarial.templates.parts import AMOUNT, Band, Block, Spill, quoted

LINE = 20
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
_WATCHED_ROWS, _WATCHED_COLUMNS = 20_000, 70
_NUMBER_WIDTH, _TEXT_WIDTH, _VERDICT_WIDTH, _NOTES_WIDTH, _NOTES_ROWS = 14, 44, 84, 54, 60
_WORDY = {"Note": 36, "Reason": 36, "Method": 30, "Flag": 18}
"""The least width of columns whose text may be much longer than in the example."""
_PAINTED_CELLS = 120
"""A larger block is coloured by a conditional format, which adds nothing to the file or to the printed pages."""


@dataclass(frozen=True)
class Column:
    width: int
    style: dict[str, Any]


_SPARE = Column(_NUMBER_WIDTH, {})


def count_of(cells: str) -> str:
    """How many cells of a line of a spill are in use. A fixed array fills those that it does not need with #N/A."""
    return f"(COUNTA({cells})-SUMPRODUCT(--ISNA({cells})))"


def _look(number_format: str, *, is_text: bool, wraps: bool = False) -> dict[str, Any]:
    """What outgrows its column shrinks, instead of being clipped or turning to ####."""
    fit = {"text_wrap": True} if wraps else {"shrink": True}
    return {"num_format": number_format, "align": "left" if is_text else "right", "indent": 1, "valign": "top", **fit}


class BlockWriter:
    def __init__(self, book: Book, block: Block) -> None:
        self.book, self.block, self.rows = book, block, book.values[block.name]
        self.used = len(block.headers) or max(map(len, self.rows), default=1)
        self.columns = [self._column(index) for index in range(block.columns)]

    def _column(self, index: int) -> Column:
        cells = [row[index] for row in self.rows if index < len(row) and row[index] is not None]
        style = self.block.style if index or self.block.columns == 1 else "General"
        width = max([self.block.width, *(len(displayed(cell, style)) + 3 for cell in cells)])
        return Column(min(width, _TEXT_WIDTH), {"num_format": style, "shrink": True})

    def write(self, sheet: Any, top: int, left: int, *, is_last: bool) -> list[str]:
        book, block = self.book, self.block
        room = msg("Up to {rows:,} rows", rows=block.rows)
        if not block.headers:
            room = msg("Up to {rows:,} rows and {columns} columns", rows=block.rows, columns=block.columns)
        if is_last and not block.headers:
            room = msg("{room}. In messages, row 1 is row {row} of this sheet.", room=room, row=top + 1)
        sheet.write_string(top - 2, left, book.say(room), book.styles("subtitle", font_size=9))
        for column, header in enumerate(block.headers, left):
            sheet.write_string(top, column, book.say(header), book.styles("header", align="center"))
        first = top + bool(block.headers)
        self._write_cells(sheet, first, left)
        for index, choices in block.choices.items():
            has_header = not block.headers
            book.drop_down(sheet, first + has_header, left + index, block.rows - has_header, choices)
        book.define(block.name, sheet, first, left, block.rows, block.columns)
        end, right = first + block.rows, left + block.columns
        around = (
            address(sheet, top - 1, left, 1, block.columns),
            address(sheet, end, left, _SHEET_ROWS - end, block.columns),
            address(sheet, top, right, _SHEET_ROWS - top, _SHEET_COLUMNS - right if is_last else 1),
        )
        text = msg('"{title}" runs outside its yellow cells, and what is outside is not read.', title=block.title)
        return [book.alert(sheet, f"COUNTA({','.join(around)})>0", text)]

    def _write_cells(self, sheet: Any, first: int, left: int) -> None:
        block = self.block
        is_small = block.rows * block.columns <= _PAINTED_CELLS
        for row in range(block.rows if is_small else max(len(self.rows), 8)):
            for index in range(block.columns if is_small else self.used):
                value = self.book.values.cell(block.name, row, index)
                is_header = row == 0 and not block.headers
                look = {"bold": True, "align": "center"} if is_header else self.columns[index].style
                write_value(sheet, first + row, left + index, value, self.book.styles("input", **look))
        if not is_small:
            paint = {"font_color": INPUT_INK, "bg_color": INPUT_WASH, "border": 1, "border_color": "#E6D9A8"}
            rule = {"type": "formula", "criteria": "=TRUE", "format": self.book.workbook.add_format(paint)}
            sheet.conditional_format(first, left, first + block.rows - 1, left + block.columns - 1, rule)


class SpillWriter:
    def __init__(self, book: Book, spill: Spill, abreast: int, *, is_last: bool) -> None:
        self.book, self.spill, self.rows = book, spill, book.values[spill.name]
        self.is_notes = spill.call.output == "notes"
        self.used = len(self.rows[0])
        self.formats: list[list[str]] = []
        if self.is_notes:
            self.columns = [
                Column(_VERDICT_WIDTH if abreast == 1 else _NOTES_WIDTH, _look("General", is_text=True, wraps=True))
            ]
            return
        self.table = book.values.table(spill.call)
        self.formats = number_formats(self.table, self.rows[1:])
        self.columns = [self._column(index) for index in range(self.used)]
        last = next((column for column in self.columns[::-1] if column.style["align"] == "right"), _SPARE)
        self.columns += [last] * (_WATCHED_COLUMNS - self.used) * is_last

    def _format(self, index: int) -> str:
        """The one format of a column: that of its largest number."""
        cells = [
            (abs(row[index]), f[index])
            for row, f in zip(self.rows[1:], self.formats, strict=True)
            if is_number(row[index])
        ]
        return max(
            cells, default=(0, AMOUNT if self.table.formats.get(self.rows[0][index]) == "amount" else "General")
        )[1]

    def _column(self, index: int) -> Column:
        header, *cells = (row[index] for row in self.rows)
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        is_text = index == 0 or bool(texts) or header in _WORDY
        by_label = self.spill.shifting or self.table.row_formats
        style = "General" if by_label or texts[:-1] else self.spill.formats.get(header) or self._format(index)
        longest = max(map(len, [*str(header).split(), *texts]))
        least = _WORDY.get(header, _NUMBER_WIDTH if isinstance(header, str) else 10)
        while line_count(header, least - 2) > 2:
            least += 1
        width = min(max(longest + 4, least), _VERDICT_WIDTH if self.used <= 3 else _TEXT_WIDTH)
        return Column(width, _look(style, is_text=is_text, wraps=longest + 4 > width or header == "Note"))

    def lines(self) -> int:
        """The lines in each row. Excel does not fit rows to a new result, so all get those of the longest text."""
        if self.is_notes:
            return math.ceil(LONGEST_TEXT / self.columns[0].width)
        cells = (pair for row in self.rows[1:] for pair in zip(row, self.columns, strict=False))
        return max((line_count(cell, column.width) for cell, column in cells), default=1)

    def write(self, sheet: Any, top: int, left: int, *, is_last: bool) -> list[str]:
        book, spill, width = self.book, self.spill, len(self.columns)
        for row, cells in enumerate(self.rows):
            for index, value in enumerate(cells):
                look = self.columns[index].style
                if row == 0 and not self.is_notes:
                    look = {**look, "num_format": "General", "text_wrap": True, "shrink": False, "valign": "vcenter"}
                style = book.styles("plain", **look)
                if row == index == 0:
                    corners = (top, left, top + len(self.rows) - 1, left + self.used - 1)
                    sheet.write_dynamic_array_formula(*corners, f"={spill.call.text}", style, value)
                elif value == "":
                    sheet.write_string(top + row, left + index, "", style)
                else:
                    write_value(sheet, top + row, left + index, value, style)
        self._style_by_content(sheet, top, left)
        if (lines := self.lines()) > 1:
            first, count = (top, _NOTES_ROWS) if self.is_notes else (top + 1, len(self.rows) - 1)
            for row in range(first, first + count):
                sheet.set_row_pixels(row, LINE * lines)
        book.define(spill.name, sheet, top, left, _WATCHED_ROWS, width)
        shown = f"{count_of(address(sheet, top, left, _WATCHED_ROWS))}*{count_of(address(sheet, top, left, 1, width))}"
        corner, beside = address(sheet, top, left), address(sheet, top, left + 1)
        failed = f"ISERROR({corner})" if self.is_notes else f"{corner}<>{quoted(self.rows[0][0])}"
        repair = quoted(book.say(msg("Use Repair links, in the Tools menu of the ribbon.")))
        reason = repair if self.is_notes else f"IF(ISTEXT({beside}),{beside},{repair})"
        return [
            book.alert(sheet, failed, msg('"{title}" has no result.', title=spill.title), reason),
            book.alert(
                sheet, f"COUNTA({spill.call.text})>{shown}", msg('"{title}" is cut short.', title=spill.title), repair
            ),
        ]

    def _style_by_content(self, sheet: Any, top: int, left: int) -> None:
        def rule(first: int, last: int, criteria: str, **look: Any) -> None:
            style = self.book.workbook.add_format(look)
            options = {"type": "formula", "criteria": f"={criteria}", "format": style}
            sheet.conditional_format(first, left, last, left + len(self.columns) - 1, options)

        end, corner = top + _WATCHED_ROWS - 1, xl_rowcol_to_cell(top, left)
        header = xl_rowcol_to_cell(top, left, row_abs=True)
        label = xl_rowcol_to_cell(top + 1, left, col_abs=True)
        line = {"bottom": 1, "bottom_color": RULE}
        if self.is_notes:
            rule(top, end, f"ISNA({corner})", font_color="#FFFFFF")
            rule(top, end, f'{corner}<>""', **line)
            return
        # LibreOffice applies only the first rule that holds, so each rule carries a whole look.
        rule(top, top, f"ISNA({corner})", font_color="#FFFFFF")
        rule(top, top, f'{corner}<>""', bold=True, font_color="#FFFFFF", bg_color=INK)
        rule(top + 1, end, f"ISNA({xl_rowcol_to_cell(top + 1, left)})", font_color="#FFFFFF")
        total = {"bold": True, "bg_color": WASH, "top": 1, "top_color": INK}
        rule(top + 1, end, f'AND({label}="{TOTAL}",{header}<>"")', **total)
        for criteria, number_format in self._formats_by_label(header, label, xl_rowcol_to_cell(top + 1, left)):
            rule(top + 1, end, criteria, num_format=number_format, **line)
        rule(top + 1, end, f'AND(NOT(ISBLANK({label})),{header}<>"")', **line)

    def _formats_by_label(self, header: str, label: str, cell: str) -> list[tuple[str, str]]:
        if self.table.row_formats:
            named = [(label, row[0], formats[1]) for row, formats in zip(self.rows[1:], self.formats, strict=True)]
        elif self.spill.shifting:
            named = [(header, text, self._format(index)) for index, text in enumerate(self.rows[0])]
        else:
            return []
        return [
            (f"AND({place}={quoted(str(text))},ISNUMBER({cell}))", style)
            for place, text, style in named
            if style != "General"
        ]


def band_writers(book: Book, bands: Sequence[Band]) -> list[BlockWriter | SpillWriter]:
    return [
        BlockWriter(book, band)
        if isinstance(band, Block)
        else SpillWriter(book, band, len(bands), is_last=band is bands[-1])
        for band in bands
    ]
