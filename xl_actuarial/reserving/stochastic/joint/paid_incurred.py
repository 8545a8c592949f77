"""The paid-incurred chain (Merz and Wüthrich 2010): one ultimate from both triangles, with its error.

The log link ratios of paid and of incurred are independent normals, with a mean and a variance for each age. Both
triangles end at the same ultimate, so an origin's ln(incurred / paid) is one more observation of those means.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import graded, information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves, split_table
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.basics.intervals import INTERVAL_CHART, Law, interval_parts
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.basics.triangle_pairs import check_same_basis, laid_out_as
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.tails import fit_line

_NO_VARIANCE = 1e-14
_MOST_OPEN = 0.05
_LARGE_VARIANCE = 0.5


@on_calendar()
def paid_incurred_chain(
    paid: TriangleLike,
    incurred: TriangleLike,
    *,
    posterior: Literal["exact", "r"] = "r",
    level: float = 0.95,
    distribution: Law = "lognormal",
    percentiles: Sequence[float] | None = None,
) -> Reserves:
    """With flat priors. By default the figures are those of R's ChainLadder, which drops some terms of the posterior
    precision; a note then gives the reserve of posterior="exact", which keeps them.
    """
    if posterior not in ("exact", "r"):
        raise InputError("posterior is exact or r.")
    paid = as_triangle(paid)
    incurred = laid_out_as(paid, incurred, "incurred")
    check_same_basis(paid, incurred)
    rows, notes = _open_origins(paid, incurred)
    width, age = paid.shape[1], paid.latest_age[rows, None]
    log_paid, log_incurred = (np.log(np.where(own.values > 0, own.values, np.nan)) for own in (paid, incurred))
    steps = np.diff(log_paid, axis=1, prepend=0.0), np.diff(log_incurred, axis=1)
    variance = np.concatenate([_variances(own, paid, notes) for own in steps])
    seen = np.hstack(steps)

    # The steps that each open origin has still to take, among those of paid and then of incurred.
    columns = np.arange(2 * width - 1)
    on_paid, on_incurred = 1.0 * ((columns > age) & (columns < width)), 1.0 * (columns - width >= age)
    gap, apart = np.log(incurred.latest[rows] / paid.latest[rows]), on_paid - on_incurred
    gap_variance = (on_paid + on_incurred) @ variance
    precision = np.diag(np.maximum((~np.isnan(seen)).sum(axis=0), 1) / variance)
    precision += apart.T @ (apart / gap_variance[:, None])
    observed = np.nansum(seen, axis=0) / variance + apart.T @ (gap / gap_variance)
    weight = on_paid @ variance / gap_variance
    loading = (1 - weight)[:, None] * on_paid + weight[:, None] * on_incurred
    process = (1 - weight) * (on_paid @ variance)

    def projected(precision: Matrix) -> tuple[Vector, Matrix, Vector]:
        """The means of the steps, the covariance that they give to the log ultimates, and the ultimates."""
        scale = np.outer(*2 * [precision.diagonal() ** -0.5])
        covariance = np.linalg.inv(precision * scale) * scale
        means, estimation, ultimate = covariance @ observed, loading @ covariance @ loading.T, paid.latest.copy()
        growth = weight * gap + loading @ means + (process + estimation.diagonal()) / 2
        ultimate[rows] *= np.exp(growth) * paid.covered[rows]
        return means, estimation, ultimate

    se, shown_weight = np.zeros(len(rows)), np.full(len(rows), np.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        means, estimation, ultimate = projected(precision)
        exact = float((ultimate - paid.latest).sum())
        if posterior == "r":
            precision[:width, width] = precision[width, :width] = 0.0
            means, estimation, ultimate = projected(precision)
        # A part year has the relative process variance of its smaller exposure.
        relative = np.expm1(estimation) + np.diag(
            np.exp(estimation.diagonal()) * np.expm1(process) / paid.covered[rows]
        )
        errors = np.outer(ultimate[rows], ultimate[rows]) * relative
        se[rows], total_se = np.sqrt(errors.diagonal()), float(np.sqrt(errors.sum()))
    if posterior == "r":
        notes.append(_exact_reserve(exact, float((ultimate - paid.latest).sum()), total_se))
    shown_weight[rows], spread = weight, process + estimation.diagonal()
    wide = warning("large_log_variance", "The link ratios vary so much that their variance makes much of the ultimate.")
    remarks: dict[int, str] = dict.fromkeys(np.flatnonzero(rows)[spread > _LARGE_VARIANCE].tolist(), wide)
    nothing = warning("latest_zero", "Latest is 0, so nothing is projected.")
    remarks |= dict.fromkeys(np.flatnonzero(paid.future[:, -1] & ~rows).tolist(), nothing)
    return Reserves(
        title=msg("Paid-incurred chain"),
        triangle=paid,
        ultimate=ultimate,
        se=se,
        total_se=total_se,
        incurred=incurred,
        parts={
            "split": lambda: split_table(paid, ultimate, incurred),
            "weights": lambda: Table.of(
                {"Origin": paid.origins, "Weight of incurred": shown_weight},
                title=msg("Weight of incurred"),
                formats={"Weight of incurred": "percent"},
            ),
            "parameters": lambda: _parameters(paid, means, variance),
            **interval_parts(paid.origins, ultimate - paid.latest, se, total_se, level, distribution, percentiles),
        },
        notes=(*incurred.notes, *notes, *_open_at_last_age(paid, incurred)),
        origin_notes=remarks,
        charts=(ULTIMATE_CHART, INTERVAL_CHART),
    )


def _exact_reserve(exact: float, reserve: float, se: float) -> str:
    note = information(
        "posterior_of_r",
        "These figures follow R's ChainLadder, which leaves out terms of the model. With them (posterior=exact), the "
        "reserve is {reserve:,.0f}.",
        reserve=exact,
    )
    return note if abs(exact - reserve) <= se else graded(note.code, "warning", note)


def _open_origins(paid: Triangle, incurred: Triangle) -> tuple[Mask, list[str]]:
    """The origins to project: those with claims that have not reached the last age."""
    written = (paid.latest != 0) | (incurred.latest != 0)
    rows = paid.future[:, -1] & written
    if (unusable := rows & (np.minimum(paid.latest, incurred.latest) <= 0)).any():
        raise InputError(
            "The paid-incurred chain takes logarithms, and the latest amount of origin {origins} is zero or negative. "
            "Use Munich chain ladder, or a method with premium.",
            origins=paid.named(unusable),
        )
    if not (cells := (np.minimum(paid.values, incurred.values) <= 0) & written[:, None]).any():
        return rows, []
    text = warning(
        "no_logarithm",
        "An amount is zero or negative at {places}: its link ratios are left out.",
        places=paid.places(cells),
    )
    return rows, [text]


def _variances(steps: Matrix, paid: Triangle, notes: list[str]) -> Vector:
    """The variance of each column. One that shows none is read off a log-linear fit, up to the largest seen."""
    known, ages = ~np.isnan(steps), paid.ages[paid.shape[1] - steps.shape[1] :]
    count = known.sum(axis=0)
    if (empty := np.flatnonzero(count == 0)).size:
        raise InputError("No positive amount leads to age {age}, so it has no link ratio.", age=ages[empty[-1]])
    squares = np.nansum((steps - np.nansum(steps, axis=0) / count) ** 2, axis=0)
    variance = divide(squares, count - 1, 0.0)
    estimated = variance > _NO_VARIANCE
    if estimated.sum() < 2:
        raise InputError("The paid-incurred chain needs link ratios that vary at two ages, in paid and in incurred.")
    intercept, slope = fit_line(1.0 * np.flatnonzero(estimated), np.log(variance[estimated]))
    fitted = np.exp((intercept + slope * np.arange(len(count))).clip(np.log(_NO_VARIANCE), np.log(variance.max())))
    if (borrowed := np.flatnonzero(~estimated[:-1])).size:
        notes.append(
            information(
                "sigma_borrowed",
                "The link ratios into age {ages} show no variance: it is taken from other ages.",
                ages=listed([ages[column] for column in borrowed]),
            )
        )
    return np.where(estimated, variance, fitted)


def _open_at_last_age(paid: Triangle, incurred: Triangle) -> list[str]:
    closed = ~paid.future[:, -1]
    reported = incurred.latest[closed].sum()
    share = float(divide(reported - paid.latest[closed].sum(), reported, 0.0))
    if abs(share) < 1e-9:
        return []
    if abs(share) > _MOST_OPEN:
        return [
            warning(
                "open_at_last_age",
                "The model ends paid and incurred together at the last age, where {share:.0%} of incurred is still "
                "open. It has no tail, so the reserve may be far off.",
                share=share,
            )
        ]
    return [
        information(
            "no_reserve_at_last_age", "Origins at the last age get no reserve, though some have a case reserve."
        )
    ]


def _parameters(paid: Triangle, means: Vector, variance: Vector) -> Table:
    width = paid.shape[1]
    columns = {
        "Paid factor": np.exp(means[1:width]),
        "Incurred factor": np.exp(means[width:]),
        "Paid sigma": np.sqrt(variance[1:width]),
        "Incurred sigma": np.sqrt(variance[width:]),
    }
    formats: dict[str, Format] = dict.fromkeys(columns, "factor")
    return Table.of({"Age": paid.ages[:-1], **columns}, title=msg("Median factors and log sigmas"), formats=formats)
