"""The sheets of desk.xlsx that hold its quotes and their past, its scenarios, and its fits."""

from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from workbooks.canvas import MONEY, PERCENT, Area, Canvas, Expression
from workbooks.term_sheets import TODAY

_TENORS = "3M", "1Y", "2Y", "5Y", "10Y", "20Y", "30Y"
_PARS = {
    "USD": (3.7, 3.55, 3.55, 3.8, 4.2, 4.75, 4.8),
    "EUR": (2.0, 2.05, 2.1, 2.4, 2.85, 3.35, 3.45),
}
_SWAPTIONS = {
    "USD": {"1Y": (88, 85, 80), "3Y": (87, 83, 78), "5Y": (85, 81, 76), "10Y": (79, 76, 71)},
    "EUR": {"1Y": (66, 64, 62), "3Y": (66, 64, 61), "5Y": (65, 63, 60), "10Y": (62, 60, 57)},
}
_SPREADS = {
    "Example Bank": (35, 55, 75, 88, 100),
    "Example Industrial": (90, 140, 185, 205, 220),
    "Example Utility": (25, 40, 58, 70, 80),
}
_STRIKES = "60%", "80%", "100%", "120%", "150%"
_SMILE = {
    "6M": (38, 32, 27.5, 25, 24),
    "2Y": (34.5, 30.5, 27.5, 25.5, 24),
    "5Y": (32, 29.5, 27.5, 26, 24.5),
}
_SCENARIOS = {
    "Rates up 100bp": ("100bp", None, None, None),
    "Rates down 100bp": ("-100bp", None, None, None),
    "Credit 100bp wider": (None, "100bp", None, None),
    "Shares down 20%": (None, None, -0.2, 0.05),
    "Flight to quality": ("-75bp", "200bp", -0.3, 0.1),
}
_LAST_ROW, _WIDTH = 299, 10
Areas = tuple[Area, Area]


class _Quotes:
    def __init__(self, canvas: Canvas) -> None:
        self.canvas, self.row = canvas, 3

    def heading(self, *cells: str) -> None:
        self.row += 1
        self.canvas.headings(self.row, 1, *cells, *[None] * (7 - len(cells)))
        self.row += 1

    def add(self, label: str, *rows: tuple[Any, ...], number: str = "General") -> Area:
        top = self.row
        self.canvas.put(top, 1, label, "label")
        for cells in rows:
            for column, cell in enumerate(cells, 2):
                self.canvas.put(self.row, column, cell, "input", number)
            self.row += 1
        return Area(top, 2, self.row - 1, 1 + len(rows[0]), fixed=True)

    def linked(self, area: Area) -> Expression:
        return Expression(f"Market!{area}", self.canvas.read(area))


def build(book: Any) -> Expression:
    """Returns the whole market, with room to grow."""
    quotes, fitted, smile = _market(book, "Market", _Moves())
    _scenarios(book)
    _fits(book, *map(quotes.linked, fitted))
    _smile(book, *map(quotes.linked, (*smile, fitted[0])))
    _market(book, "Earlier market", _Moves(1, 0.98, 0.01, -0.04, -3, -0.02))
    _history(book)
    return quotes.linked(Area(3, 1, _LAST_ROW, 2 + _WIDTH, fixed=True))


class _Moves(NamedTuple):
    """From today's quotes."""

    days_back: int = 0
    spot_factor: float = 1.0
    vol: float = 0.0
    percent_on_rates: float = 0.0
    basis_points_on_credit: int = 0
    correlation: float = 0.0


def _market(book: Any, sheet: str, moves: _Moves) -> tuple[_Quotes, Areas, Areas]:
    """With the areas of USD's curve and swaptions, and of the last smile and its spot."""
    note = (
        "Illustrative quotes. Rows below a name belong to it, and each trade takes what it needs."
    )
    quotes = _Quotes(Canvas(book, sheet, f"{sheet} quotes", note, [30, 16, *[9] * _WIDTH]))
    quotes.add("Valuation Date", (TODAY - timedelta(moves.days_back),))
    quotes.add("Asset Correlation", (0.65 + moves.correlation,), number=MONEY)
    fitted = {}
    for currency, pars in _PARS.items():
        quotes.heading("Currency", currency)
        rows = (
            (tenor, (rate + moves.percent_on_rates) / 100)
            for tenor, rate in zip(_TENORS, pars, strict=True)
        )
        curve = quotes.add("Par Yields", *rows, number=PERCENT)
        vols = ((expiry, *own) for expiry, own in _SWAPTIONS[currency].items())
        fitted[currency] = (
            curve,
            quotes.add("Swaption Volatilities (bp)", ("Expiry", "2Y", "5Y", "10Y"), *vols),
        )
    quotes.heading("Issuer (CDS spreads in bp)", "Recovery", "1Y", "3Y", "5Y", "7Y", "10Y")
    for name, spreads in _SPREADS.items():
        quotes.add(
            name, (0.4, *(s + moves.basis_points_on_credit for s in spreads)), number="General"
        )
        quotes.canvas.put(quotes.row - 1, 2, 0.4, "input", "0%")
    quotes.heading("Issuer", "Example Dealer")
    for label, figure, number in (
        ("Assets", 114, MONEY),
        ("Debt", 90, MONEY),
        ("Asset Volatility", 0.15, PERCENT),
        ("Deadweight Cost", 0.25, PERCENT),
    ):
        quotes.add(label, (figure,), number=number)
    for name, spot, lower in (("Example Index", 6900, 8), ("Example Share", 50, 0)):
        quotes.heading("Underlying", name)
        level = quotes.add("Spot Price", (spot * moves.spot_factor,), number=MONEY)
        quotes.add("Dividend Yield", (0.015,), number=PERCENT)
        smile = (
            (expiry, *((vol - lower) / 100 + moves.vol for vol in vols))
            for expiry, vols in _SMILE.items()
        )
        surface = quotes.add("Volatility Surface", ("Expiry", *_STRIKES), *smile, number="0.0%")
    return quotes, fitted["USD"], (surface, level)


def _history(book: Any) -> None:
    note = "Simulated closes, for the back-test. Paste real ones over them."
    canvas = Canvas(book, "History", "Past closes", note, [12, 16, 16])
    days = np.busday_offset([TODAY], np.arange(-8 * 261, 1)).tolist()
    draws = np.random.default_rng(7).standard_normal((len(days), 2)) @ [[1, 0.65], [0, 0.76]]
    logs = np.cumsum(draws * [0.19, 0.28] / 16 + 0.0002, axis=0)
    closes = (np.exp(logs - logs[-1]) * [6900, 50]).round(2).tolist()
    canvas.headings(3, 1, "Date", "Example Index", "Example Share")
    for row, (day, own) in enumerate(zip(days, closes, strict=True), 4):
        for column, cell in enumerate((day, *own), 1):
            canvas.put(row, column, cell, "input", MONEY)


def _scenarios(book: Any) -> None:
    note = (
        "The risk macro reprices the book under each row. Without this sheet it uses a usual set."
    )
    canvas = Canvas(book, "Scenarios", "Moves of the market", note, [24, *[14] * 4])
    canvas.headings(3, 1, "Scenario", "rate_shift", "credit_shift", "spot_shift", "vol_shift")
    for row, (name, shifts) in enumerate(_SCENARIOS.items(), 4):
        canvas.put(row, 1, name, "label")
        for column, shift in enumerate(shifts, 2):
            canvas.put(row, column, shift, "input", "0%")


def _fits(book: Any, pars: Expression, swaptions: Expression) -> None:
    note = "The trades make these fits for themselves. They are shown here for the USD quotes."
    canvas = Canvas(book, "Fits", "From quotes to models", note, [10, 12, 3, 10, 10, 12, 12, 12])
    canvas.headings(3, 1, "Years", "Zero rate")
    dated = Expression("Market!$B$4:$C$4", [["Valuation Date", TODAY]])
    zeros = canvas.call(4, 1, "ZERO_CURVE", pars, None, None, dated, number=["0.00", "0.000%"])
    canvas.headings(3, 4, "Hull-White against each swaption", *[None] * 4)
    formats = ["0", "0", "0.000%", "0.000%", "0.000%"]
    canvas.call(4, 4, "SWAPTION_FIT", swaptions, zeros, "errors", number=formats)


def _smile(book: Any, surface: Expression, spot: Expression, pars: Expression) -> None:
    note = "The fit to Example Share's quotes. The same formula takes an option chain."
    canvas = Canvas(book, "Smile", "A smile beside its quotes", note, [*[10] * 8, 3, 10, 12])
    canvas.headings(3, 10, "Years", "Zero rate")
    dated = Expression("Market!$B$4:$C$4", [["Valuation Date", TODAY]])
    zeros = canvas.call(4, 10, "ZERO_CURVE", pars, None, None, dated, number=["0.00", "0.000%"])
    canvas.headings(3, 1, "Each quote and its fit", *[None] * 7)
    formats = ["0.00", MONEY, *["0.00%"] * 5, "General"]
    canvas.call(4, 1, "VOL_FIT", surface, spot, zeros, "errors", "dividend=1.5%", number=formats)
    chart = book.add_chart({"type": "scatter", "subtype": "smooth"})
    for number, (expiry, colour) in enumerate(
        zip(_SMILE, ("#1F3864", "#2E75B6", "#C55A11"), strict=True)
    ):
        first, last = 5 + number * len(_STRIKES), 4 + (number + 1) * len(_STRIKES)
        marker = {"type": "circle", "fill": {"color": colour}, "border": {"color": colour}}
        looks: dict[str, Any] = {
            "quoted": {"marker": marker, "line": {"none": True}},
            "fitted": {"line": {"color": colour}},
        }
        for column, (name, look) in enumerate(looks.items(), 3):
            ranges = {
                part: ["Smile", first, n, last, n]
                for part, n in (("categories", 2), ("values", column))
            }
            chart.add_series({"name": f"{expiry} {name}", **ranges, **look})
    chart.set_x_axis({"name": "Strike", "min": 25})
    chart.set_y_axis({"name": "Volatility", "num_format": "0%", "min": 0.2})
    canvas.sheet.insert_chart(22, 1, chart)
