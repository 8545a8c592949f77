"""The calls that a button makes, by name. Each takes the language first and returns rows."""

import re
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from typing import Any

from xl_actuarial.core.atomic import check_new_file
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, joined, listed, msg, translate
from xl_actuarial.core.types import Grid
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.long_text import shortened
from xl_actuarial.hosts.cells import reason, recent_refusals
from xl_actuarial.hosts.commands import find_command
from xl_actuarial.hosts.live_sheet import Answer
from xl_actuarial.hosts.wire import from_com, reply
from xl_actuarial.inputs.values.cells import as_grid, is_error


def _said(text: str, language: Language) -> Grid:
    return [[translate(text, language)]]


def _questions(language: Language, tag: str, has_workbook: bool) -> Grid:
    command = find_command(tag, language)
    if command.questions and not has_workbook:
        raise InputError("Open a workbook first.")
    rows = [
        [q.kind, shortened(translate(q.text, language)), translate(q.detail, language), q.proposal]
        for q in command.questions
    ]
    return [[translate(command.title, language)], *rows]


def _run(language: Language, tag: str, sheet_names: str, *given: Any) -> Grid:
    answers = [Answer(address, value) for address, value in zip(given[::2], given[1::2], strict=True)]
    command = find_command(tag, language)
    for question, answer in zip(command.questions, answers, strict=True):
        if question.kind in ("save", "open"):
            _check_local(answer.value)
    return command.plan(answers, sheet_names.split("/"), language).rows


def _check_local(path: str) -> None:
    """A file dialog gives a web address for OneDrive and SharePoint."""
    if re.match(r"\w{2,}://", path):
        raise InputError(
            "{path} is a web address, as on OneDrive or SharePoint. Choose a folder of this computer or of a network "
            "drive, and copy the file to or from there.",
            path=path,
        )


def _listen(language: Language) -> Grid:
    recent_refusals.clear()
    return [[""]]


def _explain(language: Language, shown: Any) -> Grid:
    if recent_refusals:
        # An inner function's refusal comes first and is the cause of the others.
        return [[recent_refusals[0]]]
    advice = {
        "#NAME?": msg("This name is not known. Check the spelling, then use Tools > Repair links."),
        "#SPILL!": msg("The table has no room. Clear the cells below and to the right of this one."),
    }
    if is_error(shown):
        return _said(
            advice.get(shown, msg("This error does not come from an xl-actuarial function in this cell.")), language
        )
    return _said(msg("Select a cell that shows an error, then press this button."), language)


def _find_formulas(language: Language, formulas: Any) -> Grid:
    call = re.compile(rf"(?<![A-Z0-9_])({'|'.join(function.name for function in all_functions())})\(", re.IGNORECASE)
    found = [
        [i, j]
        for i, row in enumerate(as_grid(formulas), 1)
        for j, text in enumerate(row, 1)
        if isinstance(text, str) and text.startswith("=") and call.search(re.sub(r'"[^"]*"', "", text))
    ]
    return [["row", "column"], *found]


def _repaired(language: Language, count: int, blocked: str) -> Grid:
    parts = [msg("Formulas entered again: {count}.", count=int(count))]
    if blocked:
        cells = listed(blocked.rstrip("/").split("/"))
        parts.append(
            msg("Not repaired or resized: {cells}. Unprotect the sheet, or clear the cells around them.", cells=cells)
        )
    return _said(joined(parts), language)


def _suffix(book: str) -> str:
    """A workbook that was never saved has no extension yet."""
    suffix = PureWindowsPath(book).suffix.lower()
    return suffix if suffix in (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods") else ".xlsx"


def _name_copy(language: Language, book: str) -> Grid:
    if not book:
        raise InputError("Open a workbook first.")
    suffix = _suffix(book)
    name = translate(msg("{name} (values)", name=PureWindowsPath(book).stem), language)
    return [[name + suffix, f"*{suffix},*{suffix}", translate(msg("Save the frozen copy as"), language)]]


def _check_copy(language: Language, book: str, target: str) -> Grid:
    _check_local(target)
    check_new_file(Path(target), _suffix(book))
    return _said(msg("The copy {path} holds values only. The original is unchanged.", path=target), language)


def _started(language: Language) -> Grid:
    return _said(
        msg("xl-actuarial {version} is running on {path}.", version=version("xl-actuarial"), path=sys.executable),
        language,
    )


ACTIONS: dict[str, Callable[..., Grid]] = {
    "questions": _questions,
    "run": _run,
    "listen": _listen,
    "explain": _explain,
    "find formulas": _find_formulas,
    "repaired": _repaired,
    "name copy": _name_copy,
    "check copy": _check_copy,
    "started": _started,
}


def act(action: str, language: Language, arguments: Sequence[Any]) -> list[list[Any]]:
    """The status is "done", or "refused" with the reason below it."""
    try:
        return reply("done", ACTIONS[action](language, *map(from_com, arguments)))
    except Exception as error:  # The user gets a message box, never a traceback.
        return reply("refused", [[reason(error, language)]])
