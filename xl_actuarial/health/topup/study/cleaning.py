"""What the cleaning kept and set aside, the scope of the study, and the tables that the models are fitted on."""

from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import Data, DataLike
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.health.topup.columns import table_of
from xl_actuarial.health.topup.study.portfolio import DataOptions, Portfolio, read_portfolio, with_tiers
from xl_actuarial.pricing.samples import ratio

_SCOPE = 0.6


def topup_data(
    members: DataLike,
    claims: DataLike,
    grid: DataLike,
    state: DataLike | None = None,
    tiers: DataLike | None = None,
    zones: DataLike | None = None,
    **options: Unpack[DataOptions],
) -> Result:
    """Members and claims cleaned and joined, with every row that was changed or set aside."""
    portfolio = read_portfolio(members, claims, grid, (state, tiers, zones), options)
    people, kept, title = portfolio.people, portfolio.claims[portfolio.claims.used], msg("Members and claims")
    summary = Table.of_figures(
        [
            (msg("Rows of members read"), portfolio.read[0], "count"),
            (msg("People kept"), len(people.factor("member")[:].levels), "count"),
            (msg("Years of exposure"), people.numbers("exposure").sum(), "count"),
            (msg("Rows of claims read"), portfolio.read[1], "count"),
            (msg("Rows of claims kept"), len(kept.row), "count"),
            (msg("Billed cost"), kept.cost.sum(), "amount"),
            (msg("Claims paid"), kept.paid.sum(), "amount"),
        ],
        title=title,
    )
    parts: dict[str, Part] = {
        "summary": summary,
        "benefits": lambda: _benefit_table(portfolio),
        "frequency": lambda: _stacked({name: portfolio.table(name) for name in portfolio.benefits}),
        "costs": lambda: _stacked({name: cost_table(portfolio, name) for name in portfolio.benefits}),
        "audit": portfolio.audit.table,
    }
    if people.find("sector"):
        parts["sectors"] = lambda: _sector_table(people)
    chart = Chart("column", msg("Share of payments by benefit"), "benefits", "Benefit", ("Share",))
    return Result(title=title, parts=parts, notes=portfolio.notes(), charts=(chart,))


def cost_table(portfolio: Portfolio, benefit: str) -> Data:
    """One row per act, with the factors of its person-year."""
    own = portfolio.of(benefit)
    each = np.repeat(np.arange(len(own.row)), own.acts.astype(np.intp))
    people = with_tiers(portfolio.people, portfolio.grid, benefit).take(own.holder[each])
    return people.with_columns({"cost": (own.cost / own.acts)[each]})


def _stacked(tables: dict[str, Data]) -> Table:
    columns: dict[str, list[Any]] = {"benefit": [name for name, data in tables.items() for _ in range(len(data))]}
    for data in tables.values():
        for name, column in data.columns.items():
            columns.setdefault(name, []).extend(
                (column if isinstance(column, np.ndarray) else column.labels()).tolist()
            )
    return Table.of(columns, formats={"year": "label", "member": "label"})


def _leading(amounts: dict[Any, float]) -> set[Any]:
    """The largest, until they make 60% of the total."""
    ranked = sorted(amounts, key=lambda name: -amounts[name])
    before = np.cumsum([0, *(amounts[name] for name in ranked)])
    return {name for name, total in zip(ranked, before, strict=False) if total < _SCOPE * before[-1]}


def _benefit_table(portfolio: Portfolio) -> Table:
    grid, every = portfolio.grid, {name: portfolio.of(name, outliers=True) for name in portfolio.benefits}
    spend = {name: float(own.paid.sum()) for name, own in every.items()}
    scope = _leading(spend) | set(grid.markers.values())
    for name in sorted(spend, key=lambda name: -spend[name]):
        if sum(grid.benefits[other].family == grid.benefits[name].family for other in scope) < 2:
            scope.add(name)
    lines = [
        {"Benefit": name, "Benefit family": grid.benefits[name].family, "Acts": own.acts.sum()}
        | {"Billed cost": own.cost.sum(), "Claims paid": spend[name], "Share": ratio(spend[name], sum(spend.values()))}
        | {"Outliers": int((~own.used).sum()), "Paid on outliers": own.paid[~own.used].sum()}
        | {"Main scope": msg("Yes") if name in scope else msg("No")}
        for name, own in every.items()
    ]
    return table_of(lines, msg("Claims by benefit"), count=["Acts", "Outliers"], percent=["Share"])


def _sector_table(people: Data) -> Table:
    sectors = people.factor("sector")
    sizes = dict(zip(sectors.levels, np.bincount(sectors.codes, people.numbers("exposure")).tolist(), strict=True))
    lines = [
        {"Sector": name, "Exposure": size, "Share": size / sum(sizes.values())}
        | {"Main scope": msg("Yes") if name in _leading(sizes) else msg("No")}
        for name, size in sizes.items()
    ]
    return table_of(lines, msg("Exposure by sector"), "count", percent=["Share"])
