"""The UDF module, called through xlwings's own server and converters. Excel is not involved."""

import atexit
import sys
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from addin import evaluate
from addin.formulas import FUNCTIONS, function_named
from addin.hosts import calls
from addin.hosts.excel import startup
from tests.hosts.vba import com_error
from tests.hosts.windows import EXIT_HANDLERS, MISSING
from tests.terms import bond, call, figures, note


@pytest.fixture
def cell(call_udf):
    def formula(name, date_1904=MISSING, **changes):
        function = function_named(name)
        values = {**function.example, **changes}
        args = [values.get(p.name, MISSING) for p in function.arguments]
        args = [tuple(map(tuple, arg)) if isinstance(arg, list) else arg for arg in args]
        return call_udf("addin.hosts.excel.udfs", name, (*args, date_1904))

    return formula


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_every_function(cell, function):
    assert figures(cell(function.name)) == figures(evaluate(function.name, **function.example))


def test_rows_and_columns_keep_their_shape(cell):
    assert cell("VULN_CALL_VDB", spot=[[45.0], [50.0]], vol=[[0.2, 0.3]]) == call(
        spot=[[45], [50]], vol=[0.2, 0.3]
    )
    assert cell("VULN_CALL_VDB", spot=[[45.0], [50.0]]) == call(spot=[[45], [50]])
    assert cell("RANGE_ACCRUAL", measure="cashflows") == note("cashflows")


def test_what_com_hands_over(cell):
    assert cell("VULN_CALL_VDB", spot=Decimal("50.0000"), measure=None) == call()
    assert cell("RANGE_ACCRUAL", upper=None) == note(upper=None)
    dates = {
        "valuation_date": datetime(2026, 1, 16, tzinfo=UTC),
        "maturity": 49475.0,
        "calls": None,
    }
    expected = bond(valuation_date="2026-01-16", maturity="2035-06-15", calls=None)
    assert cell("CALLABLE_BOND_FD", **dates) == expected
    assert (
        cell("CALLABLE_BOND_FD", **dates | {"maturity": 49475.0 - 1462}, date_1904=True) == expected
    )


@pytest.mark.parametrize(
    ("changes", "marker"),
    [
        ({"vol": 30.0}, "#NUM! vol is 30, which is 3000%; type 30% or 0.3"),
        ({"hazard": None}, "#VALUE! hazard is missing or empty"),
        ({"upper": com_error(2042)}, "#N/A upper holds the error #N/A"),
        ({"upper": com_error(2045)}, "#SPILL! upper holds the error #SPILL!"),
    ],
)
def test_errors_leave_as_markers(cell, changes, marker):
    assert cell("RANGE_ACCRUAL", **changes).startswith(marker)


def test_a_marker_inside_an_array_and_for_a_fault_of_ours(cell, monkeypatch):
    good, bad = cell("VULN_CALL_VDB", vol=[[0.3, 30.0]])
    assert (good, bad[:6]) == (call(), "#NUM! ")
    monkeypatch.setattr(calls, "result_rows", lambda *args: 1 / 0)
    assert cell("VULN_CALL_VDB").startswith("#VALUE! xlcredit failed")


@pytest.mark.usefixtures("call_udf")
def test_no_excel_is_killed_when_python_ends(monkeypatch, tmp_path):
    killer = sys.modules["xlwings._xlwindows"].cleanup
    assert killer in EXIT_HANDLERS
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(atexit, "unregister", EXIT_HANDLERS.remove)
    monkeypatch.setattr(sys.modules["xlwings.com_server"], "serve", lambda class_id: None)
    startup.serve("{class}")
    assert killer not in EXIT_HANDLERS
