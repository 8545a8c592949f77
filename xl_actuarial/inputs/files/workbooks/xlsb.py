"""What calamine does not report of an xlsb file: error cells and names.

The records are those of Microsoft's [MS-XLSB] format.
"""

import struct
from collections.abc import Iterator
from zipfile import ZipFile

from xl_actuarial.inputs.files.addresses import Area, cell_address
from xl_actuarial.inputs.files.workbooks.package import Package, main_part, relations
from xl_actuarial.inputs.files.workbooks.xls import ERRORS

_ROW, _NAME, _DIMENSION, _PROPERTIES, _SHEET, _EXTERNAL_SHEETS = 0, 39, 148, 153, 156, 362
_FILLED_CELLS, _ERROR_CELLS, _SHORT_CELLS = range(2, 12), (3, 11), range(12, 19)
_OWN_BOOK, _LINKED_BOOKS = 357, (355, 357, 358, 667)
_CELL_3D, _AREA_3D, _COLUMN_BITS = b"\x3a", b"\x3b", 0x3FFF


def _records(content: bytes) -> Iterator[tuple[int, int, int, int]]:
    """The kind of each record, and where it starts, its data start and it ends. Kind and size take 7 bits a byte."""
    end = 0
    while end < len(content):
        start, numbers = end, []
        for _ in range(2):
            number = shift = 0
            while content[end] & 0x80 and shift < 21:
                number, shift, end = number | (content[end] & 0x7F) << shift, shift + 7, end + 1
            numbers.append(number | content[end] << shift)
            end += 1
        yield numbers[0], start, end, end + numbers[1]
        end += numbers[1]


def _text(data: bytes, at: int) -> tuple[str, int]:
    """A string, and the position after it."""
    end = at + 4 + 2 * max(struct.unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : end].decode("utf-16-le"), end


class XlsbDetails(Package):
    def __init__(self, archive: ZipFile) -> None:
        content, links = archive.read(main_part(archive)), relations(archive, main_part(archive))
        self._globals = [(kind, content[at:end]) for kind, _, at, end in _records(content)]
        self.from_1904 = any(kind == _PROPERTIES and data[0] & 1 for kind, data in self._globals)
        parts = {}
        for data in (data for kind, data in self._globals if kind == _SHEET):
            link, after = _text(data, 8)
            parts[_text(data, after)[0]] = links[link][1] if link else ""
        super().__init__(archive, parts)

    def names(self) -> dict[tuple[str, str], str]:
        sheets = ["", *self._parts]
        is_own = [kind == _OWN_BOOK for kind, _ in self._globals if kind in _LINKED_BOOKS]
        table = b"".join(data[4:] for kind, data in self._globals if kind == _EXTERNAL_SHEETS)
        links = [
            sheets[first + 1] if is_own[book] and 0 <= first == last else ""
            for book, first, last in struct.iter_unpack("<Iii", table)
        ]
        names = {}
        for data in (data for kind, data in self._globals if kind == _NAME):
            name, after = _text(data, 9)
            formula, reference = data[after + 4 :][: struct.unpack_from("<I", data, after)[0]], ""
            if (formula[:1], len(formula)) == (_AREA_3D, 15):
                link, top, bottom, left, right = struct.unpack_from("<HIIHH", formula, 1)
                corners = cell_address(top, left & _COLUMN_BITS), cell_address(bottom, right & _COLUMN_BITS)
                reference = f"{links[link]}!{':'.join(corners)}"
            elif (formula[:1], len(formula)) == (_CELL_3D, 9):
                link, row, column = struct.unpack_from("<HIH", formula, 1)
                reference = f"{links[link]}!{cell_address(row, column & _COLUMN_BITS)}"
            names[sheets[struct.unpack_from("<i", data, 5)[0] + 1], name] = reference
        return names

    def unread_cells(self, sheet: str) -> dict[tuple[int, int], str | None]:
        content, unread = self._archive.read(self._parts[sheet]), dict[tuple[int, int], str | None]()
        row = height = width = 0
        for kind, _, at, _ in _records(content):
            if kind == _ROW:
                (row,) = struct.unpack_from("<I", content, at)
            elif kind in _FILLED_CELLS:
                (column,) = struct.unpack_from("<I", content, at)
                height, width = max(height, row + 1), max(width, column + 1)
                if kind in _ERROR_CELLS:
                    unread[row, column] = ERRORS.get(content[at + 8], "#VALUE!")
            elif kind in _SHORT_CELLS:
                raise ValueError("Cells without a column, which calamine would pass over.")
        self.extents[sheet] = height, width
        return unread

    def _cut(self, content: bytes, area: Area) -> tuple[bytes, tuple[int, int]]:
        kept, row, height, width = [], 0, 0, 0
        for kind, start, at, end in _records(content):
            if kind == _ROW:
                (row,) = struct.unpack_from("<I", content, at)
            elif kind in _FILLED_CELLS:
                (column,) = struct.unpack_from("<I", content, at)
                if not area.holds(row, column):
                    continue
                height, width = max(height, row + 1), max(width, column + 1)
            kept.append(content[start:at] + bytes(end - at) if kind == _DIMENSION else content[start:end])
        return b"".join(kept), (height, width)
