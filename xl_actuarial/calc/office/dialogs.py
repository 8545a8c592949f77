"""Message boxes, file dialogs, and the form that asks a command's questions."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from typing import Any

import uno
import unohelper
from com.sun.star.awt import XActionListener, XCallback
from com.sun.star.sheet import XRangeSelectionListener

from .writer import properties

RANGES = ("range", "records")
_OK, _CANCEL = 1, 2
_POSITION = 3
_OPEN_DIALOG, _SAVE_DIALOG = 0, 10
# In dialog units, of which a letter takes about four by eight.
_WIDTH, _MARGIN, _BUTTON, _LINE, _FIELD = 320, 8, 56, 9, 13


class Dialogs:
    def __init__(self, context: Any, texts: dict[str, str]) -> None:
        self.context, self.texts = context, texts

    def new(self, name: str, *arguments: Any) -> Any:
        manager = self.context.ServiceManager
        return manager.createInstanceWithArgumentsAndContext(f"com.sun.star.{name}", arguments, self.context)

    def window(self) -> Any:
        frame = self.context.getValueByName("/singletons/com.sun.star.frame.theDesktop").getCurrentFrame()
        return frame.getContainerWindow() if frame else None

    def say(self, text: str, *, is_warning: bool = False) -> None:
        kind = uno.Enum("com.sun.star.awt.MessageBoxType", "WARNINGBOX" if is_warning else "INFOBOX")
        self.new("awt.Toolkit").createMessageBox(self.window(), kind, _OK, "xl-actuarial", text).execute()

    def choose_file(self, kind: str, title: str, file_filter: str, proposal: str) -> str:
        """A path, or nothing on Cancel. The filter is written as for Excel."""
        picker = self.new("ui.dialogs.FilePicker", _SAVE_DIALOG if kind == "save" else _OPEN_DIALOG)
        picker.setTitle(title)
        parts = file_filter.split(",")
        for index in range(1, len(parts), 2):
            picker.appendFilter(parts[index - 1], parts[index])
        picker.setDefaultName(proposal)
        url = picker.getSelectedFiles()[0] if picker.execute() == _OK else ""
        return uno.fileUrlToSystemPath(url) if url.startswith("file:") else url

    def ask(self, title: str, questions: list[list[str]], typed: list[str], view: Any, accept: Callable) -> None:
        """Show the form until `accept` takes its texts or the user cancels. This may return before either."""
        _Form(self, title, questions, typed, view, accept).show()


class _Form(unohelper.Base, XActionListener, XRangeSelectionListener, XCallback):
    """Calc lets the user select cells only while no dialog is open, so the form closes for that and comes back."""

    def __init__(
        self, dialogs: Dialogs, title: str, questions: list[list[str]], typed: list[str], view: Any, accept: Callable
    ) -> None:
        self.dialogs, self.title, self.questions, self.typed = dialogs, title, questions, typed
        self.view, self.accept = view, accept
        self.dialog: Any = None
        self.choosing: int | None = None

    def show(self) -> None:
        while True:
            self.dialog, self.choosing = self._build(), None
            is_confirmed = self.dialog.execute() == _OK
            self.typed = [self.dialog.getControl(f"answer{i}").getText() for i in range(len(self.questions))]
            self.dialog.dispose()
            if self.choosing is None:
                if not is_confirmed or self.accept(self.typed):
                    return
                continue
            kind, text, detail, proposal = self.questions[self.choosing]
            if kind in RANGES:
                self.view.addRangeSelectionListener(self)
                options = properties(InitialValue=self.typed[self.choosing], Title=text, CloseOnMouseRelease=True)
                self.view.startRangeSelection(options)
                return
            chosen = self.dialogs.choose_file(kind, text, detail, proposal)
            self.typed[self.choosing] = chosen or self.typed[self.choosing]

    def _build(self) -> Any:
        model, texts = self.dialogs.new("awt.UnoControlDialogModel"), self.dialogs.texts

        def add(kind: str, name: str, x: int, y: int, width: int, height: int, **values: Any) -> None:
            control = model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
            for key, value in dict(PositionX=x, PositionY=y, Width=width, Height=height, **values).items():
                setattr(control, key, value)
            model.insertByName(name, control)

        y, inner, right = _MARGIN, _WIDTH - 2 * _MARGIN, _WIDTH - _MARGIN - _BUTTON
        for i, (kind, text, detail, _) in enumerate(self.questions):
            label = f"{text} {texts['optional']}" if kind in RANGES and detail else text
            height = _LINE * len(textwrap.wrap(label, 80))
            add("FixedText", f"question{i}", _MARGIN, y, inner, height, Label=label, MultiLine=True, NoLabel=True)
            y += height + 1
            width = inner if kind == "text" else inner - _BUTTON - 4
            add("Edit", f"answer{i}", _MARGIN, y, width, _FIELD, Text=self.typed[i])
            if kind != "text":
                add("Button", f"choose{i}", right, y, _BUTTON, _FIELD, Label=texts["choose"])
            y += _FIELD + 5
        add("Button", "ok", right - _BUTTON - 4, y, _BUTTON, _FIELD, Label="OK", PushButtonType=_OK, DefaultButton=True)
        add("Button", "cancel", right, y, _BUTTON, _FIELD, Label=texts["cancel"], PushButtonType=_CANCEL)
        model.Title, model.Width, model.Height = self.title, _WIDTH, y + _FIELD + _MARGIN
        dialog = self.dialogs.new("awt.UnoControlDialog")
        dialog.setModel(model)
        for i in range(len(self.questions)):
            if model.hasByName(f"choose{i}"):
                dialog.getControl(f"choose{i}").setActionCommand(str(i))
                dialog.getControl(f"choose{i}").addActionListener(self)
        window = self.dialogs.window()
        dialog.createPeer(self.dialogs.new("awt.Toolkit"), window)
        if window:
            outer, own = window.getPosSize(), dialog.getPosSize()
            dialog.setPosSize((outer.Width - own.Width) // 2, (outer.Height - own.Height) // 3, 0, 0, _POSITION)
        return dialog

    def actionPerformed(self, event: Any) -> None:
        self.choosing = int(event.ActionCommand)
        self.dialog.endExecute()

    def done(self, event: Any) -> None:
        if self.choosing is not None:
            self.typed[self.choosing] = event.RangeDescriptor
        self.aborted(event)

    def aborted(self, event: Any) -> None:
        self.dialogs.new("awt.AsyncCallback").addCallback(self, None)

    def notify(self, data: Any) -> None:
        self.view.removeRangeSelectionListener(self)
        self.show()

    def disposing(self, event: Any) -> None:
        """We hold nothing that needs releasing."""
