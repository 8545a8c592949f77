"""A synthetic health portfolio with known parameters and a few faulty rows. No figure in it is real."""

import csv
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.resources import resource_folder
from xl_actuarial.core.rows import year_of
from xl_actuarial.core.types import Vector
from xl_actuarial.health.cover import DAY, age_on, covered_share, days_covered, split_by_year

Columns: TypeAlias = dict[str, Any]
FIRST_DAY, LAST_DAY = np.datetime64("2021-01-01"), np.datetime64("2023-12-31")
EXTRA_ZEROS, ALPHA, GAMMA_SHAPE, TAIL_SHAPE = 0.3, 0.4, 4.0, 0.25
AGE_CUTS, AGE_FREQUENCY, AGE_COST = (17, 44), np.array([0.7, 1.0, 1.7]), np.array([0.8, 1.0, 1.25])
FEMALE_FREQUENCY, RATES, LOADING = 1.3, np.array([0.7, 0.8, 0.9]), 1.15


@dataclass(frozen=True)
class Truth:
    """A man of 18 to 44 refunded at 80%. Large claims are the threshold plus a generalised Pareto excess."""

    names: tuple[str, ...]
    frequency: float
    cost: float
    threshold: float
    large_frequency: float
    scale: float

    @property
    def large_premium(self) -> float:
        return self.large_frequency * (self.threshold + self.scale / (1 - TAIL_SHAPE))


TRUTH = (
    Truth(("drugs",), 2.0, 300, 2_000, 0.03, 1_200),
    Truth(("consultation",), 1.4, 150, 1_000, 0.02, 300),
    Truth(("laboratory", "hospital", "optical", "dental"), 0.9, 700, 5_000, 0.025, 4_000),
)


def health_sample(size: int = 3000, seed: int = 1, *, faults: bool = True) -> dict[str, Data]:
    """`size` people over three years, one row a year each, their claims, and a market of five companies."""
    rng = np.random.default_rng(seed)
    members, start, end = _members(rng, size)
    exposure = covered_share(start, end, members["year"])
    band = np.searchsorted(AGE_CUTS, np.maximum(age_on(members["birth_date"], start), 0))
    frequency = AGE_FREQUENCY[band] * np.where(members["sex"] == "F", FEMALE_FREQUENCY, 1)
    cost = AGE_COST[band] * members["reimbursement_rate"] / 0.8
    ordinary = (1 - EXTRA_ZEROS) * frequency * cost * sum(truth.frequency * truth.cost for truth in TRUTH)
    pure = ordinary + sum(truth.large_premium for truth in TRUTH)
    # The tariff charged follows the risk only in part, so that some classes lose money.
    members["premium"] = np.round(LOADING * exposure * (0.7 * pure + 0.3 * pure.mean()))
    drawn = [_claims(rng, truth, exposure, frequency, cost) for truth in TRUTH]
    row, benefit, amount = map(np.concatenate, zip(*drawn, strict=True))
    days = start[row] + (rng.random(len(row)) * days_covered(start, end)[row]).astype(int) * DAY
    order = np.argsort(days, kind="stable")
    claims = {"policy": members["policy"][row], "member": members["member"][row], "date": days}
    claims = {name: column[order] for name, column in (claims | {"benefit": benefit, "amount": amount}).items()}
    if faults:
        _spoil(members, claims)
    return {"members": Data(members), "claims": Data(claims), "market": _market(rng)}


def _members(rng: np.random.Generator, size: int) -> tuple[Columns, Any, Any]:
    age, policy = rng.uniform(1, 68, size), rng.integers(0, 12, size)
    joins = FIRST_DAY + rng.integers(0, 900, size) * (rng.random(size) < 0.25) * DAY
    leaves = np.where(rng.random(size) < 0.2, np.minimum(joins + rng.integers(60, 900, size) * DAY, LAST_DAY), LAST_DAY)
    relationship = np.where(age < 20, "child", rng.choice(["insured", "spouse"], size, p=[0.6, 0.4]))
    status = rng.choice(["single", "married", "widowed", "divorced"], size, p=[0.25, 0.6, 0.05, 0.1])
    people = {
        "policy": 101 + policy,
        "member": 1 + np.arange(size),
        "birth_date": FIRST_DAY - (365.25 * age).astype(int) * DAY,
        "sex": rng.choice(["F", "M"], size),
        "relationship": relationship,
        "marital_status": np.select([age < 20, relationship == "spouse"], ["single", "married"], status),
        "reimbursement_rate": RATES[policy % 3],
        "category": rng.choice(["manager", "employee"], size, p=[0.3, 0.7]),
        "occupation": rng.choice(["office", "industry", "trade", "transport"], size),
    }
    person, start, end = split_by_year(joins, leaves)
    columns = {name: column[person] for name, column in people.items()}
    return {"year": year_of(start), **columns, "start": start.copy(), "end": end.copy()}, start, end


def _claims(
    rng: np.random.Generator, truth: Truth, exposure: Vector, frequency: Vector, cost: Vector
) -> tuple[Any, Any, Vector]:
    size = len(exposure)
    mean = truth.frequency * frequency * exposure * rng.gamma(1 / ALPHA, ALPHA, size)
    ordinary = np.repeat(np.arange(size), rng.poisson(mean) * (rng.random(size) >= EXTRA_ZEROS))
    large = np.repeat(np.arange(size), rng.poisson(truth.large_frequency * exposure))
    small = np.minimum(rng.gamma(GAMMA_SHAPE, truth.cost * cost[ordinary] / GAMMA_SHAPE), truth.threshold)
    excess = truth.scale / TAIL_SHAPE * ((1 - rng.random(len(large))) ** -TAIL_SHAPE - 1)
    amount = np.round(np.concatenate([small, truth.threshold + 0.01 + excess]), 2)
    return np.concatenate([ordinary, large]), rng.choice(truth.names, len(amount)), amount


def _spoil(members: Columns, claims: Columns) -> None:
    """A reversed cover, a birth in 1890; a negative and a nil amount, an unknown benefit and member; two duplicates."""
    members["end"][3] = members["start"][3] - 30 * DAY
    members["birth_date"][10] = np.datetime64("1890-05-17")
    claims["amount"][[4, 9]] = -claims["amount"][4], 0
    claims["benefit"][14], claims["member"][19] = "spa", 9_999_999
    for columns in (members, claims):
        columns.update({name: np.append(column, column[24:25]) for name, column in columns.items()})


def _market(rng: np.random.Generator) -> Data:
    premiums = np.array([420, 310, 260, 120, 60]) * 1000 * np.cumprod(rng.normal(1.05, 0.06, (6, 5)), axis=0)
    names = Factor.of([f"Company {letter}" for letter in "ABCDE"] + ["Market"])
    by_year = {str(2018 + at): np.append(row, row.sum()) for at, row in enumerate(np.round(premiums))}
    return Data({"company": names, **by_year})


def write_examples() -> None:
    for name, data in health_sample(size=70, seed=2).items():
        path = resource_folder("examples") / f"synthetic_health_{name}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            rows = ([data.cell(header, row) for header in data.names] for row in range(len(data)))
            csv.writer(file, lineterminator="\n").writerows([data.names, *rows])


if __name__ == "__main__":
    write_examples()
