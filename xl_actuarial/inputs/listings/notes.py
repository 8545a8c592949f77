"""What a listing has to say about the way that it was read."""

from collections.abc import Mapping

import numpy as np

from xl_actuarial.core.findings import as_finding, information, warning
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.rows import rows_set_aside
from xl_actuarial.core.types import Matrix
from xl_actuarial.inputs.listings.source import Source
from xl_actuarial.inputs.listings.tally import AFTER_VALUATION, KEPT, REASONS, SPAN, Tally

MISREAD = ("mixed_currencies", "unknown_movement_types", "credits_added", "running_totals", "negative_payments")
"""The codes of warnings that put every amount in doubt, and so mark the corner cell of a triangle."""


def is_superseded(note: str) -> bool:
    """The reader's own warning on symbols gives way to that of the listing, which knows the exchange rates."""
    return as_finding(note).code == "mixed_currencies"


def source_notes(source: Source) -> list[str]:
    return [note for note in source.notes if not is_superseded(note)]


def listing_notes(tally: Tally, source: Source, stacks: Mapping[str, Matrix]) -> list[str]:
    rows = tally.by_reason["rows"]
    notes = [*source_notes(source), *tally.notes, *tally.currencies.notes(), *tally.movements.notes()]
    faults = [
        msg("{reason}: {count:,.0f}", reason=REASONS[r], count=rows[r]) for r in range(1, AFTER_VALUATION) if rows[r]
    ]
    if faults:
        text = msg('Faulty rows were set aside ({faults}). See "set_aside".', faults=joined(faults, "; "))
        notes.insert(0, rows_set_aside(text))
    notes += _counted(tally.counts)
    keys, _ = next(iter(tally.cells.values()))
    silent_months = (stacks["count"].shape[2] - 1 - int((keys % SPAN).max())) * tally.calendar.step
    if silent_months >= 24 and not tally.calendar.is_numbered:
        notes.append(
            warning(
                "early_rows_missing",
                "The first {months} months of the oldest origin have no row. If the listing lacks its early "
                "transactions, filter out the origins concerned.",
                months=silent_months,
            )
        )
    for name in ("paid", "incurred"):
        if name not in tally.columns or "cumulative" in tally.options:
            continue
        rises, falls = tally.counts[f"{name}_rises"], tally.counts[f"{name}_falls"]
        if (rises >= 4 and 20 * falls <= rises) or _never_slows(stacks[name].sum(axis=0)):
            notes.append(
                warning(
                    "running_totals",
                    'The amounts of "{name}" keep rising with age. If they are totals to date, add cumulative=true.',
                    name=tally.columns[name],
                )
            )
    if "paid" in stacks and tally.by_reason["paid"][KEPT] < 0:
        notes.append(
            warning(
                "negative_payments",
                "The payments add up to less than zero. If the listing shows them as negative, add sign=reversed.",
            )
        )
    return list(dict.fromkeys(notes))


def _counted(counts: Mapping[str, int]) -> list[str]:
    notes = {
        "reused": warning(
            "claim_numbers_reused",
            "Claim numbers found under more than one origin period or segment: {count:,}. They count as a separate "
            "claim in each.",
            count=counts["reused"],
        ),
        "unnumbered": information(
            "rows_unnumbered",
            "Rows without a claim number: {count:,}. Each counts as a claim.",
            count=counts["unnumbered"],
        ),
        "rivals": information(
            "balances_of_one_day",
            "Balances that follow another of the same claim on the same day: {count:,}. The one listed last is used.",
            count=counts["rivals"],
        ),
        "negative": warning(
            "negative_case_reserve",
            "Negative case reserves: {count:,}. If the column holds changes, name it with reserve_change_column.",
            count=counts["negative"],
        ),
        "blank": information(
            "blank_balances", "Blank case reserves: {count:,}. They leave the reserve as it was.", count=counts["blank"]
        ),
        "empty": information(
            "rows_empty", "Rows without any amount: {count:,}. They add nothing.", count=counts["empty"]
        ),
        "split": warning(
            "claims_split_by_filter",
            "Claims of which the filter keeps only some rows: {count:,}. Their balances may be out of date.",
            count=counts["split"],
        ),
        "vanished": warning(
            "open_claims_vanished",
            "Claims with a case reserve that are absent from the latest valuation: {count:,}. Their reserves still "
            "count: if they are closed, add a row with a reserve of 0.",
            count=counts["vanished"],
        ),
    }
    return [text for name, text in notes.items() if counts[name]]


def _never_slows(values: Matrix) -> bool:
    changes = np.diff(values, n=2, axis=1, prepend=0.0) if values.shape[1] > 2 else np.zeros(0)
    changes = changes[~np.isnan(changes) & (changes != 0)]
    return len(changes) >= 3 and bool((changes > 0).mean() > 0.8)
