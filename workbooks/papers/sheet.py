"""The layout that every sheet of papers.xlsx shares: base terms on the left, and live cells that
change some of them."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from addin.cells.names import key
from addin.formulas import FORMULAS_BY_KEY
from addin.formulas.reference import literal
from addin.hosts.files.charts import add_chart
from addin.pages import chart as charts
from workbooks.canvas import Area, Canvas, Expression
from workbooks.papers.printed import Case, Terms

_NOTE = "Blue cells are the paper's terms. Shaded cells are live, and follow them."
_SLOW_NOTE = (
    "Blue cells are the paper's terms. This sheet takes some seconds, so its shaded cells show "
    "saved results until you change a term or type yes in C3."
)
SWITCH, _STATE = Area(2, 2, 2, 2, fixed=True), Area(2, 4, 2, 4, fixed=True)
_TOP, _LEFT, _NOTE_WIDTH = 3, 4, 135
_FIGURE_COLUMNS = 5
# A heading, and the formula, measure and terms that it stands for.
Columns = Mapping[str, Terms]


def as_text(terms: Terms) -> str:
    return "; ".join(f"{name}={value}".removesuffix(".0") for name, value in terms.items())


class PaperSheet:
    def __init__(
        self,
        book: Any,
        name: str,
        title: str,
        base: Terms,
        first_width: int = 30,
        *,
        slow: bool = False,
    ):
        note = _SLOW_NOTE if slow else _NOTE
        self.canvas = Canvas(book, name, title, note, [21, 21, 2, first_width, *[11.5] * 13])
        self._slow, self._inputs = slow, list[Area]()
        self._base, self._blocks = base, dict[str, Area]()
        self._block_row = self._row = _TOP

    def table(
        self, title: str, columns: Columns, cases: Sequence[Case], number: str, scale: float = 1
    ) -> None:
        """With no measure of that name, `reduction` is the charge over the price."""
        canvas, top = self.canvas, self._row
        canvas.put(top, _LEFT, title, "label", bold=True)
        canvas.headings(top + 1, _LEFT, *[None] * (1 + 3 * len(columns)))
        canvas.headings(top + 2, _LEFT, "Changes to the terms", *_TRIPLE * len(columns))
        for index, heading in enumerate(columns):
            canvas.put(top + 1, _LEFT + 1 + 3 * index, heading, "heading", indent=3)
        for row, (changes, figures) in enumerate(cases, top + 3):
            case = canvas.put(row, _LEFT, as_text(changes) or "none", "label")
            self._inputs.append(case)
            for index, (column, figure) in enumerate(zip(columns.values(), figures, strict=True)):
                place = _LEFT + 1 + 3 * index
                overrides = (f'{case}&"; ', f"{as_text(changes)}; ") if changes else ('"', "")
                live = self._live(row, place + 1, column, overrides, number + "0", scale)
                if figure is not None:
                    printed = canvas.put(row, place, figure, "label", number)
                    gap = canvas.values[row, place + 1] - figure
                    canvas.formula(row, place + 2, f"={live}-{printed}", gap, number + "0")
        self._row = top + len(cases) + 4

    def figure(
        self,
        title: str,
        x: tuple[str, str],
        y_title: str,
        xs: Sequence[float],
        lines: Columns,
        y_scale: charts.Scale | None = None,
    ) -> None:
        """`x` is the input that varies and its title."""
        canvas, top = self.canvas, self._row
        canvas.put(top, _LEFT, title, "label", bold=True)
        canvas.headings(top + 1, _LEFT, x[0], *lines, align="right", text_wrap=True)
        canvas.sheet.set_row(top + 1, 30)
        for row, level in enumerate(xs, top + 2):
            cell = canvas.put(row, _LEFT, level, "input")
            self._inputs.append(cell)
            for place, column in enumerate(lines.values(), _LEFT + 1):
                overrides = f'"{x[0]}="&{cell}&"; ', f"{x[0]}={level}; "
                self._live(row, place, column, overrides, "0.0000", 1)
        source = top + 1, _LEFT, top + 1 + len(xs), _LEFT + len(lines)
        corner = top, _LEFT + _FIGURE_COLUMNS + 1
        x_scale = xs[0], xs[-1], xs[2] - xs[0]
        chart = charts.Chart(
            title, "lines", x[1], y_title, source, corner, x_scale=x_scale, y_scale=y_scale
        )
        add_chart(canvas.book, canvas.sheet, chart)
        self._row = top + max(len(xs) + 3, charts.ROWS)

    def notes(self, *notes: str) -> None:
        for note in notes:
            for line in textwrap.wrap(note, _NOTE_WIDTH):
                self.canvas.put(self._row, _LEFT, line, "note")
                self._row += 1
        self._row += 1

    def add_switch(self) -> None:
        """Last of all on a slow sheet. Saved results show only while every term is as built."""
        canvas = self.canvas
        filled = sum(area.left < _LEFT for area in self._inputs) + len(self._blocks)
        same = [f"{area}={literal(canvas.values[area.top, area.left])}" for area in self._inputs]
        same += [f"COUNTA(B{_TOP + 1}:C1000)={filled}", f'{SWITCH}<>"yes"']
        canvas.put(SWITCH.top, 1, "Calculate now", "label")
        canvas.put(SWITCH.top, SWITCH.left, "no", "input")
        state = f'=IF(IFERROR(AND({",".join(same)}),FALSE),"Saved results","Live results")'
        canvas.formula(_STATE.top, _STATE.left, state, "Saved results", "General", "note")

    def _live(
        self,
        row: int,
        place: int,
        column: Terms,
        overrides: tuple[str, str],
        number: str,
        scale: float,
    ) -> Area:
        """`overrides` opens the text of the changes, as a formula writes it and as it reads."""
        rest = as_text({n: v for n, v in column.items() if n not in ("formula", "measure")})
        text = f'{overrides[0]}{rest}"'.removesuffix('&"; "')
        changes = [Expression(text, overrides[1] + rest)] * (text != '""')
        block, measure = self._block(column["formula"]), column.get("measure", "price")
        if measure == "reduction":
            (charge, lost), (price, kept) = (
                self.canvas.worked_out("TERM_SHEET", block, name, *changes)
                for name in ("credit_charge", "price")
            )
            text, value = f"{charge}/MAX({price},1E-100)", lost[0][0] / max(kept[0][0], 1e-100)
        else:
            text, ((value,),) = self.canvas.worked_out("TERM_SHEET", block, measure, *changes)
        factor = "" if scale == 1 else f"{scale:g}*"
        text = f"{factor}{text}"
        if self._slow:
            text = f'IF({_STATE}="Saved results",{scale * value:.8G},{text})'
            value = float(f"{scale * value:.8G}") / scale
        return self.canvas.formula(row, place, f"={text}", scale * value, number, "result")

    def _block(self, name: str) -> Area:
        """A formula's terms. A later block refers to the first for those that they share."""
        if name not in self._blocks:
            canvas, top = self.canvas, self._block_row
            inputs = FORMULAS_BY_KEY[key(name)].inputs
            terms = {"formula": name} | {n: v for n, v in self._base.items() if n in inputs}
            earlier = {
                canvas.values[row, 1]: row
                for block in reversed(self._blocks.values())
                for row in range(block.top + 1, block.bottom + 1)
            }
            canvas.headings(top, 1, "Terms", None)
            for row, (label, value) in enumerate(terms.items(), top + 1):
                canvas.put(row, 1, label, "label")
                self._inputs += [Area.cell(row, 1), Area.cell(row, 2)]
                if label in earlier:
                    canvas.formula(row, 2, f"={Area.cell(earlier[label], 2)}", value, "General")
                else:
                    canvas.put(row, 2, value, "input")
            self._blocks[name] = Area(top + 1, 1, top + len(terms), 2, fixed=True)
            self._block_row = top + len(terms) + 2
        return self._blocks[name]


_TRIPLE = ("Printed", "Live", "Difference")
