"""Munich chain ladder: paid and incurred projected together (Quarg and Mack 2004)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.intervals import INTERVAL_CHART, Law, interval_parts
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.basics.triangle_pairs import check_same_basis, laid_out_as
from xl_actuarial.reserving.methods.chain_ladder import project
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Pattern, fit_pattern
from xl_actuarial.reserving.patterns.ratio_choice import Window
from xl_actuarial.reserving.stochastic.mack.variance import LastSigma, Variance, fit_variance, standardised_residuals

_RATIOS = ("Munich ratio", "Chain ladder ratio")
_RESIDUAL_AXES = ("Ratio residual", ("Development residual",), ("Fitted",))
CHARTS = (
    Chart("line", msg("Paid over incurred at ultimate"), "ultimates", "Origin", _RATIOS),
    INTERVAL_CHART,
    Chart("scatter", msg("Paid residuals"), "paid_residuals", *_RESIDUAL_AXES),
    Chart("scatter", msg("Incurred residuals"), "incurred_residuals", *_RESIDUAL_AXES),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class MunichReserves(Reserves):
    """`ultimate` is one of these two. The reserve is always measured against paid."""

    paid_ultimate: Vector = field(repr=False)
    incurred_ultimate: Vector = field(repr=False)


@dataclass(frozen=True, eq=False)
class _Side:
    """The model of one triangle, where q and rho are the mean and spread of the other triangle over this one."""

    pattern: Pattern
    variance: Variance
    q: Vector
    rho: Vector
    development_residuals: Matrix
    ratio_residuals: Matrix
    slope: float

    def advance(self, own: Vector, other: Vector, age: int) -> Vector:
        """The next amounts. No ratio is formed, so an origin with nothing paid still moves towards its incurred."""
        pull = self.slope * self.variance.sigma[age] / self.rho[age] if self.rho[age] > 0 else 0.0
        return self.pattern.factors[age] * own + (pull * (other - self.q[age] * own) if pull else 0.0)


@on_calendar()
def munich(
    paid: TriangleLike,
    incurred: TriangleLike,
    *,
    basis: Literal["paid", "incurred"] = "paid",
    last_sigma: LastSigma = "mack",
    lambda_cells: Literal["all", "estimated"] = "all",
    periods: Window = None,
    exclude: Sequence[str] = (),
    level: float = 0.95,
    distribution: Law = "lognormal",
    percentiles: Sequence[float] | None = None,
) -> MunichReserves:
    """Correct each factor by how far the origin's ratio of paid to incurred lies from that of its age."""
    if basis not in ("paid", "incurred") or lambda_cells not in ("all", "estimated"):
        raise InputError("basis is paid or incurred, and lambda_cells is all or estimated.")
    paid = as_triangle(paid)
    incurred = laid_out_as(paid, incurred, "incurred")
    check_same_basis(paid, incurred)
    patterns = [fit_pattern(_checked(own), periods=periods, exclude=exclude) for own in (paid, incurred)]
    by_paid = _fit_side(patterns[0], incurred, last_sigma, lambda_cells == "all")
    by_incurred = _fit_side(patterns[1], paid, last_sigma, lambda_cells == "all")
    full_paid, full_incurred = _complete(by_paid, by_incurred)
    side, completed = (by_paid, full_paid) if basis == "paid" else (by_incurred, full_incurred)
    se, total_se = _indicative_error(side, completed)
    reserve = completed[:, -1] - paid.latest
    return MunichReserves(
        title=msg("Munich chain ladder"),
        triangle=paid,
        ultimate=completed[:, -1],
        incurred=incurred,
        completed=full_paid,
        se=se,
        total_se=total_se,
        paid_ultimate=full_paid[:, -1],
        incurred_ultimate=full_incurred[:, -1],
        parts={
            "ultimates": lambda: _ultimates(patterns, full_paid[:, -1], full_incurred[:, -1]),
            "paid_ultimate": float(full_paid[:, -1].sum()),
            "incurred_ultimate": float(full_incurred[:, -1].sum()),
            "lambda_paid": by_paid.slope,
            "lambda_incurred": by_incurred.slope,
            "parameters": lambda: _parameters(by_paid, by_incurred),
            "paid_residuals": lambda: _residuals(by_paid, CHARTS[2].title),
            "incurred_residuals": lambda: _residuals(by_incurred, CHARTS[3].title),
            "completed_incurred": lambda: paid.table(full_incurred, title=msg("Completed incurred triangle")),
            **interval_parts(paid.origins, reserve, se, total_se, level, distribution, percentiles),
        },
        notes=(*incurred.notes, *_notes(by_paid, by_incurred)),
        origin_notes=_origin_notes(paid, incurred, full_paid, full_incurred),
        charts=CHARTS,
    )


def _checked(triangle: Triangle) -> Triangle:
    if (triangle.values < 0).any():
        raise InputError(
            "Munich chain ladder needs amounts of 0 or more, and one is negative at {places}. Use Mack's model.",
            places=triangle.places(triangle.values < 0),
        )
    return triangle


def _fit_side(pattern: Pattern, other: Triangle, last_sigma: LastSigma, lone_ratios: bool) -> _Side:
    own = pattern.triangle.values
    variance = fit_variance(pattern, last_sigma)
    q = divide(np.nansum(other.values, axis=0), np.nansum(own, axis=0))
    gaps = divide(other.values - q * own, np.sqrt(own))
    counts = (own > 0).sum(axis=0)
    rho = np.sqrt(divide(np.nansum(gaps**2, axis=0), np.maximum(counts - 1, 0)))
    rho[rho <= 1e-12 * np.sqrt(np.nansum(other.values, axis=0))] = 0.0
    development = standardised_residuals(pattern)
    if lone_ratios:
        # A lone link ratio is its own average, so its residual is 0.
        used = (pattern.weights != 0) & ~np.isnan(pattern.ratios)
        development[used & ~variance.estimated & (variance.sigma > 0)] = 0.0
    ratio = divide(gaps, rho)[:, :-1]
    unpaired = np.isnan(development + ratio)
    development[unpaired] = ratio[unpaired] = np.nan
    slope = float(divide(np.nansum(development * ratio), np.nansum(ratio**2), 0.0))
    return _Side(pattern, variance, q, rho, development, ratio, slope)


def _complete(by_paid: _Side, by_incurred: _Side) -> tuple[Matrix, Matrix]:
    triangle = by_paid.pattern.triangle
    paid, incurred = triangle.values.copy(), by_incurred.pattern.triangle.values.copy()
    for age in range(triangle.shape[1] - 1):
        rows = triangle.future[:, age + 1]
        p, i = paid[rows, age], incurred[rows, age]
        if (by_paid.pattern.infinite[age] and p.any()) or (by_incurred.pattern.infinite[age] and i.any()):
            raise InputError(
                "The amounts at age {age} add up to zero, so no factor leads on from there. Use a method with premium.",
                age=triangle.ages[age],
            )
        paid[rows, age + 1], incurred[rows, age + 1] = by_paid.advance(p, i, age), by_incurred.advance(i, p, age)
        if max(np.abs(full[rows, age + 1]).max(initial=0) for full in (paid, incurred)) > 1e40:
            raise InputError(
                "The Munich projection diverges after age {age}. Use Mack's model.", age=triangle.ages[age]
            )
    return triangle.to_date(paid), triangle.to_date(incurred)


def _indicative_error(side: _Side, completed: Matrix) -> tuple[Vector, float]:
    """Mack's formula, evaluated on the Munich projection."""
    ahead, ultimate = side.pattern.triangle.future[:, 1:], completed[:, -1]
    squares = side.pattern.factors**2
    per_amount = divide(1.0, np.abs(np.where(ahead, completed[:, :-1], 0.0)), 0.0)
    process = ultimate**2 * (per_amount @ divide(side.variance.sigma**2, squares, 0.0))
    relative = divide(side.variance.factor_se**2, squares, 0.0)
    total = process.sum() + (ultimate @ ahead) ** 2 @ relative
    return np.sqrt(process + ultimate**2 * (ahead @ relative)), float(np.sqrt(total))


def _notes(by_paid: _Side, by_incurred: _Side) -> list[str]:
    notes: list[str] = [
        information(
            "error_indicative",
            "The standard error is indicative: it is Mack's formula applied to the Munich projection.",
        )
    ]
    for name, side in (("paid", by_paid), ("incurred", by_incurred)):
        own = [*side.pattern.notes, *side.variance.notes]
        if side.slope <= 0:
            own.append(
                warning(
                    "munich_unsupported",
                    "Lambda is {value:.2f}: the data do not support the Munich correction.",
                    value=side.slope,
                )
            )
        notes += [as_finding(note).reworded(msg("{name} – {note}", name=name, note=note)) for note in own]
    return notes


def _origin_notes(paid: Triangle, incurred: Triangle, full_paid: Matrix, full_incurred: Matrix) -> dict[int, str]:
    p, i = full_paid[:, -1], full_incurred[:, -1]
    cases = (
        (
            np.abs(p - i) > 0.2 * np.maximum(p, i),
            warning("ultimates_apart", "The paid and incurred ultimates are over 20% apart."),
        ),
        (
            paid.latest == 0,
            warning("nothing_paid", "Nothing is paid yet, so the paid projection rests on the incurred amount alone."),
        ),
        ((paid.latest == 0) & (incurred.latest == 0), warning("latest_zero", "Latest is 0, so nothing is projected.")),
        (
            ((full_paid < 0) | (full_incurred < 0)).any(axis=1),
            warning("negative_projection", "The projection turns negative: do not rely on it."),
        ),
    )
    return {int(row): note for rows, note in cases for row in np.flatnonzero(rows)}


def _ultimates(patterns: Sequence[Pattern], paid: Vector, incurred: Vector) -> Table:
    separate = [project(pattern.triangle, pattern)[:, -1] for pattern in patterns]
    names = ("Paid ultimate", "Incurred ultimate", "Paid chain ladder", "Incurred chain ladder")
    amounts = [np.append(column, column.sum()) for column in (paid, incurred, *separate)]
    columns = dict(zip((*names, *_RATIOS), (*amounts, *map(divide, amounts[::2], amounts[1::2])), strict=True))
    formats: dict[str, Any] = dict.fromkeys(names, "amount") | dict.fromkeys(_RATIOS, "percent")
    return Table.of(
        {"Origin": patterns[0].triangle.origins} | {name: column[:-1] for name, column in columns.items()},
        title=msg("Paid and incurred ultimates"),
        formats=formats,
        total={name: column[-1] for name, column in columns.items()},
    )


def _parameters(by_paid: _Side, by_incurred: _Side) -> Table:
    return Table.of(
        {
            "Age": by_paid.pattern.triangle.ages,
            "Paid factor": np.append(by_paid.pattern.factors, np.nan),
            "Incurred factor": np.append(by_incurred.pattern.factors, np.nan),
            "Paid sigma": np.append(by_paid.variance.sigma, np.nan),
            "Incurred sigma": np.append(by_incurred.variance.sigma, np.nan),
            "Paid over incurred": by_incurred.q,
            "Paid rho": by_paid.rho,
            "Incurred rho": by_incurred.rho,
        },
        title=msg(
            "Parameters (lambda: paid {paid:.3f}, incurred {incurred:.3f})",
            paid=by_paid.slope,
            incurred=by_incurred.slope,
        ),
        formats={"Paid factor": "factor", "Incurred factor": "factor", "Paid over incurred": "percent"},
    )


def _residuals(side: _Side, title: str) -> Table:
    triangle, known = side.pattern.triangle, ~np.isnan(side.ratio_residuals)
    rows, columns = np.nonzero(known)
    return Table.of(
        {
            "Origin": [triangle.origins[row] for row in rows],
            "Age": [triangle.ages[column] for column in columns],
            "Ratio residual": side.ratio_residuals[known],
            "Development residual": side.development_residuals[known],
            "Fitted": side.slope * side.ratio_residuals[known],
        },
        title=title,
        formats={"Age": "label"},
    )
