"""The ribbon's commands that run in Python."""

from typing import Any

import xlwings

from addin.cells.notation import EPOCH_1904, PLAIN, Notation
from addin.hosts.excel import reading
from addin.hosts.excel.pages import add_page
from addin.hosts.feeds.tracing import sheet_report
from addin.hosts.help_page import open_help
from addin.macros import macro_named
from addin.macros.running import run_on_selection
from addin.pages.page import Page
from addin.pages.template import term_sheet_template
from addin.sheets.market import is_market_sheet
from pricing import PricingError, TermsError


def run(command: str, date_1904: bool = False) -> None:
    verb, _, subject = command.partition(":")
    if verb == "help":
        open_help()
        return
    book = xlwings.Book.caller()
    taken, message = [sheet.name for sheet in book.sheets], ""
    notation = Notation(epoch=EPOCH_1904) if date_1904 else PLAIN
    try:
        if verb == "check":
            message = sheet_report(reading.whole_book(book), book.sheets.active.name)
        elif verb == "insert":
            add_page(book, term_sheet_template(subject, taken, notation))
        else:
            add_page(book, _macro_page(book, subject, taken, notation))
    except PricingError as error:
        message = str(error)
    except KeyboardInterrupt:
        message = "Cancelled. Nothing was changed."
    except Exception as error:  # xlwings would show the user a traceback
        message = f"Nothing was changed, because of this failure: {error}"
    finally:
        book.app.status_bar = False
    if message:
        book.app.alert(message, "xlcredit")


def _macro_page(book: Any, name: str, taken: list[str], notation: Notation) -> Page:
    macro, selected, shown = macro_named(name), book.selection, [-1]
    if selected is None:
        raise TermsError("Select a cell of a term sheet first.")
    grid = reading.values(reading.used_cells(selected.sheet))

    def progress(done: float) -> None:
        if (percent := int(100 * done)) > shown[0]:
            book.app.status_bar, shown[0] = f"xlcredit: {macro.label}, {percent}%", percent

    progress(0)
    markets = [
        reading.values(reading.used_cells(s)) for s in book.sheets if is_market_sheet(s.name)
    ]
    corners = reading.corners(selected)
    return run_on_selection(macro, grid, corners, notation, taken, progress, markets)
