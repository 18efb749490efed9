"""The terms of bonds and notes as they are issued: their cash flows, and the issuer's calls."""

from dataclasses import fields, replace
from datetime import date
from typing import Any

from addin.cells import clauses, kinds
from addin.cells.kinds import Kind
from addin.formulas import doubts, market
from addin.formulas.declaration import Measure, Parameter, Terms
from pricing import OutOfRangeError, TermsError, limits
from pricing.interface import (
    FREQUENCIES,
    OVERNIGHT,
    PAR,
    Bond,
    Clock,
    FloatingCoupon,
    Time,
    accretion,
    after_tenor,
    in_order,
    regular_periods,
    show,
)

_OF_A_FLOATING_BOND = "float_from", "reset_years", "float_frequency", "float_day_count"


def option(
    name: str, meaning: str, kind: Kind = kinds.SINGLE_NUMBER, *labels: str, **more: Any
) -> Parameter:
    default = {"default": ()} if kind.takes_range else {}
    return Parameter(
        name, meaning, kind, optional=True, synonyms=labels, **{"everyday": True, **default, **more}
    )


def _is_ahead(time: Any, today: Any) -> bool:
    return type(time) is type(today) and time > today


COUPONS = option(
    "coupons",
    "Dates and coupons, each for the periods that start on or after its date",
    kinds.COUPON_STEPS,
    *("Coupon Schedule", "Coupon Steps", "Step-Up Coupon", "Step-Up Coupons", "Step-Up Schedule"),
    *("Step-Up", "Step Schedule", "Interest Rate Schedule"),
    limit=limits.POSITIVE_RATE,
)
CALENDAR = option(
    "calendar",
    "NYSE, TARGET, SOFR, an exchange, a centre or a country, joined by +; weekdays if empty",
    kinds.TEXT,
    *("Business Days", "Holiday Calendar", "Exchange Calendar"),
)
CASH_FLOW_OPTIONS = (
    option(
        "issue_date",
        "When interest starts to accrue, if that makes the first coupon odd",
        kinds.TIME,
        *("Dated Date", "Interest Commencement Date"),
        everyday=False,
    ),
    COUPONS,
    option(
        "first_coupon_date",
        "The end of a first period that is short or long",
        kinds.TIME,
        *(
            "First Coupon",
            "First Interest Payment Date",
            "First Payment Date",
            "First Interest Date",
        ),
        idle=lambda t: (
            "there is no issue_date, so the period is taken as regular"
            * (t["issue_date"] is None and _is_ahead(t["first_coupon_date"], t["valuation_date"]))
        ),
    ),
    option(
        "last_coupon_date",
        "The last coupon before maturity, if the period after it is short or long",
        kinds.TIME,
        *("Penultimate Coupon Date", "Last Regular Coupon Date"),
    ),
    option(
        "redemption",
        "What is repaid at maturity, per 100 outstanding",
        clauses.SHARE_OF_PRINCIPAL,
        *("Redemption Value", "Redemption at Maturity", "Final Redemption Price"),
        limit=limits.PRICE_PER_100,
        default=100.0,
    ),
    option(
        "sinking_fund",
        "Dates, and what is repaid at par on each, per 100 of the original principal",
        kinds.INSTALMENTS,
        *(
            "Sinking Fund Schedule",
            "Sink Schedule",
            "Amortization Schedule",
            "Amortisation Schedule",
        ),
        *("Amortization", "Amortisation", "Mandatory Sinking Fund"),
    ),
    option(
        "business_day",
        "Where a payment moves to from a day that is closed; unadjusted if empty",
        clauses.BUSINESS_DAY,
        *("Business Day Convention", "Payment Convention", "Roll Convention", "BDC"),
    ),
    replace(
        CALENDAR,
        idle=lambda t: (
            "no payment moves"
            * (t["business_day"] in (None, "unadjusted") and not t["ex_dividend_days"])
        ),
    ),
    option(
        "ex_dividend_days",
        "The days before a coupon from which the seller keeps it; business days with a calendar",
        kinds.DAYS,
        *("Ex-Dividend Period", "Ex-Coupon Days", "Ex-Coupon Period"),
        limit=limits.DAYS,
        default=0,
    ),
)
CASH_FLOWS = Measure(
    "cashflows",
    "A table of what the bond promises if it runs to maturity",
    ("payment", "coupon", "principal"),
)


def exercises(right: str, meaning: str) -> Parameter:
    return Parameter(
        f"{right}s",
        meaning,
        kinds.EXERCISES,
        limit=limits.PRICE_PER_100,
        optional=True,
        default=(),
        synonyms=(f"{right.title()} Schedule", right.title(), f"{right.title()} Dates"),
    )


def _no_schedule(terms: Terms) -> str:
    return "there are no calls" * (not terms["calls"] and terms["first_call_date"] is None)


def _no_calls(terms: Terms) -> str:
    others = terms.get("par_call_date"), terms.get("make_whole"), terms.get("call_windows") or None
    return _no_schedule(terms) * (others == (None, None, None))


CALL_OPTIONS = (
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
        idle=_no_schedule,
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
    option(
        "first_call_date",
        "The first call, in place of calls. NC5 is five years from the issue date",
        clauses.FIRST_CALL,
        *("First Call", "Callable From", "Non-Call Period", "Initial Redemption Date"),
        *("First Optional Redemption Date", "First Redemption Date"),
    ),
    option(
        "call_price",
        "With first_call_date, the clean price per 100; par if empty",
        clauses.CALL_PRICE,
        *("First Call Price", "Optional Redemption Price"),
        limit=limits.PRICE_PER_100,
    ),
    option(
        "call_frequency",
        "Calls a year from the first one; on each coupon date if empty",
        kinds.FREQUENCY,
        idle=_no_schedule,
    ),
)


def _floats_nothing(terms: Terms) -> str:
    return "no coupon floats" * (
        terms["float_index" if "float_index" in terms else "index"] is None
    )


def _floating(name: str, meaning: str, *labels: str, **more: Any) -> Parameter:
    more = {"limit": limits.RATE, "doubt": doubts.RATE, "idle": _floats_nothing, **more}
    return option(f"float_{name}", meaning, kinds.SINGLE_NUMBER, *labels, **more)


FLOATING_OPTIONS = (
    _floating(
        "gearing",
        "What the index is multiplied by",
        *("Gearing", "Multiplier", "Leverage Factor", "Spread Multiplier"),
        limit=limits.GEARING,
        doubt=None,
        default=1.0,
    ),
    _floating(
        "spread",
        "What is added to the geared index",
        *("Margin", "Quoted Margin", "Floating Spread", "Floating Margin", "Reset Spread"),
        *("Reset Margin", "Coupon Spread", "Coupon Margin"),
        default=0.0,
    ),
    _floating(
        "floor", "The least floating coupon", "Coupon Floor", "Interest Rate Floor", "Rate Floor"
    ),
    _floating(
        "cap",
        "The greatest floating coupon",
        *("Coupon Cap", "Interest Rate Cap", "Rate Cap", "Maximum Interest Rate", "Maximum Coupon"),
    ),
    *(
        option(
            f"float_{name}s",
            f"Dates and values of float_{name}, as coupons has them",
            kinds.RATE_STEPS,
            idle=_floats_nothing,
        )
        for name in ("spread", "cap")
    ),
    option(
        "current_coupon",
        "The rate of the running floating period, in place of fixings",
        limit=limits.RATE,
        doubt=doubts.RATE,
        idle=_floats_nothing,
    ),
)
INDEX_FIXINGS = option(
    "index_fixings",
    "Dates and past levels of the index",
    kinds.RATE_HISTORY,
    *("Rate Fixings", "Index History"),
    limit=limits.RATE,
)


def fields_of(kind: type[Bond], terms: Terms) -> dict[str, Any]:
    return {each.name: terms[each.name] for each in fields(kind) if each.name in terms}


def floating_coupon(terms: Terms, index: str, **more: Any) -> tuple[FloatingCoupon, ...]:
    """`index` is the input that names it."""
    parts = {name: terms[f"float_{name}"] for name in ("gearing", "spread", "floor", "cap")}
    parts |= {name: terms[f"float_{name}"] for name in ("spreads", "caps")}
    parts |= {"current_coupon": terms["current_coupon"], "in_arrears": terms[index] == OVERNIGHT}
    if terms[index] is not None:
        return (FloatingCoupon(index=market.rate_index(terms, index), **parts, **more),)
    given = [p.name for p in FLOATING_OPTIONS if terms[p.name] != p.default]
    for name in given + [n for n in _OF_A_FLOATING_BOND if terms.get(n) is not None]:
        raise TermsError(f"{name} needs {index}, the tenor that the coupon floats with, such as 3M")
    return ()


def call_schedule(terms: Terms, issued: Time | None) -> Any:
    """`calls`, or the one row that `first_call_date` and `call_price` stand for."""
    calls, first, price = terms["calls"], first_call(terms, issued), terms["call_price"]
    if price == "accreted":
        rate = terms.get("accretion_rate")
        if rate is None or first is None:
            raise TermsError(
                "call_price is accreted, which needs accretion_rate and first_call_date"
            )
        for name, time in (("first_call_date", first), ("maturity", terms["maturity"])):
            Clock(terms["valuation_date"]).years_within_limit(time, name)
        price = terms["redemption"] / accretion(rate, terms["frequency"], first, terms["maturity"])
    if calls and (first, price) == (None, None):
        return calls
    if calls:
        rows = in_order("calls", calls, Clock(terms["valuation_date"]), limits.PRICE_PER_100)
        if first not in (None, min(rows)) or price not in (None, *rows.values()):
            name = "call_price" if first in (None, min(rows)) else "first_call_date"
            raise TermsError(
                f"{name} contradicts calls, which starts on {show(min(rows))} at "
                f"{rows[min(rows)]:.10g}; keep one"
            )
        return calls
    if first is None:
        if price is not None and not (price == PAR and terms.get("par_call_date") is not None):
            raise TermsError("call_price needs first_call_date, from which it holds")
        return ()
    clock = Clock(terms["valuation_date"])
    if clock.years_within_limit(first, "first_call_date") > clock.years(
        terms["maturity"], "maturity"
    ):
        raise OutOfRangeError(
            f"first_call_date is {show(first)}, after maturity {show(terms['maturity'])}; "
            "correct one of them"
        )
    if price is None and (terms.get("redemption", PAR) != PAR or terms.get("accretion_rate")):
        raise TermsError("first_call_date needs call_price here, since the bond does not repay par")
    limits.PRICE_PER_100.check("call_price", price := PAR if price is None else price)
    return ((first, price),)


def first_call(terms: Terms, issued: Time | None) -> Time | None:
    first, maturity = terms["first_call_date"], terms["maturity"]
    if not isinstance(first, clauses.NonCall):
        return first
    limits.YEARS.check("the years in first_call_date", max(first.years, first.term or 0))
    if issued is None and first.term is not None:
        issued = (
            after_tenor(maturity, -first.term)
            if isinstance(maturity, date)
            else maturity - first.term
        )
    if issued is None and isinstance(maturity, date):
        raise TermsError(f"first_call_date is {first}, which counts from issue_date; add that")
    if not isinstance(issued, date):
        return (issued or 0.0) + first.years
    day = after_tenor(issued, first.years)
    # The first call is the coupon date of that anniversary, which may be some days off it.
    if isinstance(maturity, date) and day < maturity and terms["frequency"] in FREQUENCIES:
        period = regular_periods(maturity, terms["frequency"], day)[0]
        near = (end for end in period[:2] if isinstance(end, date) and abs((end - day).days) <= 15)
        return next(near, day)
    return day
