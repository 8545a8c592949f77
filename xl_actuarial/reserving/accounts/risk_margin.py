"""The cost-of-capital risk margin of a reserve in run-off."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.accounts.discounted_reserve import read_payments
from xl_actuarial.reserving.accounts.rate_curves import checked_rates, discount_factors
from xl_actuarial.reserving.basics.intervals import Law, check_probabilities, quantile
from xl_actuarial.reserving.basics.result_tables import TableLike, as_amounts, as_table, column, header

_SOLVENCY_LEVEL = 0.995
_CHART = Chart("column", msg("Capital held in each future year"), "summary", "Future year", ("Capital",))


def risk_margin(
    run_off: TableLike,
    cost_of_capital: float,
    rates: ArrayLike | None = None,
    capital: float | None = None,
    *,
    level: float = _SOLVENCY_LEVEL,
    distribution: Law = "lognormal",
    multiple: float | None = None,
    taper: float = 1.0,
    taper_floor: float = 0.0,
) -> Result:
    """The present value of the cost of each future year's capital, paid at the end of that year.

    `run_off` is that of one_year_risk, a table of cash_flows, or the capital of each year. With today's `capital`, the
    later years follow the reserve still to be paid.
    """
    check_probabilities(level)
    _, notes = checked_rates(cost_of_capital, "cost_of_capital")
    if min(cost_of_capital, capital or 0, multiple or 0) < 0 or not (0 < taper <= 1 and 0 <= taper_floor <= 1):
        raise InputError("cost_of_capital, capital and multiple cannot be negative; taper and its floor lie in 0 to 1.")
    held, from_errors = _capital(run_off, capital, level, distribution, multiple)
    if not from_errors and (multiple is not None or level != _SOLVENCY_LEVEL or distribution != "lognormal"):
        raise InputError("The capital is given, so level, distribution and multiple cannot change it. Leave them out.")
    if (held < 0).any():
        year = int((held < 0).argmax()) + 1
        notes.append(
            warning(
                "negative_capital",
                "The capital comes out negative in year {year}, and is taken as 0 wherever it does.",
                year=year,
            )
        )
        held = np.maximum(held, 0.0)
    years = np.arange(1.0, len(held) + 1)
    factors, rate_notes = discount_factors(0.0 if rates is None else rates, years)
    if rates is None:
        notes.append(information("not_discounted", "No rates were given, so the costs are not discounted."))
    cost = cost_of_capital * held * np.maximum(taper ** (years - 1), taper_floor)
    summary = Table.of(
        {
            "Future year": range(1, len(held) + 1),
            "Capital": held,
            "Cost": cost,
            "Discount factor": factors,
            "Present value": cost * factors,
        },
        title=msg("Cost of capital at {rate:.2%}", rate=cost_of_capital),
        formats={"Capital": "amount", "Cost": "amount", "Discount factor": "factor", "Present value": "amount"},
        total={"Cost": cost.sum(), "Present value": cost @ factors},
    )
    return Result(
        title=msg("Risk margin"),
        parts={"summary": summary, "margin": float(cost @ factors), "capital": float(held[0])},
        notes=(*notes, *rate_notes),
        charts=(_CHART,),
    )


def _capital(
    run_off: TableLike, first: float | None, level: float, law: Law, multiple: float | None
) -> tuple[Vector, bool]:
    """The capital of each year, and whether it was derived from the one-year errors."""
    table = as_table(run_off, "run_off")
    if table is None:
        amounts = as_amounts(run_off, "run_off")
        return amounts if first is None else _in_proportion(first, amounts), False
    if header(table, "One-year SE") and header(table, "Opening reserve"):
        reserve, se = column(table, "Opening reserve"), np.abs(column(table, "One-year SE"))
        if first is not None:
            return _in_proportion(first, reserve), False
        return quantile(reserve, se, level, law) - reserve if multiple is None else multiple * se, True
    if first is None or not header(table, "Years"):
        raise InputError(
            'run_off is the output "run_off" of ONE_YEAR_RISK, one column of capital by year, or CASH_FLOWS with '
            "today's capital."
        )
    years, streams, _ = read_payments(table)
    by_year = np.bincount(np.maximum(np.ceil(years - 1e-9), 1).astype(int) - 1, streams.sum(axis=0))
    return _in_proportion(first, by_year[::-1].cumsum()[::-1]), False


def _in_proportion(first: float, reserve: Vector) -> Vector:
    if not reserve[0] > 1e-9 * np.abs(reserve).max():
        raise InputError("The capital cannot follow a reserve that is not positive. Give the capital of each year.")
    return first * (reserve / reserve[0])
