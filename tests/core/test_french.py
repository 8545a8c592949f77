import ast
from string import Formatter

import pytest

from tests.french_gaps import message_calls, needed
from tests.support import typed
from xl_actuarial import InputError, evaluate
from xl_actuarial.core.messages import french, joined, msg, translate


def fields(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name is not None}


def test_every_text_has_its_french():
    assert {text: path for text, path in needed().items() if not french().get(text)} == {}


def test_translations_keep_their_placeholders():
    assert [english for english, text in french().items() if fields(english) != fields(text)] == []


def test_no_template_is_built_at_run_time():
    assert [(path, node.lineno) for path, node in message_calls() if isinstance(node, ast.JoinedStr | ast.BinOp)] == []


def test_nested_messages_and_numbers_are_french_but_users_text_is_not():
    message = joined([msg("{level:.1%} interval", level=0.995), "Notes {x}", msg("origins")], " | ")
    assert translate(message, "fr") == "Intervalle à 99,5\u00a0% | Notes {x} | survenances"


def test_language_option_changes_notes_and_errors_but_not_headers():
    table = evaluate("CHAINLADDER", typed("100 150 165 / 0 0 / 120"), None, "language=fr")
    assert table[0] == ["Origin", "Latest", "Ultimate", "Reserve", "Note"]
    assert "projeté" in table[2][-1]
    with pytest.raises(InputError, match="Survenance 2, âge 2"):
        evaluate("CHAINLADDER", typed("100 150 165 / 110 #DIV/0! / 120"), None, "language=fr")
