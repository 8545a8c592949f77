"""Each kind of mistake is made on purpose in sound data, and must be named with its rows. Sound data must pass."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import xl_actuarial as xa
from tests.support import EXAMPLES, public
from xl_actuarial.core.data import Factor, as_data
from xl_actuarial.pricing.slips.exposure import positions_named
from xl_actuarial.pricing.slips.policies import policy_slips
from xl_actuarial.pricing.slips.spelling import misspelt_levels

SMALL = pd.read_csv(EXAMPLES / "synthetic_policies.csv")
REAL = {
    "be_mtpl_1997.csv.gz": {"expo": "exposure", "nclaims": "claims", "amount": "cost", "coverage": "cover"},
    "data_car.csv": {"numclaims": "claims", "claimcst0": "cost", "veh_body": "cover"},
}


@cache
def real(name):
    return pd.read_csv(public(name)).rename(columns=REAL[name])


def motor(seed, rows=6000):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {
            "age": rng.integers(18, 80, rows),
            "region": rng.choice(["North", "South", "Centre"], rows),
            "cover": rng.choice(["Full", "Basic"], rows),
            "exposure": np.minimum(rng.uniform(0.05, 2, rows), 1).round(2),
        }
    )
    data["claims"] = rng.poisson(0.25 * data.exposure * np.where(data.age < 30, 2, 1))
    data["cost"] = [rng.lognormal(7, 1, count).sum().round(2) for count in data.claims]
    return data


def with_ids(data, name="policy", text=False):
    numbers = np.arange(len(data)) * (7 if text else 1) + 1000
    return data.assign(**{name: [f"P-{n}" for n in numbers] if text else numbers})


def slips(data):
    factors = [name for name in ("region", "cover") if name in data]
    return policy_slips(as_data(data), factors, exposure="exposure", count="claims", cost="cost")


def codes(notes):
    return [note.code for note in notes]


def changed(data, rows, column, value):
    data = data.copy()
    data.loc[rows, column] = value
    return data


def by_claim(data):
    rows = data.loc[data.index.repeat(np.maximum(data.claims, 1))].reset_index(drop=True)
    shares = np.random.default_rng(0).uniform(0.5, 1.5, len(rows))
    return rows.assign(cost=(rows.cost / np.maximum(rows.claims, 1) * shares).round(2), claims=np.sign(rows.claims))


def mean_costs(data):
    return data.assign(cost=(data.cost / np.maximum(data.claims, 1)).round(2))


MISTAKES = {
    "days": ("exposure_unit", lambda d: d.assign(exposure=np.ceil(d.exposure * 365))),
    "months": ("exposure_unit", lambda d: d.assign(exposure=d.exposure * 12)),
    "weeks": ("exposure_unit", lambda d: d.assign(exposure=d.exposure * 52)),
    "one 365": ("exposure_outlier", lambda d: changed(d, 7, "exposure", 365)),
    "one 12": ("exposure_outlier", lambda d: changed(d, d.claims.idxmin(), "exposure", 12)),
    "a part in months": ("exposure_outlier", lambda d: d.assign(exposure=d.exposure * np.where(d.index % 3, 1, 12))),
    "copies": ("repeated_rows", lambda d: pd.concat([w := with_ids(d), w.sample(49, random_state=1)])),
    "one copy": ("repeated_rows", lambda d: pd.concat([w := with_ids(d, "N° de police", True), w.iloc[[5]]])),
    "pasted twice": ("repeated_rows", lambda d: pd.concat([d, d.iloc[100:149]])),
    "costly copies": ("repeated_rows", lambda d: pd.concat([d, d.nlargest(49, "cost")]).sample(frac=1, random_state=1)),
    "by claim": ("row_per_claim", by_claim),
    "by claim, named": ("row_per_claim", lambda d: by_claim(with_ids(d)).sample(frac=1, random_state=1)),
    "by claim, renumbered": ("row_per_claim", lambda d: with_ids(by_claim(d), "id")),
    "mean cost": ("mean_as_total", mean_costs),
    "giant": ("giant_amount", lambda d: changed(d, d.cost.idxmax(), "cost", d.cost.max() * 1000)),
    "capitals": ("misspelt_level", lambda d: changed(d, 3, "cover", d.cover[3].swapcase())),
    "rate": ("rate_as_count", lambda d: d.assign(claims=d.claims / d.exposure)),
}


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.parametrize("source", ["small", "motor", *REAL])
def test_each_mistake_is_named_and_nothing_else(source, mistake):
    data = SMALL if source == "small" else motor(1) if source == "motor" else real(source).iloc[:40_000]
    code, make = MISTAKES[mistake]
    assert codes(slips(make(data.drop(columns="id", errors="ignore")))) == [code]


@pytest.mark.parametrize("name", REAL)
def test_real_portfolios_raise_no_alarm_whole_in_part_or_by_cell(name):
    data = real(name)
    few = data[["cover", "exposure", "claims", "cost"]]
    keys = [column for column in ("cover", "ageph", "sex", "fuel", "area", "agecat", "gender") if column in data]
    cells = data.groupby(keys, as_index=False)[["exposure", "claims", "cost"]].sum()
    parts = [data.sample(size, random_state=size) for size in (300, 3000, 20_000)]
    for table in (data, few, few.sort_values(["claims", "cover", "exposure"]), cells, *parts):
        assert slips(table) == []


@pytest.mark.parametrize("seed", range(8))
def test_sound_portfolios_of_other_shapes_raise_no_alarm(seed):
    data, rng = motor(seed, 1500), np.random.default_rng(seed)
    years = [with_ids(data).assign(year=2020 + k, **motor(seed + 50 + k, 1500)[["claims", "cost"]]) for k in range(3)]
    size = np.where(data.index % 25, 1, rng.integers(5, 60, len(data)))
    fleets = data.assign(exposure=data.exposure * size, claims=rng.poisson(0.3 * data.exposure * size))
    fleets["cost"] = rng.gamma(2 * fleets.claims + 1e-9, 500).round(2)
    lump_sums = data.assign(cost=data.claims * 500)
    for table in (SMALL, data, pd.concat(years), pd.concat(years).drop(columns="year"), fleets, lump_sums):
        assert slips(table) == []


def test_a_year_without_its_claims_and_a_file_of_claimants():
    data = motor(2).assign(year=lambda d: 2020 + d.index % 4)
    (note,) = slips(changed(data, data.year == 2023, ["claims", "cost"], 0))
    assert "missing for year 2023" in note
    assert codes(slips(data[data.claims > 0])) == ["only_claimants"]


def spelling_notes(counts):
    labels = [level for level, count in counts.items() for _ in range(count)]
    return misspelt_levels(Factor.of(labels), "x", positions_named)


@pytest.mark.parametrize(
    ("level", "slip", "rows"),
    [
        *[
            ("North", "Nroth", 30),
            ("North", "Nort", 30),
            ("North", "Norht", 90),
            ("Full", "FULL", 1),
            ("Full", "Ful", 9),
        ],
        *[("Île-de-France", "Ile de France", 80), ("Casablanca", "Casablnca", 20), ("Diesel", "Diesal", 10)],
        *[("Sud", "Sdu", 5), ("Nord", "Nort", 2), ("Zone 1", "zone1", 40), ("Essence", "Esence", 60), ("M", "m", 4)],
    ],
)
def test_spellings_of_one_level(level, slip, rows):
    (note,) = spelling_notes({level: 100, "Other": 100, slip: rows})
    assert f'"{slip}" for "{level}" in row 201' in note


@pytest.mark.parametrize(
    "levels",
    [
        *["TPL,TPL+,TPL++", "Zone A,Zone B", "ZoneA,ZoneB", "Class II,Class III", "Male,Female", "Homme,Femme"],
        *["North,South", "Nord-Est,Nord-Ouest", "Loire,Loiret", "R11,R12,R21", "1-2,12", "<25,>25", "AB,BA,A"],
        *["MIBUS,BUS,MCARA", "employee,employer", "zone_a,zone_b", "East,West", "cat1,cat2"],
    ],
)
def test_levels_that_only_look_alike(levels):
    for few in (2, 30):
        assert spelling_notes({level: few if at else 100 for at, level in enumerate(levels.split(","))}) == []


CALLS = {
    "tariff": lambda d: xa.tariff(d, "claims ~ region", "cost ~ cover", exposure="exposure"),
    "fit": lambda d: xa.glm_fit(d, "claims ~ region + cover", exposure="exposure"),
    "offset": lambda d: xa.glm_fit(d, "claims ~ region + cover + offset(log(exposure))"),
    "tweedie": lambda d: xa.glm_fit(d, "cost/exposure ~ region + cover", "tweedie"),
    "predict": lambda d: xa.glm_predict(d, "claims ~ cover", SMALL, exposure="exposure"),
    "stepwise": lambda d: xa.glm_stepwise(d, "claims ~ region + cover", exposure="exposure"),
    "interactions": lambda d: xa.glm_interactions(d, "claims ~ region + cover", exposure="exposure"),
    "compare": lambda d: xa.glm_compare(d, "claims ~ cover", ["poisson", "negative_binomial"], exposure="exposure"),
    "holdout": lambda d: xa.glm_holdout(d, "claims ~ cover", exposure="exposure"),
    "one_way": lambda d: xa.one_way(d, "cover", exposure="exposure", claims="claims", amount="cost"),
    "two_way": lambda d: xa.two_way(d, "cover", "sex", exposure="exposure", claims="claims"),
    "chaid": lambda d: xa.chaid(d, "claims", ["cover", "age"], exposure="exposure"),
    "cart": lambda d: xa.cart(d, "cost", ["cover"], exposure="exposure", cp=0.01),
    "bands": lambda d: xa.make_bands(d, "cover", target="claims", exposure="exposure", count=2),
}


@pytest.mark.parametrize("call", CALLS)
def test_every_function_on_policies_gives_the_warnings(call):
    for mistake in ("days", "one 365", "copies", "by claim", "capitals"):
        code, make = MISTAKES[mistake]
        assert code in codes(CALLS[call](make(SMALL)).warnings), mistake
    assert set(codes(CALLS[call](SMALL).warnings)) <= {"overdispersed"}


def test_the_rows_are_those_of_the_sheet():
    assert "reaches 365 in row 9," in CALLS["tariff"](changed(SMALL, 7, "exposure", 365)).status
    assert "row 402 is the same as row 7" in CALLS["tariff"](MISTAKES["one copy"][1](SMALL)).status
    assert CALLS["tariff"](SMALL).status == "OK"


def test_a_model_of_costs_tells_means_from_totals():
    paid = SMALL[SMALL.claims > 0]
    assert codes(xa.glm_fit(paid, "cost/claims ~ cover", "gamma").warnings) == []
    assert codes(xa.glm_fit(mean_costs(paid), "cost ~ cover", "gamma", weights="claims").warnings) == []
    assert codes(xa.glm_fit(mean_costs(paid), "cost/claims ~ cover", "gamma").warnings) == ["mean_as_total"]
    assert codes(xa.glm_fit(paid, "cost ~ cover", "gamma", weights="claims").warnings) == ["total_as_mean"]


def test_lists_and_new_rows():
    assert "exposure_unit" in codes(xa.count_fit(SMALL.claims, SMALL.exposure * 12).warnings)
    assert "row 401" in xa.cap_losses([*SMALL.cost, 2e6], 5000).status
    new = SMALL.head(3).assign(exposure=365)
    assert "exposure_of_new_rows" in codes(xa.glm_predict(SMALL, "claims ~ sex", new, exposure="exposure").warnings)
