"""The layout of one sheet from top to bottom: labels in the first column, figures to their right."""

from collections.abc import Iterable, Sequence
from typing import Any

from xl_actuarial.close.grid.book import Area, Book, Formula, Look
from xl_actuarial.core.messages import msg, translate
from xl_actuarial.reports.layout.sheets import line_count
from xl_actuarial.reports.layout.styles import INK, MUTED, RULE, SERIES_COLOURS

CELL, TOTAL, HEADER = Look("cell").but(align="right"), Look("total").but(align="right"), Look("header")
FACTOR, PERCENT, WHOLE = (CELL.but(num_format=style) for style in ("0.0000", "0.0%", "#,##0"))
TEXT = CELL.but(align="left", text_wrap=True)
TYPED_TEXT = Look("input").but(num_format="@", text_wrap=True, valign="top")
ALERT = {"font_color": "#9C0006", "bg_color": "#FFE5E5"}
LINE, _CHARACTER = 20, 7
_CHART_LINES = 14


def typed(look: Look) -> Look:
    """The same number format, in a cell that the user may fill."""
    return Look("input", look.properties)


def total(look: Look) -> Look:
    return Look("total", look.properties)


class Page:
    """`columns` is the number of columns of figures, and the widths are in characters."""

    def __init__(self, book: Book, name: str, columns: int, first_width: int = 30, width: int = 13) -> None:
        self.book, self.sheet = book, book.add_sheet(name)
        self.columns, self.first_width, self.width = columns, first_width, width
        self.row = 0
        self.heights: dict[int, int] = {}
        self._sections: list[int] = []
        self._printed_rows: int | None = None
        self.sheet.finishes.append(self._finish)

    def say(self, text: Any) -> Any:
        return translate(text, self.book.language)

    def area(self, column: int = 0, columns: int = 1, rows: int = 1) -> Area:
        return Area(self.sheet.index, self.row, column, rows, columns)

    def put(self, cell: Area, content: Any, look: Look | None = None) -> Area:
        """Write in one cell, or in the first of a merged area. NaN is a blank."""
        at = cell.top, cell.left
        if look is not None:
            self.sheet.looks[at] = look
        if cell.rows * cell.columns > 1:
            self.sheet.merged.append(cell)
        content = content.item() if hasattr(content, "item") else content
        self.sheet.contents[at] = None if content != content else self.say(content)
        return Area(cell.sheet, *at)

    def fill(self, area: Area, contents: Iterable[Any]) -> Area:
        for cell, content in zip(area, contents, strict=True):
            self.put(cell, content)
        return area

    def calculate(self, area: Area, formulas: Iterable[str | None]) -> Area:
        return self.fill(area, (text and Formula(text) for text in formulas))

    def dress(self, area: Area, look: Look) -> Area:
        self.sheet.looks.update(dict.fromkeys(area.places(), look))
        return area

    def advance(self, height: int = LINE) -> None:
        self.heights[self.row] = height
        self.row += 1

    def title(self, text: str, subtitle: str) -> None:
        self.put(self.area(), text, Look("title"))
        self.advance(32)
        if subtitle:
            self.put(self.area(), subtitle, Look("subtitle"))
            self.advance()

    def heading(self, text: str, note: str = "") -> None:
        self._sections.append(self.row)
        self.put(self.area(), text, Look("heading"))
        self.advance(32)
        if note:
            self.text(note, Look("text").but(font_color=MUTED))

    def text(self, text: str, look: Look = Look("text"), lines: int = 0) -> Area:  # noqa: B008
        """A paragraph across the first screen. Give `lines` for a formula, whose length is not known."""
        across = min(self.columns, 10)
        cell = self.put(self.area(0, across + 1), text, look)
        self.advance(LINE * (lines or line_count(self.say(text), 1.1 * (self.first_width + across * self.width))))
        return cell

    def header(self, labels: Sequence[Any], last_span: int = 1) -> Area:
        """A row of headers, the first of them over the labels. Returns the others."""
        cells, last = self.area(0, len(labels)), len(labels) - 1
        for at, label in enumerate(labels):
            span = last_span if at == last else 1
            look = HEADER.but(align="right" if at and span == 1 else "left", left=int(at > 0), left_color=RULE)
            self.put(self.area(at, span), label, look)
        lines = (line_count(self.say(label), self.width + 2) for label in labels[1 : last + (last_span == 1)])
        self.advance(LINE * max(lines, default=1))
        return cells[1:]

    def line(self, label: Any, look: Look, columns: int = 1, lines: int = 1) -> Area:
        """A labelled row of empty cells."""
        self.put(self.area(), label, (TOTAL if look.role == "total" else CELL).but(align="left", text_wrap=True))
        cells = self.dress(self.area(1, columns), look)
        self.advance(LINE * max(lines, line_count(self.say(label), self.first_width + 2)))
        return cells

    def wide_line(self, label: Any, content: Any, look: Look, span: int = 6, lines: int = 1) -> Area:
        return self.put(self.line(label, look, span, lines), content)

    def grid(self, labels: Sequence[Any], look: Look, columns: int) -> Area:
        cells = self.area(1, columns, len(labels))
        for label in labels:
            self.line(label, look, columns)
        return cells

    def table(self, corner: str, labels: Sequence[Any], columns: Sequence[tuple[Any, Look]]) -> "Columns":
        """A header, a row for each label, and a total."""
        headers = self.header([corner, *(header for header, _ in columns)])
        body = self.grid(labels, CELL, len(columns))
        totals = self.line(msg("Total"), TOTAL, len(columns))
        for at, (_, look) in enumerate(columns):
            self.dress(body[:, at], look)
            self.dress(totals[at], total(look))
        return Columns(self, headers, body, totals)

    def name(self, name: str, area: Area) -> Area:
        self.book.names[name] = area
        return area

    def validate(self, area: Area, **rule: Any) -> None:
        self.sheet.finishes.append(lambda _, worksheet: worksheet.data_validation(*area.corners(), rule))

    def highlight(self, area: Area, test: str, look: dict[str, Any]) -> None:
        """`test` is a formula for the first cell, written with addresses."""

        def finish(workbook: Any, worksheet: Any) -> None:
            rule = {"type": "formula", "criteria": f"={test}", "format": workbook.add_format(look)}
            worksheet.conditional_format(*area.corners(), rule)

        self.sheet.finishes.append(finish)

    def chart(
        self,
        kind: str,
        title: str,
        categories: Area,
        series: Sequence[tuple[Area, Area]],
        number_format: str,
        least: float | None = None,
    ) -> None:
        """A "line", "column" or "stacked" chart of (name, values) cells, below what is written so far."""
        self._sections.append(self.row)
        self.advance(8)
        row, width = self.row, (self.first_width + min(self.columns, 10) * self.width) * _CHARACTER
        for _ in range(_CHART_LINES):
            self.advance()

        def finish(workbook: Any, worksheet: Any) -> None:
            chart = workbook.add_chart({"type": "column", "subtype": kind} if kind == "stacked" else {"type": kind})
            for (name, values), colour in zip(series, SERIES_COLOURS, strict=False):
                line = {"line": {"color": colour, "width": 1.5}}
                cells = {"name": name, "categories": categories, "values": values}
                chart.add_series(
                    {key: f"={self.book.reference(area)}" for key, area in cells.items()}
                    | (line if kind == "line" else {"fill": {"color": colour}, "gap": 60})
                )
            font = {"size": 9, "color": MUTED}
            grid = {"visible": True, "line": {"color": RULE}}
            chart.set_title({"name": self.say(title), "name_font": {"size": 11, "color": INK}})
            chart.set_x_axis({"num_font": font, "label_position": "low"})
            chart.set_y_axis({"num_font": font, "num_format": number_format, "min": least, "major_gridlines": grid})
            chart.set_legend({"position": "bottom", "font": font})
            chart.set_chartarea({"border": {"color": RULE}})
            chart.set_size({"width": width - 6, "height": _CHART_LINES * LINE - 6})
            worksheet.insert_chart(row, 0, chart, {"description": self.say(title)})

        self.sheet.finishes.append(finish)

    def end_print(self) -> None:
        """What follows is workings, for the screen."""
        self._printed_rows = self.row

    def _finish(self, workbook: Any, worksheet: Any) -> None:
        worksheet.set_column_pixels(0, 0, self.first_width * _CHARACTER)
        worksheet.set_column_pixels(1, self.columns, self.width * _CHARACTER)
        for row, height in self.heights.items():
            if height != LINE:
                worksheet.set_row_pixels(row, min(height, 540))
        rows, across = self._printed_rows or self.row, -(-self.columns // 22)
        width = (self.first_width + self.columns / across * self.width) * _CHARACTER
        worksheet.print_area(0, 0, rows - 1, self.columns)
        if self.columns > 12:
            worksheet.freeze_panes(0, 1)
            worksheet.repeat_columns(0)
        if self.columns <= 12:
            worksheet.set_portrait()
        page = width * (1.38 if self.columns <= 12 else 0.64)
        if sum(self.heights[row] for row in range(rows)) <= 1.3 * page:
            worksheet.fit_to_pages(across, 1)
        else:
            worksheet.fit_to_pages(across, 0)
            worksheet.set_h_pagebreaks(self._breaks(rows, page))

    def _breaks(self, rows: int, page: float) -> list[int]:
        """Before each section that would not fit on the page."""
        starts = [0, *(row for row in self._sections if row < rows)]
        breaks, used = [], 0.0
        for start, end in zip(starts, [*starts[1:], rows], strict=True):
            height = sum(self.heights[row] for row in range(start, end))
            if used + height > page and used > page / 4:
                breaks.append(start)
                used = 0.0
            used = (used + height) % page
        return breaks


class Columns:
    """A table with a total row, filled one column after another from the left."""

    def __init__(self, page: Page, headers: Area, body: Area, totals: Area) -> None:
        self.page, self.headers, self.body, self.totals = page, headers, body, totals
        self.labels = Area(body.sheet, body.top, 0, body.rows)
        self._filled = 0

    def _take(self, summed: bool) -> Area:
        column = self.body[:, self._filled]
        if summed:
            self.page.put(self.totals[self._filled], Formula(f"SUM({column})"))
        self._filled += 1
        return column

    def values(self, values: Iterable[Any], *, summed: bool = True) -> Area:
        return self.page.fill(self._take(summed), values)

    def formulas(self, formulas: Iterable[str | None], *, summed: bool = True) -> Area:
        return self.page.calculate(self._take(summed), formulas)


def below(column: Area) -> Area:
    """The total of a column."""
    return Area(column.sheet, column.top + column.rows, column.left)


def above(column: Area) -> Area:
    """The header of a column."""
    return Area(column.sheet, column.top - 1, column.left)


def label_of(row: Area) -> Area:
    return Area(row.sheet, row.top, 0)
