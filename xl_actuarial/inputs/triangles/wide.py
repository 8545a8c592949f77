"""A range with one row per origin to its amounts and labels."""

import re
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.labels import folded
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Grid, Mask
from xl_actuarial.inputs.triangles.labels import below_titles, find_labels
from xl_actuarial.inputs.triangles.laid import Laid
from xl_actuarial.inputs.triangles.margins import age_columns, origin_column, origin_rows
from xl_actuarial.inputs.values.block import Block
from xl_actuarial.inputs.values.cells import bad_cell, cell_place, is_blank, is_error
from xl_actuarial.inputs.values.columns import cell_label
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.headers import HEAD_ROWS, is_word
from xl_actuarial.inputs.values.numbers import MISSING, is_dash

_MARGINS = 2 * HEAD_ROWS
_MARK = r"\s*(?:[RC]0\d\d0|[xX]{3,}|\.*X X X\.*|\.+XXX\.*)\s*"
_NO_VALUE = r"xx?|\.{2,}|/+|n[/.]?[ad]\.?|s[/.]?o\.?"
_PAYMENTS = r"\b(?:paid|payments?|paiements?|reglements?|payes?|regles?)\b"


def read_wide(grid: Grid, name: str, context: Context, *, comma_separated: bool) -> Laid:
    _check_size(grid)
    block = Block.of(_without_form_marks(grid), name, context, comma_separated=comma_separated)
    rows = np.flatnonzero(block.filled.any(axis=1)).tolist()
    if not rows:
        raise InputError("The range given as {name} is empty. Select the cells that hold the triangle.", name=name)
    filled, rows = rows, below_titles(block, rows)
    above = filled[: len(filled) - len(rows) + 1]
    used = np.flatnonzero(block.filled[rows].any(axis=0))
    columns = list(range(used[0], used[-1] + 1))
    has_header, has_origins = find_labels(block, rows, columns)
    header, origin = rows.pop(0) if has_header else None, None
    if has_origins:
        origin, columns = (columns[0], columns[1:]) if header is None else origin_column(block, header, rows, columns)
    body, rows = rows, origin_rows(block, rows, columns, origin) if rows and columns else []
    columns = age_columns(block, rows, columns, header) if rows else []
    if not columns or not block.filled[rows][:, columns].any():
        raise InputError("The range given as {name} holds labels but no amounts.", name=name)
    origins = None if origin is None else _labels(block, rows, [origin])
    ages = None if header is None else _labels(block, [header], columns)
    values, unread = block.amounts(rows, columns)
    if unread.any():
        _refuse_text(block, rows, columns, unread, Laid(values, origins, ages))
    dashes = None
    if block.written.any():
        dashes = block.written[rows][:, columns] & (values == 0)
        dashes[dashes] = [is_dash(block.cells[rows[i]][columns[j]]) for i, j in np.argwhere(dashes).tolist()]
    if origin is not None and any(_is_payment_row(block.cells[row][origin]) for row in body[len(rows) :]):
        context.notes.append(
            warning(
                "payments_left_out",
                "{name} holds estimates, and its row of payments was left out. A reserve on it is the change in those "
                "estimates, not the liability: use the ultimates, or give the payments to INCURRED_PROJECTION.",
                name=name,
            )
        )
    words = [cell for row in above for cell in block.cells[row] if is_word(cell)]
    return Laid(values, origins, ages, dashes, caption=" ".join(words)[:1000])


def _is_payment_row(label: Any) -> bool:
    return isinstance(label, str) and bool(re.search(_PAYMENTS, folded(label)))


def _without_form_marks(grid: Grid) -> Grid:
    """Blank the row and column codes of a Solvency II template, and the XXX that bars a cell of a form."""
    marks = {cell for row in grid for cell in row if type(cell) is str and len(cell) < 12 and re.fullmatch(_MARK, cell)}
    codes = [mark for mark in marks if mark.strip()[0] in "RC"]
    if len(codes) < 3:
        marks -= set(codes)
    return [[None if type(cell) is str and cell in marks else cell for cell in row] for row in grid] if marks else grid


def _check_size(grid: Grid) -> None:
    if len(grid) > limits.ORIGINS + _MARGINS:
        count = sum(row.count(None) + row.count("") < len(row) for row in grid)
        if count > limits.ORIGINS + _MARGINS:
            limits.check_limit(count, limits.ORIGINS, msg("origins"))
    if len(grid[0]) > limits.AGES + _MARGINS:
        count = max(len(row) - row.count(None) - row.count("") for row in grid)
        if count > limits.AGES + _MARGINS:
            limits.check_limit(count, limits.AGES, msg("ages"))


def _labels(block: Block, rows: list[int], columns: list[int]) -> list[Any]:
    cells = []
    for row in rows:
        for column in columns:
            cells.append(cell := block.cells[row][column])
            if is_blank(cell) or is_error(cell):
                place = cell_place(block.name, row, column)
                raise InputError("{place} is blank or an error. Enter a label.", place=place)
    return cells


def _is_no_value(text: str) -> bool:
    return text.strip() in MISSING or bool(re.fullmatch(_NO_VALUE, folded(text)))


def _refuse_text(block: Block, rows: list[int], columns: list[int], unread: Mask, laid: Laid) -> None:
    """Any text is refused, except the NA or n/a that fills every cell beyond the latest diagonal."""
    found = [(i, j, block.cells[rows[i]][columns[j]]) for i, j in np.argwhere(unread).tolist()]
    refused = [(i, j, cell) for i, j, cell in found if not (isinstance(cell, str) and _is_no_value(cell))]
    if not refused and block.filled[rows][:, columns].all() and not unread.all(axis=1).any():
        return
    i, j, cell = (refused or found)[0]
    place = msg(
        "Origin {origin}, age {age} (row {row}, column {column})",
        origin=i + 1 if laid.origins is None else cell_label(laid.origins[i]),
        age=j + 1 if laid.ages is None else cell_label(laid.ages[j]),
        row=rows[i] + 1,
        column=columns[j] + 1,
    )
    raise bad_cell(
        cell, place if block.context.triangle is None else msg("{name}: {place}", name=block.name, place=place)
    )
