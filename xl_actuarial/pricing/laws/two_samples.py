"""Whether two samples follow the same law."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.samples import as_sample, chart_positions

_SMALL = 25


def two_sample_test(first: ArrayLike, second: ArrayLike) -> Result:
    """Kolmogorov-Smirnov and Cramér-von Mises, with their large-sample p-values."""
    from scipy import special

    x, y = np.sort(as_sample(first, "first", least=2)), np.sort(as_sample(second, "second", least=2))
    values, counts = np.unique(np.concatenate([x, y]), return_counts=True)
    f, g = (np.searchsorted(sample, values, "right") / len(sample) for sample in (x, y))
    size = len(x) * len(y) / (len(x) + len(y))
    ks, cvm = np.abs(f - g).max(), size * np.average((f - g) ** 2, weights=counts)
    cases = [
        (
            min(len(x), len(y)) < _SMALL,
            warning("small_sample", "A sample has under 25 values, so the p-values are rough."),
        ),
        (
            counts.max() > max(1, 0.05 * counts.sum()),
            warning("tied_values", "Many values are equal, so the p-values are rough."),
        ),
    ]
    title, at = msg("Comparison of two samples"), chart_positions(len(values))
    summary = {
        "Test": [msg("Kolmogorov-Smirnov"), msg("Cramér-von Mises")],
        "Statistic": [ks, cvm],
        "P-value": [special.kolmogorov(np.sqrt(size) * ks), _cramer_von_mises_tail(cvm)],
    }
    plot = Table.of({"Value": values[at], "First sample": f[at], "Second sample": g[at]}, formats={"Value": "number"})
    return Result(
        title=title,
        parts={"summary": Table.of(summary, title=title), "plot": plot},
        notes=tuple(note for applies, note in cases if applies),
        charts=(Chart("curve", msg("Distribution function"), "plot", "Value"),),
    )


def _cramer_von_mises_tail(statistic: float) -> float:
    """The limiting law, by the series of Anderson and Darling (1952)."""
    from scipy import special

    if not 0.003 < statistic < 6:
        return float(statistic < 6)
    j = np.arange(30)
    q = (4 * j + 1) ** 2 / (16 * statistic)
    terms = special.binom(j - 0.5, j) * np.sqrt(4 * j + 1) * np.exp(-q) * special.kv(0.25, q)
    return float(np.clip(1 - terms.sum() / (np.pi * np.sqrt(statistic)), 0, 1))
