"""All worksheet functions, gathered from the modules of functions/areas."""

import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.functions import areas
from xl_actuarial.functions.declaration import Function

# Searched first, so that the usual first formula of a workbook imports one module only.
_FIRST = f"{areas.__name__}.reserving.chain_ladder"


def _functions() -> Iterator[Function]:
    yield from import_module(_FIRST).FUNCTIONS
    for module in pkgutil.walk_packages(areas.__path__, f"{areas.__name__}."):
        if not module.ispkg and module.name != _FIRST:
            yield from import_module(module.name).FUNCTIONS


@cache
def all_functions() -> tuple[Function, ...]:
    return tuple(_functions())


@cache
def find_function(name: str) -> Function:
    for function in _functions():
        if function.name == name.strip().upper():
            return function
    from difflib import get_close_matches

    close = get_close_matches(name.upper(), [function.name for function in all_functions()])
    raise InputError(
        'There is no function "{name}".{hint} "xl-actuarial functions" lists them.',
        name=name,
        hint=msg(" Did you mean {names}?", names=listed(close)) if close else "",
    )
