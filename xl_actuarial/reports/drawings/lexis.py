"""A Lexis diagram: calendar time across, the age of a claim upwards, and the payments where they fall."""

from functools import partial
from math import isnan
from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.reports.drawings.study import Canvas, Drawn
from xl_actuarial.reports.layout.sheets import write_value
from xl_actuarial.reports.layout.styles import ACCENT, INK, MUTED, RULE, SERIES_COLOURS

_MOST_YEARS = 10
_FONT = {"size": 9, "color": MUTED}
_LIFE = ((0.0, msg("Accident")), (0.15, msg("Report")), (0.5, msg("Payments")), (0.9, msg("Closure")))


def lexis_sheet(paid: Triangle) -> list[Drawn]:
    """For a triangle of accident years by years: the latest ten."""
    years = {row: origin for row, origin in enumerate(paid.origins) if isinstance(origin, int) and 1900 < origin < 2200}
    if len(years) < 2 or paid.ages_per_origin != 1:
        return []
    end = max(year + int(paid.latest_age[row]) + 1 for row, year in years.items())
    cells = [
        (year, age, float(amount))
        for row, year in years.items()
        for age, amount in enumerate(np.asarray(paid.increments)[row])
        if year >= end - _MOST_YEARS and not isnan(amount)
    ]
    title = msg("Lexis diagram")
    return [Drawn(title, title, [], draw=partial(_draw, cells, end))] if cells else []


def _draw(cells: list[tuple[int, int, float]], end: int, worksheet: Any, canvas: Canvas) -> None:
    start, chart = (
        min(year for year, _, _ in cells),
        canvas.workbook.add_chart({"type": "scatter", "subtype": "straight"}),
    )

    def add(
        points: list[tuple[float, float]], labels: list[str] | None = None, place: str = "center", **look: Any
    ) -> None:
        across, up = (canvas.store("", list(values))[1] for values in zip(*points, strict=True))
        font = {"size": 9, "color": look.pop("ink", INK)}
        texts = {"value": True, "position": place, "font": font, "custom": [{"value": text} for text in labels or ()]}
        chart.add_series(
            {
                "categories": across,
                "values": up,
                "marker": {"type": "none"},
                **look,
                **({"data_labels": texts} if labels else {}),
            }
        )

    for year in range(start, end):
        add([(year, 0), (end, end - year)], line={"color": SERIES_COLOURS[8], "width": 1})
    add([(end, 0), (end, end - start)], line={"color": INK, "width": 2})
    amounts = [canvas.text(msg("{value:,.0f}", value=amount)) for _, _, amount in cells]
    add([(year + age + (0.5 if age else 0.67), age or 0.3) for year, age, _ in cells], amounts, line={"none": True})
    span = end - start + 0.6
    add(
        [(start - 0.6 + share * span, share * span) for share, _ in _LIFE],
        [canvas.text(name) for _, name in _LIFE],
        "above",
        ink=ACCENT,
        line={"color": ACCENT, "width": 2},
        marker={"type": "circle", "size": 7, "fill": {"color": ACCENT}, "border": {"color": ACCENT}},
    )
    axis = {"major_unit": 1, "num_format": "0", "num_font": _FONT, "name_font": _FONT, "line": {"color": RULE}}
    grid = {"major_gridlines": {"visible": True, "line": {"color": RULE}}}
    chart.set_x_axis(
        {**axis, **grid, "min": start - 1, "max": end, "name": canvas.text(msg("Calendar time (1 January)"))}
    )
    years = canvas.text(msg("Years since the accident"))
    chart.set_y_axis({**axis, "min": 0, "max": end - start + 1, "name": years, "major_gridlines": {"visible": False}})
    chart.set_title({"none": True})
    chart.set_legend({"none": True})
    chart.set_size({"width": 950, "height": 500})
    worksheet.set_column_pixels(0, 11, 80)
    worksheet.set_landscape()
    text = msg(
        "A claim ages along a diagonal, like the made-up one shown. Each diagonal band is an accident year and each "
        "column a calendar year, with what was paid in it. The reserve is for what lies beyond the right edge."
    )
    worksheet.merge_range(2, 0, 2, 11, "", canvas.styles("text"))
    write_value(worksheet, 2, 0, canvas.text(text), canvas.styles("text"))
    worksheet.set_row_pixels(2, 44)
    worksheet.insert_chart(3, 0, chart, {"x_offset": 1, "description": canvas.text(msg("Lexis diagram"))})
    worksheet.print_area(0, 0, 28, 11)
    worksheet.fit_to_pages(1, 1)
