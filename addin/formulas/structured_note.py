"""The note whose coupons are each decided on one date: autocallables, growth notes and the like."""

from dataclasses import replace

from addin.cells import kinds, note_tables
from addin.formulas import (
    market,
    note_levels,
    note_measures,
    note_payoff_terms,
    note_terms,
    note_valuation,
    shared,
)
from addin.formulas.bond_terms import option
from addin.formulas.declaration import MEASURE, OPTIONS, Formula, Terms
from pricing import limits


def _no_barrier(terms: Terms) -> str:
    table = terms["observations"]
    has_barrier = terms["coupon_barrier"] or (table and "coupon_barrier" in table.columns)
    return "no coupon has a barrier" * (terms["memory"] == "yes" and not has_barrier)


_DATES_AND_COUPONS = (
    note_terms.FREQUENCY,
    replace(shared.DAY_COUNT, help="The length of a period; one over frequency if empty"),
    note_terms.CALENDAR,
    option(
        "observation_lag",
        "Business days from each observation to its payment",
        kinds.WHOLE_NUMBER,
        limit=limits.DAYS,
        default=0,
    ),
    option(
        "final_date",
        "The day of the last observation; maturity less observation_lag if empty",
        kinds.TIME,
        *(
            "Final Valuation Date",
            "Final Observation Date",
            "Final Fixing Date",
            "Final Review Date",
        ),
    ),
    note_payoff_terms.barrier(
        "coupon_barrier",
        "A coupon is paid only if the performance is at or above this",
        *("Coupon Barrier Level", "Coupon Threshold", "Coupon Threshold Level", "Interest Barrier"),
        "Coupon Trigger",
    ),
    option(
        "memory",
        "Whether a coupon that is paid brings those that were missed; no if empty",
        note_tables.YES_OR_NO,
        *("Memory Coupon", "Memory Feature", "Coupon Memory"),
        idle=_no_barrier,
    ),
    option(
        "missed_coupons",
        "How many a live note with memory owes; from fixings if empty",
        kinds.WHOLE_NUMBER,
        limit=limits.COUNT,
    ),
    option(
        "observations",
        "The document's schedule, with a header: observed, paid, and any of coupon_amount, "
        "coupon_barrier, autocall, autocall_price and call_price",
        note_tables.OBSERVATIONS,
    ),
)
FORMULA = Formula(
    name="STRUCTURED_NOTE",
    summary="An autocallable, a reverse convertible or a growth note, on up to ten underlyings.",
    arguments=(
        shared.VALUATION_DATE,
        replace(
            note_terms.START,
            help="The day on which the initial levels are set",
            synonyms=("Start Date", "Strike Date", "Initial Valuation Date", "Initial Fixing Date"),
        ),
        shared.MATURITY,
        replace(note_payoff_terms.SPOT, kind=kinds.SINGLE_NUMBER, doubt=note_levels.SPOT),
        replace(
            shared.COUPON,
            help="The coupon a year, such as 8%; none if empty",
            optional=True,
            synonyms=(
                *shared.COUPON.synonyms,
                "Contingent Coupon Rate",
                "Contingent Interest Rate",
            ),
        ),
        *(market.RATE, note_payoff_terms.VOL, market.HAZARD_OF_DEBT, market.LOSS_OF_DEBT, MEASURE),
        replace(
            note_terms.FIXINGS, help="Dates and past levels, with a column for each underlying"
        ),
        *(note_terms.HOLIDAYS, OPTIONS),
    ),
    options=(
        *(shared.FACE, note_payoff_terms.DIVIDEND),
        replace(note_payoff_terms.INITIAL_LEVEL, idle=None),
        *_DATES_AND_COUPONS,
        *note_payoff_terms.payoff_options(note_levels.SHARE),
        note_terms.GUARANTEE,
        *note_terms.CALL_OPTIONS,
        *note_payoff_terms.asset_options(has_range=False),
        *note_terms.QUOTE_OPTIONS,
        *note_terms.RANDOM_RATE_OPTIONS,
        *note_terms.RATE_MODEL_OPTIONS,
        *(*market.RATE_OPTIONS, *market.CREDIT_OPTIONS, market.VOL_SURFACE, *market.SHIFTS),
    ),
    measures=(
        *note_measures.VALUES,
        note_measures.FAIR_COUPON,
        *shared.GREEKS,
        *note_measures.FURTHER,
        *note_measures.FURTHER_GREEKS,
        note_measures.cash_flows(),
        *note_measures.OF_ANY_NOTE,
        *note_measures.ON_ASSETS,
    ),
    value=note_valuation.value,
    simulation=note_valuation.simulation,
    grid="note",
    vectorised=False,
    traits=frozenset({"note", "debt", "asset", "dated"}),
    most_rows=2_000,
    example={
        **{"valuation_date": 0, "start": 0, "maturity": 3, "spot": 100, "coupon": 0.09},
        **{"rate": 0.04, "vol": 0.25, "hazard": 0.015, "loss": 0.6},
        "options": "frequency=4; coupon_barrier=70%; knock_in=60%; autocall=100%",
    },
    product_names=("Autocallable", "Autocallable Note", "Phoenix Autocallable"),
)
