"""Premiums read straight from the payments: direct, probability of use, collective and empirical."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import Data, DataLike
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.health.topup.columns import groups, table_of
from xl_actuarial.health.topup.cover.grid import NONE
from xl_actuarial.health.topup.study.models import FACTORS, is_child
from xl_actuarial.health.topup.study.portfolio import Claims, DataOptions, Portfolio, read_portfolio
from xl_actuarial.pricing.describe.whittaker import whittaker_henderson
from xl_actuarial.pricing.laws.collective import collective_model
from xl_actuarial.pricing.samples import check_between, check_choice, ratio

_KEYS = ("Benefit", "Base product", "Top-up product")
_TABLES = {
    "summary": (
        "Person-years",
        "Exposure",
        "Direct premium",
        "By probability of use",
        "Frequency",
        "Mean refund",
        "Empirical premium",
    ),
    "use": ("Probability of use", "Refund per user", "Refund ratio", "Use ratio", "By probability of use"),
    "collective": (
        "Frequency",
        "Count variance",
        "Mean refund",
        "Refund variance",
        "Empirical premium",
        "Standard deviation",
    ),
}


def simple_premiums(
    members: DataLike,
    claims: DataLike,
    grid: DataLike,
    state: DataLike | None = None,
    tiers: DataLike | None = None,
    zones: DataLike | None = None,
    *,
    adjustments: Mapping[str, float] | None = None,
    smoothing: float = 1.0,
    segment: str = "age_band",
    **options: Unpack[DataOptions],
) -> Result:
    """By benefit and package, on the payments of both layers. `adjustments` multiply direct premiums."""
    portfolio = read_portfolio(members, claims, grid, (state, tiers, zones), options)
    check_between(smoothing, "smoothing", 0, 1e6)
    for name, factor in (adjustments or {}).items():
        check_choice(name, "adjustments", portfolio.benefits)
        check_between(factor, "adjustments", 0, 100)
    lines = [x for name in portfolio.benefits for x in _packages(portfolio, name, (adjustments or {}).get(name, 1))]
    titles = (
        msg("Simple pricing models"),
        msg("Probability of use"),
        msg("Collective model"),
    )
    parts = {
        name: table_of(
            [{header: line[header] for header in (*_KEYS, *headers)} for line in lines],
            title,
            count=["Person-years", "Exposure"],
            factor=["Frequency", "Refund ratio", "Use ratio", "Count variance"],
            percent=["Probability of use"],
            number=["Refund variance"],
        )
        for (name, headers), title in zip(_TABLES.items(), titles, strict=True)
    }
    parts["pooling"] = _pooling_table(portfolio, segment)
    charts = []
    if not is_child(portfolio.people).all():
        parts["ages"], parts["curve"] = _age_tables(portfolio, smoothing)
        charts.append(Chart("line", msg("Adult premiums by age"), "curve", "Age band"))
    notes = portfolio.notes(
        information(
            "part_years_as_whole",
            "The direct premium and the probability of use count a part of a year as a whole one.",
        )
    )
    return Result(title=titles[0], parts={**parts, **portfolio.audit.parts()}, notes=notes, charts=tuple(charts))


def _packages(portfolio: Portfolio, benefit: str, adjustment: float) -> list[dict[str, Any]]:
    """The reference of the ratios is the largest package without a top-up, or else the largest."""
    table, claims = portfolio.table(benefit), portfolio.of(benefit)
    first, code = groups(table.factor("base"), table.factor("topup"))
    lines: list[dict[str, Any]] = [
        dict(zip(_KEYS, (benefit, table.cell("base", row), table.cell("topup", row)), strict=True))
        | _figures(table, code == at, claims[code[claims.holder] == at])
        for at, row in enumerate(first)
    ]
    reference = max(lines, key=lambda line: (line["Top-up product"] == NONE, line["Exposure"]))
    for line in lines:
        line["Direct premium"] *= adjustment
        line["Refund ratio"] = ratio(line["Refund per user"], reference["Refund per user"])
        line["Use ratio"] = ratio(line["Probability of use"], reference["Probability of use"])
    return lines


def _figures(table: Data, rows: Mask, claims: Claims) -> dict[str, Any]:
    exposure, acts, paid = (table.numbers(name)[rows] for name in ("exposure", "acts", "paid"))
    frequency, refund = acts.sum() / exposure.sum(), paid.sum() / (acts.sum() or 1)
    count_variance = ((acts - frequency * exposure) ** 2).sum() / exposure.sum()
    refund_variance = claims.acts @ (claims.paid / claims.acts - refund) ** 2 / (acts.sum() or 1)
    total, use = collective_model(frequency, count_variance, refund, refund_variance), (acts > 0).mean()
    per_user = paid.sum() / ((acts > 0).sum() or 1)
    return {
        **{"Person-years": len(paid), "Exposure": exposure.sum(), "Direct premium": paid.mean()},
        **{"Probability of use": use, "Refund per user": per_user, "By probability of use": use * per_user},
        **{"Frequency": frequency, "Count variance": count_variance, "Mean refund": refund},
        **{"Refund variance": refund_variance, "Empirical premium": total.number("mean")},
        "Standard deviation": total.number("sd"),
    }


def _pooling_table(portfolio: Portfolio, segment: str) -> Table:
    """Adults on one pooled rate. Each level of `segment` takes the cheaper of that rate and a rival's own rate."""
    check_choice(segment, "segment", [name for name in (*FACTORS, "base", "topup") if name in portfolio.people.columns])
    adults, lines = ~is_child(portfolio.people), []
    levels = portfolio.people.factor(segment, strict=False)[adults]
    exposure = np.bincount(levels.codes, portfolio.people.numbers("exposure")[adults])
    for benefit in portfolio.benefits:
        paid = np.bincount(levels.codes, portfolio.table(benefit).numbers("paid")[adults])
        pooled = ratio(paid.sum(), exposure.sum())
        lines += [
            {"Benefit": benefit, "Level": level, "Exposure": size, "Empirical premium": own, "Pooled premium": pooled}
            | {"Stays with the pooler": msg("Yes") if own >= pooled else msg("No")}
            | {"Result per head": pooled - own if own >= pooled else None}
            for level, size, own in zip(levels.levels, exposure, paid / exposure, strict=True)
        ]
    title = msg("Pooling against segmentation")
    return table_of(lines or [{"Benefit": None}], title, count=["Exposure"], label=["Level"])


def _age_tables(portfolio: Portfolio, smoothing: float) -> tuple[Table, Table]:
    """Whittaker-Henderson over the age bands of adults, weighted by exposure relative to its mean."""
    adults, lines = ~is_child(portfolio.people), list[dict[str, Any]]()
    bands = portfolio.people.factor("age_band")[adults]
    exposure = np.bincount(bands.codes, portfolio.people.numbers("exposure")[adults])
    totals: Vector = np.zeros((2, len(exposure)))
    for benefit in portfolio.benefits:
        acts, paid = (np.bincount(bands.codes, portfolio.table(benefit).numbers(n)[adults]) for n in ("acts", "paid"))
        raw: Any = paid / exposure
        smoothed = raw
        if len(raw) > 2:
            smoothed = whittaker_henderson(raw, exposure / exposure.mean(), smoothing=smoothing).smoothed
        totals += [raw, smoothed]
        columns: dict[str, Any] = {"Age band": bands.levels, "Exposure": exposure, "Frequency": acts / exposure}
        columns |= {"Mean refund": ratio(paid, acts), "Empirical premium": raw, "Smoothed": smoothed}
        lines += [{"Benefit": benefit, **{h: values[at] for h, values in columns.items()}} for at in range(len(raw))]
    title = msg("Adult premiums by age")
    curve = {"Age band": bands.levels, "Empirical premium": totals[0], "Smoothed": totals[1]}
    return (
        table_of(lines, title, count=["Exposure"], factor=["Frequency"]),
        Table.of(curve, title=title, formats={"Empirical premium": "amount", "Smoothed": "amount"}),
    )
