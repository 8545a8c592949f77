"""London pivot (Straub 1988): the lines of all ages pass through one point, C[j+1] + a = f[j] x (C[j] + a)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.methods.chain_ladder import additive_notes
from xl_actuarial.reserving.methods.london_chain import (
    Steps,
    line_table,
    project_lines,
    typed_by_step,
    unseen_notes,
)
from xl_actuarial.reserving.patterns.link_ratios import divide

_ZOOMS, _PIECES = 7, 64


@on_calendar()
def london_pivot(
    triangle: TriangleLike, *, pivot: float | None = None, slopes: Sequence[float | None] | None = None
) -> Reserves:
    """Find the pivot a with the least squared error; given it, each slope has a closed form.

    `pivot` and `slopes` type over the fit.
    """
    triangle = as_triangle(triangle)
    steps, typed = Steps.of(triangle), typed_by_step(slopes, triangle, "slopes")
    notes = unseen_notes(triangle, np.isnan(typed) & (steps.count == 0))
    if pivot is None:
        pivot, search_notes = _search(steps)
        notes += search_notes
    if np.isinf(pivot):
        slope, intercept = np.where(np.isnan(typed), 1.0, typed), np.where(np.isnan(typed), steps.mean_d, 0.0)
    else:
        above, below = (sums[0] for sums in _slope_sums(steps, np.array([pivot])))
        slope = np.where(np.isnan(typed), 1 + divide(above, below, 0.0), typed)
        # Amounts that all sit on the pivot have no slope, and add their mean increment.
        intercept = np.where((below == 0) & np.isnan(typed), steps.mean_d, (slope - 1) * pivot)
        if pivot < 0 and -pivot < np.nanmax(triangle.values):
            notes.append(
                warning(
                    "unstable_pivot", "The pivot lies among the amounts, which makes the slopes unstable. Check them."
                )
            )
    title = msg("Line from each age to the next (pivot: {pivot:,.2f})", pivot=pivot)
    completed = project_lines(triangle, slope, intercept)
    return Reserves(
        title=msg("London pivot"),
        triangle=triangle,
        ultimate=completed[:, -1],
        completed=completed,
        parts={
            "parameters": lambda: replace(line_table(triangle, steps, slope, intercept), title=title),
            "pivot": pivot,
            "sum_of_squares": lambda: float(steps.squared_errors(slope, intercept).sum()),
        },
        notes=tuple(notes),
        origin_notes=additive_notes(triangle, completed),
    )


def _slope_sums(steps: Steps, pivots: Vector) -> tuple[Matrix, Matrix]:
    """The sums of d (x + a) and of (x + a)², by pivot and column. Their ratio is the slope less 1."""
    shifted = steps.mean_x + pivots[:, None]
    return steps.xd + steps.count * steps.mean_d * shifted, steps.xx + steps.count * shifted**2


def _gain(steps: Steps, pivots: Vector) -> tuple[Vector, Vector]:
    """How far each pivot lowers the squared error below that of an infinite one, and the derivative of that gain."""
    varies = steps.xx > 0
    above, below = (sums[:, varies] for sums in _slope_sums(steps, pivots))
    count, mean_d, xx, xd = (values[varies] for values in (steps.count, steps.mean_d, steps.xx, steps.xd))
    shifted = steps.mean_x[varies] + pivots[:, None]
    gain = (xd**2 + count * mean_d * (2 * xd * shifted - mean_d * xx)) / below
    return gain.sum(axis=1), (2 * count * above / below * (mean_d * xx - xd * shifted) / below).sum(axis=1)


def _search(steps: Steps) -> tuple[float, list[str]]:
    """Scan the whole line, since the error has several local minima, then close in on each."""
    varies = steps.xx > 0
    if not varies.any() or not (steps.dd + steps.mean_d**2)[varies].any():
        return 0.0, [information("pivot_undetermined", "The triangle does not determine a pivot: 0 is used.")]
    widths = np.sqrt(steps.xx[varies] / steps.count[varies])
    scale = float((np.abs(steps.mean_x[varies]) + widths).max())
    # Each column changes fastest within a few of its own deviations of minus its mean.
    nearby = -steps.mean_x[varies] + widths * np.tan(np.linspace(-1.5, 1.5, 15))[:, None]
    scan = np.unique(np.append(scale / 1000 * np.sinh(np.linspace(-24, 24, 481)), nearby))
    rising = _gain(steps, scan)[1] > 0
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    low, high = scan[peaks], scan[peaks + 1]
    for _ in range(_ZOOMS):
        step = (high - low) / _PIECES
        inner = low[:, None] + step[:, None] * np.arange(1, _PIECES)
        rising = _gain(steps, inner.ravel())[1].reshape(inner.shape) > 0
        low = low + step * rising.cumprod(axis=1).sum(axis=1)
        high = low + step
    gains = _gain(steps, high)[0]
    if not (gains > 0).any():
        return np.inf, [information("pivot_infinite", "No finite pivot fits best: each age adds its mean increment.")]
    best = float(high[gains.argmax()])
    return (best if abs(best) > 1e-11 * scale else 0.0), []
