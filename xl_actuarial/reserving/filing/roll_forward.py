"""The liability for incurred claims of IFRS 17, from one valuation to the next."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.accounts.cash_flows import cash_flows
from xl_actuarial.reserving.accounts.discounted_reserve import read_payments
from xl_actuarial.reserving.accounts.rate_curves import discount_factors
from xl_actuarial.reserving.basics.result_tables import TableLike
from xl_actuarial.reserving.patterns.link_ratios import divide


class Valuation(NamedTuple):
    """Payments in the middle of each period, in one row or more, with their curve and risk adjustment."""

    flows: Matrix
    per_year: int
    rates: Any
    risk_adjustment: float


def ifrs_roll_forward(
    previous_paid: TriangleLike,
    paid: TriangleLike,
    previous_rates: ArrayLike,
    rates: ArrayLike,
    previous_estimate: TableLike | Triangle | None = None,
    estimate: TableLike | Triangle | None = None,
    *,
    previous_risk_adjustment: float | None = None,
    risk_adjustment: float | None = None,
    tail_years: int | None = None,
) -> Result:
    """Opening to closing liability, as present value and risk adjustment."""
    before, now = as_triangle(previous_paid), as_triangle(paid)
    if (previous_risk_adjustment is None) != (risk_adjustment is None) or min(
        previous_risk_adjustment or 0, risk_adjustment or 0
    ) < 0:
        raise InputError("Give previous_risk_adjustment and risk_adjustment together, as amounts from 0.")
    if not set(before.origins) <= set(now.origins) or before.origins[0] != now.origins[0]:
        raise InputError("paid must hold every origin of previous_paid. Select both with their labels.")
    years = (now.clock.end - before.clock.end) / 12
    if not years > 0:
        raise InputError("paid must be valued later than previous_paid. Check their order and their origin labels.")
    results = [cash_flows(t, own, tail_years=tail_years) for t, own in ((before, previous_estimate), (now, estimate))]
    opening, closing = (
        Valuation(read_payments(result)[1], triangle.periods_per_year()[0], curve, adjustment or 0.0)
        for result, triangle, curve, adjustment in zip(
            results, (before, now), (previous_rates, rates), (previous_risk_adjustment, risk_adjustment), strict=True
        )
    )
    rows, kept, earlier = (
        [now.origins.index(origin) for origin in before.origins],
        np.zeros(now.shape[0]),
        np.zeros(now.shape[0]),
    )
    kept[rows], earlier[rows] = before.covered / now.covered[rows], before.latest
    table, notes = roll_forward(opening, closing, years, kept, now.latest, now.latest - earlier)
    if risk_adjustment is None:
        notes.append(information("no_risk_adjustment", "No risk adjustment was given."))
    _, unwind, change, _, _, _, liability = table["Total"]
    parts = {"liability": liability, "finance": unwind + change}
    return Result(
        title=table.title, parts={"summary": table, **parts}, notes=(*results[0].notes, *results[1].notes, *notes)
    )


def roll_forward(
    opening: Valuation, closing: Valuation, years: float, kept: Vector, paid_to_date: Vector, payments: Vector
) -> tuple[Table, list[str]]:
    """The vectors follow the rows of the closing flows. `kept` is the share of each that the opening already covered.

    Interest accrues, and claims are measured, on the forward rates of the opening curve. The risk adjustment is not
    split between service and finance.
    """
    notes: list[str] = []

    def factors(rates: Any, times: Vector) -> Vector:
        found, remarks = discount_factors(rates, times)
        notes.extend(remarks)
        return found

    def forward(times: Vector) -> Vector:
        return factors(opening.rates, years + times) / factors(opening.rates, np.array([years]))

    flows = opening.flows.sum(axis=0)
    starts, length = np.arange(len(flows)) / opening.per_year, 1 / opening.per_year
    due = ((years - starts) / length).clip(0, 1)
    start = float(flows @ factors(opening.rates, starts + length / 2))
    expected = float(flows @ due + (flows * (1 - due)) @ forward((starts + length * (1 + due) / 2 - years).clip(0)))
    times = (np.arange(closing.flows.shape[1]) + 0.5) / closing.per_year
    locked, end = closing.flows @ forward(times), float(closing.flows.sum(axis=0) @ factors(closing.rates, times))
    new = float((1 - kept) @ (locked + paid_to_date))
    past = float(locked.sum() + payments.sum()) - new - expected
    new_risk = closing.risk_adjustment * float(divide((1 - kept) @ np.abs(locked), np.abs(locked).sum(), 0.0))
    lines = {
        msg("Opening liability"): (start, opening.risk_adjustment),
        msg("Unwind of the discount"): (expected - start, 0.0),
        msg("Change of rates"): (end - float(locked.sum()), 0.0),
        msg("Claims incurred in the period"): (new, new_risk),
        msg("Changes for past service"): (past, closing.risk_adjustment - new_risk - opening.risk_adjustment),
        msg("Payments"): (-float(payments.sum()), 0.0),
    }
    values, risk = np.transpose(list(lines.values()))
    columns = {"Present value": values, "Risk adjustment": risk, "Total": values + risk}
    table = Table.of(
        {"Item": list(lines), **columns},
        title=msg("Liability for incurred claims"),
        formats=dict.fromkeys(columns, "amount"),
        total={"Item": msg("Closing liability"), **{name: column.sum() for name, column in columns.items()}},
    )
    return table, notes
