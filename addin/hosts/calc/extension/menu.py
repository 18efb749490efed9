"""The commands of the xlcredit menu."""

from __future__ import annotations

from typing import Any, Callable

import unohelper
from com.sun.star.awt.MessageBoxButtons import BUTTONS_OK, BUTTONS_YES_NO
from com.sun.star.awt.MessageBoxResults import YES
from com.sun.star.awt.MessageBoxType import INFOBOX, QUERYBOX
from com.sun.star.task import XJob, XJobExecutor

from .client import WorkerError
from .contents import whole_book
from .files import chosen_document, copy_as_values
from .functions import Functions, null_date
from .links import array_around, calculate_again, relink, unnoticed
from .macros import add_to_book, cancel, quoted_sheets, run_macro
from .pages import add_pages
from .settings import WORKER


class Menu(unohelper.Base, XJobExecutor, XJob):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self._context = context

    def trigger(self, command: str) -> None:
        create = self._context.ServiceManager.createInstanceWithContext
        document = create("com.sun.star.frame.Desktop", self._context).CurrentComponent

        def show(text: str, kind: Any, buttons: int) -> Any:
            window = document.CurrentController.Frame.ContainerWindow
            return window.Toolkit.createMessageBox(
                window, kind, buttons, "xlcredit", text
            ).execute()

        message = run_command(
            document, command, lambda text: show(text, QUERYBOX, BUTTONS_YES_NO) == YES
        )
        if message:
            show(message, INFOBOX, BUTTONS_OK)

    def execute(self, arguments: Any) -> str:
        """The same for a script: a command's name with a document, and the message returned.

        An offer is declined, unless a second argument accepts it.
        """
        accepts = any(argument.Value for argument in arguments[1:])
        return run_command(arguments[0].Value, arguments[0].Name, lambda _: accepts)


def run_command(document: Any, command: str, accepts: Callable[[str], bool]) -> str:
    """Do what a menu entry asks, and return what there is to tell the user."""
    verb, _, subject = command.partition(":")
    try:
        if verb == "insert":
            _add_sheets(document, verb, subject, accepts)
        elif verb == "import":
            path = subject or chosen_document()
            if path:
                _add_sheets(document, verb, path, accepts)
        elif verb == "book":
            add_to_book(document)
        elif verb == "values":
            return copy_as_values(document)
        elif verb == "run":
            run_macro(document, subject)
        elif verb == "cancel":
            return cancel()
        elif verb == "explain":
            return _explanation(document)
        elif verb == "check":
            sheet = document.CurrentController.ActiveSheet
            return str(WORKER.ask("check", whole_book(document), sheet.Name))
        elif verb == "relink":
            return f"Relinked {relink(document, everything=True)} formulas."
        else:
            WORKER.ask("help")
    except WorkerError as error:
        return str(error)
    except Exception as error:  # Calc would swallow it, and the entry would seem to do nothing
        return f"Nothing was changed, because Calc refused: {getattr(error, 'Message', error)}"
    return ""


def _add_sheets(document: Any, verb: str, subject: str, accepts: Callable[[str], bool]) -> None:
    names = document.Sheets.ElementNames
    offer = WORKER.ask("offer", subject if verb == "insert" else "", names)
    markets = accepts(offer) if offer else quoted_sheets(document, WORKER)
    add_pages(document, WORKER.ask(verb, subject, names, null_date(document), markets))


def selected_cell(document: Any) -> Any:
    selection = document.CurrentSelection
    if not hasattr(selection, "getCellByPosition"):
        raise WorkerError("Select a cell first.")
    return selection.getCellByPosition(0, 0)


def _explanation(document: Any) -> str:
    """Calculate the cell again, and read the reasons that the formula left behind."""
    cell = selected_cell(document)
    if not cell.getError():
        return "This cell has no error."
    place, corner = (0, 0), cell.RangeAddress
    if cell.Formula.startswith("{"):
        corner, here = array_around(cell).RangeAddress, cell.CellAddress
        place = here.Row - corner.StartRow, here.Column - corner.StartColumn
    with unnoticed(document):
        Functions.latest_errors = []
        calculate_again(document, cell)
    cell.getError()
    reasons = {(row, column): message for row, column, _, message in Functions.latest_errors}
    origin = cell.Spreadsheet.Name, corner.StartRow, corner.StartColumn
    return (
        reasons.get(place)
        or reasons.get((0, 0))
        # Calc does not call a formula that an error feeds.
        or WORKER.ask("feeds", whole_book(document), origin)
        or "No xlcredit formula gave this error. It comes from a cell that this one refers to, "
        "or from the rest of its formula."
    )
