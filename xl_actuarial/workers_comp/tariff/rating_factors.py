"""One activity's exposure and claims, ready to model: revalued, capped, and banded by region, class and size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed
from xl_actuarial.core.result import Result
from xl_actuarial.core.types import Indices, Label, Mask, Vector
from xl_actuarial.pricing.large_losses.thresholds import gpd_thresholds
from xl_actuarial.pricing.segment.bands import Bands
from xl_actuarial.pricing.segment.chaid import chaid
from xl_actuarial.workers_comp.portfolio.earned import Portfolio
from xl_actuarial.workers_comp.portfolio.policies import Policies
from xl_actuarial.workers_comp.portfolio.revaluation import WageIndex, year_end

_CANDIDATE_LEVELS = (0.97, 0.98, 0.99)
_LEAST_LARGE = 10
_MOST_PAYROLL_BANDS = 4


@dataclass(frozen=True, eq=False)
class Experience:
    """`entries` are the activity's positions in the portfolio, and `owner` each claim's position among them."""

    entries: Indices
    owner: Indices
    cost: Vector
    headcount: Vector


def choose_activity(book: Policies, name: str | None) -> tuple[Label, Mask]:
    """The named activity, or the one with the most premium, and the policy rows that belong to it."""
    names = book.activities.activity
    own = names.codes[book.activity]
    premium = np.bincount(own[book.rows.kept], book.premium[book.rows.kept] + 1e-9, len(names.levels))
    written = {str(names.levels[at]).casefold(): at for at in np.flatnonzero(premium).tolist()}
    if name is not None and name.casefold() not in written:
        valid = listed([names.levels[at] for at in written.values()], 20)
        raise InputError('No policy has the activity "{name}". The activities are: {valid}.', name=name, valid=valid)
    code = int(premium.argmax()) if name is None else written[name.casefold()]
    return names.levels[code], own == code


def experience(portfolio: Portfolio, rows: Mask, index: WageIndex | None, notes: list[str]) -> Experience:
    """Costs go to the minimum wage at the end of the last year, to match that year's average wage."""
    earned = portfolio.earned
    entries = np.flatnonzero(rows[earned.row])
    own = np.isin(portfolio.entry, entries)
    if nil := int((own & (portfolio.cost == 0)).sum()):
        notes.append(
            information(
                "nil_claims", "{count:,} claims without cost count in neither frequency nor severity.", count=nil
            )
        )
    own &= portfolio.cost > 0
    cost, days, year = portfolio.cost[own], portfolio.days[own], earned.year[portfolio.entry[own]]
    if index is not None:
        if not index.covers(days, year).all() or earned.years[-1] > index.years[-1]:
            raise InputError("{span} Give a longer minimum_wage table, or use revalue=false.", span=index.span())
        cost = cost * index.factors(days, year) * index.level_on(year_end(int(earned.years[-1]))) / index.levels[-1]
    if np.isnan(portfolio.headcount).any():
        raise InputError("The claims give no wages, so there is no headcount. Give average_wage.")
    if len(cost) < 30:
        raise InputError("The activity has {count} claims with a cost; a rate grid needs 30 at least.", count=len(cost))
    return Experience(entries, np.searchsorted(entries, portfolio.entry[own]), cost, portfolio.headcount[entries])


def choose_threshold(cost: Vector) -> Result | None:
    """The best Pareto fit above the round amounts that leave about 3%, 2% and 1% of claims, if those are enough."""
    candidates = {float(f"{amount:.2g}") for amount in np.quantile(cost, _CANDIDATE_LEVELS)}
    usable = sorted(amount for amount in candidates if len(np.unique(cost[cost > amount])) >= _LEAST_LARGE)
    return gpd_thresholds(cost, usable, fit="pareto") if usable else None


def payroll_bands_of(payroll: Vector, cost: Vector, cuts: Sequence[float] | None) -> Bands:
    """The given cuts, or those of a CHAID split of the claims' costs, rounded."""
    if cuts is None:
        tree = chaid(
            {"cost": cost, "payroll": payroll}, "cost", ["payroll"], max_depth=1, max_bands=_MOST_PAYROLL_BANDS
        )
        cuts = sorted({float(f"{cut:.2g}") for cut in tree.bands["payroll"].cuts})
    return Bands.of_cuts("payroll", cuts, "left")


def grouped(name: str, levels: Factor, cost: Vector, headcount: Vector, most: int) -> tuple[Factor, Bands | None]:
    """The levels as they are, or merged by CHAID on the cost per head if there are more than `most`."""
    if len(levels.levels) <= most:
        return levels, None
    data = Data({name: levels, "cost": cost, "headcount": headcount})
    tree = chaid(
        data, "cost", [name], exposure="headcount", nominal=[name], max_depth=1, max_bands=most, bonferroni=False
    )
    bands = tree.bands[name]
    return bands.apply(data), bands
