"""The callable bond."""

from dataclasses import replace
from functools import partial
from typing import Any

from addin.cells import clauses, kinds
from addin.formulas import bond_terms, doubts, market, shared
from addin.formulas.bond_terms import option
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
    CIR,
    CallableBond,
    CallableBondValue,
    CreditModel,
    HullWhite,
    TermsError,
    ZeroCurve,
    limits,
)
from pricing.interface import (
    CHANCES_PER_YEAR,
    BondSettings,
    FloatingLeg,
    offers,
    simulate_callable_bond,
    value_on_market,
)

# Where a desk gives only a curve and a normal volatility.
_USUAL_SPEED, _MOST_INFERRED_VOL = 0.03, 0.03
_WITHOUT_CALLS = (
    *("price", "dirty_price", "accrued", "yield_to_maturity", "modified_duration", "z_spread"),
    *("average_life", "cashflows", "discount_margin"),
)
_AT_MATURITY = "at maturity"
_RANDOM_HAZARD = "hazard_speed", "hazard_mean", "hazard_vol"


def _bond(terms: Terms) -> CallableBond:
    floating = bond_terms.floating_coupon(
        terms,
        "index",
        start=terms["float_from"],
        reset_years=terms["reset_years"],
        fixings=terms["index_fixings"],
        day_count=terms["float_day_count"] or terms["day_count"] or "30/360",
    )
    leg = FloatingLeg(terms["float_from"], terms["float_frequency"], terms["float_day_count"])
    own = {
        "calls": bond_terms.call_schedule(terms, terms["issue_date"]),
        "coupon": terms["coupon"] or 0.0,
        "floating_leg": leg if leg.frequency or leg.day_count else None,
    }
    return CallableBond(**bond_terms.fields_of(CallableBond, terms) | own, coupon_types=floating)


def _rate_factor(terms: Terms, curve: ZeroCurve | None) -> CIR | HullWhite:
    level = terms["rate"]
    if curve and level is None:
        # A factor that is left to its curve starts where that does.
        level = max(curve.rates[0], -1.0 * _hull_white(terms))
    if not _hull_white(terms):
        if terms["swaption_vols"]:
            raise TermsError(
                "swaption_vols are fitted by Hull-White, but rate_model is cir; keep one"
            )
        return shared.cir_factor("rate", {**terms, "rate": level})
    if terms["rate_risk_price"]:
        raise TermsError("rate_risk_price has no effect on hull_white, whose drift is fitted")
    if terms["swaption_vols"]:
        fitted = market.swaption_fit(terms, 1).rates
        return HullWhite(level=level, speed=fitted.speeds[0], vol=fitted.vols[0])
    return HullWhite(level=level, speed=terms["rate_speed"], vol=terms["rate_vol"])


def _model(terms: Terms) -> CreditModel:
    rates, hazards = market.zero_curve(terms), market.hazard_curve(terms)
    level = terms["hazard"] if terms["hazard"] is not None else hazards and hazards.hazards[0]
    moves = {name: terms[name] or 0.0 for name in _RANDOM_HAZARD}
    return CreditModel(
        rate=_rate_factor(terms, rates),
        hazard=shared.cir_factor("hazard", {**terms, **moves, "hazard": level or 0.0}),
        rate_curve=rates,
        hazard_curve=hazards,
        loss=(terms["loss"] or 0.0) if market.has_hazard(terms) else 0.0,
        recovery_of=terms["recovery_of"] if market.has_hazard(terms) else "market_value",
        spread=terms["spread"] or 0.0,
        correlation=terms["correlation"],
        dynamics=terms["dynamics"],
    )


def _takes_oas(terms: Terms) -> bool:
    """A bond with a price and no credit of any other kind is valued at its OAS."""
    return terms["spread"] is None and not market.has_hazard(terms) and terms["risk_at"] != "model"


class _WithUnlistedCalls:
    """Only what a call cannot change, and a price that is the market's."""

    def __init__(self, value: CallableBondValue, is_quoted: bool) -> None:
        self._value, self._known = value, _WITHOUT_CALLS if is_quoted else ("accrued", "cashflows")

    def offers(self, measure: str) -> bool:
        return offers(self._value, measure)

    def __getattr__(self, measure: str) -> Any:
        if measure in self._known:
            return getattr(self._value, measure)
        raise TermsError(
            f"calls is missing, and {measure} needs it, since the bond is callable; "
            "add its dates and "
            "prices, or ask for yield_to_maturity at a market_price"
        )


def _value(terms: Terms) -> Any:
    value = _with_its_calls(terms)
    has_calls = (
        terms["calls"]
        or terms["first_call_date"]
        or terms["call_windows"]
        or terms["par_call_date"]
    )
    if terms["unlisted_calls"] != "yes" or has_calls:
        return value
    return _WithUnlistedCalls(
        value, terms["market_price"] is not None and _takes_oas(terms) and not market.shock(terms)
    )


def _with_its_calls(terms: Terms) -> CallableBondValue:
    settings = BondSettings(*(terms[name] for name in BondSettings._fields))
    return value_on_market(
        _bond(terms),
        _model(terms),
        terms["valuation_date"],
        settings,
        market.shock(terms),
        takes_oas=_takes_oas(terms),
    )


def _simulation(terms: Terms, steps: dict[str, Any]) -> Simulation:
    bond, model, shock = _bond(terms), _model(terms), market.shock(terms)
    if terms["unlisted_calls"] == "yes":
        _ = _value(terms).option_value  # it is refused, unless the calls are given too
    if _takes_oas(terms):
        model = replace(model, spread=_value({**terms, **market.NO_SHIFTS}).oas)
    model = model.shocked(shock) if shock else model
    run = partial(
        simulate_callable_bond,
        bond=bond,
        model=model,
        valuation_date=terms["valuation_date"],
        **steps,
    )
    any_day = bond.call_style == "anytime" or bond.par_call_date or bond.make_whole is not None
    any_day = bool(any_day or bond.call_windows)
    remark = (
        " Calls and puts are decided by regression, which leaves a little of their value unused."
    )
    remark += f" A call on any day is tried {CHANCES_PER_YEAR} times a year." * bool(any_day)
    return Simulation(run, "price", remark * bool(bond.calls or bond.puts or any_day))


_RATE, _RATE_SPEED, _RATE_MEAN, _RATE_VOL = shared.CIR_RATE


def _hull_white(terms: Terms) -> bool:
    return terms.get("rate_model") == "hull_white"


def _inferred_model(terms: Terms) -> str | None:
    vol = terms.get("rate_vol")
    is_normal = (
        isinstance(vol, float) and vol <= _MOST_INFERRED_VOL and terms.get("rate_mean") is None
    )
    is_desks = terms.get("swaption_vols") or (is_normal and market.has_rate_curve(terms))
    return "hull_white" if is_desks else None


def _inferred_speed(terms: Terms) -> float | None:
    is_desks = (
        _hull_white(terms) and market.has_rate_curve(terms) and not terms.get("swaption_vols")
    )
    return _USUAL_SPEED if is_desks else None


def _hazard_is_steady(terms: Terms) -> bool:
    return all(terms.get(name) is None for name in _RANDOM_HAZARD)


def _floating_steps(terms: Terms) -> str:
    first = terms["float_from"]
    is_late = (
        first is None or (type(t) is type(first) and t >= first) for t, _ in terms["coupons"]
    )
    return "the coupon floats by then" * (bool(terms["index"]) and any(is_late))


def _to_frequency(name: str, cell: Any, notation: Any) -> Any:
    frequency = kinds.FREQUENCY_OR_ONCE.convert(name, cell, notation)
    return _AT_MATURITY if frequency is None else frequency


def _periods_a_year(name: str, frequency: Any, terms: Terms) -> Any:
    """A bond that pays only at maturity has one long period. A zero's yield is semi-annual."""
    if frequency != _AT_MATURITY:
        return frequency
    if terms["coupon"] and terms["issue_date"] is None:
        raise TermsError(
            "frequency is at maturity, which needs issue_date, from which the coupon accrues"
        )
    return 1 if terms["coupon"] else 2


def _only_coupon(terms: Terms) -> Any:
    return (
        terms.get("maturity")
        if terms.get("frequency") == _AT_MATURITY and terms.get("coupon")
        else None
    )


def _cash_flow_option(parameter: Parameter) -> Parameter:
    if parameter.name == "first_coupon_date":
        return replace(parameter, inferred=_only_coupon)
    return (
        replace(parameter, idle=_floating_steps) if parameter is bond_terms.COUPONS else parameter
    )


def _no_loss(terms: Terms) -> str:
    return "loss is 0" * (terms["loss"] == 0 and terms["recovery_of"] != "face")


def _risk_price(factor: str) -> Parameter:
    return Parameter(
        f"{factor}_risk_price",
        f"The market price of {factor} risk, which lowers the drift by itself x its volatility",
        limit=limits.RISK_PRICE,
        optional=True,
        default=0.0,
    )


def _of_random_hazard(parameter: Parameter) -> Parameter:
    meaning = f"{parameter.help}. Without all three the hazard is not random"
    return replace(parameter, help=meaning, idle=_no_loss, needless=_hazard_is_steady)


FORMULA = Formula(
    name="CALLABLE_BOND_FD",
    summary="A bond with calls, puts, steps or floating coupons, under a random rate and default.",
    arguments=(
        replace(
            shared.VALUATION_DATE,
            help="The settlement date, or 0 to give every time in years",
            synonyms=("Settlement Date", "Settlement", *shared.VALUATION_DATE.synonyms),
        ),
        shared.MATURITY,
        replace(
            shared.BOND_COUPON,
            needless=lambda t: bool(t["index"]) and t["float_from"] is None,
            idle=lambda t: "every coupon floats" * (bool(t["index"]) and t["float_from"] is None),
        ),
        replace(
            shared.FREQUENCY,
            kind=replace(kinds.FREQUENCY, convert=_to_frequency),
            resolve=_periods_a_year,
        ),
        bond_terms.exercises(
            "call", "Dates and clean call prices per 100, each until the next; may be empty"
        ),
        # Beside a curve, a CIR factor's start still sets its volatility.
        replace(
            market.replaceable(_RATE, *market.RATE_OPTIONS),
            idle=lambda t: "a curve is given" * (market.has_rate_curve(t) and _hull_white(t)),
        ),
        replace(market.FITTED_SPEED, inferred=_inferred_speed),
        replace(
            _RATE_MEAN,
            needless=_hull_white,
            idle=lambda t: "rate_model is hull_white" * _hull_white(t),
        ),
        replace(
            market.replaceable(_RATE_VOL, market.SWAPTION_VOLS),
            help=f"{_RATE_VOL.help}; under hull_white, the normal volatility",
        ),
        replace(
            market.HAZARD_OF_DEBT,
            idle=lambda t: (
                (_no_loss(t) if t["hazard"] else "")
                or "a curve is given" * (market.has_hazard_curve(t) and not t["hazard_vol"])
            ),
        ),
        _of_random_hazard(
            Parameter(
                "hazard_speed",
                "How fast the hazard returns to its mean, a year",
                limit=limits.SPEED,
                synonyms=("Hazard Mean Reversion",),
            )
        ),
        _of_random_hazard(
            Parameter(
                "hazard_mean",
                "The level that the hazard returns to",
                limit=limits.HAZARD,
                synonyms=("Long-Run Hazard", "Long-Term Hazard"),
            )
        ),
        _of_random_hazard(shared.square_root_vol("hazard")),
        market.LOSS_OF_DEBT,
        Parameter(
            "correlation",
            "Between the rate and the hazard",
            limit=limits.CORRELATION,
            optional=True,
            default=0.0,
            synonyms=("Rate-Hazard Correlation", "Corr"),
            idle=lambda t: _no_loss(t) or "the hazard is not random" * (not t["hazard_vol"]),
        ),
        MEASURE,
        bond_terms.exercises(
            "put", "Dates and clean prices per 100 at which the holder can sell back"
        ),
        OPTIONS,
    ),
    options=(
        *bond_terms.CALL_OPTIONS,
        option(
            "par_call_date",
            "The bond is callable at par on any day from then",
            kinds.TIME,
            "Par Call",
            "Par Call From",
        ),
        option(
            "make_whole",
            "Until par_call_date, callable at the greater of par and its flows discounted at this "
            "spread",
            clauses.MAKE_WHOLE,
            *(
                "Make-Whole Spread",
                "Make-Whole Call",
                "Make-Whole Call Spread",
                "Make-Whole Premium",
            ),
            limit=limits.POSITIVE_RATE,
            doubt=doubts.SPREAD,
        ),
        option(
            "make_whole_from", "The first day of the make-whole call; today if empty", kinds.TIME
        ),
        option(
            "make_whole_to",
            "Where that call ends, and whose price it discounts: par_call_date, or the "
            "first of calls",
            kinds.choice("par_call", "first_call"),
            default="par_call",
            idle=lambda t: "there is no make_whole" * (t["make_whole"] is None),
        ),
        option(
            "call_windows",
            "First days, last days and prices; callable on any day between",
            clauses.WINDOWS,
        ),
        option(
            "unlisted_calls",
            "With yes and no calls, every measure that depends on the calls is refused",
            kinds.choice("yes", "no"),
        ),
        option(
            "put_style",
            "When a put can be used: on its date, on later coupon dates too, or on any later day",
            kinds.choice(
                "listed", "coupon_dates", "anytime", american="anytime", european="listed"
            ),
            default="listed",
            idle=lambda t: "there are no puts" * (not t["puts"]),
        ),
        option(
            "accretion_rate",
            "For a zero: each call price grows at this yield, compounded at frequency",
            kinds.SINGLE_NUMBER,
            *("Accrual Yield", "Accretion Yield", "Accreting Rate"),
            limit=limits.POSITIVE_RATE,
            doubt=doubts.RATE,
        ),
        shared.DAY_COUNT,
        *map(_cash_flow_option, bond_terms.CASH_FLOW_OPTIONS),
        shared.FACE,
        option(
            "index",
            "What floating coupons follow: SOFR and its like in arrears, a simple rate "
            "up to 1Y, or a par rate",
            clauses.INDEX,
            *(
                "Float Index",
                "Floating Index",
                "Floating Rate Index",
                "Reference Rate",
                "Base Rate",
            ),
            *("Index Maturity", "Index Tenor", "Reset Index", "Designated Maturity"),
        ),
        option(
            "float_from",
            "Periods that start on or after this float; all of them if empty",
            kinds.TIME,
            *("Floating From", "First Reset Date", "Floating Rate Start Date", "Reset Date"),
        ),
        *bond_terms.FLOATING_OPTIONS,
        option(
            "float_frequency",
            "Floating coupons a year; frequency if empty",
            kinds.FREQUENCY,
            "Floating Frequency",
        ),
        option(
            "float_day_count",
            "That of the floating periods; day_count if empty",
            kinds.DAY_COUNT,
            "Floating Day Count",
        ),
        market.INDEX_CURVE,
        option(
            "reset_years",
            "How long each floating rate is held, counted from float_from; one period if empty",
            kinds.YEARS,
            "Reset Period",
            limit=limits.TENOR,
        ),
        replace(bond_terms.INDEX_FIXINGS, idle=lambda t: "no coupon floats" * (not t["index"])),
        option(
            "recovery_of",
            "What loss is a share of: the bond's market value, or its face as a CDS assumes",
            kinds.choice(
                "market_value",
                "face",
                market="market_value",
                par="face",
                face_value="face",
                principal="face",
            ),
            *("Recovery Type", "Recovery Basis", "Recovery Convention"),
            default="market_value",
            idle=market.no_hazard,
        ),
        option(
            "yield_convention",
            "street has simple interest in the last period, excel is YIELD, excel_price is PRICE",
            kinds.choice("street", "excel", "compound", "excel_price"),
            default="street",
        ),
        shared.SPREAD,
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
        shared.MARKET_PRICE,
        shared.RISK_AT,
        Parameter(
            "rate_model",
            "hull_white has normal rates, which may be negative, and fits rate or rate_curve",
            kinds.choice(
                "cir",
                "hull_white",
                **dict.fromkeys(shared.HULL_WHITE, "hull_white"),
                cox_ingersoll_ross="cir",
            ),
            optional=True,
            default="cir",
            inferred=_inferred_model,
        ),
        *market.RATE_OPTIONS,
        *market.CREDIT_OPTIONS,
        market.SWAPTION_VOLS,
        *market.SHIFTS,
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
        Measure("oas_to_riskless", "The whole option-adjusted spread over the riskless curve"),
        Measure("z_spread", "The continuous spread over the zero rates, with no call or put"),
        Measure("modified_duration", "At the yield to maturity"),
        Measure("rate_vega", "The change in price per unit of rate_vol"),
        Measure("average_life", "The mean years until principal is repaid, if it is not called"),
        Measure("workout_date", "The date, or the years, of the redemption behind yield_to_worst"),
        Measure(
            "key_rate_durations",
            "A table of duration by tenor, in years: those of rate_curve, if it is given",
            ("tenor", "duration"),
        ),
        bond_terms.CASH_FLOWS,
        Measure(
            "discount_margin", "The margin over today's index that discounts the flows to the price"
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
