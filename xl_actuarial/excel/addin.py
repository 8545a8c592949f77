"""Builds the .xlam from the text in vba_shims and from the catalogue. Works on any system."""

import io
import re
import sys
import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from xl_actuarial.core.atomic import atomic_write
from xl_actuarial.core.messages import Language
from xl_actuarial.core.resources import resource_folder
from xl_actuarial.excel.ribbon import ribbon_xml
from xl_actuarial.excel.wrappers import argument_help, settings_module, wrappers_module
from xl_actuarial.excel.xlwings_vba import PROJECT_NAME, dictionary_class, standalone_module
from xl_actuarial.functions.catalogue import all_functions

_SHEET = "xl/worksheets/sheet1.xml"
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RIBBON = "customUI/customUI14.xml"
_RIBBON_LINK = (
    '<Relationship Id="rIdRibbon" Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility" '
    f'Target="{_RIBBON}"/>'
)


def build_addin(path: Path, language: Language = "en", interpreter: str | None = None) -> None:
    """Write the add-in, whole or not at all. `interpreter` is the Python that it will start."""
    parts = _package_with_vba(language)
    settings = {
        "INTERPRETER_WIN": interpreter or (sys.executable if sys.platform == "win32" else "python"),
        "ADD_WORKBOOK_TO_PYTHONPATH": "false",
        # Digits, because French VBA cannot read the word False.
        **dict.fromkeys(("DEBUG UDFS", "SHOW CONSOLE", "USE UDF SERVER"), "0"),
        "LANGUAGE": language,
        "XL_ACTUARIAL": version("xl-actuarial"),
        "XLWINGS": version("xlwings"),
    }
    _replace(parts, _SHEET, '<dimension ref="A1"/>', f'<dimension ref="A1:B{len(settings)}"/>')
    _replace(parts, _SHEET, "<sheetData/>", _sheet_data(settings))
    _replace(parts, "xl/workbook.xml", 'sheet name="Sheet1"', f'sheet name="{PROJECT_NAME}.conf"')
    _replace(parts, "docProps/app.xml", ">Sheet1<", f">{PROJECT_NAME}.conf<")
    _replace(parts, "xl/workbook.xml", "<extLst>", f"<extLst>{_argument_descriptions(language)}")
    _replace(parts, "_rels/.rels", "</Relationships>", f"{_RIBBON_LINK}</Relationships>")
    parts["docProps/core.xml"] = re.sub(
        rb"<dc:creator>.*</cp:lastModifiedBy>",
        b"<dc:title>xl-actuarial</dc:title><dc:creator>xl-actuarial</dc:creator>",
        parts["docProps/core.xml"],
    )
    parts[_RIBBON] = ribbon_xml(language)
    with atomic_write(path) as temporary, zipfile.ZipFile(temporary, "w") as package:
        for name, content in parts.items():
            # ZipInfo's fixed date keeps the build reproducible.
            package.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def read_settings(path: Path) -> dict[str, str]:
    """The settings of a built add-in; empty if the file is absent or is not ours."""
    try:
        with zipfile.ZipFile(path) as package:
            rows = ElementTree.fromstring(package.read(_SHEET)).iter(f"{{{_MAIN}}}row")
            pairs = [[text.text or "" for text in row.iter(f"{{{_MAIN}}}t")] for row in rows]
    except (OSError, KeyError, zipfile.BadZipFile, ElementTree.ParseError):
        return {}
    settings = {pair[0]: pair[1] for pair in pairs if len(pair) == 2}
    return settings if "XL_ACTUARIAL" in settings else {}


def vba_modules(language: Language) -> dict[str, str]:
    """The standard modules of the add-in, by name."""
    written = {
        path.stem: path.read_text(encoding="ascii") for path in sorted(resource_folder("vba_shims").glob("*.bas"))
    }
    generated = {"XlaSettings": settings_module(language), "XlaFunctions": wrappers_module(language)}
    return {**written, **generated, "xlwings": standalone_module()}


def _package_with_vba(language: Language) -> dict[str, bytes]:
    from pyopenvba import ExcelFile
    from pyopenvba.vba import VBAModuleKind

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "blank.xlam"
        with ExcelFile.create_new(path) as book:
            project = book.vba_project()
            project.delete_module("Module1")
            for name, source in vba_modules(language).items():
                project.add_module(name, source.replace("\n", "\r\n"))
            project.add_module("Dictionary", dictionary_class().replace("\n", "\r\n"), kind=VBAModuleKind.other)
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
