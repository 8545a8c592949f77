"""A made-up portfolio with known effects. `python -m tests.pricing.glm.portfolio` rewrites the example file."""

import numpy as np
import pandas as pd

from tests.support import EXAMPLES

FREQUENCY = {"Centre": 1.0, "East": 0.7, "North": 1.4, "South": 1.1}
COST = {"Basic": 1.0, "Full": 1.8, "Standard": 1.3}


def portfolio(rows=400, seed=7):
    """Zero-inflated negative binomial counts (alpha 0.3) and gamma costs (shape 1.5)."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "age": rng.integers(18, 80, rows),
            "sex": rng.choice(["F", "M"], rows),
            "region": rng.choice(list(FREQUENCY), rows, p=[0.35, 0.2, 0.25, 0.2]),
            "cover": rng.choice(list(COST), rows),
            "exposure": np.minimum(rng.uniform(0.2, 1.6, rows), 1).round(2),
        }
    )
    mean = 2 * frame.exposure * frame.region.map(FREQUENCY) * np.exp(0.015 * (frame.age - 45))
    extra_zero = rng.random(rows) < np.where(frame.cover == "Basic", 0.35, 0.15)
    frame["claims"] = rng.poisson(mean * rng.gamma(1 / 0.3, 0.3, rows)) * ~extra_zero
    unit_cost = 400 * frame.cover.map(COST) * np.where(frame.sex == "M", 1.15, 1)
    frame["cost"] = rng.gamma(1.5 * frame.claims, unit_cost / 1.5).round(2)
    return frame


if __name__ == "__main__":
    portfolio().to_csv(EXAMPLES / "synthetic_policies.csv", index=False, lineterminator="\n")
