import pytest

from xl_actuarial.core.findings import UNGRADED
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.evaluation import run

OWN = [f for f in all_functions() if f.method.__module__.split(".")[1] in ("pricing", "health", "workers_comp")]


@pytest.mark.parametrize("function", OWN, ids=lambda function: function.name)
def test_no_example_has_an_ungraded_note(function):
    data = function.example_call()[: len(function.arguments)]
    result = run(function.name, *data, options=function.example_options)
    assert [note for note in result.notes if note.code == UNGRADED] == []
