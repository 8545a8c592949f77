"""The templates as .xlsx files. The same source and libraries give the same bytes."""

import datetime as dt
import io
import pkgutil
import re
import zipfile
from importlib import import_module
from pathlib import Path

from xl_actuarial.core.atomic import atomic_write
from xl_actuarial.core.messages import Language, translate
from xl_actuarial.templates import studies
from xl_actuarial.templates.parts import Template
from xl_actuarial.templates.warnings import with_warnings

_CREATED = dt.datetime(2026, 1, 1)
_CALCULATION_ENGINE = 191029
"""That of current Excel, which recalculates on opening a file from an older engine."""
_EMPTY_RESULT = re.compile(rb'(<c r="\w+"(?: s="\d+")?)(><f>[^<]*</f><v></v>)')


def template_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(studies.__path__))


def find_template(name: str) -> Template:
    template: Template = import_module(f"{studies.__name__}.{name}").TEMPLATE
    return with_warnings(template)


def write_template(template: Template, path: Path, language: Language) -> None:
    import xlsxwriter

    from xl_actuarial.templates.book import Book
    from xl_actuarial.templates.pages import write_pages

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        title = translate(template.title, language)
        workbook.set_properties({"title": title, "author": "xl-actuarial", "created": _CREATED})
        # Without the add-in, a recalculation on opening would turn the example into #NAME?.
        workbook.set_calc_mode("auto", _CALCULATION_ENGINE)
        workbook.calc_on_load = False
        book = Book(workbook, template, language)
        book.write_workings()
        write_pages(book)
    with atomic_write(path) as temporary, zipfile.ZipFile(content) as old, zipfile.ZipFile(temporary, "w") as new:
        for entry in old.infolist():
            # XlsxWriter stores an empty text as no value at all, which a viewer shows as 0.
            new.writestr(entry, _EMPTY_RESULT.sub(rb'\1 t="str"\2', old.read(entry)), zipfile.ZIP_DEFLATED)
