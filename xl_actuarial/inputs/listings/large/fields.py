"""A column on its way from DuckDB to Data: labels, dates and claim numbers become whole numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_actuarial.core.data import Column, Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.grouping import distinct
from xl_actuarial.core.types import Indices
from xl_actuarial.inputs.listings.dates import Days
from xl_actuarial.inputs.listings.source import WHOLE_NUMBER, claim_factor
from xl_actuarial.inputs.values.columns import RawColumn, typed_columns
from xl_actuarial.inputs.values.context import Context

Chunk: TypeAlias = dict[str, NDArray[Any]]
"""Arrays of one length. One that is absent holds zeros."""

_MOST_LEVELS = 1_000_000
_TIME = r"(?:[T:]| +)[0-9][0-9]?:[0-9][0-9](?::[0-9][0-9](?:[.,][0-9]+)?)?(?: ?[AP]M)?(?:Z|[-+][0-9][0-9](?::?[0-9][0-9])?)?"  # noqa: E501
_TIMED = f"([-/.A-Za-z ][0-9]{{1,4}}){_TIME}$"
_ISO = "0000-00-00"
_DAY_ZERO, _ISO_DAYS = np.datetime64("1000-01-01"), 9_000 * 366
_SHOWN = "!-~\u00a1-\u00ff"
_CODE = f"[A-Za-z0-9]([ {_SHOWN}]*[{_SHOWN}])?"
_NOT_A_NUMBER = "[A-Za-z].*[0-9]|[0-9].*[A-Za-z]|[0-9][-/_][0-9]|^0[0-9]+$|^[0-9]{16,}$"


def distinct_texts(texts: Any) -> tuple[Indices, list[str]]:
    import pandas as pd

    codes, found = pd.factorize(texts)
    return codes, [text.strip() for text in found.tolist()]


class Codebook:
    """A code from 0 for each distinct cell, in the order met, and -1 for None."""

    def __init__(self, name: str, most: float = _MOST_LEVELS) -> None:
        self._name, self._most, self._codes = name, most, dict[Any, int]({None: -1})

    def codes(self, cells: Any) -> NDArray[np.int32]:
        import pandas as pd

        places, found = pd.factorize(np.array(cells, dtype=object) if isinstance(cells, list) else cells)
        known = self._codes
        codes = [known.setdefault(cell, len(known) - 1) for cell in found.tolist()]
        if len(known) > self._most + 1:
            raise InputError(
                'The column "{name}" has too many different values to filter or group by.', name=self._name
            )
        return np.array([*codes, -1], dtype=np.int32)[places]

    @property
    def cells(self) -> list[Any]:
        return list(self._codes)[1:]


class Field:
    """`name` is the header, `column` the column of the view, and `key` the name of what SQL makes of it."""

    def __init__(self, name: str, column: str) -> None:
        self.name, self.column, self.key = name, column, f"{column}_{type(self).__name__.lower()}"

    def shortcut(self) -> str | None:
        """SQL for the forms whose meaning is beyond doubt."""
        return None

    def is_left(self) -> str:
        """SQL that is true where the short cut did not read the cell."""
        return f"{self.key} IS NULL"

    def items(self) -> dict[str, str]:
        """What to fetch."""
        raise NotImplementedError

    def take(self, fetched: Chunk, rows: Indices, texts: Any) -> Chunk:
        """What to keep of the fetched rows. `texts` are the column's cells in `rows`, which hold all that was left."""
        raise NotImplementedError

    def columns(self, batch: Chunk) -> dict[str, Column]:
        raise NotImplementedError


class Labels(Field):
    """Each distinct cell is typed once, when all are known, by the reader of small files."""

    typed: Factor

    def __init__(self, name: str, column: str, *, is_real: bool = False) -> None:
        super().__init__(name, column)
        self._book, self._is_real = Codebook(name), is_real

    def items(self) -> dict[str, str]:
        return {self.key: f"{self.column}::VARCHAR"}

    def take(self, fetched: Chunk, rows: Indices, texts: Any) -> Chunk:
        return {self.key: self._book.codes(fetched[self.key])}

    def cells(self) -> list[Any]:
        return [float(cell) if cell else None for cell in self._book.cells] if self._is_real else self._book.cells

    def raw(self) -> RawColumn | None:
        """The distinct cells, unless they need no typing."""
        return RawColumn.of_cells(self.cells())

    def settle(self, column: Any) -> None:
        """Take the typed form of the distinct cells."""
        if not isinstance(column, Factor):
            column = Days.of_days(column) if column.dtype.kind == "M" else Factor.of(column)
        self.typed = replace(column, codes=np.append(column.codes, np.int32(-1)))

    def columns(self, batch: Chunk) -> dict[str, Column]:
        return {self.name: replace(self.typed, codes=self.typed.codes.take(batch[self.key]))}


class DateLabels(Labels):
    """A text with the shape of the first ones, such as 00/00/0000, travels as a number that gives it back."""

    def __init__(self, name: str, column: str, firsts: Sequence[str]) -> None:
        super().__init__(name, column)
        days = [re.sub(f"{_TIME}$", "", text) for text in firsts[:50]]
        shapes = Counter(re.sub("[0-9]", "0", day) for day in days)
        usual = shapes.most_common(1)[0][0] if shapes else ""
        self._shape = usual if re.fullmatch(r"0000([-/.])00\1(00)|00([-/.])00\3(00){1,2}", usual) else None
        self._known = np.zeros(_ISO_DAYS + 1, np.int32)  # Each day's code + 2, or 0; then that of a blank.
        self._known[-1] = 1
        self._has_time = days != list(firsts[:50])

    def _day(self) -> str:
        """The text without its time of day, which would make every cell distinct."""
        text = f"{self.column}::VARCHAR"
        bare = rf"regexp_replace({text}, '{_TIMED}', '\1')"
        return f"CASE WHEN contains({text}, ':') THEN {bare} ELSE {text} END"

    def shortcut(self) -> str | None:
        if self._shape is None:
            return None
        text, day = self.column, f"left({self.column}, {len(self._shape)})" if self._has_time else self.column
        pattern = self._shape.replace(".", "[.]").replace("0", "[0-9]") + f"({_TIME})?" * self._has_time
        fits = f"regexp_full_match({text}, '{pattern}')"
        if self._shape != _ISO:
            return f"CASE WHEN {fits} THEN replace({day}, '{self._shape.strip('0')[0]}', '')::INTEGER END"
        if not self._has_time:
            fits = f"strlen({text}) = 10 AND {text} LIKE '____-__-__'"
        return f"CASE WHEN {fits} THEN try_cast({day} AS DATE) - DATE '{_DAY_ZERO}' END"

    def is_left(self) -> str:
        return f"coalesce({self.key}, -1) < 0"

    def items(self) -> dict[str, str]:
        return {self.key: f"greatest({self.key}, -1)::INTEGER" if self._shape else self._day()}

    def take(self, fetched: Chunk, rows: Indices, texts: Any) -> Chunk:
        values = fetched[self.key]
        if self._shape is None:
            return {self.key: self._book.codes(values)}
        codes = self._coded(values)
        if (left := values[rows] < 0).any():
            places, found = distinct_texts(texts[left])
            days = [re.sub(_TIMED, r"\1", text) or None for text in found]
            codes[rows[left]] = self._book.codes(days)[places]
        return {self.key: codes}

    def _coded(self, values: Any) -> NDArray[np.int32]:
        """As the codebook would, which is asked only for the days not yet met."""
        if self._shape != _ISO:
            # Eight digits are too many for a table.
            codes = np.full(len(values), -1, np.int32)
            codes[values >= 0] = self._book.codes(values[values >= 0])
            return codes
        if len(new := values[self._known.take(values) == 0]):
            new = distinct(new.astype(np.intp) - (first := int(new.min())))[0] + first
            self._known[new] = self._book.codes(new) + 2
        return self._known.take(values) - 2

    def cells(self) -> list[Any]:
        template, width = (self._shape or "").replace("0", "{}"), (self._shape or "").count("0")

        def text(number: int) -> str:
            return str(_DAY_ZERO + number) if self._shape == _ISO else template.format(*f"{number:0{width}}")

        return [cell if isinstance(cell, str) else text(cell) for cell in self._book.cells]

    def raw(self) -> RawColumn | None:
        if self._shape == _ISO and set(map(type, cells := self._book.cells)) == {int}:
            self.settle(_DAY_ZERO + np.array(cells))
            return None
        return super().raw()


class ClaimKeys(Field):
    """A whole number is its own key, any other claim number has a 64-bit hash, and a blank has 0."""

    def __init__(self, name: str, column: str, *, is_real: bool) -> None:
        super().__init__(name, column)
        self._book, self._is_real, self._has_codes = Codebook(name, np.inf), is_real, False
        self.left_key = f"{self.key}_left"

    def shortcut(self) -> str:
        text = f"{self.column}::VARCHAR"
        bare = f"trim({text}, ' ')"

        def is_code(text: str) -> str:
            return f"regexp_full_match({text}, '{_CODE}') AND regexp_matches({text}, '{_NOT_A_NUMBER}')"

        codes = f"WHEN {is_code(text)} THEN hash({text}) WHEN {is_code(bare)} THEN hash({bare})"
        return (
            f"CASE WHEN regexp_full_match({text}, '[1-9][0-9]{{0,14}}') THEN {text}::UBIGINT "
            f"WHEN regexp_full_match({text}, ' *{WHOLE_NUMBER} *') THEN regexp_extract({text}, '[0-9]+')::UBIGINT "
            f"{'' if self._is_real else codes} END"
        )

    def items(self) -> dict[str, str]:
        return {self.key: f"coalesce({self.key}, 0::UBIGINT)"}

    def take(self, fetched: Chunk, rows: Indices, texts: Any) -> Chunk:
        keys = fetched[self.key]
        self._has_codes |= bool(keys.max(initial=0) >= 10**15)
        left = (keys[rows] == 0) & (texts != "")
        if not left.any():
            return {self.key: keys}
        codes = np.zeros(len(keys), np.int32)
        codes[rows[left]] = self._book.codes(texts[left]) + 1
        return {self.key: keys, self.left_key: codes}

    @property
    def has_left(self) -> bool:
        return bool(self._book.cells)

    def keys_of_left(self, database: Any, context: Context, comma_separated: bool) -> NDArray[np.uint64]:
        """By the codes under `left_key`. One claim number that is a code makes the others labels too."""
        import pandas as pd

        cells = list(map(float, self._book.cells)) if self._is_real else self._book.cells
        raw = RawColumn.of_cells([None, *cells, *(["A1"] if self._has_codes else [])])
        typed = typed_columns({self.name: raw}, context, comma_separated=comma_separated)
        factor = claim_factor(Data(typed), self.name)
        texts = pd.DataFrame({"text": ["", *map(str, factor.levels)]}, dtype=object)
        hashes = database.from_df(texts).project("hash(text) AS key").fetchnumpy()["key"][1:].tolist()
        keys = [
            level if type(level) is int and 0 < level < 10**15 else hashed
            for level, hashed in zip(factor.levels, hashes, strict=True)
        ]
        return factor.spread(keys, 0, np.uint64)
