"""Bands and coded names in words for readers, and the bounds of a band from either form of its label."""

import re
from dataclasses import replace
from functools import cache, partial
from math import inf
from typing import Any, Literal, TypeAlias, TypeVar

from xl_actuarial.core.findings import Finding
from xl_actuarial.core.messages import Message, french, joined, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.samples import check_choice

Labels: TypeAlias = Literal["codes", "words"]
LABELS_HELP = (
    "words shows bands and names as a reader would write them, such as under 30. Default: codes, as (-inf, 30)."
)
_R = TypeVar("_R", bound=Result)

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_CODE = re.compile(r"\b[a-z][a-z0-9]*(?:_[a-z0-9]+)+\b")
_READ_AGAIN = ("audit", "bands", "people")
_TYPED = (
    "names",
    "advice",
    "column",
    "basis",
    "inputs",
    "valid",
    "key",
    "others",
    "output",
    "where",
    "pairs",
    "levels",
)
"""The parts of a message that a user must find in the data, or type, as they stand."""
_INTERVAL = re.compile(rf"([(\[])(-inf|{_NUMBER}), (inf|{_NUMBER})([)\]])")


def band_words(low: float, high: float, *, holds_low: bool = True) -> Message:
    if low == -inf and high == inf:
        return msg("All")
    if low == -inf:
        return msg("under {high:,.12g}", high=high) if holds_low else msg("up to {high:,.12g}", high=high)
    if high == inf:
        return msg("{low:,.12g} and over", low=low) if holds_low else msg("over {low:,.12g}", low=low)
    if holds_low:
        return msg("{low:,.12g} to under {high:,.12g}", low=low, high=high)
    return msg("over {low:,.12g} to {high:,.12g}", low=low, high=high)


def whole_band(low: float, high: float) -> Message | int:
    """For whole numbers from `low` to just under `high`."""
    if low == -inf or high == inf:
        return band_words(low, high)
    return int(low) if high == low + 1 else msg("{low:,.12g} to {last:,.12g}", low=low, last=high - 1)


def band_bounds(label: Any) -> tuple[float, float] | None:
    """Of a band that holds its lower bound, written as an interval or in English or French words."""
    if not isinstance(label, str):
        return None
    if found := _INTERVAL.fullmatch(label):
        return float(found[2]), float(found[3])
    for pattern, is_french in _worded():
        if found := pattern.fullmatch(label):
            ends = {
                name: float(re.sub(r"\s", "", text).replace(",", "." if is_french else ""))
                for name, text in found.groupdict().items()
            }
            return ends.get("low", -inf), ends.get("high", ends.get("last", inf) + 1)
    return None


@cache
def _worded() -> list[tuple[re.Pattern[str], bool]]:
    samples = (band_words(-inf, 1), band_words(1, inf), band_words(1, 2), whole_band(1, 3))
    templates = [sample.template for sample in samples if isinstance(sample, Message)]
    numbers = (r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?", r"-?\d[\d\s]*(?:,\d+)?(?:e[-+]?\d+)?")
    return [
        (re.compile(re.sub(r"\{(\w+):[^}]*\}", lambda m, n=number: f"(?P<{m[1]}>{n})", text)), bool(is_french))  # type: ignore[misc]
        for template in templates
        for is_french, (text, number) in enumerate(zip((template, french()[template]), numbers, strict=True))
    ]


def in_words(value: Any, *, names: bool = False) -> Any:
    """A cell or a message with its intervals in words and, with `names`, dental_prosthesis as Dental prosthesis."""
    if isinstance(value, Message):
        values = {
            key: in_words(part, names=names and key not in _TYPED and f'"{{{key}}}"' not in value.template)
            for key, part in value.values.items()
        }
        if all(values[key] is part for key, part in value.values.items()):
            return value
        text = Message(value.template.format(**values))
        text.template, text.values = value.template, values
        return value.reworded(text) if isinstance(value, Finding) else text
    if not isinstance(value, str):
        return value
    if names and "_" in value:
        value = _CODE.sub(lambda found: found[0].replace("_", " "), value)
        value = re.sub(r"^Gp\b", "GP", value.capitalize()) if re.fullmatch(r"[a-z][a-z0-9 ]*", value) else value
    pieces, start = list[str](), 0
    for found in _INTERVAL.finditer(value):
        holds_low = found[1] == "[" or (found[2] == "-inf" and found[4] == ")")
        pieces += [value[start : found.start()], band_words(float(found[2]), float(found[3]), holds_low=holds_low)]
        start = found.end()
    return joined(filter(None, [*pieces, value[start:]]), "") if pieces else value


def worded_table(table: Table, *, names: bool = False, headers: bool = False) -> Table:
    """Charts and formulas find columns by their headers, so names stay there unless `headers` is set."""
    word, header = partial(in_words, names=names), partial(in_words, names=names and headers)
    plain = cache(word)
    columns = tuple(
        column
        if getattr(getattr(column, "dtype", None), "kind", "O") in "fiub"
        else [plain(cell) if type(cell) is str else word(cell) for cell in column]
        for column in table.columns
    )
    formats = {header(name): style for name, style in table.formats.items()}
    return replace(
        table, headers=tuple(map(header, table.headers)), columns=columns, title=word(table.title), formats=formats
    )


def with_labels(result: _R, labels: Labels, *, names: bool = False) -> _R:
    """The result as it is, or in words, apart from the outputs that other functions read."""
    check_choice(labels, "labels", ("codes", "words"))
    if labels == "codes":
        return result

    def worded(name: str) -> Any:
        output = result.output(name)
        return worded_table(output, names=names) if isinstance(output, Table) and name not in _READ_AGAIN else output

    notes = tuple(in_words(note, names=names) for note in result.notes)
    return replace(result, parts={name: cache(partial(worded, name)) for name in result.parts}, notes=notes)
