"""The sheets that the macros and Insert term sheet lay out, whatever writes them."""

import marshal
from dataclasses import asdict
from pathlib import Path

import pytest

from addin import evaluate
from addin.cells.notation import PLAIN
from addin.hosts.files.book import open_book
from addin.macros.record import terms_record
from addin.pages.chart import ROWS, WIDTH
from addin.pages.page import NAVY
from addin.pages.products import DESK_PRODUCTS, MODELS
from addin.pages.report import Report, headline
from addin.pages.report_page import report_page
from addin.pages.template import term_sheet_template
from addin.sheets.layout import find_trades
from addin.sheets.trades import read_trades
from tests.macros import SHEETS, cells_of, grid_of, page_of, record_of, term_sheet
from tests.sheets import BOND, changed
from tests.terms import OPTION

WORKBOOKS = Path(__file__).parents[2] / "workbooks"
TREASURY = [
    ["Par Yields", "Date", "6 Mo", "2 Yr", "10 Yr"],
    [None, "03/28/2011", 0.18, 0.81, 3.47],
    [None, "03/29/2011", 0.17, 0.85, 3.5],
]
IN_POINTS = [["CDS Spreads (bp)", "1Y", 40], [None, "5Y", 95]]


def trade_in(grid):
    width = max(map(len, grid))
    grid = [[*row, *[None] * (width - len(row))] for row in grid]
    return read_trades(grid, find_trades(grid)[0], PLAIN)[0]


def sources():
    for name in ("notes", "desk", "term_sheets"):
        yield from open_book(WORKBOOKS / f"{name}.xlsx").trades()
    for product in (*DESK_PRODUCTS, *MODELS):
        yield trade_in(grid_of(term_sheet_template(product.name, []), range(5, 14)))
    credit = "rate, spread, hazard, hazard_speed, hazard_mean, hazard_vol, loss"
    yield trade_in(changed(BOND, *TREASURY, *IN_POINTS, ["loss", 0.6], without=credit))


def test_the_record_of_any_trade_is_plain_and_reads_back_as_that_trade():
    for source in sources():
        formula, terms = source.trade
        record = {"Terms": terms_record(source, source.trade, (), ())}
        page = report_page(Report("", "", [headline("", {"": 0.0})], record=record), [], PLAIN)
        marshal.dumps(asdict(page))  # as on its way to Calc
        expected = getattr(formula.value(terms), formula.measures[0].name)
        again = evaluate("TERM_SHEET", record_of(page), formula.measures[0].name)
        assert again == pytest.approx(expected, rel=1e-10), source.name or formula.name


def test_a_heat_map_marks_the_cell_of_today():
    page = page_of("grid", changed(SHEETS["grid"], ["rate", 0.061], without="rate"))
    (mark,) = (p for p in page.patches if p.style.fill == NAVY and p.number_format != "General")
    cells = cells_of(page)
    top = next(patch for patch in page.patches if patch.fills).top
    assert (cells[mark.top, 1], cells[top - 1, mark.left]) == (pytest.approx(0.06), "2%")


def test_the_two_bounds_of_an_error_band_share_a_colour():
    (chart,) = page_of("monte-carlo").charts
    simulated, formula, below, above = chart.colours
    assert below == above
    assert len({simulated, formula, below}) == 3


def test_no_page_break_or_edge_of_the_print_cuts_a_chart():
    header, row = zip(*term_sheet("VULN_PUT_VDB", OPTION, Issuer="A"), strict=True)
    book = [[*header, "Currency"], *([*row, name] for name in ("USD", "EUR", "GBP", "JPY", "CHF"))]
    for page in (*map(page_of, SHEETS), page_of("risk", book)):
        for chart in page.charts:
            top, left = chart.corner
            assert not [row for row in page.breaks if top < row < top + ROWS]
            assert top + ROWS - 1 <= page.printed[0]
            # A character is at least 5.25 points wide.
            assert chart.offset + WIDTH <= 5.25 * sum(page.widths[left : page.printed[1] + 1])
    assert page.breaks
