"""A triangle: amounts by origin and age, with what their calendar means for a projection."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.calendar import Calendar, check_valuation, find_calendar, starts_pooled
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.origin_grid import OriginGrid
from xl_actuarial.core.origin_grid import per_origin as per_origin
from xl_actuarial.core.types import Indices, Mask, Matrix, Vector

if TYPE_CHECKING:
    import pandas as pd

Extent: TypeAlias = Literal["to_date", "full"]


@dataclass(frozen=True, eq=False, init=False)
class Triangle(OriginGrid):
    """One row per origin, oldest first, and one column per age. Any outline will do: each origin's age is its own.

    `values` may be an array with NaN, or rows of unequal length with None. Labels default to 1, 2, 3...

    The labels give the calendar. The keywords say what they cannot:

    valued_at      the valuation date, where it falls before the end of the latest diagonal
    part_year      whether an origin period that is not over is reserved "to_date" or in "full"
    last_premium   whether its premium is given for the "full" period or earned "to_date"
    pooled         whether the first row pools older origins, as its label says by default
    prior_reserve  the reserve of that row
    """

    notes: tuple[str, ...]
    valued_at: dt.date | None
    part_year: Extent | None
    last_premium: Extent | None
    pooled: bool | None
    prior_reserve: float | None

    def __init__(
        self,
        values: Any,
        origins: Sequence[Any] | None = None,
        ages: Sequence[Any] | None = None,
        notes: Sequence[str] = (),
        *,
        valued_at: dt.date | None = None,
        part_year: Extent | None = None,
        last_premium: Extent | None = None,
        pooled: bool | None = None,
        prior_reserve: float | None = None,
    ) -> None:
        super().__init__(values, origins, ages)
        vars(self).update(
            notes=tuple(notes),
            valued_at=valued_at,
            part_year=part_year,
            last_premium=last_premium,
            pooled=pooled,
            prior_reserve=prior_reserve,
        )
        if not {self.part_year, self.last_premium} <= {None, "to_date", "full"}:
            raise InputError("part_year and last_premium are to_date or full.")
        if self.valued_at is not None:
            check_valuation(self.clock, self.valued_at)

    @classmethod
    def from_incremental(
        cls,
        values: Any,
        origins: Sequence[Any] | None = None,
        ages: Sequence[Any] | None = None,
        notes: Sequence[str] = (),
    ) -> "Triangle":
        """Accumulate increments. A blank before an origin's latest increment leaves its total unknown."""
        steps = cls(values, origins, ages, notes)
        if steps.gaps.any():
            raise InputError(
                "The increment at {place} is blank, so the later totals are unknown. Enter it, or 0 for no payment.",
                place=steps.place(*np.argwhere(steps.gaps)[0]),
            )
        return replace(steps, values=np.where(steps.observed, np.nancumsum(steps.values, axis=1), np.nan))

    @cached_property
    def gaps(self) -> Mask:
        """Past cells without a value, such as missing early history. A pooled row has none."""
        gaps = ~(self.observed | self.future)
        gaps[: self.has_pooled_row] = False
        return gaps

    @cached_property
    def has_pooled_row(self) -> bool:
        """Whether the first row pools older origins."""
        return len(self.origins) > 1 and (starts_pooled(self.origins) if self.pooled is None else self.pooled)

    @cached_property
    def clock(self) -> Calendar:
        """The calendar. Where the labels give no dates, it counts from the first origin."""
        columns = tuple(self.latest_age.tolist())
        return find_calendar(self.origins, self.ages, columns, self.has_pooled_row, self.valued_at)

    @property
    def dates(self) -> Calendar | None:
        """The calendar, or None if the origins are not dated."""
        return self.clock if self.clock.is_dated else None

    @property
    def ages_per_origin(self) -> int:
        """Columns that an origin is ahead of the next one: 1 as a rule, 4 for yearly origins with quarterly ages."""
        return round(self.clock.months / self.clock.step)

    @property
    def calendar(self) -> Indices:
        """The calendar period of every cell, in columns: 0 on the latest diagonal, 1 for the next, negative before."""
        return self.clock.periods

    @property
    def off_diagonal(self) -> Mask:
        """Origins whose last observation is older than the latest diagonal."""
        return self.clock.off_diagonal

    @property
    def is_partial(self) -> bool:
        """Whether the latest amounts were valued before the ages of their columns."""
        return self.valued_at is not None and self.clock.cut is not None

    @cached_property
    def partial(self) -> Mask:
        """The cells of a partial latest diagonal."""
        return np.asarray((np.arange(self.shape[1]) == self.latest_age[:, None]) & (self.clock.shortfall > 0)[:, None])

    @property
    def ahead(self) -> Mask:
        """The cells whose age is still to be reached."""
        return self.future | self.partial if self.is_partial else self.future

    @cached_property
    def is_to_date(self) -> bool:
        """Whether an origin period is not over, and its reserve covers only the part that has elapsed.

        That is the default on a partial diagonal, where no older origin shows how the rest of the period develops.
        """
        if not self.clock.has_part_origin:
            return False
        return self.part_year == "to_date" if self.part_year else self.is_partial

    @property
    def covered(self) -> Vector:
        """The share of each origin period that its reserve covers."""
        return self.clock.earned if self.is_to_date else np.ones(self.shape[0])

    def to_date(self, completed: Matrix) -> Matrix:
        """A square projected for whole origin periods, less the accidents that are not covered."""
        if not self.is_to_date:
            return completed
        share = np.minimum(self.covered[:, None] / np.minimum(self.clock.ages / self.clock.months, 1.0), 1.0)
        return np.where(self.ahead, completed * share, completed)

    def periods_per_year(self, stated: int | None = None) -> tuple[int, list[str]]:
        """The columns in a year, as stated or as the labels show, and a note if that is assumed."""
        if stated is not None:
            if not 1 <= stated <= 366:
                raise InputError("ages_per_year is 1 for yearly ages, 4 for quarterly or 12 for monthly ones.")
            return stated, []
        assumed = information(
            "year_assumed", "One origin period is taken as one year. If it is not, give ages_per_year."
        )
        return round(12 / self.clock.step), [] if self.clock.is_timed else [assumed]

    def require_regular(self, method: str, *, same_grain: bool = False) -> None:
        """Refuse a triangle without one latest diagonal, for methods that work by calendar period."""
        if self.off_diagonal.any():
            raise InputError(
                "{method} needs every origin valued at the same date, and origin {origins} stops early. "
                "Fill in its latest amounts.",
                method=method,
                origins=self.named(self.off_diagonal),
            )
        if self.clock.uneven.any():
            column = int(self.clock.uneven.argmax())
            raise InputError(
                "{method} needs evenly spaced ages, and one is missing between {first} and {second}. Add its column.",
                method=method,
                first=self.ages[column],
                second=self.ages[column + 1],
            )
        if same_grain and self.ages_per_origin != 1:
            raise InputError(
                "{method} needs origins and ages of the same length, and here one origin spans {count} ages. "
                "Keep one age in {count}, so that both have the same grain.",
                method=method,
                count=self.ages_per_origin,
            )

    def warnings(self) -> tuple[str, ...]:
        """The notes from reading the triangle, and those on its outline. Every method passes them on."""
        notes = list(self.notes)
        if self.off_diagonal.any():
            notes.append(
                warning(
                    "stops_early",
                    "Origin {origins} stops before the latest diagonal and is projected from its own last value.",
                    origins=self.named(self.off_diagonal),
                )
            )
        if self.is_partial:
            notes.append(
                information(
                    "partial_diagonal",
                    "The latest diagonal is partial: it is valued at {day} (valued_at), before the end of its ages.",
                    day=self.clock.valuation,
                )
            )
        if self.gaps.any():
            notes.append(
                warning(
                    "blank_past_cells",
                    "Past cells are blank and were not used: {places}.",
                    places=self.places(self.gaps),
                )
            )
        return tuple(notes)


TriangleLike: TypeAlias = Union[Triangle, ArrayLike, "pd.DataFrame"]


def as_triangle(value: Any) -> Triangle:
    """A Triangle from itself, from a DataFrame with origins as its index, or from bare amounts."""
    if isinstance(value, Triangle):
        return value
    if not hasattr(value, "columns"):
        return Triangle(value)
    if len(value.columns) and str(value.columns[0]).strip().lower() == "origin":
        value = value.set_index(value.columns[0])
    return Triangle(value.to_numpy(na_value=np.nan), list(value.index), list(value.columns))
