"""Policy rows checked and completed: cover dates, payroll, rate, premium and activity."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.data import DAY, MONTH, DataLike, Dates, Factor
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.rows import FILLED_IN, Audit
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Mask, Vector
from xl_actuarial.pricing.slips.spelling import misspelt_columns
from xl_actuarial.workers_comp.checks import ratio
from xl_actuarial.workers_comp.portfolio.activities import Activities, read_activities
from xl_actuarial.workers_comp.portfolio.slips import payroll_slips
from xl_actuarial.workers_comp.rows import Rows

_LONGEST_COVER = 120


@dataclass(frozen=True, eq=False)
class Policies:
    """Every row of the table; `rows.kept` marks the complete ones. Payroll and premium are for the whole cover.

    `opens` and `closes` are in months since January of the year 0. `activity` is a position in `activities`.
    """

    rows: Rows
    activities: Activities
    policy: Factor
    year: Vector
    opens: Vector
    closes: Vector
    activity: Indices
    payroll: Vector
    rate: Vector
    premium: Vector
    completeness: Table


def in_months(days: Dates) -> Vector:
    """The start of each day, in months since January of the year 0."""
    month = days.astype("datetime64[M]")
    first, following = month.astype("datetime64[D]"), (month + MONTH).astype("datetime64[D]")
    day = np.timedelta64(1, "D")
    return month.astype(float) + 12 * 1970 + ((days - first) / day) / ((following - first) / day)


def read_policies(policies: DataLike, activities: DataLike) -> Policies:
    audit = Audit()
    tariff, rows = read_activities(activities, audit), Rows(policies, "policies", audit)
    policy = rows.labels("policy")
    year, opens, closes = _cover(rows)
    rows.header("payroll", needed=True)
    payroll, rate = rows.numbers("payroll", needed=False), rows.numbers("rate", most=1, needed=False)
    premium = rows.numbers("premium", needed=not rows.header("rate"))
    rows.set_aside(payroll < 1e-6, "payroll", msg("The value is zero."))
    stated, activity = _stated_activities(rows, tariff)
    rows.unique("policy", "endorsement", "year", "start", "end", "months", "activity", "sub_activity", "region")
    checked = rows.finish().copy()
    present = [~np.isnan(payroll), ~np.isnan(rate), activity >= 0]

    in_year = np.unique(policy.codes * 10_000.0 + np.nan_to_num(year), return_inverse=True)[1]
    ever = policy.codes + 1
    payroll = _fill(
        rows, "payroll", payroll, _highest(payroll, in_year, checked), msg("The policy's highest that year.")
    )
    payroll = _fill(rows, "payroll", payroll, _mean(payroll, ever, present[0] & checked), msg("The policy's mean."))
    if rows.header("rate"):
        known = present[1] & checked
        rate = _fill(rows, "rate", rate, _mean(rate, in_year, known), msg("The policy's mean that year."))
        rate = _fill(rows, "rate", rate, _mean(rate, ever, known), msg("The policy's mean."))
    if rows.header("premium"):
        premium = _fill(rows, "premium", premium, rate * payroll, msg("Rate times payroll."))
    premium, rate = (
        np.where(np.isnan(premium), rate * payroll, premium),
        np.where(np.isnan(rate), ratio(premium, payroll), rate),
    )
    activity = _fill_activities(rows, tariff, stated, activity, (in_year, ever))

    complete = [~np.isnan(payroll), ~np.isnan(rate), activity >= 0]
    for name, filled in zip(("payroll", "rate", "activity"), complete, strict=True):
        rows.set_aside(~filled, name, msg("Blank, and no other row of the policy gives it."))
    rows.finish()
    annual, reference = payroll * 12 / np.maximum(closes - opens, 0.01), tariff.reference_rate[activity]
    audit.remarks += payroll_slips(rows, policy.codes, annual, ratio(premium, payroll), rate, reference)
    audit.remarks += misspelt_columns(rows.data, filter(None, [rows.header("region")]))
    completeness = _completeness(present, complete, checked)
    return Policies(rows, tariff, policy, year, opens, closes, activity, payroll, rate, premium, completeness)


def _cover(rows: Rows) -> tuple[Vector, Vector, Vector]:
    """Without a start a cover begins on 1 January, and without an end or months it lasts a year."""
    start = rows.dates("start", needed=not rows.header("year"))
    year, end = rows.years(start), rows.dates("end", needed=False)
    months = rows.numbers("months", 0.01, _LONGEST_COVER, needed=False)
    opens = np.where(np.isnat(start), 12 * year, in_months(start))
    closes = np.where(np.isnat(end), opens + np.nan_to_num(months, nan=12), in_months(end + DAY))
    rows.set_aside(closes <= opens, "end", msg("The cover ends before it starts."))
    rows.set_aside(closes > opens + _LONGEST_COVER, "end", msg("The cover lasts more than ten years."))
    if (open_ended := rows.kept & np.isnat(end) & np.isnan(months)).any():
        note = information(
            "covers_of_a_year",
            "{count:,} covers have no end or months and are taken to last a year.",
            count=int(open_ended.sum()),
        )
        rows.audit.remarks.append(note)
    return year, opens, closes


def _stated_activities(rows: Rows, tariff: Activities) -> tuple[Any, Indices]:
    """Each row's activity as written, and its position in the tariff: -1 if it is incomplete."""
    rows.header("activity", needed=True)
    stated, sub_activity = rows.labels("activity", needed=False).labels(), np.full(len(rows), None)
    blank = stated == None  # noqa: E711
    if tariff.has_sub_activities:
        rows.header("sub_activity", needed=True)
        factor = rows.labels("sub_activity", needed=False)
        sub_activity, blank = factor.labels(), blank | (factor.codes < 0)
    position = np.array([tariff.position.get(key, -1) for key in zip(stated, sub_activity, strict=True)], dtype=int)
    rows.set_aside((position < 0) & ~blank, "activity", msg("The activities have no usable row for it."))
    return stated, position


def _highest(values: Vector, group: Indices, usable: Mask) -> Vector:
    highest = np.full(group.max() + 1, np.nan)
    np.fmax.at(highest, group[usable], values[usable])
    return highest[group]


def _mean(values: Vector, group: Any, usable: Mask) -> Vector:
    return ratio(np.bincount(group, np.where(usable, values, 0)), np.bincount(group, usable))[group]


def _fill(rows: Rows, name: str, values: Vector, others: Vector, reason: str) -> Vector:
    filled = np.isnan(values) & ~np.isnan(others) & rows.kept
    rows.record(filled, name, FILLED_IN, reason)
    return np.where(filled, others, values)


def _fill_activities(
    rows: Rows, tariff: Activities, stated: Any, activity: Indices, groups: tuple[Any, Any]
) -> Indices:
    """Take the highest reference rate among the policy's rows that year, then among all of them."""
    result, names = activity.copy(), tariff.activity.labels()
    reasons = (msg("The policy's activity that year."), msg("The policy's riskiest activity."))
    for group, reason in zip(groups, reasons, strict=True):
        missing = rows.kept & (result < 0)
        donors: dict[int, list[int]] = {}
        for row in np.flatnonzero(rows.kept & (activity >= 0) & np.isin(group, group[missing])):
            donors.setdefault(group[row], []).append(activity[row])
        for row in np.flatnonzero(missing):
            fitting = [at for at in donors.get(group[row], ()) if stated[row] in (None, names[at])]
            result[row] = max(fitting, key=lambda at: tariff.reference_rate[at], default=-1)
        rows.record(missing & (result >= 0), "activity", FILLED_IN, reason)
    return result


def _completeness(present: list[Mask], complete: list[Mask], checked: Mask) -> Table:
    before, after = (
        np.array([*masks, np.all(masks, axis=0)])[:, checked].mean(axis=1) for masks in (present, complete)
    )
    shares = {"Present": before, "Imputed": after - before, "Complete": after}
    return Table.of(
        {"Field": [msg("Payroll"), msg("Applied rate"), msg("Activity"), msg("All three")], **shares},
        title=msg(
            "Completeness of the {count:,} valid rows, out of {read:,}", count=int(checked.sum()), read=len(checked)
        ),
        formats=dict.fromkeys(shares, "percent"),
    )


def impute_policies(policies: DataLike, activities: DataLike) -> Result:
    """Fill in payroll, rate and activity from the policy's other rows, and list every row changed or set aside."""
    book = read_policies(policies, activities)
    kept, tariff = book.rows.kept, book.activities
    columns = {
        "Row": book.rows.data.row_numbers,
        "Policy": book.policy.labels(),
        "Year": book.year,
        "Months": book.closes - book.opens,
        "Activity": tariff.activity.labels()[book.activity],
        "Sub-activity": tariff.sub_activity.labels()[book.activity],
        "Payroll": book.payroll,
        "Applied rate": book.rate,
        "Premium": book.premium,
    }
    completed = Table.of(
        {name: column[kept] for name, column in columns.items()},
        title=msg("Completed policies"),
        formats={
            "Year": "label",
            "Policy": "label",
            "Payroll": "amount",
            "Applied rate": "percent",
            "Premium": "amount",
        },
    )
    return Result(
        title=msg("Imputation of policies"),
        parts={
            "summary": book.completeness,
            "policies": completed,
            "share_kept": float(kept.mean()),
            "audit": book.rows.audit.table,
        },
        notes=tuple(book.rows.audit.notes()),
    )
