"""A synthetic policy file of a million rows to Data, beside pandas.read_csv: CPU time and peak memory."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROWS = 1_000_000
READERS = {
    "xl_actuarial": (
        "from xl_actuarial.inputs.values.context import Context\n"
        "from xl_actuarial.inputs.files.source import read_source\n"
        "from xl_actuarial.inputs.records.reader import read_data\n"
        "total = read_data(read_source(path), 'data', Context()).numbers('cost').sum()"
    ),
    "pandas": "import pandas\ntotal = pandas.read_csv(path, sep=sep, decimal=mark)['cost'].sum()",
}
MEASURED = """import resource, sys, time
path, sep, mark = sys.argv[1:]
{reader}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"{{time.process_time():5.1f}} s {{peak:6.0f}} MB  total {{total:,.2f}}")"""


def write_policies(path: Path, separator: str, mark: str) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        print("policy", "start", "region", "age", "exposure", "claims", "cost", sep=separator, file=file)
        for first in range(0, ROWS, size := 50_000):
            columns = (
                [f"P{number}" for number in range(first, first + size)],
                (np.datetime64("2020-01-01") + rng.integers(1_500, size=size)).tolist(),
                rng.choice(["North", "South", "East", "West"], size).tolist(),
                rng.integers(18, 90, size).tolist(),
                rng.random(size).round(4).tolist(),
                rng.poisson(0.2, size).tolist(),
                rng.gamma(2, 2_000, size).round(2).tolist(),
            )
            lines = (separator.join(map(str, row)).replace(".", mark) + "\n" for row in zip(*columns, strict=True))
            file.writelines(lines)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "policies.csv"
        for separator, mark in (",.", ";,"):
            write_policies(path, separator, mark)
            for name, reader in READERS.items():
                print(f"separator {separator}  {name:13}", end="", flush=True)
                script = MEASURED.format(reader=reader)
                subprocess.run([sys.executable, "-c", script, str(path), separator, mark], check=True)


if __name__ == "__main__":
    main()
