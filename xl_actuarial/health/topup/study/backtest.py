"""GLM against CART: premiums over the claims paid, on people who were left out of the fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import Data, DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.types import Mask
from xl_actuarial.health.topup.columns import table_of
from xl_actuarial.health.topup.cover.grid import NONE
from xl_actuarial.health.topup.study import model_tables
from xl_actuarial.health.topup.study.models import Fit, fit_benefits
from xl_actuarial.health.topup.study.portfolio import read_portfolio
from xl_actuarial.health.topup.study.rates import Pricer, StudyOptions
from xl_actuarial.pricing.samples import check_between, random_generator, ratio

_RATIOS = ("GLM", "GLM, lower scenario", "GLM, upper scenario", "GLM, capped mean", "CART")
_WHOLE = msg("All packages")
_BASE_ONLY = information(
    "base_counts_topup_holders",
    "The P/C of a base product counts the claims of top-up holders against the rate of a base-only member.",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Backtest(Result):
    trees: Sequence[Fit]


def topup_backtest(
    members: DataLike,
    claims: DataLike,
    grid: DataLike,
    state: DataLike | None = None,
    tiers: DataLike | None = None,
    zones: DataLike | None = None,
    *,
    holdout: float = 0.3,
    test_contracts: Sequence[str] = (),
    **options: Unpack[StudyOptions],
) -> Result:
    """P/C by benefit and product, as a ratio of sums. The claims paid include the outliers."""
    portfolio = read_portfolio(members, claims, grid, (state, tiers, zones), options)
    tested = _tested(portfolio.people, holdout, test_contracts, options.get("seed", 0))
    glm, tree = (Pricer(portfolio.grid, fit_benefits(portfolio, m, options, ~tested), options) for m in ("glm", "cart"))
    people, lines = portfolio.people.take(tested), list[dict[str, Any]]()
    exposure, years = people.numbers("exposure"), people.numbers("year")
    for benefit in portfolio.benefits:
        own = portfolio.of(benefit, outliers=True)
        paid = {"base": own.base_paid, "topup": own.topup_paid, "package": own.paid}
        rates = [glm.rates(people, benefit, view) for view in ("estimate", "lower", "upper")]
        rates += [glm.rates(people, benefit, method="capped_mean"), tree.rates(people, benefit)]
        for layer, product, holders in _products(people):
            amounts = portfolio.by_holder(own, paid[layer])[tested]
            periods = [(int(year), holders & (years == year)) for year in np.unique(years[holders])]
            for year, rows in [*periods, (msg("Total"), holders)]:
                income = [exposure[rows] @ getattr(each, layer)[rows] for each in rates]
                lines.append(
                    {"Benefit": benefit, "Product": product, "Year": year, "Exposure": exposure[rows].sum()}
                    | {"Claims paid": amounts[rows].sum(), "GLM premium": income[0], "CART premium": income[-1]}
                    | dict(zip(_RATIOS, ratio(income, amounts[rows].sum()), strict=True))
                )
    title = msg("Premiums over claims")
    totals = [{key: value for key, value in x.items() if key != "Year"} for x in lines if x["Year"] == "Total"]
    overall = [{key: x[key] for key in ("Benefit", "GLM", "CART")} for x in totals if x["Product"] is _WHOLE]
    parts: dict[str, Part] = {
        name: table_of(shown, heading, count=["Exposure"], label=["Year"], percent=_RATIOS)
        for name, heading, shown in (
            ("summary", title, totals),
            ("years", msg("P/C by year"), lines),
            ("benefits", title, overall),
        )
    }
    parts |= {"segments": model_tables.segments(tree.fits), **portfolio.audit.parts()}
    text = information(
        "rows_held_out", "{share:.0%} of the person-years are tested, and play no part in the fit.", share=tested.mean()
    )
    return Backtest(
        trees=tree.fits,
        title=msg("GLM against CART"),
        parts=parts,
        notes=portfolio.notes(text, _BASE_ONLY, *glm.notes(), *tree.notes()),
        charts=(Chart("column", title, "benefits", "Benefit"),),
    )


def _products(people: Data) -> Iterator[tuple[str, Any, Mask]]:
    for layer in ("base", "topup"):
        products = people.factor(layer)
        yield from ((layer, name, products.codes == at) for at, name in enumerate(products.levels) if name != NONE)
    yield "package", _WHOLE, np.ones(len(people), bool)


def _tested(people: Data, holdout: float, contracts: Sequence[str], seed: int) -> Mask:
    """The named contracts, or else a share of the families, each with all its years."""
    check_between(holdout, "holdout", 0.01, 0.9)
    if contracts:
        held = people.factor("contract", strict=False)
        if unknown := [name for name in contracts if name not in map(str, held.levels)]:
            raise InputError("The members have no contract {names}.", names=listed(unknown))
        tested = held.spread([str(level) in contracts for level in held.levels], False, bool)
    else:
        units = people.factor("family" if people.find("family") and not people.blanks("family").any() else "member")[:]
        tested = (random_generator(seed).permutation(len(units.levels)) < holdout * len(units.levels))[units.codes]
    if tested.all():
        raise InputError("Nobody is left to fit the models on. Test fewer people.")
    return np.asarray(tested)
