"""The measures of the notes."""

from addin.formulas import shared
from addin.formulas.declaration import Measure
from addin.formulas.note_assets import SUFFIXES

VALUES = (
    Measure("price", "The note's value, with what has accrued"),
    Measure("principal_value", "The value of the repayment"),
    Measure("coupon_value", "The value of the unpaid coupons"),
    Measure("accrued", "The coupon earned up to the valuation day and not yet paid"),
    shared.RISKLESS_PRICE,
    shared.CREDIT_CHARGE,
    Measure("default_probability", "The chance that the issuer defaults by the last payment"),
)
DAYS_IN_RANGE = Measure(
    "expected_days_in_range", "Past and expected days inside, in the unpaid periods"
)
FAIR_COUPON = Measure("fair_coupon", "The coupon at which the price per 100 is reoffer")
FURTHER = (
    shared.CS01,
    Measure("price_per_100", "price for a face of 100"),
    Measure("straight_price", "The price without the call and the autocall"),
    Measure("option_value", "straight_price less price"),
    Measure("call_probability", "The risk-neutral chance of a call or an autocall, default aside"),
    Measure("expected_life", "The mean years to its repayment, in the same way"),
    Measure(
        "knock_in_probability", "The risk-neutral chance that it knocks in before it is called"
    ),
    Measure("oas", "The spread at which price, less accrued, is market_price"),
    Measure("dv01", "The fall in price when every rate rises by a basis point"),
    Measure("rate_vega", "The change in price per unit of rate_vol"),
    shared.ERROR_ESTIMATE,
)
FURTHER_GREEKS = tuple(
    Measure(f"{greek}{suffix}", f"The change in price per unit of {name}{suffix}")
    for suffix in SUFFIXES[1:]
    for greek, name in (("delta", "spot"), ("vega", "vol"))
)
ESTIMATED_VALUE = Measure(
    "estimated_value", "The issuer's own figure per 100, as it was given", can_be_text=True
)
OF_ANY_NOTE = (
    ESTIMATED_VALUE,
    Measure(
        "next_observation",
        "The next day on which a coupon, a call or the repayment is decided",
        can_be_text=True,
    ),
    Measure("clean_price", "price less accrued, per 100"),
    Measure(
        "loss_probability", "The risk-neutral chance that it repays less than par, default aside"
    ),
    Measure(
        "outcomes",
        "A table by date of the risk-neutral chances of a coupon, of a call and of "
        "having knocked in",
        (
            "payment",
            *(f"risk_neutral_{event}_probability" for event in ("coupon", "call", "knock_in")),
        ),
    ),
)
ON_ASSETS = (
    Measure(
        "worst_underlying",
        "The name of the underlying with the lowest performance today",
        can_be_text=True,
    ),
    Measure("performance_now", "Today's performance of the worst, the best or the basket"),
    *(
        Measure(
            f"to_{name}",
            f"The share by which that would have to move to reach {level}, or none",
            can_be_text=True,
        )
        for name, level in (
            ("autocall", "the next autocall level"),
            ("coupon_barrier", "the next coupon barrier, or the bottom of a range"),
            ("knock_in", "knock_in"),
        )
    ),
    Measure("fair_premium", "The autocall_premium at which the price per 100 is reoffer"),
    Measure("correlation_risk", "The change in price per unit of correlation, every pair together"),
    Measure("skew_risk", "The change in price per unit of skew, every asset together"),
    Measure("greeks", "A table of each underlying's Greeks", ("name", "delta", "gamma", "vega")),
    Measure(
        "payoff_table",
        "A table of the share of face that is repaid at maturity, without a coupon",
        ("performance", "repayment", "repayment_if_knocked_in_before"),
    ),
)


def cash_flows(*days: str) -> Measure:
    columns = "payment", *days, "expected_coupon", "principal", "present_value"
    return Measure(
        "cashflows", "A table of the payments to come, if the note runs to maturity", columns
    )
