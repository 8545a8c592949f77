"""Jewell's hierarchical credibility: groups within sectors, with the estimators of Ohlsson."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.data import Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.grouping import first_rows, group_rows
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.pricing.credibility import structure
from xl_actuarial.pricing.credibility.buhlmann_straub import premium_chart
from xl_actuarial.pricing.samples import chart_positions

_FORMATS: dict[str, Format] = {"Group": "label", "Weight": "count", "Credibility": "percent"}


def jewell_credibility(
    sectors: ArrayLike | Factor, groups: ArrayLike | Factor, ratios: ArrayLike, weights: ArrayLike
) -> Result:
    """A group's mean is blended with its sector's premium, which is itself blended with the collective mean."""
    history = structure.read_history({"sectors": sectors, "groups": groups}, ratios, weights)
    sector, group = history.labels["sectors"], history.labels["groups"]
    cell, cells = group_rows([sector.codes, group.codes], len(sector))
    first = first_rows(cell, cells)
    parent, size = sector.codes[first], len(sector.levels)
    own = structure.experience(cell, len(first), history.ratios, history.weights)
    structure.check_within(own.within)
    among_groups = structure.between_variance(own.weight, own.mean, own.within, parent)
    z = structure.credibility(own.weight, own.within, among_groups)
    # Where the groups of a sector do not differ, the sector is one group of Bühlmann-Straub.
    volume, noise = (z, among_groups) if z.any() else (own.weight, own.within)
    above = structure.experience(parent, size, own.mean, volume)
    among_sectors = structure.between_variance(above.weight, above.mean, noise)
    if np.isnan(among_groups) or np.isnan(among_sectors):
        raise InputError("The hierarchy needs two sectors, one of them with two groups. Or use BUHLMANN_STRAUB.")
    q = structure.credibility(above.weight, noise, among_sectors)
    collective = structure.collective_mean(q, above.weight, above.mean)
    by_sector = q * above.mean + (1 - q) * collective
    figures = {
        "Weight": own.weight,
        "Observed": np.where(own.weight > 0, own.mean, np.nan),
        "Credibility": z,
        "Complement": by_sector[parent],
        "Premium": z * own.mean + (1 - z) * by_sector[parent],
    }
    sector_figures = {
        "Sector": sector.levels,
        "Groups": np.bincount(parent),
        "Weight": np.bincount(parent, own.weight),
        "Observed": np.where(above.weight > 0, above.mean, np.nan),
        "Credibility": q,
        "Premium": by_sector,
    }
    parameters = Table.of_figures(
        [
            (msg("Collective mean"), collective, "number"),
            (msg("Within variance"), own.within, "number"),
            (msg("Variance between the groups of a sector"), max(among_groups, 0), "number"),
            (msg("Variance between sectors"), max(among_sectors, 0), "number"),
        ],
        title=msg("Structure parameters"),
    )
    title, shown = msg("Jewell's hierarchical credibility"), np.argsort(own.weight)[chart_positions(len(first))]
    labels = {"Sector": sector[first].labels(), "Group": group[first].labels()}
    return Result(
        title=title,
        parts={
            "summary": Table.of(labels | figures, title=title, formats=_FORMATS),
            "sectors": Table.of(sector_figures, title=msg("Premiums by sector"), formats=_FORMATS),
            "parameters": parameters,
            "collective": collective,
            "plot": Table.of({name: column[shown] for name, column in figures.items()}, formats=_FORMATS),
        },
        notes=(*history.notes, *_notes(group[first], among_groups, among_sectors)),
        charts=(
            premium_chart(len(first), "Group"),
            Chart("column", msg("Premiums by sector"), "sectors", "Sector", ("Observed", "Premium")),
        ),
    )


def _notes(groups: Factor, among_groups: float, among_sectors: float) -> list[str]:
    shared = [groups.levels[at] for at in np.flatnonzero(np.bincount(groups.codes) > 1)]
    cases = [
        (
            among_groups <= 0,
            warning(
                "no_group_variance", "The variance between groups is not above zero: each pays its sector's premium."
            ),
        ),
        (
            among_sectors <= 0,
            warning(
                "no_sector_variance", "The variance between sectors is not above zero: no sector has any credibility."
            ),
        ),
        (
            bool(shared),
            warning(
                "group_in_several_sectors",
                "These groups are in several sectors, and count apart in each: {names}.",
                names=listed(shared),
            ),
        ),
    ]
    return [note for applies, note in cases if applies]
