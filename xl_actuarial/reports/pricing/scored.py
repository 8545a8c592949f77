"""The files of scoring: saved rating tables in, and the user's rows out with their premiums."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xl_actuarial.core.atomic import atomic_write
from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import LANGUAGES, msg, translate
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.cells import to_number
from xl_actuarial.inputs.values.context import Context

_ADDED = {
    **{"Frequency": "Frequency", "Premium": "Pure premium", "Premium for the exposure": "Premium for the exposure"},
    **{"Change": "Change", "Change at the same total": "Change at the same total"},
}


def as_saved(summary: Table) -> Data:
    """A tariff's summary as TARIFF_SCORE reads it."""
    return Data({header: [translate(cell, "en") for cell in summary[header]] for header in summary.headers})


def saved_tables(file: str) -> Data:
    """A file or a range. Of a whole workbook, the sheet of rating tables that `price` wrote, if it has one."""
    source = read_source(file)
    names = [translate(msg("Rating tables"), language) for language in LANGUAGES]
    for name in names if source.format == "workbook" and not source.part else ():
        try:
            return read_data(read_source(f"{file}!{name}"), file, Context({}))
        except InputError:
            continue
    return read_data(source, file, Context({}))


def write_scored(file: str, data: Data, scored: Result, has_exposure: bool, path: Path) -> None:
    """The cells of each row as the file has them. A column of the file that has one of our names is renamed."""
    table = scored.table()
    added = {name: table[header] for name, header in _ADDED.items() if header in table.headers}
    if not has_exposure:
        del added["Premium for the exposure"]
    header, rows = _own_rows(file, data)
    with atomic_write(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as out:
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow([*(f"{name} (file)" if name in added else _guarded(name) for name in header), *added])
        writer.writerows([*map(_guarded, row), *figures] for row, *figures in zip(rows, *added.values(), strict=True))


def _own_rows(file: str, data: Data) -> tuple[Sequence[Any], Any]:
    """A comma-separated file is copied cell for cell. Any other is written as it was read, with decimal points."""
    source = read_source(file)
    if source.format == "text":
        rows, comma_separated = source.rows(Context({}))
        stream = iter(rows)
        header = next(stream, [])
        if comma_separated and list(header) == data.names:
            wanted, width = set(data.row_numbers.tolist()), len(header)
            return header, ([*row, *[""] * width][:width] for number, row in enumerate(stream, 2) if number in wanted)
    return data.names, zip(*(data.factor(name, strict=False).labels() for name in data.names), strict=True)


def _guarded(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    is_formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) and to_number(cell) is None
    return f"'{cell}" if is_formula else cell
