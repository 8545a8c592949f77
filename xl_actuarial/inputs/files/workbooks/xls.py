"""What calamine does not report of an Excel 97-2003 file: error cells, uncalculated formulas and names.

The records are those of Microsoft's [MS-XLS] format.
"""

import struct
from collections.abc import Iterator
from pathlib import Path

from xl_actuarial.inputs.files.addresses import cell_address

_FORMULA, _END, _EXTERNAL_SHEETS, _NAME, _PASSWORD = 0x06, 0x0A, 0x17, 0x18, 0x2F
_SHEET, _LINKED_BOOK, _BOOLEAN_OR_ERROR, _START = 0x85, 0x1AE, 0x205, 0x809
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_DATE_SYSTEM = 0x22
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_EMPTY_LITERAL = b"\x17\x00"
_CELL_3D, _AREA_3D = b"\x3a", b"\x3b"


class XlsDetails:
    def __init__(self, path: Path) -> None:
        from pyopenvba.cfb import CFB
        from pyopenvba.exceptions import CFBError

        try:
            self._stream = CFB.from_bytes(path.read_bytes()).get_stream_at((), "Workbook")
        except CFBError as error:
            raise ValueError(error) from None
        self._globals = list(self._records(0))
        if any(kind == _PASSWORD for kind, _ in self._globals):
            raise ValueError("The workbook is encrypted.")
        self.from_1904 = any(kind == _DATE_SYSTEM and data[0] for kind, data in self._globals)
        self._starts = {
            _text(data[7:], data[6]): struct.unpack_from("<I", data)[0]
            for kind, data in self._globals
            if kind == _SHEET
        }

    def _records(self, position: int) -> Iterator[tuple[int, bytes]]:
        """The records of one sheet, or of the workbook's own settings. A chart is nested in its sheet."""
        depth = 0
        while True:
            kind, size = struct.unpack_from("<HH", self._stream, position)
            depth += (kind == _START) - (kind == _END)
            if depth <= 0:
                return
            yield kind, self._stream[position + 4 : position + 4 + size]
            position += 4 + size

    def names(self) -> dict[tuple[str, str], str]:
        sheets = ["", *self._starts]
        is_own = [data[2:4] == b"\x01\x04" for kind, data in self._globals if kind == _LINKED_BOOK]
        table = b"".join(data[2:] for kind, data in self._globals if kind == _EXTERNAL_SHEETS)
        links = [
            sheets[first + 1] if is_own[book] and 0 <= first == last else ""
            for book, first, last in struct.iter_unpack("<Hhh", table)
        ]
        names = {}
        for data in (data for kind, data in self._globals if kind == _NAME):
            length, size, local = struct.unpack_from("<3xBH2xH", data)
            formula = data[15 + length * (1 + (data[14] & 1)) :][:size]
            reference = ""
            if (formula[:1], size) == (_AREA_3D, 11):
                link, top, bottom, left, right = struct.unpack_from("<5H", formula, 1)
                reference = f"{links[link]}!{cell_address(top, left & 255)}:{cell_address(bottom, right & 255)}"
            elif (formula[:1], size) == (_CELL_3D, 7):
                link, row, column = struct.unpack_from("<3H", formula, 1)
                reference = f"{links[link]}!{cell_address(row, column & 255)}"
            names[sheets[local], _text(data[14:], length)] = reference
        return names

    def unread_cells(self, sheet: str) -> dict[tuple[int, int], str | None]:
        unread: dict[tuple[int, int], str | None] = {}
        empty, has_results = [], False
        for kind, data in self._records(self._starts[sheet]):
            if kind == _BOOLEAN_OR_ERROR and data[7]:
                unread[struct.unpack_from("<HH", data)] = ERRORS.get(data[6], "#VALUE!")
            elif kind == _FORMULA:
                result = data[6] if data[12:14] == b"\xff\xff" else None
                if result == _ERROR_RESULT:
                    unread[struct.unpack_from("<HH", data)] = ERRORS.get(data[8], "#VALUE!")
                elif result == _EMPTY_RESULT and _EMPTY_LITERAL not in data[22:]:
                    empty.append(struct.unpack_from("<HH", data))
                has_results |= result != _EMPTY_RESULT
        # Programs that write formulas without calculating them store empty text as every result.
        return unread if has_results else unread | dict.fromkeys(empty)


def _text(data: bytes, length: int) -> str:
    """A string after its flag byte, which says whether a character takes one byte or two."""
    return data[1 : 1 + 2 * length].decode("utf-16-le") if data[0] & 1 else data[1 : 1 + length].decode("latin-1")
