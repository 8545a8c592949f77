"""Timing and memory helpers for the benchmarks, which compare with a peer in one run."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parent.parent
PUBLIC = Path(os.environ.get("XL_ACTUARIAL_PUBLIC_DATA", ROOT.parent / "shared" / "data" / "public"))


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """The median time of `repeats` runs, after one to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def run_python(code: str) -> str:
    """What a new Python process prints."""
    return subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True, capture_output=True, text=True).stdout


def machine() -> str:
    return f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
