"""Bühlmann-Straub credibility as it stood at the end of each year."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core import limits
from xl_actuarial.core.data import Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label
from xl_actuarial.pricing.credibility.buhlmann_straub import Credibility, CredibilityOptions, fit_groups
from xl_actuarial.pricing.credibility.structure import read_history
from xl_actuarial.pricing.samples import refuse_positions

_MOST_YEARS = 120


def credibility_by_year(
    groups: ArrayLike | Factor,
    years: ArrayLike | Factor,
    ratios: ArrayLike,
    weights: ArrayLike,
    *,
    refit: bool = True,
    **options: Unpack[CredibilityOptions],
) -> Result:
    """Each year uses the rows up to and including it. With refit=False, all years share the final variances."""
    history = read_history({"groups": groups, "years": years}, ratios, weights)
    group, year = history.labels["groups"], history.labels["years"]
    limits.check_limit(len(year.levels), _MOST_YEARS, msg("years"))
    limits.check_limit(len(year.levels) * len(group.levels), limits.ROWS, msg("pairs of a group and a year"))
    cells = group.codes.astype(np.intp) * len(year.levels) + year.codes
    refuse_positions(np.bincount(cells)[cells] > 1, year.labels(), "years", msg("a year that its group has only once"))
    final = fit_groups(group, history.ratios, history.weights, history.notes, **options)
    if not refit:
        options = options | {"within": final.within, "between": final.between}
    fits: dict[Label, Credibility] = {}
    notes = [*final.notes]
    if any(isinstance(level, str) for level in year.levels):
        notes.append(
            warning("years_as_text", "The years are text, and were put in alphabetical order. Check that order.")
        )
    for at, label in enumerate(year.levels):
        rows = year.codes <= at
        try:
            fits[label] = fit_groups(group[rows], history.ratios[rows], history.weights[rows], **options)
        except InputError:
            notes.append(
                information(
                    "short_history", "Up to {year}, there is too little history to estimate the variances.", year=label
                )
            )
        else:
            if not fits[label].between:
                notes.append(
                    information(
                        "no_credibility_yet",
                        "Up to {year}, the between variance is not above zero: no credibility.",
                        year=label,
                    )
                )
    position = {level: at for at, level in enumerate(group.levels)}

    def by_group(field: str, title: str, style: Format) -> Table:
        values = np.full((len(position), len(fits)), np.nan)
        for at, fit in enumerate(fits.values()):
            values[[position[level] for level in fit.groups], at] = getattr(fit, field)
        return Table.of_matrix("Group", group.levels, list(fits), values, title=title, style=style)

    title = msg("Credibility by year")
    summary = {
        "Year": list(fits),
        "Groups": [len(fit.groups) for fit in fits.values()],
        "Collective mean": [fit.collective for fit in fits.values()],
        "Within variance": [fit.within for fit in fits.values()],
        "Between variance": [fit.between for fit in fits.values()],
        "Mean credibility": [fit.credibility.mean() for fit in fits.values()],
        "Mean premium": [np.average(fit.premium, weights=fit.weight) for fit in fits.values()],
    }
    return Result(
        title=title,
        parts={
            "summary": Table.of(summary, title=title, formats={"Mean credibility": "percent"}),
            "credibility": lambda: by_group("credibility", title, "percent"),
            "premiums": lambda: by_group("premium", msg("Premiums by year"), "number"),
        },
        notes=tuple(notes),
        charts=(
            Chart("column", title, "summary", "Year", ("Mean credibility",)),
            Chart("column", msg("Premiums by year"), "summary", "Year", ("Mean premium",)),
        ),
    )
