"""The laws of the response: variance, deviance and density."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast, get_args

import numpy as np

from xl_actuarial.core.data import plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.glm.model.links import Link, LinkName, make_link

FamilyName: TypeAlias = Literal[
    "poisson",
    "odp",
    "negative_binomial",
    "zip",
    "zinb",
    "normal",
    "gamma",
    "inverse_gaussian",
    "lognormal",
    "binomial",
    "tweedie",
]
FamilyChoice: TypeAlias = FamilyName | str
_SYNONYMS = {
    "odp": ("quasi-Poisson", "overdispersed Poisson", "Poisson surdispersée"),
    "negative_binomial": ("NB", "NegBin", "binomiale négative"),
    "zip": ("zero-inflated Poisson", "Poisson à inflation de zéros"),
    "zinb": ("zero-inflated negative binomial", "binomiale négative à inflation de zéros"),
    "normal": ("Gaussian", "normale", "gaussienne"),
    "inverse_gaussian": ("inverse gaussienne", "gaussienne inverse"),
    "lognormal": ("log-normale",),
    "binomial": ("binomiale", "Bernoulli", "logistic", "logistique"),
}
TITLES = {
    "poisson": msg("Poisson"),
    "odp": msg("Overdispersed Poisson"),
    "negative_binomial": msg("Negative binomial"),
    "zip": msg("Zero-inflated Poisson"),
    "zinb": msg("Zero-inflated negative binomial"),
    "normal": msg("Normal"),
    "gamma": msg("Gamma"),
    "inverse_gaussian": msg("Inverse Gaussian"),
    "lognormal": msg("Lognormal"),
    "binomial": msg("Binomial"),
    "tweedie": msg("Tweedie"),
}
_POWERS = {"normal": 0.0, "lognormal": 0.0, "gamma": 2.0, "inverse_gaussian": 3.0, "tweedie": 1.5}
_CANONICAL_LINKS = {0.0: "identity", 1.0: "log", 2.0: "inverse", 3.0: "inverse_squared"}
_USUAL_LINKS = {"normal": "identity", "lognormal": "identity", "binomial": "logit"}


@dataclass(frozen=True)
class Family:
    """A law with its link. The variance is mu^power, unless binomial or negative binomial.

    `alpha` is the negative binomial's dispersion when it is given, and None when it is to be estimated.
    """

    name: str
    link: Link
    power: float = 1.0
    alpha: float | None = None

    @property
    def title(self) -> str:
        return TITLES[self.name]

    @property
    def is_inflated(self) -> bool:
        return self.name in ("zip", "zinb")

    @property
    def has_alpha(self) -> bool:
        return self.name in ("negative_binomial", "zinb")

    @property
    def is_mixed(self) -> bool:
        """Whether it is a mixture of Poisson laws, fitted on its full likelihood."""
        return self.is_inflated or self.has_alpha

    @property
    def is_count(self) -> bool:
        return self.is_mixed or self.name in ("poisson", "odp")

    @property
    def has_dispersion(self) -> bool:
        return not self.is_mixed and self.name not in ("poisson", "binomial")

    def variance(self, mean: Vector) -> Vector:
        return mean * (1 - mean) if self.name == "binomial" else mean**self.power

    def variance_slope(self, mean: Vector) -> Any:
        """V'(mu) / V(mu)."""
        if self.name == "binomial":
            return (1 - 2 * mean) / (mean * (1 - mean))
        return self.power / mean if self.power else 0.0

    def unit_deviance(self, y: Any, mean: Any) -> Vector:
        p = self.power
        if self.name == "binomial":
            half = y_log_ratio(y, mean) + y_log_ratio(1 - y, 1 - mean)
        elif p == 0:
            half = (y - mean) ** 2 / 2
        elif p == 1:
            half = y_log_ratio(y, mean) - (y - mean)
        elif p == 2:
            half = (y - mean) / mean - np.log(y / mean)
        else:
            half = y ** (2 - p) / ((1 - p) * (2 - p)) - y * mean ** (1 - p) / (1 - p) + mean ** (2 - p) / (2 - p)
        return 2 * np.maximum(half, 0)

    def log_density(self, y: Vector, mean: Vector, weights: Vector, dispersion: float) -> Vector:
        """ln f(y) in the exponential family, with variance dispersion V(mu) / weight."""
        from scipy.special import gammaln, xlogy

        if self.name == "poisson":
            if is_whole(y):
                return weights * (xlogy(y, mean) - mean - gammaln(y + 1))
            return xlogy(weights * y, weights * mean) - weights * mean - gammaln(weights * y + 1)
        if self.name == "binomial":
            hits, misses = weights * y, weights * (1 - y)
            ways = gammaln(weights + 1) - gammaln(hits + 1) - gammaln(misses + 1)
            return ways + xlogy(hits, mean) + xlogy(misses, 1 - mean)
        shape = weights / dispersion
        kernel = -shape * self.unit_deviance(y, mean) / 2
        if self.power == 2:
            return kernel + shape * (np.log(shape) - 1) - gammaln(shape) - np.log(y)
        if self.power in (0, 3):
            return kernel - np.log(2 * np.pi * y**self.power / shape) / 2
        kernel[y > 0] += _tweedie_saturated(y[y > 0], shape[y > 0], self.power)
        return kernel


def family_name(name: str) -> FamilyName:
    """A family by its English or French name, whatever the case, accents and punctuation."""
    for family in get_args(FamilyName):
        if plain_name(name) in map(plain_name, (family, *_SYNONYMS.get(family, ()))):
            return cast(FamilyName, family)
    raise InputError('Unknown family "{name}". The families are: {valid}.', name=name, valid=listed(list(TITLES), 20))


def make_family(
    name: str, link: str | None, link_power: float | None, power: float | None, alpha: float | None
) -> Family:
    """A family from the user's options, refusing those that do not go together."""
    if power is not None and (name != "tweedie" or not 1.01 <= power <= 1.99):
        raise InputError("power goes with the family tweedie, and lies between 1.01 and 1.99.")
    if alpha is not None and (name not in ("negative_binomial", "zinb") or not 0 <= alpha <= 1e6):
        raise InputError("alpha goes with the families negative_binomial and zinb, and lies between 0 and 1,000,000.")
    power = _POWERS.get(name, 1.0) if power is None else power
    link = link or ("power" if link_power is not None else _USUAL_LINKS.get(name, "log"))
    if (link == "power") != (link_power is not None) or not -5 <= (link_power or 0) <= 5:
        raise InputError("link=power goes with link_power, an exponent between -5 and 5.")
    if link == "canonical":
        # The negative binomial's depends on alpha, so the fit starts from the log link.
        named = "logit" if name == "binomial" else _CANONICAL_LINKS.get(power)
        link, link_power = (named, None) if named else ("power", 1 - power)
    binary = ["logit", "probit", "cloglog"]
    valid = [*binary, "log", "identity"] if name == "binomial" else [n for n in get_args(LinkName) if n not in binary]
    if link not in valid:
        raise InputError(
            'The link "{link}" does not suit this family. Choose one of: {valid}.', link=link, valid=listed(valid)
        )
    return Family(name, make_link(link, link_power), power, alpha)


def is_whole(values: Vector) -> bool:
    return bool((np.abs(values - np.round(values)) < 1e-6).all())


def y_log_ratio(y: Any, mean: Any) -> Any:
    """y ln(y / mean), which is 0 at y = 0."""
    return y * np.log(np.divide(y, mean, out=np.ones(np.broadcast(y, mean).shape), where=y > 0))


def _tweedie_saturated(y: Vector, shape: Vector, p: float) -> Vector:
    """ln f(y) at mu = y: the sum over the number of claims, taken round its largest term (Dunn and Smyth)."""
    from scipy.special import gammaln

    a = (2 - p) / (p - 1)
    claims = shape * y ** (2 - p) / (2 - p)
    rate = (1 + a) * np.log(claims) + a * np.log(a)
    step, centre = np.maximum(np.floor(np.sqrt(claims / (1 + a)) / 1.5), 1), np.maximum(np.round(claims), 1)
    total = np.full(len(y), -np.inf)
    for shift in range(-24, 31):
        rows = np.flatnonzero(centre + shift * step >= 1)
        count = centre[rows] + shift * step[rows]
        total[rows] = np.logaddexp(total[rows], count * rate[rows] - gammaln(count + 1) - gammaln(count * a))
    return total + np.log(step) - claims * (1 + a) - np.log(y)
