"""Smiles of models whose digitals are known."""

import math

import numpy as np
import QuantLib as ql
from scipy.stats import norm

SPOT = 100.0
EXPIRIES, STRIKES = (0.25, 0.5, 1, 2, 3, 5), tuple(range(50, 161, 10))


def displaced_call(strike, years, shift=100.0, vol=0.1):
    """The spot plus `shift` is lognormal, and rates are 0."""
    return ql.blackFormula(ql.Option.Call, strike + shift, SPOT + shift, vol * math.sqrt(years))


def displaced_digital(strike, years, shift=100.0, vol=0.1):
    std = vol * np.sqrt(years)
    return norm.cdf(np.log((SPOT + shift) / (strike + shift)) / std - std / 2)


def heston_call(strike, years):
    today, basis = ql.Settings.instance().evaluationDate, ql.Actual360()
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, basis))
    spot = ql.QuoteHandle(ql.SimpleQuote(SPOT))
    model = ql.HestonModel(ql.HestonProcess(flat, flat, spot, 0.04, 1.5, 0.05, 0.5, -0.7))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + round(360 * years)))
    option.setPricingEngine(ql.AnalyticHestonEngine(model, 1e-12, 100_000))
    return option.NPV()


def digital_of(call, strike, years):
    return (call(strike - 0.01, years) - call(strike + 0.01, years)) / 0.02


def surface(call, expiries=EXPIRIES):
    """As a sheet holds it. Options that are worth next to nothing over their payoff are empty."""

    def vol(strike, years):
        if (price := call(strike, years)) - max(SPOT - strike, 0) < 1e-5:
            return None
        std = ql.blackFormulaImpliedStdDev(
            ql.Option.Call, strike, SPOT, price, 1, 0, 0.3, 1e-12, 999
        )
        return std / math.sqrt(years)

    return [["Expiry", *STRIKES], *([t, *(vol(k, t) for k in STRIKES)] for t in expiries)]
