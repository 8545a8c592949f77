"""A portfolio priced from rating tables, and set beside its current premiums."""

from itertools import pairwise
from typing import Any, Literal

import numpy as np

from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.pricing.samples import check_choice, check_rows, number_column, ratio, skipped_row_notes
from xl_actuarial.pricing.slips.amounts import growth
from xl_actuarial.pricing.slips.policies import policy_slips
from xl_actuarial.pricing.tariff.rating_plan import RATE_FORMATS, RatingPlan, crossed
from xl_actuarial.pricing.tariff.saved import SavedTables

_STEPS, _GROUPS = (0.02, 0.1, 0.25, 0.5), 10
_FORMATS: dict[Any, Format] = {
    **RATE_FORMATS,
    **dict.fromkeys(("Premium for the exposure", "Current premium", "New premium", "Observed cost"), "amount"),
    **dict.fromkeys(("Change", "Change at the same total", "Share of rows", "Share at the same total"), "percent"),
    **dict.fromkeys(("New / current", "Observed / current", "Observed / new"), "percent"),
    **{"Rows": "count", "Exposure": "count", "Level": "label"},
}


def tariff_score(
    tables: DataLike,
    data: DataLike,
    *,
    exposure: str | None = None,
    current: str | None = None,
    current_basis: Literal["annual", "earned"] | None = None,
    cost: str | None = None,
    unseen: Literal["unknown", "refuse", "base"] = "unknown",
    use: Literal["product", "premium"] = "product",
) -> Result:
    """Current premiums hold loadings, so each change is also given with the new premiums scaled to the same total."""
    check_choice(unseen, "unseen", ("unknown", "refuse", "base"))
    check_choice(use, "use", ("product", "premium"))
    data, tables = as_data(data), as_data(tables)
    check_rows(data)
    saved = SavedTables(tables, data, use)
    plan, years = saved.plan, number_column(data, exposure, "non_negative") if exposure else np.ones(len(data))
    costs = number_column(data, cost) if cost else None
    notes = [*data.notes, *saved.notes, *skipped_row_notes(data), *_unseen_levels(plan, data, unseen)]
    codes = plan.codes(data, unseen_as_base=True)
    notes += [*policy_slips(data, exposure=exposure, cost=cost), *_end_bands(saved, codes)]
    rates = plan.rates(codes, len(data))
    new = years * rates["Pure premium"]
    columns = {"Row": data.row_numbers, **rates, "Premium for the exposure": new}
    figures: list[tuple[str, Any, Format]] = [
        (msg("Rows"), len(data), "count"),
        (msg("Exposure"), years.sum(), "count"),
        (msg("Mean pure premium"), ratio(new.sum(), years.sum()), "amount"),
        (msg("Total pure premium"), new.sum(), "amount"),
    ]
    parts: dict[str, Part] = {"total": float(new.sum())}
    charts = []
    if current:
        annual = _annual_premiums(data, current, exposure, current_basis, notes)
        old = annual * years
        change, level = rates["Pure premium"] / annual - 1, float(new.sum() / old.sum())
        relative = (1 + change) / level - 1
        columns |= {"Current premium": annual, "Change": change, "Change at the same total": relative}
        figures += [
            (msg("Total current premium"), old.sum(), "amount"),
            (msg("Overall change"), level - 1, "percent"),
            (msg("Rows up by over 10%, at the same total"), np.mean(relative > 0.1), "percent"),
            (msg("Rows down by over 10%, at the same total"), np.mean(relative < -0.1), "percent"),
        ]
        parts |= {"changes": _changes(change, relative, old, new), "by_level": _by_level(plan, codes, years, old, new)}
        charts.append(
            Chart("column", msg("Who goes up and who goes down"), "changes", "Band", ("Share at the same total",))
        )
        if costs is not None and costs.sum() > 0:
            parts["double_lift"] = _double_lift(change, years, old, new, costs)
            lines = ("Observed / current", "Observed / new")
            charts.append(
                Chart("line", msg("Double lift: the flatter line is the better tariff"), "double_lift", "Group", lines)
            )
    parts["summary"] = Table.of(columns, title=msg("Premiums by row"), formats=_FORMATS)
    parts["statistics"] = Table.of_figures(figures, title=msg("Scored portfolio"))
    return Result(title=msg("Scored portfolio"), parts=parts, notes=tuple(notes), charts=tuple(charts))


def _unseen_levels(plan: RatingPlan, data: Data, rule: str) -> list[str]:
    notes: list[str] = []
    for variable in plan.variables:
        codes, name = variable.codes(data), variable.column
        if rule == "refuse" or (rule == "unknown" and not variable.has_unknown):
            data.refuse(codes < 0, name, msg("a level of the tariff"))
        if (codes < 0).any():
            text = warning(
                "unseen_level",
                'The rating tables lack {levels} in "{name}" (row {rows}). Those rows are priced as "{level}".',
                levels=listed(data.factor(name, strict=False)[codes < 0].levels),
                name=name,
                rows=data.rows_named(codes < 0),
                level=variable.levels[variable.fallback],
            )
            notes.append(text)
        if variable.has_unknown and (blank := data.blanks(name)).any():
            text = information(
                "unknown_level_fitted",
                "{names} is not known in row {rows}. Those rows are priced by the level Unknown.",
                names=name,
                rows=data.rows_named(blank),
            )
            notes.append(text)
    return notes


def _end_bands(saved: SavedTables, codes: dict[str, Indices]) -> list[str]:
    """The end bands are open, so they would take a number in another unit without a word."""
    notes: list[str] = []
    for table in saved.plan.tables:
        fitted = np.nan_to_num(saved.exposures[table.name])
        for variable, levels in zip(table.variables, crossed(table.variables), strict=True):
            for end in (0, len(variable.cuts)) if variable.cuts and len(saved.data) >= 10 else ():
                share, usual = np.mean(codes[variable.column] == end), ratio(fitted[levels == end].sum(), fitted.sum())
                if share > 0.9 and usual < 0.5:
                    text = warning(
                        "rows_in_end_band",
                        '{share:.0%} of the rows have "{name}" in the band {level}, against {usual:.0%} in the '
                        "tariff's data. Is it in the same unit?",
                        share=share,
                        name=variable.column,
                        level=variable.levels[end],
                        usual=usual,
                    )
                    notes.append(text)
    return notes


def _annual_premiums(data: Data, name: str, exposure: str | None, basis: str | None, notes: list[str]) -> Vector:
    premiums = number_column(data, name, "positive")
    if exposure is None or (years := number_column(data, exposure, "positive")).min() == years.max() == 1:
        return premiums
    if basis is None:
        found = growth(premiums, years)
        basis = "earned" if found == 1 else "annual"
        text = msg('"{name}" is read with current_basis={basis}.', name=name, basis=basis)
        notes.append(
            information("current_basis", "{note}", note=text)
            if found is not None
            else warning("current_basis_unsure", "{note} The data cannot confirm it: give that option.", note=text)
        )
    check_choice(basis, "current_basis", ("annual", "earned"))
    return premiums / years if basis == "earned" else premiums


def _changes(change: Vector, relative: Vector, old: Vector, new: Vector) -> Table:
    """The premiums are those of the rows in each band of the plain change."""
    pairs = list(pairwise(_STEPS))
    names = [
        msg("Down over {least:.0%}", least=_STEPS[-1]),
        *(msg("Down {least:.0%} to {most:.0%}", least=least, most=most) for least, most in reversed(pairs)),
        msg("Within {most:.0%}", most=_STEPS[0]),
        *(msg("Up {least:.0%} to {most:.0%}", least=least, most=most) for least, most in pairs),
        msg("Up over {least:.0%}", least=_STEPS[-1]),
    ]
    plain, scaled = (
        len(_STEPS) + np.sign(values).astype(int) * np.searchsorted(_STEPS, np.abs(values).round(12))
        for values in (change, relative)
    )
    rows = np.bincount(plain, minlength=len(names))
    columns = {
        "Rows": rows,
        "Share of rows": rows / len(change),
        "Current premium": np.bincount(plain, old, len(names)),
        "New premium": np.bincount(plain, new, len(names)),
        "Share at the same total": np.bincount(scaled, minlength=len(names)) / len(change),
    }
    total = {header: values.sum() for header, values in columns.items()}
    return Table.of(
        {"Band": names, **columns}, title=msg("Who goes up and who goes down"), formats=_FORMATS, total=total
    )


def _by_level(plan: RatingPlan, codes: dict[str, Indices], years: Vector, old: Vector, new: Vector) -> Table:
    rows = []
    for variable in plan.variables:
        sums = (np.bincount(codes[variable.column], values, len(variable.levels)) for values in (years, old, new))
        rows += [
            (
                variable.column,
                level,
                held,
                before / held,
                after / held,
                after / before - 1,
                after / before * old.sum() / new.sum() - 1,
            )
            for level, held, before, after in zip(variable.levels, *sums, strict=True)
            if held
        ]
    headers = ("Variable", "Level", "Exposure", "Current premium", "New premium", "Change", "Change at the same total")
    return Table(headers, tuple(zip(*rows, strict=True)) or ((),) * len(headers), msg("Change by level"), _FORMATS)


def _double_lift(change: Vector, years: Vector, old: Vector, new: Vector, costs: Vector) -> Table:
    """Groups of equal exposure by the ratio of the premiums. Each premium is scaled to the total cost."""
    rank = np.unique(change.round(9), return_inverse=True)[1]
    volume = np.bincount(rank, years)
    middles = (np.cumsum(volume) - volume / 2) / volume.sum()
    group = np.unique(np.minimum(middles * _GROUPS, _GROUPS - 1).astype(int), return_inverse=True)[1][rank]
    held, before, after, paid = (np.bincount(group, values) for values in (years, old, new, costs))
    before, after = (premium * paid.sum() / premium.sum() for premium in (before, after))
    columns = {
        **{"Group": range(1, len(held) + 1), "Exposure": held, "New / current": after / before},
        **{"Observed cost": paid / held, "Current premium": before / held, "New premium": after / held},
        **{"Observed / current": paid / before, "Observed / new": paid / after},
    }
    return Table.of(columns, title=msg("Double lift, with both premiums scaled to the observed cost"), formats=_FORMATS)
