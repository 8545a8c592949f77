"""Zip files that are the same bytes whenever and wherever they are built."""

import zipfile
from collections.abc import Iterable
from pathlib import Path

from xl_actuarial.core.atomic import atomic_write


def write_zip(path: Path, parts: Iterable[tuple[str, bytes]]) -> None:
    """Whole or not at all."""
    with atomic_write(path) as temporary, zipfile.ZipFile(temporary, "w") as package:
        for name, content in parts:
            entry = zipfile.ZipInfo(name)  # Its date is fixed.
            entry.create_system, entry.external_attr = 3, 0o644 << 16
            package.writestr(entry, content, zipfile.ZIP_DEFLATED)
