import re
import shlex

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


def test_the_tutorial_s_commands_print_its_figures(monkeypatch):
    monkeypatch.chdir(ROOT)
    steps = re.findall(r"(?m)^python run.py (eval .*?) +# ([\d,]+)$", text_of(ROOT / "docs" / "tutorial.md"))
    assert len(steps) >= 4
    for command, figure in steps:
        assert f"{float(CliRunner().invoke(main, shlex.split(command)).stdout):,.0f}" == figure
