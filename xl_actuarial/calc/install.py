"""Adds the extension to LibreOffice, removes it, checks it, and opens a workbook with it."""

import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from xl_actuarial.calc import libreoffice
from xl_actuarial.calc.basic import MODULES
from xl_actuarial.calc.extension import IDENTIFIER, build_extension, extension_version
from xl_actuarial.core.atomic import atomic_write
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.hosts.checks import Check

_KNOWN_FIGURE = """<?xml version="1.0" encoding="UTF-8"?>
<office:document xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" office:version="1.2"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" xmlns:of="urn:oasis:names:tc:opendocument:xmlns:of:1.2"
 office:mimetype="application/vnd.oasis.opendocument.spreadsheet"><office:body><office:spreadsheet><table:table>
<table:table-row><table:table-cell table:formula='of:=CHAINLADDER({100;150|110;""};"reserve")'/></table:table-row>
</table:table></office:spreadsheet></office:body></office:document>"""


@dataclass(frozen=True)
class Installed:
    language: Language
    version: str

    @property
    def is_current(self) -> bool:
        return self.version == extension_version(self.language)


def installed() -> Installed | None:
    if libreoffice.find_program("unopkg") is None:
        return None
    listing = libreoffice.unopkg("list", IDENTIFIER).stdout
    found = re.search(r"Version: (\S+)", listing)
    return found and Installed("fr" if "xl_actuarial-fr.oxt" in listing else "en", found[1])


def install(language: Language) -> None:
    """Build the extension for this interpreter, and add it in place of any earlier one."""
    _require_closed()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"xl_actuarial-{language}.oxt"
        build_extension(path, language)
        done = libreoffice.unopkg("add", "--force", str(path))
    if done.returncode:
        raise InputError(
            "LibreOffice refused the extension. On Linux it needs the package python3-uno, or libreoffice-pyuno. "
            "It said: {error}",
            error=(done.stdout + done.stderr).strip(),
        )


def uninstall() -> bool:
    """Returns whether there was anything to remove."""
    _require_closed()
    found = installed() is not None
    if found and (done := libreoffice.unopkg("remove", IDENTIFIER)).returncode:
        raise InputError("LibreOffice could not finish this command: {error}", error=done.stdout + done.stderr)
    return _remove_modules() or found


def _remove_modules() -> bool:
    """The extension takes its modules away when LibreOffice closes, but a crash can leave them."""
    library = libreoffice.profile() / "user/basic/Standard"
    index = library / "script.xlb"
    if not index.is_file():
        return False
    ours = rf'\s*<library:element library:name="({"|".join(MODULES)})"\s*/>'
    text, count = re.subn(ours, "", index.read_text(encoding="utf-8"))
    if count:
        with atomic_write(index) as temporary:
            temporary.write_text(text, encoding="utf-8")
    for name in MODULES:
        (library / f"{name}.xba").unlink(missing_ok=True)
    return count > 0


def _require_closed() -> None:
    if libreoffice.is_open():
        raise InputError(
            "LibreOffice is open, or did not close properly. Save your work and close it (open it first if need be), "
            "then run this again."
        )


def calc_checks(found: Installed | None) -> list[Check]:
    again = msg('Close LibreOffice and run "xl-actuarial install --calc".')
    checks = [Check(msg("LibreOffice has the extension"), found is not None, again)]
    if found is None:
        return checks
    with tempfile.TemporaryDirectory() as folder:
        sheet, shown = Path(folder) / "check.fods", Path(folder) / "check.csv"
        sheet.write_text(_KNOWN_FIGURE, encoding="utf-8")
        libreoffice.run("soffice", "--headless", "--convert-to", "csv", "--outdir", folder, str(sheet))
        calculates = shown.is_file() and shown.read_bytes().strip() == b"55"
    enable = msg(
        'In Tools > Extensions, enable xl-actuarial; or close LibreOffice and run "xl-actuarial install --calc".'
    )
    return [
        *checks,
        Check(msg("The extension was built from this Python and this version"), found.is_current, again),
        Check(msg("A cell of Calc calculates a known reserve"), calculates, enable),
    ]


def open_in_calc(path: Path, *, as_copy: bool) -> None:
    """Start LibreOffice on a workbook, and return at once."""
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("The extension is installed, but there is no display on which to open Calc.")
    subprocess.Popen(
        [libreoffice.program("soffice"), "--nologo", "-n" if as_copy else "-o", str(path.absolute())],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=libreoffice.environment(),
        start_new_session=True,
    )
