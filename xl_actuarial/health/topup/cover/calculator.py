"""Who pays what: on one act, and on a list of claims that use up allowances in date order."""

from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.health.members import number_people
from xl_actuarial.health.slips import amount_slips, copies
from xl_actuarial.health.topup.columns import TopupRows, groups
from xl_actuarial.health.topup.cover.layers import Cover, Layer, make_cover
from xl_actuarial.health.topup.cover.parameters import StateOptions, StateTable, StateTerms
from xl_actuarial.health.topup.cover.wording import parse_wording
from xl_actuarial.pricing.samples import check_between

_SHARES = {"state": "State refund", "base": "Base refund", "topup": "Top-up refund", "out_of_pocket": "Out of pocket"}


def read_cover(
    base: str, topup: str | None, table: StateTable, options: StateOptions, **claims: Any
) -> tuple[Cover, StateTerms]:
    first, second = parse_wording(base), None if topup is None else parse_wording(topup)
    terms = table.terms(options, with_pmss=first.uses_pmss or bool(second and second.uses_pmss), **claims)
    return make_cover(first, second, terms, table.notes), terms


def insurer_refunds(cover: Cover, cost: Vector, acts: Vector, person: Any, years: Any) -> tuple[Vector, Vector]:
    """What the base and the top-up pay on claims sorted by person and date. `years` count from a period's start."""

    def paid(layer: Layer) -> Vector:
        return layer.paid(cost, acts, groups(person, years // layer.years)[1])

    base = paid(cover.base)
    return base, np.maximum(sum(map(paid, cover.whole)) - base, 0)


def _split(cover: Cover, terms: StateTerms, cost: Vector, acts: Vector, person: Any, years: Any) -> dict[str, Vector]:
    base, topup = insurer_refunds(cover, cost, acts, person, years)
    state = acts * np.maximum(np.minimum(terms.gross, cost / acts) - terms.flat, 0)
    return {"state": state, "base": base, "topup": topup, "out_of_pocket": np.maximum(cost - state - base - topup, 0)}


def _low_bill_notes(cost: Any, terms: StateTerms) -> list[str]:
    text = information(
        "bill_below_tariff",
        "A bill is below the state tariff. The state refund is still the rate times the tariff, up to the bill.",
    )
    return [text] if np.any((cost < terms.tariff) & (terms.rate > 0)) else []


def act_refund(
    cost: float, base: str, topup: str | None = None, state: DataLike | None = None, **options: Unpack[StateOptions]
) -> Result:
    """The first act of a period, shared between the state, the base cover, the top-up and the member."""
    check_between(cost, "cost", 0, 1e9)
    table = StateTable(state)
    cover, terms = read_cover(base, topup, table, options)
    split = _split(cover, terms, np.array([cost], float), np.ones(1), np.zeros(1), np.zeros(1))
    shares = {name: float(values[0]) for name, values in split.items()}
    whole = float(sum(np.minimum(layer.cap, layer.allowance) for layer in cover.whole))
    limits = {"cap": whole, "ceiling": float(terms.gross) + whole}
    names = (msg("State refund"), msg("Base refund"), msg("Top-up refund"), msg("Out of pocket"))
    figures = [
        (msg("Billed cost"), cost),
        *zip(names, shares.values(), strict=True),
        (msg("State tariff"), float(terms.tariff)),
        (msg("Co-payment"), float(terms.tariff - terms.gross)),
        (msg("Flat contribution"), float(terms.flat)),
        (msg("Cap of the base"), float(np.minimum(cover.base.cap, cover.base.allowance))),
        (msg("Cap of base and top-up"), whole),
        (msg("Highest bill covered"), limits["ceiling"]),
    ]
    title = msg("Refund of one act")
    rows: list[Any] = [(name, msg("No limit") if value == np.inf else value, "amount") for name, value in figures]
    payers = Table.of({"Item": names, "Amount": list(shares.values())}, title=title, formats={"Amount": "amount"})
    return Result(
        title=title,
        parts={"summary": Table.of_figures(rows, title=title), "shares": payers, **shares, **limits},
        notes=tuple(dict.fromkeys([*table.notes, *_low_bill_notes(cost, terms)])),
        charts=(Chart("bar", title, "shares", "Item"),),
    )


def claim_refunds(
    claims: DataLike,
    base: str,
    topup: str | None = None,
    state: DataLike | None = None,
    *,
    first_year: int | None = None,
    **options: Unpack[StateOptions],
) -> Result:
    """Claims of one benefit, refunded in date order. Periods are calendar years, paired from `first_year`."""
    rows, table = TopupRows(claims, "claims"), StateTable(state)
    cost, acts = rows.numbers("cost", 0, 1e9), rows.numbers_or("acts", 1, 1, 1000, whole=True)
    is_dated = rows.header("date") is not None
    days, tariffs = rows.dates("date", needed=is_dated), rows.numbers_or("tariff", np.nan)
    member = rows.labels("member", needed=rows.header("member") is not None)
    person = number_people([member.codes, rows.labels("beneficiary", needed=False).codes])
    years = np.nan_to_num(rows.years(days)) if is_dated or rows.header("year") else np.zeros(len(rows))
    if rows.header("claim"):
        rows.unique("claim", "member", "beneficiary", "date", "cost")
    kept = np.flatnonzero(rows.finish())
    order = kept[np.lexsort((days[kept], years[kept], person[kept]))]
    cover, terms = read_cover(
        base, topup, table, options, days=days[order] if is_dated else None, tariffs=tariffs[order]
    )
    years = years[order]
    check_between(first_year or 2000, "first_year", 1900, 2200)
    split = _split(cover, terms, cost[order], acts[order], person[order], years - (first_year or years.min()))
    amounts = {"Billed cost": cost[order], **{_SHARES[name]: values for name, values in split.items()}}
    title, back = msg("Refunds by claim"), np.argsort(order)
    summary = Table.of(
        {"Row": rows.data.row_numbers[kept], **{header: values[back] for header, values in amounts.items()}},
        title=title,
        formats=dict.fromkeys(amounts, "amount"),
        total={header: values.sum() for header, values in amounts.items()},
    )
    notes = [*rows.audit.notes(), *table.notes, *_low_bill_notes(cost[order] / acts[order], terms)]
    notes += [
        *amount_slips(rows, "cost", kept, cost[kept], acts[kept], np.zeros(len(kept), int)),
        *copies(rows, "cost"),
    ]
    if (header := rows.header("benefit")) and len(rows.data.factor(header, strict=False)[kept].levels) > 1:
        notes.append(
            warning(
                "benefits_share_wording",
                "The claims name several benefits, which share this one wording and its limits.",
            )
        )
    if not (years.any() and rows.header("member")):
        notes.append(
            information(
                "one_person_one_period",
                "Without the column member, claims are one person's; without date, they fall in one period.",
            )
        )
    parts: dict[str, Part] = {name: float(values.sum()) for name, values in split.items()}
    return Result(
        title=title, parts={"summary": summary, **parts, **rows.audit.parts()}, notes=tuple(dict.fromkeys(notes))
    )
