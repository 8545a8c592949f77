import ast
import re
import tomllib
from collections import defaultdict
from string import Formatter

import pytest

from tests.french_gaps import literals, message_calls, needed
from tests.support import typed
from xl_actuarial import InputError, evaluate
from xl_actuarial.core.messages import LOCALE_FOLDER, french, joined, msg, translate

PLACEHOLDERS = {"key", "FOLDER_OF_THE_DOWNLOAD"}


def fields(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name is not None}


def test_every_text_has_its_french():
    assert {text: path for text, path in needed().items() if not french().get(text)} == {}


def test_no_text_is_translated_twice():
    """The last file would win without a word. Keep a text that several areas share in core.toml."""
    files = defaultdict(list)
    for path in sorted((LOCALE_FOLDER / "fr").glob("*.toml")):
        for english in tomllib.loads(path.read_text(encoding="utf-8")):
            files[english].append(path.name)
    assert {english: names for english, names in files.items() if len(names) > 1} == {}


def test_every_translation_is_used():
    assert sorted(french().keys() - needed().keys() - literals()) == []


def test_translations_keep_the_names_that_users_type():
    """Option keys, output names and function names are English in both languages."""
    typed_name = re.compile(r"\b[A-Za-z]+(?:_[A-Za-z0-9]+)+\b|\b[a-z]+(?==)|--[a-z-]+")
    lost = {
        english: missing
        for english, text in french().items()
        if (missing := set(typed_name.findall(english)) - set(typed_name.findall(text)) - PLACEHOLDERS)
    }
    assert lost == {}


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
