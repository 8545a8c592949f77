"""Two valuations compared: actual against expected payments, and the causes of the change in reserve."""

from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.reserving.accounts.payment_timing import schedule, ultimates
from xl_actuarial.reserving.basics.result_tables import TableLike
from xl_actuarial.reserving.patterns.link_ratios import divide

_PAYMENTS_CHART = Chart("column", msg("Actual and expected payments"), "summary", "Origin", ("Expected", "Actual"))
_CAUSES_CHART = Chart("bar", msg("From the opening to the closing reserve"), "causes", "Cause", ("Amount",))


@dataclass(frozen=True, eq=False)
class _Period:
    """What happened between the valuations. `reserve` is by origin of the first; the rest by origin common to both."""

    reserve: Vector
    old_rows: Indices
    new_rows: Indices
    expected: Vector
    actual: Vector
    restated: Vector
    notes: tuple[str, ...]


def actual_vs_expected(
    previous_paid: TriangleLike,
    paid: TriangleLike,
    previous_estimate: TableLike | Triangle | None = None,
    completed: TriangleLike | None = None,
) -> Result:
    """The payments that the previous estimate expected up to this valuation, against those that were made."""
    before, now = as_triangle(previous_paid), as_triangle(paid)
    period = _period(before, now, previous_estimate, completed)
    amounts = {"Expected": period.expected, "Actual": period.actual, "Difference": period.actual - period.expected}
    total = {name: float(values.sum()) for name, values in amounts.items()}
    ratio = float(divide(total["Actual"], total["Expected"]))
    summary = Table.of(
        {
            "Origin": [now.origins[row] for row in period.new_rows],
            **amounts,
            "Actual / expected": divide(period.actual, period.expected),
        },
        title=_PAYMENTS_CHART.title,
        formats={**dict.fromkeys(amounts, "amount"), "Actual / expected": "percent"},
        total={**total, "Actual / expected": ratio},
    )
    return Result(
        title=msg("Actual against expected"),
        parts={"summary": summary, **{name.lower(): value for name, value in total.items()}, "ratio": ratio},
        notes=period.notes,
        charts=(_PAYMENTS_CHART,),
    )


def reserve_movement(
    previous_paid: TriangleLike,
    paid: TriangleLike,
    previous_estimate: TableLike | Triangle | None = None,
    estimate: TableLike | Triangle | None = None,
    *,
    rescale: bool = True,
) -> Result:
    """Opening reserve to closing reserve, by cause.

    With `rescale`, the reserve that was expected to remain moves with the amount paid, as under chain ladder.
    """
    before, now = as_triangle(previous_paid), as_triangle(paid)
    period = _period(before, now, previous_estimate, None)
    ultimate, notes = ultimates(now, estimate)
    origins = list(dict.fromkeys((*before.origins, *now.origins)))
    old, new = np.arange(before.shape[0]), np.array([origins.index(origin) for origin in now.origins])
    common, is_new = period.old_rows, new >= len(old)

    def placed(rows: Indices, values: Vector) -> Vector:
        return np.bincount(rows, values, len(origins)).astype(float)

    expected_paid = before.latest[common] + period.expected
    per_unit_paid = divide(period.reserve[common] - period.expected, expected_paid, 0.0) if rescale else 0.0
    opening, closing = placed(old, period.reserve), placed(new, ultimate - now.latest)
    causes = {
        "Payments": -placed(common, period.actual) - placed(new, now.latest * is_new),
        "New origins": placed(new, ultimate * is_new),
        "Experience": placed(common, (period.actual - period.expected) * (1 + per_unit_paid)),
        "Data changes": placed(common, period.restated * per_unit_paid) - opening * ~np.isin(range(len(origins)), new),
    }
    unexplained = closing - opening - sum(causes.values())
    causes["Assumptions"] = np.where(np.abs(unexplained) > 1e-12 * np.abs(ultimate).max(), unexplained, 0.0)
    columns = {"Opening reserve": opening, **causes, "Closing reserve": closing}
    total = {name: float(values.sum()) for name, values in columns.items()}
    return Result(
        title=msg("Reserve movement"),
        parts={
            "summary": Table.of(
                {"Origin": origins, **columns},
                title=msg("Movement by origin"),
                formats=dict.fromkeys(columns, "amount"),
                total=total,
            ),
            "causes": Table.of(
                {"Cause": _cause_names(), "Amount": list(total.values())},
                title=_CAUSES_CHART.title,
                formats={"Amount": "amount"},
            ),
            "change": total["Closing reserve"] - total["Opening reserve"],
            "prior_years": total["Experience"] + total["Assumptions"],
        },
        notes=tuple(dict.fromkeys((*period.notes, *notes))),
        charts=(_CAUSES_CHART,),
    )


def _cause_names() -> list[str]:
    return [
        *(msg("Opening reserve"), msg("Payments"), msg("New origins"), msg("Experience")),
        *(msg("Data changes"), msg("Assumptions"), msg("Closing reserve")),
    ]


def _period(
    before: Triangle, now: Triangle, estimate: TableLike | Triangle | None, completed: TriangleLike | None
) -> _Period:
    old_rows = np.flatnonzero([origin in now.origins for origin in before.origins])
    shared = min(before.shape[1], now.shape[1])
    if not len(old_rows) or before.ages[:shared] != now.ages[:shared]:
        raise InputError("The two triangles must share origins and ages. Select both with their labels.")
    new_rows = np.array([now.origins.index(before.origins[row]) for row in old_rows])
    # In steps from the column of each previous amount, which lies before it on a partial diagonal.
    start = -before.clock.shortfall[old_rows]
    end = now.latest_age[new_rows] - before.latest_age[old_rows] - now.clock.shortfall[new_rows]
    if (end < start).any() or not (end > start).any():
        raise InputError("paid must be valued later than previous_paid. Check their order and their origin labels.")
    plan = schedule(before, estimate, completed)
    closes = np.arange(before.shape[1]) + (start == 0)[:, None]
    opens = np.maximum(closes - 1, start[:, None])
    expected = (plan.payments[old_rows] * np.clip((end[:, None] - opens) / (closes - opens), 0, 1)).sum(axis=1)
    # The tail is due within one origin period of the last age, as far as the new triangle goes.
    beyond = np.clip((before.latest_age[old_rows] + end + 1 - before.shape[1]) / before.ages_per_origin, 0, 1)
    expected += plan.tail[old_rows] * beyond
    restated = np.nan_to_num(now.values[new_rows, before.latest_age[old_rows]] - before.latest[old_rows]) * (start == 0)
    actual = now.latest[new_rows] - before.latest[old_rows] - restated
    notes = [*plan.notes, *now.warnings()]
    if (plan.tail[old_rows] * beyond).any():
        notes.append(
            information("tail_in_one_period", "All of an origin's tail is expected in the period after the last age.")
        )
    if before.is_to_date:
        notes.append(
            warning(
                "later_accidents",
                "Origin {origin} was reserved to date, so the accidents that it has had since count as adverse "
                "experience. part_year=full compares like with like.",
                origin=before.origins[-1],
            )
        )
    if (changed := np.abs(restated) > 1e-9 * np.abs(before.latest[old_rows])).any():
        origins = listed([before.origins[row] for row in old_rows[changed]])
        notes.append(
            warning("past_restated", "Past payments of origin {origins} have been restated since.", origins=origins)
        )
    if (gone := ~np.isin(range(before.shape[0]), old_rows)).any():
        notes.append(
            warning("origin_gone", "Origin {origins} is no longer in the triangle.", origins=before.named(gone))
        )
    reserve = plan.payments.sum(axis=1) + plan.tail
    return _Period(reserve, old_rows, new_rows, expected, actual, restated, tuple(dict.fromkeys(notes)))
