"""The catalogue as ordinary @xw.func functions, for xlwings' own add-in.

Its wrappers cannot return a true Excel error, so a refusal is text that begins with #VALUE!.
"""

import inspect
from collections.abc import Callable
from typing import Any

import xlwings as xw

from xl_actuarial.excel.wrappers import argument_help
from xl_actuarial.functions.declaration import Function
from xl_actuarial.functions.long_text import shortened
from xl_actuarial.hosts.cells import calculate, recent_refusals


def as_udf(function: Function) -> Callable[..., Any]:
    def udf(*arguments: Any) -> Any:
        (status, *_), *rows = calculate(function.name, "en", arguments)
        return [[shortened(f"#VALUE! {recent_refusals[-1]}")]] if status.startswith("error") else rows

    kind, no_default = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
    parameters = [
        inspect.Parameter(name, kind, default=no_default if name in function.required else None)
        for name in function.parameters
    ]
    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__ = function.help
    udf.__annotations__ = {}
    udf.__dict__["__signature__"] = inspect.Signature(parameters)
    decorated = xw.ret("raw")(xw.func(udf))
    for name, text in zip(function.parameters, argument_help(function, "en"), strict=True):
        decorated = xw.arg(name, "raw", doc=text)(decorated)
    return decorated
