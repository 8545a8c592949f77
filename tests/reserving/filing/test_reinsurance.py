import numpy as np
import pytest

import xl_actuarial as xa
from tests.support import typed
from xl_actuarial.functions.evaluation import run

YEARS = [2022, 2023, 2024]
PAID = xa.Triangle(typed("1000 1500 1650 / 1200 1800 / 1400"), YEARS, [12, 24, 36])
INCURRED = xa.Triangle(typed("1600 1700 1700 / 1900 1900 / 2000"), YEARS, [12, 24, 36])
ULTIMATE = [["Origin", "Ultimate"], [2022, 1700], [2023, 2000], [2024, 2400]]
LAYER = ["Origin", "Retention", "Limit", "Aggregate deductible", "Placed"]
CLAIMS = [["Origin", "Paid", "Case reserve"], [2024, 150, 250], [2024, 50, 110], [2023, 120, 0]]


def net(treaties, claims=None, index=None, **options):
    return run("NET_RESERVE", PAID, INCURRED, treaties, ULTIMATE, claims, index, options=options)


def test_a_quota_share_cedes_each_amount_of_its_own_origin():
    result = net([["Origin", "Share"], [2023, 0.5], [2024, 0.2]])
    assert list(result.table("case")["Ceded"]) == pytest.approx([0, 50, 120, 170])
    assert list(result.table("ibnr")["Ceded"]) == pytest.approx([0, 50, 80, 130])
    assert result.number("recoveries") == pytest.approx(900 + 280)
    assert result.number("reserve") == pytest.approx(1250 - 300)


def test_layers_take_each_claim_then_the_aggregate_deductible_and_the_placed_share():
    result = net([LAYER, [2024, 100, 200, 30, 0.5], [2024, 300, None, None, None]], CLAIMS, layer_ibnr="none")
    on_paid, on_incurred = 0.5 * (50 - 30), 0.5 * (200 + 60 - 30) + 100
    assert result.number("recoveries") == pytest.approx(on_paid)
    assert result.number("ceded") == pytest.approx(on_incurred - on_paid)


def test_a_quota_share_applies_to_what_the_layers_leave():
    result = net([["Retention", "Share"], [100, None], [None, 0.25]], CLAIMS, layer_ibnr="none")
    assert result.number("reserve") == pytest.approx(0.75 * (1250 - 250 - 60))


def test_the_layers_say_that_they_take_no_ibnr_until_told():
    treaty = [["Retention"], [100]]
    assert "ibnr_not_ceded" in [note.code for note in net(treaty, CLAIMS).notes]
    ibnr = net(treaty, CLAIMS, layer_ibnr="as_incurred").table("ibnr")["Ceded"]
    assert list(ibnr[:3]) == pytest.approx([0, 100 * 20 / 1900, 400 * 360 / 2000])


@pytest.mark.parametrize(("threshold", "real"), [(0, 100 + 110 / 1.1 + 50 / 1.25), (0.15, 100 + 110 + 50 / 1.25)])
def test_an_index_clause_moves_the_retention_as_the_claim_moved(threshold, real):
    claims = [
        ["Claim", "Accident date", "Transaction date", "Paid", "Case reserve"],
        ["A", "2022-03-01", "2023-06-30", 110, 50],
        ["A", "2022-03-01", "2022-06-30", 100, 170],
    ]
    index = [["Year", "Index"], [2022, 100], [2023, 110], [2024, 125]]
    result = net([["Retention"], [100]], claims, index, index_threshold=threshold)
    assert result.number("ceded") + result.number("recoveries") == pytest.approx(260 - 100 * 260 / real)


def test_ratios_serve_without_a_listing():
    result = net([["net_paid", "net_case", "net_ibnr"], [0.9, 0.8, 0.7]])
    assert result.number("reserve") == pytest.approx(0.8 * 750 + 0.7 * 500)
    assert result.number("recoveries") == pytest.approx(485)


@pytest.mark.parametrize(
    ("treaties", "words"),
    [
        ([["Origin", "Share"], [2023, 0.2], [2024, 1.2]], "(?i)row 3.*Share"),
        ([["Origin", "Share"], [None, 0.6], [2024, 0.6]], "(?i)row 3.*over 100%"),
        ([["Retention", "Limit"], [100, 200], [250, 100]], "(?i)row 3.*overlaps that of row 2"),
        ([["Origin", "Share"], [2019, 0.2]], "(?i)row 2.*Not an origin"),
        ([["Share", "Commission"], [0.2, 0.1]], "Commission"),
    ],
)
def test_a_bad_treaty_is_refused_by_its_cell(treaties, words):
    with pytest.raises(xa.InputError, match=words):
        net(treaties)


@pytest.mark.parametrize("seed", range(5))
def test_two_adjoining_layers_take_what_one_does(seed):
    rng = np.random.default_rng(seed)
    claims = [CLAIMS[0], *([int(rng.choice(YEARS)), *rng.gamma(1, 40, 2).tolist()] for _ in range(12))]
    cut = float(rng.uniform(1, 99))
    whole = net([["Retention", "Limit"], [30, 100]], claims)
    parts = net([["Retention", "Limit"], [30, cut], [30 + cut, 100 - cut]], claims)
    assert parts.number("ceded") == pytest.approx(whole.number("ceded"))
    assert whole.number("ceded") > 0
