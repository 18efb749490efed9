"""Steps, sinking funds, floaters, resets and make-whole calls, against a fine grid of their own."""

import math
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

from addin import evaluate
from pricing import CIR, CallableBond, CreditModel, HullWhite, value_callable_bond
from pricing.contracts.coupons import floating
from tests.macros import tables
from tests.oracles import issued_bonds
from tests.oracles.issued_bonds import index_level, rolled
from tests.terms import BOND, RISKY, pricer, refusal, risky

ZEROS = [(0.25, 0.03), (2, 0.034), (5, 0.039), (10, 0.044), (30, 0.048)]
PLAIN = {"valuation_date": 0, "maturity": 10, "coupon": 0.05, "frequency": 2, "spread": 0.01}
MODELS = {
    "hull_white": (
        PLAIN | {"rate_curve": ZEROS, "rate_speed": 0.05, "rate_vol": 0.01},
        issued_bonds.HullWhite(0.05, 0.01, ZEROS, reach=0.18, size=601),
    ),
    "cir": (
        PLAIN | {"rate": 0.04, "rate_speed": 0.3, "rate_mean": 0.05, "rate_vol": 0.1},
        issued_bonds.Cir(0.04, 0.3, 0.05, 0.1, today=150, size=601),
    ),
}
DATED = MODELS["hull_white"][0] | {"valuation_date": "2026-01-16", "maturity": "2036-06-15"}
DATED |= {"rate_curve": "; ".join(f"{tenor} @ {rate}" for tenor, rate in ZEROS)}
dated = pricer("CALLABLE_BOND_FD", DATED)


@pytest.fixture(params=MODELS)
def both(request):
    terms, model = MODELS[request.param]
    return pricer("CALLABLE_BOND_FD", terms), model


def from_year(first):
    return lambda t: 100 if t >= first else None


def test_steps_with_a_sinking_fund_and_calls(both):
    price, model = both
    sinks = [(6, 20), (7, 20), (8.5, 30)]
    expected = rolled(
        model, 10, lambda t: 0.05 + 0.01 * (t >= 4) + 0.01 * (t >= 7), from_year(2), 0.01, 1, sinks
    )
    own = price(coupons="4 @ 6%; 7 @ 7%", sinking_fund=sinks, calls="2 @ 100")
    assert own == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(("index", "tenor"), [("3M", 0.25), ("10Y", 10)])
@pytest.mark.parametrize("gearing", [1, -1])
def test_a_callable_fixed_to_float_bond_with_a_collar(both, index, tenor, gearing):
    price, model = both
    margin = 0.012 if gearing > 0 else 0.1

    def coupon(t):
        floating = np.clip(gearing * index_level(model, t, tenor) + margin, 0.03, 0.07)
        return floating if t >= 3 else 0.05

    terms = {"index": index, "float_from": 3, "float_gearing": gearing, "float_spread": margin}
    own = price(**terms, float_floor=0.03, float_cap=0.07, calls="2 @ 100")
    assert own == pytest.approx(rolled(model, 10, coupon, from_year(2), 0.01), abs=0.001)


def test_a_reset_coupon_is_remembered_through_later_calls(both):
    price, model = both
    expected = issued_bonds.reset(model, 10, 0.05, 5, index_level(model, 5, 5) + 0.013, 3, 0.01)
    own = price(index="5Y", float_from=5, reset_years=5, float_spread=0.013, calls="3 @ 100")
    assert own == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("coupon", [0.045, 0.08])
@pytest.mark.parametrize("make_whole", [0.002, 0.015])
def test_a_make_whole_call_and_a_par_call(both, make_whole, coupon):
    price, model = both

    def call(t):
        flows = [(k / 2, 50 * coupon + 100 * (k == 6)) for k in range(1, 7) if k / 2 > t + 1e-9]
        owed = sum(a * model.zero(t, end) * math.exp(-make_whole * (end - t)) for end, a in flows)
        return np.maximum(owed - 100 * coupon * (t % 0.5), 100)

    daily = rolled(model, 4, lambda t: coupon, call, 0.01, steps=182)
    own = price(maturity=4, coupon=coupon, make_whole=make_whole, par_call_date=3)
    assert own == pytest.approx(min(daily, call(0)[model.today]), abs=0.002)


def test_recovery_of_face(both):
    price, model = both
    expected = rolled(model, 10, lambda t: 0.08, from_year(3), 0.01 + 0.05, recovery=0.4 * 0.05)
    own = price(coupon=0.08, hazard=0.05, loss=0.6, recovery_of="face", calls="3 @ 100")
    assert own == pytest.approx(expected, abs=0.001)


def test_a_zero_whose_call_price_accretes(both):
    price, model = both
    expected = rolled(model, 10, lambda t: 0, lambda t: 100 / 1.03 ** (20 - 2 * t), 0.01)
    own = price(coupon=0, first_call_date=0.5, call_price="accreted", accretion_rate=0.06)
    assert own == pytest.approx(expected, abs=0.001)


def test_a_floater_on_its_own_curve_is_worth_par(both):
    price, _ = both
    assert price(index="6M", coupon=None, spread=0) == pytest.approx(100, abs=0.001)
    assert price("duration", index="6M", coupon=None, spread=0) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("day_count", ["ACT/360", "ACT/365", "30/360", "ACT/ACT"])
@pytest.mark.parametrize(("index", "frequency"), [("1M", 12), ("3M", 4), ("6M", 2), ("1Y", 1)])
def test_a_floater_is_worth_par_on_any_day_count(day_count, index, frequency):
    terms = {"valuation_date": "2026-01-31", "maturity": "2031-01-31", "frequency": frequency}
    terms |= {"rate_curve": ZEROS, "rate_vol": 0.01, "spread": 0, "day_count": day_count}
    assert evaluate("CALLABLE_BOND_FD", **terms, index=index) == pytest.approx(100, abs=1e-4)


EVERYTHING = {"coupons": "2028-06-15 @ 5.5%", "sinking_fund": "2033-06-15 @ 25; 2034-06-15 @ 25"}
EVERYTHING |= {"issue_date": "2025-10-01", "first_coupon_date": "2026-06-15", "calendar": "NYSE"}
EVERYTHING |= {"index": "3M", "float_from": "2031-06-15", "float_spread": 0.02, "float_cap": 0.08}
EVERYTHING |= {"business_day": "following", "calls": "2029-06-15 @ 101; 2031-06-15 @ 100"}
RANDOM_HAZARD = {name: value for name, value in BOND.items() if name.startswith("hazard")}
RANDOM_HAZARD |= {"loss": 0.6, "correlation": -0.3, "spread": 0}
CIR_RATE = {"rate_model": "cir", "rate_speed": 0.3, "rate_mean": 0.04, "rate_vol": 0.07}


@pytest.mark.parametrize(
    "changes",
    [
        EVERYTHING,
        EVERYTHING | RANDOM_HAZARD | {"recovery_of": "face"},
        EVERYTHING | RANDOM_HAZARD | CIR_RATE,
        {"maturity": "2030-06-15", "make_whole": 0.002, "par_call_date": "2029-06-15"},
        {"index": "5Y", "float_from": "2029-06-15", "reset_years": 5, "float_spread": 0.015}
        | {"calls": "2029-06-15 @ 100", "puts": "2028-06-15 @ 97"},
    ],
    ids=["Hull-White", "face", "CIR", "make-whole", "reset"],
)
def test_the_macros_serve_every_kind_of_bond(changes):
    result, _ = tables("monte-carlo", "CALLABLE_BOND_FD", DATED | changes, paths=20_000)
    _, _, _, gap, error, _ = result.rows[0]
    # A rule that is fitted by regression leaves a little of the call unused.
    assert abs(gap) < 3 * error + 0.02
    surface, _, region, _ = tables("grid", "CALLABLE_BOND_FD", DATED | changes)
    assert np.ptp([row[1] for row in surface.rows]) > 1
    assert any(cell is not None for row in region.rows for cell in row[1:])


def test_a_desk_needs_only_a_curve_a_volatility_and_a_price():
    terms = {"valuation_date": "2026-01-16", "maturity": "2036-06-15", "coupon": 0.06}
    terms |= {"frequency": 2, "first_call_date": "2029-06-15", "rate_curve": ZEROS}
    desk = pricer("CALLABLE_BOND_FD", terms | {"rate_vol": 0.01})
    ((price, oas, whole, z),) = desk(
        ["price", "oas", "oas_to_riskless", "z_spread"], market_price=99
    )
    assert (price, whole) == (pytest.approx(99), oas)
    assert desk(spread=oas) == pytest.approx(99, abs=1e-5)
    assert desk(spread=z, first_call_date=None) == pytest.approx(99, abs=1e-5)
    risky_oas = desk(["oas", "oas_to_riskless"], market_price=99, hazard=0.01, loss=0.6)
    assert risky_oas == [pytest.approx([oas - 0.006, oas], abs=1e-7)]
    bumped = desk(spread=oas, rate_vol=0.0101) - desk(spread=oas, rate_vol=0.0099)
    assert desk("rate_vega", spread=oas) == pytest.approx(bumped / 2e-4, rel=1e-3)


def test_the_life_and_the_workout_of_a_bond():
    assert dated("average_life", valuation_date=0, maturity=10, sinking_fund="4 @ 25") == 8.5
    calls = {"calls": "2029-06-15 @ 100"}
    days = [dated("workout_date", **calls, market_price=price) for price in (110, 90)]
    assert days == [(date(year, 6, 15) - date(1899, 12, 30)).days for year in (2029, 2036)]


def test_terms_that_only_fix_cash_flows_serve_the_structural_bond_too():
    terms = {"coupons": "2 @ 7%", "sinking_fund": "3 @ 40", "redemption": 102}
    market = {name: RISKY[name] for name in RISKY if name.startswith(("rate", "mat", "coupon"))}
    twin = pricer("CALLABLE_BOND_FD", PLAIN | market | terms | {"spread": 0})
    assert risky("riskless_price", **terms) == pytest.approx(twin(), abs=5e-4)
    assert risky("cashflows", **terms) == twin("cashflows")


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({"sinking_fund": "2030-06-15 @ 60; 2031-06-15 @ 50"}, "sinking_fund maturity"),
        ({"first_coupon_date": "2037-06-15"}, "first_coupon_date maturity"),
        (
            {"issue_date": "2026-01-01", "first_coupon_date": "2026-07-01"},
            "first_coupon_date maturity",
        ),
        ({"last_coupon_date": "2036-07-15"}, "last_coupon_date maturity"),
        ({"par_call_date": "2037-01-15"}, "par_call_date maturity"),
        ({"coupons": "2037-06-15 @ 6%"}, "coupons maturity"),
        ({"index": "3M", "float_floor": 0.05, "float_cap": 0.04}, "float_floor float_cap"),
        ({"float_spread": 0.01}, "float_spread index"),
        ({"index": "3M"}, "index_fixings 2025-12-15"),
        ({"calls": "2029-06-15 @ 100", "first_call_date": "2030-06-15"}, "first_call_date calls"),
        ({"index": "3M", "float_from": "2030-06-15", "make_whole": 0.02}, "make_whole index"),
    ],
)
def test_terms_that_contradict_each_other_are_both_named(changes, names):
    message = refusal(dated, **changes)
    assert all(name in message for name in names.split()), message


def test_the_manuals_coupon_type_needs_no_change_to_an_engine():
    manual = (Path(__file__).parents[2] / "docs" / "development.md").read_text()
    source = manual.partition("## Adding a coupon type")[2].split("```")[1].removeprefix("python")
    names = vars(floating).copy()
    exec(source, names)
    digital = names["DigitalCoupon"](names["RateIndex"].named("6M"), 0.05, 0.06)
    bond = CallableBond(maturity=3, coupon=0, frequency=2, coupon_types=[digital])
    steady = CIR(level=0, speed=0, mean=0, vol=0)
    model = CreditModel(rate=HullWhite(level=0.04, speed=0.1, vol=0.01), hazard=steady, loss=0)
    starts = np.arange(1e-12, 3, 0.5)
    stds = 0.1 * -np.expm1(-0.05) * np.sqrt(-np.expm1(-0.2 * starts) / 0.2)
    chances = ndtr((math.log(1.025) - 0.02) / stds + stds / 2)
    expected = 3 * chances @ np.exp(-0.04 * (starts + 0.5)) + 100 * math.exp(-0.12)
    assert value_callable_bond(bond=bond, model=model).price == pytest.approx(expected, abs=0.01)
