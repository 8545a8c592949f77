"""The payments that a reserve stands for, by future calendar period, with explicit inflation."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, Unpack

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.accounts.payment_timing import DEFAULT_ESTIMATE, Schedule, schedule
from xl_actuarial.reserving.accounts.rate_curves import checked_rates, price_growth
from xl_actuarial.reserving.accounts.tail_timing import TailOptions, tail_shares
from xl_actuarial.reserving.basics.result_tables import TableLike
from xl_actuarial.reserving.methods.chain_ladder import chain_ladder
from xl_actuarial.reserving.patterns.development import CurveReserves

Timing: TypeAlias = Literal["middle", "end"]

_CHART = Chart("column", msg("Future payments by period"), "summary", "Period", ("Cash flow",), ("Closing reserve",))


def cash_flows(
    paid: TriangleLike,
    estimate: TableLike | Triangle | None = None,
    completed: TriangleLike | None = None,
    inflation: float | Sequence[float] | None = None,
    *,
    implicit_inflation: float | None = None,
    tail_years: int | None = None,
    timing: Timing = "middle",
    ages_per_year: int | None = None,
    **tail: Unpack[TailOptions],
) -> Result:
    """Spread any method's reserve over the periods after the valuation, and replace its inflation by another.

    `tail` is that of the default estimate. With another estimate, its curve gives the timing alone.
    """
    paid = as_triangle(paid)
    paid.require_regular(msg("Cash flows"))
    per_year, notes = paid.periods_per_year(ages_per_year)
    curve = estimate.tail_curve if isinstance(estimate, CurveReserves) else None
    if tail:
        fitted = chain_ladder(paid, **tail)
        curve = fitted.tail_curve
        if estimate is None:
            estimate, notes = fitted, [*notes, DEFAULT_ESTIMATE]
        elif curve is None:
            raise InputError("The estimate holds its own tail. To time it, give tail a curve, or give tail_years.")
    plan = schedule(paid, estimate, completed)
    shares, tail_notes = tail_shares(plan, curve, tail_years, per_year)
    flows = _by_period(plan, shares)
    if isinstance(estimate, Result):
        notes += estimate.warnings
    years = payment_times(flows.shape[1], per_year, timing)
    index, inflation_notes = _index(inflation, implicit_inflation, years)
    periods, inflated = range(1, len(years) + 1), flows * index
    totals = inflated.sum(axis=0)
    amounts = {"Cash flow": totals}
    if inflation is not None:
        amounts = {"Before inflation": flows.sum(axis=0), "Inflation effect": totals - flows.sum(axis=0), **amounts}
    by_origin = dict(zip(paid.origins, inflated, strict=True))
    return Result(
        title=msg("Cash flows"),
        parts={
            "summary": Table.of(
                {"Period": periods, "Years": years, **amounts, "Closing reserve": totals[::-1].cumsum()[::-1] - totals},
                title=_CHART.title,
                formats=dict.fromkeys((*amounts, "Closing reserve"), "amount"),
                total={name: values.sum() for name, values in amounts.items()},
            ),
            "by_origin": lambda: Table.of(
                {"Period": periods, "Years": years, **by_origin},
                title=msg("Future payments by period and origin"),
                formats=dict.fromkeys(by_origin, "amount"),
                total={origin: values.sum() for origin, values in by_origin.items()},
            ),
            "reserve": float(totals.sum()),
        },
        notes=(*plan.notes, *notes, *tail_notes, *inflation_notes),
        charts=(_CHART,),
    )


def payment_times(count: int, per_year: int, timing: Timing) -> Vector:
    """The years from the valuation to the payment of each period."""
    if timing not in ("middle", "end"):
        raise InputError("timing is middle or end.")
    return (np.arange(1, count + 1) - (0.5 if timing == "middle" else 0.0)) / per_year


def _by_period(plan: Schedule, shares: Vector) -> Matrix:
    """By origin and period from the valuation, up to the last period with a payment."""
    flows = np.pad(plan.payments, ((0, 0), (0, len(shares) + 1)))
    for row, count in enumerate(plan.counts.tolist()):
        flows[row, count : count + len(shares)] += plan.tail[row] * shares
    # After a partial diagonal, a period holds the end of one step and the start of the next.
    shortfall = plan.paid.clock.shortfall[:, None]
    early = np.where(shortfall > 0, 1 - shortfall, 0.0) * flows[:, 1:]
    flows[:, 1:] -= early
    flows[:, :-1] += early
    return flows[:, : np.flatnonzero(flows.any(axis=0)).max(initial=0) + 1]


def _index(
    inflation: float | Sequence[float] | None, implicit: float | None, years: Vector
) -> tuple[Vector, list[str]]:
    if inflation is None:
        if implicit:
            raise InputError("implicit_inflation is replaced by inflation, which is empty. Give it too, even as 0.")
        return np.ones(len(years)), []
    future, notes = checked_rates(inflation, "inflation")
    past, past_notes = checked_rates(implicit or 0.0, "implicit_inflation")
    if implicit is None:
        notes.append(
            warning(
                "inflation_twice",
                "Inflation is added to the whole estimate. Unless that is at constant prices, it already holds past "
                "inflation: give that rate as implicit_inflation.",
            )
        )
    return price_growth(future, years) / price_growth(past, years), notes + past_notes
