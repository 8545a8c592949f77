"""Formulas, row filters, base levels and refusals of bad cells."""

import numpy as np
import pytest
import statsmodels.formula.api as smf

from tests.pricing.glm.portfolio import portfolio
from tests.support import EXAMPLES, grid
from xl_actuarial import Data, InputError, evaluate
from xl_actuarial.pricing.glm.fit import glm_fit
from xl_actuarial.pricing.glm.model.fitting import fit_glm_model
from xl_actuarial.pricing.glm.terms.formula import parse_formula

POLICIES = portfolio()
HEADERS = ["n", "a", "b", "c", "Âge du conducteur", "Coût (DH)", "sous-activité", "x`y", "a/b", "log"]
DATA = Data({name: ["u", "v"] if len(name) == 1 else [1.0, 2.0] for name in HEADERS})


def test_example_file_is_the_seeded_portfolio():
    assert grid(EXAMPLES / "synthetic_policies.csv")[1:] == POLICIES.values.tolist()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("n~a*b", "n ~ a + b + a:b"),
        ("n ~ b:a + a + a:b + 1", "n ~ a + b:a"),
        ("n ~ (a + b + c)^2 - b:c", "n ~ a + b + c + a:b + a:c"),
        ("n ~ (a + b):C(c) | 1", "n ~ a:c + b:c | 1"),
        ("Coût (DH) ~ Âge du conducteur + sous-activité", "`Coût (DH)` ~ `Âge du conducteur` + `sous-activité`"),
        ("N ~ C(age_du_conducteur) + LOG([coût (dh)])", "n ~ C(`Âge du conducteur`) + log(`Coût (DH)`)"),
        ("n ~ `x``y`^2 + ns(log; 3) + band(`a/b`, -1.5, 2)", "n ~ `x``y`^2 + spline(log, 3) + band(`a/b`, -1.5, 2)"),
        ("[a]/[b] ~ offset(log(log))", "a/b ~ 1 + offset(log(log))"),
    ],
)
def test_formula_is_understood(written, meant):
    assert parse_formula(written, DATA).text(DATA) == meant


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("n + a", "needs a response"),
        ("n ~ a +", "a column is expected at the end"),
        ("n ~ (a + b", r'"\)" is expected'),
        ("n ~ sous activte", 'Did you mean "sous-activité"'),
        ("n ~ a - 1", "has an intercept"),
        ("n ~ 0 + a", "has an intercept"),
        ("n ~ n + a", "both sides"),
        ("a/b ~ c", "one column or several"),
        ("n ~ band(log, 3, 2)", "must increase"),
        ("n ~ print('x')", 'no function "print"'),
        ("n ~ " + "(" * 50 + "a" + ")" * 50, "nested brackets"),
    ],
)
def test_bad_formula_is_refused(formula, message):
    with pytest.raises(InputError, match=message):
        parse_formula(formula, DATA)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("region:sex", "region:sex"),
        ("sex + region:sex + cover:sex", "sex + region:sex + cover:sex"),
        ("region*sex*cover", "region*sex*cover"),
        ("region:age + log(exposure)", "region:age + np.log(exposure)"),
        ("sex*age + age^2", "sex*age + I(age**2)"),
        ("sex*spline(age, 18, 30, 55, 79)", "sex*cr(age, knots=[30, 55], constraints='center')"),
        ("band(age, 30, 60)", "I(age >= 30) + I(age >= 60)"),
        (". - claims", "age + sex + region + cover + exposure"),
    ],
)
def test_terms_span_the_same_model_as_in_statsmodels(ours, theirs):
    model, expected = fit_glm_model(POLICIES, f"cost ~ {ours}", "normal"), smf.ols(f"cost ~ {theirs}", POLICIES).fit()
    assert model.fitted == pytest.approx(expected.fittedvalues.values)
    assert len(model.coefficients) == model.rank == expected.df_model + 1


@pytest.mark.parametrize(
    ("base", "absent"),
    [
        ("first", {"region=Centre", "sex=F"}),
        ("last", {"region=South", "sex=M"}),
        ("last, Region:north", {"region=North", "sex=M"}),
        ({"sex": "M"}, {"region=Centre", "sex=M"}),
        ("exposure", {f"{name}={POLICIES.groupby(name).exposure.sum().idxmax()}" for name in ("region", "sex")}),
    ],
)
def test_base_level_moves_coefficients_but_not_the_fit(base, absent):
    first, model = (
        fit_glm_model(POLICIES, "claims ~ region + sex", exposure="exposure", base=b) for b in ("first", base)
    )
    assert len(model.names) == 5
    assert absent.isdisjoint(model.names)
    assert model.fitted == pytest.approx(first.fitted)


def test_interaction_alone_has_one_coefficient_per_cell_but_the_last():
    model = fit_glm_model(POLICIES, "claims ~ sex:cover", base="last")
    means = POLICIES.groupby(["sex", "cover"]).claims.mean().values
    assert np.exp(model.coefficients) == pytest.approx([means[-1], *(means[:-1] / means[-1])])


def test_rows_left_out_are_counted():
    kept = int(((POLICIES.claims >= 1) & (POLICIES.region != "North")).sum())
    result = glm_fit(POLICIES, "cost/claims ~ sex", "gamma", where="claims>=1 and region<>north")
    assert f"keeps {kept} rows and leaves out {400 - kept}" in result.notes[0]
    notes = " ".join(glm_fit(POLICIES, "cost/claims ~ sex", "gamma").notes)
    assert f"{(POLICIES.claims == 0).sum()} rows are left out" in notes
    assert 'weighted by "claims"' in notes


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("exposure", 0, '"exposure" needs a positive number in row 6'),
        ("exposure", -1, '"exposure" needs a positive number in row 6'),
        ("claims", None, r'"claims" needs a number in row 6 \(found a blank\)'),
        ("claims", -1, '"claims" needs zero or more in row 6'),
        ("region", "#N/A", '"region" needs a value in row 6'),
        ("age", "unknown", r'"age" needs a number in row 6 \(found unknown\)'),
    ],
)
def test_bad_cell_is_named(column, cell, message):
    cells = grid(EXAMPLES / "synthetic_policies.csv")
    cells[5][cells[0].index(column)] = cell
    with pytest.raises(InputError, match=message):
        evaluate("GLM_FIT", cells, "claims ~ age + region", None, "deviance", "exposure=exposure")


@pytest.mark.parametrize(
    ("formula", "family", "options", "message"),
    [
        ("cost ~ sex", "gamma", {}, "add the option where=cost>0"),
        ("cost ~ sex", "zip", {}, "a whole number"),
        ("claims ~ sex | age", "poisson", {}, "extra zeros"),
        ("claims ~ sex", "poisson", {"exposure": "exposur"}, 'Did you mean "exposure"'),
        ("claims ~ sex", "poisson", {"base": "sex:X"}, 'no level "X"'),
        ("claims ~ sex", "poisson", {"base": "region:East"}, "not a factor of the formula"),
        ("claims ~ sex", "poisson", {"link": "logit"}, "does not suit"),
        ("claims ~ sex", "poisson", {"where": "region=West"}, 'no level "West"'),
        ("claims>0 ~ sex", "binomial", {"exposure": "exposure"}, "link=cloglog"),
        ("cost/exposure ~ sex", "tweedie", {"exposure": "exposure"}, "already divided"),
        ("claims ~ C(cost):C(age)", "poisson", {}, "the limit is"),
    ],
)
def test_options_that_do_not_fit_are_refused(formula, family, options, message):
    with pytest.raises(InputError, match=message):
        glm_fit(POLICIES, formula, family, **options)
