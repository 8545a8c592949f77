"""The chart of a spilled table. It reads a copy without the total, in which whatever is not a number is #N/A."""

from dataclasses import replace
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import TOTAL, Table
from xl_actuarial.reports.layout.charts import Placed, native_chart
from xl_actuarial.reports.layout.formats import is_number
from xl_actuarial.reports.layout.styles import INK
from xl_actuarial.templates.bands import count_of
from xl_actuarial.templates.book import Book, address
from xl_actuarial.templates.parts import Plot, Spill, quoted

_GAP = "#N/A"


def draw(book: Book, plot: Plot) -> Any:
    chart, name = plot.chart, plot.chart.output
    spill = book.values.parts[name]
    assert isinstance(spill, Spill)
    table = book.values.table(spill.call)
    headers = (chart.x, *chart.series(table), *chart.lines)
    count = len(table) - table.has_total
    if count > plot.points:
        raise ValueError(f"The example of {name} has more rows than its chart.")
    top = book.reserve(book.say(chart.title), plot.points + 3)
    labels = f"INDEX({name},0,1)"
    size = book.work(top, 0, f'IFERROR(MATCH("{TOTAL}",{labels},0)-2,{count_of(labels)}-1)', count)
    skipped = book.work(top, 1, f"MAX({size}-{plot.points},0)" if plot.last else "0", 0)
    part = msg("last {count} rows", count=plot.points) if plot.last else msg("first {count} rows", count=plot.points)
    title = book.say(chart.title)
    title_cell = book.work(
        top, 2, f'{quoted(title)}&IF({size}>{plot.points},{quoted(f" ({book.say(part)})")},"")', title
    )
    numbers: dict[str, list[Any]] = {}
    for column, header in enumerate(headers):
        source = table.headers.index(header)
        book.work(top + 1, column, f"MATCH({quoted(str(header))},INDEX({name},1,0),0)", source + 1)
        book.workings.write_string(top + 2, column, book.say(header))
        is_label = column == 0 and chart.kind not in ("curve", "scatter")
        for point in range(1, plot.points + 1):
            cell = f"INDEX({name},{_local(skipped)}+{point + 1},{xl_rowcol_to_cell(top + 1, column, row_abs=True)})"
            value = book.values.cell(name, point, source) if point <= count else ""
            if is_label:
                text = f'IF({point}>{_local(size)},"",{cell})'
            else:
                text = f"IF(AND({point}<={_local(size)},ISNUMBER({cell})),{cell},NA())"
                value = value if is_number(value) else _GAP
                cells = address(book.workings, top + 3, column, plot.points)
                numbers.setdefault(cells, []).append(value if is_number(value) else None)
            book.work(top + 2 + point, column, text, value)
    # The axes are left to Excel, since the example says nothing about the size of the user's figures.
    blank = Table(headers, ([None] * plot.points,) * len(headers))
    at = Placed(book.workings.name, top + 2)
    drawn = native_chart(book.workbook, replace(chart, y=chart.series(table)), _like(blank, table), at, book.language)
    drawn.set_title({"name": f"={title_cell}", "name_font": {"size": 11, "bold": True, "color": INK}})
    drawn.show_blanks_as("span")
    _store_points(drawn, numbers)
    return drawn


def _store_points(drawn: Any, numbers: dict[str, list[Any]]) -> None:
    """XlsxWriter would store each #N/A in the chart as 0, which a previewer then draws."""
    for chart in filter(None, (drawn, drawn.combined)):
        for cells, index in chart.formula_ids.items():
            if cells in numbers:
                chart.formula_data[index] = numbers[cells]


def _local(cell: str) -> str:
    return cell.rpartition("!")[2]


def _like(blank: Table, table: Table) -> Table:
    """Made-up values from which a chart takes the example's number format, and no fixed bound."""
    columns = []
    for header in blank.headers:
        largest = max((abs(value) for value in table[header] if is_number(value)), default=0)
        size = min(largest, 0.5) if table.formats.get(header) == "percent" else largest + 0.5
        columns.append([size, -size, *[None] * (len(blank) - 2)])
    return Table(blank.headers, tuple(columns), formats=table.formats)
