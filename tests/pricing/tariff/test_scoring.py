import pandas as pd
import pytest

from tests.pricing.glm.portfolio import portfolio
from xl_actuarial import InputError, evaluate, tariff, tariff_score

POLICIES = portfolio()
CELLS = [list(POLICIES.columns), *POLICIES.to_numpy().tolist()]
TABLES = pd.DataFrame(
    [
        ("Base", None, None, 0.1, 1000, 100),
        ("age", "under 30", None, 2, 1, 2),
        ("age", "30 and over", 30, 1, 1, 1),
        ("zone", "A", None, 1, 1, 1),
        ("zone", "B", None, 1.5, 0.8, 1.2),
        ("Large-loss factor", None, None, None, None, 1.1),
        ("Flat large-loss load", None, None, None, None, 5),
    ],
    columns=["Variable", "Level", "Lower bound", "Frequency", "Mean cost", "Pure premium"],
)
ROWS = {"age": [29.9, 30, 50], "zone": ["B", "A", "B"], "years": [0.5, 1, 1], "now": [269, 230, 100]}


def test_tables_typed_by_hand():
    result = tariff_score(TABLES, ROWS, exposure="years", current="now", current_basis="annual")
    assert result.table()["Frequency"] == pytest.approx([0.3, 0.1, 0.15])
    assert result.table()["Pure premium"] == pytest.approx([269, 115, 137])
    assert result.table()["Change"] == pytest.approx([0, -0.5, 0.37])
    assert result.table("changes")["Rows"] == [0, 1, 0, 0, 1, 0, 0, 1, 0, 3]
    assert result.number("total") == pytest.approx(269 / 2 + 115 + 137)


@pytest.mark.parametrize("options", ["", "labels=words", "labels=words; language=fr"])
def test_a_tariff_scores_its_own_rows_from_its_cells(options):
    formulas = ("claims ~ band(age, 30.5, 60) * sex + region", "cost ~ cover")
    options = f"exposure=exposure; threshold=1500; balance=true; {options}"
    summary, premiums = (evaluate("TARIFF", CELLS, *formulas, output, options) for output in ("summary", "premiums"))
    scored = evaluate("TARIFF_SCORE", summary, CELLS, None, "exposure=exposure")
    assert scored[0] == premiums[0]
    assert pd.DataFrame(scored[1:]).to_numpy() == pytest.approx(pd.DataFrame(premiums[1:]).to_numpy())


def test_edits_that_leave_a_doubt_are_named():
    edited = TABLES.assign(**{"Pure premium": TABLES["Pure premium"].replace(1.2, 1.5)})
    assert "row 6 of the rating tables" in tariff_score(edited, ROWS).status
    assert tariff_score(edited, ROWS, use="premium").table()["Pure premium"][2] == pytest.approx(170)
    assert "does not start at its Lower bound" in tariff_score(TABLES.replace(30, 25), ROWS).status
    for tables, rows, message in (
        (TABLES, ROWS | {"zone": ["A", "C", "A"]}, "a level of the tariff in row 3"),
        (TABLES.replace("B", "A"), ROWS, "listed once"),
        (TABLES.iloc[1:], ROWS, "one row Base"),
        (TABLES.replace(1.5, None), ROWS, "above zero in row 6"),
    ):
        with pytest.raises(InputError, match=message):
            tariff_score(tables, rows)


def test_numbers_in_another_unit_and_earned_premiums_are_noticed():
    result = tariff(POLICIES, "claims ~ band(age, 30, 60)", "cost ~ 1", exposure="exposure")
    assert "same unit" in tariff_score(result.to_frame(), POLICIES.assign(age=2024 - POLICIES.age)).status
    annual = result.plan.premiums(POLICIES)
    for current in (annual, annual * POLICIES.exposure):
        scored = tariff_score(result.to_frame(), POLICIES.assign(now=current), exposure="exposure", current="now")
        assert scored.table()["Change"] == pytest.approx([0] * 400, abs=1e-9)


def test_the_double_lift_favours_the_true_premium():
    rows = pd.DataFrame({"age": [20, 40] * 50, "zone": "A", "now": 170, "cost": [225, 115] * 50})
    lift = tariff_score(TABLES, rows, current="now", cost="cost").table("double_lift")
    assert lift["Observed / new"] == pytest.approx([1, 1])
    assert lift["Observed / current"] == pytest.approx([115 / 170, 225 / 170])
