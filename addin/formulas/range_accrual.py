"""The range accrual notes: on assets, and on a rate."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from addin.cells import kinds
from addin.cells.headed import Table
from addin.formulas import (
    doubts,
    market,
    note_levels,
    note_measures,
    note_payoff_terms,
    note_ranges,
    note_terms,
    note_valuation,
    shared,
)
from addin.formulas.declaration import (
    MEASURE,
    OPTIONS,
    Formula,
    Parameter,
    Simulation,
    Terms,
    each_trade,
)
from pricing import OutOfRangeError, RangeAccrualNote, limits, simulate_range_accrual
from pricing.interface import Clock, observations, offers, value_plain_note

MOST_NOTE_YEARS, _MOST_BY_RULES = 4_000_000, 2_000
_CAN_BE_TEXT = {
    m.name for m in (*note_measures.OF_ANY_NOTE, *note_measures.ON_ASSETS) if m.can_be_text
}
_BY_RULES = {"fair_premium", "skew_risk", "greeks", "outcomes", "payoff_table", "performance_now"}
_BY_RULES |= _CAN_BE_TEXT


def _plain_note(terms: Terms) -> RangeAccrualNote:
    return RangeAccrualNote(**{f.name: terms[f.name] for f in fields(RangeAccrualNote)})


def _value(terms: Terms) -> Any:
    """A note with none of the later terms has a closed form that takes arrays."""
    if ON_ASSETS.is_slow(terms) or isinstance(terms["fixings"], Table):
        return note_valuation.value(terms)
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
    days = observations(note_ranges.schedule(terms), clock, terms["fixings"])
    return _PlainValue(value_plain_note(note, days, seen), terms)


class _PlainValue:
    """The closed form. The few measures that it lacks come from the dated rules, note by note."""

    def __init__(self, value: Any, terms: Terms) -> None:
        self._value, self._terms = value, terms

    def offers(self, measure: str) -> bool:
        return measure in _BY_RULES or offers(self._value, measure)

    def __getattr__(self, measure: str) -> Any:
        if measure not in _BY_RULES:
            return getattr(self._value, measure)
        arrays = [v for v in self._terms.values() if isinstance(v, np.ndarray)]
        if not arrays:
            return getattr(note_valuation.value(self._terms), measure)
        if (count := len(arrays[0])) > _MOST_BY_RULES:
            raise OutOfRangeError(
                f"{measure} takes {_MOST_BY_RULES:,} notes in one call; select fewer"
            )
        notes = each_trade(self._terms, count)
        values = [getattr(note_valuation.value(terms), measure) for terms in notes]
        return values if measure in _CAN_BE_TEXT else np.array(values)


def _simulation(terms: Terms, steps: dict[str, Any]) -> Simulation:
    if steps or ON_ASSETS.is_slow(terms) or terms["vol_surface"] or market.shock(terms):
        return note_valuation.simulation(terms, steps)
    seen = market.of_issuer(terms)
    run = partial(
        simulate_range_accrual,
        note=_plain_note(terms),
        schedule=note_ranges.schedule(terms),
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
    note_terms.START,
    replace(shared.MATURITY, help="The last day of observation, when the note is repaid"),
)
_COUPON = replace(shared.COUPON, needless=_floats, idle=_unused_coupon)
_CREDIT = market.HAZARD_OF_DEBT, market.LOSS_OF_DEBT
_PRINCIPAL = shared.FACE, replace(note_terms.GUARANTEE, default=1.0)
_CONVENTIONS = (
    Parameter(
        "days_per_year",
        "A day in range earns coupon divided by this; 260, or 365 for calendar_days, if empty",
        kinds.Kind("number", kinds.NUMBER.convert),
        limit=limits.DAYS_PER_YEAR,
        optional=True,
    ),
    note_terms.FREQUENCY,
    Parameter(
        "accrual",
        "n_over_n pays the period's coupon times days inside over days observed",
        kinds.choice("per_day", "n_over_n", n_n="n_over_n", daily="per_day"),
        optional=True,
        default="per_day",
        synonyms=("Accrual Method",),
    ),
    replace(shared.DAY_COUNT, help="The length of a period under n_over_n; 30/360 if empty"),
    note_terms.CALENDAR,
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
    *note_payoff_terms.payoff_options(note_levels.with_a_table(doubts.level_of(""))),
    *note_terms.DUAL_OPTIONS,
    *note_terms.RANDOM_RATE_OPTIONS,
    *note_payoff_terms.asset_options(has_range=True),
)
_VALUES = *note_measures.VALUES, note_measures.DAYS_IN_RANGE, note_measures.FAIR_COUPON
_CASH_FLOWS = note_measures.cash_flows("days_observed", "expected_days_in_range")
_LEVEL = note_levels.with_a_table(doubts.LEVEL)

ON_ASSETS = Formula(
    name="RANGE_ACCRUAL",
    summary="A note that earns its coupon on the days when the underlying is inside a range.",
    arguments=(
        *_TIMES,
        note_payoff_terms.SPOT,
        *(replace(bound, doubt=_LEVEL) for bound in (shared.LOWER, shared.UPPER)),
        *(_COUPON, market.RATE, note_payoff_terms.VOL),
        *_CREDIT,
        *(MEASURE, note_terms.FIXINGS, note_terms.HOLIDAYS, OPTIONS),
    ),
    options=(
        *_PRINCIPAL,
        note_payoff_terms.DIVIDEND,
        *_CONVENTIONS,
        note_payoff_terms.INITIAL_LEVEL,
        *_OF_ASSETS,
        *_MARKET,
        market.VOL_SURFACE,
        *market.SHIFTS,
    ),
    measures=(
        *_VALUES,
        *shared.GREEKS,
        *note_measures.FURTHER,
        *note_measures.FURTHER_GREEKS,
        _CASH_FLOWS,
        *note_measures.OF_ANY_NOTE,
        *note_measures.ON_ASSETS,
    ),
    value=_value,
    simulation=_simulation,
    grid="note",
    vectorised=True,
    slow_inputs=tuple(parameter.name for parameter in _OF_ASSETS),
    traits=frozenset({"note", "range", "debt", "asset"}),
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
        *(note_terms.HOLIDAYS, OPTIONS),
    ),
    options=(
        *_PRINCIPAL,
        *_CONVENTIONS,
        *_AS_ISSUED,
        *(note_terms.steps(side, of_rate=True) for side in ("lower", "upper")),
        *_MARKET,
        *market.SHIFTS,
    ),
    measures=(
        *_VALUES,
        *shared.GREEKS[3:],
        *note_measures.FURTHER,
        _CASH_FLOWS,
        *note_measures.OF_ANY_NOTE,
    ),
    value=note_valuation.value,
    simulation=note_valuation.simulation,
    grid="note",
    vectorised=False,
    traits=frozenset({"note", "range", "debt", "on_rate"}),
    most_rows=2_000,
    example={
        **{"valuation_date": 0, "start": 0, "maturity": 2, "index": "3M", "lower": 0},
        **{"upper": 0.05, "coupon": 0.06, "rate": 0.04, "rate_speed": 0.03, "rate_vol": 0.01},
        **{"hazard": 0.015, "loss": 0.6},
    },
    product_names=("Rate Range Accrual Note", "CMS Range Accrual Note"),
)
FORMULAS = ON_ASSETS, ON_A_RATE
