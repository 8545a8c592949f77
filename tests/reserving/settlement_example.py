"""The synthetic Berquist-Sherman triangles. `python -m tests.reserving.settlement_example` rewrites them."""

import numpy as np

from tests.support import EXAMPLES


def example_files():
    """{file name: text}: severity grows 4% a year; of late, claims close faster and reserves are raised."""
    rng, origin, age = np.random.default_rng(1977), np.arange(8)[:, None], np.arange(8)
    counts = rng.poisson(2000 * 1.03**origin)
    severity = 9000 * 1.04**origin * rng.lognormal(0, 0.02, (8, 1))
    recent = np.maximum(origin + age - 5, 0)
    reported = np.round(counts * (1 - 0.15 * 0.3**age))
    closed = np.round(counts * (1 - 0.6 ** (age + 1 + 0.15 * recent)))
    paid = counts * severity * (closed / counts) ** 1.6
    case = (counts * severity - paid) * (reported - closed) / (counts - closed) * (0.75 + 0.1 * recent)
    files = {}
    for name, values in {"paid": paid, "incurred": paid + case, "closed": closed, "reported": reported}.items():
        rows = [[2017 + i, *(f"{value:.0f}" for value in values[i, : 8 - i]), *[""] * i] for i in range(8)]
        lines = [",".join(map(str, row)) + "\n" for row in (["origin", *range(1, 9)], *rows)]
        files[f"synthetic_settlement_{name}.csv"] = "".join(lines)
    return files


if __name__ == "__main__":
    for name, text in example_files().items():
        (EXAMPLES / name).write_text(text, encoding="utf-8")
