"""A bond's duration and convexity are right and smooth, and a bump agrees with its own Greek."""

import math

import numpy as np
import pytest

from tests.oracles import bonds, issued_bonds
from tests.terms import BOND, BOND_OPTION, bond, bond_option, pricer

DESK = {"valuation_date": 0, "maturity": 10, "coupon": 0.05, "frequency": 2, "spread": 0}
DESK |= {"rate": 0.05, "rate_model": "hull_white", "rate_speed": 0.1, "rate_vol": 0.01}
desk = pricer("CALLABLE_BOND_FD", DESK)
COUPONS = np.linspace(0.03, 0.08, 11).tolist()
CIR = issued_bonds.Cir(0.04, 0.3, 0.05, 0.1)
NORMAL = issued_bonds.HullWhite(0.1, 0.01, [(1, 0.05)], size=1201)


def require_risk(price, at_spread, **terms):
    down, level, up = map(at_spread, (-0.001, 0, 0.001))
    ((dirty, duration, convexity),) = price(["dirty_price", "duration", "convexity"], **terms)
    assert dirty == pytest.approx(level, abs=0.001)
    assert duration == pytest.approx((down - up) / (0.002 * level), abs=0.002)
    assert convexity == pytest.approx((down + up - 2 * level) / (1e-6 * level), abs=0.5)


@pytest.mark.parametrize("rate", [0.03, 0.0499, 0.05, 0.0501, 0.07])
@pytest.mark.parametrize(("maturity", "expiry"), [(10, 0.5), (10, 3), (30, 10)])
def test_one_call_under_hull_white_has_jamshidians_risk(rate, maturity, expiry):
    for coupon in COUPONS:
        terms = {"maturity": maturity, "coupon": coupon, "rate": rate}
        flows = bonds.flows(terms)

        def at_spread(spread, flows=flows):
            model = issued_bonds.HullWhite(0.1, 0.01, [(1, rate + spread)])
            call = model.jamshidian([flow for flow in flows if flow[0] > expiry], expiry, 100)
            return sum(amount * model.discount(t) for t, amount in flows) - call

        require_risk(desk, at_spread, **terms, calls=[[expiry, 100]], call_style="listed")


@pytest.mark.parametrize("coupon", COUPONS)
@pytest.mark.parametrize("first_call", [0.5, 3])
def test_a_bermudan_call_has_the_risk_of_a_fine_grid(coupon, first_call):
    for price, model, own in ((desk, NORMAL, {}), (bond, CIR, {"loss": 0})):

        def at_spread(spread, model=model):
            return issued_bonds.rolled(
                model, 10, lambda t: coupon, lambda t: 100 if t >= first_call else None, spread
            )

        require_risk(price, at_spread, **own, coupon=coupon, calls=[[first_call, 100]])


@pytest.mark.parametrize(
    "terms",
    [BOND, BOND | {"correlation": -0.4}, DESK | {"calls": "2 @ 100", "call_style": "anytime"}],
    ids=["two factors", "correlated", "any day"],
)
def test_risk_does_not_jump_along_a_ladder_of_rates(terms):
    rates = terms["rate"] + 1e-4 * np.arange(8)[:, None]
    price = pricer("CALLABLE_BOND_FD", terms)
    risks = np.array(price([["duration", "convexity"]], rate=rates.tolist()))
    assert (np.abs(np.diff(risks, 2, axis=0)).max(axis=0) < [0.0005, 0.25]).all()


@pytest.mark.parametrize("seed", range(16))
def test_a_basis_point_on_a_callable_bond_agrees_with_its_dv01(seed):
    rng = np.random.default_rng(seed)
    terms = (BOND if seed % 2 else DESK) | {"coupon": rng.uniform(0.03, 0.08)}
    terms |= {"maturity": rng.uniform(4, 30), "calls": [[rng.uniform(0.2, 3), 100]]}
    terms |= {"call_style": str(rng.choice(["coupon_dates", "anytime"]))}
    price = pricer("CALLABLE_BOND_FD", terms)
    for side in (-1, 1):
        assert side * (price() - price(rate_shift=side * 1e-4)) == pytest.approx(
            price("dv01"), rel=0.02
        )


def test_the_risk_at_a_market_price_is_that_at_its_spread():
    """Near a call, and at a low volatility, the search's own prices would be too far apart."""
    rng = np.random.default_rng(1)
    for _ in range(300):
        terms = {"maturity": rng.uniform(2, 12), "coupon": rng.uniform(0.05, 0.07)}
        terms |= {"calls": [[2 * rng.uniform() ** 2, 100]], "rate_vol": 10 ** rng.uniform(-3, -2)}
        ((price, *risk),) = desk(["price", "duration", "convexity"], **terms, spread=0.01)
        (found,) = desk(["oas", "duration", "convexity"], **terms, market_price=price)
        assert (np.abs(np.subtract(found, [0.01, *risk])) < [1e-6, 1e-4, 0.1]).all(), terms


GREEKS = {"rho": "rate", "rate_vega": "rate_vol", "leverage_delta": "leverage"}
GREEKS |= {"asset_vega": "asset_vol"}


@pytest.mark.parametrize("seed", range(6))
def test_a_basis_point_on_an_american_option_agrees_with_its_greek(seed):
    rng = np.random.default_rng(seed)
    terms = BOND_OPTION | {"exercise": "american", "kind": ["put", "call"][seed % 2]}
    terms |= {"strike": rng.uniform(95, 108), "expiry": float(rng.choice([0.5, 1, 2, 3]))}
    terms |= {"rate": rng.uniform(0.02, 0.07), "leverage": rng.uniform(0.3, 0.75)}
    for greek, name in GREEKS.items():
        move = bond_option(**terms | {name: terms[name] + 1e-4}) - bond_option(**terms)
        assert math.isclose(move, 1e-4 * bond_option(greek, **terms), rel_tol=0.02, abs_tol=2e-6)
