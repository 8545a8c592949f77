"""One reserve from the ultimates of several methods: weights by origin, and ultimates typed over them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.basics.case_position import case_position, same_origins
from xl_actuarial.reserving.basics.intervals import Law, interval_parts
from xl_actuarial.reserving.basics.result_tables import TableLike, as_table, header, labels, without_total
from xl_actuarial.reserving.best_estimate.estimate import best_estimate
from xl_actuarial.reserving.patterns.link_ratios import divide, position

WEIGHT_TOLERANCE = 1e-3
"""Three weights of 33.3% add up."""
UNBALANCED = warning(
    "weights_do_not_add_up",
    "The weights of the methods that have a figure do not add up to 100%. They are scaled to it; where there are "
    "none, the first method is used.",
)
NEGATIVE_IBNR = warning("negative_ibnr", "The IBNR is negative: the ultimate is below the amount incurred.")
BELOW_PAID = warning("ultimate_below_paid", "The ultimate is below the amount paid.")


def weighted_ultimates(ultimates: Matrix, weights: Matrix) -> tuple[Vector, Mask]:
    """The weighted mean of each origin, and the origins whose weights are amiss. NaN is a blank in both."""
    weights = np.nan_to_num(weights)
    usable = weights * ~np.isnan(ultimates)
    mean = divide((usable * np.nan_to_num(ultimates)).sum(axis=1), usable.sum(axis=1))
    amiss = np.abs(usable.sum(axis=1) - 1) + (weights - usable).sum(axis=1) > WEIGHT_TOLERANCE * (1 + 1e-9)
    return np.where(np.isnan(mean), ultimates[:, 0], mean), amiss


def is_below(amount: Vector, floor: Vector) -> Mask:
    """By more than rounding."""
    return amount < floor - 1e-9 * np.abs(floor)


def select_ultimates(
    paid: TriangleLike,
    ultimates: TableLike,
    weights: TableLike,
    typed: ArrayLike | Mapping[str, float] | None = None,
    incurred: TriangleLike | None = None,
    *,
    se: float | None = None,
    level: float = 0.95,
    distribution: Law = "lognormal",
) -> Reserves:
    """`ultimates` and `weights` have one column per method; `weights` may have a single row, for all origins.

    The error is that of the best estimate, or `se`, and the range is centred on the selection.
    """
    paid = as_triangle(paid)
    reported = None if incurred is None else as_triangle(incurred)
    names, figures = _by_method(ultimates, paid, "ultimates")
    shares = _in_order(*_by_method(weights, paid, "weights"), names, figures.shape[1])
    if (negative := np.any(shares < 0, axis=1)).any():
        raise InputError("A weight is negative for origin {origins}.", origins=paid.named(np.asarray(negative)))
    weighted, amiss = weighted_ultimates(figures, shares)
    over = _typed(typed, paid)
    ultimate = np.where(np.isnan(over), weighted, over)
    if np.isnan(ultimate).any():
        raise InputError("Origin {origins} has no ultimate. Weigh or type one.", origins=paid.named(np.isnan(ultimate)))
    notes = [] if reported is None else list(case_position(paid, reported).notes)
    known = paid.latest if reported is None else reported.latest
    origin_notes: dict[int, str] = {}
    for rows, note in (
        (~np.isnan(over), information("typed_ultimate", "The ultimate is typed.")),
        (is_below(ultimate, known), NEGATIVE_IBNR),
        (is_below(ultimate, paid.latest), BELOW_PAID),
        (amiss & np.isnan(over), UNBALANCED),
    ):
        origin_notes |= dict.fromkeys(np.flatnonzero(rows).tolist(), note)
    errors, total_se = _errors(paid, reported, se, ultimate - paid.latest, notes)
    amounts = {"Weighted": weighted, "Typed": over, "Ultimate": ultimate, "Paid": paid.latest}
    amounts |= {"Case reserve": known - paid.latest, "IBNR": ultimate - known, "Reserve": ultimate - paid.latest}
    selection = Table.of(
        {"Origin": paid.origins, **amounts},
        title=msg("Selected ultimates"),
        formats=dict.fromkeys(amounts, "amount"),
        total={name: column.sum() for name, column in amounts.items() if name != "Typed"},
    )
    ranges = {}
    if errors is not None and total_se is not None:
        ranges = interval_parts(paid.origins, amounts["Reserve"], errors, total_se, level, distribution, None)
    return Reserves(
        title=selection.title,
        triangle=paid,
        ultimate=ultimate,
        se=errors,
        total_se=total_se,
        incurred=reported,
        parts={"selection": selection, **ranges},
        notes=tuple(notes),
        origin_notes=origin_notes,
    )


def _by_method(value: Any, paid: Triangle, name: str) -> tuple[list[str], Matrix]:
    """The headers, if there are any, and one row per origin."""
    count, table, names = paid.shape[0], as_table(value, "ultimates"), []
    if table is not None:
        table = without_total(table)
        names = [column for column in table.names if column != header(table, "Origin")]
        if header(table, "Origin") and not same_origins(paid.origins, labels(table)):
            raise InputError(
                "paid has the origins {first} and {name} has {second}. Give the same origins in the same order.",
                first=listed(paid.origins, 20),
                name=name,
                second=listed(labels(table), 20),
            )
        if header(table, "Ultimate") and header(table, "Reserve"):
            names = [str(header(table, "Ultimate"))]
        for column in names:
            table.refuse(np.isnan(table.numbers(column, strict=False)) & ~table.blanks(column), column, msg("a number"))
        value = np.transpose([table.numbers(column, strict=False) for column in names])
    try:
        matrix = np.atleast_1d(np.array(value, dtype=float))
    except (TypeError, ValueError):
        raise InputError("{name} must hold numbers only.", name=name) from None
    if matrix.ndim == 1:
        matrix = matrix[None] if name == "weights" else matrix[:, None]
    if matrix.ndim != 2 or not matrix.size or len(matrix) not in (count, 1 if name == "weights" else count):
        raise InputError(
            "{name} has {size} rows for {count} origins. Give one row per origin.",
            name=name,
            size=len(matrix),
            count=count,
        )
    if (np.abs(matrix) > 1e30).any():
        raise InputError("{name} holds a blank, or a number too large to be real. Fix that cell.", name=name)
    if len(matrix) == count > 1 and matrix.shape[1] > 1 and matrix[:, 0].tolist() == list(paid.origins):
        names, matrix = names[1:], matrix[:, 1:]
    return names, np.broadcast_to(matrix, (count, matrix.shape[1]))


def _in_order(given: list[str], weights: Matrix, names: list[str], count: int) -> Matrix:
    """Weights under the names of some methods go to those methods."""
    if given and names and set(given) <= set(names):
        return np.column_stack([weights[:, given.index(n)] if n in given else np.zeros(len(weights)) for n in names])
    if weights.shape[1] != count or set(given) & set(names):
        raise InputError(
            "weights has {size} columns for {count} methods, or other headers. Give one column per method, or head "
            "them with the names that ultimates has.",
            size=weights.shape[1],
            count=count,
        )
    return weights


def _typed(typed: ArrayLike | Mapping[str, float] | None, paid: Triangle) -> Vector:
    over = np.full(paid.shape[0], np.nan)
    if isinstance(typed, Mapping):
        for origin, amount in typed.items():
            over[position(paid.origins, origin, "typed")] = amount
    elif typed is not None:
        given = np.array(typed, dtype=float).ravel()
        over = np.where(np.isnan(given), np.nan, per_origin(np.nan_to_num(given), paid, "typed"))
    return over


def _errors(
    paid: Triangle, incurred: Triangle | None, se: float | None, reserve: Vector, notes: list[str]
) -> tuple[Vector | None, float | None]:
    if se is not None:
        if not 0 <= se <= 1e30:
            raise InputError("{name} must be at least {least}, not {value}.", name="se", least=0, value=se)
        notes.append(information("se_shared", "se is shared among the origins in proportion to their reserves."))
        return divide(se * np.abs(reserve), np.abs(reserve).sum(), 0.0), se
    try:
        best = best_estimate(paid, incurred, model=2, draws=2)
    except InputError as error:
        notes.append(warning("no_range", "There is no range. Give se. {reason}", reason=error.message))
        return None, None
    notes.append(information("se_of_best_estimate", "The error is that of BEST_ESTIMATE, centred on the selection."))
    return best.se, best.total_se
