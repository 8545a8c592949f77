"""What a reader may need beyond the cells of its own argument."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from xl_actuarial.core.triangle import Extent, Triangle


class Reading(TypedDict, total=False):
    """The options that say how to read cells. They never reach a method."""

    incremental: bool
    header: bool
    origins: bool
    layout: Literal["ages", "calendar", "transposed", "long"]
    origin_order: Literal["oldest_first", "newest_first"]
    origin_column: str
    age_column: str
    amount_column: Sequence[str]
    case_reserves: bool
    valued_at: str
    part_year: Extent
    last_premium: Extent
    prior_reserve: float
    decimal: Literal["point", "comma"]
    date_order: Literal["dmy", "mdy"]
    encoding: str
    time_zone: str


READING_HELP = {
    "incremental": "true if the triangles hold each period's amounts. Default: cumulative.",
    "header": "Whether the first row holds labels. Default: read from the cells.",
    "origins": "Whether the first column holds the origins. Default: read from the cells.",
    "layout": "Columns are ages, calendar periods or origins; long is one row per cell. Default: read from the cells.",
    "origin_order": "The order of the rows of a triangle. Default: read from its labels, or from its outline.",
    "origin_column": "In long form, the header of the origins.",
    "age_column": "In long form, the header of the ages or of the valuation dates.",
    "amount_column": "In long form, the header of the amounts: one per triangle, in the order of the arguments.",
    "case_reserves": "true if the range given as incurred holds case reserves. Default: read from its header.",
    "valued_at": "The valuation date, if the latest diagonal is partial. Default: read from the labels.",
    "part_year": "Whether an unfinished origin is reserved to date or in full. Default: full; to_date if partial.",
    "last_premium": "Whether the premium of that origin is earned to date or in full. Default: read from its size.",
    "prior_reserve": "The reserve of a first row that pools older origins. Default: none, with a warning.",
    "decimal": "The decimal mark of numbers written as text. Default: read from the cells.",
    "date_order": "Whether dates written as text start with the day or the month. Default: read from the cells.",
    "encoding": "The encoding of a text file, such as cp1256. Default: Unicode, or else cp1252.",
    "time_zone": "The zone that dates a Parquet file's times, such as Europe/Paris. Default: the file's, or else UTC.",
}
TEXT_OPTIONS = ("decimal", "date_order", "encoding", "time_zone")


@dataclass
class Context:
    """One call's reading options, the first triangle read so far, and notes for the result.

    `row_order` gives, for each origin of that triangle, its position among the rows as the user laid them out.
    """

    options: Reading = field(default_factory=Reading)
    triangle: Triangle | None = None
    notes: list[str] = field(default_factory=list)
    row_order: Sequence[int] = ()
    triangles_read: int = 0

    def get(self, option: str) -> Any:
        return self.options.get(option)
