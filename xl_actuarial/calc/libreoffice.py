"""Finds LibreOffice and the user's profile, and runs its programs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from xl_actuarial.core.errors import InputError

_SECONDS = 180


def find_program(name: str) -> str | None:
    """soffice or unopkg. On Windows, the .com file is the one that writes to a console."""
    folders = [Path("/Applications/LibreOffice.app/Contents/MacOS"), *sorted(Path("/opt").glob("libreoffice*/program"))]
    folders += [
        Path(os.environ[v], "LibreOffice/program") for v in ("PROGRAMFILES", "PROGRAMFILES(X86)") if v in os.environ
    ]
    if on_path := shutil.which("soffice"):
        folders.insert(0, Path(on_path).resolve().parent)
    files = (folder / (f"{name}.com" if sys.platform == "win32" else name) for folder in folders)
    return next((str(file) for file in files if file.is_file()), None)


def program(name: str) -> str:
    found = find_program(name)
    if found is None:
        raise InputError(
            "LibreOffice was not found. Install it from libreoffice.org or from your system's packages, not as a Snap "
            "or a Flatpak, then run this again."
        )
    return found


def profile() -> Path:
    """LibreOffice's own variable UserInstallation, a file: address, chooses another than the usual one."""
    if "UserInstallation" in os.environ:
        return Path(url2pathname(urlparse(os.environ["UserInstallation"]).path))  # noqa: SIM112
    if sys.platform == "win32":
        return Path(os.environ["APPDATA"], "LibreOffice/4")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/LibreOffice/4"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice/4")


def is_open() -> bool:
    return (profile() / ".lock").exists()


def is_for_all_users() -> bool:
    """unopkg lets root install for the whole computer only."""
    return sys.platform != "win32" and os.geteuid() == 0


def environment() -> dict[str, str]:
    """Without what would lead LibreOffice's Python to the packages of ours."""
    kept = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONHOME")}
    # An embedded Python takes its library from the first python3 on the path.
    return kept if sys.platform == "win32" else {**kept, "PATH": f"/usr/bin:{kept.get('PATH', '/bin')}"}


def run(name: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            [program(name), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment(),
            timeout=_SECONDS,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError("LibreOffice could not finish this command: {error}", error=str(error)) from error


def unopkg(command: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    return run("unopkg", command, *(["--shared"] if is_for_all_users() else []), *arguments)
