"""Offsets, fixed relativities and the statsmodels result."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from tests.pricing.glm.portfolio import portfolio
from xl_actuarial import InputError, glm_fit, glm_holdout, glm_predict

CELLS = pd.DataFrame({"claims": [3, 2, 8, 6], "years": [10, 20, 10, 25], "ncd": [1, 0.5, 1, 0.8], "region": [*"NNSS"]})
CELLS = CELLS.assign(log_years=np.log(CELLS.years), log_ncd=np.log(CELLS.ncd), frequency=CELLS.claims / CELLS.years)
POLICIES = portfolio()


def relativities(result):
    return result.table()["Relativity"]


@pytest.mark.parametrize(
    ("offsets", "exposure"),
    [
        ("offset(log(ncd))", "years"),
        ("offset(log(ncd)) + offset(log(years))", None),
        ("offset(log(years)) + offset(log_ncd)", "years"),
        ("offset(log_years) + offset(ln(ncd))", None),
    ],
)
def test_several_offsets(offsets, exposure):
    """North has 5 claims on 10 + 10 adjusted years, and South 14 on 10 + 20."""
    formula = f"claims ~ region + {offsets}"
    result = glm_fit(CELLS, formula, exposure=exposure)
    assert relativities(result) == pytest.approx([5 / 20, 1, 14 / 30 / 0.25])
    assert result.status == "OK"
    predicted = glm_predict(CELLS, formula, CELLS, exposure=exposure).table()["Predicted"]
    assert predicted == pytest.approx([2.5, 2.5, 14 / 3, 28 / 3])


def test_a_column_of_logarithms_and_its_slips():
    assert relativities(glm_fit(CELLS, "claims ~ region + offset(log_years)")) == pytest.approx([1 / 6, 1, 2.4])
    assert "offset(log(ncd))" in glm_fit(CELLS, "claims ~ region + offset(ncd)").status
    assert "counts twice" in glm_fit(CELLS, "claims ~ region + offset(log_years)", exposure="years").status
    with pytest.raises(InputError, match="need link=log"):
        glm_fit(CELLS, "claims ~ region + offset(log_years)", "normal")


@pytest.mark.parametrize("name", ["frequency", "y"])
def test_a_rate_takes_weights(name):
    data = CELLS.rename(columns={"frequency": name})
    (note,) = glm_fit(data, f"{name} ~ region", exposure="years").warnings
    assert "weights=years" in note
    weighted = glm_fit(data, f"{name} ~ region", weights="years")
    assert (relativities(weighted), weighted.status) == (pytest.approx([1 / 6, 1, 2.4]), "OK")


def test_fixed_relativities_are_offsets_and_the_rest_is_refitted():
    result = glm_fit(POLICIES, "claims ~ region + sex", exposure="exposure", fixed={"region:north": 1.2})
    data = POLICIES.assign(rest=POLICIES.region.replace("North", "Centre"))
    offset = np.log(data.exposure * np.where(data.region == "North", 1.2, 1))
    peer = smf.glm("claims ~ rest + sex", data, family=sm.families.Poisson(), offset=offset).fit()
    assert result.model.fitted == pytest.approx(peer.fittedvalues.to_numpy())
    assert result.number("aic") == pytest.approx(peer.aic)
    row = result.to_frame().set_index("Level").loc["North"]
    assert (row["Relativity"], row["Note"]) == (pytest.approx(1.2), "Imposed")


def test_the_base_moves_off_a_fixed_level_and_a_band_is_named_by_a_value():
    fixed = {"region:Centre": 0.9, "age:70": 2.0}
    found = glm_fit(POLICIES, "claims ~ region + band(age, 30, 60)", fixed=fixed).to_frame().set_index("Level")
    assert found.loc[["Centre", "East", "[60, inf)"], "Relativity"].tolist() == pytest.approx([0.9, 1, 2])
    for bad, message in (({"region:Nord": 1.1}, "Nord"), ({"sex:F": 1.1}, "not a factor"), ({"region": 2}, "Write")):
        with pytest.raises(InputError, match=message):
            glm_fit(POLICIES, "claims ~ region", fixed=bad)


@pytest.mark.parametrize(
    ("formula", "family", "options"),
    [
        ("claims ~ region + spline(age, 3)", "poisson", {"exposure": "exposure", "fixed": {"region:East": 0.8}}),
        ("claims ~ region", "negative_binomial", {"exposure": "exposure"}),
        ("cost/claims ~ cover * sex", "gamma", {}),
        ("cost/claims ~ cover", "lognormal", {}),
        ("claims>0 ~ cover + age", "binomial", {}),
        ("cost/exposure ~ cover", "tweedie", {}),
    ],
)
def test_the_statsmodels_result_is_the_same_fit(formula, family, options):
    model = glm_fit(POLICIES, formula, family, **options).model
    peer, free = model.to_statsmodels(), ~np.isnan(model.standard_errors)
    assert list(peer.params.index) == [name for name, kept in zip(model.names, free, strict=True) if kept]
    assert peer.params.to_numpy() == pytest.approx(model.coefficients[free], abs=1e-6)
    assert peer.deviance == pytest.approx(model.deviance)
    # Our negative binomial errors allow for the estimate of alpha.
    assert peer.bse.to_numpy() == pytest.approx(model.standard_errors[free], rel=0.02 if model.alpha else 1e-5)


def test_the_cross_validated_gini_hardly_moves_with_the_seed():
    fits = [glm_holdout(POLICIES, "claims ~ age + region", exposure="exposure", seed=seed) for seed in range(8)]
    single, folds = ([fit.number(name) for fit in fits] for name in ("gini", "cv_gini"))
    assert np.std(folds) < np.std(single) / 3
    assert np.std(folds) < np.mean([fit.number("cv_gini_se") for fit in fits])
