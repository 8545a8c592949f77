"""Amounts written as text in a DuckDB table. SQL reads the usual forms, and parse_numbers whatever is left."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xl_actuarial.core.data import Column, Factor
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Vector
from xl_actuarial.inputs.values.currency import NOT_A_SYMBOL, currency_code
from xl_actuarial.inputs.values.numbers import MISSING, DecimalMark, marks_shown, number_readings, parse_numbers

_SAMPLE = 2_000
_SPACES = " \u00a0\u202f"
_DOUBTFUL = r"(^|[^0-9.,])[1-9][0-9]{0,2}[.,][0-9]{3}([^0-9.,]|$)"


class TextAmounts:
    """`columns` maps each header to its name in the table raw."""

    def __init__(
        self, database: Any, columns: Mapping[str, str], decimal: DecimalMark | None, comma_separated: bool
    ) -> None:
        self._database, self._columns, self._decimal = database, columns, decimal
        self._marks: dict[str, DecimalMark] = {}
        samples = {name: self._sample(name, "[.,]", _SAMPLE) for name in columns}
        shown = {name: marks_shown(map(number_readings, texts)) for name, texts in samples.items()}
        elsewhere = set().union(*shown.values())
        for name, texts in samples.items():
            # This refuses a column whose sample leaves the decimal mark in doubt.
            parse_numbers(texts, _place(name), decimal, elsewhere=elsewhere, comma_separated=comma_separated)
            points = comma_separated and not any("," in text for text in texts)
            is_comma = (shown[name] or elsewhere) == {"comma"} and not points
            self._marks[name] = decimal or ("comma" if is_comma else "point")

    def _sample(self, name: str, pattern: str, most: int) -> list[str]:
        """On a cursor of its own, since the rows may be streaming."""
        query = (
            f"SELECT {self._columns[name]} FROM raw WHERE regexp_matches({self._columns[name]}, $pattern) LIMIT {most}"
        )
        with self._database.cursor() as cursor:
            return [text for (text,) in cursor.execute(query, {"pattern": pattern}).fetchall()]

    def sql(self, name: str) -> str:
        """Two items of a SELECT: the number, which is NULL unless it has one of the usual forms, and its text."""
        column, text = self._columns[name], f"raw.{self._columns[name]}"
        mark, group = (",", ".") if self._marks[name] == "comma" else (".", ",")
        pointed = f"replace({text}, ',', '.')" if mark == "," else text
        # A cast also takes 1_000, inf and nan.
        foreign = f"contains({text}, '_') OR contains({text}, '{group}')"
        plain = f"CASE WHEN NOT ({foreign}) THEN try_cast({pointed} AS DOUBLE) END"
        whole = f"([0-9]{{1,18}}|[1-9][0-9]{{0,2}}(([{_SPACES}][0-9]{{3}}){{1,5}}|([{group}][0-9]{{3}}){{1,5}}))"
        dressed = f"regexp_full_match({text}, ' *-?{whole}([{mark}][0-9]+)?[{_SPACES}]*(€|EUR|MAD|DH)? *')"
        bare = f"regexp_replace({text}, '[^-0-9{mark}]', '', 'g')"
        number = f"coalesce({plain}, CASE WHEN {dressed} THEN replace({bare}, ',', '.')::DOUBLE END)"
        return f"{number} AS {column}, {text} AS {column}_text"

    def symbol_sql(self, name: str) -> str:
        pattern = NOT_A_SYMBOL.replace("'", "''")
        return f"regexp_replace(raw.{self._columns[name]}, '{pattern}', '', 'g')"

    def mixed_symbols(self, name: str) -> tuple[str, ...]:
        """The currencies that a column's amounts show, if they show several."""
        dressed = f"try_cast(replace({self._columns[name]}, ',', '.') AS DOUBLE) IS NULL"
        query = f"SELECT DISTINCT {self.symbol_sql(name)} FROM raw WHERE {dressed} LIMIT {_SAMPLE}"
        codes = {code for (text,) in self._database.execute(query).fetchall() if (code := currency_code(text))}
        return tuple(sorted(codes)) if len(codes) > 1 else ()

    def leftovers(self) -> str:
        """What to select from those items, so that only the texts still to be read are sorted and fetched."""
        kept = [f"CASE WHEN isfinite({c}) THEN NULL ELSE {c}_text END AS {c}_text" for c in self._columns.values()]
        return f"* REPLACE ({', '.join(kept)})" if kept else "*"

    def column(self, name: str, numbers: Vector, frame: Any) -> Column:
        """A batch's numbers with the other forms filled in; a Factor if some text is not a number."""
        rows = np.flatnonzero(~np.isfinite(numbers))
        codes, found = frame[f"{self._columns[name]}_text"].iloc[rows].factorize()
        if not len(found):
            return numbers
        texts = [text.strip() for text in found]
        evidence = ["0,5" if self._marks[name] == "comma" else "0.5"]
        if not self._decimal and marks_shown(map(number_readings, texts)) - {self._marks[name]}:
            # A text that shows the other mark puts any 1,234 of the column in doubt again.
            evidence += self._sample(name, _DOUBTFUL, 1)
        values = parse_numbers([*texts, *evidence], _place(name), self._decimal)[: len(texts)]
        numbers = numbers.copy()
        numbers[rows] = np.append(values, np.nan)[codes]
        unread = np.array([*(bool(text) and text not in MISSING for text in texts), False]) & np.isnan([*values, 0.0])
        if not unread.any():
            return numbers
        cells = numbers.astype(object)
        cells[np.isnan(numbers)] = None
        cells[rows[unread[codes]]] = np.array(texts, dtype=object)[codes[unread[codes]]]
        return Factor.of(cells)


def _place(name: str) -> str:
    return msg('column "{name}"', name=name)
