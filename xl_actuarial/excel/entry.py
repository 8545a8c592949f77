"""The one xlwings UDF behind every wrapper and ribbon button."""

from typing import Any

import xlwings as xw

from xl_actuarial.hosts.cells import calculate, reason
from xl_actuarial.hosts.wire import from_com, reply


@xw.func
@xw.arg("action", "raw")
@xw.arg("language", "raw")
@xw.arg("arguments", "raw")
@xw.ret("raw")
def dispatch(action: Any, language: Any, *arguments: Any) -> Any:
    """Run a worksheet function, named in capitals, or a step of a ribbon button, named in lower case."""
    if action.isupper():
        return calculate(action, language, arguments)
    from xl_actuarial.hosts.actions import ACTIONS

    try:
        return reply("done", ACTIONS[action](language, *map(from_com, arguments)))
    except Exception as error:  # The user gets a message box, never a traceback.
        return reply("refused", [[reason(error, language)]])
