"""Run a macro on every trade of a file that it takes."""

from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

from addin.cells.blocks import Entry
from addin.cells.names import key, suggestion
from addin.cells.notation import PLAIN
from addin.hosts.files.priced import with_place
from addin.hosts.files.reading import read_sheets
from addin.hosts.files.sheet import FileError, Sheet
from addin.macros.declaration import Macro
from addin.macros.running import macro_reading, run_macro
from addin.pages.page import Page
from addin.pages.report_page import report_page
from addin.sheets.labels import IGNORE_LABEL, STRICT_LABEL
from addin.sheets.layout import find_trades, is_macro_result
from addin.sheets.sheet_trade import SheetTrade
from addin.sheets.term_sheet import NO_TRADES
from addin.sheets.trades import idle_overrides, read_trades
from pricing import PricingError, TermsError
from pricing.interface import Progress, part_of

MOST_TRADES = 50


class Outcome(NamedTuple):
    pages: list[Page]
    failures: list[str]
    passed_over: int


def run_on_file(
    macro: Macro,
    path: Path,
    sheet_name: str | None,
    overrides: Sequence[Entry],
    progress: Progress,
    executor: Executor | None,
) -> Outcome:
    found = [
        (sheet, trade)
        for sheet in _chosen(path, sheet_name)
        for layout in find_trades(sheet.rows)
        for trade in read_trades(sheet.rows, layout, sheet.notation, macro_reading(overrides))
    ]
    if not found:
        raise FileError(f"{path.name} has no trade, or {NO_TRADES}")
    taken = [(sheet, trade) for sheet, trade in found if _is_taken(macro, trade)]
    if not taken:
        raise FileError(
            f"{path.name} has no trade for {macro.name}, which takes {', '.join(macro.formulas)}"
        )
    if len(taken) > MOST_TRADES:
        raise FileError(
            f"{path.name} has {len(taken):,} trades for {macro.name}, and the most is "
            f"{MOST_TRADES}; choose a sheet with --sheet"
        )
    _require_used(overrides, macro, [trade for _, trade in taken])
    pages: list[Page] = []
    failures = []
    for index, (sheet, trade) in enumerate(taken):
        share = part_of(progress, index / len(taken), (index + 1) / len(taken)) or progress
        try:
            report = run_macro(macro, trade, sheet.notation, share, executor)
        except PricingError as error:
            reason = with_place(str(error), trade.places)
            failures.append(f"{sheet.name}, row {trade.row + 1}: {reason}")
            continue
        if len(taken) > 1:
            report.sheet = f"{report.sheet} - {sheet.name}"
        pages.append(report_page(report, [page.name for page in pages], PLAIN))
    return Outcome(pages, failures, len(found) - len(taken))


def _require_used(overrides: Sequence[Entry], macro: Macro, trades: list[SheetTrade]) -> None:
    formulas = {trade.formula for trade in trades}
    inputs = [p for formula in formulas if formula for p in formula.inputs.values()]
    known = [n for p in (*macro.settings, *inputs) for n in (p.name, *p.synonyms, *p.complements)]
    known += [IGNORE_LABEL, STRICT_LABEL, *(label for t in trades for label in t.effective)]
    for entry in overrides:
        if key(entry.label) not in map(key, known):
            hint = suggestion(entry.label, (p.name for p in (*macro.settings, *inputs)))
            raise TermsError(f"--set has '{entry.label}', which {macro.name} cannot use; {hint}")
    for entry in idle_overrides(trades, macro_reading(overrides)):
        raise TermsError(f"--set has '{entry.label}', which cannot move the price of any trade")


def _chosen(path: Path, name: str | None) -> list[Sheet]:
    """A macro's results are run again only if they are named, or are all that the file has."""
    sheets = read_sheets(path)
    if name is None:
        own = [sheet for sheet in sheets if not is_macro_result(sheet.rows)]
        return own if any(find_trades(sheet.rows) for sheet in own) else sheets
    chosen = [sheet for sheet in sheets if sheet.name.casefold() == name.casefold()]
    if not chosen:
        raise FileError(f"--sheet is '{name}'; {suggestion(name, (s.name for s in sheets))}")
    return chosen


def _is_taken(macro: Macro, trade: SheetTrade) -> bool:
    """A trade whose formula is unknown is taken, so that its error is told."""
    return trade.formula is None or macro.takes(trade.formula)
