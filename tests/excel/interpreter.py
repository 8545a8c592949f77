"""The built add-in in pyOpenVBA's VBA interpreter and model of Excel.

Stand-ins fill what that model lacks: XLPy, dialogs, charts, links, and add-in functions in cell formulas.
"""

import re
from functools import cache
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import Application, ExcelApplication, Range, Workbook, Worksheet
from pyopenvba.apps.excel._io import save_workbook
from pyopenvba.apps.excel._model import Workbooks
from pyopenvba.formula._calc import registry
from pyopenvba.formula._calc import values as calc
from pyopenvba.interpreter._objects import MemberSpec, VBAObject
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAArray, VBADate, VBAErrorValue, VBAInt, error

from tests.excel.com import ERROR_BASE, ERROR_CODES, MISSING_ARGUMENT, xlwings_server
from xl_actuarial.functions.catalogue import all_functions

YES, NO, CANCEL = (VBAInt(code, "Integer") for code in (6, 7, 2))
VALUE_ERROR = VBAErrorValue(2015)
_ERROR_NAMES = {code: name for name, code in ERROR_CODES.items()}
_XLWINGS_STAND_IN = """
Function XLPy()
    Set XLPy = Application.StartPython()
End Function
Sub KillPy()
    Application.KillPython
End Sub
"""


def to_python(value):
    """A VBA value as pywin32 would deliver it."""
    if isinstance(value, VBAArray):
        spans = [range(lower, upper + 1) for lower, upper in value.bounds]
        if len(spans) == 1:
            return tuple(to_python(value.get([i])) for i in spans[0])
        return tuple(tuple(to_python(value.get([i, j])) for j in spans[1]) for i in spans[0])
    if isinstance(value, VBAErrorValue):
        return ERROR_BASE + value.number
    if isinstance(value, VBADate):
        return value.to_datetime()
    assert not isinstance(value, VBAObject), "only values may be sent to Python"
    if value is MISSING:
        return MISSING_ARGUMENT
    return None if value is EMPTY else int(value) if isinstance(value, VBAInt) else value


def to_vba(value, base=0):
    """A scalar or a rectangle as a VBA value."""
    if isinstance(value, list | tuple):
        bounds = [(base, base + len(value) - 1), (base, base + len(value[0]) - 1)]
        return VBAArray(bounds, items=[to_vba(cell) for column in zip(*value, strict=True) for cell in column])
    assert value is None or type(value) in (str, float, bool, int), f"COM cannot carry {type(value)}"
    return EMPTY if value is None else float(value) if type(value) is int else value


class Control(VBAObject):
    def __init__(self, tag):
        self.tag = tag

    def vba_get(self, name, args=(), named=None):
        assert name.lower() == "tag"
        return self.tag


class Server(VBAObject):
    alive = True

    def vba_get(self, name, args=(), named=None):
        if not self.alive:
            raise error(462, "The remote server machine does not exist or is unavailable")
        assert name == "CallUDF"
        return to_vba(xlwings_server().CallUDF(*map(to_python, args)))


class Recorder(VBAObject):
    """Any part of a chart: it records what is set on it."""

    def __init__(self, log, path):
        self.log, self.path = log, path

    def vba_get(self, name, args=(), named=None):
        return VBAInt(0, "Long") if name == "Count" else Recorder(self.log, name)

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        self.log.append((f"{self.path}.{name}", value))


def _add_member(cls, name, function, parameters=(), kind="method"):
    cls.vba_add_member(MemberSpec(name=name, kind=kind, getter=function, parameters=parameters))


def _dialog(application, prompt, default=""):
    host = application.host
    host.asked.append((prompt, default))
    return host.replies.pop(0)


def _input_box(application, prompt, title, default, kind):
    assert len(prompt) <= 255
    return _dialog(application, prompt, default)


_add_member(Application, "InputBox", _input_box, ("Prompt", "Title", "Default", "Type"))
_add_member(Application, "GetSaveAsFilename", lambda a, name, _, __, title: _dialog(a, title, name), tuple("abcd"))
_add_member(Application, "GetOpenFilename", lambda a, _, __, title: _dialog(a, title), tuple("abc"))
_add_member(Application, "StartPython", lambda a: a.host.start_python())
_add_member(Application, "KillPython", lambda a: setattr(a.host.server, "alive", False))
_add_member(Worksheet, "ChartObjects", lambda s: Recorder(s.book.application.host.charted, "ChartObjects"))
_add_member(Workbook, "Date1904", lambda b: b.application.host.from_1904, kind="property")
_add_member(Workbook, "IsAddin", lambda b: False, kind="property")
_add_member(Workbook, "LinkSources", lambda b, _: b.application.host.link_sources(), ("Type",))
_add_member(Workbook, "ChangeLink", lambda b, old, new, _: b.application.host.relinked.append((old, new)), tuple("abc"))
_add_member(Workbook, "SaveCopyAs", lambda b, path: save_workbook(b, Path(path)), ("Filename",))
Workbooks._vba_members["open"] = MemberSpec(
    name="Open", kind="method", getter=lambda books, path, _: Workbooks.Open(books, path), parameters=("a", "b")
)


@cache
def modules_of(path):
    with ExcelFile(path) as book:
        return book.vba_modules()


def runnable(source):
    """The interpreter reads neither a procedure's Attribute line nor a comment after a # directive."""
    return re.sub(r"(?m)^Attribute \w+\.VB_.*\n", "", re.sub(r"(?m)^([ ]*#[^'\n]*)'[^\r\n]*", r"\1", source))


def launch_command(addin, local_app_data):
    """What the add-in's VBA hands to the DLL. The interpreter has no environment."""
    app = ExcelApplication()
    for name in ("XlaSettings", "xlwings"):
        source = runnable(modules_of(addin)[name]).replace("Environ(", "Variable(")
        app.add_module(source, name=name)
    variable = f'Function Variable(key)\nIf key = "LOCALAPPDATA" Then Variable = "{local_app_data}"\nEnd Function\n'
    app.add_module(variable, name="Environment")
    return app.run("XLPyCommand")


class Excel:
    """An open workbook with the add-in loaded. `replies` answer the input boxes and file dialogs in turn."""

    current = None

    def __init__(self, addin):
        self.app = ExcelApplication()
        self.app.application.host = self
        self.book = self.app.add_workbook()
        for name, source in modules_of(addin).items():
            if name.startswith("Xla"):
                self.app.add_module(runnable(source), name=name)
        self.app.add_module(_XLWINGS_STAND_IN, name="xlwings")
        self.reset()

    def reset(self):
        """Close everything and open one empty workbook."""
        Excel.current = self
        for book in self.app.workbooks():
            book.Close(False)
        self.book = self.app.add_workbook()
        self.replies, self.asked, self.charted, self.links, self.relinked = [], [], [], [], []
        self.from_1904, self.can_start, self.starts, self.server = False, True, 0, Server()
        self.app.interpreter.dialogs.clear()
        self.app.interpreter.answers.clear()
        self.app.run("XlaDisconnect")
        return self

    def start_python(self):
        self.starts += 1
        if not self.can_start:
            raise error(1000, "Could not activate Python COM server")
        self.server = Server()
        return self.server

    def link_sources(self):
        return VBAArray([(1, len(self.links))], items=list(self.links)) if self.links else EMPTY

    def range(self, address, sheet=1):
        return self.app.sheet(sheet, workbook=self.book).sheet.vba_get("Range", [address])

    def paste(self, grid, column=1):
        """Write cells on the first sheet, and return their range."""
        area = self.range("A1").vba_get("Cells", [1, column]).vba_get("Resize", [len(grid), len(grid[0])])
        typed = [[f"'{c}" if isinstance(c, str) and c not in ERROR_CODES else c for c in row] for row in grid]
        area.vba_set("Value", to_vba(typed, 1))
        return area

    def call(self, name, *arguments):
        """Run a wrapper. None is an omitted argument; the result is a scalar or a list of rows."""
        given = [MISSING if a is None else a if isinstance(a, Range | VBAArray) else to_vba(a, 1) for a in arguments]
        shown = self.app.interpreter.run(name, given)
        if not isinstance(shown, VBAArray):
            return shown
        (_, rows), (_, columns) = shown.bounds
        return [[shown.get([i, j]) for j in range(1, columns + 1)] for i in range(1, rows + 1)]

    def press(self, callback, tag="", *, replies=(), buttons=()):
        """Press a ribbon button, and return the texts of the message boxes."""
        self.replies = list(replies)
        self.app.interpreter.dialogs.clear()
        self.app.answer_dialogs(*buttons)
        self.app.interpreter.run(callback, [Control(tag)])
        return [text for _, text, _, _ in self.app.dialogs]

    def state(self):
        """What Cancel and failure must leave as it was."""
        settings = [
            self.app.evaluate(f"Application.{name}") for name in ("ScreenUpdating", "DisplayAlerts", "EnableEvents")
        ]
        sheets = [[(s.name, s.used_bounds()) for s in book.sheets_] for book in self.app.workbooks()]
        return settings, sheets, self.app.evaluate("ActiveSheet.Name")


def _from_formula(context, value):
    if isinstance(value, calc.Reference | calc.Array):
        rows = [[_from_formula(context, cell) for cell in row] for row in context.array_of(value).rows]
        if len(rows) == len(rows[0]) == 1:
            return rows[0][0]
        return VBAArray(
            [(1, len(rows)), (1, len(rows[0]))], items=[c for column in zip(*rows, strict=True) for c in column]
        )
    if isinstance(value, calc.CellError):
        return VBAErrorValue(ERROR_CODES[str(value)])
    return EMPTY if isinstance(value, calc.Empty) else value


def _to_formula(value):
    if isinstance(value, list):
        return calc.Array([[_to_formula(cell) for cell in row] for row in value])
    return calc.CellError(_ERROR_NAMES[value.number]) if isinstance(value, VBAErrorValue) else value


def _register(name):
    def formula(context, *arguments):
        given = [_from_formula(context, argument) for argument in arguments]
        return _to_formula(Excel.current.call(name, *(_plain(value) for value in given)))

    registry.function(name, registry.A, minimum=0, maximum=30)(formula)


def _plain(value):
    if isinstance(value, VBAErrorValue):
        return VBAArray([(1, 1), (1, 1)], items=[value])
    return None if value is EMPTY else value


for _function in all_functions():
    _register(_function.name)
