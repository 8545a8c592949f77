"""The value of a formula that this package wrote, for readers that do not recalculate: previews, Protected View.

It knows only the functions that the close uses, all of them in Excel 2016. Users' formulas never come here.
"""

import math
import operator
import re
import statistics
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeAlias

Fetch: TypeAlias = Callable[[int], Any]
"""The value of the nth reference of a formula: a cell's value, or a list of them for a range."""
Node: TypeAlias = Callable[[Fetch], Any]

REFERENCE = "§"
FAULTS = (ArithmeticError, ValueError, IndexError)
"""What stands for an error value."""

_TOKEN = re.compile(r'"[^"]*"|\d+\.?\d*(?:E-?\d+)?|[A-Z][A-Z.]*\(|<>|<=|>=|\S')
_LEVELS = (("=", "<>", "<", ">", "<=", ">="), ("&",), ("+", "-"), ("*", "/"), ("^",))


def _number(value: Any) -> float:
    if isinstance(value, str):
        raise ValueError(value)
    return value or 0.0


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else f"{value:.15g}"


def _comparing(test: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    def key(value: Any, other: Any) -> tuple[bool, Any]:
        value = ("" if isinstance(other, str) else 0.0) if value is None else value
        return (True, value.casefold()) if isinstance(value, str) else (False, value)

    return lambda a, b: test(key(a, b), key(b, a))


def _arithmetic(compute: Callable[..., float]) -> Callable[..., float]:
    return lambda *values: compute(*map(_number, values))


def _each(compute: Callable[..., Any]) -> Callable[..., Any]:
    """Applied cell by cell when given ranges, as inside SUMPRODUCT."""

    def apply(*values: Any) -> Any:
        if list not in map(type, values):
            return compute(*values)
        size = next(len(value) for value in values if type(value) is list)
        return list(map(compute, *(value if type(value) is list else [value] * size for value in values)))

    return apply


def _cells(values: tuple[Any, ...]) -> Iterator[Any]:
    for value in values:
        yield from value if type(value) is list else (value,)


def _is_number(value: Any) -> bool:
    return type(value) in (float, int)


def _over_numbers(compute: Callable[[list[float]], Any]) -> Callable[..., Any]:
    return lambda *values: compute([cell for cell in _cells(values) if _is_number(cell)])


def _line(y: Any, x: Any) -> statistics.LinearRegression:
    points = [(a, b) for a, b in zip(_cells((x,)), _cells((y,)), strict=True) if _is_number(a) and _is_number(b)]
    return statistics.linear_regression([a for a, _ in points], [b for _, b in points])


def _sum_of_products(*ranges: Any) -> float:
    rows = zip(*(list(_cells((cells,))) for cells in ranges), strict=True)
    return math.fsum(math.prod(row) for row in rows if all(map(_is_number, row)))


def _matches(cells: Any, wanted: Any) -> list[bool]:
    return [cell is not None and _equal(cell, wanted) for cell in _cells((cells,))]


def _match(wanted: Any, cells: Any, _: float) -> Any:
    """Of several values at once, one that is absent gives no number."""
    if type(wanted) is list:
        return [found.index(True) + 1 if any(found) else None for found in (_matches(cells, one) for one in wanted)]
    return _matches(cells, wanted).index(True) + 1


_equal = _comparing(operator.eq)
_COMPARISONS = (operator.eq, operator.ne, operator.lt, operator.gt, operator.le, operator.ge)
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_OPERATORS = {
    **{sign: _each(_comparing(test)) for sign, test in zip(_LEVELS[0], _COMPARISONS, strict=True)},
    **{sign: _each(_arithmetic(compute)) for sign, compute in _ARITHMETIC.items()},
    "&": lambda a, b: _text(a) + _text(b),
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ABS": _each(_arithmetic(abs)),
    "AND": lambda *values: all(values),
    "AVERAGE": _over_numbers(statistics.fmean),
    "COUNT": _over_numbers(len),
    "EXP": _each(_arithmetic(math.exp)),
    "GEOMEAN": _over_numbers(statistics.geometric_mean),
    "INDEX": lambda cells, at: list(_cells((cells,)))[int(at) - 1],
    "INTERCEPT": lambda y, x: _line(y, x).intercept,
    "ISNUMBER": _each(_is_number),
    "LN": _each(_arithmetic(math.log)),
    "MATCH": _match,
    "MAX": _over_numbers(lambda numbers: max(numbers, default=0.0)),
    "MIN": _over_numbers(lambda numbers: min(numbers, default=0.0)),
    "N": lambda value: value if _is_number(value) else 0.0,
    "NORMSINV": _arithmetic(statistics.NormalDist().inv_cdf),
    "NOT": operator.not_,
    "OR": lambda *values: any(values),
    "PRODUCT": _over_numbers(math.prod),
    "SLOPE": lambda y, x: _line(y, x).slope,
    "SQRT": _arithmetic(math.sqrt),
    "SUM": _over_numbers(math.fsum),
    "SUMIF": lambda keys, key, cells: _sum_of_products(list(map(float, _matches(keys, key))), cells),
    "SUMPRODUCT": _sum_of_products,
    "SUMSQ": _over_numbers(lambda numbers: math.fsum(x * x for x in numbers)),
    "TRIM": _each(lambda value: _text(value).strip(" ")),
}


def _call(name: str, arguments: list[Node]) -> Node:
    if name == "IF":
        test, yes, no = arguments
        return lambda fetch: yes(fetch) if test(fetch) else no(fetch)
    if name == "ISNUMBER":
        return _applied(FUNCTIONS[name], _call("IFERROR", [*arguments, _constant(None)]))
    if name == "IFERROR":

        def attempt(fetch: Fetch) -> Any:
            try:
                return arguments[0](fetch)
            except FAULTS:
                return arguments[1](fetch)

        return attempt
    return _applied(FUNCTIONS[name], *arguments)


def _applied(compute: Callable[..., Any], *arguments: Node) -> Node:
    return lambda fetch: compute(*[argument(fetch) for argument in arguments])


def _constant(value: Any) -> Node:
    return lambda _: value


class _Parser:
    def __init__(self, shape: str) -> None:
        self.tokens = ["", *reversed(_TOKEN.findall(shape))]
        self.references = 0

    def expression(self, level: int = 0) -> Node:
        if level == len(_LEVELS):
            return self._operand()
        node = self.expression(level + 1)
        while self.tokens[-1] in _LEVELS[level]:
            node = _applied(_OPERATORS[self.tokens.pop()], node, self.expression(level + 1))
        return node

    def _operand(self) -> Node:
        token = self.tokens.pop()
        if token == REFERENCE:
            at, self.references = self.references, self.references + 1
            return lambda fetch: fetch(at)
        if token == "-":
            return _applied(_OPERATORS["-"], _constant(0.0), self._operand())
        if not token.endswith("("):
            return _constant(token[1:-1] if token.startswith('"') else float(token))
        arguments = [self.expression()]
        while self.tokens.pop() == ",":
            arguments.append(self.expression())
        return arguments[0] if token == "(" else _call(token[:-1], arguments)


@cache
def compiled(shape: str) -> Node:
    """A formula without its equals sign, in which REFERENCE stands for each reference."""
    parser = _Parser(shape)
    node = parser.expression()
    if parser.tokens != [""]:
        raise SyntaxError(shape)
    return node
