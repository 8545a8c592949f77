"""A listing too large for memory. DuckDB parses it, sorts it by claim on disk, and hands it on in batches."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from xl_actuarial.core.data import Column, Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.limits import ROWS, check_limit
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import ERROR_CELLS, Indices, Label
from xl_actuarial.inputs.files.source import file_format, read_source, source_path
from xl_actuarial.inputs.files.text_files import text_layout
from xl_actuarial.inputs.listings import load
from xl_actuarial.inputs.listings.amounts import TextAmounts
from xl_actuarial.inputs.listings.columns import AMOUNT_ROLES, DATE_ROLES
from xl_actuarial.inputs.listings.source import FIRST_ROWS, InMemory, Source, text_labels
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.columns import RawColumn, cell_label, typed_columns
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.currency import currency_code, symbol_column
from xl_actuarial.inputs.values.headers import is_total, is_word
from xl_actuarial.inputs.values.numbers import MISSING

SMALL_TEXT_BYTES = 1_000_000
BATCH_VECTORS = 128
"""DuckDB's vectors hold 2,048 rows."""

_MOST_LEVELS = 1_000_000
_MOST_MARGINS = 100_000
_TIME_OF_DAY = r"(\d)[ T]+\d\d?:\d\d.*$"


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
    import duckdb

    try:
        with TemporaryDirectory(prefix="xl-actuarial-") as folder, closing(load.connect(Path(folder))) as database:
            yield FileListing(database, path, kind == "parquet", Path(folder), context)
    except RuntimeError as error:
        # This is how DuckDB reports Ctrl-C.
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise
    except duckdb.Error as error:
        raise InputError("Cannot read {path} ({reason}).", path=path, reason=str(error).splitlines()[0]) from None


class FileListing:
    """A Source that can be read once. Dates and labels are parsed in Python, once for each distinct text."""

    def __init__(self, database: Any, path: Path, is_parquet: bool, folder: Path, context: Context) -> None:
        self._database, self._path, self._folder, self._context = database, path, folder, context
        self._layout = None if is_parquet else text_layout(path, context.get("encoding"))
        if self._layout is None:
            types = load.parquet_types(database, path)
        else:
            names = [" ".join(name.split()) or f"column_{at}" for at, name in enumerate(self._layout.header, 1)]
            if repeated := [name for at, name in enumerate(names) if name in names[:at]]:
                raise InputError(
                    'The header "{header}" appears twice in {name}. Rename one.', header=repeated[0], name=path.name
                )
            types = dict.fromkeys(names, "VARCHAR")
        self._types = types
        self._labels: Mapping[str, list[Label]] | None = None
        self._sql = {name: f"c{at}" for at, name in enumerate(types)}
        self._first_row = 1 if self._layout is None else self._layout.header_row + 2
        self.head = Data({name: [] for name in types})
        self.notes = list(self._layout.notes if self._layout else ())

    def first_labels(self) -> Mapping[str, list[Label]]:
        if self._labels is None:
            if self._layout is None:
                rows = load.parquet_rows(self._database, self._path, FIRST_ROWS)
            else:
                first = self._layout.header_row + 1
                rows = [
                    [cell.strip() for cell in row] for row in islice(self._layout.rows(), first, first + FIRST_ROWS)
                ]
            self._labels = text_labels(dict(zip(self.head.names, zip_longest(*rows), strict=False)))
        return self._labels

    def batches(self, columns: Mapping[str, str], labels: Sequence[str]) -> Iterator[tuple[Data, Indices | None]]:
        import pandas as pd

        result, as_data = self._query(columns, labels)
        waiting, any_rows = None, False
        while len(chunk := result.fetch_df_chunk(BATCH_VECTORS)) or waiting is not None:
            is_last = not len(chunk)
            frame = chunk if waiting is None else waiting if is_last else pd.concat([waiting, chunk], ignore_index=True)
            waiting, codes = None, None
            if "claim" in columns:
                keys = frame["claim"].to_numpy()
                # The last claim may go on in the next chunk. Rows without a number, which come first, need not wait.
                if not is_last and keys[-1]:
                    cut = int(np.searchsorted(keys, keys[-1]))
                    frame, waiting, keys = frame[:cut], frame[cut:], keys[:cut]
                codes = np.cumsum(keys != np.append(np.uint64(0), keys[:-1])) - 1
            if len(frame):
                any_rows = True
                yield as_data(frame), codes
        if not any_rows:
            raise InputError("{name} needs a header row and at least one row below it.", name=self._path.name)

    def table(self, columns: Mapping[str, str], labels: Sequence[str]) -> Data:
        result, as_data = self._query(columns, labels)
        check_limit(self._count, ROWS, msg("rows"))
        return as_data(result.df())

    def cells(self, name: str, row_numbers: Indices) -> list[Any]:
        rows = (row_numbers - self._first_row).tolist()
        query = f"SELECT rowid, {self._sql[name]}::VARCHAR FROM raw WHERE rowid IN (SELECT unnest($rows))"
        found = dict(self._database.execute(query, {"rows": rows}).fetchall()) if rows else {}
        return [cell_label(found[row]) if (found[row] or "").strip() else None for row in rows]

    def _query(self, columns: Mapping[str, str], labels: Sequence[str]) -> tuple[Any, Any]:
        """The running query, and the function that turns a frame of its rows into Data."""
        amounts = {name for role, name in columns.items() if role in (*AMOUNT_ROLES, "premium")}
        plain = [name for role, name in columns.items() if role != "claim"]
        coded = [name for name in dict.fromkeys([*plain, *labels]) if name not in amounts]
        self._load([self.head.names[0], *columns.values(), *labels], columns["origin"])
        dates = {columns[role] for role in DATE_ROLES if role in columns}
        codes = {name: self._code(name, is_date=name in dates) for name in coded}
        comma_separated = self._layout is None or self._layout.delimiter == ","
        raws = {name: raw for name, (_, raw) in codes.items()}
        typed = typed_columns(raws, self._context, comma_separated=comma_separated)
        factors = {name: _as_factor(column) for name, column in typed.items()}
        texts = {name: self._sql[name] for name in amounts if not load.is_numeric(self._types[name])}
        parser = TextAmounts(self._database, texts, self._context.get("decimal"), comma_separated)
        selected = ["rowid AS place", *(f"{sql} AS {self._sql[name]}" for name, (sql, _) in codes.items())]
        for name in amounts:
            selected.append(parser.sql(name) if name in texts else f"{self._sql[name]}::DOUBLE AS {self._sql[name]}")
        symbols = {name: found for name in texts if (found := parser.mixed_symbols(name))}
        selected += [f"{parser.symbol_sql(name)} AS {self._sql[name]}_symbol" for name in symbols]
        order = ""
        if "claim" in columns:
            text = f"raw.{self._sql[columns['claim']]}::VARCHAR"
            key = f"hash(CASE WHEN contains({text}, ' ') THEN trim({text}) ELSE coalesce({text}, '') END)"
            blanks = self._database.execute("SELECT hash(unnest($texts))", {"texts": ["", *MISSING, *ERROR_CELLS]})
            codes_of_blanks = ", ".join(f"{code}::UBIGINT" for (code,) in blanks.fetchall())
            selected.append(f"CASE WHEN {key} IN ({codes_of_blanks}) THEN 0::UBIGINT ELSE {key} END AS claim")
            order = "ORDER BY claim, place"
        query = (
            f"SELECT {parser.leftovers()} FROM (SELECT {', '.join(selected)} FROM raw WHERE {self._records}) {order}"
        )

        def as_data(frame: Any) -> Data:
            found: dict[str, Column] = {
                name: replace(factor, codes=np.append(factor.codes, np.int32(-1))[frame[self._sql[name]].to_numpy()])
                for name, factor in factors.items()
            }
            for name in amounts:
                numbers = frame[self._sql[name]].to_numpy(dtype=float, na_value=np.nan)
                found[name] = parser.column(name, numbers, frame) if name in texts else numbers
            for name, levels in symbols.items():
                places, seen = frame[f"{self._sql[name]}_symbol"].factorize()
                ranks = [levels.index(code) if (code := currency_code(text)) else -1 for text in seen]
                found[symbol_column(name)] = Factor(np.array([*ranks, -1], dtype=np.int32)[places], levels)
            return Data(found, frame["place"].to_numpy() + self._first_row)

        return self._database.execute(query), as_data

    def _load(self, names: Sequence[str], origin: str) -> None:
        """Fill the table, and find its rows that are not records: they have no digit where the origin should be."""
        positions = sorted({self.head.names.index(name) for name in names})
        if self._layout is None:
            load.load_parquet(self._database, self._path, list(self._types.values()), positions)
        else:
            load.load_text(self._database, self._layout, positions, self._folder)
        (self._count,) = self._database.execute("SELECT count(*) FROM raw").fetchone()
        filled = " OR ".join(f"raw.c{at} IS NOT NULL" for at in positions)
        text = f"{self._sql[origin]}::VARCHAR"
        doubtful = self._database.execute(
            f"SELECT rowid, * FROM raw WHERE ({filled}) AND CASE WHEN {text} BETWEEN '0' AND ':' THEN false "
            f"ELSE NOT regexp_matches(coalesce({text}, ''), '[0-9]') END LIMIT {_MOST_MARGINS}"
        ).fetchall()
        header = [self.head.names[at] for at in positions]
        silent, noted = [], []
        for row, *cells in doubtful:
            texts = [" ".join(str("" if cell is None else cell).split()) for cell in cells]
            if texts == header or not any(texts):
                silent.append(row)
            elif any(map(is_total, texts)) or (is_word(texts[0]) and " " in texts[0] and not any(texts[1:])):
                noted.append(row)
        if noted:
            rows = listed([row + self._first_row for row in noted])
            self.notes.append(
                warning(
                    "row_left_out",
                    "Row {rows} of {name} was read as a total or a comment, and left out.",
                    rows=rows,
                    name=self._path.name,
                )
            )
        if silent or noted:
            emptied = ", ".join(f"c{at} = NULL" for at in positions)
            self._database.execute(
                f"UPDATE raw SET {emptied} WHERE rowid IN (SELECT unnest($rows))", {"rows": silent + noted}
            )
        self._records = f"({filled})"

    def _code(self, name: str, *, is_date: bool) -> tuple[str, RawColumn]:
        """The SQL of a column's codes, and the distinct texts that they stand for."""
        column = self._sql[name]
        text = f"raw.{column}::VARCHAR"
        if is_date:
            text = (
                rf"CASE WHEN contains({text}, ':') THEN regexp_replace({text}, '{_TIME_OF_DAY}', '\1') ELSE {text} END"
            )
        self._database.execute(
            f"CREATE TYPE levels_{column} AS ENUM (SELECT DISTINCT {text} FROM raw WHERE {column} IS NOT NULL "
            f"UNION SELECT '' LIMIT {_MOST_LEVELS + 1})"
        )
        (levels,) = self._database.execute(f"SELECT enum_range(NULL::levels_{column})").fetchone()
        if len(levels) > _MOST_LEVELS:
            raise InputError('The column "{name}" has too many different values to filter or group by.', name=name)
        cells = [float(level) if level else None for level in levels] if self._is_real(name) else levels
        return f"coalesce(enum_code(({text})::levels_{column})::INTEGER, -1)", RawColumn.of_cells(cells)

    def _is_real(self, name: str) -> bool:
        return load.is_numeric(self._types[name]) and "INT" not in self._types[name]


def _as_factor(column: Column) -> Factor:
    if isinstance(column, Factor):
        return column
    factor = Factor.of(column)
    if column.dtype.kind != "M":
        return factor
    return replace(factor, days={level: np.datetime64(str(level), "D") for level in factor.levels})
