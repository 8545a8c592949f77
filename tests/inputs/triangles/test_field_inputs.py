"""Triangles as actuaries have them. Each kind is written in several ways, and each figure was worked out by hand."""

import pytest

from xl_actuarial import InputError, evaluate
from xl_actuarial.functions.evaluation import run


def cells(text):
    """Rows between " / " and cells between commas, with _ for a blank."""

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return None if text == "_" else text

    return [[cell(part) for part in row.split(",")] for row in text.split(" / ")]


A = "2021,100,150,165,170 / 2022,110,176,190 / 2023,120,174 / 2024,130"
STEPS = "2021,100,50,15,5 / 2022,110,66,14 / 2023,120,54 / 2024,130"
CASE = "2021,190,135,112,104 / 2022,200,130,115 / 2023,195,140 / 2024,210"
REPEATED = "2021,100,150,165,170 / 2022,110,176,190,190 / 2023,120,174,174,174 / 2024,130,130,130,130"
BY_YEAR = "2021,100,150,165,170 / 2022,_,110,176,190 / 2023,_,_,120,174 / 2024,_,_,_,130"
PIVOT = "2021,100,50,_,5,155 / 2022,110,66,14,_,190 / 2023,120,_,_,_,120 / 2024,130,_,_,_,130"
JUNE = "2021,100,160,180,180 / 2022,_,200,320,340 / 2023,_,_,150,195"
INCREMENTS = "incremental=true"


def reserve(text, options=None):
    return round(evaluate("CHAINLADDER", cells(text), "reserve", options), 2)


def codes(name, *data, options=None):
    return [note.code for note in run(name, *map(cells, data), options=options).warnings]


@pytest.mark.parametrize(
    "label",
    [
        "Prior",
        "2020 & prior",
        "<2021",
        "≤ 2020",
        "Antérieurs",
        "2020 et avant",
        "Années précédentes",
        "Previous years",
        "Autres années",
        "2015-2020",
        "2010 à 2020",
    ],
)
def test_a_pooled_row_stays_out_of_the_factors_and_takes_its_own_reserve(label):
    text = f"AY,12,24,36,48 / {label},900,950,980,1000 / {A}"
    assert reserve(text) == 117.97
    assert codes("CHAINLADDER", text) == ["pooled_row"]
    assert reserve(text, "prior_reserve=30") == 147.97
    assert evaluate("CHAINLADDER", cells(text), "status", "prior_reserve=0") == "OK"


@pytest.mark.parametrize(
    "text",
    [
        f"AY,2021,2022,2023,2024 / Prior,0,50,80,100 / {BY_YEAR.replace('_', 'XXX')}",
        f"AY,2021,2022,2023,2024 / Prior,0,50,80,100 / {BY_YEAR}",
        "Years in Which Losses Were Incurred,2021,2022,2023,2024 / 1. Prior,000,50,80,100 / 2. 2021,100,150,165,170 / "
        "3. 2022,XXX,110,176,190 / 4. 2023,XXX,XXX,120,174 / 5. 2024,XXX,XXX,XXX,130",
        f"AY,12,24,36,48 / {A} / Prior,900,950,980,1000",
        f"AY,12,24,36,48 / Prior,_,_,_,1000 / {A}",
        f"AY,12,24,36,48 / {REPEATED}",
        f"Survenance,0,1,2,3 / Antérieurs,900,950,980,1000 / {REPEATED}",
        "100,150,165,170 / 110,176,190,190 / 120,174,174,174 / 130,130,130,130",
        f"AY,2021,2022,2023,2024 / {BY_YEAR} / _,_,_,Total,664",
        f"Survenance,2021,2022,2023,2024 / {BY_YEAR} / _ / _,_,Total général,_,664",
        f"AY,12,24,36,48 / {A} / _,_,_,Total :,664",
        f"AY,2021,2022,2023,2024 / {BY_YEAR} / _,_,_,_,664",
        f"AY,2021,2022,2023,2024 / {BY_YEAR} / _,_,_,Paid to date,664 / _,_,_,Reserve,118",
        f"AY,2021,2022,2023,2024 / {BY_YEAR.replace('_', 's.o.')}",
        "Dev,2021,2022,2023,2024 / 12,100,110,120,130 / 24,150,176,174,130 / 36,165,190,174,130 / 48,170,190,174,130",
        "AY,1,2,3,4,5 / 2021,100,150,165,170,170 / 2022,110,176,190,190,190 / 2023,120,174,174,174,174 / "
        "2024,130,130,130,130,130",
    ],
)
def test_forms_running_totals_and_margins(text):
    assert reserve(text) == 117.97


def test_a_complete_square_and_quarterly_repeats_are_told_apart():
    assert reserve("AY,12,24,36 / 2022,100,150,150 / 2023,110,176,176 / 2024,120,174,174") == 0
    late = "AY,1,2,3,4,5 / 2020,10,20,25,27,28 / 2021,10,20,25,27,28 / 2022,10,20,25,27,28 / 2023,10,20,25,27,27 / "
    assert reserve(late + "2024,10,20,25,25,25") == 0
    run_off = "AY,1,2,3,4,5,6 / 2019,10,20,25,27,28,29 / 2020,10,20,25,27,28,28 / 2021,10,20,25,27,27,27 / "
    run_off += "2022,10,20,25,25,25,25 / 2023,10,20,20,20,20,20"
    assert (reserve(run_off), codes("CHAINLADDER", run_off)) == (1 + 2 + 4 + 9, ["future_repeats_guessed"])
    assert reserve(run_off, "layout=ages") == 0
    quarterly = "AY,3,6,9,12,15,18 / 2023,10,20,30,40,50,60 / 2024,12,24,24,24,24,24"
    assert reserve(quarterly) == 48


@pytest.mark.parametrize(
    "header",
    [
        "Development year {}",
        "Development year {} (cumulative)",
        "Development\nyear {}",
        "Cumulative paid claims at the end of development year {}",
        "Année de développement n° {} (cumulé)",
        "{}e année de déroulement",
        "Dev-{}",
    ],
)
def test_ages_in_words_beside_a_premium_column(header):
    ages = ",".join(header.format(age) for age in (1, 2, 3, 4))
    rows = "2021,100,150,165,170,250 / 2022,110,176,190,_,260 / 2023,120,174,_,_,280 / 2024,130,_,_,_,300"
    for premium in ("Earned premium", "Primes acquises (k€)"):
        text = f"Accident year,{ages},{premium} / {rows}"
        assert reserve(text) == 117.97
        assert reserve(text, "exclude=2022:1") == 111.78
    assert reserve(text, f"factors=1:{324 / 220}") == 111.78
    assert reserve(text, "tail=exponential; tail_from=1") == 124.76


def test_a_full_last_column_is_no_age_even_if_no_header_has_a_number():
    rows = "2021,100,150,165,170,250 / 2022,110,176,190,_,260 / 2023,120,174,_,_,280 / 2024,130,_,_,_,300"
    assert reserve(f"AY,a,b,c,d,Exposure / {rows}") == 117.97


IFRS = "{},100,110,120,130 / {},150,176,174 / {},165,190 / {},170"
ENGLISH = IFRS.format("At end of accident year", "One year later", "Two years later", "Three years later")
FRENCH = IFRS.format("À la fin de l'exercice de survenance", "Un an après", "Deux ans après", "3 ans plus tard")
BELOW = "{},170,190,174,130,664 / {},-160,-150,-100,-40,-450 / {},10,40,74,90,214"


@pytest.mark.parametrize(
    "text",
    [
        f"Accident year,2021,2022,2023,2024,Total / {ENGLISH} / "
        + BELOW.format("Current estimate", "Cumulative payments", "Liability"),
        f"Accident year,2021,2022,2023,2024 / {ENGLISH}",
        "Exercice,2021,2022,2023,2024 / " + IFRS.format("Au 31/12/N", "Au 31/12/N+1", "Au 31/12/N+2", "Au 31/12/N+3"),
        "AY,2024,2023,2022,2021,Total / Initial estimate,130,120,110,100 / After one year,_,174,176,150 / "
        "After two years,_,_,190,165 / After three years,_,_,_,170 / Current estimate,130,174,190,170,664 / "
        "Cumulative payments,-40,-100,-150,-160,-450 / Liabilities for prior years,_,_,_,_,12 / Total,_,_,_,_,226",
        f"Claims development / _,2021,2022,2023,2024,Total / Estimate of ultimate claims: / {ENGLISH} / _ / "
        + BELOW.format("Current estimate of cumulative claims", "Cumulative payments to date", "Total liability"),
        f"Année de survenance,2021,2022,2023,2024,Total / {FRENCH} / "
        + BELOW.format("Charge estimée au 31/12/2024", "Paiements cumulés", "Provision"),
        "AY,2020 & prior,2021,2022,2023,2024,Total / At the end of the year,_,100,110,120,130 / "
        "- 1 year later,_,150,176,174 / - 2 years later,_,165,190 / - 3 years later,_,170 / "
        "Current estimate,_,170,190,174,130,664 / Cumulative payments,_,-160,-150,-100,-40,-450 / "
        "Liability,9,10,40,74,90,223",
    ],
)
def test_a_development_table_of_the_accounts(text):
    for options in (None, "layout=transposed"):
        assert evaluate("CHAINLADDER", cells(text), "ultimate", options) == pytest.approx(781.97, abs=0.005)
    assert ("payments_left_out" in codes("CHAINLADDER", text)) == ("-160" in text)


@pytest.mark.parametrize(
    ("text", "expected", "warned"),
    [
        (
            f"Sum of Paid,Column Labels / Row Labels,0,1,2,3,Grand Total / {PIVOT} / Grand Total,460,116,14,5,595",
            75.01,
            0,
        ),
        (
            f"Somme de Réglé,Étiquettes de colonnes / Étiquettes de lignes,0,1,2,3,Total général / {PIVOT} / "
            "Total général,460,116,14,5,595",
            75.01,
            0,
        ),
        (
            "Line,Motor / _ / Sum of Paid,Column Labels / Row Labels,2021,2022,2023,2024,(blank),Grand Total / "
            "2021,100,50,_,5,_,155 / 2022,_,110,66,14,_,190 / 2023,_,_,120,_,_,120 / 2024,_,_,_,130,_,130 / (blank) / "
            "Grand Total,100,160,186,149,_,595",
            75.01,
            0,
        ),
        ("AY,0,1,2,3 / 2021,100,50,_,5 / 2022,110,66,14 / 2023,120 / 2024,130", 75.01, 1),
    ],
)
def test_a_past_blank_of_a_pivot_table_is_zero(text, expected, warned):
    assert reserve(text, INCREMENTS) == expected
    assert codes("CHAINLADDER", text, options=INCREMENTS) == ["blank_increments"] * warned


def test_increments_without_their_early_history_are_still_refused():
    with pytest.raises(InputError, match="later totals are unknown"):
        reserve("AY,0,1,2,3 / 2021,_,_,15,5 / 2022,_,66,14 / 2023,120,54 / 2024,130", INCREMENTS)


@pytest.mark.parametrize(
    "text",
    [
        "Origin,Dev,Paid / 2022,0,100 / _,1,150 / _,2,165 / 2023,0,110 / _,1,176 / 2024,0,120",
        "Exercice,Délai,Somme de Réglé / 2022,0,100 / _,1,150 / _,2,165 / Total 2022,_,415 / 2023,0,110 / _,1,176 / "
        "Total 2023,_,286 / 2024,0,120 / Total 2024,_,120 / Total général,_,821",
        "Line,AY,Lag,Paid / Motor,2022,0,100 / _,_,1,150 / _,_,2,165 / _,2023,0,110 / _,_,1,176 / _,2024,0,120",
        "Row Labels,Sum of Paid / 2022,415 / 0,100 / 1,150 / 2,165 / 2023,286 / 0,110 / 1,176 / 2024,120 / 0,120 / "
        "Grand Total,821",
        "x,y,z / 2022,0,100 / _,1,150 / _,2,165 / 2023,0,110 / _,1,176 / 2024,0,120",
    ],
)
def test_an_origin_written_once_in_long_form(text):
    assert reserve(text) == 102.51


def test_the_solvency_template():
    text = (
        "_,_,Development year / Year,_,0,1,2,3,4 & +,_,In current year,Sum of years (cumulative) / "
        "_,_,C0010,C0020,C0030,C0040,C0110,_,C0170,C0180 / Prior,R0100,_,_,_,_,7,R0100,7,7 / "
        "N-3,R0220,100,50,15,5,_,R0220,5,170 / N-2,R0230,110,66,14,_,_,R0230,14,190 / "
        "N-1,R0240,120,54,_,_,_,R0240,54,174 / N,R0250,130,_,_,_,_,R0250,130,130 / Total,_,_,_,_,_,_,R0260,210,671"
    )
    assert reserve(text, INCREMENTS) == 117.97
    assert codes("CHAINLADDER", text, options=INCREMENTS) == ["pooled_row"]


@pytest.mark.parametrize(
    ("words", "origin"),
    [
        (("Year", "10 & +", "In Current year", "Sum of years (cumulative)", "Prior"), lambda back: f"N-{back}"),
        (("Année", "10 et +", "Pour l'année en cours", "Somme des années (cumulés)", "Précédentes"), "N-{}".format),
        (("Year", "10 & +", "In Current year", "Sum of years (cumulative)", "Prior"), lambda back: 2024 - back),
    ],
)
@pytest.mark.parametrize("repeats_labels", [False, True])
def test_the_solvency_template_at_its_real_size(words, origin, repeats_labels):
    """Each origin pays 1024, 512, ... 2, so its reserve is the rest of that series."""
    year, last, current, total, prior = words

    def row(label, code, amounts, *sums):
        return [label, code, *amounts, *[None] * (12 - len(amounts)), *[label] * repeats_labels, code, *sums]

    grid = [
        ["S.19.01.21"],
        ["Gross Claims Paid (non-cumulative)"],
        [None, None, "Development year"],
        [year, None, *range(10), last, None, *[None] * repeats_labels, None, current, total],
        row(None, None, [f"C0{10 * at:03}" for at in range(1, 12)], "C0170", "C0180"),
        row(prior, "R0100", [None] * 10 + [7], 7, 7),
    ]
    for back in range(9, -1, -1):
        paid = [1024 >> age for age in range(back + 1)]
        label = "N" if origin(back) == "N-0" else origin(back)
        grid.append(row(label, f"R0{250 - 10 * back}", paid, paid[-1], sum(paid)))
    grid.append([*[None] * 13, "Total", *[None] * repeats_labels, "R0260", 2053, 18441])
    expected = sum(1024 >> age for back in range(10) for age in range(back + 1, 10))
    assert evaluate("CHAINLADDER", grid, "reserve", INCREMENTS) == pytest.approx(expected)


def projected(paid, second, options=None):
    return round(evaluate("INCURRED_PROJECTION", cells(paid), cells(second), None, None, None, "reserve", options), 2)


@pytest.mark.parametrize("corner", ["SAP", "PSAP", "Case reserves", "Outstanding", "Provisions dossier par dossier"])
def test_case_reserves_are_balances_added_to_paid(corner):
    assert projected(f"REG,0,1,2,3 / {STEPS}", f"{corner},0,1,2,3 / {CASE}", INCREMENTS) == 545.14
    assert projected(f"AY,0,1,2,3 / {A}", f"{corner} / AY,0,1,2,3 / {CASE}") == 545.14


def test_case_reserves_without_a_name_are_pointed_out():
    second = f"AY,0,1,2,3 / {CASE}"
    for paid, options in ((f"AY,0,1,2,3 / {STEPS}", INCREMENTS), (f"AY,0,1,2,3 / {A}", "incremental=false")):
        assert "looks_like_case_reserves" in codes("INCURRED_PROJECTION", paid, second, options=options)
        assert projected(paid, second, f"{options}; case_reserves=true") == 545.14


def test_incurred_and_movements_are_not_taken_for_case_reserves():
    incurred = "2021,290,285,277,274 / 2022,310,306,305 / 2023,315,314 / 2024,340"
    assert projected(f"AY,0,1,2,3 / {A}", f"Charge (règlements + PSAP) / AY,0,1,2,3 / {incurred}") == 545.14
    changes = "2021,190,-55,-23,-8 / 2022,200,-70,-15 / 2023,195,-55 / 2024,210"
    assert projected(f"REG,0,1,2,3 / {STEPS}", f"Variation de PSAP,0,1,2,3 / {changes}", INCREMENTS) == 545.14


@pytest.mark.parametrize("name", ["INCURRED_PROJECTION", "MUNICH", "BEST_ESTIMATE", "SETTLEMENT_PATTERN"])
@pytest.mark.parametrize("ages", ["9,21,33,45", "9 mois,21 mois,33 mois,45 mois"])
def test_paid_and_incurred_of_different_dates_are_refused(name, ages):
    incurred = f"AY,{ages} / 2021,190,185,177,174 / 2022,210,206,205 / 2023,215,214 / 2024,240"
    with pytest.raises(InputError, match="valued at different dates"):
        run(name, cells(f"AY,12,24,36,48 / {A}"), cells(incurred))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            f"AY,2021-12-31,2022-12-31,2023-12-31,2024-06-30 / {JUNE}",
            None,
        ),
        (
            f"_,31/12/2021,31/12/2022,31/12/2023,30/06/2024 / {JUNE}",
            None,
        ),
        (f"Survenance,2021,2022,2023,S1 2024 / {JUNE}", None),
        (f"Survenance,Au 31/12/2021,Au 31/12/2022,Au 31/12/2023,Situation au 30/06/2024 / {JUNE}", None),
        (f"AY,As at Dec 2021,As at Dec 2022,As at Dec 2023,As at Jun 2024 / {JUNE}", None),
        (f"AY,YE 2021,YE 2022,YE 2023,Q2 2024 / {JUNE}", None),
        (f"AY,FY21,FY22,FY23,HY24 / {JUNE}", None),
        (f"Survenance,2021,2022,2023,2024 (6 mois) / {JUNE}", None),
        ("AY,2021,2022,2023,2024Q1,2024Q2 / 2021,100,60,20,0,0 / 2022,_,200,120,5,15 / 2023,_,_,150,20,25", INCREMENTS),
        ("AY,12,24,36,48 / 2021,100,160,180,180 / 2022,200,320,340 / 2023,150,195", "valued_at=30/06/2024"),
        ("AY,1,2,3,4 / 2021,100,60,20,0 / 2022,200,120,20 / 2023,150,45", "valued_at=2024Q2; incremental=true"),
        (
            "origin,age,paid / 2021,12,100 / 2021,24,160 / 2021,36,180 / 2021,42,180 / 2022,12,200 / 2022,24,320 / "
            "2022,30,340 / 2023,12,150 / 2023,18,195",
            None,
        ),
    ],
)
def test_a_partial_last_diagonal_is_interpolated(text, options):
    """Shares 5/9, 8/9 and 1: 340 / (17/18) and 195 / (13/18) are 360 and 270."""
    assert reserve(text, options) == 95
    assert codes("CHAINLADDER", text, options=options) == []


@pytest.mark.parametrize("label", ["2024 (6 mois)", "2024H1"])
def test_a_last_origin_that_names_its_months_dates_the_diagonal(label):
    text = "AY,12,24,36,48 / 2021,100,160,180,180 / 2022,200,320,340 / 2023,150,195 / {},30"
    assert reserve(text.format(label)) == reserve(text.format(2024), "valued_at=2024-06-30") > 95


def test_a_partial_diagonal_needs_its_origins():
    with pytest.raises(InputError, match="origins need labels"):
        reserve("2021-12-31,2022-12-31,2023-12-31,2024-06-30 / 100,160,180,180 / _,200,320,340 / _,_,150,195")


def test_a_valuation_outside_the_latest_diagonal_is_refused():
    for day in ("2023-06-30", "2025-03-31"):
        with pytest.raises(InputError, match="after 2023-12-31 and up to 2024-12-31"):
            reserve(f"AY,12,24,36,48 / {A}", f"valued_at={day}")
    assert reserve(f"AY,12,24,36,48 / {A}", "valued_at=2024-12-31") == 117.97


@pytest.mark.parametrize("ages", ["1,2,4,5", "12,24,48,60", "Dév 1,Dév 2,Dév 4,Dév 5"])
def test_an_age_without_payments_may_have_no_column(ages):
    text = f"AY,{ages} / 2020,100,50,15,5 / 2021,110,66,14 / 2022,120,54 / 2023,130,60 / 2024,140"
    flows = run("CASH_FLOWS", cells(text), options=INCREMENTS).table()["Cash flow"][:4]
    assert flows == pytest.approx([91.24, 22.64, 24.95, 6.93], abs=0.005)
    totals = f"AY,{ages} / 2020,100,150,165,170 / 2021,110,176,190 / 2022,120,174 / 2023,130,190 / 2024,140"
    assert codes("CHAINLADDER", totals) == []
    with pytest.raises(InputError, match="one is missing between"):
        run("CASH_FLOWS", cells(totals))


def test_valuations_that_are_not_understood_may_hide_a_partial_diagonal():
    text = f"AY,Stand 31.12.21,Stand 31.12.22,Stand 31.12.23,Stand 30.06.24 / {JUNE}"
    assert codes("CHAINLADDER", text) == ["valuations_unread"]
    assert codes("CHAINLADDER", text, options="layout=calendar") == []


@pytest.mark.parametrize("label", ["2015-2020", "Autres années"])
def test_the_regulatory_methods_pool_the_same_row_as_the_others(label):
    def settled(first):
        paid = f"AY,12,24,36,48 / {first},900,950,980,1000 / {A}"
        incurred = f"AY,12,24,36,48 / {first},1100,1090,1080,1070 / 2021,190,185,177,174 / 2022,210,206,205"
        return run("SETTLEMENT_PATTERN", cells(paid), cells(f"{incurred} / 2023,215,214 / 2024,240")).number("reserve")

    assert settled(label) == pytest.approx(settled("Prior"))
