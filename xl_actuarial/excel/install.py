"""Puts the add-in in one fixed place and tells Excel to load it."""

import re
import sys
from pathlib import Path

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language
from xl_actuarial.excel.addin import build_addin, read_settings
from xl_actuarial.excel.windows import Windows
from xl_actuarial.excel.wrappers import FILE_NAME


def addin_path(windows: Windows) -> Path:
    """The same at every upgrade, because workbooks store it."""
    return windows.addins_folder / FILE_NAME


def install(windows: Windows, language: Language | None = None, interpreter: str = sys.executable) -> Path:
    """Build the add-in for this interpreter and register it. An upgrade keeps the language of the installed one."""
    _require_excel_closed(windows)
    path = addin_path(windows)
    installed = read_settings(path)
    if path.exists() and not installed:
        raise InputError("{path} exists and was not made by xl-actuarial. Move it away, then install again.", path=path)
    if not windows.fits_command_line(interpreter):
        interpreter = windows.short_path(interpreter)
    if not windows.fits_command_line(interpreter):
        raise InputError(
            "Excel cannot start {path}. Install Python in a folder named with Latin letters.", path=interpreter
        )
    if language is None:
        language = windows.language() if not installed else "fr" if installed["LANGUAGE"] == "fr" else "en"
    path.parent.mkdir(parents=True, exist_ok=True)
    build_addin(path, language, interpreter)
    if not is_registered(windows):
        _set_loaded(windows, [*_loaded(windows), f'"{path}"'])
    return path


def uninstall(windows: Windows) -> bool:
    """Remove the add-in and its registration, and nothing else. Returns whether there was anything to remove."""
    _require_excel_closed(windows)
    path = addin_path(windows)
    if path.exists() and not read_settings(path):
        return False
    found = path.exists() or is_registered(windows)
    _set_loaded(windows, [entry for entry in _loaded(windows) if not _is_ours(entry, windows)])
    # Where Excel keeps an add-in that the user has unticked.
    for name in windows.values("Add-in Manager"):
        if _is_ours(name, windows):
            windows.set_value("Add-in Manager", name, None)
    path.unlink(missing_ok=True)
    return found


def is_registered(windows: Windows) -> bool:
    return any(_is_ours(entry, windows) for entry in _loaded(windows))


def _require_excel_closed(windows: Windows) -> None:
    # Excel locks a loaded add-in, and rewrites its list of add-ins when it closes.
    if windows.excel_is_running():
        raise InputError("Excel is open. Save your work, close Excel, then run this again.")


def _is_ours(entry: str, windows: Windows) -> bool:
    """Excel rewrites the entry without its folder when that is the user's add-in folder."""
    return entry.removeprefix("/R ").strip('" ').casefold() in (FILE_NAME, str(addin_path(windows)).casefold())


def _entries(windows: Windows) -> dict[str, str]:
    names = {name: value for name, value in windows.values("Options").items() if re.fullmatch(r"OPEN\d*", name)}
    return dict(sorted(names.items(), key=lambda item: int(item[0][4:] or 0)))


def _loaded(windows: Windows) -> list[str]:
    return list(_entries(windows).values())


def _set_loaded(windows: Windows, entries: list[str]) -> None:
    """Excel reads OPEN, OPEN1, OPEN2... and stops at the first gap."""
    before = _entries(windows)
    if list(before.values()) == entries:
        return
    after = {f"OPEN{index or ''}": entry for index, entry in enumerate(entries)}
    for name in {**after, **before}:
        if after.get(name) != before.get(name):
            windows.set_value("Options", name, after.get(name))
