"""Structured notes under volatility: each method against another, and against plain paths."""

import json
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import QuantLib as ql

from addin import evaluate
from addin.engine.cache import VALUATIONS
from pricing.engines.notes import solver
from tests.benchmarks import references
from tests.oracles import structured
from tests.terms import pricer

MARKET = {"valuation_date": 0, "start": 0, "maturity": 2, "spot": 100, "initial_level": 100}
MARKET |= {"rate": 0.04, "dividend": 0.01, "vol": 0.25, "hazard": 0}
PHOENIX = {"frequency": 4, "coupon": 0.1, "coupon_barrier": "70%", "memory": "yes"}
PHOENIX |= {"autocall": "100%", "knock_in": "60%"}
plain, phoenix = pricer("STRUCTURED_NOTE", MARKET), pricer("STRUCTURED_NOTE", MARKET | PHOENIX)
VOLS = 0.2, 0.25, 0.3


def three(first=100):
    rows = [["name", "spot", "vol"], *zip("ABC", (first, 105, 110), VOLS, strict=True)]
    return {"underlyings": rows, "spot_correlation": 0.6}


def in_two_days(left):
    """So many years are left after an observation that is two days away."""
    end = left + 2 / 365
    return {"start": end - 2, "maturity": end, "missed_coupons": 0}


@contextmanager
def by(method):
    VALUATIONS.clear()
    with mock.patch.object(solver, "method_for", return_value=method):
        yield
    VALUATIONS.clear()


RISKY = {"hazard": 0.04, "loss": 0.6}
CALLABLE = {"autocall": None, "first_call_date": 0.5}
ONE_ASSET = {
    "autocall": RISKY,
    "call": RISKY | CALLABLE,
    "notice": RISKY | CALLABLE | {"notice_days": 20, "recovery_of": "face"},
    "closes": {"knock_in_watch": "daily", "spot": 80},
    "closes near": {"knock_in_watch": "daily", "spot": 61},
    "all times": {"knock_in_watch": "continuous", "spot": 66} | CALLABLE,
    "skew": {"skew": 0.06, "knock_in_watch": "daily"},
    "decrement": {"decrement": 8},
    "quanto on a smile": {
        "skew": 0.05,
        "foreign_rate": 0.01,
        "fx_vol": 0.15,
        "fx_correlation": -0.5,
    },
    "later start": {"start": 0.25, "initial_level": None},
    "random rate": RISKY | {"rate_speed": 0.05, "rate_vol": 0.015, "spot_rate_correlation": 0.4},
    "quanto and a random rate": {
        "rate_speed": 0.05,
        "rate_vol": 0.015,
        "spot_rate_correlation": 0.4,
    }
    | {"foreign_rate": 0.01, "fx_vol": 0.15, "fx_correlation": -0.5},
}


@pytest.mark.parametrize("terms", ONE_ASSET.values(), ids=ONE_ASSET)
def test_a_grid_and_paths_agree_on_one_underlying(terms):
    names = ["price", "error_estimate", "call_probability", "loss_probability", "expected_life"]
    (grid,) = phoenix(names, **terms)
    with by("paths"):
        (paths,) = phoenix(names, **terms, accuracy=0.008)
    assert grid[1] < 0.01
    assert paths[0] == pytest.approx(grid[0], abs=3 * paths[1] + grid[1])
    assert paths[2:] == pytest.approx(grid[2:], abs=0.015 if "first_call_date" in terms else 0.003)


@pytest.mark.parametrize("seed", range(12))
def test_the_two_grids_agree_within_their_estimates(seed):
    rng = np.random.default_rng(seed)
    terms = {
        "vol": rng.uniform(0.1, 0.7),
        "spot": rng.uniform(55, 120),
        "maturity": rng.integers(1, 4),
    }
    terms |= {"frequency": rng.choice([1, 4, 12]), "participation": 1.5} | RISKY
    terms |= [{}, CALLABLE | {"first_call_date": 1, "notice_days": 7}, {"autocall": None}][seed % 3]
    ((price, error),) = phoenix(["price", "error_estimate"], **terms)
    with by("finite differences"):
        ((other, other_error),) = phoenix(["price", "error_estimate"], **terms)
    assert abs(price - other) < error + other_error < 0.02


@pytest.mark.parametrize("spot", [61, 70, 100])
def test_a_knock_in_at_all_times_is_a_barrier_put(spot):
    today, days = ql.Date(15, 1, 2026), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (0.01, 0.04))
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, days))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), *curves, vol)
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.EuropeanExercise(today + 730)
    put = ql.BarrierOption(ql.Barrier.DownIn, 60, 0, payoff, exercise)
    put.setPricingEngine(ql.AnalyticBarrierEngine(process))
    price = plain(knock_in="60%", knock_in_watch="continuous", spot=spot)
    assert price == pytest.approx(100 * np.exp(-0.08) - put.NPV(), abs=0.001)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("spot", [61, 66, 80])
def test_closes_as_a_moved_barrier_against_every_close(spot, dated):
    terms = {"knock_in": "60%", "knock_in_watch": "daily", "spot": spot, "maturity": 0.5}
    if dated:
        terms |= {"valuation_date": "2026-01-15", "start": "2026-01-15", "maturity": "2026-07-15"}
    ((price, error),) = plain(["price", "error_estimate"], **terms)
    VALUATIONS.clear()
    with mock.patch.object(solver, "first_closes", return_value=999):
        exact = plain(**terms)
    VALUATIONS.clear()
    assert abs(price - exact) < error < 0.01


@pytest.mark.parametrize(
    ("performance", "combine", "every"),
    [
        ("worst", np.min, 1),
        ("best", np.max, 1),
        ("basket", np.mean, 1),
        ("worst", np.min, 65),
        ("basket", np.mean, 65),
    ],
)
def test_several_underlyings_against_plain_paths(performance, combine, every):
    times = np.arange(1, 4 * every + 1) / (4 * every)
    seen = structured.levels(times, [0.8, 1.05, 1.1], VOLS, 0.6, 0.03, 1_000_000 // min(every, 8))
    price, noise = structured.mean_and_error(
        structured.phoenix(times, seen, 0.04, 2.5, 0.9, 1.1, 0.7, combine, every)
    )
    terms = {"maturity": 1, "coupon_barrier": "90%", "autocall": "110%", "knock_in": "70%"}
    terms |= {"performance": performance, "knock_in_watch": "daily" if every > 1 else "final"}
    ((own, error),) = phoenix(["price", "error_estimate"], **terms, **three(80))
    assert error <= 0.02
    assert own == pytest.approx(price, abs=3 * np.hypot(error, noise))


@pytest.mark.parametrize(
    "when", [{}, in_two_days(1.5), in_two_days(0)], ids=["new", "soon", "last"]
)
@pytest.mark.parametrize("spot", [59, 61, 71, 99, 101])
def test_greeks_on_paths_against_the_grid(spot, when):
    names = ["delta", "gamma", "vega", "theta"]
    (grid,) = phoenix(names, spot=spot, **when)
    with by("paths"):
        (paths,) = phoenix(names, spot=spot, **when)
    for own, exact, least in zip(paths, grid, (0.003, 0.003, 1.0, 0.3), strict=True):
        assert own == pytest.approx(exact, rel=0.08, abs=least)


@pytest.mark.parametrize("left", [0.75, 0.5 + 2 / 365], ids=["new", "soon"])
@pytest.mark.parametrize("spot", [60, 71, 99])
def test_greeks_on_several_underlyings_against_plain_paths(spot, left):
    times, step = np.array([left - 0.5, left - 0.25, left]), 0.1 * spot * (left - 0.5) ** 0.5
    down, here, up = (
        structured.phoenix(
            times,
            structured.levels(times, [s / 100, 1.05, 1.1], VOLS, 0.6, 0.03, 1_000_000),
            0.04,
            2.5,
            0.7,
            1.0,
            0.6,
        )
        for s in (spot - step, spot, spot + step)
    )
    terms = {"start": left - 0.75, "maturity": left}
    (_, (_, delta, gamma, _), *_) = phoenix("greeks", **terms, **three(spot))
    for own, paths in (
        (delta, (up - down) / (2 * step)),
        (gamma, (up + down - 2 * here) / step**2),
    ):
        mean, error = structured.mean_and_error(paths)
        assert abs(own - mean) < 3 * error + max(0.08 * abs(mean), 5e-4)


def test_greeks_on_paths_are_smooth_in_the_spot():
    rows = np.array(
        [phoenix(["delta", "gamma", "theta"], **three(spot))[0] for spot in range(82, 98, 2)]
    )
    assert (rows[:, 1] < 0).all()
    assert (np.abs(np.diff(rows, 3, axis=0)).max(axis=0) < (0.005, 0.002, 0.1)).all()


def test_delta_under_an_issuers_call_on_a_skew_is_the_slope_of_fitted_prices():
    terms = next(t for name, _, t in references.notes() if "skew: Morgan Stanley, 2025" in name)
    price = pricer("STRUCTURED_NOTE", terms)
    up, down = (price(spot_shift=shift) for shift in (0.03, -0.03))
    spots = [row[1] for row in terms["underlyings"][1:]]
    slope = np.dot(price(["delta", "delta_2", "delta_3"])[0], spots)
    assert slope == pytest.approx((up - down) / 0.06, rel=0.08)


def test_paths_give_the_same_figure_on_any_number_of_cores():
    prices = set()
    for count in (1, 3):
        VALUATIONS.clear()
        with mock.patch.object(solver, "cores", return_value=count):
            prices.add(phoenix(**three(), skew=0.06, maturity=4))
    assert len(prices) == 1


def test_a_sheet_per_100_and_in_money_shares_one_solve():
    VALUATIONS.clear()
    with mock.patch.object(solver, "method_for", wraps=solver.method_for) as chosen:
        assert phoenix(**three(), face=2500) == pytest.approx(25 * phoenix(**three()), rel=1e-14)
    assert chosen.call_count == 1


def test_the_error_on_paths_is_honest_and_accuracy_tightens_it():
    scores = []
    for spot in range(70, 110, 5):
        (usual,), (fine,) = (
            phoenix(["price", "error_estimate"], **three(spot), maturity=1, accuracy=x)
            for x in (None, 0.004)
        )
        assert usual[1] <= 0.02
        assert fine[1] <= 0.004
        scores.append((usual[0] - fine[0]) / usual[1])
    assert np.sqrt(np.mean(np.square(scores))) < 1.6


def test_the_risks_of_correlation_and_skew_are_those_of_their_inputs():
    terms = three(85) | {"accuracy": 0.005}
    slope = (
        phoenix(**terms | {"spot_correlation": 0.7}) - phoenix(**terms | {"spot_correlation": 0.5})
    ) / 0.2
    assert phoenix("correlation_risk", **terms) == pytest.approx(slope, rel=0.05)
    slope = (phoenix(skew=0.045) - phoenix(skew=0.035)) / 0.01
    assert phoenix("skew_risk", skew=0.04) == pytest.approx(slope, rel=0.01)
    assert phoenix("skew_risk") == pytest.approx(
        (phoenix(skew=0.005) - phoenix(skew=-0.005)) / 0.01, rel=0.01
    )


def test_the_outcomes_are_the_frequencies_on_plain_paths():
    worst = np.array(
        [
            x.min(axis=0)
            for x in structured.levels([0.5, 1], [1, 1.05, 1.1], VOLS, 0.6, 0.03, 400_000)
        ]
    )
    alive = worst[0] < 1
    first = [0.5, (worst[0] >= 0.7).mean(), 1 - alive.mean(), 0]
    last = [1, (alive & (worst[1] >= 0.7)).mean(), 0, (alive & (worst[1] < 0.6)).mean()]
    header, *rows = phoenix("outcomes", **three(), maturity=1, frequency=2)
    assert all("risk_neutral" in heading for heading in header[1:])
    assert np.array(rows) == pytest.approx(np.array([first, last]), abs=0.003)


@pytest.mark.parametrize("terms", [RISKY, RISKY | {"recovery_of": "face"}, three()], ids=str)
def test_the_cash_flows_sum_to_the_price_without_early_ends(terms):
    total = sum(row[-1] for row in phoenix("cashflows", **terms)[1:])
    assert total == pytest.approx(phoenix("straight_price", **terms), abs=1e-3)
    assert total == pytest.approx(phoenix(**terms, autocall=None), abs=1e-3)


def test_a_fair_coupon_or_premium_gives_the_reoffer():
    coupon = phoenix("fair_coupon", reoffer="98.5%", coupon=0)
    assert phoenix(coupon=coupon) == pytest.approx(98.5, abs=1e-5)
    schedule = [["paid", "coupon_amount"], *([n / 4, 0.01] for n in range(1, 9))]
    assert phoenix(
        "fair_coupon", reoffer=98.5, coupon=None, observations=schedule
    ) == pytest.approx(coupon)
    snowball = {"frequency": 1, "autocall": "100%", "knock_in": "60%"}
    assert plain(**snowball, autocall_premium=plain("fair_premium", **snowball)) == pytest.approx(
        100
    )


def test_a_range_accrual_takes_the_tables_of_a_structured_note():
    terms = (
        MARKET
        | three(90)
        | {"frequency": 4, "coupon": 0.08, "put_strike": "80%", "autocall": "100%"}
    )
    terms |= {"autocall_step": "2%", "accuracy": 0.005}
    always = evaluate("RANGE_ACCRUAL", **terms, accrual="n_over_n", lower="1%")
    assert always == pytest.approx(evaluate("STRUCTURED_NOTE", **terms), abs=0.02)
    options = MARKET | {"coupon": 0.08, "lower": "75%", "spot_correlation": 0.6, "buffer": 0.2}
    by_table = evaluate(
        "RANGE_ACCRUAL",
        **options,
        underlyings="spot | initial_level | vol; 90 | 100 | 0.2; 40 | 50 | 0.3",
    )
    by_options = options | {
        "spot": 90,
        "vol": 0.2,
        "spot_2": 40,
        "initial_level_2": 50,
        "vol_2": 0.3,
        "dividend_2": 0.01,
    }
    assert by_table == pytest.approx(evaluate("RANGE_ACCRUAL", **by_options))


RELEASED = (Path(__file__).parents[1] / "released" / "3fbba32_notes.jsonl").read_text().splitlines()


@pytest.mark.parametrize("row", list(map(json.loads, RELEASED)))
def test_a_released_range_accrual_keeps_its_price(row):
    ((price, error),) = evaluate(row["formula"], **row["args"], measure=["price", "error_estimate"])
    assert (
        abs(price - row["price"])
        <= (error + row["error"]) * (2 if "spot_3" in row["args"] else 1) + 1e-9
    )
