"""TERM_SHEET: any formula, reached by labels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from addin.cells.blocks import entries_of
from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, as_grid, is_blank, with_index
from addin.cells.names import key, listed, suggestion
from addin.cells.notation import Notation
from addin.engine.account import terms_table, unused_text
from addin.engine.batches import Column, Trade, in_date_system, measure_trades, require_affordable
from addin.engine.measures import FAULTS, TERMS, UNUSED, is_word
from addin.engine.tables import faults_table, is_table, table
from addin.formulas import TERM_SHEET
from addin.formulas.declaration import Function
from addin.formulas.memory import kept_by_content
from addin.sheets.layout import Block, TradeTable, find_trades
from addin.sheets.market import read_market
from addin.sheets.sheet_trade import AS_WRITTEN, Reading, SheetTrade
from addin.sheets.trades import idle_overrides, read_trades
from addin.vocabulary.labels import is_schedule
from pricing import TermsError

# In rows, with an option chain among them.
_LONGEST_TERM_SHEET = 12_000
NO_TRADES = (
    "has no formula label; add a row such as formula, VULN_CALL_VDB to a term sheet, "
    "or a formula column to a table of trades"
)


def one_layout(
    function: Function, cells: Mapping[str, Any], notation: Notation, reading: Reading = AS_WRITTEN
) -> tuple[TradeTable | Block, list[SheetTrade], Notation]:
    """The trades in the `terms` of a call, with its `overrides` applied."""
    names = [parameter.name for parameter in function.arguments]
    for name in cells.keys() - names:
        raise TermsError(
            f"'{name}' is not an argument of {function.name}; {suggestion(name, names)}"
        )
    grid = as_grid(terms if hasattr(terms := cells.get("terms"), "columns") else with_index(terms))
    layouts = find_trades(grid)
    if not layouts:
        pass_on_error("terms", grid[0][0])
        raise TermsError(f"terms {NO_TRADES}")
    if len(layouts) > 1:
        raise TermsError(f"terms holds {len(layouts)} term sheets or tables; select one")
    notation = notation.learned_from(chain.from_iterable(grid))
    overrides = entries_of("overrides", cells.get("overrides"), is_schedule)
    market = _kept_market(cells.get("market"), notation)
    reading = replace(reading, overrides=overrides, market=market)
    trades = read_trades(grid, layouts[0], notation, reading)
    # One of another formula is only listed: a row of a table often serves several formulas.
    formulas = {trade.formula for trade in trades} if overrides else set()
    idle = [
        entry
        for entry in idle_overrides(trades, reading)
        if any(formula and key(entry.label) in formula.labels for formula in formulas)
    ]
    if idle and not any(trade.effective for trade in trades):
        raise TermsError(
            f"overrides has {listed(entry.label for entry in idle)}, which cannot move the price "
            "of any trade here; override an input that the trade is priced from"
        )
    if not trades:
        raise TermsError("terms has a header but no trade below it; select the trades too")
    return layouts[0], trades, notation


# Each cell of a sheet's results sends all its terms and its whole market again.
_kept_market = kept_by_content(read_market, 4)
_kept_layout = kept_by_content(partial(one_layout, TERM_SHEET), 16, lambda read: len(read[1]) == 1)


def beside_their_trades(
    table: TradeTable, trades: Sequence[SheetTrade], rows: list[Column]
) -> list[Column]:
    """The table's rows that hold no trade get empty results."""
    by_row = {trade.row: result for trade, result in zip(trades, rows, strict=True)}
    return [
        by_row.get(row, [""] * len(rows[0])) for row in range(table.rows.start, max(by_row) + 1)
    ]


def call_term_sheet(cells: Mapping[str, Any], measures: Grid, notation: Notation) -> list[Column]:
    """A term sheet gives the shape of `measures`; a table, a row for each of its own."""
    terms = cells.get("terms")
    is_a_book = not isinstance(terms, list | tuple) or len(terms) > _LONGEST_TERM_SHEET
    read = partial(one_layout, TERM_SHEET) if is_a_book else _kept_layout
    layout, trades, notation = read(dict(cells), notation)
    require_affordable([trade.trade for trade in trades])
    asked = list(chain.from_iterable(measures))
    only = asked[0] if len(trades) > 1 or not is_blank(asked[0]) else trades[0].measure
    if len(asked) == 1 and is_table(only):
        first = trades[0]
        if is_word(only, TERMS) and len(trades) == 1 and isinstance(first.trade, Trade):
            return terms_table(*first.trade, first.sources, first.idle, first.others)
        if is_word(only, FAULTS) and len(trades) == 1:
            return faults_table(first.trade, first.faults)
        return table([trade.trade for trade in trades], only, notation)
    results = in_date_system(measure_sheet_trades(trades, asked), notation)
    if isinstance(layout, Block):
        width = len(measures[0])
        return [results[0][start : start + width] for start in range(0, len(asked), width)]
    rows = beside_their_trades(layout, trades, results)
    # A book's range has room to grow, and an array formula would show #N/A beside that.
    spare = 0 if is_blank(cells.get("market")) else len(layout.rows) - len(rows)
    return rows + [[""] * len(asked)] * spare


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
        for place in (place for place, measure in enumerate(asked) if is_word(measure, UNUSED)):
            for index in (index for index in indices if isinstance(trades[index].trade, Trade)):
                rows[index][place] = unused_text(trades[index].unused)
    return rows
