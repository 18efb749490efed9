"""A table of mixed trades, priced by one array formula."""

from datetime import date
from typing import Any

from workbooks.canvas import MONEY, PERCENT, Area, Canvas
from workbooks.term_sheet_page import NOTE

_PERCENTS = {"rate", "vol", "asset_vol", "deadweight", "coupon", "hazard", "loss"}
_PERCENTS |= {"rate_mean", "rate_vol", "hazard_mean", "hazard_vol"}
_MEASURES = {"price": "0.000", "credit_charge": "0.000", "default_probability": PERCENT}
_MEASURES |= dict.fromkeys(("check", "unused"), "General")
_HEADER, _FIRST_INPUT = 3, 7


def _trades(today: date) -> list[dict[str, Any]]:
    option = {"maturity": date(2027, 1, 15), "rate": 0.035, "spot": 50, "vol": 0.3, "strike": 50}
    option |= {
        "assets": 110,
        "debt": 100,
        "asset_vol": 0.1,
        "correlation": 0.25,
        "deadweight": 0.25,
    }
    note = {"maturity": date(2026, 7, 16), "rate": 0.035, "spot": 137, "vol": 0.25, "start": today}
    note |= {"lower": 123.3, "upper": 150.7, "coupon": 0.07, "hazard": 0.02, "loss": 0.6}
    bond = {"maturity": date(2033, 3, 1), "rate": 0.035, "coupon": 0.0575, "hazard": 0.02}
    bond |= {"loss": 0.6, "frequency": 2, "rate_speed": 0.3, "rate_mean": 0.045, "rate_vol": 0.08}
    bond |= {"hazard_speed": 0.25, "hazard_mean": 0.025, "hazard_vol": 0.1}
    trades = [
        ("VULN_CALL_VDB", option),
        ("VULN_PUT_VDB", option),
        ("VULN_CALL_FDB", option),
        ("VULN_PUT_FDB", option | {"strike": 45}),
        ("RANGE_ACCRUAL", note),
        ("RANGE_ACCRUAL", note | {"upper": None, "coupon": 0.055}),
        ("CALLABLE_BOND_FD", bond | {"calls": "2028-03-01 @ 101; 2029-03-01 @ 100"}),
        ("CALLABLE_BOND_FD", bond),
    ]
    return [
        {"id": f"T-{number:02}", "formula": name, "valuation_date": today, **terms}
        for number, (name, terms) in enumerate(trades, 1)
    ]


def build(book: Any, today: date) -> None:
    trades = _trades(today)
    labels = list(dict.fromkeys(label for trade in trades for label in trade))
    special = {"formula": 19, "calls": 35, "maturity": 11, "start": 11}
    widths = [special.get(label, max(len(label) + 2, 8)) for label in labels]
    canvas = Canvas(book, "Trades", "A book of mixed trades", NOTE, [10, 14, 19, 8, 8, 2, *widths])
    canvas.headings(_HEADER, _FIRST_INPUT, *labels, align="right")
    for row, trade in enumerate(trades, _HEADER + 1):
        for column, label in enumerate(labels, _FIRST_INPUT):
            number = PERCENT if label in _PERCENTS else "0" if label == "frequency" else MONEY
            canvas.put(row, column, trade.get(label), "input", number)
    canvas.headings(_HEADER, 1, *_MEASURES, align="right")
    table = Area(_HEADER, _FIRST_INPUT, _HEADER + len(trades), _FIRST_INPUT + len(labels) - 1)
    measures = Area(_HEADER, 1, _HEADER, len(_MEASURES))
    canvas.call(_HEADER + 1, 1, "TERM_SHEET", table, measures, number=list(_MEASURES.values()))
    canvas.sheet.freeze_panes(_HEADER + 1, _FIRST_INPUT + 2)
