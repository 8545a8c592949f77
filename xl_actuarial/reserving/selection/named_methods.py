"""The reserving methods by name, run on one set of inputs and options."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, translate
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.reserving.basics.triangle_pairs import dated_like
from xl_actuarial.reserving.methods.against_paid import aligned
from xl_actuarial.reserving.selection.method_table import METHODS as METHODS
from xl_actuarial.reserving.selection.method_table import PATTERN as PATTERN
from xl_actuarial.reserving.selection.method_table import MethodOptions as MethodOptions


def method_name(text: Any) -> str | None:
    """The key of METHODS for a name or a title in either language, whatever its case, spaces and hyphens."""
    return _spellings().get(_letters(text))


def _letters(text: Any) -> str:
    return "".join(filter(str.isalnum, str(text).casefold()))


@cache
def _spellings() -> dict[str, str]:
    return {
        _letters(spelling): name
        for name, method in METHODS.items()
        for spelling in (name, method.title, translate(method.title, "fr"))
    }


def method_names(texts: Sequence[Any], among: Sequence[str] = tuple(METHODS)) -> list[str]:
    names = []
    for text in texts:
        if (name := method_name(text)) is None or name not in among:
            raise InputError('"{text}" is not one of the methods: {valid}.', text=text, valid=listed(among, 60))
        names.append(name)
    return names


@dataclass(frozen=True, eq=False)
class Study:
    """The inputs and options that several methods share."""

    paid: Triangle
    incurred: Triangle | None = None
    premium: ArrayLike | None = None
    loss_ratio: ArrayLike | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        paid: TriangleLike,
        incurred: TriangleLike | None,
        premium: ArrayLike | None,
        loss_ratio: ArrayLike | None,
        options: Mapping[str, Any],
    ) -> "Study":
        if unknown := [key for key in options if key not in MethodOptions.__annotations__]:
            valid = listed(list(MethodOptions.__annotations__), 60)
            raise InputError('Unknown option "{key}". The options are: {valid}.', key=unknown[0], valid=valid)
        if loss_ratio is not None and premium is None:
            raise InputError("A loss ratio needs the premium. Give both, or neither.")
        paid = as_triangle(paid)
        return cls(
            paid, None if incurred is None else dated_like(paid, as_triangle(incurred)), premium, loss_ratio, options
        )

    @property
    def counts(self) -> Any:
        return self.options.get("counts")

    def lacks(self, name: str) -> list[str]:
        """The inputs that a method needs and that were not given."""
        method = METHODS[name]
        return [key for key in method.inputs if key not in method.optional and getattr(self, key) is None]

    def allowed(self, among: Sequence[str] = tuple(METHODS)) -> list[str]:
        return [name for name in among if not self.lacks(name)]

    def idle_options(self, names: Sequence[str]) -> list[str]:
        """A note of the options that none of these methods takes. Each method speaks for the pattern options."""
        taken = {"model", *PATTERN, *(key for name in names for key in (*METHODS[name].options, *METHODS[name].inputs))}
        idle = [key for key in self.options if key not in taken]
        return (
            [warning("option_without_effect", "None of these methods uses the options {keys}.", keys=listed(idle, 20))]
            if idle
            else []
        )

    def matching_incurred(self) -> Triangle | None:
        """The incurred triangle, if there is one. It is refused unless it has the origins and the date of paid."""
        if self.incurred is not None:
            aligned(self.paid, self.incurred)
        return self.incurred

    def evidence(self) -> dict[str, Any]:
        """What the reviewer's checks read, as fields of Reserves: a method on paid alone is held against it too."""
        found: dict[str, Any] = {} if self.incurred is None else {"incurred": self.incurred}
        if self.premium is not None:
            with suppress(InputError):  # The methods that need the premium report its faults.
                found["premium"] = per_origin(self.premium, self.paid, "premium")
        return found

    def run(self, name: str) -> Reserves:
        """One method. It says so if it ignores pattern options, since its reserve then differs in kind."""
        method = METHODS[name]
        if missing := self.lacks(name):
            raise InputError("Needs {inputs}.", inputs=listed(missing))
        taken = {key: value for key, value in self.options.items() if key in method.options}
        result = method.compute(*(getattr(self, key) for key in method.inputs), **taken)
        ignored = [key for key in self.options if key in PATTERN and key not in taken]
        notes = (
            (information("options_not_used", "Does not use the options {keys}.", keys=listed(ignored, 20)),)
            if ignored
            else ()
        )
        # A method's own premium is that of the accidents it covers, which differs in a part year.
        evidence: dict[str, Any] = self.evidence() | ({} if result.premium is None else {"premium": result.premium})
        return replace(result, title=method.title, notes=(*notes, *result.notes), **evidence)

    def attempt(self, name: str) -> Reserves | InputError:
        """The result of a method, or the reason why it cannot run."""
        try:
            return self.run(name)
        except InputError as error:
            return error
