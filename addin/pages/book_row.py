"""A term sheet as one more row of the workbook's table of trades."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from addin.cells.blocks import Entry
from addin.cells.grids import Grid, as_grid, is_blank, is_range
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.cells.quotes import Kept
from addin.cells.times import to_time
from addin.engine.batches import Trade
from addin.formulas.declaration import Formula
from addin.pages.page import HEADING, INPUT, NOTE, TITLE, Page, Patch
from addin.sheets.layout import TradeTable, find_trades
from addin.sheets.sheet_trade import SheetTrade
from addin.sheets.trades import read_trades
from addin.vocabulary.labels import label_for
from pricing import TermsError

BOOK = "Book"
_HEADER, _WIDTH, _MOST_COLUMNS = 3, 16, 60
_DATED_COLUMNS = {"observed", "paid", "date", "first", "last"}
# They check a draft, and are no part of a position.
_NOT_KEPT = {"examples", "reoffer"}
_CELL = replace(INPUT, right=False)


def is_book_sheet(name: str) -> bool:
    return name.strip().casefold() == BOOK.casefold()


def with_the_trade(source: SheetTrade, sheets: Mapping[str, Grid], notation: Notation) -> Page:
    """What to write on the sheet Book, which is made if `sheets` has none."""
    if not isinstance(source.trade, Trade):
        raise source.trade.exception()
    name = next(filter(is_book_sheet, sheets), None)
    grid = as_grid(sheets[name] if name else [[None]] * _HEADER + [[None, "id", "formula"]])
    tables = [layout for layout in find_trades(grid) if isinstance(layout, TradeTable)]
    if name and len(tables) != 1:
        raise TermsError(f"The sheet {name} needs one table of trades, with a column formula.")
    header = tables[0].header if name else _HEADER
    headings, formula = list(grid[header]), source.trade.formula
    while is_blank(headings[-1]):
        headings.pop()
    formulas = [key(str(heading)) for heading in headings].index("formula")
    row = 1 + max(n for n, line in enumerate(grid) if any(line[formulas : formulas + 1]))
    columns = {_meaning(formula, str(h)): n for n, h in enumerate(headings) if not is_blank(h)}
    page, cells = Page(name, [], is_new=False) if name else _new_book(), dict[int, Any]()
    given = {"id": source.name or f"Trade {row - header}", "formula": formula.name, "quantity": 1.0}
    given |= {"side": "buy"} if _meaning(formula, "side") in columns else {}
    for label, cell in [*given.items(), *_cells(source, formula, notation)]:
        if _meaning(formula, label) not in columns:
            columns[_meaning(formula, label)] = len(headings)
            page.patches.append(Patch(header, len(headings), [[label]], HEADING))
            headings.append(label)
        cells[columns[_meaning(formula, label)]] = cell
    page.patches += [Patch(row, column, [[cell]], _CELL) for column, cell in cells.items()]
    _require_same(source, [headings, [cells.get(n) for n in range(len(headings))]])
    return page


def _new_book() -> Page:
    page = Page(BOOK, [2, *[_WIDTH] * _MOST_COLUMNS], printed=(40, 10), is_landscape=True)
    page.patches += [
        Patch(0, 1, [["A book of trades"]], TITLE),
        Patch(1, 1, [["Type each quantity. For values and risk, choose Risk report here."]], NOTE),
        Patch(_HEADER, 1, [["id", "formula"]], HEADING),
    ]
    return page


def _meaning(formula: Formula, label: str) -> tuple[str, str]:
    name, _, unit = label.partition(" (")
    own = label_for(formula, name)
    return own.name if own else key(name), unit


def _cells(source: SheetTrade, formula: Formula, notation: Notation) -> Iterator[tuple[str, Any]]:
    for entry in source.entries:
        own = label_for(formula, entry.label)
        name, is_timed = own.name if own else entry.label, own and "date" in own.kind.description
        if is_range(entry.value):
            cell = "; ".join(_lines(entry, notation))
        elif is_timed and isinstance(entry.value, float):
            cell = _timed(entry.value, notation)
        else:
            cell = entry.value
        if not is_blank(cell) and name not in _NOT_KEPT and key(name) != "formula":
            yield name + f" ({entry.unit})" * bool(entry.unit), cell


def _timed(cell: float, notation: Notation) -> Any:
    """A date's serial would show as a bare number."""
    time = to_time("", cell, notation)
    return time if isinstance(time, float) else str(time)


def _lines(entry: Entry, notation: Notation) -> Iterator[str]:
    rows = [row for row in entry.value if not all(map(is_blank, row))]
    is_headed = rows and all(isinstance(cell, str) or cell is None for cell in rows[0])
    dated = [key(str(c)) in _DATED_COLUMNS for c in rows[0]] if is_headed else [True]
    for row in rows:
        cells = (
            _timed(cell, notation) if is_dated and isinstance(cell, float) else cell
            for cell, is_dated in zip_longest(row, dated[: len(row)])
        )
        texts = ("" if c is None else f"{c:.15g}" if isinstance(c, float) else c for c in cells)
        between = " | " if is_headed or len(row) > 2 else " @ "
        yield between.join(map(str, texts)).rstrip(between)


def _require_same(source: SheetTrade, table: Grid) -> None:
    assert source.read_with
    assert isinstance(source.trade, Trade)
    (again,) = read_trades(table, find_trades(table)[0], *source.read_with)
    if not isinstance(again.trade, Trade):
        raise TermsError(f"These terms do not fit a row of the book: {again.trade.message}")
    for name in source.trade.terms.keys() - {"quantity", *_NOT_KEPT}:
        if _as_read(again.trade, name) != _as_read(source.trade, name):
            raise TermsError(f"{name} would change in a row of the book; add this trade by hand")


def _as_read(trade: Trade, name: str) -> Any:
    """Quotes also keep the label that they stood under, which a book spells in its own way."""
    value = trade.terms[name]
    return value.as_text(name, trade.terms["valuation_date"]) if isinstance(value, Kept) else value
