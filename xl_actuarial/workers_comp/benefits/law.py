"""Legal parameters by regime. A regime lists what it changes and inherits the rest from the one before it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import TypedDict

import numpy as np

from xl_actuarial.core.data import Data, DataLike, Dates, as_data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices
from xl_actuarial.workers_comp.benefits.parameters import CONTEXT_ONLY, PARAMETERS
from xl_actuarial.workers_comp.checks import one_of, within
from xl_actuarial.workers_comp.shipped import UNCHECKED, shipped


class RegimeChoice(TypedDict, total=False):
    """The options that choose one regime."""

    regime: str | None
    accident_date: str | None
    parameters: Mapping[str, float] | None


@dataclass(frozen=True, eq=False)
class Regime:
    name: str
    start: np.datetime64
    values: Mapping[str, float]

    def __getitem__(self, parameter: str) -> float:
        return self.values[parameter]

    def with_values(self, changes: Mapping[str, float] | None) -> "Regime":
        for parameter, value in (changes or {}).items():
            one_of("parameters", parameter, list(PARAMETERS))
            within(parameter, value, *PARAMETERS[parameter][1])
        changed = replace(self, values={**self.values, **(changes or {})})
        for low, high in (("disability_step_1", "disability_step_2"), ("wage_floor", "wage_ceiling")):
            if changed[low] > changed[high] and (changed[high] or high != "wage_ceiling"):
                raise InputError("In {regime}, {low} is above {high}. Fix one.", regime=self.name, low=low, high=high)
        return changed


@dataclass(frozen=True, eq=False)
class Law:
    """Regimes in order of their start."""

    regimes: tuple[Regime, ...]
    notes: tuple[str, ...]

    def named(self, name: str) -> Regime:
        """The regime of that name; "18-12" and "loi 18-12" find law_18_12."""
        exact = [regime for regime in self.regimes if plain_name(regime.name) == plain_name(name)]
        wanted = plain_name(name).removeprefix("loi")
        found = exact or [r for r in self.regimes if len(wanted) > 3 and plain_name(r.name).endswith(wanted)]
        if len(found) != 1:
            names = listed([regime.name for regime in self.regimes])
            raise InputError('There is no regime "{name}". The regimes are: {valid}.', name=name, valid=names)
        return found[0]

    def in_force(self, days: Dates) -> Indices:
        """The position of the regime of each day; -1 before the first."""
        return np.searchsorted(np.array([regime.start for regime in self.regimes]), days, side="right") - 1

    def choose(
        self,
        regime: str | None = None,
        accident_date: str | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> Regime:
        """By name, by date, or else the latest."""
        if regime is not None and accident_date is not None:
            raise InputError("Give either regime or accident_date, not both.")
        chosen = self.regimes[-1] if regime is None else self.named(regime)
        if accident_date is not None:
            (at,) = self.in_force(np.array([as_day(accident_date, "accident_date")]))
            if at < 0:
                raise InputError("No regime was in force on {day}. Check accident_date.", day=accident_date)
            chosen = self.regimes[at]
        return chosen.with_values(parameters)


def as_day(value: object, name: str) -> np.datetime64:
    """An option that holds a date, as 2014-12-31 or as Excel's serial number. A bare year is not a date."""
    text = str(value).strip()
    cell = float(text) if text.isascii() and text.isdigit() and len(text) == 5 else text
    day: np.datetime64 = Data({name: [cell]}).dates(name, strict=False)[0]
    if np.isnat(day):
        raise InputError('{name} must be a date such as 2014-12-31, not "{value}".', name=name, value=value)
    return day


def read_law(table: DataLike | None = None) -> Law:
    return _shipped_law() if table is None else _parse(as_data(table))


@cache
def _shipped_law() -> Law:
    return replace(_parse(shipped("legal_parameters")), notes=(UNCHECKED,))


def _parse(table: Data) -> Law:
    names = table.factor(table.require("regime")).labels()
    start, parameter = table.require("start", "début"), table.require("parameter", "paramètre")
    starts, keys = table.dates(start), table.factor(parameter).labels()
    value = table.require("value", "valeur")
    values = table.numbers(value)
    table.refuse(np.array([key not in PARAMETERS for key in keys]), parameter, msg("a name from LEGAL_PARAMETERS"))
    changes: dict[tuple[np.datetime64, str], dict[str, float]] = {}
    for row, (name, day, key, number) in enumerate(zip(names, starts, keys, values.tolist(), strict=True)):
        own, (least, most) = changes.setdefault((day, str(name)), {}), PARAMETERS[key][1]
        if key in own:
            table.refuse(np.arange(len(table)) == row, parameter, msg("a parameter that its regime has not set yet"))
        if not least <= number <= most:
            expected = msg("a number from {least:g} to {most:g}", least=least, most=most)
            table.refuse(np.arange(len(table)) == row, value, expected)
        own[key] = number
    if not changes or not len(changes) == len(set(starts)) == len(set(names)):
        raise InputError("Each regime of the law needs one start date, different from those of the others.")
    if missing := [key for key in PARAMETERS if key not in changes[min(changes)] and key not in CONTEXT_ONLY]:
        raise InputError(
            "The first regime of the law lacks {names}. Start from a copy of LEGAL_PARAMETERS.", names=listed(missing)
        )
    regimes: list[Regime] = []
    for (day, name), own in sorted(changes.items()):
        regimes.append(Regime(name, day, regimes[-1].values if regimes else {}).with_values(own))
    return Law(tuple(regimes), table.notes)


def legal_parameters(law: DataLike | None = None) -> Result:
    """The legal table in the form that functions take back, and side by side by regime."""
    rules = read_law(law)
    rows = [
        (regime.name, str(regime.start), key, value, PARAMETERS[key][0])
        for before, regime in zip((None, *rules.regimes), rules.regimes, strict=False)
        for key, value in regime.values.items()
        if before is None or before.values.get(key) != value
    ]
    headers = ("Regime", "Start", "Parameter", "Value", "Meaning")
    by_regime = Table(
        ("Parameter", *(regime.name for regime in rules.regimes), "Meaning"),
        (
            ["start", *PARAMETERS],
            *([str(regime.start), *map(regime.values.get, PARAMETERS)] for regime in rules.regimes),
            [msg("The first day in force"), *(meaning for meaning, _ in PARAMETERS.values())],
        ),
        msg("Legal parameters by regime"),
    )
    return Result(
        title=msg("Legal parameters"),
        parts={
            "summary": Table(headers, tuple(zip(*rows, strict=True)), msg("Legal parameters")),
            "by_regime": by_regime,
            "minimum_wage": _dated(shipped("minimum_wage"), "Annual SMIG", msg("Minimum wage"), "amount"),
            "surcharges": _dated(shipped("market_surcharges"), "Surcharge", msg("Market surcharges"), "percent"),
        },
        notes=rules.notes,
    )


def _dated(table: Data, header: str, title: str, style: Format) -> Table:
    columns = {name: table.factor(name, strict=False).labels() for name in ("Start", "End")}
    return Table.of({**columns, header: table.numbers(header)}, title=title, formats={header: style})
