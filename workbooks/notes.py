"""notes.xlsx: three structured notes and five range accruals, worded as pricing supplements are."""

from datetime import date, timedelta
from typing import Any

from workbooks.canvas import DATE, FIGURE, MONEY, PERCENT
from workbooks.term_sheet_page import Line, TermSheetPage
from workbooks.term_sheets import TODAY

_PARS = {"3M": 3.7, "1Y": 3.55, "2Y": 3.55, "5Y": 3.8, "10Y": 4.2, "30Y": 4.8}
_PER_100 = "0.00"
_RATES: list[Line] = [("Mean Reversion", 0.03, MONEY), ("Rate Volatility", 0.009, PERCENT)]
_INDEX: list[Line] = [
    ("Initial Index Level", 6900, MONEY),
    ("Spot Level", 6900, MONEY),
    ("Volatility", 0.2, PERCENT),
    ("Dividend Yield", 0.013, PERCENT),
]
_CALLS = "Redemption Dates", "Quarterly, beginning January 16, 2027"
_RISKS = dict.fromkeys(("delta", "vega"), FIGURE) | {"knock_in_probability": "0.0%"}
_RATE_RISKS = {"rate_vega": MONEY}


def build(book: Any) -> None:
    _structured_notes(book)
    _range_accruals(book)


def _structured_notes(book: Any) -> None:
    quarters = [date(2026 + (3 * n) // 12, 1 + (3 * n) % 12, 16) for n in range(1, 9)]
    schedule: list[Any] = [["observed", "paid", "coupon_amount", "autocall"]]
    schedule += [
        [day, day + timedelta(5), 0.0225, 1.0 if n else None] for n, day in enumerate(quarters)
    ]
    indices: list[Any] = [
        ["name", "initial_level", "vol", "skew", "dividend"],
        ["Example 500", 6900, 0.18, 0.06, 0.013],
        ["Example 2000", 2650, 0.22, 0.05, 0.012],
    ]
    index: list[Line] = [*_INDEX, ("skew", 0.06, PERCENT)]
    _structured_note(
        book,
        "Autocallable",
        "Autocallable contingent coupon notes with memory, on the worse of two indices",
        [
            ("Maturity Date", schedule[-1][1]),
            ("Coupon Barrier", "70%"),
            ("Memory Coupon", "Yes"),
            ("Downside Threshold", "60%"),
            ("Observations", schedule),
            ("Underlyings", indices),
        ],
        [("Spot Level", "100%"), ("Asset Correlation", 0.8, MONEY)],
    )
    _structured_note(
        book,
        "Snowball",
        "Autocallable notes with a call premium and a falling call level",
        [
            ("Maturity Date", TODAY.replace(TODAY.year + 5)),
            ("Autocall Frequency", "Annual"),
            ("Autocall Level", "100%"),
            ("Autocall Step-Down", 0.05, PERCENT),
            ("Autocall Premium", 0.07, PERCENT),
            ("Knock-In Barrier", "60%"),
            ("Knock-In Watch", "Daily"),
        ],
        index,
    )
    _structured_note(
        book,
        "Buffered",
        "Buffered notes with a leveraged, capped gain",
        [
            ("Maturity Date", TODAY.replace(TODAY.year + 2)),
            ("Buffer Amount", 0.1, PERCENT),
            ("Upside Participation Rate", 1.5, PERCENT),
            ("Maximum Return", 0.22, PERCENT),
        ],
        index,
    )


def _structured_note(
    book: Any, name: str, title: str, terms: list[Line], market: list[Line]
) -> None:
    summary: list[Line] = [
        ("Product", "STRUCTURED_NOTE"),
        ("Issuer", "Example Bank"),
        ("Stated Principal Amount", 1000, "#,##0"),
        ("Strike Date", TODAY),
        ("Business Days", "NYSE"),
    ]
    page = TermSheetPage(
        book, name, title, {"Summary terms": summary, "Payments": terms, "Market": _market(market)}
    )
    chances = "call_probability", "loss_probability"
    page.results(
        {"price": MONEY, "price_per_100": _PER_100, "credit_charge": MONEY}
        | dict.fromkeys(chances, "0.0%")
        | {"expected_life": "0.00", "error_estimate": FIGURE}
    )
    page.cashflows([DATE, *["0.0%"] * 3], "outcomes", "Outcomes")


def _market(own: list[Line]) -> list[Line]:
    credit: list[Line] = [("CDS Spread", 0.007, PERCENT), ("Recovery Rate", 0.4, PERCENT)]
    curve = "Par Yields", [(tenor, rate / 100) for tenor, rate in _PARS.items()], PERCENT
    return [("Valuation Date", TODAY), *own, *credit, curve]


def _range_accruals(book: Any) -> None:
    _note(
        book,
        "Equity",
        "Callable range accrual notes on an equity index, with principal at risk",
        ("RANGE_ACCRUAL", 5),
        [
            ("Underlying Index", "Example 500 Index"),
            ("Coupon Rate", 0.08, PERCENT),
            ("Accrual Barrier Level", "75%"),
            ("Downside Threshold", "60%"),
            _CALLS,
        ],
        _INDEX,
        _RISKS,
    )
    _note(
        book,
        "Swap rate",
        "Callable range accrual notes on the 10-year swap rate",
        ("RATE_RANGE_ACCRUAL", 10),
        [
            ("Reference Rate", "10-Year CMS Rate"),
            ("Reference Rate Range", "0.00% to 6.00%"),
            ("Initial Interest Rate", 0.08, PERCENT),
            ("Fixed Rate End Date", date(2027, 1, 16)),
            ("Interest Rate", 0.08, PERCENT),
            ("Observation Days", "Calendar days"),
            ("Rate Cut-off", "5 days"),
            _CALLS,
        ],
        _RATES,
        _RATE_RISKS,
    )
    _note(
        book,
        "Steepener",
        "Callable range accrual notes on the slope of the swap curve",
        ("RATE_RANGE_ACCRUAL", 10),
        [
            ("Reference Rate", "30-Year CMS minus 2-Year CMS"),
            ("Reference Rate Range", "At least 0.00%"),
            ("Interest Rate", 0.065, PERCENT),
            ("Step-Up Schedule", "7.5% from January 16, 2031"),
            ("Notice Period (days)", 5),
            _CALLS,
        ],
        [
            *_RATES,
            ("rate_speed_2", 0.4, MONEY),
            ("rate_vol_2", 0.009, PERCENT),
            ("Factor Correlation", -0.7, MONEY),
        ],
        _RATE_RISKS,
    )
    _note(
        book,
        "Dual",
        "Callable range accrual notes on a short rate and an equity index",
        ("RANGE_ACCRUAL", 7),
        [
            ("Underlying Index", "Example 500 Index"),
            ("Index Accrual Barrier", "75%"),
            ("Reference Rate", "6-Month Term Rate"),
            ("Reference Rate Range", "0.00% to 6.00%"),
            ("Interest Rate", 0.0775, PERCENT),
            _CALLS,
        ],
        [*_INDEX, *_RATES, ("Equity-Rate Correlation", 0.2, MONEY)],
        dict.fromkeys(("delta", "vega"), FIGURE) | _RATE_RISKS,
    )
    _note(
        book,
        "Worst of",
        "Autocallable range accrual notes on the worse of two indices, with a buffer",
        ("RANGE_ACCRUAL", 4),
        [
            ("Underlyings", "Example 500 and Example 2000"),
            ("Coupon Rate", 0.1, PERCENT),
            ("Lower Barrier", "75%"),
            ("Buffer Amount", 0.2, PERCENT),
            ("Autocall Level", "100%"),
            ("First Autocall Date", date(2027, 1, 16)),
        ],
        [
            *_INDEX,
            ("Spot Level 2", 2650, MONEY),
            ("Volatility 2", 0.24, PERCENT),
            ("Dividend Yield 2", 0.012, PERCENT),
            ("Asset Correlation", 0.85, MONEY),
        ],
        dict.fromkeys(("delta", "delta_2", "vega", "vega_2"), FIGURE),
    )


def _note(
    book: Any,
    name: str,
    title: str,
    product: tuple[str, int],
    terms: list[Line],
    market: list[Line],
    risks: dict[str, str],
) -> None:
    formula, years = product
    summary: list[Line] = [
        ("Product", formula),
        ("Issuer", "Example Bank"),
        ("Stated Principal Amount", 1000, "#,##0"),
        ("Original Issue Date", TODAY),
        ("Stated Maturity Date", TODAY.replace(TODAY.year + years)),
        ("Interest Payment Frequency", "Quarterly"),
        ("Accrual Method", "n/N"),
        ("Business Days", "NYSE"),
    ]
    sections = {
        "Summary terms": summary,
        "Interest and redemption": terms,
        "Market": _market(market),
    }
    page = TermSheetPage(book, name, title, sections, value_width=34)
    page.results(
        {"price": MONEY, "price_per_100": _PER_100, "fair_coupon": PERCENT}
        | dict.fromkeys(("option_value", "credit_charge"), MONEY)
        | {"call_probability": "0.0%", "expected_life": "0.00"}
        | risks
        | dict.fromkeys(("dv01", "cs01", "error_estimate"), FIGURE)
    )
    page.cashflows([DATE, "0", MONEY, MONEY, MONEY, MONEY])
