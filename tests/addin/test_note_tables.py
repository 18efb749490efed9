"""A note's tables on term sheets, in a market and through the macros."""

import pandas as pd
import pytest

from addin import evaluate
from addin.cells.grids import as_grid
from addin.pages.products import DESK_PRODUCTS
from addin.pages.template import term_sheet_template
from tests.macros import cells_of, grid_of, page_of, tables
from tests.oracles import smiles
from tests.terms import refusal

NOTE = {"valuation_date": "2026-01-15", "start": "2026-01-15", "maturity": "2027-01-20"}
NOTE |= {"rate": 0.04, "hazard": 0.01, "loss": 0.6, "knock_in": "60%", "coupon_barrier": "70%"}
ASSETS = [["name", "initial_level", "spot", "vol"], ["AAA", 50, 48, 0.2], ["BBB", 4000, 4100, 0.3]]
DATES = [["observed", "paid", "coupon_amount", "autocall", "autocall_price"]]
DATES += [["2026-04-15", "2026-04-20", 0.02, None, None], [None, "2026-07-20", 0.02, 1, 101]]
DATES += [
    ["2026-10-15", "2026-10-20", 0.02, None, None],
    ["2027-01-15", "2027-01-20", 0.02, None, None],
]
MATRIX = [[None, "BBB", "CCC", "AAA"], ["BBB", 1], ["CCC", 0.1, 1], ["AAA", 0.6, 0.2, 1]]
TABLES = {"underlyings": ASSETS, "observations": DATES, "spot_correlation": 0.6}
SHEET = [["formula", "STRUCTURED_NOTE"], *map(list, NOTE.items())]


def price(**changes):
    return evaluate("STRUCTURED_NOTE", **NOTE | TABLES | changes)


def beside(label, rows):
    return [[None if number else label, *row] for number, row in enumerate(rows)]


def below(label, rows):
    return [[label, None], *rows]


def as_text(label, rows):
    return [[label, "; ".join(" | ".join(str(cell or "") for cell in row) for row in rows)]]


@pytest.mark.parametrize("laid_out", [beside, below, as_text])
def test_a_table_reads_the_same_however_it_stands(laid_out):
    rows = [
        *laid_out("Underlyings", ASSETS),
        *laid_out("Observations", DATES),
        ["Asset Correlation", 0.6],
    ]
    sheet = [SHEET[0], *rows, *SHEET[1:]]
    assert evaluate("TERM_SHEET", sheet, ["price", "unused"]) == [[price(), "none"]]
    assert evaluate("STRUCTURED_NOTE", **NOTE, options=rows) == price()


def test_other_forms_of_the_same_tables():
    percent = [
        ["Ticker", "Initial Level", "Spot", "Vol (%)"],
        ["AAA", "$50.00", "96%", 20],
        ["BBB", "4,000.00", 4100, 30],
    ]
    assert price(underlyings=percent) == price()
    assert (
        price(underlyings=pd.DataFrame(ASSETS[1:], columns=ASSETS[0]).set_index("name")) == price()
    )
    assert price(spot_correlation=MATRIX) == price()
    sheet = [*SHEET, *beside("underlyings", ASSETS), *beside("observations", DATES)]
    assert evaluate("TERM_SHEET", [*sheet, *beside("spot_correlation", MATRIX)]) == price()


def test_a_fault_in_a_table_on_a_sheet_is_named():
    rows = beside("Underlyings", [["name", "initial_level", "spot", "vole"], *ASSETS[1:]])
    assert "'vole'; did you mean vol?" in refusal(evaluate, "TERM_SHEET", [*SHEET, *rows])


def test_a_row_or_a_column_of_correlations_is_still_several_trades():
    assert price(spot_correlation=[[0.6], [0.2]]) == [[price()], [price(spot_correlation=0.2)]]


@pytest.mark.parametrize("spot", ["100%", 1])
def test_a_spot_of_100_percent_puts_each_at_its_initial_level(spot):
    at_start = [ASSETS[0], *([name, level, level, vol] for name, level, _, vol in ASSETS[1:])]
    without = [[name, level, vol] for name, level, _, vol in ASSETS]
    assert price(underlyings=without, spot=spot) == pytest.approx(price(underlyings=at_start))
    one = {"underlyings": None, "spot_correlation": None, "vol": 0.2, "initial_level": 4000}
    assert price(**one, spot=spot) == price(**one, spot=4000)


def test_each_row_takes_what_it_lacks_from_the_market():
    surface = smiles.surface(smiles.heston_call)
    quotes = {
        "aaa": {"spot": 48, "vol": 0.5, "vol_surface": surface},
        "BBB": {"spot": 1, "vol": 0.3, "skew": 0.04},
    }
    named = [["name", "initial_level", "spot"], ["AAA", 50, None], ["BBB", 4000, 4100]]
    sheet = [*SHEET, *beside("underlyings", named), *beside("observations", DATES)]
    market = {"underlyings": quotes, "spot_correlation": MATRIX}
    own = [[*ASSETS[0], "skew"], ["AAA", 50, 48, None, None], [*ASSETS[2], 0.04]]
    assert evaluate("TERM_SHEET", sheet, market=market) == price(
        underlyings=own, vol_surface=surface
    )
    del quotes["aaa"]
    assert "'AAA', which has no quotes" in refusal(evaluate, "TERM_SHEET", sheet, market=market)


def test_the_risk_report_names_each_underlying():
    sheet = [*SHEET, *beside("underlyings", ASSETS), *beside("observations", DATES)]
    cells = cells_of(page_of("risk", as_grid([*sheet, ["spot_correlation", 0.6]])))
    for name, delta, *_ in price(measure="greeks")[1:]:
        row, column = next(place for place, cell in cells.items() if cell == name)
        assert cells[row, column + 3] == pytest.approx(delta)


def test_the_simulation_macro_agrees_with_the_formula():
    terms = NOTE | dict(
        row for label in ("underlyings", "observations") for row in as_text(label, TABLES[label])
    )
    found = tables("monte-carlo", "STRUCTURED_NOTE", terms | {"spot_correlation": 0.6})
    (calls,) = (table for table in found if table.name == "When the note is called")
    assert [row[1] for row in calls.rows] == pytest.approx(
        [price(measure="call_probability")], abs=0.005
    )
    _, simulated, exact, low, high = found[-1].rows[-1]
    assert abs(simulated - exact) < 0.75 * (high - low)


@pytest.mark.parametrize(
    "product", [p for p in DESK_PRODUCTS if "dated" in p.formula.traits], ids=lambda p: p.name
)
def test_an_inserted_note_is_worth_about_par(product):
    sheet = grid_of(term_sheet_template(product.name, []), range(5, 14))
    ((price, unused),) = evaluate("TERM_SHEET", sheet, ["price_per_100", "unused"])
    assert (price, unused) == (pytest.approx(98, abs=2), "none")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["Issue Date", "2026-01-20"], None),
        (["Barrier Type", "European"], None),
        (["Payoff", "Phoenix"], None),
        (["Barrier Type", "American"], "knock_in_watch"),
        (["Type", "Phoenix with memory"], "memory=yes"),
        (["Knock-Out Level", "120%"], "knock-out"),
        (["Call Premium", "8%"], "autocall_premium"),
        (["Participation Rate", "150%"], "participation"),
        (["Basket", "Equally weighted"], "performance"),
        (["Valuation Date", "2027-01-15"], "final_date"),
    ],
)
def test_a_term_that_the_note_lacks_is_refused(row, words):
    sheet = [*SHEET, ["spot", 100], ["vol", 0.2], *beside("observations", DATES)]
    if words:
        assert words in refusal(evaluate, "TERM_SHEET", [*sheet, row])
    else:
        assert evaluate("TERM_SHEET", [*sheet, row]) == evaluate("TERM_SHEET", sheet)
