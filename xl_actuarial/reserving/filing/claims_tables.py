"""The published tables of claims development: Solvency II's S.19.01 and that of IFRS 17."""

from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import TOTAL, Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Indices

YEARS = 10


def _years_back(paid: Triangle, what: str) -> Indices:
    """By origin, 0 for the latest year. A pooled row is older than any."""
    clock = paid.clock
    paid.require_regular(what)
    if not clock.months == clock.step == clock.ages[0] == 12 or paid.is_partial:
        raise InputError("{method} needs yearly origins, valued at the end of a year. See TRIANGLE_GRAIN.", method=what)
    back = np.rint((clock.end - clock.starts) / 12).astype(np.intp) - 1
    back[: paid.has_pooled_row] = 1000
    return back


def solvency_claims(paid: TriangleLike) -> Result:
    """The gross claims paid of S.19.01.21, not cumulative, with its row and column codes."""
    paid = as_triangle(paid)
    back, steps = _years_back(paid, "S.19.01"), paid.increments
    current = steps[np.arange(len(back)), paid.latest_age]
    is_prior, is_cut = back >= YEARS, (back > paid.latest_age) & (back < 1000)
    if (unknown := np.isnan(current) | (np.isnan(steps) & ~paid.future).any(axis=1) & ~is_prior).any():
        raise InputError(
            "The payments of origin {origins} are not all known. Fill in its past cells.", origins=paid.named(unknown)
        )
    notes = list(paid.warnings())
    if is_cut.any():
        notes.append(
            warning(
                "payments_beyond_triangle",
                "The triangle ends before origin {origins} does: its later payments are shown as 0.",
                origins=paid.named(is_cut),
            )
        )
    current = np.where(is_cut, 0.0, current)
    prior = float(current[is_prior].sum())
    codes = [f"C0{10 * at:03}" for at in range(1, YEARS + 2)]
    rows: list[list[Any]] = [[None, None, *codes, None, "C0170", "C0180"]]
    rows.append([msg("Prior"), "R0100", *[None] * YEARS, prior, "R0100", prior, prior])
    for years in range(min(int(back[~is_prior].max(initial=0)), YEARS - 1), -1, -1):
        own, code = back == years, f"R0{250 - 10 * years}"
        amounts = np.pad(np.nan_to_num(steps[own]).sum(axis=0), (0, YEARS))[: years + 1].tolist()
        rows.append(
            [f"N-{years}" if years else "N", code, *amounts, *[None] * (YEARS - years), code, amounts[-1], sum(amounts)]
        )
    totals = [sum(row[at] for row in rows[1:]) for at in (-2, -1)]
    rows.append([TOTAL, *[None] * (YEARS + 2), "R0260", *totals])
    headers = ("Year", "", *range(YEARS), "10 & +", " ", "In current year", "Sum of years (cumulative)")
    title = msg("S.19.01: gross claims paid (non-cumulative)")
    table = Table(headers, tuple(zip(*rows, strict=True)), title, dict.fromkeys(headers[2:], "amount"), has_total=True)
    notes.append(
        information(
            "layout_unconfirmed",
            "The codes follow published copies of S.19.01.21, and are unconfirmed against the Regulation in force.",
        )
    )
    return Result(title=title, parts={"summary": table, "current_year": totals[0]}, notes=tuple(notes))


def ifrs_development(
    paid: TriangleLike,
    estimates: TriangleLike,
    *,
    years: int = YEARS,
    discounting: float | None = None,
    risk_adjustment: float | None = None,
) -> Result:
    """The undiscounted ultimates that were booked at each year end, reconciled to the liability for incurred claims."""
    paid, estimates = as_triangle(paid), as_triangle(estimates)
    back = _years_back(paid, msg("Claims development"))
    if estimates.shape[0] != len(back) or (estimates.latest_age != paid.latest_age).any():
        raise InputError("estimates holds the ultimate of each origin as booked at each year end, laid out as paid.")
    if years < 1:
        raise InputError("{name} must be at least {least}, not {value}.", name="years", least=1, value=years)
    if (discounting or 0) > 0 or (risk_adjustment or 0) < 0:
        raise InputError("discounting lowers the liability and risk_adjustment raises it. Check their signs.")
    shown, liability = back < min(years, 1000), estimates.latest - paid.latest
    ages = range(int(paid.latest_age[shown].max(initial=0)) + 1)
    rows: list[list[Any]] = [
        [
            msg("{count} years later", count=age)
            if age > 1
            else (msg("At end of accident year"), msg("One year later"))[age],
            *estimates.values[shown, age],
            None,
        ]
        for age in ages
    ]
    for label, amounts in (
        (msg("Current estimate"), estimates.latest),
        (msg("Cumulative payments"), -paid.latest),
        (msg("Liability"), liability),
    ):
        rows.append([label, *amounts[shown], amounts[shown].sum()])
    others = {
        msg("Liability for earlier years"): liability[~shown].sum() if not shown.all() else None,
        msg("Effect of discounting"): discounting,
        msg("Risk adjustment"): risk_adjustment,
    }
    total = float(liability.sum()) + (discounting or 0.0) + (risk_adjustment or 0.0)
    closing = {**others, msg("Liability for incurred claims"): total}
    rows += [[label, *[None] * int(shown.sum()), amount] for label, amount in closing.items() if amount is not None]
    headers = ("Accident year", *(origin for origin, kept in zip(paid.origins, shown, strict=True) if kept), TOTAL)
    table = Table(
        headers,
        tuple(zip(*rows, strict=True)),
        msg("Claims development"),
        dict.fromkeys(headers[1:], "amount"),
        has_total=True,
    )
    notes = [*paid.warnings(), *estimates.notes]
    if discounting is None or risk_adjustment is None:
        notes.append(
            information(
                "liability_incomplete", "The liability lacks discounting or risk_adjustment, which are options."
            )
        )
    return Result(title=table.title, parts={"summary": table, "liability": total}, notes=tuple(notes))
