"""GLM_FIT and GLM_PREDICT: a fitted model as named outputs."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.findings import as_finding, information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.glm.diagnostics import coefficients, goodness, residuals, term_tests
from xl_actuarial.pricing.glm.diagnostics.ranking import LIFT_CHART, LORENZ_CHART, check_groups
from xl_actuarial.pricing.glm.diagnostics.slips import data_slips
from xl_actuarial.pricing.glm.diagnostics.warnings import model_notes
from xl_actuarial.pricing.glm.model.families import FamilyChoice
from xl_actuarial.pricing.glm.model.fitted import GlmModel, Scenario
from xl_actuarial.pricing.glm.model.fitting import ModelOptions, fit_glm_model
from xl_actuarial.pricing.glm.model.prediction import Unseen
from xl_actuarial.pricing.glm.model.sample import positive
from xl_actuarial.pricing.glm.model.statistics import normal_quantile
from xl_actuarial.pricing.slips.exposure import unit_change

_RESIDUAL_CHART = Chart(
    "scatter",
    msg("Residuals against fitted values"),
    "residual_sample",
    "Fitted",
    x_title=msg("Fitted"),
    y_title=msg("Deviance residual"),
)
_QUANTILE_CHART = Chart(
    "scatter",
    msg("Normal Q-Q plot"),
    "qq",
    "Normal quantile",
    ("Deviance residual",),
    ("Normal law",),
    x_title=msg("Normal quantile"),
)
COUNT_CHART = Chart("column", msg("Counts observed and expected"), "counts", "Count", x_title=msg("Count"))


@dataclass(frozen=True, kw_only=True, eq=False)
class GlmResult(Result):
    """Outputs, with the model that they describe."""

    model: GlmModel


def glm_fit(
    data: DataLike,
    formula: str,
    family: FamilyChoice = "poisson",
    *,
    level: float = 0.95,
    groups: int = 10,
    **options: Unpack[ModelOptions],
) -> GlmResult:
    """A generalised linear model, such as "claims ~ age_band + region", with its tests and diagnostics."""
    normal_quantile(level)
    check_groups(groups)
    return model_result(fit_glm_model(data, formula, family, **options), level, groups)


def fit_notes(model: GlmModel) -> tuple[str, ...]:
    """Slips in the data come first. One that explains a response which is no count replaces the advice on that."""
    slips, notes = data_slips(model), model_notes(model)
    if any(as_finding(note).code == "rate_as_count" for note in slips):
        notes = tuple(note for note in notes if as_finding(note).code != "response_not_count")
    return (*slips, *notes)


def model_result(model: GlmModel, level: float = 0.95, groups: int = 10, *, checked: bool = True) -> GlmResult:
    """Each output is worked out once, when it is first asked for. A report that has the notes needs none `checked`."""
    ranking = cache(partial(goodness.fit_ranking, model))
    parts: dict[str, Any] = {
        "summary": partial(coefficients.level_table, model),
        "coefficients": partial(coefficients.coefficient_table, model, level),
        "effects": partial(coefficients.effect_table, model, level),
        "covariance": partial(coefficients.covariance_table, model),
        "parameters": partial(coefficients.parameter_table, model, level),
        "statistics": partial(goodness.statistics_table, model),
        "tests": partial(goodness.goodness_table, model, groups),
        "type1": partial(term_tests.type1_table, model),
        "type3": partial(term_tests.type3_table, model),
        "residuals": partial(residuals.residual_table, model),
        "residual_sample": partial(residuals.residual_points, model),
        "qq": partial(residuals.quantile_table, model),
        "one_way": partial(residuals.one_way_table, model),
        "lift": lambda: ranking().lift_table(groups),
        "lorenz": lambda: ranking().lorenz_table(),
        "gini": lambda: ranking().gini,
        "aicc": lambda: model.criteria.aicc,
    }
    figures = ["formula", "deviance", "null_deviance", "pearson", "dispersion", "log_likelihood", "aic", "bic"]
    for name in (*figures, "residual_df", *(["alpha"] if model.family.has_alpha else [])):
        parts[name] = partial(getattr, model, name)
    if coefficients.has_relativities(model):
        parts["relativities"] = partial(coefficients.relativity_table, model, level)
    if goodness.has_events(model):
        parts["hosmer_lemeshow"] = partial(goodness.hosmer_lemeshow_table, model, groups)
    if goodness.has_count_law(model):
        parts["counts"] = partial(goodness.count_table, model)
    if not model.family.power:
        parts["anova"] = partial(goodness.anova_table, model)
    title = msg("Relativities") if "relativities" in parts else msg("Coefficients")
    if not coefficients.all_are_charted(model):
        title = msg("{title}: the most significant", title=title)
    charts = (
        Chart("column", title, "effects", "Term", ("Effect",), ("Lower", "Upper")),
        LIFT_CHART,
        _RESIDUAL_CHART,
        COUNT_CHART if "counts" in parts else LORENZ_CHART if model.family.name == "binomial" else _QUANTILE_CHART,
    )
    return GlmResult(
        title=msg("GLM: {family}", family=model.family.title),
        parts={name: cache(part) for name, part in parts.items()},
        notes=fit_notes(model) if checked else (),
        charts=charts,
        model=model,
    )


def glm_predict(
    data: DataLike,
    formula: str,
    new_data: DataLike,
    family: FamilyChoice = "poisson",
    *,
    level: float = 0.95,
    unseen: Unseen = "refuse",
    scenario: Scenario = "estimate",
    **options: Unpack[ModelOptions],
) -> GlmResult:
    """The expected response of new rows, at their exposure if they have that column, with a confidence interval."""
    normal_quantile(level)
    model, new = fit_glm_model(data, formula, family, **options), as_data(new_data)
    column, notes = model.sample.roles.exposure, [*fit_notes(model), *new.notes]
    if column and not new.find(column):
        notes.append(
            information(
                "unit_exposure", 'The new rows have no column "{name}", so each is given an exposure of 1.', name=column
            )
        )
        column = None
    elif column:
        notes += unit_change(positive(model.sample.rows.data, column), positive(new, column), column, new.rows_named)
    found = model.predict(new, exposure=positive(new, column), level=level, unseen=unseen, scenario=scenario)
    columns: dict[str, Any] = {"Row": new.row_numbers, "Predicted": found.mean}
    if scenario == "estimate":
        columns |= {"Lower": found.lower, "Upper": found.upper}
    else:
        notes.append(
            information(
                "coefficient_scenario",
                "These figures are a scenario on the coefficients, not an estimate or a confidence bound.",
            )
        )
    states = np.select([found.unknown, found.at_limit], [1, 2])
    remarks = {"Note": [(None, msg("Not in the fitted data"), msg("Infinite"))[state] for state in states]}
    detail = {"Linear predictor": found.linear, "SE": found.linear_se}
    if model.family.is_inflated:
        detail["Probability of an extra zero"] = found.zero_share
    parts: dict[str, Part] = {
        "summary": Table.of(columns | remarks, title=msg("Predictions")),
        "detail": Table.of(columns | detail | remarks, title=msg("Predictions")),
        "predicted": Table.of({"Predicted": found.mean}, formats={"Predicted": "number"}),
        "total": float(found.mean.sum()),
    }
    first = Table.of({header: values[:100] for header, values in columns.items()})
    chart = Chart(
        "column", msg("Predictions"), "first_rows", "Row", ("Predicted",), first.headers[2:], x_title=msg("Row")
    )
    return GlmResult(
        title=msg("GLM predictions"),
        parts={**parts, "first_rows": first},
        notes=tuple(dict.fromkeys([*notes, *found.notes])),
        charts=(chart,),
        model=model,
    )
