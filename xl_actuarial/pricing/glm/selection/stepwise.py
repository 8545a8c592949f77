"""Forward, backward and stepwise choice of terms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, isnan, log, nan
from typing import Literal, TypeAlias, Unpack

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.glm.diagnostics.term_tests import TEST_FORMATS, TermTest, nested_test, sides, with_side
from xl_actuarial.pricing.glm.fit import GlmResult, model_result
from xl_actuarial.pricing.glm.model.families import FamilyChoice
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.model.fitting import ModelOptions, fit_glm_model
from xl_actuarial.pricing.glm.model.statistics import ratio
from xl_actuarial.pricing.glm.terms.formula import Term, contains, part_name, term_name

Direction: TypeAlias = Literal["both", "forward", "backward"]
Criterion: TypeAlias = Literal["aic", "bic", "p_value", "adjusted_r2", "wald"]
_MOST_TERMS, _SIGNIFICANCE = 40, 0.05


@dataclass(frozen=True)
class Step:
    """A term added or removed, and the model that results."""

    change: TermTest
    added: bool
    model: GlmModel


@dataclass(frozen=True)
class Selection:
    start: GlmModel
    steps: tuple[Step, ...]
    unconverged: tuple[str, ...]

    @property
    def model(self) -> GlmModel:
        return self.steps[-1].model if self.steps else self.start


def glm_stepwise(
    data: DataLike,
    formula: str,
    family: FamilyChoice = "poisson",
    *,
    direction: Direction = "both",
    criterion: Criterion = "aic",
    significance: float = _SIGNIFICANCE,
    **options: Unpack[ModelOptions],
) -> GlmResult:
    """Choose among the terms of the formula. The outputs other than the steps describe the model that is kept."""
    full = fit_glm_model(data, formula, family, **options)
    selection = select_terms(full, direction, criterion, significance)
    result, notes = model_result(selection.model), scoring_notes(full)
    if significance != _SIGNIFICANCE and criterion in ("aic", "bic"):
        notes.append(
            information(
                "significance_unused",
                "significance plays no part in a search by AIC or BIC. Add criterion=p_value to use it.",
            )
        )
    if selection.unconverged:
        notes.append(
            warning(
                "steps_not_converged",
                "Steps that did not converge were passed over: {terms}.",
                terms=listed(selection.unconverged),
            )
        )
    parts = {"summary": _step_table(selection, full, criterion), "terms": _term_table(selection.model, full)}
    return replace(
        result,
        title=msg("Choice of terms"),
        parts={**result.parts, **parts},
        notes=(
            *result.notes,
            *notes,
            information("model_kept", "The model kept is {formula}", formula=selection.model.formula),
        ),
        charts=(Chart("column", msg("Deviance by step"), "summary", "Step number", ("Deviance",)), result.charts[0]),
    )


def select_terms(
    full: GlmModel, direction: Direction = "both", criterion: Criterion = "aic", significance: float = _SIGNIFICANCE
) -> Selection:
    """Forward starts from the intercept, the others from the full model. Interactions need their main effects."""
    if not 0 < significance < 1:
        raise InputError("significance must lie between 0 and 1, such as 0.05.")
    if criterion == "wald" and direction == "forward":
        raise InputError("criterion=wald only removes terms. Choose direction=backward.")
    if criterion == "adjusted_r2" and full.family.is_mixed:
        raise InputError("This family has no adjusted R². Choose criterion=aic, bic or p_value.")
    check_limit(sum(len(terms) for _, terms in sides(full)), _MOST_TERMS, msg("terms to choose from"))
    model = start = full.refit((), ()) if direction == "forward" else full
    adding, steps, seen = direction != "backward" and criterion != "wald", list[Step](), {_key(start)}
    unconverged: dict[str, None] = {}
    while True:
        moves = []
        for term, zero_part, added, terms in _moves(model, full, adding=adding, removing=direction != "forward"):
            other = with_side(model, zero_part, terms)
            if other is None:
                unconverged[part_name(term_name(term), zero_part)] = None
            elif _key(other) not in seen:
                test = nested_test(model, other) if added else nested_test(other, model)
                moves.append(Step(TermTest(term, zero_part, test), added, other))
        merits = [_merit(move, model, full, criterion, significance) for move in moves]
        if not moves or max(merits)[0] <= 0:
            return Selection(start, tuple(steps), tuple(unconverged))
        steps.append(moves[merits.index(max(merits))])
        model = steps[-1].model
        seen.add(_key(model))


def score(model: GlmModel, full: GlmModel, criterion: str) -> float:
    """AIC or BIC. With no likelihood, or the Tweedie's slow one, the deviance over the full model's dispersion."""
    penalty = log(model.row_count) if criterion == "bic" else 2.0
    if _by_deviance(full):
        return model.deviance / (full.dispersion or 1) + penalty * model.parameter_count
    return -2 * model.log_likelihood + penalty * model.parameter_count


def scoring_notes(full: GlmModel) -> list[str]:
    text = information(
        "quasi_criterion",
        "In this search, AIC and BIC use the deviance over one dispersion in place of the likelihood.",
    )
    return [text] if _by_deviance(full) else []


def _by_deviance(full: GlmModel) -> bool:
    return full.family.name in ("odp", "tweedie") or isnan(full.log_likelihood)


def _key(model: GlmModel) -> tuple[frozenset[Term], ...]:
    return tuple(frozenset(terms) for _, terms in sides(model))


def _moves(
    model: GlmModel, full: GlmModel, *, adding: bool, removing: bool
) -> Iterator[tuple[Term, bool, bool, list[Term]]]:
    for (zero_part, present), (_, scope) in zip(sides(model), sides(full), strict=True):
        for term in scope:
            if term in present and removing and not any(contains(other, term) for other in present):
                yield term, zero_part, False, [other for other in present if other != term]
            elif term not in present and adding and all(other in present for other in scope if contains(term, other)):
                yield term, zero_part, True, [other for other in scope if other in present or other == term]


def _merit(move: Step, model: GlmModel, full: GlmModel, criterion: Criterion, significance: float) -> tuple[float, ...]:
    """Above zero if the move is worth making; the largest is made. A term that adds nothing always goes."""
    test = move.change.test
    if not test.degrees:
        return (-inf if move.added else inf,)
    if criterion == "wald":
        predictor = model.estimate.predictors[move.change.zero_part]
        before = sum(int((~p.layout.is_base).sum()) for p in model.estimate.predictors[: move.change.zero_part])
        own = [column.term == move.change.term for column in predictor.layout.columns if not column.is_base]
        p_values = model.p_values[before : before + len(own)][own]
        merit = max((p for p in p_values if not isnan(p)), default=1.0) - significance
    elif criterion == "p_value":
        # Removals come first; between p-values too small to tell apart, the larger statistic decides.
        merit = significance - test.best_p_value if move.added else test.best_p_value - significance
        merit += not move.added and merit > 0
    elif criterion == "adjusted_r2":
        merit = ratio(model.deviance, model.residual_df) - ratio(move.model.deviance, move.model.residual_df)
    else:
        merit = score(model, full, criterion) - score(move.model, full, criterion)
    return (0.0 if isnan(merit) else merit, test.chi_square / test.degrees)


def _step_table(selection: Selection, full: GlmModel, criterion: Criterion) -> Table:
    models, steps = [selection.start, *(step.model for step in selection.steps)], selection.steps
    columns = {
        "Step number": range(len(models)),
        "Move": [msg("Starting model"), *(msg("Added") if step.added else msg("Removed") for step in steps)],
        "Term": [None, *(step.change.name for step in steps)],
        "Parameters": [model.parameter_count for model in models],
        "Deviance": [model.deviance for model in models],
        "AIC": [score(model, full, "aic") for model in models],
        "BIC": [score(model, full, "bic") for model in models],
        "p-value": [nan, *(step.change.test.best_p_value for step in steps)],
    }
    if criterion == "adjusted_r2":
        total = ratio(full.null_deviance, full.row_count - 1)
        columns["Adjusted R²"] = [1 - ratio(ratio(model.deviance, model.residual_df), total) for model in models]
    return Table.of(columns, title=msg("Steps"), formats=TEST_FORMATS)


def _term_table(model: GlmModel, full: GlmModel) -> Table:
    pairs = [
        (part_name(term_name(term), zero_part), term in kept)
        for (zero_part, kept), (_, scope) in zip(sides(model), sides(full), strict=True)
        for term in scope
    ]
    columns = {"Term": [name for name, _ in pairs], "Kept": [msg("Yes") if kept else msg("No") for _, kept in pairs]}
    return Table.of(columns, title=msg("Terms"))
