"""From a desk's quotes to curves and models, against QuantLib and against known answers."""

import math
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from addin import evaluate
from addin.formulas import fitting, memory
from tests.oracles import smiles
from tests.terms import example_pricer, note, pricer, refusal

TODAY = date(2026, 1, 16)
PARS = [["3M", 0.0557], ["1Y", 0.0537], ["2Y", 0.0496], ["5Y", 0.0462], ["10Y", 0.0466]]
PARS += [["20Y", 0.0503], ["30Y", 0.0485]]
ZEROS = [[0.25, 0.03], [2, 0.034], [5, 0.039], [10, 0.044], [30, 0.048]]
zero_curve, hazard_curve = example_pricer("ZERO_CURVE"), example_pricer("HAZARD_CURVE")
digital = pricer(
    "VULN_DIGITAL_CALL", {"spot": 100, "rate": 0, "hazard": 0, "loss": 0, "expiry": 1, "payment": 1}
)


def discounts(curve, years):
    return np.exp(-np.interp(years, *np.array(curve).T) * np.array(years))


@pytest.mark.parametrize("seed", range(10))
def test_every_par_yield_and_ois_rate_reprices(seed):
    rng, tenors = np.random.default_rng(seed), [1, 2, 3, 5, 7, 10, 20, 30]
    rates = rng.uniform(-0.005, 0.07) + np.cumsum(rng.normal(0, 0.002, len(tenors)))
    for kind, frequency, accrual in (("par", 2, 0.5), ("ois", 1, 365 / 360)):
        curve = zero_curve(quotes=np.column_stack([tenors, rates]).tolist(), kind=kind)
        for tenor, rate in zip(tenors, rates, strict=True):
            factors = discounts(curve, np.arange(1, tenor * frequency + 1) / frequency)
            assert rate * accrual * factors.sum() + factors[-1] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(("tenor", "rate"), PARS[1:])
def test_a_par_bond_on_real_dates_is_worth_par(tenor, rate):
    terms = {"valuation_date": TODAY, "maturity": TODAY.replace(2026 + int(tenor[:-1]))}
    terms |= {"coupon": rate, "frequency": 2, "rate_vol": 0.01, "spread": 0, "par_curve": PARS}
    assert evaluate("CALLABLE_BOND_FD", **terms) == pytest.approx(100, abs=1e-7)


def test_a_table_of_days_gives_that_days_row():
    table = [["Date", "1 Mo", "1.5 Month", "6 Mo", "2 Yr", "10 Yr"]]
    table += [["01/20/2026", 3.7, 3.7, 3.6, 3.5, 4.3], ["01/16/2026", 3.75, None, 3.6, 3.59, 4.24]]
    own = [["1M", 0.0375], ["6M", 0.036], ["2Y", 0.0359], ["10Y", 0.0424]]
    assert zero_curve(quotes=table, valuation_date=TODAY) == zero_curve(
        quotes=own, valuation_date=TODAY
    )
    assert "2026-01-19" in refusal(zero_curve, quotes=table, valuation_date="2026-01-19")
    assert "valuation_date" in refusal(zero_curve, quotes=table)


def standard_cds(tenor, coupon, curve, rate):
    today = ql.Date.from_date(TODAY)
    end, rule = (
        ql.cdsMaturity(today, ql.Period(tenor), ql.DateGeneration.CDS2015),
        ql.DateGeneration.CDS2015,
    )
    days = ql.WeekendsOnly(), ql.Following, ql.Unadjusted
    schedule = ql.Schedule(today, end, ql.Period("3M"), *days, rule, False)
    swap = ql.CreditDefaultSwap(
        *(
            ql.Protection.Buyer,
            1.0,
            0.0,
            coupon,
            schedule,
            ql.Following,
            ql.Actual360(),
            True,
            True,
        ),
        *(
            today,
            days[0].advance(today, 3, ql.Days),
            ql.FaceValueClaim(),
            ql.Actual360(True),
            True,
            today,
        ),
    )
    swap.setPricingEngine(
        ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(curve), 0.4, rate)
    )
    return swap


@pytest.mark.parametrize(
    "spreads",
    [(0.008, 0.011, 0.0135), (0.09, 0.07, 0.06), (0.55, 0.52, 0.51)],
    ids=["ordinary", "inverted", "distressed"],
)
def test_standard_cds_against_quantlibs_isda_engine(spreads):
    ql.Settings.instance().evaluationDate = today = ql.Date.from_date(TODAY)
    basis, quotes = ql.Actual365Fixed(), list(zip(("1Y", "3Y", "5Y"), spreads, strict=True))
    rate = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, basis))
    rules = ql.WeekendsOnly(), ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015, ql.Actual360()
    rest = 0.4, rate, True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA
    helpers = [ql.SpreadCdsHelper(s, ql.Period(t), 0, *rules, *rest) for t, s in quotes]
    theirs = ql.PiecewiseFlatHazardRate(today, helpers, basis)
    theirs.enableExtrapolation()
    terms = {"loss": 0.6, "rate": 0.04, "valuation_date": TODAY, "convention": "isda"}
    swaps = {tenor: standard_cds(tenor, 0.05, theirs, rate) for tenor, _ in quotes}
    upfronts = [[tenor, swap.fairUpfront()] for tenor, swap in swaps.items()]
    for count, swap in enumerate(swaps.values(), 1):
        expected = pytest.approx(theirs.defaultProbability(swap.protectionEndDate()), abs=1e-8)
        for own in (
            {"cds_spreads": [[t, f"{s:%}"] for t, s in quotes[:count]]},
            {"cds_spreads": upfronts[:count], "running": 0.05},
        ):
            assert hazard_curve("default_probability", **terms, **own) == expected


def jamshidian_vol(speed, vol, expiry, tenor):
    ql.Settings.instance().evaluationDate = today = ql.Date(15, 1, 2026)
    basis, calendar = ql.SimpleDayCounter(), ql.NullCalendar()
    dates = [today + ql.Period(round(12 * t), ql.Months) for t in (0, *(t for t, _ in ZEROS))]
    curve = ql.YieldTermStructureHandle(ql.ZeroCurve(dates, [0.03, *(r for _, r in ZEROS)], basis))
    half = ql.Period("6M")
    index = ql.IborIndex(
        "", half, 0, ql.USDCurrency(), calendar, ql.Unadjusted, False, basis, curve
    )
    helper = ql.SwaptionHelper(
        *(ql.Period(expiry), ql.Period(tenor), ql.QuoteHandle(ql.SimpleQuote(0.01)), index, half),
        *(
            basis,
            basis,
            curve,
            ql.BlackCalibrationHelper.RelativePriceError,
            ql.nullDouble(),
            1,
            ql.Normal,
        ),
    )
    helper.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(curve, speed, vol)))
    annuity = abs(helper.underlying().fixedLegBPS()) * 1e4
    return helper.modelValue() / annuity * math.sqrt(2 * math.pi / int(expiry[:-1]))


@pytest.mark.parametrize(("speed", "vol"), [(0.01, 0.007), (0.12, 0.016)])
def test_hull_white_is_recovered_from_quantlibs_swaptions(speed, vol):
    tenors = "2Y", "5Y", "10Y"
    table = [["Expiry", *tenors]]
    table += [[e, *(jamshidian_vol(speed, vol, e, t) for t in tenors)] for e in ("1Y", "3Y", "7Y")]
    assert evaluate("SWAPTION_FIT", table, ZEROS) == [pytest.approx([speed, vol], rel=1e-3)]
    _, *errors = evaluate("SWAPTION_FIT", table, ZEROS, "errors")
    assert len(errors) == 9
    assert max(abs(row[-1]) for row in errors) < 1e-6
    terms = {"valuation_date": 0, "maturity": 10, "coupon": 0.05, "frequency": 2, "spread": 0}
    desk = pricer("CALLABLE_BOND_FD", terms | {"calls": "3 @ 100", "rate_curve": ZEROS})
    assert desk(swaption_vols=table) == pytest.approx(
        desk(rate_speed=speed, rate_vol=vol), abs=0.002
    )


@pytest.mark.parametrize(
    ("call", "tolerance"), [(smiles.displaced_call, 2e-4), (smiles.heston_call, 0.004)]
)
def test_a_digital_takes_the_slope_of_the_smile(call, tolerance):
    table = smiles.surface(call)
    for years in (0.5, 1.5, 3):
        for strike in (75, 90, 100, 115):
            own = digital(strike=strike, expiry=years, payment=years, vol_surface=table)
            assert own == pytest.approx(smiles.digital_of(call, strike, years), abs=tolerance)
    flat = digital(strike=100, vol=table[3][6])
    assert abs(flat - smiles.digital_of(call, 100, 1)) > 5 * tolerance


def test_a_fitted_smile_has_no_arbitrage():
    table, strikes = smiles.surface(smiles.heston_call), np.arange(20.0, 300, 1.5)[:, None]
    terms = {"spot": 100, "rate": 0, "hazard": 0, "loss": 0, "vol_surface": table}
    times = [[0.1, 0.25, 0.4, 0.5, 1.7, 5, 9]]
    calls = np.array(
        evaluate(
            "VULN_CALL_DEFERRED", **terms, strike=strikes.tolist(), expiry=times, payment=times
        )
    )
    assert np.diff(calls, 2, axis=0).min() > -1e-9
    assert np.diff(calls, axis=1).min() > -1e-9


@pytest.mark.parametrize(
    ("price", "terms", "named"),
    [
        (zero_curve, {"quotes": "1Y @ 5%; 2Y @ 5%; 30Y @ 70%"}, "30"),
        (hazard_curve, {"cds_spreads": "1Y @ 9%; 3Y @ 1%"}, "3"),
        (
            hazard_curve,
            {"cds_spreads": "1Y @ 9%; 3Y @ 1%", "convention": "isda", "valuation_date": TODAY},
            "3",
        ),
        (
            digital,
            {"strike": 90, "vol_surface": [["", 90, 100], [0.1, 0.6, 0.6], [2, 0.1, 0.1]]},
            "100",
        ),
    ],
)
def test_a_quote_that_cannot_be_fitted_is_named(price, terms, named):
    assert (
        named
        in refusal(price, **terms).replace("Y", " ").replace(",", " ").replace(";", " ").split()
    )


def test_trades_that_share_quotes_share_their_fit(monkeypatch):
    fits, fit = [], fitting.bootstrap_zero_curve
    monkeypatch.setattr(fitting, "bootstrap_zero_curve", lambda *a: fits.append(1) or fit(*a))
    memory.forget()
    prices = {note(par_curve=PARS, maturity=years) for years in (1, 2, 3)}
    assert (len(prices), len(fits)) == (3, 1)


def test_one_cds_spread_is_a_flat_curve():
    chance = note("default_probability", hazard=None, cds_curve="120bp", loss=0.6, maturity=3)
    assert chance == pytest.approx(-math.expm1(-0.06), rel=0.005)
