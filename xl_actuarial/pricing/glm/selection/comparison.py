"""Several families or formulas on the same rows: information criteria, nested tests and Vuong's test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, permutations, product
from math import inf, isnan, log, nan, sqrt
from typing import Any, Literal, Unpack

import numpy as np

from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.glm.diagnostics import goodness
from xl_actuarial.pricing.glm.diagnostics.slips import data_slips
from xl_actuarial.pricing.glm.diagnostics.term_tests import TEST_FORMATS, nested_columns, nested_test, sides
from xl_actuarial.pricing.glm.diagnostics.warnings import model_notes
from xl_actuarial.pricing.glm.fit import COUNT_CHART, GlmResult
from xl_actuarial.pricing.glm.model.families import TITLES, family_name
from xl_actuarial.pricing.glm.model.fitted import ConvergenceError, GlmModel
from xl_actuarial.pricing.glm.model.fitting import ModelOptions, fit_glm_model
from xl_actuarial.pricing.glm.model.statistics import chi_square_p, normal_quantile
from xl_actuarial.pricing.glm.terms.formula import without_zero_part
from xl_actuarial.pricing.samples import labelled

_MOST_MODELS = 24
_COUNT_FAMILIES = ("poisson", "negative_binomial", "zip", "zinb")


@dataclass(frozen=True)
class Vuong:
    """Positive favours the first model. `akaike` and `schwarz` allow for the numbers of parameters."""

    statistic: float
    akaike: float
    schwarz: float


def vuong_test(first: GlmModel, second: GlmModel) -> Vuong:
    """sqrt(n) mean(m) / sd(m), where m is each row's gain in log-likelihood and sd has divisor n."""
    gains = first.row_log_likelihoods - second.row_log_likelihoods
    scale, extra = sqrt(len(gains)) * float(gains.std()), first.parameter_count - second.parameter_count
    if not scale > 1e-3:  # The same fit, as when the extra zeros vanish.
        return Vuong(nan, nan, nan)
    return Vuong(*((float(gains.sum()) - penalty) / scale for penalty in (0, extra, extra * log(len(gains)) / 2)))


def glm_compare(
    data: DataLike,
    formulas: Sequence[Any],
    families: Sequence[str] = _COUNT_FAMILIES,
    *,
    criterion: Literal["aic", "bic"] = "aic",
    level: float = 0.95,
    **options: Unpack[ModelOptions],
) -> GlmResult:
    """Fit every formula under every family. Families without extra zeros ignore a formula's zero part."""
    z, data = normal_quantile(level), as_data(data)
    formulas = [formulas] if isinstance(formulas, str) else [str(formula) for formula in formulas]
    names = [family_name(name) for name in ([families] if isinstance(families, str) else families)]
    check_limit(len(formulas) * len(names), _MOST_MODELS, msg("models to compare"))
    if len(formulas) * len(names) < 2:
        raise InputError("A comparison needs at least two formulas or two families.")
    models: dict[str, GlmModel] = {}
    notes: list[str] = []
    for (number, formula), name in product(enumerate(formulas, 1), dict.fromkeys(names)):
        label = joined([TITLES[name], number]) if len(formulas) > 1 else TITLES[name]
        try:
            models[label] = fit_glm_model(data, _suited(formula, name, data), name, **options)
        except ConvergenceError as error:
            notes.append(information("law_not_converged", "{model}: {note}", model=label, note=error.message))
    if not models:
        raise InputError(joined(notes[:1]))
    _check_comparable(list(models.values()))
    scores = {label: getattr(model, criterion) for label, model in models.items()}
    best = min(scores, key=lambda label: inf if isnan(scores[label]) else scores[label])
    parts: dict[str, Part] = {
        "summary": _summary(models, scores, best),
        "vuong": partial(_vuong_table, models, z),
        "nested": partial(_nested_table, models),
    }
    charts = [Chart("bar", msg("Distance from the best model"), "summary", "Model", ("Above the best",))]
    if not isnan(scores[best]):
        parts |= {"family": models[best].family.name, "formula": models[best].formula}
    else:
        notes.append(
            information(
                "models_not_ranked", "These models have no likelihood, so they are not ranked. See the nested tests."
            )
        )
    if all(goodness.has_count_law(model) for model in models.values()):
        parts["counts"] = partial(_count_table, models)
        charts.append(COUNT_CHART)
    return GlmResult(
        title=msg("Comparison of GLMs"),
        parts=parts,
        notes=(*data_slips(models[best]), *_notes(models), *notes),
        charts=tuple(charts),
        model=models[best],
    )


def _suited(formula: str, family: str, data: Data) -> str:
    return formula if family in ("zip", "zinb") else without_zero_part(formula, data)


def _check_comparable(models: Sequence[GlmModel]) -> None:
    first = models[0]
    for model in models[1:]:
        if not np.array_equal(model.sample.rows.y, first.sample.rows.y):
            raise InputError("Models can be compared only on the same response and the same rows.")
        if _measure(model) != _measure(first):
            raise InputError(
                "The likelihoods of the families {first} and {second} cannot be compared. Compare laws of counts "
                "with each other, and laws of amounts with each other.",
                first=first.family.name,
                second=model.family.name,
            )


def _measure(model: GlmModel) -> str:
    """Probabilities and densities are in different units; the Tweedie's zeros are probabilities."""
    if model.family.is_count or model.family.name == "binomial":
        return "counts"
    return "both" if model.family.name == "tweedie" and not model.sample.rows.y.all() else "amounts"


def _notes(models: Mapping[str, GlmModel]) -> list[str]:
    """What all the models share is said once."""
    each = {label: model_notes(model) for label, model in models.items()}
    shared = [note for note in next(iter(each.values())) if all(note in notes for notes in each.values())]
    own = [note for label, notes in each.items() for note in labelled(label, (n for n in notes if n not in shared))]
    return [*shared, *own]


def _summary(models: Mapping[str, GlmModel], scores: Mapping[str, float], best: str) -> Table:
    fits = list(models.values())
    columns: dict[str, Any] = {
        "Model": list(models),
        "Parameters": [model.parameter_count for model in fits],
        "Log-likelihood": [model.log_likelihood for model in fits],
        "Deviance": [model.deviance for model in fits],
        "AIC": [model.aic for model in fits],
        "AICc": [model.criteria.aicc for model in fits],
        "BIC": [model.bic for model in fits],
        "Above the best": [score - scores[best] for score in scores.values()],
    }
    if all(not model.family.power for model in fits):
        anovas = [goodness.model_anova(model) for model in fits]
        columns |= {"R²": [anova.r_squared for anova in anovas], "F": [anova.f for anova in anovas]}
    return Table.of(columns | {"Formula": [model.formula for model in fits]}, title=msg("Models"))


def _vuong_table(models: Mapping[str, GlmModel], z: float) -> Table:
    rows = []
    for second, first in combinations(models, 2):
        if models[first].family.name != models[second].family.name or not _is_nested(models[first], models[second]):
            test = vuong_test(models[first], models[second])
            favoured = first if test.statistic > z else second if test.statistic < -z else msg("Undecided")
            p_value = float(chi_square_p(test.statistic**2, 1))
            rows.append((first, second, test.statistic, p_value, test.akaike, test.schwarz, favoured))
    headers = ("Model", "Against", "Vuong", "p-value", "Akaike-corrected", "Schwarz-corrected", "Favoured")
    return Table(headers, tuple(zip(*rows, strict=True)) or ((),) * 7, msg("Vuong tests"), TEST_FORMATS)


def _nested_table(models: Mapping[str, GlmModel]) -> Table:
    pairs = [
        (large, small)
        for large, small in permutations(models, 2)
        if models[large].family.name == models[small].family.name and _includes(models[large], models[small])
    ]
    tests = [nested_test(models[small], models[large]) for large, small in pairs]
    columns = nested_columns(tests, any(model.family.has_dispersion for model in models.values()))
    names = {"Model": [large for large, _ in pairs], "Against": [small for _, small in pairs]}
    return Table.of(names | columns, title=msg("Tests of nested models"), formats=TEST_FORMATS)


def _is_nested(first: GlmModel, second: GlmModel) -> bool:
    return _includes(first, second) or _includes(second, first)


def _includes(large: GlmModel, small: GlmModel) -> bool:
    """Whether each term of the smaller model lies within a term of the larger, with the same numeric parts."""
    same = (large.family.power, large.sample.roles) == (small.family.power, small.sample.roles)
    return (
        same
        and large.rank > small.rank
        and all(
            any(set(term) <= set(other) and all(atom.is_factor for atom in set(other) - set(term)) for other in wider)
            for (_, wider), (_, terms) in zip(sides(large), sides(small), strict=True)
            for term in terms
        )
    )


def _count_table(models: Mapping[str, GlmModel]) -> Table:
    tables = {label: goodness.count_table(model) for label, model in models.items()}
    first = next(iter(tables.values()))
    columns = {"Count": first["Count"], "Observed": first["Observed"]}
    columns |= {label: table["Expected"] for label, table in tables.items()}
    return Table.of(columns, title=first.title, formats=dict.fromkeys(list(columns)[1:], "count"))
