"""Every family and link against R, statsmodels and scipy."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from tests.pricing.glm.portfolio import portfolio
from tests.support import assert_matches, by_label, public, reference, reference_cases
from xl_actuarial.pricing.glm.fit import glm_fit
from xl_actuarial.pricing.glm.model.counts import count_log_density
from xl_actuarial.pricing.glm.model.fitting import fit_glm_model

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.DomainWarning")
ALL = portfolio(1200, seed=1).assign(claimed=lambda d: (d.claims > 0) * 1, mean_cost=lambda d: d.cost / d.claims)
PAID = ALL[ALL.claims > 0]
F, L = sm.families, sm.families.links
TERMS = "region + sex + age"


@pytest.mark.parametrize(
    ("family", "response", "options"),
    [("poisson", "numclaims", {"exposure": "exposure"}), ("gamma", "claimcst0/numclaims", {"where": "numclaims>0"})],
)
def test_matches_r_on_the_motor_portfolio(family, response, options):
    ((dataset, case),) = reference_cases(f"glm_{family}")
    formula = f"{response} ~ veh_body + C(veh_age) + gender + area + C(agecat)"
    result = glm_fit(pd.read_csv(public("data_car.csv")), formula, family, **options)
    for quantity, column in (("coefficient", "Estimate"), ("se", "SE")):
        expected = {key.lower(): value for key, value in reference(dataset, f"glm_{family}", case, quantity).items()}
        assert_matches(by_label(result.table("coefficients"), column), expected, rel=0, abs=1e-6)
    outputs = {"deviance": "deviance", "null_deviance": "null_deviance", "dispersion": "dispersion"}
    for quantity, output in (
        outputs | {"df_residual": "residual_df"} | ({"aic": "aic"} if family == "poisson" else {})
    ).items():
        assert result.number(output) == pytest.approx(reference(dataset, f"glm_{family}", case, quantity)[""], rel=1e-6)


@pytest.mark.parametrize(
    ("response", "family", "options", "peer"),
    [
        ("claims", "poisson", {"exposure": "exposure"}, F.Poisson()),
        ("claims", "poisson", {"link": "identity"}, F.Poisson(L.Identity())),
        ("claims", "poisson", {"link": "sqrt", "weights": "exposure"}, F.Poisson(L.Sqrt())),
        ("claims", "odp", {"exposure": "exposure"}, F.Poisson()),
        ("mean_cost", "normal", {"weights": "claims"}, F.Gaussian()),
        ("cost", "normal", {"link": "log", "exposure": "claims"}, F.Gaussian(L.Log())),
        ("mean_cost", "gamma", {"weights": "claims"}, F.Gamma(L.Log())),
        ("cost", "gamma", {"exposure": "claims"}, F.Gamma(L.Log())),
        ("mean_cost", "gamma", {"link": "canonical"}, F.Gamma()),
        ("mean_cost", "gamma", {"link": "power", "link_power": 0.3}, F.Gamma(L.Power(0.3), check_link=False)),
        ("mean_cost", "inverse_gaussian", {"weights": "claims"}, F.InverseGaussian(L.Log())),
        ("mean_cost", "inverse_gaussian", {"link": "inverse_squared"}, F.InverseGaussian()),
        ("claimed", "binomial", {}, F.Binomial()),
        ("claimed", "binomial", {"link": "probit"}, F.Binomial(L.Probit())),
        ("claimed", "binomial", {"link": "cloglog", "exposure": "exposure"}, F.Binomial(L.CLogLog())),
        ("cost", "tweedie", {"power": 1.4, "exposure": "exposure"}, F.Tweedie(var_power=1.4)),
    ],
)
def test_exponential_families_match_statsmodels(response, family, options, peer):
    data = PAID if family in ("normal", "gamma", "inverse_gaussian") else ALL
    model = fit_glm_model(data, f"{response} ~ {TERMS}", family, **options)
    offset = np.log(data[options["exposure"]]) if "exposure" in options else None
    weights = data[options["weights"]] if "weights" in options else None
    expected = smf.glm(f"{response} ~ {TERMS}", data, family=peer, offset=offset, var_weights=weights).fit(
        tol=0, rtol=1e-11, atol=0, tol_criterion="params", scale="X2" if family == "odp" else None
    )
    assert model.coefficients == pytest.approx(expected.params.values, rel=1e-6)
    assert model.covariance == pytest.approx(expected.cov_params().values, rel=1e-5, abs=0)
    assert (model.deviance, model.pearson) == pytest.approx((expected.deviance, expected.pearson_chi2))
    assert model.deviance_residuals == pytest.approx(expected.resid_deviance.values, abs=1e-5)
    found = model.predict(data[:20], exposure=model.sample.rows.exposure[:20])
    with np.errstate(divide="ignore"):  # statsmodels tries the inverse links at zero
        frame = expected.get_prediction(data[:20], offset=None if offset is None else offset[:20]).summary_frame()
    bounds = np.sort(frame[["mean_ci_lower", "mean_ci_upper"]].values).T
    assert np.array([found.mean, found.lower, found.upper]) == pytest.approx(
        np.array([frame["mean"], *bounds]), rel=1e-5
    )
    if family in ("poisson", "binomial"):
        assert model.aic == pytest.approx(expected.aic)


@pytest.mark.parametrize("data", [ALL, PAID.assign(claims=(PAID.cost * 10).round())], ids=["small", "large"])
def test_negative_binomial_matches_statsmodels(data):
    model = fit_glm_model(data, f"claims ~ {TERMS}", "negative_binomial", exposure="exposure")
    peer = smf.negativebinomial(f"claims ~ {TERMS}", data, exposure=data.exposure)
    expected = peer.fit(np.round([*model.coefficients, model.alpha], 3), method="newton", disp=0)
    assert [*model.coefficients, model.alpha] == pytest.approx(expected.params.values, rel=1e-6)
    assert [*model.standard_errors, model.alpha_se] == pytest.approx(expected.bse.values, rel=1e-5)
    assert (model.aic, model.bic) == pytest.approx((expected.aic, expected.bic))


@pytest.mark.parametrize(("link", "peer"), [("identity", L.Identity()), ("canonical", L.NegativeBinomial(alpha=0.7))])
def test_negative_binomial_with_a_given_alpha_and_other_links(link, peer):
    model = fit_glm_model(ALL, f"claims ~ {TERMS}", "negative_binomial", alpha=0.7, link=link)
    expected = smf.glm(f"claims ~ {TERMS}", ALL, family=F.NegativeBinomial(peer, alpha=0.7)).fit(tol=1e-13)
    assert model.coefficients == pytest.approx(expected.params.values, rel=1e-5)
    assert (model.deviance, model.null_deviance, model.aic) == pytest.approx(
        (expected.deviance, expected.null_deviance, expected.aic)
    )


@pytest.mark.parametrize(
    ("family", "peer"), [("zip", sm.ZeroInflatedPoisson), ("zinb", sm.ZeroInflatedNegativeBinomialP)]
)
def test_zero_inflated_fit_is_the_peak_of_statsmodels_likelihood(family, peer):
    model = fit_glm_model(ALL, "claims ~ sex + age | cover", family, exposure="exposure")
    main = np.column_stack([np.ones(len(ALL)), ALL.sex == "M", ALL.age])
    zero = np.column_stack([np.ones(len(ALL)), ALL.cover == "Full", ALL.cover == "Standard"])
    other = peer(ALL.claims.values, main, exog_infl=zero, exposure=ALL.exposure.values)
    ours = np.array([*np.roll(model.coefficients, 3), *([model.alpha] if family == "zinb" else [])])
    assert model.log_likelihood == pytest.approx(other.loglike(ours))
    assert model.log_likelihood >= other.fit(disp=0, maxiter=300, skip_hessian=True).llf - 1e-8
    covariance = np.linalg.inv(-approx_hess(ours, other.loglike))
    assert np.roll(model.standard_errors, 3) == pytest.approx(np.sqrt(np.diag(covariance))[:6], rel=2e-3)
    assert model.fitted == pytest.approx(other.predict(ours))
    slope = approx_fprime(ours, lambda point: np.log(other.predict(point)[0]), centered=True)
    found, width = model.predict(ALL[:1]), 1.959964 * np.sqrt(slope @ covariance @ slope)
    assert [found.mean[0] / found.lower[0], found.upper[0] / found.mean[0]] == pytest.approx(
        [np.exp(width)] * 2, rel=1e-4
    )


def test_zinb_recovers_known_parameters():
    model = fit_glm_model(portfolio(8000, seed=2), "claims ~ region + age | cover", "zinb", exposure="exposure")
    zero = special.logit([0.35, 0.15])
    truth = [np.log(2) - 45 * 0.015, *np.log([0.7, 1.4, 1.1]), 0.015, zero[0], *[zero[1] - zero[0]] * 2]
    assert (np.abs(model.coefficients - truth) < 3 * model.standard_errors).all()
    assert abs(model.alpha - 0.3) < 3 * model.alpha_se


def test_lognormal_is_least_squares_on_logs_with_its_likelihood_on_the_cost_scale():
    result = glm_fit(PAID, "mean_cost ~ cover + sex", "lognormal")
    expected = smf.ols("np.log(mean_cost) ~ cover + sex", PAID).fit()
    assert result.model.standard_errors == pytest.approx(expected.bse.values)
    assert result.model.predict(PAID).mean == pytest.approx(np.exp(expected.fittedvalues + expected.scale / 2).values)
    assert result.number("aic") == pytest.approx(expected.aic + 2 + 2 * np.log(PAID.mean_cost).sum())
    anova = by_label(result.table("anova"), "Value")
    assert (anova["f"], anova["r²"], anova["adjusted r²"]) == pytest.approx(
        (expected.fvalue, expected.rsquared, expected.rsquared_adj)
    )


def test_lognormal_mean_does_not_depend_on_the_scale_of_the_weights():
    data = PAID.assign(hundreds=PAID.claims * 100)
    first, second = (fit_glm_model(data, "mean_cost ~ cover", "lognormal", weights=w) for w in ("claims", "hundreds"))
    assert first.fitted == pytest.approx(second.fitted)


@pytest.mark.parametrize("family", ["gamma", "inverse_gaussian"])
def test_likelihood_is_maximised_over_the_dispersion(family):
    result = glm_fit(PAID, "cost/claims ~ cover", family, dispersion="ml")
    y, mean, w = PAID.mean_cost.values, result.model.fitted, PAID.claims.values

    def loss(log_phi):
        shape = w / np.exp(log_phi)
        law = stats.gamma(shape, scale=mean / shape) if family == "gamma" else stats.invgauss(mean / shape, scale=shape)
        return -law.logpdf(y).sum()

    best = optimize.minimize_scalar(loss, bounds=(-12, 3), options={"xatol": 1e-9})
    assert (result.number("log_likelihood"), result.number("dispersion")) == pytest.approx((-best.fun, np.exp(best.x)))
    curvature = (loss(best.x + 1e-3) + loss(best.x - 1e-3) - 2 * best.fun) / 1e-6
    se = by_label(result.table("parameters"), "SE")["dispersion by maximum likelihood"]
    assert se == pytest.approx(np.exp(best.x) / np.sqrt(curvature), rel=1e-4)


@pytest.mark.parametrize(("power", "dispersion"), [(1.1, 300.0), (1.5, 40.0), (1.5, 0.3), (1.9, 3.0)])
def test_tweedie_density_is_the_compound_poisson_gamma(power, dispersion):
    model = fit_glm_model(ALL[:40], "cost ~ 1", "tweedie", power=power, dispersion=dispersion)
    y, mean, counts = ALL.cost.values[:40], model.fitted[0], np.arange(1, 3000)[:, None]
    rate, scale = mean ** (2 - power) / (dispersion * (2 - power)), dispersion * (power - 1) * mean ** (power - 1)
    shape = counts * (2 - power) / (power - 1)
    terms = stats.poisson.logpmf(counts, rate) + stats.gamma.logpdf(np.maximum(y, 1e-9), shape, scale=scale)
    assert model.row_log_likelihoods == pytest.approx(np.where(y > 0, special.logsumexp(terms, axis=0), -rate))


def test_tweedie_power_is_recovered():
    rng = np.random.default_rng(3)
    data = {"cost": rng.gamma(2.0 * rng.poisson(1.0, 1500), 50)}
    assert fit_glm_model(data, "cost ~ 1", "tweedie", power="estimate").family.power == pytest.approx(4 / 3, abs=0.03)


def test_grouped_binomial_matches_statsmodels():
    data = ALL.groupby(["region", "sex"], as_index=False).agg(hits=("claimed", "sum"), trials=("claimed", "size"))
    model = fit_glm_model(data, "hits/trials ~ region + sex", "binomial")
    expected = smf.glm("hits + I(trials - hits) ~ region + sex", data, family=F.Binomial()).fit()
    assert [*model.standard_errors, model.aic, model.deviance] == pytest.approx(
        [*expected.bse, expected.aic, expected.deviance]
    )


def test_a_rate_with_weights_is_the_count_with_exposure():
    data = ALL.assign(rate=ALL.claims / ALL.exposure)
    count = fit_glm_model(data, f"claims ~ {TERMS}", exposure="exposure")
    for formula, options in (
        (f"rate ~ {TERMS}", {"weights": "exposure"}),
        (f"claims/exposure ~ {TERMS}", {}),
        (f"claims ~ {TERMS} + offset(log(exposure))", {}),
    ):
        other = fit_glm_model(data, formula, **options)
        assert [*other.coefficients, other.deviance, other.aic] == pytest.approx(
            [*count.coefficients, count.deviance, count.aic]
        )


def test_a_large_table_of_distinct_rows_is_fitted_without_merging():
    rng = np.random.default_rng(6)
    a, b, x = rng.integers(0, 2, 100_000), rng.integers(0, 3, 100_000), rng.normal(size=100_000)
    y = rng.poisson(np.exp(0.3 * a - 0.2 * b + 0.1 * x))
    model = fit_glm_model({"y": y, "a": a, "b": b, "x": x}, "y ~ C(a) + C(b) + x")
    expected = sm.Poisson(y, np.column_stack([np.ones(len(y)), a, b == 1, b == 2, x])).fit(disp=0)
    assert [*model.coefficients, *model.standard_errors] == pytest.approx([*expected.params, *expected.bse], rel=1e-6)


@pytest.mark.parametrize("alpha", [1e-9, 5e-7, 2e-6, 0.5])
def test_density_of_large_counts_is_the_product_of_its_terms(alpha):
    y, mean = np.array([0.0, 7, 20_000]), np.array([2.0, 5, 19_900])
    rising = [np.log1p(alpha * np.arange(count)).sum() for count in y]
    expected = rising + y * np.log(mean) - special.gammaln(y + 1) - (y + 1 / alpha) * np.log1p(alpha * mean)
    assert count_log_density(y, mean, alpha) == pytest.approx(expected, abs=1e-7)


def test_a_large_mixture_refitted_from_its_larger_model_reaches_the_same_peak():
    data = portfolio(25_000)
    larger = fit_glm_model(data, "claims ~ region + sex | cover + sex", "zinb", exposure="exposure")
    direct = fit_glm_model(data, "claims ~ region | cover", "zinb", exposure="exposure")
    refitted = larger.refit(direct.parsed.terms, direct.parsed.zero_terms)
    assert [*refitted.coefficients, refitted.alpha] == pytest.approx([*direct.coefficients, direct.alpha], abs=1e-5)
    assert refitted.log_likelihood == pytest.approx(direct.row_log_likelihoods.sum())
