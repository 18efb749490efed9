"""desk.xlsx: one sheet of quotes, and a mixed book of trades that is priced from them."""

from dataclasses import replace
from datetime import date
from typing import Any

from workbooks.canvas import DATE, FIGURE, MONEY, PERCENT, Area, Canvas, Expression
from workbooks.term_sheets import TODAY

_NOTE = (
    "Illustrative quotes, not market data. Blue cells are inputs; shaded cells follow from them."
)
_ZEROS = {"6M": 0.0385, "1Y": 0.037, "2Y": 0.036, "5Y": 0.0375, "10Y": 0.041, "30Y": 0.044}
_TENORS = "1Y", "3Y", "5Y", "7Y", "10Y"
_SPREADS = {"Example Bank": (35, 55, 75, 88, 100), "Example Industrial": (90, 140, 185, 205, 220)}
_BLOCK_TOP, _BLOCK_STEP, _RATE = 20, 4, "0.000%"
_PERCENTS = {"coupon", "rate_mean", "rate_vol", "hazard_mean", "hazard_vol", "deadweight"}


def build(book: Any) -> None:
    quotes = Canvas(book, "Quotes", "Market quotes", _NOTE, [21, 24, 11, 3] * 3)
    cells = _quotes(quotes)
    markets = [_credit(quotes, cells, index) for index in range(2)] + [_dealer(quotes, cells)]
    note = (
        "Each table is one TERM_SHEET formula, with a block of the Quotes sheet as its overrides."
    )
    trades = Canvas(
        book, "Book", "A mixed book", note, [11, 14, 19, 11, 11, 12, 8, 8, 2, 7, 23, *[17] * 12]
    )
    row = 3
    for market, (title, measures, lines) in zip(markets, _book(), strict=True):
        overrides = Expression(f"Quotes!{replace(market, fixed=True)}", quotes.read(market))
        row = _table(trades, row, title, measures, lines, overrides)


def _quotes(canvas: Canvas) -> dict[str, Area]:
    cells: dict[str, Area] = {}

    def singles(row: int, column: int, heading: str, lines: dict[str, tuple[Any, str]]) -> None:
        canvas.headings(row, column, heading, None)
        for line, (label, (value, number)) in enumerate(lines.items(), row + 1):
            canvas.put(line, column, label, "label")
            cells[label] = canvas.put(line, column + 1, value, "input", number)

    def curve(column: int, heading: str, name: str, points: dict[str, float]) -> None:
        canvas.headings(3, column, heading, name)
        for line, (tenor, value) in enumerate(points.items(), 4):
            canvas.put(line, column, tenor, "label")
            canvas.put(line, column + 1, value, "input", PERCENT)
        cells[heading] = Area(4, column, 3 + len(points), column + 1, fixed=True)

    curve(1, "Zero curve", "Zero rate", _ZEROS)
    for index, (name, spreads) in enumerate(_SPREADS.items(), 1):
        points = {tenor: spread / 1e4 for tenor, spread in zip(_TENORS, spreads, strict=True)}
        curve(1 + _BLOCK_STEP * index, name, "CDS spread", points)
    singles(
        11, 1, "Both names", {"Valuation date": (TODAY, DATE), "Loss at default": (0.6, PERCENT)}
    )
    share = {"Share price": (50, MONEY), "Listed call: strike": (50, MONEY)}
    singles(11, 5, "The share", share | {"Years to expiry": (1, MONEY), "Call price": (6.4, MONEY)})
    firm = {"Equity": (30, MONEY), "Equity volatility": (0.55, PERCENT), "Debt": (90, MONEY)}
    singles(11, 9, "Example Dealer", firm | {"Years to its debt": (2, MONEY)})
    canvas.put(
        17, 1, "What the formulas take: overrides for each table of the Book", "label", bold=True
    )
    return cells


def _kept_empty(cell: Area) -> str:
    """A plain link to an empty cell gives 0, and so does an empty argument in Calc."""
    return f'IF(ISBLANK({cell}),"",{cell})'


class _Block:
    """Labels and live values, to pass as terms or overrides."""

    def __init__(self, canvas: Canvas, top: int, column: int, heading: str) -> None:
        self._canvas, self._column, self._top, self.row = canvas, column, top, top
        canvas.headings(top - 1, column, heading, None, None)

    @property
    def area(self) -> Area:
        return Area(self._top, self._column, self.row - 1, self._column + 2, fixed=True)

    def given(self, label: str, value: Any) -> None:
        self._canvas.put(self.row, self._column, label, "label")
        self._canvas.put(self.row, self._column + 1, value, "label", align="right")
        self.row += 1

    def copy(self, label: str, source: Area, number: str) -> None:
        self._canvas.put(self.row, self._column, label, "label")
        for down, cells in enumerate(self._canvas.read(source)):
            for across, value in enumerate(cells):
                text = f"={_kept_empty(Area.cell(source.top + down, source.left + across))}"
                own = number if across == len(cells) - 1 else "General"
                self._canvas.formula(
                    self.row, self._column + 1 + across, text, value, own, "result"
                )
            self.row += 1

    def call(self, label: str, name: str, *args: Any, number: str | list[str]) -> Area:
        self._canvas.put(self.row, self._column, label, "label")
        guarded = [
            Expression(_kept_empty(arg), self._canvas.read(arg))
            if isinstance(arg, Area) and arg.top == arg.bottom
            else arg
            for arg in args
        ]
        area = self._canvas.call(self.row, self._column + 1, name, *guarded, number=number)
        self.row = area.bottom + 1
        return area


def _implied_vol(canvas: Canvas, cells: dict[str, Area]) -> Area:
    """From the listed call, whose writer cannot default."""
    block = _Block(canvas, _BLOCK_TOP + 17, 1, "The listed call")
    block.given("formula", "VULN_CALL_DEFERRED")
    for label, source in (("spot", "Share price"), ("strike", "Listed call: strike")):
        block.copy(label, cells[source], MONEY)
    for label in ("expiry", "payment"):
        block.copy(label, cells["Years to expiry"], MONEY)
    block.given("hazard", 0)
    block.given("loss", 0)
    block.copy("rate_curve", cells["Zero curve"], PERCENT)
    result = _Block(canvas, _BLOCK_TOP + 17, 5, "Implied by its price")
    arguments = block.area, "vol", cells["Call price"]
    return result.call("Share volatility", "IMPLIED", *arguments, number=PERCENT)


def _credit(canvas: Canvas, cells: dict[str, Area], index: int) -> Area:
    name = list(_SPREADS)[index]
    block = _Block(canvas, _BLOCK_TOP, 1 + _BLOCK_STEP * index, name)
    block.copy("valuation_date", cells["Valuation date"], DATE)
    block.copy("loss", cells["Loss at default"], PERCENT)
    if not index:
        cells["Volatility"] = _implied_vol(canvas, cells)
        block.copy("spot", cells["Share price"], MONEY)
        block.copy("vol", cells["Volatility"], PERCENT)
    block.copy("rate_curve", cells["Zero curve"], PERCENT)
    quoted = cells[name], cells["Loss at default"], cells["Zero curve"]
    block.call("hazard_curve", "HAZARD_CURVE", *quoted, number=["General", _RATE])
    return block.area


def _dealer(canvas: Canvas, cells: dict[str, Area]) -> Area:
    block, zeros = _Block(canvas, _BLOCK_TOP, 9, "Example Dealer"), cells["Zero curve"]
    two_years = Area.cell(zeros.top + list(_ZEROS).index("2Y"), zeros.right)
    block.copy("valuation_date", cells["Valuation date"], DATE)
    block.copy("spot", cells["Share price"], MONEY)
    block.copy("vol", cells["Volatility"], PERCENT)
    block.copy("rate", two_years, PERCENT)
    block.copy("debt", cells["Debt"], MONEY)
    firm = [cells[name] for name in ("Equity", "Equity volatility", "Debt", "Years to its debt")]
    for measure, number in (("assets", MONEY), ("asset_vol", PERCENT)):
        block.call(measure, "FIRM_ASSETS", *firm, two_years, measure, number=number)
    return block.area


def _book() -> list[tuple[str, dict[str, str], list[dict[str, Any]]]]:
    credit = {"price": FIGURE, "credit_charge": FIGURE, "default_probability": PERCENT}
    note = {"formula": "RANGE_ACCRUAL", "start": TODAY, "lower": 42, "upper": 58, "coupon": 0.09}
    late = {"strike": 50, "maturity": date(2028, 1, 14), "payment": date(2028, 4, 14)}
    bank = [
        note | {"maturity": date(2027, 1, 15)},
        note | {"maturity": date(2031, 1, 15), "frequency": 4, "upper": None, "coupon": 0.07},
        {"formula": "VULN_CALL_DEFERRED"} | late,
        {"formula": "VULN_DIGITAL_PUT"} | late | {"cash": 10},
    ]
    bond = {"formula": "CALLABLE_BOND_FD", "maturity": date(2035, 6, 15), "coupon": 0.06}
    bond |= {"frequency": 2, "calls": "2029-06-15 @ 100", "market_price": 97.5}
    bond |= {"hazard_speed": 0.25, "hazard_mean": 0.03, "hazard_vol": 0.1}
    hull_white = {"rate_model": "hull_white", "rate_speed": 0.05, "rate_vol": 0.009}
    industrial = [
        bond | hull_white,
        bond | {"rate_model": "cir", "rate_speed": 0.3, "rate_vol": 0.08, "rate_mean": 0.04},
        bond | hull_white | {"calls": None, "maturity": date(2028, 6, 15), "market_price": 102.3},
    ]
    option = {"strike": 50, "expiry": date(2028, 1, 14), "correlation": 0.3, "deadweight": 0.25}
    dealer = [{"formula": f"VULN_{name}"} | option for name in ("CALL_VDB", "PUT_VDB", "CALL_FDB")]
    return [
        (
            "Issued or written by Example Bank",
            credit | dict.fromkeys(("delta", "vega", "cs01"), FIGURE),
            bank,
        ),
        (
            "Bonds of Example Industrial",
            credit | {"oas": _RATE, "duration": MONEY, "cs01": FIGURE},
            industrial,
        ),
        (
            "Written by Example Dealer",
            credit | dict.fromkeys(("delta", "vega", "asset_delta"), FIGURE),
            dealer,
        ),
    ]


def _table(
    canvas: Canvas,
    top: int,
    title: str,
    measures: dict[str, str],
    trades: list[dict[str, Any]],
    overrides: Expression,
) -> int:
    measures = measures | dict.fromkeys(("check", "unused"), "General")
    left, header = len(measures) + 2, top + 1
    labels = ["id", *dict.fromkeys(label for trade in trades for label in trade)]
    canvas.put(top, 1, title, "label", bold=True)
    canvas.headings(header, 1, *measures, align="right")
    canvas.headings(header, left, *labels, align="right")
    for row, trade in enumerate(trades, header + 1):
        for column, label in enumerate(labels, left):
            value = f"T-{row:02}" if label == "id" else trade.get(label)
            canvas.put(row, column, value, "input", PERCENT if label in _PERCENTS else "General")
    table = Area(header, left, header + len(trades), left + len(labels) - 1)
    asked = Area(header, 1, header, len(measures))
    canvas.call(
        header + 1, 1, "TERM_SHEET", table, asked, overrides, number=list(measures.values())
    )
    return table.bottom + 2
