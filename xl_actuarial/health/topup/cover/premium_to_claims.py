"""Premiums over claims paid, the inverse of a loss ratio, from headcounts and unit premiums."""

from typing import Any

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.health.slips import spelling_slips, unit_slips
from xl_actuarial.health.topup.columns import TopupRows, groups, table_of
from xl_actuarial.pricing.samples import ratio


def premium_to_claims(experience: DataLike) -> Result:
    """By benefit and product: each year, then the ratio of the sums. Benefits are never pooled."""
    rows = TopupRows(experience, "experience")
    benefit, product = (rows.texts(name, needed=bool(rows.header(name))) for name in ("benefit", "product"))
    year, claims = rows.numbers("year", 1900, 2200, whole=True), rows.numbers("claims")
    if rows.header("premium") and not rows.header("male_rate"):
        premium = rows.numbers("premium")
    else:
        premium = rows.numbers("men") * rows.numbers("male_rate") + rows.numbers("women") * rows.numbers("female_rate")
    rows.unique("contract", "benefit", "product", "year")
    kept = np.flatnonzero(rows.finish())
    first, code = groups(benefit[kept], product[kept])
    lines: list[dict[str, Any]] = []
    for at, row in enumerate(kept[first]):
        own = kept[code == at]
        for label, chosen in [*((int(y), own[year[own] == y]) for y in np.unique(year[own])), (msg("Total"), own)]:
            income, paid = premium[chosen].sum(), claims[chosen].sum()
            lines.append(
                {"Benefit": benefit[row], "Product": product[row], "Year": label}
                | {"Premium": income, "Claims paid": paid, "P/C": float(ratio(income, paid))}
            )
    slips = [*spelling_slips(rows, ["benefit", "product"]), *unit_slips(claims[kept].sum(), premium[kept].sum())]
    title = msg("Premiums over claims")
    return Result(
        title=title,
        parts={"summary": table_of(lines, title, percent=["P/C"], label=["Year"]), **rows.audit.parts()},
        notes=(*rows.audit.notes(), *slips),
    )
