"""Test statistics and intervals, as functions of plain numbers."""

from dataclasses import dataclass
from math import log, nan, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError


@dataclass(frozen=True)
class Criteria:
    aic: float
    aicc: float
    bic: float


@dataclass(frozen=True)
class Anova:
    """The test of a whole linear model against its mean."""

    mean_square_model: float
    mean_square_error: float
    f: float
    p_value: float
    r_squared: float
    adjusted_r_squared: float
    root_mse: float
    cv: float


def information_criteria(log_likelihood: float, parameters: int, rows: int) -> Criteria:
    aic, spare = -2 * log_likelihood + 2 * parameters, rows - parameters - 1
    aicc = aic + 2 * parameters * (parameters + 1) / spare if spare > 0 else nan
    return Criteria(aic, aicc, -2 * log_likelihood + parameters * log(rows))


def normal_quantile(level: float) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    if not 0.5 <= level <= 0.999999:
        raise InputError("level must be at least 0.5 and below 1, such as 0.95.")
    return NormalDist().inv_cdf((1 + level) / 2)


def chi_square_p(statistic: Any, degrees: Any) -> Any:
    from scipy.special import chdtrc

    return np.where(np.asarray(degrees) > 0, chdtrc(np.maximum(degrees, 1), np.maximum(statistic, 0)), nan)[()]


def f_p(statistic: float, degrees: int, residual_degrees: int) -> float:
    from scipy.special import fdtrc

    return float(fdtrc(degrees, residual_degrees, max(statistic, 0))) if min(degrees, residual_degrees) > 0 else nan


def positive_limits(estimate: float, se: float, level: float = 0.95) -> tuple[float, float]:
    """Wald limits of a positive parameter, taken on the log scale."""
    if not estimate > 0:
        return nan, nan
    width = float(np.exp(min(normal_quantile(level) * se / estimate, 700)))
    return estimate / width, estimate * width


def ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else nan


def anova(model_squares: float, model_degrees: int, error_squares: float, error_degrees: int, mean: float) -> Anova:
    model, error = ratio(model_squares, model_degrees), ratio(error_squares, error_degrees)
    total, f = model_squares + error_squares, ratio(model, error)
    adjusted = 1 - ratio(error, ratio(total, model_degrees + error_degrees))
    p_value = f_p(f, model_degrees, error_degrees)
    return Anova(model, error, f, p_value, ratio(model_squares, total), adjusted, sqrt(error), ratio(sqrt(error), mean))
