"""The premium of one employer, on payroll or at a flat amount per unit, with the underwriting guide's checks."""

from typing import Any

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.workers_comp.benefits.claims import LEAST_ANNUAL_WAGE
from xl_actuarial.workers_comp.benefits.law import as_day
from xl_actuarial.workers_comp.checks import within
from xl_actuarial.workers_comp.rows import Rows
from xl_actuarial.workers_comp.shipped import UNCHECKED, given_or_shipped


def comp_premium(
    staff: DataLike,
    surcharges: DataLike | None = None,
    *,
    effect_date: str | None = None,
    disease_surcharge: float = 0.0,
    guide_premium: float = 15_000.0,
) -> Result:
    """Rate x payroll, or units x unit premium, for each row of staff. A quote is refused if any row is faulty.

    Payroll includes benefits in kind and is at least headcount x adult_wage. Staff with several trades take the
    highest of rate, rate_2, rate_3... With `effect_date`, the market surcharge of that date is added.
    """
    within("disease_surcharge", disease_surcharge, 0, 1)
    within("guide_premium", guide_premium)
    if surcharges is not None and effect_date is None:
        raise InputError("A table of surcharges needs the option effect_date.")
    rows = Rows(staff, "staff")
    lines = _lines(rows)
    base = float(lines["Premium"][-1])
    market = 0.0 if effect_date is None else _market_surcharge(surcharges, as_day(effect_date, "effect_date"))
    premium = base * (1 + market) * (1 + disease_surcharge)
    figures: list[tuple[str, Any, Format]] = [
        (msg("Base premium"), base, "amount"),
        (msg("Market surcharge"), market, "percent"),
        (msg("Surcharge for occupational disease"), disease_surcharge, "percent"),
        (msg("Annual premium"), premium, "amount"),
        (msg("Profit sharing allowed"), msg("Yes") if 2 * premium >= guide_premium else msg("No"), "label"),
        (msg("Pharmacy vouchers allowed"), msg("Yes") if premium > guide_premium else msg("No"), "label"),
    ]
    notes = [
        *rows.audit.notes(),
        information("underwriting_guide", "The underwriting guide is that of one insurer in 2015."),
    ]
    if effect_date is not None and surcharges is None:
        notes.append(UNCHECKED)
    if disease_surcharge:
        notes.append(
            information("head_office_approval", "Cover of occupational disease needs the approval of head office.")
        )
    return Result(
        title=msg("Employer's premium"),
        parts={"summary": Table.of_figures(figures), "lines": lines, "premium": premium},
        notes=tuple(notes),
    )


def _lines(rows: Rows) -> Table:
    units = rows.numbers("units", needed=False)
    flat = ~np.isnan(units)
    unit_premium, payroll = rows.numbers("unit_premium", needed=flat), rows.numbers("payroll", needed=~flat)
    rows.set_aside(flat & ~np.isnan(payroll), "units", msg("Give a payroll or units, not both."))
    rate = rows.numbers("rate", most=1, needed=~flat)
    for trade in range(2, 10):
        rate = np.fmax(rate, rows.numbers(f"rate_{trade}", most=1, needed=False))
    payroll = payroll + np.nan_to_num(rows.numbers("benefits_in_kind", needed=False))
    adult_wage = rows.numbers("adult_wage", needed=False)
    least = adult_wage * rows.numbers("headcount", needed=~np.isnan(adult_wage))
    payroll = np.where(flat, np.nan, np.fmax(payroll, least))
    names = rows.labels("category", needed=False).labels() if rows.header("category") else rows.data.row_numbers
    rows.require_all()
    header = rows.header("headcount")
    heads = np.fmax(rows.data.numbers(header, strict=False), 1) if header else 1
    if (low := (payroll > 0) & (payroll < heads * LEAST_ANNUAL_WAGE / 2)).any():
        note = warning(
            "payroll_unit",
            "In row {rows}, the payroll is far under a year's wages. Is it in thousands, or for one month?",
            rows=rows.data.rows_named(low),
        )
        rows.audit.remarks.append(note)
    premium = np.where(flat, units * unit_premium, rate * payroll)
    return Table.of(
        {"Category": names, "Payroll": payroll, "Applied rate": np.where(flat, np.nan, rate), "Premium": premium},
        title=msg("Premium by category"),
        formats={"Payroll": "amount", "Applied rate": "percent", "Premium": "amount"},
        total={"Payroll": float(np.nansum(payroll)), "Premium": float(premium.sum())},
    )


def _market_surcharge(table: DataLike | None, day: np.datetime64) -> float:
    """A blank start or end leaves the period open."""
    rows = Rows(given_or_shipped(table, "market_surcharges"), "surcharges")
    start, end = rows.dates("start", needed=False), rows.dates("end", needed=False)
    surcharge = rows.numbers("surcharge", most=5)
    rows.require_all()
    covering = ~(start > day) & ~(end < day)
    if covering.sum() != 1:
        raise InputError(
            "{count} periods of the surcharges cover {day}; one is needed. Give a table that does.",
            count=int(covering.sum()),
            day=day,
        )
    return float(surcharge[covering][0])
