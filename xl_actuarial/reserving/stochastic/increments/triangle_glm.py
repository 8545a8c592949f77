"""Reserves from a generalised linear model of the increments, with one effect per origin and one per age."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Mask
from xl_actuarial.reserving.basics.intervals import (
    INTERVAL_CHART,
    Law,
    check_probabilities,
    error_table,
    interval_parts,
)
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.patterns.link_ratios import position
from xl_actuarial.reserving.stochastic.increments import tables
from xl_actuarial.reserving.stochastic.increments.models import IncrementFit, fit_chain_ladder_odp, fit_increments

Family: TypeAlias = Literal["odp", "gamma", "lognormal", "inverse_gaussian", "tweedie"]

_POWERS = {"odp": 1.0, "gamma": 2.0, "lognormal": None, "inverse_gaussian": 3.0}
_RESIDUAL = ("Studentised residual",)
_RESIDUAL_CHARTS = (
    Chart("scatter", msg("Residuals against fitted amounts"), "residuals", "Fitted", _RESIDUAL),
    Chart("scatter", msg("Residuals by calendar period"), "residuals", "Calendar period", _RESIDUAL),
    Chart("scatter", msg("Normal quantile plot"), "residuals", "Normal quantile", _RESIDUAL, ("Normal quantile",)),
)


@on_calendar()
def triangle_glm(
    triangle: TriangleLike,
    family: Family | None = None,
    *,
    variance_power: float | None = None,
    exclude: Sequence[str] = (),
    level: float = 0.95,
    distribution: Law = "lognormal",
    percentiles: Sequence[float] | None = None,
) -> Reserves:
    """The sum of the fitted future increments. The family is odp, or tweedie if a variance power is given."""
    triangle = as_triangle(triangle)
    family = family or ("odp" if variance_power is None else "tweedie")
    power, left_out = _power(family, variance_power), _left_out(triangle, exclude)
    check_probabilities(level, percentiles)
    fit = _fit(triangle, left_out, power, family)
    completed = triangle.to_date(triangle.latest[:, None] + (fit.means * triangle.future).cumsum(axis=1))
    parts: dict[str, Part] = {
        "coefficients": lambda: tables.coefficient_table(triangle, fit),
        "fitted": lambda: triangle.table(fit.means, title=msg("Fitted increments")),
        "residuals": lambda: tables.residual_table(triangle, fit),
        "tests": lambda: tables.residual_tests(triangle, fit, level),
        "statistics": lambda: tables.statistics_table(triangle, fit, power),
        "families": lambda: _compare_families(triangle, left_out),
    }
    figures = {"dispersion": fit.dispersion, "deviance": tables.deviance(fit), "aic": tables.aic(triangle, fit, power)}
    parts |= {name: value for name, value in figures.items() if np.isfinite(value)}
    notes, se, total_se = list(fit.notes), None, None
    if fit.freedom > 0:
        se, total_se = np.sqrt(fit.process + fit.parameter[:-1]), _total_se(fit)
        reserve = completed[:, -1] - triangle.latest
        parts |= interval_parts(triangle.origins, reserve, se, total_se, level, distribution, percentiles)
        parts["errors"] = lambda: error_table(triangle.origins, fit.process, fit.parameter[:-1], fit.parameter[-1])
    else:
        notes.append(
            warning("no_standard_error", "The model has as many parameters as amounts, so it has no standard error.")
        )
    residual_charts = () if np.isnan(tables.studentised(triangle, fit)).all() else _RESIDUAL_CHARTS
    return Reserves(
        title=msg("GLM ({family})", family=family),
        triangle=triangle,
        ultimate=completed[:, -1],
        completed=np.where(triangle.future, completed, triangle.values),
        se=se,
        total_se=total_se,
        parts=parts,
        notes=tuple(notes),
        origin_notes={
            int(row): warning("latest_negative", "Latest is negative.")
            if triangle.latest[row]
            else warning("latest_zero", "Latest is 0, so nothing is projected.")
            for row in np.flatnonzero((triangle.latest < 0) | ~fit.means.any(axis=1) & (triangle.latest == 0))
        },
        charts=(ULTIMATE_CHART if se is None else INTERVAL_CHART, *residual_charts),
    )


def _power(family: str, variance_power: float | None) -> float | None:
    if family == "tweedie":
        if variance_power is None or not 1 <= variance_power <= 3:
            raise InputError("The tweedie family needs a variance_power from 1 to 3, such as 1.5.")
        return variance_power
    if family not in _POWERS:
        raise InputError("family is one of {valid}, not {value}.", valid=listed([*_POWERS, "tweedie"]), value=family)
    if variance_power not in (None, _POWERS[family]):
        raise InputError("The {family} family has its own variance power. Give one or the other.", family=family)
    return _POWERS[family]


def _left_out(triangle: Triangle, exclude: Sequence[str]) -> Mask:
    cells = np.zeros(triangle.shape, dtype=bool)
    for cell in exclude:
        origin, colon, age = str(cell).rpartition(":")
        if not colon:
            raise InputError('exclude lists increments as origin:age, not "{value}".', value=cell)
        row, column = position(triangle.origins, origin, "exclude"), position(triangle.ages, age, "exclude")
        if np.isnan(triangle.increments[row, column]):
            raise InputError("exclude names {place}, where no increment is known.", place=triangle.place(row, column))
        cells[row, column] = True
    return cells


def _fit(triangle: Triangle, left_out: Mask, power: float | None, family: str) -> IncrementFit:
    if power == 1 and not left_out.any():
        return fit_chain_ladder_odp(triangle)
    return fit_increments(triangle, left_out, power, family)


def _total_se(fit: IncrementFit) -> float:
    return float(np.sqrt(fit.process.sum() + fit.parameter[-1]))


def _compare_families(triangle: Triangle, left_out: Mask) -> Table:
    """The families that have a likelihood are fitted to the same cells, so their AICs can be compared."""
    rows: list[list[Any]] = []
    for family, power in _POWERS.items():
        try:
            fit = _fit(triangle, left_out, power, family)
        except InputError as error:
            rows.append([family, None, None, np.nan, None, error.message])
            continue
        reserve, (_, p_value) = (
            (fit.means * triangle.future).sum(),
            tables.shapiro_wilk(tables.studentised(triangle, fit)),
        )
        note = msg("A quasi-likelihood has no AIC.") if power == 1 else None
        rows.append([family, reserve, _total_se(fit), tables.aic(triangle, fit, power), p_value, note])
    if scored := [row for row in rows if np.isfinite(row[3])]:
        min(scored, key=lambda row: row[3])[-1] = msg("Lowest AIC.")
    return Table(
        ("Family", "Reserve", "SE", "AIC", "Normality p-value", "Note"),
        tuple(zip(*rows, strict=True)),
        msg("The families compared"),
        {"Reserve": "amount", "SE": "amount", "Normality p-value": "factor"},
    )
