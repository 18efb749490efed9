"""Notes as they are issued: each engine against a route of its own, and their Greeks."""

from datetime import date, timedelta

import numpy as np
import pytest

from addin import evaluate
from addin.engine.cache import VALUATIONS
from pricing import ZeroCurve
from pricing.engines.notes import solver
from pricing.interface import HeldSpread, RateIndex
from pricing.models.gaussian_rates import GaussianRates
from tests.macros import tables
from tests.oracles import issued_bonds, notes, smiles
from tests.terms import NOTE, note, pricer, refusal

CURVE = "3M @ 3%; 2Y @ 3.4%; 5Y @ 3.9%; 10Y @ 4.4%; 30Y @ 4.8%"
BASE = {"valuation_date": 0, "start": 0, "maturity": 4, "frequency": 4, "coupon": 0.07}
BASE |= {"hazard": 0.03, "loss": 0.6, "rate": 0.04}
ASSET = BASE | {"spot": 100, "lower": 75, "vol": 0.2, "dividend": 0.015}
CALLS, HULL_WHITE = {"calls": "1 @ 100"}, {"rate_speed": 0.03, "rate_vol": 0.01}
RATE = BASE | HULL_WHITE | {"rate": None, "rate_curve": CURVE, "index": "10Y", "upper": 0.055}
G2 = {"rate_speed_2": 0.4, "rate_vol_2": 0.009, "rate_factor_correlation": -0.7}
STEEPENER = RATE | G2 | {"index": "30Y-2Y", "lower": 0.004, "upper": None}
FLOATS = {"float_index": "30Y-2Y", "float_gearing": 6, "float_spread": 0.02, "float_cap": 0.1}
FLOATS |= {"float_floor": 0, "fixed_until": 1, "notice_days": 10}
DUAL = ASSET | HULL_WHITE | {"index": "6M", "index_upper": 0.05, "spot_rate_correlation": 0.3}
SECOND = {"spot_2": 50, "vol_2": 0.25, "lower_2": 35, "spot_correlation": 0.7}
THIRD = SECOND | {"spot_3": 10, "vol_3": 0.3, "lower_3": 6.5}
DISPLACED = smiles.surface(smiles.displaced_call)
asset, on_rate = pricer("RANGE_ACCRUAL", ASSET), pricer("RATE_RANGE_ACCRUAL", RATE)


def name_of(terms):
    return "RANGE_ACCRUAL" if "spot" in terms else "RATE_RANGE_ACCRUAL"


def price(terms, measure=None, **changes):
    return evaluate(name_of(terms), **terms | changes, measure=measure)


def test_a_note_with_no_new_term_is_the_plain_one_in_every_measure():
    names = ["price", "principal_value", "credit_charge", "fair_coupon", "expected_days_in_range"]
    names += ["delta", "gamma", "vega", "theta", "rho", "cs01", "dv01", "expected_life"]
    for terms in (ASSET, ASSET | {"rate_curve": CURVE, "vol_surface": DISPLACED, "upper": 130}):
        assert price(terms, names, min_coupon=0)[0] == pytest.approx(
            price(terms, names)[0], rel=2e-3
        )
        assert price(terms, min_coupon=0) == pytest.approx(price(terms), abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_a_callable_note_against_dense_transitions(seed):
    rng = np.random.default_rng(seed)
    terms = ASSET | {"vol": rng.uniform(0.1, 0.4), "lower": rng.uniform(60, 100)}
    terms |= {"hazard": rng.uniform(0, 0.1), "coupon": rng.uniform(0.06, 0.15)}
    ((own, riskless, error),) = price(terms | CALLS, ["price", "riskless_price", "error_estimate"])
    expected, twin = notes.callable_note(terms, size=2001)
    assert (own, riskless) == pytest.approx((expected, twin), abs=0.002)
    assert abs(own - expected) < 3 * error < 0.01


def test_local_volatility_gives_a_displaced_diffusion_its_own_price():
    terms = ASSET | {"rate": 0, "dividend": 0, "coupon": 0.03, "hazard": 0.02}
    expected = notes.callable_note(terms | {"vol": 0.1}, shift=100, size=2001)[0]
    assert price(terms | CALLS, vol_surface=DISPLACED) == pytest.approx(expected, abs=0.005)
    assert abs(price(terms | CALLS) - expected) > 0.02


def test_local_volatility_reprices_the_smile_it_came_from():
    terms = ASSET | {"rate": 0, "dividend": 0, "knock_in": 70}
    terms |= {"vol_surface": smiles.surface(smiles.heston_call)}
    names = ["price", "knock_in_probability"]
    assert price(terms, names, calls="1 @ 900")[0] == pytest.approx(
        price(terms, names)[0], abs=0.003
    )


def test_the_worst_of_three_against_scipy():
    terms = ASSET | THIRD | {"maturity": 1, "days_per_year": 12, "dividend": 0, "knock_in": 70}
    terms |= {"spot_correlation_3": 0.5, "spot_correlation_23": -0.1}
    matrix = [[1, 0.7, 0.5], [0.7, 1, -0.1], [0.5, -0.1, 1]]
    coupons, principal = notes.worst_of_strip(
        terms, [0.75, 0.7, 0.65], [0.2, 0.25, 0.3], matrix, 0.7
    )
    assert price(terms, "coupon_value") == pytest.approx(coupons, abs=2e-4)
    assert price(terms, "principal_value") == pytest.approx(principal, abs=0.05)


def test_twin_assets_are_one_asset():
    twin = {"spot_2": 100, "vol_2": 0.2, "dividend_2": 0.015, "lower_2": 75, "spot_correlation": 1}
    for own in ({"knock_in": 70}, CALLS | {"buffer": 0.2}):
        assert asset(**own, **twin) == pytest.approx(asset(**own), abs=0.01)


def test_a_rate_note_that_is_always_in_range_is_a_callable_bond():
    model = issued_bonds.HullWhite(0.03, 0.01, [(1, 0.04)])
    terms = {"rate_curve": None, "rate": 0.04, "upper": None, "frequency": 2, "hazard": 0}
    terms |= {"float_index": "2Y", "float_spread": 0.012, "float_cap": 0.06, "spread": 0.01}

    def coupon(t):
        return np.minimum(issued_bonds.index_level(model, t, 2) + 0.012, 0.06)

    expected = issued_bonds.rolled(model, 4, coupon, lambda t: 100 if t >= 1 else None, 0.01)
    assert on_rate(**terms, **CALLS) == pytest.approx(expected, abs=0.002)


DATED = {"valuation_date": "2026-01-16", "start": "2026-01-16", "maturity": "2030-01-16"}
DATED |= {"calendar": "NYSE", "observe": "calendar_days", "cutoff_days": 5, "payment_lag": 2}
DATED |= {"calls": "2027-01-16 @ 101; 2028-01-16 @ 100", "notice_days": 30, "accrual": "n_over_n"}
KINDS = {
    "steps": ASSET | DATED | {"lowers": "2028-01-16 @ 85%", "min_coupon": 0.02, "knock_in": 70},
    "swap rate": RATE | CALLS | {"uppers": "2 @ 6%", "coupons": "3 @ 8%", "maturity": 6},
    "steepener": STEEPENER | CALLS | FLOATS,
    "dual": DUAL | CALLS | {"buffer": 0.2, "coupon": 0.11},
    "worst of two": ASSET | SECOND | CALLS | {"autocall": 110, "knock_in": 60, "coupon": 0.11},
    "three factors": ASSET | G2 | HULL_WHITE | CALLS | FLOATS,
    "four conditions": DUAL | THIRD | {"knock_in": 60, "maturity": 2, "days_per_year": 52},
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_engine_against_the_plain_simulation(kind):
    terms = KINDS[kind]
    result, *calls, _ = tables("monte-carlo", name_of(terms), terms, paths=16_000)
    _, _, _, gap, error, _ = result.rows[0]
    assert abs(gap) < 3 * error + 0.02
    called = sum(chance for table in calls for _, chance in table.rows)
    assert called == pytest.approx(price(terms, "call_probability"), abs=0.025)


@pytest.mark.parametrize("kind", ["steepener", "dual", "worst of two"])
def test_regression_against_the_rollback(monkeypatch, kind):
    names = ["price", "error_estimate", "expected_life", "knock_in_probability", "straight_price"]
    (grid,) = price(KINDS[kind], names)
    VALUATIONS.clear()
    monkeypatch.setattr(solver, "method_for", lambda *_: "paths")
    (paths,) = price(KINDS[kind], names)
    VALUATIONS.clear()
    assert grid[1] < 0.02
    assert abs(paths[0] - grid[0]) < 3 * paths[1] < 0.15
    assert paths[2:] == pytest.approx(grid[2:], rel=0.03, abs=0.003)


@pytest.mark.parametrize(
    "terms",
    [
        ASSET | CALLS | {"knock_in": 70, "initial_level": 100},
        ASSET | {"autocall": 90, "initial_level": 100, "buffer": 0.2},
        ASSET | CALLS | SECOND | {"maturity": 2, "coupon": 0.09},
        ASSET | CALLS | {"vol_surface": DISPLACED, "maturity": 2},
    ],
    ids=["call", "autocall", "two assets", "smile"],
)
def test_delta_and_gamma_are_smooth_across_the_barrier(terms):
    terms = terms | {"start": 0.1, "maturity": terms["maturity"] + 0.1}
    terms |= {"calls": terms.get("calls") and "1.1 @ 100"}
    # A smile is fitted at the spot, and must stay where it is.
    moves = [
        {"spot_shift": s / 100 - 1} if "vol_surface" in terms else {"spot": s}
        for s in range(70, 81)
    ]
    rows = [price(terms, ["price", "delta", "gamma"], **move)[0] for move in moves]
    prices, deltas, gammas = np.transpose(rows)
    assert np.diff(prices) == pytest.approx((deltas[1:] + deltas[:-1]) / 2, rel=0.003)
    assert np.diff(deltas) == pytest.approx(
        (gammas[1:] + gammas[:-1]) / 2, abs=0.03 * np.abs(gammas).max()
    )


@pytest.mark.parametrize("terms", [ASSET | SECOND, DUAL], ids=["two assets", "dual"])
def test_rounding_does_not_change_the_grid(terms):
    """Or else a price would differ by processor."""
    prices = [price(terms | CALLS, vol=0.2 + step * 1e-15) for step in range(6)]
    assert np.ptp(prices) < 1e-10


@pytest.mark.parametrize("kind", ["steps", "swap rate", "steepener", "three factors"])
def test_a_shift_agrees_with_its_greek(kind):
    terms = KINDS[kind] | ({"maturity": 2} if kind == "three factors" else {})
    pairs = [("dv01", "rate_shift", -1e-4), ("cs01", "credit_shift", -1e-4)]
    pairs += [("rate_vega", "rate_vol_shift", 1)] if kind != "steps" else [("vega", "vol_shift", 1)]
    for greek, shift, unit in pairs:
        slope = (price(terms, **{shift: 3e-4}) - price(terms, **{shift: -3e-4})) / 6e-4
        assert price(terms, greek) == pytest.approx(unit * slope, rel=0.02)


def test_the_fair_coupon_and_the_oas_give_their_prices():
    for terms in (ASSET | CALLS | {"fixed_until": 1}, RATE | CALLS):
        assert price(terms, coupon=price(terms, "fair_coupon")) == pytest.approx(100, abs=1e-4)
        oas = price(terms, "oas", market_price=93)
        assert price(terms, spread=oas) == pytest.approx(93, abs=1e-4)
        assert price(terms, "dv01", market_price=93) == pytest.approx(
            price(terms, "dv01", spread=oas)
        )
    assert on_rate(hazard=None, loss=None, market_price=93, **CALLS) == pytest.approx(93, abs=1e-4)
    assert asset("price_per_100", face=1e6, **CALLS) == pytest.approx(asset(**CALLS))


def history(first, last, level):
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    return [[day, level(day)] for day in days if day.weekday() < 5]


LIVE = {
    "valuation_date": date(2026, 2, 13),
    "start": date(2025, 1, 15),
    "maturity": date(2029, 1, 15),
}


def test_a_live_note_counts_calendar_days_and_its_cut_off():
    fixings = history(
        date(2026, 1, 15), date(2026, 2, 13), lambda day: 70 + 30 * (day.weekday() < 4)
    )
    live = pricer("RANGE_ACCRUAL", ASSET | LIVE | {"fixings": fixings})
    # Of the 29 days, five are Fridays, and four of those are followed by a weekend.
    assert live("accrued", observe="calendar_days") == pytest.approx(7 * 16 / 365)
    assert live("accrued", min_coupon=0.01) == pytest.approx((7 * 16 + 5) / 260)
    assert live("accrued", fixed_until="2026-04-15", fixings=None) == pytest.approx(7 * 21 / 260)
    ends = {"maturity": date(2026, 2, 17), "frequency": None, "start": date(2026, 1, 15)}
    assert live("expected_days_in_range", **ends, cutoff_days=2) == 16
    assert live("expected_days_in_range", **ends, cutoff_days=3) == 19


def test_a_live_rate_note_takes_its_running_coupon_from_the_fixings():
    fixings = history(
        date(2026, 1, 12), date(2026, 2, 13), lambda day: 0.05 + 0.01 * (day.month == 2)
    )
    live = pricer("RATE_RANGE_ACCRUAL", RATE | LIVE | {"fixings": fixings})
    assert live("accrued") == pytest.approx(7 * 11 / 260)
    assert live("accrued", float_index="10Y", float_spread=0.01) == pytest.approx(6 * 11 / 260)
    assert "float_fixings" in refusal(live, float_index="3M")


def test_the_price_is_continuous_from_day_to_day_through_a_call_and_an_autocall():
    fixings = history(date(2026, 1, 15), date(2026, 4, 20), lambda day: 90)
    terms = ASSET | LIVE | {"spot": 90, "initial_level": 100, "autocall": 100, "knock_in": 60}
    terms |= {"calls": "2026-04-15 @ 100", "notice_days": 3, "fixings": fixings}
    rows = [
        price(terms, ["price", "accrued"], valuation_date=date(2026, 4, d))[0] for d in range(9, 19)
    ]
    assert np.abs(np.diff([own - accrued for own, accrued in rows])).max() < 0.06


def test_an_autocall_or_a_knock_in_that_has_happened():
    fixings = history(date(2026, 1, 15), date(2026, 4, 15), lambda day: 105 - 9 * (day.month < 4))
    terms = (
        ASSET | LIVE | {"valuation_date": date(2026, 4, 15), "autocall": 100, "fixings": fixings}
    )
    assert price(terms, ["price", "call_probability"]) == [[pytest.approx(100 + 7 * 64 / 260), 1]]
    assert "was repaid" in refusal(price, terms, valuation_date=date(2026, 4, 16))
    ended = {"maturity": date(2026, 4, 15), "autocall": None, "initial_level": 210, "knock_in": 126}
    assert price(terms | ended, ["principal_value", "knock_in_probability"]) == [
        [pytest.approx(50), 1]
    ]


def test_a_percentage_is_every_assets():
    own = SECOND | {"lower_2": None, "lower": "75%", "knock_in": "60%"}
    assert asset(**own) == asset(**SECOND | {"lower_2": 37.5, "knock_in": 60})
    assert asset(autocall=1, initial_level=100) == asset(autocall=100)


def test_swaptions_fit_two_factors_for_a_steepener():
    model = GaussianRates(ZeroCurve(years=[1], rates=[0.04]), (0.03, 0.4), (0.01, 0.009), -0.7)
    tenors = [1, 2, 5, 10, 30]
    table = [["Expiry", *(f"{t}Y" for t in tenors)]]
    table += [
        [e, *model.normal_vols(np.full(5, e), np.array(tenors, float))] for e in (0.5, 2, 5, 10)
    ]
    terms = STEEPENER | {"rate_curve": None, "rate": 0.04, "lower": -0.002}
    quoted = dict.fromkeys((*G2, *HULL_WHITE)) | {"swaption_vols": table}
    # Without the spread's own volatility, the fit would cap the two rates' correlation.
    quoted["spread_vol"] = 1 + HeldSpread(RateIndex.named("30Y-2Y"), 2.0, 1.0).miss(model)
    assert price(terms | quoted) == pytest.approx(price(terms), abs=0.01)


@pytest.mark.parametrize("kind", ["steps", "swap rate", "worst of two"])
def test_the_grid_maps_the_value_and_the_call_region(kind):
    terms = KINDS[kind] | ({"maturity": 2} if kind == "worst of two" else {})
    values, _, region = tables("grid", name_of(terms), terms)
    today = next(row for row in values.rows if row[0] in (pytest.approx(100), pytest.approx(0)))
    assert today[2] == pytest.approx(price(terms))
    chances = [cell for cell in region.rows[len(region.rows) // 2][1:] if cell is not None]
    assert sorted([chances[0], chances[-1]]) == pytest.approx([0, 1], abs=0.2)


@pytest.mark.parametrize(
    ("terms", "names"),
    [
        (RATE | {"index": "30Y-2Y"}, "index rate_speed_2"),
        (RATE | {"upper": 5}, "upper 500%"),
        (RATE | {"rate_vol_2": 0.01}, "rate_speed_2"),
        (ASSET | {"knock_in": 60, "buffer": 0.2}, "knock_in buffer"),
        (ASSET | {"knock_in": 120}, "knock_in initial_level"),
        (ASSET | {"buffer": 0.2, "start": -0.25}, "initial_level"),
        (ASSET | {"calls": "1.1 @ 100"}, "calls coupon"),
        (ASSET | CALLS | {"call_style": "anytime"}, "call_style coupon"),
        (ASSET | CALLS | {"call_frequency": 12}, "call_frequency frequency"),
        (ASSET | CALLS | {"autocall": 100, "notice_days": 100}, "notice_days autocall"),
        (DUAL | {"rate_vol": None}, "rate_vol index"),
        (DUAL | {"index_upper": None}, "index index_upper"),
        (ASSET | {"vol_2": 0.2}, "spot_2 vol_2"),
        (ASSET | SECOND | {"spot_correlation": None}, "spot_correlation"),
        (ASSET | THIRD | {"spot_correlation": -0.9}, "correlations"),
        (ASSET | {"fixed_coupon": 0.08}, "fixed_coupon fixed_until"),
        (ASSET | {"observe": "calendar_days"}, "observe dates"),
    ],
)
def test_what_no_method_covers_is_refused_by_name(terms, names):
    message = refusal(price, terms)
    assert all(name in message for name in names.split()), message


def test_a_books_model_of_the_rate_leaves_an_equity_note_alone():
    rows = [["formula", "RANGE_ACCRUAL"], *NOTE.items()]
    assert evaluate("TERM_SHEET", rows, None, "rate_vol=10%; rate_speed=0.3; vol=53.38%") == note()
