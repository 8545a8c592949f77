"""The fitted models of all benefits, side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.table import Table
from xl_actuarial.health.topup.columns import table_of
from xl_actuarial.health.topup.study.models import Fit
from xl_actuarial.pricing.glm.diagnostics.coefficients import relativity_table
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.segment.tree import Tree


def _models(fits: Sequence[Fit]) -> Iterator[tuple[dict[str, Any], Fit, Any]]:
    for fit in fits:
        for response, model in ((msg("Frequency"), fit.frequency), (msg("Billed cost"), fit.cost)):
            yield {"Benefit": fit.benefit, "Population": fit.population, "Model": response}, fit, model


def model_table(fits: Sequence[Fit]) -> Table:
    """The factors that each model kept, and its spread."""
    lines = []
    for labels, fit, model in _models(fits):
        kept = []
        if isinstance(model, GlmModel):
            kept = [" x ".join(atom.column for atom in term) for term in model.parsed.terms]
        elif isinstance(model, Tree):
            used = {node.splits[0].predictor for node in model.model.root.walk() if node.splits}
            kept = [model.model.predictors[at].name for at in sorted(used)]
        is_count = labels["Model"] == "Frequency"
        spreads = {"Alpha": fit.alpha if is_count else None, "Log variance": None if is_count else fit.log_variance}
        lines.append({**labels, "Factors kept": joined(kept, ", ") if kept else None, **spreads})
    return table_of(lines, msg("Factors kept"), "factor")


def relativities(fits: Sequence[Fit], factor: str | None = None) -> Table:
    lines = []
    for labels, fit, model in _models(fits):
        if isinstance(model, GlmModel):
            table = relativity_table(model, fit.options.get("level", 0.95))
            shown = ("Term", "Level", "Relativity", "Lower", "Upper", "Note")
            for row in zip(*(table[header] for header in shown), strict=True):
                if factor is None or factor in row[0]:
                    lines.append(labels | dict(zip(shown, row, strict=True)))
    return table_of(lines or [{"Benefit": None}], msg("Relativities"), "factor")


def segments(fits: Sequence[Fit]) -> Table:
    shown = ("Rule", "Rows", "Prediction")
    lines = [
        labels | dict(zip(shown, row, strict=True))
        for labels, _, model in _models(fits)
        if isinstance(model, Tree)
        for row in zip(*(model.table()[header] for header in shown), strict=True)
    ]
    return table_of(lines or [{"Benefit": None}], msg("Segments"), "number", count=["Rows"])
