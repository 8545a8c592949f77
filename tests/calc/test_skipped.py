import pytest

from xl_actuarial import InputError
from xl_actuarial.calc.skipped import without_skipped, written_arguments
from xl_actuarial.functions.catalogue import find_function


def test_arguments_are_found_past_texts_sheet_names_arrays_and_other_calls():
    formula = """{=IF(MY_MACK(1);mack($'a;b)'.A1:B2; ;"x;)""(");MACK({1;2|3;4};SUM(1;MACK())))}"""
    assert list(written_arguments(formula, "MACK")) == [
        ["$'a;b)'.A1:B2", "", '"x;)""("'],
        ["{1;2|3;4}", "SUM(1;MACK())"],
        [""],
    ]


@pytest.mark.parametrize(
    ("terms", "read"),
    [
        ([""], None),
        (["", "21", '""', "$Data.$B$2", "0.5"], None),
        (["0"], 0),
        (["B1-B2", "21"], 0),
        (["", "0"], InputError),
        (["", "0.0"], InputError),
        (["", "Term"], InputError),
        (["21"], InputError),
        ([], InputError),
    ],
)
def test_a_zero_is_read_only_when_every_formula_that_could_send_it_agrees(terms, read):
    call = find_function("ANNUITY_PRICE"), [40.0, 0.0, ""], [1], [f'=ANNUITY_PRICE(40;{term};"")' for term in terms]
    if read is InputError:
        with pytest.raises(InputError, match="term is 0 or was skipped"):
            without_skipped(*call)
    else:
        assert without_skipped(*call) == [40, read, ""]
