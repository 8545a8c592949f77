"""The option `fixed`: relativities that the user imposes, written column:level:value."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Label
from xl_actuarial.pricing.glm.terms.row_filter import no_such_level
from xl_actuarial.pricing.segment.wording import band_bounds
from xl_actuarial.pricing.slips.spelling import spelling

Fixed: TypeAlias = Mapping[str, float]


def fixed_column(key: str, data: Data) -> str:
    column, colon, _ = key.partition(":")
    if not colon:
        raise InputError("Write fixed as column:level:relativity, such as region:South:1.2, sex:F:1.")
    return data.require(column.strip())


def fixed_levels(fixed: Fixed, data: Data, levels: Mapping[str, Sequence[Label]]) -> dict[str, dict[int, float]]:
    """By column, the relativity of each level that is named. A band is named by its label or by a value in it."""
    found: dict[str, dict[int, float]] = {}
    for key, value in fixed.items():
        column, wanted = fixed_column(key, data), key.partition(":")[2].strip()
        if column not in levels:
            raise InputError('fixed names "{name}", which is not a factor of the formula.', name=column)
        if not 1e-6 <= value <= 1e6:
            raise InputError("A fixed relativity must be above zero, and under a million.")
        own, code = found.setdefault(column, {}), level_code(column, wanted, levels[column])
        if own.setdefault(code, value) != value:
            raise InputError('fixed gives two relativities to "{level}". Keep one.', level=levels[column][code])
    return found


def level_code(column: str, wanted: str, levels: Sequence[Label]) -> int:
    for same in (str, spelling):
        if codes := [code for code, level in enumerate(levels) if same(level) == same(wanted)]:
            return codes[0]
    try:
        number = float(wanted)
    except ValueError:
        raise no_such_level(column, wanted, tuple(levels)) from None
    for code, level in enumerate(levels):
        if (bounds := band_bounds(level)) and bounds[0] <= number < bounds[1]:
            return code
    raise no_such_level(column, wanted, tuple(levels))


def base_beside(
    fixed: Mapping[int, float],
    levels: Sequence[Label],
    column: str,
    rule: str,
    named: str | None,
    volumes: Any,
    usable: Any,
) -> str | None:
    """The base to name: a level fixed at 1 if the usual one is fixed at anything else, or else the next free one."""
    if not fixed:
        return named
    order = np.argsort(-volumes, kind="stable") if rule == "exposure" else np.arange(len(levels))
    allowed = [
        code for code in order[:: -1 if rule == "last" else 1].tolist() if usable[code] and fixed.get(code, 1) == 1
    ]
    if named is not None:
        allowed = [code for code in allowed if code == level_code(column, named, levels)]
    if not allowed:
        raise InputError('The base of "{name}" has a relativity of 1. Fix the other levels against it.', name=column)
    return str(levels[allowed[0]])
