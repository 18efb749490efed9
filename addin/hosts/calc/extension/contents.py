"""What a document's cells hold, as plain lists for the worker."""

from __future__ import annotations

from typing import Any

from com.sun.star.sheet.FormulaResult import ERROR

from .client import WorkerError
from .functions import ERROR_NUMBERS
from .settings import SETTINGS

_ERROR_NAMES = {number: code for code, number in ERROR_NUMBERS.items()}


def used_cells(sheet: Any) -> Any:
    cursor = sheet.createCursor()
    cursor.gotoEndOfUsedArea(False)
    end = cursor.RangeAddress
    if (end.EndRow + 1) * (end.EndColumn + 1) > SETTINGS["most_cells"]:
        most = f"{SETTINGS['most_cells']:,}"
        raise WorkerError(
            f"Sheet {sheet.Name} spans over {most} cells; copy the terms to a new one."
        )
    return sheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow)


def values(cells: Any) -> list[list[Any]]:
    """An error comes as None, and must not pass for an empty cell."""
    return [["#VALUE!" if cell is None else cell for cell in row] for row in cells.getDataArray()]


def whole_book(document: Any) -> tuple[Any, Any, Any]:
    """Each sheet's values and formulas, the names, and the tables."""
    sheets, names = {}, {name.Name.lower(): name.Content for name in document.NamedRanges}
    for sheet in document.Sheets:
        cells = used_cells(sheet)
        grid = values(cells)
        for area in cells.queryFormulaCells(ERROR).RangeAddresses:
            for row in range(area.StartRow, area.EndRow + 1):
                for column in range(area.StartColumn, area.EndColumn + 1):
                    code = sheet.getCellByPosition(column, row).getError()
                    grid[row][column] = _ERROR_NAMES.get(code, f"Err:{code}")
        sheets[sheet.Name] = grid, cells.getFormulaArray()
        names.update({f"{sheet.Name}!{n.Name}".lower(): n.Content for n in sheet.NamedRanges})
    tables = {}
    for table in document.DatabaseRanges:
        area = table.DataArea
        corners = area.StartRow, area.StartColumn, area.EndRow, area.EndColumn
        tables[table.Name.lower()] = (document.Sheets.getByIndex(area.Sheet).Name, *corners)
    return sheets, names, tables
