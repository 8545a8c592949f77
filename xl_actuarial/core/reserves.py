"""The result of a reserving method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, in_order
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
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
    by row. The triangle's own warnings and the origin notes are added to `notes`.
    """

    triangle: Triangle = field(repr=False)
    ultimate: Vector
    completed: Matrix | None = field(default=None, repr=False)
    se: Vector | None = None
    total_se: float | None = None
    origin_notes: Mapping[int, str] = field(default_factory=dict, repr=False)
    charts: tuple[Chart, ...] = field(default=(ULTIMATE_CHART,), repr=False)

    def __post_init__(self) -> None:
        finite = np.isfinite(self.ultimate if self.se is None else self.ultimate + self.se + (self.total_se or 0.0))
        if not finite.all():
            raise InputError(
                "{method} has no finite estimate for origin {origins}. Check its amounts or use another method.",
                method=self.title,
                origins=self.triangle.named(~finite),
            )
        rows_by_note: dict[str, list[int]] = {}
        for row, note in sorted(self.origin_notes.items()):
            rows_by_note.setdefault(note, []).append(row)
        by_origin = [
            as_finding(note).reworded(
                msg("Origin {origins}: {note}", origins=self.triangle.named(np.bincount(rows) > 0), note=note)
            )
            for note, rows in rows_by_note.items()
        ]
        object.__setattr__(self, "notes", in_order((*self.triangle.warnings(), *self.notes, *by_origin)))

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
        columns["Note"] = [self.origin_notes.get(row) for row in range(len(reserve))]
        if self.notes:
            total["Note"] = self.notes[0] if len(self.notes) == 1 else _see_notes(len(self.notes))
        return Table.of(
            {"Origin": self.triangle.origins, **columns}, title=msg("Reserve by origin"), formats=_FORMATS, total=total
        )


def _variation(se: float, reserve: float) -> float | None:
    return se / abs(reserve) if reserve else None


def _see_notes(count: int) -> str:
    return msg('{count} warnings: see "notes".', count=count)
