"""The tables of a reserved portfolio."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from xl_actuarial.core.findings import Finding, as_finding, information, warning, warnings_of
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices, Label, Matrix, Vector
from xl_actuarial.functions.declaration import Function
from xl_actuarial.inputs.listings.segments import Segments
from xl_actuarial.inputs.listings.source import segment_order
from xl_actuarial.portfolio.attention import beyond_paid, data_signs, rank
from xl_actuarial.portfolio.tasks import Outcome, Task, fit_segment
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.stochastic.mack.batch import latest_of

_CHARTED = 12
_AMOUNTS = ("Latest", "Ultimate", "Reserve", "SE", "Later development")
_FORMATS: dict[Label, Format] = {**dict.fromkeys(_AMOUNTS, "amount"), "CV": "percent"}
_CHARTS = (
    Chart("bar", msg("Largest reserves"), "largest", "Segment", ("Reserve",)),
    Chart("column", msg("Reserve by origin"), "origins", "Origin", ("Reserve",)),
)


def portfolio_result(
    function: Function, segments: Segments, basis: str, outcome: Outcome, tasks: Sequence[Task]
) -> Result:
    values = segments.values[basis]
    early = np.zeros(len(values), dtype=bool) if segments.ends_early is None else segments.ends_early
    age, last = latest_of(values)
    order, signs, flagged = rank(
        values, age, last, outcome.reserve, outcome.total_se, is_paid=basis == "paid", ends_early=early
    )
    ranked = order[~np.isin(order, list(outcome.failures))]
    own = np.nansum(last, axis=1)
    latest = np.where(np.isnan(outcome.latest).all(axis=1), own, np.nansum(outcome.latest, axis=1))
    figures = {"Latest": latest, "Ultimate": latest + outcome.reserve, "Reserve": outcome.reserve}
    if not np.isnan(outcome.total_se).all():
        figures |= {"SE": outcome.total_se, "CV": divide(outcome.total_se, np.abs(outcome.reserve))}
    if basis in segments.later:
        figures["Later development"] = segments.later[basis]
    columns: dict[str, Any] = {name: column[ranked] for name, column in figures.items()}
    total = {name: float(column.sum()) for name, column in columns.items() if name not in ("SE", "CV")}
    columns["Needs attention"] = [signs[at] for at in ranked.tolist()]
    failed = list(outcome.failures)
    totals: list[tuple[str, Any, Format]] = [
        (msg("Segments reserved"), len(ranked), "count"),
        (msg("Of which need attention"), int(flagged[ranked].sum()), "count"),
        (msg("Segments that failed"), len(failed), "count"),
        (msg("Latest amount of the failed segments"), float(own[failed].sum()), "amount"),
        (msg("Latest amount of the reserved segments"), total["Latest"], "amount"),
        (msg("Their ultimate"), total["Ultimate"], "amount"),
        (msg("Their reserve"), total["Reserve"], "amount"),
        (msg("Of which in segments that need attention"), float(outcome.reserve[ranked] @ flagged[ranked]), "amount"),
    ]
    parts: dict[str, Part] = {
        "summary": _by_segment(segments, ranked, columns, msg("Segments, ranked by what needs attention"), total),
        "totals": Table.of_figures(totals, title=msg("Portfolio")),
        "failed": lambda: _failed(segments, outcome.failures, own),
        "by_origin": lambda: _by_origin(segments, ranked, outcome),
        "warnings": lambda: _warnings(segments, ranked, outcome, tasks, values),
        "largest": lambda: _largest(segments, ranked, outcome),
        "origins": lambda: Table.of(
            {"Origin": segments.origins, "Reserve": np.nansum((outcome.ultimate - outcome.latest)[ranked], axis=0)},
            title=msg("Reserve by origin"),
            formats=_FORMATS,
        ),
        "reserve": total["Reserve"],
        **segments.tables,
    }
    notes = [*segments.notes, *_calendar_notes(outcome, tasks)]
    if len(ranked) > 1 and outcome.total_se[ranked[0]] > np.abs(outcome.reserve[ranked[1:]]).sum():
        notes.append(
            warning(
                "one_segment_dominates",
                "The standard error of {segment} exceeds the reserves of all the other segments. Review it before "
                "using the total.",
                segment=joined(segments.labels[ranked[0]], " / "),
            )
        )
    if failed:
        notes.append(
            warning("segments_failed", "Segments that failed: {count:,}. They are in no total.", count=len(failed))
        )
    if count := int(flagged[ranked].sum()):
        notes.append(
            warning(
                "segments_need_attention",
                "Segments that need attention: {count:,} of {total:,}. The first is {segment}: {signs}.",
                count=count,
                total=len(ranked),
                segment=joined(segments.labels[ranked[0]], " / "),
                signs=signs[ranked[0]],
            )
        )

    def own_warnings(at: int) -> list[Finding]:
        return [note for note in warnings_of(outcome.notes.get(at, ())) if note not in notes]

    warned = [at for at in ranked.tolist() if at in outcome.notes and not flagged[at] and own_warnings(at)]
    if warned:
        notes.append(
            warning(
                "segments_with_warnings",
                "Segments with a warning from the method alone: {count:,}. The first is {segment}: {note}",
                count=len(warned),
                segment=joined(segments.labels[warned[0]], " / "),
                note=own_warnings(warned[0])[0],
            )
        )
    if "large_claims" in segments.tables:
        notes.append(
            warning("large_claims_left_out", "The amounts taken out for large claims are not in these reserves.")
        )
    if basis == "incurred":
        notes.append(
            warning(
                "case_reserves_left_out",
                "The triangles are of incurred amounts, so the reserve leaves out the case reserves.",
            )
        )
    if "SE" in figures:
        notes.append(
            information(
                "errors_not_added", "Standard errors are not added up: that needs the dependence between segments."
            )
        )
    by_origin = not np.isnan(outcome.ultimate).all()
    return Result(title=function.title, parts=parts, notes=tuple(notes), charts=_CHARTS[: 1 + by_origin])


def _calendar_notes(outcome: Outcome, tasks: Sequence[Task]) -> list[str]:
    """What one segment that reaches the latest origin says of a part year holds for all. A batch makes no notes."""
    for task in sorted(tasks, key=lambda task: -task.rows.stop):
        for at, position in enumerate(task.positions.tolist()):
            if position not in outcome.failures:
                notes = outcome.notes[position] if position in outcome.notes else fit_segment(task, at).notes
                return [note for note in notes if as_finding(note).code.startswith(("part_year", "partial_diagonal"))]
    return []


def _by_segment(
    segments: Segments, rows: Any, columns: Mapping[str, Any], title: str, total: Mapping[str, float] | None = None
) -> Table:
    """Columns after the labels of their segments. A segment column may have the same header as one of the others."""
    labels = [segments.labels[at] for at in np.asarray(rows, dtype=np.intp).tolist()]
    names = [f"{name} (segment)" if name in columns else name for name in segments.by]
    named = {name: [label[at] for label in labels] for at, name in enumerate(names)}
    formats = _FORMATS | dict.fromkeys((*names, "Origin"), "label")
    return Table.of({**named, **columns}, title=title, formats=formats, total=total)  # type: ignore[arg-type]


def _failed(segments: Segments, failures: Mapping[int, str], latest: Vector) -> Table:
    failed = sorted(failures, key=lambda at: (-abs(latest[at]), segment_order(segments.labels[at])))
    reasons = {"Latest": latest[failed], "Reason": [failures[at] for at in failed]}
    return _by_segment(segments, failed, reasons, msg("Failed segments"))


def _by_origin(segments: Segments, ranked: Indices, outcome: Outcome) -> Table:
    place, row = np.nonzero(~np.isnan(outcome.ultimate[ranked]))
    cells = ranked[place], row
    columns = {
        "Origin": [segments.origins[at] for at in row.tolist()],
        "Latest": outcome.latest[cells],
        "Ultimate": outcome.ultimate[cells],
        "Reserve": (outcome.ultimate - outcome.latest)[cells],
    }
    if not np.isnan(outcome.se).all():
        columns["SE"] = outcome.se[cells]
    return _by_segment(segments, cells[0], columns, msg("Reserve by segment and origin"))


def _largest(segments: Segments, ranked: Indices, outcome: Outcome) -> Table:
    rows = ranked[np.argsort(-np.abs(outcome.reserve[ranked]), kind="stable")[:_CHARTED]]
    names = [joined(segments.labels[at], " / ") for at in rows.tolist()]
    return Table.of(
        {"Segment": names, "Reserve": outcome.reserve[rows]}, title=msg("Largest reserves"), formats=_FORMATS
    )


def _warnings(segments: Segments, ranked: Indices, outcome: Outcome, tasks: Sequence[Task], values: Matrix) -> Table:
    """The method's own notes. A batch makes none, so its awkward triangles are fitted again, one by one."""
    notes = dict(outcome.notes)
    age, latest = latest_of(values)
    awkward = np.any([*data_signs(values, age, latest).values(), (values == 0).any(axis=(1, 2))], axis=0)
    # The reviewer's checks can only fire on amounts that fall, or on a reserve beyond the most that an origin has paid.
    steps, largest = np.diff(values, axis=2), np.fmax.reduce(np.abs(outcome.latest), axis=1)
    awkward |= 2 * (steps < 0).sum(axis=(1, 2)) >= (steps > 0).sum(axis=(1, 2))
    awkward |= np.fmax.reduce(outcome.ultimate - outcome.latest, axis=1) > largest
    awkward |= beyond_paid(latest, outcome.reserve)
    for task in tasks:
        square = 4 <= len(task.ages) <= len(task.origins)
        for at, position in enumerate(task.positions.tolist()):
            if position not in notes and position not in outcome.failures and (awkward[position] or not square):
                notes[position] = fit_segment(task, at).notes
    claimed = np.asarray((np.abs(values) > 0).any(axis=(1, 2)))
    rows = [(position, note) for position in ranked.tolist() if claimed[position] for note in notes.get(position, ())]
    return _by_segment(
        segments, [at for at, _ in rows], {"Note": [note for _, note in rows]}, msg("Warnings by segment")
    )
