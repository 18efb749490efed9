"""RISKY_BOND, BOND_OPTION and VULN_BOND_OPTION under the default method."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from addin import evaluate
from tests.oracles import first_passage as oracle
from tests.terms import BOND_OPTION, RISKY, WRITTEN, bond_option, refusal, risky, written

AMERICAN = {"exercise": "american"}
CONVERTIBLE = {"conversion": 0.5, "assets": 400}
PAYOUTS = {"asset_payout": 0.05, "debt_payout": 0.04}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"maturity": 4.3, "frequency": 4, "rate_risk_price": -0.5, **PAYOUTS},
        {"maturity": 30, "rate_vol": 0.4, "leverage": 0.97, "loss": 1},
        {"rate_speed": 0.02, "rate_risk_price": -0.4},
        {"asset_vol": 0.02, "asset_payout": 0.15},
    ],
)
def test_an_independent_issuer_gives_a_sum_of_closed_forms(changes):
    terms = RISKY | changes | {"correlation": 0}
    assert risky(**terms) == pytest.approx(oracle.independent_bond(terms), abs=1e-7)
    chance = oracle.passage_chance(terms, terms["maturity"])
    assert risky("default_probability", **terms) == pytest.approx(chance, abs=1e-9)


@pytest.mark.parametrize("correlation", [-0.9, 0.9])
def test_a_correlated_bond_agrees_with_a_bridge_simulation(correlation):
    terms = RISKY | {"coupon": 0, "correlation": correlation, "rate_vol": 0.15, "leverage": 0.7}
    discount, _, _, alive = oracle.paths(terms, 5)
    # Correlation adds the covariance of discounting and survival to the independent price.
    safe, survival = oracle.zero(terms, 5, 0.04), 1 - oracle.passage_chance(terms, 5)
    effect, error = oracle.mean_and_error(50 * (discount - safe) * (alive[0] - survival))
    assert abs(effect) > 50 * error
    assert risky(**terms) == pytest.approx(oracle.independent_bond(terms) + effect, abs=4 * error)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("expiry", "strike"), [(2, 105), (0.02, 109), (4.8, 102.2)])
def test_an_option_on_a_safe_bond_is_an_integral_over_the_rate(kind, expiry, strike):
    terms = BOND_OPTION | {"leverage": 0, "kind": kind, "expiry": expiry, "strike": strike}
    assert bond_option(**terms) == pytest.approx(oracle.option_on_safe_bond(terms), abs=1e-3)


def test_an_option_on_a_defaulted_bond_lives_on():
    scaled = bond_option(leverage=0, strike=106) / 2
    assert bond_option(leverage=1, strike=53) == pytest.approx(scaled, abs=1e-3)
    assert risky(leverage=1.2) == risky(leverage=0) / 2


@pytest.mark.parametrize("firm_correlation", [-0.6, 0.6])
def test_three_correlated_factors_agree_with_a_bridge_simulation(firm_correlation):
    terms = WRITTEN | {"coupon": 0, "maturity": 3, "expiry": 3, "strike": 90, "leverage": 0.7}
    terms |= {"correlation": -0.4, "writer_correlation": 0.3, "firm_correlation": firm_correlation}
    discount, _, _, alive = oracle.paths(terms, 3, count=100_000, steps=60)
    charge, error = oracle.mean_and_error(discount * 40 * (1 - alive[0]) * 0.4 * (1 - alive[1]))
    assert written("credit_charge", **terms) == pytest.approx(charge, abs=4 * error)
    independent = written("credit_charge", **terms | {"firm_correlation": 0})
    assert abs(independent - charge) > 20 * error


def test_a_convertible_needs_the_debts_growth_and_agrees_with_a_simulation():
    terms = RISKY | CONVERTIBLE | {"coupon": 0, "rate_vol": 0.15, "correlation": 0.6}
    discount, _, distance, alive = oracle.paths(terms, 5, count=100_000, steps=50)
    # With no payouts, nobody converts early, and the shares are a martingale worth 100.
    shares = 100 * np.expm1(distance[0])
    floor = alive[0] * np.maximum(100 * discount - shares, 0) + (1 - alive[0]) * 50 * discount
    value, error = oracle.mean_and_error(floor)
    assert risky(**terms) == pytest.approx(100 + value, abs=4 * error)


@pytest.mark.parametrize(
    ("changes", "cells", "steps"),
    [
        ({"writer_leverage": 0}, (6, 12, 0), 80),
        ({"writer_leverage": 0, "correlation": 0.7, **AMERICAN}, (8, 16, 0), 120),
        (
            {"leverage": 0, "kind": "call", "strike": 108, "writer_correlation": -0.5, **AMERICAN},
            (10, 0, 10),
            200,
        ),
        ({"rate_vol": 0, "kind": "call", **AMERICAN}, (0, 20, 12), 160),
        ({"rate_vol": 0, **AMERICAN}, (0, 20, 12), 160),
        (
            {"rate_vol": 0, "writer_leverage": 0, "strike": 125} | CONVERTIBLE | PAYOUTS | AMERICAN,
            (0, 80, 0),
            700,
        ),
    ],
)
def test_a_plain_explicit_scheme_agrees(changes, cells, steps):
    (prices,) = written(["bond_price", "riskless_price", "price"], **changes)
    expected = oracle.extrapolated(WRITTEN | changes, cells, steps)
    assert prices[0] == pytest.approx(expected[0], abs=0.002)
    assert prices[1:] == pytest.approx(expected[1:], abs=0.003)


@settings(max_examples=12)
@given(
    kind=st.sampled_from(["call", "put"]),
    expiry=st.floats(0, 3),
    leverage=st.floats(0, 0.9),
    writer_leverage=st.floats(0, 1),
    firm_correlation=st.floats(-0.7, 0.7),
)
def test_american_beats_european_and_a_safe_writer_a_risky_one(**terms):
    terms |= {"maturity": 3, "frequency": 1, "strike": "atm", "accuracy": 0.01}
    (european,), (american,) = (
        written(["price", "riskless_price"], **terms, exercise=style)
        for style in ("european", "american")
    )
    for price, riskless in (european, american):
        assert 0.6 * riskless - 1e-12 <= price <= riskless
    assert american[0] >= european[0]
    assert american[1] >= european[1]
    safe = {name: terms[name] for name in terms.keys() - {"writer_leverage", "firm_correlation"}}
    assert european[1] == bond_option(**safe)


def test_calls_and_puts_keep_parity():
    terms = {"coupon": 0, "strike": 78}
    forward = risky(coupon=0) - 78 * oracle.zero(RISKY, 2, 0.04)
    gap = bond_option(**terms, kind="call") - bond_option(**terms)
    assert gap == pytest.approx(forward, abs=1e-3)


def test_a_firm_with_no_volatility_defaults_on_a_known_day():
    falling = {"leverage": np.exp(-0.12), "asset_vol": 0, "asset_payout": 0.1}
    times, amounts = oracle.flows(RISKY)
    expected = oracle.zero(RISKY, times, 0.04) * (1 - 0.5 * (times > 1.2)) @ amounts
    assert risky(**falling) == pytest.approx(expected, rel=1e-12)
    writer = {"writer_leverage": np.exp(-0.12), "writer_vol": 0, "writer_asset_payout": 0.1}
    assert written(**writer) == pytest.approx(0.6 * bond_option(), abs=1e-3)
    call = {"kind": "call", "coupon": 0, "strike": 60, "leverage": 0}
    last_moment = bond_option(**call, expiry=1.2)
    assert written(**writer, **call, **AMERICAN) == pytest.approx(last_moment, abs=1e-3)


def test_a_clean_strike_adds_accrued_interest():
    assert bond_option(expiry=1.25, strike_basis="clean") == pytest.approx(
        bond_option(expiry=1.25, strike=101.5), abs=1e-9
    )
    (row,) = risky(["price", "clean_price", "accrued"], maturity=4.75)
    assert row[1:] == pytest.approx([row[0] - 1.5, 1.5])
    assert bond_option("strike_used", maturity=4.75, strike="ATM", strike_basis="clean") == row[1]


def test_the_ends_of_time():
    assert risky(maturity=0) == 100
    assert bond_option(expiry=0, strike=110) == pytest.approx(110 - risky(), abs=1e-9)
    last_payment = 3 * oracle.zero(RISKY, 5, 0.04)
    assert bond_option(kind="call", leverage=0, expiry=5) == pytest.approx(last_payment, abs=1e-3)


def test_dates_and_face():
    dated = {"valuation_date": date(2026, 1, 16), "maturity": "2031-01-15", "expiry": "2028-01-16"}
    plain = bond_option(coupon=0, strike=78)
    assert bond_option(coupon=0, strike=78e4, face=1e6, **dated) == pytest.approx(1e4 * plain)


def test_the_spread_discounts_the_safe_bond_to_the_risky_one():
    times, amounts = oracle.flows(RISKY)
    spread = risky("credit_spread")
    assert oracle.zero(RISKY, times, 0.04) * np.exp(-spread * times) @ amounts == pytest.approx(
        risky()
    )


@pytest.mark.parametrize(
    ("price", "measure", "name", "step"),
    [
        (risky, "rho", "rate", 0.002),
        (risky, "rate_vega", "rate_vol", 0.01),
        (risky, "correlation_delta", "correlation", 0.1),
        (bond_option, "asset_vega", "asset_vol", 0.005),
        (bond_option, "leverage_delta", "leverage", 0.01),
        (written, "writer_leverage_delta", "writer_leverage", 0.02),
        (written, "writer_vega", "writer_vol", 0.01),
    ],
)
def test_sensitivities_are_slopes(price, measure, name, step):
    low, high = (price(**{name: WRITTEN[name] + side * step}) for side in (-1, 1))
    assert price(measure) == pytest.approx((high - low) / (2 * step), rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"leverage": 50}, "#NUM! leverage is 50, which is 5000%; type 50% or 0.5"),
        ({"expiry": 6}, "#NUM! expiry is 6, after the bond's maturity 5"),
        ({"kind": "cal"}, "#VALUE! kind is 'cal'; did you mean call?"),
        ({"strike": "par"}, "#VALUE! strike is 'par'"),
        ({"conversion": 0.5}, "#VALUE! conversion needs assets"),
        ({"assets": 400}, "#VALUE! assets has no effect without conversion"),
        ({"step": 0.1}, "#VALUE! step belongs to method=lattice"),
        ({"method": "lattice", "accuracy": 0.1}, "#VALUE! accuracy has no effect"),
        ({"correlation": 0.9, "writer_correlation": -0.9}, "#NUM! firm_correlation is 0.5, which"),
        ({"rate_speed": 0, "rate_vol": 0.5, "rate_risk_price": -4}, "#NUM! rate_risk_price is -4"),
    ],
)
def test_refusals(changes, message):
    assert refusal(written, **changes).startswith(message)


def test_a_term_sheet_tells_expiry_from_maturity():
    labels = {"kind": "Call/Put", "expiry": "Expiry Date", "maturity": "Maturity Date"}
    rows = [[labels.get(name, name), value] for name, value in BOND_OPTION.items()]
    assert evaluate("TERM_SHEET", [["Product", "Bond Option"], *rows]) == bond_option()
