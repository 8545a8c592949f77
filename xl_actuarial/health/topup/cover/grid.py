"""The benefit grid: the wording of each product and benefit, and the tier that each product reaches."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from xl_actuarial.core.data import DataLike, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.health.topup.columns import YES_NO, TopupRows
from xl_actuarial.health.topup.cover.layers import Cover, amount_of, make_cover
from xl_actuarial.health.topup.cover.parameters import (
    TIER_COLUMNS,
    UNCHECKED,
    StateOptions,
    StateTable,
    StateTerms,
    in_force,
    parameter_rows,
    read_day,
)
from xl_actuarial.health.topup.cover.wording import Wording, parse_wording

NONE = "none"
_LAYERS = {"base": ("socle",), "topup": ("option", "surcomplémentaire")}
_UNITS = {
    "br": ("brss",),
    "rss": (),
    "pmss": (),
    "eur": ("euro", "euros", "amount", "montant"),
    "full cost": ("fr", "frais réels"),
}
_NOTHING = parse_wording("none")


@dataclass(frozen=True)
class Benefit:
    family: str
    state: StateOptions


class BenefitGrid:
    """A product that has no row for a benefit pays nothing on it. `tiers` is by product and family."""

    def __init__(self, grid: DataLike, state: DataLike | None, tiers: DataLike | None, as_of: str | None) -> None:
        self.state, self.as_of = StateTable(state), as_of
        self.notes = self.state.notes
        rows = TopupRows(grid, "grid")
        check_limit(len(rows), 5000, msg("rows"))
        products, benefits = rows.texts("product", needed=True), rows.texts("benefit", needed=True)
        layers, texts = rows.words("layer", _LAYERS), _texts(rows)
        details = {"family": rows.texts("family"), "act": rows.texts("act")}
        details |= {name: rows.numbers_or(name, np.nan) for name in ("tariff", "flat_contribution")}
        details["state_rate"] = rows.numbers("state_rate", 0, 1, needed=False)
        self.layers: dict[str, str] = {}
        self.wordings: dict[tuple[str, str], Wording] = {}
        for row in np.flatnonzero(rows.kept):
            try:
                self.wordings[products[row], benefits[row]] = parse_wording(texts[row])
            except InputError as error:
                rows.set_aside(np.arange(len(rows)) == row, "wording", error.message)
            if self.layers.setdefault(products[row], layers[row]) != layers[row]:
                rows.set_aside(np.arange(len(rows)) == row, "layer", msg("A product is either a base or a top-up."))
        rows.unique("product", "benefit")
        rows.require_all()
        self.notes += rows.audit.remarks
        self.benefits = {name: self._benefit(name, details, benefits == name) for name in dict.fromkeys(benefits)}
        self.tiers: dict[tuple[str, str], str] = {}
        self.markers: dict[str, str] = {}
        self.grading = self._grade(tiers)

    def _benefit(self, name: str, details: dict[str, Any], own: Any) -> Benefit:
        given: dict[str, Any] = {}
        for column, values in details.items():
            if len(found := {value for value in values[own] if value == value and value != ""}) > 1:
                raise InputError('The grid gives "{name}" two values of {column}. Keep one.', name=name, column=column)
            given |= {column: found.pop()} if found else {}
        if "act" not in given and self.state.has(name):
            given["act"] = name
        if not {"act", "state_rate"} & given.keys():
            raise InputError('"{name}" is not in the state table. Give its act or state_rate in the grid.', name=name)
        families = self.state.families[self.state.acts == plain_name(given.get("act", ""))]
        family = given.pop("family", None) or next(iter(families), "") or name
        return Benefit(family, cast(StateOptions, given | ({"as_of": self.as_of} if self.as_of else {})))

    def terms(self, benefit: str, scheme: str = "general") -> StateTerms:
        options = self.benefits[benefit].state.copy()
        options["scheme"] = scheme
        if "state_rate" in options and scheme != "general":
            self.notes.append(information("state_rate_for_all", "A state_rate in the grid applies to every scheme."))
        with_pmss = any(wording.uses_pmss for (_, name), wording in self.wordings.items() if name == benefit)
        try:
            return self.state.terms(options, with_pmss=with_pmss)
        except InputError as error:
            raise InputError("{method}: {note}", method=benefit, note=error.message) from None

    def cover(self, benefit: str, base: str, topup: str, scheme: str) -> Cover:
        first = self.wordings.get((base, benefit), _NOTHING)
        second = None if topup == NONE else self.wordings.get((topup, benefit), _NOTHING)
        terms = self.terms(benefit, scheme)
        try:
            return make_cover(first, second, terms, self.notes)
        except InputError as error:
            raise InputError("{method}: {note}", method=benefit, note=error.message) from None

    def tier(self, product: str, benefit: str) -> str:
        """Where a family has no marker benefit, each product is its own tier."""
        return self.tiers.get((product, self.benefits[benefit].family), product)

    def size(self, product: str, benefit: str, unit: str = "amount") -> float:
        """The product's own limit: in % BR as worded, or as an amount net of the state refund."""
        wording = self.wordings.get((product, benefit), _NOTHING)
        terms, is_base = self.terms(benefit), self.layers[product] == "base"
        cap = (
            self.cover(benefit, product, NONE, "general").base.cap if is_base else amount_of(wording.cap, terms, np.inf)
        )
        amount = float(min(cap, amount_of(wording.allowance, terms, np.inf)))
        if unit == "amount":
            return amount
        if not terms.tariff > 0:
            raise InputError("The state tariff of this act is not known. Give tariff.")
        return float(100 * (amount + is_base * terms.gross) / terms.tariff)

    def _grade(self, tiers: DataLike | None) -> Table:
        rows = parameter_rows(tiers, "tiers")
        families, markers = rows.texts("family", needed=True), rows.texts("marker", needed=True)
        starts, units = rows.dates("start"), rows.words("unit", {"percent_br": (), "amount": ()})
        entry, *limits = (rows.numbers(name) for name in TIER_COLUMNS)
        rows.set_aside((limits[0] > limits[1]) | (limits[2] > limits[3]), "family", msg("The thresholds must rise."))
        rows.unique("family", "start")
        rows.require_all()
        self.notes += [UNCHECKED] if tiers is None else []
        lines = []
        for family in dict.fromkeys(benefit.family for benefit in self.benefits.values()):
            own, marker = np.flatnonzero([plain_name(name) == plain_name(family) for name in families]), None
            if len(own):
                row = in_force(starts, own, read_day(self.as_of), self.notes)
                names = {plain_name(b.state.get("act", "")): n for n, b in reversed(self.benefits.items())}
                marker = (names | {plain_name(name): name for name in self.benefits}).get(plain_name(markers[row]))
            if marker is None:
                self.notes.append(
                    information(
                        "no_marker_benefit",
                        '"{name}" has no marker benefit: each product is its own tier.',
                        name=family,
                    )
                )
                continue
            self.markers[family] = marker
            for product, layer in self.layers.items():
                size = round(self.size(product, marker, units[row]), 8)
                reached = sum(size >= limit[row] for limit in (limits[:2] if layer == "base" else limits[2:]))
                tier = self.tiers[product, family] = ("low", "medium", "high")[reached] if size else NONE
                note = msg("Below the entry level") if layer == "base" and size < entry[row] else None
                shown, unit = msg("No limit") if size == np.inf else size, "% BR" if units[row] != "amount" else "EUR"
                lines.append((product, layer, family, marker, shown, unit, tier, note))
        headers = ("Product", "Cover layer", "Benefit family", "Marker benefit", "Cover limit", "Unit", "Tier", "Note")
        columns = tuple([line[at] for line in lines] for at in range(len(headers)))
        return Table(headers, columns, msg("Cover tiers"), {"Cover limit": "amount"})


def _texts(rows: TopupRows) -> list[str]:
    """The column wording, completed by the columns that state a wording in figures."""
    texts, units = rows.texts("wording"), rows.words("unit", _UNITS, needed=False)
    limit = rows.numbers("limit", 0, 1e8, needed=(units != "") & (units != "full cost"))
    rows.set_aside(np.isfinite(limit) & (units == ""), "unit", msg("A number needs its unit."))
    smallest = np.select([units == "pmss", (units == "br") | (units == "rss")], [0.5, 10], 0)
    rows.set_aside((limit > 0) & (limit < smallest), "limit", msg("Write 300 for 300%, or use the column wording."))
    includes = rows.words("includes_state", YES_NO, needed=False)
    allowance, acts = rows.numbers_or("allowance", np.nan, 0, 1e8), rows.numbers_or("act_limit", 0, 1, 366, whole=True)
    periods = np.where(rows.numbers_or("period_years", 1, 1, 2, whole=True) == 2, "per 2 years", "per year")
    found = []
    for row, unit in enumerate(units):
        cap = unit if unit in ("", "full cost") else f"{limit[row]:.4f}{' ' if unit == 'eur' else '% '}{unit}"
        parts = [texts[row], cap, {"yes": "including state", "no": "on top", "": ""}[includes[row]]]
        parts += [f"{allowance[row]:.4f} {periods[row]}"] if np.isfinite(allowance[row]) else []
        parts += [f"{acts[row]:.0f} acts {periods[row]}"] if acts[row] else []
        found.append(", ".join(part for part in parts if part))
    return found


def cover_tiers(
    grid: DataLike, state: DataLike | None = None, tiers: DataLike | None = None, *, as_of: str | None = None
) -> Result:
    """Each family of benefits is graded on its marker benefit. Reaching a threshold enters that tier."""
    read = BenefitGrid(grid, state, tiers, as_of)
    sizes = [read.size(*key) for key in read.wordings]
    columns = {
        "Product": [product for product, _ in read.wordings],
        "Benefit": [benefit for _, benefit in read.wordings],
        "Wording": [wording.text for wording in read.wordings.values()],
        "Most paid on one act": [msg("No limit") if size == np.inf else size for size in sizes],
    }
    wordings = Table.of(columns, title=msg("Benefit grid"), formats={"Most paid on one act": "amount"})
    parts = {"summary": read.grading, "wordings": wordings}
    return Result(title=msg("Cover tiers"), parts=parts, notes=tuple(dict.fromkeys(read.notes)))
