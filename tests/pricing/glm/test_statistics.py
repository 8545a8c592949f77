"""Tests, searches and comparisons against the theses, statsmodels and hand calculations."""

from functools import cache

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

from tests.pricing.glm.portfolio import portfolio
from tests.support import THESES, by_label, recomputed, records
from xl_actuarial import InputError
from xl_actuarial.pricing.glm.diagnostics.ranking import Ranking
from xl_actuarial.pricing.glm.fit import glm_fit
from xl_actuarial.pricing.glm.model import statistics
from xl_actuarial.pricing.glm.selection.comparison import glm_compare
from xl_actuarial.pricing.glm.selection.holdout import glm_holdout
from xl_actuarial.pricing.glm.selection.interactions import glm_interactions
from xl_actuarial.pricing.glm.selection.stepwise import glm_stepwise

ALL = portfolio(1500, seed=4)
PAID = ALL[ALL.claims > 0].assign(log_cost=lambda d: np.log(d.cost / d.claims))


@cache
def poisson(terms):
    return smf.glm(f"claims ~ {terms}", ALL, family=sm.families.Poisson(), exposure=ALL.exposure).fit()


def only(*key):
    (value,) = recomputed(*key).values()
    return value


def test_information_criteria_of_the_theses():
    zinb = statistics.information_criteria(-18144.8322, 13, 19896)
    assert (zinb.aic, zinb.bic) == pytest.approx(
        [only("workers_comp", "pricing", "zinb", q) for q in ("aic", "bic")], abs=1e-3
    )
    assert round(zinb.aicc, 2) == 36315.68
    assert statistics.information_criteria(-28171.6101, 12, 19896).aic == pytest.approx(
        only("workers_comp", "pricing", "zip", "aic")
    )
    small = statistics.information_criteria(-473.78301 / 2, 2, 22)
    assert small.aicc == pytest.approx(only("health_profitability", "health_pricing", "gpd", "aicc"))


def test_p_values_of_the_theses():
    for key, expected in recomputed("health_profitability", "health_pricing", "glm", "wald_p_value").items():
        assert statistics.chi_square_p(float(key.removeprefix("chi2=")), 1) == pytest.approx(expected, rel=1e-6)
    expected = list(recomputed("workers_comp", "pricing", "severity_glm", "wald_p_value").values())
    assert statistics.chi_square_p(np.array([0.99, 0.13]), 1) == pytest.approx(expected, abs=5e-5)
    deviance_p = only("workers_comp", "pricing", "severity_glm", "deviance_p_value")
    assert statistics.chi_square_p(5157, 5149) == pytest.approx(deviance_p, abs=1e-4)


def test_dispersion_limits_of_the_thesis():
    for row in records(THESES / "health_profitability" / "dispersion_estimates.csv"):
        names = (f"{row['parameter']}_ci95_{side}" for side in ("lower", "upper"))
        expected = [recomputed("health_profitability", "health_pricing", "glm", name)[row["benefit"]] for name in names]
        assert statistics.positive_limits(float(row["estimate"]), float(row["standard_error"])) == pytest.approx(
            expected
        )


def test_anova_of_the_thesis():
    found = statistics.anova(357399.129, 78, 7549458.341, 9970, 54.51489)
    ours = {"mean_square_model": found.mean_square_model, "mean_square_error": found.mean_square_error, "F": found.f}
    ours |= {"r_squared": found.r_squared, "root_mse": found.root_mse, "coeff_var_pct": 100 * found.cv}
    assert ours == pytest.approx({q: only("topup_health", "private_room", "anova", q) for q in ours}, abs=1e-6)


def test_a_relativity_is_the_geometric_mean_of_its_bounds_as_in_the_thesis():
    table = glm_fit(ALL, "claims ~ region + age", exposure="exposure").to_frame("relativities")
    assert table.Relativity.values == pytest.approx(np.sqrt(table.Lower * table.Upper).values)
    assert table.Upper.drop(1).values == pytest.approx(np.exp(poisson("region + age").conf_int()[1].values))
    rows = records(THESES / "topup_health" / "optical_frequency_coefficients.csv")
    (high,) = (row for row in rows if (row["factor"], row["level"]) == ("base_level", "high"))
    expected = only("topup_health", "optical", "glm_frequency", "relativity_from_bounds")
    assert np.sqrt(float(high["lower95"]) * float(high["upper95"])) == pytest.approx(expected)


def test_type_1_and_3_are_differences_of_deviance():
    result = glm_fit(ALL, "claims ~ region + age", exposure="exposure")
    none, region, age, both = (poisson(terms).deviance for terms in ("1", "region", "age", "region + age"))
    assert result.table("type1")["Chi-square"] == pytest.approx([none - region, region - both])
    assert result.table("type3")["p-value"] == pytest.approx(
        stats.chi2.sf([age - both, region - both], [3, 1]), rel=1e-6, abs=0
    )
    assert by_label(result.table("tests"), "Statistic")["likelihood ratio to the intercept"] == pytest.approx(
        none - both
    )


def test_f_tests_match_the_analysis_of_variance():
    formula = "log_cost ~ cover + sex + cover:sex"
    expected, result = sm.stats.anova_lm(smf.ols(formula, PAID).fit()), glm_fit(PAID, formula, "normal")
    assert result.table("type1")["p-value (F)"] == pytest.approx(expected["PR(>F)"].values[:3], rel=1e-6, abs=0)
    assert result.table("type3")["F"] == pytest.approx([None, None, expected.F.values[2]])
    nested = glm_compare(PAID, ["log_cost ~ cover + sex", formula], ["normal"]).table("nested")
    assert nested["F"] == pytest.approx([expected.F.values[2]])


def test_zero_part_is_tested_on_its_own():
    full, less = (glm_fit(ALL, f"claims ~ age | {zero}", "zip") for zero in ("cover", "1"))
    gain = full.number("log_likelihood") - less.number("log_likelihood")
    assert by_label(full.table("type3"), "Chi-square")["zero part: cover"] == pytest.approx(2 * gain)


def test_hosmer_lemeshow_by_hand():
    data = {"x": np.repeat([0.0, 1, 2, 3], 20), "y": np.concatenate([np.arange(20) < hits for hits in (2, 12, 9, 17)])}
    result = glm_fit(data, "y ~ x", "binomial", groups=4)
    chance = sm.Logit(data["y"], sm.add_constant(data["x"])).fit(disp=0).predict()[::20]
    expected = np.sum((np.array([2, 12, 9, 17]) - 20 * chance) ** 2 / (20 * chance * (1 - chance)))
    assert result.table("tests").rows()[-1][1:4] == pytest.approx([expected, 2, stats.chi2.sf(expected, 2)])


def test_count_families_are_compared_with_vuong_and_their_probabilities():
    result = glm_compare(ALL, ["claims ~ region + age | cover"], exposure="exposure")
    assert result.output("family") == "zinb"
    nb = smf.negativebinomial("claims ~ region + age", ALL, exposure=ALL.exposure).fit(disp=0, gtol=1e-7, maxiter=200)
    means = poisson("region + age").mu
    gains = nb.model.loglikeobs(nb.params.values) - stats.poisson.logpmf(ALL.claims, means)
    expected = (gains.sum() - np.array([0, 1, np.log(1500) / 2])) / (np.sqrt(1500) * gains.std())
    first = result.to_frame("vuong").iloc[0]
    assert first[["Vuong", "Akaike-corrected", "Schwarz-corrected"]].tolist() == pytest.approx(expected, rel=1e-4)
    assert first.Favoured == "Negative binomial"
    assert result.table("counts")["Poisson"][2] == pytest.approx(stats.poisson.pmf(2, means).sum())


def test_cost_families_are_compared_on_one_scale_and_never_with_counts():
    assert (
        glm_compare(PAID, "cost/claims ~ cover", ["lognormal", "gamma", "inverse gaussian"]).output("family") == "gamma"
    )
    with pytest.raises(InputError, match="cannot be compared"):
        glm_compare(PAID, "claims ~ cover", ["poisson", "gamma"])


@pytest.mark.parametrize(
    ("direction", "criterion"),
    [("forward", "bic"), ("backward", "bic"), ("both", "p_value"), ("forward", "p_value"), ("both", "wald")],
)
def test_search_finds_the_true_terms(direction, criterion):
    formula = "cost/claims ~ region + age + cover * sex"
    result = glm_stepwise(ALL, formula, "gamma", direction=direction, criterion=criterion, significance=0.01)
    assert result.output("formula") == "cost/claims ~ cover + sex"


def test_search_by_adjusted_r2_reports_that_of_least_squares():
    result = glm_stepwise(PAID, "log_cost ~ sex + cover", "normal", direction="forward", criterion="adjusted_r2")
    assert result.table()["Term"] == [None, "cover", "sex"]
    assert result.table()["Adjusted R²"][-1] == pytest.approx(
        smf.ols("log_cost ~ sex + cover", PAID).fit().rsquared_adj
    )


def test_interaction_search_finds_a_planted_interaction():
    data = PAID.assign(log_cost=PAID.log_cost + (PAID.sex == "M") * (PAID.region == "North"))
    result = glm_interactions(data, "log_cost ~ cover + sex + region", "normal", alone=True)
    assert len(result.table()) == 7
    assert result.table()["Interaction"][0] == "sex:region"
    assert result.table()["AIC"][0] == pytest.approx(smf.ols("log_cost ~ cover + sex * region", data).fit().aic + 2)


def test_gini_by_hand_and_without_ranking():
    ones = np.ones(4)
    assert Ranking.of(ones, np.array([0.0, 1, 0, 3]), np.array([1.0, 2, 2, 5])).gini == pytest.approx(1 - 2 * 3.5 / 16)
    assert Ranking.of(ones, np.array([0.0, 0, 1, 3]), ones).gini == 0


def test_holdout_is_predicted_from_the_other_rows():
    result = glm_holdout(ALL, "claims ~ region", holdout="sex=M", exposure="exposure")
    totals, men = ALL[ALL.sex == "F"].groupby("region")[["claims", "exposure"]].sum(), ALL[ALL.sex == "M"]
    expected = (men.region.map(totals.claims / totals.exposure) * men.exposure).sum()
    assert result.table()["Hold-out"][:3] == pytest.approx([len(men), men.claims.sum(), expected])
    assert glm_holdout(ALL, "claims ~ region + age", exposure="exposure").number("gini") > 0.1
