"""What a result has to say about itself: a message with a stable code and one of two grades.

Information says what was assumed or done. A warning says that the figure may be wrong or may mislead, so one that is
nearly always on is noise.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypeGuard

from xl_actuarial.core.messages import Message, joined, listed, msg

Grade: TypeAlias = Literal["information", "warning"]
OK = "OK"
UNGRADED = "note"
"""The code of plain text given as a note, as in Triangle(notes=...). It counts as a warning."""
NOT_RUN = "not_run"
"""The code of a refusal, where one method of several cannot run."""

_IMPORTANCE = (
    # The data may be incomplete or misread, which would explain any other warning.
    (
        *("rows_set_aside", "rows_set_aside_upstream", "warning_upstream", "mixed_currencies"),
        *("unknown_movement_types", "credits_added", "running_totals", "negative_payments", "segments_failed"),
        *("cluster_lost", "time_zone_assumed"),
        *("looks_incremental", "looks_cumulative"),
        *("increments_as_cumulative", "paid_above_incurred", "last_value_is_sum", "text_among_numbers"),
        *("exposure_unit", "exposure_outlier", "repeated_rows", "row_per_claim", "rate_as_count", "mean_as_total"),
        *("giant_amount", "missing_claims", "only_claimants", "misspelt_level", "payroll_unit", "wage_unit"),
    ),
    # The total is implausible.
    (
        *("below_case_reserves", "reserve_beyond_paid", "reserve_beyond_premium", "unusual_loss_ratio"),
        *("booked_below_required", "below_regulatory_reserve", "not_converged"),
    ),
    # An origin is implausible.
    ("ultimate_below_incurred", "ultimate_below_paid", "negative_ultimate"),
    # Every warning that is not listed.
    (UNGRADED,),
    # An assumption is in doubt.
    ("paid_share_drift", "mean_case_drift", "assumptions_in_doubt"),
    # Only the range is in doubt.
    ("negative_lower_ultimate", "range_too_narrow", "unstable_draws"),
    # Only says where other warnings recur.
    ("appendix_alike",),
)
RANKS = {code: rank for rank, codes in enumerate(_IMPORTANCE) for code in codes}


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


def is_warning(text: object) -> TypeGuard[Finding]:
    """Whether any text, such as a paragraph of a report, was made as a warning."""
    return isinstance(text, Finding) and text.is_warning


def in_order(notes: Iterable[str]) -> tuple[Finding, ...]:
    """Each note once: the warnings by importance, then the information. Equals stay in the order given."""
    return tuple(sorted(map(as_finding, dict.fromkeys(notes)), key=_rank))


def _rank(finding: Finding) -> int:
    return RANKS.get(finding.code, RANKS[UNGRADED]) if finding.is_warning else len(_IMPORTANCE)


def by_source(notes: Mapping[str, Iterable[str]], most: int = 4) -> tuple[Finding, ...]:
    """The notes of several methods or sheets, each once, after the names of at most `most` of those that give it.

    Where three sources or more word one code differently, as with their own figures, the first speaks for the others.
    """
    by_code: dict[str, dict[Finding, list[str]]] = {}
    for source, own in notes.items():
        for finding in in_order(own):
            key = finding if finding.code in (UNGRADED, NOT_RUN) else finding.code
            by_code.setdefault(key, {}).setdefault(finding, []).append(source)
    found = []
    for texts in by_code.values():
        sources = list(dict.fromkeys(source for names in texts.values() for source in names))
        spoken = {text: names for text, names in texts.items() if len(sources) < 3 or sources[0] in names}
        lines = [msg("{method}: {note}", method=listed(names, most), note=text) for text, names in spoken.items()]
        if rest := [source for source in sources if not any(source in names for names in spoken.values())]:
            lines[-1] = msg("{note} Likewise: {others}.", note=lines[-1], others=listed(rest, most))
        found += [text.reworded(line) for text, line in zip(spoken, lines, strict=True)]
    return in_order(found)


def warnings_of(notes: Iterable[str]) -> tuple[Finding, ...]:
    return tuple(finding for finding in in_order(notes) if finding.is_warning)


def status_of(notes: Iterable[str]) -> str:
    """Exactly OK, or the number of warnings and the first of them."""
    warnings = warnings_of(notes)
    if len(warnings) > 1:
        return msg("{count} warnings. The first: {first}", count=len(warnings), first=warnings[0])
    return msg("1 warning: {first}", first=warnings[0]) if warnings else OK
