"""Premium at the latest rate level, by the parallelogram method."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from xl_actuarial.core.calendar import day_in, iso_day, month_of, origin_starts
from xl_actuarial.core.data import Data, DataLike, as_data, days_from_numbers
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.labels import is_prior, named_period
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.result_tables import column, labels, without_total

RateChanges: TypeAlias = Mapping[str, float] | None
History: TypeAlias = Sequence[tuple[dt.date, float]]

_CHART = Chart("column", msg("Premium as earned and on level"), "summary", "Origin", ("Premium", "On-level premium"))
_LONGEST_POLICY, _MOST_CHANGES = 600, 500


def on_level_premium(premium: DataLike, rate_changes: DataLike, *, policy_months: float = 12) -> Result:
    """`premium` holds origins and their earned premium; `rate_changes` holds effective dates and changes."""
    table = without_total(_led_by(as_data(premium), "origin", "survenance", "exercice", "année", "year"))
    changes = _led_by(as_data(rate_changes), "date", "effective date", "date d'effet", "date effet")
    amounts = column(table, _values_header(table, "premium", "earned premium", "primes acquises", "primes", "prime"))
    rates = column(changes, _values_header(changes, "rate_changes", "rate change", "change", "variation", "évolution"))
    history = _history(list(zip(labels(changes), rates.tolist(), strict=True)))
    origins = labels(table)
    if is_prior(origins[0]):
        raise InputError('The row "{origin}" pools several origins, so it has no rate level.', origin=origins[0])
    order = slice(None) if origin_starts(origins) else slice(None, None, -1)
    if (dated := origin_starts(origins[order])) is None:
        raise InputError("Rate changes need origins that are periods, such as 2019 or 2019Q3, in order of time.")
    starts = dated[0][order].astype(float)
    level, latest = _mean_levels(starts, starts + dated[1], history, policy_months)
    on_level = amounts * latest / level
    formats: dict[str, Format] = {"Premium": "amount", "Rate level": "factor", "Factor": "factor"}
    summary = Table.of(
        {"Origin": origins, "Premium": amounts, "Rate level": level, "Factor": latest / level}
        | {"On-level premium": on_level},
        title=msg("On-level premium"),
        formats={**formats, "On-level premium": "amount"},
        total={"Premium": amounts.sum(), "On-level premium": on_level.sum()},
    )
    alone = Table.of({"Origin": origins, "Premium": on_level}, title=summary.title, formats={"Premium": "amount"})
    return Result(
        title=summary.title,
        parts={"summary": summary, "premium": alone},
        notes=(*table.notes, *changes.notes, *_order_notes(labels(changes)), _note(history, policy_months)),
        charts=(_CHART,),
    )


def on_level_factors(
    triangle: Triangle, rate_changes: RateChanges = None, policy_months: float | None = None
) -> tuple[Vector, list[str]]:
    """The latest rate level over the mean level of each origin's premium: 1 without rate changes."""
    if not rate_changes:
        idle = warning("option_without_effect", "policy_months has no effect without rate_changes.")
        return np.ones(triangle.shape[0]), [] if policy_months is None else [idle]
    if (dates := triangle.dates) is None:
        raise InputError("Rate changes need origins that are periods, such as 2019 or 2019Q3, in order of time.")
    history, term = _history(list(rate_changes.items())), 12 if policy_months is None else policy_months
    starts = dates.starts.astype(float)
    level, latest = _mean_levels(starts, starts + dates.months * triangle.covered, history, term)
    meaning = information(
        "loss_ratio_on_level",
        "The loss ratio, given or estimated, is at the latest rate level. The results show it on each origin's own "
        "premium.",
    )
    return latest / level, [*_order_notes(list(rate_changes)), _note(history, term), meaning]


def _mean_levels(starts: Vector, ends: Vector, history: History, term: float) -> tuple[Vector, float]:
    """The mean rate level earned in each period, and the latest, for policies of `term` months written evenly."""
    if not 0 <= term <= _LONGEST_POLICY:
        raise InputError("policy_months is the term of a policy, such as 12, or 0 where a change applies at once.")
    times = np.array([month_of(day) + (day.day - 1) / day_in(month_of(day)).day for day, _ in history])
    levels = np.cumprod([1.0, *(1 + change for _, change in history)])

    def earned_since(time: Vector) -> Any:
        """The months of exposure earned by then on policies written after each change."""
        elapsed = np.maximum(time[:, None] - times, 0.0)
        ramp = np.minimum(elapsed, term)
        return elapsed - ramp + (ramp**2 / (2 * term) if term else 0.0)

    after = (earned_since(ends) - earned_since(starts)) / (ends - starts)[:, None]
    return -np.diff(after, axis=1, prepend=1.0, append=0.0) @ levels, float(levels[-1])


def _history(changes: Sequence[tuple[Any, float]]) -> History:
    history = sorted((_day(label), change) for label, change in changes)
    if not 0 < len(history) <= _MOST_CHANGES:
        raise InputError("Give from 1 to {most} rate changes.", most=_MOST_CHANGES)
    for at, (day, change) in enumerate(history):
        if not -0.75 <= change <= 0.75:
            raise InputError(
                "The rate change of {day} is {change:,.0%}. Write a rise of five per cent as 0.05 or 5%, and a change "
                "beyond 75% as two.",
                day=day,
                change=change,
            )
        if at and day == history[at - 1][0]:
            raise InputError("Two rate changes take effect on {day}. Keep one, or set them a day apart.", day=day)
    return history


def _order_notes(labels: Sequence[Any]) -> list[str]:
    """Unless a day above 12 shows that the day comes first."""
    found = [match for label in labels if (match := re.fullmatch(r"(\d\d?)/(\d\d?)/\d{4}", str(label).strip()))]
    doubtful = [match[0] for match in found if int(match[1]) != int(match[2])]
    if not doubtful or any(int(match[1]) > 12 for match in found):
        return []
    return [
        warning(
            "day_first_assumed",
            'The rate change of "{text}" was read with its day first, as {day}. Write it so to confirm.',
            text=doubtful[0],
            day=_day(doubtful[0]),
        )
    ]


def _day(label: Any) -> dt.date:
    """A date, with the day first if it has slashes; a date serial; or the start of a period."""
    text = str(label).strip()
    if slashed := re.fullmatch(r"(\d\d?)[/.](\d\d?)[/.](\d{4})", text):
        text = f"{slashed[3]}-{slashed[2]:0>2}-{slashed[1]:0>2}"
    day = iso_day(text)
    if day is None and not slashed and (period := named_period(text)):
        day = day_in(period.start, 1)
    if day is None and re.fullmatch(r"\d{5}(\.\d+)?|\d{8}", text):
        day = days_from_numbers(np.array([float(text)]))[0].item()
    if day is None:
        raise InputError('The rate change of "{label}" has no date. Write it as 2020-07-01.', label=label)
    return day


def _led_by(table: Data, *headers: str) -> Data:
    """With the column of dates first, if its header is known."""
    first = table.find(*headers)
    return Data({first: table.columns[first], **table.columns}, table.row_numbers, table.notes) if first else table


def _values_header(table: Data, name: str, *aliases: str) -> str:
    """The second of two columns, or the one with a known header."""
    # Without headers, the first row would be taken for them and lost.
    if len(table.names) < 2 or not len(table) or re.match(r"[-+−(]?\s*[\d.,]", table.names[1].strip()):
        raise InputError("{name} is a table with headers and two columns: the dates, then the values.", name=name)
    return table.names[1] if len(table.names) == 2 else table.require(*aliases, name)


def _note(history: History, term: float) -> str:
    return information(
        "on_level",
        "Premium is brought to the latest rate level, for policies of {months:g} months written evenly. Changes: "
        "{changes}.",
        months=term,
        changes=listed([msg("{day} {change:+.1%}", day=day, change=change) for day, change in history], 20),
    )
