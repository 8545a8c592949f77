"""A seeded synthetic portfolio with known parameters and a few deliberate faults. No figure in it is real.

`python -m xl_actuarial.workers_comp.sample` rewrites the example files.
"""

import csv
from typing import Any

import numpy as np

from xl_actuarial.core.data import DAY, YEAR, Data
from xl_actuarial.core.resources import resource_folder
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.workers_comp.shipped import shipped

Columns = dict[str, Any]

YEARS = np.arange(2005, 2015)
WAGE, WAGE_GROWTH = 32_000, 0.03
FREQUENCY, DISPERSION, COST, SIGMA = 0.07, 0.4, 24_000, 1.2
"""Of building contractors at the base levels: claims a head among policies that claim at all, and 2014 money."""
REGIONS = {"Casablanca": (1.0, 1.0), "Rabat": (0.8, 1.1), "North": (1.2, 0.9), "South": (1.1, 1.25)}
TRADES = {1: (1.4, 1.2), 2: (1.0, 1.0), 3: (0.7, 0.85)}
"""Relativities of frequency and of cost, by region and by sub-activity."""
PAYROLL_BANDS, PAYROLL_COST = (150_000, 350_000), (1.5, 1.25, 1.0)
SENIORITY_BANDS, NEVER_CLAIM = (1, 2, 4), (0.4, 0.3, 0.2, 0.1)
ACTIVITIES = {
    # Weight, frequency relativity, reference rate, risk class, mean deviation.
    "Building": (0.55, 1.0, 0.076, 1, -0.2),
    "Transport": (0.09, 0.8, 0.04, 2, -0.1),
    "Metalwork": (0.09, 0.6, 0.06, 2, -0.15),
    "Food": (0.09, 0.5, 0.032, 3, 0.0),
    "Textiles": (0.09, 0.3, 0.04, 4, -0.25),
    "Offices": (0.09, 0.1, 0.025, 5, -0.3),
}
PAID = np.array([0.07, 0.27, 0.47, 0.63, 0.76, 0.85, 0.92, 0.96, 0.99, 1.0])
INCURRED = np.array([0.68, 0.84, 0.91, 0.95, 0.97, 0.985, 0.995, 1.0, 1.0, 1.0])
REPORTED = np.array([0.85, 0.96, 0.985, 0.995, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0])


def workers_comp_sample(size: int = 3000, seed: int = 1) -> dict[str, Any]:
    """The inputs of the study by name, for `size` employers."""
    rng = np.random.default_rng(seed)
    policies = _policies(rng, size)
    claims, people = _claims(rng, policies)
    reserving = _triangles(rng, policies, claims)
    _spoil(rng, policies, claims)
    activities = [(name, trade, *ACTIVITIES[name][2:4]) for name in ACTIVITIES for trade in TRADES]
    table = dict(
        zip(("activity", "sub_activity", "reference_rate", "risk_class"), zip(*activities, strict=True), strict=True)
    )
    table["market_rate"] = tuple(round(1.1 * rate, 4) for rate in table["reference_rate"])
    tables = {"policies": policies, "activities": table, "claims": claims, "beneficiaries": people}
    return {**{name: Data(columns) for name, columns in tables.items()}, **reserving}


def _average_wage(year: Any) -> Any:
    return WAGE * (1 + WAGE_GROWTH) ** (year - YEARS[-1])


def _policies(rng: np.random.Generator, size: int) -> Columns:
    entry = rng.integers(YEARS[0] - 5, YEARS[-1] + 1, size)
    stay = rng.geometric(0.18, size)
    employer, year = np.nonzero((entry[:, None] <= YEARS) & ((entry + stay)[:, None] > YEARS))
    year = YEARS[year]
    facts = np.array(list(ACTIVITIES.values()))
    activity = rng.choice(len(facts), size, p=facts[:, 0])[employer]
    heads = rng.lognormal(2.2, 0.95, size)[employer] * rng.lognormal(0, 0.1, len(year))
    payroll = np.round(heads * _average_wage(year), -2)
    deviation = (1 + facts[activity, 4]) * rng.lognormal(-0.02, 0.2, size)[employer]
    rate = np.round(facts[activity, 2] * deviation, 4)
    january = (year - 1970).astype("datetime64[Y]")
    return {
        "policy": np.array([f"P{number + 1:04}" for number in employer], dtype=object),
        "start": january.astype("datetime64[D]"),
        "end": (january + YEAR).astype("datetime64[D]") - DAY,
        "activity": np.array(list(ACTIVITIES), dtype=object)[activity],
        "sub_activity": rng.choice(list(TRADES), size)[employer].astype(float),
        "region": rng.choice(list(REGIONS), size)[employer].astype(object),
        "seniority": year - entry[employer],
        "payroll": payroll,
        "rate": rate,
        "premium": np.round(rate * payroll),
    }


def _year(days: Any) -> Any:
    return days.astype("datetime64[Y]").astype(int) + 1970


def _claims(rng: np.random.Generator, policies: Columns) -> tuple[Columns, Columns]:
    year = _year(policies["start"])
    relativities = np.array([REGIONS[name] for name in policies["region"]])
    relativities *= [TRADES[trade] for trade in policies["sub_activity"]]
    mean = FREQUENCY * policies["payroll"] / _average_wage(year) * relativities[:, 0]
    mean *= [ACTIVITIES[name][1] for name in policies["activity"]]
    claiming = rng.random(len(year)) > np.take(NEVER_CLAIM, np.digitize(policies["seniority"], SENIORITY_BANDS))
    owner = np.repeat(np.arange(len(year)), claiming * rng.poisson(rng.gamma(1 / DISPERSION, mean * DISPERSION)))
    size = len(owner)
    day = policies["start"][owner] + rng.integers(0, 365, size)
    smig = shipped("minimum_wage")
    level = smig.numbers("annual_smig")
    index = level[np.searchsorted(smig.dates("start"), day, side="right") - 1] / level[-1]
    band = np.take(PAYROLL_COST, np.digitize(policies["payroll"], PAYROLL_BANDS))
    cost = (COST * relativities[:, 1] * band)[owner] * index * rng.lognormal(-(SIGMA**2) / 2, SIGMA, size)
    wage = _average_wage(year[owner]) * rng.lognormal(-0.045, 0.3, size)
    fatal = cost > 7 * wage
    fatal &= rng.random(size) < 0.6
    monthly = rng.random(size) < 0.7
    claims = {
        "claim": np.array([f"C{number + 1:05}" for number in range(size)], dtype=object),
        "policy": policies["policy"][owner],
        "accident_date": day,
        "incurred": np.round(cost),
        "wage": np.round(np.where(monthly, wage / 12, wage / 2496), 2),
        "wage_basis": np.where(monthly, "monthly", "hourly").astype(object),
        "days_off": np.where(fatal, 0, np.minimum(np.ceil(0.2 * cost / (wage / 432)), 365)),
        "disability": np.where(fatal | (cost < 12_000), 0, np.minimum(np.round(cost / wage / 16, 2), 1)),
        "age": rng.integers(19, 60, size),
    }
    return claims, _beneficiaries(rng, claims["claim"][fatal], claims["age"][fatal])


def _beneficiaries(rng: np.random.Generator, claims: Any, ages: Any) -> Columns:
    rows: list[tuple[str, str, int, str | None]] = []
    for claim, age in zip(claims, ages.tolist(), strict=True):
        married = rng.random() < 0.75
        if married:
            rows.append((claim, "spouse", max(age - int(rng.integers(0, 8)), 18), None))
            children = rng.integers(0, min(age - 18, 21), rng.integers(0, 4)).tolist()
            rows += [(claim, "orphan", child, "student" if child > 15 else None) for child in children]
        parents = int(rng.integers(not married, 3))
        rows += [(claim, "ascendant", age + int(rng.integers(20, 32)), None) for _ in range(parents)]
    return {name: [row[at] for row in rows] for at, name in enumerate(("claim", "kind", "age", "status"))}


def _triangles(rng: np.random.Generator, policies: Columns, claims: Columns) -> Columns:
    """Each year's claims, taken as ultimate, develop along the patterns with some noise."""
    size = len(YEARS)
    origin = _year(claims["accident_date"]) - YEARS[0]
    ultimate, count = np.bincount(origin, claims["incurred"], size), np.bincount(origin, minlength=size)
    known = np.add.outer(np.arange(size), np.arange(size)) < size

    def develop(totals: Any, pattern: Any) -> Any:
        steps = np.diff(pattern, prepend=0) * rng.gamma(150, 1 / 150, (size, size))
        return np.where(known, np.round(totals[:, None] * steps.cumsum(axis=1) / steps.sum(axis=1)[:, None]), np.nan)

    paid = develop(ultimate, PAID)
    values = {
        "paid": paid,
        "incurred": np.maximum(develop(ultimate, INCURRED), paid),
        "counts": develop(count, REPORTED),
    }
    closed = np.round(0.9 * count[-5:])
    closed_cost = 0.95 * ultimate.sum() / max(count.sum(), 1)
    return {
        **{name: Triangle(square, YEARS.tolist()) for name, square in values.items()},
        "closed": Data({"closing_year": YEARS[-5:], "paid": np.round(closed * closed_cost), "closed_count": closed}),
        "premium": np.round(np.bincount(_year(policies["start"]) - YEARS[0], policies["premium"], size)),
    }


def _spoil(rng: np.random.Generator, policies: Columns, claims: Columns) -> None:
    """Blanks to impute, a cover that ends before it starts, a disability rate of 130% and two duplicates."""
    renewed = np.flatnonzero(policies["policy"][1:] == policies["policy"][:-1]) + 1
    payroll, rate, activity, reversed_cover = np.split(rng.choice(renewed, 10, replace=False), [3, 6, 9])
    policies["payroll"][payroll] = policies["rate"][rate] = policies["sub_activity"][activity] = np.nan
    policies["activity"][activity] = None
    policies["end"][reversed_cover] = policies["start"][reversed_cover] - 30 * DAY
    claims["disability"][np.flatnonzero(claims["disability"])[0]] = 1.3
    for columns in (policies, claims):
        columns.update({name: np.append(column, column[5:6]) for name, column in columns.items()})


def write_examples() -> None:
    sample = workers_comp_sample(size=130, seed=4)
    sample["family"] = Data(
        {
            "kind": ["spouse", "orphan", "orphan", "ascendant"],
            "age": [40, 8, 19, 70],
            "status": [None, None, "student", None],
        }
    )
    for name in ("policies", "activities", "claims", "beneficiaries", "family"):
        data = sample[name]
        with (resource_folder("examples") / f"synthetic_comp_{name}.csv").open(
            "w", encoding="utf-8", newline=""
        ) as file:
            rows = ([data.cell(header, row) for header in data.names] for row in range(len(data)))
            csv.writer(file, lineterminator="\n").writerows([data.names, *rows])


if __name__ == "__main__":
    write_examples()
