"""Lay a report out on one sheet: its headline figures, its charts two abreast, and its tables.

Its record stands to the right of them, and is not printed.
"""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from addin.cells.notation import Notation
from addin.cells.times import to_cell
from addin.pages import chart as charts
from addin.pages.page import HEADING, LABEL, NOTE, TITLE, Page, Patch, Style, unique_sheet_name
from addin.pages.report import TEXT, RecordLine, Report, Table
from pricing.interface import round_step

_TOP, _LEFT = 3, 1
_NOTE_WIDTH, _LEAST_WIDTH, _WIDEST, _WIDEST_RECORD = 120, 11, 50, 30
# In points between two charts, and in characters across both.
_GAP, _CHARTS_WIDTH = 8, 134
# Past this many characters a page is turned, so that it does not print small.
_WIDEST_UPRIGHT = 150
# The rows that a page holds for each character of its width, upright and turned.
_ROWS_A_CHARACTER = {False: 0.46, True: 0.24}
_TODAY = Style(bold=True, colour="#FFFFFF", fill=TITLE.colour, right=True)
_DATE = "yyyy-mm-dd"
_FIGURE, _NAME = Style(right=True), Style(bold=True, size=12, colour=TITLE.colour)
# From the lowest figure of a heat map to the highest. All are light enough for black text.
_HEAT = np.array([[244, 177, 131], [255, 255, 255], [157, 195, 230]])


def report_page(report: Report, taken: Iterable[str], notation: Notation) -> Page:
    sheet = _Sheet(Page(unique_sheet_name(report.sheet, taken), [2]), notation)
    page, remark = sheet.page, "These are values. Run the macro again after a change."
    page.patches += [
        Patch(0, _LEFT, [[report.title]], TITLE),
        Patch(1, _LEFT, [[". ".join(filter(None, (report.subtitle, remark)))]], NOTE),
    ]
    tables = [report.headline, *report.tables] if report.headline else report.tables
    plotted = [table for table in tables if table.plot and table.rows]
    row = _TOP
    for table in tables[: report.charts_after]:
        row = sheet.add_table(row, table) + 1
    corners = [row + number // 2 * charts.ROWS for number in range(len(plotted))]
    row = last_printed = corners[-1] + charts.ROWS if corners else row
    # A list that is not printed widens no page.
    widths, starts = list(page.widths), list(corners)
    for table in tables[report.charts_after :]:
        starts += [row] * table.printed
        row = sheet.add_table(row, table) + 1
        if table.printed:
            last_printed, widths = row - 1, list(page.widths)
    for number, (table, corner) in enumerate(zip(plotted, corners, strict=True)):
        chart = _chart(table, _formats(table), sheet.tops[id(table)], corner, notation)
        page.charts.append(replace(chart, offset=number % 2 * (charts.WIDTH + _GAP)))
    columns = len(widths)
    while sum(page.widths[_LEFT:columns]) < _CHARTS_WIDTH:
        page.widths += [_LEAST_WIDTH] * (columns == len(page.widths))
        columns += 1
    page.printed, page.is_one_page = (last_printed - 1, columns - 1), report.is_one_page
    page.is_landscape = sum(page.widths[:columns]) > _WIDEST_UPRIGHT and not page.is_one_page
    rows = _ROWS_A_CHARACTER[page.is_landscape] * sum(page.widths[:columns])
    page.breaks = [] if page.is_one_page else _breaks([*starts, last_printed], rows)
    sheet.add_record(report.record)
    return page


def _breaks(starts: list[int], rows_a_page: float) -> list[int]:
    """Before each chart or table that would be cut, unless no page could hold it."""
    tops = [0]
    for start, end in pairwise(starts):
        if end - start <= rows_a_page < end - tops[-1]:
            tops.append(start)
    return tops[1:]


class _Sheet:
    def __init__(self, page: Page, notation: Notation) -> None:
        self.page, self._notation, self._widest = page, notation, _WIDEST
        # By table, the row of its headings.
        self.tops: dict[int, int] = {}

    def add_record(self, record: Mapping[str, Sequence[RecordLine]]) -> None:
        self._widest, row = _WIDEST_RECORD, _TOP
        self.page.widths += [3, _LEAST_WIDTH, _LEAST_WIDTH, _LEAST_WIDTH]
        left = len(self.page.widths) - 3
        for heading, lines in record.items():
            self.page.patches.append(Patch(row, left, [[heading, None, None]], HEADING))
            row += 1
            for line in lines:
                row += self._add_line(row, left, line)
            row += 1

    def _add_line(self, row: int, left: int, line: RecordLine) -> int:
        value, number = line.value, "0.00##%" if line.percent else "General"
        items = value if isinstance(value, tuple) else [(value,)]
        rows = [item if isinstance(item, tuple) else (item,) for item in items]
        self._put(row, left, [[line.label]], LABEL, "General")
        for offset, column in enumerate(zip(*rows, strict=True), 1):
            own = number if offset == len(rows[0]) else "General"
            style = LABEL if isinstance(column[0], str) else _FIGURE
            self._put(row, left + offset, [[cell] for cell in column], style, own)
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
            texts = (": ".join(cells) for cells in table.rows)
            lines = [
                [line]
                for text in texts
                for line in textwrap.wrap(text, _NOTE_WIDTH, subsequent_indent="   ")
            ]
            self.page.patches.append(Patch(top, _LEFT, lines, LABEL))
            return top + len(lines)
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
        widths[column] = max(widths[column], min(math.ceil(width), self._widest))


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


def _chart(
    table: Table, formats: list[str], top: int, corner: int, notation: Notation
) -> charts.Chart:
    assert table.plot is not None
    kind, x_title, y_title, most, series, colours = table.plot
    rows, series = table.rows[:most], series or min(len(table.headings) - 1, len(charts.COLOURS))
    xs = _figures(row[0] for row in rows) if kind in ("lines", "points") else []
    ys = _figures(cell for row in rows for cell in row[1 : series + 1]) + [0.0] * (
        kind == "columns"
    )
    x_scale, x_format = _scale(xs, formats[0])
    if isinstance(rows[0][0], date) and kind in ("lines", "points"):
        x_scale, x_format = _in_years([row[0] for row in rows], notation)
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


def _in_years(days: list[date], notation: Notation) -> tuple[charts.Scale, str]:
    first, last = min(days).year, max(days).year + 1
    step = math.ceil((last - first) / 8)
    # From the second of January, so that no label falls back into the year before.
    low, years = (
        float(to_cell(date(first, 1, 2), notation)),
        math.ceil((last - first) / step) * step,
    )
    return (low, low + 365.25 * years, 365.25 * step), "yyyy"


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
