"""How well a model fits the rows that it was fitted on."""

from math import nan

import numpy as np

from xl_actuarial.core.grouping import first_rows, group_rows
from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.glm.diagnostics.ranking import Ranking
from xl_actuarial.pricing.glm.diagnostics.term_tests import nested_test
from xl_actuarial.pricing.glm.model.counts import count_log_density
from xl_actuarial.pricing.glm.model.families import is_whole
from xl_actuarial.pricing.glm.model.fitted import ConvergenceError, GlmModel
from xl_actuarial.pricing.glm.model.statistics import Anova, anova, chi_square_p, ratio

_MOST_COUNTS = 30
_SPARSE = 2.0


def statistics_table(model: GlmModel) -> Table:
    rows, criteria, null = model.sample.rows, model.criteria, model.null_deviance
    figures: list[tuple[str, object, Format]] = [
        (msg("Family"), model.family.title, "label"),
        (msg("Link"), model.family.link.name, "label"),
        (msg("Rows fitted"), model.row_count, "count"),
        (msg("Estimated parameters"), model.parameter_count, "count"),
        (msg("Residual degrees of freedom"), model.residual_df, "count"),
        (msg("Deviance"), model.deviance, "number"),
        (msg("Null deviance"), null, "number"),
        (msg("Share of deviance explained"), 1 - ratio(model.deviance, null), "percent"),
        (msg("Deviance / DF"), ratio(model.deviance, model.residual_df), "number"),
        (msg("Pearson chi-square"), model.pearson, "number"),
        (msg("Pearson chi-square / DF"), ratio(model.pearson, model.residual_df), "number"),
        (msg("Dispersion used"), model.dispersion, "number"),
        (msg("Log-likelihood"), model.log_likelihood, "number"),
        (msg("AIC"), criteria.aic, "number"),
        (msg("AICc"), criteria.aicc, "number"),
        (msg("BIC"), criteria.bic, "number"),
        (msg("Observed total"), float(rows.weights @ rows.y), "number"),
        (msg("Fitted total"), float(rows.weights @ model.fitted), "number"),
        (msg("Iterations"), model.estimate.iterations, "count"),
    ]
    return Table.of_figures(figures, title=msg("Fit statistics"))


def fit_ranking(model: GlmModel) -> Ranking:
    rows = model.sample.rows
    return Ranking.of(rows.volume, rows.weights * rows.y, rows.weights * model.fitted)


def goodness_table(model: GlmModel, groups: int = 10) -> Table:
    """The model against its intercept, then the tests of fit, each with the reason to distrust it if there is one."""
    family, degrees = model.family, model.residual_df
    caution = None
    if family.has_dispersion and isinstance(model.dispersion_rule, str):
        caution = msg("Weak: the dispersion comes from the same rows")
    elif (family.is_count or family.name == "binomial") and np.median(
        model.fitted * model.sample.rows.weights
    ) < _SPARSE:
        caution = msg("Unreliable: few claims per row")
    tests = [
        (msg("Scaled deviance"), ratio(model.deviance, model.dispersion), degrees, caution),
        (msg("Scaled Pearson chi-square"), ratio(model.pearson, model.dispersion), degrees, caution),
    ]
    try:
        overall = nested_test(model.refit((), ()), model)
        tests.insert(0, (msg("Likelihood ratio to the intercept"), overall.chi_square, overall.degrees, None))
    except ConvergenceError:
        tests.insert(0, (msg("Likelihood ratio to the intercept"), nan, 0, msg("Did not converge")))
    if has_events(model):
        parts = event_ranking(model).grouped(groups)
        tests.append((msg("Hosmer-Lemeshow"), float(_contributions(parts).sum()), max(len(parts.volume) - 2, 0), None))
    cells = [(name, value, df, float(chi_square_p(value, df)), note) for name, value, df, note in tests]
    headers = ("Test", "Statistic", "DF", "p-value", "Note")
    return Table(headers, tuple(zip(*cells, strict=True)), msg("Tests of fit"), {"p-value": "factor"})


def has_count_law(model: GlmModel) -> bool:
    return model.family.is_mixed or (model.family.name == "poisson" and is_whole(model.sample.rows.y))


def has_events(model: GlmModel) -> bool:
    return model.family.name == "binomial" or has_count_law(model)


def event_ranking(model: GlmModel) -> Ranking:
    """Events by fitted probability. For counts the event is "at least one claim"."""
    rows = model.sample.rows
    if model.family.name == "binomial":
        return Ranking.of(rows.weights, rows.weights * rows.y, rows.weights * model.fitted)
    chance = -np.expm1(count_log_density(np.zeros(len(rows.y)), model.working[1], model.alpha, model.zero_share))
    return Ranking.of(rows.weights, rows.weights * (rows.y > 0), rows.weights * chance)


def hosmer_lemeshow_table(model: GlmModel, groups: int = 10) -> Table:
    parts = event_ranking(model).grouped(groups)
    columns = {"Rows": parts.volume, "Observed": parts.observed, "Expected": parts.predicted}
    columns["Chi-square"] = _contributions(parts)
    return Table.of(
        {"Group": range(1, len(parts.volume) + 1), **columns},
        title=msg("Hosmer-Lemeshow"),
        total={header: values.sum() for header, values in columns.items()},
    )


def _contributions(parts: Ranking) -> Vector:
    variances = parts.predicted * (1 - parts.predicted / parts.volume)
    return (parts.observed - parts.predicted) ** 2 / np.maximum(variances, 1e-9 * parts.volume)


def count_table(model: GlmModel) -> Table:
    """How many rows have each count, against how many the model expects. The last count takes all above it."""
    rows = model.sample.rows
    last = int(min(max(rows.y.max(), 1), _MOST_COUNTS))
    means, shares = model.working[1], np.broadcast_to(model.zero_share, len(rows.y))
    cells = model.sample.cells
    groups, size = (cells.of_row, len(cells.y)) if model.family.is_mixed else group_rows([means], len(rows.y))
    member = first_rows(groups, size)
    weights = np.bincount(groups, rows.weights)
    expected = [
        float(
            weights @ np.exp(count_log_density(np.full(size, float(count)), means[member], model.alpha, shares[member]))
        )
        for count in range(last)
    ]
    columns = {
        "Count": [*range(last), f"{last}+"],
        "Observed": np.bincount(np.minimum(np.round(rows.y), last).astype(int), rows.weights, last + 1),
        "Expected": [*expected, max(float(weights.sum()) - sum(expected), 0.0)],
    }
    return Table.of(
        columns, title=msg("Counts observed and expected"), formats={"Observed": "count", "Expected": "count"}
    )


def model_anova(model: GlmModel) -> Anova:
    """For the normal and lognormal families, whose deviance is a sum of squares."""
    mean = float(np.average(model.working[0], weights=model.sample.rows.weights))
    return anova(max(model.null_deviance - model.deviance, 0), model.rank - 1, model.deviance, model.residual_df, mean)


def anova_table(model: GlmModel) -> Table:
    found = model_anova(model)
    figures: list[tuple[str, object, Format]] = [
        (msg("Model degrees of freedom"), model.rank - 1, "count"),
        (msg("Residual degrees of freedom"), model.residual_df, "count"),
        (msg("Model sum of squares"), max(model.null_deviance - model.deviance, 0), "number"),
        (msg("Residual sum of squares"), model.deviance, "number"),
        (msg("Model mean square"), found.mean_square_model, "number"),
        (msg("Residual mean square"), found.mean_square_error, "number"),
        (msg("F"), found.f, "number"),
        (msg("p-value"), found.p_value, "factor"),
        (msg("R²"), found.r_squared, "factor"),
        (msg("Adjusted R²"), found.adjusted_r_squared, "factor"),
        (msg("Root mean square error"), found.root_mse, "number"),
        (msg("Coefficient of variation"), found.cv, "percent"),
    ]
    return Table.of_figures(figures, title=msg("Analysis of variance"))
