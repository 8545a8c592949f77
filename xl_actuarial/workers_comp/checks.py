"""Checks on single arguments and options, and ratios that may have no value."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.rows import LARGEST


def within(name: str, value: float, least: float = 0, most: float = LARGEST, *, whole: bool = False) -> None:
    if not least <= value <= most:
        raise InputError(
            "{name} must lie between {least:g} and {most:g}, not {value:g}.",
            name=name,
            least=least,
            most=most,
            value=value,
        )
    if whole and value != int(value):
        raise InputError(
            '{name} must be {expected}, not "{value}".', name=name, expected=msg("a whole number"), value=value
        )


def one_of(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(
            '{name} must be {expected}, not "{value}".', name=name, expected=listed(choices, 60), value=value
        )


def ratio(above: Any, below: Any) -> Any:
    """above / below, or NaN where below is zero or next to it."""
    out = np.full(np.broadcast(above, below).shape, np.nan)
    return np.divide(above, below, out=out, where=np.abs(below) > 1 / LARGEST)[()]
