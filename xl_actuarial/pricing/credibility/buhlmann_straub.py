"""Bühlmann-Straub credibility: Var(ratio) = between + within / weight."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypedDict, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.data import Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label, Vector
from xl_actuarial.pricing.credibility import structure
from xl_actuarial.pricing.credibility.structure import Experience
from xl_actuarial.pricing.samples import as_sample, chart_positions, check_between, check_choice, ratio

Estimator: TypeAlias = Literal["unbiased", "iterative"]
_CHARTED_GROUPS = 40


class CredibilityOptions(TypedDict, total=False):
    estimator: Estimator
    prior: float | Mapping[str, float] | None
    within: float | None
    between: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Credibility(Result):
    """Vectors follow `groups`, which are sorted. `observed` is NaN for a group without weight."""

    groups: tuple[Label, ...]
    weight: Vector
    observed: Vector
    credibility: Vector
    premium: Vector
    se: Vector
    collective: float
    within: float
    between: float


def buhlmann_straub(
    groups: ArrayLike | Factor, ratios: ArrayLike, weights: ArrayLike, **options: Unpack[CredibilityOptions]
) -> Credibility:
    """Premium = Z x own mean + (1 - Z) x complement, from one row per group and period.

    The complement is the collective mean, or `prior`: one a priori premium, or one per group.
    """
    history = structure.read_history({"groups": groups}, ratios, weights)
    return fit_groups(history.labels["groups"], history.ratios, history.weights, history.notes, **options)


def fit_groups(
    groups: Factor,
    ratios: Vector,
    weights: Vector,
    notes: tuple[str, ...] = (),
    *,
    estimator: Estimator = "unbiased",
    prior: float | Mapping[str, float] | None = None,
    within: float | None = None,
    between: float | None = None,
) -> Credibility:
    own = structure.experience(groups.codes, len(groups.levels), ratios, weights)
    within, estimate = _variances(own, estimator, within, between)
    between = max(estimate, 0.0)
    if estimate <= 0:
        notes += (
            warning(
                "no_between_variance",
                "The between variance is {value:,.6g}, not above zero: the groups differ no more than by chance. "
                "Every credibility is zero.",
                value=estimate,
            ),
        )
    z = structure.credibility(own.weight, within, between)
    collective = structure.collective_mean(z, own.weight, own.mean)
    if prior is None:
        complement = np.full(len(z), collective)
        error = between / z.sum() if z.any() else within / own.weight.sum()
    else:
        complement, error = _priors(prior, groups.levels), 0.0
        notes += (
            information(
                "prior_complement", "With an a priori complement, the premiums need not add up to the observed claims."
            ),
        )
    premium = z * own.mean + (1 - z) * complement
    se = np.sqrt(between * (1 - z) + (1 - z) ** 2 * error)
    observed = np.where(own.weight > 0, own.mean, np.nan)
    columns = {
        "Group": groups.levels,
        "Periods": own.periods,
        "Weight": own.weight,
        "Observed": observed,
        "Credibility": z,
        "Complement": complement,
        "Premium": premium,
        "SE": se,
    }
    title = msg("Bühlmann-Straub credibility")
    return Credibility(
        title=title,
        parts={
            "summary": Table.of(columns, title=title, formats={"Weight": "count", "Credibility": "percent"}),
            "parameters": _parameters(own, z, premium, collective, within, between),
            "collective": collective,
            "within": within,
            "between": between,
            "plot": lambda: _plot(columns),
        },
        notes=notes,
        charts=(
            premium_chart(len(z), "Group"),
            Chart("scatter", msg("Credibility by weight"), "plot", "Weight", ("Credibility",)),
        ),
        groups=groups.levels,
        weight=own.weight,
        observed=observed,
        credibility=z,
        premium=premium,
        se=se,
        collective=collective,
        within=within,
        between=between,
    )


def premium_chart(count: int, label: str) -> Chart:
    title = msg("Observed ratio and credibility premium")
    if count <= _CHARTED_GROUPS:
        return Chart("column", title, "summary", label, ("Observed", "Premium"))
    return Chart("scatter", title, "plot", "Observed", ("Premium",))


def _variances(own: Experience, estimator: Estimator, within: float | None, between: float | None) -> tuple[float, ...]:
    check_choice(estimator, "estimator", get_args(Estimator))
    check_between(within or 0, "within", 0)
    check_between(between or 0, "between", 0)
    if np.count_nonzero(own.weight) < (2 if between is None else 1):
        raise InputError("Credibility needs at least two groups with a weight. Add groups.")
    within = own.within if within is None else within
    structure.check_within(within)
    if between is not None:
        return within, between
    estimate = structure.between_variance(own.weight, own.mean, within)
    if np.isnan(estimate):
        raise InputError("One group holds all the weight, so the between variance is unknown. Check the weights.")
    return within, _fixed_point(own, within, estimate) if estimator == "iterative" and estimate > 0 else estimate


def _fixed_point(own: Experience, within: float, start: float) -> float:
    """Bichsel-Straub: between = sum Z (mean - collective)² / (groups - 1). Bisection, as iterating can be very slow."""
    spare = np.count_nonzero(own.weight) - 1
    low, high = start * 1e-12, max(float(np.ptp(own.mean[own.weight > 0])) ** 2, start)
    for _ in range(60):
        middle = float(np.sqrt(low) * np.sqrt(high))
        z = structure.credibility(own.weight, within, middle)
        spread = z @ (own.mean - structure.collective_mean(z, own.weight, own.mean)) ** 2 / spare
        low, high = (middle, high) if spread > middle else (low, middle)
    return middle


def _priors(prior: float | Mapping[str, float], groups: tuple[Label, ...]) -> Vector:
    if not isinstance(prior, Mapping):
        return as_sample([prior] * len(groups), "prior")
    by_name = {str(key): value for key, value in prior.items()}
    if missing := [group for group in groups if str(group) not in by_name]:
        raise InputError("prior has no premium for the group {groups}. Add it.", groups=listed(missing))
    return as_sample([by_name[str(group)] for group in groups], "prior")


def _parameters(own: Experience, z: Vector, premium: Vector, collective: float, within: float, between: float) -> Table:
    return Table.of_figures(
        [
            (msg("Collective mean"), collective, "number"),
            (msg("Within variance"), within, "number"),
            (msg("Between variance"), between, "number"),
            (msg("Weight for 50% credibility"), ratio(within, between), "number"),
            (msg("Weighted mean of the ratios"), np.average(own.mean, weights=own.weight), "number"),
            (msg("Weighted mean of the premiums"), np.average(premium, weights=own.weight), "number"),
            (msg("Lowest credibility"), z.min(), "percent"),
            (msg("Mean credibility"), z.mean(), "percent"),
            (msg("Median credibility"), np.median(z), "percent"),
            (msg("Highest credibility"), z.max(), "percent"),
        ],
        title=msg("Structure parameters"),
    )


def _plot(columns: Mapping[str, Any]) -> Table:
    rows = np.argsort(columns["Weight"])[chart_positions(len(columns["Weight"]))]
    shown = {name: columns[name][rows] for name in ("Weight", "Credibility", "Observed", "Premium")}
    return Table.of(shown, formats={"Weight": "count", "Credibility": "percent"})
