"""Aliased levels, levels without claims, separation, boundaries and unseen levels."""

import numpy as np
import pytest

from tests.pricing.glm.portfolio import portfolio
from xl_actuarial import InputError
from xl_actuarial.pricing.glm.fit import glm_fit, glm_predict
from xl_actuarial.pricing.glm.fitting import fit_glm_model

POLICIES = portfolio()


def by_term(result, column="Estimate"):
    table = result.table("coefficients")
    return dict(zip(table["Term"], table[column], strict=True))


def test_aliased_level_is_named_and_impossible_rows_are_not_predicted():
    data = POLICIES.assign(coast=np.where(POLICIES.region.isin(["East", "South"]), "yes", "no"))
    result = glm_fit(data, "claims ~ region + coast")
    assert (by_term(result)["coast=yes"], by_term(result, "DF")["coast=yes"]) == (None, 0)
    assert "Aliased, and given no coefficient: coast=yes" in result.notes[0]
    assert result.number("aic") == pytest.approx(fit_glm_model(data, "claims ~ region").aic)
    assert result.model.predict(data).mean == pytest.approx(result.model.fitted)
    with pytest.raises(InputError, match="says nothing of the combination of levels in row 3"):
        result.model.predict({"region": ["East", "East"], "coast": ["yes", "no"]})


@pytest.mark.parametrize("family", ["poisson", "odp", "negative_binomial", "zip", "zinb", "tweedie"])
@pytest.mark.parametrize("empty", ["East", "Centre"])
def test_level_without_claims_leaves_the_others_as_if_it_were_absent(family, empty):
    data = POLICIES.assign(claims=POLICIES.claims * (POLICIES.region != empty))
    result = glm_fit(data, "claims ~ region + sex", family, exposure="exposure")
    without = glm_fit(data[data.region != empty], "claims ~ region + sex", family, exposure="exposure")
    assert by_term(result) == pytest.approx({**by_term(without), f"region={empty}": None}, abs=1e-6)
    assert any(f"No claims in region={empty}" in note for note in result.notes)
    found = result.model.predict({"region": [empty, "North"], "sex": ["F", "F"]})
    assert found.mean[0] < 1e-8
    assert np.isnan(found.upper).tolist() == found.at_limit.tolist() == [True, False]


def test_empty_cell_of_an_interaction_has_no_coefficient():
    data = POLICIES[(POLICIES.region != "North") | (POLICIES.sex != "M")]
    result = glm_fit(data, "claims ~ region * sex | region:sex", "zinb")
    assert by_term(result, "Note")["region=North:sex=M"] == "No data"
    assert np.isnan(result.model.predict({"region": ["North"], "sex": ["M"]}, unseen="blank").mean).all()


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_separation_is_reported_and_gives_no_estimate(link):
    result = glm_fit(POLICIES.assign(old=(POLICIES.age > 50) * 1), "old ~ age", "binomial", link=link)
    assert by_term(result) == {"Intercept": None, "age": None}
    assert result.notes[0].startswith("Separation")
    sure = POLICIES.assign(hit=((POLICIES.claims > 0) | (POLICIES.region == "North")) * 1)
    partial = glm_fit(sure, "hit ~ region + sex", "binomial", link=link)
    assert [term for term, value in by_term(partial).items() if value is None] == ["region=North"]


@pytest.mark.parametrize("family", ["negative_binomial", "zip", "zinb"])
def test_mixtures_fall_back_to_the_poisson_on_underdispersed_counts(family):
    data = POLICIES.assign(claims=np.random.default_rng(0).binomial(4, 0.4, 400))
    result, poisson = glm_fit(data, "claims ~ sex", family), fit_glm_model(data, "claims ~ sex")
    assert result.model.alpha == 0
    assert result.model.standard_errors[:2] == pytest.approx(poisson.standard_errors)
    assert result.number("log_likelihood") == pytest.approx(poisson.log_likelihood)
    assert ("alpha is 0" in " ".join(result.notes)) == (family != "zip")
    assert ("no extra zeros" in " ".join(result.notes)) == (family != "negative_binomial")


@pytest.mark.parametrize("seed", range(8))
def test_a_wider_family_never_fits_worse(seed):
    data = portfolio(60, seed)
    formulas = {"poisson": "", "negative_binomial": "", "zip": "| cover", "zinb": "| cover"}
    poisson, nb, zip_, zinb = (
        fit_glm_model(data, f"claims ~ region + age {zero}", family, exposure="exposure").log_likelihood
        for family, zero in formulas.items()
    )
    assert zinb + 1e-6 >= max(nb, zip_)
    assert min(nb, zip_) + 1e-6 >= poisson


def test_unconverged_fit_is_refused():
    with pytest.raises(InputError, match="did not converge, so there is no result"):
        glm_fit(POLICIES, "claims ~ region + age", max_iterations=1)
    with pytest.raises(InputError, match="try link=log"):
        glm_fit(POLICIES.assign(claims=POLICIES.claims * (POLICIES.sex == "F")), "claims ~ sex + age", link="identity")


def test_a_constant_cost_is_its_own_mean():
    result = glm_fit(POLICIES.assign(cost=2149.0), "cost ~ sex", "gamma")
    assert result.model.fitted == pytest.approx(2149)
    assert "fits every row exactly" in result.notes[0]


@pytest.mark.parametrize("family", ["gamma", "inverse_gaussian", "normal", "tweedie", "odp"])
def test_units_of_money_and_weight_change_nothing(family):
    paid = POLICIES[POLICIES.claims > 0]
    first, second = (
        fit_glm_model(
            paid.assign(y=paid.cost * k, w=paid.claims / k), "y ~ cover + age", family, weights="w", link="log"
        )
        for k in (1e-4, 1e7)
    )
    assert first.coefficients[1:] == pytest.approx(second.coefficients[1:], rel=1e-7)
    assert first.standard_errors == pytest.approx(second.standard_errors, rel=1e-7)


def test_nearly_collinear_factors_are_named():
    twin = np.where(np.arange(400) < 4, "Other", POLICIES.cover)
    twin[4:8] = np.roll(twin[4:8], 1)
    notes = glm_fit(POLICIES.assign(twin=twin), "cost ~ cover + region + twin", "normal").notes
    assert notes[-1].endswith("should not be read alone: cover, twin.")


def test_unseen_level_is_refused_or_dealt_with_as_asked():
    new = {"region": ["Centre", "West"], "age": [30, 99]}
    with pytest.raises(InputError, match=r'"region" has levels that the fitted data lacks \(West\) in row 3'):
        glm_predict(POLICIES, "claims ~ region", new)
    centre = POLICIES.claims[POLICIES.region == "Centre"].mean()
    assert glm_predict(POLICIES, "claims ~ region", new, unseen="base").table()["Predicted"] == pytest.approx(
        [centre] * 2
    )
    result = glm_predict(POLICIES, "claims ~ region + age", new, unseen="blank", exposure="exposure")
    assert result.table()["Predicted"][1] is None
    assert all(words in " ".join(result.notes) for words in ("left blank", "extrapolated", "an exposure of 1"))


def test_scenarios_multiply_the_relativities_that_they_name():
    result = glm_fit(POLICIES, "claims ~ region + sex", exposure="exposure")
    table = result.to_frame("relativities")
    chosen = table[table.Level.isin(["North", "M"]) | (table.Term == "Intercept")]
    assert chosen["If significant"].tolist()[1:] == [chosen.Relativity.tolist()[1], 1]
    for scenario, column in {"lower": "Lower", "upper": "Upper", "significant": "If significant"}.items():
        found = result.model.predict({"region": ["North"], "sex": ["M"]}, scenario=scenario)
        assert found.mean[0] == pytest.approx(chosen[column].prod())
