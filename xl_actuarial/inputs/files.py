"""A file to the cells that a range would hold."""

import csv
from pathlib import Path

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Grid
from xl_actuarial.inputs.cells import as_grid


def source_path(source: str | Path) -> Path:
    """The file that a source names."""
    return Path(source)


def is_source(text: str) -> bool:
    """Whether a command-line argument names a file rather than a literal value."""
    return source_path(text).suffix.lower() == ".csv"


def read_source(source: str | Path) -> Grid:
    """What `evaluate` takes as an argument, from a file."""
    path = source_path(source)
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return as_grid(list(csv.reader(file)))
    except FileNotFoundError:
        raise InputError("The file {path} does not exist. Check its name and folder.", path=path) from None
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        raise InputError("Cannot read {path} ({reason}).", path=path, reason=error) from None
