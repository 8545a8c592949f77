"""A fitted model as a statsmodels result."""

import warnings
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.limits import CELLS, check_limit
from xl_actuarial.core.messages import msg
from xl_actuarial.pricing.glm.model.estimation import Estimate
from xl_actuarial.pricing.glm.model.families import Family
from xl_actuarial.pricing.glm.model.sample import Sample

_LINKS = {"log": "Log", "identity": "Identity", "logit": "Logit", "probit": "Probit", "cloglog": "CLogLog"}


def statsmodels_result(family: Family, sample: Sample, estimate: Estimate, dispersion: float) -> Any:
    """It starts from our coefficients, holds alpha fixed, and sees a lognormal as the normal of the logs."""
    import pandas as pd
    import statsmodels.api as sm

    rows, main, link = sample.rows, estimate.predictors[0], family.link.name
    has_exposure = bool((rows.exposure != 1).any())
    scales = link == ("identity" if family.name == "lognormal" else "log") or family.name == "binomial"
    if family.is_inflated or link not in _LINKS or (has_exposure and not scales):
        raise InputError("A GLM of statsmodels has no zero part, no such link, and an exposure only with a log link.")
    columns = np.flatnonzero(main.free)
    check_limit(len(rows.y) * len(columns), 3 * CELLS, msg("cells"))
    unit, of_row = np.eye(main.design.width), sample.cells.of_row
    design = pd.DataFrame({str(main.layout.columns[j].name): main.design.times(unit[j])[of_row] for j in columns})
    offset = np.log(rows.exposure) + main.design.times(np.where(main.free, 0, main.values))[of_row]
    laws, chosen = sm.families, getattr(sm.families.links, _LINKS[link])()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # On links that it finds unusual, which the fit has already accepted.
        if family.name == "tweedie":
            law = laws.Tweedie(chosen, var_power=family.power)
        elif estimate.alpha:
            law = laws.NegativeBinomial(chosen, alpha=estimate.alpha)
        else:
            usual = (laws.Gaussian, laws.Poisson, laws.Gamma, laws.InverseGaussian)
            law = (laws.Binomial if family.name == "binomial" else usual[int(family.power)])(chosen)
        y = pd.Series(np.log(rows.y) if family.name == "lognormal" else rows.y, name=sample.roles.response.text)
        model = sm.GLM(y, design, law, offset=offset, var_weights=np.array(rows.weights))
    return model.fit(start_params=main.values[columns], scale=float(dispersion))
