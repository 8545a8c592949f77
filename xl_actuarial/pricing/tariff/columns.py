"""The part that each column of a policy file plays in a tariff, when the user has not said."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.data import Data, Factor, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.limits import FACTOR_LEVELS
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Mask, Vector, as_label
from xl_actuarial.pricing.glm.terms.formula import Atom
from xl_actuarial.pricing.glm.terms.variables import round_cuts
from xl_actuarial.pricing.samples import holds_numbers
from xl_actuarial.pricing.slips import headers
from xl_actuarial.pricing.tariff.auto.terms import usual_coordinates
from xl_actuarial.pricing.tariff.rating_variables import RatingVariable

_OUTCOME_WORDS = {
    "premium",
    "premiums",
    "prime",
    "primes",
    "cotisation",
    "cotisations",
    "severity",
    "frequency",
    "frequence",
}
_FEW_NUMBERS, _MOST_LEVELS = 12, 110
_THRESHOLD_QUANTILE, _CLAIMS_FOR_THRESHOLD = 0.99, 200


@dataclass(frozen=True)
class ColumnRoles:
    """`terms` is the right-hand side of both formulas. `uses` is what to say of a column that the tariff lacks."""

    exposure: str | None
    count: str
    cost: str
    terms: str
    uses: dict[str, str]

    def table(self, variables: Sequence[RatingVariable]) -> Table:
        """With the rating variables as the tariff has them, after any joining of bands and choice of terms."""
        uses = self.uses | {variable.column: _description(variable) for variable in variables}
        return Table.of({"Column": list(uses), "Use": list(uses.values())}, title=msg("Use of the columns"))


def column_roles(
    data: Data,
    exposure: str | None = None,
    count: str | None = None,
    cost: str | None = None,
    factors: Sequence[str] | None = None,
    ignore: Sequence[str] = (),
    bands: int = 5,
    auto: bool = False,
) -> ColumnRoles:
    """Find the exposure, count and cost by their usual names, and make rating variables of the other columns.

    For an automatic tariff, numbers stay numbers, and a factor may have many levels unless coordinates place the rows.
    """
    exposure = None if exposure == "none" else _find(data, exposure, "--exposure", headers.EXPOSURE)
    count, cost = (
        _find(data, count, "--count", headers.COUNT, headers.VAGUE_COUNT),
        _find(data, cost, "--cost", headers.COST, headers.VAGUE_COST),
    )
    uses: dict[str, str] = {count: msg("Number of claims"), cost: msg("Total cost of claims")}
    if exposure:
        uses[exposure] = msg("Exposure")
    wanted = None if factors is None else {data.require(name) for name in factors}
    ignored, claimed = {data.require(name) for name in ignore}, data.numbers(count) > 0
    volume = np.maximum(data.numbers(exposure), 1e-30) if exposure else np.ones(len(data))
    has_map = usual_coordinates(
        [name for name in data.names if name not in ignored and (wanted is None or name in wanted)]
    )
    atoms, most = [], FACTOR_LEVELS // 2 if auto and not has_map else _MOST_LEVELS
    for column in (name for name in data.names if name not in uses):
        if column in ignored or (wanted is not None and column not in wanted):
            uses[column] = msg("Left out: not asked for")
        elif reason := _reason_to_leave_out(data, column, claimed, most, asked_for=wanted is not None):
            uses[column] = reason
        else:
            atoms.append(_smooth_atom(data, column) if auto else _rating_atom(data, column, volume, bands))
            uses[column] = msg("Left out: in neither model")
    terms = " + ".join(atom.text(data) for atom in atoms) or "1"
    return ColumnRoles(exposure, count, cost, terms, {name: uses[name] for name in data.names})


def usual_threshold(claims: Vector, costs: Vector) -> float | None:
    """The 99th percentile of the cost per claim, to two digits; none if there are too few claims to place it."""
    paid = (claims > 0) & (costs > 0)
    if paid.sum() < _CLAIMS_FOR_THRESHOLD:
        return None
    return float(f"{np.quantile(costs[paid] / claims[paid], _THRESHOLD_QUANTILE):.2g}")


def _find(data: Data, given: str | None, flag: str, *patterns: re.Pattern[str]) -> str:
    if given:
        return data.require(given)
    for pattern in patterns:
        found = [name for name in data.names if pattern.fullmatch(plain_name(name))]
        if len(found) > 1:
            raise InputError(
                "Several columns could serve for {flag}: {names}. Name one.", flag=flag, names=listed(found)
            )
        if found:
            return found[0]
    raise InputError(
        "No column has a usual name for {flag}. Name one of {names} with that option.{hint}",
        flag=flag,
        names=listed(data.names, 30),
        hint=msg(" If each row is one unit of exposure, add --exposure none.") if flag == "--exposure" else "",
    )


def _reason_to_leave_out(data: Data, column: str, claimed: Mask, most: int, *, asked_for: bool) -> str | None:
    factor, values = data.factor(column, strict=False), data.columns[column]
    size = len(factor.levels)
    if size < 2 and (not size or (factor.codes >= 0).all()):
        return msg("Left out: the same in every row")
    if asked_for:
        return None
    if _is_identifier(column, factor):
        return msg("Left out: an identifier")
    if "date" in headers.words(column) or (not isinstance(values, Factor) and values.dtype.kind == "M"):
        return msg("Left out: a date")
    if (
        headers.words(column) & _OUTCOME_WORDS
        or headers.COST.fullmatch(plain_name(column))
        or ((~claimed).sum() >= 30 and headers.follows_claims(data, column, claimed))
    ):
        return msg("Left out: a premium, or known only after a claim")
    if size > most and not _is_amount(column, factor):
        return msg("Left out: {count:,} levels, to be grouped first", count=size)
    return None


def _is_identifier(column: str, factor: Factor) -> bool:
    """By its name, or because it numbers the rows."""
    whole = [level for level in factor.levels if isinstance(level, int)]
    numbering = len(whole) == len(factor) > _MOST_LEVELS and max(whole) - min(whole) < 2 * len(whole)
    return numbering or (len(factor.levels) > _FEW_NUMBERS and bool(headers.IDENTIFIER.fullmatch(plain_name(column))))


def _is_amount(column: str, factor: Factor) -> bool:
    numbers = sum(not isinstance(level, str) for level in factor.levels)
    return numbers > max(_FEW_NUMBERS, len(factor.levels) / 2) and not headers.words(column) & headers.CODE_WORDS


def _rating_atom(data: Data, column: str, volume: Vector, bands: int) -> Atom:
    if not _is_amount(column, data.factor(column)):
        return Atom("factor", column)
    values = data.numbers(column)
    return Atom("band", column, round_cuts(values, volume, bands) or (float(values[values > values.min()].min()),))


def _smooth_atom(data: Data, column: str) -> Atom:
    is_code = bool(headers.words(column) & headers.CODE_WORDS)
    return Atom("number" if holds_numbers(data, column) and not is_code else "factor", column)


def _description(variable: RatingVariable) -> str:
    if variable.has_unknown:
        return msg("{count:,} levels, and Unknown", count=len(variable.levels) - 1)
    if variable.cuts is None:
        return msg("Factor with {count:,} levels", count=len(variable.levels))
    return msg("Bands cut at {cuts}", cuts=listed([as_label(cut) for cut in variable.cuts], 20))
