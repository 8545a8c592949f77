"""Some rows of a spilled table in cells of fixed place, so that a first page can have more below them."""

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import TOTAL
from xl_actuarial.reports.layout.styles import INK, RULE, WASH
from xl_actuarial.templates.book import Book
from xl_actuarial.templates.parts import AMOUNT, Excerpt, quoted

_ROW = 18


def write_excerpt(book: Book, sheet: Any, top: int, excerpt: Excerpt, edges: Sequence[int]) -> int:
    """Write from the row `top`, each column between two `edges`, and give the next free row."""
    name, table = excerpt.spill, book.values[excerpt.spill]
    title, rows = book.say(excerpt.title), excerpt.rows
    work, total = book.reserve(f"{name}: {title}", 1), quoted(table[-1][0] if isinstance(rows, int) else TOTAL)
    if isinstance(rows, int):
        size = book.work(work, 0, f"IFERROR(MATCH({total},INDEX({name},0,1),0)-1,0)", len(table) - 1)
        skipped = max(len(table) - 1 - rows, 0)
        offset = book.work(work, 1, f"MAX({size}-{rows},0)", skipped)
        part = quoted(f" ({book.say(msg('last {count} rows', count=rows))})")
        sheet.write_formula(top, 0, f'={quoted(title)}&IF({offset}>0,{part},"")', book.styles("heading"), title)
        places = [(f"{row}>{size}", f"{offset}+{row + 1}", skipped + row) for row in range(1, rows + 1)]
    else:
        sheet.write_string(top, 0, title, book.styles("heading"))
        places = [(f"ISERROR(INDEX({name},1,1))", str(row + 1), row) for row in rows]
    sheet.set_row_pixels(top, 32)
    for header, first, end in zip(excerpt.headers, edges, edges[1:], strict=False):
        column, align = table[0].index(header), "right" if first else "left"
        styles = (
            book.styles("header", align=align, text_wrap=False, shrink=True),
            book.styles("plain", align=align, num_format=AMOUNT if first else "General", shrink=True),
        )
        for row in range(len(places) + 1) if end - first > 1 else ():
            sheet.merge_range(top + 1 + row, first, top + 1 + row, end - 1, "", styles[row > 0])
        sheet.write_string(top + 1, first, book.say(header), styles[0])
        for row, (is_beyond, place, stored) in enumerate(places, top + 2):
            value = table[stored][column] if stored < len(table) else ""
            cell = f"INDEX({name},{place},{column + 1})"
            sheet.write_formula(row, first, f'=IF({is_beyond},"",IF({cell}="","",{cell}))', styles[1], value)
            sheet.set_row_pixels(row, _ROW)
    label, last = xl_rowcol_to_cell(top + 2, 0, col_abs=True), top + 1 + len(places)
    for criteria, look in (
        (f"={label}={total}", {"bold": True, "bg_color": WASH, "top": 1, "top_color": INK}),
        (f'={label}<>""', {"bottom": 1, "bottom_color": RULE}),
    ):
        rule = {"type": "formula", "criteria": criteria, "format": book.workbook.add_format(look)}
        sheet.conditional_format(top + 2, 0, last, edges[len(excerpt.headers)] - 1, rule)
    return last + 1
