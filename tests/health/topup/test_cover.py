import numpy as np
import pytest
from scipy import integrate, stats

from xl_actuarial import InputError, evaluate
from xl_actuarial.functions.evaluation import run
from xl_actuarial.health.topup.cover.calculator import claim_refunds
from xl_actuarial.health.topup.cover.layer_premium import layer_premium
from xl_actuarial.inputs.files.source import read_source

STATE = "tariff=100; state_rate=0.7; pmss=3000"


@pytest.mark.parametrize(
    ("wording", "paid"),
    [
        ("300% BR", 230),
        ("300 % BR y compris Sécurité sociale", 230),
        ("300% BRSS - SS", 230),
        ("300% BR on top of the state refund", 300),
        ("200% RSS", 140),
        ("200% RSS including state refund", 70),
        ("2,5 % du PMSS", 75),
        ("10% PMSS including RSS", 230),
        ("1 200 € par acte", 1200),
        ("€150 including state", 80),
        ("100% BR + 50 EUR", 80),
        ("50% BR", 0),
        ("Frais réels", 1930),
        ("100% FR", 1930),
        ("full cost, at most 500 per year", 500),
        ("5% PMSS tous les 2 ans", 150),
        ("60 EUR par jour, limité à 30 jours par an", 60),
        ("néant", 0),
    ],
)
def test_wordings(wording, paid):
    assert evaluate("ACT_REFUND", 2000, wording, None, None, "base", STATE) == pytest.approx(paid)


@pytest.mark.parametrize(
    "wording",
    [4.5, "300%", "5% PM", "1,000 EUR", "1.000 EUR", "100% BR + 200 per year", "3 acts", "80% FR", "-5 EUR", "9 EUR +"],
)
def test_unclear_wordings_are_refused(wording):
    with pytest.raises(InputError, match="cannot be read"):
        evaluate("ACT_REFUND", 100, wording, None, None, "base", STATE)


def test_allowances_follow_dates_people_and_periods_and_bad_rows_are_listed():
    claims = [
        ["member", "date", "cost", "acts"],
        ["A", "2012-06-01", 200, 1],
        ["A", "2011-03-01", 200, 1],
        ["B", "2012-01-01", 400, 4],
        ["A", "2013-01-01", 200, 1],
        ["A", "2013-02-01", -5, 1],
    ]
    result = run("CLAIM_REFUNDS", claims, "300 per two years")
    assert result.table()["Base refund"] == [100, 200, 300, 200, 800]
    assert result.table("audit")["Row"] == [6]
    assert run("CLAIM_REFUNDS", claims, "300 per 2 years", options="first_year=2012").table()["Base refund"][3] == 100
    assert run("CLAIM_REFUNDS", claims, "80 EUR, 3 acts", "10 EUR").table()["Top-up refund"] == [10, 10, 30, 10, 60]


def test_an_edited_state_table_applies_by_date():
    state = evaluate("TOPUP_PARAMETERS")
    state.append(["gp_visit", "medical", "general", "2017-05-01", 25, 0.7, 1])
    claims = [["date", "cost"], ["2016-01-01", 30], ["2018-01-01", 30]]
    result = run("CLAIM_REFUNDS", claims, "100% BR", None, state, options="act=gp_visit")
    assert result.table()["State refund"][:2] == pytest.approx([15.1, 16.5])
    assert not any("2013-2015" in note for note in result.notes)
    assert any("2013-2015" in note for note in run("ACT_REFUND", 30, "100% BR", options="act=gp_visit").notes)
    assert evaluate("ACT_REFUND", 500, "10% PMSS", None, None, "base", "as_of=2013-06-30") == pytest.approx(308.6)


@pytest.mark.parametrize(
    ("wording", "prudent", "premium"),
    [
        ("full cost", "no", 3 * 130),
        ("100 EUR", "no", 300),
        ("100 EUR", "uncapped", 3 * 130),
        ("500 EUR", "at_cap", 1500),
        ("250 per year", "no", 250),
        ("500 per two years", "no", 250),
        ("100 EUR, 2 acts", "no", 200),
        ("100 EUR, 2 acts, 150 per year", "no", 150),
    ],
)
def test_capped_mean_by_hand(wording, prudent, premium):
    assert evaluate("LAYER_PREMIUM", 3, 200, wording, None, None, "base", f"{STATE}; prudent={prudent}") == premium


def test_expected_layer_is_the_integral_of_the_survival_function():
    result = layer_premium(2, 300, "400% BR", "100% BR", log_variance=0.4, tariff=100, state_rate=0.7)
    law = stats.lognorm(0.4**0.5, scale=300 * np.exp(-0.2))
    assert result.number("expected_base") == pytest.approx(2 * integrate.quad(law.sf, 70, 400)[0])
    assert result.number("expected_topup") == pytest.approx(2 * integrate.quad(law.sf, 400, 500)[0])
    assert result.number("topup") == 0


@pytest.mark.parametrize(
    ("base", "topup", "alpha"),
    [
        ("300 per year", "150 per year", 0.0),
        ("400 per two years", "200 per two years", 0.8),
        ("200% BR, 2 acts", "50% BR", 0.8),
        ("200% BR, 2 acts", "50% BR, 3 acts", 0.0),
        ("150 EUR, 3 acts, 350 per year", "40 EUR, 100 per year", 0.5),
        ("150% BR", "120 per two years", 0.5),
    ],
)
def test_expected_value_against_simulated_claims(base, topup, alpha):
    rng, people, state = np.random.default_rng(1), 30_000, {"tariff": 100, "state_rate": 0.7}
    rate = 1.5 * (rng.gamma(1 / alpha, alpha, people) if alpha else np.ones(people))
    member, year = np.divmod(np.repeat(np.arange(2 * people), rng.poisson(np.repeat(rate, 2))), 2)
    days = np.datetime64("2020-03-01") + 365 * year
    cost = rng.lognormal(np.log(220) - 0.25, 0.5**0.5, len(member))
    paid = claim_refunds({"member": member, "date": days, "cost": cost}, base, topup, **state).table()
    priced = layer_premium(1.5, 220, base, topup, log_variance=0.5, alpha=alpha, **state)
    for column, output in (("Base refund", "expected_base"), ("Top-up refund", "expected_topup")):
        yearly = np.bincount(member, paid[column][:-1], people) / 2
        assert priced.number(output) == pytest.approx(yearly.mean(), abs=3.5 * yearly.std() / people**0.5)


@pytest.mark.parametrize("allowance", [250, 5000, 900_000_000])
def test_allowance_on_a_fixed_cost_is_a_sum_over_counts(allowance):
    counts = np.arange(400)
    exact = stats.nbinom.pmf(counts, 2, 0.4) @ np.minimum(100 * counts, allowance)
    found = layer_premium(3, 100, f"{allowance} per year", log_variance=0, alpha=0.5).number("expected_base")
    assert found == pytest.approx(exact, rel=1e-5)


def test_a_topup_that_could_never_pay_is_refused():
    with pytest.raises(InputError, match="cannot be added"):
        layer_premium(1, 100, "300 per year", "50 EUR")


def test_a_grid_may_state_its_wordings_in_columns():
    head = ["product", "layer", "benefit", "limit", "unit", "includes_state", "allowance", "period_years", "act_limit"]
    rows = [
        ["A", "base", "dental_prosthesis", 450, "% BR", "yes", None, None, 3],
        ["B", "base", "dental_prosthesis", None, None, None, 430, 2, None],
        ["C", "base", "dental_prosthesis", 0.5, "% PMSS", "no", None, None, None],
    ]
    table = run("COVER_TIERS", [head, *rows]).table()
    assert table["Cover limit"] == pytest.approx([408.5, 430, 15.85])
    assert table["Tier"] == ["medium", "high", "low"]
    rows[0][3] = 4.5
    with pytest.raises(InputError, match=r"row 2.*300 for 300%"):
        run("COVER_TIERS", [head, *rows])


def test_contribution_structures_by_hand():
    census = [
        ["family", "relationship", "cost", "own_cover"],
        *([1, "member", 500, None], [2, "member", 600, None], [2, "spouse", 700, "yes"], [2, "child", 300, None]),
        [3, "child", 300, None],
    ]
    result = run("CONTRIBUTION_RATES", census, options="expenses=0.15; margin=0.05; taxes=0.1; pmss=3000")
    assert result.table()["Pure premium"] == [1050, 700, 550, 600, 300, 500, 1600]
    assert result.number("uniform") == pytest.approx(1050 / 0.8 * 1.1)
    assert result.table()["% of PMSS"][0] == pytest.approx(1050 / 0.8 * 1.1 / 12 / 30)
    assert result.table("audit")["Row"] == [6]
    assert run("CONTRIBUTION_RATES", census, options="dependant_loading=0.1").number("family") == pytest.approx(1700)


def test_a_topup_that_pays_nothing_has_no_premium():
    for base, topup in (("300 EUR", "none"), ("full cost", "50 EUR")):
        result = layer_premium(1, 120, base, topup, base_only_cost=100)
        assert [result.number(name) for name in ("topup", "topup_refund", "extra")] == [0, 0, 20]


def test_a_wording_that_looks_like_a_number_is_read_as_typed_or_refused(tmp_path):
    def rows(*wordings):
        head = ["product", "layer", "benefit", "wording", "state_rate"]
        return [["Grid"], [], head, *([f"P{at}", "base", "room", text, 0] for at, text in enumerate(wordings))]

    (path := tmp_path / "grid.csv").write_text("\n".join(";".join(map(str, row)) for row in rows("50 EUR", "7,50 €")))
    for table in (rows("50 EUR", "7,50 €"), read_source(str(path))):
        assert run("COVER_TIERS", table).table("wordings")["Most paid on one act"] == [50, 7.5]
    for unitless in ("300%", "1500%", 50, 3.0):
        for other in ("50 EUR", "full cost"):
            with pytest.raises(InputError, match=r"row 5, wording.*cannot be read"):
                run("COVER_TIERS", rows(other, unitless))


def test_the_shipped_pmss_says_that_it_is_not_from_the_thesis():
    result = run("TOPUP_PARAMETERS")
    sources = dict(zip(result.table()["act"], result.table()["source"], strict=True))
    assert "not in the thesis" in sources["pmss"]
    for notes in (result.notes, run("ACT_REFUND", 500, "5% PMSS").notes):
        assert any("not from the thesis" in note for note in notes)
    assert not any(
        "not from the thesis" in note for note in run("ACT_REFUND", 500, "5% PMSS", options="pmss=4000").notes
    )


@pytest.mark.parametrize(("header", "values"), [("Rang", (0, 1)), ("Année", (2022, 2023))])
def test_each_relative_and_each_year_has_its_own_allowance(header, values):
    claims = [["Adhérent", header, "Frais réels"], *([1, value, 200] for value in (*values, values[0]))]
    assert run("CLAIM_REFUNDS", claims, "300 € par an").table()["Base refund"] == [200, 200, 100, 500]
