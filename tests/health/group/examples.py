"""Writes examples/synthetic_group_*.csv: python -m tests.health.group.examples"""

import csv

from tests.support import EXAMPLES
from xl_actuarial.functions.evaluation import shown
from xl_actuarial.health.group.grid import group_grid
from xl_actuarial.health.group.sample import group_health_sample


def cells(data):
    return [data.names, *([data.cell(name, row) for name in data.names] for row in range(len(data)))]


def example_files():
    small, full = group_health_sample(policies=8, employees=4), group_health_sample()
    fitted = group_grid(full["members"], full["claims"], full["cover"], age_bands=[0, 10, 20, 30, 40, 50])
    files = {name: cells(data) for name, data in small.items()}
    files |= {"grid": shown(fitted.table(), "en"), "points": shown(fitted.table("cover_points"), "en")}
    files["history"] = shown(fitted.table("history"), "en")[:161]
    return {
        name: [[f"{round(cell, 2):.10g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
        for name, rows in files.items()
    }


if __name__ == "__main__":
    for name, rows in example_files().items():
        with open(EXAMPLES / f"synthetic_group_{name}.csv", "w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
