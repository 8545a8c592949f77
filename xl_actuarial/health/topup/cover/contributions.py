"""The five ways of sharing a group's cost between its employees."""

from typing import Any, TypedDict, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.health.slips import copies
from xl_actuarial.health.topup.columns import RELATIONSHIPS, YES_NO, TopupRows, table_of
from xl_actuarial.health.topup.cover.parameters import StateTable, read_day
from xl_actuarial.pricing.samples import check_between
from xl_actuarial.pricing.slips.amounts import giant_amounts


class Loadings(TypedDict, total=False):
    """Expenses and margin are shares of the premium before tax; taxes are added to it."""

    expenses: float
    margin: float
    taxes: float


def commercial_factor(loadings: Loadings) -> float:
    expenses, margin, taxes = loadings.get("expenses", 0.0), loadings.get("margin", 0.0), loadings.get("taxes", 0.0)
    check_between(expenses, "expenses", 0, 0.9)
    check_between(margin, "margin", -0.9, 0.9)
    check_between(taxes, "taxes", 0, 1)
    if expenses + margin > 0.95:
        raise InputError("expenses and margin must add up to 95% at most.")
    return (1 + taxes) / (1 - expenses - margin)


def contribution_rates(
    census: DataLike,
    state: DataLike | None = None,
    *,
    employer_share: float = 0.5,
    dependant_loading: float = 0.0,
    pmss: float | None = None,
    as_of: str | None = None,
    **loadings: Unpack[Loadings],
) -> Result:
    """Each rate is the expected cost of those covered over the number of payers in the class."""
    check_between(employer_share, "employer_share", 0, 1)
    check_between(dependant_loading, "dependant_loading", 0, 10)
    rows, table, factor = TopupRows(census, "census"), StateTable(state), commercial_factor(loadings)
    family, kind = rows.labels("family").codes, rows.words("relationship", RELATIONSHIPS)
    cost, people = rows.numbers("cost", 0, 1e9), rows.numbers_or("people", 1, 1e-6)
    elsewhere = (rows.words("own_cover", YES_NO, needed=False) == "yes") & (kind == "spouse")
    member, child = kind == "member", kind == "child"
    heads = np.bincount(family[member & rows.kept], minlength=family.max(initial=0) + 1)
    rows.set_aside(rows.kept & (heads[family] != 1), "family", msg("A family needs exactly one member row."))
    kept = rows.finish()
    alone = ~np.isin(family, family[kept & ~member])
    loaded = cost * np.where(member, 1, 1 + dependant_loading)
    classes = {
        "uniform": (msg("Uniform family"), msg("Employee"), cost, kept, member),
        "state_family": (msg("Family as the state defines it"), msg("Employee"), cost, ~elsewhere, member),
        "employee": (msg("Employee alone"), msg("Employee"), cost, member, member),
        "adult": (msg("Per head"), msg("Adult"), loaded, ~child, ~child),
        "child": (msg("Per head"), msg("Child"), loaded, child, child),
        "single": (msg("Single or family"), msg("Single person"), loaded, alone, member & alone),
        "family": (msg("Single or family"), msg("Family"), loaded, ~alone, member & ~alone),
    }
    ceiling, lines = float(table.ceiling(read_day(as_of), pmss)), list[dict[str, Any]]()
    for structure, payer, costs, covered, paying in classes.values():
        payers, total = people[paying & kept].sum(), (people * costs)[covered & kept].sum()
        pure = total / payers if payers else np.nan
        monthly = factor * pure / 12
        lines.append(
            {"Structure": structure, "Payer": payer, "Payers": payers, "Expected cost": total, "Pure premium": pure}
            | {"Commercial premium": factor * pure, "Per month": monthly, "% of PMSS": 100 * monthly / ceiling}
            | {"Employer per month": employer_share * monthly, "Employee per month": (1 - employer_share) * monthly}
        )
    notes = [
        *rows.audit.notes(),
        *table.notes,
        *giant_amounts(np.where(kept, cost, 0), rows.header("cost") or "cost", rows.data.rows_named),
    ]
    notes += copies(rows) if rows.header("member") else []
    if employer_share < 0.5:
        notes.append(warning("employer_share_low", "The employer pays at least 50% of a compulsory cover."))
    if not loadings:
        notes.append(
            information(
                "no_loading", "No expenses, margin or taxes are given, so the commercial premium is the pure premium."
            )
        )
    if not rows.header("own_cover"):
        notes.append(information("no_own_cover", "Without the column own_cover, no spouse has a cover of their own."))
    title = msg("Contribution structures")
    labels = [msg("{method}: {note}", method=line["Structure"], note=line["Payer"]) for line in lines]
    monthly_rates = [{"Structure": label, "Per month": x["Per month"]} for label, x in zip(labels, lines, strict=True)]
    parts: dict[str, Part] = {name: line["Commercial premium"] for name, line in zip(classes, lines, strict=True)}
    parts |= {"summary": table_of(lines, title, count=["Payers"], number=["Expected cost"])}
    parts |= {"monthly": table_of(monthly_rates, title), **rows.audit.parts()}
    return Result(title=title, parts=parts, notes=tuple(notes), charts=(Chart("bar", title, "monthly", "Structure"),))
