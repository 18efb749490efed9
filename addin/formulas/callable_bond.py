"""The callable bond."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

from addin.cells import kinds
from addin.formulas import curves, doubts, shared
from addin.formulas.declaration import (
    MEASURE,
    OPTIONS,
    Formula,
    Measure,
    Parameter,
    Simulation,
    Terms,
)
from pricing import (
    CallableBond,
    CallableBondValue,
    CreditModel,
    HullWhite,
    TermsError,
    limits,
    simulate_hazard_bond,
    value_callable_bond,
)


def bond_arguments(terms: Terms) -> dict[str, Any]:
    rates, hazards = curves.zero_curve(terms), curves.hazard_curve(terms)
    hull_white = terms["rate_model"] == "hull_white"
    # A factor that is left to its curve starts where that does.
    starts = {
        name: max(float(curve.average(0.0)), -1.0 * hull_white)
        for name, curve in (("rate", rates), ("hazard", hazards))
        if curve and terms[name] is None
    }
    terms = {**terms, **starts}
    if hull_white and terms["rate_risk_price"]:
        raise TermsError("rate_risk_price has no effect on hull_white, whose drift is fitted")
    rate = (
        HullWhite(level=terms["rate"], speed=terms["rate_speed"], vol=terms["rate_vol"])
        if hull_white
        else shared.cir_factor("rate", terms)
    )
    return {
        "bond": CallableBond(**{f.name: terms[f.name] for f in fields(CallableBond)}),
        "model": CreditModel(
            rate=rate,
            hazard=shared.cir_factor("hazard", terms),
            rate_curve=rates,
            hazard_curve=hazards,
            **{name: terms[name] for name in ("loss", "correlation", "spread", "dynamics")},
        ),
        "valuation_date": terms["valuation_date"],
    }


def _value(terms: Terms) -> CallableBondValue:
    settings = {name: terms[name] for name in ("market_price", "method", "accuracy", "risk_at")}
    return value_callable_bond(**bond_arguments(terms), **settings)


def _simulation(terms: Terms, steps: dict[str, Any]) -> Simulation:
    remark = " Both leave out the calls and puts." * bool(terms["calls"] or terms["puts"])
    run = partial(simulate_hazard_bond, **bond_arguments(terms), **steps)
    return Simulation(run, "straight_price", remark)


_RATE, _RATE_SPEED, _RATE_MEAN, _RATE_VOL = shared.CIR_RATE


def _hull_white(terms: Terms) -> bool:
    return terms.get("rate_model") == "hull_white"


def _no_loss(terms: Terms) -> str:
    return "loss is 0" * (terms["loss"] == 0)


def _no_calls(terms: Terms) -> str:
    return "there are no calls" * (not terms["calls"])


def _risk_price(factor: str) -> Parameter:
    return Parameter(
        f"{factor}_risk_price",
        f"The market price of {factor} risk, which lowers the drift by itself x its volatility",
        limit=limits.RISK_PRICE,
        optional=True,
        default=0.0,
    )


def _schedule(right: str, help_text: str) -> Parameter:
    return Parameter(
        f"{right}s",
        help_text,
        kinds.EXERCISES,
        limit=limits.PRICE_PER_100,
        optional=True,
        default=(),
        synonyms=(f"{right.title()} Schedule", right.title(), f"{right.title()} Dates"),
    )


FORMULA = Formula(
    name="CALLABLE_BOND_FD",
    summary="A callable bond, with a rate and a hazard of default that are correlated CIR factors.",
    arguments=(
        replace(
            shared.VALUATION_DATE,
            help="The settlement date, or 0 to give every time in years",
            synonyms=("Settlement Date", "Settlement", *shared.VALUATION_DATE.synonyms),
        ),
        shared.MATURITY,
        shared.BOND_COUPON,
        shared.FREQUENCY,
        _schedule("call", "Dates and clean call prices per 100, each until the next; may be empty"),
        # Beside a curve, a CIR factor's start still sets its volatility.
        replace(
            curves.replaceable(_RATE),
            idle=lambda t: "rate_curve is given" * bool(t["rate_curve"] and _hull_white(t)),
        ),
        _RATE_SPEED,
        replace(
            _RATE_MEAN,
            needless=_hull_white,
            idle=lambda t: "rate_model is hull_white" * _hull_white(t),
        ),
        replace(_RATE_VOL, help=f"{_RATE_VOL.help}; under hull_white, the normal volatility"),
        replace(
            curves.HAZARD,
            idle=lambda t: (
                _no_loss(t)
                or "hazard_curve is given" * bool(t["hazard_curve"] and not t["hazard_vol"])
            ),
        ),
        Parameter(
            "hazard_speed",
            "How fast the hazard returns to its mean, a year",
            limit=limits.SPEED,
            synonyms=("Hazard Mean Reversion",),
            idle=_no_loss,
        ),
        Parameter(
            "hazard_mean",
            "The level that the hazard returns to",
            limit=limits.HAZARD,
            synonyms=("Long-Run Hazard", "Long-Term Hazard"),
            idle=_no_loss,
        ),
        replace(shared.square_root_vol("hazard"), idle=_no_loss),
        shared.LOSS,
        Parameter(
            "correlation",
            "Between the rate and the hazard",
            limit=limits.CORRELATION,
            optional=True,
            default=0.0,
            synonyms=("Rate-Hazard Correlation", "Corr"),
            idle=lambda t: _no_loss(t) or "the hazard is not random" * (t["hazard_vol"] == 0),
        ),
        MEASURE,
        _schedule("put", "Dates and clean prices per 100 at which the holder can sell back"),
        OPTIONS,
    ),
    options=(
        Parameter(
            "call_style",
            "When a call can be used: on its date and later coupon dates, on its date, or always",
            kinds.choice(
                *("coupon_dates", "listed", "anytime"),
                bermudan="coupon_dates",
                american="anytime",
                continuous="anytime",
                european="listed",
                one_time="listed",
            ),
            optional=True,
            default="coupon_dates",
            synonyms=("Call Type",),
            idle=_no_calls,
        ),
        Parameter(
            "notice_days",
            "Calendar days from the issuer's decision to the call",
            kinds.DAYS,
            idle=_no_calls,
            limit=limits.DAYS,
            optional=True,
            default=0,
            synonyms=("Notice Period", "Call Notice", "Notice"),
        ),
        shared.DAY_COUNT,
        Parameter(
            "issue_date",
            "When interest starts to accrue, if that makes the first coupon short",
            kinds.TIME,
            optional=True,
            synonyms=("Dated Date", "Interest Commencement Date"),
        ),
        shared.FACE,
        Parameter(
            "spread",
            "Added to the discount rate",
            limit=limits.RATE,
            optional=True,
            default=0.0,
            synonyms=("Extra Spread",),
            doubt=doubts.RATE,
        ),
        _risk_price("rate"),
        _risk_price("hazard"),
        Parameter(
            "dynamics",
            "adjusted_rate is the paper's: rate + hazard x loss is itself the rate factor",
            kinds.choice("short_rate", "adjusted_rate"),
            optional=True,
            default="short_rate",
        ),
        Parameter(
            "method",
            "explicit is the paper's scheme on its coarse grid",
            kinds.choice("converged", "explicit", default="converged"),
            optional=True,
            default="converged",
        ),
        Parameter(
            "accuracy",
            "The largest error per 100 to accept; if empty 0.001, or 0.005 where that is slow",
            limit=limits.ACCURACY,
            optional=True,
        ),
        Parameter(
            "market_price",
            "The clean price per 100 that oas and the yields refer to",
            kinds.PRICE,
            doubt=doubts.PRICE,
            optional=True,
            synonyms=("Quoted Price", "Market Quote"),
        ),
        Parameter(
            "risk_at",
            "Where duration and the other risks are taken; at the oas if there is a market_price",
            kinds.choice("oas", "model", market="oas", market_price="oas", model_price="model"),
            optional=True,
        ),
        Parameter(
            "rate_model",
            "hull_white has normal rates, which may be negative, and fits rate or rate_curve",
            kinds.choice(
                "cir",
                "hull_white",
                hw="hull_white",
                hw1f="hull_white",
                hull_white_1f="hull_white",
                hull_and_white="hull_white",
                hull_white_one_factor="hull_white",
                one_factor_hull_white="hull_white",
                extended_vasicek="hull_white",
                cox_ingersoll_ross="cir",
            ),
            optional=True,
            default="cir",
        ),
        *curves.OPTIONS,
    ),
    measures=(
        Measure("price", "The clean price"),
        Measure("dirty_price", "price plus accrued"),
        Measure("accrued", "Interest since the last coupon"),
        Measure("straight_price", "The clean price without calls and puts"),
        Measure("option_value", "straight_price less price"),
        shared.RISKLESS_PRICE,
        shared.CREDIT_CHARGE,
        Measure("default_probability", "The chance that the issuer defaults by maturity"),
        Measure("yield_to_maturity", "At market_price, or else at price"),
        Measure("yield_to_call", "The same, to the next call"),
        Measure("yield_to_worst", "The lowest yield to maturity or to any call"),
        Measure("oas", "The spread at which price is market_price"),
        Measure("duration", "Effective, on the dirty price, for a parallel shift of 10 bp"),
        Measure("convexity", "Effective, in the same way"),
        Measure("dv01", "The fall in price when every rate rises by a basis point"),
        shared.CS01,
        Measure("call_probability", "The risk-neutral chance of a call, leaving default aside"),
        shared.ERROR_ESTIMATE,
        Measure(
            "key_rate_durations",
            "A table of duration by tenor, in years: those of rate_curve, if it is given",
            ("tenor", "duration"),
        ),
        Measure(
            "cashflows",
            "A table of what the bond promises if it runs to maturity",
            ("payment", "coupon", "principal"),
        ),
    ),
    value=_value,
    simulation=_simulation,
    grid="rate and hazard",
    vectorised=False,
    traits=frozenset({"bond", "debt", "callable"}),
    most_rows=10_000,
    example={
        **{"valuation_date": 0, "maturity": 10, "coupon": 0.06, "frequency": 2, "calls": "3 @ 100"},
        **{"rate": 0.04, "rate_speed": 0.3, "rate_mean": 0.05, "rate_vol": 0.1, "hazard": 0.02},
        **{"hazard_speed": 0.25, "hazard_mean": 0.03, "hazard_vol": 0.12, "loss": 0.6},
    },
    product_names=("Callable Bond",),
)
