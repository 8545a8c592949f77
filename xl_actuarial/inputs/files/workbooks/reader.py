"""A sheet, a defined name or a range of a workbook to cells.

calamine reads the values, but gives an error cell, and a formula that was never calculated, as a blank. The module of
each file format finds those cells, and the defined names.
"""

import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import time, timedelta
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from xl_actuarial.core import limits
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Grid
from xl_actuarial.inputs.files.addresses import WHOLE_SHEET, Area, cell_address, parse_area, split_reference
from xl_actuarial.inputs.files.epoch import grid_1904
from xl_actuarial.inputs.files.text_files import reading
from xl_actuarial.inputs.files.workbooks.ods import OdsDetails
from xl_actuarial.inputs.files.workbooks.package import Package, main_part
from xl_actuarial.inputs.files.workbooks.xls import XlsDetails
from xl_actuarial.inputs.files.workbooks.xlsb import XlsbDetails
from xl_actuarial.inputs.files.workbooks.xlsx import XlsxDetails
from xl_actuarial.inputs.values.cells import is_omitted
from xl_actuarial.inputs.values.numbers import is_number

_Details = OdsDetails | XlsDetails | XlsbDetails | XlsxDetails
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ParseError, struct.error, EOFError, LookupError, ValueError)


def workbook_cells(path: Path, part: str) -> Grid:
    """`part` is a sheet, a defined name, a table or Sheet!A1:K11. Without it, the one sheet that holds numbers."""
    with opened(path) as book:
        cells = book.cells(*book.locate(part)) if part else book.only_sheet()
        return grid_1904(cells) if book.details.from_1904 else cells


@contextmanager
def opened(path: Path) -> Iterator["_Workbook"]:
    with reading(path), ExitStack() as stack:
        try:
            details = _details(path, stack)
            yield _Workbook(path, CalamineWorkbook.from_filelike(stack.enter_context(path.open("rb"))), details)
        except InputError:
            raise
        except (*_DAMAGE, RuntimeError):
            raise InputError(
                "{path} is damaged, protected by a password or of another format. Save it again as .xlsx, without a "
                "password.",
                path=path,
            ) from None


def _details(path: Path, stack: ExitStack) -> _Details:
    what = msg("bytes in the unpacked workbook")
    with path.open("rb") as file:
        is_packed = file.read(2) == b"PK"
    if not is_packed:
        limits.check_limit(path.stat().st_size, limits.WORKBOOK_BYTES, what)
        return XlsDetails(path)
    archive = stack.enter_context(zipfile.ZipFile(path))
    limits.check_limit(sum(entry.file_size for entry in archive.infolist()), limits.WORKBOOK_BYTES, what)
    if "content.xml" in archive.namelist():
        return OdsDetails(archive)
    return XlsbDetails(archive) if main_part(archive).endswith(".bin") else XlsxDetails(archive)


class _Workbook:
    def __init__(self, path: Path, values: CalamineWorkbook, details: _Details) -> None:
        self.path, self.values, self.details = path, values, details
        self.sheets = [sheet for sheet in values.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    def _sheet(self, name: str) -> str | None:
        return next((s.name for s in self.sheets if s.name.strip().casefold() == name.strip().casefold()), None)

    def locate(self, part: str) -> tuple[str, Area]:
        if sheet := self._sheet(part) or self._sheet(split_reference(part + "!")[0]):
            return sheet, WHOLE_SHEET
        scope, name = split_reference(part)
        sheet = self._sheet(scope) if scope or len(self.sheets) != 1 else self.sheets[0].name
        if scope and sheet and (area := parse_area(name)):
            return sheet, area
        names = self.details.names()
        found = {key: text for key, text in names.items() if key[1].casefold() == name.casefold()}
        targets = [text for key, text in found.items() if (key[0] or None) == (sheet if scope else None)]
        if not targets and (sheet or not scope):
            targets = [text for key, text in found.items() if not scope or not key[0]]
        if len(targets) == 1:
            target, address = split_reference(targets[0])
            if (sheet := self._sheet(target)) and (area := parse_area(address)):
                return sheet, area
            raise InputError(
                'In {path}, the name "{name}" is not one fixed range. Give the range as Sheet!A1:K11.',
                path=self.path,
                name=name,
            )
        if sheet and ":" in name and (area := parse_area(name)):
            return sheet, area
        known = [s.name for s in self.sheets] + [f"{s}!{n}" if s else n for s, n in names if not re.match(r"_|\W", n)]
        raise InputError(
            '{path} has no sheet, name or range "{part}". It has: {known}.',
            path=self.path,
            part=part,
            known=listed(known, 30),
        )

    def only_sheet(self) -> Grid:
        names = [sheet.name for sheet in self.sheets if sheet.visible == SheetVisibleEnum.Visible]
        if len(names) > 1:
            names = [name for name in names if self._holds_table(name)] or names
        if len(names) != 1:
            raise InputError(
                "{path} has several sheets: {sheets}. Name one, as in {path}!{first}.",
                path=self.path,
                sheets=listed(names, 30),
                first=(names or [sheet.name for sheet in self.sheets])[0],
            )
        return self.cells(names[0], WHOLE_SHEET)

    def _holds_table(self, sheet: str) -> bool:
        """Whether a sheet is more than a cover page: it has numbers or formulas in error on several rows."""
        rows, unread = self.read(sheet, WHOLE_SHEET)
        numbered = (at for at, row in enumerate(rows) if any(cell != "" and is_number(cell) for cell in row))
        return len({next(numbered, None), next(numbered, None), *(row for row, _ in unread)} - {None}) > 1

    def read(self, sheet: str, area: Area) -> tuple[list[list[Any]], dict[tuple[int, int], str | None]]:
        unread = {at: error for at, error in self.details.unread_cells(sheet).items() if area.holds(*at)}
        book = self.values
        if isinstance(self.details, Package):
            # calamine reserves memory for a sheet's whole rectangle, however little of it is filled or asked for.
            smaller, size = self.details.within(sheet, area)
            limits.check_limit(size, limits.CELLS, msg("cells"))
            book = CalamineWorkbook.from_filelike(smaller) if smaller else book
        values = book.get_sheet_by_name(sheet)
        last_row, last_column = map(max, zip(values.end or (0, 0), *unread, strict=True))
        limits.check_limit((min(last_row, area.bottom) + 1) * (last_column + 1), limits.CELLS, msg("cells"))
        return values.to_python(skip_empty_area=False, nrows=min(last_row, area.bottom) + 1), unread

    def cells(self, sheet: str, area: Area) -> Grid:
        """From the top left of the area, so that messages give the rows of a whole sheet as Excel numbers them."""
        rows, unread = self.read(sheet, area)
        for (row, column), error in sorted(unread.items()):
            if error is None:
                raise InputError(
                    "In {path}, the formula in {sheet}!{cell} has never been calculated. Open the workbook in Excel, "
                    "then save it.",
                    path=self.path,
                    sheet=sheet,
                    cell=cell_address(row, column),
                )
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = error
        del rows[: area.top]
        for at, cells in enumerate(rows):
            rows[at] = [cell if type(cell) is float else plain_cell(cell) for cell in cells[area.left : area.right + 1]]
        if is_omitted(rows):
            raise InputError('In {path}, nothing was found on the sheet "{sheet}".', path=self.path, sheet=sheet)
        width = max(map(len, rows))
        return [row if len(row) == width else row + [None] * (width - len(row)) for row in rows]


def plain_cell(value: Any) -> Any:
    if value == "":
        return None
    return str(value) if isinstance(value, time | timedelta) else float(value) if type(value) is int else value
