"""Run a macro on the selection, in a worker of its own so that cells can still calculate."""

from __future__ import annotations

from typing import Any

from .client import Client, WorkerError
from .contents import used_cells, values
from .functions import null_date
from .pages import add_pages
from .settings import SETTINGS, WORKER

# The macro that is running, if any, and whether the user has asked it to stop.
_RUNNING: dict[str, bool] = {}
CANCELLED = "Cancelled. Nothing was changed."


def cancel() -> str:
    if not _RUNNING:
        return "No macro is running."
    _RUNNING["cancelled"] = True
    return ""


def run_macro(document: Any, name: str) -> None:
    if _RUNNING:
        raise WorkerError("A macro is running. Wait for it, or choose Cancel macro.")
    if document.isReadonly() or document.isProtected():
        raise WorkerError("This workbook takes no new sheet: it is read-only or protected.")
    grid, selection = _selected(document)
    worker, indicator = Client(SETTINGS["worker"]), document.CurrentController.StatusIndicator
    toolkit = document.CurrentController.Frame.ContainerWindow.Toolkit

    def progress(done: float) -> None:
        indicator.setValue(round(100 * done))
        # Without this, Calc would hold back the user's clicks until the macro is over.
        toolkit.reschedule()
        if _RUNNING["cancelled"]:
            raise WorkerError(CANCELLED)

    _RUNNING["cancelled"] = False
    indicator.start(f"xlcredit: {name}", 100)
    try:
        names, markets = document.Sheets.ElementNames, quoted_sheets(document, worker)
        request = "macro", name, grid, selection, null_date(document), names, markets
        page = worker.ask(*request, progress=progress)
        progress(1.0)
    finally:
        _RUNNING.clear()
        worker.stop()
        indicator.end()
    add_pages(document, [page])


def add_to_book(document: Any) -> None:
    others = quoted_sheets(document, WORKER, with_book=True)
    add_pages(document, [WORKER.ask("book", *_selected(document), null_date(document), others)])


def quoted_sheets(
    document: Any, worker: Client, with_book: bool = False
) -> dict[str, list[list[Any]]]:
    """Those that hold quotes, scenarios or a history, by name."""
    sheets = document.Sheets
    names = worker.ask("markets", sheets.ElementNames, with_book)
    return {name: values(used_cells(sheets.getByName(name))) for name in names}


def _selected(document: Any) -> tuple[list[list[Any]], tuple[int, int, int, int]]:
    area = getattr(document.CurrentSelection, "RangeAddress", None)
    if area is None:
        raise WorkerError("Select a cell of a term sheet first.")
    grid = values(used_cells(document.Sheets.getByIndex(area.Sheet)))
    return grid, (area.StartRow, area.StartColumn, area.EndRow, area.EndColumn)
