"""Capping large losses and spreading the excess back, so that the total cost is kept."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.samples import as_sample, chart_positions, check_between
from xl_actuarial.pricing.slips.amounts import giant_losses


@dataclass(frozen=True, kw_only=True, eq=False)
class Capping(Result):
    """`capped` is min(loss, threshold), `excess` the rest, and `spread` = capped x `factor` adds up to the losses."""

    threshold: float
    capped: Vector
    excess: Vector
    spread: Vector
    factor: float


def cap_losses(losses: ArrayLike, threshold: float, *, exposure: float | None = None) -> Capping:
    """Cap each loss. The excess returns pro rata (`factor`) or, given the total exposure, as a flat `load` per unit."""
    values = as_sample(losses, "losses", "non_negative")
    check_between(threshold, "threshold", 1e-30)
    if not values.any():
        raise InputError("All the losses are zero. Select the cells that hold the claim costs.")
    capped = np.minimum(values, threshold)
    excess = values - capped
    factor = float(values.sum() / capped.sum())
    spread = capped * factor
    large = int(np.count_nonzero(excess))
    figures: list[tuple[str, float, Format]] = [
        (msg("Threshold"), threshold, "amount"),
        (msg("Number of losses"), len(values), "count"),
        (msg("Losses above the threshold"), large, "count"),
        (msg("Share of losses above the threshold"), large / len(values), "percent"),
        (msg("Total of the losses"), values.sum(), "amount"),
        (msg("Total after capping"), capped.sum(), "amount"),
        (msg("Total excess"), excess.sum(), "amount"),
        (msg("Excess as a share of the total"), excess.sum() / values.sum(), "percent"),
        (msg("Spreading factor"), factor, "factor"),
        (msg("Standard deviation before capping"), values.std(), "amount"),
        (msg("Standard deviation after spreading"), spread.std(), "amount"),
    ]
    parts: dict[str, Part] = {"factor": factor, "excess": float(excess.sum())}
    if exposure is not None:
        check_between(exposure, "exposure", 1e-30)
        parts["load"] = load = float(excess.sum() / exposure)
        figures.append((msg("Excess per unit of exposure"), load, "amount"))
    columns = {"Loss": values, "Capped": capped, "Excess": excess, "After spreading": spread}
    formats: dict[str, Format] = dict.fromkeys(columns, "amount")

    def curve() -> Table:
        rows = np.argsort(values)[chart_positions(len(values))]
        return Table.of({name: column[rows] for name, column in columns.items()}, formats=formats)

    title = msg("Capping of large losses")
    return Capping(
        title=title,
        parts={
            "summary": Table.of_figures(figures, title=title),
            "losses": Table.of(columns, title=msg("Losses after capping"), formats=formats),
            "curve": curve,
            **parts,
        },
        notes=tuple(giant_losses(values))
        if large
        else (information("nothing_capped", "No loss is above the threshold, so nothing was capped."),),
        charts=(Chart("curve", msg("Losses after capping"), "curve", "Loss", ("Capped", "After spreading")),),
        threshold=threshold,
        capped=capped,
        excess=excess,
        spread=spread,
        factor=factor,
    )
