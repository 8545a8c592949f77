"""Cross-validation: every row is predicted once, by a model that was fitted without its fold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.pricing.glm.diagnostics.ranking import Ranking
from xl_actuarial.pricing.samples import random_generator, ratio

CV_LIFT_CHART = Chart(
    "column",
    msg("Lift on rows that the fit did not see"),
    "cv_lift",
    "Group",
    ("Observed",),
    ("Predicted",),
    x_title=msg("Lowest to highest prediction"),
)


@dataclass(frozen=True)
class Fold:
    ranking: Ranking
    deviance_explained: float


def fold_rows(response: Vector, folds: int, seed: int) -> list[Mask]:
    """At random, with the rows that have a response above zero shared evenly."""
    if np.count_nonzero(response) < 2 * folds:
        raise InputError("There are too few claims for {folds} folds.", folds=folds)
    shuffled = random_generator(seed).permutation(len(response))
    fold = np.empty(len(response), np.intp)
    fold[shuffled[np.argsort(response[shuffled] != 0, kind="stable")]] = np.arange(len(response)) % folds
    return [fold == each for each in range(folds)]


def validation_parts(folds: Callable[[], Sequence[Fold]], groups: int) -> dict[str, Part]:
    """`folds` runs the fits when an output is first asked for."""

    def ginis() -> Vector:
        return np.array([fold.ranking.gini for fold in folds()])

    return {
        "cross_validation": lambda: _fold_table(folds()),
        "cv_lift": lambda: _lift_table(folds(), groups),
        "cv_gini": lambda: float(ginis().mean()),
        "cv_gini_se": lambda: float(ginis().std(ddof=1) / np.sqrt(len(ginis()))),
    }


def _fold_table(folds: Sequence[Fold]) -> Table:
    figures = {
        "Gini": [fold.ranking.gini for fold in folds],
        "Share of deviance explained": [fold.deviance_explained for fold in folds],
        "Observed / predicted": [ratio(fold.ranking.observed.sum(), fold.ranking.predicted.sum()) for fold in folds],
    }
    names = [*range(1, len(folds) + 1), msg("Mean"), msg("Standard deviation"), msg("Standard error of the mean")]
    columns = {
        header: [*values, np.mean(values), spread := np.std(values, ddof=1), spread / np.sqrt(len(folds))]
        for header, values in figures.items()
    }
    formats: Any = dict.fromkeys(figures, "percent") | {"Gini": "factor"}
    return Table.of({"Fold": names, **columns}, title=msg("Cross-validation"), formats=formats)


def _lift_table(folds: Sequence[Fold], groups: int) -> Table:
    """Each fold is ranked by its own model. Rows with one prediction are shared between the groups that they span."""
    sums = np.array([_by_group(fold.ranking, groups) for fold in folds])
    table = Ranking(*sums.sum(axis=0)).lift_table(groups)
    lifts = ratio(sums[:, 1] * groups, sums[:, 1].sum(axis=1, keepdims=True))
    spread = ([*lifts.min(axis=0), None], [*lifts.max(axis=0), None])
    headers = (*table.headers, "Lowest of the folds", "Highest of the folds")
    return replace(table, headers=headers, columns=(*table.columns, *spread), title=CV_LIFT_CHART.title)


def _by_group(ranking: Ranking, groups: int) -> list[Vector]:
    running = [np.append(0, np.cumsum(values)) for values in (ranking.volume, ranking.observed, ranking.predicted)]
    return [np.diff(np.interp(np.linspace(0, running[0][-1], groups + 1), running[0], each)) for each in running]
