"""The tables that describe a tariff."""

from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label, Vector
from xl_actuarial.pricing.glm.model.statistics import ratio
from xl_actuarial.pricing.tariff.fit import FittedTariff
from xl_actuarial.pricing.tariff.policies import Policies
from xl_actuarial.pricing.tariff.rating_plan import RATE_FORMATS, RatingPlan


def summary_table(plan: RatingPlan, policies: Policies, codes: dict[str, Any]) -> Table:
    """The base row is in claims and money; the others multiply it, but for the flat load, which is added last."""
    empty, base = (None,) * 4, (plan.base_frequency, plan.base_cost)
    rows: list[tuple[Any, ...]] = [(msg("Base"), *empty, *base, base[0] * base[1], msg("Per unit of exposure"))]
    for table in plan.tables:
        totals = (np.bincount(table.positions(codes), v, len(table.cost)) for v in (policies.exposure, policies.claims))
        relativities = (table.frequency, table.cost, table.frequency * table.cost)
        cells = zip(table.levels, table.lower_bounds, *totals, *relativities, table.remarks, strict=True)
        rows += [(table.name, *row) for row in cells]
    rows += [
        (msg("Balancing factor"), *empty, None, None, plan.balance, msg("Multiplies the premium")),
        (msg("Large-loss factor"), *empty, None, None, plan.load_factor, msg("Multiplies the premium")),
        (msg("Flat large-loss load"), *empty, None, None, plan.flat_load, msg("Added to the premium")),
    ]
    headers = (
        "Variable",
        "Level",
        "Lower bound",
        "Exposure",
        "Number of claims",
        "Frequency",
        "Mean cost",
        "Pure premium",
        "Note",
    )
    formats: dict[Label, Format] = {
        "Level": "label",
        "Lower bound": "label",
        "Exposure": "count",
        "Number of claims": "count",
    }
    return Table(headers, tuple(zip(*rows, strict=True)), msg("Rating tables"), formats)


def statistics_table(policies: Policies, fitted: FittedTariff, total: float, threshold: float | None) -> Table:
    exposure, claims, cost = (float(values.sum()) for values in (policies.exposure, policies.claims, policies.costs))
    figures: list[tuple[str, Any, Format]] = [
        (msg("Rows"), len(policies.data), "count"),
        (msg("Exposure"), exposure, "count"),
        (msg("Number of claims"), claims, "count"),
        (msg("Observed cost"), cost, "amount"),
        (msg("Frequency"), claims / exposure, "factor"),
        (msg("Mean cost"), cost / claims, "amount"),
        (msg("Mean pure premium"), total / exposure, "amount"),
        (msg("Total pure premium"), total, "amount"),
        (msg("Observed cost / pure premium"), ratio(cost, total), "percent"),
    ]
    if threshold is not None:
        figures += [
            (msg("Large-loss threshold"), threshold, "amount"),
            (msg("Rows with a large loss"), fitted.large_rows, "count"),
            (msg("Share of the cost in the large-loss load"), fitted.large_cost / cost, "percent"),
        ]
    return Table.of_figures(figures, title=msg("Portfolio and tariff"))


def premiums_table(policies: Policies, rates: dict[str, Vector]) -> Table:
    earned = {"Premium for the exposure": policies.exposure * rates["Pure premium"]}
    columns = {"Row": policies.data.row_numbers, **rates, **earned}
    return Table.of(columns, title=msg("Premiums by row"), formats=RATE_FORMATS | dict.fromkeys(earned, "amount"))


def one_way_table(plan: RatingPlan, policies: Policies, codes: dict[str, Any], premiums: Vector) -> Table:
    rows = []
    for variable in plan.variables:
        amounts = (policies.exposure, policies.costs, premiums)
        totals = (np.bincount(codes[variable.column], values, len(variable.levels)) for values in amounts)
        for level, exposure, cost, premium in zip(variable.levels, *totals, strict=True):
            rows.append(
                (
                    variable.column,
                    level,
                    exposure,
                    ratio(cost, exposure),
                    ratio(premium, exposure),
                    ratio(cost, premium),
                )
            )
    headers = ("Variable", "Level", "Exposure", "Observed", "Pure premium", "Loss ratio")
    formats: dict[Label, Format] = {
        "Level": "label",
        "Exposure": "count",
        "Observed": "amount",
        "Loss ratio": "percent",
    }
    columns = tuple(zip(*rows, strict=True)) or ((),) * len(headers)
    return Table(headers, columns, msg("Observed cost and premium per unit of exposure"), formats | RATE_FORMATS)


def driver_table(plan: RatingPlan, policies: Policies, codes: dict[str, Any]) -> Table:
    """The tables from the strongest. The mean effect is how far one moves a premium from its average, either way."""
    rows = []
    for table in plan.tables:
        shares = np.bincount(table.positions(codes), policies.exposure, len(table.cost)) / policies.exposure.sum()
        premium, used = table.frequency * table.cost, np.flatnonzero(shares)
        names = (
            [note or level for note, level in zip(table.notes, table.levels, strict=True)]
            if table.notes
            else table.levels
        )
        low, high = used[premium[used].argmin()], used[premium[used].argmax()]
        effect = float(shares @ np.abs(premium / (shares @ premium) - 1))
        rows.append((table.name, effect, names[low], premium[low], names[high], premium[high]))
    headers = ("Variable", "Mean effect", "Cheapest", "Lowest relativity", "Dearest", "Highest relativity")
    formats: dict[Label, Format] = {"Mean effect": "percent", "Cheapest": "label", "Dearest": "label"}
    formats |= {"Lowest relativity": "amount", "Highest relativity": "amount"}
    columns = tuple(zip(*sorted(rows, key=lambda row: -row[1]), strict=True)) or ((),) * len(headers)
    return Table(headers, columns, msg("What drives the premium"), formats)
