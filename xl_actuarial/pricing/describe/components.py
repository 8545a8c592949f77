"""Principal component analysis of a correlation matrix."""

from collections.abc import Sequence

import numpy as np

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Matrix
from xl_actuarial.pricing.describe.correlation import check_size, standardised
from xl_actuarial.pricing.samples import CHART_POINTS, number_column, numeric_names
from xl_actuarial.pricing.slips.policies import policy_slips

_ADEQUATE_PLANE = 0.8
_CHARTED_VARIABLES = 8


def principal_components(data: DataLike, variables: Sequence[str] | None = None) -> Result:
    """Axes by falling variance. Each is turned so that its largest loading is positive."""
    data = as_data(data)
    names, notes = numeric_names(data, variables)
    check_size(data, names)
    scaled = standardised([number_column(data, name) for name in names])
    if (constant := np.isnan(scaled[:, 0])).any():
        raise InputError('The column "{name}" never varies. Leave it out.', name=names[constant.argmax()])
    matrix = scaled @ scaled.T / len(data)
    values, vectors = np.linalg.eigh(matrix)
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1]
    vectors = vectors * np.sign(vectors[np.abs(vectors).round(12).argmax(axis=0), np.arange(len(names))])
    share, loadings = values / len(names), vectors * np.sqrt(values)
    plane = float(share[:2].sum())
    if plane < _ADEQUATE_PLANE:
        notes.append(
            warning(
                "weak_first_plane",
                "The first plane holds {share:.1%} of the variance: under 80%, it hides much.",
                share=plane,
            )
        )
    axes = [f"PC{number}" for number in range(1, len(names) + 1)]

    def scores(step: int) -> Table:
        rows, title = data.row_numbers[::step].tolist(), msg("Rows on the axes")
        return Table.of_matrix("Row", rows, axes, scaled.T[::step] @ vectors, title=title, style="factor")

    title = msg("Principal components")
    summary = {"Axis": axes, "Eigenvalue": values, "Share": share, "Cumulative share": share.cumsum()}
    return Result(
        title=title,
        parts={
            "summary": Table.of(summary, title=title, formats={"Share": "percent", "Cumulative share": "percent"}),
            "loadings": Table.of_matrix(
                "Variable", names, axes, loadings, title=msg("Correlations with the axes"), style="factor"
            ),
            "correlations": Table.of_matrix(
                "Variable", names, names, matrix, title=msg("Pearson correlation"), style="factor"
            ),
            "scores": lambda: scores(1),
            "first_plane": plane,
            "circle": _arrows(names, loadings),
            "plot": lambda: scores(-(-len(data) // CHART_POINTS)),
        },
        notes=(*data.notes, *policy_slips(data), *notes),
        charts=(
            Chart("column", msg("Variance by axis"), "summary", "Axis", ("Share",), ("Cumulative share",)),
            Chart("curve", msg("Variables on the first plane"), "circle", "PC1", y_title="PC2"),
            Chart("scatter", msg("Rows on the first plane"), "plot", "PC1", ("PC2",)),
        ),
    )


def _arrows(names: Sequence[str], loadings: Matrix) -> Table:
    """A line from the origin for each of the variables that the first plane shows best."""
    shown = np.sort(np.argsort(-(loadings[:, :2] ** 2).sum(axis=1))[:_CHARTED_VARIABLES])
    x, y = np.zeros(2 * len(shown)), np.full((len(shown), 2 * len(shown)), np.nan)
    for at, variable in enumerate(shown):
        x[2 * at + 1], y[at, 2 * at : 2 * at + 2] = loadings[variable, 0], (0, loadings[variable, 1])
    return Table(("PC1", *(names[at] for at in shown)), (x, *y), formats={"PC1": "number"})
