import subprocess
import sys

import pytest

from tests.support import EXAMPLES, ROOT, grid, typed
from xl_actuarial import InputError, evaluate
from xl_actuarial.functions import cache
from xl_actuarial.functions.evaluation import run

HGV = grid(EXAMPLES / "hgv_paid_cumulative.csv")


@pytest.mark.parametrize("cells", [HGV, HGV[1:], [row[1:] for row in HGV], [row[1:] for row in HGV[1:]]])
def test_the_thesis_figures_with_and_without_labels(cells):
    header, *_, total = evaluate("CHAINLADDER", cells)
    assert header == ["Origin", "Latest", "Ultimate", "Reserve", "Note"]
    assert (total[0], total[3]) == ("Total", pytest.approx(335_774.85, abs=0.005))
    assert evaluate("MACK", cells)[0] == ["Origin", "Latest", "Ultimate", "Reserve", "SE", "CV", "Note"]
    assert evaluate("MACK_SE", cells) == pytest.approx(88_711, abs=0.5)
    assert evaluate("TAYLOR_RESERVE", cells) == pytest.approx(458_159, abs=0.5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("MACK", HGV, "facters"), "The outputs are: summary, reserve"),
        (("MACK", HGV, "average=simple"), "Options come after it"),
        (("MACK", HGV, None, "avrage=simple"), "The options are: average"),
        (("MACK", HGV, None, "average=best"), "volume, simple"),
        (("MACK", HGV, None, None, 1), r"Write MACK\(triangle, output, options\)"),
        (("MAK", HGV), "Did you mean MACK"),
        (("MACK", [[None]]), "triangle is empty"),
    ],
)
def test_a_refusal_names_the_fix(arguments, words):
    with pytest.raises(InputError, match=words):
        evaluate(*arguments)


def test_notes_never_fails():
    assert evaluate("MACK", HGV, "notes") == [["No warnings."]]
    assert "#N/A" in evaluate("MACK", typed("100 150 165 / 110 #N/A / 120"), "notes")[0][0]
    assert "no value" in evaluate("MACK", HGV, "notes", "average")[0][0]


def test_outputs_share_one_fit_and_the_cache_is_bounded():
    first = run("MACK", HGV)
    assert run("MACK_SE", [list(row) for row in HGV]) is first
    assert run("MACK", HGV, options="tail=1.1") is not first
    for amount in range(cache.MOST_FITS):
        run("CHAINLADDER", [[100, 150], [200 + amount]])
    assert run("MACK", HGV) is not first


def test_changing_a_returned_table_does_not_change_the_next():
    evaluate("CHAINLADDER", HGV)[1][1] = "changed"
    assert evaluate("CHAINLADDER", HGV)[1][1] == 190_385


def test_a_triangle_formula_imports_numpy_alone():
    code = (
        "import sys; from xl_actuarial import evaluate; evaluate('MACK', [[10, 25, 30], [11, 26], [12]]);"
        "print(*{'pandas', 'scipy', 'statsmodels', 'xlwings', 'duckdb'} & set(sys.modules), end='.')"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "."
