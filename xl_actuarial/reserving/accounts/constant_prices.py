"""A paid triangle restated at the prices of the valuation date, so that inflation can be projected explicitly."""

from collections.abc import Sequence

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.reserving.accounts.cash_flows import Timing, payment_times
from xl_actuarial.reserving.accounts.rate_curves import checked_rates, price_growth
from xl_actuarial.reserving.basics.on_calendar import refuse_partial
from xl_actuarial.reserving.basics.pooled_row import pooled_row_left_out


def constant_prices(
    paid: TriangleLike,
    inflation: float | Sequence[float],
    *,
    timing: Timing = "middle",
    ages_per_year: int | None = None,
) -> Result:
    """Each payment grows by the inflation since it was made. `inflation` is one rate, or one a year, oldest first."""
    paid = as_triangle(paid)
    paid.require_regular(msg("Constant prices"))
    if paid.is_partial:
        raise refuse_partial(paid)
    if paid.gaps.any():
        raise InputError(
            "The date of the payments at {places} is unknown, so they cannot be restated. Fill in these cells.",
            places=paid.places(paid.gaps),
        )
    per_year, notes = paid.periods_per_year(ages_per_year)
    rates, rate_notes = checked_rates(inflation, "inflation")
    back = np.maximum(-paid.calendar, 0)
    back[: paid.has_pooled_row] = 0
    count = int(back.max()) + 1
    years = (count / per_year - payment_times(count, per_year, timing))[::-1]
    if 1 < len(rates) < (needed := int(np.ceil(years[-1] - 1e-9))):
        raise InputError(
            "inflation has {size} rates, and the payments go back {count} years. Give one a year, oldest first.",
            size=len(rates),
            count=needed,
        )
    growth = price_growth(rates[::-1], years)
    restated = np.cumsum(paid.increments * growth[back], axis=1)
    if paid.has_pooled_row:
        restated[0] = paid.values[0]
        notes.append(pooled_row_left_out(paid))
    return Result(
        title=msg("Constant prices"),
        parts={
            "summary": paid.table(restated, title=msg("Paid at the prices of the valuation date")),
            "factors": Table.of(
                {"Period": range(1 - count, 1), "Years": years[::-1], "Factor": growth[::-1]},
                title=msg("Price growth up to the valuation date"),
                formats={"Factor": "factor"},
            ),
        },
        notes=(*paid.warnings(), *notes, *rate_notes),
    )
