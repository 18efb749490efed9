"""Excel 97-2003 workbooks, by the values that their cells last showed."""

import io
from pathlib import Path
from typing import Any

from addin.cells.grids import Cell
from addin.cells.notation import EPOCH_1900, EPOCH_1904, Notation
from addin.cells.times import FIRST_SERIAL
from addin.hosts.files.sheet import FileError, Look, Sheet, fill_merged


def read_xls(path: Path) -> list[Sheet]:
    import xlrd

    data = path.read_bytes()
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise FileError(f"{path.name} has a password; save a copy without one")
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
        notation = Notation(epoch=EPOCH_1904 if book.datemode else EPOCH_1900)
        return [_sheet(book, sheet, notation) for sheet in book.sheets()]
    except FileError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the parser
        raise FileError(
            f"{path.name} is not a workbook that can be read ({error}); "
            "open it in a spreadsheet and save it as .xlsx, with no password"
        ) from error


def _sheet(book: Any, sheet: Any, notation: Notation) -> Sheet:
    rows = [[_value(cell, book.datemode) for cell in row] for row in sheet.get_rows()]
    formats = {
        (row, column): pattern
        for row, cells in enumerate(rows)
        for column, cell in enumerate(cells)
        if isinstance(cell, float)
        for key in [book.xf_list[sheet.cell_xf_index(row, column)].format_key]
        if (pattern := getattr(book.format_map.get(key), "format_str", None))
        and pattern.lower() != "general"
    }
    fill_merged(rows, [(top, left, end - 1) for top, end, left, _ in sheet.merged_cells])
    by_row = [
        tuple(Look(formats.get((r, c))) for c in range(len(row))) for r, row in enumerate(rows)
    ]
    return Sheet(sheet.name, rows, notation, by_row)


def _value(cell: Any, date_mode: int) -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    # A date format does not make a date out of a number of years.
    if cell.ctype == xlrd.XL_CELL_DATE and FIRST_SERIAL <= cell.value < 2e6:
        return xlrd.xldate_as_datetime(cell.value, date_mode)
    return None if cell.value == "" else cell.value
