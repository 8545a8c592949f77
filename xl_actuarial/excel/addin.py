"""Builds the .xlam from the text in vba_shims and from the catalogue. Works on any system."""

import io
import os
import re
import sys
import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from xl_actuarial.core.messages import Language
from xl_actuarial.core.resources import resource_folder
from xl_actuarial.excel.wrappers import argument_help, settings_module, wrappers_module
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.hosts.archive import write_zip
from xl_actuarial.hosts.ribbon import ribbon_xml

USUAL_INTERPRETER = r"%LOCALAPPDATA%\xl_actuarial\venv\Scripts\python.exe"
"""Where install.cmd puts it."""

_SHEET_NAME = "xl_actuarial.conf"
_SHEET = "xl/worksheets/sheet1.xml"
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RIBBON = "customUI/customUI14.xml"
_RIBBON_LINK = (
    '<Relationship Id="rIdRibbon" Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility" '
    f'Target="{_RIBBON}"/>'
)


def build_addin(path: Path, language: Language = "en", interpreter: str | None = None) -> None:
    """Write the add-in, whole or not at all. `interpreter` is the Python that it will start."""
    interpreter = interpreter or (for_any_user(sys.executable) if sys.platform == "win32" else USUAL_INTERPRETER)
    parts = _package_with_vba(language, interpreter)
    # A record for install and doctor. The VBA reads nothing from it.
    settings = {
        "INTERPRETER_WIN": interpreter,
        "LANGUAGE": language,
        "XL_ACTUARIAL": version("xl-actuarial"),
        "XLWINGS": version("xlwings"),
    }
    _replace(parts, _SHEET, '<dimension ref="A1"/>', f'<dimension ref="A1:B{len(settings)}"/>')
    _replace(parts, _SHEET, "<sheetData/>", _sheet_data(settings))
    _replace(parts, "xl/workbook.xml", 'sheet name="Sheet1"', f'sheet name="{_SHEET_NAME}"')
    _replace(parts, "docProps/app.xml", ">Sheet1<", f">{_SHEET_NAME}<")
    _replace(parts, "xl/workbook.xml", "<extLst>", f"<extLst>{_argument_descriptions(language)}")
    _replace(parts, "_rels/.rels", "</Relationships>", f"{_RIBBON_LINK}</Relationships>")
    parts["docProps/core.xml"] = re.sub(
        rb"<dc:creator>.*</cp:lastModifiedBy>",
        b"<dc:title>xl-actuarial</dc:title><dc:creator>xl-actuarial</dc:creator>",
        parts["docProps/core.xml"],
    )
    parts[_RIBBON] = ribbon_xml(language)
    write_zip(path, parts.items())


def for_any_user(interpreter: str) -> str:
    """The path without this user's name, so that one signed add-in serves everybody."""
    path, home = PureWindowsPath(interpreter), os.environ.get("LOCALAPPDATA")
    return rf"%LOCALAPPDATA%\{path.relative_to(home)}" if home and path.is_relative_to(home) else interpreter


def read_settings(path: Path) -> dict[str, str]:
    """The settings of a built add-in; empty if the file is absent or is not ours."""
    try:
        with zipfile.ZipFile(path) as package:
            # Excel moves the texts there when it saves the file, as it does to sign it.
            tables = [package.read(name) for name in package.namelist() if name == "xl/sharedStrings.xml"]
            shared = ["".join(item.itertext()) for table in tables for item in ElementTree.fromstring(table)]
            pairs = [
                [shared[int("".join(c.itertext()))] if c.get("t") == "s" else "".join(c.itertext()) for c in row]
                for row in ElementTree.fromstring(package.read(_SHEET)).iter(f"{{{_MAIN}}}row")
            ]
    except (OSError, LookupError, ValueError, zipfile.BadZipFile, ElementTree.ParseError):
        return {}
    settings = {pair[0]: pair[1] for pair in pairs if len(pair) == 2}
    return settings if "XL_ACTUARIAL" in settings else {}


def is_signed(path: Path) -> bool:
    """Whether it carries a signature. Only Excel can say whether that is valid and trusted."""
    with zipfile.ZipFile(path) as package:
        return any(name.startswith("xl/vbaProjectSignature") for name in package.namelist())


def vba_modules(language: Language, interpreter: str = USUAL_INTERPRETER) -> dict[str, str]:
    """The standard modules of the add-in, by name."""
    written = {
        path.stem: path.read_text(encoding="ascii").replace("{version}", version("xlwings"))
        for path in sorted(resource_folder("vba_shims").glob("*.bas"))
    }
    return {**written, "XlaSettings": settings_module(language, interpreter), "XlaFunctions": wrappers_module(language)}


def _package_with_vba(language: Language, interpreter: str) -> dict[str, bytes]:
    from pyopenvba import ExcelFile

    events = (resource_folder("vba_shims") / "ThisWorkbook.cls").read_text(encoding="ascii")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "blank.xlam"
        with ExcelFile.create_new(path) as book:
            project = book.vba_project()
            project.delete_module("Module1")
            for name, source in vba_modules(language, interpreter).items():
                project.add_module(name, source.replace("\n", "\r\n"))
            book.set_module("ThisWorkbook", book.get_module("ThisWorkbook") + events.replace("\n", "\r\n"))
            book.save()
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as package:
            return {name: package.read(name) for name in package.namelist()}


def _replace(parts: dict[str, bytes], name: str, old: str, new: str) -> None:
    if parts[name].count(old.encode()) != 1:
        raise RuntimeError(f"pyOpenVBA's blank add-in is not the one that this package pins: see {old} in {name}.")
    parts[name] = parts[name].replace(old.encode(), new.encode())


def _sheet_data(settings: dict[str, str]) -> str:
    def cell(address: str, text: str) -> str:
        return f'<c r="{address}" t="inlineStr"><is><t>{escape(text)}</t></is></c>'

    rows = (
        f'<row r="{row}">{cell(f"A{row}", key)}{cell(f"B{row}", value)}</row>'
        for row, (key, value) in enumerate(settings.items(), 1)
    )
    return f"<sheetData>{''.join(rows)}</sheetData>"


def _argument_descriptions(language: Language) -> str:
    """The help of each argument, where Excel itself stores it."""
    names = []
    for function in all_functions():
        texts = argument_help(function, language)
        items = "".join(
            f'<x14:argumentDescription index="{index}">{escape(text)}</x14:argumentDescription>'
            for index, text in enumerate(texts)
        )
        names.append(
            f'<x14:definedName name="{function.name}"><x14:argumentDescriptions count="{len(texts)}">{items}'
            "</x14:argumentDescriptions></x14:definedName>"
        )
    return (
        '<ext uri="{8193D73E-4604-4355-AFF4-8A2333D13BE4}" '
        'xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main">'
        f"<x14:definedNames>{''.join(names)}</x14:definedNames></ext>"
    )
