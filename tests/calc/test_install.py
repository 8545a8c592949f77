"""The built extension, the commands that install it, and the process that it starts."""

import ast
import json
import sys
import zipfile

import pytest
from click.testing import CliRunner

from tests.calc.office import own_profile
from tests.support import ROOT
from xl_actuarial.calc import libreoffice
from xl_actuarial.calc.basic import MODULES
from xl_actuarial.calc.office.child import Child, Refusal
from xl_actuarial.cli.main import main


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def built_settings(path, *flags):
    assert run("build-calc", "-o", path, *flags).exit_code == 0
    with zipfile.ZipFile(path) as package:
        return json.loads(package.read("pythonpath/xl_actuarial_office/settings.json"))


def test_the_build_is_reproducible(tmp_path):
    assert built_settings(tmp_path / "a.oxt")["interpreter"] == sys.executable
    built_settings(tmp_path / "b.oxt")
    assert (tmp_path / "a.oxt").read_bytes() == (tmp_path / "b.oxt").read_bytes()


def test_what_runs_in_libreoffice_needs_none_of_our_packages_and_suits_python_3_8():
    for module in (ROOT / "xl_actuarial" / "calc" / "office").glob("*.py"):
        for node in ast.walk(ast.parse(module.read_text(encoding="utf-8"), feature_version=(3, 8))):
            if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level):
                name = getattr(node, "module", node.names[0].name).partition(".")[0]
                assert name in {*sys.stdlib_module_names, "uno", "unohelper", "com"}, module.name


def test_a_python_that_does_not_start_is_explained_and_not_tried_for_every_cell(tmp_path):
    child = Child(built_settings(tmp_path / "a.oxt", "--interpreter", tmp_path / "absent", "--language", "fr"))
    with pytest.raises(Refusal, match=r"Python n'a pas démarré.*absent"):
        child.ask("started")
    child.settings = built_settings(tmp_path / "b.oxt", "--language", "fr")
    with pytest.raises(Refusal):
        child.ask("started")
    child.stop()
    assert "fonctionne" in child.ask("started")[0][0]
    child.stop()


def test_install_doctor_and_uninstall(tmp_path, monkeypatch):
    for name, value in own_profile(tmp_path / "Zoé Alaoui").items():
        monkeypatch.setenv(name, value)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert "pas d'écran" in run("calc", "--language", "fr").output
    checked = run("doctor", "--calc")
    assert checked.exit_code == 0, checked.output
    assert "RÉUSSI  Une cellule de Calc" in checked.output
    library = libreoffice.profile() / "user/basic/Standard"
    index = (library / "script.xlb").read_text()
    assert not any(name in index for name in MODULES)
    # What a crash leaves, beside a module of the user's.
    listed = "".join(f'<library:element library:name="{name}"/>' for name in (*MODULES, "Mine"))
    (library / "script.xlb").write_text(index.replace("</library:library>", f"{listed}</library:library>"))
    for name in (*MODULES, "Mine"):
        (library / f"{name}.xba").touch()
    assert "retirée" in run("uninstall", "--calc").output
    assert [path.name for path in library.glob("Xla*")] == []
    assert (library / "Mine.xba").exists()
    assert [name in (library / "script.xlb").read_text() for name in (*MODULES, "Mine")] == [False, False, True]
    assert "not installed" in run("uninstall", "--calc").output
    (libreoffice.profile() / ".lock").touch()
    assert "LibreOffice is open" in run("uninstall", "--calc").output


def test_without_libreoffice_the_commands_say_so(monkeypatch):
    monkeypatch.setattr(libreoffice, "find_program", lambda _: None)
    monkeypatch.setattr(libreoffice, "is_open", lambda: False)
    assert "LibreOffice was not found" in run("install", "--calc").output
    assert "neither a file nor a template" in run("calc", "reserve").output
