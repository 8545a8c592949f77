"""The automatic tariff beside gradient boosting and five equal bands, on two public motor portfolios.

The score is the share of hold-out Poisson deviance explained, over five random splits of 75% and 25%. Boosting is
scikit-learn's, with early stopping; the best of three settings is taken, on the hold-outs themselves.
"""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.metrics import d2_tweedie_score

from benchmarks.timing import machine
from tests.support import PUBLIC
from xl_actuarial.core.data import as_data
from xl_actuarial.pricing.tariff.build import tariff
from xl_actuarial.pricing.tariff.columns import column_roles, usual_threshold

SPLITS, LEAST_SHARE, MOST_SECONDS = 5, 0.97, 60
BOOSTERS = (
    {"learning_rate": 0.1, "max_leaf_nodes": 31},
    {"learning_rate": 0.05, "max_leaf_nodes": 15, "min_samples_leaf": 200},
    {"learning_rate": 0.05, "max_leaf_nodes": 6, "min_samples_leaf": 200},
)


def ours(train: pd.DataFrame, test: pd.DataFrame, auto: bool) -> np.ndarray:
    """As `price` does, with or without --auto."""
    data = as_data(train)
    roles = column_roles(data, auto=auto)
    threshold = usual_threshold(data.numbers(roles.count), data.numbers(roles.cost))
    formulas = (f"{response} ~ {roles.terms}" for response in (roles.count, roles.cost))
    plan = tariff(data, *formulas, exposure=roles.exposure, threshold=threshold, min_claims=10, auto=auto).plan
    return plan.rates(plan.codes(as_data(test), unseen_as_base=True), len(test))["Frequency"]


def scores(frame: pd.DataFrame) -> pd.DataFrame:
    roles = column_roles(as_data(frame))
    exposure, rate = frame[roles.exposure], frame[roles.count] / frame[roles.exposure]
    features = frame.drop(columns=["id", roles.exposure, roles.count, roles.cost], errors="ignore")
    features = features.astype(dict.fromkeys(features.select_dtypes(exclude="number"), "category"))
    rows = []
    for seed in range(SPLITS):
        held = np.random.default_rng(seed).random(len(frame)) < 0.25
        predicted = {name: ours(frame[~held], frame[held], name == "automatic") for name in ("automatic", "five bands")}
        for number, settings in enumerate(BOOSTERS, 1):
            booster = HistGradientBoostingRegressor(
                loss="poisson", max_iter=1000, n_iter_no_change=30, early_stopping=True, random_state=seed, **settings
            )
            booster.fit(features[~held], rate[~held], sample_weight=exposure[~held])
            predicted[f"boosting {number}"] = booster.predict(features[held])
        rows.append(
            {
                name: d2_tweedie_score(rate[held], values, sample_weight=exposure[held], power=1)
                for name, values in predicted.items()
            }
        )
    return pd.DataFrame(rows)


def main() -> None:
    print(machine())
    means = {}
    for name in ("be_mtpl_1997.csv.gz", "data_car.csv"):
        found = scores(pd.read_csv(PUBLIC / name))
        means[name] = found.mean()
        print(name, (100 * found.agg(["mean", "std"])).round(3).to_string(), sep="\n")
    belgian, car = means.values()
    share = belgian["automatic"] / belgian.filter(like="boosting").max()
    with TemporaryDirectory() as folder:
        policies = Path(folder) / "policies.csv"
        pd.read_csv(PUBLIC / "be_mtpl_1997.csv.gz").to_csv(policies, index=False)
        command = [sys.executable, "-m", "xl_actuarial", "price", policies, "--auto", "-o", Path(folder) / "t.xlsx"]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - start
    print(f"{share:.1%} of the best boosting; price --auto with its cross-validation and workbook: {seconds:.0f} s")
    if share < LEAST_SHARE or car["automatic"] < car["five bands"] or seconds > MOST_SECONDS:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
