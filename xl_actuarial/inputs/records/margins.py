"""The rows of a table that are not records: units, repeated headers, totals and footnotes."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from xl_actuarial.core.findings import warning
from xl_actuarial.core.labels import folded
from xl_actuarial.core.messages import listed
from xl_actuarial.core.types import Indices, Mask
from xl_actuarial.inputs.values.columns import RawColumn
from xl_actuarial.inputs.values.headers import TOTAL_HINTS, is_sum, is_total, is_word
from xl_actuarial.inputs.values.numbers import is_dash, number_readings

_UNIT = re.compile(r"[(\[].*[)\]]|(?:(?:en|in) )?(?:[km]? ?(?:[€$£]|eur|euros|mad|dhs?|usd)|%)")
_MOST_FOOTNOTES = 10


def record_rows(columns: Mapping[str, RawColumn], row_numbers: Indices, name: str, notes: list[str]) -> Mask:
    """The rows to keep. A row with numbers is left out without a note only if it is a labelled total that adds up."""
    raws = list(columns.values())
    filled = sum((raw.filled().astype(np.int16) for raw in raws), np.zeros(len(row_numbers), np.int16))
    keep = filled > 0
    if keep.sum() < 2:
        return keep
    header = next(iter(columns))
    for row in np.flatnonzero(raws[0].where(lambda cell: cell == header, header.lower())).tolist():
        keep[row] = len(raws) == 1 or any(str(raw.cell(row)).strip() != key for key, raw in columns.items())
    first = int(keep.argmax())
    units = [cell for raw in raws if (cell := raw.cell(first)) is not None and not is_dash(cell)]
    if (
        (units or filled[first] < len(raws))
        and all(is_word(cell) and _UNIT.fullmatch(folded(cell)) for cell in units)
        and len(raws) > 1
    ):
        keep[first] = False
    guessed = _footnotes(raws, keep, filled)
    keep[guessed] = False
    for row, is_sure in _totals(raws, keep).items():
        keep[row] = False
        guessed += [] if is_sure else [row]
    if guessed:
        rows = listed(row_numbers[sorted(guessed)].tolist())
        notes.append(
            warning(
                "row_left_out",
                "Row {rows} of {name} was read as a total or a comment, and left out.",
                rows=rows,
                name=name,
            )
        )
    return keep


def _footnotes(raws: list[RawColumn], keep: Mask, filled: Any) -> list[int]:
    """Last rows with one text in the first column, set apart by an empty row or below a column of numbers."""
    rows = np.flatnonzero(keep)[-_MOST_FOOTNOTES:].tolist()
    found: list[int] = []
    while len(rows) > 1 and len(raws) > 1 and filled[rows[-1]] == 1 and is_word(raws[0].cell(rows[-1])):
        found.append(rows.pop())
    is_apart = found and found[-1] > rows[-1] + 1
    is_prose = all(re.search(r"[:(`*#]|\s.*\s", raws[0].cell(row)) for row in found)
    return found if is_apart or is_prose else []


def _totals(raws: list[RawColumn], keep: Mask) -> dict[int, bool]:
    """Each total row, and whether it is beyond doubt. A company or a cover may well be called Total."""
    rows = np.flatnonzero(keep)
    if len(rows) < 2:
        return {}
    labelled = np.any([raw.where(is_total, *TOTAL_HINTS) for raw in raws], axis=0) & keep
    last = int(rows[-1])
    # An unlabelled total leaves blank a column of labels that every record fills.
    unlabelled = len(rows) > 3 and any(raw.cell(last) is None and raw.filled()[rows[:-1]].all() for raw in raws[:1])
    if not labelled.any() and not unlabelled:
        return {}
    amounts = [raw.spread([_either(cell) for cell in raw.cells]) for raw in raws]
    found: dict[int, bool] = {}
    start = 0
    for row in np.flatnonzero(labelled[:last]).tolist():
        if not _adds_up(amounts, keep[start:row], start, row):
            # The word is then a label like any other, unless it stands alone at the foot.
            return {last: False} if any(_is_lone_total(raw, last) for raw in raws) else {}
        found[row], start = False, row + 1
    records = keep.copy()
    records[list(found)] = False
    if labelled[last] or unlabelled:
        if _adds_up(amounts, records[:last], 0, last) or (found and _adds_up(amounts, keep[start:last], start, last)):
            found[last] = bool(labelled[last]) and len(rows) > 2
        elif labelled[last] and any(_is_lone_total(raw, last) for raw in raws):
            found[last] = False
    return found


def _either(cell: Any) -> float | None:
    point, comma = number_readings(cell)
    return comma if point is None else point


def _adds_up(amounts: list[Any], parts: Mask, start: int, row: int) -> bool:
    """Whether the row sums those above it, ratios and averages apart. A single row above must be repeated in full."""
    sums = [is_sum(column[row], column[start:row][parts]) for column in amounts if abs(column[row]) > 0]
    return any(sums) and (3 * sum(sums) >= len(sums) if parts.sum() > 1 else all(sums))


def _is_lone_total(raw: RawColumn, row: int) -> bool:
    cell = raw.cell(row)
    is_bare = is_total(cell) and re.fullmatch(r"(grand )?tota(l|ls|ux)( general)?\W*", folded(cell))
    return bool(is_bare) and np.count_nonzero(raw.codes == raw.codes[row]) == 1
