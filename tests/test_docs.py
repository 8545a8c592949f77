import re
import shlex
import shutil

import pytest
from click.testing import CliRunner

from tests.support import ROOT
from xl_actuarial.cli.main import main
from xl_actuarial.functions.reference import reference_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def test_the_reference_is_current():
    assert text_of(ROOT / "docs" / "functions.md") == reference_page() + "\n", "See Add a method in architecture.md"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(linked))
            assert anchor in {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


@pytest.mark.parametrize("name", ["tutorial.md", "tutoriel.md"])
def test_the_tutorial_s_commands_print_its_figures(monkeypatch, tmp_path, name):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = text_of(ROOT / "docs" / name)
    steps = re.findall(r"(?m)^python run.py (.*?)(?: +# ([\d, ]+))?$", text)
    assert len(steps) >= 6
    for command, figure in steps:
        result = CliRunner().invoke(main, shlex.split(command))
        assert result.exit_code == 0, command
        if command.startswith("eval"):
            assert f"{float(result.stdout):.0f}" == re.sub(r"\D", "", figure)
        else:
            assert re.sub(r"\D", "", figure) in re.sub(r"[,\s](?=\d{3})", "", result.stdout)
