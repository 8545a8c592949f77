"""Each printed column of the health tables, against sums of the example's rows or an identity with other columns."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.printed import csv, example, given, holds, items, printed, same
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.evaluation import run

MARGINS = ("`Loss ratio` = `Claims cost` / Premium", "Margin = Premium - `Claims cost`")


def kept(name, table, source):
    audit = printed(name, "audit")
    aside = audit[(audit["Table"] == source) & (audit["Action"] == "Row set aside")]["Row"]
    return table[~(table.index + 2).isin(aside)]


def book():
    members, claims = (kept("HEALTH_AUDIT", csv(f"health_{name}"), name) for name in ("members", "claims"))
    days = (pd.to_datetime(members.end) - pd.to_datetime(members.start)).dt.days + 1
    return members.assign(exposure=days / 365), claims.assign(year=claims.date.str[:4].astype(int))


def test_the_audit():
    (members, claims), whole = book(), csv("health_claims")
    rows = {"Member rows": [174, 174 - len(members), len(members)], "Claim rows": [697, 697 - len(claims), len(claims)]}
    same(
        printed("HEALTH_AUDIT")[:3],
        {**rows, "Claims cost": [whole.amount.sum(), whole.amount.sum() - claims.amount.sum(), claims.amount.sum()]},
    )
    assert printed("HEALTH_AUDIT", "reasons")["Rows"].sum() == len(printed("HEALTH_AUDIT", "audit"))
    cover, paid = members.groupby("year"), claims.groupby("year").amount
    people = {"Members": cover.size(), "Exposure": cover.exposure.sum()}
    same(printed("HEALTH_EXPOSURE"), people)
    years, benefits, joined = (printed("HEALTH_AUDIT", output) for output in ("portfolio", "benefits", "joined"))
    same(years, {**people, "Premium": cover.premium.sum(), "Number of claims": paid.size(), "Claims cost": paid.sum()})
    mean = "`Mean cost` = `Claims cost` / `Number of claims`"
    holds(years, "Frequency = `Number of claims` / Exposure", mean, MARGINS[0])
    same(
        benefits[:1],
        {"Number of claims": (drugs := claims.amount[claims.benefit == "drugs"]).size, "Claims cost": drugs.sum()},
    )
    holds(
        benefits,
        f"Frequency = `Number of claims` / {members.exposure.sum()}",
        mean,
        "Share = `Claims cost` / `Claims cost`.sum()",
    )
    own = members.loc[joined["Row"] - 2]
    same(joined, {"Exposure": own.exposure, "Premium": own.premium, "reimbursement_rate": own.reimbursement_rate})
    for suffix, header in (("number", "Number of claims"), ("cost", "Claims cost")):
        parts = joined[[f"{name}: {suffix}" for name in benefits["Benefit"]]]
        same(joined, {header: parts.sum(axis=1)})
        same(benefits, {header: parts.sum()})


def test_the_pure_premium():
    (members, claims), name = book(), "HEALTH_PURE_PREMIUM"
    years, summary, large = members.exposure.sum(), printed(name), printed(name, "large_claims")
    group = claims.benefit.map({"drugs": 0, "consultation": 1}).fillna(2).astype(int)
    total, above = (
        claims.amount.groupby(group).sum(),
        claims.amount[claims.amount > np.array([2000, 1000, 5000])[group]].groupby(group),
    )
    same(summary, {"Observed": total / years, "Large-claim premium": above.sum() / years}, rel=0.02)
    same(summary, {"Frequency": (group.value_counts().sort_index() - above.size()) / years}, rel=0.05)
    holds(
        summary,
        "`Ordinary premium` = Frequency * `Mean cost`",
        "`Pure premium` = `Ordinary premium` + `Large-claim premium`",
    )
    same(large, {"Share of the cost": above.sum() / total, "Observed": above.mean(), "Mean cost": above.mean()})
    holds(large, "`Large-claim premium` = Frequency * `Mean cost`")
    for _, classes in printed(name, "classes").groupby("Variable"):
        means = classes["Exposure"] @ classes[[*summary["Benefit"], "Observed"]] / years
        assert means.tolist() == pytest.approx([*summary["Pure premium"], total.sum() / years])
        holds(classes, "`Pure premium` = Drugs + Consultation + `Other benefits`")
    counts = printed(name, "one_way").query("Benefit == 'Drugs' and Model == 'Frequency'")
    for _, classes in counts.groupby("Variable"):
        expected = [((group == 0).sum() - above.size()[0]) / years, summary["Frequency"][0]]
        assert (classes["Share"] @ classes[["Observed", "Fitted"]]).tolist() == pytest.approx(expected)
    peer = example(name).study.benefits[0].cost.model.to_statsmodels()
    same(printed(name, "models")[1:2], {"Deviance": peer.deviance})
    same(
        printed(name, "coefficients").query("Benefit == 'Drugs' and Model == 'Mean cost'"),
        {
            "Lower": peer.conf_int()[0],
            "Upper": peer.conf_int()[1],
            "p-value": peer.pvalues,
            "Wald chi-square": peer.tvalues**2,
        },
        rel=1e-4,
    )
    same(
        printed(name, "type3").dropna(subset="F")[:1],
        {"p-value (F)": stats.f.sf(printed(name, "type3")["F"].dropna().iloc[0], 1, peer.df_resid)},
    )
    coded = members[["sex", "relationship", "marital_status", "reimbursement_rate", "category", "occupation"]].rank(
        method="dense"
    )
    same(printed(name, "correlation")[1:], coded.corr())


def test_loss_ratios_and_members():
    members, claims = book()
    totals = {"Exposure": members.exposure.sum(), "Claims cost": claims.amount.sum(), "Premium": members.premium.sum()}
    for output in ("summary", "years", "members", "policies", "segments"):
        table = printed("HEALTH_LOSS_RATIOS", output)
        holds(table, *MARGINS)
        copies = table["Variable"].nunique() if output == "segments" else 1
        same(
            table.sum(numeric_only=True) / copies,
            {header: total for header, total in totals.items() if header in table},
        )
    same(
        printed("HEALTH_MARGINS"),
        dict(zip(("Claims cost", "Premium"), given("HEALTH_MARGINS").iloc[:, 1:].T.to_numpy(), strict=True)),
    )
    holds(printed("HEALTH_MARGINS"), *MARGINS)
    for output in ("summary", "benefits", "verdicts"):
        table = printed("HEALTH_MEMBER_RISK", output)
        holds(table, "`Observed / expected` = `Claims cost` / `Expected cost`")
        years = totals["Exposure"] * (3 if output == "benefits" else 1)
        same(
            table.sum(numeric_only=True),
            {
                "Exposure": years,
                "Claims cost": totals["Claims cost"],
                "Expected cost": example("HEALTH_PURE_PREMIUM").number("total"),
            },
        )
    assert printed("HEALTH_MEMBER_RISK", "verdicts")["Members"].sum() == members.member.nunique()


def test_market_shares():
    data = csv("health_market").set_index("company").rename(columns=int)
    market, firms = data.iloc[-1], data.iloc[:-1]
    growth = data.T.pct_change().T.iloc[:, 1:]
    same(printed("MARKET_SHARES", "shares")[:5], firms / market)
    same(printed("MARKET_SHARES", "growth")[:5], growth[:5])
    whole = firms[2023] / firms[2018]
    figures = {"Premium": firms[2023], "Market share": firms[2023] / market[2023], "Cumulative growth": whole - 1}
    same(
        printed("MARKET_SHARES")[:5],
        {**figures, "Mean growth": growth[:5].mean(axis=1), "Compound growth": whole**0.2 - 1},
    )
    own = firms.loc["Company B"]
    same(
        printed("MARKET_SHARES", "company"),
        {"Company premium": own, "Market premium": market, "Company growth": own.pct_change()},
    )


def test_the_group_grid():
    claims, grid, benefits = (
        kept("GROUP_GRID", csv("group_claims"), "claims"),
        printed("GROUP_GRID"),
        printed("GROUP_GRID", "benefits"),
    )
    paid, years = claims.groupby("benefit").amount, grid["Exposure"].sum()
    cap = benefits["Threshold"].astype(float).fillna(np.inf).set_axis(paid.sum().index)
    capped = np.minimum(claims.amount, claims.benefit.map(cap)).groupby(claims.benefit).sum()
    same(benefits, {"Amount": paid.sum(), "Frequency": paid.size() / years, "Mean cost": paid.mean(), "Flat load": 0})
    same(benefits, {"Pure premium": paid.sum() / years, "Reloading factor": paid.sum() / capped})
    same(benefits, {"Balancing factor": 1}, rel=0.05)
    same(benefits, {"Pure premium": grid["Exposure"] @ grid[list(benefits["Benefit"])] / years})
    same(grid, {"Total": grid[list(benefits["Benefit"])].sum(axis=1)})
    terms = printed("GROUP_GRID", "coefficients")
    same(terms, {"p-value": 2 * stats.norm.sf(abs(terms["Estimate"] / terms["SE"]))})
    ages = printed("GROUP_GRID", "ages")
    for name, cells in grid[grid["Exposure"] > 0].groupby("Relationship"):
        assert (
            ages[name].min() - 1e-6 <= np.average(cells["Total"], weights=cells["Exposure"]) <= ages[name].max() + 1e-6
        )
    for _, points in printed("GROUP_GRID", "cover_points").dropna(subset="Cover level").groupby("Cover term"):
        assert points["Exposure"].sum() == pytest.approx(years)


def test_a_group_s_quote():
    summary, people, cells = (printed("GROUP_PREMIUM", output) for output in ("summary", "relationships", "cells"))
    grid, heads = csv("group_grid"), example("GROUP_PREMIUM").heads
    same(summary, {"At the reference cover": heads @ grid[list(summary["Benefit"])], "Coefficient": 1})
    holds(
        summary,
        "`Pure premium` = `At the reference cover` * Coefficient",
        "`Per head` = `Pure premium` / 156",
        "Share = `Pure premium` / `Pure premium`.sum()",
    )
    for table in (people, cells):
        holds(table, "`Pure premium` = Headcount * `Per head`")
        same(table.sum(numeric_only=True), {"Headcount": 156, "Pure premium": summary["Pure premium"].sum()})
    holds(
        printed("COVER_COEFFICIENTS"),
        "Coefficient = `Reimbursement rate` * `Overall ceiling` * `Sub-ceiling`",
        "Gap = Coefficient - 1",
    )
    for output in ("summary", "components"):
        table = printed("GROUP_LOADINGS", output)
        same(table, {"Share": table["Amount"] / example("GROUP_LOADINGS").number("before_tax")})
    assert table["Share"].sum() == pytest.approx(1)


def test_a_cover_curve():
    fit, curve, qq = (printed("COVER_CURVE", output) for output in ("fit", "curve", "qq"))
    line = stats.linregress(fit["Cover level"], fit["Observed"])
    same(fit, {"Fitted": line.intercept + line.slope * fit["Cover level"], "x^1": fit["Cover level"]})
    holds(
        fit,
        "Residual = Observed - Fitted",
        "Gap = Coefficient - 1",
        "Coefficient = Fitted * (Coefficient / Fitted).mean()",
    )
    same(
        curve.dropna(subset="Fitted"),
        {"Fitted": line.intercept + line.slope * curve.dropna(subset="Fitted")["Cover level"]},
    )
    same(curve.dropna(subset="Observed"), {"Observed": fit["Observed"]})
    holds(printed("COVER_CURVE", "parameters"), "t = Estimate / SE")
    same(printed("COVER_CURVE", "candidates")[:1], {"R²": line.rvalue**2})
    same(qq, {"Residual": np.sort(fit["Residual"])})
    same(qq, {"Normal law": qq["Normal quantile"] * fit["Residual"].std()}, rel=0.1)
    assert printed("COVER_CURVE", "histogram")["Count"].sum() == len(fit)


def test_renewals():
    history, table, result = csv("group_history").groupby("Policy"), printed("GROUP_RENEWAL"), example("GROUP_RENEWAL")
    same(
        table,
        {
            "Weight": history.Headcount.sum(),
            "Headcount": history.Headcount.last(),
            "Complement": result.number("collective"),
        },
    )
    holds(
        table, f"Credibility = Weight / (Weight + {result.number('k')})", "`Renewal premium` = `Per head` * Headcount"
    )
    holds(table, "`Per head` = Credibility * Observed + (1 - Credibility) * Complement")
    same(
        printed("GROUP_RENEWAL", "plot"),
        table.sort_values("Weight")[["Credibility", "Observed", "Per head"]].rename(columns={"Per head": "Premium"}),
    )
    same(printed("GROUP_RENEWAL", "premiums_by_year"), {2024: table["Per head"]})
    last = printed("GROUP_RENEWAL", "by_year")[-1:]
    same(
        last,
        {
            "Groups": 40,
            "Collective mean": table["Complement"][0],
            "Mean credibility": table["Credibility"].mean(),
            "Mean premium": np.average(table["Per head"], weights=table["Weight"]),
        },
    )
    holds(last, f"`Within variance` = `Between variance` * {result.number('k')}")


def test_refunds_and_contributions():
    assert printed("ACT_REFUND", "shares")["Amount"].sum() == pytest.approx(next(iter(items("ACT_REFUND").values())))
    holds(
        printed("CLAIM_REFUNDS"), "`Out of pocket` = `Billed cost` - `State refund` - `Base refund` - `Top-up refund`"
    )
    layers = printed("LAYER_PREMIUM")[:2]
    same(
        layers, {"Expected value": [example("LAYER_PREMIUM").number(f"expected_{name}") for name in ("base", "topup")]}
    )
    profile = example("APPLY_RELATIVITIES").to_frame()
    same(profile[-1:], profile[:-1][["Relativity", "Lower", "Upper"]].prod().to_dict())
    rates = printed("CONTRIBUTION_RATES")
    holds(rates, "`Pure premium` = `Expected cost` / Payers", "`Per month` = `Commercial premium` / 12")
    holds(
        rates,
        "`Commercial premium` = `Pure premium` * 1.13 / 0.85",
        "`Employer per month` = `Per month` / 2",
        "`Employee per month` = `Per month` / 2",
    )
    same(printed("CONTRIBUTION_RATES", "monthly"), {"Per month": rates["Per month"]})


def test_top_up_data_and_simple_premiums():
    benefits, years = printed("TOPUP_DATA", "benefits"), printed("TOPUP_DATA", "frequency")
    used = kept("TOPUP_DATA", csv("topup_claims"), "claims").groupby("benefit").cost
    same(benefits, {"Acts": used.size()[benefits["Benefit"]].to_numpy() + benefits["Outliers"]})
    paid = years.groupby("benefit")["paid"].sum()[benefits["Benefit"]].to_numpy()
    same(benefits, {"Claims paid": paid + benefits["Paid on outliers"]})
    holds(benefits, "Share = `Claims paid` / `Claims paid`.sum()")
    assert items("TOPUP_DATA")["Billed cost"] == pytest.approx(used.sum().sum())
    born = csv("topup_members").drop_duplicates("member").set_index("member").birth_date.str[:4].astype(int)
    same(years, {"age": years["year"] - born[years["member"]].to_numpy()})
    simple, collective, pooling, ages, curve = (
        printed("SIMPLE_PREMIUMS", o) for o in ("summary", "collective", "pooling", "ages", "curve")
    )
    adults = years[years["relationship"] != "child"]
    for table, keys in (
        (simple, {"Base product": "base", "Top-up product": "topup"}),
        (ages, {"Age band": "age_band"}),
    ):
        cells = (adults if table is ages else years).groupby(["benefit", *keys.values()])
        sums = (
            cells[["exposure", "acts", "paid"]]
            .sum()
            .assign(size=cells.size())
            .loc[list(zip(*(table[h] for h in ("Benefit", *keys)), strict=True))]
        )
        same(
            table,
            {
                "Exposure": sums.exposure,
                "Frequency": sums.acts / sums.exposure,
                "Empirical premium": sums.paid / sums.exposure,
            },
        )
        same(table, {"Mean refund": sums.paid / sums.acts})
        if table is simple:
            same(table, {"Person-years": sums["size"], "By probability of use": sums.paid / sums["size"]}, rel=0.01)
    same(collective, simple[["Frequency", "Mean refund", "Empirical premium"]])
    holds(
        collective,
        "`Standard deviation` = (Frequency * `Refund variance` + `Count variance` * `Mean refund` ** 2) ** 0.5",
    )
    holds(pooling.dropna(subset="Result per head"), "`Result per head` = `Pooled premium` - `Empirical premium`")
    for table, header in ((pooling, "Pooled premium"), (ages, "Smoothed")):
        assert table["Exposure"] @ table[header] == pytest.approx(adults["paid"].sum())
    same(curve, ages.groupby("Age band")[["Empirical premium", "Smoothed"]].sum())


def test_top_up_premiums():
    summary, benefits, people, ages = (printed("TOPUP_PREMIUM", o) for o in ("summary", "benefits", "people", "ages"))
    same(
        benefits,
        {
            "Base, expected": summary["Premium of the base"],
            "Top-up, expected": summary["Top-up premium"],
            "Cost of the package": summary["Cost of the package"],
        },
    )
    assert (benefits["Cost of the package"] < benefits["Frequency"] * benefits["Billed cost"]).all()
    totals = summary["People"] @ summary[["Premium of the base", "Top-up premium", "Cost of the package"]]
    assert (people["people"] @ people[["base_premium", "topup_premium", "cost"]]).tolist() == pytest.approx(
        totals.tolist()
    )
    adults = people[people["relationship"] != "child"]
    for header, column in (("Premium of the base", "base_premium"), ("Cost of the package", "cost")):
        assert ages[header].min() <= adults[column].mean() <= ages[header].max()
    bridge, years = printed("TOPUP_PREMIUM", "reconciliation"), items("TOPUP_DATA")["Years of exposure"]
    holds(bridge, f"`Per year of cover` = Amount / {years}", "Share = Amount / Amount.sum()")
    by_year, whole = printed("TOPUP_BACKTEST", "years"), printed("TOPUP_BACKTEST")
    holds(by_year, "GLM = `GLM premium` / `Claims paid`", "CART = `CART premium` / `Claims paid`")
    sums = by_year[by_year["Year"] != "Total"].groupby("Product", sort=False)
    same(whole, sums[["Exposure", "Claims paid", "GLM premium", "CART premium"]].sum())
    assert (by_year["GLM, lower scenario"] <= by_year["GLM"]).all()
    assert (by_year["GLM"] <= by_year["GLM, upper scenario"]).all()


def test_the_remaining_columns():
    members, joined = csv("health_members"), printed("HEALTH_AUDIT", "joined").dropna(subset="Age of the member")
    born, day = (members[name][joined["Row"] - 2].str.replace("-", "").astype(int) for name in ("birth_date", "start"))
    same(joined, {"Age of the member": np.maximum((day - born) // 10_000, 0)})
    model = example("HEALTH_PURE_PREMIUM").study.benefits[0].frequency.model
    same(printed("HEALTH_PURE_PREMIUM", "models")[:1], {"AIC": model.to_statsmodels().aic + 2})  # alpha counts
    model = example("GROUP_GRID").models["consultation"].frequency.model
    same(printed("GROUP_GRID", "models")[2:3], {"AIC": model.to_statsmodels().aic + 2})
    rates = printed("GROUP_GRID", "cover_points").query("`Cover term` == 'Reimbursement rate'")
    same(rates, {"Cover level": np.unique(csv("group_cover").reimbursement_rate)})
    assert np.average(rates["Pure premium"], weights=rates["Exposure"]) == pytest.approx(
        printed("GROUP_GRID", "benefits").query("Benefit != 'childbirth'")["Pure premium"].sum(), rel=0.03
    )
    reference, level, quoted, coefficient, gap = printed("COVER_CURVE")["Value"][:5]
    fit = printed("COVER_CURVE", "fit")
    assert [quoted, coefficient, gap] == pytest.approx(
        [np.interp(level, fit["Cover level"], fit["Fitted"]), quoted / reference, quoted / reference - 1]
    )
    base, topup, package, extra, _, per_topup, per_package = printed("LAYER_PREMIUM")["Capped mean"]
    assert [topup, package, extra] == pytest.approx([0.47349 * per_topup, 0.47349 * per_package, package - base])
    capped = run(
        "TOPUP_PREMIUM",
        *find_function("TOPUP_PREMIUM").example_call()[:3],
        options=f"{find_function('TOPUP_PREMIUM').example_options}; method=capped_mean",
    ).table()
    same(
        printed("TOPUP_PREMIUM", "benefits"),
        {"Base, capped mean": capped["Premium of the base"], "Top-up, capped mean": capped["Top-up premium"]},
    )
    same(
        printed("ANTI_SELECTION", "indices"),
        {"frame_and_lenses": printed("ANTI_SELECTION").query("Population == 'Adults'")["Total index"]},
    )
