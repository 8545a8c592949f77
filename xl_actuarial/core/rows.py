"""Reading a user's table so that every row set aside or filled in is listed with its reason."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from xl_actuarial.core.data import DataLike, Dates, Factor, as_data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import Finding, as_finding, graded, information, warning
from xl_actuarial.core.grouping import row_hashes
from xl_actuarial.core.messages import LANGUAGES, Message, listed, msg, translate
from xl_actuarial.core.result import Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label, Mask, Vector

LARGEST = 1e15
FIRST_YEAR, LAST_YEAR = 1900, 2200
SET_ASIDE, FILLED_IN, NOT_USED = msg("Row set aside"), msg("Value filled in"), msg("Value not used")


class AuditEntry(NamedTuple):
    source: str
    row: int
    column: str
    found: Any
    action: str
    reason: str


@dataclass
class Audit:
    """The findings on all the tables of one calculation, and the notes from reading them.

    `expected` holds the reasons for which the method itself sets sound rows aside.
    """

    findings: list[AuditEntry] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    expected: set[str] = field(default_factory=set)

    def table(self) -> Table:
        ordered = sorted(dict.fromkeys(self.findings), key=lambda f: (f.action != SET_ASIDE, f.source, f.row))
        headers = ("Table", "Row", "Column", "Found", "Action", "Reason")
        columns = tuple([finding[at] for finding in ordered] for at in range(len(headers)))
        return Table(headers, columns, msg("Rows set aside or filled in"), {"Row": "label", "Found": "label"})

    def parts(self) -> dict[str, Part]:
        """The outputs of a calculation that goes on without its faulty rows."""
        rows = {(f.source, f.row) for f in self.findings if f.action == SET_ASIDE and f.reason not in self.expected}
        return {"audit": self.table, "rows_set_aside": float(len(rows))}

    def notes(self) -> list[str]:
        rows: dict[tuple[str, str], set[int]] = {}
        for finding in self.findings:
            rows.setdefault((finding.source, finding.action), set()).add(finding.row)
        faulty = {f.source for f in self.findings if f.action == SET_ASIDE and f.reason not in self.expected}
        counted = []
        for (source, action), numbers in rows.items():
            text = msg(
                '{action} ({source}): row {rows}. The output "audit" gives each reason.',
                action=action,
                source=source,
                rows=listed(sorted(numbers), 5),
            )
            is_fault = action == SET_ASIDE and source in faulty
            counted.append(rows_set_aside(text) if is_fault else graded("rows_audited", "information", text))
        return list(dict.fromkeys((*counted, *self.remarks)))


def rows_set_aside(text: Message) -> Finding:
    """The warning that a figure lacks faulty rows, whichever reader found them."""
    return warning("rows_set_aside", "{text}", text=text).reworded(text)


def is_audit_note(note: str) -> bool:
    """Whether a note only speaks of rows that the audit table lists."""
    return as_finding(note).code in ("rows_set_aside", "rows_audited", "set_aside_not_accepted")


def marked_header(header: Label, count: int) -> Message:
    """The corner cell of a table that was calculated without some rows."""
    return msg("{header} (rows set aside: {count})", header=header, count=count)


def doubted_header(header: Label) -> Message:
    """The corner cell of a table without a Note column, whose amounts may have been misread."""
    return msg("{header} (see its warnings)", header=header)


def unmarked_header(text: str) -> str:
    """The header itself, so that such a table can be given to another function."""
    if found := re.fullmatch(r"(.+) \((?:.+: (\d{1,9})|.+(?:warnings|avertissements))\)", text):
        marked = marked_header(found[1], int(found[2])) if found[2] else doubted_header(found[1])
        if any(translate(marked, language) == text for language in LANGUAGES):
            return unmarked_header(found[1])
    return text


def upstream_warning(corner: object, name: str) -> list[Finding]:
    """What the corner cell of another function's table says about the argument `name`."""
    if not isinstance(corner, str) or not corner.endswith(")") or unmarked_header(corner) == corner:
        return []
    if corner[-2].isdigit():
        return [
            warning(
                "rows_set_aside_upstream", "{name} was calculated without some rows: see its corner cell.", name=name
            )
        ]
    return [warning("warning_upstream", '{name} was calculated with a warning: read its "notes".', name=name)]


class Rows:
    """A table being read. Each reader returns a whole column, NaN or None where unusable, and updates `kept`.

    `needed` says where a blank is a fault: everywhere, nowhere (the column may then be absent), or on some rows.
    A line of business subclasses it to give the other `aliases` of its columns.
    """

    aliases: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    def __init__(self, table: DataLike, source: str, audit: Audit | None = None, action: str = SET_ASIDE) -> None:
        self.action = action
        self.data, self.source, self.audit = as_data(table), source, audit or Audit()
        self.kept = np.ones(len(self.data), dtype=bool)
        self.audit.remarks += self.data.notes

    def __len__(self) -> int:
        return len(self.data)

    def header(self, name: str, needed: Any = False) -> str | None:
        found = self.data.find(name, *self.aliases.get(name, ()))
        if found is None and np.any(needed):
            raise InputError(
                '{source} has no column "{name}". Its columns are: {names}.',
                source=self.source,
                name=name,
                names=listed(self.data.names, 30),
            )
        return found

    def record(self, marked: Mask, name: str, action: str, reason: str) -> None:
        header = self.header(name)
        for row in np.flatnonzero(marked).tolist():
            found = self.data.cell(header, row) if header else None
            number = int(self.data.row_numbers[row])
            self.audit.findings.append(AuditEntry(self.source, number, header or name, found, action, reason))

    def set_aside(self, marked: Mask, name: str, reason: str) -> None:
        """A row is listed once, under its first fault."""
        self.record(marked & self.kept, name, self.action, reason)
        self.kept &= ~marked

    def _screen(self, name: str, header: str, usable: Mask, needed: Any, reason: str) -> None:
        blank = self.data.blanks(header)
        self.set_aside(blank & needed, name, msg("The cell is blank."))
        self.set_aside(~usable & ~blank, name, reason)

    def numbers(
        self, name: str, least: float = 0, most: float = LARGEST, *, needed: Any = True, whole: bool = False
    ) -> Vector:
        if (header := self.header(name, needed)) is None:
            return np.full(len(self), np.nan)
        values = self.data.numbers(header, strict=False)
        usable = (values >= least) & (values <= most) & ((values == np.floor(values)) | (not whole))
        if most == 1:
            # In a column of percentage points, 0.5 and 1 would pass as 50% and 100%.
            if (values > 1).sum() > max((values > 0).sum() / 2, 2):
                raise InputError(
                    'Most of column "{name}" of {source} is above 1. Write rates as 0.25 or 25%, not 25.',
                    name=header,
                    source=self.source,
                )
            reason = msg("Not a rate from 0 to 100%.")
        elif most == LARGEST:
            reason = msg("Not a number, negative or too large.")
        elif whole:
            reason = msg("Not a whole number from {least:g} to {most:g}.", least=least, most=most)
        else:
            reason = msg("Not a number from {least:g} to {most:g}.", least=least, most=most)
        self._screen(name, header, usable, needed, reason)
        return np.where(usable, values, np.nan)

    def ages(self, first: int, last: int, *, needed: Any = True) -> Vector:
        ages = self.numbers("age", first, last, needed=needed)
        if (ages > np.floor(ages)).any():
            self.audit.remarks.append(information("last_birthday", "Ages are taken at the last birthday."))
        return np.floor(ages)

    def dates(self, name: str, *, needed: Any = True) -> Dates:
        if (header := self.header(name, needed)) is None:
            return np.full(len(self), np.datetime64("NaT", "D"))
        days = self.data.dates(header, strict=False)
        # A year typed in a date column would be read as a serial number of 1905.
        usable = (year_of(days) > FIRST_YEAR + 10) & (year_of(days) <= LAST_YEAR)
        self._screen(name, header, usable, needed, msg("Not a date."))
        return np.where(usable, days, np.datetime64("NaT", "D"))

    def years(self, days: Dates) -> Vector:
        """The year of each date, or else that of the year column."""
        stated = self.numbers("year", FIRST_YEAR, LAST_YEAR, needed=np.isnat(days) & self.kept, whole=True)
        return np.where(np.isnat(days), stated, year_of(days))

    def labels(self, name: str, *, needed: Any = True) -> Factor:
        if (header := self.header(name, needed)) is None:
            return Factor(np.full(len(self), -1), ())
        factor = self.data.factor(header, strict=False)
        self._screen(name, header, factor.codes >= 0, needed, msg("The cell holds an error."))
        return factor

    def words(self, name: str, meanings: Mapping[str, tuple[str, ...]], *, needed: Any = True) -> Any:
        """One of the keys of `meanings` per row, from the key or one of its other spellings; "" for a blank."""
        known = {plain_name(word): key for key, words in meanings.items() for word in (key, *words)}
        factor = self.labels(name, needed=needed)
        words = factor.spread([known.get(plain_name(level), "") for level in factor.levels], "", object)
        self.set_aside(
            (factor.codes >= 0) & (words == ""), name, msg("Not one of: {valid}.", valid=listed([*meanings]))
        )
        return words

    def _keys(self, header: str) -> Any:
        """Integers that are equal for equal cells. Numbers and days need no coding, as their bits will do."""
        column: Any = self.data.columns[header]
        if isinstance(column, Factor):
            return self.data.factor(header, strict=False).codes
        return (np.where(np.isnan(column), np.nan, column + 0.0) if column.dtype.kind == "f" else column).view(np.int64)

    def unique(self, *names: str) -> None:
        """Set aside the rows that repeat an earlier row in those of these columns that exist."""
        headers = [header for name in names if (header := self.header(name))]
        rows = np.flatnonzero(self.kept)
        if not headers or not len(rows):
            return
        # Only rows that share a hash can be equal, and they are few.
        codes = [self._keys(header)[rows] for header in headers]
        hashes = row_hashes(codes, len(rows))
        ordered = np.sort(hashes)
        alike = np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])
        if not alike.any():
            return
        rows, keys = rows[alike], np.transpose([column[alike] for column in codes])
        _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        original = rows[first[group.ravel()]]
        for row, earlier in zip(rows[original != rows].tolist(), original[original != rows].tolist(), strict=True):
            reason = msg("A duplicate of row {row}.", row=int(self.data.row_numbers[earlier]))
            found = self.data.cell(headers[0], row)
            self.audit.findings.append(
                AuditEntry(self.source, int(self.data.row_numbers[row]), headers[0], found, SET_ASIDE, reason)
            )
            self.kept[row] = False

    def finish(self) -> Mask:
        """The rows that are left; there must be one."""
        if not self.kept.any():
            raise InputError("No row of {source} can be used. {faults}", source=self.source, faults=self._faults())
        return self.kept

    def require_all(self) -> None:
        """For a table whose rows only make sense together."""
        if not self.finish().all():
            raise InputError("Fix these rows of {source}: {faults}", source=self.source, faults=self._faults())

    def _faults(self) -> str:
        own = [f for f in self.audit.findings if f.source == self.source and f.action == SET_ASIDE]
        faults = [msg("row {row}, {column}: {reason}", row=f.row, column=f.column, reason=f.reason) for f in own[:3]]
        return listed(faults, count=len(own), separator=" ")


def year_of(days: Dates) -> Vector:
    return np.where(np.isnat(days), np.nan, days.astype("datetime64[Y]").astype(float) + 1970)
