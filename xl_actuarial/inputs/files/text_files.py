"""How a delimited text file is written: its encoding, its delimiter and its header row."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.inputs.values.cells import is_omitted
from xl_actuarial.inputs.values.headers import find_header, is_word
from xl_actuarial.inputs.values.numbers import is_number

NO_DELIMITER = "\x1f"
"""The delimiter of a file with one column."""

_BLOCK_ROWS = 500
_BLOCK = 1 << 20
_SPLIT_CHARACTERS = 1 << 16
_HEAD_CHARACTERS = 1 << 18
_HEAD_LINES = 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = "xl_actuarial.windows"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Read a byte that the encoding lacks as Windows would, so that distinct labels stay distinct."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_STRAY_BYTES, _as_windows)


class Block(NamedTuple):
    """Some records, as rows or else as columns of equal length."""

    cells: Sequence[Sequence[Any]]
    by_column: bool = False

    @property
    def size(self) -> int:
        return len(self.cells[0] if self.by_column else self.cells)


def row_blocks(rows: Iterator[Sequence[Any]]) -> Iterator[Block]:
    while batch := list(islice(rows, _BLOCK_ROWS)):
        yield Block(batch)


@dataclass(frozen=True)
class TextLayout:
    """`header_row` counts the records above the header, empty ones included; `header` holds its cells, stripped.

    `is_utf8` says that every byte is valid UTF-8, so that another program can read the file as it is.
    """

    path: Path
    encoding: str
    is_utf8: bool
    delimiter: str
    header_row: int
    header: tuple[str, ...]
    notes: tuple[str, ...]

    def open(self) -> TextIO:
        return _open(self.path, self.encoding)

    def rows(self) -> Iterator[list[str]]:
        """Every record from the top of the file. A line such as sep=; comes as an empty one."""
        with reading(self.path), self.open() as file:
            yield from _records(file, self.delimiter, self.path)

    def blocks(self, first: int, width: int) -> Iterator[Block]:
        """The records from the `first` on. Lines of `width` unquoted cells are split straight to columns."""
        with reading(self.path), self.open() as file:
            text, done = "".join(islice(file, first)), 0
            if '"' not in text:
                done, first = first, 0
                while (text := file.read(_SPLIT_CHARACTERS) + file.readline()) and '"' not in text:
                    if columns := _split(text, self.delimiter, width):
                        yield Block(columns, by_column=True)
                        done += len(columns[0])
                    else:
                        lines = io.StringIO(text, newline="").readlines()
                        yield from row_blocks(_records(iter(lines), self.delimiter, self.path, done=done))
                        done += len(lines)
            if text:
                rest = chain(io.StringIO(text, newline=""), file)
                yield from row_blocks(islice(_records(rest, self.delimiter, self.path, done=done), first, None))

    def column(self, name: str) -> Iterator[list[str]]:
        """The filled records from the header down, cut to the column with this name."""
        at = self.header.index(Data({header: [] for header in self.header}).require(name))
        return (row[at : at + 1] for row in islice(self.rows(), self.header_row, None) if not is_omitted(row))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read a file into a plain message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("The file {path} does not exist. Check its name and folder.", path=path) from None
    except (OSError, UnicodeError) as error:
        raise InputError("Cannot read {path} ({reason}).", path=path, reason=error) from None


def text_layout(path: Path, encoding: str | None = None) -> TextLayout:
    """Detect the layout of a file of any size. `encoding` is the user's option; a byte-order mark overrides it."""
    with reading(path):
        codec, is_utf8 = _encoding(path, encoding)
        with _open(path, codec) as file:
            head = file.read(_HEAD_CHARACTERS)
    if not head.strip():
        raise InputError("The file {path} is empty.", path=path)
    delimiter = _delimiter(head)
    rows = list(islice(_records(io.StringIO(head, newline=""), delimiter, path, whole=False), _HEAD_LINES))
    header_row = find_header(rows)
    notes = []
    if encoding is None and codec == "cp1252" and re.search(r"[^\x00-\x7f\xa0€]{3}", head):
        notes.append(
            information(
                "encoding_assumed",
                "{path} was read as Western European text. If its labels look wrong, add an option such as "
                "encoding=cp1256 (Arabic).",
                path=path.name,
            )
        )
    header = tuple(cell.strip() for cell in rows[header_row])
    return TextLayout(path, codec, is_utf8, delimiter, header_row, header, tuple(notes))


def _open(path: Path, encoding: str) -> TextIO:
    return path.open(encoding=encoding, errors=_STRAY_BYTES, newline="")


def _split(text: str, delimiter: str, width: int) -> list[list[str]] | None:
    """The columns of whole lines without quotation marks, unless a line needs the csv module."""
    plain = text.replace("\r\n", "\n") if "\r" in text else text
    # Each line end becomes a cell of its own, which shows whether every line has its width.
    marked = delimiter + plain.replace("\n", f"{delimiter}\n{delimiter}")
    if "\r" not in plain and f"{delimiter} " not in marked and (count := plain.count("\n")):
        cells, step = marked.split(delimiter), width + 1
        if len(cells) == count * step + 2 and not cells[-1] and cells[step::step].count("\n") == count:
            return [cells[at:-1:step] for at in range(1, step)]
    return None


def _records(
    lines: Iterator[str], delimiter: str, path: Path, *, whole: bool = True, done: int = 0
) -> Iterator[list[str]]:
    """`done` counts the lines of the file that come before these."""
    reader = csv.reader(
        chain(lines if done else _undeclared(lines), ["\n"]), delimiter=delimiter, skipinitialspace=True
    )
    start, last = done, None
    try:
        for row in reader:
            if last is not None:
                yield last
            # The empty line added at the end is swallowed only by a quotation mark that is never closed.
            last, line, start = row, start + 1, done + reader.line_num
    except csv.Error:
        last, line = [""], start + 1
    if last and whole:
        raise InputError(
            "In {path}, a quotation mark on line {line} is never closed. Close or remove it.", path=path, line=line
        )
    if last:
        yield last


def _undeclared(lines: Iterator[str]) -> Iterator[str]:
    first = next(lines, "")
    return chain(["\n" if _declared_delimiter(first) else first], lines)


def _declared_delimiter(text: str) -> str | None:
    match = re.match(r'"?sep=([^\w"\r\n ])"?[,;]*(?:[\r\n]|$)', text, re.IGNORECASE)
    return match[1] if match else None


def _encoding(path: Path, given: str | None) -> tuple[str, bool]:
    with path.open("rb") as file:
        block = file.read(_BLOCK)
        for mark, name in _MARKS:
            if block.startswith(mark):
                return name, False
        marked = block.startswith(codecs.BOM_UTF8)
        if given is not None and not marked and (name := _known_encoding(given)) != "utf-8":
            return name, False
        even, odd = block[0:400:2], block[1:400:2]
        if 2 * max(even.count(0), odd.count(0)) > len(even):
            return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be", False
        decoder, valid, stray = codecs.getincrementaldecoder("utf-8")("replace"), 0, 0
        while block:
            is_plain = block.isascii() and not decoder.getstate()[0]
            text = "" if is_plain else decoder.decode(block, final=len(block) < _BLOCK)
            if not text.isascii():
                stray += (replaced := text.count("\ufffd") - block.count("\ufffd".encode()))
                valid += len(text) - len(text.encode("ascii", "ignore")) - replaced
            block = file.read(_BLOCK)
    return ("utf-8-sig", not stray) if marked or given or valid >= stray else ("cp1252", False)


def _known_encoding(name: str) -> str:
    try:
        codec = codecs.lookup(name).name
    except (LookupError, ValueError):
        codec = ""
    if not re.match(r"utf-(8|16|32)|cp\d|iso8859|mac-|gb|big5|shift_jis|euc_|koi8|ascii", codec):
        raise InputError('Unknown encoding "{name}". Use a name such as utf-8, cp1252, cp1256 or cp850.', name=name)
    return codec.removesuffix("-sig")


def _delimiter(head: str) -> str:
    if declared := _declared_delimiter(head):
        return declared
    unquoted = re.sub(r'(?<![^,;\t|\r\n ])"[^"]*(?:""[^"]*)*"', "q", head) if '"' in head else head
    lines = [line for line in re.split(r"[\r\n]+", unquoted, maxsplit=_HEAD_LINES)[:_HEAD_LINES] if line.strip()]
    holding = {mark: [line for line in lines if mark in line] for mark in ";\t|,"}
    other = max(";\t|", key=lambda mark: len(holding[mark]))
    commas = holding[","]
    if holding[other] and 2 * len(holding[other]) >= len(commas):
        # A comma is as a rule a decimal mark here, unless it alone splits a header and every line below alike.
        table = lines[lines.index(commas[0]) :] if commas else []
        regular = len({line.count(",") for line in table}) == 1 and other not in table[0]
        return "," if regular and re.search(r"\D,|,\D", table[0]) else other
    return "," if commas and not _is_one_column(lines) else NO_DELIMITER


def _is_one_column(lines: list[str]) -> bool:
    """Whether the commas are inside the numbers of a single column, below its header."""
    start = next((at for at, line in enumerate(lines) if is_number(line)), 0)
    if not start or "," in lines[start - 1] or not is_word(lines[start - 1]):
        return False
    split = [line for line in lines[start:] if "," in line]
    return all(map(is_number, split)) and not (split and all(re.match(r"(19|20)\d\d,", line) for line in split))
