import numpy as np
import pytest

from tests.pricing.glm.portfolio import portfolio
from xl_actuarial import InputError
from xl_actuarial.pricing.glm.model.fitting import fit_glm_model
from xl_actuarial.pricing.tariff.build import tariff

POLICIES = portfolio(800, seed=5)
SMALL = {
    "zone": ["A", "A", "A", "B", "B"],
    "years": [1, 1, 2, 0.5, 0.5],
    "n": [0, 2, 1, 1, 1],
    "paid": [0, 200, 1000, 100, 200],
}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [300, 300]),
        ({"threshold": 400}, [150 * 1500 / 900, 300 * 1500 / 900]),
        ({"threshold": 400, "large_losses": "flat"}, [150 + 120, 300 + 120]),
        ({"threshold": 400, "large_losses": "separate"}, [50 + 200, 300 + 200]),
    ],
)
def test_premiums_by_hand(options, expected):
    result = tariff(SMALL, "n ~ zone", "paid ~ zone", exposure="years", **options)
    assert result.table("grid")["Pure premium"] == pytest.approx(expected)
    assert result.number("total") == pytest.approx(1500)


@pytest.mark.parametrize(
    ("frequency", "cost", "families"),
    [
        ("band(age, 30, 60) + region * sex", "band(age, 45) + cover", ("poisson", "gamma")),
        ("spline(age, 3) + region | cover + sex", "cover:sex", ("zinb", "lognormal")),
        ("1", "1", ("negative_binomial", "inverse_gaussian")),
    ],
)
def test_tables_give_the_product_of_the_two_models(frequency, cost, families):
    counts = fit_glm_model(POLICIES, f"claims ~ {frequency}", families[0], exposure="exposure")
    costs = fit_glm_model(POLICIES, f"cost/claims ~ {cost}", families[1])
    result = tariff(
        POLICIES,
        f"claims/exposure ~ {frequency}",
        f"cost ~ {cost}",
        frequency_family=families[0],
        cost_family=families[1],
    )
    expected = counts.predict(POLICIES).mean * costs.predict(POLICIES).mean
    assert result.table("premiums")["Pure premium"] == pytest.approx(expected)
    assert set(np.round(expected, 3)) <= set(np.round(result.table("grid")["Pure premium"], 3))


def test_balance_makes_premiums_equal_cost():
    result = tariff(POLICIES, "claims ~ region", "cost ~ cover", cost_family="lognormal", threshold=1500, balance=True)
    assert result.number("total") == pytest.approx(POLICIES.cost.sum())


def test_levels_and_bands_without_claims_are_never_free():
    data = POLICIES.copy()
    data.loc[(data.region == "East") | (data.age >= 75), ["claims", "cost"]] = 0
    result = tariff(data, "claims ~ region + band(age, 40, 75)", "cost ~ region", exposure="exposure")
    east, centre = result.plan.premiums({"region": ["East", "Centre"], "age": [78, 50]})
    assert east == centre > 0
    assert any("no cut at 75" in note for note in result.notes)
    assert any('priced with "Centre": East' in note for note in result.notes)
    data.loc[(data.region == "North") & (data.sex == "M"), ["claims", "cost"]] = 0
    with pytest.raises(InputError, match=r"premium would be zero \(region=North:sex=M\)"):
        tariff(data, "claims ~ region * sex", "cost ~ 1", base="first")
    with pytest.raises(InputError, match=r"premium would be zero \(.*Zero part: region=North:sex=M"):
        tariff(data, "claims ~ 1 | region:sex", "cost ~ 1", frequency_family="zip")


def test_nil_claims_do_not_inflate_the_premium():
    result = tariff(SMALL | {"n": [3, 2, 1, 1, 1]}, "n ~ zone", "paid ~ zone", exposure="years")
    assert result.number("total") == pytest.approx(1500)
    assert "claims but no cost (row 2)" in result.notes[0]


def test_selection_drops_a_variable_from_the_tables():
    result = tariff(POLICIES, "claims ~ sex + band(age)", "cost ~ cover + region", exposure="exposure", select="bic")
    assert [variable.column for variable in result.plan.variables] == ["age", "cover"]


@pytest.mark.parametrize(
    ("change", "frequency", "message"),
    [
        ({"n": [0, 0, 1, 1, 0]}, "n ~ zone", '"n" needs a claim for its cost in row 3'),
        ({"paid": [0, -5, 1, 1, 0]}, "n ~ zone", '"paid" needs zero or more in row 3'),
        ({}, "n ~ paid", "cannot be a rating variable"),
        ({}, "paid ~ zone", "needs the number of claims and their total cost"),
    ],
)
def test_bad_policies_are_refused(change, frequency, message):
    with pytest.raises(InputError, match=message):
        tariff(SMALL | change, frequency, "paid ~ zone")


def premium_relativities(result, name):
    table = result.to_frame()
    return table[table.Variable == name].set_index("Level")["Pure premium"]


@pytest.mark.parametrize("levels", [[0, 1, 2, 3], ["<25", "25-39", "40-99", "100+"]])
def test_a_thin_level_of_an_ordered_factor_joins_its_neighbour(levels):
    cells = {"step": levels, "years": [1000, 500, 100, 10], "claims": [100, 75, 30, 3], "cost": [100, 75, 30, 3]}
    options = {"exposure": "years", "min_claims": 10}
    joined = tariff(cells, "claims ~ C(step)", "cost ~ 1", thin_levels="neighbour", **options)
    assert premium_relativities(joined, "step")[levels].tolist() == pytest.approx([1, 1.5, 3, 3])
    assert joined.status == "OK"
    released = tariff(cells, "claims ~ C(step)", "cost ~ 1", **options)
    assert premium_relativities(released, "step")[levels].tolist() == pytest.approx(
        [1, 0.15 * 1010 / 103, 0.3 * 1010 / 103, 1]
    )
    assert "thin_levels=neighbour" in released.status


@pytest.mark.parametrize("frequency", ["region + sex", "sex"])
def test_a_fixed_relativity_is_that_of_the_premium(frequency):
    result = tariff(
        POLICIES, f"claims ~ {frequency}", "cost ~ region", exposure="exposure", fixed={"region:North": 1.1}
    )
    assert premium_relativities(result, "region")["North"] == pytest.approx(1.1)


@pytest.mark.parametrize("auto", [False, True])
def test_an_offset_is_a_rating_table(auto):
    data = POLICIES.assign(ncd=np.where(POLICIES.age > 60, 0.5, 1))
    result = tariff(data, "claims ~ sex + offset(log(ncd))", "cost ~ 1", exposure="exposure", auto=auto)
    assert premium_relativities(result, "ncd").to_dict() == pytest.approx({0.5: 0.5, 1: 1})
    assert result.number("total") == pytest.approx(data.cost.sum())
