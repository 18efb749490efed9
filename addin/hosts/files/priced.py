"""Price every term sheet and trade table of a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from addin.cells.errors import CellError
from addin.cells.grids import Cell, is_blank
from addin.cells.names import key, suggestion
from addin.engine.batches import Trade
from addin.engine.measures import ALL, CHECK, UNUSED, is_word
from addin.formulas import FORMULAS
from addin.hosts.files.reading import read_sheets
from addin.hosts.files.sheet import FileError, Sheet
from addin.sheets.layout import Block, TradeTable, find_trades, has_terms, is_macro_result
from addin.sheets.sheet_trade import SheetTrade
from addin.sheets.term_sheet import NO_TRADES, measure_sheet_trades
from addin.sheets.trades import read_trades
from pricing import TermsError


@dataclass(frozen=True)
class PricedTrade:
    source: SheetTrade
    # One for each measure: None where it does not apply, or could not be worked out.
    results: list[Cell]
    error: str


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
    # Sheets that have terms on them but name no formula.
    passed_over: list[str]
    macro_results: list[str]

    @property
    def trades(self) -> list[PricedTrade]:
        return [trade for part in self.parts for trade in part.trades]


def price_file(path: Path, measures: Sequence[str]) -> PricedFile:
    sheets = read_sheets(path)
    results_of_macros = [sheet.name for sheet in sheets if is_macro_result(sheet.rows)]
    sheets = [sheet for sheet in sheets if sheet.name not in results_of_macros]
    found = [
        (sheet, layout, trades)
        for sheet in sheets
        for layout in find_trades(sheet.rows)
        if (trades := read_trades(sheet.rows, layout, sheet.notation))
    ]
    if not found and results_of_macros:
        raise FileError(f"{path.name} has only the results of macros, and no trade of its own")
    if not found:
        raise FileError(f"{path.name} has no trade, or {NO_TRADES}")
    everything = [trade for _, _, trades in found for trade in trades]
    names = _measure_names(measures, everything)
    lenient = any(is_word(measure, ALL) for measure in measures)
    results = iter(measure_sheet_trades(everything, names))
    parts = [
        Priced(sheet, layout, [_priced(t, names, next(results), lenient) for t in trades])
        for sheet, layout, trades in found
    ]
    used = {part.sheet.name for part in parts}
    skipped = [sheet.name for sheet in sheets if sheet.name not in used and has_terms(sheet.rows)]
    return PricedFile(names, parts, skipped, results_of_macros)


def _measure_names(asked: Sequence[str], trades: Sequence[SheetTrade]) -> list[str]:
    """Measures that the file's formulas have. Without any, those that its trades name."""
    used = {trade.trade.formula for trade in trades if isinstance(trade.trade, Trade)}
    formulas = [formula for formula in FORMULAS if formula in used] or FORMULAS
    known = {key(m.name): m.name for f in formulas for m in f.measures if not m.columns}
    if not asked:
        own = (key(str(trade.measure)) for trade in trades if not is_blank(trade.measure))
        asked = [*(f.measures[0].name for f in formulas), *(text for text in own if text in known)]
    names: list[str] = []
    for text in asked:
        if is_word(text, ALL):
            names += known.values()
        elif key(text) in known or key(text) in (CHECK, UNUSED):
            names.append(known.get(key(text), key(text)))
        else:
            raise TermsError(
                f"--measures has '{text}', which is no figure of any trade in the file; "
                f"{suggestion(text, known.values())}"
            )
    return list(dict.fromkeys(names))


def _priced(source: SheetTrade, names: list[str], row: list[Cell], lenient: bool) -> PricedTrade:
    """With `lenient`, a measure that needs an input which the trade lacks is merely left empty."""
    trade = source.trade
    errors = [
        cell.message
        for name, cell in zip(names, row, strict=True)
        if isinstance(cell, CellError)
        and (isinstance(trade, CellError) or key(name) in trade.formula.measures_by_key)
    ]
    results = [None if isinstance(cell, CellError) else cell for cell in row]
    if not errors or (lenient and any(isinstance(cell, float) for cell in results)):
        return PricedTrade(source, results, "")
    return PricedTrade(source, results, with_place(errors[0], source.places))


def with_place(message: str, places: dict[str, str]) -> str:
    """A message starts with the name of the input at fault, or names the schedule soon after."""
    for name, place in places.items():
        if message.startswith(f"{name} "):
            return f"{message} (cell {place})"
    for name, place in places.items():
        if f" in {name} " in message[:60]:
            return f"{message} (from cell {place})"
    return message
