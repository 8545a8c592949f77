"""A synthetic listing to a triangle: a million rows beside chainladder-python, then ten million from CSV.

`python -m benchmarks.listing quick` leaves out the ten million, which need 600 MB of temporary disk space.
"""

import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import chainladder as cl
import duckdb
import numpy as np
import pandas as pd

from benchmarks.synthetic_listing import synthetic_listing
from benchmarks.timing import machine, median_seconds, run_python
from xl_actuarial.inputs.listings.build import build_triangle
from xl_actuarial.portfolio.listing_files import triangle_from_file

MILLION = 1_000_000
PAYMENTS = ["accident_date", "transaction_date", "paid"]

# On Linux, ru_maxrss would start from the size of this process, so the child reads its own high-water mark.
CHILD = """
import pathlib, re, sys, time
start = time.perf_counter()
from xl_actuarial.portfolio.listing_files import triangle_from_file
rows = triangle_from_file({path!r}).table("reconciliation")["Rows"][0]
seconds = time.perf_counter() - start
if sys.platform == "linux":
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
elif sys.platform == "win32":
    peak = __import__("psutil").Process().memory_info().peak_wset
else:
    peak = __import__("resource").getrusage(0).ru_maxrss
print(rows, seconds, time.process_time(), peak)
"""


def million(part: int) -> pd.DataFrame:
    return synthetic_listing(300_000, 10, seed=part, first_claim=part * MILLION).tail(MILLION)


def write_csv(path: Path, millions: int) -> None:
    piece = path.with_suffix(".part")
    with path.open("wb") as file:
        for part in range(1, millions + 1):
            dates = "* REPLACE (accident_date::DATE AS accident_date, transaction_date::DATE AS transaction_date)"
            duckdb.from_df(million(part)).project(dates).write_csv(str(piece), header=part == 1)
            file.write(piece.read_bytes())


def peer(listing: pd.DataFrame) -> np.ndarray:
    triangle = cl.Triangle(listing, origin=PAYMENTS[0], development=PAYMENTS[1], columns=["paid"], cumulative=False)
    return triangle.grain("OYDY").incr_to_cum().set_backend("numpy").values[0, 0]


def compare(title: str, mine: float, theirs: float) -> None:
    print(f"{title}: xl-actuarial {mine:.3f} s, chainladder {theirs:.3f} s, speed ratio {theirs / mine:.1f}")


def in_new_process(path: Path) -> tuple[float, float]:
    rows, seconds, cpu, peak = map(float, run_python(CHILD.format(path=str(path))).split())
    print(f"{rows:,.0f} rows from CSV, all triangles: {seconds:.1f} s ({cpu:.1f} s of CPU), peak {peak / 1e6:,.0f} MB")
    return seconds, peak


def main() -> None:
    warnings.simplefilter("ignore")
    print(machine())
    listing = million(1)
    payments = listing[PAYMENTS]
    # The peer shows a zero as NaN.
    np.testing.assert_allclose(*np.nan_to_num([build_triangle(payments).triangle.values, peer(payments)]), rtol=1e-9)
    theirs = median_seconds(lambda: peer(payments), 5)
    compare("A million rows in memory (target 2)", median_seconds(lambda: build_triangle(payments), 5), theirs)
    compare(
        "The same, with incurred and counts by claim on our side",
        median_seconds(lambda: build_triangle(listing), 3),
        theirs,
    )
    with TemporaryDirectory() as folder:
        path = Path(folder) / "listing.csv"
        write_csv(path, 1)
        compare(
            "A million rows from CSV, paid only (target 2.5)",
            median_seconds(lambda: triangle_from_file(path, "claim_column=none"), 3),
            median_seconds(lambda: peer(pd.read_csv(path, usecols=PAYMENTS)), 3),
        )
        small, _ = in_new_process(path)
        if "quick" not in sys.argv:
            write_csv(path, 10)
            large, peak = in_new_process(path)
            print(f"Ten million: {large / small:.1f} times as long (target 12), {peak / 1e6:,.0f} MB (target 754)")


if __name__ == "__main__":
    main()
