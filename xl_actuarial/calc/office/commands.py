"""The menu's commands. The child says what to ask and what to write; this module asks, and reports failures."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import uno

from .arrays import NoRoom, enter, fit, is_locked, unlink, whole_formula
from .cells import CONTENT, FORMULA, block, bounds, call_pattern, error_text, formulas, is_workbook, values
from .child import Child, Refusal
from .dialogs import RANGES
from .writer import Writer, load, properties

_FILTERS = {
    ".ods": "calc8",
    ".xlsx": "Calc MS Excel 2007 XML",
    ".xlsm": "Calc MS Excel 2007 VBA XML",
    ".xls": "MS Excel 97",
}
_ADDRESS = re.compile(r"(?:\$?('(?:[^']|'')+'|[^.!']+)[.!])?([^.!]+)")


class Commands:
    def __init__(self, context: Any, child: Child, dialogs: Any) -> None:
        self.context, self.child, self.dialogs, self.texts = context, child, dialogs, child.settings["texts"]
        document = context.getValueByName("/singletons/com.sun.star.frame.theDesktop").getCurrentComponent()
        self.book: Any = document if is_workbook(document) else None
        self.view: Any = self.book and self.book.getCurrentController()

    def run(self, command: str) -> None:
        """The command is a callback of the ribbon, such as Explain, or Command/ and a button's tag."""
        name, *tag = unquote(command).split("/", 1)
        self._reporting(getattr(self, f"on_{name.lower()}"), *tag)

    def _reporting(self, work: Callable, *arguments: Any) -> bool:
        try:
            work(*arguments)
        except Exception as error:  # LibreOffice would swallow it.
            text = str(error) if isinstance(error, Refusal) else self.texts["failed"].format(error=repr(error))
            self.dialogs.say(text, is_warning=True)
            return False
        return True

    @contextmanager
    def _one_undo(self) -> Iterator[None]:
        if self.book is None:
            yield
            return
        self.book.getUndoManager().enterUndoContext("xl-actuarial")
        self.book.lockControllers()
        try:
            yield
        finally:
            self.book.unlockControllers()
            self.book.getUndoManager().leaveUndoContext()

    def _selected(self) -> Any:
        selection = self.book and self.book.getCurrentSelection()
        return selection if hasattr(selection, "getRangeAddress") else None

    def on_command(self, tag: str) -> None:
        (title, *_), *questions = self.child.ask("questions", tag, self.book is not None)
        if not questions:
            self._carry_out(tag, [], [])
            return
        typed, selected = [""] * len(questions), self._selected()
        if questions[0][0] in RANGES and selected is not None:
            cursor = selected.getSpreadsheet().createCursorByRange(selected)
            if bounds(selected)[2:] == (1, 1):
                cursor.collapseToCurrentRegion()
            typed[0] = cursor.AbsoluteName
        self.dialogs.ask(title, questions, typed, self.view, partial(self._reporting, self._carry_out, tag, questions))

    def _carry_out(self, tag: str, questions: list[list[str]], typed: list[str]) -> None:
        answers: list[Any] = []
        for index, (kind, question, detail, _) in enumerate(questions):
            text = typed[index].strip()
            if not text and kind != "text" and not (kind in RANGES and detail):
                raise Refusal(self.texts["unanswered"].format(question=question))
            if kind not in RANGES:
                answers += [None, text if kind == "text" else self._path(text)]
            elif text:
                area = self._range(text)
                answers += [area.AbsoluteName, values(area, self.context)]
            else:
                answers += [None, None]
        taken = self.book.getSheets().getElementNames() if self.book else ()
        steps = self.child.ask("run", tag, "/".join(taken), *answers)
        with self._one_undo():
            messages = Writer(self.context, self.book).carry_out(steps)
        for message in messages:
            self.dialogs.say(message)

    def _path(self, text: str) -> str:
        """A bare name means a file beside the workbook, or in the home folder if that was never saved."""
        url = self.book.getURL()
        folder = Path(uno.fileUrlToSystemPath(url)).parent if url.startswith("file:") else Path.home()
        return text if "://" in text else str(folder / Path(text.strip('"')).expanduser())

    def _range(self, text: str) -> Any:
        """The cells of an address, written as in Calc or in Excel, or of a defined name."""
        try:
            if self.book.NamedRanges.hasByName(text):
                cells = self.book.NamedRanges.getByName(text).getReferredCells()
                return block(cells.getSpreadsheet(), *bounds(cells))
            name, address = _ADDRESS.fullmatch(text).groups()  # type: ignore[union-attr]
            name = name[1:-1].replace("''", "'") if name and name.startswith("'") else name
            sheet = self.book.getSheets().getByName(name) if name else self.view.getActiveSheet()
            return sheet.getCellRangeByName(address)
        except Exception:  # UNO raises a different class for each fault.
            raise Refusal(self.texts["no range"].format(text=text)) from None

    def on_expand(self) -> None:
        selected = self._selected()
        cell = selected and selected.getCellByPosition(0, 0)
        if cell is None or cell.getType().value != "FORMULA":
            raise Refusal(self.texts["no formula"])
        try:
            with self._one_undo():
                fit(cell)
        except NoRoom:
            raise Refusal(self.texts["no room"]) from None

    def on_resize(self) -> None:
        self.on_repair(arrays_only=True)

    def on_repair(self, *, arrays_only: bool = False) -> None:
        """Enter our formulas again, and give each array the size of its result."""
        pattern, count, blocked = call_pattern(self.child.settings["functions"]), 0, ""
        with self._one_undo():
            found = list(formulas(self.book, pattern)) if self.book and unlink(self.book, pattern) else []
            for sheet, row, column, before in found:
                cell = sheet.getCellByPosition(column, row)
                area, text, is_array = whole_formula(cell)
                if cell.getFormula() != before or bounds(area)[:2] != (row, column) or (arrays_only and not is_array):
                    continue
                try:
                    if is_locked(area):
                        raise NoRoom
                    enter(area, text, is_array)
                    if is_array:
                        fit(cell, keep_if_refused=True)
                    count += 1
                except NoRoom:
                    blocked += cell.AbsoluteName.replace("$", "") + "/"
        self.dialogs.say(self.child.ask("repaired", count, blocked)[0][0], is_warning=bool(blocked))

    def on_explain(self) -> None:
        """Enter the selected formula again while the child listens for refusals."""
        selected, shown = self._selected(), ""
        self.child.ask("listen")
        if selected is not None and selected.getCellByPosition(0, 0).getType().value == "FORMULA":
            area, text, is_array = whole_formula(selected.getCellByPosition(0, 0))
            was_modified = self.book.isModified()
            enter(area, text, is_array)
            first = area.getCellByPosition(0, 0)
            shown = error_text(first) if first.getError() else ""
            self.book.setModified(was_modified)
        self.dialogs.say(self.child.ask("explain", shown)[0][0])

    def on_freeze(self) -> None:
        name = self.book.getTitle() if self.book else ""
        # Calc cannot write every format that it reads.
        name = name if not name or Path(name).suffix.lower() in _FILTERS else f"{Path(name).stem}.xlsx"
        proposal, file_filter, title = self.child.ask("name copy", name)[0]
        target = self.dialogs.choose_file("save", title, file_filter, proposal)
        if not target:
            return
        done = self.child.ask("check copy", name, target)[0][0]
        shown = [[(bounds(p), p.getDataArray()) for p in s.queryContentCells(FORMULA)] for s in self.book.getSheets()]
        with tempfile.TemporaryDirectory() as folder:
            live, frozen = Path(folder) / "live.ods", Path(folder) / Path(target).name
            self.book.storeToURL(live.as_uri(), properties(FilterName="calc8"))
            copy = load(self.context, live.as_uri(), Hidden=True)
            try:
                for index, sheet in enumerate(copy.getSheets()):
                    self._replace_formulas(sheet, shown[index])
                copy.storeToURL(frozen.as_uri(), properties(FilterName=_FILTERS[frozen.suffix.lower()]))
            finally:
                copy.close(True)
            shutil.copyfile(frozen, target)
        load(self.context, uno.systemPathToFileUrl(target))
        self.dialogs.say(done)

    def _replace_formulas(self, sheet: Any, parts: list[Any]) -> None:
        if parts and sheet.isProtected():
            raise Refusal(self.texts["protected"].format(sheet=sheet.getName()))
        sheet.queryContentCells(FORMULA).clearContents(CONTENT)
        for place, rows in parts:
            block(sheet, *place).setDataArray(rows)

    def on_restart(self) -> None:
        self.child.stop()
        self.dialogs.say(self.child.ask("started")[0][0])
