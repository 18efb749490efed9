"""Write result tables as a workbook of values or as CSV. Text always stays text."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from datetime import date
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from addin.cells.errors import CellError
from addin.cells.grids import Cell
from addin.hosts.files.atomic import replacing
from addin.hosts.files.priced import PricedFile
from addin.hosts.files.results import Shown, as_text, one_table, result_tables
from addin.hosts.files.sheet import FileError, Look
from addin.pages.page import NAVY, unique_sheet_name

_SUFFIXES = (".xlsx", ".csv")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,10})(\.\d{1,17})?(e-\d+)?")
_SIGNED_FIGURE = re.compile(r"[-+][\d.,]+(e[-+]?\d+)? ?(%|bp)?")
_WIDEST_COLUMN = 60
_HEADING = Look(bold=True, font_color="white", bg_color=NAVY)


def require_writable(out: Path, source: Path, suffixes: Iterable[str] = _SUFFIXES) -> None:
    """Refuse before the work is done, not after it."""
    if out.suffix.lower() not in suffixes:
        raise FileError(f"--out is {out.name}; give it the ending {' or '.join(suffixes)}")
    if out.exists() and source.exists() and out.samefile(source):
        raise FileError(f"--out is the input file {source.name}, which is never changed; rename it")
    if not out.resolve().parent.is_dir():
        raise FileError(f"--out is in {out.parent}, which is not a folder; create it first")


def write_safely(out: Path, write: Callable[[Path], object]) -> None:
    from xlsxwriter.exceptions import XlsxFileError

    try:
        with replacing(out) as draft:
            write(draft)
    except (OSError, XlsxFileError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FileError(f"cannot write {out}: {reason}; close it if it is open") from error


def write_priced(priced: PricedFile, out: Path) -> None:
    if out.suffix.lower() == ".csv":
        table = one_table(priced)
        rows = chain([table.header], ([cell.value for cell in row] for row in table.rows))
        write_safely(out, lambda draft: write_csv(rows, draft))
    else:
        write_safely(out, lambda draft: _write_xlsx(priced, draft))


def write_csv(rows: Iterable[Iterable[Cell]], path: Path) -> None:
    # Without the mark, Excel would read anything beyond ASCII in a code page.
    text = io.StringIO(newline="")
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    whole = text.getvalue()
    path.write_bytes(whole.encode("utf-8" if whole.isascii() else "utf-8-sig"))


def _inert(cell: Cell) -> str:
    """A spreadsheet would run text that starts like a formula, unless it has an apostrophe."""
    text = as_text(cell)
    risky = isinstance(cell, str) and text.lstrip()[:1] in tuple("=+-@")
    return f"'{text}" if risky and not _SIGNED_FIGURE.fullmatch(text.strip()) else text


def _write_xlsx(priced: PricedFile, path: Path) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(str(path), {"remove_timezone": True, "constant_memory": True}) as book:

        @cache
        def style(look: Look) -> Any:
            return book.add_format({name: v for name, v in look._asdict().items() if v is not None})

        for part, table in zip(priced.parts, result_tables(priced), strict=True):
            sheet = book.add_worksheet(unique_sheet_name(table.name, book.sheetnames))
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            # Further headings look like the input's last, or like ours if it has no look.
            looks = list(table.header_looks) if any(map(any, table.header_looks)) else [_HEADING]
            for column, text in enumerate(table.header):
                sheet.write_string(
                    0, column, as_text(text), style(looks[min(column, len(looks) - 1)])
                )
            widths = dict(enumerate(len(as_text(text)) for text in table.header))
            for row, cells in enumerate(table.rows, 1):
                for column, cell in enumerate(cells):
                    if part.sheet.untyped and _PLAIN_NUMBER.fullmatch(as_text(cell.value)):
                        cell = _typed(cell, part.sheet.notation.decimal_marks)
                    widths[column] = max(
                        widths.get(column, 0), _put(sheet, row, column, cell, style)
                    )
            for column, width in widths.items():
                sheet.set_column(column, column, min(width, _WIDEST_COLUMN) + 2)
            sheet.freeze_panes(1, 0)


def _typed(cell: Shown, decimal_marks: frozenset[str]) -> Shown:
    """A CSV file's numbers, as numbers. Among decimal commas a point may group thousands."""
    if "," in decimal_marks and isinstance(cell.value, str) and "." in cell.value:
        return cell
    return cell._replace(value=float(cell.value))


def _put(sheet: Any, row: int, column: int, cell: Shown, style: Callable[[Look], Any]) -> int:
    """Write one cell, and return the width that it needs."""
    value, look = cell
    if value is None:
        if look.bg_color or look.bottom:
            sheet.write_blank(row, column, None, style(look))
        return 0
    if isinstance(value, date):
        own = look._replace(num_format=look.num_format or "yyyy-mm-dd")
        sheet.write_datetime(row, column, value, style(own))
        return max(len(own.num_format or ""), 10)
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style(look))
    elif isinstance(value, int | float):
        sheet.write_number(row, column, value, style(look))
        return max(len(f"{value:,.4f}"), 9)
    else:
        sheet.write_string(
            row, column, value.message if isinstance(value, CellError) else value, style(look)
        )
    return len(str(value))
