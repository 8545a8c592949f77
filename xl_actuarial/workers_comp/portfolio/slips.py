"""Payroll in the wrong unit, and the other ordinary mistakes that every row passes."""

from typing import Any

import numpy as np

from xl_actuarial.core.findings import warning
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.workers_comp.benefits.claims import LEAST_ANNUAL_WAGE
from xl_actuarial.workers_comp.checks import ratio
from xl_actuarial.workers_comp.rows import Rows

_FAR, _VERY_FAR = 5, 50
_USUAL_FREQUENCIES = (0.0005, 0.5)


def payroll_slips(
    rows: Rows, policy: Any, annual: Vector, charged: Vector, stated: Vector, reference: Vector
) -> list[str]:
    """`charged` is premium over payroll, `stated` the rate of the row and `reference` that of the tariff."""
    kept = rows.kept
    at_odds = kept & (charged > 0) & (_apart(charged, stated, _FAR) | _apart(charged, reference, _VERY_FAR))
    if at_odds.any():
        note = warning(
            "payroll_unit",
            "In row {rows} of the policies, the premium is {charged:,.3g} times what payroll and rate give. Is the "
            "payroll or the premium in thousands, or for one month?",
            rows=rows.data.rows_named(at_odds),
            charged=float(np.median((charged / np.where(_apart(charged, stated, _FAR), stated, reference))[at_odds])),
        )
        return [note]
    highest = np.zeros(int(policy.max()) + 2)
    np.maximum.at(highest, policy[kept], annual[kept])
    tiny = kept & (annual < LEAST_ANNUAL_WAGE)
    if tiny.sum() <= kept.sum() / 2:
        tiny &= annual * 200 < highest[policy]
    if not tiny.any():
        return []
    note = warning(
        "payroll_unit",
        "In row {rows} of the policies, the payroll is about {payroll:,.0f} a year, which is under one wage. Is it in "
        "thousands?",
        rows=rows.data.rows_named(tiny),
        payroll=float(np.median(annual[tiny])),
    )
    return [note]


def _apart(first: Vector, second: Vector, times: float) -> Mask:
    return (second > 0) & ((first > times * second) | (second > times * first))


def frequency_slips(claims: float, headcount: float) -> list[str]:
    frequency = float(ratio(claims, headcount))
    if claims < 10 or np.isnan(frequency) or _USUAL_FREQUENCIES[0] <= frequency <= _USUAL_FREQUENCIES[1]:
        return []
    note = warning(
        "claims_per_head",
        "There are {frequency:,.3g} claims a head in a year, which is not plausible. The headcount is payroll over "
        "the mean wage: check that neither is in thousands, or for one month.",
        frequency=frequency,
    )
    return [note]
