"""The payments that a reserve stands for, by future calendar period, with explicit inflation."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.accounts.payment_timing import Schedule, schedule
from xl_actuarial.reserving.accounts.rate_curves import checked_rates, price_growth
from xl_actuarial.reserving.basics.grain import periods_per_year
from xl_actuarial.reserving.basics.result_tables import TableLike

Timing: TypeAlias = Literal["middle", "end"]

_CHART = Chart("column", msg("Future payments by period"), "summary", "Period", ("Cash flow",), ("Closing reserve",))
_MOST_TAIL_YEARS = 100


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
) -> Result:
    """Spread any method's reserve over the periods after the valuation, and replace its inflation by another."""
    paid = as_triangle(paid)
    paid.require_regular(msg("Cash flows"))
    per_year, notes = periods_per_year(paid, ages_per_year)
    plan = schedule(paid, estimate, completed)
    flows, tail_notes = _with_tail(plan, tail_years, per_year)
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


def _with_tail(plan: Schedule, tail_years: int | None, per_year: int) -> tuple[Matrix, list[str]]:
    """By origin and period, up to the last period with a payment."""
    if tail_years is not None and not 1 <= tail_years <= _MOST_TAIL_YEARS:
        raise InputError("tail_years must lie between 1 and {most}.", most=_MOST_TAIL_YEARS)
    length = (tail_years or 1) * per_year
    flows = np.pad(plan.payments, ((0, 0), (0, length)))
    since_last_age = np.arange(flows.shape[1]) - plan.paid.future.sum(axis=1)[:, None]
    flows += plan.tail[:, None] / length * ((since_last_age >= 0) & (since_last_age < length))
    notes: list[str] = []
    if tail_years is None and plan.tail.any():
        notes.append(
            information(
                "tail_in_one_year",
                "What is due beyond the last age is paid in the year after it. tail_years spreads it further.",
            )
        )
    return flows[:, : np.flatnonzero(flows.any(axis=0)).max(initial=0) + 1], notes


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
