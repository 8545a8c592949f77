"""Trees as boxes of cells, joined by cell borders, from left to right."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from xl_actuarial.core.messages import msg
from xl_actuarial.pricing.segment.drawing import Box
from xl_actuarial.reports.drawings.study import Canvas, Drawn
from xl_actuarial.reports.layout.sheets import write_value
from xl_actuarial.reports.layout.styles import INK, INPUT_WASH, WASH

_BOX, _STEM, _PAGE_ROWS = 190, 14, 78


def tree_sheet(trees: Sequence[tuple[str, Box]]) -> list[Drawn]:
    """Each under its title. One without a split is left out."""
    split = [(title, root) for title, root in trees if root.children]
    title = msg("Trees: the prediction of each group, and its share of the weight")
    return [Drawn(msg("Trees"), title, [], draw=partial(_draw, split))] if split else []


def _draw(trees: Sequence[tuple[str, Box]], worksheet: Any, canvas: Canvas) -> None:
    depths = max(4, *(1 + depth for _, root in trees for _, depth, _ in root.placed()))
    for column in range(3 * depths):
        worksheet.set_column_pixels(column, column, _STEM if column % 3 else _BOX)
    worksheet.set_portrait()
    top, breaks = 2, [0]
    for title, root in trees:
        if top + 3 * root.leaves - breaks[-1] > _PAGE_ROWS * depths / 4 and top > 2:
            breaks.append(top)
        write_value(worksheet, top, 0, canvas.text(title), canvas.styles("heading"))
        for row in range(top + 3, top + 3 * root.leaves, 3):
            worksheet.set_row_pixels(row, 8)
        for box, depth, line in root.placed():
            _box(box, top + 1 + 3 * line, 3 * depth, worksheet, canvas)
        top += 1 + 3 * root.leaves
    worksheet.set_h_pagebreaks(breaks[1:])
    worksheet.print_area(0, 0, top, 3 * depths - 1)


def _box(box: Box, row: int, column: int, worksheet: Any, canvas: Canvas) -> None:
    """Two cells high, so that a line can leave from its middle."""
    style = partial(canvas.styles, "plain", border_color=INK)
    look = {"left": 1, "right": 1, "align": "center", "shrink": True, "bg_color": WASH if box.children else INPUT_WASH}
    write_value(worksheet, row, column, canvas.text(box.rule), style(top=1, **look))
    write_value(worksheet, row + 1, column, canvas.text(box.figures), style(bottom=1, bold=True, **look))
    if not box.children:
        return
    worksheet.write_blank(row, column + 1, None, style(bottom=1))
    starts = [row + 3 * sum(child.leaves for child in box.children[:at]) for at in range(len(box.children))]
    for each in range(row, starts[-1] + 1):
        worksheet.write_blank(each, column + 2, None, style(left=int(each > row), bottom=int(each in starts)))
