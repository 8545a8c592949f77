"""A file named on the command line, as an argument that the readers accept in place of a range."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from xl_actuarial.core import limits
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Grid
from xl_actuarial.inputs.files.text_files import TextLayout, reading, text_layout
from xl_actuarial.inputs.values.cells import LazyGrid, as_grid, filled_grid
from xl_actuarial.inputs.values.context import Context

FileFormat: TypeAlias = Literal["text", "workbook", "parquet"]

_SUFFIX = re.compile(r"\.(?:csv|tsv|txt|tab|dat|xl[st][xm]?|xlsb|ods|parquet|pq)(?=!|$)", re.IGNORECASE)


@dataclass(eq=False)
class Source(LazyGrid):
    """A file, or the `part` named after its "!". It is parsed by a reader, which knows the reading options.

    It pickles as the digest of the file's content, so a cached fit never outlives an edit.
    """

    path: Path
    part: str
    format: FileFormat
    digest: bytes
    _cells: Grid | None = field(default=None, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Source, (self.path, self.part, self.format, self.digest)

    def layout(self, context: Context) -> TextLayout:
        layout = text_layout(self.path, context.get("encoding"))
        context.notes += layout.notes
        return layout

    def rows(self, context: Context) -> tuple[Iterable[Sequence[Any]], bool]:
        """The rows from the top, and whether they come from a comma-separated file."""
        if self.format == "text":
            layout = self.layout(context)
            rows = layout.column(self.part) if self.part else layout.rows()
            return rows, layout.delimiter == ","
        if self.format == "parquet":
            from xl_actuarial.inputs.files.parquet import parquet_cells

            return parquet_cells(self.path, self.part, context), False
        if self._cells is None:
            from xl_actuarial.inputs.files.workbooks.reader import workbook_cells

            self._cells = workbook_cells(self.path, self.part)
        return self._cells, False

    def grid(self) -> Grid:
        return open_grid(self, Context())[0]


def _split(source: str | Path) -> tuple[Path, str]:
    text = str(source)
    cuts = [match.end() for match in _SUFFIX.finditer(text)] or [len(text)]
    cut = next((cut for cut in cuts if _is_file(text[:cut])), cuts[0])
    return Path(text[:cut]), text[cut + 1 :].strip()


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except (OSError, ValueError):
        return False


def source_path(source: str | Path) -> Path:
    """The file that a source names: book.xlsx for book.xlsx!Paid."""
    return _split(source)[0]


def is_source(text: str) -> bool:
    """Whether a command-line argument names a file rather than a literal value."""
    return bool(_SUFFIX.search(text)) or (bool(re.search(r"[/\\]|\.[A-Za-z]", text)) and _is_file(text))


def file_format(path: Path) -> FileFormat:
    """By content, since exports often carry the wrong extension."""
    if path.is_dir():
        raise InputError("{path} is a folder. Give a file name.", path=path)
    with reading(path), path.open("rb") as file:
        start = file.read(64)
    if not start:
        raise InputError("The file {path} is empty.", path=path)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*(<(\?xml|!doctype|html|table)|%PDF|\x1f\x8b)", start):
        raise InputError("{path} is not in a format that can be read. Save it as .xlsx or .csv.", path=path)
    return "parquet" if start.startswith(b"PAR1\x15") or path.suffix.lower() == ".parquet" else "text"


def read_source(source: str | Path) -> Source:
    """What `evaluate` takes as an argument, from a file. `as_grid` gives its cells."""
    path, part = _split(source)
    found = file_format(path)
    with reading(path), path.open("rb") as file:
        return Source(path, part, found, hashlib.file_digest(file, "sha256").digest())


def open_grid(cells: Any, context: Context) -> tuple[Grid, bool]:
    """A range or a file down to its last filled row, and whether it is a comma-separated file."""
    if not isinstance(cells, Source):
        return filled_grid(cells), False
    rows, comma_separated = cells.rows(context)
    return filled_grid(as_grid(list(_within_limit(rows)))), comma_separated


def _within_limit(rows: Iterable[Sequence[Any]]) -> Iterator[Sequence[Any]]:
    width = 1
    for count, row in enumerate(rows, 1):
        width = max(width, len(row))
        if count * width > limits.CELLS:
            limits.check_limit(count * width, limits.CELLS, msg("cells"))
        yield row
