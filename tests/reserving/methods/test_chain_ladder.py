import numpy as np
import pytest

from tests.support import (
    THESES,
    assert_matches,
    by_label,
    cas_squares,
    public,
    random_triangle,
    recomputed,
    reference,
    reference_cases,
    triangle,
    typed,
    upper,
)
from xl_actuarial import InputError, Triangle, chain_ladder, evaluate, fit_pattern


def factors(text, options=None):
    return [row[1] for row in evaluate("CHAINLADDER", typed(text), "factors", options)[1:-1]]


@pytest.mark.parametrize(
    ("portfolio", "method", "options"),
    [
        ("hgv", "chain_ladder", {}),
        ("tpv", "chain_ladder", {}),
        ("hgv", "chain_ladder_min_max", {"drop_high": 1, "drop_low": 1}),
        ("hgv", "chain_ladder_calendar_weights", {"average": "calendar"}),
    ],
)
def test_motor_thesis(portfolio, method, options):
    result = chain_ladder(triangle(THESES / "motor" / f"{portfolio}_paid_cumulative.csv"), **options)
    assert_matches(by_label(result.table(), "Reserve"), recomputed("motor", portfolio, method, "reserve"), 1e-7)
    if portfolio == "hgv":
        assert_matches(by_label(result.table("factors"), "Factor"), recomputed("motor", "hgv", method, "factor"), 1e-7)


def test_printed_shares_and_the_health_thesis():
    motor = chain_ladder(triangle(THESES / "motor" / "hgv_paid_cumulative.csv")).table("factors")
    assert_matches(by_label(motor, "Developed"), recomputed("motor", "hgv", "chain_ladder", "paid_share"), 1e-7)
    result = chain_ladder(triangle(THESES / "health_profitability" / "paid_cumulative.csv"))

    def printed(quantity):
        return recomputed("health_profitability", "health_paid", "chain_ladder", quantity)

    assert_matches(by_label(result.table(), "Reserve"), printed("reserve"), 1e-7)
    assert result.table("factors")["Factor"][:-1] == pytest.approx([*printed("factor").values()], 1e-8)
    assert result.completed[9, 8] == pytest.approx(printed("projected_cumulative")["2013/dev9"], 1e-8)
    assert 100 * result.table("factors")["Developed"][1] == pytest.approx(printed("paid_share_pct")["end of dev2"])


def test_reference_selections():
    for dataset, options in reference_cases("chain_ladder"):
        selection = dict(pair.replace("n_periods", "periods").split("=") for pair in options.split(";"))
        selection = {key: value if key == "average" else int(value) for key, value in selection.items()}
        result = chain_ladder(triangle(public(f"{dataset}.csv")), **selection)
        for output, column in (("summary", "Ultimate"), ("summary", "Reserve"), ("factors", "Factor")):
            expected = reference(dataset, "chain_ladder", options, column.lower())
            assert_matches(by_label(result.table(output), column), expected, 1e-9)


def test_reference_tail_curves():
    for dataset, options in reference_cases("tail_curve"):
        tail = fit_pattern(triangle(public(f"{dataset}.csv")), tail=options.split(";")[0].removeprefix("curve=")).tail
        for quantity, value in (("tail", tail.factor), ("slope", tail.slope), ("intercept", tail.intercept)):
            assert value == pytest.approx(reference(dataset, "tail_curve", options, quantity)[""], rel=1e-9)


def test_a_true_zero_stays_with_a_note():
    origin = evaluate("CHAINLADDER", typed("100 150 165 / 0 0 / 120"))[2]
    assert origin[:4] == [2, 0, 0, 0]
    assert "Latest is 0" in origin[4]


def test_development_from_zero():
    text = "100 150 165 170 / 0 60 70 / 120 170 / 130"
    assert factors(text)[0] == pytest.approx(380 / 220)
    assert factors(text, "from_zero=exclude")[0] == pytest.approx(320 / 220)
    assert "origin 2, age 1" in evaluate("CHAINLADDER", typed(text), "notes")[0][0]


def test_awkward_outlines():
    assert factors("_ 150 165 / 110 170 / 120")[0] == pytest.approx(170 / 110)
    assert factors("100 120 / 100 140 / 100 150 / 100 300 / 100", "drop_high=true; drop_low=true") == pytest.approx(
        [1.45]
    )
    assert evaluate("CHAINLADDER", typed("10 20 30 40 50 60 / 12 24"))[2][2] == pytest.approx(72)
    assert evaluate("CHAINLADDER", [[100, 150], [110, ""]], "reserve") == pytest.approx(55)
    future_zeros = typed("100 150 165 / 110 170 0 / 120 0 0")
    assert evaluate("CHAINLADDER", future_zeros, "reserve") == pytest.approx(98.1429, abs=5e-5)
    assert "not yet observed" in evaluate("CHAINLADDER", future_zeros, "notes")[0][0]


def test_selection_by_hand():
    text = "100 120 132 / 200 300 360 / 100 200 / 50"
    assert factors(text, "average=median")[0] == pytest.approx(1.5)
    assert factors(text, "average=regression")[0] == pytest.approx((12_000 + 60_000 + 20_000) / 60_000)
    assert factors(text, "exclude=2:1") == pytest.approx([320 / 200, 492 / 420])
    assert factors(text, "exclude=2") == pytest.approx([1.6, 1.1])
    assert factors(text, "factors=2:1.25") == pytest.approx([620 / 400, 1.25])
    assert factors(text, [["factors", None, 1.25]]) == pytest.approx([620 / 400, 1.25])
    assert evaluate("CHAINLADDER", typed(text), "ratios_used", "exclude=2:1")[2] == [2, "", 1.2]
    with pytest.raises(InputError, match="age 2 has any weight"):
        factors(text, "exclude=1:2, 2:2")


def test_the_user_chooses_the_points_of_the_tail():
    row = list(100 * np.cumprod([1, 1.4, 1.2, 1.1, 1.05, 1.000001]))
    cells = [row, row[:1]]
    assert evaluate("CHAINLADDER", cells, "tail", "tail=exponential") == pytest.approx(1.000004, abs=5e-7)
    assert evaluate("CHAINLADDER", cells, "tail", "tail=exponential; tail_to=4") == pytest.approx(1.0252, abs=5e-5)
    assert "barely above 1" in evaluate("CHAINLADDER", cells, "notes", "tail=exponential")[0][0]
    assert evaluate("CHAINLADDER", cells, "tail", "tail=bondy") == pytest.approx(1.000001)


@pytest.mark.parametrize("seed", range(5))
def test_scaling_and_exact_pattern(seed):
    paid = random_triangle(seed)
    assert chain_ladder(Triangle(paid.values * 11)).reserve == pytest.approx(chain_ladder(paid).reserve * 11)
    rng = np.random.default_rng(seed)
    square = np.outer(rng.uniform(100, 900, 7), rng.uniform(0.1, 1, 7).cumsum())
    for average in ("volume", "simple", "regression", "median", "calendar"):
        assert chain_ladder(upper(square), average=average).completed == pytest.approx(square)


def test_cas_triangles_are_refused_only_where_amounts_rise_from_a_zero_sum():
    for squares in cas_squares().values():
        paid = upper(squares["paid"])
        pairs = [paid.values[: 9 - j, j : j + 2].sum(axis=0) for j in range(9)]
        if any(before == 0 != after and paid.latest[9 - j :].any() for j, (before, after) in enumerate(pairs)):
            with pytest.raises(InputError, match="add up to zero"):
                chain_ladder(paid)
        else:
            assert np.isfinite(chain_ladder(paid).total_reserve)


def test_one_column_is_refused_rather_than_given_no_reserve():
    with pytest.raises(InputError, match="one age"):
        evaluate("CHAINLADDER", [[100], [110]], "reserve")
    assert evaluate("CHAINLADDER", [[100], [110]], "reserve", "tail=1.5") == pytest.approx(105)
