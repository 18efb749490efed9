import math
from datetime import date, timedelta

import numpy as np
import pytest

from tests.oracles import bonds
from tests.terms import BOND, bond, pricer, refusal

DATED = BOND | {"valuation_date": date(2026, 1, 16), "maturity": date(2035, 6, 15)}
DATED |= {"calls": "2029-06-15 @ 102; 2030-06-15 @ 101; 2031-06-15 @ 100"}
dated = pricer("CALLABLE_BOND_FD", DATED)
# Twice the speed times the mean is far below the variance, for both factors.
NO_FELLER = {"rate_vol": 0.3, "hazard_vol": 0.35}


@pytest.mark.parametrize("seed", range(40))
def test_a_straight_bond_is_a_sum_of_cir_bonds(seed):
    rng = np.random.default_rng(seed)
    terms = BOND | {"maturity": rng.choice([0.3, 7.2, 30]), "calls": None, "loss": rng.uniform()}
    for name, highest in (("rate", 0.15), ("hazard", 0.6)):
        terms[name], terms[f"{name}_mean"] = rng.choice([0, *rng.uniform(0, highest, 3)], 2)
        terms[f"{name}_speed"] = rng.choice([0, 0.05, 0.3, 1, 8])
        terms[f"{name}_vol"] = rng.choice([0, 0.001, 0.05, 0.15, 0.6])
    assert bond("dirty_price", **terms) == pytest.approx(bonds.straight(terms), abs=0.001)
    survival = bonds.zero(bonds.factor(terms, "hazard"), terms["maturity"])
    assert bond("default_probability", **terms) == pytest.approx(1 - survival, abs=1e-5)


@pytest.mark.parametrize("vol", [0.001, 0.005, 0.1, 0.45])
@pytest.mark.parametrize(
    ("maturity", "expiry"), [(10, 0.004), (10, 0.1), (10, 3), (30, 4.99), (30, 20.01)]
)
def test_one_call_date_is_jamshidians_formula(vol, maturity, expiry):
    terms = BOND | {"maturity": maturity, "rate_vol": vol, "loss": 0, "coupon": 0.05}
    # Struck near the forward price, where the kink matters most.
    rate = bonds.factor(terms, "rate")
    later = sum(a * bonds.zero(rate, t) for t, a in bonds.flows(terms) if t > expiry + 1e-9)
    strike = later / bonds.zero(rate, expiry)
    terms |= {"calls": [[expiry, strike - 5 * (expiry % 0.5)]], "call_style": "listed"}
    expected = bonds.straight(terms) - bonds.jamshidian(terms, expiry, strike)
    assert bond(**terms) == pytest.approx(expected, abs=0.001)
    chance = bonds.chance_below(terms, expiry, strike)
    assert bond("call_probability", **terms) == pytest.approx(chance, abs=0.002)


@pytest.mark.parametrize(
    "changes",
    [
        {"correlation": 0.6},
        {"correlation": -0.5, "rate_risk_price": -0.2, "hazard_risk_price": 0.3},
        {"correlation": -0.5, **NO_FELLER},
        {"correlation": 0.5, "maturity": 30, "rate_vol": 0.2, "hazard_vol": 0.2},
    ],
    ids=["positive", "risk prices", "no Feller", "30 years"],
)
def test_calls_puts_and_notice_against_an_unsplit_scheme(changes):
    terms = BOND | changes
    # At five steps a half-year, 73 days of notice are two steps.
    calls = {n: 102 if n < 50 else 100 for n in [28, *range(30, 10 * terms["maturity"], 5)]}
    expected = bonds.extrapolated(terms, (48, 32), 5, calls, {44: 95}, notice_steps=2, top=2)
    value = bond(**terms | {"calls": "2.8 @ 102; 5 @ 100"}, puts="4.4 @ 95", notice_days=73)
    assert value == pytest.approx(expected, abs=0.003)


def test_a_call_at_any_time_against_many_call_dates():
    terms = BOND | {"loss": 0, "maturity": 5, "coupon": 0.05}
    coarse, fine = (
        bonds.finite_differences(
            terms, (400, 4), steps, dict.fromkeys(range(2 * steps, 10 * steps), 100)
        )
        for steps in (40, 80)
    )
    value = bond(**terms | {"calls": "1 @ 100"}, call_style="anytime")
    assert value == pytest.approx(2 * fine - coarse, abs=0.001)


def test_a_call_at_any_time_is_close_to_one_on_every_day():
    terms = {"maturity": date(2029, 6, 15), "day_count": "ACT/ACT", "notice_days": 30}
    daily = [[date(2026, 1, 16) + timedelta(k), 100] for k in range(1246)]
    anytime = dated(**terms, calls="2025-06-15 @ 100", call_style="anytime")
    assert anytime == pytest.approx(dated(**terms, calls=daily, call_style="listed"), abs=0.003)


def test_without_volatility_the_issuer_takes_the_cheapest_date():
    terms = BOND | {"rate": 0.08, "rate_mean": 0.02, "rate_vol": 0, "hazard_vol": 0}
    cheapest = min(bonds.straight(terms | {"maturity": t}) for t in np.arange(3, 10.1, 0.5))
    assert bond(**terms) == pytest.approx(cheapest, abs=1e-10)
    assert bond(**terms | {"rate_vol": 1e-4, "hazard_vol": 1e-4}) == pytest.approx(
        cheapest, abs=0.001
    )


def test_more_rights_for_the_issuer_lower_the_price():
    prices = [dated(call_style=style) for style in ("anytime", "coupon_dates", "listed")]
    assert prices[0] < prices[1] < prices[2] < dated("straight_price")
    assert dated() < dated(notice_days=60)
    assert dated() < dated(puts="2030-06-15 @ 98")
    assert dated("straight_price") == pytest.approx(dated(calls=None), abs=0.001)
    assert dated("option_value", calls="2029-06-15 @ 500") == pytest.approx(0, abs=1e-9)


def test_a_call_and_a_put_at_one_price_end_the_bond():
    assert bond(puts="3 @ 100") == pytest.approx(bonds.straight(BOND | {"maturity": 3}), abs=0.001)


def test_the_papers_dynamics_leave_the_hazard_factor_no_effect():
    value = bond(dynamics="adjusted_rate")
    assert value == bond(dynamics="adjusted_rate", hazard_vol=0.5, hazard_mean=0.2, correlation=0.7)
    assert value == pytest.approx(bond(rate=0.04 + 0.02 * 0.6, loss=0), abs=1e-10)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"correlation": -0.4},
        {"maturity": 4, "notice_days": 30},
        {"dynamics": "adjusted_rate"},
        {"maturity": 4, **NO_FELLER},
    ],
)
def test_the_explicit_scheme_is_stable_and_knows_its_error(changes):
    gap = abs(bond(method="explicit", **changes) - bond(**changes))
    assert 0 < gap < 0.1
    assert bond("error_estimate", method="explicit", **changes) == pytest.approx(gap, abs=0.0011)


def test_accuracy_is_met():
    exact = bonds.straight(BOND)  # the call below is never used
    assert bond(calls="3 @ 900", accuracy=1e-5) == pytest.approx(exact, abs=1e-5)
    assert bond("error_estimate", accuracy=1e-5) <= 1e-5 < bond("error_estimate") <= 1e-3


@pytest.mark.parametrize("notice_days", [0, 30])
def test_the_price_moves_smoothly_as_the_call_passes_a_coupon(notice_days):
    days = [
        date(2029, 6, 15) + timedelta(k + notice_days * side)
        for side in (0, 1)
        for k in range(-3, 4)
    ]
    prices = [
        dated(calls=[[day, 100]], call_style="listed", notice_days=notice_days) for day in days
    ]
    assert np.abs(np.diff(np.reshape(prices, (2, 7)))).max() < 0.002


@pytest.mark.parametrize("style", ["coupon_dates", "anytime"])
def test_the_spread_moves_smoothly_as_settlement_passes_a_coupon(style):
    days = [[date(2026, 6, 12) + timedelta(k)] for k in range(7)]
    spreads = dated(
        "oas", valuation_date=days, notice_days=30, market_price=95, call_style=style, loss=0
    )
    assert np.abs(np.diff(np.ravel(spreads))).max() < 1e-5


def test_oas_undoes_a_spread_whatever_the_face():
    quote = dated(spread=0.0123)
    assert dated("oas", market_price=quote) == pytest.approx(0.0123, abs=1e-8)
    assert dated("oas", market_price=quote, face=5e6) == dated("oas", market_price=quote)
    assert dated(face=5e6) == pytest.approx(5e4 * dated())


def test_duration_is_effective_and_on_the_dirty_price():
    terms = BOND | {"maturity": 9.7, "calls": None}
    rate, spread = bonds.factor(terms, "rate"), bonds.factor(terms, "hazard", 0.6)
    times, amounts = np.array(bonds.flows(terms)).T
    values = amounts * [bonds.zero(rate, t) * bonds.zero(spread, t) for t in times]
    assert bond("duration", **terms) == pytest.approx(values @ times / values.sum(), abs=2e-4)
    assert bond("convexity", **terms) == pytest.approx(values @ times**2 / values.sum(), abs=2e-3)
    assert bond("dv01", **terms) == pytest.approx(values @ times / 1e4, abs=2e-6)
    assert bond("duration") < bond("duration", calls=None)
    assert bond("convexity") < 0


def test_today_and_at_maturity():
    assert dated(valuation_date=DATED["maturity"]) == pytest.approx(100, abs=1e-12)
    assert dated("accrued", valuation_date=DATED["maturity"]) == 0
    rich = {"coupon": 0.12, "calls": "2025-01-01 @ 101", "call_style": "anytime"}
    assert dated(**rich) == pytest.approx(101, abs=1e-12)
    assert dated("call_probability", **rich) == 1
    assert "no single spread" in refusal(dated, "oas", market_price=102, **rich)


def test_a_call_whose_notice_date_has_passed_is_lost():
    terms = {"calls": "2026-02-01 @ 90", "call_style": "listed"}
    assert dated("option_value", **terms, notice_days=17) == 0
    assert math.isclose(dated(**terms, notice_days=16), 90, abs_tol=0.1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"maturity": "2025-06-15"},
            "#NUM! maturity is 2025-06-15, before valuation_date 2026-01-16",
        ),
        (
            {"maturity": 10},
            "#VALUE! maturity is 10, a number of years, but valuation_date is a date",
        ),
        ({"valuation_date": 0}, "#VALUE! maturity is the date 2035-06-15, but times are in years"),
        ({"calls": "2036-06-15 @ 100"}, "#NUM! calls has 2036-06-15, after maturity"),
        ({"calls": "2029-06-15 @ 0.02"}, "#NUM! the value at 2029-06-15 in calls is 0.02"),
        ({"puts": "2029-06-15 @ 103"}, "#NUM! puts has 103 at 2029-06-15, above that day's call"),
        ({"rate": -0.01}, "#NUM! rate is -0.01"),
        ({"loss": 60}, "#NUM! loss is 60, which is 6000%; type 60% or 0.6"),
        ({"issue_date": "2026-02-01"}, "#NUM! issue_date is 2026-02-01, after valuation_date"),
        ({"day_count": "ACT/ACT (ISDA)"}, "#VALUE! day_count is 'ACT/ACT (ISDA)'"),
        ({"method": "explicit", "accuracy": 0.01}, "#VALUE! accuracy has no effect"),
        ({"method": "explicit", "rate_vol": 2}, "#NUM! method=explicit needs"),
        ({"measure": "oas"}, "#VALUE! oas needs market_price"),
        ({"measure": "yield_to_call", "calls": None}, "#VALUE! yield_to_call needs a call"),
    ],
)
def test_refusals(changes, message):
    assert refusal(dated, **changes).startswith(message)


@pytest.mark.parametrize("model", [{}, {"rate_model": "hull_white", "rate_vol": 0.01, "loss": 0}])
def test_risk_is_taken_at_the_oas(model):
    risks = ["duration", "convexity", "dv01", "cs01", "call_probability"]
    quoted = model | {"market_price": 92}
    at_spread = model | {"spread": bond("oas", **quoted)}
    assert bond(risks, **quoted)[0] == pytest.approx(bond(risks, **at_spread)[0], rel=1e-6)
    rates, expected = (bond("key_rate_durations", **terms)[1:] for terms in (quoted, at_spread))
    assert np.array(rates) == pytest.approx(np.array(expected), abs=1e-6)
    assert bond(risks, **quoted, risk_at="model") == bond(risks, **model)
    assert bond("duration", **quoted) > bond("duration", **model) + 0.3
    assert "needs market_price" in refusal(bond, risk_at="oas")
