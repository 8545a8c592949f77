"""The per-head grid recovers the sample's parameters, keeps the claims' total and lists every bad row."""

from functools import cache

import numpy as np
import pytest

from tests.health.group.examples import example_files
from tests.support import EXAMPLES, THESES, grid, recomputed, records
from xl_actuarial import InputError, evaluate
from xl_actuarial.functions.evaluation import run, shown
from xl_actuarial.health.group import sample
from xl_actuarial.health.group.grid import group_grid
from xl_actuarial.health.group.portfolio import all_cells


@cache
def fitted():
    data = sample.group_health_sample()
    return group_grid(data["members"], data["claims"], data["cover"])


def small(options="", **changes):
    tables = {name: grid(EXAMPLES / f"synthetic_group_{name}.csv") for name in ("members", "claims", "cover")}
    return run("GROUP_GRID", *(changes.get(name, list)(rows) for name, rows in tables.items()), options=options)


def with_cell(row, header, value):
    def change(rows):
        rows[row - 1][rows[0].index(header)] = value
        return rows

    return change


def findings(result):
    return {(source.lower(), row): reason for source, row, *_, reason in result.table("audit").rows()}


def test_laws_of_the_sample_are_found():
    models = fitted().models
    laws = {
        name: (m.frequency.model.family.name, m.cost.model and m.cost.model.family.name) for name, m in models.items()
    }
    assert laws == {
        "pharmacy": ("zinb", "gamma"),
        "consultation": ("negative_binomial", "gamma"),
        "dental": ("negative_binomial", "lognormal"),
        "hospital": ("negative_binomial", "lognormal"),
        "childbirth": ("negative_binomial", None),
    }
    pharmacy = models["pharmacy"]
    assert pharmacy.frequency.model.zero_share.mean() == pytest.approx(sample.EXTRA_ZEROS["pharmacy"], abs=0.03)
    assert min(abs(cut - 40) for cut in pharmacy.frequency.bands.cuts) <= 3
    assert min(abs(cut - 25) for cut in pharmacy.cost.bands.cuts) <= 3


@pytest.mark.parametrize("benefit", ["pharmacy", "consultation", "dental", "hospital", "childbirth"])
def test_true_premiums_are_recovered(benefit):
    portfolio, cells = fitted().portfolio, all_cells()
    age, sex, relationship = cells.numbers("age"), cells.factor("sex").labels(), cells.factor("relationship").labels()
    effect = sample.cover_effect(benefit, *np.meshgrid(sample.RATES, sample.CEILINGS, sample.DENTAL_CEILINGS)).mean()
    true = (sample.true_frequency(benefit, age, sex, relationship) * sample.true_cost(benefit, age) * effect)[
        portfolio.cell
    ]
    found = fitted().models[benefit].premium[portfolio.cell]
    assert portfolio.exposure @ np.abs(found - true) / (portfolio.exposure @ true) < 0.12


def test_true_cover_effects_are_recovered():
    points = shown(fitted().table("cover_points"), "en")
    options = "reference_rate=0.85; reference_ceiling=100000; reference_sub_ceilings=dental:5000"
    rows = {row[0]: row[1:4] for row in evaluate("COVER_COEFFICIENTS", points, 1, 20_000, "dental:1500", None, options)}
    assert rows["dental"] == pytest.approx([1 / 0.85, 1 - 0.4 * 0.8**2, 0.65], abs=0.06)
    assert rows["childbirth"] == [1, 1, 1]


def test_true_spread_between_policies_is_recovered():
    history = fitted().to_frame("history")
    ratios = history["Cost per head"] / history["A priori premium"]
    between = evaluate(
        "BUHLMANN_STRAUB", *([[v] for v in c] for c in (history.Policy, ratios, history.Exposure)), "between"
    )
    assert between**0.5 == pytest.approx(sample.POLICY_SPREAD, abs=0.03)


@pytest.mark.parametrize(
    "options",
    [
        "",
        "reloading=flat; thresholds=pharmacy:300; age_bands=18, 45",
        "banding=kmeans; frequency_law=zip; cost_law=lognormal",
        "banding=25; frequency_law=poisson; interactions=true",
        "frequency_law=zinb; frequency_terms=pharmacy:sex*age | relationship; cost_terms=dental:1; banding=30",
    ],
)
def test_grid_pays_for_the_claims_of_each_benefit(options):
    result, claims = small(options), records(EXAMPLES / "synthetic_group_claims.csv")[:-2]
    paid = [sum(float(c["amount"]) for c in claims if c["benefit"] == name) for name in result.grid.benefits]
    assert result.grid.exposure @ result.grid.premiums == pytest.approx(paid)


def test_capping_and_flat_reloading_by_hand():
    members = {"member": [1, 2], "year": [2024] * 2, "age": [30, 40], "sex": ["F", "M"], "lien": ["salarié"] * 2}
    claims = {
        "member": [1, 1, 2],
        "year": [2024] * 3,
        "benefit": ["Optique", "optique", "OPTIQUE"],
        "amount": [100, 200, 900],
    }
    (model,) = group_grid(members, claims, thresholds={"optique": 300}, reloading="flat").models.values()
    assert (model.frequency.values[0], model.cost.values[0], model.load, model.premium[0]) == (1.5, 200, 300, 600)


def test_childbirth_lump_sum_of_the_thesis():
    (row,) = records(THESES / "group_health" / "maternity_lump_sum.csv")
    count = np.array([len(part) for part in np.array_split(range(int(row["claim_count"])), 40)])
    people = {"member": np.arange(40), "year": [2012] * 40}
    members = people | {"age": [30] * 40, "sex": ["F"] * 40, "relationship": ["spouse"] * 40}
    amount = float(row["claim_amount"]) * np.arange(1, 41) / 820
    claims = people | {"benefit": [row["benefit"]] * 40, "count": count, "amount": amount}
    cost = group_grid(members, claims).models["childbirth"].cost.values
    assert cost == pytest.approx(recomputed("group_health", "childbirth", "lump_sum", "mean_cost")["all"], abs=1e-6)


def test_bad_rows_are_listed():
    assert sorted(findings(fitted()).values()) == [
        *("A duplicate of row 2.", "A duplicate of row 3.", "No such member.", "The cover ends before it starts."),
    ]
    known = "benefits=pharmacy, consultation, dental, hospital, childbirth"
    changes = {"claims": with_cell(5, "benefit", "spa"), "cover": with_cell(3, "reimbursement_rate", 1.3)}
    kept, dropped = small(known, **changes), small(known + "; unknown_benefit=set_aside", **changes)
    assert ("other" in kept.grid.benefits, "other" in dropped.grid.benefits) == (True, False)
    assert "unknown benefit" in findings(kept)["claims", 5]
    assert findings(dropped)["claims", 5] == "An unknown benefit."
    assert findings(kept)["cover", 3] == "Not a rate from 0 to 100%."


@pytest.mark.parametrize(("header", "value"), [("sex", "X"), ("relationship", None), ("birth_date", "soon")])
def test_a_member_who_cannot_be_rated_leaves_with_their_claims(header, value):
    result, claims = small(members=with_cell(4, header, value)), records(EXAMPLES / "synthetic_group_claims.csv")
    person = records(EXAMPLES / "synthetic_group_members.csv")[2]
    own = [at for at, c in enumerate(claims[:-2], 2) if all(c[key] == person[key] for key in ("member", "beneficiary"))]
    assert own
    assert {("members", 4), *(("claims", at) for at in own)} <= findings(result).keys()
    assert result.table("benefits")["Claims"][-1] == len(claims) - 2 - len(own)


def test_a_part_year_keeps_the_headcount():
    half, whole = (small(f"period_end={day}").to_frame("history").query("Year == 2024") for day in ("2024-06-30", 2024))
    assert half.Exposure.sum() < 0.6 * whole.Exposure.sum()
    assert half.Headcount.sum() == pytest.approx(whole.Headcount.sum(), rel=0.1)


def test_the_amount_column_is_chosen():
    def with_incurred(rows):
        return [[*rows[0], "incurred"], *([*row, 2 * row[-1]] for row in rows[1:])]

    assert small("amount=incurred", claims=with_incurred).number("per_head") == pytest.approx(
        2 * small().number("per_head")
    )


def test_related_terms_of_cover_are_flagged():
    assert any("go together" in note for note in small().notes)
    assert not any("go together" in note for note in fitted().notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [("thresholds=spa:10", "spa"), ("age_bands=40, 20", "rising"), ("cost_terms=dental:cost", "only age")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        small(options)


def test_example_files_come_from_the_generator():
    files = example_files()
    for name in ("members", "claims", "cover", "census"):
        assert [list(row.values()) for row in records(EXAMPLES / f"synthetic_group_{name}.csv")] == files[name][1:]


@pytest.mark.parametrize(("claimant", "premiums"), [(1, [900, 0, 0, 900, 0]), (3, [600, 0, 600, 600, 0])])
def test_a_few_births_are_charged_to_those_who_can_claim_them(claimant, premiums):
    people = [
        ("employee", "F", 30),
        ("employee", "F", 55),
        ("employee", "M", 30),
        ("spouse", "F", 30),
        ("child", "F", 9),
    ]
    members = [["member", "year", "relationship", "sex", "age"], *([n, 2023, *p] for n, p in enumerate(people, 1))]
    claims = [["member", "year", "benefit", "amount"], [claimant, 2023, "Accouchement", 1800]]
    rows = run("GROUP_GRID", members, claims).table().rows()
    assert [row[-1] for row in rows if row[4]] == pytest.approx(premiums)
