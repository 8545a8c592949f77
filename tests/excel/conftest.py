import pytest

from xl_actuarial.excel.addin import build_addin


@pytest.fixture(scope="session")
def addins(tmp_path_factory):
    """The built add-in in each language, in a folder with a space and an accent."""
    folder = tmp_path_factory.mktemp("addin") / "Mes Données"
    folder.mkdir()
    for language in ("en", "fr"):
        build_addin(folder / f"{language}.xlam", language, r"C:\Users\Zoé Alaoui\venv\Scripts\python.exe")
    return {language: folder / f"{language}.xlam" for language in ("en", "fr")}


@pytest.fixture(scope="session")
def hosts(addins):
    from tests.excel.interpreter import Excel

    return {language: Excel(path) for language, path in addins.items()}


@pytest.fixture
def excel(hosts):
    return hosts["en"].reset()


@pytest.fixture
def french_excel(hosts):
    return hosts["fr"].reset()
