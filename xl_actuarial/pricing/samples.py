"""Checked samples and columns, and the small sums that the statistical methods share."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Indices, Label, Mask, Vector

Sign: TypeAlias = Literal["any", "non_negative", "positive"]
CHART_POINTS = 250
SUMMARY_ROWS = 21
# Within these sizes, the products and squares of the methods cannot overflow.
_SMALLEST, _LARGEST = 1e-30, 1e30


def _faults(values: Vector, sign: Sign) -> list[tuple[Mask, str]]:
    size = np.abs(values)
    faults: list[tuple[Mask, str]] = [
        ((size > _LARGEST) | ((size < _SMALLEST) & (size > 0)), msg("a number of ordinary size"))
    ]
    if sign == "positive":
        faults.append((values <= 0, msg("a number above zero")))
    elif sign == "non_negative":
        faults.append((values < 0, msg("a number of zero or more")))
    return faults


def refuse_positions(bad: Mask, values: Any, name: str, expected: str) -> None:
    """Refuse the marked values of a list, if any. Positions count from 1, below any header."""
    if bad.any():
        positions = np.flatnonzero(bad) + 1
        raise InputError(
            "{name} needs {expected} in position {positions} (found {found}). Fix or remove those values.",
            name=name,
            expected=expected,
            positions=listed(positions[:8].tolist(), count=len(positions)),
            found=str(values[positions[0] - 1]),
        )


def as_sample(values: ArrayLike, name: str, sign: Sign = "any", *, least: int = 1) -> Vector:
    """At least `least` finite numbers of the given sign."""
    try:
        sample = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise InputError("{name} must hold numbers only.", name=name) from None
    if sample.ndim != 1:
        raise InputError("{name} must be one row or one column.", name=name)
    if len(sample) < least:
        raise InputError("{name} needs at least {least} values; it has {n}.", name=name, least=least, n=len(sample))
    for bad, expected in [(~np.isfinite(sample), msg("a number")), *_faults(sample, sign)]:
        refuse_positions(bad, sample, name, expected)
    return sample


def number_column(data: Data, name: str, sign: Sign = "any", *, strict: bool = True) -> Vector:
    """A column of numbers of the given sign. With strict=False, a cell that is not a number is NaN."""
    check_rows(data)
    values = data.numbers(name, strict=strict)
    for bad, expected in _faults(values, sign):
        data.refuse(bad, name, expected)
    return values


def numbers_or_blanks(data: Data, name: str) -> Vector:
    """A column of numbers with NaN for a blank. Text and error cells are refused."""
    values = number_column(data, name, strict=False)
    data.refuse(np.isnan(values) & ~data.blanks(name), name, msg("a number"))
    return values


def factor_column(data: Data, name: str, most: int = limits.FACTOR_LEVELS, *, strict: bool = True) -> Factor:
    """A column of labels with at most `most` levels, all of them used."""
    check_rows(data)
    factor = data.factor(name, strict=strict)[:]
    limits.check_limit(len(factor.levels), most, msg('different values in column "{name}"', name=data.require(name)))
    return factor


def holds_numbers(data: Data, name: str) -> bool:
    """Whether a column is meant as numbers. A few words among them are then faults to name, and not levels."""
    filled = np.count_nonzero(~data.blanks(name))
    return data.is_numeric(name) or bool(np.isfinite(data.numbers(name, strict=False)).sum() > 0.9 * filled)


def column_names(data: Data, names: str | Sequence[str]) -> list[str]:
    """The headers that the names stand for, each once."""
    headers = [data.require(name) for name in ([names] if isinstance(names, str) else names)]
    if repeated := [header for at, header in enumerate(headers) if header in headers[:at]]:
        raise InputError('The column "{name}" is named twice. Name it once.', name=repeated[0])
    return headers


def numeric_names(data: Data, names: Sequence[str] | None) -> tuple[list[str], list[str]]:
    """The named columns or, by default, all that hold numbers, with a note on the others."""
    chosen = [name for name in data.names if holds_numbers(data, name)] if names is None else column_names(data, names)
    if not chosen:
        raise InputError("The data has no column of numbers. Check the range.")
    others = [name for name in data.names if name not in chosen and names is None]
    return chosen, [
        information("text_columns_left_out", "Columns of text or dates are left out: {names}.", names=listed(others))
    ] if others else []


def rows_by_level(data: Data, name: str) -> list[tuple[Label, Indices]]:
    factor = factor_column(data, name)
    rows = np.split(np.argsort(factor.codes, kind="stable"), np.bincount(factor.codes).cumsum()[:-1])
    return list(zip(factor.levels, rows, strict=True))


def skipped_row_notes(data: Data) -> list[str]:
    """For a result with one line per row, which users will set beside their data."""
    if (np.diff(data.row_numbers) == 1).all():
        return []
    return [
        warning(
            "empty_rows_skipped", "The data has empty rows, which get no line here. Match the lines by the column Row."
        )
    ]


def labelled(name: str, notes: Iterable[str]) -> list[str]:
    """The notes of one model or benefit under its name, each with its code and grade."""
    return [as_finding(note).reworded(msg("{model}: {note}", model=name, note=note)) for note in notes]


def check_rows(data: Data) -> None:
    if not len(data):
        raise InputError("The data has no rows below its header.")


def check_between(value: float, name: str, low: float, high: float = _LARGEST) -> None:
    """Refuse a setting outside [low, high]."""
    if low <= value <= high:
        return
    if high == _LARGEST and not value > high:
        raise InputError("{name} must be at least {low:,.10g}, not {value}.", name=name, low=low, value=value)
    raise InputError(
        "{name} must lie between {low:,.10g} and {high:,.10g}, not {value}.", name=name, low=low, high=high, value=value
    )


def check_choice(value: str, name: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError('{name} must be {expected}, not "{value}".', name=name, expected=listed(choices), value=value)


def normal_quantile(level: float) -> float:
    """The half-width of a two-sided normal interval, in standard errors."""
    from statistics import NormalDist

    check_between(level, "level", 0.5, 0.9999)
    return NormalDist().inv_cdf((1 + level) / 2)


def random_generator(seed: int) -> np.random.Generator:
    check_between(seed, "seed", 0)
    return np.random.default_rng(seed)


def ratio(top: Any, bottom: Any) -> Any:
    """top / bottom, and NaN (a blank cell) where the bottom is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(top, dtype=float), np.asarray(bottom, dtype=float))
    with np.errstate(over="ignore"):
        return np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom != 0)[()]


def chart_positions(count: int, most: int = CHART_POINTS) -> Indices:
    """At most `most` positions in a sorted sample: evenly spread, and ever closer towards the last."""
    if count <= most:
        return np.arange(count)
    even = np.linspace(0, count - 1, most - most // 3)
    return np.unique(np.concatenate([even, count - np.geomspace(1, count, most // 3)]).round().astype(np.intp))
