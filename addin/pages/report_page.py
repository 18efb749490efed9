"""Lay a report out on one sheet: its record on the left, and beside that its headline figures,
its charts two abreast, and its tables."""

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
from addin.pages.report import TEXT, RecordLine, Report, Table
from pricing.interface import round_step

_TOP, _LABELS, _LEFT = 3, 1, 5
_NOTE_WIDTH, _LEAST_WIDTH, _WIDEST, _WIDEST_RECORD = 110, 11, 50, 26
# In points between two charts, and in characters across both.
_GAP, _CHARTS_WIDTH = 8, 134
_CHARTS_A_PAGE, _MOST_RECORD_ROWS = 8, 400
_TODAY = Style(bold=True, colour="#FFFFFF", fill=TITLE.colour, right=True)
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
    page, record_end = sheet.page, row
    first, *others = [report.headline, *report.tables] if report.headline else report.tables
    row = sheet.add_table(_TOP, first) + 1
    plotted = [table for table in (first, *others) if table.plot and table.rows]
    corners = [row + number // 2 * charts.ROWS for number in range(len(plotted))]
    page.breaks = corners[_CHARTS_A_PAGE::_CHARTS_A_PAGE]
    row = last_printed = corners[-1] + charts.ROWS if corners else row
    for table in others:
        row = sheet.add_table(row, table) + 1
        last_printed = row if table.printed else last_printed
    for number, (table, corner) in enumerate(zip(plotted, corners, strict=True)):
        chart = _chart(table, _formats(table), sheet.tops[id(table)], corner)
        page.charts.append(replace(chart, offset=number % 2 * (charts.WIDTH + _GAP)))
    while sum(page.widths[_LEFT:]) < _CHARTS_WIDTH:
        page.widths.append(_LEAST_WIDTH)
    page.printed = max(last_printed, min(record_end, _MOST_RECORD_ROWS)) - 1, len(page.widths) - 1
    return page


class _Sheet:
    def __init__(self, page: Page, notation: Notation) -> None:
        self.page, self._notation = page, notation
        # By table, the row of its headings.
        self.tops: dict[int, int] = {}

    def add_line(self, row: int, line: RecordLine) -> int:
        value, number = line.value, "0.00##%" if line.percent else "General"
        items = value if isinstance(value, tuple) else [(value,)]
        rows = [item if isinstance(item, tuple) else (item,) for item in items]
        self._put(row, _LABELS, [[line.label]], LABEL, "General")
        for offset, column in enumerate(zip(*rows, strict=True), 1):
            own = number if offset == len(rows[0]) else "General"
            self._put(row, _LABELS + offset, [[cell] for cell in column], _FIGURE, own)
        return len(rows)

    def add_table(self, row: int, table: Table) -> int:
        """Returns the first row below it."""
        note = table.note + " The dark cell is nearest today's market." * bool(table.today)
        notes = [[text] for text in textwrap.wrap(note.strip(), _NOTE_WIDTH)]
        self.page.patches.append(Patch(row, _LEFT, [[table.name]], _NAME))
        self.page.patches += [Patch(row + 1, _LEFT, notes, NOTE)] * bool(notes)
        top = self.tops[id(table)] = row + 1 + len(notes)
        if not table.rows:
            return top
        if table.formats == [TEXT]:
            # Sentences run on to the right, and widen no column.
            self.page.patches.append(Patch(top, _LEFT, [list(table.headings)], HEADING))
            self.page.patches.append(Patch(top + 1, _LEFT, list(map(list, table.rows)), LABEL))
            return top + 1 + len(table.rows)
        self._put(top, _LEFT, [list(table.headings)], replace(HEADING, right=True), "General")
        formats, left = _formats(table), 0
        for number, run in groupby(formats):
            right = left + len(list(run))
            cells = [list(line[left:right]) for line in table.rows]
            self._put(top + 1, _LEFT + left, cells, _FIGURE, number)
            if table.heat and left:
                self.page.patches[-1] = replace(self.page.patches[-1], fills=_fills(cells))
            left = right
        if table.today:
            down, across = table.today
            cell = [[table.rows[down][across]]]
            self._put(top + 1 + down, _LEFT + across, cell, _TODAY, formats[across])
        return top + 1 + len(table.rows)

    def _put(self, top: int, left: int, rows: list[list[Any]], style: Style, number: str) -> None:
        if isinstance(rows[0][0], date):
            number = _DATE
        scale = 1.25 if style.bold else 1.1
        for column, cells in enumerate(zip(*rows, strict=True), left):
            self._widen(column, max(_length(cell, number) for cell in cells) * scale + 1.5)
        plain = [[self._plain(cell) for cell in cells] for cells in rows]
        self.page.patches.append(Patch(top, left, plain, style, number))

    def _plain(self, cell: Any) -> str | float | None:
        if isinstance(cell, date):
            cell = to_cell(date(cell.year, cell.month, cell.day), self._notation)
        return cell if cell is None else str(cell) if isinstance(cell, str | bool) else float(cell)

    def _widen(self, column: int, width: float) -> None:
        widths = self.page.widths
        widths += [_LEAST_WIDTH] * (column + 1 - len(widths))
        widths[column] = max(
            widths[column], min(math.ceil(width), _WIDEST if column >= _LEFT else _WIDEST_RECORD)
        )


def _length(cell: Any, number: str) -> int:
    if isinstance(cell, date):
        return len(_DATE)
    if cell is None or isinstance(cell, str):
        return len(cell or "") + sum(map(str.isupper, cell or "")) // 3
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


def _chart(table: Table, formats: list[str], top: int, corner: int) -> charts.Chart:
    assert table.plot is not None
    kind, x_title, y_title, most, series, colours = table.plot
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
        (corner, _LEFT),
        x_format,
        y_format,
        x_scale,
        y_scale,
        colours=tuple(charts.COLOURS[n] for n in colours) or charts.COLOURS,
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
