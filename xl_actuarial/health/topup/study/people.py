"""Members as one row per person and year, with their rating factors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, DataLike, Dates, Factor, plain_name
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.rows import FILLED_IN, NOT_USED, year_of
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.health.columns import SEXES
from xl_actuarial.health.cover import DAY, covered_share, new_year, split_by_year
from xl_actuarial.health.members import cover_ends, shared_days
from xl_actuarial.health.slips import copies, spelling_slips
from xl_actuarial.health.topup.columns import RELATIONSHIPS, YES_NO, TopupRows, groups
from xl_actuarial.health.topup.cover.grid import NONE, BenefitGrid
from xl_actuarial.health.topup.cover.parameters import LATEST, parameter_rows
from xl_actuarial.health.topup.study.identities import Identities

AGE_BANDS = ("0-24", "25-29", "30-34", "35-39", "40-44", "45-49", "50-54", "55-59", "60+")
OPTIONAL_FACTORS = ("status", "sector", "zone", "scheme", "family_status", "headcount")
_SIZES = ("0-4", "5-19", "20-100", "100+")
OLDEST = 120


def age_band(ages: Vector) -> Factor:
    return Factor(np.searchsorted(np.arange(25, 61, 5), ages, side="right"), AGE_BANDS)[:]


def read_profiles(rows: TopupRows, grid: BenefitGrid, zones: DataLike | None) -> dict[str, Any]:
    """What members and a census share: products, relationship, sex and the other factors that have a column."""
    found = {"base": rows.texts("base", needed=True), "topup": rows.texts("topup", NONE)}
    found["topup"][[str(name).casefold() in (NONE, "aucune") for name in found["topup"]]] = NONE
    for layer, names in found.items():
        known = {name for name, own in grid.layers.items() if own == layer} | ({NONE} if layer == "topup" else set())
        unknown = np.array([name not in known for name in names], bool)
        rows.set_aside(unknown, layer, msg("The grid has no such product in this layer."))
    found["relationship"] = rows.words("relationship", RELATIONSHIPS)
    found["sex"] = rows.words("sex", SEXES, needed=found["relationship"] != "child")
    for name in OPTIONAL_FACTORS:
        if rows.header(name):
            found[name] = rows.texts(name, "general" if name == "scheme" else "unknown")
            reason = msg('A blank is taken as "{level}".', level="general" if name == "scheme" else "unknown")
            rows.record(rows.data.blanks(rows.header(name) or name) & rows.kept, name, FILLED_IN, reason)
    if header := rows.header("headcount"):
        size = rows.data.numbers(header, strict=False)
        bands = np.array(_SIZES, object)[np.searchsorted([5, 20, 101], size, side="right")]
        found["headcount"] = np.where(np.isnan(size), found["headcount"], bands)
    if "zone" not in found and rows.header("department"):
        table = parameter_rows(zones, "zones")
        zone_of = dict(zip(table.texts("department", needed=True), table.texts("zone", needed=True), strict=True))
        table.unique("department")
        table.require_all()
        zone_of = {code.zfill(2): zone for code, zone in zone_of.items()}
        found["zone"] = np.array([zone_of.get(code.zfill(2), "other") for code in rows.texts("department")], object)
    found.setdefault("scheme", np.full(len(rows), "general", object))
    found |= {name: rows.texts(name) for name in ("family", "contract") if rows.header(name)}
    if rows.header("own_cover"):
        found["own_cover"] = rows.words("own_cover", YES_NO, needed=False)
    return found


class Members:
    """The rows of cover that can be used. `person` is the same for identifiers that were merged."""

    def __init__(
        self, rows: TopupRows, named: Identities, grid: BenefitGrid, zones: DataLike | None, min_level: int
    ) -> None:
        self.rows, self.ids = rows, named.ids
        self.birth, self.start = rows.dates("birth_date"), rows.dates("start")
        end = cover_ends(rows)
        if not rows.header("end"):
            rows.audit.remarks.append(
                information("covers_never_end", "The members have no column end, so no cover ever ends.")
            )
        self.is_open, self.end = np.isnat(end), np.where(np.isnat(end), LATEST, end)
        self.profiles = read_profiles(rows, grid, zones)
        if named.family is not None:
            self.profiles.setdefault("family", named.family.labels())
        rows.set_aside(self.end < self.start, "end", msg("The cover ends before it starts."))
        too_old = year_of(self.start) - year_of(self.birth) > OLDEST
        rows.set_aside((self.birth > self.end) | too_old, "birth_date", msg("The age is negative or above 120."))
        rows.unique(*named.keys, "start", "end", "base", "topup")
        rows.finish()
        rows.record((self.birth > self.start) & rows.kept, "start", FILLED_IN, msg("The cover starts at birth."))
        self.start = np.maximum(self.start, self.birth)
        self.person_of_id = self._merged()
        self.person = self.person_of_id[self.ids.codes]
        self._set_aside_overlaps()
        for name in self._present("scheme", "zone"):
            kept = np.flatnonzero(rows.kept)
            people = self.person[kept[groups(self.person[kept], self.profiles[name][kept])[0]]]
            split = np.bincount(people, minlength=len(self.person_of_id))[self.person] > 1
            rows.set_aside(split, name, msg("The person is in two schemes or two zones."))
        for name in self._present("status", "sector", "zone", "scheme"):
            level, kept = Factor.of(self.profiles[name]), np.flatnonzero(rows.finish())
            heads = level.codes[kept[groups(self.person[kept], level.codes[kept])[0]]]
            tiny = (np.bincount(heads, minlength=len(level.levels)) < min_level)[level.codes] & (len(level.levels) > 1)
            rows.set_aside(tiny, name, msg("Fewer than {count} people have this level.", count=min_level))
        rows.finish()

    def _present(self, *names: str) -> list[str]:
        return [name for name in names if name in self.profiles]

    def _merged(self) -> Indices:
        rows, person = self.rows, np.arange(len(self.ids.levels))
        if not all(rows.header(name) for name in ("national_number", "surname", "first_name")):
            return person
        keys = zip(*(rows.texts(name) for name in ("national_number", "surname", "first_name")), strict=True)
        seen: dict[tuple[str, ...], int] = {}
        for code, key, kept in zip(self.ids.codes.tolist(), keys, rows.kept, strict=True):
            if kept and all(key):
                person[code] = person[seen.setdefault(tuple(map(plain_name, key)), code)]
        reason = msg("Merged with an earlier identifier of the same national number and names.")
        rows.record((person[self.ids.codes] != self.ids.codes) & rows.kept, "member", FILLED_IN, reason)
        return person

    def _set_aside_overlaps(self) -> None:
        """A cover starts after the earlier ones of its person; one that they wholly contain is set aside."""
        _, overlap = shared_days(self.rows, self.person, self.start, self.end)
        self.start = self.start + overlap * DAY
        self.rows.set_aside(self.start > self.end, "start", msg("Another cover of this person spans these dates."))
        reason = msg("The days shared with an earlier cover are counted there.")
        self.rows.record((overlap > 0) & self.rows.kept, "start", FILLED_IN, reason)

    def by_year(self, first: int, last: int) -> tuple[Data, tuple[Indices, Dates, Dates, Indices]]:
        """The person-years; then each period of cover: its person, first and last days, and person-year."""
        rows, opening, closing = self.rows, new_year(first), new_year(last + 1) - DAY
        rows.set_aside((self.end < opening) | (self.start > closing), "start", msg("Outside the years studied."))
        cut = (self.start < opening) | ((self.end > closing) & ~self.is_open)
        rows.record(cut & rows.kept, "start", FILLED_IN, msg("The cover is cut to the years studied."))
        kept = np.flatnonzero(rows.finish())
        piece, start, end = split_by_year(np.maximum(self.start[kept], opening), np.minimum(self.end[kept], closing))
        row, year = kept[piece], year_of(start)
        exposure, products = covered_share(start, end, year), groups(self.profiles["base"], self.profiles["topup"])[1]
        heads, holding = groups(self.person[row], year, products[row])
        held, person_year = np.bincount(holding, exposure), groups(self.person[row[heads]], year[heads])[1]
        ranked = np.lexsort((-held, person_year))
        longest = ranked[np.unique(person_year[ranked], return_index=True)[1]]
        used = np.isin(holding, longest)
        for lost in np.unique(year[~used]):
            reason = msg("{year:.0f} is left out: another product was held for longer that year.", year=lost)
            rows.record(np.isin(np.arange(len(rows)), row[~used & (year == lost)]), "base", NOT_USED, reason)
        source = row[heads[longest]]
        ages = year[heads[longest]] - year_of(self.birth[source])
        columns: Mapping[str, Any] = {
            "member": Factor(self.person[source], self.ids.levels),
            "year": year[heads[longest]],
            "exposure": held[longest],
            "age": ages,
            "age_band": age_band(ages),
            **{name: values[source] for name, values in self.profiles.items()},
        }
        periods = (self.person[row[used]], start[used], end[used], person_year[holding[used]])
        return Data(columns, rows.data.row_numbers[source]), periods


def read_census(rows: TopupRows, grid: BenefitGrid, zones: DataLike | None, year: int) -> Data:
    """People to price for a full year. A row may stand for several, at their mean age."""
    profiles = read_profiles(rows, grid, zones)
    if rows.header("age") or not rows.header("birth_date"):
        ages = rows.numbers("age", 0, OLDEST, needed=profiles["relationship"] != "child")
    else:
        ages = year - year_of(rows.dates("birth_date"))
        rows.set_aside((ages < 0) | (ages > OLDEST), "birth_date", msg("The age is negative or above 120."))
    columns = {**profiles, "age_band": age_band(ages), "people": rows.numbers_or("people", 1, 1e-6)}
    rows.audit.remarks += [*spelling_slips(rows, OPTIONAL_FACTORS), *copies(rows)]
    return Data(columns, rows.data.row_numbers).take(rows.finish())
