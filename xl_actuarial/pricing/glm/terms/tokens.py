"""Reading headers, numbers and signs from the text of a formula or a row filter."""

import re

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import msg

_MOST_CHARACTERS = 10_000
_SIGNS = r"~|+\-*:/^(),;<>=!"
_BARE = re.compile(f"[^{_SIGNS}`\\[\\]]+")
_ENDS = re.compile(f"\\s*([{_SIGNS}]|$)")
_QUOTED = re.compile(r"`((?:[^`]|``)+)`|\[([^\]]+)\]|\"([^\"]+)\"|'([^']+)'")
_NUMBER = re.compile(r"[+-]?(\d{1,30}(\.\d*)?|\.\d+)([eE][+-]?\d{1,2})?")


class Tokens:
    """A position in a text. Each method that finds what it looks for moves past it."""

    def __init__(self, text: str, data: Data) -> None:
        check_limit(len(text), _MOST_CHARACTERS, msg("characters in the formula"))
        self.text, self.data, self.rest = text, data, text.strip()

    def advance(self, count: int) -> None:
        self.rest = self.rest[count:].lstrip()

    def take(self, *signs: str) -> str | None:
        found = next((sign for sign in signs if self.rest.startswith(sign)), None)
        self.advance(len(found or ""))
        return found

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            raise self.error(f'"{sign}"')

    def expect_end(self) -> None:
        if self.rest:
            raise self.error(msg("a sign such as +, or nothing more"))

    def word(self, *words: str) -> str | None:
        """One of the words, standing alone."""
        bare = _BARE.match(self.rest)
        return self.take(bare[0].strip()) if bare and bare[0].strip() in words else None

    def function(self, *names: str) -> str | None:
        """One of the names with its opening bracket, unless a header begins like that."""
        call = re.match(r"([\w.]+)\s*\(", self.rest)
        if not call or call[1].casefold() not in names or "(" in self._header():
            return None
        self.advance(call.end())
        return call[1].casefold()

    def number(self) -> float:
        found = _NUMBER.match(self.rest)
        if not found:
            raise self.error(msg("a number"))
        self.advance(found.end())
        return float(found[0])

    def quotation(self) -> str | None:
        found = _QUOTED.match(self.rest)
        if not found:
            return None
        self.advance(found.end())
        return found[1].replace("``", "`") if found[1] else found[found.lastindex or 0]

    def column(self) -> str:
        """A header: in backticks or square brackets, or bare."""
        name = self._header()
        if not name and (quotation := self.quotation()):
            return self.data.require(quotation)
        pieces = [piece for piece in map(str.strip, _BARE.findall(name)) if piece]
        if len(pieces) > 1 and all(self.data.find(piece) for piece in pieces):
            raise InputError(
                '"{name}" could be one column or several. Put each header in backticks, as in `{name}`.', name=name
            )
        if not name and (bare := _BARE.match(self.rest)):
            name = bare[0].strip()
        if not name:
            raise self.error(msg("a column"))
        self.advance(len(name))
        if self.rest.startswith("(") and not self.data.find(name):
            raise InputError(
                'Formulas have no function "{name}". They know C, band, log, spline and offset.', name=name
            )
        return self.data.require(name)

    def error(self, expected: str) -> InputError:
        place = msg('at "{text}"', text=self.rest[:20]) if self.rest else msg("at the end")
        return InputError(
            'Cannot read "{text}": {expected} is expected {place}.',
            text=self.text[:200],
            expected=expected,
            place=place,
        )

    def _header(self) -> str:
        """The longest header that the text goes on with, as it is typed there."""
        sizes = [
            len(header)
            for header in self.data.names
            if self.rest[: len(header)].casefold() == header.casefold() and _ENDS.match(self.rest, len(header))
        ]
        return self.rest[: max(sizes, default=0)]
