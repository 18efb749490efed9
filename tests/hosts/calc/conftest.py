import os
import shutil
from pathlib import Path

import pytest

from tests.hosts.calc import office

collect_ignore = ["driver.py"]


@pytest.fixture(scope="session")
def _needs_calc():
    if not office.is_available():
        reason = "LibreOffice Calc and its Python support (python3-uno) are not installed"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.fixture(scope="session")
def installed(_needs_calc, tmp_path_factory):
    environment = office.scratch_environment(tmp_path_factory.mktemp("office"))
    done = office.xlcredit(environment, "install", "calc")
    assert done.returncode == 0, done.stderr
    return environment


@pytest.fixture(scope="module")
def _running(installed):
    with office.running(installed) as calc:
        yield calc


@pytest.fixture
def calc(_running):
    yield _running
    _running.close()


@pytest.fixture
def example(tmp_path):
    """A copy of an example workbook, by its name."""
    folder = Path(__file__).parents[3] / "workbooks"
    return lambda name: Path(shutil.copy(folder / name, tmp_path))
