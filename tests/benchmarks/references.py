"""Every note of the tests' references, and real notes: the price, and all of an inserted sheet."""

import json
from functools import partial
from pathlib import Path
from statistics import median

from addin import evaluate
from addin.cells.grids import as_grid
from addin.formulas import function_named
from addin.pages.terms_page import overrides_for
from addin.pages.wording import desk_results
from tests.benchmarks.yardsticks import YARDSTICKS, seconds

NOTES = "STRUCTURED_NOTE", "RANGE_ACCRUAL", "RATE_RANGE_ACCRUAL"
MARKET = {"spot": "100%", "vol": 0.25, "dividend": 0.015, "rate": 0.04, "hazard": 0.01, "loss": 0.6}


def _rows(name):
    lines = (Path(__file__).parents[1] / f"data/{name}.jsonl").read_text().splitlines()
    return [row for row in map(json.loads, lines) if row["formula"] in NOTES]


def notes():
    """Each as its name, its formula and its terms."""
    for row in (*_rows("notes"), *_rows("issued")):
        yield row["source"], row["formula"], row["args"] | {"measure": None}
    for row in _rows("real_notes"):
        terms = row["args"] | MARKET | {"valuation_date": row["args"]["start"]}
        terms |= {"spot_correlation": 0.6} if len(terms["underlyings"]) > 2 else {}
        yield row["source"], row["formula"], terms
        yield f"With a skew: {row['source']}", row["formula"], terms | {"skew": 0.06}


def sheet(name, terms):
    """Each cell of the results, as a spreadsheet asks for them."""
    formula, rows = function_named(name), [["formula", name]]
    for label, value in ({"face": 1e6} | terms).items():
        table = as_grid(value) if value is not None else []
        rows += [[None if n else label, *cells] for n, cells in enumerate(table)]
    rows = [row + [None] * (max(map(len, rows)) - len(row)) for row in rows]
    count = len(terms.get("underlyings", "")) - 1
    count = max(count, sum(f"spot{suffix}" in terms for suffix in ("", "_2", "_3")))
    given = {*terms, *["coupon"] * ("coupon_amount" in terms.get("observations", [()])[0])}
    results = desk_results(formula, given, "ABCDEFGHIJ"[:count])
    cells = [(word, None) for word in ("check", "unused", "caveats")]
    cells += [(result.measure, overrides_for(formula, result)) for result in results]
    return [partial(_cell, rows, *cell) for cell in cells]


def _cell(rows, measure, overrides, market=None):
    return evaluate("TERM_SHEET", rows, [[measure, measure]], overrides, market)[0][0]


def references():
    prices, sheets = [], []
    for source, name, terms in notes():
        unit, cells = YARDSTICKS["B"](), sheet(name, terms)
        price = seconds(partial(evaluate, name, **terms), 3)
        whole = seconds(lambda cells=cells: [cell() for cell in cells], 1)
        prices.append(price / unit)
        sheets.append(whole / unit)
        print(f"{price / unit:.3f} B, its sheet {whole / unit:.2f} B: {source}", flush=True)
    print(
        f"A price: median {median(prices):.3f} B (at most 0.067), slowest {max(prices):.2f} B (2)"
    )
    ratios = [whole / price for whole, price in zip(sheets, prices, strict=True)]
    print(f"A sheet: median {median(sheets):.2f} B, slowest {max(sheets):.1f} B")
    print(f"A sheet over its price: median {median(ratios):.1f} (at most 4)")
