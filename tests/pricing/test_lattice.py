"""method=lattice. Belhaj's Tables 1, 2 and 5 are among the reference values."""

import pytest

from tests.oracles import first_passage as oracle
from tests.terms import BOND_OPTION, RISKY, bond_option, refusal, risky, written
from workbooks.papers.belhaj import ISSUER, REDUCTIONS, SPREADS, WRITER

LATTICE = {"method": "lattice"}


@pytest.mark.parametrize(("changes", "printed"), REDUCTIONS["3"] + REDUCTIONS["4"][:6])
def test_tables_3_and_4_divide_by_the_vulnerable_price(changes, printed):
    terms = ISSUER | WRITER | {"kind": "call", "leverage": 0} | changes
    for exercise, percent in zip(("european", "american"), printed, strict=True):
        ((price, charge),) = written(["price", "credit_charge"], **terms, exercise=exercise)
        assert 100 * charge / (price or 1) == pytest.approx(percent, abs=0.025)


@pytest.mark.parametrize(("changes", "printed"), SPREADS)
def test_table_2_prints_spreads_that_are_a_constant_too_high(changes, printed):
    assert 1e4 * risky("credit_spread", **ISSUER | changes) == pytest.approx(
        printed - 7.33, abs=0.01
    )


def test_branching_at_the_rates_edges_keeps_the_closed_forms():
    """At these terms the rate reaches both edges within a year."""
    safe = {"leverage": 0, "frequency": 12, "rate_speed": 1, "strike": 106, "expiry": 2}
    terms = {name: value for name, value in safe.items() if name in RISKY}
    assert risky(**terms, **LATTICE, step=0.02) == pytest.approx(
        oracle.independent_bond(RISKY | terms), abs=0.01
    )
    assert bond_option(**safe, **LATTICE, step=0.02) == pytest.approx(
        oracle.option_on_safe_bond(BOND_OPTION | safe), abs=0.02
    )


def test_recovery_vanishes_as_the_step_shrinks():
    puts = bond_option(**ISSUER, strike="atm", step=[0.1, 0.05, 0.025, 0.0125])
    assert puts == [pytest.approx([2.77, 3.02, 3.21, 3.35], abs=0.006)]


def test_with_nothing_lost_a_convertible_comes_close_to_the_default_method():
    terms = ISSUER | {"loss": 0, "leverage": 0.1, "conversion": 0.3, "assets": 400, "step": 0.025}
    converged = risky(**terms | {"method": None, "step": None})
    assert risky(**terms) == pytest.approx(converged, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"expiry": 2.01}, "#NUM! expiry is 2.01 years away, between the lattice's steps"),
        ({"step": 0.001}, "#NUM! step is 0.001, which makes 5,000 steps"),
        ({"rate_vol": 0}, "#NUM! rate_vol is 0"),
        ({"rate_vol": 0.4}, "#NUM! rate_vol is 0.4, with which the lattice's rate falls to 0"),
        ({"correlation": 1}, "#NUM! asset_vol is 0.2 and correlation is 1"),
        ({"correlation": 0.99}, "#NUM! step is 0.05, at which the assets' drift"),
        ({"measure": "rho"}, "#VALUE! measure is rho, which this method does not give"),
    ],
)
def test_refusals(changes, message):
    assert refusal(bond_option, **LATTICE, **changes).startswith(message)
