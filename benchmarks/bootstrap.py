"""The ODP bootstrap against chainladder-python on the Taylor-Ashe triangle: time, memory, and memory by draws."""

import csv
import sys
import tracemalloc
import warnings
from collections.abc import Callable

from benchmarks.timing import PUBLIC, machine, median_seconds
from xl_actuarial import Triangle
from xl_actuarial.reserving.stochastic.bootstrap import bootstrap

DRAWS = 10_000
LEAST_SPEED_UP = 50
LEAST_MEMORY_RATIO = 10


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most that Python and numpy hold at once during the work, beyond what they held before it."""
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    import chainladder

    warnings.filterwarnings("ignore", module="chainladder")
    with open(PUBLIC / "taylor_ashe.csv", encoding="utf-8", newline="") as file:
        paid = Triangle([[float(cell) for cell in row[1:] if cell] for row in list(csv.reader(file))[1:]])
    same_triangle = chainladder.load_sample("genins")

    def ours() -> float:
        result = bootstrap(paid, draws=DRAWS, residuals="hat")
        result.table("percentiles")
        return float(result.simulations.std())

    def peer() -> float:
        samples = chainladder.BootstrapODPSample(n_sims=DRAWS, random_state=1).fit_transform(same_triangle)
        return float(chainladder.Chainladder().fit(samples).ibnr_.sum("origin").values.std())

    print(f"{machine()}; {DRAWS:,} draws with hat-adjusted residuals and gamma noise")
    seconds, memory = {}, {}
    for name, work, repeats in (("xl-actuarial", ours, 21), ("chainladder", peer, 5)):
        seconds[name], memory[name] = median_seconds(work, repeats), peak_megabytes(work)
        print(f"{name:<13}{seconds[name] * 1000:8.1f} ms {memory[name]:8.1f} MB   standard error {work():,.0f}")
    faster, smaller = (figures["chainladder"] / figures["xl-actuarial"] for figures in (seconds, memory))
    print(f"{faster:.0f} times faster (target {LEAST_SPEED_UP}), {smaller:.0f} times smaller ({LEAST_MEMORY_RATIO})")
    print("\n    Draws   Peak MB   Of which the totals returned")
    for draws in (10_000, 100_000, 1_000_000):
        peak = peak_megabytes(lambda draws=draws: bootstrap(paid, draws=draws))
        print(f"{draws:9,} {peak:9.1f} {draws * 8 / 1e6:9.1f}")
    return int(faster < LEAST_SPEED_UP or smaller < LEAST_MEMORY_RATIO)


if __name__ == "__main__":
    sys.exit(main())
