"""The options of a range accrual's coupons, and those that all the notes share."""

from dataclasses import replace
from typing import Any

from addin.cells import clauses, kinds, note_tables
from addin.formulas import bond_terms, doubts, market, note_levels, shared
from addin.formulas.bond_terms import option
from addin.formulas.declaration import Parameter, Terms
from pricing import limits


def rate_option(name: str, meaning: str, *labels: str, **more: Any) -> Parameter:
    more = {"limit": limits.POSITIVE_RATE, "doubt": doubts.RATE, **more}
    return option(name, meaning, kinds.SINGLE_NUMBER, *labels, **more)


def correlation(name: str, meaning: str, *labels: str, **more: Any) -> Parameter:
    return option(name, meaning, kinds.SINGLE_NUMBER, *labels, limit=limits.CORRELATION, **more)


def _of_random_rate(parameter: Parameter) -> Parameter:
    """A book's model of the rate is for the notes that depend on a rate."""
    return replace(parameter, shared_beside=("index", "float_index"))


def steps(side: str, *, of_rate: bool) -> Parameter:
    return option(
        f"{side}s",
        f"Dates and values of {side}, each for the periods that start on or after its date",
        kinds.RATE_STEPS if of_rate else kinds.LEVEL_STEPS,
        *(f"{side.title()} {noun} Schedule" for noun in ("Barrier", "Bound")),
        **(
            {}
            if of_rate
            else {"doubt": note_levels.with_a_table(doubts.level_of("")), "is_level": True}
        ),
    )


def rate_bound(name: str, end: str, *labels: str) -> Parameter:
    meaning = f"The {end} of the index's range, itself inside; empty for none"
    return rate_option(name, meaning, *labels, limit=limits.RATE)


INDEX = option(
    "index",
    "The rate that the range is on: a simple rate up to 1Y, a par rate beyond, or such as 30Y-2Y",
    clauses.INDEX,
    *("Reference Rate", "Underlying Rate", "Range Index", "Accrual Index", "Reference Index Rate"),
)
COUPON_OPTIONS = (
    market.INDEX_CURVE,
    option(
        "index_vols",
        "Normal volatilities of the range's index, expiries down and strikes across",
        kinds.INDEX_VOLS,
        idle=lambda t: "no range is on a rate" * (not t["index"]),
        shared_beside=("index",),
    ),
    option(
        "spread_vol",
        "The normal volatility of an index that is a difference, to which the fit of G2++ is held",
        limit=limits.SPREAD_VOLATILITY,
        shared_beside=("index", "float_index"),
    ),
    bond_terms.COUPONS,
    option(
        "fixed_until",
        "Periods that start before this pay fixed_coupon, whatever the range",
        kinds.TIME,
        *(
            "Fixed Rate End Date",
            "Fixed Period End",
            "Fixed Rate Until",
            "Fixed Rate Period End Date",
        ),
    ),
    rate_option(
        "fixed_coupon", "The rate of those periods; coupon if empty", "Fixed Period Coupon"
    ),
    rate_option(
        "min_coupon",
        "The rate for the days outside the range; 0 if empty",
        *("Outside Range Rate", "Out of Range Coupon", "Coupon Outside Range", "Minimum Coupon"),
    ),
    option(
        "float_index",
        "The tenor that the rate for the days inside follows, set at the start of each period",
        clauses.INDEX,
        *("Floating Index", "Floating Rate Index", "Coupon Index"),
    ),
    *bond_terms.FLOATING_OPTIONS,
    replace(
        bond_terms.INDEX_FIXINGS,
        name="float_fixings",
        help="Dates and past levels of float_index, if the range is on another index",
        synonyms=(),
        idle=lambda t: "no coupon floats" * (not t["float_index"]),
    ),
)
CALL_OPTIONS = (
    replace(
        bond_terms.exercises("call", "Coupon dates and call prices per 100, each until the next"),
        everyday=True,
    ),
    *(
        replace(
            each,
            kind=note_tables.NOTICE,
            help="Calendar days from the issuer's decision to the call, or such as 5 business days",
        )
        if each.name == "notice_days"
        else each
        for each in bond_terms.CALL_OPTIONS
    ),
)
OBSERVATION_OPTIONS = (
    option(
        "observe",
        "Under calendar_days, a day that is closed repeats the last fixing",
        kinds.choice(
            *("business_days", "calendar_days"),
            **dict.fromkeys(("business", "trading_days", "daily"), "business_days"),
            **dict.fromkeys(("calendar", "each_calendar_day", "all_days"), "calendar_days"),
        ),
        *("Observation Days", "Accrual Days Basis"),
        default="business_days",
    ),
    option(
        "cutoff_days",
        "The last days of each period, which repeat the fixing of the day before them",
        kinds.DAYS,
        *("Rate Cut-off", "Rate Cut-off Days", "Cut-off", "Lockout Days"),
        limit=limits.DAYS,
        default=0,
    ),
    option(
        "days_in_range",
        "The days inside, of the unpaid periods before today, in place of their fixings",
        kinds.WHOLE_NUMBER,
        limit=limits.COUNT,
    ),
)
QUOTE_OPTIONS = (
    shared.SPREAD,
    replace(shared.MARKET_PRICE, help="The clean price per 100 that oas refers to"),
    shared.RISK_AT,
    option(
        "recovery_of",
        "What loss is a share of: the note without default, its market value or its "
        "face; riskless_note if empty",
        kinds.choice(
            *("riskless_note", "market_value", "face"),
            **dict.fromkeys(("par", "face_value", "principal"), "face"),
            **{"market": "market_value", "riskless": "riskless_note", "treasury": "riskless_note"},
        ),
        idle=market.no_hazard,
    ),
    option(
        "examples",
        "The document's table of performances and repayments at maturity, without a coupon, "
        "which the terms must give",
        note_tables.EXAMPLES,
        everyday=True,
    ),
    option(
        "estimated_value",
        "The issuer's own figure or range per 100, to show beside the price",
        note_tables.ESTIMATE,
    ),
    option(
        "reoffer",
        "The price per 100 that fair_coupon and fair_premium solve for",
        clauses.SHARE_OF_PRINCIPAL,
        default=100.0,
        limit=limits.PRICE_PER_100,
    ),
    option(
        "accuracy",
        "The error to aim for, per 100; 0.01 on a grid and a standard error of 0.02 on "
        "paths if empty",
        limit=limits.NOTE_ACCURACY,
    ),
)
RATE_VOL = Parameter(
    "rate_vol",
    "The short rate's normal volatility, such as 1%",
    kinds.SINGLE_NUMBER,
    limits.NORMAL_VOLATILITY,
    synonyms=("Rate Volatility", "Normal Volatility"),
)
RATE_MODEL_OPTIONS = tuple(
    map(
        _of_random_rate,
        (
            option(
                "rate_speed_2", "The speed of a second Gaussian factor (G2++)", limit=limits.SPEED
            ),
            option("rate_vol_2", "Its normal volatility", limit=limits.NORMAL_VOLATILITY),
            correlation(
                "rate_factor_correlation", "Between the two rate factors", "Factor Correlation"
            ),
            option(
                "rate_model",
                "What swaption_vols are fitted by; g2 if an index is a difference",
                kinds.choice("hull_white", "g2", **dict.fromkeys(shared.HULL_WHITE, "hull_white")),
            ),
            market.SWAPTION_VOLS,
        ),
    )
)


def _no_random_rate(terms: Terms) -> str:
    return "the rate is not random" * (terms["rate_vol"] is None and not terms["swaption_vols"])


DUAL_OPTIONS = (
    replace(INDEX, help=f"A day counts only if this rate is in its range too. {INDEX.help}"),
    rate_bound("index_lower", "bottom", "Rate Lower Barrier", "Lower Rate Barrier"),
    rate_bound("index_upper", "top", "Rate Upper Barrier", "Upper Rate Barrier"),
    *(
        option(
            f"index_{side}s",
            f"Dates and values of index_{side}, as coupons has them",
            kinds.RATE_STEPS,
        )
        for side in ("lower", "upper")
    ),
    replace(
        bond_terms.INDEX_FIXINGS,
        idle=lambda t: "there is no index" * (not t["index"] and not t["float_index"]),
    ),
)
RANDOM_RATE_OPTIONS = (
    _of_random_rate(replace(market.FITTED_SPEED, optional=True, kind=kinds.SINGLE_NUMBER)),
    _of_random_rate(replace(market.replaceable(RATE_VOL, market.SWAPTION_VOLS), optional=True)),
    correlation(
        "spot_rate_correlation",
        "Between each asset and the first rate factor; 0 if empty",
        "Equity-Rate Correlation",
        idle=_no_random_rate,
    ),
    correlation(
        "spot_rate_correlation_2",
        "The same with the second rate factor; 0 if empty",
        idle=_no_random_rate,
    ),
)


START = Parameter(
    "start",
    "Observation begins on the business day after this",
    kinds.TIME,
    synonyms=("Start Date", "Issue Date", "Effective Date", "Accrual Start"),
)
FIXINGS = Parameter(
    "fixings",
    "Dates and levels of the underlying, for each past day of the unpaid periods",
    note_tables.FIXINGS,
    optional=True,
    default=(),
    synonyms=("Past Fixings", "Fixing", "Fixing History"),
)
HOLIDAYS = Parameter(
    "holidays",
    "Dates that are not observed, beside those of the calendar",
    kinds.DATES,
    optional=True,
    default=(),
    synonyms=("Holiday", "Extra Holidays"),
)
GUARANTEE = Parameter(
    "guarantee",
    "The share of face that is repaid before any gain, or beside a loss the least that is repaid",
    limit=limits.GUARANTEE,
    optional=True,
    synonyms=("Capital Protection", "Principal Guarantee", "Principal Protection"),
)
FREQUENCY = replace(
    shared.FREQUENCY,
    help="Coupons a year; one payment at maturity if empty",
    kind=kinds.FREQUENCY_OR_ONCE,
    optional=True,
)
CALENDAR = replace(bond_terms.CALENDAR, everyday=False)
