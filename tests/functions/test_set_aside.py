"""No cell shows a figure that lacks rows without saying so."""

from copy import deepcopy

import pytest

from xl_actuarial import InputError, annuity_capital, evaluate
from xl_actuarial.functions.catalogue import all_functions, find_function
from xl_actuarial.functions.declaration import Single

ANNUITIES = [["age", "annuity", "term"], [40, 1000, 1], ["4O", 5000, 1], [40, 2000, 1]]
SOUND = [ANNUITIES[0], ANNUITIES[1], ANNUITIES[3]]


def capital(rows, output, options=None):
    return evaluate("ANNUITY_CAPITAL", rows, None, output, options)


def test_a_total_is_refused_until_its_missing_rows_are_accepted():
    with pytest.raises(InputError, match=r"row 3\..*max_set_aside=1"):
        capital(ANNUITIES, "capital")
    assert "max_set_aside=1" in capital(ANNUITIES, "notes")[-1][0]
    for options in ("max_set_aside=1", "max_set_aside=all"):
        assert capital(ANNUITIES, "capital", options) == capital(SOUND, "capital")
        assert "max_set_aside" not in str(capital(ANNUITIES, "notes", options))
    with pytest.raises(InputError, match="max_set_aside=2"):
        capital([*ANNUITIES, [40, -1, 1]], "capital", "max_set_aside=1")


def test_a_table_counts_them_in_its_corner():
    marked, accepted = capital(ANNUITIES, "summary"), capital(ANNUITIES, "summary", "max_set_aside=1")
    assert (marked[0][0], accepted[0][0], capital(SOUND, "summary")[0][0]) == ("Row (rows set aside: 1)", "Row", "Row")
    assert marked[1:] == accepted[1:]
    assert capital(ANNUITIES, "audit")[0][0] == "Table"
    assert (capital(ANNUITIES, "rows_set_aside"), capital(SOUND, "rows_set_aside")) == (1, 0)


@pytest.mark.parametrize("value", ["-1", "1.5", "some"])
def test_a_bad_allowance_is_refused(value):
    with pytest.raises(InputError, match="max_set_aside"):
        capital(SOUND, "capital", f"max_set_aside={value}")


@pytest.mark.parametrize("language", ["en", "fr"])
def test_a_marked_table_feeds_another_function(language):
    *data, _, options = find_function("GROUP_GRID").example_call()
    plain = evaluate("GROUP_GRID", *data, None, options)
    marked = evaluate("GROUP_GRID", *data, None, options.replace("max_set_aside=4", f"language={language}"))
    assert marked[0][0] != plain[0][0]
    premiums = [evaluate("GROUP_PREMIUM", grid, 100, None, "premium") for grid in (plain, marked)]
    assert premiums[0] == premiums[1]
    assert "without some rows" in str(evaluate("GROUP_PREMIUM", marked, 100, None, "notes"))


def test_outliers_that_the_method_removes_do_not_count():
    *data, _, options = find_function("TOPUP_PREMIUM").example_call()
    reasons = [row[-1] for row in evaluate("TOPUP_PREMIUM", *data, "audit", options) if row[-2] == "Row set aside"]
    faults = [reason for reason in reasons if "outlier" not in reason]
    assert evaluate("TOPUP_PREMIUM", *data, "rows_set_aside", options) == len(faults) < len(reasons)


def test_only_the_audits_themselves_go_unguarded():
    unguarded = {f.name for f in all_functions() if "audit" in f.outputs and "rows_set_aside" not in f.outputs}
    assert unguarded == {"HEALTH_AUDIT", "IMPUTE_POLICIES", "TOPUP_DATA"}


@pytest.mark.parametrize(
    "function", [f for f in all_functions() if "rows_set_aside" in f.outputs], ids=lambda f: f.name
)
def test_a_faulty_row_shows_in_every_function(function):
    *data, _, options = deepcopy(function.example_call())
    table = next(cells for cells in data if isinstance(cells, list))
    table.append(["#N/A"] * (len(table[0]) - 1) + [-1])
    try:
        summary = evaluate(function.name, *data, None, options)
    except InputError as error:
        summary = [[f"refused: {error}"]]
    assert "rows set aside: " in summary[0][0] or f"row {len(table)}" in summary[0][0]
    for name, text in function.outputs.items():
        if isinstance(text, Single) and name not in ("rows_set_aside", "valuation"):
            with pytest.raises(InputError, match="row"):
                evaluate(function.name, *data, name, options)


def test_python_has_the_findings_of_the_cell():
    result = annuity_capital(dict(zip(ANNUITIES[0], zip(*ANNUITIES[1:], strict=True), strict=True)))
    assert [[note] for note in result.notes] == capital(ANNUITIES, "notes")
    assert (result.warnings[0].code, result.status) == ("rows_set_aside", capital(ANNUITIES, "status"))


def test_the_allowance_is_one_option_for_a_listing_and_a_census():
    listing = [
        ["accident date", "payment date", "paid"],
        ["2023-01-05", "2023-02-01", 100],
        ["2023-01-05", "2023-03-01", "?"],
    ]
    assert evaluate("TRIANGLE", listing, None, "bad_amounts=set_aside")[0][0] == "Origin (rows set aside: 1)"
    assert evaluate("TRIANGLE", listing, None, "max_set_aside=1") == [["Origin", 3], [2023, 100]]
    grid, census, *_ = deepcopy(find_function("GROUP_PREMIUM").example_call())
    sound = evaluate("GROUP_PREMIUM", grid, census, None, "premium")
    census += [["?"] * len(census[0])] * 2
    for options in ("skip_bad_rows=true", "max_set_aside=2"):
        assert evaluate("GROUP_PREMIUM", grid, census, None, "premium", options) == sound
    with pytest.raises(InputError, match="max_set_aside=2"):
        evaluate("GROUP_PREMIUM", grid, census, None, "premium", "max_set_aside=1")
