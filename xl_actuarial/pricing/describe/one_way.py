"""Claims experience by the levels of one rating factor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.describe.experience import FORMATS, Measures, grouping, ratios, read_measures
from xl_actuarial.pricing.samples import ratio
from xl_actuarial.pricing.segment.bands import Closed

_INDICES = {"Frequency": "Frequency index", "Mean cost": "Cost index", "Pure premium": "Total index"}


def one_way(
    data: DataLike,
    factor: str,
    *,
    cuts: Sequence[float] | None = None,
    closed: Closed = "right",
    **measures: Unpack[Measures],
) -> Result:
    """Totals by level, their ratios, and indices with the whole portfolio at 100.

    The summary has Level, Rows, Exposure and, as the named columns allow, Headcount, Claims, Amount, Premium,
    Frequency, Mean cost, Pure premium and Loss ratio. The output "indices" has the shares and the indices.
    """
    data = as_data(data)
    name = data.require(factor)
    groups = grouping(data, name, cuts, closed)
    columns, notes = read_measures(data, measures, [name])
    totals = {header: np.append(np.bincount(groups.codes, values), values.sum()) for header, values in columns.items()}
    rates = ratios(totals)
    shares = {f"{h} share": ratio(totals[h], totals[h][-1]) for h in ("Exposure", "Claims", "Amount") if h in totals}
    indices = {index: 100 * ratio(rates[h], rates[h][-1]) for h, index in _INDICES.items() if h in rates}
    levels = {"Level": [*groups.levels, "Total"]}
    title = msg("Experience by {name}", name=name)
    summary = Table.of({**levels, **totals, **rates}, title=title, formats=FORMATS)
    relative = Table.of(
        {**levels, **shares, **indices},
        title=msg("Shares and indices by {name}", name=name),
        formats=FORMATS | dict.fromkeys(indices, "amount"),
    )
    return Result(
        title=title,
        parts={"summary": replace(summary, has_total=True), "indices": replace(relative, has_total=True)},
        notes=tuple(notes),
        charts=(
            Chart("column", msg("Mix by {name}", name=name), "indices", "Level", tuple(shares), x_title=name),
            *(Chart("column", header, "summary", "Level", (header,), x_title=name) for header in rates),
        ),
    )
