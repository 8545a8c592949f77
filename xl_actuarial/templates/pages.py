"""The layout of one sheet of a template."""

from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from xl_actuarial.core.findings import OK
from xl_actuarial.core.messages import msg
from xl_actuarial.reports.layout.sheets import line_count, set_up_page, write_value
from xl_actuarial.reports.layout.styles import INK, MUTED, WARNING_WASH
from xl_actuarial.templates.bands import LINE, Column, band_writers
from xl_actuarial.templates.book import Book, address
from xl_actuarial.templates.excerpts import write_excerpt
from xl_actuarial.templates.parts import (
    STATUS,
    TEXT,
    Excerpt,
    Field,
    Formula,
    Heading,
    Headline,
    Line,
    Page,
    Plot,
    Spill,
    Step,
    quoted,
)
from xl_actuarial.templates.plots import draw

# Widths are in characters and heights in pixels.
_CHARACTER, _PAGE_WIDTH, _WIDEST_PORTRAIT = 7, 124, 150
_LABEL_WIDTH, _VALUE_WIDTH, _LINK_WIDTH = 38, 20, 31
_PLAIN_COLUMN, _GAP_COLUMN = Column(11, {}), Column(3, {})
_CHART_ROWS, _ALERT_ROW, _MOST_FROZEN_ROWS = 15, 1, 8
_RED = "#C00000"


class PageWriter:
    def __init__(self, book: Book, page: Page) -> None:
        self.book, self.page, self.sheet = book, page, book.sheets[page.name]
        self.row = _ALERT_ROW + 1
        self.bands = band_writers(book, page.bands)
        self.lefts: list[int] = []
        self.columns: list[Column] = []
        for band in self.bands:
            self.columns += [_GAP_COLUMN] * bool(self.columns)
            self.lefts.append(len(self.columns))
            self.columns += band.columns
        while sum(column.width for column in self.columns) < _PAGE_WIDTH:
            self.columns.append(_PLAIN_COLUMN)
        self.edges = [0, *accumulate(column.width for column in self.columns)]
        self.end = self._edge_after(0, _PAGE_WIDTH - 6)

    def _edge_after(self, first: int, width: int) -> int:
        """The column after a stretch that starts at `first` and is at least this wide."""
        wide_enough = (at for at, edge in enumerate(self.edges) if edge - self.edges[first] >= width)
        return next(wide_enough, len(self.columns))

    def write(self) -> list[str]:
        """Write the sheet, and give the cells of its alerts."""
        book, sheet = self.book, self.sheet
        set_up_page(sheet, book.say(book.template.title))
        used = self.lefts[-1] + self.bands[-1].used if self.bands else 0
        if self.edges[used] <= _WIDEST_PORTRAIT:
            sheet.set_portrait()
        if self.page.is_one_page:
            sheet.fit_to_pages(1, 1)
            sheet.center_horizontally()
        for index, column in enumerate(self.columns):
            sheet.set_column_pixels(index, index, column.width * _CHARACTER, book.styles("plain", **column.style))
        sheet.write_string(0, 0, book.say(self.page.title), book.styles("title"))
        sheet.set_row_pixels(0, 32)
        for is_plot, lines in groupby(self.page.lines, lambda line: isinstance(line, Plot)):
            if is_plot:
                self._plots([line for line in lines if isinstance(line, Plot)])
            else:
                for line in lines:
                    self._line(line)
        return self._bands() + [book.alert(sheet, alert.condition, alert.text) for alert in self.page.alerts]

    def show_alerts(self, formula: str) -> None:
        style = self.book.styles("text", bold=True, font_color=_RED, font_size=10)
        self.sheet.merge_range(_ALERT_ROW, 0, _ALERT_ROW, self.end - 1, "", style)
        self.sheet.write_formula(_ALERT_ROW, 0, f"={formula}", style, "")
        self.sheet.set_row_pixels(_ALERT_ROW, 38)

    def _bands(self) -> list[str]:
        if not self.bands:
            return []
        sheet, top, alerts = self.sheet, self.row + 3, []
        for row, height in ((top - 3, 28), (top - 2, 15), (top - 1, 4), (top, 2 * LINE)):
            sheet.set_row_pixels(row, height)
        for band, writer, left in zip(self.page.bands, self.bands, self.lefts, strict=True):
            sheet.write_string(top - 3, left, self.book.say(band.title), self.book.styles("heading"))
            alerts += writer.write(sheet, top, left, is_last=writer is self.bands[-1])
        if not all(isinstance(band, Spill) and band.call.output == "notes" for band in self.page.bands):
            sheet.repeat_rows(top)
        if top <= _MOST_FROZEN_ROWS and self.edges[1] < _PAGE_WIDTH / 2:
            sheet.freeze_panes(top + 1, 0)
        return alerts

    def _span(self, first: int, end: int, style: Any, value: Any = None, narrowing: float = 1.05) -> int:
        """Write across columns, and give the number of lines. Letters are narrower than the digits that set widths."""
        if end - first > 1:
            self.sheet.merge_range(self.row, first, self.row, end - 1, "", style)
        write_value(self.sheet, self.row, first, value, style)
        return line_count(value, narrowing * (self.edges[end] - self.edges[first]))

    def _line(self, line: Line) -> None:
        book, height = self.book, 32
        if isinstance(line, Excerpt):
            # The labels take what the columns of amounts leave.
            count = len(line.headers) - 1
            width = min(2, self.end // (count + 1))
            edges = [0, *range(self.end - count * width, self.end + 1, width)]
            self.row = write_excerpt(book, self.sheet, self.row, line, edges)
            return
        if isinstance(line, Heading):
            if line.ends_print:
                self.sheet.print_area(0, 0, self.row - 1, self.end - 1)
            self.sheet.write_string(self.row, 0, book.say(line.text), book.styles("heading"))
        elif isinstance(line, str):
            height = LINE * self._span(0, self.end, book.styles("text"), book.say(line)) + 2
        elif isinstance(line, Step):
            height = LINE * self._step(line) + 2
        elif isinstance(line, Headline) and line.style == STATUS:
            height = self._status(line)
        elif isinstance(line, Field | Headline):
            height = LINE * self._labelled(line) + 2
        self.sheet.set_row_pixels(self.row, height)
        self.row += 1

    def _step(self, step: Step) -> int:
        book, middle = self.book, self._edge_after(0, _LINK_WIDTH)
        link, name = book.styles("cell", font_color=INK, underline=1), book.sheets[step.page].name
        self._span(0, middle, link)
        self.sheet.write_url(self.row, 0, f"internal:{quote_sheetname(name)}!A1", link, name)
        return self._span(middle, self.end, book.styles("cell", text_wrap=True), book.say(step.text))

    def _status(self, line: Headline) -> int:
        """Excel does not fit a row to a new result, so each has the two lines that the longest text takes."""
        book, first = self.book, self._edge_after(0, _VALUE_WIDTH)
        style = book.styles("minor", bottom=1, bottom_color="#FFFFFF")
        self._span(0, first, book.styles("minor", bold=True), book.say(line.label))
        self._span(first, self.end, style)
        formula = book.values.formula(line.source)
        self.sheet.write_formula(self.row, first, f"={formula.text}", style, book.values[line.name])
        book.define(line.name, self.sheet, self.row, first)
        cell = xl_rowcol_to_cell(self.row, first, True, True)
        clear = ",".join(f"{cell}<>{quoted(text)}" for text in ("", OK))
        shade = book.workbook.add_format({"bg_color": WARNING_WASH})
        rule = {"type": "formula", "criteria": f"=AND({clear})", "format": shade}
        self.sheet.conditional_format(self.row, first, self.row, self.end - 1, rule)
        return 34

    def _labelled(self, line: Field | Headline) -> int:
        book = self.book
        first = self._edge_after(0, _LABEL_WIDTH)
        is_text = line.style == TEXT
        end = self.end if is_text else self._edge_after(first, _VALUE_WIDTH)
        lines = [self._span(0, first, book.styles("cell", text_wrap=True), book.say(line.label))]
        value = book.values[line.name]
        look: dict[str, Any]
        if isinstance(line, Field):
            look = {"text_wrap": True} if is_text else {"align": "right", "shrink": True}
            self._span(first, end, book.styles("input", num_format=line.style, valign="top", **look), value)
            lines.append(2 if is_text else 1)
            if line.choices:
                book.drop_down(self.sheet, self.row, first, 1, line.choices)
        else:
            look = {"text_wrap": True} if is_text else {"num_format": line.style, "align": "right", "bold": True}
            formula: Formula = book.values.formula(line.source)
            lines += [self._span(first, end, book.styles("cell", **look), value), 3 if is_text else 1]
            self.sheet.write_formula(self.row, first, f"={formula.text}", book.styles("cell", **look), value)
        book.define(line.name, self.sheet, self.row, first)
        if line.hint:
            style = book.styles("text", font_color=MUTED, font_size=10, align="left", indent=1)
            lines.append(self._span(end, max(self.end, end + 1), style, book.say(line.hint), 1.12))
        return max(lines)

    def _plots(self, plots: Sequence[Plot]) -> None:
        """Two abreast, or one across the page."""
        for first in range(0, len(plots), 2):
            abreast = plots[first : first + 2]
            width = self.edges[self.end] * _CHARACTER // len(abreast)
            for side, plot in enumerate(abreast):
                chart = draw(self.book, plot)
                chart.set_size({"width": width - 10, "height": _CHART_ROWS * LINE})
                place = {"x_offset": side * width + 1, "y_offset": 12, "description": self.book.say(plot.chart.title)}
                self.sheet.insert_chart(self.row, 0, chart, place)
            self.row += _CHART_ROWS + 1


def _first_of(texts: Sequence[str]) -> str:
    """A formula for the first text that is not empty."""
    return texts[0] if len(texts) == 1 else f'IF({texts[0]}="",{_first_of(texts[1:])},{texts[0]})'


def write_pages(book: Book) -> None:
    """Each sheet shows its own alerts, and the first one also names the sheets that have any."""
    writers = [PageWriter(book, page) for page in book.template.pages]
    first, *others = [(writer, writer.write()) for writer in writers]
    mentions = []
    for writer, alerts in others:
        if alerts:
            writer.show_alerts(_first_of(alerts))
        if alerts and not writer.page.optional:
            mentions.append(f'IF({"&".join(alerts)}="","",{quoted(", " + writer.sheet.name)})')
    row = book.reserve(first[0].sheet.name, 1)
    book.work(row, 0, "&".join(mentions), "")
    names, lead = (
        address(book.workings, row, 0),
        book.say(msg("Do not rely on these figures yet. See the red message on:")),
    )
    first[0].show_alerts(_first_of([*first[1], f'IF({names}="","",{quoted(lead)}&MID({names},2,999))']))
