"""A Parquet file, by column, through DuckDB."""

import glob
import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Grid
from xl_actuarial.inputs.values.columns import RawColumn
from xl_actuarial.inputs.values.context import Context

_LARGEST_EXACT = 2**53
_ZONED = "timestamp with time zone"
NO_DOWNLOADS = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


@contextmanager
def duckdb_errors(path: Path) -> Iterator[None]:
    import duckdb

    try:
        yield
    except (RuntimeError, duckdb.InterruptException) as error:
        # This is how DuckDB reports Ctrl+C.
        if isinstance(error, duckdb.InterruptException) or str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise
    except duckdb.Error as error:
        raise InputError("Cannot read {path} ({reason}).", path=path, reason=str(error).splitlines()[0]) from None


def _table(database: Any, path: Path) -> Any:
    return database.read_parquet(glob.escape(str(path.resolve())), hive_partitioning=False)


def set_time_zone(database: Any, path: Path, given: str | None) -> list[str]:
    """Choose the zone in which the file's instants fall on a day, which is never the machine's, and say so."""
    table = _table(database, path)
    zoned = {f"#{at}": table.columns[at - 1] for at, kind in enumerate(table.types, 1) if kind.id == _ZONED}
    if not zoned:
        return []
    zones = {name.casefold(): name for (name,) in database.execute("SELECT name FROM pg_timezone_names()").fetchall()}
    if given and given.casefold() not in zones:
        raise InputError('Unknown time zone "{name}". Use a name such as Africa/Casablanca or UTC.', name=given)
    stated = zones.get((given or _zone_of_writer(database, path, zoned.values())).casefold())
    database.execute(f"SET GLOBAL TimeZone = '{stated or 'UTC'}'")
    note = information(
        "time_zone",
        "The times of {names} were dated in the zone {zone}. For another, add an option such as "
        "time_zone=Africa/Casablanca.",
        names=listed(list(zoned.values())),
        zone=stated or "UTC",
    )
    timed = " OR ".join(f"epoch({column}) % 86400 <> 0" for column in zoned)
    if not stated and table.project(f"{timed} AS timed").filter("timed").limit(1).fetchall():
        return [warning("time_zone_assumed", "{text}", text=note)]
    return [note]


def _zone_of_writer(database: Any, path: Path, names: Collection[str]) -> str:
    """Parquet stores instants alone, but pandas notes their zone. UTC is as a rule no choice of the user's."""
    query = "SELECT value FROM parquet_kv_metadata($path) WHERE key = 'pandas'::BLOB"
    found = database.execute(query, {"path": glob.escape(str(path.resolve()))}).fetchall()
    with suppress(LookupError, TypeError, ValueError):
        (zone,) = {c["metadata"]["timezone"] for c in json.loads(found[0][0])["columns"] if c["name"] in names}
        return "" if zone == "UTC" else str(zone)
    return ""


def parquet_columns(path: Path, only: str, time_zone: str | None) -> tuple[dict[str, RawColumn], list[str]]:
    """Every column, or the one named; and the notes."""
    import duckdb

    with duckdb_errors(path), duckdb.connect(config=NO_DOWNLOADS) as database:
        notes, table = set_time_zone(database, path, time_zone), _table(database, path)
        limits.check_limit(table.aggregate("count(*)").fetchall()[0][0], limits.ROWS, msg("rows"))
        limits.check_limit(len(table.columns), limits.COLUMNS, msg("columns"))
        wanted = Data({name: [] for name in table.columns}).require(only) if only else None
        columns = {
            name: _column(table, f"#{position}", kind.id)
            for position, (name, kind) in enumerate(zip(table.columns, table.types, strict=True), 1)
            if wanted in (None, name)
        }
        return columns, notes


def _column(table: Any, column: str, kind: str) -> RawColumn:
    """`column` is a position, so that no header enters the SQL."""
    if kind.endswith(("int", "integer")) or kind in ("float", "double", "decimal"):
        numbers = np.ma.filled(table.project(f"{column}::DOUBLE AS x").fetchnumpy()["x"], np.nan)
        if "int" not in kind or not (np.abs(numbers) >= _LARGEST_EXACT).any():
            return RawColumn.of_numbers(numbers)
    value = f"{column}::DATE" if kind.startswith("timestamp") else column
    texts = np.ma.asarray(table.project(f"{value}::VARCHAR AS x").fetchnumpy()["x"]).filled("")
    return RawColumn.of_cells(texts)


def parquet_cells(path: Path, only: str, context: Context) -> Grid:
    """The file as a range would hold it."""
    columns, notes = parquet_columns(path, only, context.get("time_zone"))
    context.notes += notes
    limits.check_limit(sum(map(len, columns.values())), limits.CELLS, msg("cells"))
    return [list(columns), *map(list, zip(*(column.tolist() for column in columns.values()), strict=True))]
