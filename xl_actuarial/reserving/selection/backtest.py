"""The back-test by blocks: hide the lower half of a fully observed square, refit, and add up the squared errors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle, TriangleLike
from xl_actuarial.core.types import Mask, Matrix
from xl_actuarial.reserving.basics.on_calendar import history
from xl_actuarial.reserving.basics.pooled_row import without_pooled_row, without_pooled_value
from xl_actuarial.reserving.methods.premium import whole_premium
from xl_actuarial.reserving.methods.taylor import Rule
from xl_actuarial.reserving.patterns.link_ratios import Average
from xl_actuarial.reserving.selection.named_methods import METHODS, Study, method_names

ON_TRIANGLE = ("chain_ladder", "london_chain", "london_pivot", "de_vylder", "taylor")
ON_PREMIUM = ("simple_loss_ratio", "complementary_loss_ratio", "bornhuetter_ferguson", "cape_cod", "benktander")
TESTABLE = (*ON_TRIANGLE, "chain_ladder_min_max", "chain_ladder_calendar", *ON_PREMIUM)
_SMALLEST_BLOCK, _MOST_BLOCKS = 4, 60
_CHART = Chart("bar", msg("Score over the best of its family"), "summary", "Method", ("Times the best",))


class RefitOptions(TypedDict, total=False):
    """The options that mean the same on a part of the triangle."""

    average: Average
    periods: int | None
    drop_high: int
    drop_low: int
    preserve: int
    from_zero: Literal["include", "exclude"]
    inflation: Rule | float
    trend: float
    decay: float
    iterations: int


def backtest(
    triangle: TriangleLike,
    premium: ArrayLike | None = None,
    *,
    methods: Sequence[str] | None = None,
    **options: Unpack[RefitOptions],
) -> Result:
    """Score each method on the top-left squares of 4 origins and more. The smallest score wins.

    Methods on the triangle alone are scored on every hidden cell, and those with premium on the last column, with
    one more square if it is observed. The two families do not compare.
    """
    study, names = refit_study(triangle, premium, methods, options)
    study.paid.require_regular(msg("The back-test by blocks"), same_grain=True)
    n, m = study.paid.shape
    largest = max(k for k in range(1, min(n, m) + 1) if not study.paid.future[:k, :k].any())
    sizes = list(range(_SMALLEST_BLOCK, min(largest, _SMALLEST_BLOCK + _MOST_BLOCKS - 1) + 1))
    scores = np.full((len(names), len(sizes)), np.nan)
    reasons: dict[str, str] = {}
    for row, name in enumerate(names):
        own = [k for k in sizes if name in ON_PREMIUM or k <= n // 2]
        try:
            if not own:
                raise InputError("The back-test by blocks needs 8 origins (7 for methods with premium) and 4 ages.")
            scores[row, : len(own)] = [_score(study, name, k) for k in own]
        except InputError as error:
            reasons[name] = error.message
    if len(reasons) == len(names):
        raise InputError(reasons[names[0]])
    totals = {name: float(np.nansum(row)) for name, row in zip(names, scores, strict=True) if name not in reasons}
    notes = list(study.paid.warnings())
    if len(sizes) < largest - _SMALLEST_BLOCK + 1:
        notes.append(
            information("blocks_limited", "Only the squares of up to {size} origins are scored.", size=sizes[-1])
        )
    parts: dict[str, Part] = {"summary": _summary(names, totals, reasons), "blocks": _blocks(names, sizes, scores)}
    for output, on_premium in (("best", False), ("best_with_premium", True)):
        if family := [name for name in totals if (name in ON_PREMIUM) == on_premium]:
            parts[output] = min(family, key=totals.__getitem__)
    notes += [
        information("method_not_scored", "{method}: {note}", method=METHODS[name].title, note=reason)
        for name, reason in reasons.items()
    ]
    return Result(title=msg("Back-test by blocks"), parts=parts, notes=tuple(notes), charts=(_CHART,))


def refit_study(
    triangle: TriangleLike, premium: ArrayLike | None, methods: Sequence[str] | None, options: Mapping[str, Any]
) -> tuple[Study, list[str]]:
    """The whole data of a back-test, and the methods to score."""
    if unknown := [key for key in options if key not in RefitOptions.__annotations__]:
        raise InputError("A back-test refits on a part of the triangle, and cannot use {key}.", key=unknown[0])
    study = Study.of(triangle, None, premium, None, options)
    paid = history(study.paid)
    if premium is not None:
        amounts, notes = whole_premium(without_pooled_value(premium, study.paid), without_pooled_row(study.paid))
        study, paid = replace(study, premium=amounts[: paid.shape[0]]), replace(paid, notes=(*paid.notes, *notes))
    study = replace(study, paid=paid)
    names = method_names(methods, TESTABLE) if methods else study.allowed((*ON_TRIANGLE, *ON_PREMIUM))
    return study, list(dict.fromkeys(names))


def earlier_study(study: Study, known: Mask) -> Study:
    """The study as it stood when only these cells of its top-left corner were known."""
    (n, m), paid = known.shape, study.paid
    part = Triangle(np.where(known, paid.values[:n, :m], np.nan), paid.origins[:n], paid.ages[:m], part_year="full")
    return replace(study, paid=part, premium=None if study.premium is None else np.asarray(study.premium)[:n])


def _score(study: Study, name: str, size: int) -> float:
    known = np.add.outer(np.arange(size), np.arange(size)) < size
    try:
        result = earlier_study(study, known).run(name)
    except InputError as error:
        raise InputError("On the square of {size} origins: {reason}", size=size, reason=error.message) from error
    actual = study.paid.values[:size, :size]
    if name in ON_PREMIUM or result.completed is None:
        return float(np.nansum((result.ultimate - actual[:, -1])[1:] ** 2))
    return float(np.nansum((result.completed - actual)[~known] ** 2))


def _summary(names: Sequence[str], totals: Mapping[str, float], reasons: Mapping[str, str]) -> Table:
    rows = []
    for name in names:
        rivals = [score for other, score in totals.items() if (other in ON_PREMIUM) == (name in ON_PREMIUM)]
        score = totals.get(name)
        rank = None if score is None else 1 + sum(rival < score for rival in rivals)
        times = score / min(rivals) if score is not None and min(rivals) else None
        cells = msg("Last column") if name in ON_PREMIUM else msg("Hidden cells")
        rows.append((METHODS[name].title, cells, score, times, rank, reasons.get(name)))
    headers = ("Method", "Scored on", "Score", "Times the best", "Rank", "Note")
    formats: dict[Any, Format] = {"Score": "amount", "Rank": "count"}
    return Table(headers, tuple(zip(*rows, strict=True)), msg("Back-test by blocks: sum of squared errors"), formats)


def _blocks(names: Sequence[str], sizes: Sequence[int], scores: Matrix) -> Table:
    titles = [METHODS[name].title for name in names]
    return Table.of_matrix("Method", titles, sizes, scores, title=msg("Score by size of square"), style="amount")
