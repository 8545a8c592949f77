"""Chain ladder on several correlated triangles, with the error of their sum (Zhang 2010)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.result import Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Label, Matrix, Vector
from xl_actuarial.reserving.basics.intervals import INTERVAL_CHART, Law, interval_parts
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.basics.pooled_row import without_pooled_row
from xl_actuarial.reserving.basics.triangle_pairs import check_same_basis, laid_out_as
from xl_actuarial.reserving.methods.chain_ladder import chain_ladder
from xl_actuarial.reserving.patterns.link_ratios import divide, position
from xl_actuarial.reserving.stochastic.joint.seemingly_unrelated import correlation_of, fit_steps

_ARGUMENTS = ("first", "second", "third", "fourth")
_FAR_FROM_CHAIN_LADDER = 0.1


@dataclass(frozen=True, eq=False)
class _Fit:
    """The last axis, or the last two, run over the triangles. `errors` is by origin, and `covariance` of the totals."""

    factors: Matrix
    completed: Matrix
    errors: Matrix
    covariance: Matrix
    reserves: Matrix
    separate: Vector
    notes: list[str]


def multivariate_chain_ladder(
    first: TriangleLike,
    second: TriangleLike,
    third: TriangleLike | None = None,
    fourth: TriangleLike | None = None,
    *,
    names: Sequence[str] | None = None,
    separate_from: str | None = None,
    level: float = 0.95,
    distribution: Law = "lognormal",
    percentiles: Sequence[float] | None = None,
) -> Reserves:
    """The reserve of the sum. "segments" and "correlations" are the two arguments of combine_reserves."""
    first = as_triangle(first)
    given = {name: own for name, own in zip(_ARGUMENTS, (first, second, third, fourth), strict=True) if own is not None}
    others = [_beside(first, as_triangle(own), name) for name, own in list(given.items())[1:]]
    labels = list(names or given)
    distinct = {label.casefold() for label in labels} - {"total", "origin", "age", "segment"}
    if not len(distinct) == len(labels) == len(given):
        raise InputError("names needs {count} different names, one per triangle.", count=len(given))
    lines = [without_pooled_row(first), *others]
    values = first.values.copy()
    values[: first.has_pooled_row, : first.latest_age[0]] = np.nan
    for own, raw in zip(others, list(given.values())[1:], strict=True):
        values[first.has_pooled_row :, : own.shape[1]] += own.values
        values[: first.has_pooled_row] += as_triangle(raw).latest[0]
    total = replace(first, values=values, notes=tuple(note for own in lines for note in own.notes))
    prior = (first.origins[0], first.prior_reserve) if first.prior_reserve else None
    return _of_sum(total, lines, labels, prior, separate_from, (level, distribution, percentiles))


@on_calendar()
def paid_beside_incurred(
    paid: TriangleLike, incurred: TriangleLike, *, level: float = 0.95, distribution: Law = "lognormal"
) -> Reserves:
    """The projection of paid, with factors that are fitted together with those of incurred."""
    paid = as_triangle(paid)
    incurred = laid_out_as(paid, incurred, "incurred")
    check_same_basis(paid, incurred)
    fit = _fit([paid, incurred], ("paid", "incurred"), None, shown=1)
    se, total_se = np.sqrt(fit.errors[:, 0, 0]), float(np.sqrt(fit.covariance[0, 0]))
    return Reserves(
        title=msg("Multivariate (paid)"),
        triangle=paid,
        ultimate=fit.completed[:, -1, 0],
        completed=fit.completed[..., 0],
        se=se,
        total_se=total_se,
        incurred=incurred,
        parts={
            "factors": lambda: _factors(paid, ("paid", "incurred"), fit),
            **interval_parts(paid.origins, fit.reserves[:, 0], se, total_se, level, distribution, None),
        },
        notes=(*incurred.notes, *fit.notes),
        charts=(ULTIMATE_CHART, INTERVAL_CHART),
    )


def _beside(first: Triangle, other: Triangle, name: str) -> Triangle:
    """The single origins of `other`. A pooled row may be filled otherwise than that of the first triangle."""
    if first.has_pooled_row and other.shape[0] == first.shape[0]:
        first, other = without_pooled_row(first), without_pooled_row(replace(other, pooled=True))
    return laid_out_as(first, other, name, "first")


@on_calendar()
def _of_sum(
    total: Triangle,
    lines: Sequence[Triangle],
    names: Sequence[str],
    prior: tuple[Label, float] | None,
    separate_from: str | None,
    interval: tuple[float, Law, Sequence[float] | None],
) -> Reserves:
    fit = _fit(lines, names, separate_from, shown=len(lines))
    se, total_se = np.sqrt(fit.errors.sum(axis=(1, 2)).clip(0)), float(np.sqrt(max(fit.covariance.sum(), 0.0)))
    by_origin = dict(zip(names, fit.reserves.T, strict=True))
    return Reserves(
        title=msg("Multivariate chain ladder"),
        triangle=total,
        ultimate=fit.completed[:, -1].sum(axis=1),
        completed=fit.completed.sum(axis=2),
        se=se,
        total_se=total_se,
        parts={
            **_segment_parts(names, fit, prior, total_se),
            "reserves": lambda: Table.of(
                {"Origin": total.origins, **by_origin},
                title=msg("Reserve by origin and segment"),
                formats=dict.fromkeys(names, "amount"),
                total={name: column.sum() for name, column in by_origin.items()},
            ),
            "factors": lambda: _factors(total, names, fit),
            **interval_parts(total.origins, fit.reserves.sum(axis=1), se, total_se, *interval),
        },
        notes=tuple(fit.notes),
        charts=(ULTIMATE_CHART, INTERVAL_CHART),
    )


def _fit(lines: Sequence[Triangle], names: Sequence[str], separate_from: str | None, *, shown: int) -> _Fit:
    """The notes are those of the first `shown` triangles."""
    outline = lines[0]
    for name, own in zip(names, lines, strict=True):
        if (negative := own.values < 0).any():
            raise InputError(
                "{name} is negative at {places}, and the multivariate chain ladder needs amounts of 0 or more.",
                name=name,
                places=own.places(negative),
            )
    alone = [chain_ladder(own) for own in lines]
    completed = np.stack([own.values for own in lines], axis=2)
    until = outline.shape[1] if separate_from is None else position(outline.ages, separate_from, "separate_from")
    steps = fit_steps(completed, outline, until)
    errors, covariance = np.zeros((outline.shape[0], len(lines), len(lines))), np.zeros((len(lines), len(lines)))
    for age, step in enumerate(steps):
        rows = outline.future[:, age + 1]
        completed[rows, age + 1] = completed[rows, age] * step.factors
        start = np.where(rows[:, None], np.abs(completed[:, age]), 0.0) * outline.covered[:, None]
        squares, growth = start[:, :, None] * start[:, None, :], np.outer(step.factors, step.factors)
        process, summed = np.sqrt(squares) * step.covariance, start.sum(axis=0)
        errors = errors * growth + process + squares * step.factor_covariance
        # Origins share the estimated factors, so their amounts add up before squaring.
        covariance = covariance * growth + process.sum(axis=0) + np.outer(summed, summed) * step.factor_covariance
    completed = np.stack([outline.to_date(completed[..., at]) for at in range(len(lines))], axis=2)
    reserves = completed[:, -1] - np.column_stack([own.latest for own in lines])
    notes: list[str] = []
    for name, result, reserve in list(zip(names, alone, reserves.sum(axis=0).tolist(), strict=True))[:shown]:
        # Each triangle has its own review, which a larger one would hide in the sum.
        own_notes = [note for note in result.warnings if note not in result.triangle.warnings()]
        own_notes = [note for note in own_notes if not note.code.startswith("part_year")]
        if abs(reserve - result.total_reserve) > _FAR_FROM_CHAIN_LADDER * abs(result.total_reserve) + 1e-9:
            own_notes.append(
                warning(
                    "far_from_chain_ladder",
                    "The reserve, {reserve:,.0f}, is far from its own chain ladder, {alone:,.0f}. Correlations drawn "
                    "from few origins may cause this: try separate_from.",
                    reserve=reserve,
                    alone=result.total_reserve,
                )
            )
        notes += [note.reworded(msg("{name} – {note}", name=name, note=note)) for note in own_notes]
    factors = np.array([step.factors for step in steps])
    return _Fit(factors, completed, errors, covariance, reserves, np.array([r.total_reserve for r in alone]), notes)


def _segment_parts(
    names: Sequence[Label], fit: _Fit, prior: tuple[Label, float] | None, total_se: float
) -> dict[str, Part]:
    """The reserve of a pooled row is a segment of its own, without error."""
    reserve, separate, covariance = fit.reserves.sum(axis=0), fit.separate, fit.covariance
    if prior:
        names, covariance = [*names, prior[0]], np.pad(covariance, (0, 1))
        reserve, separate = np.append(reserve, prior[1]), np.append(separate, prior[1])
    se = np.sqrt(covariance.diagonal())
    columns = {"Reserve": reserve, "SE": se, "Chain ladder": separate}
    return {
        "segments": Table.of(
            {"Segment": names, **columns},
            title=msg("Reserve by segment"),
            formats=dict.fromkeys(columns, "amount"),
            total={"Reserve": reserve.sum(), "SE": total_se, "Chain ladder": separate.sum()},
        ),
        "correlations": Table.of_matrix(
            "Segment", names, names, correlation_of(covariance), title=msg("Correlations"), style="factor"
        ),
        "correlation": float(
            np.clip(divide(np.triu(covariance, 1).sum(), np.triu(np.outer(se, se), 1).sum(), 0.0), -1, 1)
        ),
    }


def _factors(outline: Triangle, names: Sequence[str], fit: _Fit) -> Table:
    return Table.of_matrix(
        "Age", outline.ages[:-1], names, fit.factors, title=msg("Development factors"), style="factor"
    )
