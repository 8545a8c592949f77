"""What calamine does not report of an xlsx or xlsm file: error cells, uncalculated formulas and names."""

import posixpath
import re
from xml.etree import ElementTree
from zipfile import ZipFile

from xl_actuarial.core import limits
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import ERROR_CELLS
from xl_actuarial.inputs.files.addresses import column_index, parse_area

_TAG = rb"<(?:\w+:)?"
_CELL = re.compile(_TAG + rb"c(\s[^>]*?)?(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)
_ROW_OR_CELL = re.compile(_TAG + rb"row(\s[^>]*)?>|" + _CELL.pattern, re.DOTALL)
_ADDRESS = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_VALUE = re.compile(_TAG + rb"v(?:\s[^>]*)?>([^<]+)")
_FORMULA = re.compile(_TAG + rb"f[\s>/]")
_ERROR = re.compile(rb"""t=["']e["']""")
_TEXT = re.compile(rb"""t=["'](?:str|inlineStr)["']""")
_DIMENSION = re.compile(rb"""dimension ref=["']([A-Z\d:]+)""")


class XlsxDetails:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        main = dict(self._relations("").values())["officeDocument"]
        self._book = ElementTree.fromstring(archive.read(main))
        relations = self._relations(main)
        self._parts = {
            sheet.attrib["name"]: relations[{key[-3:]: value for key, value in sheet.items()}["}id"]][1]
            for sheet in self._book.iterfind("{*}sheets/{*}sheet")
        }

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by identifier."""
        folder, file = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{file}.rels")
        links = ElementTree.fromstring(self._archive.read(listing)) if listing in self._archive.namelist() else ()
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in links
        }

    def names(self) -> dict[tuple[str, str], str]:
        """The reference of each defined name and table, by (the sheet that it is local to or "", name)."""
        sheets = list(self._parts)
        names = {}
        for name in self._book.iterfind("{*}definedNames/{*}definedName"):
            local = name.get("localSheetId")
            names[sheets[int(local)] if local else "", name.attrib["name"]] = name.text or ""
        for sheet, part in self._parts.items():
            for kind, target in self._relations(part).values():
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
        if is_small and not any(mark in xml for mark in (b"<f", b":f>", b":f ", b't="e"', b"t='e'")):
            return {}
        unread: dict[tuple[int, int], str | None] = {}
        zeros, has_results = [], False
        row, column, height, width = -1, -1, 0, 0
        for match in _ROW_OR_CELL.finditer(xml):
            of_row, attributes, content = match.groups(b"")
            address = _ADDRESS.search(of_row or attributes)
            if match[0].partition(b":" if b":" in match[0][:5] else b"<")[2].startswith(b"row"):
                row, column = int(address[2]) - 1 if address else row + 1, -1
                continue
            row, column = (int(address[2]) - 1, column_index(address[1].decode())) if address else (row, column + 1)
            if not content:
                continue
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
        # calamine would reserve memory for the whole rectangle, however little of it is filled.
        limits.check_limit(height * width, limits.CELLS, msg("cells"))
        if not has_results and self._awaits_calculation():
            unread |= dict.fromkeys(zeros)
        return unread

    def _awaits_calculation(self) -> bool:
        """Programs that write formulas without calculating them store 0, and ask Excel to calculate on opening."""
        return any(item.get("fullCalcOnLoad") in ("1", "true") for item in self._book.iterfind("{*}calcPr"))
