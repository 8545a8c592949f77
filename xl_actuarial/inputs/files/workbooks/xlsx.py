"""What calamine does not report of an xlsx or xlsm file: error cells, uncalculated formulas and names."""

import re
from collections.abc import Iterator
from itertools import groupby, starmap
from xml.etree import ElementTree
from zipfile import ZipFile

from xl_actuarial.core import limits
from xl_actuarial.core.types import ERROR_CELLS
from xl_actuarial.inputs.files.addresses import Area, cell_address, column_index, parse_area
from xl_actuarial.inputs.files.workbooks.package import Package, main_part, relations

_TAG = rb"<(?:\w+:)?"
_CELL = re.compile(_TAG + rb"c(\s[^>]*?)?(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)
_ROW_OR_CELL = re.compile(_TAG + rb"row(\s[^>]*)?>|" + _CELL.pattern, re.DOTALL)
_ADDRESS = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_VALUE = re.compile(_TAG + rb"v(?:\s[^>]*)?>([^<]+)")
_FORMULA = re.compile(_TAG + rb"f[\s>/]")
_ERROR = re.compile(rb"""t=["']e["']""")
_TEXT = re.compile(rb"""t=["'](?:str|inlineStr)["']""")
_DIMENSION = re.compile(rb"""dimension ref=["']([A-Z\d:]+)""")


def _cells(xml: bytes) -> Iterator[tuple[int, int, bytes, bytes]]:
    """The row, column, attributes and content of each cell that has any content."""
    row = column = -1
    for match in _ROW_OR_CELL.finditer(xml):
        of_row, attributes, content = match.groups(b"")
        address = _ADDRESS.search(of_row or attributes)
        if match[0].partition(b":" if b":" in match[0][:5] else b"<")[2].startswith(b"row"):
            row, column = int(address[2]) - 1 if address else row + 1, -1
            continue
        row, column = (int(address[2]) - 1, column_index(address[1].decode())) if address else (row, column + 1)
        if content:
            yield row, column, attributes, content


def _written(row: int, column: int, attributes: bytes, content: bytes) -> bytes:
    address = b"" if _ADDRESS.search(attributes) else b' r="%b"' % cell_address(row, column).encode()
    return b"<c%b%b>%b</c>" % (address, attributes, re.sub(rb"(</?)\w+:", rb"\1", content))


class XlsxDetails(Package):
    def __init__(self, archive: ZipFile) -> None:
        self._book = ElementTree.fromstring(archive.read(main_part(archive)))
        self.from_1904 = any(item.get("date1904") in ("1", "true") for item in self._book.iterfind("{*}workbookPr"))
        links = relations(archive, main_part(archive))
        parts = {
            sheet.attrib["name"]: links[{key[-3:]: value for key, value in sheet.items()}["}id"]][1]
            for sheet in self._book.iterfind("{*}sheets/{*}sheet")
        }
        super().__init__(archive, parts)

    def _cut(self, content: bytes, area: Area) -> tuple[bytes, tuple[int, int]]:
        cells = [cell for cell in _cells(content) if area.holds(*cell[:2])]
        rows = (
            b'<row r="%d">%b</row>' % (row + 1, b"".join(starmap(_written, own)))
            for row, own in groupby(cells, lambda cell: cell[0])
        )
        height, width = max((c[0] + 1 for c in cells), default=0), max((c[1] + 1 for c in cells), default=0)
        return b"<worksheet><sheetData>%b</sheetData></worksheet>" % b"".join(rows), (height, width)

    def names(self) -> dict[tuple[str, str], str]:
        """The reference of each defined name and table, by (the sheet that it is local to or "", name)."""
        sheets = list(self._parts)
        names = {}
        for name in self._book.iterfind("{*}definedNames/{*}definedName"):
            local = name.get("localSheetId")
            names[sheets[int(local)] if local else "", name.attrib["name"]] = name.text or ""
        for sheet, part in self._parts.items():
            for kind, target in relations(self._archive, part).values():
                if kind == "table":
                    table = ElementTree.fromstring(self._archive.read(target))
                    names["", table.attrib["displayName"]] = f"{sheet}!{table.attrib['ref']}"
        return names

    def unread_cells(self, sheet: str) -> dict[tuple[int, int], str | None]:
        """The text of each error cell, and None for each formula without a result, by row and column."""
        xml = self._archive.read(self._parts[sheet])
        stated = _DIMENSION.search(xml, 0, 4096)
        area = parse_area(stated[1].decode()) if stated else None
        is_small = area and area[2:] != (0, 0) and (area.bottom + 1) * (area.right + 1) <= limits.CELLS
        if area and is_small and not any(mark in xml for mark in (b"<f", b":f>", b":f ", b't="e"', b"t='e'")):
            self.extents[sheet] = area.bottom + 1, area.right + 1
            return {}
        unread: dict[tuple[int, int], str | None] = {}
        zeros, has_results = [], False
        height = width = 0
        for row, column, attributes, content in _cells(xml):
            height, width = max(height, row + 1), max(width, column + 1)
            if _ERROR.search(attributes):
                error = value[1].decode() if (value := _VALUE.search(content)) else ""
                unread[row, column] = error if error in ERROR_CELLS else "#VALUE!"
            elif _FORMULA.search(content):
                value = _VALUE.search(content)
                if value is None and not _TEXT.search(attributes):
                    unread[row, column] = None
                elif value and value[1] == b"0":
                    zeros.append((row, column))
                else:
                    has_results = True
        self.extents[sheet] = height, width
        if not has_results and self._awaits_calculation():
            unread |= dict.fromkeys(zeros)
        return unread

    def _awaits_calculation(self) -> bool:
        """Programs that write formulas without calculating them store 0, and ask Excel to calculate on opening."""
        return any(item.get("fullCalcOnLoad") in ("1", "true") for item in self._book.iterfind("{*}calcPr"))
