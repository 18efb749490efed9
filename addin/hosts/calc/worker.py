"""The process that prices for Calc. It answers requests until its input closes."""

import gc
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Any

from addin.cells.errors import CellError
from addin.cells.notation import EPOCH_1900, Notation
from addin.formulas import function_named
from addin.hosts.calc.extension.pipe import Pipe
from addin.hosts.calls import call_from_cell
from addin.hosts.feeds.book import Book, Place
from addin.hosts.feeds.formula_text import Area
from addin.hosts.feeds.tracing import faulty_feeds, listed, sheet_report
from addin.hosts.files.sheet import FileError
from addin.hosts.help_page import open_help
from pricing import PricingError

Rows = list[list[Any]]
Selection = tuple[int, int, int, int]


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
    selection: Selection,
    null_date: tuple[int, int, int],
    taken: list[str],
    markets: dict[str, Rows],
) -> dict[str, Any]:
    from addin.macros import macro_named
    from addin.macros.running import run_on_selection

    def progress(done: float) -> None:
        pipe.send((None, float(done)))

    notation = Notation(epoch=date(*null_date))
    macro = macro_named(name)
    return asdict(run_on_selection(macro, grid, selection, notation, taken, progress, markets))


def _offer(product: str, taken: list[str]) -> str:
    from addin.pages import market_page, new_sheets

    return market_page.OFFER * new_sheets.can_offer_a_market(product, taken)


def _new_sheets(
    verb: str,
    subject: str,
    taken: list[str],
    null_date: tuple[int, int, int],
    markets: dict[str, Rows] | bool,
) -> list[dict[str, Any]]:
    """`markets` has the workbook's sheets of quotes, or else says whether to make one."""
    from addin.hosts.documents.opening import drafts_in
    from addin.pages import new_sheets
    from addin.pages.terms_page import MarketSheet

    notation, market = Notation(epoch=date(*null_date)), markets is True
    found = isinstance(markets, dict) and new_sheets.quotes_among(
        list(starmap(MarketSheet, markets.items()))
    )
    if verb == "insert":
        return list(map(asdict, new_sheets.inserted(subject, taken, notation, found or market)))
    drafts = drafts_in(Path(subject))
    return list(map(asdict, new_sheets.imported(drafts, taken, notation, found or market)))


def _values(copy: str, saved: str, name: str) -> str:
    from addin.hosts.files.values_copy import copy_as_values, place_for_a_copy

    out = place_for_a_copy(Path(saved) if saved else None, name)
    copy_as_values(Path(copy), out, name)
    return str(out)


def _book_row(
    grid: Rows, selection: Selection, null_date: tuple[int, int, int], others: dict[str, Rows]
) -> dict[str, Any]:
    from addin.macros.running import add_to_book

    return asdict(add_to_book(grid, selection, Notation(epoch=date(*null_date)), others))


def _markets(names: list[str], with_book: bool) -> list[str]:
    from addin.macros.running import is_read_by_macros
    from addin.pages.book_row import is_book_sheet

    return [n for n in names if is_read_by_macros(n) or (with_book and is_book_sheet(n))]


def _book(contents: Any) -> Book:
    sheets, names, tables = contents
    return Book.of_grids(sheets, names, {name: Area(*area) for name, area in tables.items()})


def _errors_feeding(contents: Any, place: tuple[str, int, int]) -> str:
    feeds = faulty_feeds(_book(contents), [Place(*place)])
    return listed([feed for feed in feeds if feed.error], place[0])


_ANSWERS: dict[str, Callable[..., Any]] = {
    "call": _call,
    "offer": _offer,
    "insert": partial(_new_sheets, "insert"),
    "import": partial(_new_sheets, "import"),
    "book": _book_row,
    "values": _values,
    "check": lambda contents, sheet: sheet_report(_book(contents), sheet),
    "markets": _markets,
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
            except (FileError, PricingError) as error:
                answer = False, str(error)
            pipe.send(answer)
