"""The variables that a tree may split on, coded as small whole numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Indices, Label, Matrix, Vector
from xl_actuarial.pricing.samples import column_names, factor_column, holds_numbers, number_column, numbers_or_blanks
from xl_actuarial.pricing.segment.bands import equal_weight_ends

_MOST_PREDICTORS = 100
_MOST_LEVELS = 500


@dataclass(frozen=True, eq=False)
class Predictor:
    """`codes` number the `levels` of a nominal variable, or classes of numbers from `lows` to `highs`.

    A blank has the code `size`. `values` is what a Split reads: the codes of a nominal variable, or the numbers.
    """

    name: str
    codes: Indices
    values: Any
    levels: tuple[Label, ...] | None
    lows: Vector
    highs: Vector

    @property
    def size(self) -> int:
        return len(self.lows if self.levels is None else self.levels)

    def read(self, data: Data, *, blanks: bool, strict: bool) -> Any:
        """The `values` of other data. A new level is refused or, unless `strict`, taken for a blank."""
        if self.levels is None:
            return _numbers(data, self.name, blanks)
        factor = data.factor(self.name, strict=not blanks)
        _refuse_errors(data, self.name, factor.codes < 0)
        known = {str(level): code for code, level in enumerate(self.levels)}
        codes = factor.spread([known.get(str(level), self.size) for level in factor.levels], self.size)
        if strict:
            data.refuse((codes == self.size) & (factor.codes >= 0), self.name, msg("a level that the tree has seen"))
        return codes


def read_predictors(
    data: Data, names: Sequence[str], target: str, nominal: Sequence[str], bins: int, *, blanks: bool
) -> list[Predictor]:
    """Text is nominal, as are the numbers named in `nominal`. Other numbers fall into at most `bins` classes."""
    headers, unordered = column_names(data, names), column_names(data, nominal)
    limits.check_limit(len(headers), _MOST_PREDICTORS, msg("predictors"))
    if not headers or data.require(target) in headers or not set(unordered) <= set(headers):
        raise InputError("List at least one predictor. The list must hold every nominal column, and not the target.")
    return [read_predictor(data, name, bins, nominal=name in unordered, blanks=blanks) for name in headers]


def read_predictor(data: Data, name: str, bins: int, *, nominal: bool, blanks: bool) -> Predictor:
    if nominal or not holds_numbers(data, name):
        return _nominal(data, name, blanks)
    if not data.is_numeric(name):
        words = np.isnan(data.numbers(name, strict=False)) & ~data.blanks(name)
        data.refuse(words, name, msg("a number (or, if it holds codes, the option nominal)"))
    return _ordered(data, name, bins, blanks)


def _nominal(data: Data, name: str, blanks: bool) -> Predictor:
    factor = factor_column(data, name, _MOST_LEVELS, strict=not blanks)
    _refuse_errors(data, name, factor.codes < 0)
    codes = np.where(factor.codes < 0, len(factor.levels), factor.codes).astype(np.intp)
    return Predictor(name, codes, codes, factor.levels, np.empty(0), np.empty(0))


def _ordered(data: Data, name: str, bins: int, blanks: bool) -> Predictor:
    values = _numbers(data, name, blanks)
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    ends = equal_weight_ends(counts.astype(float), bins)
    lows = distinct[np.append(0, ends + 1)[:-1]]
    return Predictor(name, np.searchsorted(distinct[ends], values), values, None, lows, distinct[ends])


def _numbers(data: Data, name: str, blanks: bool) -> Vector:
    return numbers_or_blanks(data, name) if blanks else number_column(data, name)


def _refuse_errors(data: Data, name: str, missing: Any) -> None:
    data.refuse(missing & ~data.blanks(name), name, msg("a value"))


def sums_by_code(codes: Indices, stats: Matrix, size: int) -> tuple[Indices, Matrix]:
    """The codes that occur, blanks apart, and the sums of the statistics for each. The first statistic is a count."""
    sums = np.array([np.bincount(codes, row, size + 1)[:size] for row in stats], dtype=float)
    present = np.flatnonzero(sums[0])
    return present, sums[:, present]
