"""The dispersion by maximum likelihood."""

import numpy as np

from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.glm.model.families import Family


def likeliest_dispersion(family: Family, y: Vector, weights: Vector, deviance: float) -> float:
    """Deviance / n for the normal and the inverse Gaussian; found by search, near that, for the gamma and Tweedie."""
    from scipy.optimize import brentq
    from scipy.special import digamma

    rough = deviance / len(y)
    if family.name == "gamma" and rough > 1e-7 * weights.min():
        distinct, counts = np.unique(weights, return_counts=True)

        def score(dispersion: float) -> float:
            shapes = distinct / dispersion
            gaps = np.where(shapes > 1e6, 1 / (2 * shapes), np.log(shapes) - digamma(shapes))
            return float(2 * (counts * distinct) @ gaps - deviance)

        return float(brentq(score, rough / 4, rough * 2, xtol=rough * 1e-13))
    return _tweedie_dispersion(family, y[y > 0], weights[y > 0], deviance) if family.name == "tweedie" else rough


def _tweedie_dispersion(family: Family, y: Vector, weights: Vector, deviance: float) -> float:
    """Beyond the deviance, a row with claims counts only through w y^(2 - p). Rows within 0.1% share one series."""
    from scipy.optimize import minimize_scalar

    logs = np.log(weights) + (2 - family.power) * np.log(y)
    _, group, counts = np.unique(logs.round(3), return_inverse=True, return_counts=True)
    sizes, ones, rough = np.exp(np.bincount(group, logs) / counts), np.ones(len(counts)), deviance / len(y)

    def loss(shift: float) -> float:
        dispersion = rough * np.exp(shift)
        return float(deviance / (2 * dispersion) - counts @ family.log_density(ones, ones, sizes, dispersion))

    return float(rough * np.exp(minimize_scalar(loss, bounds=(-6, 3), options={"xatol": 1e-6}).x))


def dispersion_se(family: Family, weights: Vector, dispersion: float) -> float:
    """The standard error of the likeliest dispersion of a normal, gamma or inverse Gaussian law."""
    from scipy.special import polygamma

    if family.name != "gamma" or not dispersion:
        return dispersion * float(np.sqrt(2 / len(weights)))
    shapes = np.minimum(weights / dispersion, 1e6)
    return dispersion / float(np.sqrt(np.sum(shapes**2 * polygamma(1, shapes) - shapes)))
