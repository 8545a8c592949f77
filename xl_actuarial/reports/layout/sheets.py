"""The layout of one report sheet: column widths, wrapped text, charts and page breaks."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import is_warning
from xl_actuarial.core.messages import Language, msg, translate, translate_term
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Grid
from xl_actuarial.reports.layout.blocks import Figure, KeyFigures, Sheet, Text
from xl_actuarial.reports.layout.charts import Placed, native_chart, visible_points
from xl_actuarial.reports.layout.formats import displayed, is_number, number_formats
from xl_actuarial.reports.layout.pages import FREE, IN_LONG_TABLE, IN_TABLE, NEVER, page_breaks
from xl_actuarial.reports.layout.styles import RULE, Styles

# Widths are in characters and heights in pixels.
_LINE, _CHARACTER = 20, 7
_LEAST_PAGE_WIDTH, _NARROWEST, _WIDEST = 124, 12, 48
_WIDEST_PORTRAIT, _KEY_WIDTH = 160, 20
_PORTRAIT_SHAPE, _LANDSCAPE_SHAPE = 1.38, 0.64  # printable height over width of A4, with room to spare
_CHART_LINES, _WIDE_CHART_LINES, _TALLEST_CHART = 14, 15, 17
_SQUEEZE = 1.15  # a sheet up to this many pages long is shrunk onto one
_FIRST_PAGE_SQUEEZE = 1.6
_VAST_CELLS, _VAST_COLUMNS = 2_500, 40  # the empty half of a larger triangle gets no rules
_SHEET_ROWS, _CELL_TEXT = 1_048_576, 32_767


@dataclass(frozen=True)
class Cells:
    """A table in one language, with the format of each cell."""

    table: Table
    headers: list[Any]
    rows: Grid
    formats: list[list[str]]

    @classmethod
    def of(cls, table: Table, language: Language) -> "Cells":
        rows = [[translate(cell, language) if isinstance(cell, str) else cell for cell in row] for row in table.rows()]
        return cls(
            table, [translate_term(header, language) for header in table.headers], rows, number_formats(table, rows)
        )

    def is_text(self, column: int) -> bool:
        return column == 0 or not any(is_number(row[column]) for row in self.rows)

    def width(self, column: int, most: int = _WIDEST) -> int:
        if isinstance(self.table, KeyFigures):
            return max(round(1.4 * len(displayed(self.rows[0][column], self.formats[0][column]))) + 4, _KEY_WIDTH)
        longest_word = max(map(len, str(self.headers[column]).split()), default=0)
        by_format: dict[str, list[Any]] = defaultdict(list)
        for row, formats in zip(self.rows, self.formats, strict=True):
            by_format[formats[column]].append(row[column])
        # Under one format, the longest number is the largest or the smallest.
        shown = (
            len(displayed(value, style))
            for style, values in by_format.items()
            for value in (set(values) if style == "General" else (min(values), max(values)))
        )
        return min(max(longest_word, len(str(self.headers[column])) // 2 + 1, *shown, 0) + 3, most)


def line_count(text: Any, width: float) -> int:
    return (
        max(len(textwrap.wrap(text, max(int(width) - 2, 1))), 1)
        if isinstance(text, str) and len(text) > width - 2
        else 1
    )


def write_value(worksheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Write text as text, whatever it begins with."""
    if row >= _SHEET_ROWS or (isinstance(value, str) and len(value) > _CELL_TEXT):
        raise InputError(
            'The sheet "{name}" is too large for Excel. Use "xl-actuarial eval" for CSV.', name=worksheet.name
        )
    if type(value) is float and math.isfinite(value):
        worksheet.write_number(row, column, value, style)
    elif value is None or value == "":
        worksheet.write_blank(row, column, None, style)
    elif isinstance(value, bool):
        worksheet.write_boolean(row, column, value, style)
    elif is_number(value):
        worksheet.write_number(row, column, value, style)
    else:
        worksheet.write_string(row, column, str(value), style)


def set_up_page(worksheet: Any, title: str) -> None:
    """Landscape A4, one page wide, with the report's title, the sheet's name and the page number in the footer."""
    worksheet.hide_gridlines(2)
    worksheet.set_landscape()
    worksheet.set_paper(9)
    worksheet.fit_to_pages(1, 0)
    worksheet.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.65)
    worksheet.set_footer(f"&L&8 {title[:100].replace('&', '&&')}&C&8&A&R&8&P / &N")


class SheetWriter:
    """Writes blocks downwards. `store` places a chart's table that the sheet does not show."""

    def __init__(
        self, workbook: Any, worksheet: Any, styles: Styles, language: Language, store: Callable[[Table], Placed]
    ) -> None:
        self.workbook, self.worksheet, self.styles, self.language, self.store = (
            workbook,
            worksheet,
            styles,
            language,
            store,
        )
        self.row = 0
        self.widths: list[int] = []
        self.placed: dict[Table, Placed] = {}
        self._figures: list[tuple[Figure, int, int]] = []
        self._heights: list[int] = []
        self._costs: list[float] = []
        self._under_heading = False
        self._cell_style = cache(self._new_cell_style)

    def write(self, sheet: Sheet, subtitle: str) -> None:
        cells = {block: Cells.of(block, self.language) for block in sheet.blocks if isinstance(block, Table)}
        self._set_widths(list(cells.values()))
        if sum(self.widths) <= _WIDEST_PORTRAIT:
            self.worksheet.set_portrait()
        self._line(sheet.title, "title", 32)
        if subtitle:
            self._line(subtitle, "subtitle", _LINE)
        first = next(iter(sheet.blocks), None)
        for is_figure, blocks in groupby(sheet.blocks, lambda block: isinstance(block, Figure)):
            if is_figure:
                self._reserve_figures([block for block in blocks if isinstance(block, Figure)])
                continue
            for block in blocks:
                if isinstance(block, Table):
                    self._table(cells[block], "" if block is first and block.title == sheet.title else block.title)
                elif isinstance(block, Text):
                    self._text(block)
        self._draw_figures()
        height, breaks = sum(self._heights), []
        if height > (_FIRST_PAGE_SQUEEZE if sheet.is_one_page else _SQUEEZE) * self._page_height:
            breaks = page_breaks(self._heights, self._costs, self._page_height)
        elif height > self._page_height:
            self.worksheet.fit_to_pages(1, 1)
        if sheet.blocks and isinstance(last := sheet.blocks[-1], Table):
            # Excel repeats a row on every later page, which suits only a table that runs to the end of the sheet.
            header = self.placed[last].row
            if breaks and breaks[-1] > header:
                self.worksheet.repeat_rows(header)
        self.worksheet.set_h_pagebreaks(breaks[:1000])
        self.worksheet.print_area(0, 0, self.row - 1, len(self.widths) - 1)

    def _set_widths(self, tables: Sequence[Cells]) -> None:
        count = max((len(cells.headers) for cells in tables), default=0)
        self.widths = [_NARROWEST] * count
        for cells in tables:
            # A last column of text spreads over the columns to its right, so it does not widen its own.
            spreads = len(cells.headers) > 1 and cells.is_text(len(cells.headers) - 1)
            for column in range(len(cells.headers) - spreads):
                self.widths[column] = max(self.widths[column], cells.width(column))
        has_key_figures = any(isinstance(cells.table, KeyFigures) for cells in tables)
        ends = [(len(cells.headers) - 1, cells.width(len(cells.headers) - 1)) for cells in tables]
        while sum(self.widths) < _LEAST_PAGE_WIDTH - 4 * has_key_figures or any(
            sum(self.widths[last:]) < width for last, width in ends
        ):
            self.widths.append(_NARROWEST)
        for column, width in enumerate(self.widths):
            self.worksheet.set_column_pixels(column, column, width * _CHARACTER)

    @property
    def _page_width(self) -> int:
        return sum(self.widths) * _CHARACTER

    @property
    def _page_height(self) -> float:
        return self._page_width * (_PORTRAIT_SHAPE if sum(self.widths) <= _WIDEST_PORTRAIT else _LANDSCAPE_SHAPE)

    def _advance(self, height: int = _LINE, cost: float = FREE) -> None:
        """Go past a row. `cost` is that of starting a page at it, which never happens just below a heading."""
        if height != _LINE:
            self.worksheet.set_row_pixels(self.row, min(height, 545))
        self._heights.append(height)
        self._costs.append(NEVER if self._under_heading else cost)
        self._under_heading = False
        self.row += 1

    def _line(self, text: str, role: str, height: int) -> None:
        write_value(self.worksheet, self.row, 0, translate(text, self.language), self.styles(role))
        self._advance(height)
        self._under_heading = role in ("title", "subtitle", "heading")

    def _text(self, block: Text) -> None:
        if block.heading:
            self._line(block.text, "heading", 32)
            return
        role = "minor" if block.is_minor else "warning" if is_warning(block.text) else "text"
        height, width = (16, 1.25 * sum(self.widths)) if block.is_minor else (_LINE, 1.05 * sum(self.widths))
        self.worksheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", self.styles(role))
        self._line(block.text, role, height * line_count(translate(block.text, self.language), width))

    def _table(self, cells: Cells, title: str) -> None:
        table, last = cells.table, len(cells.headers) - 1
        text = [cells.is_text(column) for column in range(last + 1)]
        end, wanted = last, cells.width(last, sum(self.widths))
        while text[last] and sum(self.widths[last : end + 1]) < wanted and end + 1 < len(self.widths):
            end += 1
        widths = [*self.widths[:last], sum(self.widths[last : end + 1])]
        heights = [
            _LINE * max((line_count(v, w) for v, w in zip(row, widths, strict=True) if isinstance(v, str)), default=1)
            for row in (cells.headers, *cells.rows)
        ]
        is_key = isinstance(table, KeyFigures)
        if is_key:
            text, heights[1] = [False] * len(text), 34
        is_vast = len(table) * len(cells.headers) > _VAST_CELLS and last > _VAST_COLUMNS
        inside = IN_TABLE if 32 + sum(heights) < self._page_height else IN_LONG_TABLE
        if title:
            self._line(title, "heading", 32)
        else:
            self._advance(10)
        self.placed[table] = Placed(self.worksheet.name, self.row)
        self._table_row(cells.headers, ["General"] * (last + 1), "header", text, end)
        self._advance(heights[0], NEVER)
        for number, (row, formats) in enumerate(zip(cells.rows, cells.formats, strict=True), 1):
            role = "key" if is_key else "total" if table.has_total and number == len(table) else "cell"
            self._table_row(row, formats, role, text, end, has_blanks=role != "cell" or not is_vast)
            self._advance(heights[number], inside if 3 < number < len(table) - 1 else NEVER)
        if not cells.rows:
            self._line(msg("None."), "subtitle", _LINE)
            self._under_heading = False

    def _table_row(
        self,
        row: Sequence[Any],
        formats: Sequence[str],
        role: str,
        text: Sequence[bool],
        end: int,
        *,
        has_blanks: bool = True,
    ) -> None:
        last = len(row) - 1
        for column, value in enumerate(row):
            if value is None and not has_blanks:
                continue
            style = self._cell_style(role, formats[column], isinstance(value, str), text[column], column > 0)
            if column == last < end:
                self.worksheet.merge_range(self.row, last, self.row, end, "", style)
            write_value(self.worksheet, self.row, column, value, style)

    def _new_cell_style(self, role: str, number_format: str, wraps: bool, is_text: bool, is_inner: bool) -> Any:
        look: dict[str, Any] = {"align": "left", "indent": int(is_inner)} if is_text else {"align": "right"}
        if role == "header" and is_inner:
            look |= {"left": 1, "left_color": RULE}  # or two full headers read as one
        return self.styles(role, num_format=number_format, text_wrap=wraps, **look)

    def _reserve_figures(self, figures: Sequence[Figure]) -> None:
        """Leave room now; the charts are drawn once every table of the sheet has its place."""
        lines = self._figure_lines
        figures = [figure for figure in figures if len(figure.table) > figure.table.has_total]
        for first in range(0, len(figures), 2):
            self._advance(10)
            for side, figure in enumerate(figures[first : first + 2]):
                self._figures.append((figure, self.row, side))
            for _ in range(_WIDE_CHART_LINES if figures[first].is_wide else lines):
                self._advance(cost=NEVER)

    @property
    def _figure_width(self) -> int:
        return min(self._page_width // 2, 720)

    @property
    def _figure_lines(self) -> int:
        return min(round(_CHART_LINES * self._figure_width / (_LEAST_PAGE_WIDTH * _CHARACTER / 2)), _TALLEST_CHART)

    def _draw_figures(self) -> None:
        for figure, row, side in self._figures:
            width, height = self._figure_width, self._figure_lines * _LINE
            if figure.is_wide:
                width, height = self._page_width, _WIDE_CHART_LINES * _LINE
            table = figure.table if figure.table in self.placed else visible_points(figure.chart, figure.table)
            at = self.placed.get(table) or self.store(table)
            chart = native_chart(self.workbook, figure.chart, table, at, self.language, width, is_live=False)
            chart.set_size({"width": width - 10, "height": height - 6})
            description = translate_term(figure.chart.title, self.language)
            self.worksheet.insert_chart(row, 0, chart, {"x_offset": side * width + 1, "description": description})
