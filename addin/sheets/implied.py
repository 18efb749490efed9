"""IMPLIED: any one input of a term sheet, or of each trade in a table."""

import re
from collections.abc import Mapping
from itertools import chain
from typing import Any

from addin.cells.blocks import Entry
from addin.cells.errors import CellError, pass_on_error
from addin.cells.grids import Cell, Grid, as_grid, is_blank, quoted
from addin.cells.names import key, suggestion
from addin.cells.notation import Notation
from addin.cells.numbers import to_number, to_price
from addin.engine.batches import Column, Trade, most_trades
from addin.engine.implied import implied
from addin.engine.measures import CHECK, OK, is_word
from addin.formulas import IMPLIED
from addin.sheets.layout import Block
from addin.sheets.sheet_trade import Reading, SheetTrade
from addin.sheets.term_sheet import beside_their_trades, one_layout
from addin.vocabulary.labels import label_for
from pricing import OutOfRangeError, PricingError, TermsError

MOST_SOLVES, _PRICES_PER_SOLVE = 1000, 25
_BOUNDS = "search_from", "search_to"
_BOUND_KEYS = frozenset(map(key, _BOUNDS))


def call_implied(cells: Mapping[str, Any], measures: Grid, notation: Notation) -> list[Column]:
    """A term sheet gives the shape of `target`; a table, a row for each of its own."""
    unknown, *others = chain.from_iterable(as_grid(cells.get("unknown")))
    pass_on_error("unknown", unknown)
    if others or not isinstance(unknown, str) or is_blank(unknown):
        raise TermsError("unknown is missing; name the one input to solve for, such as vol")
    asked = [m for m in chain.from_iterable(measures) if not is_word(m, CHECK)]
    checking = len(asked) < sum(map(len, measures))
    if len(asked) > 1:
        raise TermsError("measure has several names; give the one that target is for")
    reading = Reading(aside=lambda _, label: key(label) in _BOUND_KEYS, unknown=unknown)
    layout, trades, notation = one_layout(IMPLIED, cells, notation, reading)
    targets = as_grid(cells.get("target"))
    flat = list(chain.from_iterable(targets))
    read = [trade.trade for trade in trades if isinstance(trade.trade, Trade)]
    most = min([MOST_SOLVES, *(max(most_trades(*trade) // _PRICES_PER_SOLVE, 1) for trade in read)])
    if max(len(flat), len(trades)) > most:
        raise OutOfRangeError(f"IMPLIED solves {most:,} such trades in one call; select fewer")

    def solved(trade: SheetTrade, target: Cell) -> Any:
        try:
            result = _solve(trade, unknown, target, asked, cells, notation)
        except PricingError as error:
            return CellError.of(error).message if checking else CellError.of(error)
        return OK if checking else result

    if isinstance(layout, Block) or len(trades) == 1:
        return [[solved(trades[0], target) for target in row] for row in targets]
    offsets = [trade.row - layout.rows.start for trade in trades]
    if len(flat) > 1 and not offsets[-1] < len(flat) <= len(layout.rows):
        raise TermsError(
            f"target has {len(flat)} cells but the table has {offsets[-1] + 1} rows; "
            "give one target, or one for each row"
        )
    results = [[solved(t, flat[i % len(flat)])] for t, i in zip(trades, offsets, strict=True)]
    return beside_their_trades(layout, trades, results)


def _solve(
    source: SheetTrade,
    unknown: str,
    target: Cell,
    asked: list[Cell],
    cells: Mapping[str, Any],
    notation: Notation,
) -> float:
    trade = source.trade
    if not isinstance(trade, Trade):
        raise trade.exception()
    label = label_for(trade.formula, unknown)
    if label is None:
        hint = suggestion(unknown, trade.formula.inputs)
        raise TermsError(f"unknown is {quoted(unknown)}, no input of {trade.formula.name}; {hint}")
    if is_blank(target):
        raise TermsError("target is missing or empty; give the figure to match, such as a price")
    entries = [Entry(name, as_grid(cells.get(name))[0][0]) for name in _BOUNDS] + source.aside
    low, high = (
        next(
            (
                to_number(name, entry.value, notation)
                for entry in entries
                if key(entry.label) == key(name) and not is_blank(entry.value)
            ),
            None,
        )
        for name in _BOUNDS
    )
    measure = asked[0] if asked and not is_blank(asked[0]) else source.measure
    is_price = "bond" in trade.formula.traits and "price" in str(measure or "price").lower()
    goal = (to_price if is_price else to_number)("target", target, notation)
    if is_price and isinstance(target, str) and re.search(r"\d[-':]\d|%", target):
        goal *= trade.terms["face"] / 100
    return implied(trade, label, float(goal), measure, (low, high))
