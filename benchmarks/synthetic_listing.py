"""Seeded synthetic claims. `python -m benchmarks.synthetic_listing` rewrites the example files made from them."""

import numpy as np
import pandas as pd

from benchmarks.timing import ROOT
from xl_actuarial.inputs.listings.build import build_triangle

VALUATION = np.datetime64("2024-12-31")


def synthetic_listing(claims: int, years: int, seed: int = 1, first_claim: int = 1) -> pd.DataFrame:
    """Up to four rows per claim, in the order of their dates: its opening, then payments until it closes."""
    rng = np.random.default_rng(seed)
    start = np.datetime64(f"{2025 - years}-01-01")
    accident = start + rng.integers(0, (VALUATION - start).astype(int) + 1, claims)
    dates = accident[:, None] + rng.exponential([30, 120, 250, 400], (claims, 4)).cumsum(axis=1).astype(int)
    cost = rng.lognormal(8.5, 0.9, (claims, 1))
    paid = cost * np.column_stack([np.zeros(claims), rng.dirichlet([4, 3, 2], claims)])
    reserve = (cost - paid.cumsum(axis=1)).clip(min=0) * rng.lognormal(-0.05, 0.25, (claims, 4))
    frame = pd.DataFrame(
        {
            "claim_id": np.repeat(first_claim + np.arange(claims), 4),
            "line": np.repeat(rng.choice(["Motor", "Home", "Liability"], claims, p=[0.5, 0.3, 0.2]), 4),
            "accident_date": np.repeat(accident, 4),
            "transaction_date": dates.ravel(),
            "paid": paid.ravel().round(2),
            "case_reserve": reserve.ravel().round(2),
        }
    )
    return frame[frame.transaction_date <= VALUATION].sort_values("transaction_date", kind="stable", ignore_index=True)


def main() -> None:
    folder = ROOT / "examples"
    listing = synthetic_listing(90, 6, seed=3, first_claim=1001).drop_duplicates(
        ["claim_id", "transaction_date"], keep="last"
    )
    listing.to_csv(folder / "synthetic_claims_listing.csv", index=False, lineterminator="\n")
    triangle = build_triangle(synthetic_listing(3000, 3), grain="quarterly").triangle
    for name, values in (("paid", triangle.values), ("increments", triangle.increments)):
        table = triangle.table(values).to_frame()
        table.to_csv(folder / f"synthetic_quarterly_{name}.csv", index=False, float_format="%.2f", lineterminator="\n")


if __name__ == "__main__":
    main()
