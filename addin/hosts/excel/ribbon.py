"""The ribbon's commands that run in Python."""

from decimal import Decimal
from typing import Any

import xlwings

from addin.cells.notation import EPOCH_1904, PLAIN, Notation
from addin.hosts.excel.pages import add_page
from addin.hosts.excel.udfs import from_excel
from addin.hosts.help_page import open_help
from addin.macros import macro_named
from addin.macros.running import MOST_CELLS, run_on_selection
from addin.pages.page import Page
from addin.pages.template import term_sheet_template
from pricing import PricingError, TermsError


def run(command: str, date_1904: bool = False) -> None:
    verb, _, subject = command.partition(":")
    if verb == "help":
        open_help()
        return
    book = xlwings.Book.caller()
    taken, message = [sheet.name for sheet in book.sheets], ""
    try:
        if verb == "insert":
            page = term_sheet_template(subject, taken)
        else:
            notation = Notation(epoch=EPOCH_1904) if date_1904 else PLAIN
            page = _macro_page(book, subject, taken, notation)
        add_page(book, page)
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
    sheet = selected.sheet
    last = sheet.used_range.last_cell
    if last.row * last.column > MOST_CELLS:
        raise TermsError(
            f"This sheet spans over {MOST_CELLS:,} cells; copy the terms to a new one."
        )
    cells = sheet.range((1, 1), (last.row, last.column))
    grid = from_excel(cells.options(ndim=2, err_to_str=True).value)
    for row, line in enumerate(grid, 1):
        for column, cell in enumerate(line, 1):
            # On Windows a currency format cuts a number to four places, unless it is read raw.
            if isinstance(cell, Decimal):
                line[column - 1] = sheet.range((row, column)).api.Value2

    def progress(done: float) -> None:
        if (percent := int(100 * done)) > shown[0]:
            book.app.status_bar, shown[0] = f"xlcredit: {macro.label}, {percent}%", percent

    progress(0)
    top, left, (height, width) = selected.row - 1, selected.column - 1, selected.shape
    selection = top, left, top + height - 1, left + width - 1
    return run_on_selection(macro, grid, selection, notation, taken, progress)
