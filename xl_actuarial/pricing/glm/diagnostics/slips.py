"""The checks of the data, for the part that each column plays in a model."""

import re

import numpy as np

from xl_actuarial.core.data import Data, plain_name
from xl_actuarial.core.findings import warning
from xl_actuarial.pricing.glm.model.families import is_whole
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.slips import headers
from xl_actuarial.pricing.slips.amounts import total_as_mean
from xl_actuarial.pricing.slips.policies import policy_slips, strata


def data_slips(model: GlmModel) -> list[str]:
    roles, rows, family = model.sample.roles, model.sample.rows, model.family
    response, data = roles.response, rows.data
    factors = [atom.column for atom in model.sample.variables if atom.kind == "factor"]
    exposure, count, cost, notes = roles.exposure, None, None, list[str]()
    for atom in (atom for atom in roles.offsets if atom.kind == "number"):
        notes += _offset_slips(data, atom.column, roles.exposure)
    if family.is_count and not response.logged and response.above is None:
        if exposure or is_whole(rows.y):
            count = response.column
        elif roles.weights:
            exposure = roles.weights
    elif family.name == "tweedie":
        exposure, cost = exposure or response.divisor or roles.weights, response.column
    elif family.name != "binomial" and response.above is None and not response.logged:
        cost, counted = response.column, headers.usual_column(data, headers.COUNT, headers.VAGUE_COUNT)
        if response.divisor and headers.EXPOSURE.fullmatch(plain_name(response.divisor)):
            exposure = response.divisor
        elif response.divisor and is_whole(data.numbers(response.divisor)):
            count = response.divisor
        elif roles.weights and roles.weights == counted:
            notes += total_as_mean(rows.y, rows.weights, cost, roles.weights, strata(data, factors))
    return [
        *policy_slips(data, factors, exposure=exposure, count=count, cost=cost, are_claims=bool(cost and count)),
        *notes,
    ]


def _offset_slips(data: Data, name: str, exposure: str | None) -> list[str]:
    values = data.numbers(name)
    if exposure and np.ptp(values) and np.allclose(values, np.log(data.numbers(exposure)), atol=0.01):
        return [
            warning(
                "exposure_counted_twice",
                '"{name}" is the logarithm of the exposure, which so counts twice. Keep one.',
                name=name,
            )
        ]
    if values.min() > 0 and not re.search(r"log|^ln|_ln|offset", name.casefold()):
        return [
            warning(
                "offset_not_logged",
                'offset({name}) takes "{name}" for a logarithm. If it multiplies the mean, write offset(log({name})).',
                name=name,
            )
        ]
    return []
