"""The one xlwings UDF behind every wrapper and ribbon button."""

from typing import Any

import xlwings as xw

from xl_actuarial.hosts.cells import calculate


@xw.func
@xw.arg("action", "raw")
@xw.arg("language", "raw")
@xw.arg("arguments", "raw")
@xw.ret("raw")
def dispatch(action: Any, language: Any, *arguments: Any) -> Any:
    """Run a worksheet function, named in capitals, or a step of a ribbon button, named in lower case."""
    if action.isupper():
        return calculate(action, language, arguments)
    from xl_actuarial.hosts.actions import act

    return act(action, language, arguments)
