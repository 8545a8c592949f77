"""Quotes, cover curves, renewals and loadings, against hand calculations and statsmodels."""

import random
import warnings

import numpy as np
import pytest

from tests.support import typed
from xl_actuarial import InputError, evaluate
from xl_actuarial.core.messages import translate_term
from xl_actuarial.functions.areas.health.group import FUNCTIONS
from xl_actuarial.functions.evaluation import run

GRID = typed(
    "Relationship Sex Age_from Age_to Exposure drugs dental Total / employee F 20 39 10 100 50 150 /"
    "employee F 40 120 30 200 60 260 / employee M 20 39 20 80 40 120 / child F 0 19 40 30 10 40"
)
CEILINGS = np.arange(10_000, 100_001, 10_000.0)
NOISY = 500 + 300 * np.sqrt(CEILINGS / 1e5) + np.random.default_rng(0).normal(0, 5, 10)
HISTORY = typed(
    "policy year headcount cost_per_head prior / A 2023 10 80 90 / A 2024 10 120 90 /"
    "B 2023 30 190 150 / B 2024 30 210 150"
)


def premium(census, coefficients=None, options=None, output="premium"):
    return evaluate(
        "GROUP_PREMIUM", GRID, typed(census) if isinstance(census, str) else census, coefficients, output, options
    )


def points(term, levels, premiums, exposures=None):
    exposures = [1] * len(levels) if exposures is None else exposures
    rows = ([term, None, *map(float, row)] for row in zip(levels, premiums, exposures, strict=True))
    return [["Cover term", "Benefit", "Cover level", "Pure premium", "Exposure"], *rows]


@pytest.mark.parametrize(
    ("census", "options", "expected"),
    [
        ("relationship sex age headcount / employee F 39 2 / employee F 40 1 / child F 3 5", None, 300 + 260 + 200),
        ("lien sexe âge / Salariée Femme 39.9 / Enfant F 0 / salarié H 25", None, 150 + 40 + 120),
        ("relationship sex age_band headcount / employee F 20-29 2 / employee F 75+ 1", None, 560),
        ("relationship sex age_from age_to headcount / employee F 30 49 3", None, 150 + 2 * 260),
        ("relationship sex birth_date / employee F 1985-01-02 / employee F 1985-01-01", "age_date=2025-01-01", 410),
        ("relationship headcount / employee 6 / child 1", None, 150 + 3 * 260 + 2 * 120 + 40),
        ("relationship sex age headcount / employee _ 30 3", "benefits=Dental", 50 + 2 * 40),
        (10, None, 150 + 3 * 260 + 2 * 120 + 4 * 40),
        (6, "headcount=employees", 150 + 3 * 260 + 2 * 120 + 4 * 40),
    ],
)
def test_premium_by_hand(census, options, expected):
    assert premium(census, options=options) == pytest.approx(expected)


def test_bad_census_rows_are_refused_or_listed():
    census = "relationship sex age headcount / employee F 30 1 / child F 30 1 / cousin F 30 1 / child F 3 -1"
    with pytest.raises(InputError, match=r"row 5.*row 4.*row 3"):
        premium(census)
    assert premium(census, options="skip_bad_rows=true") == 150
    assert [row[1] for row in premium(census, options="skip_bad_rows=true", output="audit")[1:]] == [3, 4, 5]


@pytest.mark.parametrize(
    ("census", "coefficients", "message"),
    [
        ("relationship sex age nb / employee F 30 12", None, '"nb" holds the headcounts'),
        ("relationship sex birth_date / employee F 1985-01-02", None, "age_date"),
        (10, typed("benefit coefficient / dentl 2"), "Not one of"),
        (10, typed("benefit coefficient / dental 2 / Dental 3"), "twice"),
        (10, 90, "coefficients"),
    ],
)
def test_doubtful_quotes_are_refused(census, coefficients, message):
    with pytest.raises(InputError, match=message):
        premium(census, coefficients)


def test_overlapping_grid_is_refused():
    with pytest.raises(InputError, match=r"row 6.*overlaps"):
        evaluate("GROUP_PREMIUM", [*GRID, ["child", "F", 19, 25, 1, 1, 1, 2]], 10)


def test_coefficients_multiply_by_benefit_and_chain_in_french():
    table = [
        *points("rate", [0.6, 0.8, 1], [60, 80, 100], [1, 1, 2]),
        *(["sub-ceiling", "dental", level, level / 10 + 100, 1] for level in (1000, 3000)),
    ]
    for sub_ceilings in ("dental:3000", [["Benefit", "Ceiling"], ["Dental", 3000], ["drugs", None]]):
        found = evaluate("COVER_COEFFICIENTS", table, "68%", None, sub_ceilings, language="fr")
        found[0] = [translate_term(header, "fr") for header in found[0]]
        assert premium("relationship sex age / child F 3", found) == pytest.approx(0.8 * (30 + 10 * 4 / 3))


def test_french_tables_read_back():
    tables = {}
    for output in ("summary", "cover_points", "history"):
        header, *rows = evaluate("GROUP_GRID", *FUNCTIONS[0].example_call(output), language="fr")
        tables[output] = [[translate_term(cell, "fr") for cell in header], *rows]
    per_head = evaluate("GROUP_GRID", *FUNCTIONS[0].example_call("per_head"))
    assert evaluate("GROUP_PREMIUM", tables["summary"], 1, None, "premium") == pytest.approx(per_head)
    assert len(run("COVER_COEFFICIENTS", tables["cover_points"], 0.9, 50_000).curves) == 3
    assert len(run("GROUP_RENEWAL", tables["history"], options="complement=prior").table()) == 9


@pytest.mark.parametrize("weighted", [False, True])
def test_ceiling_regression_matches_statsmodels(weighted):
    import statsmodels.api as sm
    from scipy.stats import shapiro

    exposures = np.arange(1.0, 11)
    options = f"powers=2, 3, 4, 5; weighted={weighted}; reference=100000"
    result = run("COVER_CURVE", points("ceiling", CEILINGS, NOISY, exposures), "ceiling", 30_000, options=options)
    peer = sm.WLS(NOISY, (CEILINGS[:, None] / 1e5) ** np.array([0, 2, 3, 4, 5]), exposures**weighted).fit()
    parameters, anova = result.table("parameters"), dict(result.table("anova").rows())
    for header, expected in {"Estimate": peer.params, "SE": peer.bse, "p-value": peer.pvalues}.items():
        assert parameters[header] == pytest.approx(expected, rel=1e-6)
    found = [result.number("r_squared"), anova["F"], anova["Shapiro-Wilk p-value"], result.number("gap") + 1]
    ratio = peer.fittedvalues[2] / peer.fittedvalues[-1]
    assert found == pytest.approx([peer.rsquared, peer.fvalue, shapiro(peer.wresid).pvalue, ratio], rel=1e-6)


def test_adjusted_r_squared_chooses_the_curve():
    x = CEILINGS / 1e5
    exact = run("COVER_CURVE", points("ceiling", CEILINGS, 400 + 900 * x**2 - 500 * x**3), "ceiling")
    assert dict(exact.table().rows())["Powers"] == "x^2 + x^3"
    candidates = run("COVER_CURVE", points("ceiling", CEILINGS, NOISY), "ceiling").to_frame("candidates")
    assert candidates.Note.notna().idxmax() == candidates["Adjusted R²"].idxmax()


@pytest.mark.parametrize(("reference", "base"), [("portfolio", 14 / 3), ("mean", 4), ("maximum", 9), (1, 1)])
def test_references(reference, base):
    table = points("ceiling", [1, 2, 3], [1, 4, 9])
    assert evaluate(
        "COVER_CURVE", table, "ceiling", 2, "coefficient", f"powers=2; reference={reference}"
    ) == pytest.approx(4 / base)


def test_doubtful_curves_warn_or_refuse():
    rising, falling = (points("rate", [0.7, 0.8, 0.9], premiums) for premiums in ([70, 80, 90], [90, 80, 70]))
    assert not run("COVER_COEFFICIENTS", rising, 0.9).notes
    assert "extrapolated" in run("COVER_COEFFICIENTS", rising, 1).notes[0]
    assert "decreases" in run("COVER_COEFFICIENTS", falling, 0.8).notes[0]
    with pytest.raises(InputError, match="not a level of cover"):
        run("COVER_COEFFICIENTS", rising, 80)
    with pytest.raises(InputError, match="no curve"):
        run("COVER_COEFFICIENTS", rising, 0.8, 50_000)


def test_renewal_by_hand():
    within = (10 * 2 * 20**2 + 30 * 2 * 10**2) / 2
    between = (20 * 75**2 + 60 * 25**2 - within) / (80 - (20**2 + 60**2) / 80)
    z, own = np.array([20, 60]) / (np.array([20, 60]) + within / between), np.array([100, 200])
    for options, complement in (("", z @ own / z.sum()), ("complement=prior", np.array([90, 150]))):
        result = run("GROUP_RENEWAL", HISTORY, options=options)
        assert result.number("premium") == pytest.approx((z * own + (1 - z) * complement) @ [10, 30])
    assert run("GROUP_RENEWAL", HISTORY).number("premium") == pytest.approx((20 * 100 + 60 * 200) / 2)


def test_renewal_from_amounts_with_trend_lapses_and_bad_rows():
    history = typed(
        "policy year headcount exposure amount / A 2023 10 5 500 / A 2024 10 10 1100 / B 2022 5 5 900 /"
        "B 2023 5 5 700 / A 2024 10 10 1 / C 2024 0 0 5"
    )
    result = run("GROUP_RENEWAL", history, options="trend=10%")
    assert result.table()["Observed"][0] == pytest.approx(121)
    assert result.table()["Renewal premium"][1] is None
    assert result.table("audit")["Row"] == [6, 7]


def test_sector_complement_is_jewell():
    (history,) = FUNCTIONS[4].example_call()[:1]
    columns = [
        [[row[history[0].index(name)]] for row in history]
        for name in ("Sector", "Policy", "Cost per head", "Headcount")
    ]
    expected = {row[1]: row[-1] for row in evaluate("JEWELL_CREDIBILITY", *columns)[1:]}
    table = run("GROUP_RENEWAL", history, options="complement=sector").table()
    assert dict(zip(table["Policy"][:-1], table["Per head"], strict=False)) == pytest.approx(expected)


def test_loadings_by_hand():
    result = run(
        "GROUP_LOADINGS", 1000, 0.1, 0.05, 0.05, 0.1, options="trend=10%; trend_years=2; safety=10%; fixed_cost=69"
    )
    assert result.table()["Amount"] == pytest.approx([1000, 210, 121, 69, 175, 87.5, 87.5, 1750, 175, 1925])
    for loadings in ((0.5, 0.5), (10,)):
        with pytest.raises(InputError):
            run("GROUP_LOADINGS", 1000, *loadings)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_spoilt_cells_give_a_result_or_a_refusal(function):
    rng, junk = random.Random(1), [None, 0, -1, 1e-9, 1e14, 1e29, "x", "#N/A", 2024, 0.5, "child"]
    for _ in range(6 if function is FUNCTIONS[0] else 40):
        data = function.example_call()[: len(function.arguments)]
        for _ in range(rng.randint(1, 3)):
            if isinstance(table := data[at := rng.randrange(len(data))], list):
                del table[rng.choice([3, 9, 9999]) :]
                column = rng.randrange(len(table[0]))
                value = rng.choice(junk)
                for row in rng.choice([table[1:], [rng.choice(table)]]):
                    row[column] = value
            else:
                data[at] = rng.choice(junk)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            try:
                result = run(function.name, *data)
                assert all(result.output(name) is not None for name in result.parts)
            except InputError:
                continue
