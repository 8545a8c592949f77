"""The back-test that holds out the latest diagonals: what each method expected, against what happened."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import TriangleLike
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.selection.backtest import RefitOptions, earlier_study, refit_study
from xl_actuarial.reserving.selection.named_methods import METHODS, Study

_CHART = Chart("bar", msg("Error by method"), "summary", "Method", ("RMSE",))


def backtest_diagonals(
    triangle: TriangleLike,
    premium: ArrayLike | None = None,
    *,
    diagonals: int = 1,
    methods: Sequence[str] | None = None,
    **options: Unpack[RefitOptions],
) -> Result:
    """Refit on the triangle as it stood `diagonals` origin periods ago, and predict each origin's movement since.

    Origins that had not begun and ages that had not been seen are not scored. Methods are ranked by the root mean
    square of their errors by origin, so that errors of opposite sign do not cancel.
    """
    study, names = refit_study(triangle, premium, methods, options)
    paid = study.paid
    if not 1 <= diagonals <= paid.shape[0] - 2:
        raise InputError(
            "diagonals must be at least 1 and leave two origins to fit on; it is {value}.", value=diagonals
        )
    known = paid.observed & (paid.calendar <= -diagonals * paid.ages_per_origin)
    rows, columns = np.nonzero(known)
    earlier = earlier_study(study, known[: rows.max(initial=0) + 1, : columns.max(initial=0) + 1])
    n, m = earlier.paid.shape
    ages = np.minimum(paid.latest_age[:n], m - 1)
    scored = np.flatnonzero((ages > earlier.paid.latest_age) & paid.observed[np.arange(n), ages])
    if not len(scored):
        raise InputError("Nothing that was held out can be predicted. Hold out fewer diagonals.")
    actual = paid.values[scored, ages[scored]] - earlier.paid.latest[scored]
    expected: dict[str, Vector] = {}
    reasons: dict[str, str] = {}
    for name in names:
        try:
            expected[name] = _expected(earlier, name, scored, ages[scored])
        except InputError as error:
            reasons[name] = error.message
    if not expected:
        raise InputError(reasons[names[0]])
    errors = {name: float(np.sqrt(np.mean((column - actual) ** 2))) for name, column in expected.items()}
    summary: list[tuple[Any, ...]] = []
    for name in names:
        if name in reasons:
            summary.append((METHODS[name].title, *[None] * 6, reasons[name]))
            continue
        gap = expected[name].sum() - actual.sum()
        rank = 1 + sum(error < errors[name] for error in errors.values())
        figures = (expected[name].sum(), actual.sum(), gap, float(divide(gap, abs(actual.sum()))), errors[name], rank)
        summary.append((METHODS[name].title, *figures, None))
    headers = ("Method", "Expected", "Actual", "Gap", "Relative gap", "RMSE", "Rank", "Note")
    formats: dict[Any, Format] = {**dict.fromkeys(headers[1:6], "amount"), "Relative gap": "percent", "Rank": "count"}
    by_origin = {"Actual": actual} | {METHODS[name].title: column for name, column in expected.items()}
    title = msg("Movement over the diagonals held out ({count})", count=diagonals)
    return Result(
        title=msg("Back-test on diagonals"),
        parts={
            "summary": Table(headers, tuple(zip(*summary, strict=True)), title, formats),
            "by_origin": Table.of(
                {"Origin": [paid.origins[row] for row in scored], **by_origin},
                title=msg("Actual and expected movement by origin"),
                formats=dict.fromkeys(by_origin, "amount"),
                total={name: column.sum() for name, column in by_origin.items()},
            ),
            "best": min(errors, key=errors.__getitem__),
        },
        notes=(
            *paid.warnings(),
            *(
                information("method_not_scored", "{method}: {note}", method=METHODS[name].title, note=reason)
                for name, reason in reasons.items()
            ),
        ),
        charts=(_CHART,),
    )


def _expected(earlier: Study, name: str, rows: Indices, ages: Indices) -> Vector:
    completed = earlier.run(name).completed
    if completed is None:
        raise InputError("The method gives no amounts by age on this triangle.")
    return completed[rows, ages] - earlier.paid.latest[rows]
