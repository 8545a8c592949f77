"""The Windows wheels that the product needs. pip alone would choose them for the system that it runs on."""

import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from email import message_from_bytes
from email.message import Message
from importlib.metadata import requires
from pathlib import Path

from packaging.requirements import Requirement
from packaging.tags import compatible_tags, cpython_tags
from packaging.utils import canonicalize_name, parse_wheel_filename

from xl_actuarial.core.errors import InputError
from xl_actuarial.hosts.checks import installed_version

_PLATFORM = "win_amd64"
# Needed on Windows only, so the Python that builds may have no version of them to follow.
_WINDOWS_ONLY = {"pywin32": "312", "tzdata": "2026.6", "colorama": "0.4.6"}


@dataclass(frozen=True)
class Wheel:
    path: Path
    metadata: Message


def gather_wheels(folder: Path, python: tuple[int, int]) -> list[Wheel]:
    """Those of the folder. What it lacks is downloaded into it, in the version that this Python has."""
    wheels: dict[str, Wheel] = {}
    needs = list(_for_windows(requires("xl-actuarial") or [], python))
    while wanted := [each for each in needs if canonicalize_name(each.name) not in wheels]:
        if missing := [each for each in wanted if _find(folder, each, python) is None]:
            _download(folder, missing, python)
        for each in wanted:
            wheel = wheels[canonicalize_name(each.name)] = _read(folder, each, python)
            needs += _for_windows(wheel.metadata.get_all("Requires-Dist", []), python)
    for each in needs:
        if (wheel := wheels[canonicalize_name(each.name)]).metadata["Version"] not in each.specifier:
            raise InputError("Another package needs {need}. Replace {path}.", need=str(each), path=wheel.path)
    return [wheels[name] for name in sorted(wheels)]


def _for_windows(lines: Iterable[str], python: tuple[int, int]) -> Iterator[Requirement]:
    system = {
        **{"sys_platform": "win32", "platform_system": "Windows", "os_name": "nt", "platform_machine": "AMD64"},
        **{"python_version": "{}.{}".format(*python), "python_full_version": "{}.{}.0".format(*python), "extra": ""},
    }
    return (each for each in map(Requirement, lines) if each.marker is None or each.marker.evaluate(system))


def _find(folder: Path, wanted: Requirement, python: tuple[int, int]) -> Path | None:
    abi = "cp{}{}".format(*python)
    usable = {*cpython_tags(python, [abi], [_PLATFORM]), *compatible_tags(python, abi, [_PLATFORM])}
    candidates = []
    for path in folder.glob("*-*-*-*-*.whl"):
        name, version, _, tags = parse_wheel_filename(path.name)
        if name == canonicalize_name(wanted.name) and version in wanted.specifier and tags & usable:
            candidates.append((version, path))
    return max(candidates)[1] if candidates else None


def _download(folder: Path, wanted: list[Requirement], python: tuple[int, int]) -> None:
    def pinned(each: Requirement) -> str:
        version = installed_version(each.name) or _WINDOWS_ONLY.get(canonicalize_name(each.name))
        return f"{each.name}=={version}" if version and version in each.specifier else f"{each.name}{each.specifier}"

    target = ["--platform", _PLATFORM, "--python-version", "{}.{}".format(*python), "--only-binary", ":all:"]
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", *target, "--dest", str(folder)]
    done = subprocess.run([*command, *map(pinned, wanted)], capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(
            "pip could not download the Windows packages. Put their wheels in a folder and name it with --wheels. "
            "pip said: {error}",
            error=done.stderr.strip().rpartition("\n")[2],
        )


def _read(folder: Path, wanted: Requirement, python: tuple[int, int]) -> Wheel:
    path = _find(folder, wanted, python)
    try:
        with zipfile.ZipFile(path or folder / wanted.name) as wheel:
            (name,) = (n for n in wheel.namelist() if n.count("/") == 1 and n.endswith(".dist-info/METADATA"))
            return Wheel(Path(str(path)), message_from_bytes(wheel.read(name)))
    except (OSError, ValueError, zipfile.BadZipFile) as error:
        raise InputError("{path} is damaged. Download it again.", path=path or wanted.name) from error
