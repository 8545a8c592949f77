"""From data, a formula and options to a fitted model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, TypedDict, Unpack

import numpy as np

from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.pricing.glm.model.families import Family, FamilyChoice, family_name, make_family
from xl_actuarial.pricing.glm.model.fitted import Dispersion, GlmModel
from xl_actuarial.pricing.glm.model.links import LinkName, negative_binomial_link
from xl_actuarial.pricing.glm.model.sample import Roles, Rows, make_sample, read_rows, without_empty_ratios
from xl_actuarial.pricing.glm.terms.fixed import Fixed, fixed_column
from xl_actuarial.pricing.glm.terms.formula import Formula, parse_formula
from xl_actuarial.pricing.glm.terms.row_filter import filter_rows

_ITERATIONS, _MOST_ITERATIONS = 200, 2_000


class ModelOptions(TypedDict, total=False):
    """`exposure` multiplies the mean and `weights` divides the variance; both name columns."""

    exposure: str | None
    weights: str | None
    where: str | None
    base: Mapping[str, str] | str
    fixed: Mapping[str, float] | None
    link: LinkName | None
    link_power: float | None
    power: Literal["estimate"] | float | None
    alpha: float | None
    dispersion: Dispersion
    max_iterations: int


def fit_glm_model(
    data: DataLike, formula: str, family: FamilyChoice = "poisson", **options: Unpack[ModelOptions]
) -> GlmModel:
    """Fit by maximum likelihood. `warnings.model_notes` puts what deserves attention into words."""
    if unknown := sorted(options.keys() - ModelOptions.__annotations__.keys()):
        raise TypeError(f"Unknown option {unknown[0]!r}.")
    data, power = as_data(data), options.get("power")
    law = make_family(
        family_name(family),
        options.get("link"),
        options.get("link_power"),
        1.5 if isinstance(power, str) else power,
        options.get("alpha"),
    )
    dispersion, most = _check(law, options)
    notes = list(data.notes)
    if not len(data):
        raise InputError("The data has no rows.")
    if where := options.get("where"):
        data, note = filter_rows(data, where)
        notes.append(note)
    exposure, weights = (
        data.require(name) if name else None for name in (options.get("exposure"), options.get("weights"))
    )
    parsed = parse_formula(formula, data, [name for name in (exposure, weights) if name])
    if parsed.zero_terms is not None and not law.is_inflated:
        raise InputError("Terms after | describe the extra zeros. Remove them, or choose the family zip or zinb.")
    parsed = parsed.beside(exposure or (parsed.response.divisor if law.is_count else None))
    roles = _roles(parsed, law, exposure, weights, notes)
    _check_multipliers(parsed, law, options.get("fixed") or {}, data)
    data, left_out = without_empty_ratios(data, roles.response)
    rows = _checked_rows(data, roles, law)

    def fit(law: Family) -> GlmModel:
        sample = make_sample(rows, roles, parsed.atoms, law, options.get("base", "first"), options.get("fixed"))
        return GlmModel.fit(parsed, law, replace(sample, notes=(*notes, *left_out, *sample.notes)), dispersion, most)

    model = fit(law)
    if law.has_dispersion and isinstance(dispersion, str) and model.residual_df < 1:
        raise InputError(
            "The model has as many coefficients as rows ({count:,}), so its dispersion is unknown. Remove terms.",
            count=model.row_count,
        )
    if power == "estimate":
        from scipy.optimize import minimize_scalar

        best = minimize_scalar(
            lambda p: -fit(replace(law, power=p)).log_likelihood, bounds=(1.05, 1.95), options={"xatol": 1e-3}
        )
        return replace(fit(replace(law, power=round(float(best.x), 3))), extra_parameters=1)
    if law.has_alpha and options.get("link") == "canonical" and model.alpha > 0:
        held = replace(law, link=negative_binomial_link(model.alpha), alpha=model.alpha)
        return replace(fit(held), extra_parameters=int(law.alpha is None))
    return model


def _check(law: Family, options: ModelOptions) -> tuple[Dispersion, int]:
    dispersion, most = options.get("dispersion", "pearson"), options.get("max_iterations", _ITERATIONS)
    if "dispersion" in options and not law.has_dispersion:
        raise InputError("This family has no dispersion to set. For counts with a free dispersion, choose odp.")
    if dispersion not in ("pearson", "deviance", "ml") and (isinstance(dispersion, str) or not dispersion > 1e-30):
        raise InputError("dispersion must be pearson, deviance, ml or a positive number.")
    if dispersion == "ml" and law.name == "odp":
        raise InputError("The overdispersed Poisson has no likelihood. Choose dispersion=pearson or deviance.")
    if options.get("power") == "estimate" and options.get("link") == "canonical":
        raise InputError("The canonical link depends on the power. Give the power as a number.")
    if not 1 <= most <= _MOST_ITERATIONS:
        raise InputError("max_iterations must lie between 1 and {most:,}.", most=_MOST_ITERATIONS)
    return dispersion, most


def _roles(parsed: Formula, law: Family, exposure: str | None, weights: str | None, notes: list[str]) -> Roles:
    """The divisor of a count is its exposure; that of any other response is its weight, unless one is given."""
    response, exposures = parsed.response, {exposure, parsed.exposure}
    if response.divisor and law.is_count and not response.logged:
        exposures.add(response.divisor)
        notes.append(
            information("divisor_as_exposure", '"{name}" is taken as the exposure of the count.', name=response.divisor)
        )
        response, weights = replace(response, divisor=None), None if weights == response.divisor else weights
    elif response.divisor and response.divisor in exposures:
        raise InputError('The response is already divided by "{name}". Remove the exposure.', name=response.divisor)
    elif response.divisor and weights is None:
        weights = response.divisor
        notes.append(
            information(
                "divisor_as_weight", 'Rows are weighted by "{name}", the divisor of the response.', name=weights
            )
        )
    named = sorted(name for name in exposures if name)
    if len(named) > 1:
        raise InputError(
            'Both "{first}" and "{second}" are given as exposure. Keep one.', first=named[0], second=named[1]
        )
    if named and (response.logged or (law.name == "binomial" and law.link.name not in ("cloglog", "log"))):
        raise InputError(
            "An exposure cannot multiply this response. Use link=cloglog for a probability, the family lognormal "
            "for a logarithm, or weights instead."
        )
    if named and named[0] == weights:
        notes.append(
            warning(
                "exposure_counted_twice",
                '"{name}" is both the exposure and the weight, so it counts twice.',
                name=weights,
            )
        )
    return Roles(response, named[0] if named else None, weights, parsed.offsets)


def _check_multipliers(parsed: Formula, law: Family, fixed: Fixed, data: Data) -> None:
    is_log = law.link.name == ("identity" if law.name == "lognormal" else "log")
    if (parsed.offsets or fixed) and (parsed.response.logged or not (is_log or law.name == "binomial")):
        raise InputError("Offsets and fixed relativities multiply the mean, so they need link=log.")
    held = {fixed_column(key, data) for key in fixed}
    shared = [*(term for term in parsed.terms if len(term) > 1), *(parsed.zero_terms or ())]
    if tangled := [atom.column for term in shared for atom in term if atom.column in held]:
        raise InputError(
            '"{name}" has fixed relativities, so it cannot be in an interaction or a zero part.', name=tangled[0]
        )


def _checked_rows(data: Data, roles: Roles, law: Family) -> Rows:
    rows = read_rows(data, roles, law)
    if (law.power and not rows.y.any()) or (law.name == "binomial" and np.all(rows.y == 1)):
        raise InputError('"{name}" is the same in every row, so there is nothing to fit.', name=roles.response.text)
    return rows
