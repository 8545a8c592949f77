"""Aliased levels, levels without claims, separation, boundaries and unseen levels."""

import numpy as np
import pytest

from tests.pricing.glm.portfolio import portfolio
from xl_actuarial import InputError, evaluate
from xl_actuarial.pricing.glm.fit import glm_fit, glm_predict
from xl_actuarial.pricing.glm.model.fitting import fit_glm_model
from xl_actuarial.pricing.glm.selection.stepwise import glm_stepwise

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


@pytest.mark.parametrize(
    ("typed", "family"),
    [("Binomiale négative", "negative_binomial"), ("Zero-inflated Poisson", "zip"), ("NORMALE", "normal")],
)
def test_families_are_known_by_their_usual_names(typed, family):
    cells = [list(POLICIES.columns), *POLICIES.to_numpy().tolist()]
    deviance = evaluate("GLM_FIT", cells, "claims ~ as.factor(sex)", typed, "deviance")
    assert deviance == pytest.approx(fit_glm_model(POLICIES, "claims ~ sex", family).deviance)


def test_separation_by_a_slope_is_named():
    with pytest.raises(InputError, match="separation"):
        glm_fit({"x": np.linspace(-1, 1, 3000), "y": np.arange(3000) // 1500}, "y ~ x", "binomial")


def test_slips_with_the_exposure_are_noted():
    data = {"claims": [0, 1, 2, 1], "cost": [0, 5, 9, 3], "Exposition": [0.5, 1, 1, 0.8]}
    assert "add exposure=Exposition" in glm_fit(data, "claims ~ 1").notes[0]
    assert not glm_fit(data, "claims ~ 1", exposure="Exposition").notes
    assert 'write "cost/Exposition ~' in glm_fit(data, "cost ~ 1", "tweedie", exposure="Exposition").notes[0]


def test_a_significance_level_that_the_search_does_not_use_is_noted():
    assert any("criterion=p_value" in note for note in glm_stepwise(POLICIES, "claims ~ sex", significance=0.1).notes)
