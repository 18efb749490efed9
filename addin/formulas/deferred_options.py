"""Calls, puts, digitals and range options that a writer with a hazard rate pays late."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from addin.cells import kinds
from addin.formulas import market, shared
from addin.formulas.declaration import MEASURE, OPTIONS, Formula, Measure, Parameter, Terms
from addin.formulas.expiry import years_ahead
from pricing import (
    DeferredOptionValue,
    EuropeanOption,
    RangeOption,
    limits,
    value_deferred_option,
)
from pricing.interface import Numbers, OptionKind

_Option = Callable[[Terms, Numbers], EuropeanOption | RangeOption]

_WRITERS_HAZARD = "The writer's rate of default a year, such as 2%"
_PAYMENT = Parameter(
    "payment",
    "Years to the payment, or its date; on or after expiry",
    kinds.FLAT_TIME,
    synonyms=("Payment Date", "Pay Date"),
)
_CASH = Parameter(
    "cash",
    "What the option pays",
    limit=limits.AMOUNT,
    optional=True,
    default=1.0,
    synonyms=("Cash Amount", "Payout"),
)
_MEASURES = (
    Measure("price", "The option's value"),
    shared.RISKLESS_PRICE,
    shared.CREDIT_CHARGE,
    Measure("default_probability", "The chance that the writer defaults by the payment"),
    *shared.GREEKS,
    shared.CS01,
)
_EXAMPLE = {"spot": 100, "strike": 100, "lower": 90, "upper": 110, "expiry": 1, "payment": 1.25}
_MARKET = {"rate": 0.05, "vol": 0.3, "hazard": 0.2, "loss": 1}


def _value(option: _Option, terms: Terms) -> DeferredOptionValue:
    expiry, payment = (
        years_ahead(n, terms[n], terms["valuation_date"]) for n in ("expiry", "payment")
    )
    seen: Any = market.shifted(market.of_issuer(terms), terms)
    return value_deferred_option(
        option=option(terms, expiry),
        payment=payment,
        underlying=seen.underlyings[0],
        issuer=seen.issuer,
        rate=seen.rate,
    )


def _vanilla(kind: OptionKind, terms: Terms, expiry: Numbers) -> EuropeanOption:
    return EuropeanOption(kind=kind, strike=terms["strike"], expiry=expiry)


def _digital(kind: OptionKind, terms: Terms, expiry: Numbers) -> RangeOption:
    limits.AMOUNT.check("strike", terms["strike"])
    lower, upper = (terms["strike"], None) if kind == "call" else (None, terms["strike"])
    return RangeOption(lower=lower, upper=upper, expiry=expiry, cash=terms["cash"])


def _range(terms: Terms, expiry: Numbers) -> RangeOption:
    return RangeOption(
        lower=terms["lower"], upper=terms["upper"], expiry=expiry, cash=terms["cash"]
    )


def _traits(name: str) -> list[str]:
    return [word for word in ("call", "put", "digital") if word in name.lower()] or ["digital"]


def _declare(
    name: str, what: str, option: _Option, levels: tuple[Parameter, ...], *extra: Parameter
) -> Formula:
    quotes = market.RATE, market.VOL, replace(market.HAZARD, help=_WRITERS_HAZARD), shared.LOSS
    arguments = shared.SPOT, *levels, shared.EXPIRY, _PAYMENT, *quotes, MEASURE, OPTIONS
    example = _EXAMPLE | _MARKET
    return Formula(
        name=name,
        summary=f"{what}, paid after expiry by a writer who defaults at a known rate.",
        arguments=arguments,
        options=(
            shared.DIVIDEND,
            shared.OPTIONAL_VALUATION_DATE,
            shared.INITIAL_LEVEL,
            *extra,
            *market.RATE_OPTIONS,
            *market.CREDIT_OPTIONS,
            market.VOL_SURFACE,
            *market.SHIFTS,
        ),
        measures=_MEASURES,
        value=partial(_value, option),
        vectorised=True,
        traits=frozenset({"option", "asset", *_traits(name)}),
        example={p.name: example[p.name] for p in arguments if p.name in example},
    )


_STRIKE = (shared.STRIKE,)
FORMULAS = (
    _declare("VULN_CALL_DEFERRED", "A European call", partial(_vanilla, "call"), _STRIKE),
    _declare("VULN_PUT_DEFERRED", "A European put", partial(_vanilla, "put"), _STRIKE),
    _declare(
        "VULN_DIGITAL_CALL", "Cash at or above a strike", partial(_digital, "call"), _STRIKE, _CASH
    ),
    _declare(
        "VULN_DIGITAL_PUT", "Cash at or below a strike", partial(_digital, "put"), _STRIKE, _CASH
    ),
    _declare(
        "VULN_RANGE_OPTION", "Cash inside a range", _range, (shared.LOWER, shared.UPPER), _CASH
    ),
)
