"""A synthetic portfolio of employer schemes, drawn from known parameters."""

from typing import Any

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.types import Vector
from xl_actuarial.health.cover import DAY, covered_share, days_covered, new_year

YEARS = (2021, 2022, 2023, 2024)
RATES = (0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
CEILINGS = (20_000, 40_000, 60_000, 80_000, 100_000)
DENTAL_CEILINGS = (1_500, 2_500, 3_500, 5_000)
POLICY_SPREAD = 0.12
"""The coefficient of variation of a policy's own level of frequency."""
CHILDBIRTH = 2_000.0
EXTRA_ZEROS = {"pharmacy": 0.4}
_SECTORS = ("Industry", "Services", "Trade")


def true_frequency(benefit: str, age: Vector, sex: Any, relationship: Any) -> Vector:
    women, child = sex == "F", relationship == "child"
    return {
        "pharmacy": np.where(age > 40, 1.5, 0.9) * np.where(women, 1.2, 1),
        "consultation": np.where(child, 0.7, 0.5) * np.where(women, 1.15, 1),
        "dental": np.where(child, 0.15, 0.3),
        "hospital": np.where(age > 50, 0.12, 0.05),
        "childbirth": np.where(women & ~child & (age <= 42), 0.12, 0.0),
    }[benefit]


def true_cost(benefit: str, age: Vector) -> Vector:
    """At a rate of 85% and the highest ceilings."""
    young, old = {
        "pharmacy": (220, 380),
        "consultation": (160, 160),
        "dental": (600, 900),
        "hospital": (3_000, 4_000),
        "childbirth": (CHILDBIRTH, CHILDBIRTH),
    }[benefit]
    return np.where(age > 25, float(old), young)


def cover_effect(benefit: str, rate: Any, ceiling: Any, dental_ceiling: Any) -> Any:
    if benefit == "childbirth":
        return np.ones(np.shape(rate))
    overall = rate / 0.85 * (1 - 0.4 * (1 - ceiling / CEILINGS[-1]) ** 2)
    return overall * (0.5 + 0.5 * dental_ceiling / DENTAL_CEILINGS[-1] if benefit == "dental" else 1)


def group_health_sample(policies: int = 140, employees: float = 14, seed: int = 1) -> dict[str, Any]:
    """Members, claims, cover and the census of a prospect. A few rows are faulty on purpose."""
    rng, number = np.random.default_rng(seed), np.arange(policies)
    cover = {
        "policy": np.array([f"G{at + 1:03}" for at in number]),
        "sector": rng.choice(_SECTORS, policies),
        "reimbursement_rate": np.take(RATES, number, mode="wrap"),
        "ceiling": np.take(CEILINGS, number, mode="wrap"),
        "sub_ceiling_dental": np.take(DENTAL_CEILINGS, number, mode="wrap"),
    }
    sizes = np.maximum(rng.gamma(4, employees / 4, policies).round(), 2).astype(int)
    owner, members = _members(rng, np.repeat(number, sizes))
    members = {"policy": cover["policy"][owner], **members}
    risk = rng.gamma(POLICY_SPREAD**-2, POLICY_SPREAD**2, policies)[owner]
    terms = [cover[name][owner] for name in ("reimbursement_rate", "ceiling", "sub_ceiling_dental")]
    benefits = ("pharmacy", "consultation", "dental", "hospital", "childbirth")
    drawn = [_claims(rng, members, name, year, risk, cover_effect(name, *terms)) for year in YEARS for name in benefits]
    claims = {name: np.concatenate([part[name] for part in drawn]) for name in drawn[0]}
    claims = {"claim": np.arange(1, len(claims["amount"]) + 1), **claims}
    _spoil(members, claims)
    return {"members": Data(members), "claims": Data(claims), "cover": Data(cover), "census": Data(_CENSUS)}


def _members(rng: np.random.Generator, policy: Any) -> tuple[Any, dict[str, Any]]:
    count = len(policy)
    age, is_woman, married = rng.uniform(22, 58, count), rng.random(count) < 0.4, rng.random(count) < 0.6
    sizes = 1 + married * (1 + rng.poisson(1.2, count))
    family = np.repeat(np.arange(count), sizes)
    rank = np.arange(len(family)) - (np.cumsum(sizes) - sizes)[family]
    cases = [rank == 0, rank == 1]
    spouse_age = np.clip(age[family] + rng.normal(0, 3, len(family)), 20, 60)
    ages = np.select(cases, [age[family], spouse_age], rng.uniform(0, 19, len(family)))
    women = np.select(cases, [is_woman[family], ~is_woman[family]], rng.random(len(family)) < 0.5)
    first, last = new_year(np.array(YEARS[0])), new_year(np.array(YEARS[-1] + 1)) - DAY
    start = first + (rng.integers(0, 700, count) * (rng.random(count) < 0.2)) * DAY
    end = last - (rng.integers(0, 700, count) * (rng.random(count) < 0.2)) * DAY
    return policy[family], {
        "member": family + 1,
        "beneficiary": rank,
        "relationship": np.select(cases, ["employee", "spouse"], "child"),
        "sex": np.where(women, "F", "M"),
        "birth_date": first - (ages * 365.25).astype(int) * DAY,
        "start": start[family],
        "end": end[family],
    }


def _claims(
    rng: np.random.Generator, members: dict[str, Any], benefit: str, year: int, risk: Vector, effect: Vector
) -> dict[str, Any]:
    size, years = len(risk), np.full(len(risk), year)
    first = np.maximum(members["start"], new_year(years))
    days = days_covered(first, np.minimum(members["end"], new_year(years + 1) - DAY))
    age = np.floor((first - members["birth_date"]) / DAY / 365.25)
    mean = true_frequency(benefit, age, members["sex"], members["relationship"])
    mean = mean * covered_share(members["start"], members["end"], years)
    if benefit != "childbirth":
        zeros = EXTRA_ZEROS.get(benefit, 0)
        mean = mean * risk * rng.gamma(5, 1 / 5, size) * (rng.random(size) >= zeros) / (1 - zeros)
    who = np.repeat(np.arange(size), rng.poisson(mean))
    if benefit in ("dental", "hospital"):
        noise = rng.lognormal(-(0.7**2) / 2, 0.7, len(who))
    else:
        noise = np.ones(len(who)) if benefit == "childbirth" else rng.gamma(2, 1 / 2, len(who))
    return {
        **{name: members[name][who] for name in ("policy", "member", "beneficiary")},
        "date": first[who] + (rng.random(len(who)) * days[who]).astype(int) * DAY,
        "benefit": np.full(len(who), benefit),
        "amount": np.maximum(true_cost(benefit, age[who]) * effect[who] * noise, 1).round(2),
    }


def _spoil(members: dict[str, Any], claims: dict[str, Any]) -> None:
    """Append a cover that ends before it starts, a repeated member, a repeated claim and a claim of nobody."""
    for table in (members, claims):
        table |= {name: np.append(column, column[:2]) for name, column in table.items()}
    members["member"][-2], members["end"][-2] = 99_998, members["start"][-2] - 30 * DAY
    claims["claim"][-1], claims["member"][-1] = len(claims["claim"]), 99_999


_CENSUS = {
    "relationship": [*["employee"] * 6, *["spouse"] * 4, "child", "child"],
    "sex": list("FFFMMMFFMMFM"),
    "age": [28, 37, 52, 29, 41, 56, 33, 48, 36, 53, 8, 11],
    "headcount": [12, 9, 4, 15, 21, 8, 17, 9, 8, 3, 24, 26],
}
