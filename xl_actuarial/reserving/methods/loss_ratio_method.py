"""The loss ratio methods: ultimate = loss ratio x premium, or each age's own share of the premium."""

from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.basics.on_level import RateChanges, on_level_factors
from xl_actuarial.reserving.methods.premium import (
    PremiumReserves,
    checked_loss_ratio,
    covered_premium,
    premium_reserves,
    spread,
)
from xl_actuarial.reserving.patterns.additive import additive_pattern
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Pattern, Selection, resolve_pattern
from xl_actuarial.reserving.patterns.tails import fit_line, r_squared

_CURVE_CHART = Chart("line", msg("Loss ratio by age"), "by_age", "Age", ("Loss ratio", "Fitted"))


@on_calendar(partial=True)
def loss_ratio_method(
    triangle: TriangleLike,
    premium: ArrayLike,
    loss_ratio: ArrayLike | None = None,
    *,
    method: Literal["simple", "complementary", "additive"] = "simple",
    rate_changes: RateChanges = None,
    policy_months: float | None = None,
    floor: bool = False,
    pattern: Pattern | None = None,
    **selection: Unpack[Selection],
) -> PremiumReserves:
    """Apply one loss ratio, or one per origin, to the premium. The pattern gives the tail and the timing.

    Without a loss ratio, "simple" takes that of the most developed origins, and "complementary" reads a logarithmic
    curve of the loss ratios by age at the last age. "complementary" leaves fully developed origins as they are.
    "additive" adds each later age's incremental loss ratio; a given loss ratio scales them.
    """
    if method not in ("simple", "complementary", "additive"):
        raise InputError("method is simple, complementary or additive, not {value}.", value=method)
    triangle = as_triangle(triangle)
    earned, notes = covered_premium(premium, triangle)
    on_level, remarks = on_level_factors(triangle, rate_changes, policy_months)
    notes += remarks
    if method == "additive":
        if pattern is not None:
            raise InputError("The additive method makes its own pattern.")
        return _additive(triangle, earned, on_level, loss_ratio, floor, selection, notes)
    pattern = resolve_pattern(triangle, pattern, selection)
    at_last_age, parts = _curve_by_age(triangle, earned * on_level / triangle.covered)
    if loss_ratio is None:
        from_curve = at_last_age if method == "complementary" else None
        loss_ratio, note = _estimate(triangle, pattern, earned * on_level, from_curve)
        notes.append(note)
    ratios = checked_loss_ratio(loss_ratio, triangle) * on_level
    reserve = ratios * earned - triangle.latest
    if method == "complementary":
        reserve = np.where(triangle.future[:, -1], reserve, triangle.latest * (pattern.tail.factor - 1))
    return premium_reserves(
        msg("Simple loss ratio") if method == "simple" else msg("Complementary loss ratio"),
        triangle,
        pattern,
        earned,
        ratios,
        reserve=reserve,
        completed=_completed(triangle, pattern, reserve),
        floor=floor,
        notes=notes,
        parts=parts,
        charts=(_CURVE_CHART,),
    )


def _additive(
    triangle: Triangle,
    earned: Vector,
    on_level: Vector,
    loss_ratio: ArrayLike | None,
    floor: bool,
    selection: Selection,
    notes: list[str],
) -> PremiumReserves:
    """It is Bornhuetter-Ferguson with the pattern and the sum of the incremental loss ratios."""
    pattern, steps = additive_pattern(triangle, earned * on_level / triangle.covered, selection)
    ratios = on_level * checked_loss_ratio(
        steps.sum() * pattern.tail.factor if loss_ratio is None else loss_ratio, triangle
    )
    by_age = {"Age": triangle.ages, "Loss ratio": steps.cumsum(), "Incremental loss ratio": steps}
    formats: dict[str, Format] = {"Loss ratio": "percent", "Incremental loss ratio": "percent"}
    return premium_reserves(
        msg("Additive method"),
        triangle,
        pattern,
        earned,
        ratios,
        reserve=(1 - pattern.developed(triangle)) * ratios * earned,
        completed=spread(triangle, pattern, ratios * earned),
        floor=floor,
        notes=notes,
        parts={"by_age": lambda: Table.of(by_age, title=msg("Loss ratio by age"), formats=formats)},
    )


def _estimate(triangle: Triangle, pattern: Pattern, premium: Vector, from_curve: float | None) -> tuple[float, str]:
    """The loss ratio to use when none is given, and a note that says where it comes from."""
    if from_curve is None:
        age = triangle.latest_age[premium > 0].max()
        oldest = (triangle.latest_age == age) & (premium > 0)
        ratio = float(triangle.latest[oldest] @ pattern.origin_factors(triangle)[oldest] / premium[oldest].sum())
        origins = triangle.named(oldest)
        note = information(
            "loss_ratio_estimated",
            "No loss ratio was given: that of origin {origins}, {ratio:.1%}, is used.",
            origins=origins,
            ratio=ratio,
        )
    else:
        ratio = from_curve * pattern.tail.factor
        note = information(
            "loss_ratio_estimated", "No loss ratio was given: the logarithmic curve gives {ratio:.1%}.", ratio=ratio
        )
    if not ratio >= 0:
        raise InputError("The triangle gives no usable loss ratio. Give one as loss_ratio.")
    return ratio, note


def _curve_by_age(triangle: Triangle, premium: Vector) -> tuple[float, dict[str, Part]]:
    """Fit L = intercept + slope x ln(rank of the age) to the loss ratios by age. NaN without two of them."""
    seen = triangle.observed & ~triangle.partial
    by_age = divide(np.where(seen, triangle.values, 0.0).sum(axis=0), premium @ seen)
    x, known = np.log(np.arange(1.0, len(by_age) + 1)), ~np.isnan(by_age)
    intercept, slope = fit_line(x[known], by_age[known]) if known.sum() > 1 else (np.nan, np.nan)
    fitted = intercept + slope * x
    at_last_age = float(fitted[np.flatnonzero(seen.any(axis=0)).max(initial=0)])
    return at_last_age, {
        "by_age": lambda: Table.of(
            {"Age": triangle.ages, "Loss ratio": by_age, "Fitted": fitted},
            title=msg("Loss ratio by age"),
            formats={"Loss ratio": "percent", "Fitted": "percent"},
        ),
        "curve": lambda: Table.of_figures(
            [
                (msg("Intercept"), intercept, "number"),
                (msg("Slope"), slope, "number"),
                ("R²", r_squared(by_age[known], fitted[known]), "number"),
                (msg("Loss ratio at the last age"), at_last_age, "percent"),
            ],
            title=msg("Logarithmic curve"),
        ),
    }


def _completed(triangle: Triangle, pattern: Pattern, reserve: Vector) -> Matrix | None:
    """The reserve paid out along the pattern; at the next age where the pattern has nothing left to develop."""
    if not pattern.to_ultimate.all():
        return None
    to_come = 1 - pattern.developed(triangle)
    finished = np.abs(to_come) < 1e-12
    along = spread(triangle, pattern, divide(reserve, np.where(finished, 0.0, to_come), 0.0))
    return np.where(finished[:, None] & triangle.ahead, (triangle.latest + reserve)[:, None], along)
