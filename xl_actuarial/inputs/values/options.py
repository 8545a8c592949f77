"""Option text and option ranges to keyword arguments. The annotation of each keyword says how to read it."""

import re
from collections.abc import Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.limits import LARGEST_NUMBER
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.types import as_label
from xl_actuarial.inputs.values.cells import as_grid, is_blank, is_error, is_omitted, to_switch
from xl_actuarial.inputs.values.numbers import is_dash, number_readings

_NO = object()
_PAIR = re.compile(r"""(?:(?<!\w)"[^"\n]*"(?!\w)|(?<!\w)'[^'\n]*'(?!\w)|[^;\n])+""")
"""Up to a semicolon that is not within quotation marks."""


def split_options(cells: Any) -> dict[str, Any]:
    """Keys with their raw values, from "a=1; b=2" or from rows of a key and its value or values.

    A key with a blank value is left out, so that an unused row of an options range means the default.
    """
    if is_omitted(cells):
        return {}
    pairs: list[tuple[Any, Any]] = []
    for key, *values in cells.items() if isinstance(cells, Mapping) else as_grid(cells):
        while values and is_blank(values[-1]):
            values.pop()
        if values:
            pairs.append((key, values[0] if len(values) == 1 else values))
        elif is_error(key):
            raise InputError("The options hold {error}. Fix that cell.", error=key)
        elif "=" in str(key) or (not is_blank(key) and len(as_grid(cells)[0]) == 1):
            pairs += [_split_pair(text) for text in _PAIR.findall(str(key)) if text.strip()]
    options: dict[str, Any] = {}
    for raw_key, value in pairs:
        key = str(raw_key).strip().casefold()
        if key in options:
            raise InputError('The option "{key}" is given twice. Keep one.', key=key)
        if not is_blank(value):
            options[key] = value
    return options


def _split_pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not value.strip():
        raise InputError('The option "{text}" has no value. Write options as key=value; key=value.', text=text.strip())
    return key, value.strip()


def convert(value: Any, annotation: Any, name: str) -> Any:
    """A cell, text or list as the annotated type: bool, int, float, str, Literal, Sequence, Mapping or a union."""
    converted = _try(value, annotation)
    if converted is _NO:
        raise InputError(
            '{name} must be {expected}, not "{value}".', name=name, expected=describe(annotation), value=value
        )
    return converted


def describe(annotation: Any) -> str:
    """The accepted values in words, for messages and the reference."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        first, *others = (describe(member) for member in arguments if member is not NoneType)
        for other in others:
            first = msg("{first} or {second}", first=first, second=other)
        return first
    if origin is Literal:
        return joined(arguments, ", ")
    if origin is Mapping:
        return msg("a list of label:value pairs")
    if origin is Sequence:
        return msg("a list of labels") if arguments[0] is str else msg("a list of numbers, such as 1.5, 2")
    return {bool: msg("true or false"), int: msg("a whole number"), float: msg("a number"), str: msg("text")}[
        annotation
    ]


def _try(value: Any, annotation: Any) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        # Free text accepts anything, so it comes last.
        attempts = (_try(value, member) for member in sorted(arguments, key=lambda member: member is str))
        return next((attempt for attempt in attempts if attempt is not _NO), _NO)
    if origin is Mapping:
        return _try_mapping(value, arguments[1])
    if origin is Sequence:
        if isinstance(value, str) and arguments[0] in (int, int | None):
            value = re.split(r"\s*,\s*|\s+", value.strip())  # Whole numbers have no decimal comma.
        items = [_try(item, arguments[0]) for item in _items(value, numeric=arguments[0] is not str)]
        return _NO if any(item is _NO for item in items) else tuple(items)
    if isinstance(value, list | tuple | np.ndarray | Mapping) or is_error(value):
        return _NO
    if is_blank(value) or annotation is NoneType:
        return None if is_blank(value) and annotation is NoneType else _NO
    if origin is Literal:
        wanted = re.sub(r"[\s-]+", "_", str(as_label(value)).strip().casefold())
        return next((choice for choice in arguments if str(choice).casefold() == wanted), _NO)
    if annotation is str:
        return str(as_label(value)).strip()
    if annotation is bool:
        switch = to_switch(value)
        return _NO if switch is None else switch
    number = _option_number(value)
    if annotation is int:
        number = to_switch(value) if number is None else number
        return int(number) if number is not None and number == int(number) else _NO
    if annotation is not float:
        raise TypeError(f"No reader for the annotation {annotation!r}.")
    return _NO if number is None else number


def _option_number(value: Any) -> float | None:
    """A number however it is written. 1.000 is one, but 1,000 could be one or a thousand, and is refused."""
    point, comma = number_readings(value)
    number = comma if point is None else point
    if number is None or is_dash(value) or (comma not in (None, number) and "," in value):
        return None
    if abs(number) > LARGEST_NUMBER:
        return None
    return number if abs(number) >= 1 / LARGEST_NUMBER else 0.0


def _items(value: Any, *, numeric: bool) -> list[Any]:
    if isinstance(value, list | tuple | np.ndarray):
        return list(value)
    if not isinstance(value, str):
        return [value]
    if numeric and "." not in value and re.search(r"\d,\d", value):
        # Decimal commas, as in "1,5 1,2"; without a space, "1,5" could be one number or two.
        items = re.split(r",?\s+", value.strip())
        if len(items) == 1 and value.count(",") == 1 and not value.startswith("0,"):
            return [[value]]
        if len(items) > 1 or value.count(",") == 1:
            return items
    return [item.strip() for item in re.split(r"\s*,\s*|\s+" if numeric else ",", value.strip())]


def _try_mapping(value: Any, annotation: Any) -> Any:
    if isinstance(value, Mapping):
        pairs = [(str(key), ":", item) for key, item in value.items()]
    else:
        # A comma between digits is a decimal comma unless another pair follows it.
        texts = re.split(r",(?=[^,]*:)", value) if isinstance(value, str) else _items(value, numeric=False)
        pairs = [str(text).rpartition(":") for text in texts if not is_blank(text)]
    converted = {key.strip(): _try(item, annotation) if colon else _NO for key, colon, item in pairs}
    return _NO if len(converted) != len(pairs) or any(item is _NO for item in converted.values()) else converted
