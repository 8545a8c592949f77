"""Tables of a model's coefficients, relativities and other parameters."""

from math import nan
from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label, Vector
from xl_actuarial.pricing.glm.diagnostics.warnings import column_states
from xl_actuarial.pricing.glm.model.dispersion import dispersion_se
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.model.statistics import normal_quantile, positive_limits
from xl_actuarial.pricing.glm.terms.formula import part_name, term_name
from xl_actuarial.pricing.glm.terms.layout import Column

MOST_CHARTED = 14
_FORMATS: dict[str, Format] = {"Level": "label", "Exposure": "count", "p-value": "factor"}


def has_relativities(model: GlmModel) -> bool:
    """Whether exp(coefficient) multiplies something: the mean, the odds or the hazard."""
    link = model.family.link.name
    return link in ("log", "logit", "cloglog") or (link == "identity" and model.family.name == "lognormal")


def coefficient_table(model: GlmModel, level: float = 0.95) -> Table:
    estimates, errors = model.coefficients, model.standard_errors
    margins, predictors = normal_quantile(level) * errors, model.estimate.predictors
    states = [state for p in predictors for state in column_states(model, p) if state != "Base"]
    columns = {
        **{"Term": model.names, "Estimate": estimates, "SE": errors},
        **{"Lower": estimates - margins, "Upper": estimates + margins},
        "DF": np.concatenate([p.free[~p.layout.is_base] for p in predictors]).astype(int),
        **{"Wald chi-square": model.wald, "p-value": model.p_values, "Note": states},
    }
    return Table.of(columns, title=msg("Coefficients"), formats=_FORMATS)


def level_table(model: GlmModel) -> Table:
    """Every level, the base included, with its estimate and its relativity."""
    predictors = model.estimate.predictors
    base = np.concatenate([p.layout.is_base for p in predictors])
    main = np.arange(len(base)) < len(predictors[0].values)
    estimates = _with_base(model.coefficients, base, 0.0)
    columns: dict[str, Any] = {
        "Term": [
            part_name(term_name(column.term), index > 0)
            for index, predictor in enumerate(predictors)
            for column in predictor.layout.columns
        ],
        "Level": [level_name(model, column) for predictor in predictors for column in predictor.layout.columns],
        "Estimate": estimates,
        "SE": _with_base(model.standard_errors, base, nan),
        "p-value": _with_base(model.p_values, base, nan),
    }
    if has_relativities(model):
        columns["Relativity"] = np.where(main, _exp(estimates), nan)
    columns["Note"] = [state for predictor in predictors for state in column_states(model, predictor)]
    shown = np.concatenate([_worth_showing(p.layout.columns) for p in predictors])
    return Table.of(_rows(columns, shown), title=msg("Coefficients by level"), formats=_FORMATS)


def relativity_table(model: GlmModel, level: float = 0.95) -> Table:
    """exp(coefficient) with its bounds. "If significant" is 1 where the bounds straddle 1, with no refit."""
    main, cells = model.estimate.predictors[0], model.sample.cells
    base, count = main.layout.is_base, int((~main.layout.is_base).sum())
    estimates = _with_base(model.coefficients[:count], base, 0.0)
    margins = normal_quantile(level) * _with_base(model.standard_errors[:count], base, 0.0)
    on_factors = np.array([all(atom.is_factor for atom in column.term) for column in main.layout.columns])
    columns = {
        "Term": [term_name(column.term) for column in main.layout.columns],
        "Level": [level_name(model, column) for column in main.layout.columns],
        "Relativity": _exp(estimates),
        "Lower": _exp(estimates - margins),
        "Upper": _exp(estimates + margins),
        "If significant": np.where(
            main.estimated, _exp(model.scenario_values("significant", level)[0]), _exp(estimates)
        ),
        "Exposure": np.where(on_factors, main.design.sums(cells.volume), nan),
        "Note": column_states(model, main),
    }
    shown = _worth_showing(main.layout.columns)
    return Table.of(_rows(columns, shown), title=msg("Relativities"), formats=_FORMATS)


def effect_table(model: GlmModel, level: float = 0.95) -> Table:
    """Relativities, or estimates, under one label each: the most significant, if a chart cannot hold them all."""
    main = model.estimate.predictors[0]
    count = int((~main.layout.is_base).sum())
    estimates = _with_base(model.coefficients[:count], main.layout.is_base, 0.0)
    margins = normal_quantile(level) * _with_base(model.standard_errors[:count], main.layout.is_base, 0.0)
    scale: Any = _exp if has_relativities(model) else np.asarray
    columns = {
        "Term": [column.name for column in main.layout.columns],
        "Effect": scale(estimates),
        "Lower": scale(estimates - margins),
        "Upper": scale(estimates + margins),
    }
    shown = _worth_showing(main.layout.columns)
    shown[0] = len(shown) == 1
    strength = np.where(shown, np.nan_to_num(_with_base(model.wald[:count], main.layout.is_base, 0.0)), -1)
    shown[np.argsort(-strength, kind="stable")[MOST_CHARTED:]] = False
    return Table.of(_rows(columns, shown), title=msg("Effects"))


def all_are_charted(model: GlmModel) -> bool:
    return bool(_worth_showing(model.estimate.predictors[0].layout.columns)[1:].sum() <= MOST_CHARTED)


def covariance_table(model: GlmModel) -> Table:
    return Table.of_matrix("Term", model.names, model.names, model.covariance, title=msg("Covariance"), style="number")


def parameter_table(model: GlmModel, level: float = 0.95) -> Table:
    """The parameters besides the coefficients, with limits taken on the log scale."""
    family, rows = model.family, [(msg("Dispersion used"), model.dispersion, nan)]
    if family.has_alpha:
        rows.append((msg("Alpha"), model.alpha, model.alpha_se))
    if family.name == "tweedie":
        rows += [(msg("Dispersion by maximum likelihood"), model.ml_dispersion, nan), (msg("Power"), family.power, nan)]
    elif family.has_dispersion and family.name != "odp" and (phi := model.ml_dispersion):
        se = dispersion_se(family, model.sample.rows.weights, phi)
        rows.append((msg("Dispersion by maximum likelihood"), phi, se))
        if family.name == "gamma":
            rows.append((msg("Gamma shape"), 1 / phi, se / phi**2))
    if family.name == "lognormal":
        rows.append((msg("Variance of the logarithm"), model.log_variance, nan))
    cells = [(name, value, se, *positive_limits(value, se, level)) for name, value, se in rows]
    return Table(("Parameter", "Estimate", "SE", "Lower", "Upper"), tuple(zip(*cells, strict=True)), msg("Parameters"))


def level_name(model: GlmModel, column: Column) -> Label | None:
    """The column's levels, and its knot if it is part of a spline."""
    factors = [model.sample.variables[atom] for atom in column.term if atom.is_factor]
    levels = [factor.levels[code] for factor, code in zip(factors, column.codes, strict=True)]
    levels += column.knots
    return None if not levels else levels[0] if len(levels) == 1 else " : ".join(map(str, levels))


def _worth_showing(columns: list[Column]) -> Any:
    """The base cells of an interaction would only repeat its main effects."""
    bases: dict[Any, int] = {}
    for column in columns:
        bases[column.term] = bases.get(column.term, 0) + column.is_base
    return np.array([not column.is_base or len(column.term) == 1 or bases[column.term] == 1 for column in columns])


def _rows(columns: dict[str, Any], shown: Any) -> dict[str, Any]:
    return {header: [values[row] for row in np.flatnonzero(shown)] for header, values in columns.items()}


def _with_base(values: Vector, base: Any, at_base: float) -> Vector:
    full = np.full(len(base), at_base)
    full[~base] = values
    return full


def _exp(values: Vector) -> Vector:
    with np.errstate(over="ignore"):
        return np.exp(values)
