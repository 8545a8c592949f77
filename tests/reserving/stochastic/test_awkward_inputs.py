"""Awkward triangles through every stochastic method and check."""

import numpy as np
import pytest

from tests.support import random_triangle, typed, upper
from xl_actuarial import InputError, Table, Triangle, chain_ladder, evaluate
from xl_actuarial.functions.evaluation import run

SMALL = {
    "true zero": "100 150 165 / 0 0 / 120",
    "from zero": "100 150 165 170 / 0 60 70 / 120 170 / 130",
    "negative increment": "100 150 160 165 / 110 170 165 / 120 175 / 130",
    "missing history": "_ 150 165 / 110 170 / 120",
    "more origins": "100 120 / 100 140 / 100 150 / 100 300 / 100",
    "quarterly ages": "10 20 30 40 50 60 / 12 24",
    "future zeros": "100 150 165 / 110 170 0 / 120 0 0",
}
CHAIN_LADDERS = ("BOOTSTRAP", "MACK_BOOTSTRAP", "ONE_YEAR_RISK", "TRIANGLE_GLM", "MUNICH")


BASE = random_triangle(7, 9).values


def edited(cells, value):
    values = BASE.copy()
    values[cells] = value
    return Triangle(values)


LARGE = {
    "no claims yet": edited((-1, 0), 0),
    "an origin of zeros": edited(np.s_[3, :6], 0),
    "missing history": edited(np.s_[:2, :2], np.nan),
    "a hole": edited((2, 3), np.nan),
    "no variation": edited(np.s_[:3, 6], BASE[:3, 5]),
    "more origins": Triangle(BASE[:, :5]),
    "quarterly ages": Triangle((random_triangle(7, 17).values * np.minimum(np.arange(1, 18) / 4, 1))[::4]),
}


def fitted(name, cells):
    """The result, with every output built. Munich gets the same triangle twice, which leaves the chain ladder."""
    result = run(name, *[cells] * (2 if name == "MUNICH" else 1))
    for output in map(result.output, result.all_parts()):
        assert isinstance(output, Table | str) or np.isfinite(output)
    return result


@pytest.mark.parametrize("case", LARGE)
@pytest.mark.parametrize("name", CHAIN_LADDERS)
def test_methods_on_the_chain_ladder_keep_its_reserve(name, case):
    result, expected = fitted(name, LARGE[case]), chain_ladder(LARGE[case])
    assert result.reserve == pytest.approx(expected.reserve, rel=0.03 if "BOOTSTRAP" in name else 1e-9)
    assert 0 < result.total_se < result.total_reserve
    assert all("Latest is 0" in result.origin_notes[row] for row in np.flatnonzero(result.latest == 0))


@pytest.mark.parametrize("case", LARGE)
@pytest.mark.parametrize("method", ["gamma", "lognormal", "inverse_gaussian", "clark"])
def test_other_models_stay_near_the_chain_ladder(method, case):
    paid = LARGE[case]
    result = fitted("CLARK_LDF", paid) if method == "clark" else run("TRIANGLE_GLM", paid, method)
    to_last_age = (result.completed[:, -1] - paid.latest).sum()
    assert to_last_age == pytest.approx(chain_ladder(paid).total_reserve, rel=0.25)
    assert not result.reserve[paid.latest == 0].any()


@pytest.mark.parametrize("case", SMALL)
@pytest.mark.parametrize("name", CHAIN_LADDERS)
def test_small_triangles_are_refused_only_when_no_spread_can_be_measured(name, case):
    cells = typed(SMALL[case])
    if case in ("true zero", "missing history") and name != "TRIANGLE_GLM":
        with pytest.raises(InputError, match=r"two link ratios|as many parameters"):
            fitted(name, cells)
    else:
        expected = evaluate("CHAINLADDER", cells, "reserve")
        result = fitted(name, cells)
        if "BOOTSTRAP" in name:
            lower, upper = np.quantile(result.simulations, [0.25, 0.75])
            assert lower - 1e-9 <= expected <= upper + 1e-9
        else:
            assert result.total_reserve == pytest.approx(expected)


@pytest.mark.parametrize("cells", [*map(typed, SMALL.values()), *LARGE.values(), typed("0 0 / 0")])
def test_every_check_gives_a_verdict(cells):
    for check in fitted("TRIANGLE_CHECKS", cells).checks:
        assert check.verdict.endswith(".")
        assert all(check.output(name) is not None for name in check.all_parts())


@pytest.mark.parametrize("family", [None, "gamma", "lognormal", "inverse_gaussian"])
def test_an_exact_pattern_is_recovered_without_error(family):
    square = np.outer([100, 130, 90, 150, 120], [0.4, 0.7, 0.85, 0.95, 1])
    paid = upper(square)
    for result in [run("TRIANGLE_GLM", paid, family)] if family else [fitted(name, paid) for name in CHAIN_LADDERS]:
        assert result.ultimate == pytest.approx(square[:, -1])
        assert result.total_se == pytest.approx(0, abs=1e-6)
