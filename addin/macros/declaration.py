"""What is said of a macro, once, for every host."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from addin.cells.grids import Cell, Grid
from addin.cells.notation import Notation
from addin.formulas.declaration import Formula, Parameter, Terms
from addin.pages.report import Report
from addin.sheets.market import Market
from addin.sheets.sheet_trade import SheetTrade
from pricing.interface import Progress

NOTES = "STRUCTURED_NOTE", "RANGE_ACCRUAL", "RATE_RANGE_ACCRUAL"


@dataclass(frozen=True)
class Job:
    formula: Formula
    terms: Terms
    # The macro's own, with None where one is left out and has no default.
    settings: dict[str, Any]
    measure: Cell
    notation: Notation
    progress: Progress
    executor: Executor | None = None
    # Past closes, with dates and a column for each underlying.
    history: Grid | None = None
    # What the trade's sheet calls it, and where each of its inputs came from.
    source: SheetTrade | None = None


@dataclass(frozen=True)
class BookJob:
    trades: Iterable[SheetTrade]
    # At least as many as there are trades.
    count: int
    market: Market | None
    progress: Progress
    executor: Executor | None = None
    earlier_market: Market | None = None


@dataclass(frozen=True, kw_only=True)
class Macro:
    name: str
    label: str
    help: str
    icon: str  # one of Office's own
    # The formulas whose term sheets it takes; all of them, if empty.
    formulas: tuple[str, ...]
    settings: tuple[Parameter, ...]
    # It has one of these: it runs on one trade, or on all of them together.
    run: Callable[[Job], Report] | None = None
    run_on_book: Callable[[BookJob], Report] | None = None

    def takes(self, formula: Formula) -> bool:
        return not self.formulas or formula.name in self.formulas
