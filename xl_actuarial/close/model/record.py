"""Everything that a close stores: its data and the user's choices. NaN and "" are blank cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from xl_actuarial.core.findings import Finding
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Grid, Mask, Matrix, Vector

FORMAT = 1
CURVE_YEARS = 30
TAIL_PERIODS = 100

BASES = {"Paid": msg("Paid"), "Incurred": msg("Incurred"), "Counts": msg("Claims")}
TAILS = {
    "none": msg("No tail"),
    "exponential": msg("Exponential"),
    "inverse_power": msg("Inverse power"),
    "bondy": msg("Bondy"),
}
CURVES = ("exponential", "inverse_power")
METHODS = (
    *(msg("Chain ladder, paid"), msg("Chain ladder, incurred"), msg("BF, paid"), msg("BF, incurred")),
    *(msg("Cape Cod, paid"), msg("Cape Cod, incurred"), msg("Expected loss ratio"), msg("Best estimate")),
)
SPARE = (msg("Other method 1"), msg("Other method 2"))
GRADES = {"warning": msg("Warning"), "information": msg("Note")}
SIGNATURES = (msg("Prepared by"), msg("Reviewed by"), msg("Approved by"))
LIMITS = {
    "amount": (-1e30, 1e30),
    "error": (0.0, 1e30),
    "factor": (1e-6, 1e6),
    "tail": (0.01, 100.0),
    "ratio": (0.0, 1e9),
    "years": (0.0, 100.0),
    "rate": (-0.49, 0.99),
    "correlation": (0.0, 1.0),
    "level": (0.01, 0.9999),
    "count": (1.0, 1000.0),
}
"""What each kind of input cell takes."""


@dataclass(frozen=True, eq=False)
class Development:
    """A triangle and the choices on it, by step from one age to the next.

    `tail_from` is the first step in the tail curves. `last` holds the previous close's factors, then its tail.
    """

    triangle: Triangle
    excluded: Mask
    averages: Sequence[str]
    factors: Vector
    last: Vector
    tail_choice: str = "none"
    tail_from: int = 0
    tail: float = np.nan
    reason: str = ""
    review: str = ""
    source_totals: Sequence[float] = ()

    @classmethod
    def of(cls, triangle: Triangle) -> "Development":
        """Volume averages of all origins, with nothing excluded and no tail."""
        origins, steps = triangle.shape[0], triangle.shape[1] - 1
        blank = np.full(steps + 1, np.nan)
        excluded = np.zeros((origins, steps), dtype=bool)
        return cls(triangle, excluded, ("volume",) * steps, blank[1:], blank, source_totals=totals_of(triangle))


def totals_of(triangle: Triangle) -> tuple[float, float]:
    """Of the latest amounts, and of all cells."""
    return float(triangle.latest.sum()), float(np.nansum(triangle.values))


@dataclass(frozen=True, eq=False)
class Opening:
    """The previous close, by origin of this one; zero for a new origin.

    The restated figures apply its choices to today's view of its data, and `rolled_ultimate` to today's data. `kept` is
    the share of each origin's exposure that it already covered.
    """

    reserve: Vector
    restated_paid: Vector
    restated_incurred: Vector
    restated_ultimate: Vector
    rolled_ultimate: Vector
    kept: Vector
    expected_paid: Vector
    expected_incurred: Vector


@dataclass(frozen=True, eq=False)
class Segment:
    """`bases` is keyed as BASES. `others` holds the best estimate's ultimates, then the spare methods'."""

    name: str
    bases: Mapping[str, Development]
    premium: Vector
    loss_ratio: Vector
    others: Matrix
    weights: Matrix
    typed: Vector
    reasons: Sequence[str]
    review: Sequence[str]
    source_premium: float
    se: float = np.nan
    payout_years: float = np.nan
    spare_names: Sequence[str] = SPARE
    opening: Opening | None = None

    @property
    def paid(self) -> Triangle:
        return self.bases["Paid"].triangle

    @property
    def known(self) -> Triangle:
        """Incurred, or paid where there is none."""
        return self.bases.get("Incurred", self.bases["Paid"]).triangle

    @property
    def has_premium(self) -> Mask:
        return self.premium > 0


@dataclass(frozen=True, eq=False)
class Close:
    """`findings` are those on the data. `dropped` holds the previous reserves of what has left the data.

    `rates` are spot rates by year, where a blank repeats the one before. `previous` is the previous valuation.
    """

    segments: Sequence[Segment]
    language: Language = "en"
    findings: Sequence[Finding] = ()
    sources: Sequence[tuple[str, str]] = ()
    by: str = ""
    reconciliation: Grid = field(default_factory=list)
    correlation: float = 0.5
    level: float = 0.95
    rates: Vector = field(default_factory=lambda: np.full(CURVE_YEARS, np.nan))
    signatures: Sequence[Sequence[str]] = (("", ""),) * len(SIGNATURES)
    previous: str = ""
    dropped: Sequence[tuple[str, float]] = ()

    @property
    def largest(self) -> Triangle:
        """The triangle that best shows the calendar, which all segments share."""
        return max((segment.paid for segment in self.segments), key=lambda triangle: triangle.values.size)

    @property
    def valuation(self) -> str:
        triangle = self.largest
        return triangle.dates.valuation.isoformat() if triangle.dates else str(triangle.origins[-1])

    @property
    def per_year(self) -> int:
        return max(self.largest.periods_per_year()[0], 1)

    @property
    def tail_length(self) -> int:
        """The periods after the last age over which payments are spread."""
        return min(max(40, 10 * self.per_year), TAIL_PERIODS)
