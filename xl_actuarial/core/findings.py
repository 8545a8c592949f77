"""What a result has to say about itself: a message with a stable code and one of two grades.

Information says what was assumed or done. A warning says that the figure may be wrong or may mislead, so one that is
nearly always on is noise.
"""

from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

from xl_actuarial.core.messages import Message, joined, msg

Grade: TypeAlias = Literal["information", "warning"]
OK = "OK"
UNGRADED = "note"
"""The code of plain text given as a note, as in Triangle(notes=...). It counts as a warning."""


class Finding(Message):
    """Still a string. Programs test `code`, which stays the same when the wording or the language changes."""

    code: str
    grade: Grade

    @property
    def is_warning(self) -> bool:
        return self.grade == "warning"

    def reworded(self, text: Message) -> "Finding":
        """The same finding in a longer text, such as one that names its origin, method or segment."""
        return graded(self.code, self.grade, text)


def warning(code: str, template: str, /, **values: Any) -> Finding:
    """Write the code and the template as literals, so that the tests find them."""
    return graded(code, "warning", msg(template, **values))


def information(code: str, template: str, /, **values: Any) -> Finding:
    return graded(code, "information", msg(template, **values))


def graded(code: str, grade: Grade, text: str) -> Finding:
    """A finished text as a finding."""
    message = text if isinstance(text, Message) else joined([text])
    finding = Finding(message)
    finding.template, finding.values, finding.code, finding.grade = message.template, message.values, code, grade
    return finding


def as_finding(note: str) -> Finding:
    return note if isinstance(note, Finding) else graded(UNGRADED, "warning", note)


def in_order(notes: Iterable[str]) -> tuple[Finding, ...]:
    """Each note once, warnings first."""
    return tuple(sorted(map(as_finding, dict.fromkeys(notes)), key=lambda finding: not finding.is_warning))


def warnings_of(notes: Iterable[str]) -> tuple[Finding, ...]:
    return tuple(finding for finding in in_order(notes) if finding.is_warning)


def status_of(notes: Iterable[str]) -> str:
    """Exactly OK, or the number of warnings and the first of them."""
    warnings = warnings_of(notes)
    if len(warnings) > 1:
        return msg("{count} warnings. The first: {first}", count=len(warnings), first=warnings[0])
    return msg("1 warning: {first}", first=warnings[0]) if warnings else OK
