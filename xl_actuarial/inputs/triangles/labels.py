"""Whether a range has a title, a header of ages and a column of origins, or bare amounts."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from xl_actuarial.core.data import plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.labels import GRAINS, is_prior, named_period
from xl_actuarial.inputs.values.block import Block
from xl_actuarial.inputs.values.cells import is_blank, is_error
from xl_actuarial.inputs.values.headers import HEAD_ROWS, is_word
from xl_actuarial.inputs.values.periods import age_number, are_ages, are_regular, read_periods

_BEYOND_CHANCE = 6
"""This many numbers counting up from 0 or 1 are labels, however small the amounts beside them."""

_ORIGIN = re.compile(
    r"(annee|exercice|periode?|trimestre|mois|date|year|ex|an)?(de?|of)?"
    r"(origine?s?|survenances?|surv|accident|acc|occurrence|souscription|underwriting|uw|loss|cohorte?|generation)"
    r"(year|yr|period|quarter|month|date)?|ay|uy|uwy"
)


def is_origin_header(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 60 and bool(_ORIGIN.fullmatch(plain_name(cell)))


def is_heading(cell: Any) -> bool:
    """A word that is no origin and no age: a corner, a title, Total."""
    return is_word(cell) and named_period(cell) is None and not is_prior(cell) and age_number(cell) is None


def _core(cells: Sequence[Any]) -> list[Any]:
    """The filled cells of a header, less the headings at either end."""
    core = [cell for cell in cells if not is_blank(cell)]
    while core and is_heading(core[-1]):
        core.pop()
    while core and is_heading(core[0]):
        core.pop(0)
    return core


def _is_sequence(cells: Sequence[Any]) -> bool:
    """Ages or periods that follow one another."""
    core = _core(cells)
    if are_ages([age_number(cell) for cell in core]):
        return True
    periods = read_periods(core)
    return None not in periods and are_regular(periods)


def _is_worded(cells: Sequence[Any]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and all(map(is_word, filled))


def below_titles(block: Block, rows: list[int]) -> list[int]:
    """The filled rows from the header, or the first amounts, down."""
    head = rows[:HEAD_ROWS]
    sizes = block.filled[head].sum(axis=1).tolist()
    numbers = (block.values[head] == block.values[head]).sum(axis=1).tolist()
    if sizes[0] == numbers[0] > 1 or not any(is_word(cell) for row in head[:-1] for cell in block.cells[row]):
        return rows
    for at, row in enumerate(head[:-1]):
        if any(map(is_error, block.cells[row])):
            break
        above = zip(head[:at], sizes, numbers, strict=False)
        has_corner = is_heading(next(cell for cell in block.cells[row] if not is_blank(cell)))
        if _is_sequence(block.cells[row]) and all(
            not count or (size < sizes[at] + has_corner and (has_corner or any(map(is_heading, block.cells[title]))))
            for title, size, count in above
        ):
            return rows[at:]
    top = 0
    while top < len(head) - 1 and not numbers[top] and not any(map(is_error, block.cells[head[top]])):
        is_narrow = 2 * sizes[top] <= max(sizes) and not any(read_periods(block.cells[head[top]]))
        if not (is_narrow or (not numbers[top + 1] and sizes[top + 1] > sizes[top])):
            break
        top += 1
    return rows[top:]


def find_labels(block: Block, rows: list[int], columns: list[int]) -> tuple[bool, bool]:
    """Whether the first row is a header, and whether the first column holds origins. Options come first."""
    header, origins = block.context.get("header"), block.context.get("origins")
    if len(rows) < 2:
        header = bool(header)
    if len(columns) < 2:
        origins = bool(origins)
    if origins is None:
        origins = (header is not False and _has_corner(block, rows, columns)) or _has_origins(
            block, rows, columns, header
        )
    if header is None:
        header = _has_header(block, rows, columns, origins=origins)
    return header, origins


def _has_corner(block: Block, rows: list[int], columns: list[int]) -> bool:
    """Whether the first row is a header whose first cell stands above the origins."""
    corner = block.cells[rows[0]][columns[0]]
    if not (is_blank(corner) or is_heading(corner)):
        return False
    rest = block.row(rows[0], columns[1:])
    if is_origin_header(corner) or (is_blank(corner) and _is_worded(rest)):
        return True
    if not _is_sequence(rest):
        return False
    # Otherwise these could be small amounts, with a blank or a slip in the first cell.
    return bool(block.filled[rows[-1], columns[1:]].any()) or not is_blank(corner)


def _has_origins(block: Block, rows: list[int], columns: list[int], header: bool | None) -> bool:
    labels = block.column(columns[0], rows)
    if all(type(cell) is float for cell in labels) and 2 * sum(cell % 1 > 0 for cell in labels) > len(labels):
        return False
    if header is None:
        first = block.row(rows[0], columns[1:])
        header = is_blank(labels[0]) or is_heading(labels[0]) or _is_worded(first) or _is_sequence(first)
        starts = (1, 0) if header else (0,)
    else:
        starts = (int(header),)
    return any(_are_origins(block, rows[start:], columns) for start in starts)


def _are_origins(block: Block, rows: list[int], columns: list[int]) -> bool:
    cells = block.column(columns[0], rows)
    named = [(row, cell) for row, cell in zip(rows, cells, strict=True) if not is_blank(cell)]
    unworded = [(row, cell) for row, cell in named if not (is_heading(cell) or is_prior(cell))]
    if all(np.isnan(block.values[row, columns[0]]) and not is_error(cell) for row, cell in unworded):
        return len(named) > 1 or (len(named) == 1 and any(read_periods([named[0][1]])))
    rows, labels = [row for row, _ in unworded], [cell for _, cell in unworded]
    numbers = block.values[rows, columns[0]].tolist()
    has_amounts = block.filled[rows][:, columns[1:]].any(axis=1)
    if are_regular(read_periods(labels)):
        if has_amounts.all() or len(labels) > 3:
            return True
        if len(labels) < 3:
            return False
    else:
        counted = {b - a for a, b in pairwise(numbers)} in ({1}, {-1})
        is_age_column = are_ages(numbers) and any(read_periods(block.row(max(rows[0] - 1, 0), columns[1:])))
        if not ((counted or is_age_column) and has_amounts.all()) or (min(numbers) > 1 and len(numbers) < 4):
            return False
        beside = np.nan_to_num(np.abs(block.values[rows][:, columns[1:]])).max(axis=1)
        if (len(numbers) >= _BEYOND_CHANCE or np.median(beside) > 10 * max(numbers)) and (
            min(numbers) <= 1 or is_age_column
        ):
            return True
    raise InputError("The first column could be origins or amounts. Add the option origins=true or origins=false.")


def _has_header(block: Block, rows: list[int], columns: list[int], *, origins: bool) -> bool:
    first = block.row(rows[0], columns[origins:])
    if _is_worded(first):
        return True
    corner = block.cells[rows[0]][columns[0]]
    if is_blank(corner) or (origins and is_origin_header(corner)):
        return origins
    core = _core(first)
    if origins:
        own, below = read_periods(block.column(columns[0], rows[:2]))
        if own and below and abs(own.start - below.start) in GRAINS and not any(read_periods(core)):
            return False
        if own or is_prior(corner):
            # A corner may hold the valuation date, or words such as "before reinsurance".
            return _is_sequence(first) and _is_above_amounts(block, rows, columns[1:], core)
        ages = [age_number(cell) for cell in core]
        rising = None not in ages and all(a < b for a, b in pairwise(ages))  # type: ignore[operator]
        if below and (_is_sequence(first) or (rising and is_heading(corner))):
            return True
    if not _is_sequence(first):
        return False
    if origins and is_heading(corner) and not is_heading(block.cells[rows[1]][columns[0]]):
        return True
    return _is_above_amounts(block, rows, columns[origins:], core)


def _is_above_amounts(block: Block, rows: list[int], columns: list[int], core: list[Any]) -> bool:
    """Whether a first row such as 1 2 3 labels the amounts below it, or is the oldest origin of a small triangle."""
    if any(is_word(cell) or np.isnan(block.values[rows[0], columns]).all() for cell in core):
        return True
    below = np.abs(block.values[rows[1:]][:, columns])
    is_reached = bool((below == below).sum(axis=1).max() >= len(core))
    if any(read_periods(core)):
        if is_reached and len(core) > 2:
            return True
        if not is_reached:
            return False
    else:
        is_larger = np.nan_to_num(below).max() > 4 * max(age_number(cell) or 0 for cell in core)
        if is_reached == is_larger or (is_reached and len(core) >= _BEYOND_CHANCE):
            return is_reached
    raise InputError("The first row could be ages or amounts. Add the option header=true or header=false.")
