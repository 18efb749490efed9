"""rate_curve, hazard_curve and rate_model=hull_white."""

import math
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from addin import evaluate
from addin.formulas import function_named
from tests.oracles.bonds import quantlib_callable
from tests.terms import bond, note, pricer, refusal, slope

ZEROS = [["Tenor", "Rate"], ["6M", -0.006], ["2Y", 0.045], [5, 0.03], ["10Y", 0.02]]
HAZARDS = "1Y @ 1%; 3Y @ 6%; 7Y @ 2.5%"
CURVES = {"rate_curve": ZEROS, "hazard_curve": HAZARDS}
HULL_WHITE = {"rate_model": "hull_white", "rate_speed": 0.1, "rate_vol": 0.01, "rate_mean": None}
deferred = pricer("VULN_CALL_DEFERRED", function_named("VULN_CALL_DEFERRED").example)
digital = pricer("VULN_RANGE_OPTION", function_named("VULN_RANGE_OPTION").example)


def zero_rate(years):
    return float(np.interp(years, [0.5, 2, 5, 10], [-0.006, 0.045, 0.03, 0.02]))


def survival(years):
    spans = np.clip(years - np.array([0, 1, 3]), 0, [1, 2, 100])
    return math.exp(-spans @ [0.01, 0.06, 0.025])


def test_a_deferred_call_is_blacks_on_the_curves():
    forward, discount = 100 * math.exp(1.5 * zero_rate(1.5)), math.exp(-4 * zero_rate(4))
    black = ql.blackFormula(ql.Option.Call, 100, forward, 0.3 * math.sqrt(1.5), discount)
    price = deferred(expiry=1.5, payment=4, loss=0.6, rate=None, hazard=None, **CURVES)
    assert price == pytest.approx(black * (0.4 + 0.6 * survival(4)), rel=1e-13)


def test_a_note_is_a_sum_of_range_options_on_the_curves():
    terms = {"spot": 137, "lower": 123.3, "upper": 150.7, "vol": 0.5338, "loss": 0.6, **CURVES}
    days = [k / 12 for k in range(1, 49)]
    (options,) = digital(**terms, expiry=days, payment=[math.ceil(day - 1e-9) for day in days])
    principal = 100 * math.exp(-4 * zero_rate(4)) * (0.4 + 0.6 * survival(4))
    (row,) = note(
        ["price", "default_probability"], **terms, maturity=4, frequency=1, days_per_year=12
    )
    assert row == pytest.approx([principal + 5.3 / 12 * sum(options), 1 - survival(4)], rel=1e-12)


@pytest.mark.parametrize("price", [deferred, note])
def test_a_flat_curve_is_the_flat_input_and_rho_shifts_a_curve(price):
    flat = dict(price("all", rate=0.03, hazard=0.04))
    on_curves = dict(price("all", rate_curve="1Y @ 3%; 2Y @ 3%", hazard_curve="5Y @ 4%"))
    assert on_curves == pytest.approx(flat, rel=1e-14, abs=0)  # a sum's order may differ

    def shifted(by):
        return price(rate_curve=[[0.1, 0.01 + by], [2, 0.05 + by]])

    assert price("rho", rate_curve="0.1 @ 1%; 2 @ 5%") == pytest.approx(slope(shifted, 0, 1e-4))


def test_theta_rolls_along_the_curves():
    def after(step):
        tenors = np.array([1e-9, 1 - step, 1.25 - step])
        rates = [zero_rate(t + step) * (t + step) - zero_rate(step) * step for t in tenors] / tenors
        hazards = [[1 - step, 0.01], [3, 0.06]]
        curves = {"rate_curve": np.transpose([tenors[1:], rates[1:]]), "hazard_curve": hazards}
        return deferred(expiry=1 - step, payment=1.25 - step, **curves)

    assert deferred("theta", **CURVES) == pytest.approx(slope(after, 0, 1e-3))


@pytest.mark.parametrize(
    "model",
    [
        {},
        HULL_WHITE,
        {"rate_risk_price": 0.3, "hazard_risk_price": -0.2},
        {"rate_vol": 0.001, "hazard_vol": 0},
        {"rate": None, "hazard": None, "rate_vol": 0.4},
    ],
)
@pytest.mark.parametrize("years", [0.3, 4, 25])
def test_the_bond_reprices_zeros_and_survival(model, years):
    terms = {"maturity": years, "coupon": 0, "calls": None, **CURVES, **model}
    zero = 100 * math.exp(-years * zero_rate(years))
    assert bond(**terms, loss=0, correlation=0.5) == pytest.approx(zero, rel=1e-9)
    assert bond(**terms, loss=1) == pytest.approx(zero * survival(years), rel=1e-9)
    assert bond("default_probability", **terms) == pytest.approx(1 - survival(years))


def test_correlation_moves_a_risky_zero_off_the_product_of_the_curves():
    terms = {"coupon": 0, "calls": None, "loss": 1, **CURVES}
    low, middle, high = bond(**terms, correlation=[-0.5, 0, 0.5])[0]
    assert low + 0.1 < middle < high - 0.1


def test_the_models_own_curve_changes_nothing():
    years = np.arange(1, 21) / 2
    (zeros,) = bond(maturity=years, coupon=0, calls=None, loss=0, accuracy=1e-5)
    curve = np.transpose([years, -np.log(np.array(zeros) / 100) / years])
    assert bond(rate_curve=curve, correlation=-0.4) == pytest.approx(
        bond(correlation=-0.4), abs=1e-3
    )


def test_hull_white_gives_the_converged_value_of_quantlibs_tree():
    assert bond(**HULL_WHITE, coupon=0.05, rate=0.05, hazard=0, hazard_mean=0) == pytest.approx(
        96.6173, abs=0.001
    )


@pytest.mark.parametrize(
    ("rates", "coupon", "speed", "vol", "first_call"),
    [((0.055, 0.04, 0.035), 0.04, 0.03, 0.008, 2), ((-0.007, -0.003, 0.004), 0.005, 0.2, 0.006, 1)],
)
def test_hull_white_agrees_with_quantlib_on_a_curve(rates, coupon, speed, vol, first_call):
    terms = HULL_WHITE | {"rate_speed": speed, "rate_vol": vol, "coupon": coupon, "loss": 0}
    price = bond(
        **terms, calls=[[first_call, 100]], rate_curve=list(zip((1, 5, 10), rates, strict=True))
    )
    assert price == pytest.approx(
        quantlib_callable(rates, coupon, speed, vol, first_call, 1280), abs=0.002
    )


def test_key_rate_durations_are_bumps_of_the_curve_and_add_up():
    terms = HULL_WHITE | CURVES | {"coupon": 0.045}
    heading, *rows = bond("key_rate_durations", **terms)
    assert heading == ["tenor", "duration"]
    assert [tenor for tenor, _ in rows] == [0.5, 2, 5, 10]
    assert sum(each for _, each in rows) == pytest.approx(bond("duration", **terms), rel=2e-3)
    down, up = (
        bond(**terms | {"rate_curve": [*ZEROS[:3], [5, 0.03 + by], ZEROS[4]]})
        for by in (-1e-4, 1e-4)
    )
    assert rows[2][1] == pytest.approx((down - up) / 2e-4 / bond(**terms), rel=2e-3)
    assert bond("key_rate_durations", coupon=0, calls=None, maturity=6)[5:] == [
        [years, pytest.approx(3 * (years < 10))] for years in (5, 7, 10, 20, 30)
    ]


def test_tenors_as_people_type_them():
    years = [1 / 365, 14 / 365, 0.5, 1.5, 2, 3]
    rates = [0.01, 0.02, 0.03, 0.04, 0.05, 0.06]
    dated = {"valuation_date": date(2026, 1, 16), "expiry": "2026-01-23", "payment": "2028-06-01"}
    expected = deferred(**dated, rate_curve=list(zip(years, rates, strict=True)))
    typed = ["O/N", "2W", "6m", "1Y6M", "2028-01-16", "3 years"]
    text = "; ".join(f"{tenor} @ {rate:.0%}" for tenor, rate in zip(typed, rates, strict=True))
    for curve in (
        list(zip(typed, rates, strict=True))[::-1],
        [["Tenor", *typed], ["Rate", *rates]],
        text,
    ):
        assert deferred(**dated, rate_curve=curve) == pytest.approx(expected, rel=1e-12)
    terms = {
        **function_named("VULN_CALL_DEFERRED").example,
        **dated,
        "formula": "VULN_CALL_DEFERRED",
    }
    rows = [["rate_curve", None], *zip(typed, rates, strict=True), *terms.items()]
    assert evaluate("TERM_SHEET", rows) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rate_curve": "1Y @ 4"}, "#NUM! the value at 1 years in rate_curve is 4, which is 400%"),
        ({"hazard_curve": "1Y @ -1%"}, "#NUM! the value at 1 years in hazard_curve is -0.01"),
        ({"rate_curve": "1Y @ 1%; 12M @ 2%"}, "#VALUE! rate_curve gives 1 twice"),
        ({"rate_curve": "2030-01-01 @ 1%"}, "#VALUE! a time in rate_curve is the date"),
        ({"rate": None, "hazard_curve": HAZARDS}, "#VALUE! rate is missing"),
        (HULL_WHITE | {"method": "explicit"}, "#VALUE! method is explicit"),
        (HULL_WHITE | {"rate_risk_price": 0.1}, "#VALUE! rate_risk_price has no effect"),
        (CURVES | {"dynamics": "adjusted_rate"}, "#VALUE! dynamics is adjusted_rate"),
    ],
)
def test_refusals(changes, message):
    assert refusal(bond, **changes).startswith(message)
