"""A close workbook back to its record. Only defined names are read, and every figure is worked out again."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from xl_actuarial.close.model.figures import figures_of
from xl_actuarial.close.model.record import (
    BASES,
    CURVE_YEARS,
    FORMAT,
    GRADES,
    LIMITS,
    METHODS,
    SIGNATURES,
    SPARE,
    TAILS,
    Close,
    Development,
    Opening,
    Segment,
)
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import Finding, graded, warning
from xl_actuarial.core.messages import LANGUAGES, listed, msg, translate
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import ERROR_CELLS, Grid, Matrix, Vector, as_label
from xl_actuarial.inputs.files.workbooks.names import UNCALCULATED, Named, named_ranges
from xl_actuarial.reserving.selection.averages import AVERAGES


@dataclass(frozen=True)
class Stored:
    """`overwritten` names the segments whose ultimates, as the workbook last showed them, do not follow from it."""

    close: Close
    own_sheets: Sequence[str]
    overwritten: Sequence[str]

    def checked(self) -> Close:
        doubts = [
            warning(
                "formula_overwritten",
                "The workbook shows other figures for {name} than its inputs give: a formula was typed over, or it was "
                "not recalculated. The figures here follow the inputs.",
                name=name,
            )
            for name in self.overwritten
        ]
        return replace(self.close, findings=[*doubts, *self.close.findings])


def read_close(path: Path) -> Stored:
    found, sheets = named_ranges(path, ("close_", "seg"))
    names = _Names(path, found)
    if "close_format" not in found:
        raise InputError('{path} is not a close: it has no name Close_Format. "close new" makes one.', path=path)
    if (version := names.number("Close_Format")) != FORMAT:
        raise InputError(
            "In {path}, Close_Format is {version:g}, and this version reads format {known}. Upgrade xl-actuarial.",
            path=path,
            version=version,
            known=FORMAT,
        )
    previous = names.text("Close_Previous")
    count = int(names.number("Close_Segments", "count", needed=True))
    segments = [_segment(names, f"Seg{k}_", bool(previous)) for k in range(1, count + 1)]
    close = Close(
        segments,
        names.choices("Close_Language", (1, 1), {language: language for language in LANGUAGES})[0],
        [_finding(*map(_text, row)) for row in names.rows("Close_Findings", 3)],
        [(_text(key), _text(value)) for key, value in names.rows("Close_Sources", 2)],
        names.text("Close_By"),
        names.rows("Close_Reconciliation") if "close_reconciliation" in found else [],
        names.number("Close_Correlation", "correlation", needed=True),
        names.number("Close_Level", "level", needed=True),
        names.numbers("Close_Rates", (CURVE_YEARS, 1), "rate").ravel(),
        [names.texts(f"Close_Signature{at}", (1, 3))[::2] for at in range(1, len(SIGNATURES) + 1)],
        previous,
        _dropped(names) if "close_dropped" in found else (),
    )
    used = {named.sheet for name, named in found.items() if named and name in names.read}
    stale = [s.name for k, s in enumerate(segments, 1) if names.differs(f"Seg{k}_Ultimate", figures_of(s).ultimate)]
    total = sum(figures_of(segment).reserve.sum() for segment in segments)
    if not stale and names.differs("Close_Reserve", np.array([total])):
        stale.append("Close_Reserve")
    for name in ("Close_Case", "Close_IBNR", "Close_Status", "Close_Checks"):
        used.add(names.range(name).sheet)
    return Stored(close, [sheet for sheet in sheets if sheet not in used], stale)


def _finding(grade: str, code: str, text: str) -> Finding:
    is_note = grade in (translate(GRADES["information"], language) for language in LANGUAGES)
    return graded(code, "information" if is_note else "warning", text)


def _dropped(names: "_Names") -> list[tuple[str, float]]:
    amounts = names.numbers("Close_DroppedReserve", (len(names.range("Close_Dropped").cells), 1), needed=True)
    return list(zip(names.texts("Close_Dropped", amounts.shape), amounts.ravel().tolist(), strict=True))


def _segment(names: "_Names", prefix: str, is_rolled: bool) -> Segment:
    origins = [as_label(row[0]) for row in names.cells(f"{prefix}Origins")]
    ages = [as_label(cell) for cell in names.cells(f"{prefix}Ages")[0]]
    column, methods = (len(origins), 1), len(METHODS) + len(SPARE)
    valued_at, part_year, pooled, *listed_bases = names.texts(f"{prefix}Outline", (3 + len(BASES), 1))
    dates: dict[str, Any] = {"part_year": part_year or None, "pooled": bool(pooled)}
    try:
        dates["valued_at"] = dt.date.fromisoformat(valued_at) if valued_at else None
    except ValueError:
        raise names.fault(f"{prefix}Outline", 0, 0, msg("a date as 2024-12-31")) from None
    bases: dict[str, Development] = {}
    for basis in (basis for basis in BASES if basis == "Paid" or basis in listed_bases):
        values = names.numbers(prefix + basis, (len(origins), len(ages)))
        if bases and (differs := np.isnan(values) != np.isnan(bases["Paid"].triangle.values)).any():
            raise names.fault(
                prefix + basis,
                *divmod(int(differs.argmax()), len(ages)),
                msg("an amount where paid has one, and only there"),
            )
        bases[basis] = _development(names, prefix + basis, Triangle(values, origins, ages, **dates))
    paid = bases["Paid"].triangle
    if (moved := names.numbers(f"{prefix}LatestColumn", column).ravel() != paid.latest_age + 1).any():
        row = int(moved.argmax())
        raise InputError(
            "In {path}, the data of origin {origin} no longer end where its formulas read them ({place}). Undo that: "
            'new data come in by "close roll".',
            path=names.path,
            origin=origins[row],
            place=names.range(f"{prefix}Paid").place(row, int(paid.latest_age[row])),
        )
    opening = (
        names.numbers(f"{prefix}Opening", (len(origins), len(fields(Opening))), needed=True) if is_rolled else None
    )
    return Segment(
        names.text(f"{prefix}Name"),
        bases,
        names.numbers(f"{prefix}Premium", column).ravel(),
        names.numbers(f"{prefix}LossRatio", column, "ratio").ravel(),
        names.numbers(f"{prefix}OtherUltimates", (len(origins), 1 + len(SPARE))),
        names.numbers(f"{prefix}Weights", (len(origins), methods), "ratio"),
        names.numbers(f"{prefix}TypedUltimate", column).ravel(),
        names.texts(f"{prefix}Reasons", column),
        names.texts(f"{prefix}Review", column),
        names.number(f"{prefix}SourcePremium", needed=True),
        names.number(f"{prefix}SE", "error"),
        names.number(f"{prefix}PayoutYears", "years"),
        [own or usual for own, usual in zip(names.texts(f"{prefix}OtherNames", (1, len(SPARE))), SPARE, strict=True)],
        None if opening is None else Opening(*opening.T),
    )


def _development(names: "_Names", prefix: str, triangle: Triangle) -> Development:
    origins, steps = triangle.shape[0], triangle.shape[1] - 1
    marks = names.choices(f"{prefix}Exclude", (origins, steps), {"": "", "x": "x"})
    return Development(
        triangle,
        np.reshape(marks, (origins, steps)) == "x",
        names.choices(f"{prefix}Average", (1, steps), AVERAGES),
        names.numbers(f"{prefix}Factors", (1, steps), "factor").ravel(),
        names.numbers(f"{prefix}Last", (1, steps + 1)).ravel(),
        names.choices(f"{prefix}TailChoice", (1, 1), TAILS)[0],
        names.choices(f"{prefix}TailFrom", (1, 1), {at: str(age) for at, age in enumerate(triangle.ages[:-1])})[0],
        names.number(f"{prefix}Tail", "tail"),
        names.text(f"{prefix}Reason"),
        names.text(f"{prefix}Review"),
        names.numbers(f"{prefix}Source", (1, 2), needed=True).ravel().tolist(),
    )


def _text(cell: Any) -> str:
    if isinstance(cell, dt.date):
        return cell.isoformat()[:10]
    return "" if cell is None else str(as_label(cell)).strip(" ")


class _Names:
    def __init__(self, path: Path, found: Mapping[str, Named | None]) -> None:
        self.path, self.found = path, found
        self.read: set[str] = set()

    def range(self, name: str) -> Named:
        self.read.add(name.casefold())
        if (named := self.found.get(name.casefold())) is None:
            raise InputError(
                "In {path}, the name {name} is missing or no longer refers to its cells. Restore it with Formulas > "
                "Name Manager, or go back to a saved copy.",
                path=self.path,
                name=name,
            )
        return named

    def fault(self, name: str, row: int, column: int, wanted: str) -> InputError:
        named = self.range(name)
        return InputError(
            'In {path}, {place} ({name}) holds "{value}". It takes {wanted}.',
            path=self.path,
            place=named.place(row, column),
            name=name,
            value=_text(named.cells[row][column]),
            wanted=wanted,
        )

    def cells(self, name: str, shape: tuple[int, ...] | None = None) -> Grid:
        named = self.range(name)
        if shape is not None and (len(named.cells), len(named.cells[0])) != shape:
            raise InputError(
                "In {path}, {name} at {place} should have {rows} rows and {columns} columns. Undo the rows or columns "
                "that were inserted in it or deleted from it.",
                path=self.path,
                name=name,
                place=named.place(0, 0),
                rows=shape[0],
                columns=shape[1],
            )
        for row, cells in enumerate(named.cells):
            for column, cell in enumerate(cells):
                if cell is UNCALCULATED:
                    raise InputError(
                        "In {path}, the formula in {place} ({name}) has never been calculated. Open the workbook in "
                        "Excel, then save it.",
                        path=self.path,
                        place=named.place(row, column),
                        name=name,
                    )
        return named.cells

    def rows(self, name: str, width: int | None = None) -> Grid:
        cells = self.cells(name, (len(self.range(name).cells), width) if width else None)
        return [row for row in cells if any(cell is not None for cell in row)]

    def numbers(self, name: str, shape: tuple[int, ...], kind: str = "amount", *, needed: bool = False) -> Matrix:
        least, most = LIMITS[kind]
        values = np.full(shape, np.nan)
        for (row, column), cell in np.ndenumerate(np.array(self.cells(name, shape), dtype=object)):
            if type(cell) is float and least <= cell <= most:
                values[row, column] = cell
            elif needed or _text(cell):
                between = msg("a number from {least:g} to {most:g}", least=least, most=most)
                raise self.fault(name, row, column, between if type(cell) is float else msg("a number"))
        return values

    def number(self, name: str, kind: str = "amount", *, needed: bool = False) -> float:
        return self.numbers(name, (1, 1), kind, needed=needed or name == "Close_Format").item()

    def texts(self, name: str, shape: tuple[int, ...]) -> list[str]:
        return [_text(cell) for row in self.cells(name, shape) for cell in row]

    def text(self, name: str) -> str:
        return self.texts(name, (1, 1))[0]

    def choices(self, name: str, shape: tuple[int, int], words: Mapping[Any, str]) -> list[Any]:
        """The key of each cell's word, in either language. A blank is the first."""
        keys = {translate(word, language).casefold(): key for key, word in words.items() for language in LANGUAGES}
        keys[""] = next(iter(words))
        texts = [text.casefold() for text in self.texts(name, shape)]
        for at, text in enumerate(texts):
            if text not in keys:
                wanted = msg("{words}, or a blank", words=listed([word for word in words.values() if word], 12))
                raise self.fault(name, *divmod(at, shape[1]), wanted)
        return [keys[text] for text in texts]

    def differs(self, name: str, values: Vector) -> bool:
        """Whether the figures that the workbook last showed, if it stored them, are others."""
        shown = [cell for row in self.range(name).cells for cell in row]
        if len(shown) != len(values):
            return True
        tolerance = 1e-6 * max(np.abs(values).max(), 1.0)
        return any(
            abs(cell - value) > tolerance if type(cell) is float else cell is None or cell in ERROR_CELLS
            for cell, value in zip(shown, values, strict=True)
        )
