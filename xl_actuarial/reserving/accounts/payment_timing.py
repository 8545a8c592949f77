"""When a reserve will be paid."""

from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.core.types import Indices, Mask, Matrix, Vector
from xl_actuarial.reserving.basics.case_position import same_origins
from xl_actuarial.reserving.basics.pooled_row import without_pooled_row
from xl_actuarial.reserving.basics.result_tables import (
    TableLike,
    as_amounts,
    as_table,
    column,
    header,
    labels,
    without_total,
)
from xl_actuarial.reserving.methods.chain_ladder import chain_ladder
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import fit_pattern

DEFAULT_ESTIMATE = information("default_estimate", "No estimate was given, so the chain ladder reserve is used.")


def payment_shares(future: Mask, factors: Vector) -> tuple[Matrix, Mask]:
    """The share of each origin's reserve that falls in each future cell, and the origins that follow the factors.

    Where the factors promise nothing, or recoveries that cancel most of the payments, signed shares would be
    meaningless: the size of each movement is used, or failing that the next age. An origin at the last age has none.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        return _shares_of_growth(future, np.where(future, np.append(1.0, factors), 1.0).cumprod(axis=1))


def _shares_of_growth(future: Mask, growth: Matrix) -> tuple[Matrix, Mask]:
    steps = np.diff(growth, axis=1, prepend=1.0)
    steps = np.where(np.abs(steps) < 1e100, steps, 0.0)
    gross = np.abs(steps).sum(axis=1)
    moving = gross > 1e-12
    follows = moving & (np.abs(steps.sum(axis=1)) >= 0.25 * gross)
    next_age = future & (future.cumsum(axis=1) == 1)
    steps = np.where(follows[:, None], steps, np.where(moving[:, None], np.abs(steps), next_age))
    return divide(steps, steps.sum(axis=1, keepdims=True), 0.0), follows


@dataclass(frozen=True, eq=False)
class Schedule:
    """By origin: the payments of each of its `counts` steps up to the last age, and the `tail` beyond it.

    On a partial diagonal, the first step is the rest of the one under way.
    """

    paid: Triangle
    payments: Matrix
    counts: Indices
    tail: Vector
    notes: tuple[str, ...]


def schedule(paid: Triangle, estimate: TableLike | Triangle | None, completed: TriangleLike | None = None) -> Schedule:
    """Spread the reserves as the completed triangle does or, without one, by the chain ladder pattern of paid."""
    ultimate, notes = ultimates(paid, estimate)
    if completed is None and isinstance(estimate, Triangle):
        completed = estimate
    elif completed is None and isinstance(estimate, Reserves) and np.array_equal(estimate.latest, paid.latest):
        completed = estimate.completed
    if completed is None:
        by_age, timing_notes = _by_pattern(paid, ultimate)
        notes += timing_notes
    else:
        square = np.where(paid.ahead, _square(paid, completed), paid.latest[:, None])
        by_age = np.diff(square, axis=1, prepend=paid.latest[:, None])
    tail = ultimate - paid.latest - by_age.sum(axis=1)
    tail[np.abs(tail) <= 1e-9 * np.maximum(np.abs(ultimate), np.abs(paid.latest))] = 0.0
    payments = np.zeros(paid.shape)
    rows, ages = np.nonzero(paid.ahead)
    payments[rows, ages - paid.ahead.argmax(axis=1)[rows]] = by_age[rows, ages]
    counts = paid.ahead[:, : without_pooled_row(paid).shape[1]].sum(axis=1)
    return Schedule(paid, payments, counts, tail, (*paid.warnings(), *notes))


def ultimates(paid: Triangle, estimate: TableLike | Triangle | None) -> tuple[Vector, list[str]]:
    """From a method's result or summary, its completed triangle or its ultimates; chain ladder's by default."""
    if estimate is None:
        result = chain_ladder(paid)
        return result.ultimate, [DEFAULT_ESTIMATE, *result.warnings]
    if isinstance(estimate, Triangle):
        return _square(paid, estimate)[:, -1], [
            information("completed_without_tail", "A completed triangle holds no tail. For one, give the summary.")
        ]
    table = as_table(estimate)
    notes: list[str] = []
    if table is None:
        ultimate = per_origin(as_amounts(estimate, "estimate"), paid, "estimate")
        if np.abs(ultimate).sum() < 0.9 * paid.latest.sum():
            raise InputError(
                "The ultimates are well below the amounts paid. If they are reserves, add the latest amounts. If not, "
                "give them as a table with the columns Origin and Ultimate."
            )
        return ultimate, notes
    table = without_total(table)
    if not same_origins(paid.origins, labels(table)):
        raise InputError(
            "paid has the origins {first} and {name} has {second}. Give the same origins in the same order.",
            first=listed(paid.origins, 20),
            name="estimate",
            second=listed(labels(table), 20),
        )
    if header(table, "Latest") and _differ(column(table, "Latest"), paid.latest):
        notes.append(
            information(
                "estimate_on_other_amounts",
                "The estimate rests on other latest amounts, such as incurred: its ultimates less paid are used.",
            )
        )
    return column(table, "Ultimate"), notes


def _ended(paid: Triangle) -> Mask:
    """The single origins that have reached the last age."""
    single = np.arange(paid.shape[0]) >= paid.has_pooled_row
    return np.asarray(single & (paid.latest_age == paid.latest_age[single].max()))


def implied_tail(paid: Triangle, ultimate: Vector) -> float:
    ended = _ended(paid)
    return float(divide(ultimate[ended].sum(), paid.latest[ended].sum(), 1.0))


def _by_pattern(paid: Triangle, ultimate: Vector) -> tuple[Matrix, list[str]]:
    """The tail is read from the origins that have reached the last age, and comes as one more step."""
    ended = _ended(paid)
    future = np.column_stack([paid.ahead, np.ones(len(ended), dtype=bool)])
    with np.errstate(over="ignore", invalid="ignore"):
        growth = paid.to_date(fit_pattern(paid).growth(paid))
        growth = np.column_stack([growth, growth[:, -1] * max(implied_tail(paid, ultimate), 0.0)])
        shares, follows = _shares_of_growth(future, growth)
    reserve = ultimate - paid.latest
    guessed = ~follows & ~ended & paid.future[:, -1] & (np.abs(reserve) > 1e-9 * np.abs(ultimate))
    notes: list[str] = []
    if guessed.any():
        notes.append(
            warning(
                "approximate_timing",
                "The paid pattern shows no net payment to come for origin {origins}: the timing is approximate.",
                origins=paid.named(guessed),
            )
        )
    return reserve[:, None] * shares[:, :-1], notes


def _square(paid: Triangle, completed: TriangleLike) -> Matrix:
    square = as_triangle(completed).values
    if square.shape != paid.shape or np.isnan(square[:, -1]).any() or np.isnan(square[paid.future]).any():
        raise InputError('The completed triangle must fill every future cell of paid. Use the output "completed".')
    through = np.where(paid.partial.any(axis=1), paid.latest, square[np.arange(len(square)), paid.latest_age])
    if _differ(through, paid.latest):
        raise InputError(
            "The completed triangle does not pass through the latest paid amounts. Give the summary alone."
        )
    return square


def _differ(first: Vector, second: Vector) -> bool:
    """By more than rounding would explain."""
    return not (np.abs(first - second) <= 1e-3 * np.abs(second).max()).all()
