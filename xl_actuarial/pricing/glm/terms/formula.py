"""Model formulas such as "claims ~ age + region:sex | age". They are parsed, never evaluated."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, TypeAlias

from xl_actuarial.core.data import Data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import as_label
from xl_actuarial.pricing.glm.terms.tokens import Tokens
from xl_actuarial.pricing.slips import headers

MOST_TERMS = 200
_MOST_DEPTH = 20
_MOST_NUMBERS_AMONG_TEXT = 20

AtomKind: TypeAlias = Literal["factor", "band", "number", "log", "power", "spline"]
_FUNCTIONS: dict[str, AtomKind] = {
    **{"c": "factor", "factor": "factor", "as.factor": "factor", "band": "band"},
    **{"log": "log", "ln": "log", "spline": "spline", "ns": "spline"},
}


@dataclass(frozen=True)
class Atom:
    """One column, and how it enters the model."""

    kind: AtomKind
    column: str
    numbers: tuple[float, ...] = ()

    @property
    def is_factor(self) -> bool:
        return self.kind in ("factor", "band")

    @property
    def name(self) -> str:
        """As tables show it."""
        if self.kind == "power":
            return f"{self.column}^{as_label(self.numbers[0])}"
        return f"{self.kind}({self.column})" if self.kind in ("log", "spline") else self.column

    def text(self, data: Data) -> str:
        """As a formula writes it."""
        column = quoted(self.column)
        if self.kind == "factor":
            return column if _is_text(data, self.column) else f"C({column})"
        if self.kind in ("number", "power"):
            return column + self.name.removeprefix(self.column)
        return f"{self.kind}({', '.join([column, *(str(as_label(number)) for number in self.numbers)])})"


Term: TypeAlias = tuple[Atom, ...]
"""A main effect, or an interaction of several atoms. The intercept is the empty term."""


@dataclass(frozen=True)
class Response:
    """A column, perhaps divided by another, or its logarithm, or whether it is above a number."""

    column: str
    divisor: str | None = None
    logged: bool = False
    above: float | None = None

    @property
    def text(self) -> str:
        text = quoted(self.column) + (f"/{quoted(self.divisor)}" if self.divisor else "")
        return f"log({text})" if self.logged else text if self.above is None else f"{text}>{as_label(self.above)}"


@dataclass(frozen=True)
class Formula:
    """`zero_terms` is None without a zero part. `exposure` is an offset(log(column)); `offsets` are any others."""

    response: Response
    terms: tuple[Term, ...]
    zero_terms: tuple[Term, ...] | None = None
    exposure: str | None = None
    offsets: tuple[Atom, ...] = ()

    def beside(self, exposure: str | None) -> "Formula":
        """Where the exposure is named apart, the logarithm of any other column is one more offset."""
        logs = [Atom("log", self.exposure)] if self.exposure else []
        if exposure is None:
            return self
        others = tuple(atom for atom in (*logs, *self.offsets) if atom != Atom("log", exposure))
        is_written = len(others) < len(logs) + len(self.offsets)
        return replace(self, exposure=exposure if is_written else None, offsets=others)

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return tuple(dict.fromkeys(atom for term in (*self.terms, *(self.zero_terms or ())) for atom in term))

    def text(self, data: Data) -> str:
        sides = [
            " + ".join(":".join(atom.text(data) for atom in term) for term in terms) or "1"
            for terms in (self.terms, self.zero_terms)
            if terms is not None
        ]
        offset = f" + offset(log({quoted(self.exposure)}))" if self.exposure else ""
        offset += "".join(f" + offset({atom.text(data)})" for atom in self.offsets)
        return " | ".join([f"{self.response.text} ~ {sides[0]}{offset}", *sides[1:]])


def quoted(header: str) -> str:
    """Any header as a formula can hold it."""
    return header if re.fullmatch(r"[^\W\d]\w*", header) else "`" + header.replace("`", "``") + "`"


def term_name(term: Term) -> str:
    return ":".join(atom.name for atom in term) if term else msg("Intercept")


def part_name(name: str, zero_part: bool) -> str:
    return msg("Zero part: {term}", term=name) if zero_part else name


def contains(term: Term, other: Term) -> bool:
    """Whether `term` is an interaction of `other` with something more."""
    return set(other) < set(term)


def in_order(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Each term once: main effects first, then interactions by degree, otherwise as written."""
    unique: dict[frozenset[Atom], Term] = {}
    for term in terms:
        unique.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    check_limit(len(unique), MOST_TERMS, msg("terms in the formula"))
    return tuple(sorted(unique.values(), key=len))


def parse_formula(text: str, data: Data, reserved: Sequence[str] = ()) -> Formula:
    """Read a formula against the headers of the data. A dot is every column but the response and `reserved`."""
    if "~" not in text:
        raise InputError('The formula needs a response, a ~ and terms, as in "claims ~ age + region".')
    parser = _Parser(Tokens(text, data), data, reserved)
    response = parser.response()
    parser.tokens.expect("~")
    terms = parser.side()
    offsets, zero_terms = list(parser.offsets), parser.side() if parser.tokens.take("|") else None
    parser.tokens.expect_end()
    if offsets != parser.offsets or len(set(offsets)) < len(offsets):
        raise InputError("Write each offset once, before any zero part, as offset(log(column)) or offset(column).")
    logs = [atom.column for atom in offsets if atom.kind == "log"]
    exposure = next((name for name in logs if headers.EXPOSURE.fullmatch(plain_name(name))), logs[0] if logs else None)
    others = tuple(atom for atom in offsets if (atom.kind, atom.column) != ("log", exposure))
    formula = Formula(response, terms, zero_terms, exposure, others)
    if any(atom.column == response.column for atom in formula.atoms):
        raise InputError('"{name}" is on both sides of the formula. Remove it from the terms.', name=response.column)
    return formula


def without_zero_part(text: str, data: Data) -> str:
    """The formula up to its |, which is found by parsing because a header may hold one."""
    parser = _Parser(Tokens(text, data), data, ())
    if "~" in text and parser.response() and parser.tokens.take("~"):
        parser.side()
    rest = parser.tokens.rest
    return text.strip().removesuffix(rest) if rest.startswith("|") else text


def _is_text(data: Data, column: str) -> bool:
    return not data.is_numeric(column)


class _Parser:
    """Sums of products of interactions, as in R: a*b is a + b + a:b, and (a + b + c)^2 adds every pair."""

    def __init__(self, tokens: Tokens, data: Data, reserved: Sequence[str]) -> None:
        self.tokens, self.data, self.reserved = tokens, data, set(reserved)
        self.offsets: list[Atom] = []
        self.depth = 0

    def response(self) -> Response:
        logged = self.tokens.function("log", "ln") is not None
        column = self.tokens.column()
        divisor = self.tokens.column() if self.tokens.take("/") else None
        if logged:
            self.tokens.expect(")")
        above = self.tokens.number() if not (logged or divisor) and self.tokens.take(">") else None
        self.reserved |= {column, divisor or column}
        return Response(column, divisor, logged, above)

    def side(self) -> tuple[Term, ...]:
        return tuple(term for term in self.sum() if term)

    def sum(self) -> tuple[Term, ...]:
        terms = self.product()
        while sign := self.tokens.take("+", "-"):
            more = self.product()
            if sign == "-" and () in more:
                raise InputError("Every model has an intercept. Remove the 0 or -1 from the formula.")
            removed = {frozenset(term) for term in more}
            terms = in_order([*terms, *more] if sign == "+" else (t for t in terms if frozenset(t) not in removed))
        return terms

    def product(self) -> tuple[Term, ...]:
        terms = self.interaction()
        while self.tokens.take("*"):
            more = self.interaction()
            terms = in_order([*terms, *more, *(a + b for a in terms for b in more)])
        return terms

    def interaction(self) -> tuple[Term, ...]:
        terms = self.unit()
        while self.tokens.take(":"):
            more = self.unit()
            terms = in_order(a + b for a in terms for b in more)
        return terms

    def unit(self) -> tuple[Term, ...]:
        if self.tokens.take("("):
            return self.group()
        if self.tokens.function("offset"):
            return self.offset()
        if name := self.tokens.function(*_FUNCTIONS):
            return ((self.call(_FUNCTIONS[name]),),)
        word = self.tokens.word(".", "1", "0")
        if word == ".":
            return tuple((self.plain(column),) for column in self.data.names if column not in self.reserved)
        if word == "0":
            raise InputError("Every model has an intercept. Remove the 0 or -1 from the formula.")
        if word:
            return ((),)
        column = self.tokens.column()
        return ((Atom("power", column, (self.tokens.number(),)) if self.tokens.take("^") else self.plain(column),),)

    def group(self) -> tuple[Term, ...]:
        self.depth += 1
        check_limit(self.depth, _MOST_DEPTH, msg("nested brackets"))
        terms = crossed = self.sum()
        self.tokens.expect(")")
        self.depth -= 1
        degree = self.tokens.number() if self.tokens.take("^") else 1
        if degree not in range(1, 9):
            raise InputError("The power of a bracket in a formula must be a whole number from 1 to 8.")
        for _ in range(int(degree) - 1):
            crossed = in_order([*crossed, *(a + b for a in crossed for b in terms)])
        return crossed

    def offset(self) -> tuple[Term, ...]:
        atom = self.call("log") if self.tokens.function("log", "ln") else Atom("number", self.tokens.column())
        self.offsets.append(atom)
        self.reserved.add(atom.column)
        self.tokens.expect(")")
        return ()

    def call(self, kind: AtomKind) -> Atom:
        column, numbers = self.tokens.column(), []
        while kind in ("band", "spline") and self.tokens.take(",", ";"):
            numbers.append(self.tokens.number())
        self.tokens.expect(")")
        if any(a >= b for a, b in pairwise(numbers)):
            raise InputError('The cuts or knots of "{name}" must increase.', name=column)
        return Atom(kind, column, tuple(numbers))

    def plain(self, column: str) -> Atom:
        if not _is_text(self.data, column):
            return Atom("number", column)
        levels = self.data.factor(column, strict=False).levels
        if sum(not isinstance(level, str) for level in levels) > max(_MOST_NUMBERS_AMONG_TEXT, len(levels) / 2):
            self.data.numbers(column)  # A stray word in a column of amounts must not turn it into a factor.
        return Atom("factor", column)
