"""What calamine does not report of an ods file: error cells, uncalculated formulas and names."""

import re
from xml.etree import ElementTree
from zipfile import ZipFile

from xl_actuarial.core import limits
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import ERROR_CELLS

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class OdsDetails:
    """Reads the whole file first, since calamine loads every sheet of an ods file on opening it."""

    def __init__(self, archive: ZipFile) -> None:
        self._names: dict[tuple[str, str], str] = {}
        self._unread: dict[str, dict[tuple[int, int], str | None]] = {}
        sheet, row, width, self.from_1904 = "", 0, 0, False
        with archive.open("content.xml") as file:
            for event, element in ElementTree.iterparse(file, ("start", "end")):
                tag = element.tag.removeprefix(_TABLE)
                if tag == "table":
                    sheet, row, width = element.get(_TABLE + "name") if event == "start" else "", 0, 0
                elif event == "end" and tag == "table-row":
                    repeats = int(element.get(_TABLE + "number-rows-repeated", 1))
                    if filled := self._read_row(element, self._unread.setdefault(sheet, {}), row, repeats):
                        width = max(width, filled)
                        limits.check_limit((row + repeats) * width, limits.CELLS, msg("cells"))
                    row += repeats
                    element.clear()
                elif tag == "null-date":
                    self.from_1904 = element.get(_TABLE + "date-value", "").startswith("1904")
                elif event == "end" and tag == "named-range":
                    address = element.get(_TABLE + "cell-range-address", "")
                    self._names[sheet, element.get(_TABLE + "name")] = _as_reference(address)

    @staticmethod
    def _read_row(cells: ElementTree.Element, unread: dict[tuple[int, int], str | None], row: int, repeats: int) -> int:
        """Note the row's unread cells, and return its width up to its last filled cell."""
        column = width = 0
        for cell in cells:
            span = int(cell.get(_TABLE + "number-columns-repeated", 1))
            is_formula, has_value = _TABLE + "formula" in cell.attrib, _VALUE_TYPE in cell.attrib
            if is_formula or has_value:
                width = column + span
            if is_formula or cell.get(_CALC_TYPE) == "error":
                text = "".join(cell.itertext()).strip()
                is_error = cell.get(_CALC_TYPE) == "error" or text in ERROR_CELLS or re.fullmatch(r"Err ?:\d+", text)
                # A formula whose result is empty text has no value either, but it has a paragraph.
                if is_error or not (has_value or len(cell)):
                    limits.check_limit((row + repeats) * width, limits.CELLS, msg("cells"))
                    error = (text if text in ERROR_CELLS else "#VALUE!") if is_error else None
                    unread |= {(row + i, column + j): error for i in range(repeats) for j in range(span)}
            column += span
        return width

    def names(self) -> dict[tuple[str, str], str]:
        return self._names

    def unread_cells(self, sheet: str) -> dict[tuple[int, int], str | None]:
        return self._unread.get(sheet, {})


def _as_reference(address: str) -> str:
    """$Paid.$A$1:.$K$11 as Paid!$A$1:$K$11."""
    match = re.fullmatch(r"\$?(.+?)\.([$A-Z\d]+)(?::(?:\$?\1)?\.([$A-Z\d]+))?", address)
    return f"{match[1]}!{match[2]}:{match[3] or match[2]}" if match else ""
