"""The present value of future payments, at one rate or on a yield curve."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label, Matrix, Vector, as_label
from xl_actuarial.reserving.accounts.cash_flows import Timing, payment_times
from xl_actuarial.reserving.accounts.rate_curves import MOST_YEARS, discount_factors
from xl_actuarial.reserving.basics.result_tables import TableLike, as_amounts, as_table, column, header, without_total
from xl_actuarial.reserving.patterns.link_ratios import divide

_CHART = Chart("column", msg("Payments and their present value"), "summary", "Period", ("Cash flow", "Present value"))


def discounted_reserve(
    payments: TableLike,
    rates: ArrayLike,
    *,
    spread: float = 0.0,
    timing: Timing | None = None,
    ages_per_year: int | None = None,
) -> Result:
    """Discount a table of cash_flows, or one amount per future period."""
    years, streams, origins = read_payments(payments, timing, ages_per_year)
    factors, notes = discount_factors(rates, years, spread)
    flows = streams.sum(axis=0)
    if len(flows) > 2 and flows[-1] and np.isclose(flows[-1], flows[:-1].sum(), rtol=1e-6, atol=0):
        notes.append(
            warning(
                "last_value_is_sum",
                "The last value of {name} is the sum of the others. If it is a total, leave it out.",
                name="payments",
            )
        )
    values = flows * factors
    columns = {
        "Period": range(1, len(years) + 1),
        "Years": years,
        "Cash flow": flows,
        "Spot rate": np.expm1(divide(-np.log(factors), years)),
        "Discount factor": factors,
        "Present value": values,
    }
    parts: dict[str, Part] = {
        "summary": Table.of(
            columns,
            title=_CHART.title,
            formats={
                "Cash flow": "amount",
                "Spot rate": "percent",
                "Discount factor": "factor",
                "Present value": "amount",
            },
            total={"Cash flow": flows.sum(), "Present value": values.sum()},
        ),
        "reserve": float(values.sum()),
        "discount": float(flows.sum() - values.sum()),
        "duration": float(divide(values @ years, values.sum())),
    }
    if origins:
        parts["by_origin"] = _origin_table(origins, streams.sum(axis=1), streams @ factors)
    passed_on = payments.notes if isinstance(payments, Result) else ()
    return Result(title=msg("Discounted reserve"), parts=parts, notes=(*passed_on, *notes), charts=(_CHART,))


def read_payments(
    payments: TableLike, timing: Timing | None = None, ages_per_year: int | None = None
) -> tuple[Vector, Matrix, list[Label]]:
    """The years to each payment, one row of amounts per origin or a single one, and the origins if there are any."""
    table = as_table(payments, "by_origin")
    if table is None or not header(table, "Years"):
        if ages_per_year is not None and not 1 <= ages_per_year <= 366:
            raise InputError("ages_per_year is 1 for yearly ages, 4 for quarterly or 12 for monthly ones.")
        flows = as_amounts(payments, "payments") if table is None else column(without_total(table), "Cash flow")
        return payment_times(len(flows), ages_per_year or 1, timing or "middle"), flows[None], []
    if timing or ages_per_year:
        raise InputError("The column Years already dates the payments. Leave out timing and ages_per_year.")
    table = without_total(table)
    years = column(table, "Years")
    if not ((years >= 0) & (years <= MOST_YEARS)).all():
        raise InputError("The column Years holds the years from the valuation to each payment, such as 0.5, 1.5.")
    names = [name for name in table.names if name not in (header(table, "Period"), header(table, "Years"))]
    if header(table, "Cash flow") or not names:
        return years, column(table, "Cash flow")[None], []
    origins = [as_label(float(name)) if name.isdecimal() else name for name in names]
    return years, np.array([column(table, name) for name in names]), origins


def _origin_table(origins: list[Label], reserve: Vector, discounted: Vector) -> Table:
    columns = {"Reserve": reserve, "Discounting": discounted - reserve, "Present value": discounted}
    return Table.of(
        {"Origin": origins, **columns},
        title=msg("Discounted reserve by origin"),
        formats=dict.fromkeys(columns, "amount"),
        total={name: values.sum() for name, values in columns.items()},
    )
