"""The range accrual notes: on assets, and on a rate."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from addin.cells import kinds
from addin.formulas import market, note_terms, shared, structured_notes
from addin.formulas.declaration import (
    MEASURE,
    OPTIONS,
    Formula,
    Measure,
    Parameter,
    Simulation,
    Terms,
)
from pricing import OutOfRangeError, RangeAccrualNote, TermsError, limits, simulate_range_accrual
from pricing.interface import Clock, observations, value_plain_note

MOST_NOTE_YEARS = 4_000_000


def _plain_note(terms: Terms) -> RangeAccrualNote:
    return RangeAccrualNote(**{f.name: terms[f.name] for f in fields(RangeAccrualNote)})


def _value(terms: Terms) -> Any:
    """A note with none of the later terms has a closed form that takes arrays."""
    if ON_ASSETS.is_slow(terms):
        return structured_notes.value(terms)
    clock = Clock(terms["valuation_date"])
    if np.ndarray in map(type, terms.values()):
        count = max(len(v) for v in terms.values() if isinstance(v, np.ndarray))
        years = clock.years_within_limit(terms["maturity"], "maturity")
        if count * years > MOST_NOTE_YEARS:
            raise OutOfRangeError(
                f"maturity is {years:.3g} years away for each of {count:,} notes, and one call "
                f"takes {MOST_NOTE_YEARS:,} years in all; select fewer"
            )
    seen, note = market.shifted(market.of_issuer(terms), terms), _plain_note(terms)
    days = observations(structured_notes.schedule(terms), clock, terms["fixings"])
    return value_plain_note(note, days, seen)


def _simulation(terms: Terms, steps: dict[str, Any]) -> Simulation:
    if steps:
        raise TermsError("steps has no effect on a note, which steps to each day; remove it")
    if (
        "spot" not in terms
        or ON_ASSETS.is_slow(terms)
        or terms["vol_surface"]
        or market.shock(terms)
    ):
        return structured_notes.simulation(terms)
    seen = market.of_issuer(terms)
    run = partial(
        simulate_range_accrual,
        note=_plain_note(terms),
        schedule=structured_notes.schedule(terms),
        underlying=seen.underlyings[0],
        issuer=seen.issuer,
        rate=seen.rate,  # type: ignore[arg-type]
        valuation_date=terms["valuation_date"],
        fixings=terms["fixings"],
    )
    return Simulation(run)


def _floats(terms: Terms) -> bool:
    return terms["float_index"] is not None


def _unused_coupon(terms: Terms) -> str:
    is_fixed_rate = terms["fixed_until"] is not None and terms["fixed_coupon"] is None
    return "every coupon floats" * (_floats(terms) and not is_fixed_rate)


_TIMES = (
    shared.VALUATION_DATE,
    Parameter(
        "start",
        "Observation begins on the business day after this",
        kinds.TIME,
        synonyms=("Start Date", "Issue Date", "Effective Date", "Accrual Start"),
    ),
    replace(shared.MATURITY, help="The last day of observation, when the note is repaid"),
)
_COUPON = replace(shared.COUPON, needless=_floats, idle=_unused_coupon)
_CREDIT = market.HAZARD_OF_DEBT, market.LOSS_OF_DEBT
_HOLIDAYS = Parameter(
    "holidays",
    "Dates that are not observed, beside those of the calendar",
    kinds.DATES,
    optional=True,
    default=(),
    synonyms=("Holiday", "Extra Holidays"),
)
_PRINCIPAL = (
    shared.FACE,
    Parameter(
        "guarantee",
        "The share of face that is repaid at maturity",
        limit=limits.GUARANTEE,
        optional=True,
        default=1.0,
        synonyms=("Capital Protection", "Principal Guarantee", "Principal Protection"),
    ),
)
_CONVENTIONS = (
    Parameter(
        "days_per_year",
        "A day in range earns coupon divided by this; 260, or 365 for calendar_days, if empty",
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
        "NYSE, TARGET, SOFR, an exchange, a centre or a country, joined by +; weekdays if empty",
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
)
_MARKET = *market.RATE_OPTIONS, *market.CREDIT_OPTIONS
_AS_ISSUED = (
    *note_terms.CALL_OPTIONS,
    *note_terms.COUPON_OPTIONS,
    *note_terms.OBSERVATION_OPTIONS,
    *note_terms.QUOTE_OPTIONS,
    *note_terms.RATE_MODEL_OPTIONS,
)
_OF_ASSETS = (
    *_AS_ISSUED,
    *(note_terms.steps(side, of_rate=False) for side in ("lower", "upper")),
    *note_terms.PRINCIPAL_OPTIONS,
    *note_terms.DUAL_OPTIONS,
    *note_terms.BASKET_OPTIONS,
)
_VALUES = (
    Measure("price", "The note's value, with what has accrued"),
    Measure("principal_value", "The value of the repayment"),
    Measure("coupon_value", "The value of the unpaid coupons"),
    Measure("accrued", "The coupon earned up to the valuation day and not yet paid"),
    shared.RISKLESS_PRICE,
    shared.CREDIT_CHARGE,
    Measure("default_probability", "The chance that the issuer defaults by the last payment"),
    Measure("expected_days_in_range", "Past and expected days inside, in the unpaid periods"),
    Measure("fair_coupon", "The coupon at which the price is the face"),
)
_FURTHER_MEASURES = (
    shared.CS01,
    Measure("price_per_100", "price for a face of 100"),
    Measure("straight_price", "The price without the call and the autocall"),
    Measure("option_value", "straight_price less price"),
    Measure("call_probability", "The risk-neutral chance of a call or an autocall, default aside"),
    Measure("expected_life", "The mean years to its repayment, in the same way"),
    Measure("knock_in_probability", "The chance that it is not called, and ends below knock_in"),
    Measure("oas", "The spread at which price, less accrued, is market_price"),
    Measure("dv01", "The fall in price when every rate rises by a basis point"),
    Measure("rate_vega", "The change in price per unit of rate_vol"),
    shared.ERROR_ESTIMATE,
)
_CASH_FLOWS = Measure(
    "cashflows",
    "A table of the payments to come, if the note runs to maturity",
    (
        *("payment", "days_observed", "expected_days_in_range"),
        *("expected_coupon", "principal", "present_value"),
    ),
)

ON_ASSETS = Formula(
    name="RANGE_ACCRUAL",
    summary="A note that earns its coupon on the days when the underlying is inside a range.",
    arguments=(
        *_TIMES,
        *(shared.SPOT, shared.LOWER, shared.UPPER, _COUPON, market.RATE, market.VOL),
        *_CREDIT,
        *(MEASURE, note_terms.FIXINGS, _HOLIDAYS, OPTIONS),
    ),
    options=(
        *_PRINCIPAL,
        shared.DIVIDEND,
        *_CONVENTIONS,
        shared.INITIAL_LEVEL,
        *_OF_ASSETS,
        *_MARKET,
        market.VOL_SURFACE,
        *market.SHIFTS,
    ),
    measures=(
        *_VALUES,
        *shared.GREEKS,
        *_FURTHER_MEASURES,
        *(
            Measure(f"{greek}{suffix}", f"The change in price per unit of {name}{suffix}")
            for suffix in note_terms.OTHER_ASSETS
            for greek, name in (("delta", "spot"), ("vega", "vol"))
        ),
        _CASH_FLOWS,
    ),
    value=_value,
    simulation=_simulation,
    grid="note",
    vectorised=True,
    slow_inputs=tuple(parameter.name for parameter in _OF_ASSETS),
    traits=frozenset({"note", "debt", "asset"}),
    most_rows=200_000,
    example={
        **{"valuation_date": 0, "start": 0, "maturity": 0.25, "spot": 137, "lower": 123.3},
        **{"upper": 150.7, "coupon": 0.053, "rate": 0.00943, "vol": 0.5338},
        **{"hazard": 0.2, "loss": 1},
    },
    product_names=("Range Accrual Note",),
)
ON_A_RATE = Formula(
    name="RATE_RANGE_ACCRUAL",
    summary="A note that earns its coupon on the days when an interest rate is inside a range.",
    arguments=(
        *_TIMES,
        replace(
            note_terms.INDEX, optional=False, synonyms=(*note_terms.INDEX.synonyms, "Underlying")
        ),
        note_terms.rate_bound("lower", "bottom", *shared.LOWER.synonyms),
        note_terms.rate_bound("upper", "top", *shared.UPPER.synonyms),
        *(_COUPON, market.RATE, market.FITTED_SPEED),
        market.replaceable(note_terms.RATE_VOL, market.SWAPTION_VOLS),
        *_CREDIT,
        MEASURE,
        replace(
            note_terms.FIXINGS,
            help="Dates and levels of the index, for each past day of the unpaid periods",
            kind=kinds.RATE_HISTORY,
            limit=limits.RATE,
            synonyms=(*note_terms.FIXINGS.synonyms, "Index Fixings", "Rate Fixings"),
        ),
        *(_HOLIDAYS, OPTIONS),
    ),
    options=(
        *_PRINCIPAL,
        *_CONVENTIONS,
        *_AS_ISSUED,
        *(note_terms.steps(side, of_rate=True) for side in ("lower", "upper")),
        *_MARKET,
        *market.SHIFTS,
    ),
    measures=(*_VALUES, *shared.GREEKS[3:], *_FURTHER_MEASURES, _CASH_FLOWS),
    value=structured_notes.value,
    simulation=_simulation,
    grid="note",
    vectorised=False,
    traits=frozenset({"note", "debt", "on_rate"}),
    most_rows=2_000,
    example={
        **{"valuation_date": 0, "start": 0, "maturity": 2, "index": "3M", "lower": 0},
        **{"upper": 0.05, "coupon": 0.06, "rate": 0.04, "rate_speed": 0.03, "rate_vol": 0.01},
        **{"hazard": 0.015, "loss": 0.6},
    },
    product_names=("Rate Range Accrual Note", "CMS Range Accrual Note"),
)
FORMULAS = ON_ASSETS, ON_A_RATE
