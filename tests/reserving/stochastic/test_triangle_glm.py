import numpy as np
import pytest

from tests.support import (
    THESES,
    assert_matches,
    by_label,
    public,
    random_triangle,
    recomputed,
    reference,
    reference_cases,
    triangle,
    typed,
)
from xl_actuarial import InputError, Triangle, chain_ladder, evaluate
from xl_actuarial.reserving.stochastic.increments.triangle_glm import triangle_glm

FAMILIES = ("odp", "gamma", "lognormal", "inverse_gaussian")
NEGATIVE = typed("100 150 160 165 / 110 170 165 / 120 175 / 130")


def test_every_r_value():
    for dataset, options in reference_cases("glm_reserve"):
        power = float(options.split(";")[0].split("=")[1])
        result = triangle_glm(triangle(public(f"{dataset}.csv")), variance_power=power)
        case = dataset, "glm_reserve", options
        assert_matches(by_label(result.table(), "Reserve"), reference(*case, "reserve"), 1e-6)
        assert_matches(by_label(result.table(), "SE"), reference(*case, "se"), 1e-6)
        for name in ("deviance", "dispersion"):
            assert result.number(name) == pytest.approx(reference(*case, name)[""], rel=1e-6)


@pytest.mark.parametrize("portfolio", ["hgv", "tpv"])
@pytest.mark.parametrize("family", ["gamma", "lognormal"])
def test_motor_thesis(portfolio, family):
    from scipy.stats import chi2

    result = triangle_glm(triangle(THESES / "motor" / f"{portfolio}_paid_cumulative.csv"), family)
    case, figures = ("motor", portfolio, f"glm_{family}"), dict(result.table("statistics").rows())
    assert_matches(by_label(result.table(), "Reserve"), recomputed(*case, "reserve"), 1e-6)
    _, w, p_value, _ = result.table("tests").rows()[0]
    assert_matches({"W": w, "p_value": p_value}, recomputed(*case, "shapiro_wilk"), 1e-5)
    actual = {
        "intercept": result.table("coefficients")["Estimate"][0],
        "pearson_p_value": chi2.sf(figures["Pearson chi-square"], figures["Degrees of freedom"]),
        "aic" if family == "gamma" else "aic_comparable": result.number("aic"),
    }
    if family == "lognormal":
        actual["aic_log_scale"] = figures["AIC of the logarithms (not comparable)"]
    if (portfolio, family) == ("hgv", "gamma"):
        actual |= {"deviance": figures["Deviance"], "dispersion": figures["Dispersion"]}
    if (portfolio, family) == ("hgv", "lognormal"):
        actual |= {"r2": figures["R² of the logarithms"], "residual_sd": figures["Dispersion"] ** 0.5}
    assert actual == pytest.approx({name: recomputed(*case, name)[""] for name in actual}, rel=1e-6)


def test_leaving_out_two_cells_gives_the_printed_reserve():
    paid = triangle(THESES / "motor" / "tpv_paid_cumulative.csv")
    cells = [f"2005:{age}" for age in paid.ages[7:9]]
    assert triangle_glm(paid, "gamma", exclude=cells).total_reserve == pytest.approx(5_864_040, abs=20)


def test_workers_compensation_cross_check():
    result = triangle_glm(triangle(THESES / "workers_comp" / "paid_cumulative.csv"), "gamma")
    assert (result.total_reserve, result.total_se) == pytest.approx((813_991, 108_238), abs=1)


@pytest.mark.parametrize("family", FAMILIES)
def test_coefficients_agree_with_statsmodels(family):
    import statsmodels.api as sm

    paid = random_triangle(5)
    rows, columns = np.nonzero(paid.observed)
    design = np.column_stack([np.ones(len(rows)), np.eye(8)[rows, 1:], np.eye(8)[columns, 1:]])
    y, result = paid.increments[paid.observed], triangle_glm(paid, family)
    if family == "lognormal":
        peer = sm.OLS(np.log(y), design).fit()
    else:
        law = {"odp": "Poisson", "gamma": "Gamma", "inverse_gaussian": "InverseGaussian"}[family]
        model = sm.GLM(y, design, getattr(sm.families, law)(sm.families.links.Log()))
        peer = model.fit(scale="X2", tol=1e-13, tol_criterion="params")
    table = result.table("coefficients")
    assert np.delete(table["Estimate"], [1, 9]) == pytest.approx(peer.params, abs=1e-7)
    assert np.delete(table["SE"], [1, 9]) == pytest.approx(peer.bse)
    if family == "inverse_gaussian":
        likelihood = model.family.loglike(y, peer.mu, scale=peer.deviance / len(y))
        assert result.number("aic") == pytest.approx(2 * 16 - 2 * likelihood)


def test_lognormal_error_is_the_spread_of_simulated_errors():
    rng, means = np.random.default_rng(0), np.full((7, 1), 1000.0) * 0.7 ** np.arange(7)
    future, gaps, squares = np.add.outer(np.arange(7), np.arange(7)) > 6, [], []
    for _ in range(400):
        steps = means * rng.lognormal(0, 0.15, means.shape)
        result = triangle_glm(np.where(future, np.nan, steps.cumsum(axis=1)), "lognormal")
        gaps.append(result.total_reserve - steps[future].sum())
        squares.append(result.total_se**2)
    assert np.mean(squares) ** 0.5 == pytest.approx(np.std(gaps), rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_odp_equals_chain_ladder_by_either_route(seed):
    paid = random_triangle(seed)
    closed, iterated = triangle_glm(paid), triangle_glm(paid, variance_power=1 + 1e-9)
    assert iterated.reserve == pytest.approx(chain_ladder(paid).reserve)
    assert closed.reserve == pytest.approx(iterated.reserve)
    assert closed.se == pytest.approx(iterated.se)


@pytest.mark.parametrize("family", FAMILIES)
def test_scaling_the_currency(family):
    paid = random_triangle(2)
    result, scaled = triangle_glm(paid, family), triangle_glm(Triangle(paid.values * 1e6), family)
    assert (scaled.total_reserve, scaled.total_se) == pytest.approx((result.total_reserve * 1e6, result.total_se * 1e6))


def test_a_negative_increment_suits_odp_alone():
    assert evaluate("TRIANGLE_GLM", NEGATIVE, None, "reserve") == pytest.approx(87.6807, abs=5e-5)
    for family in FAMILIES[1:]:
        with pytest.raises(InputError, match="origin 2, age 3"):
            evaluate("TRIANGLE_GLM", NEGATIVE, family)
    assert "origin 2, age 3" in evaluate("TRIANGLE_GLM", NEGATIVE, None, "families")[2][-1]
    assert evaluate("TRIANGLE_GLM", NEGATIVE, "gamma", "reserve", "exclude=2:3") > 0


def test_gamma_has_the_lowest_aic_on_the_heavy_goods_triangle():
    table = triangle_glm(triangle(THESES / "motor" / "hgv_paid_cumulative.csv")).table("families")
    assert by_label(table, "Note")["gamma"] == "Lowest AIC."


@pytest.mark.parametrize(
    ("family", "options", "reason"),
    [
        ("gamma", "variance_power=1.5", "its own variance power"),
        ("tweedie", None, "from 1 to 3"),
        ("gamma", "exclude=1:8", "Too few increments"),
        ("odp", "exclude=8:1", "Too few increments"),
        ("gamma", "exclude=8:2", "no increment is known"),
    ],
)
def test_refusals(family, options, reason):
    with pytest.raises(InputError, match=reason):
        evaluate("TRIANGLE_GLM", random_triangle(1), family, None, options)
