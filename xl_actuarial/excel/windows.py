"""The few things that installing needs from Windows. None needs administrator rights."""

import ctypes
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language

# Excel 2016 and every later version use 16.0.
EXCEL_KEY = r"Software\Microsoft\Office\16.0\Excel"


class Windows:
    def __init__(self, registry: Any) -> None:
        """`registry` is the winreg module."""
        self._registry = registry

    @property
    def start_folder(self) -> Path:
        """Excel opens what is here at every start, and trusts it by default."""
        return Path(os.environ["APPDATA"]) / "Microsoft" / "Excel" / "XLSTART"

    @property
    def addins_folder(self) -> Path:
        return Path(os.environ["APPDATA"]) / "Microsoft" / "AddIns"

    def values(self, key: str) -> dict[str, Any]:
        """The values of one of Excel's keys for this user."""
        return self.read(rf"{EXCEL_KEY}\{key}")

    def read(self, key: str, *, of_machine: bool = False) -> dict[str, Any]:
        """The values of any key; none if it is absent or may not be read."""
        registry = self._registry
        root = registry.HKEY_LOCAL_MACHINE if of_machine else registry.HKEY_CURRENT_USER
        with suppress(OSError), registry.OpenKey(root, key) as handle:
            return dict(registry.EnumValue(handle, index)[:2] for index in range(registry.QueryInfoKey(handle)[1]))
        return {}

    def set_value(self, key: str, name: str, text: str | None) -> None:
        """Write a value, or delete it with None."""
        registry = self._registry
        with registry.CreateKey(registry.HKEY_CURRENT_USER, rf"{EXCEL_KEY}\{key}") as handle:
            if text is None:
                registry.DeleteValue(handle, name)
            else:
                registry.SetValueEx(handle, name, 0, registry.REG_SZ, text)

    def excel_is_running(self) -> bool:
        command = [
            "tasklist",
            "/NH",
            "/FI",
            "IMAGENAME eq EXCEL.EXE",
            "/FI",
            f"USERNAME eq {os.environ.get('USERNAME')}",
        ]
        with suppress(OSError):
            return b"EXCEL.EXE" in subprocess.run(command, capture_output=True, check=False).stdout.upper()
        return False

    def fits_command_line(self, path: str) -> bool:
        """xlwings starts Python through an ANSI command line, which holds accents but not every script."""
        try:
            path.encode("mbcs")
        except UnicodeEncodeError:
            return False
        return True

    def short_path(self, path: str) -> str:
        buffer = ctypes.create_unicode_buffer(1024)
        return buffer.value if _kernel().GetShortPathNameW(path, buffer, len(buffer)) else path

    def language(self) -> Language:
        return "fr" if _kernel().GetUserDefaultUILanguage() & 0x3FF == 0x0C else "en"


def _kernel() -> Any:
    return getattr(ctypes, "windll").kernel32  # noqa: B009 - absent from the type stubs of other systems


def this_windows() -> Windows:
    if sys.platform != "win32":
        raise InputError(
            'The add-in runs in Excel for Windows only. Here, "xl-actuarial install --calc" gives the formulas in '
            "LibreOffice Calc."
        )
    import winreg

    return Windows(winreg)
