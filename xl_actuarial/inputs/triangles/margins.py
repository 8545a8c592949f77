"""The rows and columns around a triangle that are no part of it: totals, factors, comments and other figures."""

import re
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.labels import folded, is_prior
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.inputs.triangles.labels import is_heading, is_origin_header
from xl_actuarial.inputs.values.block import Block
from xl_actuarial.inputs.values.cells import is_blank
from xl_actuarial.inputs.values.headers import is_sum, is_total
from xl_actuarial.inputs.values.names import headers_for
from xl_actuarial.inputs.values.periods import age_number, are_regular, read_periods

_FACTORS = re.compile(
    r".*\b(factors?|facteurs?|coefs?|coeffs?|coefficients?|ldfs?|cdfs?|ata|link|ratios?|cadences?|lambda|age.to.age"
    r"|average|moyenne|pattern|selected|retenus?|sigma)\b.*"
)
_LATEST = re.compile(r".*\b(latest|diagonale?|dernier|derniere|cumul|to date)\b.*")


def _says(pattern: re.Pattern[str], cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 100 and bool(pattern.fullmatch(folded(cell)))


def _sums(totals: Vector, parts: Matrix) -> bool:
    """Whether each filled total adds up its row of parts."""
    pairs = [(total, row) for total, row in zip(totals.tolist(), parts, strict=True) if total == total]
    return len(pairs) > 1 and any(total for total, _ in pairs) and all(is_sum(*pair) for pair in pairs)


def _are_factors(row: Vector, above: Matrix) -> bool:
    found = row[row == row]
    is_small = len(found) > 1 and bool(((found > 0.5) & (found < 100)).all() and (found % 1).any())
    return is_small and np.nan_to_num(np.abs(above)).max() > 50 * np.median(found)


def origin_column(block: Block, header: int, rows: list[int], columns: list[int]) -> tuple[int, list[int]]:
    """The column of origins and the columns after it. Others, such as a line of business, may come before it."""
    leading = []
    for column in columns[:-1]:
        if not (is_blank(cell := block.cells[header][column]) or is_heading(cell)):
            break
        leading.append(column)
    chosen = [column for column in leading if is_origin_header(block.cells[header][column])]
    if len(leading) > 1 and not chosen:
        chosen = [column for column in leading if are_regular(read_periods(block.column(column, rows)))]
    at = columns.index(chosen[0]) if chosen else 0
    for column in columns[:at]:
        if (block.values[rows, column] == block.values[rows, column]).any():
            _note_column(block, column)
    return columns[at], columns[at + 1 :]


def _note_column(block: Block, column: int) -> None:
    block.context.notes.append(
        information(
            "column_not_an_age",
            "Column {column} of {name} is not an age, and was left out.",
            column=column + 1,
            name=block.name,
        )
    )


def _note_row(block: Block, row: int) -> None:
    block.context.notes.append(
        information(
            "row_not_an_origin", "Row {row} of {name} is not an origin, and was left out.", row=row + 1, name=block.name
        )
    )


def origin_rows(block: Block, rows: list[int], columns: list[int], origin: int | None) -> list[int]:
    """The rows that are origins."""
    labels = dict(zip(rows, [None] * len(rows) if origin is None else block.column(origin, rows), strict=True))
    if origin is not None and any(cell is None or isinstance(cell, str) for cell in labels.values()):
        rows = _without_labelled_margins(block, rows, columns, labels)
    has_periods = (
        len(rows) > 1
        and isinstance(labels[rows[-1]], str)
        and not (is_heading(labels[rows[0]]) and age_number(labels[rows[1]]) is None)
    )
    sizes = block.filled[rows][:, columns].sum(axis=1).tolist()
    end = len(rows)
    # Several rows of factors may follow one another, so each is compared with the youngest origin above them all.
    for at in range(len(rows) - 1, 1, -1):
        label = labels[rows[at]]
        if not (is_blank(label) or (has_periods and (is_heading(label) or is_prior(label)))) or len(rows) - at > 10:
            break
        if sizes[at] > sizes[at - 1] < sizes[0]:
            own, above = block.values[rows[at], columns], block.values[rows[:at]][:, columns]
            if is_heading(label) or _sums(own, above.T) or _are_factors(own, above):
                end = at
    for row in rows[end:]:
        if origin is None or not _sums(block.values[row, columns], block.values[rows[:end]][:, columns].T):
            _note_row(block, row)
    return rows[:end]


def _without_labelled_margins(block: Block, rows: list[int], columns: list[int], labels: dict[int, Any]) -> list[int]:
    has_numbers = {row: not np.isnan(block.values[row, columns]).all() for row in rows}
    origins = [
        row
        for row in rows
        if not (is_blank(label := labels[row]) and (not has_numbers[row] or any(map(is_total, block.cells[row]))))
        and (is_prior(label) or not (is_total(label) or _says(_FACTORS, label)))
    ]
    while origins and is_heading(labels[origins[-1]]) and not block.filled[origins[-1], columns].any():
        origins.pop()
    if any(not is_heading(labels[row]) for row in origins):
        # Sub-headings, such as "Estimate of ultimate claims:".
        origins = [row for row in origins if not is_heading(labels[row]) or block.filled[row, columns].any()]
    last = origins[-1] if origins else -1
    for row in rows:
        is_first_total = row == rows[0] and is_total(labels[row]) and row not in origins
        if is_first_total and not _sums(block.values[row, columns], block.values[origins][:, columns].T):
            _note_row(block, row)
    # A total of the last column, or a figure under a word, in a row without a label.
    while len(origins) > 2 and is_blank(labels[origins[-1]]) and not is_blank(labels[origins[0]]):
        row, own = origins[-1], block.values[origins[-1], columns]
        above = block.values[origins[:-1]][:, columns].T
        is_sums = np.isnan(own[0]) and all(is_sum(*pair) for pair in zip(own, above, strict=True) if pair[0] == pair[0])
        if not (is_sums or any(map(is_heading, block.row(row, columns)))):
            break
        _note_row(block, origins.pop())
    # Unlabelled rows below a total or a row of factors belong with it.
    after = next((row for row in rows if row not in origins and has_numbers[row] and row > rows[0]), last)
    while origins and origins[-1] > after and is_blank(labels[origins[-1]]):
        _note_row(block, origins.pop())
    return origins


def age_columns(block: Block, rows: list[int], columns: list[int], header: int | None) -> list[int]:
    """The columns that are ages. A column of figures is never left out without a note, unless it is a total."""
    used: Any = block.filled[rows if header is None else [header, *rows]].any(axis=0)
    kept = [column for column in columns if used[column]]
    if header is not None:
        return _headed_columns(block, rows, kept, header)
    if not kept:
        return []
    if (
        len(kept) > 2
        and _stands_out(block, rows, kept[:-1], kept[-1])
        and _is_row_total(block, rows, kept[:-1], kept[-1])
    ):
        _note_column(block, kept.pop())
    return columns[columns.index(kept[0]) : columns.index(kept[-1]) + 1]


def _stands_out(block: Block, rows: list[int], before: list[int], column: int) -> bool:
    """Whether a column is full although the youngest origin stops before it."""
    return bool(block.filled[rows, column].all() and not block.filled[rows[-1], before[-1]])


def _is_row_total(block: Block, rows: list[int], columns: list[int], column: int) -> bool:
    """Whether a column repeats the sum or the latest amount of each row."""
    values, totals = block.values[rows][:, columns], block.values[rows, column]
    last = values.shape[1] - 1 - (values == values)[:, ::-1].argmax(axis=1)
    return _sums(totals, values) or _sums(totals, values[np.arange(len(rows)), last][:, None])


def _headed_columns(block: Block, rows: list[int], columns: list[int], header: int) -> list[int]:
    labels = dict(zip(columns, block.row(header, columns), strict=True))
    ages = [column for column, label in labels.items() if not (is_blank(label) or is_heading(label))]
    premiums = headers_for("premium", [label for label in labels.values() if isinstance(label, str)])
    # A column just before the ages is the first of them if the youngest origin has nothing else.
    is_early = ages and ages[0] != columns[0] and not block.filled[rows][:, ages].any(axis=1).all()
    first_age = columns[columns.index(ages[0]) - 1] if is_early else None
    kept: list[int] = []
    for column, label in labels.items():
        if ages and ages[0] <= column <= ages[-1] and not isinstance(label, str | None):
            kept.append(column)
            continue
        if is_total(label) or (kept and _says(_LATEST, label)):
            continue
        is_outside = bool(ages) and not ages[0] <= column <= ages[-1]
        has_numbers = not np.isnan(block.values[rows, column]).all()
        # A last column such as Ultimate is an age if it keeps to the outline of the triangle.
        beyond = kept and (block.filled[rows, column] & ~block.filled[rows, kept[-1]]).any()
        in_outline = has_numbers and kept and not beyond and not block.filled[rows, column].all()
        is_extra = not ages and len(kept) > 2 and is_heading(label) and block.filled[rows[-1], kept[0]]
        if (label in premiums and len(labels) > 1) or (is_extra and _stands_out(block, rows, kept, column)):
            _note_column(block, column)
        elif is_blank(label):
            is_origins_again = is_outside and are_regular(read_periods(block.column(column, rows)))
            if has_numbers and not (is_origins_again or (kept and beyond and _is_row_total(block, rows, kept, column))):
                raise InputError(
                    "Column {column} of {name} holds amounts but has no header. Enter its age, or leave it out.",
                    column=column + 1,
                    name=block.name,
                )
            _note_column(block, column)
        elif column == first_age or not is_outside or in_outline:
            kept.append(column)
        elif has_numbers:
            _note_column(block, column)
    return kept
