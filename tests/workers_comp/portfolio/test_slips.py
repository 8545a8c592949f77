import pandas as pd
import pytest

import xl_actuarial as xa
from tests.support import EXAMPLES

POLICIES, ACTIVITIES, CLAIMS = (
    pd.read_csv(EXAMPLES / f"synthetic_comp_{name}.csv") for name in ("policies", "activities", "claims")
)
SLIPS = {"payroll_unit", "claims_per_head", "wage_unit", "giant_amount", "repeated_rows", "misspelt_level"}
THOUSANDS = POLICIES.assign(payroll=POLICIES.payroll / 1000)


def slips(result):
    return {note.code: note for note in result.warnings if note.code in SLIPS | {"missing_claims"}}


@pytest.mark.parametrize(
    "policies",
    [
        THOUSANDS,
        THOUSANDS.drop(columns="rate"),
        THOUSANDS.drop(columns="premium"),
        THOUSANDS.assign(premium=POLICIES.premium / 1000),
        POLICIES.assign(payroll=POLICIES.payroll / 12),
        pd.concat([THOUSANDS.iloc[:1], POLICIES.iloc[1:]]).drop(columns="premium"),
    ],
)
def test_payroll_in_another_unit(policies):
    assert "In row 2" in slips(xa.tariff_deviation(policies, ACTIVITIES))["payroll_unit"]


@pytest.mark.parametrize("method", [xa.comp_indicators, xa.risk_segments, xa.rate_grid])
def test_every_step_says_so(method):
    assert slips(method(POLICIES, ACTIVITIES, CLAIMS)) == {}
    assert slips(method(THOUSANDS, ACTIVITIES, CLAIMS)).keys() == {"payroll_unit", "claims_per_head"}


def test_slips_in_the_claims():
    def found(claims):
        return slips(xa.comp_indicators(POLICIES, ACTIVITIES, claims))

    giant = CLAIMS.assign(incurred=CLAIMS.incurred.mask(CLAIMS.index == 0, CLAIMS.incurred * 1000))
    assert "row 2," in found(giant)["giant_amount"]
    assert "wage_unit" in found(CLAIMS.drop(columns="wage_basis"))
    assert "wage_unit" in slips(xa.claim_benefits(CLAIMS.drop(columns="wage_basis")))
    assert "repeated_rows" in found(pd.concat([CLAIMS, CLAIMS.iloc[:30]]).drop(columns="claim"))
    largest = CLAIMS.policy.value_counts().index[0]
    assert largest in found(CLAIMS[CLAIMS.policy != largest])["missing_claims"]


def test_a_quote_with_its_payroll_in_thousands():
    assert slips(xa.comp_premium({"payroll": [900_000], "rate": [0.02]})) == {}
    assert "payroll_unit" in slips(xa.comp_premium({"payroll": [900], "rate": [0.02]}))
