"""Workbooks, by the values that their cells last showed."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import time, timedelta
from pathlib import Path
from typing import Any

from addin.cells.grids import Cell
from addin.cells.notation import EPOCH_1900, EPOCH_1904, Notation
from addin.hosts.files.sheet import NEVER_CALCULATED, FileError, Sheet, fill_merged, require_size
from addin.hosts.files.xlsx_looks import Looks

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def read_xlsx(path: Path) -> list[Sheet]:
    with opened(path, stored=True) as values, opened(path, stored=False) as formulas:
        notation = Notation(epoch=EPOCH_1904 if values.epoch.year == 1904 else EPOCH_1900)
        twins = zip(values.worksheets, formulas.worksheets, strict=True)
        looks = Looks(values)
        return [_sheet(*pair, notation, looks) for pair in twins]


@contextmanager
def opened(path: Path, *, stored: bool) -> Iterator[Any]:
    import openpyxl

    try:
        data = path.read_bytes()
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_size(path, archive)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that a reader of values can skip
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
            # Some programs record a wrong size, which would cut a sheet short.
            for sheet in book.worksheets:
                sheet.reset_dimensions()
            yield book
    except FileError:
        raise
    except Exception as error:  # a damaged file can fail in any of several parsers
        raise FileError(
            f"{path.name} is not a workbook that can be read ({error}); "
            "open it in a spreadsheet and save it as .xlsx"
        ) from error


def _sheet(values: Any, formulas: Any, notation: Notation, looks: Looks) -> Sheet:
    rows: list[list[Cell]] = []
    formats, shared = [], dict[Any, Any]()
    for cells, sources in zip(values.rows, formulas.rows, strict=True):
        rows.append([_value(cell, source) for cell, source in zip(cells, sources, strict=True)])
        own = tuple(map(looks.of, cells))
        formats.append(shared.setdefault(own, own))
    fill_merged(rows, _merged(values))
    return Sheet(values.title, rows, notation, formats)


def _merged(sheet: Any) -> list[tuple[int, int, int]]:
    from openpyxl.utils import range_boundaries

    # A sheet that is opened for reading only does not tell its merged cells in any other way.
    with sheet._get_source() as source:
        areas = _MERGED.findall(source.read())
    corners = (range_boundaries(area.decode()) for area in areas)
    return [(top - 1, left - 1, bottom - 1) for left, top, _, bottom in corners]


def _value(cell: Any, source: Any) -> Cell:
    if cell.value is None:
        # A formula that gave empty text has the type "str".
        return NEVER_CALCULATED if source.data_type == "f" and cell.data_type != "str" else None
    if isinstance(cell.value, time):
        # A date format makes a time of day out of 0, or out of a fraction of a year.
        value = cell.value
        return (
            value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
        ) / 86400
    return str(cell.value) if isinstance(cell.value, timedelta) else cell.value
