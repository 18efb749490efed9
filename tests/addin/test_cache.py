from dataclasses import replace

import pytest

from addin import evaluate
from addin.engine.batches import Trade, measure_trades
from addin.engine.cache import VALUATIONS, Valuations
from addin.formulas import function_named
from addin.sheets import market_inputs
from pricing import CallableBondValue, ConvergenceError
from pricing.engines.callable import solver
from pricing.engines.first_passage.solver import Solver
from tests.terms import OPTION, bond, bond_option

FIRM = function_named("FIRM_ASSETS")


def counting():
    calls = []
    return replace(FIRM, value=lambda terms: calls.append(1) or FIRM.value(terms)), calls


def test_a_book_that_is_repriced_is_not_solved_again():
    formula, calls = counting()
    trades = [Trade(formula, {**FIRM.example, "debt": 5 + k / 1000}) for k in range(2100)]
    VALUATIONS.clear()
    assert measure_trades(trades, ["assets"]) == measure_trades(trades, ["assets"])
    assert len(calls) == 2100


def test_a_book_just_over_the_caches_size_mostly_hits():
    (formula, calls), cache = counting(), Valuations(200)
    for _ in range(2):
        for k in range(210):
            cache.of(formula, {**FIRM.example, "debt": 5 + k / 1000})
    assert len(calls) < 260


@pytest.mark.parametrize(
    ("price", "owner", "name", "terms"),
    [
        (bond, solver.Engine, "converge", {"coupon": 0.0601}),
        (bond_option, Solver, "converge", {"coupon": 0.0601}),
        (bond_option, Solver, "converge", {"coupon": 0.0602, "strike": "atm"}),
    ],
)
def test_a_solve_that_fails_is_tried_once(monkeypatch, price, owner, name, terms):
    tries = []

    def fail(*_):
        tries.append(1)
        raise ConvergenceError("out of reach")

    monkeypatch.setattr(owner, name, fail)
    for _ in range(2):
        assert price(["price", "credit_charge", "error_estimate"], **terms) == [["#NUM!"] * 3]
    VALUATIONS.clear()
    assert len(tries) == 1


def test_a_fault_inside_a_measure_is_not_taken_for_a_missing_measure(monkeypatch):
    monkeypatch.setattr(CallableBondValue, "accrued", property(lambda self: self.mistyped))
    with pytest.raises(AttributeError, match="mistyped"):
        bond("accrued")
    terms = function_named("VULN_CALL_VDB").example
    assert "does not give" in evaluate("VULN_CALL_VDB", **terms, measure=["p", "check"])[0][1]


def test_a_sheets_cells_and_its_edits_read_its_market_once(monkeypatch):
    reads, read = [], market_inputs._taken
    monkeypatch.setattr(market_inputs, "_taken", lambda *a: reads.append(1) or read(*a))
    own = {name: value for name, value in OPTION.items() if name != "rate"}
    sheet, market = [["formula", "VULN_CALL_VDB"], *map(list, own.items())], [["rate", 0.0512]]
    for measure, strike in (("price", 40), ("delta", 40), ("price", 41)):
        sheet[2][1] = strike
        expected = evaluate(
            "VULN_CALL_VDB", **own | {"strike": strike}, rate=0.0512, measure=measure
        )
        assert evaluate("TERM_SHEET", sheet, measure, None, market) == expected
    assert len(reads) == 1


def test_a_range_that_is_changed_in_place_is_read_again():
    sheet = [["formula", "VULN_CALL_VDB"], *map(list, OPTION.items())]
    market = [["dividend", 0.01]]
    for dividend in (0.01, 0.03, 0.01):
        market[0][1] = dividend
        expected = evaluate("VULN_CALL_VDB", **OPTION, dividend=dividend)
        assert evaluate("TERM_SHEET", sheet, "price", None, market) == expected
