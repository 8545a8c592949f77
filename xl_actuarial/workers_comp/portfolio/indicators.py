"""Headcount, frequency, average cost and loss ratios of a portfolio by year."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Vector
from xl_actuarial.workers_comp.checks import ratio
from xl_actuarial.workers_comp.portfolio.earned import Earned, Portfolio, PortfolioOptions, build_portfolio
from xl_actuarial.workers_comp.portfolio.policies import read_policies
from xl_actuarial.workers_comp.portfolio.revaluation import WageIndex, wage_index

FORMATS: dict[str, Format] = {
    **dict.fromkeys(("Earned premium", "Incurred", "Average cost", "Payroll", "Technical premium"), "amount"),
    **dict.fromkeys(("Headcount", "Claims", "Activities", "Sub-activities"), "count"),
    **dict.fromkeys(("Frequency", "Loss ratio", "Tariff deviation", "Adjusted loss ratio"), "percent"),
}


def indicators(sums: Mapping[str, Vector]) -> dict[str, Vector]:
    """Ratios of sums for each group, followed by those of all groups together."""
    total = {name: np.append(column, column.sum()) for name, column in sums.items()}
    return {
        "Earned premium": total["charged"],
        "Incurred": total["incurred"],
        "Headcount": np.round(total["headcount"], 6),
        "Claims": total["claims"],
        "Frequency": ratio(total["claims"], total["headcount"]),
        "Average cost": ratio(total["incurred"], total["claims"]),
        "Loss ratio": ratio(total["incurred"], total["charged"]),
        "Tariff deviation": ratio(total["charged"], total["technical"]) - 1,
        "Adjusted loss ratio": ratio(total["incurred"], total["technical"]),
    }


def with_total(
    labels: Mapping[str, Sequence[Any]], columns: Mapping[str, Any], title: str, formats: Mapping[str, Format] = FORMATS
) -> Table:
    """A table from columns that end with their total."""
    return Table.of(
        {**labels, **{name: column[:-1] for name, column in columns.items()}},
        title=title,
        formats=formats,
        total={name: column[-1] for name, column in columns.items()},
    )


def comp_indicators(
    policies: DataLike,
    activities: DataLike,
    claims: DataLike,
    minimum_wage: DataLike | None = None,
    **options: Unpack[PortfolioOptions],
) -> Result:
    """Amounts stay in the money of their year, so that claims and premiums compare."""
    portfolio = build_portfolio(read_policies(policies, activities), claims, **options)
    earned, index = portfolio.earned, wage_index(minimum_wage, 0)
    columns = indicators(portfolio.totals(earned.year - earned.years[0]))
    note = information(
        "incurred_undeveloped", "Incurred is taken as it stands: recent years lack their late claims and development."
    )
    return Result(
        title=msg("Portfolio indicators"),
        parts={
            "summary": with_total({"Year": earned.years.tolist()}, columns, msg("Indicators by year")),
            "wages": _wage_table(portfolio, index),
            "business": _business(earned),
            **earned.audit.parts(),
        },
        notes=(*earned.audit.notes(), note, *index.notes),
        charts=(
            Chart("column", msg("Premium and incurred by year"), "summary", "Year", ("Earned premium", "Incurred")),
            Chart("line", msg("Loss ratios by year"), "summary", "Year", ("Loss ratio", "Adjusted loss ratio")),
            Chart(
                "line", msg("Average annual wage"), "wages", "Year", ("Observed wage", "Smoothed wage", "Annual SMIG")
            ),
            Chart("stacked", msg("New business and renewals"), "business", "Year", ("Renewals", "New business")),
        ),
    )


def _wage_table(portfolio: Portfolio, index: WageIndex) -> Table:
    wages, smig = portfolio.wages, dict(zip(index.years.tolist(), index.yearly_levels.tolist(), strict=True))
    amounts = {
        "Observed wage": wages.observed,
        "Smoothed wage": wages.smoothed,
        "Annual SMIG": [smig.get(year) for year in wages.years.tolist()],
    }
    return Table.of(
        {"Year": wages.years, "Claims with a wage": wages.certificates, **amounts},
        title=msg("Average annual wage"),
        formats={"Claims with a wage": "count", **dict.fromkeys(amounts, "amount")},
    )


def _business(earned: Earned) -> Table:
    """A policy is new in the year in which it first appears. In the first year of the data that cannot be told."""
    book = earned.book
    named = (book.policy.codes >= 0) & ~np.isnan(book.year)
    first = np.full(len(book.policy.levels), np.inf)
    np.minimum.at(first, book.policy.codes[named], book.year[named])
    kept = book.rows.kept
    policy, year = np.unique([book.policy.codes[kept], book.year[kept].astype(int)], axis=1)
    years = earned.years[earned.years > first.min()]
    counts = {
        name: [int(((year == each) & marked).sum()) for each in years]
        for name, marked in (("New business", year == first[policy]), ("Renewals", year > first[policy]))
    }
    return Table.of(
        {"Year": years, **counts}, title=msg("New business and renewals"), formats=dict.fromkeys(counts, "count")
    )
