"""The ribbon's commands that run in Python."""

import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlwings

from addin.cells.grids import Grid
from addin.cells.notation import EPOCH_1904, PLAIN, Notation
from addin.hosts.documents.opening import drafts_in
from addin.hosts.excel import reading
from addin.hosts.excel.pages import add_pages
from addin.hosts.feeds.tracing import sheet_report
from addin.hosts.files.sheet import FileError
from addin.hosts.files.values_copy import copy_as_values, place_for_a_copy
from addin.hosts.help_page import open_help
from addin.macros import macro_named
from addin.macros.running import Selection, add_to_book, is_read_by_macros, run_on_selection
from addin.pages import new_sheets
from addin.pages.book_row import is_book_sheet
from addin.pages.market_page import OFFER
from addin.pages.page import Page
from addin.pages.terms_page import MarketSheet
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
            add_pages(book, new_sheets.inserted(subject, taken, notation, _market(book, subject)))
        elif verb == "import":
            drafts = drafts_in(Path(subject))
            add_pages(book, new_sheets.imported(drafts, taken, notation, _market(book, "")))
        elif verb == "book":
            others = dict(_sheets(book, lambda name: is_market_sheet(name) or is_book_sheet(name)))
            add_pages(book, [add_to_book(*_selected(book), notation, others)])
        elif verb == "values":
            message = f"Wrote {_copy_as_values(book)}"
        else:
            add_pages(book, [_macro_page(book, subject, taken, notation)])
    except (FileError, PricingError) as error:
        message = str(error)
    except KeyboardInterrupt:
        message = "Cancelled. Nothing was changed."
    except Exception as error:  # xlwings would show the user a traceback
        message = f"Nothing was changed, because of this failure: {error}"
    finally:
        book.app.status_bar = False
    if message:
        book.app.alert(message, "xlcredit")


def _market(book: Any, product: str) -> MarketSheet | bool:
    if new_sheets.can_offer_a_market(product, [sheet.name for sheet in book.sheets]):
        return bool(book.app.alert(OFFER, "xlcredit", buttons="yes_no") == "yes")
    return new_sheets.quotes_among(_sheets(book, is_market_sheet)) or False


def _sheets(book: Any, is_wanted: Callable[[str], bool]) -> list[MarketSheet]:
    wanted = (sheet for sheet in book.sheets if is_wanted(sheet.name))
    return [MarketSheet(sheet.name, reading.values(reading.used_cells(sheet))) for sheet in wanted]


def _copy_as_values(book: Any) -> Path:
    saved = Path(book.fullname)
    out = place_for_a_copy(saved if saved.is_file() else None, book.name)
    with TemporaryDirectory() as folder:
        copy = Path(folder, "copy.xlsx")
        if sys.platform == "darwin":
            raise TermsError(
                "Excel for Mac calculates no formula of xlcredit, so use Calc for this."
            )
        book.api.SaveCopyAs(str(copy))
        copy_as_values(copy, out, book.name)
    return out


def _selected(book: Any) -> tuple[Grid, Selection]:
    if (selected := book.selection) is None:
        raise TermsError("Select a cell of a term sheet first.")
    return reading.values(reading.used_cells(selected.sheet)), reading.corners(selected)


def _macro_page(book: Any, name: str, taken: list[str], notation: Notation) -> Page:
    macro, (grid, corners), shown = macro_named(name), _selected(book), [-1]

    def progress(done: float) -> None:
        if (percent := int(100 * done)) > shown[0]:
            book.app.status_bar, shown[0] = f"xlcredit: {macro.label}, {percent}%", percent

    progress(0)
    markets = dict(_sheets(book, is_read_by_macros))
    return run_on_selection(macro, grid, corners, notation, taken, progress, markets)
