"""A Poisson GLM with six factors against statsmodels and glum: time, memory and accuracy.

Each fit runs in a new process, from the same DataFrame to coefficients. Memory is the rise in the peak resident size
during the fit. Ours includes the checks, the covariance and the warnings of GLM_FIT; glum computes no covariance.
"""

import json
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.timing import machine, run_python

ROWS = 500_000
PORTFOLIOS = {"usual": (13, 4, 2, 6, 6, 10), "hardly any two rows alike": (40, 30, 20, 12, 10, 8)}
MEGABYTES = 300


def policies(rows: int, sizes: tuple[int, ...]) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"exposure": rng.uniform(0.1, 1, rows)})
    mean = 0.15 * frame["exposure"].to_numpy()
    for index, size in enumerate(sizes):
        codes = rng.integers(0, size, rows)
        mean = mean * rng.lognormal(0, 0.2, size)[codes]
        frame[f"f{index}"] = pd.Categorical.from_codes(codes, [f"level{code:02}" for code in range(size)])
    return frame.assign(claims=rng.poisson(mean))


def ours(frame: pd.DataFrame) -> Any:
    from xl_actuarial.pricing.glm.fit import glm_fit

    return glm_fit(frame, "claims ~ .", exposure="exposure").table("coefficients")["Estimate"]


def glum(frame: pd.DataFrame) -> Any:
    from glum import GeneralizedLinearRegressor

    model = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True, gradient_tol=1e-8)
    model.fit(frame.filter(regex=r"^f\d"), frame["claims"], offset=np.log(frame["exposure"]))
    return [model.intercept_, *model.coef_]


def statsmodels(frame: pd.DataFrame) -> Any:
    import statsmodels.api as sm

    design = sm.add_constant(pd.get_dummies(frame.filter(regex=r"^f\d"), drop_first=True, dtype=float))
    return sm.GLM(frame["claims"], design, sm.families.Poisson(), exposure=frame["exposure"]).fit().params


def report(fit: Callable[[pd.DataFrame], Any], rows: int, sizes: tuple[int, ...], repeats: int) -> None:
    """Print the best time, the memory and the coefficients, after a small fit that pays for the imports."""
    import psutil

    fit(policies(5_000, (3, 2)))
    frame, process, done = policies(rows, sizes), psutil.Process(), threading.Event()
    sizes_seen, times = [process.memory_info().rss], []

    def watch() -> None:
        while not done.wait(0.005):
            sizes_seen.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    for _ in range(repeats):
        start = clock()
        coefficients = fit(frame)
        times.append(clock() - start)
    done.set()
    print(json.dumps([min(times), (max(sizes_seen) - sizes_seen[0]) / 1e6, list(coefficients)]))


def clock() -> float:
    return time.process_time() if "--cpu" in sys.argv else time.perf_counter()


def measure(name: str, rows: int, sizes: tuple[int, ...], repeats: int = 3) -> tuple[float, float, Any]:
    call = f"import sys; sys.argv = {sys.argv}; from benchmarks.glm import *; "
    call += f"report({name}, {rows}, {sizes}, {repeats})"
    seconds, megabytes, coefficients = json.loads(run_python(call))
    return seconds, megabytes, np.array(coefficients)


def main() -> None:
    """--cpu times the processor rather than the clock, for a busy machine."""
    print(machine())
    met = True
    for portfolio, sizes in PORTFOLIOS.items():
        seconds, megabytes, coefficients = measure("ours", ROWS, sizes)
        print(f"\n{ROWS:,} rows, {len(coefficients)} coefficients, {portfolio}")
        print(f"  xl_actuarial {seconds:7.3f} s {megabytes:6.0f} MB")
        met &= megabytes <= MEGABYTES
        # statsmodels would need about 8 GB for the second portfolio.
        for peer, least in {"glum": 1, **({"statsmodels": 10} if portfolio == "usual" else {})}.items():
            theirs, memory, values = measure(peer, ROWS, sizes, 3 if peer == "glum" else 1)
            gap = np.abs(values - coefficients).max()
            print(f"  {peer:12} {theirs:7.3f} s {memory:6.0f} MB  {theirs / seconds:6.1f} x; within {gap:.0e}")
            met &= theirs / seconds >= least and gap < 1e-6
        for rows in (1_500_000, 5_000_000):
            larger, memory, _ = measure("ours", rows, sizes, 1)
            growth = larger / rows / (seconds / ROWS)
            print(f"  {rows:,} rows: {larger:.2f} s, {memory:.0f} MB; time per row is {growth:.2f} x that of {ROWS:,}")
            met &= growth <= 2
    print("\nAll targets are met." if met else "\nA target is missed.")
    sys.exit(not met)


if __name__ == "__main__":
    main()
