"""Amounts as they were laid out, to origins down the rows, oldest first, and ages across."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from xl_actuarial.core.calendar import age_steps, day_at, ends_early
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.labels import Period, is_prior
from xl_actuarial.core.types import Indices, Matrix, as_label
from xl_actuarial.inputs.triangles.laid import Laid
from xl_actuarial.inputs.triangles.valuations import by_valuation
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.periods import age_number, are_ages, period_label, read_periods


def arrange(laid: Laid, name: str, context: Context) -> tuple[Laid, list[int]]:
    """The triangle under its final labels, and where each of its rows came from."""
    layout, order = context.get("layout"), context.get("date_order")
    origins: list[Any] = read_periods(laid.origins or (), name, order, any_day=True)
    valuations: list[Any] = read_periods(laid.ages or (), name, order, any_day=True)
    by_period = bool(valuations) and all(valuations) and layout != "ages"
    if layout == "transposed" or (layout is None and _is_transposed(laid, origins, valuations)):
        if layout is None:
            context.notes.append(
                information("transposed", "{name} has its origins across the columns, and was turned round.", name=name)
            )
        laid, origins, valuations = laid.transposed(), valuations, origins
        by_period = bool(valuations) and all(valuations)
        if laid.origins and len(laid.origins) > 1 and is_prior(laid.origins[0]) and np.isnan(laid.values[0]).all():
            laid, origins = laid.take(slice(1, None)), origins[1:]
    laid = replace(laid, origins=laid.origins and list(map(period_label, laid.origins, origins)))
    laid, valuations = _in_column_order(laid, valuations if by_period else [])
    if by_period and laid.origins is None and len(laid.values) == len(valuations) and valuations[0].day is None:
        laid, origins = replace(laid, origins=laid.ages), list(valuations)
        laid = laid if _is_right_aligned(laid.values) else replace(laid, origins=None)
    rows = _row_order(laid, origins, name, context)
    if rows != list(range(len(rows))):
        laid, origins = laid.take(rows), origins and [origins[row] for row in rows]
    if by_period and laid.origins and len(origins) > 0 and all(origins[1:]) and origins[-1]:
        return by_valuation(laid, origins, valuations, name, context), rows
    if by_period and len(steps := np.diff([period.end for period in valuations])) > 1 and steps[-1] < steps[:-1].min():
        raise InputError(
            "The latest valuation of {name} comes sooner than the others, so its origins need labels such as 2019.",
            name=name,
        )
    if by_period or layout == "calendar" or (layout != "ages" and _is_right_aligned(laid.values)):
        if not by_period and layout != "calendar":
            context.notes.append(_calendar_note(laid, name))
        return _left_aligned(laid, name), rows
    if laid.valued_at is None and ends_early(origins) and np.isnan(laid.values[-1, 1:]).all():
        scale = age_steps([as_label(age) for age in laid.ages]) if laid.ages else None
        if scale is None or (scale[0][0] == 1 and scale[1] in (1, 12) and laid.values.shape[1] <= len(rows)):
            laid = replace(laid, valued_at=day_at(origins[-1].end))
    return laid, rows


def _calendar_note(laid: Laid, name: str) -> str:
    """Labels that differ by more than their numbers may hide a shorter last period."""
    shapes = [re.sub(r"\d+", "0", label) for label in laid.ages or () if isinstance(label, str)]
    if len(set(shapes)) > 1 or any(re.search(r"0\D+0\D+0", shape) for shape in shapes):
        return warning(
            "valuations_unread",
            "The headers of {name} were not understood, so its columns were read as calendar periods of equal length. "
            "Write them as dates, such as 2024-06-30, or confirm with layout=calendar.",
            name=name,
        )
    return information(
        "calendar_columns",
        "The columns of {name} were read as calendar periods. If they are ages, add layout=ages.",
        name=name,
    )


def _is_transposed(laid: Laid, down: list[Period | None], across: list[Any]) -> bool:
    if len(across) > 2 and laid.ages and is_prior(laid.ages[0]):
        laid, across = laid.take(columns=slice(1, None)), across[1:]
    if laid.is_sparse or len(across) < 2 or len(laid.values) < 2 or not all(across):
        return False
    amounts = np.nan_to_num(laid.values) != 0
    if down and all(down):
        before = np.less_equal.outer([p.end for p in down if p], [p.start for p in across])
        after = np.greater_equal.outer([p.start for p in down if p], [p.end for p in across])
        return bool((amounts & after).any() and not (amounts & before).any())
    # The first age of a published table has many names, such as "Initial estimate".
    ages = [age_number(label) for label in laid.origins or ()]
    is_by_age = are_ages(ages) or (len(ages) > 2 and ages[0] is None and are_ages(ages[1:]))
    youngest = max(range(len(across)), key=lambda at: across[at].start)
    is_calendar = youngest > 0 and _is_right_aligned(laid.values)
    moves = amounts[1:, youngest] & (np.diff(laid.values[:, youngest]) != 0)
    return is_by_age and not (moves.any() and amounts[1:, youngest].all()) and not is_calendar


def _in_column_order(laid: Laid, valuations: list[Any]) -> tuple[Laid, list[Any]]:
    """Columns by rising age or date, under their final labels, less the empty ones at the end."""
    if laid.ages is not None:
        keys: list[Any] = [period.end for period in valuations] or [age_number(label) for label in laid.ages]
        labels = list(map(period_label, laid.ages, valuations or [None] * len(keys)))
        if not valuations:
            # 1,0 and 1.2E+01 are ages too.
            labels = [
                key if key is not None and _is_numeral(text) else text for key, text in zip(keys, labels, strict=True)
            ]
        laid = replace(laid, ages=labels)
        if None not in keys and len(set(keys)) == len(keys) and keys != sorted(keys):
            order = sorted(range(len(keys)), key=keys.__getitem__)
            laid, valuations = laid.take(columns=order), valuations and [valuations[at] for at in order]
    if np.isnan(laid.values[:, -1]).all():
        width = int(np.flatnonzero(~np.isnan(laid.values).all(axis=0)).max(initial=0)) + 1
        laid, valuations = laid.take(columns=slice(width)), valuations[:width]
    return laid, valuations


def _is_numeral(label: Any) -> bool:
    return isinstance(label, str) and not label.strip("0123456789.,eE+") and label[-1].isdigit()


def _row_order(laid: Laid, periods: list[Period | None], name: str, context: Context) -> list[int]:
    rows, labels = list(range(len(laid.values))), laid.origins or []
    if (given := context.get("origin_order")) and not laid.is_sparse:
        return rows if given == "oldest_first" else rows[::-1]
    if labels and all(period or is_prior(label) for period, label in zip(periods, labels, strict=True)):
        starts = [period.start if period else -1 for period in periods]
        return sorted(rows, key=starts.__getitem__)
    if labels and not any(isinstance(label, str) for label in labels):
        rows.sort(key=labels.__getitem__)
    present = laid.values[rows] == laid.values[rows]
    is_full = present.all()
    sizes = ((laid.values[rows] != 0) if is_full else present).sum(axis=1).tolist()
    steps = [b - a for a, b in pairwise(sizes)]
    if laid.is_sparse and any(isinstance(label, str) for label in labels):
        return sorted(rows, key=lambda row: -sizes[row])
    if not steps or sizes[-1] <= sizes[0] or min(steps) < is_full or (is_full and not sizes[0]):
        return rows
    if present[:, -1].all() and not is_full and not _is_right_aligned(laid.values[rows[::-1]]):
        return rows
    if rows == sorted(rows, reverse=True) and labels:
        return rows[::-1]
    context.notes.append(
        information(
            "newest_first",
            "{name} was read with its newest origin first. If that is wrong, add origin_order=oldest_first.",
            name=name,
        )
    )
    return rows[::-1]


def _first_amounts(values: Matrix) -> Indices:
    """Where each row starts. In a full rectangle, zeros may stand for the time before an origin."""
    present = values == values
    return np.asarray(((values != 0) if present.all() else present).argmax(axis=1))


def _is_right_aligned(values: Matrix) -> bool:
    """Whether every origin ends in the last column, and each starts later than the one before."""
    if (
        len(values) < 2
        or values[-1, -1] != values[-1, -1]
        or not (values[-1, 0] != values[-1, 0] or values[-1, 0] == 0)
    ):
        return False
    starts, is_full = _first_amounts(values), not np.isnan(values).any()
    if np.isnan(values[:, -1]).any() or starts[-1] == 0 or (np.diff(starts) < 0).any():
        return False
    return not is_full or (len(values) > 2 and len(set(np.diff(starts).tolist())) == 1 and starts[0] == 0)


def _left_aligned(laid: Laid, name: str) -> Laid:
    """From calendar columns when the labels do not give the dates: each origin starts a fixed step after the last."""
    n, m = laid.values.shape
    starts = _first_amounts(laid.values)
    step = int(starts[-1] - starts[-2]) if n > 1 else 1
    shifts = starts[-1] - step * np.arange(n - 1, -1, -1)
    if step < 1 or (starts != np.maximum(shifts, 0)).any():
        shifts = np.arange(n)
        if n != m or (np.nan_to_num(laid.values)[np.tril_indices(n, -1)] != 0).any():
            raise InputError(
                "{name} seems laid out by calendar period, but does not show where each origin starts. Label its rows "
                "and columns with years or dates, or add layout=ages.",
                name=name,
            )
    return laid.moved(np.arange(m) - shifts[:, None], None)
