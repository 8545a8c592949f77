"""From a grid of cells to the Mack table, and from a new process to its first answer, beside chainladder-python."""

import warnings
from functools import partial
from typing import Any

import chainladder as cl
import numpy as np
import pandas as pd

from benchmarks.timing import machine, median_seconds, run_python
from xl_actuarial import evaluate
from xl_actuarial.functions.cache import clear_cache

OUR_START = "from xl_actuarial import evaluate; evaluate('MACK', {grid})"
PEER_START = """
import chainladder as cl, pandas as pd
rows = [(1980 + i, 1980 + i + j, v) for i, row in enumerate({grid}) for j, v in enumerate(row) if v is not None]
frame = pd.DataFrame(rows, columns=["origin", "valued", "paid"])
triangle = cl.Triangle(frame, origin="origin", development="valued", columns="paid", cumulative=True)
cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangle)).summary_.to_frame()
"""


def make_grid(size: int) -> list[list[Any]]:
    rng = np.random.default_rng(size)
    square = rng.gamma(20, 50 * 0.85 ** np.arange(size), (size, size)).cumsum(axis=1).round(2)
    return [[value if i + j < size else None for j, value in enumerate(row)] for i, row in enumerate(square.tolist())]


def ours(grid: list[list[Any]]) -> float:
    clear_cache()
    return evaluate("MACK", grid)[-1][4]


def peer(grid: list[list[Any]]) -> float:
    rows = [(1980 + i, 1980 + i + j, v) for i, row in enumerate(grid) for j, v in enumerate(row) if v is not None]
    frame = pd.DataFrame(rows, columns=["origin", "valued", "paid"])
    triangle = cl.Triangle(frame, origin="origin", development="valued", columns="paid", cumulative=True)
    model = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangle))
    model.summary_.to_frame()
    return float(model.total_mack_std_err_.iloc[0, 0])


def main() -> None:
    warnings.simplefilter("ignore")
    print(machine())
    for size in (10, 40):
        grid = make_grid(size)
        np.testing.assert_allclose(ours(grid), peer(grid), rtol=1e-6)
        own, other = median_seconds(partial(ours, grid), 500), median_seconds(partial(peer, grid), 20)
        print(
            f"Mack {size}x{size}: {own * 1e3:.2f} ms against {other * 1e3:.0f} ms, {other / own:.0f} times faster (80)"
        )
    starts = (partial(run_python, code.format(grid=make_grid(10))) for code in (OUR_START, PEER_START))
    own, other = (median_seconds(start, 7) for start in starts)
    print(f"New process to first answer: {own:.2f} s against {other:.2f} s, {other / own:.1f} times faster")


if __name__ == "__main__":
    main()
