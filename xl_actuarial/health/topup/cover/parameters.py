"""The dated tables of state refunds and cover tiers, and the zones. A user's copy replaces the shipped one."""

import csv
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, Literal, TypedDict

import numpy as np

from xl_actuarial.core.data import Data, DataLike, Dates, as_data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.health.cover import option_day
from xl_actuarial.health.topup.columns import TopupRows
from xl_actuarial.pricing.samples import check_between

UNCHECKED = information(
    "shipped_social_security",
    "The shipped social-security parameters and tiers come from the 2013-2015 studies and were not checked against "
    "current law.",
)
PMSS_UNCHECKED = warning(
    "shipped_pmss",
    "The shipped PMSS values (2011-2015) are not from the thesis and were not checked against an official source. "
    "Give the current one as pmss, or in the state table.",
)
LATEST = np.datetime64("2200-12-31", "D")
TIER_COLUMNS = ("base_entry", "base_medium", "base_high", "topup_medium", "topup_high")


class StateOptions(TypedDict, total=False):
    """`act` and `scheme` choose rows of the state table; the figures type over them."""

    act: str
    scheme: str
    as_of: str
    tariff: float
    state_rate: float
    flat_contribution: float
    pmss: float


@dataclass(frozen=True)
class StateTerms:
    """Numbers, or one value per claim. NaN is not known."""

    tariff: Any
    rate: Any
    flat: Any
    pmss: Any

    @property
    def gross(self) -> Any:
        """The state refund before the flat contribution: the part of a bill that no insurer pays."""
        return np.where(self.rate > 0, self.rate * self.tariff, 0.0)


@cache
def _shipped(name: str) -> Data:
    lines = (files(__package__) / "tables" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    columns = {header: cells for header, *cells in zip(*csv.reader(lines), strict=True)}
    numeric = {"tariff", "state_rate", "flat_contribution", *TIER_COLUMNS}
    return Data(
        {h: [float(c) if c else None for c in cells] if h in numeric else cells for h, cells in columns.items()}
    )


def parameter_rows(table: DataLike | None, name: Literal["state", "tiers", "zones"]) -> TopupRows:
    return TopupRows(_shipped(name) if table is None else table, name)


def _scheme_key(scheme: str) -> str:
    name = plain_name(scheme).removeprefix("regime")
    return {"local": "alsacemoselle", "rg": "general"}.get(name, name)


def read_day(text: str | None) -> Any:
    if text is None:
        return LATEST
    day = option_day(text)[0]
    if np.isnat(day):
        raise InputError('as_of must be a date such as 2013-12-31, not "{text}".', text=text)
    return day


def in_force(starts: Dates, rows: Any, days: Any, notes: list[str]) -> Any:
    """The one of these rows that applies on each day."""
    rows = rows[np.argsort(starts[rows])]
    at = np.searchsorted(starts[rows], days, side="right") - 1
    if np.any(at < 0):
        notes.append(
            information(
                "parameters_of_first_day",
                "Dates before {day} take the parameters of that day.",
                day=str(starts[rows[0]]),
            )
        )
    return rows[np.maximum(at, 0)]


@dataclass
class StateTable:
    """The tariff, rate and flat contribution by act, scheme and date. The act "pmss" holds the monthly ceiling."""

    table: DataLike | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        rows = parameter_rows(self.table, "state")
        self.names, self.families = rows.texts("act", needed=True), rows.texts("family")
        self.acts = np.array([plain_name(act) for act in self.names])
        self.schemes = np.array([_scheme_key(scheme) for scheme in rows.texts("scheme", "general")])
        self.starts, self.tariffs = rows.dates("start"), rows.numbers("tariff", needed=False)
        self.rates = rows.numbers("state_rate", 0, 1, needed=self.acts != "pmss")
        self.flats = rows.numbers_or("flat_contribution", 0)
        rows.unique("act", "scheme", "start")
        rows.require_all()
        self.notes += rows.audit.remarks

    def has(self, act: str) -> bool:
        return plain_name(act) in self.acts

    def _rows(self, act: str, scheme: str, days: Any) -> Any:
        if not self.has(act):
            valid = listed(list(dict.fromkeys(self.names)), 30)
            raise InputError('The state table has no act "{act}". Its acts are: {valid}.', act=act, valid=valid)
        self.notes += [UNCHECKED] if self.table is None else []
        own = self.acts == plain_name(act)
        if not (rows := own & (self.schemes == _scheme_key(scheme))).any():
            if not (rows := own & (self.schemes == "general")).any():
                raise InputError('The state table has no scheme "{scheme}" for "{act}".', scheme=scheme, act=act)
            self.notes.append(
                information(
                    "general_scheme_rates",
                    'The scheme "{scheme}" takes the general rates where it has none.',
                    scheme=scheme,
                )
            )
        return in_force(self.starts, np.flatnonzero(rows), days, self.notes)

    def ceiling(self, days: Any, given: float | None = None) -> Any:
        if given is not None:
            check_between(given, "pmss", 1, 1e9)
            return given
        rows = self._rows("pmss", "general", days)
        last = np.ravel(rows)[self.starts[np.ravel(rows)].argmax()]
        text = information(
            "pmss_used", "The PMSS is {amount:,.0f}, from {day}.", amount=self.tariffs[last], day=str(self.starts[last])
        )
        self.notes += [text, PMSS_UNCHECKED] if self.table is None else [text]
        if not np.all(self.tariffs[rows] > 0):
            raise InputError("Give the PMSS in the column tariff of the state table.")
        return self.tariffs[rows]

    def terms(self, options: StateOptions, *, with_pmss: bool, days: Any = None, tariffs: Any = np.nan) -> StateTerms:
        """`days` serve unless as_of is given; `tariffs` are those of single claims."""
        days = read_day(options.get("as_of")) if days is None or "as_of" in options else days
        tariff, rate, flat = np.nan, 0.0, 0.0
        if "act" in options:
            rows = self._rows(options["act"], options.get("scheme", "general"), days)
            tariff, rate, flat = self.tariffs[rows], self.rates[rows], self.flats[rows]
        elif "state_rate" not in options:
            if "tariff" in options or "scheme" in options or np.isfinite(tariffs).any():
                raise InputError("Give act or state_rate as well, so that the state refund is known.")
            self.notes.append(
                information("no_state_refund", "No act or state_rate is given, so the state refunds nothing.")
            )
        check_between(options.get("state_rate", 0), "state_rate", 0, 1)
        check_between(options.get("tariff", 0), "tariff", 0, 1e9)
        check_between(options.get("flat_contribution", 0), "flat_contribution", 0, 1e9)
        terms = StateTerms(
            np.where(np.isnan(tariffs), options.get("tariff", tariff), tariffs),
            options.get("state_rate", rate),
            options.get("flat_contribution", flat),
            self.ceiling(days, options.get("pmss")) if with_pmss else np.nan,
        )
        if np.isnan(terms.gross).any():
            raise InputError("The state tariff of this act is not known. Give tariff.")
        return terms


def topup_parameters(
    state: DataLike | None = None, tiers: DataLike | None = None, zones: DataLike | None = None
) -> Result:
    """The three tables, under the headers that an edited copy keeps."""
    StateTable(state)
    given: dict[str, tuple[Any, Any, str]] = {
        "summary": (state, "state", msg("State refunds")),
        "tiers": (tiers, "tiers", msg("Tier thresholds")),
        "zones": (zones, "zones", msg("Zones by department")),
    }
    parts = {}
    for output, (table, name, title) in given.items():
        data = _shipped(name) if table is None else as_data(table)
        columns = {header: [data.cell(header, row) for row in range(len(data))] for header in data.names}
        if start := data.find("start"):
            columns[start] = [str(day) for day in data.dates(start)]
        parts[output] = Table.of(columns, title=title)
    notes = (UNCHECKED,) if any(table is None for table in (state, tiers)) else ()
    pmss = (PMSS_UNCHECKED,) if state is None else ()
    return Result(title=msg("Social-security parameters"), parts=parts, notes=(*notes, *pmss))
