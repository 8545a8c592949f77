"""Chosen columns of a large CSV or Parquet file into a DuckDB table named raw.

Columns are named by position (c0, c1...) and paths are parameters, so that nothing from the file enters the SQL.
"""

import csv
import glob
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.inputs.files.text_files import TextLayout, reading
from xl_actuarial.inputs.values.cells import is_omitted

_BLOCK = 1 << 22
_PARQUET = "read_parquet($path, hive_partitioning = false)"


def connect(folder: Path) -> Any:
    """A database that spills into `folder` and fetches no extension."""
    import duckdb

    config = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "memory_limit": "450MB",
        # Each thread needs buffers of its own within that limit.
        "threads": min(os.cpu_count() or 1, 4),
        "temp_directory": str(folder / "spill"),
    }
    database = duckdb.connect(config=config)
    database.execute("SET enable_progress_bar = false")
    return database


def _exactly(path: Path) -> str:
    """DuckDB reads a path as a pattern."""
    return glob.escape(str(path.resolve()))


def parquet_types(database: Any, path: Path) -> dict[str, str]:
    described = database.execute(f"DESCRIBE SELECT * FROM {_PARQUET}", {"path": _exactly(path)}).fetchall()
    return {name: kind for name, kind, *_ in described}


def parquet_rows(database: Any, path: Path, count: int) -> list[Any]:
    """The first rows, with every value as text."""
    query = f"SELECT COLUMNS(*)::VARCHAR FROM {_PARQUET} LIMIT {count}"
    return database.execute(query, {"path": _exactly(path)}).fetchall()


def is_numeric(kind: str) -> bool:
    return bool(re.fullmatch(r"\w*INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)", kind))


def load_parquet(database: Any, path: Path, kinds: Sequence[str], positions: Sequence[int]) -> None:
    def value(at: int) -> str:
        cast = "" if is_numeric(kinds[at]) else "::DATE::VARCHAR" if kinds[at].startswith("TIMESTAMP") else "::VARCHAR"
        return f"#{at + 1}{cast} AS c{at}"

    columns = ", ".join(map(value, positions))
    database.execute(f"CREATE TABLE raw AS SELECT {columns} FROM {_PARQUET}", {"path": _exactly(path)})


def load_text(database: Any, layout: TextLayout, positions: Sequence[int], folder: Path) -> None:
    """One row of the table for each record below the header, empty ones included, so that rows keep their numbers.

    DuckDB reads a regular UTF-8 file where it lies. Another encoding or a title needs a copy, and an irregular file
    a slower one, record by record.
    """
    import duckdb

    path, copy = layout.path, folder / "listing.csv"
    in_place = layout.is_utf8 and not layout.header_row and not re.search(r"[\r\n]", "".join(layout.header))
    with reading(layout.path):
        if not in_place:
            _copy_as_utf8(layout, path := copy)
        with suppress(duckdb.InvalidInputException):
            _read_csv(database, path, layout.delimiter, range(len(layout.header)), positions, skip=int(in_place))
            (rows,) = database.execute("SELECT count(*) FROM raw").fetchone()
            if rows + in_place == _line_count(path) or not _has_blank_line(path):
                return
        _copy_by_record(layout, positions, copy)
    _read_csv(database, copy, ",", positions, positions, skip=0)


def _read_csv(
    database: Any, path: Path, delimiter: str, present: Sequence[int], wanted: Sequence[int], *, skip: int
) -> None:
    columns = ", ".join(f"c{at}: 'VARCHAR'" for at in present)
    database.execute(
        f"CREATE OR REPLACE TABLE raw AS SELECT {', '.join(f'c{at}' for at in wanted)} FROM read_csv($path, "
        f"""columns = {{{columns}}}, delim = $delimiter, quote = '"', escape = '"', header = false, skip = {skip}, """
        "auto_detect = false, hive_partitioning = false, compression = 'none', buffer_size = 8000000)",
        {"path": _exactly(path), "delimiter": delimiter},
    )


def _copy_as_utf8(layout: TextLayout, target: Path) -> None:
    with layout.open() as file, target.open("w", encoding="utf-8", newline="") as copy:
        for _ in islice(csv.reader(file, delimiter=layout.delimiter, skipinitialspace=True), layout.header_row + 1):
            pass
        while block := file.read(_BLOCK):
            copy.write(block)


def _line_count(path: Path) -> int:
    count, last = 0, b"\n"
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            count, last = count + int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))), block[-1:]
    return count + (last != b"\n")


def _has_blank_line(path: Path) -> bool:
    """DuckDB skips empty lines, which would shift the numbers of the rows below."""
    with path.open("rb") as file:
        carried = b"\n"
        while block := file.read(_BLOCK):
            text = (carried + block).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if b"\n\n" in text.rstrip(b"\n"):
                return True
            carried = (carried + block)[-4:]
    return False


def _copy_by_record(layout: TextLayout, positions: Sequence[int], target: Path) -> None:
    width, first = len(layout.header), layout.header_row + 1
    with target.open("w", encoding="utf-8", newline="") as copy:
        writer = csv.writer(copy, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for number, row in enumerate(islice(layout.rows(), first, None), first + 1):
            if len(row) > width and not is_omitted(row[width:]):
                raise InputError(
                    "Row {row} of {name} has more values than the header has names. Name every column, and put "
                    "quotation marks around a value that holds the separator.",
                    row=number,
                    name=layout.path.name,
                )
            writer.writerow([row[at] if at < len(row) else "" for at in positions])
