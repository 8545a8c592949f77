import numpy as np
import pytest

from tests.support import assert_matches, by_label, public, random_triangle, reference, reference_cases, triangle
from xl_actuarial import Triangle, mack
from xl_actuarial.reserving.stochastic.one_year_risk import one_year_risk


def test_every_r_value():
    for dataset, options in reference_cases("merz_wuthrich"):
        result = one_year_risk(triangle(public(f"{dataset}.csv")))
        case = dataset, "merz_wuthrich", options
        assert_matches(by_label(result.table(), "SE"), reference(*case, "cdr_se"), 1e-9)
        run_off = by_label(result.table("run_off"), "One-year SE")
        assert run_off == pytest.approx(reference(*case, "runoff_total_cdr_se"), rel=1e-9)


@pytest.mark.parametrize("options", [{}, {"tail": 1.05}, {"average": "simple"}, {"periods": 4}])
@pytest.mark.parametrize("dataset", ["taylor_ashe", "quarterly_paid"])
def test_the_years_add_up_to_mack(dataset, options):
    paid = triangle(public(f"{dataset}.csv"))
    result, whole = one_year_risk(paid, **options), mack(paid, **options)
    assert result.table("errors")["Mack SE"] == pytest.approx([*whole.se, whole.total_se])
    assert result.run_off_reserve[0] == pytest.approx(whole.total_reserve)


def test_a_year_of_quarters_holds_four_quarterly_results():
    paid = triangle(public("quarterly_paid.csv"))
    quarters = one_year_risk(paid, ages_per_year=1).run_off_se
    assert one_year_risk(paid).total_se == pytest.approx(np.linalg.norm(quarters[:4]))


def test_a_year_is_read_from_the_labels_or_flagged():
    bare = random_triangle(1)
    assert "ages_per_year" in one_year_risk(bare).notes[0]
    result = one_year_risk(Triangle(bare.values, [f"{2020 + i // 4}Q{i % 4 + 1}" for i in range(8)]))
    assert result.total_se == pytest.approx(np.linalg.norm(one_year_risk(bare).run_off_se[:4]))
    assert not result.notes
