"""London chain (Benjamin and Eagles 1986): each age follows from the one before by a line, not a ratio."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Indices, Mask, Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.methods.chain_ladder import additive_notes
from xl_actuarial.reserving.patterns.link_ratios import divide


@dataclass(frozen=True, eq=False)
class Steps:
    """By column, over the origins seen at both ages: the moments of the amount x and of its increment d.

    `xx`, `xd` and `dd` are sums of centred products. `xx` is exactly 0 where x does not vary.
    """

    count: Indices
    mean_x: Vector
    mean_d: Vector
    xx: Vector
    xd: Vector
    dd: Vector

    @classmethod
    def of(cls, triangle: Triangle) -> "Steps":
        pairs = triangle.observed[:, :-1] & triangle.observed[:, 1:]
        count = pairs.sum(axis=0)
        x, d = np.where(pairs, triangle.values[:, :-1], 0.0), np.where(pairs, triangle.increments[:, 1:], 0.0)
        mean_x, mean_d = divide(x.sum(axis=0), count, 0.0), divide(d.sum(axis=0), count, 0.0)
        x, d = pairs * (x - mean_x), pairs * (d - mean_d)
        x *= np.abs(x).max(axis=0) > 1e-12 * np.abs(mean_x)
        return cls(count, mean_x, mean_d, (x * x).sum(axis=0), (x * d).sum(axis=0), (d * d).sum(axis=0))

    def squared_errors(self, slope: Vector, intercept: Vector) -> Vector:
        growth = slope - 1
        bias = self.mean_d - growth * self.mean_x - intercept
        return np.maximum(self.dd - 2 * growth * self.xd + growth**2 * self.xx + self.count * bias**2, 0.0)


@on_calendar()
def london_chain(
    triangle: TriangleLike,
    *,
    last_step: Literal["ratio", "mean_intercept"] = "ratio",
    slopes: Sequence[float | None] | None = None,
    intercepts: Sequence[float | None] | None = None,
) -> Reserves:
    """Fit C[j+1] = slope x C[j] + intercept to each column by least squares.

    A column whose amounts do not vary takes its ratio. If the last one is such a column, "mean_intercept" gives it
    instead a slope of 1 and the mean of the earlier intercepts. `slopes` and `intercepts` type over the fit.
    """
    triangle = as_triangle(triangle)
    steps = Steps.of(triangle)
    growth = np.where(steps.xx > 0, divide(steps.xd, steps.xx), divide(steps.mean_d, steps.mean_x, 0.0))
    typed_slope = typed_by_step(slopes, triangle, "slopes")
    typed_intercept = typed_by_step(intercepts, triangle, "intercepts")
    slope = np.where(np.isnan(typed_slope), 1 + growth, typed_slope)
    is_ratio = (steps.xx == 0) & ((steps.mean_x != 0) | (steps.count == 0))
    intercept = np.where(is_ratio, 0.0, steps.mean_d - (slope - 1) * steps.mean_x)
    intercept = np.where(np.isnan(typed_intercept), intercept, typed_intercept)
    fitted = np.isnan(typed_slope) & np.isnan(typed_intercept)
    if last_step == "mean_intercept" and len(slope) > 1 and steps.xx[-1] == 0 and fitted[-1]:
        slope[-1], intercept[-1], fitted[-1] = 1.0, intercept[:-1].mean(), False

    notes = unseen_notes(triangle, fitted & (steps.count == 0))
    if (flat := fitted & (steps.xx == 0) & (steps.count > 1)).any():
        notes.append(
            information(
                "no_line_fitted",
                "The amounts at age {ages} do not vary, so no line is fitted: their ratio is used, or their mean "
                "increment if they are zero.",
                ages=named_ages(triangle, flat),
            )
        )
    completed = project_lines(triangle, slope, intercept)
    return Reserves(
        title=msg("London chain"),
        triangle=triangle,
        ultimate=completed[:, -1],
        completed=completed,
        parts={"parameters": lambda: line_table(triangle, steps, slope, intercept)},
        notes=tuple(notes),
        origin_notes=additive_notes(triangle, completed),
    )


def typed_by_step(values: Sequence[float | None] | None, triangle: Triangle, name: str) -> Vector:
    """The numbers typed over a fit, by column, with NaN where the fit stands."""
    typed = np.full(triangle.shape[1] - 1, np.nan)
    if values is not None:
        if len(values) > len(typed):
            raise InputError(
                "{name} has {size} values for {count} steps. Give one per step.",
                name=name,
                size=len(values),
                count=len(typed),
            )
        typed[: len(values)] = np.array(values, dtype=float)
    return typed


def project_lines(triangle: Triangle, slope: Vector, intercept: Vector) -> Matrix:
    completed = triangle.values.copy()
    with np.errstate(over="ignore", invalid="ignore"):
        for column, rows in enumerate(triangle.future.T[1:]):
            completed[rows, column + 1] = slope[column] * completed[rows, column] + intercept[column]
        return triangle.to_date(completed)


def named_ages(triangle: Triangle, columns: Mask) -> str:
    return listed([triangle.ages[column] for column in np.flatnonzero(columns)])


def unseen_notes(triangle: Triangle, unseen: Mask) -> list[str]:
    ages = named_ages(triangle, unseen)
    return [
        warning("factor_assumed", "No development was observed from age {ages}: the factor is taken as 1.", ages=ages)
    ] * bool(unseen.any())


def line_table(triangle: Triangle, steps: Steps, slope: Vector, intercept: Vector) -> Table:
    spread = np.where((steps.count > 2) & (steps.xx > 0), steps.xx + 2 * steps.xd + steps.dd, 0.0)
    columns: dict[str, Any] = {
        "Age": triangle.ages[:-1],
        "Slope": slope,
        "Intercept": intercept,
        "R²": 1 - divide(steps.squared_errors(slope, intercept), spread),
        "Points": steps.count,
    }
    return Table.of(
        columns,
        title=msg("Line from each age to the next"),
        formats={"Slope": "factor", "Intercept": "amount", "R²": "factor", "Points": "count"},
    )
