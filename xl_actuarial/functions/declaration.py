"""The declaration of a worksheet function. Every host is generated from it."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import SimpleNamespace
from typing import Any, Literal, TypeAlias, get_args, get_type_hints

from xl_actuarial.core.resources import resource_folder
from xl_actuarial.core.result import Allowance, Result
from xl_actuarial.functions.kinds import Kind
from xl_actuarial.functions.set_aside import ALLOWANCE_HELP
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.inputs.values.cells import to_number
from xl_actuarial.inputs.values.context import READING_HELP, Reading

Menu: TypeAlias = Literal[
    "chain_ladder",
    "autoregressive",
    "factorial",
    "loss_ratio",
    "mixed",
    "stochastic",
    "regulatory",
    "checks",
    "comparison",
    "accounts",
    "describe",
    "glm",
    "segment",
    "large_losses",
    "credibility",
    "health_profitability",
    "group_health",
    "topup_health",
    "workers_comp",
    "data",
]

COMMON_OPTIONS = {"language": "en or fr: the language of notes and errors. Default: that of the add-in."}


class Single(str):
    """The help of an output that is one value. When it is refused, the cell shows an error and nothing spills."""


COMMON_OUTPUTS = {
    "notes": "The warnings, then what was assumed; or the reason for a refusal.",
    "status": Single("OK, or the number of warnings and the first of them, or the reason for a refusal."),
}
"""Every function that has outputs has these, and they never fail."""

AUDIT_LIST = {"audit": "Every row that was set aside or changed, with the reason."}
AUDIT_OUTPUTS = {**AUDIT_LIST, "rows_set_aside": Single("The number of rows set aside, apart from outliers.")}
"""For a calculation that goes on without its faulty rows. They bring the option max_set_aside."""


@dataclass(frozen=True)
class Argument:
    """A data argument. It goes to the method's parameter of the same name."""

    name: str
    kind: Kind
    help: str
    optional: bool = False


@dataclass(frozen=True)
class Sample:
    """A file of examples/ as an argument of an example, or one of its columns with its header."""

    file: str
    column: str | None = None

    def cells(self) -> list[list[Any]]:
        """What the range would hold in Excel."""
        rows = read_source(resource_folder("examples") / self.file).grid()
        grid = [[_as_typed(cell) for cell in row] for row in rows]
        return grid if self.column is None else [[row[grid[0].index(self.column)]] for row in grid]


def _as_typed(cell: Any) -> Any:
    """Codes with a leading zero stay text, as in a sheet kept with care."""
    number = None if re.fullmatch(r"0\d+", str(cell)) else to_number(cell)
    return (cell or None) if number is None else number


@dataclass(frozen=True, kw_only=True, eq=False)
class Function:
    """NAME(arguments..., [output], [options]) over a Python method that returns a Result.

    `outputs` and `options` map names to their help; an option is a keyword of the method, read by its annotation.
    `single` names the output of a function that returns one number and takes no `output`. `example` holds the data
    arguments of a quick call, which the tests run in every host. `sheet` lists the outputs that a ribbon or report
    sheet shows, in order. A function without a `menu` has no ribbon button.
    """

    name: str
    method: Callable[..., Result]
    title: str
    help: str
    menu: Menu | None
    arguments: tuple[Argument, ...]
    outputs: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)
    single: str | None = None
    example: tuple[Any, ...]
    example_options: str | None = None
    sheet: tuple[str, ...] = ("summary",)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names of the worksheet arguments, in order."""
        return (*(argument.name for argument in self.arguments), *(() if self.single else ("output",)), "options")

    @cached_property
    def required(self) -> frozenset[str]:
        return frozenset(argument.name for argument in self.arguments if not argument.optional)

    @cached_property
    def output_help(self) -> Mapping[str, str]:
        return {} if self.single else {**self.outputs, **COMMON_OUTPUTS} | dict(self.outputs)

    @cached_property
    def reading_options(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(option for argument in self.arguments for option in argument.kind.options))

    @cached_property
    def option_help(self) -> Mapping[str, str]:
        reading = {key: READING_HELP[key] for key in self.reading_options}
        allowance = {"max_set_aside": ALLOWANCE_HELP} if "rows_set_aside" in self.outputs else {}
        return {**self.options, **reading, **COMMON_OPTIONS, **allowance}

    @cached_property
    def annotations(self) -> Mapping[str, Any]:
        """The type of every parameter of the method, of the keywords that it passes on, and of the reading options."""
        # Methods name pd.DataFrame without importing pandas.
        hints = get_type_hints(self.method, localns={"pd": SimpleNamespace(DataFrame=object)})
        for parameter in inspect.signature(self.method).parameters.values():
            if parameter.kind is parameter.VAR_KEYWORD:
                hints |= get_type_hints(get_args(hints.pop(parameter.name))[0])
        reading = get_type_hints(Reading)
        shared = {"language": Literal["en", "fr"], "max_set_aside": Allowance}
        return {**hints, **{key: reading[key] for key in self.reading_options}, **shared}

    def example_call(self, output: str | None = None) -> list[Any]:
        """The example as the full list of worksheet arguments."""
        data = [value.cells() if isinstance(value, Sample) else value for value in self.example]
        data += [None] * (len(self.arguments) - len(data))
        return [*data, *(() if self.single else (output,)), self.example_options]
