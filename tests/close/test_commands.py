import shutil

import numpy as np
import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

import xl_actuarial as xa
from benchmarks.close import rule_errors
from tests.close.support import (
    A_INCURRED,
    A_PREMIUM,
    NEXT,
    A,
    cells,
    edited,
    file,
    listing,
    new,
    run,
    shown,
    stored,
)
from tests.support import ROOT, cas_squares, public, typed, upper
from xl_actuarial.close import tables
from xl_actuarial.close.model.checks import CHECKS
from xl_actuarial.close.model.figures import figures_of
from xl_actuarial.close.reading import read_close

PAID = xa.Triangle(typed("100 150 165 170 / 110 176 190 / 120 174 / 130"), range(2021, 2025), [12, 24, 36, 48])
INCURRED = xa.Triangle(typed("190 185 177 174 / 210 206 205 / 215 214 / 240"), PAID.origins, PAID.ages)
PREMIUM = [250, 260, 280, 300]
F = 500 / 330, 355 / 326, 170 / 165


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return new(tmp_path_factory.mktemp("full"), incurred=A_INCURRED, premium=A_PREMIUM)


def causes(path):
    close = read_close(path).close
    return dict(tables.causes(close, [figures_of(segment) for segment in close.segments]).rows())


def test_paid_alone_starts_as_the_chain_ladder(tmp_path):
    path = new(tmp_path)
    *rows, total = shown(path)
    assert list(total) == ["Segment", "Origin", "Paid", "Case", "IBNR", "Reserve", "Ultimate"]
    assert [row["Ultimate"] for row in rows] == pytest.approx([170, 190 * F[2], 174 * F[1] * F[2], 130 * np.prod(F)])
    value = stored(path)
    assert (value("Close_Format"), value("Close_Status")) == (1, "OK")
    assert value("Close_Reserve") == pytest.approx(117.97, abs=0.005) == total["Reserve"]


def test_every_method_is_that_of_its_worksheet_function(full):
    edits = {("Seg1_PaidExclude", 1, 0): "x", ("Seg1_PaidFactors", 0, 1): 1.1, ("Seg1_IncurredTail", 0, 0): 1.02}
    edits |= {("Seg1_PaidTailChoice", 0, 0): "Exponential", **{("Seg1_LossRatio", row, 0): 0.7 for row in range(4)}}
    ultimates = figures_of(read_close(edited(full, edits)).close.segments[0]).ultimates
    options = {"exclude": ["2022:12"], "factors": {"24": 1.1}, "tail": "exponential"}, {"tail": 1.02}
    for at, (triangle, own) in enumerate(zip((PAID, INCURRED), options, strict=True)):
        assert ultimates[:, at] == pytest.approx(xa.chain_ladder(triangle, **own).ultimate)
        assert ultimates[:, 2 + at] == pytest.approx(xa.bornhuetter_ferguson(triangle, PREMIUM, 0.7, **own).ultimate)
        assert ultimates[:, 4 + at] == pytest.approx(xa.cape_cod(triangle, PREMIUM, **own).ultimate)
    assert ultimates[:, 6] == pytest.approx(0.7 * np.array(PREMIUM))
    assert ultimates[:, 7] == pytest.approx(xa.best_estimate(PAID, INCURRED, PREMIUM, model=2).ultimate)


def test_cash_flows_and_present_value_by_hand(tmp_path):
    close = read_close(
        new(tmp_path, "AY,12,24,36\n2022,100,150,165\n2023,200,300\n2024,100\n", "--options", "rates=4%")
    ).close
    table = tables.cash_flows(close, [figures_of(close.segments[0])])
    assert table["Payments"] == pytest.approx([30 + 50, 15, 0, 95])
    assert table["Present value"][-1] == pytest.approx(80 / 1.04**0.5 + 15 / 1.04**1.5)


def test_a_partial_diagonal_is_interpolated_and_a_part_year_stops_at_the_valuation(tmp_path):
    partial = (
        "AY,2021-12-31,2022-12-31,2023-12-31,2024-06-30\n2021,100,160,180,180\n2022,,200,320,340\n2023,,,150,195\n"
    )
    assert shown(new(tmp_path, partial))[-1]["Reserve"] == pytest.approx(95)
    mid_year = "AY,6,18,30\n2022,40,150,180\n2023,50,170\n2024,45\n"
    assert shown(new(tmp_path, mid_year, name="mid"))[-1]["Reserve"] == pytest.approx(85)


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({("Seg1_Weights", 3, 0): 0.9}, "Origin 2024: The weights"),
        ({("Seg1_Weights", 3, 8): 0.5}, "Origin 2024: The weights"),
        ({("Seg1_TypedUltimate", 3, 0): 260}, "Origin 2024: The typed ultimate has no reason"),
        ({("Seg1_TypedUltimate", 0, 0): 172}, "IBNR is negative"),
        ({("Seg1_TypedUltimate", 2, 0): 100}, "Origin 2023: The ultimate is below the amount paid"),
        ({("Seg1_PaidTail", 0, 0): 1.1}, "typed factor or tail has no reason"),
        ({("Seg1_PaidExclude", 0, 2): "x"}, "no usable value"),
        ({("Seg1_Incurred", 0, 1): 186}, "differ from those of the source"),
        ({("Close_Rates", 0, 0): 0.03, ("Seg1_PaidTail", 0, 0): 1.05}, "beyond the pattern"),
    ],
)
def test_a_doubtful_choice_is_a_warning(full, edits, words):
    assert words in run("show", edited(full, edits)).stderr


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({("Seg1_PaidFactors", 0, 1): "1,2"}, r'Paid!C\d+ \(Seg1_PaidFactors\) holds "1,2"'),
        ({("Seg1_PaidFactors", 0, 1): -1}, "a number from"),
        ({("Seg1_TypedUltimate", 1, 0): "#N/A"}, "Seg1_TypedUltimate"),
        ({("Seg1_TypedUltimate", 1, 0): True}, "Seg1_TypedUltimate"),
        ({("Seg1_PaidTail", 0, 0): "=1+0.05"}, r"Paid!E\d+ \(Seg1_PaidTail\) has never been calculated"),
        ({("Seg1_PaidExclude", 0, 0): "yes"}, "takes x, or a blank"),
        ({("Seg1_PaidAverage", 0, 0): "Mine"}, "Volume-weighted"),
        ({("Seg1_Paid", 3, 1): 200, ("Seg1_Incurred", 3, 1): 250}, "close roll"),
        ({("Close_Format", 0, 0): 2}, "Upgrade"),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_place(full, edits, words):
    with pytest.raises(xa.InputError, match=words):
        read_close(edited(full, edits))


def test_renamed_sheets_inserted_rows_and_a_missing_name(full):
    book = openpyxl.load_workbook(full)
    cells(book, "Seg1_TypedUltimate")[3][0].value = 333
    sheet = book["Selection"]
    sheet.title = "Choix d'actuaire"
    for area in list(sheet.merged_cells.ranges):
        sheet.unmerge_cells(str(area))
    sheet.insert_rows(1, 3)
    for name, defined in list(book.defined_names.items()):
        ((title, address),) = defined.destinations
        if title == "Selection":
            area = openpyxl.worksheet.cell_range.CellRange(address)
            area.shift(row_shift=3)
            book.defined_names[name] = DefinedName(name, attr_text=f"'Choix d''actuaire'!{area.coord}")
    book.save(full.with_stem("moved"))
    assert shown(full.with_stem("moved"))[3]["Ultimate"] == 333
    del book.defined_names["Seg1_Weights"]
    book.save(full.with_stem("lost"))
    assert "Seg1_Weights is missing" in run("show", full.with_stem("lost"), ok=False).stderr


def test_a_number_typed_over_a_formula_is_noticed(full):
    assert "typed over" in run("show", edited(full, {("Seg1_Ultimate", 3, 0): 999})).stderr


def test_no_command_overwrites_a_close(full, tmp_path):
    other = shutil.copy(full, tmp_path / "other.xlsx")
    before, data = full.read_bytes(), file(tmp_path, "next.csv", NEXT)
    for command in (("new", data), ("roll", full, data), ("report", full)):
        for target in (full, other):
            run(*command, "-o", target, ok=False)
            assert target.read_bytes() == before


def test_a_roll_carries_choices_by_age_and_by_origin(full, tmp_path):
    edits = {("Seg1_PaidExclude", 1, 0): "x", ("Seg1_PaidFactors", 0, 1): 1.1, ("Seg1_PaidTail", 0, 0): 1.02}
    edits |= {("Seg1_Weights", 3, at): weight for at, weight in enumerate([0.2, None, 0.8, None])}
    edits |= {("Seg1_LossRatio", 3, 0): 0.66, ("Seg1_TypedUltimate", 1, 0): 222, ("Seg1_Reasons", 1, 0): "Court case"}
    book = openpyxl.load_workbook(edited(full, edits | {("Seg1_OtherUltimates", 0, 1): 180}))
    book.create_sheet("My notes")
    book.save(tmp_path / "last.xlsx")
    path = new(tmp_path, NEXT, premium=A_PREMIUM + "2025,310\n", previous=tmp_path / "last.xlsx")
    value = stored(path)
    assert value("Seg1_PaidExclude")[1][0] == "x"
    assert (value("Seg1_PaidFactors"), value("Seg1_PaidTail")) == ([[None, 1.1, None, None]], 1.02)
    assert value("Seg1_Weights")[4][:3] == [0.2, None, 0.8]
    assert value("Seg1_LossRatio")[3] == [0.66]
    assert [value(f"Seg1_{name}")[1][0] for name in ("TypedUltimate", "Reasons")] == [222, "Court case"]
    assert value("Seg1_PaidLast")[0] == pytest.approx([324 / 220, 1.1, F[2], None, 1.02])
    warnings = run("show", path).stderr
    for words in ("awaits review", "your own sheets My notes", "Other method 1", "(Incurred)"):
        assert words in warnings


def test_the_movement_by_hand(tmp_path):
    first = new(tmp_path, "AY,12,24,36\n2022,100,150,150\n2023,200,300\n2024,100\n", name="first")
    later = "AY,12,24,36,48\n2022,100,150,150,150\n2023,200,300,300\n2024,110,206\n2025,50\n"
    path = new(tmp_path, later, previous=first)
    # 2024 is restated from 100 to 110, which 1.5 takes to 165. The factor then becomes 656 / 410 = 1.6.
    expected = {"Reserve at the last close": 50, "Payments": -96 - 50, "New origins": 80, "Experience": 206 - 165}
    expected |= {"Restated history": 5, "Changes of assumption": 0, "Reserve": 30}
    assert causes(path) == pytest.approx(expected)
    assert read_close(path).close.segments[0].opening.expected_paid == pytest.approx([0, 0, 50, 0])
    changed = causes(edited(path, {("Seg1_PaidTail", 0, 0): 1.1}))
    assert changed == pytest.approx(expected | {"Changes of assumption": 65.6, "New origins": 88, "Reserve": 103.6})


def test_a_quarter_s_step_on_yearly_origins_from_a_listing(tmp_path):
    data = listing()
    rows = [row.split(",") for row in data.splitlines()[1:]]
    first = new(tmp_path, data, "--by", "line", "--options", "valuation=2023-12-31", name="december")
    first = edited(first, {("Seg1_PaidFactors", 0, 1): 1.2, ("Seg1_PaidExclude", 0, 0): "x"})
    march = new(tmp_path, data, "--options", "valuation=2024-03-31", name="march", previous=first)
    june = new(tmp_path, data, "--options", "valuation=2024-06-30", name="june", previous=march)
    for before, after, days in (
        (first, march, ("2023-12-31", "2024-03-31")),
        (march, june, ("2024-03-31", "2024-06-30")),
    ):
        moves = causes(after)
        assert -moves["Payments"] == pytest.approx(sum(float(row[4]) for row in rows if days[0] < row[3] <= days[1]))
        assert moves["Reserve at the last close"] == pytest.approx(shown(before)[-1]["Reserve"])
        assert moves["Reserve"] == pytest.approx(shown(after)[-1]["Reserve"])
        assert (moves["Restated history"], moves["Changes of assumption"]) == pytest.approx((0, 0), abs=1e-6)
    assert causes(june)["New origins"] == pytest.approx(
        sum(r["Ultimate"] for r in shown(june) if r["Origin"] == "2024") / 2
    )
    value = stored(march)
    assert "interpolated" in value("Seg1_PaidReview")
    assert 1.1 < value("Seg1_PaidFactors")[0][2] < 1.2
    assert value("Seg1_PaidExclude")[0][1] == "x"


def test_segments_that_appear_or_end(tmp_path):
    def table(lines, last):
        cells = [
            (line, year, age) for line in lines for year in range(2021, last + 1) for age in range(1, last - year + 2)
        ]
        return "line,origin,dev,paid\n" + "".join(
            f"{line},{year},{age},{200 - 200 / 2**age}\n" for line, year, age in cells
        )

    first = new(tmp_path, table(["Fire", "Motor"], 2023), "--by", "line", name="first")
    path = new(tmp_path, table(["Cyber", "MOTOR"], 2024), previous=first)
    moves = causes(path)
    assert (moves["Reserve at the last close"], moves["No longer in the data"]) == pytest.approx((200, -100))
    assert moves["Reserve"] == pytest.approx(shown(path)[-1]["Reserve"])
    assert "the segment Fire, with a reserve of 100" in run("show", path).stderr
    assert (
        "before the last close" in run("roll", path, tmp_path / "first.csv", "-o", tmp_path / "x.xlsx", ok=False).stderr
    )


def test_a_line_in_its_first_year_asks_for_a_tail(tmp_path):
    data = "line,origin,dev,paid\nOld,2022,1,100\nOld,2022,2,150\nOld,2022,3,150\nOld,2023,1,100\nOld,2023,2,150\n"
    path = new(tmp_path, data + "Old,2024,1,100\nNew,2024,1,40\n", "--by", "line")
    assert stored(path)("Close_Reserve") == pytest.approx(50)
    assert run("show", path).stderr.count("New: This segment has fewer ages") == 1
    assert [row[list(CHECKS).index("young_segment")] for row in stored(path)("Close_Checks")] == [1, 0]
    typed = edited(path, {("Seg1_PaidTail", 0, 0): 1.5})
    assert (shown(typed)[-1]["Reserve"], "fewer ages" in run("show", typed).stderr) == (pytest.approx(70), False)


def test_an_origin_that_joins_the_pooled_row_hands_it_its_reserve(tmp_path):
    first = new(tmp_path, A, name="first", incurred=A_INCURRED)
    rows = "AY,12,24,36,48\nPrior,1000,1100,1145,{}\n2022,{}\n2023,{}\n2024,{}\n2025,{}\n"
    paid = rows.format(1172, "110,176,190,196", "120,174,192", "130,200", 140)
    path = new(
        tmp_path, paid, previous=first, incurred=rows.format(1175, "210,206,205,200", "215,214,210", "240,230", 250)
    )
    moves = causes(path)
    assert moves["Reserve at the last close"] == pytest.approx(shown(first)[-1]["Reserve"])
    assert (moves["Payments"], moves["Restated history"]) == pytest.approx((-27 - 6 - 18 - 70 - 140, 0))
    assert "No longer in the data" not in moves
    assert "Origin 2021, with a reserve of 4, is now in the pooled row" in run("show", path).stderr


def test_other_units_than_at_the_last_close_are_a_warning(tmp_path):
    first = new(tmp_path, "AY,12,24\n2023,100,150\n2024,100\n", name="first")
    path = new(tmp_path, "AY,12,24,36\n2023,1e5,15e4,16e4\n2024,1e5,14e4\n2025,9e4\n", previous=first)
    assert "were 250, and are 250,000" in run("show", path).stderr


def test_the_six_cas_lines_from_one_file(tmp_path):
    flags = public("cas_1988_1997.csv"), "--by", "line", "--options"
    run("new", *flags, "valuation=1996; premium_column=premium_net", "-o", tmp_path / "1996.xlsx")
    run(
        "roll",
        tmp_path / "1996.xlsx",
        *flags,
        "valuation=1997; premium_column=premium_net",
        "-o",
        tmp_path / "1997.xlsx",
    )
    squares, rows = cas_squares().values(), shown(tmp_path / "1997.xlsx")
    assert len(rows) == 61
    paid = [sum(upper(square["paid"][:size, :size]).latest.sum() for square in squares) for size in (9, 10)]
    assert (rows[-1]["Paid"], causes(tmp_path / "1997.xlsx")["Payments"]) == pytest.approx((paid[1], paid[0] - paid[1]))


def test_the_starting_weights_beat_the_paid_chain_ladder():
    for median, mean in rule_errors(step=3).values():
        assert median < 1
        assert mean < 1


@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_report_gives_every_judgement_with_its_reason(full, tmp_path, language):
    edits = {("Seg1_TypedUltimate", 3, 0): 260, ("Seg1_Reasons", 3, 0): "+ one large claim {x}"}
    edits |= {("Seg1_PaidExclude", 1, 0): "x", ("Seg1_PaidFactors", 0, 1): 1.1, ("Seg1_PaidReason", 0, 0): "Backlog"}
    path = edited(full, edits)
    run("report", path, "-o", tmp_path / "report.xlsx", "--language", language)
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert pytest.approx(shown(path)[-1]["Reserve"]) in [cell for row in book.worksheets[0].values for cell in row]
    reasons = [row[2] for row in book["Judgements" if language == "en" else "Jugements"].values]
    assert (reasons.count("Backlog"), reasons.count("+ one large claim {x}")) == (2, 1)


def test_a_stored_close_of_format_1_still_opens_and_rolls(tmp_path):
    """Saved by LibreOffice, so the figures that it shows are not ours."""
    path = ROOT / "tests" / "close" / "format_1.xlsx"
    assert shown(path)[-1]["Reserve"] == pytest.approx(stored(path)("Close_Reserve"), rel=1e-9)
    assert read_close(path).overwritten == []
    later = NEXT.replace("171", "171,171").replace("199", "199,200").replace("200\n2024", "200,206\n2024")
    later = later.replace("60\n", "60,72\n", 1).replace("210", "210,230").replace("140", "140,215\n2026,150")
    assert causes(new(tmp_path, later, previous=path))["Reserve at the last close"] == pytest.approx(
        stored(path)("Close_Reserve")
    )


def test_unknown_options_and_data_without_development(tmp_path):
    data = file(tmp_path, "a.csv", A)
    assert "correlation" in run("new", data, "--options", "tial=1", "-o", tmp_path / "x.xlsx", ok=False).stderr
    assert (
        "needs the premium"
        in run("new", data, "--options", "loss_ratio=0.7", "-o", tmp_path / "x.xlsx", ok=False).stderr
    )
    assert "not a workbook" in run("show", data, ok=False).stderr
    assert not (tmp_path / "x.xlsx").exists()
