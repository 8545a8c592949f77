"""Runs under the Python that has LibreOffice's uno module. Each line of JSON from office.py names a method of User."""

import json
import subprocess
import sys
import time
import traceback
from contextlib import suppress

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def connect(pipe):
    context = uno.getComponentContext()
    resolver = context.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", context)
    for _ in range(1200):
        with suppress(NoConnectException):
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        time.sleep(0.1)
    raise TimeoutError("LibreOffice did not start")


class Replies:
    """Stands for the dialogs, which a LibreOffice without windows cancels. None keeps what a field proposes."""

    def __init__(self, replies):
        self.replies, self.said = replies, []

    def say(self, text, is_warning=False):
        self.said.append(text)

    def choose_file(self, *_):
        return self.replies[0] if self.replies else ""

    def ask(self, title, questions, typed, view, accept):
        if self.replies:
            accept([kept if reply is None else reply for kept, reply in zip(typed, self.replies, strict=True)])


class User:
    def __init__(self, context, modules):
        self.context, self.child = context, None
        self.desktop = context.getValueByName("/singletons/com.sun.star.frame.theDesktop")
        sys.path.insert(0, modules)
        self.settings = f"{modules}/xl_actuarial_office/settings.json"

    @property
    def book(self):
        return self.desktop.getCurrentComponent()

    def area(self, address):
        sheet, _, cells = address.rpartition("!")
        return (self.book.Sheets.getByName(sheet) if sheet else self.book.Sheets[0]).getCellRangeByName(cells)

    def open(self, path=None):
        """In place of every open workbook, and with the document's own macros off."""
        for book in list(self.desktop.Components):
            book.close(True)
        url = uno.systemPathToFileUrl(path) if path else "private:factory/scalc"
        book = self.desktop.loadComponentFromURL(url, "_blank", 0, properties(MacroExecutionMode=0))
        book.CurrentController.Frame.activate()

    def save(self, path, kind):
        self.book.storeToURL(uno.systemPathToFileUrl(path), properties(FilterName=kind))

    def sheets(self):
        found = {}
        for sheet in self.book.Sheets:
            cursor = sheet.createCursor()
            cursor.gotoStartOfUsedArea(False)
            cursor.gotoEndOfUsedArea(False)
            end = cursor.RangeAddress
            found[sheet.Name] = sheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow).getDataArray()
        return found

    def values(self, address):
        return self.area(address).getDataArray()

    def text(self, address):
        return self.area(address).String

    def type(self, address, rows):
        self.area(address).setFormulaArray(tuple(map(tuple, rows)))

    def enter_array(self, address, formula):
        self.area(address).setArrayFormula(formula)

    def select(self, address):
        self.book.CurrentController.select(self.area(address))

    def protect(self):
        self.book.Sheets[0].protect("")

    def undo(self):
        self.book.UndoManager.undo()

    def is_modified(self):
        return self.book.isModified()

    def charts(self):
        """The title of each chart of the active sheet, and the cells of its series."""
        found = {}
        for chart in self.book.CurrentController.ActiveSheet.Charts:
            groups = chart.EmbeddedObject.FirstDiagram.CoordinateSystems[0].ChartTypes
            found[chart.EmbeddedObject.Title.String] = [
                series.DataSequences[-1].Values.SourceRangeRepresentation for g in groups for series in g.DataSeries
            ]
        return found

    def replace_module(self, name, source):
        """Returns what the module held."""
        new = self.context.ServiceManager.createInstanceWithContext
        library = new("com.sun.star.script.ApplicationScriptLibraryContainer", self.context).getByName("Standard")
        before = library.getByName(name)
        library.replaceByName(name, source)
        return before

    def dispatch(self, url):
        """What a click on an entry of the menu does."""
        helper = self.context.ServiceManager.createInstanceWithContext(
            "com.sun.star.frame.DispatchHelper", self.context
        )
        helper.executeDispatch(self.book.CurrentController.Frame, url, "", 0, ())

    def command(self, name, replies=(), fail_at=None):
        """The extension's own code, run from here so that its dialogs can be answered. Returns the messages."""
        from xl_actuarial_office.child import Child
        from xl_actuarial_office.commands import Commands

        with open(self.settings, encoding="utf-8") as file:
            self.child = self.child or Child(json.load(file))
        dialogs, ask = Replies(replies), self.child.ask
        commands = Commands(self.context, self.child, dialogs)
        if fail_at:
            self.child.ask = lambda *a: [["no such step", *r[1:]] if r[0] == fail_at else r for r in ask(*a)]
        try:
            commands.run(name)
        finally:
            vars(self.child).pop("ask", None)
        return dialogs.said


def main(soffice, pipe, modules):
    flags = ["--headless", "--norestore", "--nologo", f"--accept=pipe,name={pipe};urp;"]
    office = subprocess.Popen([soffice, *flags], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    user = User(connect(pipe), modules)
    try:
        for line in sys.stdin:
            name, arguments, keywords = json.loads(line)
            try:
                reply = {"result": getattr(user, name)(*arguments, **keywords)}
            except Exception:
                reply = {"failure": traceback.format_exc()}
            print(json.dumps(reply), flush=True)
    finally:
        for book in list(user.desktop.Components):
            book.close(True)
        user.desktop.terminate()
        office.wait(30)


if __name__ == "__main__":
    main(*sys.argv[1:])
