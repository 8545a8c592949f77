import pytest


@pytest.fixture(scope="session")
def calc(tmp_path_factory):
    """LibreOffice Calc with live formulas."""
    from tests.calc.office import Calc

    with Calc(tmp_path_factory.mktemp("calc")) as office:
        yield office
