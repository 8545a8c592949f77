"""Puts the add-in in Excel's start-up folder, and removes the copy that earlier builds registered in AddIns."""

import re
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

from xl_actuarial.core.atomic import atomic_write
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language
from xl_actuarial.excel.addin import build_addin, for_any_user, read_settings
from xl_actuarial.excel.windows import Windows
from xl_actuarial.excel.wrappers import FILE_NAME


def addin_path(windows: Windows) -> Path:
    return windows.start_folder / FILE_NAME


def _earlier_path(windows: Windows) -> Path:
    return windows.addins_folder / FILE_NAME


def installed_language(windows: Windows) -> Language | None:
    settings = read_settings(addin_path(windows)) or read_settings(_earlier_path(windows))
    return None if not settings else "fr" if settings["LANGUAGE"] == "fr" else "en"


def install(
    windows: Windows,
    language: Language | None = None,
    interpreter: str = sys.executable,
    *,
    ready_made: Path | None = None,
) -> Path:
    """Build the add-in for this interpreter, or copy one. An upgrade keeps the language of the installed one."""
    _require_excel_closed(windows)
    path = addin_path(windows)
    if path.exists() and not read_settings(path):
        raise InputError("{path} exists and was not made by xl-actuarial. Move it away, then install again.", path=path)
    path.parent.mkdir(parents=True, exist_ok=True)
    if ready_made is None:
        language = language or installed_language(windows) or windows.language()
        build_addin(path, language, _startable(windows, interpreter))
    else:
        settings = read_settings(ready_made)
        if [settings.get("XL_ACTUARIAL"), settings.get("XLWINGS")] != [version("xl-actuarial"), version("xlwings")]:
            raise InputError('{path} was not made by "xl-actuarial build-addin" of this version.', path=ready_made)
        with atomic_write(path) as temporary:
            # The content alone, without the Mark of the Web.
            shutil.copyfile(ready_made, temporary)
    _remove_earlier_copy(windows)
    return path


def _startable(windows: Windows, interpreter: str) -> str:
    if windows.fits_command_line(interpreter):
        return for_any_user(interpreter)
    short = windows.short_path(interpreter)
    if not windows.fits_command_line(short):
        raise InputError("Excel cannot start {path}. Install Python in a folder named with Latin letters.", path=short)
    return short


def uninstall(windows: Windows) -> bool:
    """Remove the add-in, and nothing else. Returns whether there was anything to remove."""
    _require_excel_closed(windows)
    found = bool(read_settings(addin_path(windows)))
    if found:
        addin_path(windows).unlink()
    return _remove_earlier_copy(windows) or found


def has_earlier_copy(windows: Windows) -> bool:
    path = _earlier_path(windows)
    return bool(read_settings(path)) if path.exists() else any(_is_ours(entry, windows) for entry in _loaded(windows))


def _remove_earlier_copy(windows: Windows) -> bool:
    """Excel cannot open two files of one name."""
    if not has_earlier_copy(windows):
        return False
    _set_loaded(windows, [entry for entry in _loaded(windows) if not _is_ours(entry, windows)])
    # Where Excel keeps an add-in that the user has unticked.
    for name in windows.values("Add-in Manager"):
        if _is_ours(name, windows):
            windows.set_value("Add-in Manager", name, None)
    _earlier_path(windows).unlink(missing_ok=True)
    return True


def _require_excel_closed(windows: Windows) -> None:
    # Excel locks a loaded add-in, and rewrites its list of add-ins when it closes.
    if windows.excel_is_running():
        raise InputError("Excel is open. Save your work, close Excel, then run this again.")


def _is_ours(entry: str, windows: Windows) -> bool:
    """Excel rewrites the entry without its folder when that is the user's add-in folder."""
    return entry.removeprefix("/R ").strip('" ').casefold() in (FILE_NAME, str(_earlier_path(windows)).casefold())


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
