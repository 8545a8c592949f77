import pytest

from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.hosts.live_sheet import _with_better_defaults


@pytest.mark.parametrize(
    ("name", "typed", "written"),
    [
        ("BEST_ESTIMATE", None, "model=2"),
        ("BEST_ESTIMATE", "tail=1.05", "model=2; tail=1.05"),
        ("BEST_ESTIMATE", "model=1", "model=1"),
        ("COMPARE_METHODS", None, "model=2"),
        ("TOPUP_PREMIUM", "labels=codes", "outliers=keep; extra_cost=topup; labels=codes"),
        ("MACK", None, None),
        ("MACK", "", ""),
    ],
)
def test_a_button_selects_the_better_defaults_unless_told_otherwise(name, typed, written):
    assert _with_better_defaults(find_function(name), typed) == written
