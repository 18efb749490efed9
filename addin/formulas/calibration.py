"""From market quotes to the inputs of the other formulas."""

import math
from dataclasses import dataclass, replace
from datetime import date
from types import SimpleNamespace

import numpy as np

from addin.cells import kinds
from addin.cells.matrices import Matrix
from addin.formulas import fitting, market, shared
from addin.formulas.declaration import MEASURE, OPTIONS, Formula, Measure, Parameter, Terms
from pricing import (
    ImpliedFirm,
    OutOfRangeError,
    RateFit,
    TermsError,
    fit_short_rate,
    implied_firm,
    limits,
)
from pricing.interface import QUOTE_KINDS, Clock, Time, in_order


@dataclass(frozen=True)
class _Bootstrapped:
    average_hazard: float
    default_probability: float
    curve: list[tuple[Time, float]]
    survival: list[tuple[Time, float]]


def _bootstrap(terms: Terms) -> _Bootstrapped:
    today, names = terms["valuation_date"], fitting.Contract._fields
    contract = fitting.Contract(*(terms[name] for name in names))
    if contract.convention == "isda" and contract.frequency != 4:
        raise TermsError("frequency is not 4, which it is under convention=isda; leave it out")
    if not terms["cds_spreads"]:
        raise OutOfRangeError("cds_spreads has no quotes; give tenors and par spreads")
    curve, pillars, maturities = fitting.hazard_curve(
        "cds_spreads", terms["cds_spreads"], terms["loss"], market.riskless(terms), today, contract
    )
    years = np.array([Clock(today).years(t) if isinstance(t, date) else t for t in maturities])
    totals = curve.average(years)
    survival = np.exp(-totals * years).tolist()
    return _Bootstrapped(
        float(totals[-1]),
        1 - survival[-1],
        list(zip(pillars, curve.hazards, strict=True)),
        list(zip(maturities, survival, strict=True)),
    )


def _zero_curve(terms: Terms) -> SimpleNamespace:
    if not terms["quotes"]:
        raise TermsError("quotes has no figures; give tenors and rates")
    curve, error = fitting.zero_curve(
        "quotes", terms["quotes"], terms["kind"], terms["valuation_date"]
    )
    points = list(zip(curve.years, curve.rates, strict=True))
    factors = [(years, math.exp(-years * rate)) for years, rate in points]
    return SimpleNamespace(
        last_rate=curve.rates[-1], repricing_error=error, curve=points, discount_factors=factors
    )


def _swaptions(terms: Terms) -> SimpleNamespace:
    factors, speed = 1 + (terms["model"] == "g2"), terms["speed"]
    if speed is not None and factors > 1:
        raise TermsError("speed can be held only under Hull-White; leave it out for model=g2")
    fit = fitting.swaption_fit(
        terms["swaption_vols"] or Matrix((), ""),
        market.riskless(terms),
        terms["valuation_date"],
        factors,
        speed,
    )
    rates = fit.rates
    found = {"speed": rates.speeds[0], "vol": rates.vols[0], "rms_error": fit.rms_error}
    if factors > 1:
        found |= {
            "speed_2": rates.speeds[1],
            "vol_2": rates.vols[1],
            "correlation": rates.correlation,
        }
    return SimpleNamespace(**found, errors=fit.errors, left_out=fit.left_out)


def _firm(terms: Terms) -> ImpliedFirm:
    return implied_firm(
        **{n: terms[n] for n in ("equity", "equity_vol", "debt", "horizon", "rate")}
    )


def _fit(terms: Terms) -> RateFit:
    history = terms["history"]
    clock = Clock(min((time for time, _ in history if isinstance(time, date)), default=0.0))
    if clock.dated and not all(isinstance(time, date) for time, _ in history):
        raise TermsError("history has both dates and years; use one or the other")
    rates = in_order("history", history, clock, limits.RATE)
    years = [clock.years(time) for time in rates]
    return fit_short_rate(years=years, rates=list(rates.values()), model=terms["model"])


_FITTED = {
    "speed": "How fast the rate returns to its mean, a year",
    "mean": "The level that it returns to",
    "vol": "Its volatility, as rate_vol takes it under this model",
}
# A made-up path that swings around 4%.
_HISTORY = "; ".join(f"{k / 4} @ {0.04 + 0.01 * math.sin(0.9 * k):.3f}" for k in range(14))
RISKLESS = replace(
    market.RATE,
    help="The riskless rate, or tenors and zero rates",
    kind=kinds.NUMBER_OR_CURVE,
    resolve=market.RATE_CURVE.resolve,
)

FORMULAS = (
    Formula(
        name="HAZARD_CURVE",
        summary="Tenors and hazard rates from par CDS spreads, as hazard_curve takes them.",
        arguments=(
            Parameter(
                "cds_spreads",
                "Tenors and par spreads, such as 5Y and 125bp",
                kinds.CDS_CURVE,
                synonyms=("CDS Curve",),
            ),
            shared.LOSS,
            RISKLESS,
            replace(MEASURE, help="What to return: the curve if empty, another measure, or check"),
            OPTIONS,
        ),
        options=(
            *market.RATE_OPTIONS,
            Parameter(
                "convention",
                "isda is the standard contract on its IMM dates, and needs valuation_date",
                market.CONVENTION,
                optional=True,
                default="simple",
            ),
            Parameter(
                "running",
                "For isda: the fixed coupon, such as 500bp, which makes the quotes upfronts",
                limit=limits.POSITIVE_RATE,
                optional=True,
                synonyms=("Running Coupon", "Running Spread"),
            ),
            replace(shared.FREQUENCY, help="Premiums a year", optional=True, default=4),
            replace(
                shared.DAY_COUNT,
                help="ACT/360, as standard contracts have, pays the spread for 365/360 a year",
                kind=kinds.choice("ACT/365", "ACT/360", act365f="ACT/365", actual360="ACT/360"),
                default="ACT/365",
            ),
            replace(
                shared.OPTIONAL_VALUATION_DATE, help="Needed for isda, or where tenors are dates"
            ),
        ),
        measures=(
            Measure(
                "average_hazard", "The flat hazard that gives the same survival to the last tenor"
            ),
            Measure("default_probability", "The chance of default by the last tenor"),
            Measure(
                "curve", "Tenors, and the hazard up to each", ("tenor", "hazard"), headed=False
            ),
            Measure(
                "survival", "Tenors, and the chance of survival", ("tenor", "chance"), headed=False
            ),
        ),
        default_measures=("curve",),
        value=_bootstrap,
        vectorised=False,
        most_rows=2_000,
        everyday_labels=True,
        example={"cds_spreads": "1Y @ 80bp; 3Y @ 110bp; 5Y @ 135bp", "loss": 0.6, "rate": 0.04},
    ),
    Formula(
        name="FIRM_ASSETS",
        summary="A firm's assets and their volatility, from its equity, by Merton's two equations.",
        arguments=(
            Parameter(
                "equity",
                "The market value of the firm's shares",
                limit=limits.AMOUNT,
                synonyms=("Market Cap", "Market Capitalisation", "Market Capitalization"),
            ),
            Parameter(
                "equity_vol",
                "The volatility of its shares a year, such as 40%",
                limit=limits.VOLATILITY,
                synonyms=("Equity Volatility",),
            ),
            Parameter("debt", "What falls due at the horizon", limit=limits.AMOUNT_OR_ZERO),
            Parameter("horizon", "Years until the debt falls due", kinds.YEARS, limits.YEARS),
            shared.RATE,
            replace(MEASURE, help=MEASURE.help.replace("price", "assets")),
            replace(OPTIONS, help="Arguments by name, as a range of labels and values or as text"),
        ),
        options=(),
        measures=(
            Measure("assets", "The market value of the firm's assets"),
            Measure("asset_vol", "Their volatility a year"),
            Measure("leverage", "debt over assets"),
            Measure("debt_value", "assets less equity"),
            Measure("default_probability", "The risk-neutral chance of default at the horizon"),
            Measure("distance_to_default", "That chance in normal deviations"),
            Measure("credit_spread", "The debt's continuous yield over rate"),
        ),
        value=_firm,
        vectorised=False,
        most_rows=100_000,
        everyday_labels=True,
        example={"equity": 3, "equity_vol": 0.8, "debt": 10, "horizon": 1, "rate": 0.05},
    ),
    Formula(
        name="RATE_FIT",
        summary="A short rate's speed, mean and vol from its history, by maximum likelihood.",
        arguments=(
            Parameter("history", "Dates or years, and the short rate on each", kinds.RATE_HISTORY),
            Parameter("model", "cir or vasicek", kinds.choice("cir", "vasicek")),
            replace(MEASURE, help=MEASURE.help.replace("price", "speed, mean and vol")),
            replace(OPTIONS, help="Arguments by name, as a range of labels and values or as text"),
        ),
        options=(),
        measures=(
            *(Measure(name, meaning) for name, meaning in _FITTED.items()),
            *(Measure(f"{name}_std_error", f"The standard error of {name}") for name in _FITTED),
            Measure("log_likelihood", "At the fit; the model with the higher one fits better"),
        ),
        default_measures=tuple(_FITTED),
        value=_fit,
        vectorised=False,
        most_rows=10,
        everyday_labels=True,
        example={"history": _HISTORY, "model": "cir"},
    ),
    Formula(
        name="ZERO_CURVE",
        summary="Tenors and continuous zero rates from par yields or OIS rates, for rate_curve.",
        arguments=(
            Parameter(
                "quotes",
                "Tenors and rates, or a table of them with a row for each day",
                kinds.RATE_QUOTES,
                everyday=True,
            ),
            Parameter(
                "kind",
                "par for semi-annual par yields, ois, or the compounding of zero rates; par if "
                "empty",
                kinds.choice(
                    *QUOTE_KINDS, treasury="par", sofr="ois", semi="semiannual", annually="annual"
                ),
                optional=True,
                default="par",
                never_zero=True,
            ),
            replace(MEASURE, help="What to return: the curve if empty, another measure, or check"),
            OPTIONS,
        ),
        options=(
            replace(
                shared.OPTIONAL_VALUATION_DATE,
                help="Puts the quotes on real dates, and picks a table's row",
            ),
        ),
        measures=(
            Measure("last_rate", "The zero rate at the longest tenor"),
            Measure("repricing_error", "The most by which the curve misprices a quote, per unit"),
            Measure(
                "curve",
                "Years, and the continuous zero rate to each",
                ("tenor", "rate"),
                headed=False,
            ),
            Measure(
                "discount_factors",
                "Years, and the discount factor",
                ("tenor", "factor"),
                headed=False,
            ),
        ),
        default_measures=("curve",),
        value=_zero_curve,
        vectorised=False,
        most_rows=2_000,
        everyday_labels=True,
        example={"quotes": "6M @ 4.3%; 2Y @ 4%; 5Y @ 4.1%; 10Y @ 4.4%"},
    ),
    Formula(
        name="SWAPTION_FIT",
        summary="The speed and normal volatility of Hull-White or G2++ that best fit swaptions.",
        arguments=(
            replace(
                market.SWAPTION_VOLS,
                help=market.SWAPTION_VOLS.help.rpartition(",")[0],
                optional=False,
            ),
            RISKLESS,
            replace(MEASURE, help=MEASURE.help.replace("price", "speed and vol")),
            OPTIONS,
        ),
        options=(
            Parameter(
                "model",
                "g2 has two Gaussian factors",
                kinds.choice("hull_white", "g2", hw="hull_white", g2pp="g2"),
                optional=True,
                default="hull_white",
            ),
            Parameter(
                "speed",
                "Holds Hull-White's speed at this",
                limit=limits.SPEED,
                optional=True,
                everyday=True,
            ),
            *market.RATE_OPTIONS,
            replace(shared.OPTIONAL_VALUATION_DATE, help="Needed only where expiries are dates"),
        ),
        measures=(
            Measure("speed", "The speed of mean reversion, for rate_speed"),
            Measure("vol", "The normal volatility, for rate_vol"),
            Measure("speed_2", "For g2: the faster factor's speed, for rate_speed_2"),
            Measure("vol_2", "For g2: its volatility, for rate_vol_2"),
            Measure("correlation", "For g2: that of the factors, for rate_factor_correlation"),
            Measure("rms_error", "The root mean square error of the fitted normal volatilities"),
            Measure(
                "errors",
                "A table of each quote beside its fitted volatility",
                ("expiry", "tenor", "quoted", "fitted", "error"),
            ),
        ),
        default_measures=("speed", "vol"),
        value=_swaptions,
        vectorised=False,
        most_rows=100,
        everyday_labels=True,
        example={"swaption_vols": "1Y 5Y @ 98bp; 2Y 10Y @ 88bp; 5Y 5Y @ 90bp", "rate": 0.04},
    ),
)
