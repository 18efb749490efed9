"""Results that are tables of their own: `all`, and measures such as `cashflows`."""

from collections.abc import Container, Sequence
from typing import Any

from addin.cells.errors import VALUE, CellError, fitted
from addin.cells.grids import Cell
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.cells.times import to_cell
from addin.engine.account import NOTHING, terms_table
from addin.engine.batches import Trade, in_date_system, measure_trades, valuation
from addin.engine.effects import idle_inputs
from addin.engine.measures import ALL, CHECK, FAULTS, OK, TERMS, is_word
from addin.formulas import FORMULAS
from addin.formulas.positions import DESK_UNITS
from pricing import TermsError

_TABLES = {key(m.name) for formula in FORMULAS for m in formula.measures if m.columns} | {
    ALL,
    TERMS,
    FAULTS,
}


def is_table(measure: Cell) -> bool:
    return isinstance(measure, str) and key(measure) in _TABLES


def table(
    trades: Sequence[Trade | CellError],
    measure: str,
    notation: Notation,
    given: Container[str] = (),
) -> list[list[Any]]:
    if is_word(measure, ALL):
        return in_date_system(_all_measures(trades), notation)
    if len(trades) > 1:
        raise TermsError(f"measure is {measure}, a table for one trade; give single values")
    (trade,) = trades
    if is_word(measure, FAULTS):
        return faults_table(trade)
    if isinstance(trade, CellError):
        raise trade.exception()
    if is_word(measure, TERMS):
        sources = {name: name for name in trade.formula.inputs if name in given}
        idle = idle_inputs(trade.formula, {**trade.terms, "initial_level": None})
        return terms_table(*trade, sources, idle)
    declared = trade.formula.measures_by_key.get(key(measure))
    if declared is None:
        raise measure_trades(trades, [measure])[0][0].exception()
    rows = getattr(valuation(*trade), declared.name)
    if trade.terms.get("units") == "desk":
        scales = [DESK_UNITS.get(column) for column in declared.columns]
        rows = (
            [[x * s if s else x for x, s in zip(row, scales, strict=False)] for row in rows]
            if any(scales)
            else rows
        )
    cells = [
        [cell if isinstance(cell, str) else to_cell(cell, notation) for cell in row] for row in rows
    ]
    return [list(declared.columns), *cells] if declared.headed else cells


def faults_table(trade: Trade | CellError, found: Sequence[str] = ()) -> list[list[Any]]:
    """`found` has the faults of its reading. A trade that is read well may still not price."""
    (check,) = measure_trades([trade], [CHECK])[0]
    return [["fault"], *([fitted(fault)] for fault in found or [NOTHING if check == OK else check])]


def _all_measures(trades: Sequence[Trade | CellError]) -> list[list[Any]]:
    """Labels, then a column a trade. A measure that needs an input not given is left out."""
    (prices,) = measure_trades(trades, [None])
    priced = [p if isinstance(p, CellError) else t for t, p in zip(trades, prices, strict=True)]
    formulas = [trade.formula for trade in priced if isinstance(trade, Trade)]
    if not formulas:
        raise prices[0].exception()
    names = list(dict.fromkeys(m.name for f in formulas for m in f.measures if m.is_in_all))
    rows = []
    for name, column in zip(names, measure_trades(priced, names), strict=True):
        cells = [
            "" if cell == VALUE and isinstance(trade, Trade) else cell
            for trade, cell in zip(priced, column, strict=True)
        ]
        if any(cell != "" for cell in cells):
            rows.append([name, *cells])
    return rows
