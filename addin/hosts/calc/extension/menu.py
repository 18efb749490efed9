"""The commands of the xlcredit menu."""

from __future__ import annotations

from typing import Any

import unohelper
from com.sun.star.awt.MessageBoxButtons import BUTTONS_OK
from com.sun.star.awt.MessageBoxType import INFOBOX
from com.sun.star.task import XJob, XJobExecutor

from .client import WorkerError
from .contents import whole_book
from .functions import Functions, null_date
from .links import array_around, calculate_again, relink, unnoticed
from .macros import cancel, run_macro
from .pages import add_page
from .settings import WORKER


class Menu(unohelper.Base, XJobExecutor, XJob):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self._context = context

    def trigger(self, command: str) -> None:
        create = self._context.ServiceManager.createInstanceWithContext
        document = create("com.sun.star.frame.Desktop", self._context).CurrentComponent
        message = run_command(document, command)
        if message:
            window = document.CurrentController.Frame.ContainerWindow
            window.Toolkit.createMessageBox(
                window, INFOBOX, BUTTONS_OK, "xlcredit", message
            ).execute()

    def execute(self, arguments: Any) -> str:
        """The same for a script: a command's name with a document, and the message returned."""
        return run_command(arguments[0].Value, arguments[0].Name)


def run_command(document: Any, command: str) -> str:
    """Do what a menu entry asks, and return what there is to tell the user."""
    verb, _, subject = command.partition(":")
    try:
        if verb == "insert":
            names = document.Sheets.ElementNames
            add_page(document, WORKER.ask("template", subject, names, null_date(document)))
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
