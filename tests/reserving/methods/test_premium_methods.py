import numpy as np
import pytest

from tests.support import (
    THESES,
    assert_matches,
    by_label,
    grid,
    public,
    random_triangle,
    recomputed,
    reference,
    reference_cases,
    triangle,
    typed,
    upper,
)
from xl_actuarial import InputError, chain_ladder, evaluate, fit_pattern
from xl_actuarial.functions.evaluation import run
from xl_actuarial.reserving.methods.bornhuetter_ferguson import benktander, bornhuetter_ferguson
from xl_actuarial.reserving.methods.cape_cod import cape_cod
from xl_actuarial.reserving.methods.loss_ratio_method import loss_ratio_method

METHODS = (loss_ratio_method, bornhuetter_ferguson, cape_cod, benktander)
SMALL, PREMIUM = typed("100 150 200 / 120 180 / 80"), [250, 300, 400]  # developed: 100%, 75%, 50%


def motor(portfolio):
    return [grid(THESES / "motor" / f"{portfolio}_{name}.csv") for name in ("paid_cumulative", "premium")]


@pytest.mark.parametrize("portfolio", ["hgv", "tpv"])
def test_motor_thesis(portfolio):
    data, chosen = motor(portfolio), {"hgv": 0.41, "tpv": 1.06}[portfolio]
    results = {name: run(name, *data) for name in ("bornhuetter_ferguson", "cape_cod", "benktander")}
    results["loss_ratio_simple"] = run("LOSS_RATIO_METHOD", *data)
    results["loss_ratio_complementary"] = run("LOSS_RATIO_METHOD", *data, chosen, options="method=complementary")
    for name, result in results.items():
        assert_matches(by_label(result.table(), "Reserve"), recomputed("motor", portfolio, name, "reserve"), 1e-7)


def test_motor_thesis_loss_ratios():
    results = {name: run(name, *motor("hgv")) for name in ("bornhuetter_ferguson", "cape_cod")}
    for method in ("simple", "complementary"):
        results[f"loss_ratio_{method}"] = run("LOSS_RATIO_METHOD", *motor("hgv"), options=f"method={method}")
    for name, result in results.items():
        assert result.number("loss_ratio") == pytest.approx(recomputed("motor", "hgv", name, "loss_ratio")[""])
    name = "loss_ratio_complementary"
    assert_matches(by_label(results[name].table("by_age"), "Loss ratio"), recomputed("motor", "hgv", name, "L_j"), 1e-7)
    fit = recomputed("motor", "hgv", name, "log_fit")
    assert results[name].table("curve")["Value"][:3] == pytest.approx([fit["intercept"], fit["slope"], fit["r2"]])


@pytest.mark.parametrize("method", [bornhuetter_ferguson, benktander, cape_cod])
def test_reference_values(method):
    for dataset, options in reference_cases(method.__name__):
        given = dict(pair.replace("elr", "loss_ratio").split("=") for pair in options.split(";"))
        premium = [row[1] for row in grid(public(given.pop("premium") + ".csv"))[1:]]
        keywords = {key: int(value) if key == "iterations" else float(value) for key, value in given.items()}
        result = method(triangle(public(f"{dataset}.csv")), premium, **keywords)
        for column in ("Ultimate", "Reserve"):
            expected = reference(dataset, method.__name__, options, column.lower())
            assert_matches(by_label(result.table(), column), expected, 1e-9)
        if method is cape_cod:
            assert result.loss_ratio == pytest.approx([*reference(dataset, "cape_cod", options, "elr").values()], 1e-9)


def test_by_hand():
    assert bornhuetter_ferguson(SMALL, PREMIUM, [0.9, 0.8, 0.5]).reserve == pytest.approx([0, 60, 100])
    assert bornhuetter_ferguson(SMALL, PREMIUM, 0.8, tail=1.25).reserve == pytest.approx([40, 96, 192])
    assert bornhuetter_ferguson(SMALL, PREMIUM, 0.5).completed[2] == pytest.approx([80, 130, 180])
    assert cape_cod(SMALL, PREMIUM, groups=["old", "New", "new"]).loss_ratio == pytest.approx([0.8, *[260 / 425] * 2])
    assert loss_ratio_method(SMALL, PREMIUM, 0.5).reserve == pytest.approx([-75, -30, 120])
    assert loss_ratio_method(SMALL, PREMIUM, tail=1.25).loss_ratio == pytest.approx([1, 1, 1])
    floored = loss_ratio_method(SMALL, PREMIUM, 0.5, floor=True)
    assert floored.reserve == pytest.approx([0, 0, 120])
    assert floored.completed[:, -1] == pytest.approx(floored.ultimate)
    assert "floored" in floored.origin_notes[1]


def test_limits_are_chain_ladder():
    paid, premium = random_triangle(1), np.linspace(3000, 4000, 8)
    expected = chain_ladder(paid).completed
    assert cape_cod(paid, premium, decay=0).completed == pytest.approx(expected)
    assert benktander(paid, premium, 0.3, iterations=200).completed == pytest.approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_scaling_exact_pattern_and_borrowed_pattern(method):
    paid, premium = random_triangle(2), np.linspace(3000, 4000, 8)
    assert method(paid.values * 7, premium * 7).reserve == pytest.approx(7 * method(paid, premium).reserve)
    square = np.outer(0.7 * premium, np.linspace(0.3, 1, 8))
    assert method(upper(square), premium).completed == pytest.approx(square)
    market = fit_pattern(random_triangle(3), tail=1.1)
    typed_over = method(paid, premium, factors=list(market.factors), tail=1.1)
    assert method(paid, premium, pattern=market).ultimate == pytest.approx(typed_over.ultimate)


def test_premium_carries_an_origin_that_chain_ladder_cannot():
    result = bornhuetter_ferguson(typed("0 50 100 / 0 60 / 0"), [200, 200, 200], 0.5)
    assert result.reserve == pytest.approx([0, 50, 100])
    assert "premium alone" in result.origin_notes[2]


def test_doubtful_inputs():
    assert "same unit" in bornhuetter_ferguson(SMALL, PREMIUM, 7.5).notes[0]
    for premium, match in (([250, 0, 400], "origin 2 is zero"), ([1, 2], "2 values for 3")):
        with pytest.raises(InputError, match=match):
            cape_cod(SMALL, premium)
    for options in ("decay=2", "trend=3", "groups=a,b"):
        with pytest.raises(InputError, match=options.partition("=")[0]):
            evaluate("CAPE_COD", SMALL, [PREMIUM], None, options)
