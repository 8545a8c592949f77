"""Chosen columns of a large CSV or Parquet file as a DuckDB view named raw.

Columns are named by position (c0, c1...), so that nothing from the file enters the SQL.
"""

import csv
import glob
import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.inputs.files.parquet import NO_DOWNLOADS
from xl_actuarial.inputs.files.text_files import TextLayout, reading
from xl_actuarial.inputs.values.cells import is_omitted

_BLOCK = 1 << 20


def connect(folder: Path) -> Any:
    """A database that spills into `folder` and fetches no extension."""
    import duckdb

    config = {
        **NO_DOWNLOADS,
        "memory_limit": "450MB",
        # Each thread needs buffers of its own within that limit.
        "threads": min(os.cpu_count() or 1, 4),
        "temp_directory": str(folder / "spill"),
    }
    database = duckdb.connect(config=config)
    database.execute("SET enable_progress_bar = false; SET streaming_buffer_size = '32MB'")
    return database


def literal(text: str) -> str:
    """A view takes no parameters."""
    return "'" + text.replace("'", "''") + "'"


def _exactly(path: Path) -> str:
    """DuckDB reads a path as a pattern."""
    return literal(glob.escape(str(path.resolve())))


def is_numeric(kind: str) -> bool:
    return bool(re.fullmatch(r"\w*INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)", kind))


def view_parquet(database: Any, path: Path) -> dict[str, str]:
    """Returns the type of each column. Those that are not numbers become text."""
    source = f"read_parquet({_exactly(path)}, hive_partitioning = false)"
    types = {name: kind for name, kind, *_ in database.execute(f"DESCRIBE SELECT * FROM {source}").fetchall()}

    def value(at: int, kind: str) -> str:
        cast = "" if is_numeric(kind) else "::DATE::VARCHAR" if kind.startswith("TIMESTAMP") else "::VARCHAR"
        return f"#{at + 1}{cast} AS c{at}"

    columns = ", ".join(value(at, kind) for at, kind in enumerate(types.values()))
    database.execute(f"CREATE VIEW raw AS SELECT {columns} FROM {source}")
    return types


def scan_text(
    database: Any, layout: TextLayout, positions: Sequence[int], folder: Path, scan: Callable[[], int]
) -> None:
    """Run `scan`, which counts the rows, on a view of every record below the header, so that rows keep their numbers.

    DuckDB reads a regular UTF-8 file where it lies. Another encoding or a title needs a copy. A file that proves
    irregular needs a slower one, record by record, and is scanned again.
    """
    import duckdb

    path, copy = layout.path, folder / "listing.csv"
    in_place = layout.is_utf8 and not layout.header_row and not re.search(r"[\r\n]", "".join(layout.header))
    with reading(layout.path):
        if not in_place:
            _copy_as_utf8(layout, path := copy)
    with suppress(duckdb.InvalidInputException), ThreadPoolExecutor(1) as aside:
        lines = aside.submit(_line_count, path)
        _view_csv(database, path, layout.delimiter, range(len(layout.header)), skip=int(in_place))
        if scan() + in_place == lines.result() or not _has_blank_line(path):
            return
    with reading(layout.path):
        _copy_by_record(layout, positions, copy)
    _view_csv(database, copy, ",", positions, skip=0)
    scan()


def _view_csv(database: Any, path: Path, delimiter: str, present: Sequence[int], *, skip: int) -> None:
    columns = ", ".join(f"c{at}: 'VARCHAR'" for at in present)
    buffer = min(max(path.stat().st_size // 16, 4_000_000), 16_000_000)  # Larger ones are faster, if they are reused.
    database.execute(
        f"CREATE OR REPLACE VIEW raw AS SELECT * FROM read_csv({_exactly(path)}, columns = {{{columns}}}, "
        f"""delim = {literal(delimiter)}, quote = '"', escape = '"', header = false, skip = {skip}, """
        f"auto_detect = false, hive_partitioning = false, compression = 'none', buffer_size = {buffer})"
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
