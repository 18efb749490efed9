"""Put a page, as the worker lays it out, on a new sheet."""

from __future__ import annotations

from functools import partial
from typing import Any

from com.sun.star.lang import Locale
from com.sun.star.table.CellHoriJustify import LEFT, RIGHT

from .aids import add_aids, hide_gridlines, set_up_printing
from .charts import add_chart
from .links import relink

_ENGLISH = Locale("en", "US", "")
# Of a character, in Calc's hundredths of a millimetre.
_CHARACTER_WIDTH = 190


def add_page(document: Any, page: dict[str, Any]) -> None:
    """One step in the undo list. If anything fails, the sheet is taken away again."""
    sheets, name, modified = document.Sheets, page["name"], document.isModified()
    document.UndoManager.enterUndoContext(f"Insert {name}")
    document.addActionLock()
    try:
        sheets.insertNewByName(name, sheets.Count)
        try:
            sheet = sheets.getByName(name)
            _fill(document, sheet, page)
            add_aids(document, sheet, page)
            set_up_printing(document, sheet, page)
            for number, chart in enumerate(page["charts"], 1):
                add_chart(sheet, f"{name} chart {number}", chart, partial(_format_key, document))
        except Exception:
            sheets.removeByName(name)
            document.setModified(modified)
            raise
    finally:
        document.removeActionLock()
        document.UndoManager.leaveUndoContext()
    relink(document, everything=False)
    if document.CurrentController:
        document.CurrentController.setActiveSheet(sheets.getByName(name))
        hide_gridlines(document)


def _fill(document: Any, sheet: Any, page: dict[str, Any]) -> None:
    for column, width in enumerate(page["widths"]):
        sheet.Columns.getByIndex(column).Width = round(width * _CHARACTER_WIDTH)
    for patch in page["patches"]:
        top, left, rows = patch["top"], patch["left"], patch["rows"]
        cells = sheet.getCellRangeByPosition(
            left, top, left + len(rows[0]) - 1, top + len(rows) - 1
        )
        if patch["formulas"]:
            cells.setFormulaArray([[text.replace(",", ";") for text in row] for row in rows])
        else:
            cells.setDataArray([["" if cell is None else cell for cell in row] for row in rows])
        _style(document, cells, patch["style"], patch["number_format"])
        for row, fills in enumerate(patch["fills"] or ()):
            for column, fill in enumerate(fills):
                cells.getCellByPosition(column, row).CellBackColor = int(fill[1:], 16)


def _format_key(document: Any, number_format: str) -> int:
    """Converted, so that the figures show with the user's own decimal mark."""
    if number_format == "General":
        return 0
    return int(document.NumberFormats.addNewConverted(number_format, _ENGLISH, Locale()))


def _style(document: Any, cells: Any, style: dict[str, Any], number_format: str) -> None:
    cells.NumberFormat = _format_key(document, number_format)
    cells.HoriJustify = RIGHT if style["right"] else LEFT
    cells.CharWeight = 150 if style["bold"] else 100
    cells.CharColor = int(style["colour"][1:], 16)
    if style["size"]:
        cells.CharHeight = style["size"]
    if style["fill"]:
        cells.CellBackColor = int(style["fill"][1:], 16)
