"""How well predictions rank risks: lift and Gini. Equal predictions stay together, so row order plays no part."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.pricing.glm.model.statistics import ratio

_CURVE_POINTS = 50


@dataclass(frozen=True)
class Ranking:
    """Totals of volume, observed and predicted response, by increasing prediction per unit of volume."""

    volume: Vector
    observed: Vector
    predicted: Vector

    @classmethod
    def of(cls, volume: Vector, observed: Vector, predicted: Vector) -> "Ranking":
        # Single precision absorbs the rounding of rate x exposure / exposure.
        with np.errstate(over="ignore"):
            ranks = np.unique((predicted / volume).astype(np.float32), return_inverse=True)[1]
        return cls(*(_totals(ranks, values) for values in (volume, observed, predicted)))

    def grouped(self, groups: int) -> "Ranking":
        """At most this many groups of about equal volume."""
        middles = (np.cumsum(self.volume) - self.volume / 2) / self.volume.sum()
        ranks = np.unique(np.minimum(middles * groups, groups - 1).astype(int), return_inverse=True)[1]
        return Ranking(*(_totals(ranks, values) for values in (self.volume, self.observed, self.predicted)))

    @property
    def gini(self) -> float:
        """One less twice the area under the ordered Lorenz curve."""
        heights = np.cumsum(self.observed) - self.observed / 2
        return 1 - 2 * ratio(float(self.volume @ heights), float(self.volume.sum() * self.observed.sum()))

    def lift_table(self, groups: int) -> Table:
        parts, volume = self.grouped(groups), float(self.volume.sum())
        mean = float(self.observed.sum()) / volume
        columns = {
            "Group": range(1, len(parts.volume) + 1),
            "Exposure": parts.volume,
            "Observed": parts.observed / parts.volume,
            "Predicted": parts.predicted / parts.volume,
            "Lift": parts.observed / parts.volume * ratio(1, mean),
        }
        total = {"Exposure": volume, "Observed": mean, "Predicted": self.predicted.sum() / volume}
        return Table.of(columns, title=msg("Lift"), formats={"Exposure": "count"}, total=total)

    def lorenz_table(self) -> Table:
        parts = self.grouped(_CURVE_POINTS)
        volume, observed = (
            np.append(0, np.cumsum(v)) / (np.cumsum(v)[-1] or np.nan) for v in (parts.volume, parts.observed)
        )
        columns = {"Share of exposure": volume, "Share observed": observed, "No ranking": volume}
        return Table.of(columns, title=msg("Ordered Lorenz curve"), formats=dict.fromkeys(columns, "percent"))


LIFT_CHART = Chart(
    "column",
    msg("Lift: observed against predicted"),
    "lift",
    "Group",
    ("Observed",),
    ("Predicted",),
    x_title=msg("Lowest to highest prediction"),
)
LORENZ_CHART = Chart(
    "curve", msg("Ordered Lorenz curve"), "lorenz", "Share of exposure", x_title=msg("Share of exposure")
)


def check_groups(groups: int) -> None:
    if not 3 <= groups <= 100:
        raise InputError("groups must lie between 3 and 100.")


def _totals(ranks: Indices, values: Vector) -> Any:
    return np.bincount(ranks, values)
