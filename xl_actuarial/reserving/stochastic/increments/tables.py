"""The coefficients, residuals, likelihood and tests of a model of the increments."""

import math
import warnings
from statistics import NormalDist
from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Matrix
from xl_actuarial.reserving.basics.significance import trend_p_value
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.stochastic.increments.models import IncrementFit


def deviance(fit: IncrementFit) -> float:
    """NaN if a fitted cell has none."""
    return float((fit.deviance_residuals[~np.isnan(fit.pearson)] ** 2).sum())


def is_exact(triangle: Triangle, fit: IncrementFit) -> bool:
    """Whether the residuals are rounding errors."""
    gaps = np.abs(triangle.increments - fit.linear)[~np.isnan(fit.pearson)]
    return fit.freedom <= 0 or not (gaps > 1e-9 * np.abs(fit.linear).max()).any()


def aic(triangle: Triangle, fit: IncrementFit, power: float | None) -> float:
    """Akaike's criterion for the amounts themselves, with the dispersion at deviance / N. NaN without a likelihood."""
    if power not in (None, 2, 3) or is_exact(triangle, fit):
        return np.nan
    used = ~np.isnan(fit.pearson)
    y, count = triangle.increments[used], int(used.sum())
    spread = deviance(fit) / count
    if power == 2:
        shape, ratio = 1 / spread, y / fit.linear[used]
        twice = 2 * ((shape * (np.log(shape * ratio) - ratio) - np.log(y)).sum() - count * math.lgamma(shape))
    else:
        twice = -count * (np.log(2 * np.pi * spread) + 1) - (3 if power == 3 else 2) * np.log(y).sum()
    return float(2 * (count - fit.freedom + 1) - twice)


def studentised(triangle: Triangle, fit: IncrementFit) -> Matrix:
    """Each residual over the spread of a fit without it. Pearson residuals stand in where there is no deviance."""
    if fit.freedom < 2 or is_exact(triangle, fit):
        return np.full(triangle.shape, np.nan)
    own = fit.pearson if np.isnan(deviance(fit)) else fit.deviance_residuals
    room = np.where(fit.leverage < 1 - 1e-9, 1 - fit.leverage, np.nan)
    others = (np.nansum(own**2) - own**2 / room) / (fit.freedom - 1)
    squares = (own**2 + fit.leverage * fit.pearson**2 / room) / np.where(others > 0, others, np.nan)
    return np.sign(own) * np.sqrt(squares)


def shapiro_wilk(residuals: Matrix) -> tuple[float, float]:
    """W and its p-value, or NaN outside the sample sizes that the approximation covers."""
    from scipy.stats import shapiro

    values = residuals[~np.isnan(residuals)]
    if not 4 <= len(values) <= 5000 or np.ptp(values) < 1e-9:
        return np.nan, np.nan
    with warnings.catch_warnings(action="ignore"):
        statistic, p_value = shapiro(values)
    return float(statistic), float(p_value)


def residual_table(triangle: Triangle, fit: IncrementFit) -> Table:
    used, outer = ~np.isnan(fit.pearson), studentised(triangle, fit)
    rows, columns = np.nonzero(used)
    values = outer[used]
    count = int((~np.isnan(values)).sum())
    scores = np.full(len(values), np.nan)
    scores[np.argsort(values)[:count]] = [NormalDist().inv_cdf((k + 0.625) / (count + 0.25)) for k in range(count)]
    return Table.of(
        {
            "Origin": [triangle.origins[row] for row in rows],
            "Age": [triangle.ages[column] for column in columns],
            "Calendar period": triangle.calendar[used],
            "Increment": triangle.increments[used],
            "Fitted": fit.means[used],
            "Pearson residual": fit.pearson[used],
            "Leverage": fit.leverage[used],
            "Studentised residual": values,
            "Normal quantile": scores,
        },
        title=msg("Residuals"),
        formats={"Age": "label", "Calendar period": "label", "Increment": "amount", "Fitted": "amount"},
    )


def residual_tests(triangle: Triangle, fit: IncrementFit, level: float) -> Table:
    outer = studentised(triangle, fit)
    known = ~np.isnan(outer) & (fit.linear > 0)
    slope, p_value = trend_p_value(np.log(fit.linear[known]), np.abs(outer[known]))
    spread = (
        msg("Large amounts vary more than the model allows: try a higher variance power.")
        if slope > 0
        else msg("Large amounts vary less than the model says: try a lower variance power.")
    )
    tests = [
        (msg("Normality (Shapiro-Wilk)"), *shapiro_wilk(outer), msg("The residuals are not normal.")),
        (msg("Spread against the fitted amount"), slope, p_value, spread),
    ]
    names, statistics, p_values, _ = zip(*tests, strict=True)
    verdicts = [
        msg("Too few residuals to test.") if np.isnan(p) else failure if p < 1 - level else msg("Not rejected.")
        for _, _, p, failure in tests
    ]
    return Table.of(
        {"Test": names, "Statistic": statistics, "P-value": p_values, "Verdict": verdicts},
        title=msg("Tests of the residuals"),
        formats={"Statistic": "factor", "P-value": "factor"},
    )


def statistics_table(triangle: Triangle, fit: IncrementFit, power: float | None) -> Table:
    used = ~np.isnan(fit.pearson)
    figures: list[tuple[str, Any, Format]] = [
        (msg("Cells fitted"), int(used.sum()), "count"),
        (msg("Degrees of freedom"), fit.freedom, "count"),
        (msg("Variance power"), 2 if power is None else power, "number"),
        (msg("Dispersion"), fit.dispersion, "number"),
        (msg("Pearson chi-square"), np.nansum(fit.pearson**2), "number"),
        (msg("Deviance"), deviance(fit), "number"),
        (msg("AIC"), aic(triangle, fit, power), "number"),
    ]
    if power is None:
        logs = np.log(triangle.increments[used])
        figures += [
            (msg("AIC of the logarithms (not comparable)"), aic(triangle, fit, power) - 2 * logs.sum(), "number"),
            (msg("R² of the logarithms"), 1 - float(divide(deviance(fit), logs.var() * len(logs))), "number"),
        ]
    return Table.of_figures(figures, title=msg("Fit of the model"))


def coefficient_table(triangle: Triangle, fit: IncrementFit) -> Table:
    """Effects on the log scale against the first origin and age with a positive mean; blank where there is none."""
    n, m = triangle.shape
    logs = np.log(np.where(fit.linear > 0, fit.linear, np.nan))
    row, column = np.unravel_index((fit.linear > 0).argmax(), (n, m))
    estimates = np.concatenate([[logs[row, column]], logs[:, column], logs[row]])
    estimates[1:] -= estimates[0]
    errors = np.full(len(estimates), np.nan)
    if fit.covariance is not None:
        own, base = np.diag(fit.covariance), np.repeat([row, n + column], [n, m])
        variances = own + own[base] - 2 * fit.covariance[np.arange(n + m), base]
        intercept = own[row] + own[n + column] + 2 * fit.covariance[row, n + column]
        errors = np.where(np.isnan(estimates), np.nan, np.sqrt(np.maximum(np.append(intercept, variances), 0.0)))
    terms = [
        msg("Intercept"),
        *(msg("Origin {origin}", origin=origin) for origin in triangle.origins),
        *(msg("Age {age}", age=age) for age in triangle.ages),
    ]
    return Table.of(
        {"Term": terms, "Estimate": estimates, "SE": errors},
        title=msg("Coefficients"),
        formats={"Estimate": "factor", "SE": "factor"},
    )
