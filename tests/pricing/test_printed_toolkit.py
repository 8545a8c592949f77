"""Each printed column of the toolkit's tables that its own tests leave out, against pandas, scipy or an identity."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from tests.printed import csv, example, given, holds, items, printed, same

DATA, Z = csv("insured"), stats.norm.ppf(0.975)
RATIOS = ("Frequency = Claims / Exposure", "`Mean cost` = Amount / Claims", "`Pure premium` = Amount / Exposure")


def values(name, position=0):
    return given(name, position).iloc[:, 0].dropna().to_numpy(float)


def test_one_way_and_two_way():
    sums, table = DATA.groupby("region").sum(numeric_only=True), printed("ONE_WAY")
    names = {
        "Headcount": "family_size",
        "Exposure": "exposure",
        "Claims": "claims",
        "Amount": "amount",
        "Premium": "premium",
    }
    same(table, {"Rows": DATA.groupby("region").size(), **{header: sums[name] for header, name in names.items()}})
    holds(table, *RATIOS, "`Loss ratio` = Amount / Premium")
    indices = printed("ONE_WAY", "indices")
    same(
        indices, {f"{header} share": table[header] / table[header].sum() for header in ("Exposure", "Claims", "Amount")}
    )
    holds(
        indices,
        "`Frequency index` = 100 * `Claims share` / `Exposure share`",
        "`Cost index` = 100 * `Amount share` / `Claims share`",
    )
    cells = DATA.groupby([np.searchsorted([30, 40, 50, 60], DATA.age), "sex"])
    same(
        printed("TWO_WAY", "cells"),
        {"Rows": cells.size(), "Exposure": cells.exposure.sum(), "Claims": cells.claims.sum()},
    )
    holds(printed("TWO_WAY", "cells"), *RATIOS)
    years = cells.exposure.sum().unstack().assign(Total=lambda d: d.F + d.M)
    same(printed("TWO_WAY", "exposure"), years)
    same(printed("TWO_WAY", "shares"), years.div(years.Total, axis=0))
    same(printed("TWO_WAY", "pyramid")[::-1], {"F": -years.F, "M": years.M})


def test_statistics_and_tests():
    for _, row in printed("SUMMARY_STATISTICS").iterrows():
        x = DATA[row["Variable"]][(DATA.sex == row["Group"]) | (row["Group"] not in ("F", "M"))]
        moments = {
            "Count": len(x),
            "Sum": x.sum(),
            "Mean": x.mean(),
            "Standard deviation": x.std(),
            "Variance": x.var(),
        }
        quantiles = zip(
            ("Minimum", "Q1", "Median", "Q3", "P90", "P95", "P99", "Maximum"),
            x.quantile([0, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 1]),
            strict=True,
        )
        same(row, {**moments, **dict(quantiles), "Skewness": x.skew(), "Share of zeros": (x == 0).mean()})
    pairs = printed("CORRELATION_MATRIX", "pairs")
    found = np.array([stats.pearsonr(*(DATA[name] for name in pair.split(" / "))) for pair in pairs["Pair"]])
    same(pairs, {"Correlation": found[:, 0], "P-value": found[:, 1]})
    observed = pd.crosstab(DATA.region, DATA.claims > 0).to_numpy()
    test, headers = stats.chi2_contingency(observed), ("(-inf, 0]", "(0, inf)")
    residuals = (observed - test.expected_freq) / np.sqrt(test.expected_freq)
    for output, cells in (("observed", observed), ("expected", test.expected_freq), ("residuals", residuals)):
        total = {} if output == "residuals" else {"Total": cells.sum(axis=1)}
        same(printed("INDEPENDENCE_TEST", output), {**dict(zip(headers, cells.T, strict=True)), **total})
    assert pytest.approx(test.pvalue) in items("INDEPENDENCE_TEST").values()
    main, crossed = (smf.ols(f"claims ~ sex {sign} region + cover", DATA).fit() for sign in "+*")
    added, error = crossed.compare_f_test(main), crossed.mse_resid
    figures = {"Model DF": 8, "Error DF": 391, "Model mean square": crossed.mse_model, "Error mean square": error}
    figures |= {
        "R²": crossed.rsquared,
        "Root MSE": error**0.5,
        "CV": error**0.5 / DATA.claims.mean(),
        "F": crossed.fvalue,
    }
    figures |= {"P-value": crossed.f_pvalue, "Interaction F": added[0], "Interaction p-value": added[1]}
    same(printed("INTERACTION_TEST")[1:2], figures)
    holds(printed("PRINCIPAL_COMPONENTS"), "`Cumulative share` = Share.cumsum()")
    curve = printed("WHITTAKER_HENDERSON")
    same(curve, {"Observed": values("WHITTAKER_HENDERSON"), "Weight": values("WHITTAKER_HENDERSON", 1)})
    holds(curve, "Residual = Observed - Smoothed")
    assert curve["Weight"] @ curve["Residual"] == pytest.approx(0, abs=1e-6)
    same(printed("WHITTAKER_HENDERSON", "plot"), curve[["Observed", "Smoothed"]])


def test_credibility():
    groups, ratios, weights = (
        given("BUHLMANN_STRAUB").iloc[:, 0],
        values("BUHLMANN_STRAUB", 1),
        values("BUHLMANN_STRAUB", 2),
    )
    sums = pd.DataFrame({"n": 1, "w": weights, "x": ratios * weights}).groupby(groups).sum()
    table, blend = printed("BUHLMANN_STRAUB"), "Premium = Credibility * Observed + (1 - Credibility) * Complement"
    same(table, {"Periods": sums.n, "Weight": sums.w, "Observed": sums.x / sums.w})
    z, between = table["Credibility"], example("BUHLMANN_STRAUB").between
    same(
        table,
        {"Complement": z @ table["Observed"] / z.sum(), "SE": np.sqrt(between * (1 - z) * (1 + (1 - z) / z.sum()))},
    )
    same(printed("CREDIBILITY_BY_YEAR", "premiums"), {2024: table["Premium"]})
    nested, sectors = printed("JEWELL_CREDIBILITY"), printed("JEWELL_CREDIBILITY", "sectors")
    same(nested, {"Weight": sums.w, "Observed": sums.x / sums.w})
    holds(nested, blend)
    holds(printed("JEWELL_CREDIBILITY", "plot"), blend)
    by_sector = nested.assign(zx=nested["Credibility"] * nested["Observed"]).groupby("Sector")
    means = by_sector["zx"].sum() / by_sector["Credibility"].sum()
    same(
        sectors,
        {
            "Groups": by_sector.size(),
            "Weight": by_sector["Weight"].sum(),
            "Observed": means,
            "Premium": by_sector["Complement"].first(),
        },
    )
    holds(
        sectors,
        "Premium = Credibility * Observed + (1 - Credibility) * (Credibility * Observed).sum() / Credibility.sum()",
    )


def test_laws_of_costs():
    x, table = np.sort(values("COST_FIT")), printed("COST_FIT")
    peers = (stats.lognorm, stats.gamma, stats.invgauss, stats.weibull_min)
    laws = {name: law(*law.fit(x, floc=0)) for name, law in zip(table["Law"], peers, strict=True)}
    middles = (np.arange(len(x)) + 0.5) / len(x)
    for at, (name, law) in enumerate(laws.items()):
        distances = {
            "Kolmogorov-Smirnov": stats.kstest(x, law.cdf).statistic,
            "Cramér-von Mises": stats.cramervonmises(x, law.cdf).statistic,
        }
        distances["Anderson-Darling"] = -len(x) - 2 * middles @ (law.logcdf(x) + law.logsf(x[::-1]))
        same(table[at : at + 1], {"Mean": law.mean(), "Log-likelihood": law.logpdf(x).sum(), **distances}, rel=1e-3)
        pp, qq, cdf, bars = (printed("COST_FIT", output) for output in ("pp", "qq", "cdf", "histogram"))
        same(cdf, {name: law.cdf(cdf["Cost"])}, rel=1e-3)
        same(pp, {name: law.cdf(qq["Cost"]), "Equality": pp["Empirical"]}, rel=1e-3)
        same(qq, {name: law.ppf(pp["Empirical"]), "Equality": qq["Cost"]}, rel=1e-3)
        same(
            bars[1:-1],
            {
                name: np.diff(law.cdf(bars["Up to"]))[:-1],
                "Observed": np.histogram(x, bars["Up to"] + 1e-9)[0][:-1] / len(x),
            },
            rel=1e-2,
        )
    holds(table, "AIC = 4 - 2 * `Log-likelihood`", "BIC = AIC + 2 * (log(400) - 2)")
    tests = printed("COST_FIT", "tests")
    same(tests, {"Chi-square p-value": stats.chi2.sf(tests["Chi-square"], tests["DF"])})
    plot = printed("TWO_SAMPLE_TEST", "plot")
    for at, header in enumerate(("First sample", "Second sample")):
        same(plot, {header: stats.ecdf(values("TWO_SAMPLE_TEST", at)).cdf.evaluate(plot["Value"])})


def test_laws_of_counts():
    table, parameters, cells = (
        printed("COUNT_FIT"),
        printed("COUNT_FIT", "parameters"),
        printed("COUNT_FIT", "frequencies"),
    )
    rate, sizes = DATA.claims.sum() / DATA.exposure.sum(), np.array([1, 2, 2, 3])
    same(table[:1], {"Mean": rate, "Variance": rate})
    same(
        table,
        {"AIC": 2 * sizes - 2 * table["Log-likelihood"], "BIC": np.log(400) * sizes - 2 * table["Log-likelihood"]},
    )
    same(table, {"P-value": stats.chi2.sf(table["Chi-square"], table["DF"])})
    holds(parameters, "t = Estimate / SE")
    same(parameters[:1], {"P-value": 2 * stats.t.sf(parameters["t"][0], 399)})
    poisson = [stats.poisson.pmf(k, rate * DATA.exposure).sum() for k in range(5)]
    same(cells[:5], {"Observed": np.bincount(DATA.claims)[:5], "Poisson": poisson})
    assert cells[["Poisson", "Negative binomial", "ZIP", "ZINB"]].sum().tolist() == pytest.approx([400] * 4)
    assert pytest.approx(rate) in items("COUNT_FIT", "sample").values()
    assert printed("COUNT_FIT", "rootogram")["Root of expected"].max() == pytest.approx(
        cells["Negative binomial"].max() ** 0.5
    )


def test_large_losses():
    x = np.sort(values("GPD_FIT"))
    curve = printed("LORENZ_CURVE", "plot")
    shares = np.interp(
        curve["Share of the losses"], np.linspace(0, 1, 401), np.append(0, np.cumsum(np.sort(values("LORENZ_CURVE"))))
    )
    same(curve, {"Share of the cost": shares / shares[-1], "Equality": curve["Share of the losses"]})
    hill = printed("TAIL_INDEX")
    same(hill, {"Threshold": x[::-1][hill["k"]]})
    holds(
        hill,
        f"Lower = Hill * (1 - {Z} / k ** 0.5)",
        f"Upper = Hill * (1 + {Z} / k ** 0.5)",
        "`Pareto alpha` = 1 / Hill",
    )
    for _, row in printed("GPD_THRESHOLDS").iterrows():
        excess = x[x > row["Threshold"]] - row["Threshold"]
        shape, _, scale = stats.genpareto.fit(excess / 1000, floc=0)
        law, margin = stats.genpareto(shape, scale=1000 * scale), Z * (1 + shape) / len(excess) ** 0.5
        same(row, {"Exceedances": len(excess), "Share": len(excess) / 400, "Mean excess": excess.mean()})
        same(
            row,
            {"Shape": shape, "Scale": 1000 * scale, "Kolmogorov-Smirnov": stats.kstest(excess, law.cdf).statistic},
            rel=5e-3,
        )
        same(
            row,
            {
                "Cramér-von Mises": stats.cramervonmises(excess, law.cdf).statistic,
                "Lower": 2 * row["Shape"] - row["Upper"],
            },
            rel=5e-3,
        )
        same(row, {"Upper": shape + margin}, rel=0.15)
    parameters, quantiles = printed("GPD_FIT", "parameters"), printed("GPD_FIT", "quantiles")
    holds(parameters, f"Lower = Estimate - {Z} * SE", f"Upper = Estimate + {Z} * SE", "t = Estimate / SE")
    (shape, scale), plot = parameters["Estimate"], printed("GPD_FIT", "plot")
    same(quantiles[1:], {"Mean beyond": (quantiles["Quantile"][1:] + scale - shape * 20_000) / (1 - shape)})
    assert (quantiles["Lower"] < quantiles["Quantile"])[1:].all()
    assert (quantiles["Quantile"] < quantiles["Upper"])[1:].all()
    law = stats.genpareto(shape, 20_000, scale)
    same(
        plot,
        {
            "Fitted": law.cdf(plot["Loss"]),
            "Fitted quantile": law.ppf(plot["Empirical"]),
            "Equality": plot["Loss"],
            "Diagonal": plot["Empirical"],
        },
    )
    for output in ("losses", "curve"):
        losses = printed("CAP_LOSSES", output)
        cap, whole = losses["Capped"].max(), values("CAP_LOSSES")
        capped = np.minimum(losses["Loss"], cap)
        same(
            losses,
            {
                "Capped": capped,
                "Excess": losses["Loss"] - capped,
                "After spreading": capped * whole.sum() / np.minimum(whole, cap).sum(),
            },
        )


@pytest.mark.parametrize("name", ["CHAID", "CART"])
def test_trees(name):
    nodes, placed = printed(name), printed(name, "predictions")
    sums = DATA.groupby(placed["Node"].to_numpy())[["exposure", "claims"]].sum().loc[nodes["Node"]]
    same(nodes, {"Weight": sums.exposure, "Prediction": sums.claims / sums.exposure})
    same(placed, {"Prediction": nodes.set_index("Node")["Prediction"][placed["Node"]]})
    years, rate = DATA.exposure.sum(), DATA.claims.sum() / DATA.exposure.sum()
    for output in ("summary", "tree"):
        holds(printed(name, output), f"Share = Weight / {years}", f"Relativity = Prediction / {rate}")
    if name == "CART":
        gains, tree = printed(name, "importance"), printed(name, "tree")
        holds(gains, "Share = Improvement / Improvement.sum()")
        assert gains["Improvement"].sum() == pytest.approx(tree["Deviance"][0] - nodes["Deviance"].sum())
        assert gains["Splits"].sum() == len(nodes) - 1
        same(
            printed(name, "pruning").query(f"Leaves == {len(nodes)}"),
            {"Fit error": nodes["Deviance"].sum() / tree["Deviance"][0]},
        )


def test_bands():
    sums = DATA.groupby(example("MAKE_BANDS").bands.codes(DATA))[["exposure", "claims"]].sum()
    shares = {
        "Weight": sums.exposure,
        "Share": sums.exposure / sums.exposure.sum(),
        "Mean": sums.claims / sums.exposure,
    }
    same(printed("MAKE_BANDS", "statistics"), shares)
    assert printed("APPLY_BANDS", "counts")["Rows"][1] == DATA.age.between(31, 45).sum()


def test_tables_of_single_figures():
    variance = 1.9 * 340**2 + 0.7 * 610_000
    moments = [238, 1.9 * 340**2, 0.7 * 610_000, variance, variance**0.5, variance**0.5 / 238]
    same(printed("COLLECTIVE_MODEL"), {"Value": moments})
    x = values("GPD_FIT")
    large, (shape, scale) = x[x > 20_000], printed("GPD_FIT", "parameters")["Estimate"]
    law, n = stats.genpareto(shape, 20_000, scale), len(large)
    same(printed("GPD_FIT"), {"Value": [20_000, 400, n, shape, scale, large.mean(), law.mean(), law.std()]})
    fit, distance = law.logpdf(large).sum(), stats.kstest(large, law.cdf).statistic
    criteria = [fit, 4 - 2 * fit, 4 - 2 * fit + 12 / (n - 3), 2 * np.log(n) - 2 * fit, distance * n**0.5, distance]
    same(printed("GPD_FIT", "statistics")[:6], {"Value": criteria})
    layers = printed("GPD_FIT", "layers")
    same(layers[:-1], {"Limit": np.diff(layers["Retention"])})
    x = values("CAP_LOSSES")
    capped, above = np.minimum(x, 50_000), (x > 50_000).sum()
    factor, excess = x.sum() / capped.sum(), x.sum() - capped.sum()
    figures = [50_000, 400, above, above / 400, x.sum(), capped.sum(), excess, excess / x.sum(), factor]
    same(printed("CAP_LOSSES")[:11], {"Value": [*figures, x.std(), factor * capped.std()]})


def test_tables_for_charts():
    qq = printed("MEAN_EXCESS", "qq")
    same(qq, {"Exponential": qq["Exponential quantile"] * values("MEAN_EXCESS").mean()})
    bars = printed("COUNT_FIT", "rootogram")[2::6]
    same(
        bars,
        {
            "Root of observed": bars["Root of expected"]
            - printed("COUNT_FIT", "frequencies")["Observed"].to_numpy() ** 0.5
        },
    )
    circle = printed("PRINCIPAL_COMPONENTS", "circle")[1::2]
    names = list(circle.columns[1:])
    sizes, axes = np.linalg.eigh(DATA[names].corr())
    found = [circle["PC1"], [circle[name].dropna().iloc[0] for name in names]]
    assert np.abs(found) == pytest.approx(np.abs(axes * sizes**0.5).T[:1:-1])
    bands = printed("CHAID", "bands").query("Variable == 'age'")
    assert bands["From"][1:].tolist() == bands["To"][:-1].tolist() == [printed("CHAID", "tree")["Cut"][0]]
