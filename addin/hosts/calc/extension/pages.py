"""Put a page, as the worker lays it out, on a new sheet."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from com.sun.star.lang import Locale
from com.sun.star.table.CellHoriJustify import LEFT, RIGHT

from .aids import add_aids, hide_gridlines, set_up_printing
from .charts import add_chart
from .links import relink

_ENGLISH = Locale("en", "US", "")
# Of a character, in Calc's hundredths of a millimetre.
_LEAST_WIDTH = 190


def add_pages(document: Any, pages: list[dict[str, Any]]) -> None:
    """One step in the undo list. If anything fails, their sheets are taken away again."""
    sheets, added, modified = document.Sheets, [], document.isModified()
    document.UndoManager.enterUndoContext(f"Insert {pages[-1]['name']}")
    document.addActionLock()
    try:
        for page in pages:
            if not page["is_new"]:
                _fill(document, sheets.getByName(page["name"]), page)
                continue
            sheets.insertNewByName(page["name"], sheets.Count)
            added.append(page["name"])
            _lay_out(document, sheets.getByName(page["name"]), page)
    except Exception:
        for name in added:
            sheets.removeByName(name)
        document.setModified(modified)
        raise
    finally:
        document.removeActionLock()
        document.UndoManager.leaveUndoContext()
    relink(document, everything=False)
    for page in pages if document.CurrentController else ():
        document.CurrentController.setActiveSheet(sheets.getByName(page["name"]))
        if page["is_new"]:
            hide_gridlines(document)


def _lay_out(document: Any, sheet: Any, page: dict[str, Any]) -> None:
    character = _character_width(sheet)
    for column, width in enumerate(page["widths"]):
        sheet.Columns.getByIndex(column).Width = round(width * character)
    _fill(document, sheet, page)
    add_aids(document, sheet, page)
    set_up_printing(document, sheet, page)
    for number, chart in enumerate(page["charts"], 1):
        add_chart(sheet, f"{sheet.Name} chart {number}", chart, partial(_format_key, document))


def _character_width(sheet: Any) -> float:
    """Of a digit on an empty sheet, since the workbook's font may be a wide one."""
    cell, column = sheet.getCellByPosition(0, 0), sheet.Columns.getByIndex(0)
    cell.String, usual = "0" * 100, column.Width
    column.OptimalWidth = True
    width = float(column.Width) / 103
    cell.Formula, column.Width = "", usual
    return max(width, _LEAST_WIDTH)


def _in_calc(formula: str) -> str:
    """With Calc's separator, and its way to name a sheet."""
    return re.sub(r"('(?:[^']|'')+'|\w+)!", r"$\1.", formula.replace(",", ";"))


def _fill(document: Any, sheet: Any, page: dict[str, Any]) -> None:
    for patch in page["patches"]:
        top, left, rows = patch["top"], patch["left"], patch["rows"]
        cells = sheet.getCellRangeByPosition(
            left, top, left + len(rows[0]) - 1, top + len(rows) - 1
        )
        if patch["formulas"]:
            cells.setFormulaArray([list(map(_in_calc, row)) for row in rows])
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
