"""Charts of a rating factor: lines by level, over bars of the exposure behind each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from xl_actuarial.core.messages import msg, translate_term
from xl_actuarial.core.table import Table
from xl_actuarial.reports.drawings.study import Canvas, Drawn
from xl_actuarial.reports.layout.formats import is_number
from xl_actuarial.reports.layout.styles import INK, MUTED, RULE, SERIES_COLOURS

_WIDTH, _ROWS, _CHARTS_A_PAGE, _MOST_LEVELS = 480, 15, 8, 100
_FONT = {"size": 9, "color": MUTED}


@dataclass(frozen=True)
class FactorChart:
    """`lines` are columns of the table, as are `bounds`, which are dashed."""

    title: str
    table: Table
    lines: tuple[str, ...]
    y_title: str
    level: str = "Level"
    bars: str = "Exposure"
    bounds: tuple[str, ...] = ()


def by_name(table: Table) -> dict[str, Table]:
    """The rows of each variable that the first column names."""
    rows: dict[str, list[Any]] = {}
    for row in table.rows():
        if row[1] is not None:
            rows.setdefault(row[0], []).append(row)
    return {name: Table(table.headers, tuple(zip(*own, strict=True)), "", table.formats) for name, own in rows.items()}


def factor_sheet(name: str, title: str, charts: Sequence[FactorChart]) -> list[Drawn]:
    return [Drawn(name, title, [], draw=partial(_draw, charts))] if charts else []


def _draw(charts: Sequence[FactorChart], worksheet: Any, canvas: Canvas) -> None:
    worksheet.set_column_pixels(0, 11, _WIDTH // 6)
    worksheet.set_portrait()
    for at, chart in enumerate(charts):
        place = {"x_offset": at % 2 * _WIDTH + 1, "description": canvas.text(chart.title)}
        worksheet.insert_chart(2 + at // 2 * _ROWS, 0, _native(chart, canvas), place)
    worksheet.set_h_pagebreaks([2 + at // 2 * _ROWS for at in range(_CHARTS_A_PAGE, len(charts), _CHARTS_A_PAGE)])
    worksheet.print_area(0, 0, 1 + (len(charts) + 1) // 2 * _ROWS, 11)


def _native(chart: FactorChart, canvas: Canvas) -> Any:
    """The bars are the primary chart, since a secondary one would be drawn over the lines."""
    table, sizes = chart.table, chart.table[chart.bars]
    largest = sorted((at for at, size in enumerate(sizes) if size), key=lambda at: -sizes[at])[:_MOST_LEVELS]
    rows = sorted(largest) or [0]

    def series(header: str) -> dict[str, Any]:
        column = table[header]
        name, values = canvas.store(header, [column[at] for at in rows])
        return {"name": name, "values": values}

    labels = table[chart.level]
    levels = canvas.store(chart.level, [labels[at] for at in rows])[1]
    bars, lines = canvas.workbook.add_chart({"type": "column"}), canvas.workbook.add_chart({"type": "line"})
    bars.add_series({**series(chart.bars), "categories": levels, "fill": {"color": RULE}, "gap": 40})
    for at, header in enumerate((*chart.lines, *chart.bounds)):
        colour = SERIES_COLOURS[at] if header in chart.lines else SERIES_COLOURS[3]
        line = (
            {"color": colour, "width": 1.75}
            if header in chart.lines
            else {"color": colour, "width": 0.75, "dash_type": "dash"}
        )
        paint = {"type": "circle", "size": 4, "fill": {"color": colour}, "border": {"color": colour}}
        marker = paint if header in chart.lines and len(rows) <= 25 else {"type": "none"}
        lines.add_series({**series(header), "categories": levels, "line": line, "marker": marker, "y2_axis": True})
    bars.combine(lines)
    top = max((value for value in table[chart.lines[0]] if is_number(value)), default=0)
    style = "0.0%" if table.formats.get(chart.lines[0]) == "percent" else "#,##0" if top >= 20 else "0.00"
    step = -(-len(rows) // 14)
    bars.set_x_axis({"num_font": _FONT, "line": {"color": RULE}, "interval_unit": step, "interval_tick": step})
    bars.set_y_axis(_axis(chart.bars, "#,##0", canvas) | {"major_gridlines": {"visible": False}})
    lines.set_y2_axis(_axis(chart.y_title, style, canvas))
    title = canvas.text(chart.title).replace("!", "！")  # XlsxWriter would read Sheet!A1 as a reference.
    bars.set_title({"name": f" {title}", "name_font": {"size": 11, "bold": True, "color": INK}})
    bars.set_legend({"position": "bottom", "font": _FONT})
    bars.set_chartarea({"border": {"color": RULE}})
    bars.set_size({"width": _WIDTH - 8, "height": 20 * _ROWS - 8})
    return bars


def _axis(title: str, style: str, canvas: Canvas) -> dict[str, Any]:
    name = {"name": translate_term(title, canvas.language), "name_font": {**_FONT, "bold": False}}
    return {**name, "min": 0, "num_font": _FONT, "num_format": style, "line": {"color": RULE}}


def experience_charts(table: Table, level: str = "Level") -> list[FactorChart]:
    """Premium against observed cost, for each variable of the first column."""
    return [
        FactorChart(msg("By {name}", name=name), own, ("Pure premium", "Observed"), "Per year of cover", level)
        for name, own in by_name(table).items()
    ]
