"""From the premiums to the claims paid, on the members and years of the study."""

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.health.topup.study.portfolio import Portfolio
from xl_actuarial.health.topup.study.rates import Rates
from xl_actuarial.pricing.samples import ratio


def reconciliation(portfolio: Portfolio, rates: Rates) -> Table:
    """`rates` are those of the portfolio's own person-years. The lines add up to the claims paid."""
    exposure, claims = portfolio.people.numbers("exposure"), portfolio.claims
    base, topup, package = (float(exposure @ values) for values in (rates.base, rates.topup, rates.package))
    lines = {
        msg("Base premiums"): base,
        msg("Top-up premiums"): topup,
        msg("In neither premium: what top-up holders add to the base"): round(package - base - topup, 6),
        msg("Outlying claims, not priced"): claims.paid[~claims.used].sum(),
        msg("Claims above the models, or below"): claims.paid[claims.used].sum() - package,
    }
    amounts = np.array([*lines.values(), claims.paid.sum()])
    return Table(
        ("Item", "Amount", "Per year of cover", "Share"),
        ([*lines, msg("Claims paid")], amounts, amounts / exposure.sum(), ratio(amounts, amounts[-1])),
        msg("From premiums to claims paid, over the years studied"),
        {"Amount": "amount", "Per year of cover": "amount", "Share": "percent"},
        has_total=True,
    )
