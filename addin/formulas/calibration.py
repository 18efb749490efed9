"""From market quotes to the inputs of the other formulas."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from addin.cells import kinds
from addin.formulas import curves, shared
from addin.formulas.declaration import MEASURE, OPTIONS, Formula, Measure, Parameter, Terms
from pricing import (
    ImpliedFirm,
    RateFit,
    TermsError,
    bootstrap_hazard_curve,
    fit_short_rate,
    implied_firm,
    limits,
)
from pricing.interface import Clock, Time, in_order


@dataclass(frozen=True)
class _Bootstrapped:
    average_hazard: float
    default_probability: float
    curve: list[tuple[Time, float]]
    survival: list[tuple[Time, float]]


def _bootstrap(terms: Terms) -> _Bootstrapped:
    quotes = curves.in_years("cds_spreads", terms["cds_spreads"], terms["valuation_date"])
    rate = terms["rate"]
    if isinstance(rate, tuple):
        if terms["rate_curve"]:
            raise TermsError("rate is a curve, and so is rate_curve; keep one")
        rate = curves.zero_curve(terms, "rate")
    curve = bootstrap_hazard_curve(
        years=list(quotes),
        spreads=[spread for _, spread in quotes.values()],
        loss=terms["loss"],
        rate=curves.zero_curve(terms) or rate,
        frequency=terms["frequency"],
        accrual_factor=365 / 360 if terms["day_count"] == "ACT/360" else 1.0,
    )
    times, totals = [time for time, _ in quotes.values()], curve.average(np.array(curve.years))
    survival = np.exp(-totals * curve.years).tolist()
    return _Bootstrapped(
        float(totals[-1]),
        1 - survival[-1],
        list(zip(times, curve.hazards, strict=True)),
        list(zip(times, survival, strict=True)),
    )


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
            replace(
                curves.RATE,
                help="The riskless rate, or tenors and zero rates",
                kind=kinds.NUMBER_OR_CURVE,
            ),
            replace(MEASURE, help="What to return: the curve if empty, another measure, or check"),
            OPTIONS,
        ),
        options=(
            curves.RATE_CURVE,
            replace(shared.FREQUENCY, help="Premiums a year", optional=True, default=4),
            replace(
                shared.DAY_COUNT,
                help="ACT/360, as standard contracts have, pays the spread for 365/360 a year",
                kind=kinds.choice("ACT/365", "ACT/360", act365f="ACT/365", actual360="ACT/360"),
                default="ACT/365",
            ),
            replace(shared.OPTIONAL_VALUATION_DATE, help="Needed only where tenors are dates"),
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
)
