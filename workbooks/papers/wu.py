"""Wu, Lee and Kuo (2012): deferred options and range accrual notes. It prints no table."""

from typing import Any

from workbooks.papers.sheet import PaperSheet

_TITLE = "Wu, Lee and Kuo (2012), figures"
_CREDIT = {"hazard": 0.2, "loss": 1}
_SPOT = "spot", "Spot, in money"


def build(book: Any) -> None:
    base = {"spot": 100, "strike": 100, "expiry": 1, "payment": 1, "rate": 0.05, "vol": 0.3}
    sheet = PaperSheet(book, "Wu options", _TITLE, base | _CREDIT, 11)
    call = {"formula": "VULN_CALL_DEFERRED"}
    lines = {"With default": call, "No default": call | {"measure": "riskless_price"}}
    sheet.figure("Figure 2: the call", _SPOT, "Price, in money", range(50, 151, 10), lines)
    sheet.figure(
        "Figure 3: what default takes off the call",
        ("hazard", "Hazard, a year"),
        "Credit charge, in money",
        [k / 10 for k in range(11)],
        {
            f"Loss {loss:.0%}": call | {"measure": "credit_charge", "loss": loss}
            for loss in (0.25, 0.5, 1)
        },
    )

    base = {"valuation_date": 0, "start": 0, "maturity": 0.25, "spot": 137, "lower": 123.3}
    base |= {"upper": 150.7, "coupon": 0.053, "rate": 0.00943, "vol": 0.5338}
    sheet = PaperSheet(book, "Wu note", _TITLE, base | _CREDIT, 11)
    coupons: dict[str, Any] = {"formula": "RANGE_ACCRUAL", "measure": "coupon_value"}
    unit = "Coupons, per 100"
    models = {"With default": coupons, "No default": coupons | {"loss": 0}}
    sheet.figure("Figure 5: the note's coupons", _SPOT, unit, range(81, 200, 8), models)
    sheet.notes("The paper's caption has these two the wrong way round: default lowers the value.")
    sheet.figure(
        "Figure 6: volatility hurts inside the range, and helps outside",
        ("vol", "Volatility, a year"),
        unit,
        [k / 10 for k in range(1, 11)],
        {f"Spot {spot}": coupons | {"spot": spot} for spot in (90, 137, 184)},
    )
