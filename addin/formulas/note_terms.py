"""The options of range accrual notes as they are issued."""

from dataclasses import replace
from typing import Any

from addin.cells import clauses, kinds
from addin.formulas import bond_terms, doubts, market, shared
from addin.formulas.bond_terms import option
from addin.formulas.declaration import Parameter, Terms
from pricing import limits

OTHER_ASSETS = "_2", "_3"


def _rate(name: str, meaning: str, *labels: str, **more: Any) -> Parameter:
    more = {"limit": limits.POSITIVE_RATE, "doubt": doubts.RATE, **more}
    return option(name, meaning, kinds.SINGLE_NUMBER, *labels, **more)


def _level(name: str, meaning: str, *labels: str, suffix: str = "", **more: Any) -> Parameter:
    more = {"limit": limits.AMOUNT, "doubt": doubts.level_of(suffix), "is_level": True, **more}
    return option(name, meaning, kinds.SINGLE_NUMBER, *labels, **more)


def _correlation(name: str, meaning: str, *labels: str, **more: Any) -> Parameter:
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
        **({} if of_rate else {"doubt": doubts.level_of(""), "is_level": True}),
    )


def rate_bound(name: str, end: str, *labels: str) -> Parameter:
    meaning = f"The {end} of the index's range, itself inside; empty for none"
    return _rate(name, meaning, *labels, limit=limits.RATE)


INDEX = option(
    "index",
    "The rate that the range is on: a simple rate up to 1Y, a par rate beyond, or such as 30Y-2Y",
    clauses.INDEX,
    *("Reference Rate", "Underlying Rate", "Range Index", "Accrual Index", "Reference Index Rate"),
)
COUPON_OPTIONS = (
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
    _rate("fixed_coupon", "The rate of those periods; coupon if empty", "Fixed Period Coupon"),
    _rate(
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
    *bond_terms.CALL_OPTIONS,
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
)
QUOTE_OPTIONS = (
    shared.SPREAD,
    replace(shared.MARKET_PRICE, help="The clean price per 100 that oas refers to"),
    shared.RISK_AT,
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
            _correlation(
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
PRINCIPAL_OPTIONS = (
    _level(
        "knock_in",
        "If the final level is below this, the principal is face x final / initial",
        *("Knock-In Level", "Knock-In Barrier", "Knock-In Price", "Knock-In Value", "KI Barrier"),
        *("KI Level", "Downside Threshold", "Downside Threshold Level", "Final Barrier"),
        "Final Barrier Level",
    ),
    option(
        "buffer",
        "The principal is face x min(1, final / initial + this)",
        kinds.SINGLE_NUMBER,
        *("Buffer Amount", "Buffer Percentage"),
        limit=limits.FRACTION,
    ),
    _level(
        "autocall",
        "On a coupon date, a level at or above this repays par with that coupon",
        *("Autocall Level", "Autocall Barrier", "Autocall Trigger", "Automatic Call Level"),
        *("Autocall Trigger Level", "Call Threshold Level", "Automatic Early Redemption Level"),
    ),
    option(
        "autocall_from",
        "The first date of that; the first coupon date if empty",
        kinds.TIME,
        *("First Autocall Date", "First Autocall Observation Date", "Autocall Start Date"),
    ),
)


def _no_random_rate(terms: Terms) -> str:
    return "the rate is not random" * (terms["rate_vol"] is None and not terms["swaption_vols"])


DUAL_OPTIONS = (
    replace(INDEX, help=f"A day counts only if this rate is in its range too. {INDEX.help}"),
    rate_bound("index_lower", "bottom", "Rate Lower Barrier", "Lower Rate Barrier"),
    rate_bound("index_upper", "top", "Rate Upper Barrier", "Upper Rate Barrier"),
    replace(
        bond_terms.INDEX_FIXINGS,
        idle=lambda t: "there is no index" * (not t["index"] and not t["float_index"]),
    ),
    _of_random_rate(replace(market.FITTED_SPEED, optional=True, kind=kinds.SINGLE_NUMBER)),
    _of_random_rate(replace(market.replaceable(RATE_VOL, market.SWAPTION_VOLS), optional=True)),
    _correlation(
        "spot_rate_correlation",
        "Between each asset and the first rate factor; 0 if empty",
        "Equity-Rate Correlation",
        idle=_no_random_rate,
    ),
    _correlation(
        "spot_rate_correlation_2",
        "The same with the second rate factor; 0 if empty",
        idle=_no_random_rate,
    ),
)


def _same_share(side: str, suffix: str) -> Any:
    """A bound that is typed as a percentage is every asset's."""

    def inferred(terms: Terms) -> Any:
        bound = terms.get(side)
        if terms[f"spot{suffix}"] is None or not isinstance(bound, float) or "spot" not in terms:
            return None
        return doubts.as_share(bound, terms)

    return inferred


def _asset_options(suffix: str) -> tuple[Parameter, ...]:
    which, number = "second" if suffix == "_2" else "third", suffix[1]

    def own(parameter: Parameter, **more: Any) -> Parameter:
        labels = tuple(f"{label} {number}" for label in parameter.synonyms)
        kind = parameter.kind if parameter.kind.takes_range else kinds.SINGLE_NUMBER
        meaning = f"As {parameter.name}, for a {which} asset"
        return option(
            parameter.name + suffix, meaning, kind, *labels, limit=parameter.limit, **more
        )

    def has_no_part(terms: Terms) -> str:
        names = f"lower{suffix}", f"upper{suffix}", "knock_in", "buffer", "autocall"
        return "no bound or barrier is that asset's" * all(terms[name] is None for name in names)

    def bound(parameter: Parameter) -> Parameter:
        inferred, doubt = _same_share(parameter.name, suffix), doubts.level_of(suffix)
        return own(parameter, doubt=doubt, is_level=True, inferred=inferred, never_zero=True)

    return (
        *(
            own(shared.SPOT, idle=has_no_part),
            own(shared.VOL),
            own(shared.DIVIDEND, doubt=doubts.RATE),
        ),
        *(bound(shared.LOWER), bound(shared.UPPER), own(shared.INITIAL_LEVEL), own(FIXINGS)),
    )


FIXINGS = Parameter(
    "fixings",
    "Dates and levels of the underlying, for each past day of the unpaid periods",
    kinds.FIXINGS,
    optional=True,
    default=(),
    synonyms=("Past Fixings", "Fixing", "Fixing History"),
)
BASKET_OPTIONS = (
    *_asset_options("_2"),
    *_asset_options("_3"),
    _correlation(
        "spot_correlation",
        "Between the first two assets",
        "Asset Correlation",
        "Equity Correlation",
    ),
    _correlation("spot_correlation_3", "Of the third with each of them; spot_correlation if empty"),
    _correlation("spot_correlation_23", "Of the third with the second, if that differs"),
)
