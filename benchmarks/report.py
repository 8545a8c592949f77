"""`xl-actuarial reserve -o` with incurred and premium on synthetic triangles, each in a new process.

`python -m benchmarks.report 600` adds that size, the limit.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import ROOT, machine

TARGET = 4


def write_inputs(folder: Path, size: int) -> list[str]:
    rng, shares = np.random.default_rng(size), np.exp(-4 * np.arange(size) / size)
    paid = rng.gamma(20, 50_000 * shares / shares.sum(), (size, size)).cumsum(axis=1)
    incurred = paid + (paid[:, -1:] - paid) * rng.uniform(0.8, 1, paid.shape)
    tables = {
        name: [["Origin", *range(1, size + 1)], *([i + 1, *row[: size - i].round(2)] for i, row in enumerate(square))]
        for name, square in (("paid", paid), ("incurred", incurred))
    }
    tables["premium"] = [["Origin", "Premium"], *([i + 1, 1_400_000] for i in range(size))]
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return [str(folder / "paid.csv"), *(f"--{name}={folder / name}.csv" for name in ("incurred", "premium"))]


def seconds(size: int, repeats: int) -> tuple[float, float]:
    """The least time on the clock, and of the processor (which Windows does not report for a child)."""
    times = []
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "xl_actuarial", "reserve", *write_inputs(Path(folder), size)]
        for _ in range(repeats):
            start, before = time.perf_counter(), sum(os.times()[2:4])
            subprocess.run([*command, "-o", str(Path(folder) / "out.xlsx")], cwd=ROOT, check=True, capture_output=True)
            times.append((time.perf_counter() - start, sum(os.times()[2:4]) - before))
    clock, cpu = map(min, zip(*times, strict=True))
    print(f"{size} x {size}: {clock:.1f} s ({cpu:.1f} s of CPU)", flush=True)
    return clock, cpu


def main() -> None:
    print(machine())
    small, large = seconds(10, 3), seconds(120, 2)
    print(f"{large[0] / small[0]:.1f} times as long (target {TARGET})")
    for size in sys.argv[1:]:
        seconds(int(size), 1)


if __name__ == "__main__":
    main()
