"""A seeded, synthetic portfolio with known parameters. Run as a module, it writes the example files."""

import csv
from typing import Any

import numpy as np

from xl_actuarial.core.data import DAY, Data
from xl_actuarial.core.resources import resource_folder
from xl_actuarial.core.rows import year_of
from xl_actuarial.health.cover import covered_share, split_by_year
from xl_actuarial.health.topup.cover.grid import BenefitGrid

TRUTH = {
    "gp_visit": {"frequency": 1.5, "cost": 28.0, "log_variance": 0.04},
    "dental_prosthesis": {"frequency": 0.3, "cost": 430.0, "log_variance": 0.16},
    "frame_and_lenses": {"frequency": 0.4, "cost": 260.0, "log_variance": 0.2},
}
"""For a man under 45 outside Paris with no top-up."""
ALPHA, WOMAN, FROM_45, CHILD, PARIS_COST = 0.5, 1.25, 1.4, 0.7, 1.15
TOPUP_FREQUENCY = {"none": 1.0, "low": 1.2, "medium": 1.5}
TOPUP_COST = {"none": 1.0, "low": 1.05, "medium": 1.15}
_WORDINGS = {
    ("Essential", "base"): ("100% BR including state refund", "300% BR including state refund", "200 EUR per year"),
    ("Comfort", "base"): ("150% BR including state refund", "450% BR including state refund", "350 EUR per year"),
    ("Option 1", "topup"): ("50% BR", "75% BR", "100 EUR per year"),
    ("Option 2", "topup"): ("100% BR", "175% BR", "200 EUR per year"),
}


def topup_sample(families: int = 1500, seed: int = 0) -> dict[str, Data]:
    """Members, claims and grid for 2012-2013, with a few faulty rows at the end of the first two."""
    rng = np.random.default_rng(seed)
    lines = [
        (product, layer, benefit, text, *((10, 0.6, "optical") if benefit == "frame_and_lenses" else (None,) * 3))
        for (product, layer), texts in _WORDINGS.items()
        for benefit, text in zip(TRUTH, texts, strict=True)
    ]
    headers = ("product", "layer", "benefit", "wording", "tariff", "state_rate", "family")
    grid = Data({header: [line[at] for line in lines] for at, header in enumerate(headers)})
    members = _members(rng, families)
    claims = _claims(rng, members, BenefitGrid(grid, None, None, None))
    for columns, copied in ((members, [0, 1]), (claims, [0, 1, 2])):
        columns.update({name: np.append(values, values[copied]) for name, values in columns.items()})
    members["member"][-1], members["end"][-1] = members["member"].max() + 1, members["start"][-1] - 30 * DAY
    claims["claim"][-2:] += len(claims["claim"])
    claims["benefit"][-2], claims["cost"][-1] = "spa", 0
    return {"members": Data(members), "claims": Data(claims), "grid": grid}


def _members(rng: np.random.Generator, families: int) -> dict[str, Any]:
    sizes = rng.choice([1, 2, 3], families, p=[0.45, 0.25, 0.3])
    family = np.repeat(np.arange(families), sizes)
    rank, size = np.arange(len(family)) - np.searchsorted(family, family), len(family)
    age = np.where(rank == 2, rng.uniform(1, 17, size), rng.uniform(20, 63, size))

    def shared(choices: list[Any], shares: list[float]) -> Any:
        return rng.choice(np.array(choices, object), families, p=shares)[family]

    return {
        "member": np.arange(1, size + 1),
        "family": family + 1,
        "relationship": np.array(["member", "spouse", "child"], object)[rank],
        "sex": rng.choice(np.array(["F", "M"], object), size),
        "birth_date": np.datetime64("2012-01-01") - (365.25 * age).astype(int),
        "start": np.datetime64("2012-01-01") + (rng.integers(0, 500, families) * (rng.random(families) < 0.2))[family],
        "end": np.full(size, np.datetime64("2013-12-31")),
        "base": shared(["Essential", "Comfort"], [0.5, 0.5]),
        "topup": shared([None, "Option 1", "Option 2"], [0.5, 0.25, 0.25]),
        "status": shared(["manager", "non_manager"], [0.3, 0.7]),
        "department": shared(["75", "13", "35"], [0.3, 0.3, 0.4]),
        "own_cover": np.where((rank == 1) & (rng.random(size) < 0.4), "yes", "no").astype(object),
    }


def _claims(rng: np.random.Generator, members: dict[str, Any], grid: BenefitGrid) -> dict[str, Any]:
    person, start, end = split_by_year(members["start"], members["end"])
    years, child = year_of(start), members["relationship"][person] == "child"
    older = years - year_of(members["birth_date"][person]) >= 45
    profile = np.where(child, CHILD, np.where(members["sex"][person] == "F", WOMAN, 1) * np.where(older, FROM_45, 1))
    parts = []
    for benefit, truth in TRUTH.items():
        tiers = [grid.tier(name or "none", benefit) for name in members["topup"][person]]
        rate = truth["frequency"] * profile * [TOPUP_FREQUENCY[tier] for tier in tiers]
        mean = truth["cost"] * np.where(members["department"][person] == "75", PARIS_COST, 1)
        mean *= [TOPUP_COST[tier] for tier in tiers]
        counts = rng.poisson(rate * covered_share(start, end, years) * rng.gamma(1 / ALPHA, ALPHA, len(rate)))
        at = np.repeat(np.arange(len(rate)), counts)
        cost = rng.lognormal(np.log(mean[at]) - truth["log_variance"] / 2, truth["log_variance"] ** 0.5).round(2)
        days = start[at] + rng.integers(0, (end - start).astype(int)[at] + 1)
        parts.append((members["member"][person[at]], np.full(len(at), benefit, object), days, cost))
    columns = dict(
        zip(("member", "benefit", "date", "cost"), map(np.concatenate, zip(*parts, strict=True)), strict=True)
    )
    return {"claim": np.arange(1, len(columns["cost"]) + 1), **columns}


def write_examples() -> None:
    for name, data in topup_sample(families=60, seed=1).items():
        with (resource_folder("examples") / f"synthetic_topup_{name}.csv").open("w", encoding="utf-8") as file:
            rows = ([data.cell(header, row) for header in data.names] for row in range(len(data)))
            csv.writer(file, lineterminator="\n").writerows([data.names, *rows])


if __name__ == "__main__":
    write_examples()
