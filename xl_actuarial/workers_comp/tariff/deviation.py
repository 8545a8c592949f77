"""Tariff deviation: premium charged over premium at the reference rate, less 1. A discount is negative."""

from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.workers_comp.checks import ratio, within
from xl_actuarial.workers_comp.portfolio.earned import Period, earn
from xl_actuarial.workers_comp.portfolio.indicators import with_total
from xl_actuarial.workers_comp.portfolio.policies import read_policies

# Premiums are rounded, so a policy at the reference rate is not exactly on it.
_ON_TARIFF = 5e-4
_BANDS = (
    msg("Discount of more than 50%"),
    msg("Discount of up to 50%"),
    msg("At the reference rate"),
    msg("Surcharge of up to 50%"),
    msg("Surcharge of more than 50%"),
)
_PREMIUMS = ("Earned premium", "Technical premium")


def tariff_deviation(
    policies: DataLike,
    activities: DataLike,
    *,
    percentile: float = 0.95,
    charged_limit: float | None = None,
    technical_limit: float | None = None,
    **period: Unpack[Period],
) -> Result:
    """By policy and year. A premium is large above its limit, which defaults to a percentile of its own kind."""
    within("percentile", percentile, 0.5, 1)
    earned = earn(read_policies(policies, activities), **period)
    span = len(earned.years)
    keys, group = np.unique(
        earned.book.policy.codes[earned.row].astype(int) * span + earned.year - earned.years[0], return_inverse=True
    )
    charged, technical, year = np.bincount(group, earned.charged), np.bincount(group, earned.technical), keys % span
    deviation = charged / technical - 1
    cuts = []
    for name, limit, premium in (
        ("charged_limit", charged_limit, charged),
        ("technical_limit", technical_limit, technical),
    ):
        cuts.append(float(np.quantile(premium, percentile)) if limit is None else limit)
        within(name, cuts[-1], 0, np.inf)

    def yearly(values: Any) -> Vector:
        return np.append(np.bincount(year, values, span), values.sum())

    small = (charged <= cuts[0]) & (technical <= cuts[1])
    deviations = {
        "Tariff deviation": ratio(yearly(charged), yearly(technical)) - 1,
        "Large premiums capped": ratio(yearly(np.minimum(charged, cuts[0])), yearly(np.minimum(technical, cuts[1])))
        - 1,
        "Large premiums excluded": ratio(yearly(charged * small), yearly(technical * small)) - 1,
    }
    formats: Any = {**dict.fromkeys(_PREMIUMS, "amount"), **dict.fromkeys(deviations, "percent"), "Year": "label"}
    premiums = dict(zip(_PREMIUMS, (charged, technical), strict=True))
    columns = {**{name: yearly(values) for name, values in premiums.items()}, **deviations}
    labels = {"Policy": np.array(earned.book.policy.levels, dtype=object)[keys // span], "Year": earned.years[year]}
    note = information(
        "large_premium_limits",
        "Premiums are large above {charged:,.0f} charged or {technical:,.0f} technical.",
        charged=cuts[0],
        technical=cuts[1],
    )
    return Result(
        title=msg("Tariff deviation"),
        parts={
            "summary": with_total({"Year": earned.years.tolist()}, columns, msg("Tariff deviation by year"), formats),
            "deviation": float(deviations["Tariff deviation"][-1]),
            "distribution": _distribution({**premiums, "Tariff deviation": deviation}, formats),
            "bands": _bands(deviation, charged),
            "concentration": _concentration(premiums),
            "policies": Table.of({**labels, **premiums, "Tariff deviation": deviation}, formats=formats),
            **earned.audit.parts(),
        },
        notes=(*earned.audit.notes(), note),
        charts=(
            Chart("line", msg("Tariff deviation by year"), "summary", "Year", tuple(deviations)),
            Chart("curve", msg("Lorenz curves of the premiums"), "concentration", "Share of policies"),
        ),
    )


def _distribution(columns: dict[str, Any], formats: Any) -> Table:
    names = [msg("{level:.0%} quantile", level=level) for level in (0.25, 0.5, 0.75, 0.9, 0.95)]
    figures = {name: [*np.quantile(v, (0.25, 0.5, 0.75, 0.9, 0.95)), v.mean()] for name, v in columns.items()}
    return Table.of(
        {"Item": [*names, msg("Mean")], **figures}, title=msg("Distribution over policy years"), formats=formats
    )


def _bands(deviation: Vector, charged: Any) -> Table:
    rounded = np.round(deviation, 9)
    band = np.sum([rounded >= -0.5, rounded > -_ON_TARIFF, rounded >= _ON_TARIFF, rounded > 0.5], axis=0)
    shares = {
        "Share of premium": ratio(np.bincount(band, charged, len(_BANDS)), charged.sum()),
        "Share of policies": np.bincount(band, minlength=len(_BANDS)) / len(band),
    }
    return Table.of(
        {"Band": _BANDS, **shares}, title=msg("Bands of deviation"), formats=dict.fromkeys(shares, "percent")
    )


def _concentration(premiums: dict[str, Any]) -> Table:
    points = np.linspace(0, 1, 51)
    curves = {"Share of policies": points}
    for name, values in premiums.items():
        running = np.append(0, np.cumsum(np.sort(values)))
        curves[name] = ratio(np.interp(points, np.linspace(0, 1, len(running)), running), running[-1])
    return Table.of(curves, title=msg("Lorenz curves of the premiums"), formats=dict.fromkeys(curves, "percent"))
