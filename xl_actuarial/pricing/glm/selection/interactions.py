"""The search for one interaction."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from math import comb, inf, nan
from typing import Any, Literal, Unpack

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.glm.diagnostics.term_tests import TEST_FORMATS, NestedTest, nested_columns, nested_test
from xl_actuarial.pricing.glm.fit import GlmResult, model_result
from xl_actuarial.pricing.glm.model.families import FamilyChoice
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.model.fitting import ModelOptions, fit_glm_model
from xl_actuarial.pricing.glm.selection.stepwise import score, scoring_notes
from xl_actuarial.pricing.glm.terms.formula import Term, term_name

_MOST_CANDIDATES = 120


def glm_interactions(
    data: DataLike,
    formula: str,
    family: FamilyChoice = "poisson",
    *,
    degree: int = 2,
    alone: bool = False,
    criterion: Literal["aic", "bic"] = "aic",
    **options: Unpack[ModelOptions],
) -> GlmResult:
    """Add the interaction of each pair of main effects in turn, test it, and keep the model of lowest AIC or BIC.

    `degree=3` also tries triples, with their pairs. `alone` also tries each without the formula's other terms.
    """
    if degree not in (2, 3):
        raise InputError("degree must be 2, or 3 to try triples as well.")
    main = fit_glm_model(data, formula, family, **options)
    rows: list[tuple[str, GlmModel | None, NestedTest, str | None]] = [(msg("None"), main, NestedTest(0), None)]
    for term, without, crossed in _candidates(main, degree, alone):
        name = term_name(term) if len(without) == len(main.parsed.terms) else msg("{term} alone", term=term_name(term))
        try:
            model = main.refit([*without, *crossed])
            small = main if len(without) == len(main.parsed.terms) else main.refit(without)
            rows.append((name, model, nested_test(small, model), _caution(model, small)))
        except InputError as error:
            rows.append((name, None, NestedTest(0), error.message))
    rows.sort(key=lambda row: score(row[1], main, criterion) if row[1] else inf)
    names, models, tests, cautions = zip(*rows, strict=True)
    result, lowest = model_result(models[0]), score(models[0], main, criterion)
    columns: dict[str, Any] = {
        "Interaction": names,
        "Parameters": [model.parameter_count if model else None for model in models],
        "Deviance": [model.deviance if model else nan for model in models],
        criterion.upper(): [score(model, main, criterion) if model else nan for model in models],
        "Above the best": [score(model, main, criterion) - lowest if model else nan for model in models],
        **nested_columns(tests, main.family.has_dispersion),
        "Note": cautions,
    }
    return replace(
        result,
        title=msg("Search for interactions"),
        parts={**result.parts, "summary": Table.of(columns, title=msg("Interactions"), formats=TEST_FORMATS)},
        notes=(
            *result.notes,
            *scoring_notes(main),
            information("model_kept", "The model kept is {formula}", formula=models[0].formula),
        ),
        charts=(Chart("bar", msg("Distance from the best model"), "summary", "Interaction", ("Above the best",)),),
    )


def _candidates(main: GlmModel, degree: int, alone: bool) -> Iterator[tuple[Term, list[Term], list[Term]]]:
    """Each interaction, the terms that it is added to, and the terms that it brings."""
    terms = main.parsed.terms
    atoms = [term[0] for term in terms if len(term) == 1]
    if len({atom.column for atom in atoms}) < 2:
        raise InputError("The search for interactions needs at least two main effects in the formula.")
    sizes = range(2, degree + 1)
    check_limit(sum(comb(len(atoms), size) for size in sizes), _MOST_CANDIDATES, msg("interactions to try"))
    for term in (term for size in sizes for term in combinations(atoms, size)):
        if len({atom.column for atom in term}) < len(term) or set(term) in map(set, terms):
            continue
        crossed = [part for size in sizes for part in combinations(term, size)]
        yield term, list(terms), crossed
        if alone and len(terms) > len(term):
            yield term, [(atom,) for atom in term], crossed


def _caution(model: GlmModel, small: GlmModel) -> str | None:
    if model.rank == small.rank:
        return msg("Aliased")
    return msg("Some cells have no finite estimate") if model.estimate.predictors[0].infinite.any() else None
