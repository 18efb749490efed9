"""The options of a note on assets: its underlyings, its autocall and its repayment."""

from dataclasses import replace
from typing import Any

from addin.cells import kinds, note_tables
from addin.formulas import doubts, market, note_levels, note_terms, shared
from addin.formulas.bond_terms import option
from addin.formulas.declaration import Doubt, Parameter, Terms
from addin.formulas.note_assets import SUFFIXES
from addin.formulas.note_terms import correlation, rate_option
from pricing import limits


def _has_table(terms: Terms) -> bool:
    return bool(terms["underlyings"])


def _serves_no_row(name: str) -> Any:
    def idle(terms: Terms) -> str:
        return "each row of underlyings has its own" * (
            _has_table(terms) and all(name in row for row in terms["underlyings"])
        )

    return idle


def _unused_vol(terms: Terms) -> str:
    if not _has_table(terms) or len(terms["underlyings"].rows) == 1:
        return "vol_surface is given" * bool(terms["vol_surface"]) or _serves_no_row("vol")(terms)
    return _serves_no_row("vol")(terms)


def _unused_spot(terms: Terms) -> str:
    return _serves_no_row("spot")(terms) and _serves_no_row("initial_level")(terms)


SPOT = replace(
    shared.SPOT,
    help="Today's level of the underlying, or a percentage of each initial level, such as 100%",
    needless=_has_table,
    idle=_unused_spot,
)
VOL = replace(market.VOL, needless=_has_table, idle=_unused_vol)
DIVIDEND = replace(shared.DIVIDEND, idle=_serves_no_row("dividend"))
INITIAL_LEVEL = replace(shared.INITIAL_LEVEL, inferred=note_levels.initial_level)
_SKEW = option(
    "skew",
    "Beside vol: the one-year volatility at 90% of spot less that at 110%, such as 5%",
    limit=limits.SKEW,
    idle=lambda t: (
        "vol_surface is given"
        * (bool(t["vol_surface"]) and t["spot_2"] is None and not _has_table(t))
    ),
)
_WEIGHT = option("weight", "Its share of a basket; equal if empty", limit=limits.WEIGHT)


def barrier(name: str, meaning: str, *labels: str, doubt: Doubt = note_levels.SHARE) -> Parameter:
    limit = limits.BARRIER if doubt is note_levels.SHARE else limits.AMOUNT
    return option(
        name, meaning, kinds.SINGLE_NUMBER, *labels, limit=limit, doubt=doubt, is_level=True
    )


def _share(name: str, meaning: str, limit: limits.Limit, *labels: str, **more: Any) -> Parameter:
    return option(name, meaning, kinds.SINGLE_NUMBER, *labels, limit=limit, **more)


def _no_gain(terms: Terms) -> str:
    """An autocall on the last date comes before the repayment."""
    level = terms["autocall"]
    is_share = "observations" in terms or _has_table(terms)
    is_low = level and level <= (
        1.0 if is_share else terms["initial_level"] or terms["spot"] or 0.0
    )
    return "any gain is autocalled at maturity" * bool(is_low and not terms.get("observations"))


def payoff_options(level: Doubt) -> tuple[Parameter, ...]:
    """`level` reads knock_in and autocall."""
    return (
        barrier(
            "knock_in",
            "The loss applies only once the performance has been below this",
            *(
                "Knock-In Level",
                "Knock-In Barrier",
                "Knock-In Price",
                "Knock-In Value",
                "KI Barrier",
            ),
            *("KI Level", "Downside Threshold", "Downside Threshold Level", "Final Barrier"),
            "Final Barrier Level",
            doubt=level,
        ),
        _share(
            "buffer",
            "The fall that costs no principal",
            limits.FRACTION,
            *("Buffer Amount", "Buffer Percentage"),
        ),
        barrier(
            "autocall",
            "On a coupon date, a performance at or above this repays the note with that coupon",
            *("Autocall Level", "Autocall Barrier", "Autocall Trigger", "Automatic Call Level"),
            *("Autocall Trigger Level", "Call Threshold Level", "Automatic Early Redemption Level"),
            doubt=level,
        ),
        option(
            "autocall_from",
            "The first date of that; the first coupon date if empty",
            kinds.TIME,
            *("First Autocall Date", "First Autocall Observation Date", "Autocall Start Date"),
        ),
        option(
            "autocall_frequency",
            "Autocall dates a year; each coupon date if empty",
            kinds.FREQUENCY,
        ),
        _share(
            "autocall_step",
            "The share of the initial level by which autocall falls at each date after the first",
            limits.FRACTION,
            "Autocall Step-Down",
        ),
        rate_option(
            "autocall_premium", "A year, for all the periods since start; it is added to par"
        ),
        barrier(
            "put_strike", "Below it the note repays the performance over it; 100% beside knock_in"
        ),
        option(
            "knock_in_watch",
            "When knock_in is watched: on the last date, on each close, or at all times",
            kinds.choice(
                *("final", "daily", "continuous"),
                **dict.fromkeys(("european", "at_maturity", "maturity"), "final"),
                **dict.fromkeys(("daily_close", "closes", "close"), "daily"),
                **dict.fromkeys(("intraday", "continuously"), "continuous"),
            ),
            default="final",
        ),
        option(
            "knocked_in",
            "Whether a live note has knocked in; from fixings if empty",
            note_tables.YES_OR_NO,
        ),
        _share(
            "downside_gearing",
            "What each point beyond buffer costs; 1 if empty",
            limits.DOWNSIDE_GEARING,
            *("Downside Leverage Factor", "Downside Multiplier"),
        ),
        _share(
            "participation",
            "The share of a rise that is added to the repayment",
            limits.PARTICIPATION,
            *(
                "Upside Participation",
                "Upside Participation Rate",
                "Upside Gearing",
                "Upside Leverage Factor",
            ),
            idle=_no_gain,
        ),
        _share(
            "cap",
            "The greatest return from participation, such as 25%",
            limits.RETURN,
            "Maximum Return",
        ),
        _share(
            "digital",
            "The least return at or above digital_barrier",
            limits.RETURN,
            "Digital Return",
        ),
        barrier("digital_barrier", "The performance that earns digital; 100% if empty"),
        _share(
            "absolute_return",
            "The share of a fall that is added to the repayment, where no loss applies",
            limits.PARTICIPATION,
        ),
        option(
            "payoff",
            "Any other repayment: performances and shares of face, in two columns",
            note_tables.PAYOFF,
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


def _further_asset(suffix: str, has_range: bool) -> tuple[Parameter, ...]:
    which, number = "second" if suffix == "_2" else "third", suffix[1]

    def own(parameter: Parameter, **more: Any) -> Parameter:
        labels = tuple(f"{label} {number}" for label in parameter.synonyms)
        kind = parameter.kind if parameter.kind.takes_range else kinds.SINGLE_NUMBER
        meaning = f"As {parameter.name}, for a {which} asset"
        return option(
            parameter.name + suffix, meaning, kind, *labels, limit=parameter.limit, **more
        )

    def has_no_part(terms: Terms) -> str:
        names = f"lower{suffix}", f"upper{suffix}", *doubts.OF_A_PERFORMANCE
        return "no bound or barrier is that asset's" * all(
            terms.get(name) in (None, ()) for name in names
        )

    def bound(parameter: Parameter) -> Parameter:
        inferred, doubt = (
            _same_share(parameter.name, suffix),
            note_levels.with_a_table(doubts.level_of(suffix)),
        )
        return own(parameter, doubt=doubt, is_level=True, inferred=inferred, never_zero=True)

    return (
        own(shared.SPOT, idle=has_no_part, doubt=note_levels.further_spot(suffix)),
        own(
            shared.VOL,
            idle=lambda t: f"vol_surface{suffix} is given" * bool(t[f"vol_surface{suffix}"]),
        ),
        own(shared.DIVIDEND, doubt=doubts.RATE),
        *(bound(shared.LOWER), bound(shared.UPPER)) * has_range,
        own(
            shared.INITIAL_LEVEL,
            doubt=doubts.INITIAL_LEVEL,
            inferred=note_levels.further_initial(suffix),
        ),
        own(replace(note_terms.FIXINGS, kind=kinds.FIXINGS)),
        *map(own, (market.VOL_SURFACE, _SKEW, _WEIGHT)),
    )


def asset_options(*, has_range: bool) -> tuple[Parameter, ...]:
    return (
        option(
            "underlyings",
            "A table of up to ten, with a header: name, initial_level, spot, vol, and any other "
            "input of an asset",
            note_tables.UNDERLYINGS,
        ),
        option(
            "performance",
            "Of several underlyings: the worst, the best or their weighted sum; worst if empty",
            kinds.choice(
                "worst", "best", "basket", worst_of="worst", best_of="best", least="worst"
            ),
        ),
        *(_SKEW, _WEIGHT),
        option(
            "decrement", "Index points a year, taken out continuously", limit=limits.AMOUNT_OR_ZERO
        ),
        rate_option(
            "foreign_rate",
            "Of a quanto: the riskless rate of the asset's currency",
            limit=limits.RATE,
        ),
        option(
            "fx_vol",
            "The volatility of that currency's price in the note's",
            limit=limits.VOLATILITY,
        ),
        correlation("fx_correlation", "Between the asset and that price"),
        option("initial_dates", "The dates whose levels make the initial level", note_tables.TIMES),
        option(
            "initial_rule",
            "How they make it",
            kinds.choice("average", "lowest", lookback="lowest", minimum="lowest"),
            default="average",
            idle=lambda t: "there are no initial_dates" * (not t["initial_dates"]),
        ),
        option("final_dates", "The dates whose average is the final level", note_tables.TIMES),
        *(each for suffix in SUFFIXES[1:] for each in _further_asset(suffix, has_range)),
        option(
            "spot_correlation",
            "Between every two assets, or a matrix",
            note_tables.CORRELATIONS,
            *("Asset Correlation", "Equity Correlation"),
            limit=limits.CORRELATION,
            idle=lambda t: (
                "there is one underlying" * (_has_table(t) and len(t["underlyings"].rows) < 2)
            ),
        ),
        correlation(
            "spot_correlation_3", "Of the third with each of them; spot_correlation if empty"
        ),
        correlation("spot_correlation_23", "Of the third with the second, if that differs"),
    )
