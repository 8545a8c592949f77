"""The pattern of the additive method, in which each age adds a share of the premium."""

from dataclasses import replace
from typing import cast

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Pattern, Selection, fit_pattern
from xl_actuarial.reserving.patterns.ratio_choice import RatioChoice


def additive_pattern(triangle: Triangle, premium: Vector, selection: Selection) -> tuple[Pattern, Vector]:
    """The pattern, and the incremental loss ratio of each age. `premium` is that of whole origin periods.

    An increment is left out with the link ratio that leads to it.
    """
    if selection.get("average", "volume") != "volume" or selection.get("factors") is not None:
        raise InputError("The additive method has no link ratios to average or type over. Remove average and factors.")
    choice = cast(Selection, {key: value for key, value in selection.items() if key in RatioChoice.__annotations__})
    used = np.column_stack([(triangle.observed & ~triangle.partial)[:, 0], fit_pattern(triangle, **choice).weights > 0])
    steps = divide(np.where(used, triangle.increments, 0.0).sum(axis=0), premium @ used, 0.0)
    reached = steps.cumsum()
    if (unusable := (reached <= 0) & np.maximum.accumulate(reached != 0)).any() or not used[:, 0].any():
        raise InputError(
            "The loss ratio up to age {age} is not positive, so the additive method has no pattern. Use another.",
            age=triangle.ages[int(unusable.argmax())],
        )
    implied = np.where(used[:, 1:].any(axis=0), divide(reached[1:], reached[:-1]), np.nan)
    pattern = fit_pattern(triangle, **cast(Selection, {**selection, "factors": implied.tolist()}))
    if (attached := selection.get("tail_attach")) is not None:
        raise InputError(
            "The additive method takes a tail at the last age only. Remove tail_attach={age}.", age=attached
        )
    return replace(pattern, averaged=implied), steps
