"""Where a table starts and ends: its header row below any title, and its totals."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_actuarial.inputs.values.cells import is_blank, is_error
from xl_actuarial.inputs.values.dates import folded, is_date
from xl_actuarial.inputs.values.numbers import is_number

HEAD_ROWS = 30
"""How many filled rows are searched for the header."""

TOTAL_HINTS = ("tota", "sum", "somme", "ensemble")
_HINT = re.compile("|".join(TOTAL_HINTS), re.IGNORECASE)
_TOTAL = re.compile(r"(?:(?:grand|sous|sub)[- ]?)?(?:totals?|totaux)\b.*|sum|somme|ensemble")


def is_word(cell: Any) -> bool:
    """Text that is not a number, a date or an error."""
    return isinstance(cell, str) and not (is_blank(cell) or is_error(cell) or is_number(cell) or is_date(cell))


def is_total(cell: Any) -> bool:
    """The label of a total, in English or French."""
    return isinstance(cell, str) and bool(_HINT.search(cell) and _TOTAL.fullmatch(folded(cell).rstrip(" :")))


def is_sum(total: float, parts: Any) -> bool:
    """Whether a number adds up the others, each of which may have been rounded to the unit."""
    parts = np.clip(parts[~np.isnan(parts)], -1e100, 1e100)
    return len(parts) > 0 and bool(abs(total - parts.sum()) <= min(0.5 * len(parts), 1e-3 * abs(total)))


def find_header(rows: Sequence[Sequence[Any]]) -> int:
    """The position of the header among the first rows of a table of records, below any title or export details."""
    head: list[tuple[int, dict[int, bool]]] = []
    for at, row in enumerate(rows):
        if words := {column: is_word(cell) for column, cell in enumerate(row) if not is_blank(cell)}:
            head.append((at, words))
            if len(head) == HEAD_ROWS:
                break
    best = 0
    for index in range(1, len(head)):
        is_proven = len(head[best][1]) > 1 and all(head[best][1].values()) and not all(head[best + 1][1].values())
        after_gap = head[index][0] > head[index - 1][0] + 1 and not is_proven
        below = [words for _, words in head[index + 1 :]]
        if below and _is_better_header(head[index][1], head[best][1], below, after_gap=after_gap):
            best = index
    return head[best][0] if head else 0


def _is_better_header(
    row: dict[int, bool], above: dict[int, bool], below: list[dict[int, bool]], *, after_gap: bool
) -> bool:
    """Each row is given as whether each of its filled cells is a word, by column."""
    if all(row.values()) and any(
        all(not later.get(column, False) for later in below[1:6]) and below[:2][-1].get(column) is False
        for column in row
    ):
        # Words above numbers: a header, unless the row above is as good a one and this gives its units.
        return len(row) > len(above) or (len(row) == len(above) <= 2 and after_gap)
    first = min(row)
    unnamed_index = above.keys() == row.keys() - {first}
    starts_like_header = row[first] or first > min(below[0])
    return starts_like_header and not unnamed_index and (len(above) == 1 < len(row) or 2 * len(above) < len(row))
