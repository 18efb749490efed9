"""term_sheets.xlsx: a term sheet for each headline formula, and a table of mixed trades."""

from datetime import date
from typing import Any

from workbooks import trade_table
from workbooks.canvas import DATE, FIGURE, MONEY, PERCENT
from workbooks.term_sheet_page import Sections, TermSheetPage

TODAY = date(2026, 1, 16)
_PER_100, _YIELD = "0.000", "0.000%"

OPTION: Sections = {
    "Trade": [
        ("Product", "VULN_CALL_VDB"),
        ("Trade ID", "OPT-001"),
        ("Counterparty", "Example Writer"),
        ("Strike", 40, MONEY),
        ("Expiry Date", date(2029, 1, 15)),
    ],
    "Market": [
        ("Spot Price", 50, MONEY),
        ("Volatility", 0.3, PERCENT),
        ("Risk-Free Rate", 0.05, PERCENT),
        ("Valuation Date", TODAY),
        ("Dividend Yield", 0, PERCENT),
        ("Rate Mean Reversion", 0.5, MONEY),
        ("Long-Run Rate", 0.08, PERCENT),
        ("Rate Volatility", 0.03, PERCENT),
    ],
    "Writer, per option written": [
        ("Writer's Assets", 100, MONEY),
        ("Writer's Debt", 90, MONEY),
        ("Asset Volatility", 0.1, PERCENT),
        ("Correlation", 0, MONEY),
        ("Deadweight Cost", 0.25, PERCENT),
    ],
}
_FIXINGS = {6: 138.2, 7: 141.05, 8: 146.7, 9: 151.4, 12: 152.85, 13: 149.1, 14: 144.6, 15: 141.3}
NOTE: Sections = {
    "Trade": [
        ("Product", "RANGE_ACCRUAL"),
        ("Trade ID", "RAN-001"),
        ("Issuer", "Example Bank"),
        ("Issue Date", date(2026, 1, 5)),
        ("Maturity Date", date(2027, 1, 5)),
        ("Coupon (p.a.)", 0.085, PERCENT),
        ("Lower Barrier", 123.3, MONEY),
        ("Upper Barrier", 150.7, MONEY),
        ("Notional", 1_000_000, "#,##0"),
        ("Capital Protection", 1, PERCENT),
        ("Coupon Frequency", "Quarterly"),
        ("Business Days", "NYSE"),
        ("Days per Year", 252),
        ("Payment Lag (business days)", 2),
    ],
    "Market": [
        ("Valuation Date", TODAY),
        ("Spot Price", 140, MONEY),
        ("Volatility", 0.22, PERCENT),
        ("Risk-Free Rate", 0.035, PERCENT),
        ("Hazard Rate", 0.015, PERCENT),
        ("Loss Given Default", 0.6, PERCENT),
    ],
    "History": [("Fixings", [(date(2026, 1, day), level) for day, level in _FIXINGS.items()])],
}
BOND: Sections = {
    "Trade": [
        ("Product", "CALLABLE_BOND_FD"),
        ("Trade ID", "BND-001"),
        ("Issuer", "Example Industrial"),
        ("Settlement Date", TODAY),
        ("Maturity Date", date(2035, 6, 15)),
        ("Coupon", 0.06, PERCENT),
        ("Coupon Frequency", "Semi-annual"),
        ("Call Schedule", [(date(2029 + k, 6, 15), 102 - k) for k in range(3)]),
        ("Day Count", "30/360"),
        ("Notice Period (days)", 30),
        ("Market Price", 97.25, _PER_100),
    ],
    "Rate (CIR)": [
        ("Short Rate", 0.04, PERCENT),
        ("Rate Mean Reversion", 0.3, MONEY),
        ("Long-Run Rate", 0.05, PERCENT),
        ("Rate Volatility", 0.1, PERCENT),
    ],
    "Credit (CIR)": [
        ("Hazard Rate", 0.02, PERCENT),
        ("Hazard Mean Reversion", 0.25, MONEY),
        ("Long-Run Hazard", 0.03, PERCENT),
        ("Hazard Volatility", 0.12, PERCENT),
        ("LGD", 0.6, PERCENT),
        ("Correlation", -0.4, MONEY),
    ],
}


def build(book: Any) -> None:
    _option(book)
    _note(book)
    _bond(book)
    trade_table.build(book, TODAY)


def _option(book: Any) -> None:
    page = TermSheetPage(book, "Vulnerable call", "Call on a writer who can default", OPTION)
    page.results(
        dict.fromkeys(("price", "riskless_price", "credit_charge"), FIGURE)
        | {"default_probability": PERCENT}
        | dict.fromkeys(("delta", "gamma", "vega", "theta", "rho", "asset_delta"), FIGURE)
        | dict.fromkeys(("debt_value", "equity_value"), FIGURE)
    )
    page.span("options", "Valuation Date", "Rate Volatility")
    labels = [
        *("Spot Price", "Strike", "Expiry Date", "Risk-Free Rate", "Volatility", "Writer's Assets"),
        *("Writer's Debt", "Asset Volatility", "Correlation", "Deadweight Cost", None, "options"),
    ]
    page.direct("VULN_CALL_VDB", labels, FIGURE)


def _note(book: Any) -> None:
    page = TermSheetPage(book, "Range accrual", "Range accrual note, after its start", NOTE)
    page.results(
        dict.fromkeys(("price", "principal_value", "coupon_value", "accrued"), MONEY)
        | dict.fromkeys(("credit_charge", "expected_days_in_range"), MONEY)
        | {"fair_coupon": _YIELD}
        | dict.fromkeys(("delta", "vega", "cs01"), MONEY)
    )
    page.span("options", "Notional", "Payment Lag (business days)")
    page.to_the_end("Fixings")
    labels = [
        *("Valuation Date", "Issue Date", "Maturity Date", "Spot Price", "Lower Barrier"),
        *("Upper Barrier", "Coupon (p.a.)", "Risk-Free Rate", "Volatility", "Hazard Rate"),
        *("Loss Given Default", None, "Fixings", None, "options"),
    ]
    page.direct("RANGE_ACCRUAL", labels, MONEY)
    page.cashflows([DATE, "0", MONEY, MONEY, MONEY, MONEY])


def _bond(book: Any) -> None:
    page = TermSheetPage(book, "Callable bond", "Callable bond with step-down calls", BOND)
    page.results(
        dict.fromkeys(("price", "accrued", "dirty_price", "straight_price"), _PER_100)
        | dict.fromkeys(("option_value", "credit_charge"), _PER_100)
        | dict.fromkeys(("yield_to_maturity", "yield_to_worst", "oas"), _YIELD)
        | {"duration": "0.00", "convexity": "0.0", "dv01": FIGURE, "call_probability": "0.0%"}
        | {"error_estimate": FIGURE}
    )
    page.span("options", "Day Count", "Market Price")
    labels = [
        *("Settlement Date", "Maturity Date", "Coupon", "Coupon Frequency", "Call Schedule"),
        *("Short Rate", "Rate Mean Reversion", "Long-Run Rate", "Rate Volatility", "Hazard Rate"),
        *("Hazard Mean Reversion", "Long-Run Hazard", "Hazard Volatility", "LGD", "Correlation"),
        *(None, None, "options"),
    ]
    page.direct("CALLABLE_BOND_FD", labels, _PER_100)
