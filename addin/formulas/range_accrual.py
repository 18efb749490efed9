"""The range accrual note."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from addin.cells import kinds
from addin.formulas import market, shared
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
    AccrualSchedule,
    OutOfRangeError,
    RangeAccrualNote,
    RangeAccrualValue,
    TermsError,
    limits,
    simulate_range_accrual,
    value_range_accrual,
)
from pricing.interface import Clock

MOST_NOTE_YEARS = 4_000_000


def note_arguments(terms: Terms) -> dict[str, Any]:
    seen = market.shifted(market.of_issuer(terms), terms)
    return {
        "note": RangeAccrualNote(**{f.name: terms[f.name] for f in fields(RangeAccrualNote)}),
        "schedule": AccrualSchedule(**{f.name: terms[f.name] for f in fields(AccrualSchedule)}),
        "underlying": seen.underlyings[0],
        "issuer": seen.issuer,
        "rate": seen.rate,
        "valuation_date": terms["valuation_date"],
        "fixings": terms["fixings"],
    }


def _value(terms: Terms) -> RangeAccrualValue:
    count = max((len(v) for v in terms.values() if isinstance(v, np.ndarray)), default=1)
    if count > 1:
        years = Clock(terms["valuation_date"]).years_within_limit(terms["maturity"], "maturity")
        if count * years > MOST_NOTE_YEARS:
            raise OutOfRangeError(
                f"maturity is {years:.3g} years away for each of {count:,} notes, and one call "
                f"takes {MOST_NOTE_YEARS:,} years in all; select fewer"
            )
    return value_range_accrual(**note_arguments(terms))


def _simulation(terms: Terms, steps: dict[str, Any]) -> Simulation:
    if steps:
        raise TermsError("steps has no effect on a note, which steps to each day; remove it")
    return Simulation(partial(simulate_range_accrual, **note_arguments(terms)))


FORMULA = Formula(
    name="RANGE_ACCRUAL",
    summary="A note that earns its coupon on the days when the underlying is inside a range.",
    arguments=(
        shared.VALUATION_DATE,
        Parameter(
            "start",
            "Observation begins on the business day after this",
            kinds.TIME,
            synonyms=("Start Date", "Issue Date", "Effective Date", "Accrual Start"),
        ),
        replace(shared.MATURITY, help="The last day of observation, when the note is repaid"),
        shared.SPOT,
        shared.LOWER,
        shared.UPPER,
        shared.COUPON,
        market.RATE,
        market.VOL,
        market.HAZARD,
        shared.LOSS,
        MEASURE,
        Parameter(
            "fixings",
            "Dates and levels of the underlying, for each past day of the unpaid periods",
            kinds.FIXINGS,
            optional=True,
            default=(),
            synonyms=("Past Fixings", "Fixing", "Fixing History"),
        ),
        Parameter(
            "holidays",
            "Dates that are not observed, beside those of the calendar",
            kinds.DATES,
            optional=True,
            default=(),
            synonyms=("Holiday", "Extra Holidays"),
        ),
        OPTIONS,
    ),
    options=(
        shared.FACE,
        Parameter(
            "guarantee",
            "The share of face that is repaid at maturity",
            limit=limits.GUARANTEE,
            optional=True,
            default=1.0,
            synonyms=("Capital Protection", "Principal Guarantee", "Principal Protection"),
        ),
        shared.DIVIDEND,
        Parameter(
            "days_per_year",
            "A day in range earns coupon divided by this; 260 if empty",
            kinds.Kind("number", kinds.NUMBER.convert),
            limit=limits.DAYS_PER_YEAR,
            optional=True,
        ),
        replace(
            shared.FREQUENCY,
            help="Coupons a year; one payment at maturity if empty",
            kind=kinds.FREQUENCY_OR_ONCE,
            optional=True,
        ),
        Parameter(
            "accrual",
            "n_over_n pays the period's coupon times days inside over days observed",
            kinds.choice("per_day", "n_over_n", n_n="n_over_n", daily="per_day"),
            optional=True,
            default="per_day",
            synonyms=("Accrual Method",),
        ),
        replace(shared.DAY_COUNT, help="The length of a period under n_over_n; 30/360 if empty"),
        Parameter(
            "calendar",
            "NYSE, TARGET, another exchange or a country, joined by +; weekdays if empty",
            kinds.TEXT,
            optional=True,
            synonyms=("Business Days", "Holiday Calendar", "Exchange Calendar"),
        ),
        Parameter(
            "payment_lag",
            "Business days from the end of a period to its payment",
            kinds.WHOLE_NUMBER,
            limit=limits.DAYS,
            optional=True,
            default=0,
            synonyms=("Payment Delay", "Pay Lag"),
        ),
        *market.RATE_OPTIONS,
        *market.CREDIT_OPTIONS,
        market.VOL_SURFACE,
        *market.SHIFTS,
        shared.INITIAL_LEVEL,
    ),
    measures=(
        Measure("price", "The note's value, with what has accrued"),
        Measure("principal_value", "The value of the repayment"),
        Measure("coupon_value", "The value of the unpaid coupons"),
        Measure("accrued", "The coupon earned up to the valuation day and not yet paid"),
        shared.RISKLESS_PRICE,
        shared.CREDIT_CHARGE,
        Measure("default_probability", "The chance that the issuer defaults by the last payment"),
        Measure("expected_days_in_range", "Past and expected days inside, in the unpaid periods"),
        Measure("fair_coupon", "The coupon at which the price is the face"),
        *shared.GREEKS,
        shared.CS01,
        Measure(
            "cashflows",
            "A table of the payments to come",
            (
                *("payment", "days_observed", "expected_days_in_range"),
                *("expected_coupon", "principal", "present_value"),
            ),
        ),
    ),
    value=_value,
    simulation=_simulation,
    vectorised=True,
    traits=frozenset({"note", "debt", "asset"}),
    most_rows=200_000,
    example={
        **{"valuation_date": 0, "start": 0, "maturity": 0.25, "spot": 137, "lower": 123.3},
        **{"upper": 150.7, "coupon": 0.053, "rate": 0.00943, "vol": 0.5338},
        **{"hazard": 0.2, "loss": 1},
    },
    product_names=("Range Accrual Note",),
)
