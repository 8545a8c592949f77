"""A few segments of one shape as a unit of work, which any process or machine can run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from xl_actuarial.core.calendar import starts_pooled
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.grouping import group_rows
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.triangle import Triangle, per_origin
from xl_actuarial.core.types import Indices, Label, Matrix, Vector
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.evaluation import fit
from xl_actuarial.inputs.listings.segments import Segments
from xl_actuarial.reserving.stochastic.mack.batch import mack_batch

_ONE_BY_ONE = 4
_BATCH_CELLS = 200_000


@dataclass(frozen=True, eq=False)
class Task:
    """`data` holds the method's data arguments, with one row per segment; `options` hold its other arguments too."""

    method: str
    options: Mapping[str, Any]
    positions: Indices
    rows: slice
    origins: Sequence[Label]
    ages: Sequence[Label]
    data: Mapping[str, Matrix]
    batched: bool

    def part(self, chosen: Any) -> "Task":
        data = {name: values[chosen] for name, values in self.data.items()}
        return replace(self, positions=self.positions[chosen], data=data)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Figures with one row per segment, NaN where the method gives none. Text is keyed by the segment's position."""

    latest: Matrix
    ultimate: Matrix
    se: Matrix
    reserve: Vector
    total_se: Vector
    notes: dict[int, tuple[str, ...]] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)

    @classmethod
    def blank(cls, segments: int, origins: int) -> "Outcome":
        latest, ultimate, se = np.full((3, segments, origins), np.nan)
        return cls(latest, ultimate, se, np.full(segments, np.nan), np.full(segments, np.nan))

    def store(self, task: Task, part: "Outcome") -> None:
        for name in ("latest", "ultimate", "se"):
            getattr(self, name)[task.positions, task.rows] = getattr(part, name)
        self.reserve[task.positions], self.total_se[task.positions] = part.reserve, part.total_se
        self.notes.update(part.notes)
        self.failures.update(part.failures)


def make_tasks(segments: Segments, method: str, data: Mapping[str, Matrix], options: Mapping[str, Any]) -> list[Task]:
    """Each segment is cut to its own origins and ages. The split never depends on the number of workers."""
    seen = ~np.isnan(next(iter(data.values())))
    rows, columns = np.asarray(seen.any(axis=2)), np.asarray(seen.any(axis=1))
    shapes = np.column_stack(
        [
            rows.argmax(axis=1),
            rows.shape[1] - rows[:, ::-1].argmax(axis=1),
            columns.shape[1] - columns[:, ::-1].argmax(axis=1),
        ]
    )
    group, count = group_rows(shapes.T, len(shapes))
    group[list(segments.problems)] = count
    members = sorted((np.flatnonzero(group == at) for at in np.unique(group[group < count])), key=lambda own: own[0])
    tasks = []
    for positions in members:
        first, end, width = shapes[positions[0]].tolist()
        kept = slice(first, end)
        chosen: Any = slice(None) if len(positions) == len(seen) else positions
        cut = {name: v[chosen, kept, :width] if v.ndim == 3 else v[chosen, kept] for name, v in data.items()}
        batched = method == "MACK" and not options and width > 1 and not starts_pooled(segments.origins[kept])
        whole = Task(method, options, positions, kept, segments.origins[kept], segments.ages[:width], cut, batched)
        size = max(_BATCH_CELLS // ((end - first) * width), 1) if batched else _ONE_BY_ONE
        tasks += [whole.part(slice(at, at + size)) for at in range(0, len(positions), size)]
    return tasks


def run_task(task: Task) -> Outcome:
    outcome = Outcome.blank(len(task.positions), len(task.origins))
    for at in _run_batch(task, outcome) if task.batched else range(len(task.positions)):
        position = int(task.positions[at])
        try:
            result = fit_segment(task, at)
            _read_figures(result, outcome, at)
            outcome.notes[position] = result.notes
        except InputError as error:
            outcome.failures[position] = error.message
    return outcome


def fit_segment(task: Task, at: int) -> Result:
    """What the worksheet function gives on one segment."""
    function, options = find_function(task.method), dict(task.options)
    cells: dict[str, Any] = {}
    for name, values in task.data.items():
        if values.ndim == 3:
            cells[name] = triangle = Triangle(np.ascontiguousarray(values[at]), task.origins, task.ages)
        else:
            cells[name] = per_origin(values[at], triangle, name).tolist()
    return fit(function, [cells.get(a.name, options.pop(a.name, None)) for a in function.arguments], options)


def _read_figures(result: Result, outcome: Outcome, at: int) -> None:
    summary, count = result.table(), outcome.latest.shape[1]
    outcome.reserve[at] = result.number("reserve")
    if "se" in result.all_parts():
        outcome.total_se[at] = result.number("se")
    for header, figures in (("Latest", outcome.latest), ("Ultimate", outcome.ultimate), ("SE", outcome.se)):
        if header in summary.headers and len(summary) == count + 1:
            figures[at] = np.array(summary[header][:count], dtype=float)


def _run_batch(task: Task, outcome: Outcome) -> list[int]:
    """Fill in the outcome, and return the rare segments that are left for mack() itself to judge."""
    values = task.data["triangle"]
    with np.errstate(over="ignore", invalid="ignore"):
        batch = mack_batch(values)
    latest = batch.latest
    # A square that ends in zeros may be read as padded, which is for the triangle reader to decide.
    odd = ~np.isfinite(batch.ultimate.sum(axis=1) + batch.total_se) | batch.cancelled | (values[:, -1, -1] == 0)
    refused = ~odd & (batch.stuck.any(axis=1) | batch.no_sigma)
    good = ~odd & ~refused
    outcome.latest[good], outcome.ultimate[good], outcome.se[good] = latest[good], batch.ultimate[good], batch.se[good]
    outcome.reserve[good], outcome.total_se[good] = (batch.ultimate - latest)[good].sum(axis=1), batch.total_se[good]
    for at in np.flatnonzero(refused).tolist():
        outcome.failures[int(task.positions[at])] = (
            msg(
                "The amounts at age {age} add up to zero, so no factor leads on from there. "
                "Type one with factors, or use a method with premium.",
                age=task.ages[int(batch.stuck[at].argmax())],
            )
            if batch.stuck[at].any()
            else msg("Mack's error needs a column with at least two link ratios. Add origins, or give last_sigma.")
        )
    return np.flatnonzero(odd).tolist()
