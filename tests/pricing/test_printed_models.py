"""Each printed column of the GLM and tariff tables, against statsmodels, pandas or an identity."""

from functools import cache
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

from tests.printed import csv, example, holds, items, printed, same

DATA = csv("policies").assign(band=lambda d: np.searchsorted([30, 45, 60], d.age, side="right"))
Z = stats.norm.ppf(0.975)


@cache
def poisson(terms):
    return smf.glm(f"claims ~ {terms}", DATA, family=sm.families.Poisson(), exposure=DATA.exposure).fit(tol=1e-12)


def peer():
    return poisson("C(band) + sex + region")


def by_level(columns, values):
    return pd.concat([values.groupby(DATA[name]).sum() for name in columns]).to_numpy()


def test_coefficients():
    fit, (low, high) = peer(), peer().conf_int().T.to_numpy()
    estimates = {"Estimate": fit.params, "SE": fit.bse, "p-value": fit.pvalues}
    same(
        printed("GLM_FIT", "coefficients"),
        {**estimates, "Lower": low, "Upper": high, "Wald chi-square": fit.tvalues**2},
    )
    same(printed("GLM_FIT").dropna(subset="SE"), {**estimates, "Relativity": np.exp(fit.params)})
    effects = printed("GLM_FIT", "effects").query("Effect != 1")
    same(effects, {"Effect": np.exp(fit.params[1:]), "Lower": np.exp(low[1:]), "Upper": np.exp(high[1:])})
    covariance = printed("GLM_FIT", "covariance")
    same(covariance, dict(zip(covariance.Term, fit.cov_params().to_numpy(), strict=True)))
    same(printed("GLM_FIT", "relativities")[1:], {"Exposure": by_level(["band", "sex", "region"], DATA.exposure)})
    figures = list(items("GLM_FIT", "statistics").values())
    for value in (fit.deviance, fit.null_deviance, fit.pearson_chi2, fit.llf, fit.aic, fit.bic_llf, fit.df_resid):
        assert pytest.approx(value) in figures


def test_tests_of_terms():
    added = -np.diff([poisson(terms).deviance for terms in ("1", "C(band)", "C(band) + sex", "C(band) + sex + region")])
    same(
        printed("GLM_FIT", "type1"), {"DF": [3, 1, 3], "Chi-square": added, "p-value": stats.chi2.sf(added, [3, 1, 3])}
    )
    dropped = [poisson(t).deviance - peer().deviance for t in ("sex + region", "C(band) + region", "C(band) + sex")]
    ranges = [np.ptp([0, *peer().params.filter(like=name)]) for name in ("band", "sex", "region")]
    ranks = stats.rankdata(stats.chi2.sf(dropped, [3, 1, 3]))
    same(
        printed("GLM_FIT", "type3"),
        {"DF": [3, 1, 3], "Chi-square": dropped, "Range of estimates": ranges, "Rank": ranks},
    )


def test_residuals_and_fit_by_group():
    fit, names = peer(), ["band", "sex", "region"]
    residuals = {"Pearson residual": fit.resid_pearson, "Deviance residual": fit.resid_deviance}
    rows = {"Observed": DATA.claims, "Fitted": fit.mu, "Linear predictor": np.log(fit.mu / DATA.exposure), **residuals}
    same(printed("GLM_FIT", "residuals"), rows)
    same(
        printed("GLM_FIT", "residual_sample").sort_values("Deviance residual"),
        {"Deviance residual": np.sort(fit.resid_deviance)},
    )
    qq = printed("GLM_FIT", "qq")
    assert np.interp(
        stats.norm.cdf(qq["Normal quantile"]), (np.arange(400) + 0.5) / 400, stats.zscore(np.sort(fit.resid_deviance))
    ) == pytest.approx(qq["Deviance residual"].to_numpy())
    holds(qq, "`Normal law` = `Normal quantile`")
    years, observed = by_level(names, DATA.exposure), by_level(names, DATA.claims)
    spread = pd.concat([fit.resid_deviance.groupby(DATA[name]).agg(["size", "mean", "std"]) for name in names])
    levels = {"Rows": spread["size"], "Exposure": years, "Observed": observed / years, "Fitted": observed / years}
    same(printed("GLM_FIT", "one_way"), {**levels, "Mean residual": spread["mean"]})
    same(printed("GLM_FIT", "one_way"), {"SD of residuals": spread["std"]}, rel=0.01)
    counts = printed("GLM_FIT", "counts")[:5]
    same(
        counts,
        {"Observed": np.bincount(DATA.claims)[:5], "Expected": [stats.poisson.pmf(k, fit.mu).sum() for k in range(5)]},
    )
    groups = printed("GLM_FIT", "hosmer_lemeshow")
    assert groups[["Rows", "Observed", "Expected"]].sum().tolist() == pytest.approx(
        [400, (DATA.claims > 0).sum(), -np.expm1(-fit.mu).sum()]
    )
    holds(groups, "`Chi-square` = (Observed - Expected) ** 2 / (Expected * (1 - Expected / Rows))")


@pytest.mark.parametrize(
    ("name", "output", "response"),
    [
        ("GLM_FIT", "lift", "claims"),
        ("GLM_HOLDOUT", "cv_lift", "claims"),
        ("TARIFF", "lift", "cost"),
        ("TARIFF", "cv_lift", "cost"),
        ("TARIFF", "holdout_lift", None),
    ],
)
def test_lift(name, output, response):
    lift = printed(name, output)
    mean = lift["Exposure"] @ lift["Observed"] / lift["Exposure"].sum()
    same(lift, {"Lift": lift["Observed"] / mean})
    assert lift["Predicted"].is_monotonic_increasing
    if response:
        assert (lift["Exposure"].sum(), mean) == pytest.approx(
            (DATA.exposure.sum(), DATA[response].sum() / DATA.exposure.sum())
        )
        assert np.average(lift["Predicted"], weights=lift["Exposure"]) == pytest.approx(mean, rel=0.03)
    if output == "cv_lift":
        assert (lift["Lowest of the folds"] <= lift["Lift"]).all()
        assert (lift["Lift"] <= lift["Highest of the folds"]).all()


def test_lorenz_curve_and_folds():
    curve = printed("GLM_FIT", "lorenz")
    holds(curve, "`No ranking` = `Share of exposure`")
    area = np.trapezoid(curve["Share observed"], curve["Share of exposure"])
    assert 1 - 2 * area == pytest.approx(example("GLM_FIT").number("gini"), abs=0.002)
    fold = np.empty(400, int)
    order = np.random.default_rng(1).permutation(400)
    fold[order[np.argsort(DATA.claims.to_numpy()[order] > 0, kind="stable")]] = np.arange(400) % 5
    figures = []
    for rest, test in ((DATA[fold != k], DATA[fold == k]) for k in range(5)):
        fit = smf.glm(
            "claims ~ C(band) + sex + region", rest, family=sm.families.Poisson(), exposure=rest.exposure
        ).fit()
        rate, flat = fit.predict(test).round(9), rest.claims.sum() / rest.exposure.sum()
        left, whole = (fit.family.deviance(test.claims, test.exposure * each) for each in (rate, flat))
        pairs = np.sign(np.subtract.outer(rate.to_numpy(), rate.to_numpy()))
        gini = test.claims @ pairs @ test.exposure / test.claims.sum() / test.exposure.sum()
        figures.append([gini, 1 - left / whole, test.claims.sum() / (rate @ test.exposure)])
    spread = np.std(figures, axis=0, ddof=1)
    columns = np.vstack([figures, np.mean(figures, axis=0), spread, spread / 5**0.5]).T
    headers = ("Gini", "Share of deviance explained", "Observed / predicted")
    same(printed("GLM_HOLDOUT", "cross_validation"), dict(zip(headers, columns, strict=True)), rel=1e-5)
    split = printed("GLM_HOLDOUT")[:2]
    same(split, {"Fitted rows": [400, DATA.claims.sum()] - split["Hold-out"]})


def test_predictions():
    detail, years = printed("GLM_PREDICT", "detail"), csv("quotes").get("exposure", 1)
    linear, margin = detail["Linear predictor"], Z * detail["SE"]
    bounds = {
        name: years * np.exp(linear + side * margin) for name, side in (("Predicted", 0), ("Lower", -1), ("Upper", 1))
    }
    for output in ("summary", "detail", "first_rows"):
        same(printed("GLM_PREDICT", output), bounds)


def test_searches_and_comparisons():
    steps = printed("GLM_STEPWISE")
    terms = accumulate(["1", *(" + " + term.replace("age", "C(band)") for term in steps["Term"][1:])])
    fits = [poisson(text) for text in terms]
    sizes, deviances = np.array([[fit.df_model + 1, fit.deviance] for fit in fits]).T
    p_values = [np.nan, *stats.chi2.sf(-np.diff(deviances), np.diff(sizes))]
    criteria = {"AIC": [fit.aic for fit in fits], "BIC": [fit.bic_llf for fit in fits]}
    same(steps, {"Parameters": sizes, "Deviance": deviances, "p-value": p_values, **criteria})
    pairs = printed("GLM_INTERACTIONS").dropna(subset="DF")
    fits = [poisson(f"C(band) + sex + region + {term.replace('age', 'C(band)')}") for term in pairs["Interaction"]]
    sizes, deviances, aic = np.array([[fit.df_model + 1, fit.deviance, fit.aic] for fit in fits]).T
    gains = peer().deviance - deviances
    same(pairs, {"Parameters": sizes, "Deviance": deviances, "Above the best": aic - peer().aic, "DF": sizes - 8})
    same(pairs, {"Chi-square": gains, "p-value": stats.chi2.sf(gains, sizes - 8)})
    models, plain = printed("GLM_COMPARE"), poisson("C(band) + region")
    same(models[:1], {"Parameters": 7, "Log-likelihood": plain.llf, "Deviance": plain.deviance})
    holds(models, "AIC = 2 * Parameters - 2 * `Log-likelihood`", "BIC = AIC + Parameters * (log(400) - 2)")
    holds(
        models,
        "AICc = AIC + 2 * Parameters * (Parameters + 1) / (399 - Parameters)",
        "`Above the best` = AIC - AIC.min()",
    )
    vuong, by_name = printed("GLM_COMPARE", "vuong"), models.set_index("Model")
    for header, criterion in (("Akaike-corrected", "AIC"), ("Schwarz-corrected", "BIC")):
        first, second = (by_name.loc[vuong[side]].reset_index() for side in ("Model", "Against"))
        share = (second[criterion] - first[criterion]) / 2 / (first["Log-likelihood"] - second["Log-likelihood"])
        same(vuong, {header: vuong["Vuong"] * share, "p-value": 2 * stats.norm.sf(abs(vuong["Vuong"]))})
    counts = printed("GLM_COMPARE", "counts")
    assert counts[["Observed", *models["Model"]]].sum().tolist() == pytest.approx([400] * 5)


@cache
def tariff_rows():
    """The example's tariff from statsmodels: capped costs, and the excess back as a factor."""
    capped = np.minimum(DATA.cost, 1500 * DATA.claims)
    paid = DATA.assign(mean=capped / DATA.claims).dropna()
    gamma = sm.families.Gamma(sm.families.links.Log())
    cost = smf.glm("mean ~ cover + sex", paid, family=gamma, var_weights=paid.claims).fit(tol=1e-12).predict(DATA)
    frequency = poisson("C(band) + region + cover").predict(DATA)
    premium = frequency * cost * DATA.cost.sum() / capped.sum()
    rates = {"Frequency": frequency, "Mean cost": cost, "Large-loss load": premium - frequency * cost}
    return pd.DataFrame({**rates, "Pure premium": premium, "Premium for the exposure": premium * DATA.exposure})


def test_the_tariff():
    rows, names, summary = tariff_rows(), ["band", "region", "cover", "sex"], printed("TARIFF")
    same(printed("TARIFF", "premiums"), rows, rel=1e-5)
    levels, years = summary[1:-3], by_level(names, DATA.exposure)
    same(levels, {"Exposure": years, "Number of claims": by_level(names, DATA.claims)})
    tables = [own for _, own in levels.groupby("Variable", sort=False)]
    codes = [np.unique(DATA[name], return_inverse=True)[1] for name in names]
    for header in ("Frequency", "Mean cost", "Pure premium"):
        product = np.prod([own[header].to_numpy()[at] for own, at in zip(tables, codes, strict=True)], axis=0)
        load = summary["Pure premium"].iloc[-2] if header == "Pure premium" else 1
        same(rows, {header: summary[header][0] * product * load}, rel=1e-5)
    costs, earned = by_level(names, DATA.cost), by_level(names, rows["Premium for the exposure"])
    expected = {
        "Exposure": years,
        "Observed": costs / years,
        "Pure premium": earned / years,
        "Loss ratio": costs / earned,
    }
    same(printed("TARIFF", "one_way"), expected, rel=1e-5)
    same(printed("TARIFF", "grid").iloc[np.ravel_multi_index(codes, (4, 4, 3, 2))], rows.iloc[:, :4], rel=1e-5)
    drivers = printed("TARIFF", "drivers").set_index("Variable")
    for own in tables:
        premium, share = own["Pure premium"], own["Exposure"] / own["Exposure"].sum()
        effect = share @ abs(premium / (share @ premium) - 1)
        same(
            drivers.loc[[own["Variable"].iloc[0]]],
            {"Mean effect": effect, "Lowest relativity": premium.min(), "Highest relativity": premium.max()},
        )
    (held, count, cost), total = DATA[["exposure", "claims", "cost"]].sum(), rows["Premium for the exposure"].sum()
    excess = np.maximum(DATA.cost - 1500 * DATA.claims, 0)
    figures = [400, held, count, cost, count / held, cost / count, total / held, total, cost / total, 1500]
    same(printed("TARIFF", "statistics"), {"Value": [*figures, (excess > 0).sum(), excess.sum() / cost]}, rel=1e-5)


def test_scoring():
    data, rows = csv("insured"), printed("TARIFF_SCORE")
    new, old = rows["Pure premium"] * data.exposure, data.premium
    level = new.sum() / old.sum()
    holds(rows, "`Pure premium` = Frequency * `Mean cost` + `Large-loss load`")
    same(rows, {"Premium for the exposure": new, "Current premium": old / data.exposure, "Change": new / old - 1})
    same(rows, {"Change at the same total": (scaled := new / old / level - 1)})
    figures = [400, data.exposure.sum(), new.sum() / data.exposure.sum(), new.sum(), old.sum(), level - 1]
    same(printed("TARIFF_SCORE", "statistics"), {"Value": [*figures, (scaled > 0.1).mean(), (scaled < -0.1).mean()]})
    edges = [-np.inf, -0.5, -0.25, -0.1, -0.02, 0.02, 0.1, 0.25, 0.5, np.inf]
    count, before, after = (np.histogram(new / old - 1, edges, weights=w)[0] for w in (None, old, new))
    bands = {"Rows": count, "Share of rows": count / 400, "Current premium": before, "New premium": after}
    same(printed("TARIFF_SCORE", "changes"), {**bands, "Share at the same total": np.histogram(scaled, edges)[0] / 400})
    years, before, after = (values.groupby(data.region).sum() for values in (data.exposure, old, new))
    regions = {
        "Exposure": years,
        "Current premium": before / years,
        "New premium": after / years,
        "Change": after / before - 1,
    }
    same(printed("TARIFF_SCORE", "by_level")[4:], {**regions, "Change at the same total": after / before / level - 1})
    lift = printed("TARIFF_SCORE", "double_lift")
    holds(
        lift,
        "`New / current` = `New premium` / `Current premium`",
        "`Observed / new` = `Observed cost` / `New premium`",
    )
    holds(lift, "`Observed / current` = `Observed cost` / `Current premium`")
    totals = lift["Exposure"] @ lift[["Observed cost", "Current premium", "New premium"]]
    assert totals.tolist() == pytest.approx([data.amount.sum()] * 3)
