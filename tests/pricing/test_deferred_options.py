import math

import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from tests.terms import NOTE, note, pricer, refusal, slope

MARKET = {"spot": 100, "expiry": 1, "payment": 1.25, "rate": 0.05, "vol": 0.3}
MARKET |= {"hazard": 0.2, "loss": 0.6, "dividend": 0.02}
# Each formula's own terms, and its payoff as a portfolio of QuantLib's.
CASES = {
    "VULN_CALL_DEFERRED": ({"strike": 95}, [ql.PlainVanillaPayoff(ql.Option.Call, 95)]),
    "VULN_PUT_DEFERRED": ({"strike": 95}, [ql.PlainVanillaPayoff(ql.Option.Put, 95)]),
    "VULN_DIGITAL_CALL": (
        {"strike": 95, "cash": 7},
        [ql.CashOrNothingPayoff(ql.Option.Call, 95, 7)],
    ),
    "VULN_DIGITAL_PUT": ({"strike": 95}, [ql.CashOrNothingPayoff(ql.Option.Put, 95, 1)]),
    "VULN_RANGE_OPTION": (
        {"lower": 90, "upper": 110},
        [ql.CashOrNothingPayoff(ql.Option.Call, k, cash) for k, cash in ((90, 1), (110, -1))],
    ),
}
every_formula = pytest.mark.parametrize("name", CASES)


def priced(name):
    return pricer(name, MARKET | CASES[name][0])


@every_formula
@given(
    spot=st.floats(20, 400),
    expiry=st.floats(0.001, 30),
    delay=st.floats(0, 2),
    vol=st.floats(0.01, 2),
)
def test_against_quantlib(name, spot, expiry, delay, vol):
    law = spot * math.exp(0.03 * expiry), vol * expiry**0.5, math.exp(-0.05 * (expiry + delay))
    riskless = sum(ql.BlackCalculator(payoff, *law).value() for payoff in CASES[name][1])
    charge = riskless * 0.6 * (1 - math.exp(-0.2 * (expiry + delay)))
    terms = {"spot": spot, "expiry": expiry, "payment": expiry + delay, "vol": vol}
    (row,) = priced(name)(["riskless_price", "credit_charge", "price"], **terms)
    assert row == pytest.approx([riskless, charge, riskless - charge], abs=1e-10)


@every_formula
def test_greeks_are_the_slopes_of_the_price(name):
    price = priced(name)
    expected = {
        "delta": slope(lambda x: price(spot=x), 100, 0.05),
        "gamma": slope(lambda x: price("delta", spot=x), 100, 0.05),
        "vega": slope(lambda x: price(vol=x), 0.3, 1e-4),
        "rho": slope(lambda x: price(rate=x), 0.05, 1e-4),
        "theta": slope(lambda x: price(expiry=1 - x, payment=1.25 - x), 0, 1e-3),
        "cs01": -slope(lambda x: price(hazard=x), 0.2, 1e-3) * 1e-4 / 0.6,
    }
    assert {greek: price(greek) for greek in expected} == pytest.approx(expected, rel=1e-7)


def test_a_note_is_a_strip_of_range_options():
    shared = {
        name: NOTE[name] for name in ("spot", "lower", "upper", "rate", "vol", "hazard", "loss")
    }
    (days,) = pricer("VULN_RANGE_OPTION", shared)(
        expiry=[k / 260 for k in range(1, 66)], payment=0.25
    )
    assert 5.3 / 260 * sum(days) == pytest.approx(note("coupon_value"), rel=1e-13)


def test_expiry_today_and_dates():
    for name in ("VULN_DIGITAL_CALL", "VULN_DIGITAL_PUT"):
        assert priced(name)(spot=95, expiry=0, payment=0, cash=1) == 1
    call = priced("VULN_CALL_DEFERRED")
    assert call(["price", "delta", "gamma"], expiry=0, payment=0) == [[5, 1, 0]]
    dated = {"valuation_date": "2026-01-16", "expiry": "2027-01-16", "payment": "2028-01-16"}
    assert call(**dated) == call(payment=2)
    assert refusal(call, payment=0.25).startswith("#NUM! payment is 0.25 years away, before expiry")
    assert "cash is of no use to VULN_CALL_DEFERRED" in refusal(call, cash=5)
