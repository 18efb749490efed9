"""Run a macro on every trade of a file that it takes."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

from addin.cells.names import key, suggestion
from addin.hosts.files.book import BookFile
from addin.hosts.files.priced import with_place
from addin.hosts.files.sheet import FileError
from addin.macros.declaration import BookJob, Macro
from addin.macros.running import macro_reading, run_macro, run_on_book
from addin.pages.report import Report
from addin.sheets.labels import IGNORE_LABEL, STRICT_LABEL
from addin.sheets.sheet_trade import Reading, SheetTrade
from addin.sheets.trades import idle_overrides
from pricing import PricingError, TermsError
from pricing.interface import Progress, part_of

MOST_TRADES = 50


class Outcome(NamedTuple):
    reports: list[Report]
    failures: list[str]
    passed_over: int = 0


def run_on_file(
    macro: Macro, book: BookFile, progress: Progress, executor: Executor | None
) -> Outcome:
    book, path = replace(book, reading=macro_reading(book.reading)), book.path
    if macro.run_on_book:
        job = BookJob(
            book.trades(),
            book.most_trades,
            book.reading.market,
            progress,
            executor,
            book.earlier_market,
        )
        report = run_on_book(macro, job)
        return Outcome([report], report.failures)
    found = [(book.parts[trade.part].sheet, trade) for trade in book.trades(checked=False)]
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
    _require_used(book.reading, macro, [trade for _, trade in taken])
    reports, failures = [], []
    for index, (sheet, trade) in enumerate(taken):
        share = part_of(progress, index / len(taken), (index + 1) / len(taken)) or progress
        try:
            report = run_macro(macro, trade, sheet.notation, share, executor, book.history)
        except PricingError as error:
            reason = with_place(str(error), trade.places)
            failures.append(f"{sheet.name}, row {trade.row + 1}: {reason}")
            continue
        if len(taken) > 1:
            report.sheet = f"{report.sheet} - {sheet.name}"
        reports.append(report)
    return Outcome(reports, failures, len(found) - len(taken))


def _require_used(reading: Reading, macro: Macro, trades: list[SheetTrade]) -> None:
    formulas = {trade.formula for trade in trades}
    inputs = [p for formula in formulas if formula for p in formula.inputs.values()]
    known = [n for p in (*macro.settings, *inputs) for n in (p.name, *p.synonyms, *p.complements)]
    known += [IGNORE_LABEL, STRICT_LABEL, *(label for t in trades for label in t.effective)]
    for entry in reading.overrides:
        if key(entry.label) not in map(key, known):
            hint = suggestion(entry.label, (p.name for p in (*macro.settings, *inputs)))
            raise TermsError(f"--set has '{entry.label}', which {macro.name} cannot use; {hint}")
    for entry in idle_overrides(trades, reading):
        raise TermsError(f"--set has '{entry.label}', which cannot move the price of any trade")


def _is_taken(macro: Macro, trade: SheetTrade) -> bool:
    """A trade whose formula is unknown is taken, so that its error is told."""
    return trade.formula is None or macro.takes(trade.formula)
