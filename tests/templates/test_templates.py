"""The committed templates against their source. If one differs, run `xl-actuarial build-templates`."""

import re
import zipfile
from functools import cache

import openpyxl
import pytest
from click.testing import CliRunner

from tests.support import ROOT
from xl_actuarial.cli.main import main
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.templates.build import find_template, template_names, write_template
from xl_actuarial.templates.parts import STATUS, Block, Field, Spill
from xl_actuarial.templates.values import Values

FOLDER = ROOT / "workbook_templates"
FUNCTIONS = {function.name for function in all_functions()}
NUMBER = re.compile(r"(?<=v>)-?\d[\d.]*(?:[eE][-+]?\d+)?(?=</(?:c:)?v>)")
each_name = pytest.mark.parametrize("name", template_names())
each_language = pytest.mark.parametrize("language", ["en", "fr"])


def parts_of(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name).decode() for name in package.namelist()}


@cache
def committed(name, language):
    return openpyxl.load_workbook(FOLDER / language / f"{name}.xlsx")


def formulas(book):
    cells = (cell.value for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f")
    return [getattr(value, "text", value) for value in cells]


@each_language
@each_name
def test_the_file_matches_its_source(tmp_path, name, language):
    """Everything but the stored numbers is identical; those may differ by another processor's rounding."""
    write_template(find_template(name), tmp_path / "built.xlsx", language)
    built, kept = parts_of(tmp_path / "built.xlsx"), parts_of(FOLDER / language / f"{name}.xlsx")
    assert list(built) == list(kept)
    assert [part for part in built if NUMBER.sub("", built[part]) != NUMBER.sub("", kept[part])] == []
    for part in (part for part in built if built[part] != kept[part]):
        numbers, expected = ([float(text) for text in NUMBER.findall(xml[part])] for xml in (built, kept))
        assert numbers == pytest.approx(expected, rel=1e-5, abs=1e-8), part


def test_the_command_gives_the_same_bytes_twice_and_refuses_a_file_as_its_folder(tmp_path):
    for folder in ("a", "b"):
        assert CliRunner().invoke(main, ["build-templates", "regulatory", "-o", str(tmp_path / folder)]).exit_code == 0
    for file in ("en/regulatory.xlsx", "fr/regulatory.xlsx"):
        assert (tmp_path / "a" / file).read_bytes() == (tmp_path / "b" / file).read_bytes()
    refused = CliRunner().invoke(main, ["build-templates", "-o", str(tmp_path / "a" / file)])
    assert refused.exit_code != 0
    assert "Cannot create the folder" in refused.output


def test_every_file_has_a_source():
    files = sorted(path.relative_to(FOLDER).as_posix() for path in FOLDER.glob("*/*.xlsx"))
    assert files == [f"{language}/{name}.xlsx" for language in ("en", "fr") for name in template_names()]


@each_name
def test_names_and_formulas_are_within_excels_rules(name):
    book = committed(name, "fr")
    names = [name.upper() for name in book.defined_names]
    template = find_template(name)
    declared = [part.name for page in template.pages for part in (*page.lines, *page.bands) if hasattr(part, "name")]
    assert len({name.upper() for name in declared}) == len(declared)
    # A defined name would hide the function of the same name.
    assert not FUNCTIONS & set(names)
    for text in formulas(book):
        assert len(text) <= 8192
        assert all(len(literal) <= 255 for literal in re.findall(r'"((?:[^"]|"")*)"', text))
    # Repair links enters arrays through FormulaArray, and measures them through Evaluate: both stop at 255 characters.
    spills = [band for page in template.pages for band in page.bands if isinstance(band, Spill)]
    assert max(len(f"COLUMNS({spill.call.text})") for spill in spills) <= 255


@each_name
def test_inputs_are_named_and_marked(name):
    book = committed(name, "fr")
    for part in Values(find_template(name), "fr").parts.values():
        ((title, cells),) = book.defined_names[part.name].destinations
        corner = book[title][cells.partition(":")[0].replace("$", "")]
        assert (corner.fill.fgColor.rgb == "FFFFF9E5") == isinstance(part, Field | Block), part.name


@each_name
def test_french_has_the_same_names_and_asks_for_french_notes(name):
    assert set(committed(name, "fr").defined_names) == set(committed(name, "en").defined_names)
    assert formulas(committed(name, "fr")).count('="fr"') == len(find_template(name).options)


@each_name
def test_charts_store_neither_a_total_nor_text_as_a_point(name):
    charts = [xml for part, xml in parts_of(FOLDER / "en" / f"{name}.xlsx").items() if "charts/chart" in part]
    assert charts
    for xml in charts:
        assert ">Total<" not in "".join(re.findall(r"<c:cat>.*?</c:cat>", xml))
        for series in re.findall(r"<c:val>.*?</c:val>", xml):
            assert len(NUMBER.findall(series)) == series.count("<c:pt ") > 0


def test_the_reserving_example_shows_the_theses_figures_without_recalculation():
    path = FOLDER / "en" / "reserving.xlsx"
    shown = {row[0]: row[4] for row in openpyxl.load_workbook(path, data_only=True).active.values}
    assert shown["Chain ladder reserve"] == pytest.approx(335_774.85, abs=0.005)
    assert shown["Its standard error"] == pytest.approx(88_711, abs=0.5)
    assert "fullCalcOnLoad" not in parts_of(path)["xl/workbook.xml"]
    assert shown["Case reserves"] == pytest.approx(575_887, abs=0.5)
    assert shown["IBNR"] == pytest.approx(335_775 - 575_887, abs=1)
    said = {row[0]: row[2] for row in openpyxl.load_workbook(path, data_only=True).active.values}
    assert "58% of the case reserves" in said["On these figures"]
    assert said["Checks"].startswith("To look into")


@each_name
def test_the_first_page_reports_on_every_calculation_behind_it(name):
    first, *others = find_template(name).pages
    said = " ".join(line.source.text for line in first.lines if is_status(line))
    for spill in (band for page in others for band in page.bands if isinstance(band, Spill)):
        assert spill.call["status"].text in said, spill.name


def is_status(line):
    return getattr(line, "style", None) == STATUS
