"""The first page of every template shows the warnings of each calculation behind it."""

from dataclasses import replace
from typing import Any

from xl_actuarial.core.findings import OK
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.templates.parts import STATUS, Call, Formula, Heading, Headline, Line, Pick, Plot, Spill, Template

_FIRST_NOTE = "FirstNote"
_LISTED = 4


def first_note(call: Call) -> Headline:
    """Marks the place of the warnings, and the call whose own are listed one by one: that of the headline figure."""
    return Headline(_FIRST_NOTE, msg("On these figures"), call, STATUS)


def with_warnings(template: Template) -> Template:
    first, *others = template.pages
    lines = list(first.lines)
    marked = [at for at, line in enumerate(lines) if isinstance(line, Headline) and line.name == _FIRST_NOTE]
    at = next(iter(marked or [at for at, line in enumerate(lines) if isinstance(line, Plot | Heading)]), len(lines))
    added: list[Line] = [Heading(msg("Warnings"))]
    calls = _calls(template)
    if marked and isinstance(mark := lines.pop(at), Headline) and isinstance(lead := mark.source, Call):
        added.append(replace(mark, source=_note(lead, 1)))
        added += [Headline(f"Warning_{row}", "", _note(lead, row), STATUS) for row in range(2, _LISTED + 1)]
        calls.pop(lead["status"].text, None)
    added += [
        Headline(f"Status_{number}", label, _status(call), STATUS)
        for number, (label, call) in enumerate(calls.values(), 1)
    ]
    return replace(template, pages=[replace(first, lines=[*lines[:at], *added, *lines[at:]]), *others])


def _calls(template: Template) -> dict[str, tuple[str, Call]]:
    """Each distinct calculation under the name of the first sheet that shows it, by the text of its status."""
    found: dict[str, tuple[str, Call]] = {}
    for page in (*template.pages[1:], template.pages[0]):
        for part in (*page.bands, *page.lines):
            source = part.call if isinstance(part, Spill) else part.source if isinstance(part, Headline) else None
            call = source.call if isinstance(source, Pick) else source
            if not isinstance(call, Call) or call["status"].text in found:
                continue
            label = part.title if isinstance(part, Spill) and call.output == "notes" else page.name
            if label in [used for used, _ in found.values()]:
                label = joined([label, _title(part)], ": ")
            found[call["status"].text] = label, call
    return found


def _title(part: Any) -> str:
    return part.title if isinstance(part, Spill) else part.label


def _status(call: Call) -> Formula | Call:
    """The status of a check is one word, so its verdict is shown."""
    if "verdict" not in find_function(call.function).outputs:
        return call["status"]
    verdict = call["verdict"]
    return Formula(f"IFERROR({verdict.text},{call['status'].text})", lambda values: values.shown(verdict))


def _note(call: Call, row: int) -> Formula:
    """One of the warnings, or first the reason for a refusal. The last place also counts those that have no room."""
    notes, status = call["notes"], call["status"]
    if row == 1:
        return Formula(
            f'IF({status.text}="{OK}","{OK}",INDEX({notes.text},1,1))',
            lambda values: OK if values.shown(status) == OK else values.shown(notes)[0][0],
        )

    def compute(values: Any) -> str:
        found = values.shown(status)[:2].strip()
        number = int(found) if found.isdecimal() else 0
        more = f" (+{number - row})" if row == _LISTED < number else ""
        return values.shown(notes)[row - 1][0] + more if number >= row else ""

    return Formula(later_warning(status.text, f"INDEX({notes.text},{row},1)", row, is_last=row == _LISTED), compute)


def later_warning(status: str, note: str, row: int, *, is_last: bool) -> str:
    """The formula of one warning after the first, from those of the status and of that note. It is empty if none."""
    count = f"VALUE(TRIM(LEFT({status},2)))"
    more = f'&IF({count}>{row}," (+"&({count}-{row})&")","")' if is_last else ""
    return f'IFERROR(IF({count}>={row},{note}{more},""),"")'
