"""A million synthetic claim rows through `xl-actuarial health`, from CSV files to the workbook: time and memory."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.timing import machine, run_python
from xl_actuarial.core.data import Data, Factor
from xl_actuarial.health.profitability.sample import health_sample

PEOPLE, MOST_BYTES = 102_000, 2e9

# On Linux, ru_maxrss would start from the size of this process, so the child reads its own high-water mark.
CHILD = """
import pathlib, re, sys, time
start = time.perf_counter()
from xl_actuarial.cli.main import main
main({arguments!r}, standalone_mode=False)
if sys.platform == "linux":
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
elif sys.platform == "win32":
    peak = __import__("psutil").Process().memory_info().peak_wset
else:
    peak = __import__("resource").getrusage(0).ru_maxrss
print(time.perf_counter() - start, time.process_time(), peak)
"""


def write_csv(data: Data, path: Path) -> None:
    columns = {name: values.labels() if isinstance(values, Factor) else values for name, values in data.columns.items()}
    pd.DataFrame(columns).to_csv(path, index=False, float_format="%.10g")


def main() -> None:
    sample = health_sample(PEOPLE)
    with TemporaryDirectory() as folder:
        arguments = ["health", "-o", str(Path(folder) / "study.xlsx")]
        for name in ("members", "claims"):
            write_csv(sample[name], Path(folder) / f"{name}.csv")
            arguments += [f"--{name}", str(Path(folder) / f"{name}.csv")]
        *printed, measures = run_python(CHILD.format(arguments=arguments)).splitlines()
    seconds, cpu, peak = map(float, measures.split())
    print(machine(), *printed, sep="\n")
    print(f"{len(sample['claims']):,} claim rows and {len(sample['members']):,} member rows")
    print(f"{seconds:.1f} s ({cpu:.1f} s of CPU), peak {peak / 1e6:,.0f} MB against {MOST_BYTES / 1e6:,.0f} MB")
    if peak > MOST_BYTES:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
