"""A bound is checked and not imposed, so these tests read the solvers' raw values."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from addin.engine.cache import VALUATIONS
from pricing.engines.callable import solver
from pricing.engines.first_passage.rollback import Rollback
from pricing.engines.first_passage.solver import Solver
from pricing.engines.options import fixed_boundary, integrals, jump_batch
from tests.terms import bond, bond_option, call, example_pricer, refusal, risky, valued, written

CHEAP_CURVE = {"maturity": 30, "calls": None, "rate_model": "hull_white", "rate_speed": 0.03}
CHEAP_CURVE |= {"rate_vol": 0.01, "hazard": None, "hazard_curve": "5Y @ 0.1%", "correlation": 0.5}


@pytest.fixture
def broken(monkeypatch):
    """Pass a solver's result through a change, and keep what that spoils out of the cache."""

    def install(owner, name, change):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: change(real(*a, **k), *a))

    VALUATIONS.clear()
    yield install
    VALUATIONS.clear()


@settings(max_examples=8)
@given(
    kind=st.sampled_from(["call", "put"]),
    expiry=st.floats(0.1, 3),
    leverage=st.floats(0, 0.9),
    writer_leverage=st.floats(0.3, 0.95),
    firm_correlation=st.floats(-0.7, 0.7),
)
def test_raw_american_values_beat_european_ones(**terms):
    problem = valued("VULN_BOND_OPTION", **terms, maturity=3, frequency=1)._problem
    found = []
    for american in (False, True):
        styled = replace(problem, right=replace(problem.right, american=american))
        safe, charge = (Solver(p).converge(0.01) for p in (replace(styled, writer=None), styled))
        error = safe.error_estimate + charge.error_estimate + 1e-5
        assert -error <= charge.price <= 0.4 * safe.price + error
        found.append((safe.price, safe.price - charge.price, error))
    (*european, first), (*american, second) = found
    assert (np.array(american) >= np.array(european) - first - second).all()


@pytest.mark.parametrize("wrong", [-50.0, 1.0])
def test_a_wrong_american_value_is_refused(broken, wrong):
    broken(Rollback, "solve", lambda v, s: wrong if getattr(s._problem.right, "american", 0) else v)
    assert "past its bound" in refusal(bond_option, exercise="american")
    assert bond_option() > 2


@pytest.mark.parametrize("charge", [-1.0, 3.0])
def test_a_writers_charge_outside_its_bounds_is_refused(broken, charge):
    broken(Rollback, "solve", lambda value, rollback: charge if rollback._problem.writer else value)
    assert "past its bound" in refusal(written)


def test_a_risky_bond_above_the_riskless_one_is_refused(broken):
    broken(Rollback, "solve", lambda value, _: value + 20)
    assert "past its bound" in refusal(risky)


def test_a_call_that_adds_value_is_refused(broken):
    def dearer(solved, rollback):
        return solved._replace(dirty_prices=solved[0] + 9 * any(s.call for s in rollback._stops))

    broken(solver.BondRollback, "solve", dearer)
    assert "option_value came out at -6" in refusal(bond, "option_value")


def test_an_option_above_its_riskless_price_is_refused(broken):
    for owner, name in ((integrals, "paid_share"), (fixed_boundary, "paid")):
        broken(owner, name, lambda value, *_: 2 * value)
    broken(jump_batch, "_integrate", lambda value, *_: value * [[2], [1]])
    for price in (call, example_pricer("VULN_CALL_FDB"), example_pricer("VULN_CALL_JUMP")):
        assert "past its bound" in refusal(price)
        assert price(spot=[[49], [50]]) == [["#NUM!"], ["#NUM!"]]


def test_negative_fitted_hazards_are_not_hidden():
    safe = bond(**CHEAP_CURVE | {"loss": 0})
    assert bond("riskless_price", **CHEAP_CURVE) == safe == pytest.approx(133.90, abs=0.005)
    for measure in ("price", "credit_charge", "oas"):
        message = refusal(bond, measure, **CHEAP_CURVE, market_price=120)
        assert "fitted hazard is often negative" in message
    assert bond(**CHEAP_CURVE | {"hazard_vol": 0.01, "hazard_mean": 0.001}) < safe


def test_an_american_put_whose_writer_can_default_just_after_a_coupon():
    """A separate solver gives 4.4289, within 0.0004."""
    terms = {"exercise": "american", "firm_correlation": 0.8, "accuracy": 0.0005}
    ((price, error),) = written(["price", "error_estimate"], **terms)
    assert price == pytest.approx(4.4289, abs=min(error, 0.0005) + 0.0004)
