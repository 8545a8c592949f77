"""Fitting several laws to claim counts, and choosing among them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.laws import goodness
from xl_actuarial.pricing.laws.count_laws import FREE, CountLaw, Counts
from xl_actuarial.pricing.samples import as_sample, check_choice, ratio, refuse_positions
from xl_actuarial.pricing.slips.exposure import exposure_slips, positions_named

Criterion: TypeAlias = Literal["aic", "bic", "chi_square"]
_LABELS = {"poisson": "Poisson", "negative_binomial": msg("Negative binomial"), "zip": "ZIP", "zinb": "ZINB"}
_LARGEST_COUNT = 20_000
_BARS = 40


@dataclass(frozen=True, kw_only=True, eq=False)
class CountFit(Result):
    """`law` is the key, in `laws`, of the one kept."""

    law: str
    laws: Mapping[str, CountLaw]


def count_fit(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    *,
    laws: Sequence[str] = tuple(FREE),
    criterion: Criterion = "aic",
) -> CountFit:
    """Maximum likelihood for each law, from one count per policy. The one with the smallest criterion is kept."""
    check_choice(criterion, "criterion", get_args(Criterion))
    k, sample = _read(counts, exposure)
    slips = [] if exposure is None else exposure_slips(as_sample(exposure, "exposure"), k, "exposure", positions_named)
    fits = {key: sample.fit(key) for key in goodness.law_keys(laws, list(FREE))}
    fitted = {key: law for key, law in fits.items() if law.converged}
    if not fitted:
        raise InputError("No law could be fitted to these counts. Add poisson to laws, and check the exposure.")
    expected = {key: sample.expected(law) for key, law in fitted.items()}
    rows = [_figures(key, law, sample, expected[key]) for key, law in fitted.items()]
    figures = {header: [row[header] for row in rows] for header in rows[0]}
    scores = np.array(figures[{"aic": "AIC", "bic": "BIC", "chi_square": "Chi-square"}[criterion]])
    if np.isnan(scores).all():
        raise InputError("There are too few counts for a chi-square. Choose by aic or bic.")
    kept = int(np.nanargmin(scores))
    key, title = list(fitted)[kept], msg("Laws of the number of claims")
    frequencies = _frequencies(sample.observed, expected)
    labels = tuple(figures["Law"])
    return CountFit(
        title=title,
        parts={
            "summary": Table.of({**figures, "Note": goodness.kept_marks(len(rows), kept)}, title=title),
            "parameters": _parameters(fitted, len(k)),
            "sample": _sample(k, sample.frequency),
            "frequencies": frequencies,
            "rootogram": _rootogram(frequencies["Observed"], frequencies[_LABELS[key]]),
            "law": key,
        },
        notes=(*slips, *(note for name, law in fits.items() for note in _notes(name, law))),
        charts=(
            Chart("column", msg("Observed and fitted counts"), "frequencies", "Claims", ("Observed",), labels),
            Chart(
                "curve", msg("Hanging rootogram: {law}", law=_LABELS[key]), "rootogram", "Claims", ("Root of observed",)
            ),
        ),
        law=key,
        laws=fitted,
    )


def _read(counts: ArrayLike, exposure: ArrayLike | None) -> tuple[Vector, Counts]:
    k = as_sample(counts, "counts", "non_negative", least=5)
    whole = msg("a whole number up to {most:,}", most=_LARGEST_COUNT)
    refuse_positions((k != k.round()) | (k > _LARGEST_COUNT), k, "counts", whole)
    volume = np.ones(len(k)) if exposure is None else as_sample(exposure, "exposure", "positive")
    if len(volume) != len(k):
        raise InputError(
            "There are {n} counts and {m} exposures. Give one exposure per count.", n=len(k), m=len(volume)
        )
    if not k.any():
        raise InputError("All the counts are zero, so no law can be fitted. Check the range.")
    return k, Counts(k.astype(np.intp), volume)


def _notes(key: str, law: CountLaw) -> list[str]:
    name = _LABELS[key]
    if not law.converged:
        return [information("law_not_converged", "{law}: the fit did not converge, and is left out.", law=name)]
    cases = [
        (
            1 in FREE[key] and not law.alpha,
            information("alpha_zero", "{law}: alpha is zero, as no overdispersion is left to fit.", law=name),
        ),
        (
            2 in FREE[key] and not law.pi,
            information("no_extra_zeros", "{law}: pi is zero, as there are no extra zeros to fit.", law=name),
        ),
    ]
    return [note for applies, note in cases if applies]


def _figures(key: str, law: CountLaw, sample: Counts, expected: Vector) -> dict[str, Any]:
    criteria = goodness.criteria(law.log_likelihood, len(FREE[key]), sample.observed.sum())
    test = goodness.chi_square(sample.observed.astype(float), expected, len(FREE[key]))
    return {
        "Law": _LABELS[key],
        "Mean": law.mean,
        "Variance": law.variance,
        "Log-likelihood": law.log_likelihood,
        "AIC": criteria.aic,
        "BIC": criteria.bic,
        **dict(zip(("Chi-square", "DF", "P-value"), test, strict=True)),
    }


def _parameters(fitted: Mapping[str, CountLaw], n: int) -> Table:
    rows = []
    for key, law in fitted.items():
        for at in FREE[key]:
            name, value = (("lambda", law.rate), ("alpha", law.alpha), ("pi", law.pi))[at]
            t = ratio(value, law.se[at])
            rows.append((_LABELS[key], name, value, law.se[at], t, goodness.t_test(t, n - len(FREE[key]))))
    headers = ("Law", "Parameter", "Estimate", "SE", "t", "P-value")
    return Table(headers, tuple(zip(*rows, strict=True)), msg("Parameters"))


def _sample(k: Vector, frequency: float) -> Table:
    return Table.of_figures(
        [
            (msg("Rows"), len(k), "count"),
            (msg("Frequency"), frequency, "number"),
            (msg("Mean"), k.mean(), "number"),
            (msg("Variance"), k.var(ddof=1), "number"),
            (msg("Share of zeros"), np.mean(k == 0), "percent"),
        ],
        title=msg("Observed counts"),
    )


def _frequencies(observed: Any, expected: Mapping[str, Vector]) -> Table:
    starts = np.arange(min(len(observed), _BARS))
    columns = {"Observed": observed} | {_LABELS[key]: values for key, values in expected.items()}
    return Table.of(
        {
            "Claims": [*starts[:-1].tolist(), f"{starts[-1]}+"],
            **{name: np.add.reduceat(values, starts) for name, values in columns.items()},
        },
        title=msg("Observed and fitted counts"),
        formats=dict.fromkeys(columns, "count"),
    )


def _rootogram(observed: Sequence[float], expected: Sequence[float]) -> Table:
    """The outlines of bars of length √observed, hung from √expected. Where the law fits, they end on zero."""
    top, length = np.sqrt(expected)[:, None], np.sqrt(observed)[:, None]
    across, down = np.array([0, -0.35, -0.35, 0.35, 0.35, 0]), np.array([0, 0, 1, 1, 0, 0])
    return Table.of(
        {
            "Claims": (np.arange(len(top))[:, None] + across).ravel(),
            "Root of observed": (top - length * down).ravel(),
            "Root of expected": np.repeat(top, len(across)),
        }
    )
