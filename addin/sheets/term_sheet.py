"""TERM_SHEET: any formula, reached by labels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from addin.cells.blocks import entries_of
from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, as_grid, is_blank
from addin.cells.names import suggestion
from addin.cells.notation import Notation
from addin.engine.batches import Column, measure_trades
from addin.engine.tables import is_table, table
from addin.sheets import vocabulary
from addin.sheets.layout import Block, find_trades
from addin.sheets.trades import SheetTrade, read_trades
from pricing import TermsError

NO_TRADES = (
    "has no formula label; add a row such as formula, VULN_CALL_VDB to a term sheet, "
    "or a formula column to a table of trades"
)


def call_term_sheet(cells: Mapping[str, Any], measures: Grid, notation: Notation) -> list[Column]:
    """A term sheet gives the shape of `measures`; a table, a row for each of its own."""
    for name in cells.keys() - {"terms", "overrides"}:
        hint = suggestion(name, ("terms", "measure", "overrides"))
        raise TermsError(f"'{name}' is not an argument of TERM_SHEET; {hint}")
    grid = as_grid(cells.get("terms"))
    layouts = find_trades(grid)
    if not layouts:
        pass_on_error("terms", grid[0][0])
        raise TermsError(f"terms {NO_TRADES}")
    if len(layouts) > 1:
        raise TermsError(f"terms holds {len(layouts)} term sheets or tables; select one")
    (layout,) = layouts
    notation = notation.learned_from(chain.from_iterable(grid))
    overrides = entries_of("overrides", cells.get("overrides"), vocabulary.is_schedule)
    trades = read_trades(grid, layout, notation, overrides)
    if not trades:
        raise TermsError("terms has a header but no trade below it; select the trades too")

    asked = list(chain.from_iterable(measures))
    only = asked[0] if len(trades) > 1 or not is_blank(asked[0]) else trades[0].measure
    if len(asked) == 1 and is_table(only):
        return table([trade.trade for trade in trades], only, notation)
    results = measure_sheet_trades(trades, asked)
    if isinstance(layout, Block):
        width = len(measures[0])
        return [results[0][start : start + width] for start in range(0, len(asked), width)]
    by_row = {trade.row: result for trade, result in zip(trades, results, strict=True)}
    # Rows without a trade stay empty, so that each result stands beside its own trade.
    return [by_row.get(row, [""] * len(asked)) for row in range(layout.rows.start, max(by_row) + 1)]


def measure_sheet_trades(trades: Sequence[SheetTrade], measures: Sequence[Cell]) -> list[Column]:
    """A row of results a trade. An empty measure is the trade's own, or else its default."""
    groups: dict[Cell, list[int]] = defaultdict(list)
    for index, trade in enumerate(trades):
        groups[trade.measure].append(index)
    rows: list[Column] = [[] for _ in trades]
    for own, indices in groups.items():
        asked = [own if is_blank(measure) else measure for measure in measures]
        columns = measure_trades([trades[index].trade for index in indices], asked)
        for index, row in zip(indices, zip(*columns, strict=True), strict=True):
            rows[index] = list(row)
    return rows
