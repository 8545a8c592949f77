"""What a template is made of. Parts refer to each other by their defined names, which are the same in each language."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from xl_actuarial.core.result import Chart
from xl_actuarial.functions.declaration import Sample

AMOUNT, MONEY, FACTOR, PERCENT, RATE, DATE = "#,##0", "#,##0.00", "0.0000", "0.0%", "0.00%", "yyyy-mm-dd"
TEXT = "@"
"""The style of a line whose value is long text: it takes the width of the page, and has no hint."""
STATUS = "status"
"""The style of a line of warnings: small print across the page, shaded unless there are none."""


@dataclass(frozen=True)
class Formula:
    """Plain Excel without its equals sign. `compute` gives the value to store, from the value of each name."""

    text: str
    compute: Callable[[Any], Any]


@dataclass(frozen=True)
class Call:
    """A worksheet function on names and other calls, with None for no argument. `call["se"]` is another output."""

    function: str
    arguments: "tuple[str | Call | Formula | None, ...]"
    options: str
    output: str = "summary"

    def __getitem__(self, output: str) -> "Call":
        return replace(self, output=output)

    @property
    def text(self) -> str:
        arguments = [given.text if isinstance(given, Call | Formula) else given or '""' for given in self.arguments]
        return f'{self.function}({",".join(arguments)},"{self.output}",{self.options})'


@dataclass(frozen=True)
class Pick:
    """One cell of a table, by the label of its row and the header of its column. It does not read the spill."""

    call: Call
    row: str
    column: str


@dataclass(frozen=True)
class Heading:
    """With `ends_print`, what follows is for the screen alone, and what comes before is printed on one page."""

    text: str
    ends_print: bool = False


@dataclass(frozen=True)
class Step:
    """What to do on a sheet, beside a link to it."""

    page: str
    text: str


@dataclass(frozen=True)
class Field:
    """One input cell."""

    name: str
    label: str
    example: Any = None
    hint: str = ""
    choices: Sequence[Any] = ()
    style: str = "General"


@dataclass(frozen=True)
class Headline:
    """One calculated cell."""

    name: str
    label: str
    source: Call | Pick | Formula
    style: str = AMOUNT
    hint: str = ""


@dataclass(frozen=True)
class Plot:
    """A chart of the Spill that `chart.output` names, with room for `points` rows: the first, or else the `last`."""

    chart: Chart
    points: int
    last: bool = False


@dataclass(frozen=True)
class Excerpt:
    """Columns of a Spill of another page. `rows` is how many of its last to show, down to its total, or which ones."""

    title: str
    spill: str
    headers: Sequence[str]
    rows: int | Sequence[int]


@dataclass(frozen=True)
class Block:
    """A range to paste or type in. `headers` stand above it; without them, its first row holds the user's own."""

    name: str
    title: str
    example: Sample | Call | Sequence[Sequence[Any]]
    rows: int
    columns: int
    headers: Sequence[str] = ()
    style: str = "General"
    choices: Mapping[int, Sequence[Any]] = field(default_factory=dict)
    width: int = 13


@dataclass(frozen=True)
class Spill:
    """A table that grows downwards. Only the last of a page has room for more columns.

    Where columns are `shifting` with the data, number formats follow their headers instead of their places.
    `formats` replaces, by header, those that the table proposes.
    """

    name: str
    title: str
    call: Call
    shifting: bool = False
    formats: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Alert:
    """A red message on the page, and a mention on the first one, while `condition` holds."""

    condition: str
    text: str


Line: TypeAlias = str | Heading | Step | Field | Headline | Plot | Excerpt
Band: TypeAlias = Block | Spill


@dataclass(frozen=True)
class Page:
    """`lines` from the top, then `bands` side by side, so that nothing stands below a range that can grow.

    An `optional` page needs data that the headline figures do not, so the first page does not repeat its alerts.
    """

    name: str
    title: str
    lines: Sequence[Line] = ()
    bands: Sequence[Band] = ()
    alerts: Sequence[Alert] = ()
    optional: bool = False
    is_one_page: bool = False


Option: TypeAlias = str | Formula | Sequence[Formula]
"""The name of a Field, a value, or a list of values."""


@dataclass(frozen=True)
class Template:
    """`options` are ranges of keys and values, and `workings` columns of formulas, both on a hidden sheet."""

    title: str
    pages: Sequence[Page]
    options: Mapping[str, Mapping[str, Option]]
    workings: Mapping[str, Sequence[Formula]] = field(default_factory=dict)


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def constant(text: str) -> Formula:
    return Formula(quoted(text), lambda _: text)


def copy_of(name: str, row: int | None = None) -> Formula:
    """A Field, or one row of a Block of one column. A blank stays blank, where a bare reference would give 0."""
    cell = name if row is None else f"INDEX({name},{row + 1})"

    def compute(values: Any) -> Any:
        value = values[name] if row is None else values.cell(name, row)
        return "" if value is None else value

    return Formula(f'IF({cell}="","",{cell})', compute)
