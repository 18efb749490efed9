import pytest

from addin.hosts.excel import package
from tests.hosts.windows import xlwings_server


@pytest.fixture(scope="module")
def call_udf():
    with xlwings_server() as call:
        yield call


@pytest.fixture(scope="module")
def xlam(tmp_path_factory):
    path = tmp_path_factory.mktemp("built") / package.FILE_NAME
    package.build(path)
    return path
