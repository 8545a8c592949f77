from functools import cache

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from tests.support import EXAMPLES, by_label, grid
from xl_actuarial import InputError, Table
from xl_actuarial.cli.main import main
from xl_actuarial.core.messages import Message, french
from xl_actuarial.functions.evaluation import run
from xl_actuarial.reports.workers_comp import run_study, study_report
from xl_actuarial.workers_comp import sample as truth
from xl_actuarial.workers_comp.tariff.rate_grid import rate_grid

NAMES = ("policies", "activities", "claims")
SMALL = [grid(EXAMPLES / f"synthetic_comp_{name}.csv") for name in NAMES]
SIMPLE = "frequency_family=poisson; severity_family=gamma; "
sample = cache(truth.workers_comp_sample)


@cache
def study():
    return run_study(sample(), "margin=10%")


def test_the_grid_recovers_the_true_rates():
    exact = {"large_loss": "none", "payroll_bands": truth.PAYROLL_BANDS}
    result = rate_grid(*(sample()[name] for name in NAMES), **exact)
    assert (result.frequency.family.name, result.severity.family.name) == ("zinb", "lognormal")
    assert result.frequency.alpha == pytest.approx(truth.DISPERSION, abs=2.5 * result.frequency.alpha_se)
    assert result.severity.log_variance**0.5 == pytest.approx(truth.SIGMA, rel=0.03)
    true = [
        truth.FREQUENCY * truth.COST / truth.WAGE * np.prod(truth.REGIONS[region]) * np.prod(trade) * size * (1 - never)
        for region in sorted(truth.REGIONS)
        for trade in truth.TRADES.values()
        for size in truth.PAYROLL_COST
        for never in truth.NEVER_CLAIM
    ]
    tables = [result.table()]
    for seed in (2, 3, 4):
        other = truth.workers_comp_sample(seed=seed)
        families = {"frequency_family": "zinb", "severity_family": "lognormal"}
        tables.append(rate_grid(*(other[name] for name in NAMES), **exact, **families).table())
    errors = np.log(np.array([table["Pure rate"] for table in tables]) / true)
    # The level of one sample's grid has a standard deviation of 4.5%, so that of four has half as much.
    assert abs(errors.mean()) < 0.045
    assert np.abs(errors).max() < 0.3


def test_the_study_recovers_wages_deviations_and_reserves():
    results = study().results
    wages = results["COMP_INDICATORS"].table("wages")["Smoothed wage"]
    assert wages == pytest.approx(truth.WAGE * (1 + truth.WAGE_GROWTH) ** np.arange(-9, 1), rel=0.03)
    deviations = by_label(results["RISK_SEGMENTS"].table("activities"), "Tariff deviation")
    assert deviations == pytest.approx({name.lower(): facts[4] for name, facts in truth.ACTIVITIES.items()}, abs=0.05)
    outstanding = results["COMP_INDICATORS"].table()["Incurred"][-1] - sample()["paid"].latest.sum()
    assert results["COMP_RESERVES"].table()["Reserve"][1:] == pytest.approx([outstanding] * 7, rel=0.1)
    assert results["RATE_GRID"].table("bands")["To"][0] == pytest.approx(truth.PAYROLL_BANDS[1], rel=0.1)


def test_every_planted_fault_is_listed():
    audit = study().audit().table()
    reasons = " ".join(audit["Reason"])
    assert reasons.count("A duplicate") == 2
    assert "The cover ends before it starts." in reasons
    assert 1.3 in audit["Found"]
    assert audit["Action"].count("Value filled in") == 9


def test_every_header_of_the_report_has_its_french():
    tables = [b for sheet in study_report(study(), {}).sheets for b in sheet.blocks if isinstance(b, Table)]
    headers = {h for table in tables for h in table.headers if isinstance(h, str) and not isinstance(h, Message)}
    assert [header for header in headers if header[0].isupper() and len(header) > 1 and header not in french()] == []


def test_blend_floor_and_balance():
    options = SIMPLE + "credibility=0.25; market_rate=0.112; limit=0.35; large_loss=100000"
    table = run("RATE_GRID", *SMALL, options=options).table()
    blend = 0.25 * np.array(table["Pure rate"]) + 0.75 * 0.112
    assert table["Retained rate"] == pytest.approx(np.maximum(blend, 0.076 * 1.35))
    assert blend.min() < 0.076 * 1.35 < blend.max()
    one_cell = [[row[:4] + row[7:] for row in SMALL[0]], [[row[0], row[2]] for row in SMALL[1][::3]], SMALL[2]]
    result = run("RATE_GRID", *one_cell, options="severity_family=lognormal; payroll_bands=1")
    assert result.table()["Pure rate"] == pytest.approx([dict(result.table("parameters").rows())["Observed pure rate"]])
    raw = run("RATE_GRID", *one_cell, options="severity_family=lognormal; payroll_bands=1; balance=false")
    factor = dict(result.table("parameters").rows())["Balancing factor"]
    assert factor != pytest.approx(1, abs=0.005)
    assert raw.table()["Pure rate"][0] * factor == pytest.approx(result.table()["Pure rate"][0])


def test_many_levels_are_merged():
    result = rate_grid(
        *(sample()[name] for name in NAMES), max_levels=2, frequency_family="poisson", severity_family="gamma"
    )
    assert len(set(result.table()["Region"])) <= 2
    assert len(set(result.table()["Sub-activity"])) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [("activity=Fishing", "No policy"), ("activity=Offices", "needs 30"), ("credibility=2", "between 0 and 1")],
)
def test_grid_refusals(options, message):
    with pytest.raises(InputError, match=message):
        run("RATE_GRID", *SMALL, options=options)


def test_claims_beyond_the_minimum_wage_table_are_not_revalued_by_guess():
    short = [["start", "end", "annual_smig"], ["2000-01-01", "2012-12-31", 100]]
    with pytest.raises(InputError, match="revalue=false"):
        run("RATE_GRID", *SMALL, short)


def test_the_command_on_its_sample(tmp_path):
    book = tmp_path / "study.xlsx"
    result = CliRunner().invoke(main, ["workers-comp", "--sample", "-o", str(book)])
    assert result.exit_code == 0, result.output
    assert "Synthetic" in result.output
    assert "Rate grid: The pure rate has no loading" in result.output
    assert "not checked against current law" in result.output
    sheets = openpyxl.load_workbook(book, read_only=True).sheetnames
    assert {"Summary", "Rate grid", "Reserves", "Change of law", "Audit", "Legal parameters"} <= set(sheets)


def test_the_command_on_files_goes_on_after_a_refused_step():
    files = [text for name in NAMES for text in (f"--{name}", str(EXAMPLES / f"synthetic_comp_{name}.csv"))]
    result = CliRunner().invoke(main, ["workers-comp", *files, "--options", "activity=Fishing"])
    assert result.exit_code == 0, result.output
    assert "Rate grid did not run" in result.output
    assert "Cost of the change of law" in result.output
    for arguments in ([], ["--sample", *files], [*files, "--options", "nonsense=1"]):
        assert CliRunner().invoke(main, ["workers-comp", *arguments]).exit_code == 1
