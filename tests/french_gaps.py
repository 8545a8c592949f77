"""Text that the French catalogue lacks. `python -m tests.french_gaps [PATH_PART...]` prints it as TOML to fill in."""

import ast
import json
import re
import sys
from functools import cache

from tests.support import ROOT
from xl_actuarial import Table
from xl_actuarial.core.messages import Message, french
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.evaluation import run
from xl_actuarial.hosts.ribbon import WORDED, ribbon_source

PACKAGE = ROOT / "xl_actuarial"


def has_words(template):
    return bool(re.search(r"[A-Za-z]{2}", re.sub(r"\{[^}]*\}", "", template)))


@cache
def source_nodes():
    """(file, node) of every call and constant in the package."""
    return [
        (path.relative_to(PACKAGE).as_posix(), node)
        for path in sorted(PACKAGE.rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call | ast.Constant)
    ]


def calls_of(*names):
    for path, node in source_nodes():
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in names and node.args:
            yield path, node


def message_calls():
    """(file, template) of every message, error and finding in the package."""
    yield from ((path, call.args[0]) for path, call in calls_of("msg", "InputError"))
    yield from ((path, call.args[1]) for path, call in calls_of("warning", "information"))


def finding_codes():
    """(code, grade) of every finding in the package."""
    return {(call.args[0].value, call.func.id) for _, call in calls_of("warning", "information")}


def literals():
    """Every string in the package's source. A header is a plain string, so any of them may be one."""
    return {node.value for _, node in source_nodes() if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def example_texts(function):
    """Titles, headers and chart texts of an example, less those that come from its own data."""
    data = function.example_call()[: len(function.arguments)]
    own = repr([data, function.example_options])
    result = run(function.name, *data, options=function.example_options)
    texts = [result.title, *(text for chart in result.charts for text in (chart.title, chart.x_title, chart.y_title))]
    for output in map(result.output, result.all_parts()):
        if isinstance(output, Table):
            texts += [output.title, *output.headers]
    return [
        t
        for t in texts
        if isinstance(t, str) and not isinstance(t, Message) and t[:1].isupper() and f"'{t}'" not in own
    ]


@cache
def needed():
    """{English text: the file that uses it}."""
    texts = {node.value: path for path, node in message_calls() if isinstance(node, ast.Constant)}
    for element in ribbon_source().iter():
        texts |= {element.get(name): "hosts/ribbon" for name in WORDED if element.get(name)}
    for function in all_functions():
        path = function.method.__module__.replace(".", "/") + ".py"
        for text in (function.title, function.help, *(a.help for a in function.arguments), *example_texts(function)):
            texts.setdefault(text, path)
    return {text: path for text, path in texts.items() if has_words(text)}


if __name__ == "__main__":
    for text, path in needed().items():
        if text not in french() and any(part in path for part in sys.argv[1:] or [""]):
            print(json.dumps(text, ensure_ascii=False), '= ""')
