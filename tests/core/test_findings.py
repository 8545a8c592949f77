import pickle
import re
from collections import Counter

import pytest
from click.testing import CliRunner

from tests.french_gaps import finding_codes
from tests.support import typed
from xl_actuarial import Finding, Result, evaluate
from xl_actuarial.cli.main import main
from xl_actuarial.core.findings import UNGRADED, information, warning
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.evaluation import run
from xl_actuarial.hosts.cells import calculate


def test_warnings_come_first_and_information_leaves_the_status_alone():
    told, doubted = information("told", "Assumed {what}.", what="x"), warning("doubted", "Too low.")
    assert Result(title="", notes=(told,)).status == "OK"
    result = Result(title="", notes=(told, doubted, told))
    assert result.notes == ("Too low.", "Assumed x.")
    assert result.output("status") == "1 warning: Too low."
    assert Result(title="", notes=("Mine {a}", doubted)).status == "2 warnings. The first: Mine {a}"


def test_a_finding_crosses_processes_whole():
    copy = pickle.loads(pickle.dumps(warning("doubted", "Origin {origin}", origin=2020)))
    assert (type(copy), copy, copy.code, copy.grade) == (Finding, "Origin 2020", "doubted", "warning")


def test_a_code_is_a_plain_word_with_one_grade():
    counts = Counter(code for code, _ in finding_codes())
    assert [code for code, grades in counts.items() if grades > 1 or not re.fullmatch(r"[a-z][a-z0-9_]*", code)] == []


@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_status_of_a_sound_triangle(language):
    assert evaluate("CHAINLADDER", typed("100 150 165 / 110 176 / 120"), "status", language=language) == "OK"


@pytest.mark.parametrize("function", [f for f in all_functions() if not f.single], ids=lambda f: f.name)
def test_the_status_of_a_refusal_is_its_reason(function):
    arguments = [*[None] * len(function.arguments), "status", "nonsense=1"]
    assert "nonsense" in evaluate(function.name, *arguments)
    assert calculate(function.name, "en", arguments)[0][0] == "value"


@pytest.mark.parametrize(
    "function",
    [f for f in all_functions() if f.method.__module__.split(".")[1] in ("reserving", "inputs")],
    ids=lambda f: f.name,
)
def test_no_example_of_reserving_or_data_has_an_ungraded_note(function):
    result = run(function.name, *function.example_call()[: len(function.arguments)], options=function.example_options)
    assert [note for note in result.findings if note.code == UNGRADED] == []


@pytest.mark.parametrize("language", ["en", "fr"])
def test_eval_prints_the_findings_of_the_cell_on_standard_error(language):
    ran = CliRunner().invoke(
        main, ["eval", "CHAINLADDER", "{100,150,165;0,0,;120,,}", "reserve", f"language={language}"]
    )
    notes = evaluate("CHAINLADDER", typed("100 150 165 / 0 0 / 120"), "notes", language=language)
    assert float(ran.stdout) == pytest.approx(78)
    assert [line.split(": ", 1)[1] for line in ran.stderr.splitlines()] == [note for [note] in notes]
