"""A column of cells to numbers, dates or labels. Each distinct text is parsed once."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from operator import not_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_actuarial.core.data import Column, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Label, Mask, Vector, as_label
from xl_actuarial.inputs.values.cells import is_blank, is_error
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.dates import DateOrder, date_readings, is_date, orders_shown, parse_dates
from xl_actuarial.inputs.values.numbers import (
    MISSING,
    DecimalMark,
    is_dash,
    is_number,
    marks_shown,
    number_readings,
    parse_numbers,
)

_IDENTIFIER = re.compile(r"0\d+|\d+[eE]\d+|\+?\d{16,}|[A-Za-z]+-?\d+")
_CODE_LINES = re.compile(r"(?:[A-Za-z][A-Za-z0-9_/-]*+\n)*+")
_CANONICAL = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.\d{0,14}[1-9])?", re.ASCII)
_SWITCHES = {"true": "True", "vrai": "True", "false": "False", "faux": "False"}
_FEW_TEXTS = 5_000
_PLAIN_LINES = {
    # Lines of unadorned numbers, and one among them whose mark cannot be a thousands separator.
    name: (
        re.compile(rf"(?:(?:-?(?:0|[1-9][0-9]{{0,14}}+)(?:[{mark}][0-9]++)?+)?+\n)*+"),
        re.compile(rf"[{mark}](?![0-9]{{3}}\n)|[0-9]{{4}}[{mark}]|^0[{mark}]", re.MULTILINE),
    )
    for name, mark in (("point", "."), ("comma", ","))
}


@dataclass(frozen=True)
class RawColumn:
    """A row holds `cells[code]`; with the code -1 it holds its entry of `numbers`, which is NaN for a blank."""

    codes: NDArray[np.int32]
    cells: list[Any]
    numbers: Vector | None = None
    marks: set[DecimalMark] = field(default_factory=set)

    @classmethod
    def of_numbers(cls, numbers: Vector) -> "RawColumn":
        return cls(np.broadcast_to(np.int32(-1), len(numbers)), [], numbers)

    @classmethod
    def of_cells(cls, cells: Any) -> "RawColumn":
        builder = ColumnBuilder(None, all_text=False)
        builder.add(cells)
        return builder.finish()

    def __len__(self) -> int:
        return len(self.codes)

    def where(self, test: Any, *hints: str) -> Mask:
        """The rows whose cell passes a test, which it can only do if it holds one of the hints, in lower case."""
        text = "\n".join(map(str, self.cells)).lower()
        if not any(hint in text for hint in hints):
            return np.zeros(len(self), dtype=bool)
        return np.array([*map(test, self.cells), False], dtype=bool)[self.codes]

    def filled(self) -> Mask:
        return self.codes >= 0 if self.numbers is None else (self.codes >= 0) | ~np.isnan(self.numbers)

    def cell(self, row: int) -> Any:
        if self.codes[row] >= 0:
            return self.cells[self.codes[row]]
        return None if self.numbers is None or np.isnan(self.numbers[row]) else float(self.numbers[row])

    def tolist(self) -> list[Any]:
        return list(map(self.cell, range(len(self))))

    def spread(self, by_cell: Any) -> Vector:
        """One number per row, from one per distinct cell."""
        if not self.cells and self.numbers is not None:
            return self.numbers
        values = np.append(np.asarray(by_cell, dtype=float), np.nan)[self.codes]
        return values if self.numbers is None else np.where(self.codes < 0, self.numbers, values)

    def take(self, rows: Mask) -> "RawColumn":
        codes = self.codes[rows]
        used = np.bincount(codes + 1, minlength=len(self.cells) + 1)[1:] > 0
        recode = np.append(np.cumsum(used) - 1, -1).astype(np.int32)
        cells = [cell for cell, kept in zip(self.cells, used.tolist(), strict=True) if kept]
        return RawColumn(recode[codes], cells, None if self.numbers is None else self.numbers[rows], self.marks)

    def coded(self) -> "RawColumn":
        """The same column with its numbers among the distinct cells."""
        if self.numbers is None:
            return self
        rows = ~np.isnan(self.numbers)
        found, positions = np.unique(self.numbers[rows], return_inverse=True)
        codes = self.codes.copy()
        codes[rows] = len(self.cells) + positions
        return RawColumn(codes, [*self.cells, *found.tolist()], None, self.marks)


class ColumnBuilder:
    """Gathers a column from batches of rows, without keeping a Python object per row."""

    def __init__(self, decimal: DecimalMark | None, *, all_text: bool) -> None:
        self._decimal, self._all_text = decimal, all_text
        self._seen: dict[Any, int] = defaultdict(count().__next__)
        self._batches: list[Any] = []
        self._marks: set[DecimalMark] = set()

    def add(self, cells: Sequence[Any]) -> None:
        batch: Any = None
        if self._all_text:
            batch = self._plain_numbers(cells) if len(self._seen) > _FEW_TEXTS else None
        elif (kinds := set(map(type, cells))) <= {float, type(None)}:
            batch = np.array(cells, dtype=float)
        elif kinds != {str}:
            cells = list(map(_hashable, cells))
        if batch is None:
            batch = np.fromiter(map(self._seen.__getitem__, cells), np.int32, len(cells))
        self._batches.append(batch)

    def _plain_numbers(self, texts: Sequence[str]) -> Vector | None:
        """A batch of amounts in one pass, if it proves its own decimal mark."""
        lines = "\n".join(texts) + "\n"
        mark: DecimalMark = "comma" if "," in lines else "point"
        plain, proof = _PLAIN_LINES[mark]
        if not plain.fullmatch(lines) or lines.count("\n") != len(texts):
            return None
        if "," in lines or "." in lines:
            if self._decimal != mark and (self._decimal or not proof.search(lines)):
                return None
            self._marks.add(mark)
        texts = lines.replace(",", ".").splitlines() if "," in lines else texts
        return np.fromiter(map(float, [text or "nan" for text in texts] if "" in texts else texts), float, len(texts))

    def finish(self) -> RawColumn:
        cells = list(self._seen)
        blanks = map(not_, map(str.strip, cells)) if self._all_text else map(is_blank, cells)
        blank = np.array([*blanks, True], dtype=bool)
        recode = np.where(blank, -1, np.cumsum(~blank) - 1).astype(np.int32)
        batches = [(batch, batch.dtype.kind == "f") for batch in self._batches or [np.empty(0)]]
        codes = np.concatenate([np.full(len(b), -1, np.int32) if real else recode[b] for b, real in batches])
        numbers = None
        if any(real for _, real in batches):
            numbers = np.concatenate([b if real else np.full(len(b), np.nan) for b, real in batches])
        kept = [cell for cell, empty in zip(cells, blank.tolist(), strict=False) if not empty]
        return RawColumn(codes, kept, numbers, self._marks)


def _hashable(cell: Any) -> Any:
    """True would be merged with 1 as a key."""
    if cell is None or type(cell) in (str, float) or is_date(cell):
        return cell
    if isinstance(cell, float | np.floating):
        return float(cell)
    number = number_readings(cell)[0]
    return str(cell) if number is None or abs(number) >= 1e15 else number


def cell_label(cell: Any) -> Label:
    """Text stays text unless it is exactly how a number prints, so 007, 7 and 1E5 remain three labels."""
    if not isinstance(cell, str):
        day = None if isinstance(cell, float | int) else date_readings(cell)[0]
        return as_label(cell) if day is None else day.isoformat()
    text = cell.strip("\0").strip()
    if _CANONICAL.fullmatch(text) and len(text) <= 16:
        return as_label(float(text))
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\u00a0", " "))


class _Typing:
    """The columns of one table, each of which may settle the decimal mark or the order of dates for the others."""

    def __init__(self, columns: Mapping[str, RawColumn], context: Context, comma_separated: bool) -> None:
        self.columns, self.context, self.comma_separated = columns, context, comma_separated

    def _samples(self) -> list[list[Any]]:
        return [column.cells[:_FEW_TEXTS] for column in self.columns.values()]

    def numbers(self, name: str) -> Vector:
        column, decimal = self.columns[name], self.context.get("decimal")
        place = msg('column "{name}"', name=name)
        try:
            return parse_numbers(
                column.cells, place, decimal, elsewhere=column.marks, comma_separated=self.comma_separated
            )
        except InputError:
            marks = {mark for other in self.columns.values() for mark in other.marks}
            for cells in self._samples():
                readings = list(map(number_readings, cells))
                # Codes such as 1.2 among other labels prove nothing.
                if 10 * readings.count((None, None)) <= len(readings):
                    marks |= marks_shown(readings)
            return parse_numbers(column.cells, place, elsewhere=marks)

    def dates(self, name: str, cells: list[Any]) -> Any:
        place = msg('column "{name}"', name=name)
        try:
            return parse_dates(cells, place, self.context.get("date_order"))
        except InputError:
            orders: set[DateOrder] = orders_shown(date_readings(cell) for cells in self._samples() for cell in cells)
            return parse_dates(cells, place, elsewhere=orders)

    def column(self, name: str) -> Column:
        raw = self.columns[name]
        if raw.cells and all(isinstance(cell, str) and cell.strip().casefold() in _SWITCHES for cell in raw.cells):
            raw = replace(raw, cells=[_SWITCHES[cell.strip().casefold()] for cell in raw.cells])
            return replace(_labels(raw), numbers={"True": 1.0, "False": 0.0})
        if _are_codes(raw):
            order = sorted(range(len(raw.cells)), key=raw.cells.__getitem__)
            ranks = np.append(np.argsort(np.array(order)), -1).astype(np.int32)
            return Factor(ranks[raw.codes], tuple(map(raw.cells.__getitem__, order)))
        if any(map(is_date, raw.cells[:_FEW_TEXTS])):
            return self._date_column(name)
        try:
            values = self.numbers(name)
        except InputError as doubt:
            return replace(_labels(raw), numbers=doubt.message)
        unread = [raw.cells[at] for at in np.flatnonzero(np.isnan(values)).tolist()]
        has_numbers = len(unread) < len(raw.cells) or raw.numbers is not None
        is_code = any(isinstance(cell, str) and _IDENTIFIER.fullmatch(cell.strip()) for cell in raw.cells)
        if has_numbers and not is_code and all(is_error(cell) or _is_missing(cell) for cell in unread):
            if not any(map(is_error, unread)):
                return raw.spread(values)
            pairs = zip(raw.cells, values.tolist(), strict=True)
            return _labels(replace(raw, cells=[cell if is_error(cell) else value for cell, value in pairs]))
        read = np.flatnonzero(~np.isnan(values)).tolist()
        return replace(_labels(raw), numbers={cell_label(raw.cells[at]): float(values[at]) for at in read})

    def _date_column(self, name: str) -> Column:
        raw = self.columns[name].coded()
        raw = replace(raw, cells=[None if _is_missing(cell) or is_dash(cell) else cell for cell in raw.cells])
        try:
            days = self.dates(name, raw.cells)
        except InputError as doubt:
            return replace(_labels(raw), days=doubt.message)
        if all(raw.cells[at] is None for at in np.flatnonzero(np.isnat(days)).tolist()):
            return np.append(days, np.datetime64("NaT", "D"))[raw.codes]
        pairs = zip(raw.cells, days, strict=True)
        return replace(_labels(raw), days={cell_label(cell): day for cell, day in pairs if cell is not None})


def _are_codes(raw: RawColumn) -> bool:
    """Many labels such as policy numbers, which need no parsing one by one."""
    if len(raw.cells) <= _FEW_TEXTS or raw.numbers is not None or set(map(type, raw.cells)) != {str}:
        return False
    lines = "\n".join(raw.cells) + "\n"
    is_plain = lines.count("\n") == len(raw.cells) and _CODE_LINES.fullmatch(lines)
    return bool(is_plain) and not any(map(is_number, raw.cells[:_FEW_TEXTS]))


def _is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip() in MISSING


def _labels(raw: RawColumn) -> Factor:
    raw = raw.coded()
    return Factor.sorted(raw.codes, [None if cell is None else cell_label(cell) for cell in raw.cells])


def typed_columns(columns: Mapping[str, RawColumn], context: Context, *, comma_separated: bool) -> dict[str, Column]:
    """A doubt about a column is kept with it, and raised only if the column is used as numbers or as dates."""
    typing = _Typing(columns, context, comma_separated)
    return {name: typing.column(name) for name in columns}
