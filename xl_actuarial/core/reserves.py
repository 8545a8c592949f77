"""The result of a reserving method."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, in_order, status_of
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.review import REVIEW_CODES, Doubt, doubts
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Matrix, Vector

_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("Latest", "Ultimate", "Reserve", "SE"), "amount"),
    "CV": "percent",
}
ULTIMATE_CHART = Chart(
    "stacked", msg("Latest amount and reserve by origin"), "summary", "Origin", ("Latest", "Reserve")
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Reserves(Result):
    """Ultimates by origin. The reserve is the ultimate less the latest amount of `triangle`.

    `completed` is the cumulative square up to the last age, before any tail. `origin_notes` fill the Note column,
    by row. The triangle's own warnings, the origin notes and the reviewer's checks are added to `notes`. Those checks
    read `incurred`, `premium`, `counts` and `lower`, as review_reserve does; `lower` defaults to that of "interval".
    """

    triangle: Triangle = field(repr=False)
    ultimate: Vector
    completed: Matrix | None = field(default=None, repr=False)
    se: Vector | None = None
    total_se: float | None = None
    origin_notes: Mapping[int, str] = field(default_factory=dict, repr=False)
    incurred: Triangle | Vector | None = field(default=None, repr=False)
    premium: Vector | None = field(default=None, repr=False)
    counts: Triangle | None = field(default=None, repr=False)
    lower: Vector | None = field(default=None, repr=False)
    charts: tuple[Chart, ...] = field(default=(ULTIMATE_CHART,), repr=False)

    def __post_init__(self) -> None:
        finite = np.isfinite(self.ultimate if self.se is None else self.ultimate + self.se + (self.total_se or 0.0))
        if not finite.all():
            raise InputError(
                "{method} has no finite estimate for origin {origins}. Check its amounts or use another method.",
                method=self.title,
                origins=self.triangle.named(~finite),
            )

    def all_notes(self, given: tuple[str, ...]) -> Iterable[str]:
        rows_by_note: dict[str, list[int]] = {}
        for row, note in sorted(self.origin_notes.items()):
            rows_by_note.setdefault(note, []).append(row)
        by_origin = [Doubt(as_finding(note), np.bincount(rows) > 0) for note, rows in rows_by_note.items()]
        # A review that came with the notes was of other ultimates, such as those of one method in a blend.
        own = [note for note in given if as_finding(note).code not in REVIEW_CODES]
        named = [doubt.named(self.triangle) for doubt in (*by_origin, *self._doubts)]
        return (*self.triangle.warnings(), *own, *named)

    @cached_property
    def _doubts(self) -> tuple[Doubt, ...]:
        lower = self.lower
        if lower is None and self.se is not None and "interval" in self.parts and (self.ultimate < 5 * self.se).any():
            lower = np.array(self.table("interval")["Lower"][:-1], dtype=float)
        return tuple(doubts(self.triangle, self.ultimate, self.incurred, self.premium, self.counts, lower))

    def note_column(self) -> list[str | None]:
        """The most important note on each origin."""
        notes: list[list[str]] = [[] for _ in self.triangle.origins]
        for row, note in self.origin_notes.items():
            notes[row].append(note)
        for finding, origins in self._doubts:
            for row in () if origins is None else np.flatnonzero(origins).tolist():
                notes[row].append(finding)
        return [in_order(own)[0] if own else None for own in notes]

    @property
    def latest(self) -> Vector:
        return self.triangle.latest

    @property
    def reserve(self) -> Vector:
        return self.ultimate - self.latest

    @property
    def total_reserve(self) -> float:
        return float(self.reserve.sum())

    def all_parts(self) -> Mapping[str, Part]:
        parts: dict[str, Part] = {
            "summary": self._summary,
            "reserve": self.total_reserve,
            "ultimate": float(self.ultimate.sum()),
        }
        if self.total_se is not None:
            parts["se"] = self.total_se
        if self.completed is not None:
            parts["completed"] = lambda: self.triangle.table(self.completed, title=msg("Completed triangle"))
        return {**parts, **self.parts}

    def _summary(self) -> Table:
        reserve = self.reserve
        columns: dict[str, Any] = {"Latest": self.latest, "Ultimate": self.ultimate, "Reserve": reserve}
        total: dict[str, Any] = {name: float(column.sum()) for name, column in columns.items()}
        if self.se is not None and self.total_se is not None:
            columns |= {"SE": self.se, "CV": list(map(_variation, self.se.tolist(), reserve.tolist()))}
            total |= {"SE": self.total_se, "CV": _variation(self.total_se, total["Reserve"])}
        columns["Note"] = self.note_column()
        if warnings := self.warnings:
            total["Note"] = warnings[0] if len(warnings) == 1 else status_of(warnings)
        return Table.of(
            {"Origin": self.triangle.origins, **columns}, title=msg("Reserve by origin"), formats=_FORMATS, total=total
        )


def split_table(paid: Triangle, ultimate: Vector, incurred: Triangle | None) -> Table:
    """Each origin's reserve as case reserve plus IBNR. Those two are blank without incurred amounts."""
    reserve = ultimate - paid.latest
    case = np.full(len(reserve), np.nan) if incurred is None else incurred.latest - paid.latest
    amounts = {"Paid": paid.latest, "Case reserve": case, "IBNR": reserve - case, "Reserve": reserve}
    return Table.of(
        {"Origin": paid.origins, **amounts},
        title=msg("Case reserve and IBNR"),
        formats=dict.fromkeys(amounts, "amount"),
        total={name: column.sum() for name, column in amounts.items()},
    )


def _variation(se: float, reserve: float) -> float | None:
    return se / abs(reserve) if reserve else None
