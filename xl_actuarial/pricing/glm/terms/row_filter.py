"""The option `where`: comparisons of a column with a value, joined by "and"."""

import operator
import re

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Mask
from xl_actuarial.pricing.glm.terms.tokens import Tokens

_SIGNS = {
    **{"<=": operator.le, ">=": operator.ge, "<>": operator.ne, "!=": operator.ne, "==": operator.eq},
    **{"=": operator.eq, "<": operator.lt, ">": operator.gt},
}
_AND = re.compile(r"(?:^|\s+)(?:and|et|&)\s+", re.IGNORECASE)


def rows_where(data: Data, where: str) -> Mask:
    tokens = Tokens(where, data)
    kept = _comparison(tokens, data, np.ones(len(data), bool))
    while joint := _AND.match(tokens.rest):
        tokens.advance(joint.end())
        kept = _comparison(tokens, data, kept)
    if tokens.rest:
        raise tokens.error('"and"')
    if not kept.any():
        raise InputError('No row meets the condition "{where}".', where=where)
    return kept


def filter_rows(data: Data, where: str) -> tuple[Data, str]:
    """The rows that meet the condition, and a note that counts them."""
    kept = rows_where(data, where)
    note = information(
        "rows_filtered",
        'The condition "{where}" keeps {kept:,} rows and leaves out {left:,}.',
        where=where,
        kept=int(kept.sum()),
        left=int((~kept).sum()),
    )
    return data.take(kept), note


def _comparison(tokens: Tokens, data: Data, kept: Mask) -> Mask:
    column = tokens.column()
    sign = tokens.take(*_SIGNS)
    if sign is None:
        raise tokens.error(msg("a comparison such as >0"))
    compare = _SIGNS[sign]
    if data.is_numeric(column) or compare not in (operator.eq, operator.ne):
        values = data.numbers(column, strict=False)
        data.refuse(kept & np.isnan(values), column, msg("a number"))
        return kept & compare(values, tokens.number())
    value = tokens.quotation()
    if value is None:
        value = _AND.split(tokens.rest)[0]
        tokens.advance(len(value))
    factor = data.factor(column, strict=False)
    data.refuse(kept & (factor.codes < 0), column, msg("a value"))
    matches = [str(level).casefold() == value.casefold() for level in factor.levels]
    if not any(matches):
        raise no_such_level(column, value, factor.levels)
    return kept & compare(factor.spread(matches, False, bool), True)


def no_such_level(column: str, level: object, levels: tuple[object, ...]) -> InputError:
    return InputError(
        '"{name}" has no level "{level}". Its levels are: {levels}.',
        name=column,
        level=level,
        levels=listed(levels, 20),
    )
