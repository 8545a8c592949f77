"""Laws of a positive cost. Each fits along the last axis, so that one fit and a bootstrap share their code."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Matrix, Vector


class CostLaw(ABC):
    """A law fitted by maximum likelihood to the sample that it is made with."""

    label: str

    @abstractmethod
    def __init__(self, x: Matrix) -> None: ...

    @abstractmethod
    def parameters(self) -> dict[str, Any]: ...

    @abstractmethod
    def mean(self) -> Any: ...

    @abstractmethod
    def log_density(self, x: Any) -> Any: ...

    @abstractmethod
    def tails(self, x: Any) -> tuple[Any, Any]:
        """F(x) and 1 - F(x)."""

    @abstractmethod
    def draw(self, generator: np.random.Generator, size: tuple[int, int]) -> Matrix: ...

    def quantile(self, probability: Vector) -> Vector:
        """By bisection on the logarithm."""
        low, high = np.full(len(probability), -200.0), np.full(len(probability), 200.0)
        for _ in range(50):
            middle = (low + high) / 2
            short = self.tails(np.exp(middle))[0] < probability
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.exp(middle)


def _mean(x: Any) -> Any:
    return x.mean(axis=-1, keepdims=True)


class Lognormal(CostLaw):
    label = msg("Lognormal")

    def __init__(self, x: Matrix) -> None:
        logs = np.log(x)
        self.mu, self.sigma = _mean(logs), logs.std(axis=-1, keepdims=True)

    def parameters(self) -> dict[str, Any]:
        return {"mu": self.mu, "sigma": self.sigma}

    def mean(self) -> Any:
        return np.exp(self.mu + self.sigma**2 / 2)

    def log_density(self, x: Any) -> Any:
        return -(((np.log(x) - self.mu) / self.sigma) ** 2) / 2 - np.log(x * self.sigma * np.sqrt(2 * np.pi))

    def tails(self, x: Any) -> tuple[Any, Any]:
        from scipy.special import ndtr

        z = (np.log(x) - self.mu) / self.sigma
        return ndtr(z), ndtr(-z)

    def draw(self, generator: np.random.Generator, size: tuple[int, int]) -> Matrix:
        return generator.lognormal(self.mu, self.sigma, size)


class Gamma(CostLaw):
    label = msg("Gamma")

    def __init__(self, x: Matrix) -> None:
        from scipy.special import digamma, polygamma

        # Newton's method on 1 / shape for ln(shape) - digamma(shape) = gap, from Thom's approximation.
        gap = -_mean(np.log(x / _mean(x)))
        shape = (1 + np.sqrt(1 + 4 * gap / 3)) / (4 * gap)
        for _ in range(8):
            shape = 1 / (1 / shape + (np.log(shape) - digamma(shape) - gap) / (shape - shape**2 * polygamma(1, shape)))
        self.shape, self.scale = shape, _mean(x) / shape

    def parameters(self) -> dict[str, Any]:
        return {msg("Shape"): self.shape, msg("Scale"): self.scale}

    def mean(self) -> Any:
        return self.shape * self.scale

    def log_density(self, x: Any) -> Any:
        from scipy.special import gammaln

        return self.shape * np.log(x / self.scale) - x / self.scale - np.log(x) - gammaln(self.shape)

    def tails(self, x: Any) -> tuple[Any, Any]:
        from scipy.special import gammainc, gammaincc

        below = gammainc(self.shape, x / self.scale)
        above, far = 1 - below, below > 0.999
        above[far] = gammaincc(np.broadcast_to(self.shape, far.shape)[far], (x / self.scale)[far])
        return below, above

    def draw(self, generator: np.random.Generator, size: tuple[int, int]) -> Matrix:
        return generator.gamma(self.shape, self.scale, size)


class InverseGaussian(CostLaw):
    label = msg("Inverse Gaussian")

    def __init__(self, x: Matrix) -> None:
        self.mu = _mean(x)
        self.shape = 1 / _mean((x / self.mu - 1) ** 2 / x)

    def parameters(self) -> dict[str, Any]:
        return {"mu": self.mu, "lambda": self.shape}

    def mean(self) -> Any:
        return self.mu

    def log_density(self, x: Any) -> Any:
        return (np.log(self.shape / (2 * np.pi)) - 3 * np.log(x) - self.shape * (x / self.mu - 1) ** 2 / x) / 2

    def tails(self, x: Any) -> tuple[Any, Any]:
        from scipy.special import erfcx, ndtr

        root = np.sqrt(self.shape / x)
        z = root * (x / self.mu - 1)
        # exp(2 lambda / mu) x Phi(-root (x / mu + 1)), in a form that does not overflow.
        mirror = np.exp(-(z**2) / 2) * erfcx(root * (x / self.mu + 1) / np.sqrt(2)) / 2
        return ndtr(z) + mirror, np.maximum(ndtr(-z) - mirror, 0)

    def draw(self, generator: np.random.Generator, size: tuple[int, int]) -> Matrix:
        return generator.wald(self.mu, self.shape, size)


class Weibull(CostLaw):
    label = msg("Weibull")

    def __init__(self, x: Matrix) -> None:
        largest = x.max(axis=-1, keepdims=True)
        logs = np.log(x / largest)
        shape = 1.28 / logs.std(axis=-1, keepdims=True)
        for _ in range(100):
            powers = np.exp(shape * logs)
            first, second = _mean(powers * logs) / _mean(powers), _mean(powers * logs**2) / _mean(powers)
            step = (first - _mean(logs) - 1 / shape) / (second - first**2 + 1 / shape**2)
            shape = np.clip(shape - step, shape / 2, shape * 2)
            if not (np.abs(step) > 1e-9 * shape).any():
                break
        self.shape, self.scale = shape, largest * _mean(np.exp(shape * logs)) ** (1 / shape)

    def parameters(self) -> dict[str, Any]:
        return {msg("Shape"): self.shape, msg("Scale"): self.scale}

    def mean(self) -> Any:
        from scipy.special import gamma

        return self.scale * gamma(1 + 1 / self.shape)

    def log_density(self, x: Any) -> Any:
        log_hazard = self.shape * np.log(x / self.scale)
        return np.log(self.shape / x) + log_hazard - np.exp(log_hazard)

    def tails(self, x: Any) -> tuple[Any, Any]:
        hazard = (x / self.scale) ** self.shape
        return -np.expm1(-hazard), np.exp(-hazard)

    def draw(self, generator: np.random.Generator, size: tuple[int, int]) -> Matrix:
        return self.scale * generator.weibull(self.shape, size)


class Exponential(Weibull):
    label = msg("Exponential")

    def __init__(self, x: Matrix) -> None:
        self.shape, self.scale = 1.0, _mean(x)

    def parameters(self) -> dict[str, Any]:
        return {msg("Scale"): self.scale}


COST_LAWS: dict[str, type[CostLaw]] = {
    "lognormal": Lognormal,
    "gamma": Gamma,
    "inverse_gaussian": InverseGaussian,
    "weibull": Weibull,
    "exponential": Exponential,
}
