"""The trades of a file, its market, and the terms that the command line sets."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from addin.cells.blocks import Entry
from addin.cells.grids import Grid
from addin.cells.names import key, suggestion
from addin.engine.batches import Trade
from addin.formulas import FORMULAS, FORMULAS_BY_KEY
from addin.formulas.declaration import Formula
from addin.hosts.files.reading import read_sheets
from addin.hosts.files.sheet import FileError, Sheet
from addin.sheets.labels import FORMULA_LABEL, IGNORE_LABEL, MEASURE_LABEL, STRICT_LABEL
from addin.sheets.layout import (
    Block,
    TradeTable,
    find_trades,
    find_unnamed_trades,
    has_terms,
    is_macro_result,
)
from addin.sheets.market import (
    Market,
    is_earlier_market_sheet,
    is_history_sheet,
    is_market_sheet,
    joined,
    read_market,
)
from addin.sheets.sheet_trade import Reading, SheetTrade
from addin.sheets.term_sheet import NO_TRADES
from addin.sheets.trades import apply_strictness, each_trade, labels_taken
from addin.vocabulary.labels import label_for
from pricing import TermsError


class Part(NamedTuple):
    """One term sheet or one table."""

    sheet: Sheet
    layout: TradeTable | Block


@dataclass(frozen=True)
class BookFile:
    path: Path
    parts: list[Part]
    reading: Reading
    # Sheets that have terms on them but name no formula, and those that macros wrote.
    passed_over: list[str]
    macro_results: list[str]
    # What the macros backtest and explain read.
    history: Grid | None = None
    earlier_market: Market | None = None

    @property
    def most_trades(self) -> int:
        return sum(1 if isinstance(layout, Block) else len(layout.rows) for _, layout in self.parts)

    def trades(self, *, checked: bool = True) -> Iterator[SheetTrade]:
        """As they are read. If `checked`, a setting that none of them can use is refused at the
        end."""
        effective, formulas, count = set[str](), set[Formula](), 0
        for number, (sheet, layout) in enumerate(self.parts):
            for trade in each_trade(sheet.rows, layout, sheet.notation, self.reading):
                apply_strictness(trade)
                trade.part, count = number, count + 1
                if isinstance(trade.trade, Trade):
                    effective |= labels_taken(trade)
                    formulas.add(trade.trade.formula)
                yield trade
        if not count:
            raise FileError(f"{self.path.name} has no trade, or {NO_TRADES}")
        for entry in self.reading.overrides if formulas and checked else ():
            if entry.label not in effective and key(entry.label) not in _SETTINGS:
                raise unusable(entry, formulas)


_SETTINGS = IGNORE_LABEL, STRICT_LABEL, MEASURE_LABEL


def unusable(entry: Entry, formulas: Iterable[Formula]) -> TermsError:
    formulas = list(formulas)
    if any(label_for(formula, entry.label) for formula in formulas):
        return TermsError(f"--set has '{entry.label}', which cannot move the price of any trade")
    hint = suggestion(entry.label, (name for formula in formulas for name in formula.inputs))
    return TermsError(f"--set has '{entry.label}', which no trade here can use; {hint}")


def open_book(
    path: Path,
    overrides: Sequence[Entry] = (),
    market_path: Path | None = None,
    sheet_name: str | None = None,
    *,
    takes_results: bool = False,
) -> BookFile:
    """With `takes_results`, a macro's results count if they are named, or are all that there is."""
    sheets, formula = read_sheets(path), _formula(overrides)
    layouts = {id(sheet): find_trades(sheet.rows) for sheet in sheets}
    markets = [s for s in sheets if is_market_sheet(s.name) and not layouts[id(s)]]
    market = market_of(market_path) if market_path else _market(markets)
    earlier = [s for s in sheets if is_earlier_market_sheet(s.name) and not layouts[id(s)]]
    history = [s for s in sheets if is_history_sheet(s.name) and not layouts[id(s)]]
    own = [s for s in sheets if not any(s is each for each in (*markets, *earlier, *history))]
    results = [sheet.name for sheet in own if is_macro_result(sheet.rows)]
    if sheet_name is not None:
        own = [sheet for sheet in own if sheet.name.casefold() == sheet_name.casefold()]
        if not own:
            raise FileError(
                f"--sheet is '{sheet_name}'; {suggestion(sheet_name, (s.name for s in sheets))}"
            )
    elif not takes_results or any(layouts[id(s)] for s in own if s.name not in results):
        own = [sheet for sheet in own if sheet.name not in results]
    parts = [
        Part(sheet, layout)
        for sheet in own
        for layout in layouts[id(sheet)] or (find_unnamed_trades(sheet.rows) if formula else ())
    ]
    if not parts and results:
        raise FileError(f"{path.name} has only the results of macros, and no trade of its own")
    if not parts:
        raise FileError(f"{path.name} has no trade, or {NO_TRADES}")
    used = {part.sheet.name for part in parts}
    skipped = [sheet.name for sheet in own if sheet.name not in used and has_terms(sheet.rows)]
    rest = [entry for entry in overrides if key(entry.label) != FORMULA_LABEL]
    reading, closes = (
        Reading(rest, market=market, formula=formula),
        history[0].rows if history else None,
    )
    return BookFile(
        path, parts, reading, skipped, results, closes, _market(earlier) if takes_results else None
    )


def _formula(overrides: Sequence[Entry]) -> str:
    names = [str(entry.value) for entry in overrides if key(entry.label) == FORMULA_LABEL]
    if len(set(map(key, names))) > 1:
        raise TermsError("--set has formula twice; keep one")
    if names and key(names[0]) not in FORMULAS_BY_KEY:
        raise TermsError(
            f"--set has formula={names[0]}; {suggestion(names[0], (f.name for f in FORMULAS))}"
        )
    return names[0] if names else ""


def market_of(path: Path) -> Market:
    """A workbook's sheets of that name, or else all of its sheets."""
    sheets = read_sheets(path)
    named = [sheet for sheet in sheets if is_market_sheet(sheet.name)]
    if not named and any(find_trades(sheet.rows) for sheet in sheets):
        raise FileError(
            f"{path.name} has trades, and no sheet named Market; add one with the quotes"
        )
    market = _market(named or sheets)
    if market is None or not (market.common.entries or any(market.named.values())):
        raise FileError(f"{path.name} has no quotes; give labels, with their values to the right")
    return market


def history_of(path: Path) -> Grid:
    """A workbook's sheet of that name, or else its first."""
    sheets = read_sheets(path)
    return next((s for s in sheets if is_history_sheet(s.name)), sheets[0]).rows


def _market(sheets: Sequence[Sheet]) -> Market | None:
    return (
        read_market(joined(sheet.rows for sheet in sheets), sheets[0].notation) if sheets else None
    )
