"""Amounts written as text. SQL reads the usual forms, and parse_numbers whatever is left."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from xl_actuarial.core.data import Column, Factor
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.inputs.listings.large.fields import Chunk, Codebook, Field, distinct_texts
from xl_actuarial.inputs.values.currency import currency_code, symbol_column
from xl_actuarial.inputs.values.numbers import MISSING, DecimalMark, marks_shown, number_readings, parse_numbers

_SAMPLE = 2_000
_SPACES = " \u00a0\u202f"
_DOUBTFUL = r"(^|[^0-9.,])[1-9][0-9]{0,2}[.,][0-9]{3}([^0-9.,]|$)"
_SYMBOLS = {"EUR": "€|EUR", "MAD": "MAD|DH"}


def amount_fields(
    database: Any,
    columns: Mapping[str, str],
    firsts: Mapping[str, Sequence[str]],
    decimal: DecimalMark | None,
    comma_separated: bool,
) -> list[Field]:
    """`columns` maps each header to its name in the view, and `firsts` to the distinct texts of its first rows."""
    samples, shown = {}, {}
    for name, column in columns.items():
        samples[name] = [text for text in firsts[name] if "." in text or "," in text][:200]
        if not marks_shown(map(number_readings, samples[name])):
            samples[name] = _sample(database, column, "[.,]", _SAMPLE)
        shown[name] = marks_shown(map(number_readings, samples[name]))
    elsewhere, fields = set().union(*shown.values()), list[Field]()
    for name, texts in samples.items():
        # This refuses a column whose sample leaves the decimal mark in doubt.
        parse_numbers(texts, _place(name), decimal, elsewhere=elsewhere, comma_separated=comma_separated)
        points = comma_separated and not any("," in text for text in texts)
        is_comma = (shown[name] or elsewhere) == {"comma"} and not points
        usual = next((code for text in [*texts[:50], *firsts[name][:50]] if (code := currency_code(text))), None)
        mark = decimal or ("comma" if is_comma else "point")
        fields.append(TextAmounts(database, name, columns[name], mark, decimal, usual if usual in _SYMBOLS else None))
    return fields


def _sample(database: Any, column: str, pattern: str, most: int) -> list[str]:
    """On a cursor of its own, since the rows may be streaming."""
    query = f"SELECT {column} FROM raw WHERE regexp_matches({column}, '{pattern}') LIMIT {most}"
    with database.cursor() as cursor:
        return [text for (text,) in cursor.execute(query).fetchall()]


class Amounts(Field):
    """A column that the file stores as numbers."""

    def items(self) -> dict[str, str]:
        return {self.key: f"coalesce({self.column}::DOUBLE, 'nan')"}

    def take(self, fetched: Chunk, rows: Indices, texts: Any) -> Chunk:
        return {self.key: fetched[self.key]}

    def columns(self, batch: Chunk) -> dict[str, Column]:
        return {self.name: batch[self.key]}


class TextAmounts(Field):
    """`currency` is the one whose symbols SQL reads. In a chunk, unread texts and symbols are codes from 1."""

    def __init__(
        self, database: Any, name: str, column: str, mark: DecimalMark, decimal: DecimalMark | None, currency: Any
    ) -> None:
        super().__init__(name, column)
        self._database, self._mark, self._decimal, self._currency = database, mark, decimal, currency
        self._unread, self._symbols = Codebook(name), Codebook(name)

    def shortcut(self) -> str:
        text = self.column
        mark, group = (",", ".") if self._mark == "comma" else (".", ",")
        # A cast also takes 1_000, and a point whatever the mark.
        foreign = f"contains({text}, '_')" + (f" OR contains({text}, '.')" if mark == "," else "")
        pointed = f"replace({text}, ',', '.')" if mark == "," else text
        plain = f"CASE WHEN NOT ({foreign}) THEN try_cast({pointed} AS DOUBLE) END"
        whole = f"([0-9]{{1,18}}|[1-9][0-9]{{0,2}}(([{_SPACES}][0-9]{{3}}){{1,5}}|([{group}][0-9]{{3}}){{1,5}}))"
        symbol = f"({_SYMBOLS[self._currency]})?" if self._currency else ""
        dressed = f"regexp_full_match({text}, ' *-?{whole}([{mark}][0-9]+)?[{_SPACES}]*{symbol} *')"
        bare = f"regexp_replace({text}, '[^-0-9{mark}]', '', 'g')"
        return f"coalesce({plain}, CASE WHEN {dressed} THEN replace({bare}, ',', '.')::DOUBLE END, 'nan')"

    def is_left(self) -> str:
        return f"NOT isfinite({self.key})"

    def items(self) -> dict[str, str]:
        items = {self.key: self.key}
        if self._currency:
            items[f"{self.key}_symbol"] = f"coalesce(regexp_matches({self.column}, '[€A-Z][ A-Z]*$'), false)"
        return items

    @cached_property
    def _doubtful(self) -> list[str]:
        return _sample(self._database, self.column, _DOUBTFUL, 1)

    def take(self, fetched: Chunk, rows: Indices, texts: Any) -> Chunk:
        numbers = fetched[self.key]
        chunk, symbol_key = {self.key: numbers}, f"{self.key}_symbol"
        if self._currency and (marked := fetched[symbol_key] & np.isfinite(numbers)).any():
            chunk[symbol_key] = marked * (self._symbols.codes([self._currency])[0] + 1)
        left = ~np.isfinite(numbers[rows])
        if not left.any():
            return chunk
        rows, (codes, found) = rows[left], distinct_texts(texts[left])
        values = self._parsed(found)
        chunk[self.key] = numbers = numbers.copy()
        numbers[rows] = values[codes]
        is_read = (~np.isnan(values)).tolist()
        unread = [None if read or text in ("", *MISSING) else text for text, read in zip(found, is_read, strict=True)]
        symbols = list(map(currency_code, found))
        for key, book, labels in ((f"{self.key}_text", self._unread, unread), (symbol_key, self._symbols, symbols)):
            if any(labels):
                chunk.setdefault(key, np.zeros(len(numbers), np.int32))[rows] = book.codes(labels)[codes] + 1
        return chunk

    def _parsed(self, texts: list[str]) -> Vector:
        evidence = ["0,5" if self._mark == "comma" else "0.5"]
        if not self._decimal and marks_shown(map(number_readings, texts)) - {self._mark}:
            # A text that shows the other mark puts any 1,234 of the column in doubt again.
            evidence += self._doubtful
        return parse_numbers([*texts, *evidence], _place(self.name), self._decimal)[: len(texts)]

    def columns(self, batch: Chunk) -> dict[str, Column]:
        numbers, nothing = batch[self.key], np.zeros(len(batch[self.key]), np.int32)
        found: dict[str, Column] = {self.name: numbers}
        if (unread := batch.get(f"{self.key}_text", nothing)).any():
            values, codes = np.unique(numbers, return_inverse=True)
            codes = np.where(unread > 0, len(values) + unread - 1, codes)
            found[self.name] = Factor.sorted(codes, [*values.tolist(), *self._unread.cells])
        if len(self._symbols.cells) > 1:
            symbols = batch.get(f"{self.key}_symbol", nothing) - 1
            found[symbol_column(self.name)] = Factor.sorted(symbols, self._symbols.cells)
        return found


def _place(name: str) -> str:
    return msg('column "{name}"', name=name)
