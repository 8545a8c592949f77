"""Matching what is given by origin to the origins of the first triangle: by label, or else in order."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from xl_actuarial.core.data import plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.labels import is_prior
from xl_actuarial.core.messages import listed
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.periods import period_label, read_periods


def origin_keys(labels: Sequence[Any], name: str, context: Context) -> list[Hashable]:
    """Equal for labels that mean the same origin, such as 2019Q3, T3 2019 and 30/09/2019."""
    periods = read_periods(labels, name, context.get("date_order"), any_day=True)
    keys: list[Hashable] = []
    for label, period in zip(labels, periods, strict=True):
        text = period_label(label, None)
        word = "prior" if is_prior(text) else plain_name(text) or text if isinstance(text, str) else text
        keys.append((period.start, period.months) if period else word)
    return keys


def is_unlabelled(origins: Sequence[Any]) -> bool:
    return tuple(origins) == tuple(range(1, len(origins) + 1))


def as_laid_out(name: str, context: Context) -> list[int]:
    """The positions of unlabelled rows, which are taken to follow the rows of the first triangle."""
    rows = list(context.row_order)
    if rows != sorted(rows):
        context.notes.append(
            information(
                "matched_in_order",
                "{name} has no origin labels, so it was read in the order of the triangle's rows.",
                name=name,
            )
        )
    return rows


def refuse_unmatched(missing: Sequence[Any], name: str) -> InputError:
    return InputError(
        "{name} has nothing for origin {origins}. Give it every origin of the triangle, under the same labels.",
        name=name,
        origins=listed(missing),
    )


def aligned_to_first(triangle: Triangle, name: str, context: Context) -> Triangle:
    """A triangle under the labels of the first, and in its order. One of another size is left to the method."""
    first = context.triangle
    if first is None or triangle.origins == first.origins or len(triangle.origins) != len(first.origins):
        return triangle
    if is_unlabelled(first.origins) or is_unlabelled(triangle.origins):
        return replace(triangle, origins=first.origins)
    own = {key: row for row, key in enumerate(origin_keys(triangle.origins, name, context))}
    wanted = origin_keys(first.origins, name, context)
    if missing := [origin for origin, key in zip(first.origins, wanted, strict=True) if key not in own]:
        raise refuse_unmatched(missing, name)
    return replace(triangle, values=triangle.values[[own[key] for key in wanted]], origins=first.origins)
