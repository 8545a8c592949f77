"""Number formats, shared by reports, ribbon sheets and the terminal."""

import math
from typing import Any

from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Grid

_BY_STYLE = {"factor": "0.0000", "percent": "0.0%", "label": "General"}
_SCIENTIFIC = "0.00E+00"


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and math.isfinite(value)


def number_formats(table: Table, rows: Grid) -> list[list[str]]:
    """The Excel format of every cell. Amounts of one size share their decimals across the table."""
    columns = []
    for j, cells in enumerate(zip(*rows, strict=True)):
        style = None if table.row_formats else table.format_at(0, j)
        columns.append([(i, v, style or table.format_at(i, j)) for i, v in enumerate(cells) if is_number(v)])
    amounts = max((abs(v) for column in columns for _, v, style in column if style in ("amount", "count")), default=0)
    formats = [["General"] * len(row) for row in rows]
    for j, column in enumerate(columns):
        share = max((abs(value) for _, value, style in column if style == "percent"), default=0.0)
        for i, value, style in column:
            scale = abs(value) if table.row_formats else share if style == "percent" else amounts
            formats[i][j] = _format(value, style, scale)
    return formats


def _format(value: float, style: Format, scale: float) -> str:
    size = abs(value)
    if size >= 1e13:
        return _SCIENTIFIC
    if style == "amount":
        return "#,##0" if scale >= 10_000 or scale == 0 else "#,##0.00"
    if style == "count":
        return "#,##0.0" if value != round(value) and size < 1000 else "#,##0"
    if style == "percent" and 0 < scale < 0.01:
        return "0.00%"
    if style == "label" and value != round(value):
        style = "number"
    if style != "number":
        return _BY_STYLE[style]
    if value == round(value) or size >= 10_000:
        return "#,##0"
    return "#,##0.00" if size >= 100 else "0.0000" if size >= 0.001 else _SCIENTIFIC


def displayed(value: Any, number_format: str) -> str:
    """A cell as Excel shows it in English."""
    if not is_number(value):
        return "" if value is None else str(value)
    if number_format == "General":
        return f"{value:.12g}"
    if number_format == _SCIENTIFIC:
        return f"{value:.2E}"
    decimals = number_format.partition(".")[2].count("0")
    return f"{value:z{',' if ',' in number_format else ''}.{decimals}{'%' if '%' in number_format else 'f'}}"
