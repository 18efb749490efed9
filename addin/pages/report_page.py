"""Lay a report out on one sheet: its record on the left, then its tables one below another, each
with its chart beside it."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np

from addin.cells.notation import Notation
from addin.cells.times import to_cell
from addin.pages import chart as charts
from addin.pages.page import HEADING, LABEL, NOTE, TITLE, Page, Patch, Style, unique_sheet_name
from addin.pages.report import RecordLine, Report, Table
from pricing.interface import round_step

_TOP, _LABELS, _LEFT = 3, 1, 5
_NOTE_WIDTH, _LEAST_WIDTH, _WIDEST = 125, 11, 60
_DATE = "yyyy-mm-dd"
_FIGURE, _NAME = Style(right=True), Style(bold=True, size=12, colour=TITLE.colour)
# From the lowest figure of a heat map to the highest. All are light enough for black text.
_HEAT = np.array([[244, 177, 131], [255, 255, 255], [157, 195, 230]])


def report_page(report: Report, taken: Iterable[str], notation: Notation) -> Page:
    sheet = _Sheet(Page(unique_sheet_name(report.sheet, taken), [2, 12, 12, 2, 3]), notation)
    sheet.page.patches += [
        Patch(0, _LABELS, [[report.title]], TITLE),
        Patch(
            1, _LABELS, [["These are values. Run the macro again after a change of terms."]], NOTE
        ),
    ]
    row = _TOP
    for heading, lines in report.record.items():
        sheet.page.patches.append(Patch(row, _LABELS, [[heading, None, None]], HEADING))
        row += 1
        for line in lines:
            row += sheet.add_line(row, line)
        row += 1
    widest = max((len(table.headings) for table in report.tables if table.plot), default=0)
    row = _TOP
    for table in report.tables:
        row = sheet.add_table(row, table, _LEFT + min(widest, max(len(table.headings), 6))) + 1
    return sheet.page


class _Sheet:
    def __init__(self, page: Page, notation: Notation) -> None:
        self.page, self._notation = page, notation

    def add_line(self, row: int, line: RecordLine) -> int:
        value, number = line.value, "0.00##%" if line.percent else "General"
        items = value if isinstance(value, tuple) else [(value,)]
        rows = [item if isinstance(item, tuple) else (item,) for item in items]
        self._put(row, _LABELS, [[line.label]], LABEL, "General")
        for offset, column in enumerate(zip(*rows, strict=True), 1):
            own = number if offset == len(rows[0]) else "General"
            self._put(row, _LABELS + offset, [[cell] for cell in column], _FIGURE, own)
        return len(rows)

    def add_table(self, row: int, table: Table, chart_column: int) -> int:
        """Returns the first row below the table and its chart."""
        notes = [[text] for text in textwrap.wrap(table.note, _NOTE_WIDTH)]
        self.page.patches.append(Patch(row, _LEFT, [[table.name]], _NAME))
        self.page.patches += [Patch(row + 1, _LEFT, notes, NOTE)] * bool(notes)
        top = row + 1 + len(notes)
        if not table.rows:
            return top
        self._put(top, _LEFT, [list(table.headings)], replace(HEADING, right=True), "General")
        formats, left = _formats(table), 0
        for number, run in groupby(formats):
            right = left + len(list(run))
            cells = [list(line[left:right]) for line in table.rows]
            self._put(top + 1, _LEFT + left, cells, _FIGURE, number)
            if table.heat and left:
                self.page.patches[-1] = replace(self.page.patches[-1], fills=_fills(cells))
            left = right
        if table.plot is None:
            return top + 1 + len(table.rows)
        self._widen(chart_column, 0)
        self.page.charts.append(_chart(table, formats, top, chart_column + 1))
        return top + max(1 + len(table.rows), charts.ROWS)

    def _put(self, top: int, left: int, rows: list[list[Any]], style: Style, number: str) -> None:
        if isinstance(rows[0][0], date):
            number = _DATE
        for column, cells in enumerate(zip(*rows, strict=True), left):
            self._widen(column, max(_length(cell, number) for cell in cells) * 1.2 + 2)
        plain = [[self._plain(cell) for cell in cells] for cells in rows]
        self.page.patches.append(Patch(top, left, plain, style, number))

    def _plain(self, cell: Any) -> str | float | None:
        if isinstance(cell, date):
            return to_cell(date(cell.year, cell.month, cell.day), self._notation)
        return cell if cell is None else str(cell) if isinstance(cell, str | bool) else float(cell)

    def _widen(self, column: int, width: float) -> None:
        widths = self.page.widths
        widths += [_LEAST_WIDTH] * (column + 1 - len(widths))
        widths[column] = max(widths[column], min(math.ceil(width), _WIDEST))


def _length(cell: Any, number: str) -> int:
    if cell is None or isinstance(cell, str | date):
        return len(str(cell or "")[:10] if isinstance(cell, date) else cell or "")
    if number == "General":
        return len(f"{cell:.10g}")
    decimals = len(number.partition(".")[2])
    return 10 if "E" in number else len(f"{cell * (100 if '%' in number else 1):,.{decimals}f}")


def _figures(cells: Iterable[Any]) -> list[float]:
    return [float(cell) for cell in cells if isinstance(cell, int | float)]


def _formats(table: Table) -> list[str]:
    given = [*table.formats, *[table.formats[-1]] * len(table.headings)][: len(table.headings)]
    if isinstance(table.rows[0][0], date):
        given[0] = _DATE
    free = (line[i] for line in table.rows for i, number in enumerate(given) if number is None)
    largest = max(map(abs, _figures(free)), default=0) or 1.0
    decimals = 2 if largest >= 1e4 else 4 if largest >= 0.1 else 6
    fitting = "#,##0." + "0" * decimals if 1e-4 <= largest < 1e15 else "0.000E+00"
    return [number or fitting for number in given]


def _fills(rows: Sequence[Sequence[Any]]) -> list[list[str]]:
    figures = _figures(cell for row in rows for cell in row) or [0.0]
    low, span = min(figures), max(figures) - min(figures)

    def fill(cell: Any) -> str:
        place = 2 * (cell - low) / span if span and cell is not None else 1
        return "#" + "".join(f"{round(np.interp(place, (0, 1, 2), c)):02X}" for c in _HEAT.T)

    return [[fill(cell) for cell in row] for row in rows]


def _chart(table: Table, formats: list[str], top: int, column: int) -> charts.Chart:
    assert table.plot is not None
    kind, x_title, y_title, most, series = table.plot
    rows, series = table.rows[:most], series or min(len(table.headings) - 1, len(charts.COLOURS))
    xs = _figures(row[0] for row in rows) if kind in ("lines", "points") else []
    ys = _figures(cell for row in rows for cell in row[1 : series + 1]) + [0.0] * (
        kind == "columns"
    )
    x_scale, x_format = _scale(xs, formats[0])
    y_scale, y_format = _scale(ys, formats[1])
    source = top, _LEFT, top + len(rows), _LEFT + series
    return charts.Chart(
        table.name,
        kind,
        x_title,
        y_title,
        source,
        (top, column),
        x_format,
        y_format,
        x_scale,
        y_scale,
    )


def _scale(figures: list[float], number: str) -> tuple[charts.Scale | None, str]:
    """Round ends around the figures, and a format with the decimals that its steps need."""
    if not figures or max(figures) - min(figures) <= 1e-9 * max(map(abs, figures)):
        return None, number
    step = round_step(max(figures) - min(figures), 8)
    low, high = math.floor(min(figures) / step + 1e-9), math.ceil(max(figures) / step - 1e-9)
    is_percent = "%" in number
    decimals = len(f"{step * (100 if is_percent else 1):.12f}".rstrip("0").partition(".")[2])
    shown = "#,##0" + ("." + "0" * decimals) * bool(decimals) + "%" * is_percent
    return (low * step, high * step, step), shown
