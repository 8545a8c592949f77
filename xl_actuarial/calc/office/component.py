"""The service that LibreOffice calls: at its start, from a formula, and from the menu."""

from __future__ import annotations

import json
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

import unohelper
from com.sun.star.document import XDocumentEventListener
from com.sun.star.frame import XTerminateListener
from com.sun.star.task import XJob, XJobExecutor

from .arrays import unlink
from .cells import call_pattern, calls_of, is_workbook, values
from .child import Child

SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
# Calc keeps an error as a NaN that carries its code.
(_VALUE_ERROR,) = struct.unpack("<d", struct.pack("<Q", 0x7FF8000000000000 | 519))
_child = Child(SETTINGS)


class Service(unohelper.Base, XJob, XJobExecutor):
    def __init__(self, context: Any, *_: Any) -> None:
        self.context = context

    def execute(self, named: Any) -> Any:
        """Any workbook reaches this through Basic, even with its macros off. So a call can only name a function."""
        if named[0].Name == "call":
            name, *given = named[0].Value
            return self._calculate(name, given)
        _Lifetime(self.context).begin()
        return None

    def trigger(self, command: str) -> None:
        from .commands import Commands
        from .dialogs import Dialogs

        Commands(self.context, _child, Dialogs(self.context, SETTINGS["texts"])).run(command)

    def _calculate(self, name: str, given: list[Any]) -> Any:
        while given and given[-1] is None:
            given.pop()
        request = {
            "function": name,
            "arguments": [values(each, self.context) if hasattr(each, "getDataArray") else each for each in given],
            "zeros": [index for index, each in enumerate(given) if isinstance(each, (int, float)) and each == 0],
        }
        (status, *_), *rows = _child.send(**request)
        if status == "formulas":
            (status, *_), *rows = _child.send(**request, formulas=calls_of(name, self.context))
        if status.startswith("error"):
            rows[0][0] = _VALUE_ERROR
        cells = tuple(tuple(cell if isinstance(cell, str) else float(cell) for cell in row) for row in rows)
        return cells if status.endswith("table") else cells[0][0]


class _Lifetime(unohelper.Base, XTerminateListener, XDocumentEventListener):
    """Formulas find Basic functions in the Standard library alone, so ours stay there while LibreOffice runs."""

    def __init__(self, context: Any) -> None:
        self.context = context
        libraries = context.ServiceManager.createInstanceWithContext(
            "com.sun.star.script.ApplicationScriptLibraryContainer", context
        )
        libraries.loadLibrary("Standard")
        self.library = libraries.getByName("Standard")

    def begin(self) -> None:
        self._remove_modules()
        for name, source in SETTINGS["basic"].items():
            self.library.insertByName(name, source)
        singleton = self.context.getValueByName
        singleton("/singletons/com.sun.star.frame.theDesktop").addTerminateListener(self)
        singleton("/singletons/com.sun.star.frame.theGlobalEventBroadcaster").addDocumentEventListener(self)

    def _remove_modules(self) -> None:
        for name in SETTINGS["basic"]:
            if self.library.hasByName(name):
                self.library.removeByName(name)

    def documentEventOccured(self, event: Any) -> None:
        """Calc trusts the values stored in a file. They may come from other inputs or from another version."""
        book = event.Source
        if event.EventName not in ("OnLoadFinished", "OnCreate") or not is_workbook(book):
            return
        was_modified = book.isModified()
        if unlink(book, call_pattern(SETTINGS["functions"])):
            book.calculateAll()
            with suppress(Exception):  # A read-only document refuses.
                book.setModified(was_modified)

    def notifyTermination(self, event: Any) -> None:
        self._remove_modules()
        _child.stop()

    def queryTermination(self, event: Any) -> None:
        """We never object."""

    def disposing(self, event: Any) -> None:
        """We hold nothing that needs releasing."""
