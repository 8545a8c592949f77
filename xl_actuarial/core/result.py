"""What every method returns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, cast

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import Finding, as_finding, in_order, information, status_of, warnings_of
from xl_actuarial.core.messages import listed
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label

if TYPE_CHECKING:
    import pandas as pd

Output: TypeAlias = Table | float | str
Part: TypeAlias = Output | Callable[[], Output]
"""An output, or a function that builds it when it is asked for."""
Allowance: TypeAlias = int | Literal["all"]
_NOT_ACCEPTED = "set_aside_not_accepted"


@dataclass(frozen=True)
class Chart:
    """A chart of columns of one table output, drawn natively in reports and on ribbon sheets.

    `y` empty means every column after `x`. `lines` names further columns drawn as lines over columns or points.
    "line" spaces its x values evenly, as labels; "curve" and "scatter" place them on a number axis.
    """

    kind: Literal["column", "stacked", "bar", "line", "curve", "scatter"]
    title: str
    output: str
    x: Label
    y: tuple[Label, ...] = ()
    lines: tuple[Label, ...] = ()
    x_title: str = ""
    y_title: str = ""

    def series(self, table: Table) -> tuple[Label, ...]:
        return self.y or tuple(h for h in table.headers[table.headers.index(self.x) + 1 :] if h not in self.lines)


def _advice(count: int) -> list[Finding]:
    text = information(
        "set_aside_not_accepted",
        "A single value would lack the rows set aside. Fix them, or accept that with max_set_aside={count}.",
        count=count,
    )
    return [text] if count else []


class _Notes:
    """The field `notes`. Its findings are worked out when first read, so a fit whose notes nobody reads costs none."""

    def __set__(self, result: "Result", notes: Iterable[str]) -> None:
        vars(result).update(_given=tuple(notes), _findings=None)

    def __get__(self, result: "Result | None", owner: type) -> Any:
        if result is None:
            return ()
        state = vars(result)
        if state["_findings"] is None:
            notes = [note for note in result.all_notes(state["_given"]) if as_finding(note).code != _NOT_ACCEPTED]
            state["_findings"] = in_order([*notes, *_advice(result.unaccepted_rows)])
        return state["_findings"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """Named outputs, of which "summary" is the default, with their notes. These become findings, warnings first.

    A calculation that goes on without its faulty rows counts them in the output "rows_set_aside". `max_set_aside` is
    how many of them the user has accepted.
    """

    title: str
    parts: Mapping[str, Part] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = cast(Any, _Notes())
    charts: tuple[Chart, ...] = field(default=(), repr=False)
    max_set_aside: Allowance = field(default=0, repr=False)

    def all_notes(self, given: tuple[str, ...]) -> Iterable[str]:
        """The notes that the method gave, and those that a kind of result adds."""
        return given

    def has_answered(self, note: str) -> bool:
        """Whether a note from reading the arguments need not be added to this result."""
        return note in self.notes

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The notes, typed so that their code and grade can be read."""
        return cast(tuple[Finding, ...], self.notes)

    @property
    def unaccepted_rows(self) -> int:
        """The number of rows set aside if that is more than were accepted, and otherwise 0."""
        if self.max_set_aside == "all" or "rows_set_aside" not in self.parts:
            return 0
        count = int(self.number("rows_set_aside"))
        return count if count > self.max_set_aside else 0

    @property
    def warnings(self) -> tuple[Finding, ...]:
        return warnings_of(self.notes)

    @cached_property
    def status(self) -> str:
        return status_of(self.notes)

    def all_parts(self) -> Mapping[str, Part]:
        return self.parts

    def output(self, name: str = "summary") -> Output:
        """One output by the name that the worksheet function uses."""
        if name == "status":
            return self.status
        parts = self.all_parts()
        if name not in parts:
            raise InputError(
                'The output "{name}" is not available with these inputs. Choose one of: {valid}.',
                name=name,
                valid=listed([*parts, "notes", "status"], 60),
            )
        part = parts[name]
        return part() if callable(part) else part

    def table(self, name: str = "summary") -> Table:
        output = self.output(name)
        if not isinstance(output, Table):
            raise InputError('The output "{name}" is a single value, not a table.', name=name)
        return output

    def number(self, name: str) -> float:
        output = self.output(name)
        if isinstance(output, Table | str):
            raise InputError('The output "{name}" is not a single number.', name=name)
        return float(output)

    def to_frame(self, output: str = "summary") -> "pd.DataFrame":
        return self.table(output).to_frame()
