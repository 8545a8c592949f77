"""The reserve for claims handling costs that are not charged to single claims (ULAE)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.result_tables import as_amounts
from xl_actuarial.reserving.patterns.link_ratios import divide

_USUAL_RATE = 0.3


def ulae_reserve(
    expenses: ArrayLike | None = None,
    paid: ArrayLike | None = None,
    case_reserve: ArrayLike | None = None,
    ibnr: ArrayLike | None = None,
    *,
    method: Literal["paid_to_paid", "kittel"] = "paid_to_paid",
    incurred: Sequence[float] | None = None,
    rate: float | None = None,
    case_share: float = 0.5,
) -> Result:
    """A rate times (IBNR + `case_share` of the case reserve): the rest was spent on opening the claims.

    The rate is given, or is the expenses over the claims paid, or for Kittel over the mean of paid and incurred.
    """
    if case_reserve is None or ibnr is None:
        raise InputError("Give case_reserve and ibnr, even as 0.")
    if not 0 <= case_share <= 1:
        raise InputError("{name} must be between 0 and 1, such as 0.3 for 30%.", name="case_share")
    case, unreported = (
        float(as_amounts(x, name).sum()) for x, name in ((case_reserve, "case_reserve"), (ibnr, "ibnr"))
    )
    parts: dict[str, Part] = {}
    notes = []
    if rate is None:
        spent, base = _history(expenses, paid, method, incurred)
        rate = float(spent.sum() / base.sum())
        parts["ratios"] = Table.of(
            {"Year": range(1, len(base) + 1), "Expenses": spent, "Claims": base, "Ratio": divide(spent, base)},
            title=msg("Handling costs by calendar year"),
            formats={"Expenses": "amount", "Claims": "amount", "Ratio": "percent"},
            total={"Expenses": spent.sum(), "Claims": base.sum(), "Ratio": rate},
        )
    elif not 0 <= rate <= 1:
        raise InputError("{name} must be between 0 and 1, such as 0.3 for 30%.", name="rate")
    elif expenses is not None or paid is not None or incurred is not None:
        notes.append(information("rate_given", "rate is given, so the past expenses are not used."))
    if rate > _USUAL_RATE:
        notes.append(
            warning(
                "unusual_handling_rate",
                "Handling costs are {rate:.0%} of the claims. Check the units, and the order of the arguments.",
                rate=rate,
            )
        )
    if unreported < 0:
        notes.append(
            warning(
                "negative_ibnr_lowers_costs",
                "The IBNR is negative and lowers this reserve, though open claims cost as much to handle.",
            )
        )
    reserve = rate * (unreported + case_share * case)
    summary = Table.of_figures(
        [
            (msg("Case reserve"), case, "amount"),
            (msg("Share still to be handled"), case_share, "percent"),
            (msg("IBNR"), unreported, "amount"),
            (msg("Rate"), rate, "percent"),
            (msg("Reserve for handling costs"), reserve, "amount"),
            (msg("Reserve with handling costs"), case + unreported + reserve, "amount"),
        ],
        title=msg("Claims handling costs"),
    )
    return Result(
        title=summary.title, parts={"summary": summary, "reserve": reserve, "rate": rate, **parts}, notes=tuple(notes)
    )


def _history(
    expenses: ArrayLike | None, paid: ArrayLike | None, method: str, incurred: Sequence[float] | None
) -> tuple[Vector, Vector]:
    if expenses is None or paid is None:
        raise InputError("Give expenses and paid by calendar year, or the option rate.")
    if method not in ("paid_to_paid", "kittel") or (method == "kittel") != (incurred is not None):
        raise InputError("method=kittel and incurred, the claims incurred in each calendar year, go together.")
    spent = as_amounts(expenses, "expenses")
    claims = {name: as_amounts(x, name) for name, x in (("paid", paid), ("incurred", incurred)) if x is not None}
    for name, amounts in claims.items():
        if len(amounts) != len(spent):
            raise InputError(
                "expenses has {size} years and {name} has {count}. Give the same calendar years.",
                size=len(spent),
                name=name,
                count=len(amounts),
            )
    base = np.mean(list(claims.values()), axis=0)
    if spent.sum() < 0 or not base.sum() > 0:
        raise InputError("The expenses are negative, or the claims are not positive. Check their signs.")
    return spent, base
