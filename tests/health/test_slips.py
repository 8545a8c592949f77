"""Mistakes made on purpose in the synthetic portfolios, which as they stand must raise none of these warnings."""

import numpy as np
import pandas as pd
import pytest

import xl_actuarial as xa
from tests.support import EXAMPLES
from xl_actuarial.functions.evaluation import run

SLIPS = {"giant_amount", "missing_claims", "misspelt_level", "repeated_rows", "mean_as_total", "premium_unit"}
SLIPS |= {"months_without_claims", "exposure_unit", "cost_basis"}


def example(name):
    return pd.read_csv(EXAMPLES / f"synthetic_{name}.csv")


def slips(result):
    return {note.code: note for note in result.warnings if note.code in SLIPS}


def scaled(data, rows, column, times):
    return data.assign(**{column: data[column] * np.where(data.index.isin(rows), times, 1)})


MEMBERS, CLAIMS = example("health_members"), example("health_claims")


@pytest.mark.parametrize("method", [xa.health_audit, xa.health_pure_premium, xa.health_loss_ratios])
def test_one_claim_a_thousand_times_too_large(method):
    assert slips(method(MEMBERS, CLAIMS)) == {}
    assert "in row 42," in slips(method(MEMBERS, scaled(CLAIMS, [40], "amount", 1000)))["giant_amount"]


def test_most_claims_are_caught_whichever_is_mistyped():
    rows = range(100, 690, 30)
    found = ["giant_amount" in slips(xa.health_audit(MEMBERS, scaled(CLAIMS, [row], "amount", 1000))) for row in rows]
    assert all(found)


def test_other_slips_in_members_and_claims():
    typo = MEMBERS.assign(category=MEMBERS.category.mask(MEMBERS.index == 1, "manger"))
    assert "row 3" in slips(xa.health_pure_premium(typo, CLAIMS))["misspelt_level"]
    assert "premium_unit" in slips(xa.health_audit(MEMBERS.assign(premium=MEMBERS.premium / 1000), CLAIMS))
    undated = CLAIMS.assign(year=CLAIMS.date.str[:4].astype(int)).drop(columns="date")
    assert "repeated_rows" in slips(xa.health_audit(MEMBERS, pd.concat([undated, undated.iloc[100:149]])))
    monthly = MEMBERS.drop(columns=["start", "end"]).assign(exposure=12)
    with pytest.raises(xa.InputError, match="seems to be in months"):
        xa.health_audit(monthly, CLAIMS)


def test_a_large_policy_without_its_claims():
    members, claims = example("group_members"), example("group_claims")
    largest = claims.policy.value_counts().index[0]
    assert slips(xa.health_audit(members, claims)) == {}
    result = xa.group_grid(members, claims[claims.policy != largest], frequency_law="poisson", cost_law="gamma")
    assert f"policy {largest} (row" in slips(result)["missing_claims"]
    typo = claims.assign(benefit=claims.benefit.mask(claims.index == 1, "pharmcy"))
    assert "misspelt_level" in slips(xa.group_grid(members, typo, frequency_law="poisson", cost_law="gamma"))


def test_one_year_of_a_policy_or_one_month_without_claims():
    rng = np.random.default_rng(0)
    members = pd.DataFrame({"member": range(600), "policy": np.arange(600) // 100, "start": "2022-01-01"})
    who, days = rng.integers(0, 600, 3000), np.datetime64("2022-01-01") + rng.integers(0, 730, 3000)
    claims = pd.DataFrame({"member": who, "date": days, "benefit": "drugs", "amount": rng.gamma(2, 50, 3000)})
    assert slips(xa.health_audit(members, claims)) == {}
    lost = (claims.member < 100) & (claims.date.dt.year == 2023)
    assert "policy 0 (2023)" in slips(xa.health_audit(members, claims[~lost]))["missing_claims"]
    gap = claims[claims.date.dt.strftime("%Y-%m") != "2022-06"]
    assert "2022-06" in slips(xa.health_audit(members, gap))["months_without_claims"]


def test_the_history_of_renewals():
    history = example("group_history")
    largest = [history.Headcount.idxmax()]
    assert slips(xa.group_renewal(history)) == {}
    assert "missing_claims" in slips(xa.group_renewal(scaled(history, largest, "Cost per head", 0)))
    assert "giant_amount" in slips(xa.group_renewal(scaled(history, [3], "Cost per head", 1000)))
    assert "exposure_unit" in slips(xa.group_renewal(history.assign(Exposure=history.Exposure * 12)))


def test_top_up_claims():
    members, claims, grid = (example(f"topup_{name}") for name in ("members", "claims", "grid"))
    assert slips(xa.topup_data(members, claims, grid)) == {}
    assert "row 3," in slips(xa.topup_data(members, scaled(claims, [1], "cost", 1000), grid))["giant_amount"]


def test_a_level_that_the_relativities_lack():
    grid = [["factor", "level", "relativity"], ["intercept", None, 2], ["zone", "Île-de-France", 1.5]]
    assert run("APPLY_RELATIVITIES", grid, "zone:ile de france").number("value") == 3
    assert "Its levels are: Île-de-France" in run("APPLY_RELATIVITIES", grid, "zone:Ile de Frnace").status
