"""Past claims in today's money, by the minimum wage (SMIG)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.data import DAY, DataLike, Dates
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.rows import FIRST_YEAR, LARGEST, LAST_YEAR, year_of
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Mask, Vector
from xl_actuarial.pricing.describe.whittaker import whittaker_henderson
from xl_actuarial.workers_comp.benefits.claims import by_year
from xl_actuarial.workers_comp.checks import within
from xl_actuarial.workers_comp.rows import Rows
from xl_actuarial.workers_comp.shipped import UNCHECKED, given_or_shipped


def smoothed(values: Vector, weights: Any, smoothing: float) -> Vector:
    """Whittaker-Henderson on second differences, with weights of mean 1. A value of no weight is interpolated."""
    within("smoothing", smoothing, 0, 1e9)
    known = np.flatnonzero(weights)
    if len(known) < 3 or not smoothing:
        return np.interp(np.arange(len(values)), known, values[known])
    scaled = weights / np.mean(weights[known])
    return whittaker_henderson(np.where(weights > 0, values, 0.0), scaled, smoothing=smoothing).smoothed


@dataclass(frozen=True, eq=False)
class WageIndex:
    """The minimum wage by period up to `last_day`, and by year. Factors lead to the latest period."""

    starts: Dates
    last_day: np.datetime64
    levels: Vector
    years: Indices
    yearly_levels: Vector
    yearly_factors: Vector
    smoothed_factors: Vector
    smoothing: float
    notes: tuple[str, ...]

    def covers(self, days: Dates, year: Any) -> Mask:
        dated = (days >= self.starts[0]) & (days <= self.last_day)
        return np.where(np.isnat(days), (year >= self.years[0]) & (year <= self.years[-1]), dated)

    def level_on(self, days: Any) -> Any:
        return self.levels[np.searchsorted(self.starts, days, side="right") - 1]

    def factors(self, days: Dates, year: Any) -> Vector:
        """That of the accident year; without smoothing, that of the day where it is known."""
        yearly = self.smoothed_factors[(year - self.years[0]).astype(int)]
        return yearly if self.smoothing else np.where(np.isnat(days), yearly, self.levels[-1] / self.level_on(days))

    def span(self) -> str:
        return msg("The minimum wage is known from {first} to {last}.", first=self.starts[0], last=self.last_day)


def wage_index(minimum_wage: DataLike | None, smoothing: float) -> WageIndex:
    """A period runs until the next begins. The last runs to its end, or else to the end of its year."""
    rows = Rows(given_or_shipped(minimum_wage, "minimum_wage"), "minimum_wage")
    table, start = rows.data, rows.header("start", needed=True) or ""
    level = table.require("annual_smig", "smig", "smig annuel", "minimum_wage")
    starts, levels, ends = table.dates(start), table.numbers(level), rows.dates("end", needed=False)
    if not len(table):
        raise InputError("The data has no rows.")
    in_order = (
        np.append(True, starts[1:] > starts[:-1]) & (year_of(starts) > FIRST_YEAR + 10) & (year_of(starts) <= LAST_YEAR)
    )
    table.refuse(~in_order, start, msg("dates in rising order"))
    table.refuse((levels < 1e-6) | (levels > LARGEST), level, msg("a positive amount"))
    table.refuse(~rows.kept | (ends < starts), rows.header("end") or start, msg("a date after the start"))
    last_day = year_end(int(year_of(starts)[-1])) if np.isnat(ends[-1]) else ends[-1]
    days = np.arange(starts[0], last_day + DAY, DAY)
    daily = levels[np.searchsorted(starts, days, side="right") - 1]
    years, group, count = np.unique(year_of(days).astype(int), return_inverse=True, return_counts=True)
    factors = np.bincount(group, levels[-1] / daily) / count
    curve = smoothed(factors, count, smoothing)
    if not (curve > 0).all():
        raise InputError("A smoothed revaluation factor is not positive. Check the minimum wages, or lower smoothing.")
    notes = (UNCHECKED,) if minimum_wage is None else table.notes
    return WageIndex(
        starts, last_day, levels, years, np.bincount(group, daily) / count, factors, curve, smoothing, notes
    )


def year_end(year: int) -> np.datetime64:
    return np.datetime64(f"{year}-12-31")


def wage_revaluation(
    minimum_wage: DataLike | None = None, claims: DataLike | None = None, *, smoothing: float = 1.0
) -> Result:
    """Latest minimum wage over that at the accident, by year and by period, applied to `claims` if given."""
    index = wage_index(minimum_wage, smoothing)
    formats: Any = {"Annual SMIG": "amount", "Revaluation factor": "factor", "Smoothed factor": "factor"}
    by_period = index.levels[-1] / index.levels
    yearly = (index.years, index.yearly_levels, index.yearly_factors, index.smoothed_factors)
    periods = (
        index.starts.astype(str),
        index.levels,
        by_period,
        smoothed(by_period, np.ones(len(by_period)), smoothing),
    )
    parts: dict[str, Part] = {
        "summary": Table(("Year", *formats), yearly, msg("Revaluation by accident year"), formats),
        "periods": Table(("Start", *formats), periods, msg("Revaluation by period"), formats),
    }
    notes = list(index.notes)
    if (np.diff(index.smoothed_factors) > 1e-9).any() and (np.diff(index.levels) >= 0).all():
        notes.append(
            warning(
                "smoothed_factor_rises", "Smoothing makes the factor rise in some years although the wage never fell."
            )
        )
    if claims is not None:
        rows = Rows(claims, "claims")
        parts |= _revalue(rows, index)
        notes = [*rows.audit.notes(), *notes]
    chart = Chart("line", msg("Revaluation by accident year"), "summary", "Year", tuple(formats)[1:])
    return Result(title=msg("Revaluation of claims"), parts=parts, notes=tuple(notes), charts=(chart,))


def _revalue(rows: Rows, index: WageIndex) -> dict[str, Part]:
    ids = rows.labels("claim", needed=True).labels() if rows.header("claim") else rows.data.row_numbers
    rows.unique("claim")
    days = rows.dates("accident_date", needed=not rows.header("year"))
    year, cost = rows.years(days), rows.numbers("incurred")
    rows.set_aside(~index.covers(days, year), "accident_date", index.span())
    kept = rows.finish()
    factor = np.ones(len(kept))
    factor[kept] = index.factors(days[kept], year[kept])
    amounts = {"Incurred": cost, "Revalued incurred": cost * factor}
    years, totals = by_year(year, kept, amounts)
    formats: Any = {**dict.fromkeys(amounts, "amount"), "Year": "label", "Revaluation factor": "factor"}
    detail = {"Claim": ids, "Year": year, "Revaluation factor": factor, **amounts}
    return {
        "revalued": Table.of(
            {"Year": years, **totals},
            title=msg("Revalued claims by year"),
            formats=formats,
            total={name: float(column.sum()) for name, column in totals.items()},
        ),
        "claims": Table.of({name: column[kept] for name, column in detail.items()}, formats=formats),
        **rows.audit.parts(),
    }
