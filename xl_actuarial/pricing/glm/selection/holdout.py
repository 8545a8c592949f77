"""Fit on some rows and judge on the others."""

from dataclasses import replace
from functools import cache
from typing import Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.pricing.glm.diagnostics.ranking import LIFT_CHART, LORENZ_CHART, Ranking, check_groups
from xl_actuarial.pricing.glm.diagnostics.slips import data_slips
from xl_actuarial.pricing.glm.diagnostics.warnings import model_notes
from xl_actuarial.pricing.glm.fit import GlmResult
from xl_actuarial.pricing.glm.model.families import FamilyChoice
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.model.fitting import ModelOptions, fit_glm_model
from xl_actuarial.pricing.glm.model.prediction import Prediction
from xl_actuarial.pricing.glm.model.sample import Rows, read_rows
from xl_actuarial.pricing.glm.model.statistics import ratio
from xl_actuarial.pricing.glm.selection.folds import Fold, fold_rows, validation_parts
from xl_actuarial.pricing.glm.terms.row_filter import rows_where
from xl_actuarial.pricing.samples import check_between

_FIGURES: dict[str, Format] = {
    msg("Rows"): "count",
    msg("Observed total"): "number",
    msg("Predicted total"): "number",
    msg("Observed / predicted"): "percent",
    msg("Mean deviance"): "number",
    msg("Share of deviance explained"): "percent",
    msg("Gini"): "factor",
}


def glm_holdout(
    data: DataLike,
    formula: str,
    family: FamilyChoice = "poisson",
    *,
    holdout: float | str = 0.25,
    seed: int = 1,
    groups: int = 10,
    folds: int = 5,
    **options: Unpack[ModelOptions],
) -> GlmResult:
    """Lift, Gini and deviance on rows kept out of the fit: a random share, or those that meet a condition."""
    check_groups(groups)
    check_between(folds, "folds", 2, 20)
    whole = fit_glm_model(data, formula, family, **options)
    used = whole.sample.rows.data
    held = rows_where(used, holdout) if isinstance(holdout, str) else random_rows(len(used), holdout, seed)
    if held.all() or not held.any():
        raise InputError("The hold-out must take some of the rows and leave some. Change the option holdout.")
    options["where"] = None

    def trial(held: Mask) -> tuple[GlmModel, GlmModel, Rows, Prediction, list[float]]:
        model = fit_glm_model(used.take(~held), formula, family, **options)
        flat, test = model.refit((), ()), read_rows(used.take(held), model.sample.roles, model.family)
        found, level = (
            m.predict(test.data, exposure=test.exposure / test.offset, unseen="base") for m in (model, flat)
        )
        return model, flat, test, found, _figures(model, test, found.mean, level.mean)

    @cache
    def cross_validate() -> list[Fold]:
        trials = map(trial, fold_rows(whole.sample.rows.y, folds, seed))
        return [Fold(_ranking(test, found.mean), figures[-2]) for _, _, test, found, figures in trials]

    model, flat, test, found, figures = trial(held)
    ranking = _ranking(test, found.mean)
    columns = {
        "Item": list(_FIGURES),
        "Fitted rows": _figures(model, model.sample.rows, model.fitted, flat.fitted),
        "Hold-out": figures,
    }
    summary = replace(Table.of(columns, title=msg("Hold-out test")), row_formats=list(_FIGURES.values()))
    return GlmResult(
        title=msg("Hold-out test"),
        parts={
            "summary": summary,
            "lift": ranking.lift_table(groups),
            "lorenz": ranking.lorenz_table(),
            "gini": ranking.gini,
            **validation_parts(cross_validate, groups),
        },
        notes=tuple(dict.fromkeys([*data_slips(whole), *whole.sample.notes, *model_notes(model), *found.notes])),
        charts=(LIFT_CHART, LORENZ_CHART),
        model=model,
    )


def random_rows(count: int, share: float, seed: int) -> Mask:
    if not 0 < share < 1 or seed < 0:
        raise InputError("holdout must be a share between 0 and 1, or a condition, and seed must not be negative.")
    return np.random.default_rng(seed).permutation(count) < round(share * count)


def _ranking(rows: Rows, predicted: Vector) -> Ranking:
    return Ranking.of(rows.volume, rows.weights * rows.y, rows.weights * predicted)


def _figures(model: GlmModel, rows: Rows, predicted: Vector, flat: Vector) -> list[float]:
    """Mixtures are scored by the Poisson deviance and the lognormal by the gamma's: both reward the true mean."""
    law = replace(model.family, power=2.0) if model.family.name == "lognormal" else model.family
    with np.errstate(all="ignore"):
        deviance, null = (float(rows.weights @ law.unit_deviance(rows.y, mean)) for mean in (predicted, flat))
    observed, expected = float(rows.weights @ rows.y), float(rows.weights @ predicted)
    fit = [deviance / len(rows.y), 1 - ratio(deviance, null), _ranking(rows, predicted).gini]
    return [len(rows.y), observed, expected, ratio(observed, expected), *fit]
