"""Writes the synthetic examples of the accounting functions: python -m tests.reserving.accounts_examples."""

import numpy as np

from tests.support import EXAMPLES


def write_examples():
    years = np.array([1, 2, 3, 5, 7, 10, 15, 20])
    curve = np.column_stack([years, 0.035 - 0.015 * np.exp(-years / 5)])
    np.savetxt(
        EXAMPLES / "synthetic_yield_curve.csv", curve, ["%d", "%.4f"], ",", header="Years,Spot rate", comments=""
    )
    draws = np.random.default_rng(1).lognormal(np.log([9000, 4000, 1500]), [0.12, 0.22, 0.26], (300, 3))
    path = EXAMPLES / "synthetic_segment_simulations.csv"
    np.savetxt(path, draws, "%.0f", ",", header="Motor,Liability,Fire", comments="")


if __name__ == "__main__":
    write_examples()
