"""When a reserve will be paid."""

import numpy as np

from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.link_ratios import divide


def payment_shares(triangle: Triangle, factors: Vector) -> tuple[Matrix, Mask]:
    """The share of each origin's reserve that falls in each future cell, and the origins that follow the factors.

    Where the factors promise nothing, or recoveries that cancel most of the payments, signed shares would be
    meaningless: the size of each movement is used, or failing that the next age. An origin at the last age has none.
    """
    future = triangle.future
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(np.where(future, np.append(1.0, factors), 1.0).cumprod(axis=1), axis=1, prepend=1.0)
    steps = np.where(np.abs(steps) < 1e100, steps, 0.0)
    gross = np.abs(steps).sum(axis=1)
    moving = gross > 1e-12
    follows = moving & (np.abs(steps.sum(axis=1)) >= 0.25 * gross)
    next_age = future & (future.cumsum(axis=1) == 1)
    steps = np.where(follows[:, None], steps, np.where(moving[:, None], np.abs(steps), next_age))
    return divide(steps, steps.sum(axis=1, keepdims=True), 0.0), follows
