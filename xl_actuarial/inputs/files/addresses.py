"""Addresses in a workbook, such as 'Paid 2024'!$A$1:$K$11. Rows and columns are counted from 0."""

import re
from typing import NamedTuple

_END = 1 << 30
_CORNER = r"\$?([A-Z]{1,3})?\$?(\d{1,7})?"


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right


WHOLE_SHEET = Area(0, 0, _END, _END)


def column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def cell_address(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def parse_area(text: str) -> Area | None:
    """A1, A1:K11, A:K or 1:11."""
    match = re.fullmatch(f"{_CORNER}(?::{_CORNER})?", text.strip().upper(), re.ASCII)
    if match is None:
        return None
    left, top, right, bottom = match.groups() if ":" in text else match.groups()[:2] * 2
    if (bool(left), bool(top)) != (bool(right), bool(bottom)) or not (
        (left and top) or (":" in text and (left or top))
    ):
        return None
    rows = sorted((int(top) - 1, int(bottom) - 1)) if top else [0, _END]
    columns = sorted((column_index(left), column_index(right))) if left else [0, _END]
    return Area(rows[0], columns[0], rows[1], columns[1]) if rows[0] >= 0 else None


def split_reference(text: str) -> tuple[str, str]:
    """The sheet, without its quotation marks, and what follows it."""
    sheet, _, rest = text.rpartition("!")
    return (sheet[1:-1].replace("''", "'") if re.fullmatch("'.+'", sheet) else sheet), rest.strip()
