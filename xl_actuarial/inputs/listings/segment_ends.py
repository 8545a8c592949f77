"""Segments whose rows stop before those of the others: their data may be older, or they may have paid nothing."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import joined, listed
from xl_actuarial.core.types import Indices, Label, Mask, Matrix

SegmentEnd: TypeAlias = Literal["own", "common"]


class Ends(NamedTuple):
    """The amounts, less the periods that a segment's data do not reach; and by position, the segments that stop."""

    values: Mapping[str, Matrix]
    early: Mask
    notes: list[str]


def segment_ends(
    values: Mapping[str, Matrix],
    has_rows: Mask,
    periods: Indices,
    labels: Sequence[tuple[Label, ...]],
    choice: SegmentEnd | None,
) -> Ends:
    """`has_rows` marks the cells that a row gave, and `periods` is the calendar period of each, 0 being the latest.

    By default a segment ends with its own rows if it was still busy then, which is not how payments die away.
    """
    last = np.where(has_rows, periods, periods.min()).max(axis=(1, 2))
    after = periods > last[:, None, None]
    begun = np.asarray(has_rows.any(axis=2))
    early = (after & (periods <= 0) & begun[..., None]).any(axis=(1, 2))
    if not early.any():
        return Ends(values, early, [])
    on_last = (has_rows & (periods == last[:, None, None])).any(axis=2).sum(axis=1)
    is_busy = (on_last >= 2) & (2 * on_last > (begun & (periods == last[:, None, None]).any(axis=2)).sum(axis=1))
    is_filled = (after & ~np.isnan(next(iter(values.values())))).any(axis=(1, 2))
    cut = early & (~is_filled | (is_busy if choice is None else choice == "own"))

    def named(marked: Mask) -> str:
        return listed([joined(labels[at], " / ") for at in np.flatnonzero(marked).tolist()], 5)

    notes: list[str] = []
    if cut.any():
        notes.append(
            warning(
                "segment_ends_earlier",
                "The data of these segments end earlier than the others: {segments}. Each is reserved as at its own "
                "last period, without the later origins. If they have simply paid nothing since, add "
                "segment_end=common.",
                segments=named(cut),
            )
        )
    if (quiet := early & ~cut).any():
        text = information(
            "segment_quiet_by_choice",
            "These segments have no row in the latest period, which is read as no payment: {segments}. If their data "
            "end earlier, add segment_end=own.",
            segments=named(quiet),
        )
        notes.append(text if choice else warning("segment_quiet", "{text}", text=text))
    beyond = after & cut[:, None, None]
    return Ends({name: np.where(beyond, np.nan, stack) for name, stack in values.items()}, early, notes)
