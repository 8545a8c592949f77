"""Writes the bundle: the embeddable Python that it is given, the packages, the installer, and two lists of them."""

import csv
import io
import re
import struct
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from email.message import Message
from hashlib import sha256
from importlib.metadata import distribution
from pathlib import Path

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.resources import resource_folder
from xl_actuarial.excel.bundle.unpack import CONTENTS
from xl_actuarial.excel.bundle.wheels import gather_wheels
from xl_actuarial.hosts.archive import write_zip

_SITE = "python/Lib/site-packages/"
_AMD64 = 0x8664
_PACKAGE = Path(__file__).parents[2]
_File = tuple[str, bytes]


def build_bundle(embeddable: Path, path: Path, wheel_folder: Path | None = None) -> None:
    """The same Python, wheels and product give the same bytes."""
    python = _version_of(embeddable)
    own = distribution("xl-actuarial")
    with tempfile.TemporaryDirectory() as temporary:
        wheels = gather_wheels(wheel_folder or Path(temporary), python)
        parts = [
            ("Python", "{}.{}".format(*python), "PSF-2.0", embeddable, _python_files(embeddable)),
            ("xl-actuarial", own.version, "MIT", None, _own_files(own.read_text("METADATA") or "", own.version)),
            *(
                (w.metadata["Name"], w.metadata["Version"], _licence(w.metadata), w.path, _files(w.path))
                for w in wheels
            ),
        ]

        def files() -> Iterator[_File]:
            contents, packages = [], []
            for package, version, licence, source, members in parts:
                texts = []
                for name, content in members:
                    contents.append((name, sha256(content).hexdigest(), package))
                    texts += [name] if re.search(r"(?i)/(licen[cs]e|copying|notice)[^/]*(?<!\.py)$", name) else []
                    yield name, content
                origin = (source.name, sha256(source.read_bytes()).hexdigest()) if source else ("", "")
                packages.append((package, version, licence, *origin, "; ".join(texts)))
            listing = _table(("Package", "Version", "Licence", "Source", "SHA-256", "Licence texts"), packages)
            yield "PACKAGES.csv", listing
            contents.append(("PACKAGES.csv", sha256(listing).hexdigest(), "xl-actuarial"))
            yield CONTENTS, _table(("File", "SHA-256", "Package"), contents)

        write_zip(path, files())


def _version_of(embeddable: Path) -> tuple[int, int]:
    try:
        with zipfile.ZipFile(embeddable) as package:
            (minor,) = (int(m[1]) for n in package.namelist() if (m := re.fullmatch(r"python3(\d+)\._pth", n)))
            program = package.read("python.exe")
        (header,) = struct.unpack_from("<I", program, 0x3C)
        is_usable = minor >= 11 and struct.unpack_from("<4sH", program, header) == (b"PE\0\0", _AMD64)
    except (OSError, KeyError, ValueError, struct.error, zipfile.BadZipFile):
        is_usable = False
    if not is_usable:
        raise InputError(
            '{path} is not a "Windows embeddable package (64-bit)" of Python 3.11 or later. Download one from '
            "python.org, and leave it zipped.",
            path=embeddable,
        )
    return 3, minor


def _members(path: Path) -> Iterator[_File]:
    with zipfile.ZipFile(path) as package:
        for name in sorted(name for name in package.namelist() if not name.endswith("/")):
            if re.search(r"^/|[:\\]|(^|/)\.\./", name):
                raise InputError("{path} is damaged. Download it again.", path=path)
            yield name, package.read(name)


def _python_files(embeddable: Path) -> Iterator[_File]:
    for name, content in _members(embeddable):
        # pywin32 finds its DLLs through a .pth file, which only site reads.
        extra = b"\r\nLib\\site-packages\r\nimport site\r\n" if name.endswith("._pth") else b""
        yield f"python/{name}", content + extra


def _files(wheel: Path) -> Iterator[_File]:
    """Where pip would put them, less the scripts. xlwings' DLLs are data, which goes beside python.exe."""
    for name, content in _members(wheel):
        special = re.fullmatch(r"[^/]+\.data/(\w+)/(.*)", name)
        if special is None:
            yield _SITE + name, content
        elif special[1] in ("data", "purelib", "platlib"):
            yield ("python/" if special[1] == "data" else _SITE) + special[2], content


def _own_files(metadata: str, version: str) -> Iterator[_File]:
    shipped = [resource_folder(name) for name in ("examples", "vba_shims", "workbook_templates")]
    files = {
        f"{_SITE}xl_actuarial/{path.relative_to(_PACKAGE if folder == _PACKAGE else folder.parent).as_posix()}": path
        for folder in (_PACKAGE, *shipped)
        for path in folder.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    # In a checkout these are at its top, and in a wheel inside the package.
    for name in ("install.cmd", "uninstall.cmd", "LICENSE", "NOTICE.md"):
        files[name] = files[f"{_SITE}xl_actuarial/{name}"] = shipped[0].parent / name
    yield from ((name, files[name].read_bytes()) for name in sorted(files))
    yield f"{_SITE}xl_actuarial-{version}.dist-info/METADATA", metadata.encode()


def _licence(metadata: Message) -> str:
    """As the package declares it. Some put the whole text in the License field."""
    classes = [line.rpartition(":: ")[2] for line in metadata.get_all("Classifier", []) if line.startswith("License")]
    field = str(metadata["License"] or "").strip()
    short = field if len(field) < 60 else ""
    return metadata["License-Expression"] or short or "; ".join(classes) or "See its licence texts"


def _table(headers: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([headers, *rows])
    return text.getvalue().encode()
