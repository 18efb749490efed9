"""The layout that every example term sheet shares: terms on the left, results on the right."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from addin.pages.terms_page import LAST_ROW
from workbooks.canvas import MESSAGE, MONEY, PERCENT, Area, Canvas

NOTE = "Illustrative terms. Blue cells are inputs, and shaded cells are live formulas."
_ROOM = f" Further terms may be typed below, down to row {LAST_ROW + 1:,}."
# A label, its value or the rows of its schedule, and a number format.
Line = tuple[str, Any] | tuple[str, Any, str]
Sections = Mapping[str, Sequence[Line]]

_TOP, _LABELS, RESULTS = 3, 1, 5
_CASH_FLOW_ROWS = 121


class TermSheetPage:
    def __init__(
        self, book: Any, name: str, title: str, sections: Sections, value_width: int = 20
    ) -> None:
        tables = (
            line[1] for lines in sections.values() for line in lines if isinstance(line[1], list)
        )
        extra = max((len(rows[0]) - 2 for rows in tables), default=0)
        middle = [10] if not extra else [14] * (1 + extra)
        widths: list[float] = [
            27,
            value_width,
            *middle,
            3,
            24,
            *([15, 23, 17, 13, 15] if not extra else [31] * 3),
        ]
        self.canvas = canvas = Canvas(book, name, title, NOTE + _ROOM, widths)
        self._results = RESULTS + extra
        self.cells: dict[str, Area] = {}
        row = _TOP
        for heading, lines in sections.items():
            canvas.headings(row, _LABELS, heading, None, None)
            row += 1
            for label, value, *number in lines:
                canvas.put(row, _LABELS, label, "label")
                self.cells[label] = self._put_value(row, value, *number)
                row = self.cells[label].bottom + 1
            row += 1
        self.terms = Area(_TOP, _LABELS, LAST_ROW, _LABELS + 2 + extra, fixed=True)
        self.next_row = _TOP

    def results(self, measures: Mapping[str, str]) -> None:
        """Each is TERM_SHEET on the whole block, with its label as the measure."""
        measures = {**measures, "check": MESSAGE, "unused": MESSAGE, "caveats": MESSAGE}
        self.canvas.headings(self.next_row, self._results, "Results", None)
        for row, (measure, number) in enumerate(measures.items(), self.next_row + 1):
            label = self.canvas.put(row, self._results, measure, "label")
            self.canvas.call(
                row, self._results + 1, "TERM_SHEET", self.terms, label, number=number, spills=True
            )
        self.next_row += len(measures) + 2

    def direct(self, name: str, labels: Sequence[str | None], number: str) -> None:
        """The same price from the formula itself, with the cells of `labels` as its arguments."""
        args = [label and replace(self.cells[label], fixed=True) for label in labels]
        self.canvas.headings(self.next_row, self._results, "By position", None)
        self.canvas.put(self.next_row + 1, self._results, name, "label")
        self.canvas.call(self.next_row + 1, self._results + 1, name, *args, number=number)
        self.next_row += 3

    def hint(self, text: str) -> None:
        self.canvas.put(self.next_row, self._results, text, "note")

    def span(self, name: str, first: str, last: str) -> None:
        """Name the labels and values from `first` to `last`, to pass them as options."""
        self.cells[name] = Area(
            self.cells[first].top, _LABELS, self.cells[last].bottom, _LABELS + 1
        )

    def cashflows(
        self, numbers: list[str], measure: str = "cashflows", title: str = "Cash flows"
    ) -> None:
        self.canvas.headings(self.next_row, self._results, title, *[None] * (len(numbers) - 1))
        row = self.next_row + 1
        self.canvas.table(row, self._results, _CASH_FLOW_ROWS, self.terms, measure, numbers=numbers)

    def to_the_end(self, label: str) -> None:
        """Let the schedule in the last rows grow, for the formula by position too."""
        self.cells[label] = replace(self.cells[label], bottom=LAST_ROW)

    def _put_value(self, row: int, value: Any, number: str = "General") -> Area:
        if not isinstance(value, list):
            return self.canvas.put(row, _LABELS + 1, value, "input", number)
        if len(value[0]) > 2:
            for line, cells in enumerate(value, row):
                for column, cell in enumerate(cells, _LABELS + 1):
                    is_share = isinstance(cell, float) and cell < 3
                    self.canvas.put(line, column, cell, "input", PERCENT if is_share else "General")
            return Area(row, _LABELS + 1, row + len(value) - 1, _LABELS + len(value[0]))
        for line, (time, figure) in enumerate(value, row):
            self.canvas.put(line, _LABELS + 1, time, "input")
            self.canvas.put(
                line, _LABELS + 2, figure, "input", MONEY if number == "General" else number
            )
        return Area(row, _LABELS + 1, row + len(value) - 1, _LABELS + 2)
