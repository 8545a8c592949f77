"""What xlsx and xlsb files share: a zip of parts, of which one sheet can be cut down before calamine loads it."""

import io
import posixpath
from abc import ABC, abstractmethod
from xml.etree import ElementTree
from zipfile import ZipFile

from xl_actuarial.inputs.files.addresses import Area

_WORTH_CUTTING = 200_000
"""Cells."""


def relations(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to, by identifier."""
    folder, file = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{file}.rels")
    links = ElementTree.fromstring(archive.read(listing)) if listing in archive.namelist() else ()
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in links
    }


def main_part(archive: ZipFile) -> str:
    return dict(relations(archive, "").values())["officeDocument"]


class Package(ABC):
    """`extents` holds the rows and columns of each sheet up to its last filled cell, once `unread_cells` has run."""

    def __init__(self, archive: ZipFile, parts: dict[str, str]) -> None:
        self._archive, self._parts = archive, parts
        self.extents: dict[str, tuple[int, int]] = {}

    @abstractmethod
    def _cut(self, content: bytes, area: Area) -> tuple[bytes, tuple[int, int]]:
        """A sheet's part without the cells outside the area, and its extent."""

    def within(self, sheet: str, area: Area) -> tuple[io.BytesIO | None, int]:
        """A workbook that holds only this area, where that saves much; and the cells that calamine would reserve."""
        height, width = self.extents[sheet]
        if height * width < 2 * min(height, area.bottom + 1) * min(width, area.right + 1) + _WORTH_CUTTING:
            return None, height * width
        content, (height, width) = self._cut(self._archive.read(self._parts[sheet]), area)
        with ZipFile(smaller := io.BytesIO(), "w") as copy:
            copy.writestr(self._parts[sheet], content)
            for name in set(self._archive.namelist()) - set(self._parts.values()):
                copy.writestr(name, self._archive.read(name))
        smaller.seek(0)
        return smaller, height * width
