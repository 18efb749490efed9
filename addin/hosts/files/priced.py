"""Price every term sheet and trade table of a file."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from sys import intern
from typing import NamedTuple

from addin.book.prices import measure_names, priced_trades
from addin.cells.errors import CellError
from addin.cells.grids import Cell
from addin.engine.account import NOTHING, unused_text
from addin.engine.batches import Trade
from addin.engine.measures import ALL, CAVEATS, is_word
from addin.formulas import FORMULAS
from addin.formulas.caveats import may_have_caveats
from addin.formulas.declaration import Formula
from addin.hosts.files.book import BookFile
from addin.hosts.files.sheet import Sheet
from addin.sheets.layout import Block, TradeTable
from addin.sheets.sheet_trade import SheetTrade
from addin.sheets.trades import formulas_and_measures
from pricing.interface import Progress

# A note's caveats take several solves, which a long file should not wait for unasked.
_MOST_WITH_CAVEATS = 2000


class PricedTrade(NamedTuple):
    row: int
    name: str
    formula: str
    unused: str
    caveats: str
    # One for each measure: None where it does not apply, or could not be worked out.
    results: list[Cell]
    error: str
    # As it was read. A long table would not fit in memory so, and its rows serve instead.
    source: SheetTrade | None


@dataclass(frozen=True)
class Priced:
    """One term sheet or one table."""

    sheet: Sheet
    layout: TradeTable | Block
    trades: list[PricedTrade]


@dataclass(frozen=True)
class PricedFile:
    measures: list[str]
    parts: list[Priced]
    book: BookFile
    # How many of the measures were asked for. The others are shown only where a trade has them.
    asked: int

    @property
    def trades(self) -> list[PricedTrade]:
        return [trade for part in self.parts for trade in part.trades]


def price_book(
    book: BookFile,
    measures: Sequence[str],
    progress: Progress,
    executor: Executor | None = None,
    *,
    keeps_tables: bool = False,
    adds_usual: bool = False,
) -> PricedFile:
    """With `keeps_tables`, the trades of tables are kept as they were read.

    With `adds_usual`, each trade also gets those of its product's usual measures that it has.
    """
    formulas, own, count = set[Formula | None](), list[Cell](), book.most_trades
    for sheet, layout in book.parts:
        found = formulas_and_measures(sheet.rows, layout, book.reading)
        formulas, own = formulas | found[0], own + found[1]
    names = measure_names(measures, formulas, own, "--measures")
    lenient = any(is_word(measure, ALL) for measure in measures)
    asked = len(names)
    if adds_usual:
        usual = (name for f in FORMULAS if f in formulas for name in f.usual_measures)
        names = list(dict.fromkeys([*names, *usual]))
    parts = [Priced(sheet, layout, []) for sheet, layout in book.parts]
    has_caveats = count <= _MOST_WITH_CAVEATS or CAVEATS in names
    for source, results, error in priced_trades(
        book.trades(),
        [*names, CAVEATS] if has_caveats else names,
        0 if lenient else asked,
        executor,
        lambda done: progress(done / count),
    ):
        read, part = source.trade, parts[source.part]
        formula = read.formula.name if isinstance(read, Trade) else str(source.formula_cell or "")
        unused = intern(unused_text(source.unused)) if isinstance(read, Trade) else ""
        kept = source if keeps_tables or isinstance(part.layout, Block) else None
        error = error and with_place(error, source.places)
        part.trades.append(
            PricedTrade(
                source.row,
                source.name,
                formula,
                unused,
                intern(results[-1] or "") if has_caveats else _unchecked(read),
                results[: len(names)],
                error,
                kept,
            )
        )
    return PricedFile(names, [part for part in parts if part.trades], book, asked)


def _unchecked(trade: Trade | CellError) -> str:
    if not isinstance(trade, Trade):
        return ""
    return "not worked out; ask for the measure caveats" if may_have_caveats(*trade) else NOTHING


def with_place(message: str, places: dict[str, str]) -> str:
    """A message starts with the name of the input at fault, or names the schedule soon after."""
    for name, place in places.items():
        if message.startswith(f"{name} "):
            return f"{message} (cell {place})"
    for name, place in places.items():
        if f" in {name} " in message[:60]:
            return f"{message} (from cell {place})"
    return message
