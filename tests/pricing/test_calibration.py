import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from addin import evaluate
from tests.terms import refusal

QUOTES = [["6M", "45bp"], ["1Y", "60bp"], ["3Y", "140bp"], ["5Y", 0.018], ["10Y", "1.7%"]]


def test_the_hazard_curve_reprices_its_swaps_in_quantlib():
    """With 30/360 throughout, QuantLib's dates are whole quarters of a year."""
    today, basis = ql.Date(15, 1, 2026), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    curve = evaluate("HAZARD_CURVE", QUOTES, 0.6, "1Y @ 2%; 10Y @ 5%")
    dates = [today + ql.Period(round(12 * years), ql.Months) for years, _ in curve]
    hazards = ql.HazardRateCurve([today, *dates], [curve[0][1], *(h for _, h in curve)], basis)
    zeros = ql.ZeroCurve([today, dates[1], dates[-1]], [0.02, 0.02, 0.05], basis)
    engine = ql.MidPointCdsEngine(
        ql.DefaultProbabilityTermStructureHandle(hazards), 0.4, ql.YieldTermStructureHandle(zeros)
    )
    for end, spread in zip(dates, (0.0045, 0.006, 0.014, 0.018, 0.017), strict=True):
        rule, plain = ql.DateGeneration.Backward, ql.Unadjusted
        schedule = ql.Schedule(
            today, end, ql.Period("3M"), ql.NullCalendar(), plain, plain, rule, False
        )
        swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1, spread, schedule, plain, basis)
        swap.setPricingEngine(engine)
        assert swap.couponLegNPV() == pytest.approx(-swap.defaultLegNPV(), rel=1e-4)


def test_with_no_interest_a_flat_spread_is_hazard_times_loss():
    curve = evaluate("HAZARD_CURVE", "0.3 @ 3%; 4.1 @ 3%", 0.6, 0)
    assert curve == [[0.3, pytest.approx(0.05, rel=1e-11)], [4.1, pytest.approx(0.05, rel=1e-11)]]
    standard = evaluate("HAZARD_CURVE", "5Y @ 3%", 0.6, 0, "average_hazard", "day_count=ACT/360")
    assert standard == pytest.approx(0.05 * 365 / 360)


def test_the_curve_feeds_a_formula_and_keeps_its_dates():
    dated = {"valuation_date": "2026-01-16"}
    quoted = "2027-06-20 @ 1%; 2031-06-20 @ 2%", 0.6, 0.03
    curve, survival = (evaluate("HAZARD_CURVE", *quoted, m, dated) for m in (None, "survival"))
    terms = 100, 100, "2027-01-01", "2031-06-20", 0.03, 0.3, None, 1, "default_probability"
    chance = evaluate("VULN_CALL_DEFERRED", *terms, hazard_curve=curve, **dated)
    assert survival[1] == [48019, pytest.approx(1 - chance)]
    assert evaluate("HAZARD_CURVE", *quoted, "check", dated) == "OK"


@pytest.mark.parametrize(
    ("quotes", "loss", "message"),
    [
        ("1Y @ 500bp; 3Y @ 100bp", 0.6, "has 100bp at 3Y, which implies a negative hazard"),
        ("6M @ -1bp", 0.6, "has -1bp at 6M, which implies a negative hazard"),
        ("1Y @ 100bp; 5Y @ 9000bp", 0.6, "has 9000bp at 5Y, which no hazard"),
        ("5Y @ 125", 0.6, "type 125bp or 0.0125"),
        ("5Y @ 1%", 0, "loss is 0"),
    ],
)
def test_quotes_that_no_curve_gives(quotes, loss, message):
    text = refusal(evaluate, "HAZARD_CURVE", quotes, loss, 0.03)
    assert text.startswith("#NUM!")
    assert message in text


@given(
    leverage=st.floats(0.001, 1.5),
    vol=st.floats(0.005, 1.2),
    horizon=st.floats(0.1, 30),
    rate=st.floats(-0.02, 0.1),
)
def test_firm_assets_undoes_the_call_on_them(leverage, vol, horizon, rate):
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, 1e9 * leverage)
    growth = math.exp(rate * horizon)
    black = ql.BlackCalculator(payoff, 1e9 * growth, vol * math.sqrt(horizon), 1 / growth)
    equity = black.value()
    if equity > 1e3 and (equity_vol := black.delta(1e9) * 1e9 * vol / equity) <= 4:
        measures = ["assets", "asset_vol", "debt_value"]
        (row,) = evaluate(
            "FIRM_ASSETS", equity, equity_vol, 1e9 * leverage, horizon, rate, measures
        )
        assert row == pytest.approx([1e9, vol, 1e9 - equity], rel=1e-6)


def test_firm_assets_at_the_edges():
    assert evaluate("FIRM_ASSETS", 30, 0.4, 0, 1, 0.05, ["assets", "asset_vol"]) == [[30, 0.4]]
    assert evaluate("FIRM_ASSETS", 30, 0, 70, 0, 0.05) == 100
    assert evaluate("FIRM_ASSETS", 3, 0.8, 10, "12M", 0.05, "default_probability") == pytest.approx(
        0.127, abs=5e-4
    )


def history(model, seed, speed=0.8, mean=0.04, vol=0.1, count=1500):
    """Exact draws, a week apart but for some gaps."""
    rng = np.random.default_rng(seed)
    years, rates = np.cumsum(rng.choice([1, 1, 1, 3], count)) / 52, [mean]
    for fade in np.exp(-speed * np.diff(years)):
        if model == "cir":
            scale = vol**2 * (1 - fade) / (4 * speed)
            rates.append(
                scale
                * rng.noncentral_chisquare(4 * speed * mean / vol**2, rates[-1] * fade / scale)
            )
        else:
            noise = vol * math.sqrt((1 - fade**2) / (2 * speed))
            rates.append(mean + (rates[-1] - mean) * fade + noise * rng.standard_normal())
    return np.transpose([years, rates])


@pytest.mark.parametrize(
    ("model", "vol"), [("cir", 0.1), ("cir", 0.3), ("cir", 0.002), ("vasicek", 0.03)]
)
def test_a_fit_recovers_simulated_parameters_within_its_errors(model, vol):
    scores = []
    for seed in range(25):
        fit = dict(evaluate("RATE_FIT", history(model, seed, vol=vol, count=3000), model, "all"))
        truth = {"speed": 0.8, "mean": 0.04, "vol": vol}
        scores.append([(fit[n] - value) / fit[f"{n}_std_error"] for n, value in truth.items()])
    assert np.abs(scores).max() < 4
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx(1, abs=0.5)


def test_the_fit_is_the_peak_of_scipys_likelihood():
    years, rates = (rows := history("cir", 1)).T

    def likelihood(speed, mean, vol):
        fade = np.exp(-speed * np.diff(years))
        scale = vol**2 * (1 - fade) / (4 * speed)
        return stats.ncx2.logpdf(
            rates[1:], 4 * speed * mean / vol**2, rates[:-1] * fade / scale, scale=scale
        ).sum()

    (fit,) = np.array(evaluate("RATE_FIT", rows, "CIR"))
    assert evaluate("RATE_FIT", rows, "cir", "log_likelihood") == pytest.approx(likelihood(*fit))
    for change in (*np.eye(3), *-np.eye(3)):
        assert likelihood(*fit * (1 + 0.002 * change)) < likelihood(*fit)


def test_evenly_dated_vasicek_rates_give_the_regression():
    rates = history("vasicek", 2, vol=0.02)[:, 1]
    slope, intercept = np.polyfit(rates[:-1], rates[1:], 1)
    rows = [["Date", "Rate"], *([40_000 + 7 * k, rate] for k, rate in enumerate(rates))]
    expected = [-math.log(slope) * 365 / 7, intercept / (1 - slope)]
    assert evaluate("RATE_FIT", rows, "vasicek")[0][:2] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("rates", "model", "message"),
    [
        ([0.03] * 5, "cir", "#NUM! history has 5 rates"),
        ([0.03] * 20, "cir", "#NUM! history has no noise"),
        ([0.01, -0.001] * 10, "cir", "#NUM! history has the rate -0.001"),
        ([35, 36] * 10, "cir", "#NUM! the value at 0 in history is 35, which is 3500%"),
        (
            [0.001 * 1.2**k + 1e-5 * (k % 3) for k in range(20)],
            "vasicek",
            "#NUM! history shows no return",
        ),
        ([0.03] * 20, "hull", "#VALUE! model is 'hull'"),
    ],
)
def test_histories_that_cannot_be_fitted(rates, model, message):
    assert refusal(evaluate, "RATE_FIT", list(enumerate(rates)), model).startswith(message)
