"""The public surface only grows. `python -m tests.test_public_surface` records additions, and refuses anything else."""

import inspect
import json
from dataclasses import fields, is_dataclass
from typing import Literal, get_args, get_origin

import click
import pytest

import xl_actuarial
from tests.french_gaps import finding_codes
from tests.support import ROOT
from xl_actuarial.cli.main import main
from xl_actuarial.functions.catalogue import all_functions

SNAPSHOT = ROOT / "tests" / "public_surface.json"


def choices(annotation):
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation)]
    return [choice for member in get_args(annotation) for choice in choices(member)]


def surface():
    """{entry: names}. In an entry that ends in "()" the order counts, and new names may come last only."""
    found = {"__all__": sorted(xl_actuarial.__all__), "finding codes": sorted({code for code, _ in finding_codes()})}
    for function in all_functions():
        found[f"={function.name}()"] = list(function.parameters)
        found[f"={function.name} outputs"] = sorted(function.output_help)
        keys = [*function.option_help, *(argument.name for argument in function.arguments)]
        words = [f"{key}={choice}" for key in keys for choice in choices(function.annotations.get(key))]
        found[f"={function.name} options"] = sorted([*function.option_help, *words])
    for name in xl_actuarial.__all__:
        member = getattr(xl_actuarial, name)
        if inspect.isfunction(member):
            parameters = inspect.signature(member).parameters.values()
            found[f"{name}()"] = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
            found[f"{name} keywords"] = sorted(p.name for p in parameters if p.kind is p.KEYWORD_ONLY)
        else:
            defined = [key for base in member.__mro__ if base.__module__ != "builtins" for key in vars(base)]
            own = [*defined, *(field.name for field in (fields(member) if is_dataclass(member) else ()))]
            found[f"{name} members"] = sorted({entry for entry in own if not entry.startswith("_")})
    context = click.Context(main)
    for name in main.list_commands(context):
        parameters = main.get_command(context, name).params
        found[f"xl-actuarial {name}()"] = [p.name for p in parameters if isinstance(p, click.Argument)]
        flags = (flag for p in parameters if isinstance(p, click.Option) for flag in p.opts)
        found[f"xl-actuarial {name} flags"] = sorted(flags)
    return found


def broken(released, current):
    def is_kept(entry, names):
        now = current.get(entry)
        return now is not None and (now[: len(names)] == names if entry.endswith("()") else set(names) <= set(now))

    return [entry for entry, names in released.items() if not is_kept(entry, names)]


def recorded():
    return json.loads(SNAPSHOT.read_text(encoding="utf-8"))


def test_nothing_released_is_removed_or_reordered():
    assert broken(recorded(), surface()) == []


def test_every_addition_is_recorded():
    assert surface() == recorded(), "Run: python -m tests.test_public_surface"


@pytest.mark.parametrize("current", [{}, {"f()": ["b", "a"], "g": ["x"]}, {"f()": ["a", "b"], "g": ["y"]}])
def test_a_removal_or_reordering_is_caught(current):
    assert broken({"f()": ["a", "b"], "g": ["x"]}, current)


def test_every_worksheet_function_is_a_python_function():
    public = [getattr(xl_actuarial, name) for name in xl_actuarial.__all__]
    assert [function.name for function in all_functions() if function.method not in public] == []


if __name__ == "__main__":
    current = surface()
    if SNAPSHOT.exists() and (lost := broken(recorded(), current)):
        raise SystemExit(f"Released names were removed or reordered: {', '.join(lost)}")
    lines = (f" {json.dumps(entry)}: {json.dumps(names)}" for entry, names in sorted(current.items()))
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
