"""The rating variables of each period of cover, and their classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Factor, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.rows import NOT_USED
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.health.members import Members
from xl_actuarial.health.slips import spelling_slips
from xl_actuarial.pricing.samples import holds_numbers
from xl_actuarial.pricing.segment.bands import Bands, equal_weight_ends
from xl_actuarial.pricing.segment.chaid import chaid
from xl_actuarial.pricing.slips.policies import CheckedData

USUAL = ("age", "sex", "relationship", "marital_status", "reimbursement_rate", "category", "occupation")
AGE_CUTS = (17.0, 29.0, 44.0, 59.0)
NOT_STATED = msg("Not stated")
_MOST_VARIABLES, _MOST_LEVELS, _FEW_VALUES = 15, 500, 12
_LEAST_ROWS, _LEAST_CLAIMANTS = 30, 20


@dataclass(frozen=True, eq=False)
class Variable:
    """Levels, among which a blank is one, or numbers with NaN for a blank. `cuts` band the numbers in tables."""

    name: str
    values: Factor | Vector
    cuts: Sequence[float] | None = None

    @cached_property
    def complete(self) -> Factor | Vector:
        """As the models see it: a missing number is priced as the median."""
        if isinstance(self.values, Factor):
            return self.values
        return np.where(np.isnan(self.values), np.nanquantile(self.values, 0.5, method="lower"), self.values)

    @cached_property
    def segments(self) -> Factor:
        """The classes in which results are shown, the same for all benefits."""
        if isinstance(self.values, Factor):
            return self.values
        known = ~np.isnan(self.values)
        distinct, counts = np.unique(self.values[known], return_counts=True)
        if self.cuts is None and len(distinct) <= _FEW_VALUES:
            return _with_blank_level(Factor.of(self.values))
        cuts = distinct[equal_weight_ends(counts.astype(float), 5)[:-1]] if self.cuts is None else self.cuts
        bands = Bands.of_cuts(self.name, cuts)
        return _with_blank_level(Factor(np.where(known, np.searchsorted(bands.cuts, self.values), -1), bands.labels))


def _with_blank_level(factor: Factor) -> Factor:
    return Factor(np.where(factor.codes < 0, len(factor.levels), factor.codes), (*factor.levels, NOT_STATED))[:]


def read_variables(members: Members, names: Sequence[str] | None, age_cuts: Sequence[float]) -> list[Variable]:
    """The named columns of the members or, by default, those of the usual seven that exist."""
    if names is None:
        names = [name for name in USUAL if (members.age is not None if name == "age" else members.rows.header(name))]
    elif [plain_name(name) for name in names] == ["none"]:
        names = []
    limits.check_limit(len(names), _MOST_VARIABLES, msg("predictors"))
    return list({v.name: v for v in (read_variable(members, name, age_cuts) for name in names)}.values())


def read_variable(members: Members, name: str, age_cuts: Sequence[float]) -> Variable:
    rows = members.rows
    if plain_name(name) == "age" and members.age is not None:
        return _numeric("age", members.age, age_cuts)
    if plain_name(name) in ("year", "annee"):
        return Variable(name, Factor.of(members.year))
    header = rows.header(name) or rows.data.require(name)
    if plain_name(header) in ("claims", "cost", "exposure"):
        raise InputError('"{name}" is the exposure, count or cost, so it cannot be a rating variable.', name=header)
    is_code = header in (rows.header(key) for key in (*USUAL, "policy") if key not in ("age", "reimbursement_rate"))
    if not is_code and holds_numbers(rows.data, header):
        values = rows.data.numbers(header, strict=False)
        rows.record(rows.kept & np.isnan(values), header, NOT_USED, msg("Not a number: priced as the median."))
        return _numeric(header, values[members.row], None)
    levels = members.labels(header)
    rows.audit.remarks += spelling_slips(rows, [header])
    limits.check_limit(len(levels.levels), _MOST_LEVELS, msg('different values in column "{name}"', name=header))
    return Variable(header, _with_blank_level(levels))


def _numeric(name: str, values: Vector, cuts: Sequence[float] | None) -> Variable:
    if np.isnan(values).all():
        raise InputError('No member has a usable "{name}". Fix it, or leave it out of the option variables.', name=name)
    return Variable(name, values, cuts)


@dataclass(frozen=True, eq=False)
class Classes:
    """The CHAID classes of one variable, and the class of each period."""

    bands: Bands
    factor: Factor


def find_classes(
    variables: Sequence[Variable], totals: Vector, volume: Vector, bins: int, significance: float
) -> list[Classes]:
    """Classes alike in totals / volume, over the periods with a volume. A variable with one class is left out."""
    used = volume > 0
    if not variables or used.sum() < 2 * _LEAST_ROWS or np.ptp(totals[used] / volume[used]) == 0:
        return []
    everyone = CheckedData({variable.name: variable.complete for variable in variables})
    tree = chaid(
        everyone.with_columns({"cost": totals, "exposure": volume}).take(used),
        "cost",
        everyone.names,
        exposure="exposure",
        nominal=[variable.name for variable in variables if isinstance(variable.values, Factor)],
        bins=bins,
        alpha_merge=significance,
        alpha_split=significance,
        max_depth=1,
        min_leaf=max(_LEAST_ROWS, int(_LEAST_CLAIMANTS * used.sum() / np.count_nonzero(totals))),
    )
    found = ((tree.bands[variable.name], variable.complete) for variable in variables)
    classes = (_completed(bands, values, used) for bands, values in found if len(bands.labels) > 1)
    return [Classes(bands, bands.apply(everyone)) for bands in classes]


def _completed(bands: Bands, values: Factor | Vector, used: Mask) -> Bands:
    """A level that had no claim to show its cost joins the largest class."""
    if not isinstance(values, Factor):
        return bands
    rows = dict(zip(values.levels, np.bincount(values.codes[used], minlength=len(values.levels)), strict=True))
    largest = max(bands.groups, key=lambda group: sum(rows[level] for level in group))
    unseen = tuple(level for level, count in rows.items() if not count)
    return Bands.of_groups(bands.variable, (group + unseen if group is largest else group for group in bands.groups))
