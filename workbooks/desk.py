"""desk.xlsx: one table of positions, one sheet of quotes, and scenarios for the risk macro."""

from dataclasses import replace
from datetime import date
from typing import Any

from workbooks import desk_market
from workbooks.canvas import FIGURE, MESSAGE, MONEY, PERCENT, Area, Canvas
from workbooks.term_sheets import TODAY

_HEADER, _ROWS, _SPARE_COLUMNS = 6, 200, 30
_MEASURES = {"price": FIGURE, "position_value": MONEY}
_MEASURES |= dict.fromkeys(("check", "unused", "caveats"), MESSAGE)
_FIRST_INPUT = len(_MEASURES) + 2
_NUMBERS = dict.fromkeys(("coupon", "upper", "float_spread"), PERCENT) | {"quantity": "#,##0"}
_WIDTHS = {"formula": 23, "issuer": 19, "underlying": 14, "calls": 17, "coupons": 19}
_WIDTHS |= {"underlyings": 56}


def _trades() -> list[dict[str, Any]]:
    bond = {"formula": "CALLABLE_BOND_FD", "issuer": "Example Industrial", "frequency": 2}
    note = {"formula": "RANGE_ACCRUAL", "issuer": "Example Bank", "start": TODAY, "frequency": 4}
    note |= {"maturity": date(2031, 1, 16), "calls": "2027-01-16 @ 100", "quantity": 20_000}
    share = {"underlying": "Example Share", "strike": 50, "maturity": date(2028, 1, 14)}
    late = share | {"issuer": "Example Bank", "payment": date(2028, 4, 14)}
    option = share | {"issuer": "Example Dealer", "correlation": 0.3}
    ten_years = {"maturity": date(2035, 6, 15), "calls": "2029-06-15 @ 100"}
    return [
        bond | ten_years | {"quantity": 50_000, "coupon": 0.06},
        bond | ten_years | {"quantity": 20_000, "coupon": 0.055, "coupons": "2030-06-15 @ 6.5%"},
        bond
        | {"quantity": 30_000, "issuer": "Example Bank", "maturity": date(2046, 3, 1)}
        | {"coupon": 0.056, "calls": "2031-03-01 @ 100", "market_price": 96.5},
        bond
        | {"quantity": 15_000, "side": "sell", "issuer": "Example Utility", "currency": "EUR"}
        | {"maturity": date(2033, 9, 20), "coupon": 0.035, "frequency": 1},
        note
        | {"underlying": "Example Share", "lower": "75%", "coupon": 0.08, "knock_in": "60%"}
        | {"initial_level": 50},
        note | {"formula": "RATE_RANGE_ACCRUAL", "index": "10Y", "upper": 0.055, "coupon": 0.07},
        {"formula": "VULN_CALL_DEFERRED", "quantity": 10_000} | late,
        {"formula": "VULN_DIGITAL_PUT", "quantity": 50_000} | late,
        {"formula": "VULN_CALL_VDB", "quantity": 25_000} | option,
        {"formula": "VULN_PUT_VDB", "quantity": 25_000} | option,
        {"formula": "VULN_CALL_FDB", "quantity": 5_000} | option | {"strike": 60},
        {"formula": "STRUCTURED_NOTE", "issuer": "Example Bank", "quantity": 10_000, "start": TODAY}
        | {"maturity": date(2029, 1, 16), "frequency": 4, "coupon": 0.1, "knock_in": "60%"}
        | {"underlyings": "name | initial_level; Example Share | 50; Example Index | 6900"}
        | {"coupon_barrier": "70%", "memory": "yes", "autocall": "100%"},
    ]


def build(book: Any) -> None:
    usual = {"formula": None, "side": "buy", "quantity": None, "currency": "USD"}
    trades = [{"id": f"T-{n:02}", **usual, **trade} for n, trade in enumerate(_trades(), 1)]
    labels = list(dict.fromkeys(label for trade in trades for label in trade))
    widths = [_WIDTHS.get(label, max(len(label) + 4, 11)) for label in labels]
    note = (
        f"Illustrative trades, priced from the Market sheet. Add columns, and rows down to row "
        f"{_HEADER + _ROWS + 1}. For the risk, choose Risk report on the xlcredit menu."
    )
    canvas = Canvas(book, "Book", "A mixed book", note, [11, 16, 8, 12, 30, 2, *widths])
    market = desk_market.build(book)
    for column, (name, number) in enumerate(_MEASURES.items(), 1):
        canvas.headings(_HEADER, column, name, align="left" if number == MESSAGE else "right")
    canvas.headings(_HEADER, _FIRST_INPUT, *labels, align="left")
    for row, trade in enumerate(trades, _HEADER + 1):
        for column, label in enumerate(labels, _FIRST_INPUT):
            canvas.put(
                row, column, trade.get(label), "input", _NUMBERS.get(label, "General"), align="left"
            )
    last = _FIRST_INPUT + len(labels) - 1
    table = Area(_HEADER, _FIRST_INPUT, _HEADER + _ROWS, last + _SPARE_COLUMNS, fixed=True)
    measures = Area(_HEADER, 1, _HEADER, len(_MEASURES))
    formats = list(_MEASURES.values())
    results = canvas.call(
        _HEADER + 1, 1, "TERM_SHEET", table, measures, None, market, number=formats
    )
    currencies = replace(table, top=_HEADER + 1, left=table.left + labels.index("currency"))
    _totals(canvas, replace(currencies, right=currencies.left), replace(results, left=2, right=2))
    canvas.sheet.autofilter(table.top, table.left, table.bottom, last)
    _warn_beyond(canvas, table)
    canvas.sheet.freeze_panes(_HEADER + 1, _FIRST_INPUT + 1)


def _warn_beyond(canvas: Canvas, table: Area) -> None:
    """The risk macro reads the whole sheet, and would then disagree with the results."""
    whole = replace(table, bottom=table.bottom + 5000, right=table.right + 100)
    warning = "A trade or a column lies beyond the range that the results read; widen it."
    test = f'=IF(COUNTA({whole})>COUNTA({table}),"{warning}","")'
    canvas.sheet.write_formula(3, 3, test, canvas.format("warning"), "")


def _totals(canvas: Canvas, currencies: Area, values: Area) -> None:
    """A trade with an error makes its currency's total one too."""
    pairs = list(zip(canvas.read(currencies), canvas.read(values), strict=True))
    for row, currency in enumerate(("USD", "EUR"), 3):
        canvas.put(row, 1, f"All {currency}", "label", bold=True)
        total = sum(value for (own,), (value,) in pairs if own == currency)
        canvas.formula(
            row, 2, f'=SUMIF({currencies},"{currency}",{values})', total, MONEY, "result"
        )
