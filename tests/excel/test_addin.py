"""Static checks on the built file: its package, its ribbon and its VBA."""

import json
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import openxml_audit
import pytest
import pyvbaanalysis
from oletools.olevba import VBA_Parser

from tests.excel.interpreter import launch_command, modules_of
from xl_actuarial.excel.addin import build_addin, read_settings, vba_modules
from xl_actuarial.functions.catalogue import all_functions

each_language = pytest.mark.parametrize("language", ["en", "fr"])


def part(path, name):
    with zipfile.ZipFile(path) as package:
        return package.read(name)


def ribbon(path):
    return ElementTree.fromstring(part(path, "customUI/customUI14.xml"))


def local(name):
    return re.split(r"[}:]", name)[-1]


@each_language
def test_package_is_valid(addins, language):
    findings = openxml_audit.OpenXmlValidator().validate(addins[language]).errors
    assert [finding for finding in findings if finding.severity.value == "error"] == []
    assert b"customUI14.xml" in part(addins[language], "_rels/.rels")
    assert re.findall(rb"<dc:creator>(.*?)<", part(addins[language], "docProps/core.xml")) == [b"xl-actuarial"]


def test_build_is_reproducible(addins, tmp_path):
    build_addin(tmp_path / "again.xlam", "en", read_settings(addins["en"])["INTERPRETER_WIN"])
    assert (tmp_path / "again.xlam").read_bytes() == addins["en"].read_bytes()


def test_an_independent_reader_finds_our_source(addins):
    parser = VBA_Parser(str(addins["en"]))
    found = {Path(name).stem: code.replace("\r\n", "\n") for _, _, name, code in parser.extract_macros()}
    parser.close()
    ours = vba_modules("en", read_settings(addins["en"])["INTERPRETER_WIN"])
    assert {name: found[name] for name in ours} == ours


def test_vba_has_no_static_error(addins):
    found = pyvbaanalysis.analyze_workbook(addins["fr"])
    errors = [(name, d.message) for name, all_found in found.items() for d in all_found if d.severity.name == "ERROR"]
    assert errors == []
    assert max(len(line) for source in modules_of(addins["fr"]).values() for line in source.splitlines()) < 1023


def test_no_name_is_declared_twice(addins):
    modules = modules_of(addins["en"])
    public = r"(?m)^(?:Public )?(?:Function|Sub) (\w+)"
    names = [name for source in modules.values() for name in set(re.findall(public, source))]
    names = [name.lower() for name in (*names, *modules)]
    assert len(names) == len(set(names))
    assert [f.name for f in all_functions() if f.name.lower() in f.parameters] == []


@each_language
def test_ribbon_follows_the_schema(addins, language):
    schemas = Path(openxml_audit.__file__).parent / "data/openxml/schemas"
    types = json.loads((schemas / "schemas_microsoft_com_office_2009_07_customui.json").read_text())["Types"]
    by_name = {kind["Name"]: kind for kind in types}

    def check(element, kind):
        assert set(element.attrib) <= {local(attribute["QName"]) for attribute in kind.get("Attributes", ())}
        allowed = {local(child["Name"]): child["Name"] for child in kind.get("Children", ())}
        for child in element:
            check(child, by_name[allowed[local(child.tag)]])

    check(ribbon(addins[language]), next(kind for kind in types if kind["Name"].endswith(":customUI")))


@each_language
def test_ribbon_is_complete(addins, language):
    elements = list(ribbon(addins[language]).iter())
    ids = [element.get("id") for element in elements if element.get("id")]
    assert len(ids) == len(set(ids))
    callbacks = set(re.findall(r"Public Sub (\w+)\(control", modules_of(addins[language])["XlaRibbon"]))
    assert {element.get("onAction") for element in elements if local(element.tag) == "button"} == callbacks
    assert {element.get("tag") for element in elements} >= {f.name for f in all_functions() if f.menu}
    menus = [element for element in elements if local(element.tag) == "menu"]
    assert [m.get("id") for m in menus if not (len(m) and m.get("imageMso") and m.get("supertip"))] == []


@each_language
def test_ribbon_fits_a_laptop(addins, language):
    """An estimate at 5.5 pixels a letter: small controls stack in threes, and a large one wraps its label."""
    width = 0
    for group in ribbon(addins[language]).iterfind(".//{*}group"):
        small = [5.5 * len(control.get("label")) + 36 for control in group if not control.get("size")]
        large = [5.5 * max(map(len, control.get("label").split())) + 16 for control in group if control.get("size")]
        controls = sum(large) + sum(max(small[first : first + 3]) for first in range(0, len(small), 3))
        width += max(controls, 5.5 * len(group.get("label"))) + 8
    assert width <= 1366


@each_language
def test_every_function_has_its_help(addins, language):
    names = ElementTree.fromstring(part(addins[language], "xl/workbook.xml")).iterfind(".//{*}definedName")
    helps = {name.get("name"): [text.text for text in name.iterfind(".//{*}argumentDescription")] for name in names}
    assert {name: len(texts) for name, texts in helps.items()} == {f.name: len(f.parameters) for f in all_functions()}
    assert max(len(text) for texts in helps.values() for text in texts) <= 255
    descriptions = re.findall(r'VB_Description = "(.*)"', modules_of(addins[language])["XlaFunctions"])
    assert len(descriptions) == len(all_functions())
    assert not any("?" in text.rstrip("?") for text in descriptions)


def test_no_function_that_a_cell_could_call_runs_code_or_writes_files(addins):
    modules = modules_of(addins["en"])
    code = re.sub(r'"[^"\n]*"|\'.*', "", "".join(modules.values()))
    assert set(re.findall(r"(?mi)^ *(\w*) ?Declare (?:PtrSafe )?(\w+)", code)) == {("Private", "Sub")}
    assert not re.search(r"WScript|\bShell\b|CreateObject|For Output|Application\.Run", code)
    # Whatever reaches the DLL takes no argument, so a caller cannot choose the program.
    procedures = re.findall(r"(?ms)^(?:Public|Private) (?:Function|Sub) \w+\((.*?)\)(.*?)^End ", modules["xlwings"])
    assert [given for given, body in procedures if re.search("XLPyDLL|LoadLibrary", body)] == ["", "", ""]
    ours = "".join(source for name, source in modules.items() if name.startswith("Xla") and name != "XlaFunctions")
    assert not any(
        "XlaSend" in body or "XlaAsk" in body for body in re.findall(r"(?s)Function \w+\(.*?End Function", ours)
    )


@pytest.mark.parametrize(
    ("stored", "started"),
    [
        (r"%LOCALAPPDATA%\xl_actuarial\python\python.exe", r"C:\Users\Zoé A\Local\xl_actuarial\python\python.exe"),
        (r"D:\Actuariat & Études 100%\python.exe", r"D:\Actuariat & Études 100%\python.exe"),
    ],
)
def test_python_is_started_directly_from_a_path_that_only_the_code_holds(tmp_path, stored, started):
    build_addin(tmp_path / "addin.xlam", "en", stored)
    command = launch_command(tmp_path / "addin.xlam", r"C:\Users\Zoé A\Local")
    assert command == f""""{started}" -I -B -c "import xlwings; xlwings.serve('$(CLSID)')\""""
    assert not re.search(
        r"(?i)workbook\b|sheet|range", re.sub("'.*", "", modules_of(tmp_path / "addin.xlam")["xlwings"])
    )
