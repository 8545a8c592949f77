"""Types of movement, currencies, numbered periods and late segments, from cells and through the large-file reader."""

import duckdb
import numpy as np
import pytest
from click.testing import CliRunner

import xl_actuarial as xa
from xl_actuarial import InputError, evaluate
from xl_actuarial.cli.main import main
from xl_actuarial.functions.evaluation import run
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.inputs.listings import large_file

DAYS = ["A,2023-03-01,2023-04-01", "A,2023-03-01,2023-06-01", "A,2023-03-01,2024-02-01", "A,2023-03-01,2024-09-01"]
DAYS += ["B,2024-05-01,2024-12-15"]
ENGLISH, FRENCH = "claim id,accident date,transaction date", "N° sinistre,Date de survenance,Date comptable"


@pytest.fixture(params=["cells", "large", "parquet"])
def build(request, tmp_path, monkeypatch):
    def built(text, options=None):
        path = tmp_path / "listing.csv"
        path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        if request.param == "cells":
            return run("TRIANGLE", read_source(path), options=options)
        if request.param == "parquet":
            duckdb.read_csv(str(path), header=True, all_varchar=True).to_parquet(str(path := tmp_path / "l.parquet"))
        return xa.triangle_from_file(path, options)

    monkeypatch.setattr(large_file, "SMALL_TEXT_BYTES", 0)
    return built


def rows(result, name="paid"):
    return [[x for x in row if not np.isnan(x)] for row in result.triangles[name].values.tolist()]


def codes(result):
    return [finding.code for finding in result.warnings]


def listing(header, cells, start=ENGLISH):
    return " / ".join([f"{start},{header}", *map(",".join, zip(DAYS, cells.split(" / "), strict=True))])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            listing(
                "transaction type,amount", "Reserve change,500 / Payment,100 / Payment,200 / Recovery,40 / Payment,120"
            ),
            None,
        ),
        (listing("Nature,Montant", "Dotation,500 / Règlement,100 / RGLT,200 / Recours,-40 / Frais,120", FRENCH), None),
        (
            listing(
                "Poste,Montant",
                "Var. provision,500 / Paiement,100 / Paiement,200 / Sauvetage,40 / Paiement,120",
                FRENCH,
            ),
            None,
        ),
        (
            listing("x,amount", "R,500 / P,100 / P,200 / S,40 / P,120"),
            "movement_types=R:reserve_change, p:payment, S:recovery",
        ),
        (
            listing("type,amount", "Reserve increase,-500 / Paid,-100 / Paid,-200 / Salvage,40 / Paid,-120"),
            "sign=reversed",
        ),
    ],
)
def test_only_payments_less_recoveries_are_paid(build, text, options):
    result = build(text, options)
    assert (rows(result), rows(result, "incurred")) == ([[100, 260], [120]], [[600, 760], [120]])
    assert result.status == "OK"
    assert result.table("reconciliation").rows()[-1][1:] == [0, 0, 0]
    assert result.table("movements")["Rows"][-1] == 5


def test_reserve_rows_may_be_balances(build):
    text = listing("type,amount", "Reserve,500 / Payment,100 / Payment,200 / Reserve,40 / Payment,120")
    assert codes(build(text)) == ["reserve_rows_in_doubt"]
    result = build(text, "movement_types=Reserve:reserve")
    assert (rows(result, "outstanding"), result.status) == ([[500, 40], [0]], "OK")


def test_unknown_types_are_named_and_can_be_left_out(build):
    text = listing("movement type,amount", "Z1,500 / Z2,100 / Z2,200 / Z2,40 / Z2,120")
    result = build(text)
    assert codes(result) == ["unknown_movement_types"]
    assert result.table().headers[0] == "Origin (see its warnings)"
    result = build(text, "movement_types=Z1:ignore, Z2:payment")
    assert (rows(result), result.status) == ([[100, 340], [120]], "OK")
    assert ["Left out for its type", 1, 500] in result.table("reconciliation").rows()
    with pytest.raises(InputError, match="does not hold"):
        build(text, "type_column=movement type; movement_types=Z3:ignore")


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("claim type", ("Medical expenses", "Theft")),
        ("Nature du sinistre", ("Défense et recours", "Frais médicaux")),
        ("type", ("Res", "Com")),
        ("transport type", ("Road", "Sea")),
        ("status", ("Reserve", "Paid")),
    ],
)
def test_other_labels_are_no_types(build, header, labels):
    result = build(listing(f"{header},paid", "{0},500 / {0},100 / {0},200 / {0},40 / {1},120".format(*labels)))
    assert (rows(result), result.status) == ([[600, 840], [120]], "OK")


def test_credits_are_deducted_once_their_column_is_named(build):
    text = listing("Sens,Montant", "D,500 / D,100 / D,200 / C,40 / D,120", FRENCH)
    assert codes(build(text)) == ["credits_added"]
    assert rows(build(text, "sign_column=sens")) == [[600, 760], [120]]


@pytest.mark.parametrize(
    "text",
    [
        listing("currency,paid", "EUR,50 / EUR,10 / MAD,200 / MAD,40 / MAD,120"),
        listing("Devise,Règlement", "€,50 / euro,10 / DH,200 / MAD,40 / Dirham,120", FRENCH),
        listing("paid", "50 € / €10 / 200 DH / 40 MAD / 120 dh"),
    ],
)
def test_mixed_currencies_are_flagged_until_they_have_rates(build, text):
    mixed = build(text)
    assert codes(mixed) == ["mixed_currencies"]
    assert "EUR, MAD" in mixed.status
    converted = build(text, "exchange_rates=EUR:10")
    assert (rows(converted), converted.status) == ([[600, 840], [120]], "OK")
    assert build(text, "currency_column=none").status == "OK"
    with pytest.raises(InputError, match="no rate for: EUR"):
        build(text, "exchange_rates=MAD:1")


def test_one_currency_and_a_rate_for_each_row(build):
    text = listing("currency,fx,paid", "EUR,10,50 / EUR,10,10 / EUR,20,10 / EUR,1,40 / JPY,0.01,12000")
    assert build(text, "filter=currency = EUR").status == "OK"
    assert rows(build(text, "exchange_rate_column=fx")) == [[600, 840], [120]]


@pytest.mark.parametrize(
    ("header", "pairs", "origins"),
    [
        ("accident period,payment period", "1,1 1,2 1,3 2,2 2,3 3,3", (1, 2, 3)),
        ("Période de survenance,Période de règlement", "P0,P0 P0,P1 P0,P2 P1,P1 P1,P2 P2,P2", (0, 1, 2)),
        ("accident period,development period", "7,1 7,2 7,3 8,1 8,2 9,1", (7, 8, 9)),
        ("accident year,lag", "2022,0 2022,1 2022,2 2023,0 2023,1 2024,0", (2022, 2023, 2024)),
        ("accident year,dev", "2022,12 2022,24 2022,36 2023,12 2023,24 2024,12", (2022, 2023, 2024)),
    ],
)
def test_numbered_periods_and_lags(build, header, pairs, origins):
    cells = zip("AABCCD", pairs.split(), ["100", "50", "15", "110", "66", "120"], strict=True)
    text = " / ".join([f"claim id,{header},paid", *map(",".join, cells)])
    result = build(text)
    assert (rows(result), result.triangle.origins) == ([[100, 150, 165], [110, 176], [120]], origins)
    assert rows(build(text, f"valuation={origins[1]}")) == [[100, 150], [110]]


def test_running_totals_under_a_plain_header(build):
    lines = [f"{c},2022-02-01,{2022 + k}-03-01,{x}" for c in "ABC" for k, x in enumerate((100, 150, 160))]
    text = " / ".join([f"{ENGLISH},paid", *lines])
    assert codes(build(text)) == ["running_totals"]
    assert rows(build(text, "cumulative=true"))[0] == [300, 450, 480]
    assert "running_totals" not in codes(build(text, "cumulative=false"))


@pytest.mark.parametrize("language", ["en", "fr"])
@pytest.mark.parametrize("fault", ["JPY,200", "EUR,oops"])
def test_the_corner_cell_warns_the_next_function(language, fault):
    text = listing("currency,paid", f"EUR,500 / EUR,100 / {fault} / EUR,40 / EUR,120")
    cells = [line.split(",") for line in text.split(" / ")]
    triangle = evaluate("TRIANGLE", cells, None, "bad_amounts=set_aside", language=language)
    assert "was calculated with" in evaluate("CHAINLADDER", triangle, "status")


MOTOR = {2021: (100, 50, 15, 5), 2022: (110, 66, 14), 2023: (120, 54), 2024: (130,)}
HOME = {2021: (50, 30, 10), 2022: (60, 30), 2023: (70,)}


@pytest.mark.parametrize("shape", ["long", "listing"])
@pytest.mark.parametrize("small", [0, 10**6])
def test_a_segment_that_is_a_year_behind(shape, small, tmp_path, monkeypatch):
    monkeypatch.setattr(large_file, "SMALL_TEXT_BYTES", small)
    cells = [(n, o, k, x) for n, t in (("Motor", MOTOR), ("Home", HOME)) for o in t for k, x in enumerate(t[o])]
    lines = ["line,origin,dev,paid", *(",".join(map(str, cell)) for cell in cells)]
    if shape == "listing":
        lines = ["line,accident date,payment date,paid", *(f"{n},{o}-02-01,{o + k}-12-20,{x}" for n, o, k, x in cells)]
    (path := tmp_path / "lines.csv").write_text("\n".join(lines))

    def portfolio(options):
        options = "incremental=true;" * (shape == "long") + options
        return CliRunner().invoke(
            main, ["portfolio", str(path), "--by", "line", "--method", "CHAINLADDER", "--options", options]
        )

    own, common = portfolio(""), portfolio("segment_end=common")
    assert all(text in own.stdout for text in ("62.95", "117.97", "Data end earlier"))
    assert "end earlier than the others: Home" in own.stderr
    assert "4.12" in common.stdout


MID_YEAR = {2022: (40, 110, 30), 2023: (50, 120), 2024: (45,)}


@pytest.mark.parametrize("method", ["MACK", "CHAINLADDER"])
def test_a_mid_year_listing_carries_its_calendar(method):
    cells = [(f"{o}-02-01", f"{o + k}-06-20", x) for o in MID_YEAR for k, x in enumerate(MID_YEAR[o])]
    table = dict(zip(("accident date", "payment date", "paid"), zip(*cells, strict=True), strict=True))
    assert str(xa.build_triangle(table).triangle.dates.valuation) == "2024-06-30"
    table["line"] = ["Motor"] * 6
    full = xa.reserve_portfolio(table, "line", method=method)
    assert (full.number("reserve"), codes(full)[0]) == (pytest.approx(181), "part_year_in_full")
    to_date = xa.reserve_portfolio(table, "line", method=method, part_year="to_date")
    assert to_date.number("reserve") == pytest.approx(85)


def test_a_long_table_with_a_partial_last_diagonal():
    days = ["2021-12-31", "2022-12-31", "2023-12-31", "2024-06-30"]
    paid = {2021: (100, 160, 180, 180), 2022: (200, 320, 340), 2023: (150, 195)}
    cells = [("Motor", o, day, x) for o in paid for day, x in zip(days[o - 2021 :], paid[o], strict=True)]
    table = dict(zip(("line", "origin", "valuation date", "paid"), zip(*cells, strict=True), strict=True))
    assert xa.reserve_portfolio(table, "line", method="CHAINLADDER").number("reserve") == pytest.approx(95)


def test_a_long_table_with_a_pooled_row():
    paid = {"Prior": np.array([900, 950, 980, 1000]), **{o: np.cumsum(x) for o, x in MOTOR.items()}}
    cells = [("Motor", o, k, x) for o in paid for k, x in enumerate(paid[o].tolist())]
    table = dict(zip(("line", "origin", "dev", "paid"), zip(*cells, strict=True), strict=True))
    assert xa.reserve_portfolio(table, "line").number("reserve") == pytest.approx(117.97, abs=0.005)
