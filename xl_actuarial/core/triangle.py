"""Cumulative amounts by origin and age, where NaN is unobserved and zero is an amount."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core import limits
from xl_actuarial.core.calendar import Calendar, check_valuation, find_calendar, starts_pooled
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices, Label, Mask, Matrix, Vector, as_label

if TYPE_CHECKING:
    import pandas as pd

Extent: TypeAlias = Literal["to_date", "full"]

# Squares and fourth powers of amounts enter the variances and must stay within floating point.
_LARGEST_AMOUNT = 1e30


@dataclass(frozen=True, eq=False, init=False)
class Triangle:
    """One row per origin, oldest first, and one column per age. Any outline will do: each origin's age is its own.

    `values` may be an array with NaN, or rows of unequal length with None. Labels default to 1, 2, 3...

    The labels give the calendar. The keywords say what they cannot:

    valued_at      the valuation date, where it falls before the end of the latest diagonal
    part_year      whether an origin period that is not over is reserved "to_date" or in "full"
    last_premium   whether its premium is given for the "full" period or earned "to_date"
    pooled         whether the first row pools older origins, as its label says by default
    prior_reserve  the reserve of that row
    """

    values: Matrix
    origins: tuple[Label, ...]
    ages: tuple[Label, ...]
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
        array = _as_matrix(values)
        array.flags.writeable = False
        vars(self).update(
            values=array,
            origins=_labels(origins, array.shape[0], msg("origins")),
            ages=_labels(ages, array.shape[1], msg("ages")),
            notes=tuple(notes),
            valued_at=valued_at,
            part_year=part_year,
            last_premium=last_premium,
            pooled=pooled,
            prior_reserve=prior_reserve,
        )
        self._check()

    def _check(self) -> None:
        too_large = np.abs(self.values) > _LARGEST_AMOUNT
        if too_large.any():
            place = self.place(*np.argwhere(too_large)[0])
            raise InputError("The amount at {place} is too large to be real. Fix that cell.", place=place)
        seen = self.observed.any(axis=1)
        if not seen.all():
            raise InputError(
                "Origin {origin} has no value. Enter 0 if it has no claims yet, or leave it out of the range.",
                origin=self.origins[int(seen.argmin())],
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

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.origins), len(self.ages)

    @cached_property
    def observed(self) -> Mask:
        return ~np.isnan(self.values)

    @cached_property
    def latest_age(self) -> Indices:
        """The column of each origin's last observation."""
        return self.shape[1] - 1 - self.observed[:, ::-1].argmax(axis=1)

    @cached_property
    def latest(self) -> Vector:
        return self.values[np.arange(self.shape[0]), self.latest_age]

    @cached_property
    def future(self) -> Mask:
        """The cells after each origin's last observation."""
        return np.arange(self.shape[1]) > self.latest_age[:, None]

    @cached_property
    def gaps(self) -> Mask:
        """Past cells without a value, such as missing early history. A pooled row has none."""
        gaps = ~(self.observed | self.future)
        gaps[: self.has_pooled_row] = False
        return gaps

    @cached_property
    def increments(self) -> Matrix:
        """Amounts of each period; NaN where this cell or the one before it is unobserved."""
        return np.diff(self.values, axis=1, prepend=0.0)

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

    def place(self, row: int, column: int) -> str:
        """A cell in the user's labels, for messages."""
        return msg("origin {origin}, age {age}", origin=self.origins[row], age=self.ages[column])

    def places(self, cells: Mask) -> str:
        """The first few of the marked cells, for messages."""
        found = np.argwhere(cells)
        return listed([self.place(row, column) for row, column in found[:5]], count=len(found), separator="; ")

    def named(self, origins: Mask) -> str:
        """The labels of the marked origins, for messages."""
        return listed([self.origins[row] for row in np.flatnonzero(origins)])

    def table(self, values: Any = None, *, title: str = "", style: Format = "amount") -> Table:
        """The triangle, or another array of its shape, under its labels."""
        shown = self.values if values is None else values
        return Table.of_matrix("Origin", self.origins, self.ages, shown, title=title, style=style)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.values.copy(), index=list(self.origins), columns=list(self.ages))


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


def per_origin(values: Any, triangle: Triangle, name: str) -> Vector:
    """One finite number per origin, from a sequence in the order of the origins or from a single number."""
    count = triangle.shape[0]
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("{name} must hold numbers only.", name=name) from None
    array = np.full(count, float(array)) if array.ndim == 0 else array.ravel()
    if array.size != count:
        raise InputError(
            "{name} has {size} values for {count} origins. Give one per origin.",
            name=name,
            size=array.size,
            count=count,
        )
    if not (np.abs(array) <= _LARGEST_AMOUNT).all():
        missing = triangle.named(~(np.abs(array) <= _LARGEST_AMOUNT))
        raise InputError("{name} has no usable value for origin {origins}. Fill it in.", name=name, origins=missing)
    return array


def _as_matrix(values: Any) -> Matrix:
    try:
        if not isinstance(values, np.ndarray):
            width = max(map(len, values), default=0)
            values = [[*row, *[None] * (width - len(row))] for row in values]
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("A triangle is rows of numbers, with None or NaN where nothing is observed.") from None
    if array.ndim != 2 or not array.size:
        raise InputError("The triangle is empty. Give one row of amounts per origin.")
    limits.check_limit(array.shape[0], limits.ORIGINS, msg("origins"))
    limits.check_limit(array.shape[1], limits.AGES, msg("ages"))
    return array


def _labels(given: Sequence[Any] | None, count: int, what: str) -> tuple[Label, ...]:
    if given is None:
        return tuple(range(1, count + 1))
    labels = tuple(map(as_label, given))
    if len(labels) != count:
        raise InputError("There are {size} labels for {count} {what}.", size=len(labels), count=count, what=what)
    if len(set(labels)) != count:
        repeated = next(label for label, times in Counter(labels).items() if times > 1)
        raise InputError("{label} appears twice among the {what}. Make the labels unique.", label=repeated, what=what)
    return labels
