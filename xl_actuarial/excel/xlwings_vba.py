"""xlwings' standalone VBA, taken from the installed package and cut down to what starts Python.

The standalone module reads its settings from the add-in alone. xlwings' add-in module would also read them from the
active workbook, which could then choose the program that is launched.
"""

import re
from importlib.metadata import distribution
from pathlib import Path

PROJECT_NAME = "xl_actuarial"

# A formula in a macro-free workbook can call any function of a loaded add-in, so those that run code, start
# programs or touch files are removed, with what only they use.
REMOVED = (
    *("RunPython", "RunFrozenPython", "ExecuteMac", "ExecuteWindows", "sql", "CheckConda", "CleanUp", "ShowError"),
    *("SaveConfigToFile", "ReadFile", "KillFileOnMac", "ImportXlwingsUdfsModule"),
    *("ImportPythonUDFsBase", "ImportPythonUDFs", "ImportPythonUDFsToAddin"),
)


def _source(name: str) -> str:
    return Path(str(distribution("xlwings").locate_file(f"xlwings/{name}"))).read_text(encoding="cp1252")


def _replace_once(source: str, pattern: str, replacement: str) -> str:
    source, count = re.subn(pattern, replacement, source, flags=re.MULTILINE | re.DOTALL)
    if count != 1:
        raise RuntimeError(f"xlwings.bas is not the version that this package pins: {pattern} matches {count} times.")
    return source


def standalone_module() -> str:
    source = _source("xlwings.bas")
    source = _replace_once(source, r'(PROJECT_NAME As String = )"xlwings"', rf'\1"{PROJECT_NAME}"')
    for name in REMOVED:
        source = _replace_once(source, rf"^(?:Public |Private )?(Function|Sub) {name}\(.*?^End \1\n", "")
    # Qualified, so that the settings are never looked up through the active sheet.
    source = _replace_once(source, r"In Range\(sht", "In sht.Range(sht")
    # -P keeps the current folder, which may be that of an opened workbook, off Python's module path.
    return _replace_once(source, r'tail = " -B -c ', 'tail = " -B -P -c ')


def dictionary_class() -> str:
    return _source("addin/Dictionary.cls")
