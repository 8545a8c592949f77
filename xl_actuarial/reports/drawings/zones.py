"""The zones of an automatic tariff as a map of coloured cells."""

from functools import partial
from typing import Any

import numpy as np

from xl_actuarial.core.messages import Message, msg
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.tariff.rating_plan import RatingTable
from xl_actuarial.reports.drawings.study import Canvas, Drawn
from xl_actuarial.reports.layout.sheets import write_value
from xl_actuarial.reports.layout.styles import MUTED

_COLOURS = np.array([[143, 170, 220], [255, 255, 255], [237, 125, 49]])


def zone_sheet(table: RatingTable, exposure: Vector) -> Drawn:
    title = msg("Zones, from the cheapest (1). A cell without exposure is blank, and has a zone all the same.")
    return Drawn(msg("Zones"), msg("Zones"), [], draw=partial(_draw, table, exposure, title))


def _draw(table: RatingTable, exposure: Vector, lead: str, worksheet: Any, canvas: Canvas) -> None:
    across, up = table.variables
    columns, rows = len(across.levels) - 1, len(up.levels) - 1
    zones = [note.values["number"] if isinstance(note, Message) else 0 for note in table.notes]
    write_value(worksheet, 1, 0, canvas.text(lead), canvas.styles("subtitle"))
    worksheet.set_column_pixels(0, 0, 150)
    worksheet.set_column_pixels(1, max(columns, 20), 30)
    worksheet.set_portrait()
    small = partial(canvas.styles, "plain", font_size=8, font_color=MUTED)
    write_value(worksheet, rows + 3, 0, f"↑ {up.column}   → {across.column}", small(valign="top"))
    worksheet.set_row_pixels(rows + 3, 120)
    for x in range(columns):
        write_value(worksheet, rows + 3, x + 1, canvas.text(across.levels[x]), small(rotation=90, valign="top"))
    for y in range(rows):
        write_value(worksheet, rows + 2 - y, 0, canvas.text(up.levels[y]), small(align="right"))
        for x in (x for x in range(columns) if exposure[x * (rows + 1) + y]):
            zone = zones[x * (rows + 1) + y]
            shade = (round(np.interp(zone, np.linspace(1, max(zones) + 1e-9, 3), part)) for part in _COLOURS.T)
            style = canvas.styles("plain", align="center", bg_color="#{:02X}{:02X}{:02X}".format(*shade))
            write_value(worksheet, rows + 2 - y, x + 1, zone, style)
    premiums, first = table.frequency * table.cost, rows + 5
    write_value(worksheet, first, 0, canvas.text(msg("Relativities")), canvas.styles("heading"))
    for zone in range(1, max(zones) + 1):
        write_value(worksheet, first + zone, 0, canvas.text(table.notes[zones.index(zone)]), canvas.styles("cell"))
        relativity = canvas.styles("cell", num_format="0.00")
        worksheet.merge_range(first + zone, 1, first + zone, 2, float(premiums[zones.index(zone)]), relativity)
    worksheet.print_area(0, 0, first + max(zones), max(columns, 20))
    worksheet.fit_to_pages(1, 1)
