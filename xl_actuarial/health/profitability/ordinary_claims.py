"""The ordinary claims of one benefit: a model of their frequency and one of their mean cost, on CHAID classes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.result import Result
from xl_actuarial.core.types import Vector
from xl_actuarial.health.profitability.variables import Classes
from xl_actuarial.pricing.glm.model.fitted import ConvergenceError, GlmModel
from xl_actuarial.pricing.glm.model.fitting import fit_glm_model
from xl_actuarial.pricing.glm.selection.comparison import glm_compare
from xl_actuarial.pricing.glm.selection.stepwise import select_terms
from xl_actuarial.pricing.glm.terms.formula import quoted
from xl_actuarial.pricing.slips.policies import CheckedData

FrequencyFamily: TypeAlias = Literal["auto", "poisson", "odp", "negative_binomial", "zip", "zinb"]
CostFamily: TypeAlias = Literal["gamma", "lognormal"]
Select: TypeAlias = Literal["aic", "bic", "wald", "p_value", "none"]
_LEAST_CLAIMANTS = 10


@dataclass(frozen=True, eq=False)
class Rated:
    """A model, the classes that it was offered, and what it expects of each period: claims a year, or their cost."""

    model: GlmModel
    classes: Sequence[Classes]
    expected: Vector
    comparison: Result | None = None


@dataclass(frozen=True)
class Selection:
    rule: Select
    significance: float

    def apply(self, model: GlmModel) -> GlmModel:
        return model if self.rule == "none" else select_terms(model, "backward", self.rule, self.significance).model


def is_thin(counts: Vector) -> bool:
    """Whether so few periods have a claim that only their mean can be priced."""
    return int(np.count_nonzero(counts)) < _LEAST_CLAIMANTS


def rate_frequency(
    counts: Vector,
    exposure: Vector,
    classes: Sequence[Classes],
    family: FrequencyFamily,
    zero_variables: Sequence[str] | None,
    selection: Selection,
) -> Rated:
    """Families are compared by AIC. By default the zero part is then offered every variable, and selected apart."""
    if not counts.any():
        raise InputError("Too few members have an ordinary claim. Pool this benefit, or raise its threshold.")
    if is_thin(counts):
        classes, family = (), "poisson"
    data = _data(classes, claims=counts, exposure=exposure)
    names = [each.bands.variable for each in classes]
    zero = [name for name in names if name in (zero_variables or ())]
    formula, comparison = f"claims ~ {_terms(names)}", None
    inflated = f"{formula} | {_terms(zero)}"
    if family == "auto":
        comparison = glm_compare(data, [inflated], exposure="exposure", base="exposure")
        model = comparison.model
    else:
        text = inflated if family in ("zip", "zinb") else formula
        model = fit_glm_model(data, text, family, exposure="exposure", base="exposure")
    if model.family.is_inflated and zero_variables is None and selection.rule != "none":
        # Where the richer zero part has no maximum, the constant one stands.
        with suppress(ConvergenceError):
            model = model.refit(model.parsed.terms, model.parsed.terms)
    model = selection.apply(model)
    return Rated(model, classes, model.fitted / exposure, comparison)


def rate_cost(
    counts: Vector, costs: Vector, classes: Sequence[Classes], family: CostFamily, selection: Selection
) -> Rated:
    """The mean cost of each period with a claim, weighted by its number of claims."""
    data = _data(classes, claims=counts, cost=costs)
    formula = f"cost/claims ~ {_terms([each.bands.variable for each in classes])}"
    link: Literal["identity", "log"] = "identity" if family == "lognormal" else "log"
    paid = data.take(counts > 0)
    if is_thin(counts):
        model = fit_glm_model(paid, formula, "gamma", link="log", weights="claims", dispersion=1.0)
    else:
        model = fit_glm_model(paid, formula, family, link=link, weights="claims", base="exposure")
    model = selection.apply(model)
    expected = model.predict(data).mean
    if not np.isfinite(expected).all():
        raise InputError("The claims cannot tell the mean cost of some classes. Name fewer variables.")
    return Rated(model, classes, expected)


def _data(classes: Sequence[Classes], **columns: Vector) -> Data:
    return CheckedData({**{each.bands.variable: each.factor for each in classes}, **columns})


def _terms(names: Sequence[str]) -> str:
    return " + ".join(f"C({quoted(name)})" for name in names) or "1"
