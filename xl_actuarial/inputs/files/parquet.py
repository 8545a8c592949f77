"""A Parquet file, by column, through DuckDB."""

import glob
from pathlib import Path
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Grid
from xl_actuarial.inputs.values.columns import RawColumn

_LARGEST_EXACT = 2**53
_NO_DOWNLOADS = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def parquet_columns(path: Path, only: str = "") -> dict[str, RawColumn]:
    """Every column, or the one named."""
    import duckdb

    try:
        with duckdb.connect(config=_NO_DOWNLOADS) as database:
            table = database.read_parquet(glob.escape(str(path.resolve())), hive_partitioning=False)
            limits.check_limit(table.aggregate("count(*)").fetchall()[0][0], limits.ROWS, msg("rows"))
            limits.check_limit(len(table.columns), limits.COLUMNS, msg("columns"))
            wanted = Data({name: [] for name in table.columns}).require(only) if only else None
            return {
                name: _column(table, f"#{position}", kind.id)
                for position, (name, kind) in enumerate(zip(table.columns, table.types, strict=True), 1)
                if wanted in (None, name)
            }
    except duckdb.Error as error:
        raise InputError("Cannot read {path} ({reason}).", path=path, reason=str(error).splitlines()[0]) from None


def _column(table: Any, column: str, kind: str) -> RawColumn:
    """`column` is a position, so that no header enters the SQL."""
    if kind.endswith(("int", "integer")) or kind in ("float", "double", "decimal"):
        numbers = np.ma.filled(table.project(f"{column}::DOUBLE AS x").fetchnumpy()["x"], np.nan)
        if "int" not in kind or not (np.abs(numbers) >= _LARGEST_EXACT).any():
            return RawColumn.of_numbers(numbers)
    value = f"{column}::DATE" if kind.startswith("timestamp") else column
    texts = np.ma.asarray(table.project(f"{value}::VARCHAR AS x").fetchnumpy()["x"]).filled("")
    return RawColumn.of_cells(texts)


def parquet_cells(path: Path, only: str = "") -> Grid:
    """The file as a range would hold it."""
    columns = parquet_columns(path, only)
    limits.check_limit(sum(map(len, columns.values())), limits.CELLS, msg("cells"))
    return [list(columns), *map(list, zip(*(column.tolist() for column in columns.values()), strict=True))]
