"""From a pure premium to the premium that the client pays."""

from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.samples import check_between, ratio

LOADED_ITEMS = {
    "pure": msg("Pure premium"),
    "trend": msg("Medical trend"),
    "safety": msg("Safety margin"),
    "fixed_cost": msg("Fixed cost"),
    "expenses": msg("Management expenses"),
    "commission": msg("Commission"),
    "profit": msg("Profit margin"),
    "before_tax": msg("Commercial premium before tax"),
    "tax": msg("Tax"),
    "with_tax": msg("Commercial premium with tax"),
}


def group_loadings(
    pure_premium: float,
    expenses: float = 0.0,
    commission: float = 0.0,
    profit: float = 0.0,
    tax: float = 0.0,
    *,
    trend: float = 0.0,
    trend_years: float = 1.0,
    safety: float = 0.0,
    fixed_cost: float = 0.0,
) -> Result:
    """[pure × (1 + trend)^years × (1 + safety) + fixed] / (1 - expenses - commission - profit), then × (1 + tax)."""
    check_between(pure_premium, "pure_premium", 0)
    check_between(fixed_cost, "fixed_cost", 0)
    check_between(trend_years, "trend_years", 0, 30)
    for name, value in {"expenses": expenses, "commission": commission, "tax": tax, "safety": safety}.items():
        check_between(value, name, 0, 0.99)
    for name, value in {"profit": profit, "trend": trend}.items():
        check_between(value, name, -0.5, 0.99)
    left = 1 - expenses - commission - profit
    if left < 1e-9:
        raise InputError("Expenses, commission and profit take the whole premium. Together they must be below 100%.")
    claims = pure_premium * (1 + trend) ** trend_years
    price = (claims * (1 + safety) + fixed_cost) / left
    amounts = [pure_premium, claims - pure_premium, claims * safety, fixed_cost]
    amounts += [price * expenses, price * commission, price * profit, price, price * tax, price * (1 + tax)]
    columns: dict[str, list[Any]] = {
        "Item": list(LOADED_ITEMS.values()),
        "Amount": amounts,
        "Share": [float(ratio(a, price)) for a in amounts],
    }
    title = msg("Commercial premium")
    parts = Table.of({name: column[:7] for name, column in columns.items()}, formats={"Amount": "amount"})
    unloaded = not any((expenses, commission, profit, tax, trend, safety, fixed_cost))
    return Result(
        title=title,
        parts={
            "summary": Table.of(columns, title=title, formats={"Amount": "amount", "Share": "percent"}),
            "components": parts,
            "before_tax": price,
            "with_tax": amounts[-1],
            "loss_ratio": float(ratio(claims, price)),
        },
        notes=(information("no_loading", "No loading is given, so this is still the pure premium."),)
        if unloaded
        else (),
        charts=(Chart("bar", LOADED_ITEMS["before_tax"], "components", "Item", ("Amount",)),),
    )
