"""A listing too large for memory. DuckDB parses it once, and its rows wait on disk as numbers, grouped by claim."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import numpy as np

from xl_actuarial.core import progress
from xl_actuarial.core.data import Column, Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.limits import ROWS, check_limit
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Indices, Label
from xl_actuarial.inputs.files.parquet import duckdb_errors, set_time_zone
from xl_actuarial.inputs.files.source import file_format, read_source, source_path
from xl_actuarial.inputs.files.text_files import text_layout
from xl_actuarial.inputs.listings.columns import AMOUNT_ROLES, DATE_ROLES
from xl_actuarial.inputs.listings.large import load
from xl_actuarial.inputs.listings.large.amounts import Amounts, amount_fields
from xl_actuarial.inputs.listings.large.fields import Chunk, ClaimKeys, DateLabels, Field, Labels
from xl_actuarial.inputs.listings.large.store import RowStore
from xl_actuarial.inputs.listings.source import FIRST_ROWS, InMemory, Source, text_labels
from xl_actuarial.inputs.records.reader import read_data, similar_labels
from xl_actuarial.inputs.values.columns import cell_label, typed_columns
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.headers import is_total, is_word

SMALL_TEXT_BYTES = 1_000_000
BATCH_VECTORS = 64
"""DuckDB's vectors hold 2,048 rows."""

_BETWEEN = "\x1f"


@contextmanager
def open_listing(file: str | Path, context: Context) -> Iterator[Source]:
    """Parquet and large text files go through DuckDB. Workbooks and small files are read whole."""
    path = source_path(file)
    kind = file_format(path)
    is_small = kind == "text" and path.stat().st_size < SMALL_TEXT_BYTES
    if kind == "workbook" or is_small or Path(file) != path:
        data = read_data(read_source(file), path.name, context)
        yield InMemory(Data(data.columns, data.row_numbers, list(dict.fromkeys([*context.notes, *data.notes]))))
        return
    with duckdb_errors(path), ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="xl-actuarial-")))
        database = stack.enter_context(closing(load.connect(folder)))
        spill = stack.enter_context(TemporaryFile(dir=folder))
        yield FileListing(database, path, kind == "parquet", folder, spill, context)


class FileListing:
    """A Source that scans its file once, for the columns that are first asked for."""

    def __init__(self, database: Any, path: Path, is_parquet: bool, folder: Path, spill: Any, context: Context) -> None:
        self._database, self._path, self._folder, self._spill, self._context = database, path, folder, spill, context
        self._layout = None if is_parquet else text_layout(path, context.get("encoding"))
        if self._layout is None:
            self.notes = set_time_zone(database, path, context.get("time_zone"))
            types = load.view_parquet(database, path)
        else:
            names = [" ".join(name.split()) or f"column_{at}" for at, name in enumerate(self._layout.header, 1)]
            if repeated := [name for at, name in enumerate(names) if name in names[:at]]:
                raise InputError(
                    'The header "{header}" appears twice in {name}. Rename one.', header=repeated[0], name=path.name
                )
            self.notes, types = list(self._layout.notes), dict.fromkeys(names, "VARCHAR")
        self._types = types
        self._sql = {name: f"c{at}" for at, name in enumerate(types)}
        self._first_row = 1 if self._layout is None else self._layout.header_row + 2
        self._comma_separated = self._layout is None or self._layout.delimiter == ","
        self._labels: Mapping[str, list[Label]] | None = None
        self._asked: Any = None
        self.head = Data({name: [] for name in types})

    @cached_property
    def _firsts(self) -> dict[str, list[str]]:
        """The distinct texts of each column's first rows."""
        if self._layout is None:
            rows = self._database.execute(f"SELECT COLUMNS(*)::VARCHAR FROM raw LIMIT {FIRST_ROWS}").fetchall()
        else:
            rows = islice(self._layout.rows(), self._layout.header_row + 1, self._layout.header_row + 1 + FIRST_ROWS)
        cells = dict(zip(self.head.names, zip_longest(*rows), strict=False))
        return {name: [text.strip() for text in dict.fromkeys(cells.get(name, ())) if text] for name in self._types}

    def first_labels(self) -> Mapping[str, list[Label]]:
        if self._labels is None:
            self._labels = text_labels(self._firsts)
        return self._labels

    def batches(self, columns: Mapping[str, str], labels: Sequence[str]) -> Iterator[tuple[Data, Indices | None]]:
        import pandas as pd

        self._load(columns, labels)
        done = 0
        for batch in self._store.batches(2048 * BATCH_VECTORS):
            progress.report(msg("Adding up the rows"), done, self._store.count)
            codes, done = None, done + len(batch["place"])
            if self._claims:
                codes = pd.factorize(keys := batch[self._claims.key])[0]
                codes[keys == 0] = -1
            yield self._as_data(batch), codes

    def table(self, columns: Mapping[str, str], labels: Sequence[str]) -> Data:
        self._load(columns, labels)
        check_limit(self._store.count, ROWS, msg("rows"))
        return self._as_data(self._store.whole())

    def cells(self, name: str, row_numbers: Indices) -> list[Any]:
        if not (rows := (row_numbers - self._first_row).tolist()):
            return []
        numbered = f"SELECT row_number() OVER () - 1 AS place, {self._sql[name]}::VARCHAR FROM raw"
        query = f"SELECT * FROM ({numbered} LIMIT {max(rows) + 1}) WHERE place IN (SELECT unnest($rows))"
        found = dict(self._database.execute(query, {"rows": rows}).fetchall())
        return [cell_label(found[row]) if (found[row] or "").strip() else None for row in rows]

    def _as_data(self, batch: Chunk) -> Data:
        found: dict[str, Column] = {}
        for field in self._fields:
            found |= field.columns(batch)
        return Data(found, batch["place"] + np.intp(self._first_row))

    def _load(self, columns: Mapping[str, str], labels: Sequence[str]) -> None:
        if self._asked == (asked := (dict(columns), list(labels))):
            return
        used = {self.head.names[0], *columns.values(), *labels}
        names = [name for name in self.head.names if name in used]
        if self._layout is None:
            self._scan(columns, labels, names)
        else:
            positions = [self.head.names.index(name) for name in names]
            load.scan_text(
                self._database, self._layout, positions, self._folder, lambda: self._scan(columns, labels, names)
            )
        if not self._store.count:
            raise InputError("{name} needs a header row and at least one row below it.", name=self._path.name)
        if self._left_out:
            self.notes.append(
                warning(
                    "row_left_out",
                    "Row {rows} of {name} was read as a total or a comment, and left out.",
                    rows=listed([row + self._first_row for row in self._left_out]),
                    name=self._path.name,
                )
            )
        self._settle()
        self._asked = asked

    def _choose_fields(self, columns: Mapping[str, str], labels: Sequence[str]) -> None:
        amounts = [*{name: None for role, name in columns.items() if role in (*AMOUNT_ROLES, "premium")}]
        dates = {columns[role] for role in DATE_ROLES if role in columns}
        texts = {name: self._sql[name] for name in amounts if not load.is_numeric(self._types[name])}
        decimal = self._context.get("decimal")
        self._fields: list[Field] = amount_fields(self._database, texts, self._firsts, decimal, self._comma_separated)
        self._fields += [Amounts(name, self._sql[name]) for name in amounts if name not in texts]
        for name in dict.fromkeys([*(name for role, name in columns.items() if role != "claim"), *labels]):
            if name in dates and not load.is_numeric(self._types[name]):
                self._fields.append(DateLabels(name, self._sql[name], self._firsts[name]))
            elif name not in amounts:
                self._fields.append(Labels(name, self._sql[name], is_real=self._is_real(name)))
        claim = columns.get("claim")
        self._claims = ClaimKeys(claim, self._sql[claim], is_real=self._is_real(claim)) if claim else None

    def _query(self, fields: Sequence[Field], names: Sequence[str], origin: str) -> str:
        """A row with a cell that SQL leaves to Python, or with no digit in its origin, also comes as text."""
        short = {field: sql for field in fields if (sql := field.shortcut())}
        left = [f"({field.is_left()} AND {field.column} IS NOT NULL)" for field in short]
        text = f"{self._sql[origin]}::VARCHAR"
        dated = next((field for field in short if field.name == origin and isinstance(field, DateLabels)), None)
        left.append(dated.is_left() if dated else f"NOT regexp_matches(coalesce({text}, ''), '[0-9]')")
        cells = ", ".join(f"replace(coalesce({self._sql[name]}::VARCHAR, ''), chr(31), ' ')" for name in names)
        items = [f"{sql} AS {key}" for field in fields for key, sql in field.items().items()]
        items.append(f"coalesce({' OR '.join(left)}, false) AS has_texts")
        items.append(f"CASE WHEN has_texts THEN concat_ws(chr(31), {cells}) END AS texts")
        inner = ", ".join(["*", *(f"{sql} AS {field.key}" for field, sql in short.items())])
        return f"SELECT {', '.join(items)} FROM (SELECT {inner} FROM raw)"

    def _scan(self, columns: Mapping[str, str], labels: Sequence[str], names: list[str]) -> int:
        """Fill the store, and count the rows, margins included."""
        self._choose_fields(columns, labels)
        fields = [*self._fields, *filter(None, [self._claims])]
        self._store, self._left_out = RowStore(self._spill, self._claims.key if self._claims else None), list[int]()
        result, count = self._database.execute(self._query(fields, names, columns["origin"])), 0
        while len(frame := result.fetch_df_chunk(BATCH_VECTORS)):
            progress.report(msg("Reading {name}", name=self._path.name), count)
            rows = np.flatnonzero(frame["has_texts"].to_numpy())
            cells = _BETWEEN.join(frame["texts"].iloc[rows].tolist()).split(_BETWEEN) if len(rows) else []
            texts = np.array(cells, dtype=object).reshape(len(rows), len(names))
            fetched = {key: frame[key].to_numpy() for key in frame.columns[:-2]}
            fetched["place"] = np.arange(count, count := count + len(frame), dtype=np.uint32)
            if margins := self._margins(texts, fetched["place"][rows], names, columns["origin"]):
                fetched = {key: np.delete(values, rows[margins]) for key, values in fetched.items()}
                rows, texts = np.delete(rows, margins), np.delete(texts, margins, axis=0)
                rows -= np.searchsorted(margins, np.delete(np.arange(len(rows) + len(margins)), margins))
            if len(fetched["place"]):
                chunk = {"place": fetched["place"]}
                for field in fields:
                    chunk |= field.take(fetched, rows, texts[:, names.index(field.name)])
                self._store.add(chunk, has_keys=not (self._claims and self._claims.left_key in chunk))
        return count

    def _margins(self, texts: Any, places: Any, names: list[str], origin: str) -> list[int]:
        """The positions of the rows that are not records, among those with no digit where the origin should be."""
        origins, found = texts[:, names.index(origin)].tolist(), []
        bare = {text for text in set(origins) if text.strip() == origin or not re.search("[0-9]", text)}
        for at in (at for at, text in enumerate(origins if bare else ()) if text in bare):
            row = [" ".join(text.split()) for text in texts[at]]
            if row == names or not any(row):
                found.append(at)
            elif any(map(is_total, row)) or (is_word(row[0]) and " " in row[0] and not any(row[1:])):
                found.append(at)
                self._left_out.append(int(places[at]))
        return found

    def _settle(self) -> None:
        """Give their meaning to the cells that had to wait for the whole of their column."""
        coded = {field.name: field for field in self._fields if isinstance(field, Labels)}
        raws = {name: raw for name, field in coded.items() if (raw := field.raw()) is not None}
        for name, column in typed_columns(raws, self._context, comma_separated=self._comma_separated).items():
            coded[name].settle(column)
            self.notes += filter(None, [similar_labels(column, name)])
        if (claims := self._claims) and claims.has_left:
            keys = claims.keys_of_left(self._database, self._context, self._comma_separated)
            self._store.complete(lambda chunk: chunk | {claims.key: chunk[claims.key] + keys[chunk[claims.left_key]]})

    def _is_real(self, name: str) -> bool:
        return load.is_numeric(self._types[name]) and "INT" not in self._types[name]
