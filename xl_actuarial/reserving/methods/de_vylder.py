"""De Vylder's least squares (1978): increment = level of the origin x share of the age."""

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.methods.london_chain import unseen_notes
from xl_actuarial.reserving.patterns.link_ratios import divide

_MOST_ROUNDS, _CHECK_EVERY = 10_000, 200
_NEGLIGIBLE = 1e-18
_SHARE_CHART = Chart("column", msg("Share paid by age"), "parameters", "Age", ("Share",))


@on_calendar()
def de_vylder(triangle: TriangleLike) -> Reserves:
    """The reserve is the sum of the fitted future increments, not the level less the latest amount."""
    triangle = as_triangle(triangle)
    seen = (~np.isnan(triangle.increments)).astype(float)
    increments = np.nan_to_num(triangle.increments)
    level, share = _alternate(increments, seen)
    _require_levels(triangle, increments, seen, share)
    fitted = np.outer(level, share)
    to_come = np.where(triangle.future, fitted, 0.0).cumsum(axis=1)
    completed = triangle.to_date(np.where(triangle.future, triangle.latest[:, None] + to_come, triangle.values))
    total = share.sum() if abs(share.sum()) > 1e-12 else 1.0
    return Reserves(
        title=msg("De Vylder"),
        triangle=triangle,
        ultimate=completed[:, -1],
        completed=completed,
        parts={
            "parameters": lambda: Table.of(
                {"Age": triangle.ages, "Share": share / total},
                title=msg("Share paid by age"),
                formats={"Share": "percent"},
            ),
            "levels": lambda: Table.of(
                {"Origin": triangle.origins, "Fitted total": level * total},
                title=msg("Fitted total by origin"),
                formats={"Fitted total": "amount"},
            ),
            "sum_of_squares": float((seen * (increments - fitted) ** 2).sum()),
        },
        notes=tuple(unseen_notes(triangle, (seen.T @ level**2)[1:] == 0)),
        origin_notes={
            int(row): warning("latest_zero", "Latest is 0, so nothing is projected.")
            for row in np.flatnonzero((level == 0) & (triangle.latest == 0))
        },
        charts=(ULTIMATE_CHART, _SHARE_CHART),
    )


def _alternate(increments: Matrix, seen: Matrix) -> tuple[Vector, Vector]:
    """Solve for the levels and for the shares in turn. The shares keep a length of 1 meanwhile."""
    share = np.sqrt(divide((increments**2).sum(axis=0), seen.sum(axis=0), 0.0))
    if not share.any():
        return np.zeros(len(increments)), share
    level: Vector = np.zeros(len(increments))
    earlier_change = np.inf
    for done in range(1, _MOST_ROUNDS):
        share = share / (np.sqrt(share @ share) or 1.0)
        before, level = level, _regress(increments, seen, share)
        change = float((level - before) @ (level - before))
        if change < 1e-24 * (level @ level):
            return level, share
        if done % _CHECK_EVERY == 0:
            # Steps that hardly shrink lead to an infinite level.
            if change > earlier_change / 4:
                break
            earlier_change = change
        share = _regress(increments.T, seen.T, level)
    raise InputError(
        "De Vylder's least squares do not settle on this triangle: its origins share no pattern. Use another method."
    )


def _regress(values: Matrix, seen: Matrix, on: Vector) -> Vector:
    """The slope through zero of each row; 0 where the row sees nothing of `on`."""
    squares = on * on
    weight = seen @ squares
    return (values @ on) / np.where(weight > _NEGLIGIBLE * squares.sum(), weight, np.inf)


def _require_levels(triangle: Triangle, increments: Matrix, seen: Matrix, share: Vector) -> None:
    has_claims = increments.any(axis=1) | (triangle.latest != 0)
    unknown = (seen @ share**2 <= _NEGLIGIBLE) & has_claims & triangle.future[:, -1]
    if unknown.any():
        raise InputError(
            "De Vylder has no level for origin {origins}: none of its increments is known at an age that carries a "
            "share. Use another method.",
            origins=triangle.named(unknown),
        )
