"""Which link ratios count. An option that leaves none out says so."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

import numpy as np

from xl_actuarial.core.calendar import iso_day, month_of
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.labels import Period, named_period
from xl_actuarial.core.messages import listed
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import position

Window: TypeAlias = int | Mapping[str, int] | Sequence[int | None] | None


class RatioChoice(TypedDict, total=False):
    periods: Window
    drop_high: int
    drop_low: int
    preserve: int
    exclude: Sequence[str]
    exclude_calendar: Sequence[str]
    drop_above: float | None
    drop_below: float | None
    from_zero: Literal["include", "exclude"]


def whole_pairs(triangle: Triangle) -> Mask:
    """The pairs of cells that lie a whole step apart and belong to a single origin."""
    pairs = triangle.observed[:, :-1] & triangle.observed[:, 1:]
    pairs[: triangle.has_pooled_row] = False
    return pairs & ~triangle.partial[:, 1:] if triangle.is_partial else pairs


def select_ratios(
    triangle: Triangle, ratios: Matrix, pairs: Mask, usable: Mask, choice: RatioChoice
) -> tuple[Mask, list[str]]:
    """Keep the latest `periods` pairs of each column, less the excluded ones, less the extremes of what remains."""
    used, notes = usable.copy(), list[str]()
    if not choice:
        return used, notes
    idle: list[str] = []

    def leave_out(cells: Mask, option: str, *, keeps_age: bool = False) -> None:
        emptied = (used & cells).any(axis=0) & ~(used & ~cells).any(axis=0) & keeps_age
        if emptied.any():
            notes.append(
                warning(
                    "only_ratios_kept",
                    "{option} would leave no link ratio from age {ages}, so those are kept. Type a factor with "
                    "factors, or attach the tail there with tail_attach.",
                    option=option,
                    ages=listed([triangle.ages[column] for column in np.flatnonzero(emptied)]),
                )
            )
        elif not (used & cells).any():
            idle.append(option)
        used[cells & ~emptied] = False

    if (periods := choice.get("periods")) is not None:
        leave_out(np.cumsum(pairs[::-1], axis=0)[::-1] > _window(triangle, periods), "periods")
    for label in choice.get("exclude", ()):
        cells = _named_cells(triangle, label)
        if not (cells & pairs).any():
            notes.append(
                warning(
                    "nothing_excluded",
                    "exclude={label} leaves nothing out: no link ratio of that origin is in use. To leave out a "
                    "calendar period, use exclude_calendar.",
                    label=label,
                )
            )
        used[cells] = False
    if periods_out := choice.get("exclude_calendar"):
        diagonals = [_ending_in(triangle, str(label).strip(), pairs) for label in periods_out]
        leave_out(np.logical_or.reduce(diagonals), "exclude_calendar", keeps_age=True)
    limits = {"drop_above": choice.get("drop_above"), "drop_below": choice.get("drop_below")}
    for (option, limit), beyond in zip(limits.items(), (np.greater, np.less), strict=True):
        if limit is not None:
            leave_out(beyond(ratios, limit) & ~np.isclose(ratios, limit, rtol=1e-12, atol=0), option, keeps_age=True)
    high, low = choice.get("drop_high", 0), choice.get("drop_low", 0)
    _check_least("drop_high", high, 0)
    _check_least("drop_low", low, 0)
    if high or low:
        leave_out(_extremes(ratios, used, high, low, choice.get("preserve", 1)), "drop_high" if high else "drop_low")
    elif choice.get("preserve", 1) > 1:
        idle.append("preserve")
    if choice.get("from_zero") == "exclude" and not (pairs & np.isnan(ratios)).any():
        idle.append("from_zero")
    return used, [*notes, idle_note(idle)] if idle else notes


def idle_note(options: Sequence[str]) -> str:
    return information("option_idle", "{keys} changes nothing on this triangle.", keys=listed(options))


def _check_least(name: str, count: float, least: int) -> None:
    if count < least:
        raise InputError("{name} must be at least {least}, not {value}.", name=name, least=least, value=count)


def _window(triangle: Triangle, periods: int | Mapping[str, int] | Sequence[int | None]) -> Vector:
    """How many link ratios each age keeps: all of them where `periods` does not say."""
    window = np.full(triangle.shape[1] - 1, np.inf)
    if isinstance(periods, Mapping):
        given = [(position(triangle.ages[:-1], age, "periods"), count) for age, count in periods.items()]
    elif isinstance(periods, Sequence | np.ndarray):
        if len(periods) > len(window):
            raise InputError(
                "{name} has {size} values for {count} steps. Give one per step.",
                name="periods",
                size=len(periods),
                count=len(window),
            )
        given = [(column, count) for column, count in enumerate(periods) if count is not None]
    else:
        given = [(column, periods) for column in range(len(window))]
    for column, count in given:
        _check_least("periods", count, 1)
        window[column] = count
    return window


def _named_cells(triangle: Triangle, label: str) -> Mask:
    """The link ratio "origin:age" that starts at that age, or all those of "origin"."""
    cells = np.zeros((triangle.shape[0], triangle.shape[1] - 1), dtype=bool)
    origin, colon, age = str(label).rpartition(":")
    if not colon:
        cells[position(triangle.origins, age, "exclude")] = True
        return cells
    row, column = position(triangle.origins, origin, "exclude"), position(triangle.ages[:-1], age, "exclude")
    if not triangle.observed[row, column : column + 2].all():
        raise InputError("exclude names {place}, where no link ratio starts.", place=triangle.place(row, column))
    cells[row, column] = True
    return cells


def _ending_in(triangle: Triangle, label: str, pairs: Mask) -> Mask:
    """The link ratios that end in a calendar period: 2024, 2024Q2, a date, or 0 for the latest and -1 before it."""
    day = iso_day(re.sub(r"^(\d\d)/(\d\d)/(\d{4})$", r"\3-\2-\1", label))
    period = Period(month_of(day), 1) if day else named_period(label)
    cells = np.zeros(pairs.shape, dtype=bool)
    if re.fullmatch(r"0|-\d{1,4}", label):
        cells = triangle.calendar[:, 1:] == int(label)
    elif period and triangle.dates:
        cells = (triangle.dates.ends[:, 1:] > period.start) & (triangle.dates.ends[:, 1:] <= period.end)
    if not (cells & triangle.observed[:, :-1] & triangle.observed[:, 1:]).any():
        raise InputError(
            'exclude_calendar names "{label}", and no link ratio ends then. Write a period such as 2024 or 2024Q2 if '
            "the origins are dated, or 0 for the latest diagonal and -1 for the one before.",
            label=label,
        )
    return cells


def _extremes(ratios: Matrix, used: Mask, high: int, low: int, preserve: int) -> Mask:
    cells = np.zeros(used.shape, dtype=bool)
    for column in range(used.shape[1]):
        rows = np.flatnonzero(used[:, column] & ~np.isnan(ratios[:, column]))
        if len(rows) - high - low >= max(preserve, 1):
            # Ranks, not values: with tied extremes exactly the stated number goes.
            ranked = rows[np.argsort(ratios[rows, column], kind="stable")]
            cells[ranked[:low], column] = cells[ranked[len(ranked) - high :], column] = True
    return cells
