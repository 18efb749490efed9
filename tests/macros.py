"""Small term sheets for each macro, and what every writer must show for them."""

import pytest

from addin.cells.notation import PLAIN
from addin.macros import macro_named
from addin.macros.running import macro_reading, run_macro, run_on_selection
from addin.sheets.layout import find_trades
from addin.sheets.trades import read_trades
from tests.terms import BOND, OPTION


def term_sheet(formula, terms, **more):
    rows = {"formula": formula, "Trade ID": "=1+1", **terms, **more}.items()
    return [[label, value] for label, value in rows]


SHEETS = {
    "hedge": term_sheet("VULN_PUT_VDB", OPTION, paths=200, steps=4, seed=7),
    "monte-carlo": term_sheet("VULN_CALL_FDB", OPTION, simulation_paths=2000),
    "grid": term_sheet("CALLABLE_BOND_FD", BOND, maturity=5, grid_date=1.25),
    "ladder": term_sheet("VULN_CALL_VDB", OPTION, ladder_input_2="vol", ladder_measure="delta"),
    "risk": term_sheet("VULN_PUT_VDB", OPTION, quantity=1000, Issuer="=2+2"),
}
OF_ONE_TRADE = [name for name in SHEETS if name != "risk"]


def page_of(name, rows=None, others=None):
    grid = rows or SHEETS[name]
    return run_on_selection(
        macro_named(name), grid, (0, 0, 0, 0), PLAIN, [], lambda done: None, others
    )


def cells_of(page):
    """By row and column, from 0."""
    return {
        (patch.top + down, patch.left + across): cell
        for patch in page.patches
        for down, row in enumerate(patch.rows)
        for across, cell in enumerate(row)
        if cell is not None
    }


def close_to(cells, rel):
    return {
        place: cell if isinstance(cell, str) else pytest.approx(cell, rel=rel, abs=rel)
        for place, cell in cells.items()
    }


def tables(name, formula, terms, **more):
    grid = term_sheet(formula, terms, **more)
    (trade,) = read_trades(grid, find_trades(grid)[0], PLAIN, macro_reading())
    shares = []
    report = run_macro(macro_named(name), trade, PLAIN, shares.append)
    assert shares == sorted(shares)
    assert 0 < shares[-1] <= 1 + 1e-12
    return report.tables


def record_of(page):
    """The three columns on its right."""
    return grid_of(page, range(len(page.widths) - 3, len(page.widths)))


def grid_of(page, columns):
    cells = cells_of(page)
    return [[cells.get((row, c)) for c in columns] for row in range(3, max(cells)[0] + 1)]
