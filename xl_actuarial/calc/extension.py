"""Builds the .oxt from the catalogue, the ribbon and the modules of office/. Works on any system."""

import json
import sys
import zlib
from importlib.metadata import version
from pathlib import Path

from xl_actuarial.calc.basic import SERVICE, basic_modules
from xl_actuarial.calc.menu import configuration, menu_configuration, node, setting
from xl_actuarial.core.messages import Language, msg, translate
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.hosts.archive import write_zip

IDENTIFIER = "org.xl_actuarial"
# LibreOffice puts an extension's pythonpath folder on its module path.
_PACKAGE = "xl_actuarial_office"
_REGISTRATION = f"""import unohelper
from {_PACKAGE}.component import Service

g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Service, "{SERVICE}", ("{SERVICE}",))
"""
_MEDIA_TYPES = {
    "registration.py": "uno-component;type=Python",
    "Jobs.xcu": "configuration-data",
    "Addons.xcu": "configuration-data",
}
_TEXTS = {
    "no python": msg('Python did not start. Run "xl-actuarial doctor --calc", then Tools > Restart Python.'),
    "ended": msg("Python ended before it answered. It may have run out of memory. Try again with less data."),
    "failed": msg("LibreOffice could not finish this command: {error}", error="{error}"),
    "optional": msg("May be left empty."),
    "choose": msg("Choose..."),
    "cancel": msg("Cancel"),
    "unanswered": msg("This needs an answer: {question}", question="{question}"),
    "no range": msg('"{text}" is not one block of cells of this workbook. Press Choose and select it.', text="{text}"),
    "no formula": msg("Select a cell that holds a formula, then choose this command."),
    "no room": msg("The table has no room. Clear the cells below and to the right of this one."),
    "protected": msg('The sheet "{sheet}" is protected. Unprotect it, then try again.', sheet="{sheet}"),
}


def build_extension(path: Path, language: Language = "en", interpreter: str | None = None) -> None:
    """Write the extension, whole or not at all. `interpreter` is the Python that it will start."""
    parts = _parts(language, interpreter)
    description = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<description xmlns="http://openoffice.org/extensions/description/2006">'
        f'<identifier value="{IDENTIFIER}"/><version value="{_version(parts)}"/>'
        '<display-name><name lang="en">xl-actuarial</name></display-name></description>'
    )
    write_zip(path, ((name, text.encode()) for name, text in {**parts, "description.xml": description}.items()))


def extension_version(language: Language) -> str:
    """That of a build made now. It changes with the content, so that an outdated extension can be recognised."""
    return _version(_parts(language, None))


def _version(parts: dict[str, str]) -> str:
    return f"{version('xl-actuarial')}.{zlib.crc32(json.dumps(parts).encode())}"


def _parts(language: Language, interpreter: str | None) -> dict[str, str]:
    root = Path(__file__).parents[2]
    is_checkout = interpreter is None and (root / "pyproject.toml").is_file()
    settings = {
        "interpreter": interpreter or sys.executable,
        "environment": {"PYTHONPATH": str(root)} if is_checkout else {},
        "language": language,
        "functions": [function.name for function in all_functions()],
        "texts": {key: translate(text, language) for key, text in _TEXTS.items()},
        "basic": basic_modules(),
    }
    entries = "".join(
        f'<manifest:file-entry manifest:full-path="{name}" manifest:media-type="application/vnd.sun.star.{kind}"/>'
        for name, kind in _MEDIA_TYPES.items()
    )
    job = node("Jobs", node(IDENTIFIER, setting("Service", SERVICE), is_new=True))
    at_start = node("JobList", node(IDENTIFIER, "", is_new=True))
    modules = sorted(Path(__file__).with_name("office").glob("*.py"))
    return {
        "META-INF/manifest.xml": '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">{entries}</manifest:manifest>',
        "registration.py": _REGISTRATION,
        # "fuse" keeps the jobs of other extensions.
        "Jobs.xcu": configuration(
            "Jobs", job + node("Events", f'<node oor:name="OnStartApp" oor:op="fuse">{at_start}</node>')
        ),
        "Addons.xcu": menu_configuration(language),
        f"pythonpath/{_PACKAGE}/settings.json": json.dumps(settings, indent=1),
        **{f"pythonpath/{_PACKAGE}/{module.name}": module.read_text(encoding="utf-8") for module in modules},
    }
