"""The cells of an open workbook, with their errors, on Windows and on macOS."""

from typing import Any

from addin.cells.errors import ERROR_NUMBERS, VALUE
from addin.hosts.excel.udfs import from_excel
from addin.hosts.feeds.book import Book
from addin.hosts.feeds.formula_text import Area
from addin.macros.running import MOST_CELLS
from pricing import TermsError


def used_cells(sheet: Any) -> Any:
    last = sheet.used_range.last_cell
    if last.row * last.column > MOST_CELLS:
        raise TermsError(
            f"Sheet {sheet.name} spans over {MOST_CELLS:,} cells; copy the terms to a new one."
        )
    return sheet.range((1, 1), (last.row, last.column))


def values(cells: Any) -> list[list[Any]]:
    if is_on_windows(cells):
        # Value would cut a number in a currency format to four places.
        return from_excel(_rows(cells.api.Value2))
    # On macOS an error has no value, and xlwings's own way to read it fails on a table.
    grid = cells.options(ndim=2).value
    for line, texts in zip(grid, shown(cells), strict=True):
        for column, text in enumerate(texts):
            if line[column] is None and str(text).startswith("#"):
                line[column] = text if text in ERROR_NUMBERS else VALUE
    return grid


def shown(cells: Any) -> list[list[Any]]:
    """On Windows, of one cell only."""
    texts = cells.api.Text if is_on_windows(cells) else cells.api.string_value.get()
    return _rows(texts)


def whole_book(book: Any) -> Book:
    ranges = {sheet.name: used_cells(sheet) for sheet in book.sheets}
    sheets = {name: (values(cells), _rows(cells.formula)) for name, cells in ranges.items()}
    names = {name.name.replace("'", "").lower(): name.refers_to for name in book.names}
    tables = {
        table.name.lower(): Area(sheet.name, *corners(table.range))
        for sheet in book.sheets
        for table in sheet.tables
    }
    return Book.of_grids(sheets, names, tables)


def corners(cells: Any) -> tuple[int, int, int, int]:
    top, left, (height, width) = cells.row - 1, cells.column - 1, cells.shape
    return top, left, top + height - 1, left + width - 1


def is_on_windows(cells: Any) -> bool:
    return not hasattr(cells.api, "string_value")


def _rows(raw: Any) -> list[list[Any]]:
    if not isinstance(raw, list | tuple):
        return [[raw]]
    return [list(row) for row in raw] if isinstance(raw[0], list | tuple) else [list(raw)]
