"""Residuals by row and by level, and the points of their charts."""

from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Label
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.terms.formula import Atom
from xl_actuarial.pricing.glm.terms.variables import band_labels, round_cuts

_POINTS, _QUANTILES, _BANDS = 400, 200, 10


def residual_table(model: GlmModel) -> Table:
    rows = model.sample.rows
    columns = {
        "Row": rows.data.row_numbers,
        "Observed": rows.y,
        "Fitted": model.fitted,
        "Linear predictor": model.linear_predictor,
        "Pearson residual": model.pearson_residuals,
        "Deviance residual": model.deviance_residuals,
    }
    return Table.of(columns, title=msg("Residuals"))


def residual_points(model: GlmModel) -> Table:
    """A few hundred rows, evenly spread over the fitted values."""
    order = np.argsort(model.fitted, kind="stable")
    chosen = order[np.unique(np.linspace(0, len(order) - 1, _POINTS).round().astype(int))]
    columns = {"Fitted": model.fitted[chosen], "Deviance residual": model.deviance_residuals[chosen]}
    return Table.of(columns, title=msg("Residuals"), formats={"Fitted": "number"})


def quantile_table(model: GlmModel) -> Table:
    """Deviance residuals in units of their standard deviation, against the normal law."""
    from scipy.special import ndtri

    residuals = np.sort(model.deviance_residuals)
    ranks = np.unique(np.linspace(0, len(residuals) - 1, _QUANTILES).round().astype(int))
    normal = ndtri((ranks + 0.5) / len(residuals))
    scaled = (residuals[ranks] - residuals.mean()) / (residuals.std() or 1)
    columns = {"Normal quantile": normal, "Deviance residual": scaled, "Normal law": normal}
    return Table.of(columns, title=msg("Normal Q-Q plot"), formats={"Normal quantile": "number"})


def atom_levels(model: GlmModel, atom: Atom) -> tuple[tuple[Label, ...], Indices]:
    """The levels of a factor, or bands of a number, with the level of each fitted row."""
    cells = model.sample.cells
    values = cells.values[atom]
    if atom.is_factor:
        return model.sample.variables[atom].levels, values[cells.of_row]
    cuts = round_cuts(values, cells.volume, _BANDS)
    return band_labels(cuts), np.searchsorted(cuts, values, side="right")[cells.of_row]


def one_way_table(model: GlmModel) -> Table:
    """For each level of each variable: the mean observed and fitted per unit of exposure, and the residuals."""
    rows, residuals = model.sample.rows, model.deviance_residuals
    amounts = (None, rows.volume, rows.weights * rows.y, rows.weights * model.fitted, residuals, residuals**2)
    cells: list[tuple[Any, ...]] = []
    for atom in {atom.column: atom for atom in model.parsed.atoms}.values():
        levels, codes = atom_levels(model, atom)
        totals = zip(levels, *(np.bincount(codes, values, len(levels)) for values in amounts), strict=True)
        for level, count, volume, observed, fitted, first, second in (row for row in totals if row[1]):
            spread = np.sqrt(max(second / count - (first / count) ** 2, 0))
            cells.append((atom.column, level, count, volume, observed / volume, fitted / volume, first / count, spread))
    headers = ("Variable", "Level", "Rows", "Exposure", "Observed", "Fitted", "Mean residual", "SD of residuals")
    columns = tuple(zip(*cells, strict=True)) if cells else ((),) * len(headers)
    return Table(headers, columns, msg("Observed and fitted by level"), {"Level": "label", "Exposure": "count"})
