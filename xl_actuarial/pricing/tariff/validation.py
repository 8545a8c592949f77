"""The whole tariff built again without some rows, which it then prices."""

from dataclasses import replace

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Mask
from xl_actuarial.pricing.glm.diagnostics.ranking import Ranking
from xl_actuarial.pricing.glm.model.families import make_family
from xl_actuarial.pricing.glm.selection.folds import Fold, fold_rows
from xl_actuarial.pricing.glm.selection.holdout import random_rows
from xl_actuarial.pricing.samples import ratio
from xl_actuarial.pricing.tariff.fit import fit_tariff
from xl_actuarial.pricing.tariff.policies import Policies, Settings

_HOLDOUT = 0.25


def holdout(policies: Policies, settings: Settings) -> Ranking:
    held = random_rows(len(policies.data), _HOLDOUT, settings.seed)
    if not held.any():
        raise InputError("There are too few rows for a hold-out.")
    return _trial(policies, settings, held).ranking


def cross_validate(policies: Policies, settings: Settings, folds: int) -> list[Fold]:
    return [_trial(policies, settings, held) for held in fold_rows(policies.costs, folds, settings.seed)]


def _trial(policies: Policies, settings: Settings, held: Mask) -> Fold:
    """The ranking is of the cost, and the deviance is Poisson's, of the claims that have a cost."""
    rest, test = policies.take(~held), policies.take(held)
    plan = fit_tariff(rest, settings if settings.fixed else replace(settings, base="exposure")).plan
    rates = plan.rates(plan.codes(test.data, unseen_as_base=True), len(test.data))
    claims, flat = test.claims * (test.costs > 0), rest.claims @ (rest.costs > 0) / rest.exposure.sum()
    poisson = make_family("poisson", None, None, None, None)
    left, whole = (np.sum(poisson.unit_deviance(claims, test.exposure * rate)) for rate in (rates["Frequency"], flat))
    return Fold(Ranking.of(test.exposure, test.costs, test.exposure * rates["Pure premium"]), 1 - ratio(left, whole))
