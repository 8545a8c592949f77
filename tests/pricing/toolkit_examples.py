"""Writes the synthetic example files of the pricing toolkit: `python -m tests.pricing.toolkit_examples`."""

import numpy as np
import pandas as pd

from tests.support import EXAMPLES
from xl_actuarial.pricing.segment.bands import Bands, bands_table


def insured(rng, size=400):
    """The frequency doubles after 45, and is higher in the north and the east."""
    age, region = rng.integers(20, 70, size), rng.choice(["north", "south", "east", "west"], size)
    exposure = np.minimum(rng.uniform(0.2, 2, size), 1).round(2)
    rate = 1.2 * np.where(age > 45, 2.2, 1) * np.where(np.isin(region, ["north", "east"]), 1.8, 1)
    claims = rng.poisson(rate * exposure * rng.gamma(6, 1 / 6, size) * (rng.random(size) > 0.12))
    return {
        "age": age,
        "sex": rng.choice(["F", "M"], size),
        "region": region,
        "cover": rng.choice(["basic", "full"], size),
        "family_size": 1 + rng.poisson(age / 30),
        "exposure": exposure,
        "premium": (exposure * (200 + 20 * age)).round(),
        "claims": claims,
        "amount": rng.gamma(2 * claims, 110 + age).round(),
    }


def loss_sizes(rng, size=400):
    """Lognormal costs; those of fire have a generalised Pareto tail of shape 0.4 above 20,000."""
    body, tail = rng.lognormal(9.2, 0.9, size), 20_000 + 15_000 * rng.pareto(2.5, size) / 0.4
    return {"fire": np.where(body > 20_000, tail, body).round(), "water": rng.lognormal(8.5, 0.6, size).round()}


def schemes(rng):
    rows = []
    for sector, level in (("building", 3400), ("retail", 2300), ("services", 2800)):
        for number in range(1, 5):
            mean, size = rng.normal(level, 250), rng.lognormal(3.5, 1)
            for year in range(2020 + number // 4, 2025):
                heads = int(3 + size * rng.uniform(0.9, 1.1))
                rows.append((sector, f"{sector}_{number}", year, round(rng.normal(mean, 3000 / heads**0.5)), heads))
    return pd.DataFrame(rows, columns=["sector", "scheme", "year", "cost_per_head", "headcount"])


def age_curve(rng):
    age = np.arange(20, 66)
    exposure = rng.integers(80, 400, len(age))
    frequency = rng.poisson(exposure * (0.3 + 0.0004 * (age - 25) ** 2)) / exposure
    return {"age": age, "exposure": exposure, "frequency": frequency.round(4)}


def insured_bands(_):
    regions = Bands.of_groups("region", [["east", "north"], ["south", "west"]])
    return bands_table([Bands.of_cuts("age", [30, 45]), regions]).to_frame()


if __name__ == "__main__":
    for make in (insured, loss_sizes, schemes, age_curve, insured_bands):
        frame = pd.DataFrame(make(np.random.default_rng(5)))
        frame.to_csv(
            EXAMPLES / f"synthetic_{make.__name__}.csv", index=False, float_format="%.10g", lineterminator="\n"
        )
