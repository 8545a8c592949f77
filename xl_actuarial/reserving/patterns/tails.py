"""Development after the last age."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.types import Mask, Vector

TailCurve: TypeAlias = Literal["exponential", "inverse_power", "weibull", "bondy"]
CURVES: tuple[TailCurve, ...] = ("exponential", "inverse_power", "weibull")
MOST_TAIL_PERIODS = 10_000


@dataclass(frozen=True, eq=False)
class Tail:
    """The factor from the last age to ultimate. A curve also keeps its line, its points and its factors by period."""

    factor: float = 1.0
    points: Mask | None = None
    fitted: Vector | None = None
    future: Vector | None = None
    intercept: float | None = None
    slope: float | None = None
    notes: tuple[str, ...] = ()


def fit_line(x: Vector, y: Vector) -> tuple[float, float]:
    """Intercept and slope by least squares."""
    centred = x - x.mean()
    slope = float(centred @ y / (centred @ centred))
    return float(y.mean() - slope * x.mean()), slope


def r_squared(observed: Vector, fitted: Vector) -> float:
    """The share of the variance that a fit explains; NaN where nothing varies."""
    if not np.ptp(observed) > 1e-12 * np.abs(observed).max():
        return np.nan
    return float(1 - ((observed - fitted) ** 2).sum() / ((observed - observed.mean()) ** 2).sum())


def fit_tail(factors: Vector, tail: float | TailCurve, *, chosen: Mask, periods: int) -> Tail:
    """A constant tail, Bondy's repeat of the last factor, or a curve through the chosen factors that exceed 1."""
    if not isinstance(tail, str):
        if not 0.01 <= tail <= 100:
            raise InputError("tail is a factor such as 1.05, not {value}.", value=tail)
        notes = (
            (
                information(
                    "tail_below_one", "The tail factor {tail:g} is below 1 and lowers every ultimate.", tail=tail
                ),
            )
            if tail < 1
            else ()
        )
        return Tail(float(tail), notes=notes)
    if tail == "bondy":
        if not len(factors) or factors[-1] <= 0:
            raise InputError("Bondy's tail repeats the last factor, and there is no positive one. Give tail a number.")
        return Tail(float(factors[-1]))
    if tail not in CURVES:
        raise InputError("tail is a number, exponential, inverse_power, weibull or bondy, not {value}.", value=tail)
    if not 1 <= periods <= MOST_TAIL_PERIODS:
        raise InputError("tail_periods must lie between 1 and {most:,}.", most=MOST_TAIL_PERIODS)
    points = chosen & (factors > 1 + 1e-12)  # What rounding leaves above 1 would dominate the logarithms.
    if points.sum() < 2:
        raise InputError("A tail curve needs at least two factors above 1. Choose more points, or give tail a number.")
    steps = np.arange(1.0, len(factors) + periods + 1)
    x = steps if tail == "exponential" else np.log(steps)
    excess = factors[points] - 1
    y = np.log(np.log1p(1 / excess)) if tail == "weibull" else np.log(excess)
    intercept, slope = fit_line(x[: len(factors)][points], y)
    if (slope <= 0) if tail == "weibull" else (slope >= 0):
        raise InputError("The factors do not fall with age, so no tail curve fits. Choose other points with tail_from.")
    with np.errstate(over="ignore", divide="ignore"):
        line = np.exp(intercept + slope * x)
        curve = 1 + (1 / np.expm1(line) if tail == "weibull" else line)
        factor = float(curve[len(factors) :].prod())
    if not factor <= 100:
        raise InputError("The tail curve gives a factor above 100. Choose other points, or give tail a number.")
    warnings = _curve_notes(factors, chosen, points)
    return Tail(factor, points, curve[: len(factors)], curve[len(factors) :], intercept, slope, tuple(warnings))


def halved(tail: Tail, count: int) -> tuple[Tail, Vector]:
    """A tail factor that starts `count` steps before the last age: each step takes half of the logarithm left."""
    steps = tail.factor ** (0.5 ** np.arange(1.0, count + 1))
    note = information(
        "tail_spread",
        "The tail factor {tail:g} runs from tail_attach to ultimate. Each later age takes half of what is left of it.",
        tail=tail.factor,
    )
    return replace(tail, factor=float(steps[-1]), notes=(*tail.notes, note)), steps


def _curve_notes(factors: Vector, chosen: Mask, points: Mask) -> Sequence[str]:
    notes = []
    if left_out := int((chosen & ~points).sum()):
        notes.append(
            information(
                "tail_points_left_out",
                "The tail curve leaves out {count} factors that do not exceed 1.",
                count=left_out,
            )
        )
    excess = np.sort(factors[points] - 1)
    if excess[0] < excess[1] / 100:
        notes.append(
            warning(
                "tail_pulled_down",
                "The factor {factor:.7f} is barely above 1 and pulls the tail curve down. "
                "Choose the points with tail_from, tail_to or tail_exclude.",
                factor=1 + excess[0],
            )
        )
    return notes
