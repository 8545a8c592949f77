"""Pure premiums against the true parameters of the synthetic portfolio; ratios and the market against the thesis."""

from functools import cache

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from tests.support import EXAMPLES, THESES, grid, recomputed
from xl_actuarial import InputError, evaluate
from xl_actuarial.cli.commands.health import command
from xl_actuarial.health.profitability import sample
from xl_actuarial.health.profitability.loss_ratios import health_loss_ratios, loss_ratio_result
from xl_actuarial.health.profitability.market import market_shares
from xl_actuarial.health.profitability.member_risk import member_risk_result
from xl_actuarial.health.profitability.pure_premium import health_pure_premium

THESIS = THESES / "health_profitability"
THRESHOLDS = {"drugs": 2000, "consultation": 1000, "other": 5000}
PLAIN = {"frequency_family": "poisson", "threshold": "none", "variables": ["none"]}


@cache
def portfolio(size):
    data = sample.health_sample(size, faults=False)
    return data["members"], data["claims"]


@cache
def priced():
    variables = ["age", "sex", "reimbursement_rate", "occupation"]
    return health_pure_premium(
        *portfolio(8000), threshold=THRESHOLDS, variables=variables, zero_variables=["none"], bins=70, select="bic"
    )


@pytest.mark.parametrize("at", range(3))
def test_true_parameters_are_recovered(at):
    study, truth = priced().study, sample.TRUTH[at]
    benefit, members = study.benefits[at], study.book.members
    model, tail = benefit.frequency.model, benefit.large.tail
    assert model.family.name == "zinb"
    assert model.alpha == pytest.approx(sample.ALPHA, abs=3 * model.alpha_se)
    assert model.zero_share.mean() == pytest.approx(sample.EXTRA_ZEROS, abs=0.04)
    assert {atom.column for atom in model.parsed.atoms} == {"age", "sex"}
    assert {atom.column for atom in benefit.cost.model.parsed.atoms} == {"age", "reimbursement_rate"}
    assert tail.shape == pytest.approx(sample.TAIL_SHAPE, abs=3 * tail.covariance[0, 0] ** 0.5)
    assert benefit.large.premium == pytest.approx(truth.large_premium, rel=0.12)
    band = np.searchsorted(sample.AGE_CUTS, members.age)
    female = np.where(members.labels("sex").labels() == "F", sample.FEMALE_FREQUENCY, 1)
    frequency = (1 - sample.EXTRA_ZEROS) * truth.frequency * sample.AGE_FREQUENCY[band] * female
    cost = truth.cost * sample.AGE_COST[band] * members.labels("reimbursement_rate").labels().astype(float) / 0.8
    assert np.abs(benefit.premium / (frequency * cost + truth.large_premium) - 1).mean() < 0.05


def test_without_variables_the_premium_is_the_burning_cost():
    members, claims = portfolio(300)
    for options in ({}, {"threshold": 1500.0, "large_cost": "observed"}, {"separate": ["all"]}):
        result = health_pure_premium(members, claims, **PLAIN | options)
        assert result.number("total") == pytest.approx(claims.numbers("amount").sum(), rel=0.003)


def test_an_automatic_threshold_leaves_the_total_near_the_claims():
    members, claims = portfolio(1000)
    result = health_pure_premium(members, claims, **PLAIN | {"threshold": "auto"})
    assert all(25 <= count <= 0.04 * len(claims) for count in result.table("large_claims")["Number of claims"])
    assert result.number("total") == pytest.approx(claims.numbers("amount").sum(), rel=0.02)


def test_a_tail_without_a_mean_is_refused():
    amounts = [*np.linspace(10, 90, 60), *(100 + 2.0 ** np.arange(1, 41))]
    claims = {"member": range(100), "year": [2020] * 100, "benefit": ["drugs"] * 100, "amount": amounts}
    with pytest.raises(InputError, match=r"Drugs: No generalised Pareto law.*large_cost=observed"):
        health_pure_premium({"member": range(200), "year": [2020] * 200}, claims, **PLAIN | {"threshold": 100.0})


@pytest.mark.parametrize(
    "options", [{"select": "wald"}, {"cost_family": "lognormal"}, {"frequency_family": "zip"}, {"select": "none"}]
)
def test_the_other_choices_price_the_same_portfolio(options):
    members, claims = portfolio(300)
    result = health_pure_premium(members, claims, **{"frequency_family": "odp", "separate": ["drugs"]} | options)
    assert result.number("total") == pytest.approx(claims.numbers("amount").sum(), rel=0.1)


def test_classes_and_loss_ratios_add_up_to_the_portfolio():
    study, (members, claims) = priced().study, portfolio(8000)
    classes = priced().to_frame("classes")
    earned = (classes["Exposure"] * classes["Pure premium"]).groupby(classes["Variable"]).sum()
    assert earned.tolist() == pytest.approx([priced().number("total")] * 4)
    ratios = loss_ratio_result(study, basis="charged", by=["sex", "age"])
    for output in ("summary", "years", "policies", "members"):
        assert sum(ratios.table(output)["Premium"][:-1]) == pytest.approx(members.numbers("premium").sum())
        assert sum(ratios.table(output)["Claims cost"][:-1]) == pytest.approx(claims.numbers("amount").sum())
    assert ratios.number("loss_ratio") == pytest.approx(1 / sample.LOADING, rel=0.02)
    women = members.factor("sex").labels() == "F"
    assert ratios.table("segments")["Premium"][0] == pytest.approx(members.numbers("premium")[women].sum())


def test_a_missing_premium_is_not_taken_for_zero():
    members, claims = portfolio(300)
    premium = np.where(np.arange(len(members)) == 3, np.nan, members.numbers("premium"))
    with pytest.raises(InputError, match="row 5"):
        health_loss_ratios(members.with_columns({"premium": premium}), claims, basis="charged", **PLAIN)


def test_a_member_against_the_class():
    study, claims = priced().study, portfolio(8000)[1]
    ((_, member, _, cost, expected, index, verdict),) = member_risk_result(study, "2").table().rows()
    premiums = priced().to_frame("members").query("Member == 2")["Premium for the exposure"].sum()
    assert (member, cost) == (2, pytest.approx(claims.numbers("amount")[claims.numbers("member") == 2].sum()))
    assert (expected, index) == pytest.approx((premiums, cost / premiums))
    assert verdict == ("Above the class" if index > 1.5 else "Below the class" if index < 0.5 else "Near the class")
    with pytest.raises(InputError, match='member "0"'):
        member_risk_result(study, "0")


def test_published_loss_ratios_and_flags():
    rows = evaluate("HEALTH_MARGINS", grid(THESIS / "loss_ratio_inputs.csv"))[1:]
    found = {f"{row[0]}/{row[1]}": 100 * row[4] for row in rows}
    expected = recomputed("health_profitability", "health_pricing", "loss_ratio", "loss_ratio_pct")
    assert found == pytest.approx(expected, rel=1e-9)
    (age,) = recomputed("health_profitability", "health_pricing", "loss_ratio", "class_between_95_and_100_pct").values()
    assert [(*row[:2], row[6]) for row in rows if row[6]] == [
        ("age", age, "Thin margin"),
        ("reimbursement_rate", 2, "Thin margin"),
    ]


def test_flags_at_their_edges():
    table = [["classe", "sinistres", "prime"], ["a", 94.9, 100], ["b", 95, 100], ["c", 100, 100], ["d", 1, 0]]
    flags = [row[-1] for row in evaluate("HEALTH_MARGINS", table)[1:]]
    assert flags == ["", "Thin margin", "Thin margin", "Loss-making", "Thin margin"]


@pytest.mark.parametrize(
    ("method", "quantity", "output", "header"),
    [
        ("market_share", "share_pct", "shares", None),
        ("growth", "annual_growth_pct", "growth", None),
        ("growth", "cumulative_growth_pct", "summary", "Cumulative growth"),
        ("growth", "mean_annual_growth_pct", "summary", "Mean growth"),
    ],
)
def test_published_market(method, quantity, output, header):
    headers, *rows = evaluate("MARKET_SHARES", grid(THESIS / "market_premiums.csv"), None, output)
    by_name = {"Axa": rows[3], "market": rows[-1]}
    for key, value in recomputed("health_profitability", "health_market", method, quantity).items():
        name, year = key.split("/")
        assert 100 * by_name[name][headers.index(header or int(year))] == pytest.approx(value, rel=1e-8)


def test_a_market_in_long_form_without_its_total():
    premiums = {"Compagnie": ["a", "b", "a", "b"], "Année": [2020, 2020, 2021, 2021], "Primes": [10, 30, 15, 35]}
    table = market_shares(premiums, "A").table("company")
    assert (table["Market share"], table["Market growth"]) == ([0.25, 0.3], [None, 0.25])
    with pytest.raises(InputError, match="follow one another"):
        market_shares(premiums | {"Année": [2020, 2020, 2022, 2022]})


def test_the_command_writes_the_study_from_files(tmp_path):
    files = [f"--{name}={EXAMPLES / f'synthetic_health_{name}.csv'}" for name in ("members", "claims", "market")]
    options = "--options=frequency_family=poisson; thin_margin=90%; bad=2"
    done = CliRunner().invoke(command, [*files, options, "-o", str(tmp_path / "study.xlsx")])
    assert done.exit_code == 0, done.exception
    book = openpyxl.load_workbook(tmp_path / "study.xlsx")
    assert {"Summary", "Claims over premium charged", "Drugs", "Market shares and growth"} <= set(book.sheetnames)
    assert "The cover ends before it starts." in {cell for row in book["Audit"].values for cell in row}


def test_the_sample_is_labelled_synthetic():
    done = CliRunner().invoke(command, ["--sample", "--options=frequency_family=poisson; select=none"])
    assert done.exit_code == 0, done.exception
    assert "Synthetic data" in done.output


def test_one_stray_claim_is_priced_at_its_cost():
    claims = {"member": range(41), "year": [2020] * 41, "benefit": ["drugs"] * 40 + ["spa"], "amount": range(10, 51)}
    result = health_pure_premium({"member": range(100), "year": [2020] * 100}, claims)
    assert result.table()["Pure premium"][:2] == pytest.approx([sum(range(10, 50)) / 100, 0.5], rel=1e-4)
    assert any("observed cost" in note for note in result.notes)


def test_the_automatic_threshold_is_near_the_true_one():
    members, claims = portfolio(3000)
    result = health_pure_premium(members, claims, **PLAIN | {"threshold": "auto"})
    assert result.table("large_claims")["Threshold"] == pytest.approx([*THRESHOLDS.values()], rel=0.4)
