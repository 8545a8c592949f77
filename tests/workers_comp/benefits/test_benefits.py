import numpy as np
import pytest

from xl_actuarial import InputError, evaluate
from xl_actuarial.functions.evaluation import run
from xl_actuarial.workers_comp.benefits.survivors import survivor_benefits


def price(age, term=None):
    return evaluate("ANNUITY_PRICE", age, term)


def family(*people, wage=1000, **options):
    rows = [[*person, None, None][:4] for person in people]
    return run("SURVIVOR_BENEFITS", wage, [["kind", "age", "status", "alimony"], *rows], options=options).table()


@pytest.mark.parametrize(
    ("wage", "options", "daily"),
    [
        (31_200, "", 100),
        (2600, "wage_basis=monthly", 100),
        (2400, "wage_basis=monthly; regime=06-03", 100),
        (2400, "wage_basis=monthly; accident_date=2015-01-21", 100),
        (2600, "wage_basis=monthly; accident_date=2015-01-22", 100),
        (600, "wage_basis=weekly", 100),
        (12.5, "wage_basis=hourly", 100),
        (2400, "wage_basis=variable; regime=law_18_01", 100),
        (600, "wage_basis=piecework", 100),
        (9000, "wage_basis=part_year; days_worked=90", 100),
    ],
)
def test_daily_wage(wage, options, daily):
    assert evaluate("DAILY_ALLOWANCE", wage, 30, None, "daily_wage", options) == pytest.approx(daily)
    assert evaluate("DAILY_ALLOWANCE", wage, 30, None, "amount", options) == pytest.approx(2000)


def test_the_1963_allowance_steps_after_28_days():
    result = run("DAILY_ALLOWANCE", 90, 40, options="wage_basis=daily; regime=1963")
    assert result.number("amount") == pytest.approx(28 * 60 + 12 * 45)
    assert "reversed" in result.warnings[0]
    assert "not checked against current law" in result.notes[1]


@pytest.mark.parametrize(
    ("regime", "rates"),
    [
        ("dahir_1963", [0.1, 0.15, 0.2, 0.25, 0.7, 1]),
        ("law_18_01", [0.2, 0.3, 0.4, 0.5, 0.8, 1]),
        ("law_06_03", [0.1, 0.15, 0.3, 0.45, 0.75, 0.95]),
        ("law_18_12", [0.1, 0.15, 0.3, 0.45, 0.75, 0.95]),
    ],
)
def test_reduced_rates(regime, rates):
    results = [run("DISABILITY_BENEFIT", 1000, d, 40, options={"regime": regime}) for d in (0.2, 0.3, 0.4, 0.5, 0.8, 1)]
    assert [result.number("reduced_rate") for result in results] == pytest.approx(rates)
    assert results[0].number("capital") == pytest.approx(1000 * rates[0] * 20.8372, rel=1e-5)


@pytest.mark.parametrize(
    ("rate", "age", "options", "paid_as"),
    [
        (0.09, 30, "", "Capital"),
        (0.1, 30, "", "Annuity"),
        (0.1, 30, "commute_at_limit=true", "Capital"),
        (0.09, 17, "", "Annuity"),
    ],
)
def test_commutation(rate, age, options, paid_as):
    assert dict(evaluate("DISABILITY_BENEFIT", 1000, rate, age, None, None, None, options))["Paid as"] == paid_as


def test_wage_limits_and_dates():
    options = "parameters=wage_ceiling:800; consolidation_date=2016-02-29"
    figures = dict(run("DISABILITY_BENEFIT", 1000, 0.2, 40, options=options).table().rows())
    assert figures["Annuity"] == pytest.approx(80)
    dates = [figures[name] for name in ("Annuity starts", "First instalment", "Open to revision until")]
    assert dates == ["2016-03-01", "2016-04-01", "2021-02-28"]
    with pytest.raises(InputError, match="disability must lie between 0 and 1"):
        evaluate("DISABILITY_BENEFIT", 1000, "130%", 40)


@pytest.mark.parametrize(
    ("days", "options", "penalty"),
    [
        (8, "", 0),
        (9, "", 30),
        (90, "regime=1963", 10),
        (30, "benefit=annuity", 0),
        (75, "benefit=annuity", 200),
        (75, "benefit=annuity; periods=complete", 100),
        (75, "benefit=annuity; periods=pro_rata", 150),
        (75, "benefit=annuity; regime=06-03", 150),
    ],
)
def test_penalties(days, options, penalty):
    assert evaluate("LATE_PENALTY", 1000, days, None, "penalty", options) == pytest.approx(penalty)


def test_a_spouse_under_each_law():
    assert family(("spouse", 40), regime="1963")["Capital"][0] == pytest.approx(7534.5, abs=0.05)
    assert family(("spouse", 40))["Capital"][0] == pytest.approx(500 * price(40))
    assert family(("veuve", 60), regime="1963")["Capital"][0] == pytest.approx(500 * price(60))
    assert family(("spouse", 40), ("spouse", 50, "deceased"))["Annuity"] == [250, 0, 250]


@pytest.mark.parametrize(
    ("count", "options", "share"),
    [
        (1, {}, 0.2),
        (1, {"regime": "1963"}, 0.15),
        (2, {}, 0.3),
        (3, {}, 0.4),
        (5, {}, 0.6),
        (5, {"large_family": "each"}, 0.5),
    ],
)
def test_children_share(count, options, share):
    assert family(*[("orphan", 5)] * count, **options)["Share of wage"][-1] == pytest.approx(share)


def test_age_limits_and_terms():
    people = [
        ("double_orphan", 16),
        ("double_orphan", 23, "student"),
        ("double_orphan", 30, "disabled"),
        ("orphan", 15, "married"),
    ]
    assert family(*people)["Capital"][:4] == pytest.approx([0, 300 * price(23, 1), 300 * price(30), 0])
    assert family(*people, orphan_term="status")["Capital"][1] == pytest.approx(300 * price(23, 3))
    assert family(*people, regime="1963")["Capital"][-1] == 0
    unborn = {"kind": ["orphan", "orphan"], "age": [0, 0], "born_after_days": [300, 301]}
    assert survivor_benefits(1000, unborn).table()["Annuity"] == [200, 0, 200]


def test_caps():
    assert family(*[("ascendant", 70)] * 3)["Annuity"] == pytest.approx([100, 100, 100, 300])
    divorced = [("divorced spouse", 40, None, 300), ("divorced spouse", 45, None, 100)]
    assert family(*divorced)["Annuity"] == pytest.approx([150, 50, 200])
    assert family(("divorced spouse", 40, "deceased", 300), divorced[1])["Annuity"] == pytest.approx([0, 100, 100])
    capped = family(("spouse", 40), ("orphan", 5), ("ascendant", 70), ("ascendant", 72))
    assert capped["Annuity"] == pytest.approx([425, 170, 127.5, 127.5, 850])


def test_remarriage():
    assert family(("spouse", 40, "remarried"))["Capital"][0] == pytest.approx(1500)
    lives = dict(row[:2] for row in evaluate("COMMUTATION_TABLE"))
    deferred = 1500 * lives[51] / lives[40] / 1.035**11
    capital = family(("spouse", 40, "remarried"), ("orphan", 10))["Capital"][0]
    assert capital == pytest.approx(500 * price(40, 11) + deferred)


def test_no_family_exceeds_the_cap_and_capitals_scale_with_the_wage():
    rng = np.random.default_rng(1)
    for _ in range(30):
        size = rng.integers(1, 9)
        people = {
            "kind": rng.choice(["spouse", "orphan", "double_orphan", "ascendant"], size),
            "age": rng.integers(0, 70, size),
        }
        one, ten = survivor_benefits(1, people), survivor_benefits(10, people)
        assert one.number("annuity") <= 0.85 + 1e-12
        assert ten.number("capital") == pytest.approx(10 * one.number("capital"))


def test_an_edited_copy_of_the_law_replaces_it():
    law = evaluate("LEGAL_PARAMETERS")
    assert evaluate("LEGAL_PARAMETERS", law, "by_regime") == evaluate("LEGAL_PARAMETERS", None, "by_regime")
    law.append(["reform", 46023, "days_per_month", 30, ""])
    result = run("DAILY_ALLOWANCE", 36_000, 3, law)
    assert (result.number("amount"), result.notes) == (pytest.approx(200), ())
    assert evaluate("DAILY_ALLOWANCE", 31_200, 3, law, "amount", "accident_date=2025-12-31") == pytest.approx(200)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["reform", "2026-01-01", "days_per_moon", 30], "LEGAL_PARAMETERS"),
        (["reform", "2026-01-01", "family_cap", 85], "from 0 to 1"),
        (["law_18_12", "2015-01-22", "days_per_month", 30], "not set yet"),
        (["law_18_12", "2016-01-01", "family_cap", 0.9], "one start date"),
        (["old", "1927-06-25", "family_cap", 0.6], "lacks"),
    ],
)
def test_a_faulty_law_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        evaluate("DAILY_ALLOWANCE", 1000, 3, [*evaluate("LEGAL_PARAMETERS"), row])


def test_a_faulty_survivor_is_refused_since_the_other_shares_depend_on_that_person():
    with pytest.raises(InputError, match="row 3, age"):
        family(("spouse", 40), ("orphan", -1), ("orphan", 3))


def test_french_names_of_relatives_and_laws():
    shares = family(("Épouse", 40), ("fils", 3), ("Mère", 70), regime="loi 06-03")["Share of wage"]
    assert shares[:3] == pytest.approx([0.3, 0.15, 0.1])
