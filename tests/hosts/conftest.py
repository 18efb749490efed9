import pytest

from tests.hosts.windows import xlwings_server


@pytest.fixture(scope="module")
def call_udf():
    with xlwings_server() as call:
        yield call
