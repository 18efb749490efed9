"""A sheet on which each live formula is stored with the value that xlcredit gives it."""

from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range, xl_range_abs

from addin import CellError
from addin.cells.notation import PLAIN
from addin.cells.times import to_cell
from addin.evaluation import Rows, result_rows
from addin.formulas.reference import literal
from addin.pages.page import NAVY

DATE, PERCENT, MONEY, FIGURE = "yyyy-mm-dd", "0.00%", "#,##0.00", "#,##0.0000"
# In place of a number format, for text that should run on over the cells to its right.
MESSAGE = "message"
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": NAVY},
    "note": {"italic": True, "font_color": "#595959"},
    "heading": {"bold": True, "font_color": "white", "bg_color": NAVY},
    "label": {},
    "warning": {"bold": True, "font_color": "#C00000"},
    "input": {"font_color": "#0000FF", "align": "right"},
    "result": {"bg_color": "#EDF2FA", "align": "right"},
}


@dataclass(frozen=True)
class Area:
    """Cells from (top, left) to (bottom, right), counted from 0."""

    top: int
    left: int
    bottom: int
    right: int
    fixed: bool = False

    @classmethod
    def cell(cls, row: int, column: int) -> "Area":
        return cls(row, column, row, column)

    def __str__(self) -> str:
        corners = self.top, self.left, self.bottom, self.right
        return xl_range_abs(*corners) if self.fixed else xl_range(*corners)


@dataclass(frozen=True)
class Expression:
    """An argument that the sheet works out, and what it comes to."""

    text: str
    value: Any


def new_workbook(path: Path) -> Any:
    book = xlsxwriter.Workbook(str(path))
    # A fixed date keeps a rebuilt file the same, byte for byte.
    book.set_properties({"author": "xlcredit", "created": datetime(2026, 1, 1)})
    return book


class Canvas:
    def __init__(self, book: Any, name: str, title: str, note: str, widths: list[float]) -> None:
        self.book, self.name, self.sheet = book, name, book.add_worksheet(name)
        self.values: dict[tuple[int, int], Any] = {}
        self._formats: dict[str, Any] = {}
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate([2, *widths]):
            self.sheet.set_column(column, column, width)
        self.sheet.set_row(0, 24)
        self.put(0, 1, title, "title")
        self.put(1, 1, note, "note")

    def put(
        self, row: int, column: int, value: Any, style: str, number: str = "General", **more: Any
    ) -> Area:
        self.values[row, column] = value
        if isinstance(value, date):
            self.sheet.write_datetime(row, column, value, self.format(style, DATE, **more))
        elif isinstance(value, str):
            self.sheet.write_string(row, column, value, self.format(style, number, **more))
        else:
            self.sheet.write(row, column, value, self.format(style, number, **more))
        return Area.cell(row, column)

    def headings(self, row: int, column: int, *texts: str | None, **more: Any) -> None:
        """The first is over labels, and the others over figures."""
        for offset, text in enumerate(texts):
            align = "right" if offset else "left"
            self.put(row, column + offset, text, "heading", **{"align": align, **more})

    def call(
        self,
        row: int,
        column: int,
        name: str,
        *args: Any,
        number: str | list[str],
        spills: bool = False,
    ) -> Area:
        """Write `=name(args)`, as an array formula if its result needs several cells."""
        text, rows = self.worked_out(name, *args)
        area = Area(row, column, row + len(rows) - 1, column + len(rows[0]) - 1)
        numbers = [number] * len(rows[0]) if isinstance(number, str) else number
        for down, cells in enumerate(rows):
            for across, cell in enumerate(cells):
                self.put(row + down, column + across, cell, "result", numbers[across])
        first = self.format("result", numbers[0]), rows[0][0]
        if area == Area.cell(row, column) and spills:
            # Excel would put an @ before a plain formula, and a table could not spill from it.
            self.sheet.write_dynamic_array_formula(row, column, row, column, f"={text}", *first)
        elif area == Area.cell(row, column):
            self.sheet.write_formula(row, column, f"={text}", *first)
        else:
            self.sheet.write_array_formula(row, column, area.bottom, area.right, f"={text}", *first)
            # That call blanks the other cells' stored values.
            for down, cells in enumerate(rows):
                for across, cell in list(enumerate(cells))[not down :]:
                    self.put(row + down, column + across, cell, "result", numbers[across])
        return area

    def table(self, row: int, column: int, height: int, *args: Any, numbers: list[str]) -> None:
        """A table of TERM_SHEET, with room to grow, and a warning above it once that runs out."""
        text, rows = self.worked_out("TERM_SHEET", *args)
        area = Area(row + 1, column, row + height, column + len(numbers) - 1, fixed=True)
        warning = f'"Cut short: only {height - 1} of "&ROWS({text})-1&" payments fit here"'
        test = f'=IF(ROWS({text})>{height},{warning},"")'
        self.sheet.write_formula(row, column, test, self.format("warning"), "")
        first = Area(area.top, area.left, area.top, area.left, fixed=True)
        cells = f'=IF(ROW({area})-ROW({first})+0*COLUMN({area})<ROWS({text}),{text},"")'
        top_left = self.format("label", align="right"), rows[0][0]
        self.sheet.write_array_formula(
            area.top, area.left, area.bottom, area.right, cells, *top_left
        )
        for down, line in enumerate([*rows, *[[""] * len(numbers)] * (height - len(rows))]):
            for across, cell in list(enumerate(line))[not down :]:
                look = self.format("label", numbers[across], align="right")
                self.sheet.write(area.top + down, column + across, cell, look)
        shade = self.book.add_format({"bg_color": STYLES["result"]["bg_color"]})
        filled = {
            "type": "formula",
            "criteria": f'={Area.cell(area.top, column)}<>""',
            "format": shade,
        }
        self.sheet.conditional_format(area.top, area.left, area.bottom, area.right, filled)

    def worked_out(self, name: str, *args: Any) -> tuple[str, Rows]:
        """The text of a call, and its result."""
        texts, values = zip(*map(self._argument, args), strict=True)
        rows = result_rows(name, values, {})
        for cell in chain.from_iterable(rows):
            if isinstance(cell, CellError):
                raise cell.exception()
        return f"{name}({','.join(texts)})", rows

    def formula(
        self, row: int, column: int, text: str, value: Any, number: str, style: str = "label"
    ) -> Area:
        self.values[row, column] = value
        if isinstance(value, date):
            value = to_cell(value, PLAIN)
        self.sheet.write_formula(
            row, column, text, self.format(style, number, align="right"), value
        )
        return Area.cell(row, column)

    def format(self, style: str, number: str = "General", **more: Any) -> Any:
        if number == MESSAGE:
            number, more = "General", {"align": "left"}
        properties = {**STYLES[style], "num_format": number, **more}
        if (key := repr(properties)) not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def _argument(self, argument: Any) -> tuple[str, Any]:
        if isinstance(argument, Area):
            return str(argument), self.read(argument)
        if isinstance(argument, Expression):
            return argument.text, argument.value
        return literal(argument), argument

    def read(self, area: Area) -> list[list[Any]]:
        return [
            [self.values.get((row, column)) for column in range(area.left, area.right + 1)]
            for row in range(area.top, area.bottom + 1)
        ]
