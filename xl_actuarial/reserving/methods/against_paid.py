"""A projection of incurred amounts, with the reserve measured against what has been paid."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves, split_table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.reserving.basics.intervals import interval_table
from xl_actuarial.reserving.basics.on_calendar import part_year_note
from xl_actuarial.reserving.basics.triangle_pairs import check_same_basis, check_same_date
from xl_actuarial.reserving.methods.premium import NEGATIVE_RESERVE


def aligned(paid: Triangle, incurred: Triangle) -> Triangle:
    """The paid triangle, or one column of latest paid amounts, checked against the incurred one."""
    count = incurred.shape[0]
    if paid.shape[0] != count:
        raise InputError(
            "paid has {size} origins and incurred has {count}. Select the same origins in both.",
            size=paid.shape[0],
            count=count,
        )
    unlabelled = tuple(range(1, count + 1))
    if paid.origins != incurred.origins and unlabelled not in (paid.origins, incurred.origins):
        mine, theirs = next((a, b) for a, b in zip(paid.origins, incurred.origins, strict=True) if a != b)
        raise InputError(
            "paid has origin {first} where incurred has {second}. Select the same origins in both.",
            first=mine,
            second=theirs,
        )
    if paid.shape[1] > 1 and (differs := paid.latest_age != incurred.latest_age).any():
        raise InputError(
            "paid and incurred end at different ages for origin {origins}. Value both at the same date.",
            origins=incurred.named(differs),
        )
    check_same_date(paid, incurred, "incurred")
    check_same_basis(paid, incurred)
    return replace(paid, origins=incurred.origins) if paid.origins == unlabelled else paid


def general_notes(result: Reserves) -> tuple[str, ...]:
    """The warnings of a result, less those that repeat its origin notes."""
    return tuple(note for note in result.notes if not note.endswith(tuple(result.origin_notes.values())))


def named_notes(result: Reserves) -> list[str]:
    """A method's own general warnings under its name, for a result that combines several methods."""
    own = [note for note in general_notes(result) if note not in result.triangle.warnings()]
    return [as_finding(note).reworded(msg("{method}: {note}", method=result.title, note=note)) for note in own]


def against_paid(projection: Reserves, paid: Triangle, options: Mapping[str, Any]) -> Reserves:
    """The ultimates and errors of a projection of incurred, with the latest paid amounts as Latest.

    `options` may give the level and distribution of the interval.
    """
    incurred = projection.triangle
    paid = aligned(paid, incurred)
    if paid.prior_reserve is not None and incurred.has_pooled_row:
        ultimate = np.append(paid.latest[0] + paid.prior_reserve, projection.ultimate[1:])
        notes = tuple(note for note in projection.notes if as_finding(note).code != "pooled_row")
        projection = replace(projection, ultimate=ultimate, notes=notes)
    # A negative IBNR is ordinary, and says nothing of the reserve against paid.
    origin_notes: dict[int, str] = {
        row: as_finding(note).reworded(msg("On incurred: {note}", note=note))
        for row, note in projection.origin_notes.items()
        if note != NEGATIVE_RESERVE
    }
    for row in np.flatnonzero(projection.ultimate < paid.latest - 1e-12 * np.abs(paid.latest)):
        origin_notes[int(row)] = warning("ultimate_below_paid", "The ultimate is below the amount paid.")
    notes = general_notes(projection)
    if paid.shape[1] > 1 and paid.clock.has_part_origin:
        notes += (part_year_note(paid),)
    if paid.latest.sum() > incurred.latest.sum():
        notes += (
            warning(
                "paid_above_incurred",
                "More is paid than incurred in total. Check that paid and incurred are not swapped.",
            ),
        )
    kept = {
        name: part
        for name, part in projection.parts.items()
        if name in ("factors", "link_ratios", "ratios_used", "tail", "parameters")
    }
    if projection.se is not None and projection.total_se is not None:
        moments = projection.ultimate - paid.latest, projection.se, projection.total_se
        law = options.get("level", 0.95), options.get("distribution", "lognormal")
        kept["interval"] = partial(interval_table, paid.origins, *moments, *law)
    return Reserves(
        title=msg("{method}, on incurred", method=projection.title),
        triangle=paid,
        ultimate=projection.ultimate,
        incurred=incurred,
        premium=projection.premium,
        se=projection.se,
        total_se=projection.total_se,
        parts={
            **kept,
            "split": lambda: split_table(paid, projection.ultimate, incurred),
            "completed_incurred": lambda: projection.output("completed"),
        },
        notes=notes,
        origin_notes=origin_notes,
    )
