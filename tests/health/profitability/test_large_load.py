"""100 children and 100 seniors have a claim of 100 each, and ten seniors one of 5,000."""

import numpy as np
import pandas as pd
import pytest

from xl_actuarial import health_loss_ratios, health_pure_premium
from xl_actuarial.reports.health.profitability import run_study

MEMBERS = pd.DataFrame({"member": range(200), "year": 2023, "age": [10] * 100 + [70] * 100, "sex": ["F", "M"] * 100})
OPTIONS = {"threshold": 1000, "large_cost": "observed"}


def claims(large):
    amounts = [100] * 200 + [5000] * len(large)
    return pd.DataFrame({"member": [*range(200), *large], "year": 2023, "benefit": "drugs", "amount": amounts})


def by_age(result):
    return result.table("classes")["Pure premium"][:2]


def test_each_class_pays_for_its_own_large_claims():
    result = health_pure_premium(MEMBERS, claims(range(100, 110)), large_load="class", **OPTIONS)
    assert (by_age(result), result.number("premium")) == (pytest.approx([100, 600]), pytest.approx(350))
    assert by_age(run_study(MEMBERS, claims(range(100, 110)), options=OPTIONS).premium) == pytest.approx([100, 600])


def test_a_flat_load_far_from_experience_is_a_warning():
    result = health_pure_premium(MEMBERS, claims(range(100, 110)), **OPTIONS)
    assert by_age(result) == pytest.approx([350, 350])
    assert "flat_large_load" in [note.code for note in result.warnings]


def test_chance_alone_seldom_moves_the_load():
    moved = 0
    for seed in range(20):
        data = claims(np.random.default_rng(seed).choice(200, 10, replace=False))
        result = health_pure_premium(MEMBERS, data, large_load="class", frequency_family="poisson", **OPTIONS)
        moved += result.table("classes")["Pure premium"] != pytest.approx([350] * 4)
    assert moved <= 2


def test_a_fit_is_never_called_a_loss():
    result = health_loss_ratios(MEMBERS, claims(range(100, 110)), **OPTIONS)
    assert result.table("segments")["Flag"] == ["Below the model", "Above the model", None, None]
    assert result.table()["Flag"] == [None, None]
