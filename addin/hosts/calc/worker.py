"""The process that prices for Calc. It answers requests until its input closes."""

import gc
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from functools import partial
from typing import Any

from addin.cells.errors import CellError
from addin.cells.notation import EPOCH_1900, Notation
from addin.formulas import function_named
from addin.hosts.calc.extension.pipe import Pipe
from addin.hosts.calls import call_from_cell
from addin.hosts.feeds.book import Book, Place
from addin.hosts.feeds.formula_text import Area
from addin.hosts.feeds.tracing import faulty_feeds, listed, sheet_report
from addin.hosts.help_page import open_help
from addin.pages.template import term_sheet_template
from addin.sheets.market import is_market_sheet
from pricing import PricingError

Rows = list[list[Any]]


def _call(
    name: str, args: tuple[Any, ...], null_date: tuple[int, int, int] | None
) -> tuple[Rows, Rows]:
    """The rows, with 0 in place of each error; and the errors' places, codes and messages."""
    # Calc hands over an empty single cell as 0, which these arguments cannot mean.
    cells = [
        None if arg == 0 and parameter.zero_is_empty else arg
        for parameter, arg in zip(function_named(name).arguments, args, strict=False)
    ]
    rows, errors = call_from_cell(name, cells, date(*null_date) if null_date else EPOCH_1900), []
    for row, line in enumerate(rows):
        for column, cell in enumerate(line):
            if isinstance(cell, CellError):
                errors.append([row, column, str(cell), cell.message])
                line[column] = 0.0
            elif type(cell) is not float and isinstance(cell, float):
                line[column] = float(cell)  # the pipe carries no subclass, such as a date's serial
    return rows, errors


def _macro(
    pipe: Pipe,
    name: str,
    grid: Rows,
    selection: tuple[int, int, int, int],
    null_date: tuple[int, int, int],
    taken: list[str],
    markets: list[Rows],
) -> dict[str, Any]:
    from addin.macros import macro_named
    from addin.macros.running import run_on_selection

    def progress(done: float) -> None:
        pipe.send((None, float(done)))

    notation = Notation(epoch=date(*null_date))
    macro = macro_named(name)
    return asdict(run_on_selection(macro, grid, selection, notation, taken, progress, markets))


def _template(name: str, taken: list[str], null_date: tuple[int, int, int]) -> dict[str, Any]:
    return asdict(term_sheet_template(name, taken, Notation(epoch=date(*null_date))))


def _book(contents: Any) -> Book:
    sheets, names, tables = contents
    return Book.of_grids(sheets, names, {name: Area(*area) for name, area in tables.items()})


def _errors_feeding(contents: Any, place: tuple[str, int, int]) -> str:
    feeds = faulty_feeds(_book(contents), [Place(*place)])
    return listed([feed for feed in feeds if feed.error], place[0])


_ANSWERS: dict[str, Callable[..., Any]] = {
    "call": _call,
    "template": _template,
    "check": lambda contents, sheet: sheet_report(_book(contents), sheet),
    "markets": lambda names: list(filter(is_market_sheet, names)),
    "feeds": _errors_feeding,
    "help": open_help,
}


def serve() -> None:
    # The pipe moves to descriptors of its own, so that a stray print cannot land in it.
    pipe = Pipe(os.dup(0), os.dup(1))
    os.dup2(2, 1)
    if sys.platform == "win32":
        import msvcrt

        for descriptor in pipe.descriptors:
            msvcrt.setmode(descriptor, os.O_BINARY)
    # A large range would otherwise have the collector walk every imported module many times.
    gc.freeze()
    gc.set_threshold(100_000)
    answers = _ANSWERS | {"macro": partial(_macro, pipe)}
    with suppress(EOFError, BrokenPipeError):
        while True:
            verb, *args = pipe.receive()
            try:
                answer = True, answers[verb](*args)
            except PricingError as error:
                answer = False, str(error)
            pipe.send(answer)
