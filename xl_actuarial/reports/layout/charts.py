"""A Chart as a native Excel chart."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.messages import Language, translate_term
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label
from xl_actuarial.reports.layout.formats import is_number
from xl_actuarial.reports.layout.styles import INK, MUTED, RULE, SERIES_COLOURS

_TYPES: dict[str, dict[str, str]] = {
    "column": {"type": "column"},
    "stacked": {"type": "column", "subtype": "stacked"},
    "bar": {"type": "bar"},
    "line": {"type": "line"},
    "curve": {"type": "scatter", "subtype": "straight"},
    "scatter": {"type": "scatter"},
}
_FONT = {"size": 9, "color": MUTED}
_DIGIT, _AXIS_ROOM = 6, 80  # pixels
_MANY_POINTS = 2_000
_SPOTS = 120, 60
"""How many markers of a crowded chart fit side by side, across and up."""


@dataclass(frozen=True)
class Placed:
    """Where a table's header cell stands."""

    sheet: str
    row: int
    column: int = 0


def visible_points(chart: Chart, table: Table) -> Table:
    """Of a crowded scatter chart, the columns drawn and one point for each spot. The others would lie under these."""
    count = len(table) - table.has_total
    if chart.kind != "scatter" or count <= _MANY_POINTS or len(series := chart.series(table)) > 1:
        return table
    headers = tuple(dict.fromkeys((chart.x, *series, *chart.lines)))
    try:
        values = np.array([table[header][:count] for header in headers], dtype=float)
    except ValueError:
        return table
    spots = np.zeros(count)
    for axis, size in zip(values, _SPOTS, strict=False):
        low, high = np.fmin.reduce(axis), np.fmax.reduce(axis)
        spots = spots * (size + 2) + np.nan_to_num(np.floor((axis - low) / ((high - low) or 1) * size), nan=-1)
    ends = [pick(np.nan_to_num(axis)) for axis in values for pick in (np.argmin, np.argmax)]
    rows = np.union1d(np.unique(spots, return_index=True)[1], ends)
    return Table(headers, tuple(values[:, rows]), table.title, table.formats)


def native_chart(
    workbook: Any, chart: Chart, table: Table, at: Placed, language: Language, width: int = 720, *, is_live: bool = True
) -> Any:
    """`width` is the room for the chart, in pixels. The figures of a live chart may change size."""
    count = len(table) - table.has_total

    def cells(header: Label) -> list[Any]:
        column = at.column + table.headers.index(header)
        return [at.sheet, at.row + 1, column, at.row + count, column]

    main = workbook.add_chart(_TYPES[chart.kind])
    on_number_axis = chart.kind in ("curve", "scatter")
    overlay = main if on_number_axis or chart.kind in ("line", "bar") else workbook.add_chart(_TYPES["line"])
    names = chart.series(table)
    for index, header in enumerate((*names, *chart.lines)):
        is_overlay = index >= len(names)
        kind = "line" if is_overlay and chart.kind != "bar" else chart.kind
        (overlay if is_overlay else main).add_series(
            {
                "name": [at.sheet, at.row, at.column + table.headers.index(header)],
                "categories": cells(chart.x),
                "values": cells(header),
                # Spreadsheets draw from the cells. The copy that a chart keeps of them only serves previews.
                **({"categories_data": [], "values_data": []} if count > _MANY_POINTS // 4 else {}),
                **_series_look(kind, SERIES_COLOURS[index % len(SERIES_COLOURS)], count),
            }
        )
    if overlay is not main and chart.lines:
        main.combine(overlay)
    several = len(names) + len(chart.lines) > 1
    x_axis = {**_axis(chart.x_title or ("" if chart.kind == "bar" else chart.x), language), "label_position": "low"}
    y_axis = {
        **_axis(chart.y_title or ("" if several else names[0]), language),
        **_scale(table, (*names, *chart.lines), from_zero=chart.kind in ("column", "stacked", "bar")),
        "major_gridlines": {"visible": True, "line": {"color": RULE}},
        "label_position": "low",
    }
    if on_number_axis:
        x_axis |= _scale(table, (chart.x,), from_zero=False)
    elif chart.kind != "bar":
        x_axis |= _category_labels(table, chart.x, width)
    if not is_live and (on_number_axis or chart.kind == "bar"):
        (x_axis if on_number_axis else y_axis).update(_few_ticks(table, (chart.x,) if on_number_axis else names))
    if chart.kind == "bar":
        main.set_y_axis({**x_axis, "reverse": True})
        main.set_x_axis({**y_axis, "label_position": "high"})
    else:
        main.set_x_axis(x_axis)
        main.set_y_axis(y_axis)
    title = _literal(translate_term(chart.title, language))
    main.set_title({"name": title, "name_font": {"size": 11, "bold": True, "color": INK}})
    main.set_legend({"position": "bottom", "font": _FONT} if several else {"none": True})
    main.set_chartarea({"border": {"color": RULE}})
    return main


def _category_labels(table: Table, header: Label, width: int) -> dict[str, Any]:
    """Amounts get their thousands separator, and labels slant where they would run into each other."""
    labels = table[header][: len(table) - table.has_total]
    axis: dict[str, Any] = {}
    if table.formats.get(header) == "amount":
        axis |= _scale(table, (header,), from_zero=False)
    longest = max((len(str(label)) for label in labels), default=0)
    if longest > 3 and all(map(is_number, labels)) and len(labels) * (longest + 1) * _DIGIT > width - _AXIS_ROOM:
        axis["num_font"] = {**_FONT, "rotation": -45}
    return axis


def _scale(table: Table, headers: tuple[Label, ...], *, from_zero: bool) -> dict[str, Any]:
    """The format and bounds of a number axis. Bars start at zero, or a small gap would look like a large one."""
    style = table.formats.get(headers[0], "number")
    count = len(table) - table.has_total
    values = [value for header in headers for value in table[header][:count] if is_number(value)] or [0]
    low, high = min(values), max(values)
    scale: dict[str, Any] = {"min": 0} if from_zero and low >= 0 else {}
    if style == "percent":
        scale["num_format"] = "0%" if max(high, -low) >= 0.1 else "0.0%"
        return scale | ({"max": 1} if 0.9 < high <= 1 + 1e-9 and not from_zero else {})
    are_years = low >= 1900 and high <= 2200 and all(value == round(value) for value in values)
    return scale | {
        "num_format": "#,##0" if max(high, -low) >= 1000 and style != "label" and not are_years else "General"
    }


def _few_ticks(table: Table, headers: tuple[Label, ...]) -> dict[str, Any]:
    """At most six steps on a horizontal axis of large amounts, whose labels would otherwise touch."""
    values = [0, *(v for header in headers for v in table[header][: len(table) - table.has_total] if is_number(v))]
    least = (max(values) - min(values)) / 5
    if least < 4000:
        return {}
    power = 10 ** math.floor(math.log10(least))
    return {"major_unit": next(step * power for step in (1, 2, 5, 10) if step * power >= least)}


def _literal(text: Any) -> str:
    """XlsxWriter reads a name shaped like Sheet!A1 as a reference; a leading space keeps users' text as text."""
    text = str(text)
    return f" {text.replace('!', '！')}" if "!" in text or text.startswith("=") else text


def _axis(title: Label, language: Language) -> dict[str, Any]:
    axis: dict[str, Any] = {"num_font": _FONT, "line": {"color": RULE}}
    if title != "":
        axis |= {"name": _literal(translate_term(title, language)), "name_font": {**_FONT, "bold": False}}
    return axis


def _series_look(kind: str, colour: str, count: int) -> dict[str, Any]:
    if kind in ("line", "curve"):
        return {"line": {"color": colour, "width": 1.75}, "marker": {"type": "none"}}
    if kind == "scatter":
        paint = {"fill": {"color": colour}, "border": {"color": colour}}
        return {"line": {"none": True}, "marker": {"type": "circle", "size": 5 if count < 300 else 3, **paint}}
    return {"fill": {"color": colour}, "gap": 60}
