"""Activities in risk segments by adjusted loss ratio, and the deviation that each segment can bear."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices
from xl_actuarial.workers_comp.checks import one_of, ratio, within
from xl_actuarial.workers_comp.portfolio.earned import Portfolio, PortfolioOptions, build_portfolio
from xl_actuarial.workers_comp.portfolio.indicators import FORMATS, indicators, with_total
from xl_actuarial.workers_comp.portfolio.policies import read_policies

LimitRule: TypeAlias = Literal["break_even", "additive"]
BOUNDS = (0.35, 0.5, 0.7, 0.9)
_FEW_CLAIMS = 30
_FORMATS: dict[str, Format] = {
    **FORMATS,
    **dict.fromkeys(("Break-even limit", "Additive limit", "Break-even rate", "Applied rate"), "percent"),
    "Segment": "label",
}


def limit_of(adjusted_loss_ratio: Any, target: float, rule: str) -> Any:
    """The lowest deviation: the one that gives the target loss ratio, or the study's difference in points."""
    within("target_loss_ratio", target, 0.01, 2)
    one_of("limit", rule, ("break_even", "additive"))
    return adjusted_loss_ratio / target - 1 if rule == "break_even" else adjusted_loss_ratio - target


def deviation_limit(
    adjusted_loss_ratio: float, *, target_loss_ratio: float = 0.75, limit: LimitRule = "break_even"
) -> Result:
    """The largest discount (negative) or the smallest surcharge on the reference rate."""
    within("adjusted_loss_ratio", adjusted_loss_ratio, 0, 10)
    value = limit_of(adjusted_loss_ratio, target_loss_ratio, limit)
    summary = Table.of_figures([(msg("Deviation limit"), value, "percent")])
    return Result(title=msg("Deviation limit"), parts={"summary": summary, "limit": value})


def segment_of_activities(portfolio: Portfolio, bounds: Sequence[float]) -> tuple[Indices, Indices]:
    """The activity of each entry, and the segment of each activity from 0; -1 for one without policies."""
    if not 0 < len(bounds) < 50 or any(low >= high for low, high in pairwise((0, *bounds))):
        raise InputError("bounds are rising loss ratios, such as 0.35, 0.5, 0.7, 0.9.")
    names = portfolio.earned.book.activities.activity
    activity = names.codes[portfolio.earned.activity].astype(int)
    sums = portfolio.totals(activity, len(names.levels))
    adjusted = np.round(ratio(sums["incurred"], sums["technical"]), 12)
    return activity, np.where(sums["payroll"] > 0, np.digitize(adjusted, bounds), -1)


def risk_segments(
    policies: DataLike,
    activities: DataLike,
    claims: DataLike,
    *,
    bounds: Sequence[float] = BOUNDS,
    target_loss_ratio: float = 0.75,
    **options: Unpack[PortfolioOptions],
) -> Result:
    """The adjusted loss ratio is incurred over the premium at the reference rate. Segment 1 is the best."""
    portfolio = build_portfolio(read_policies(policies, activities), claims, **options)
    earned = portfolio.earned
    activity, segment = segment_of_activities(portfolio, bounds)
    columns = _by_group(portfolio, segment[activity], len(bounds) + 1)
    limits = {"Break-even limit": "break_even", "Additive limit": "additive"}
    columns |= {
        name: limit_of(columns["Adjusted loss ratio"], target_loss_ratio, rule) for name, rule in limits.items()
    }
    labels = list(range(1, len(bounds) + 2))
    title = msg("Risk segments (target loss ratio {target:.0%})", target=target_loss_ratio)
    by_activity = _activity_table(portfolio, activity, segment, target_loss_ratio)
    parts: dict[str, Part] = {
        "summary": with_total({"Segment": labels}, columns, title, _FORMATS),
        "activities": by_activity,
        "contracts": lambda: _contracts(portfolio, target_loss_ratio),
        **earned.audit.parts(),
    }
    if earned.book.activities.risk_class.levels:
        parts |= _by_old_class(portfolio, segment[activity], labels)
    counts = zip(by_activity["Activity"], by_activity["Claims"], strict=True)
    thin = [name for name, count in counts if count < _FEW_CLAIMS]
    notes = [
        warning(
            "thin_activities",
            "With fewer than 30 claims, the segment of {names} owes much to chance.",
            names=listed(thin),
        )
    ]
    return Result(
        title=msg("Risk segments"),
        parts=parts,
        notes=(*earned.audit.notes(), *(notes if thin else ())),
        charts=(
            Chart("column", msg("Loss ratios by segment"), "summary", "Segment", ("Loss ratio", "Adjusted loss ratio")),
            Chart(
                "column",
                msg("Deviation against its limit"),
                "summary",
                "Segment",
                ("Tariff deviation", "Break-even limit"),
            ),
        ),
    )


def _by_group(portfolio: Portfolio, group: Indices, size: int) -> dict[str, Any]:
    earned, columns = portfolio.earned, {}
    names = earned.book.activities.activity.codes[earned.activity]
    for header, codes in (("Activities", names), ("Sub-activities", earned.activity)):
        members = np.bincount(np.unique([group, codes], axis=1)[0], minlength=size)
        columns[header] = np.append(members, len(np.unique(codes)))
    figures = indicators(portfolio.totals(group, size))
    return columns | {name: column for name, column in figures.items() if name not in ("Incurred", "Headcount")}


def _by_old_class(portfolio: Portfolio, segment: Indices, labels: list[int]) -> dict[str, Part]:
    earned = portfolio.earned
    classes = earned.book.activities.risk_class[earned.activity]
    names = [*classes.levels, msg("No class")][: len(classes.levels) + int((classes.codes < 0).any())]
    old = np.where(classes.codes < 0, len(classes.levels), classes.codes)
    moves = np.zeros((len(names), len(labels)), dtype=int)
    np.add.at(moves, tuple(np.unique([old, segment, earned.activity], axis=1)[:2]), 1)
    return {
        "classes": with_total(
            {"Old class": names}, _by_group(portfolio, old, len(names)), msg("Old classes"), _FORMATS
        ),
        "moves": Table.of_matrix(
            "Old class", names, labels, moves, title=msg("Sub-activities by old class and new segment"), style="count"
        ),
    }


def _activity_table(portfolio: Portfolio, activity: Indices, segment: Indices, target: float) -> Table:
    levels = portfolio.earned.book.activities.activity.levels
    sums = portfolio.totals(activity, len(levels))
    figures = {name: column[:-1] for name, column in indicators(sums).items() if name not in ("Incurred", "Headcount")}
    columns = {
        "Activity": np.array(levels, dtype=object),
        "Segment": segment + 1,
        **figures,
        "Break-even limit": limit_of(figures["Adjusted loss ratio"], target, "break_even"),
        "Break-even rate": ratio(sums["incurred"], sums["payroll"]) / target,
    }
    order = np.argsort(figures["Adjusted loss ratio"], kind="stable")
    shown = order[segment[order] >= 0]
    return Table.of({name: c[shown] for name, c in columns.items()}, title=msg("Activities"), formats=_FORMATS)


def _contracts(portfolio: Portfolio, target: float) -> Table:
    policy = portfolio.earned.book.policy[portfolio.earned.row]
    sums = portfolio.totals(policy.codes.astype(int))
    columns = {
        "Policy": policy.levels,
        "Payroll": sums["payroll"],
        "Earned premium": sums["charged"],
        "Incurred": sums["incurred"],
        "Applied rate": ratio(sums["charged"], sums["payroll"]),
        "Break-even rate": ratio(sums["incurred"], sums["payroll"]) / target,
    }
    return Table.of(columns, title=msg("Break-even rate by contract"), formats=_FORMATS)
