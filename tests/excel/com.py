"""xlwings' real COM server class and call_udf, with only pywin32 replaced."""

import ctypes
import datetime as dt
import importlib
import sys
from contextlib import ExitStack
from functools import cache
from unittest.mock import MagicMock, patch

ERROR_BASE = -2146828288
MISSING_ARGUMENT = -2147352572
ERROR_CODES = {"#DIV/0!": 2007, "#VALUE!": 2015, "#REF!": 2023, "#NAME?": 2029, "#NUM!": 2036, "#N/A": 2042}
_PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process", "win32timezone"),
    *("win32com", "win32com.client", "win32com.server", "win32com.server.dispatcher", "win32com.server.policy"),
    "win32com.server.util",
)


@cache
def xlwings_server():
    """The object that VBA's XLPy returns on Windows."""
    import xlwings

    stubs = {name: MagicMock(name=name, __file__=f"{name}.dll") for name in _PYWIN32}
    for name, stub in stubs.items():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(stubs[parent], child, stub)
    stubs["pywintypes"].TimeType = dt.datetime
    stubs["pywintypes"].com_error = type("com_error", (Exception,), {})
    stubs["win32com.server.util"].unwrap.side_effect = ValueError
    sys.modules.update(stubs)
    with ExitStack() as stack:
        for name in ("oledll", "windll", "PyDLL"):
            stack.enter_context(patch.object(ctypes, name, MagicMock(), create=True))
        windows, server, udfs = (importlib.import_module(f"xlwings.{n}") for n in ("_xlwindows", "com_server", "udfs"))
    for name in stubs:
        del sys.modules[name]
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    # Off Windows the decorators do nothing, so modules that were imported with them must be imported again.
    for name in ("xl_actuarial.excel.entry", "xl_actuarial.udfs"):
        sys.modules.pop(name, None)
    return server.XLPython()


def as_com(value):
    """Cells as COM delivers them: tuples, floats, and an integer for an error."""
    if isinstance(value, list):
        return tuple(map(as_com, value))
    if value in ERROR_CODES:
        return ERROR_BASE + ERROR_CODES[value]
    return float(value) if type(value) is int else value
