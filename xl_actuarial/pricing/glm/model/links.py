"""Link functions, each with its inverse and the first two derivatives of the inverse."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.types import Vector

LinkName: TypeAlias = Literal[
    "log", "identity", "inverse", "inverse_squared", "sqrt", "power", "logit", "probit", "cloglog", "canonical"
]
_POWERS = {"inverse": -1.0, "inverse_squared": -2.0, "sqrt": 0.5}
_EDGE = 1e-15


@dataclass(frozen=True)
class Link:
    """`curve` gives the mean, its slope and its curvature at a predictor; NaN outside the link's domain."""

    name: str
    predictor: Callable[[Any], Any]
    curve: Callable[[Vector], tuple[Vector, Vector, Vector]]

    def mean(self, predictor: Vector) -> Vector:
        return self.curve(predictor)[0]

    @property
    def saturates(self) -> bool:
        """Whether the mean reaches its limit only at an infinite predictor, which is then free of units."""
        return self.name in ("log", "logit", "probit", "cloglog", "canonical")


def make_link(name: str, power: float | None = None) -> Link:
    if name == "log" or power == 0:
        return Link("log", np.log, lambda eta: (mean := np.exp(eta), mean, mean))
    if name == "identity" or power == 1:
        return Link("identity", lambda mean: mean, lambda eta: (eta, np.ones_like(eta), np.zeros_like(eta)))
    if name == "cloglog":
        return Link(name, lambda mean: np.log(-np.log1p(-mean)), _cloglog)
    if name in ("logit", "probit"):
        from scipy.special import logit, ndtri

        return Link(name, logit, _logit) if name == "logit" else Link(name, ndtri, _probit)
    return _power_link(name, _POWERS[name] if power is None else power)


def negative_binomial_link(alpha: float) -> Link:
    """The canonical link ln(mu / (mu + 1/alpha))."""

    def curve(eta: Vector) -> tuple[Vector, Vector, Vector]:
        mean = 1 / (alpha * np.expm1(-np.where(eta < 0, eta, np.nan)))
        slope = mean * (1 + alpha * mean)
        return mean, slope, slope * (1 + 2 * alpha * mean)

    return Link("canonical", lambda mean: -np.log1p(1 / (alpha * mean)), curve)


def _power_link(name: str, power: float) -> Link:
    def curve(eta: Vector) -> tuple[Vector, Vector, Vector]:
        eta = np.where(eta > 0, eta, np.nan)
        mean = eta ** (1 / power)
        slope = mean / (power * eta)
        return mean, slope, slope * (1 / power - 1) / eta

    return Link(name, lambda mean: np.power(mean, power), curve)


def _logit(eta: Vector) -> tuple[Vector, Vector, Vector]:
    mean = np.clip(1 / (1 + np.exp(-eta)), _EDGE, 1 - _EDGE)
    slope = mean * (1 - mean)
    return mean, slope, slope * (1 - 2 * mean)


def _probit(eta: Vector) -> tuple[Vector, Vector, Vector]:
    from scipy.special import ndtr

    eta = np.clip(eta, -7.9, 7.9)
    slope = np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi)
    return ndtr(eta), slope, -eta * slope


def _cloglog(eta: Vector) -> tuple[Vector, Vector, Vector]:
    hazard = np.exp(np.clip(eta, -34, 3.5))
    slope = hazard * np.exp(-hazard)
    return -np.expm1(-hazard), slope, slope * (1 - hazard)
