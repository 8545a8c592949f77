"""The automatic tariff on a made-up portfolio whose true frequency is known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from tests.support import public
from xl_actuarial import InputError, tariff, tariff_score
from xl_actuarial.core.data import as_data
from xl_actuarial.pricing.tariff.auto.penalised import Block, fit_penalised
from xl_actuarial.reports.pricing.scored import as_saved

TERMS = "age + bonus + make + noise + long + lat"


def made_up(seed, rows=12_000):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {
            **{"age": rng.integers(18, 85, rows), "bonus": np.minimum(rng.geometric(0.25, rows), 20)},
            **{"make": rng.choice([f"M{k}" for k in range(40)], rows), "noise": rng.normal(size=rows).round(3)},
            **{"long": rng.uniform(2, 6, rows).round(3), "lat": rng.uniform(49, 51, rows).round(3)},
            "exposure": np.minimum(rng.uniform(0.1, 2, rows), 1),
        }
    )
    town = np.exp(-((data.long - 4) ** 2 + 4 * (data.lat - 50) ** 2))
    truth = 0.15 * np.exp(np.exp((18 - data.age) / 10) + 0.06 * data.bonus + 0.8 * town)
    data["claims"] = rng.poisson(truth * data.exposure)
    data["cost"] = rng.gamma(2 * data.claims, 500).round(2)
    return data, truth.to_numpy()


def automatic(data, terms=TERMS, **options):
    return tariff(data, f"claims ~ {terms}", f"cost ~ {terms}", exposure="exposure", auto=True, **options)


@cache
def fitted():
    return automatic(made_up(0)[0])


def frequencies(result, data):
    return result.plan.rates(result.plan.codes(as_data(data), unseen_as_base=True), len(data))["Frequency"]


def premiums(result, name):
    table = result.to_frame()
    return table[table.Variable == name].set_index("Level")["Pure premium"]


def test_it_is_nearer_the_truth_than_bands_and_ignores_noise():
    (data, _), (new, truth) = made_up(0), made_up(1)
    terms = "band(age) + band(bonus) + make + band(noise) + band(long) + band(lat)"
    banded = tariff(data, f"claims ~ {terms}", "cost ~ 1", exposure="exposure")
    errors = [np.std(np.log(frequencies(result, new) / truth)) for result in (fitted(), banded)]
    assert errors[0] < 0.6 * errors[1]
    assert set(fitted().table("drivers")["Variable"][:3]) == {"age", "bonus", "long:lat"}
    assert data.exposure @ frequencies(fitted(), data) == pytest.approx(data.claims.sum())
    assert fitted().status == "OK"


def test_zones_are_few_and_dearest_in_town():
    table = fitted().to_frame().query("Variable == 'long:lat'").dropna(subset="Note")
    assert table.groupby("Note")["Pure premium"].nunique().tolist() == [1] * 15
    rows = {"age": [40] * 2, "bonus": [1] * 2, "make": ["M1"] * 2, "noise": [0] * 2, "long": [4, 2], "lat": [50, 49]}
    town, country = fitted().plan.premiums(rows)
    assert 1.5 < town / country < np.exp(0.8) * 1.1


def test_the_saved_tables_give_the_same_premiums():
    new = made_up(1, 500)[0]
    scored = tariff_score(as_saved(fitted().table()), new)
    assert scored.table()["Pure premium"] == pytest.approx(fitted().plan.premiums(new))


def test_blanks_have_a_level_of_their_own_and_unseen_levels_take_it():
    data = made_up(0, 5000)[0]
    blank = data.index % 5 == 0
    data = data.assign(age=data.age.mask(blank), claims=data.claims * (1 + blank), make=data.make.mask(data.index < 9))
    result = automatic(data, "age + make")
    assert premiums(result, "age")["Unknown"] > 0
    rates = frequencies(result, data)
    assert rates[blank].mean() / rates[~blank].mean() == pytest.approx(2, rel=0.2)
    scored = tariff_score(as_saved(result.table()), {"age": [40, 40], "make": ["Other", None]})
    assert len(set(scored.table()["Pure premium"])) == 1
    assert 'lack Other in "make" (row 2)' in scored.status


def test_monotone_and_fixed_hold_exactly():
    data = made_up(2, 3000)[0]
    result = automatic(data, "age + bonus + make", monotone={"age": "down", "bonus": "up"}, fixed={"make:M3": 1.5})
    assert (np.diff(premiums(result, "age").iloc[:-1]) <= 1e-12).all()
    assert (np.diff(premiums(result, "bonus").iloc[:-1]) >= -1e-12).all()
    assert premiums(result, "make")["M3"] == pytest.approx(1.5)
    with pytest.raises(InputError, match="not a number or a set of bands"):
        automatic(data, "make", monotone={"make": "up"})
    with pytest.raises(InputError, match="go against monotone"):
        automatic(data, "bonus", monotone={"bonus": "up"}, fixed={"bonus:5": 0.5})


@pytest.mark.parametrize("power", [1, 2])
def test_the_solver_finds_the_constrained_optimum_that_scipy_finds(power):
    rng = np.random.default_rng(0)
    codes, weights = rng.integers(0, 5, 200), rng.uniform(0.5, 2, 200)
    y, held, rising = rng.gamma(3, np.array([1, 2, 1.2, 3, 2.5])[codes]), 4 * np.eye(5), np.diff(np.eye(5), axis=0)

    def loss(x):
        linear = x[0] + x[1:][codes]
        misfit = np.exp(linear) - y * linear if power == 1 else y * np.exp(-linear) + linear
        return (weights @ misfit + x[1:] @ held @ x[1:] / 2) / 200

    peer = minimize(loss, np.zeros(6), constraints={"type": "ineq", "fun": lambda x: rising @ x[1:]}, tol=1e-13).x
    found = fit_penalised([Block(codes, (), (), held, rising)], y, weights, power, 0)
    assert [found.intercept, *found.values[0]] == pytest.approx(peer, abs=1e-4)


def test_on_belgian_policies_it_beats_five_bands_by_a_sixth():
    """The comparison with gradient boosting is in benchmarks/auto_tariff.py."""
    data = pd.read_csv(public("be_mtpl_1997.csv.gz"))
    held, numbers = np.random.default_rng(0).random(len(data)) < 0.25, ["ageph", "bm", "power", "agec", "long", "lat"]
    test, gains = data[held], []
    for auto in (True, False):
        terms = " + ".join([*(name if auto else f"band({name})" for name in numbers), "coverage + fuel"])
        result = tariff(data[~held], f"nclaims ~ {terms}", "amount ~ 1", exposure="expo", auto=auto)
        rates, flat = frequencies(result, test), test.nclaims.sum() / test.expo.sum()
        gains.append(test.nclaims @ np.log(rates / flat) - test.expo @ (rates - flat))
    assert gains[0] > gains[1] * 7 / 6
