"""The user's files or ranges as the data of each segment: a triangle, a long table or a claims listing."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, cast, get_type_hints

import numpy as np

from xl_actuarial.close.model.start import SegmentData
from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.inputs.files.source import Source
from xl_actuarial.inputs.listings.columns import find_column, missing_column
from xl_actuarial.inputs.listings.large_file import open_listing
from xl_actuarial.inputs.listings.segments import SegmentOptions, Segments, read_segments, with_premium
from xl_actuarial.inputs.listings.source import InMemory
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.triangles.conversions import triangle_as_at
from xl_actuarial.inputs.triangles.reader import read_triangle
from xl_actuarial.inputs.values.cells import as_grid, is_blank
from xl_actuarial.inputs.values.context import TEXT_OPTIONS, Context, Reading
from xl_actuarial.inputs.values.headers import HEAD_ROWS, find_header, is_word
from xl_actuarial.inputs.values.options import convert
from xl_actuarial.inputs.vectors.reader import read_by_origin
from xl_actuarial.reserving.basics.on_calendar import part_year_note
from xl_actuarial.reserving.basics.triangle_pairs import check_same_basis, laid_out_as
from xl_actuarial.reserving.methods.premium import covered_premium

_OF_TRIANGLES, _OF_TABLES = get_type_hints(Reading), get_type_hints(SegmentOptions)
_ON_DATES = ("valued_at", "part_year", "last_premium")
_BASES = {"Paid": "paid", "Incurred": "incurred", "Counts": "count"}


@dataclass(frozen=True)
class Sources:
    """Each is a Source or what a range holds. `names` says where they came from, for the record."""

    data: Any
    incurred: Any = None
    premium: Any = None
    counts: Any = None
    by: str = ""
    names: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Loaded:
    """`notes` concern all the segments."""

    segments: Sequence[SegmentData]
    notes: Sequence[str] = ()
    reconciliation: Table | None = None


def load(sources: Sources, options: Mapping[str, Any], own_options: Sequence[str] = ()) -> Loaded:
    """`own_options` are the caller's, to list beside the others when one is unknown."""
    text = _converted({key: options[key] for key in TEXT_OPTIONS if key in options}, _OF_TRIANGLES)
    is_table = bool(sources.by) or _has_columns_of_records(sources.data, options, text)
    known = _OF_TRIANGLES | {"valuation": str}
    if is_table:
        known = _OF_TABLES | {key: _OF_TRIANGLES[key] for key in (*TEXT_OPTIONS, *_ON_DATES)}
    if unknown := [key for key in options if key not in known]:
        valid = listed([*own_options, *known], 90)
        raise InputError('Unknown option "{key}". The options are: {valid}.', key=unknown[0], valid=valid)
    return (_from_table if is_table else _from_triangles)(sources, _converted(options, known))


def _converted(options: Mapping[str, Any], types: Mapping[str, Any]) -> dict[str, Any]:
    return {key: convert(value, types[key], key) for key, value in options.items()}


def _context(options: Mapping[str, Any], keys: Any) -> Context:
    return Context(cast(Reading, {key: value for key, value in options.items() if key in keys}))


def _has_columns_of_records(cells: Any, options: Mapping[str, Any], text: Mapping[str, Any]) -> bool:
    """A listing or a long table names its columns: the amounts, and their date or age."""
    if any(key in _OF_TABLES and key not in _OF_TRIANGLES and key != "valuation" for key in options):
        return True
    if "layout" in options or "amount_column" in options:
        return False
    if isinstance(cells, Source) and cells.format == "parquet":
        return True
    rows = cells.rows(_context(text, TEXT_OPTIONS))[0] if isinstance(cells, Source) else as_grid(cells)
    head = [list(row) for row in islice(rows, 2 * HEAD_ROWS)]
    names = [cell for cell in (head[find_header(head)] if head else ()) if not is_blank(cell)]
    if len(names) < 3 or not all(map(is_word, names)):
        return False
    columns = Data({str(name).strip(): np.zeros(1) for name in names})

    def has(role: str) -> bool:
        try:
            return find_column(columns, role, {}) is not None
        except InputError:  # Several could be meant.
            return True

    return has("claim") or (has("origin") and has("paid") and (has("date") or has("age")))


def _from_triangles(sources: Sources, options: Mapping[str, Any]) -> Loaded:
    context = _context(options, _OF_TRIANGLES)
    paid = read_triangle(sources.data, "paid", context)
    triangles = {"Paid": paid}
    for basis, name, cells in (("Incurred", "incurred", sources.incurred), ("Counts", "counts", sources.counts)):
        if cells is not None:
            triangles[basis] = laid_out_as(paid, read_triangle(cells, name, context), name)
    premium = np.full(paid.shape[0], np.nan)
    if sources.premium is not None:
        given = np.atleast_1d(read_by_origin(sources.premium, "premium", context))
        given = np.append(np.nan, given) if paid.has_pooled_row and len(given) == len(premium) - 1 else given
        if len(given) not in (1, len(premium)):
            raise InputError(
                "{name} has {size} values for {count} origins. Give one per origin.",
                name="premium",
                size=len(given),
                count=len(premium),
            )
        premium[:] = given
    if "valuation" in options:
        triangles = {basis: _as_at(triangle, options["valuation"]) for basis, triangle in triangles.items()}
    return Loaded([_checked(msg("All claims"), triangles, premium[: triangles["Paid"].shape[0]], context.notes)])


def _as_at(triangle: Triangle, valuation: str) -> Triangle:
    table = triangle_as_at(triangle, valuation).table()
    values = np.array([row[1:] for row in table.rows()], dtype=float)
    if np.array_equal(values, triangle.values, equal_nan=True):
        return triangle
    return replace(triangle, values=values, origins=tuple(table["Origin"]), ages=table.headers[1:], valued_at=None)


@contextmanager
def _records(cells: Any, name: str, context: Context) -> Iterator[Any]:
    if isinstance(cells, Source):
        with open_listing(f"{cells.path}!{cells.part}" if cells.part else cells.path, context) as source:
            yield source
    else:
        data = read_data(cells, name, context)
        yield InMemory(Data(data.columns, data.row_numbers, list(dict.fromkeys([*context.notes, *data.notes]))))


def _from_table(sources: Sources, options: Mapping[str, Any]) -> Loaded:
    by = [name.strip() for name in sources.by.split(",") if name.strip()]
    reading = cast(SegmentOptions, {key: value for key, value in options.items() if key in _OF_TABLES})
    own, wanted, notes = cast(SegmentOptions, dict(reading)), ["paid", "incurred"], []
    with _records(sources.data, "data", _context(options, TEXT_OPTIONS)) as source:
        if sources.premium is not None:
            own.pop("premium_column", None)
        else:
            try:
                wanted += ["premium"] if find_column(source.head, "premium", reading) else []
            except InputError as error:
                if "premium_column" in reading:
                    raise
                notes.append(warning("premium_not_used", "No premium is used. {reason}", reason=error.message))
        segments = read_segments(source, by, wanted, own)
        if "paid" not in segments.values:
            raise missing_column(source.head, "paid")
    if sources.premium is not None:
        segments = with_premium(
            segments, read_data(sources.premium, "premium", _context(options, TEXT_OPTIONS)), reading
        )
    values = {**segments.values, **({} if segments.counts is None else {"count": segments.counts})}
    for name, cells in (("incurred", sources.incurred), ("count", sources.counts)):
        if cells is not None:
            values[name] = _second_table(cells, name, segments, options, own)
    dates = {key: options[key] for key in _ON_DATES if key in options}
    if segments.valued_at is not None:
        dates.setdefault("valued_at", segments.valued_at.isoformat())
    found = []
    for at, labels in enumerate(segments.labels):
        name = " / ".join(map(str, labels)) if labels else msg("All claims")
        premium = None if segments.premium is None else segments.premium[at]
        try:
            if at in segments.problems:
                raise InputError("{text}", text=segments.problems[at])
            if np.isnan(values["paid"][at]).all():
                notes.append(information("segment_not_begun", "{name} has no amounts yet, and is left out.", name=name))
                continue
            found.append(_of_segment(name, {key: stack[at] for key, stack in values.items()}, premium, segments, dates))
        except InputError as error:
            raise InputError("{method}: {note}", method=name, note=error.message) from None
    if not found:
        raise InputError("The segment has no amounts up to the valuation date.")
    return Loaded(found, [*notes, *segments.notes], segments.tables.get("reconciliation"))


def _second_table(cells: Any, name: str, first: Segments, options: Mapping[str, Any], own: SegmentOptions) -> Matrix:
    """Incurred or counts from a table of their own, laid out as the first."""
    with _records(cells, name, _context(options, TEXT_OPTIONS)) as source:
        column = source.head.find("count", "counts", "claims", "nombre") if name == "count" else None
        reading = {key: value for key, value in own.items() if key not in ("paid_column", "premium_column")}
        reading |= {"incurred_column": column} if column else {}
        second = read_segments(source, first.by, ["paid", "incurred"], cast(SegmentOptions, reading))
        if not second.values:
            raise missing_column(source.head, "incurred")
    if [*first.labels, *first.origins, *first.ages] != [*second.labels, *second.origins, *second.ages]:
        raise InputError("{name} has other segments, origins or ages than paid. Give both the same.", name=name)
    return second.values.get("incurred", next(iter(second.values.values())))


def _of_segment(
    name: str, values: Mapping[str, Matrix], premium: Vector | None, segments: Segments, dates: Mapping[str, Any]
) -> SegmentData:
    """Without the origins that the segment lacks, or the ages that it has not reached."""
    seen = ~np.isnan(values["paid"])
    rows, width = np.flatnonzero(seen.any(axis=1)), max(int(np.flatnonzero(seen.any(axis=0))[-1]) + 1, 2)
    origins, context = [segments.origins[row] for row in rows.tolist()], _context(dates, _ON_DATES)
    triangles: dict[str, Triangle] = {}
    for basis, key in _BASES.items():
        if key in values:
            own = np.where(seen, values[key], np.nan) if key == "count" else values[key]
            triangle = Triangle(own[rows, :width], origins, segments.ages[:width])
            triangles[basis] = (
                laid_out_as(triangles["Paid"], triangle, key) if triangles else read_triangle(triangle, key, context)
            )
    return _checked(name, triangles, np.full(len(rows), np.nan) if premium is None else premium[rows], context.notes)


def _checked(name: str, triangles: dict[str, Triangle], premium: Vector, notes: Sequence[str]) -> SegmentData:
    """A close reserves the accidents that have happened, so a part year stops at the valuation unless told not to."""
    paid, notes = triangles["Paid"], list(notes)
    if paid.shape[1] < 2:
        raise InputError("The triangle has one age, so it shows no development. Select all its columns.")
    if paid.clock.uneven.any():
        paid.require_regular(msg("A close"))
    if "Incurred" in triangles:
        check_same_basis(paid, triangles["Incurred"])
    if paid.clock.has_part_origin:
        triangles = {basis: replace(own, part_year=paid.part_year or "to_date") for basis, own in triangles.items()}
        paid = triangles["Paid"]
        notes.append(part_year_note(paid))
    premium = np.where(np.arange(len(premium)) < paid.has_pooled_row, np.nan, premium)
    if (known := premium > 0).any():
        covered, remarks = covered_premium(np.where(known, premium, premium[known].mean()), paid)
        notes += remarks
        lacking = ~known & ((paid.latest != 0) | (premium != 0)) & (np.arange(len(premium)) >= paid.has_pooled_row)
        if lacking.any():
            notes.append(
                warning(
                    "origin_without_premium",
                    "Origin {origins} has no positive premium, so the methods with premium give it no figure.",
                    origins=paid.named(lacking),
                )
            )
        premium = np.where(known, covered, premium)
        if not 0.005 < (ratio := paid.latest[known].sum() / premium[known].sum()) < 3:
            notes.append(
                warning(
                    "unusual_loss_ratio",
                    "The amounts paid are {ratio:,.1%} of the premium. Check that both are in the same unit.",
                    ratio=ratio,
                )
            )
    return SegmentData(name, triangles, premium, notes=notes)
