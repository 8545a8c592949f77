"""Text for users, written in English and translated at the edge.

A message keeps its template and its values, so that one cached result serves both languages. Users' own text is a
plain str and is never translated. The French catalogue is locale/fr/*.toml, keyed by the English template.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, Literal, TypeAlias

Language: TypeAlias = Literal["en", "fr"]
LANGUAGES: tuple[Language, ...] = ("en", "fr")
LOCALE_FOLDER = Path(__file__).parent.parent / "locale"


class Message(str):
    """English text that remembers how it was made."""

    template: str
    values: Mapping[str, Any]


def msg(template: str, /, **values: Any) -> Message:
    """A translatable message. Write the template as a literal, so that the catalogue test finds it."""
    return _compose(template, values)


def _compose(template: str, values: Mapping[str, Any]) -> Message:
    message = Message(template.format(**values))
    message.template, message.values = template, values
    return message


def joined(parts: Iterable[Any], separator: str = " ") -> Message:
    """Messages and plain values as one text, each part still translatable."""
    values = {f"p{index}": part if isinstance(part, str) else str(part) for index, part in enumerate(parts)}
    return _compose(separator.join(f"{{{name}}}" for name in values), values)


def listed(items: Sequence[Any], most: int = 8, *, count: int = 0, separator: str = ", ") -> Message:
    """The first few items, and how many more there are. Give `count` when `items` is already cut short."""
    shown = joined(items[:most], separator)
    rest = max(count, len(items)) - min(most, len(items))
    return msg("{items} and {count:,} more", items=shown, count=rest) if rest else shown


@cache
def french() -> dict[str, str]:
    """The French catalogue, by English template."""
    import tomllib

    entries: dict[str, str] = {}
    for path in sorted((LOCALE_FOLDER / "fr").glob("*.toml")):
        entries |= tomllib.loads(path.read_text(encoding="utf-8"))
    return entries


class _FrenchFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(translate(value, "fr"), format_spec)
        if format_spec and not isinstance(value, str):
            return text.replace(",", "\u00a0").replace(".", ",").replace("%", "\u00a0%")
        return text


def translate(value: Any, language: Language) -> Any:
    """A message in the given language, as plain text. Any other value comes back as it is."""
    if not isinstance(value, Message):
        return value
    if language == "en":
        return str.__str__(value)
    return _FrenchFormatter().vformat(french().get(value.template, value.template), (), value.values)


def translate_term(term: Any, language: Language) -> Any:
    """A column header or a declared title in the given language. One that the catalogue lacks stays as it is."""
    if language == "en" or isinstance(term, Message) or not isinstance(term, str):
        return translate(term, language)
    return french().get(term, term)
