"""From the cells of a term sheet to the page of a macro's results."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from itertools import chain
from typing import Any

from addin.cells.blocks import Entry
from addin.cells.grids import Grid, is_blank
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.engine.account import unused_text
from addin.engine.batches import Trade, measure_trades
from addin.engine.measures import CAVEATS, UNUSED
from addin.formulas.declaration import Formula, Parameter, Terms
from addin.macros import MACROS
from addin.macros.declaration import BookJob, Job, Macro
from addin.macros.record import input_line, terms_record
from addin.pages.book_row import with_the_trade
from addin.pages.page import Page
from addin.pages.report import RecordLine, Report
from addin.pages.report_page import report_page
from addin.sheets import labels
from addin.sheets.layout import Block, TradeTable, find_trades
from addin.sheets.market import (
    Market,
    is_earlier_market_sheet,
    is_history_sheet,
    is_market_sheet,
    joined,
    read_market,
)
from addin.sheets.sheet_trade import AS_WRITTEN, Reading, SheetTrade
from addin.sheets.term_sheet import NO_TRADES
from addin.sheets.trades import read_trades
from pricing import TermsError
from pricing.interface import Progress

# Top, left, bottom and right, from 0.
Selection = tuple[int, int, int, int]

MOST_CELLS = 2_000_000


def _labels(settings: Iterable[Parameter]) -> dict[str, Parameter]:
    return {key(label): p for p in settings for label in (p.name, *p.synonyms)}


_ANY_SETTING = _labels(chain.from_iterable(macro.settings for macro in MACROS))


def is_read_by_macros(sheet: str) -> bool:
    return is_market_sheet(sheet) or is_earlier_market_sheet(sheet) or is_history_sheet(sheet)


def macro_reading(reading: Reading = AS_WRITTEN) -> Reading:
    """One term sheet may hold the settings of several macros."""

    def aside(formula: Formula, label: str) -> bool:
        return key(label) in _ANY_SETTING and key(label) not in formula.labels

    return replace(reading, aside=aside)


def run_on_selection(
    macro: Macro,
    grid: Grid,
    selection: Selection,
    notation: Notation,
    taken: Iterable[str],
    progress: Progress,
    others: Mapping[str, Grid] | None = None,
) -> Page:
    """`grid` is the whole sheet, so one cell of a term sheet, or of a table's row, is enough.

    `others` has the workbook's sheets that macros read, by name.
    """

    def named(is_wanted: Callable[[str], bool]) -> list[Grid]:
        return [cells for name, cells in (others or {}).items() if is_wanted(name)]

    reading = _on_the_market(others or {}, notation)
    if macro.run_on_book:
        earlier = read_market(joined(named(is_earlier_market_sheet)), notation)
        report = _run_on_sheet(macro, grid, notation, reading, progress, earlier)
        return report_page(report, taken, notation)
    trade, history = _selected(grid, selection, notation, reading), named(is_history_sheet)
    notation = notation.learned_from(chain.from_iterable(grid))
    report = run_macro(macro, trade, notation, progress, None, *history[:1])
    return report_page(report, taken, notation)


def add_to_book(
    grid: Grid, selection: Selection, notation: Notation, others: Mapping[str, Grid]
) -> Page:
    trade = _selected(grid, selection, notation, _on_the_market(others, notation))
    return with_the_trade(trade, others, notation)


def _on_the_market(sheets: Mapping[str, Grid], notation: Notation) -> Reading:
    grids = [g for name, g in sheets.items() if is_market_sheet(name) and not find_trades(g)]
    return macro_reading(Reading(market=read_market(joined(grids), notation)))


def _selected(grid: Grid, selection: Selection, notation: Notation, reading: Reading) -> SheetTrade:
    top, left, bottom, right = selection
    selected = [row[left : right + 1] for row in grid[top : bottom + 1]]
    if sum(not is_blank(cell) for row in selected for cell in row) > 1 and find_trades(selected):
        grid, top, left = selected, 0, 0
    layouts = find_trades(grid)
    if not layouts:
        raise TermsError(f"Select a term sheet first. This sheet {NO_TRADES}")
    notation = notation.learned_from(chain.from_iterable(grid))
    if len(layouts) > 1:
        layouts = [each for each in layouts if grid is not selected and _holds(each, top, left)]
    trades = [t for each in layouts for t in read_trades(grid, each, notation, reading)]
    if len(trades) > 1:
        trades = [trade for trade in trades if trade.row == top and grid is not selected]
    if len(trades) != 1:
        raise TermsError("Select one trade: a cell of its term sheet, or of its row in a table.")
    return trades[0]


def _run_on_sheet(
    macro: Macro,
    grid: Grid,
    notation: Notation,
    reading: Reading,
    progress: Progress,
    earlier: Market | None,
) -> Report:
    layouts, notation = find_trades(grid), notation.learned_from(chain.from_iterable(grid))
    if not layouts:
        raise TermsError(f"Go to the sheet of the book first. This sheet {NO_TRADES}")
    trades = [trade for layout in layouts for trade in read_trades(grid, layout, notation, reading)]
    return run_on_book(macro, BookJob(trades, len(trades), reading.market, progress, None, earlier))


def run_on_book(macro: Macro, job: BookJob) -> Report:
    assert macro.run_on_book
    report = macro.run_on_book(job)
    report.record["This run"] = [
        RecordLine("macro", macro.name),
        RecordLine(labels.VERSION_LABEL, version("xlcredit")),
    ]
    return report


def _holds(layout: Block | TradeTable, row: int, column: int) -> bool:
    across = not isinstance(layout, Block) or layout.label_column <= column <= layout.columns[-1]
    return row in layout.rows and across


def run_macro(
    macro: Macro,
    source: SheetTrade,
    notation: Notation,
    progress: Progress,
    executor: Executor | None = None,
    history: Grid | None = None,
) -> Report:
    if not isinstance(source.trade, Trade):
        raise source.trade.exception()
    formula, terms = source.trade
    if not macro.takes(formula):
        raise TermsError(
            f"formula is {formula.name}, and {macro.name} takes {', '.join(macro.formulas)}"
        )
    settings = _settings(macro, source.aside, terms, notation)
    assert macro.run
    job = Job(
        formula, terms, settings, source.measure, notation, progress, executor, history, source
    )
    report = macro.run(job)
    day = terms.get("valuation_date")
    subject = ", ".join(filter(None, (source.name, formula.name)))
    report.subtitle = subject + (f", valued on {day}" if isinstance(day, date) else "")
    report.record = {
        "Terms": terms_record(source, source.trade, settings, _ANY_SETTING),
        "This run": [
            RecordLine("macro", macro.name),
            RecordLine(UNUSED, unused_text(source.unused)),
            RecordLine(CAVEATS, str(measure_trades([source.trade], [CAVEATS])[0][0])),
            *(input_line(p, settings) for p in macro.settings if settings[p.name] is not None),
            RecordLine(labels.VERSION_LABEL, version("xlcredit")),
        ],
    }
    return report


def _settings(
    macro: Macro, entries: Sequence[Entry], terms: Terms, notation: Notation
) -> dict[str, Any]:
    """An override, which has no place, comes before the trade's own input of the same name."""
    named, overridden, written = _labels(macro.settings), dict[str, Any](), dict[str, Any]()
    for entry in entries:
        if (parameter := named.get(key(entry.label))) and not is_blank(entry.value):
            value = parameter.kind.value_of(parameter.name, entry.value, notation)
            if (written if entry.place else overridden).setdefault(parameter.name, value) != value:
                raise TermsError(f"{parameter.name} is given twice; keep one")
    own = {p.name: terms[p.name] for p in macro.settings if terms.get(p.name) is not None}
    return {p.name: p.default for p in macro.settings} | written | own | overridden
