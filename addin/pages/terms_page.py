"""A sheet of terms with live results beside them, as inserted and imported sheets are."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from addin.cells.blocks import citation
from addin.cells.grids import Grid, address
from addin.cells.notation import Notation
from addin.cells.times import to_cell
from addin.engine.account import NOTHING
from addin.engine.measures import CAVEATS, CHECK, OK, UNUSED
from addin.formulas import positions
from addin.formulas.declaration import Formula, Parameter
from addin.pages import wording
from addin.pages.page import (
    HEADING,
    INPUT,
    LABEL,
    NOTE,
    RESULT,
    TITLE,
    WARNING,
    Message,
    Page,
    Patch,
    Prompt,
)

# Results come first, so that a table among the terms can run on to the right.
_TOP, _RESULTS, LABELS, _LAST_COLUMN = 4, 1, 5, 25
# Results read the terms down to here, so that a row typed below them counts.
LAST_ROW = 999
DATE = "yyyy-mm-dd"
_FURTHER_ROWS, _PAST_ROWS = 6, 12
_ROOM_BELOW, _ROOM_BESIDE = 200, 10
# What a live note may need in place of its fixings.
_OF_THE_PAST = "missed_coupons", "knocked_in", "days_in_range"


class MarketSheet(NamedTuple):
    name: str
    grid: Grid

    def cells(self, last_row: int, last_column: int) -> str:
        name = self.name if self.name.isalpha() else "'{}'".format(self.name.replace("'", "''"))
        return f"{name}!{_fixed(0, 0)}:{_fixed(last_row, last_column)}"

    @property
    def with_room(self) -> str:
        width = max(map(len, self.grid), default=0)
        return self.cells(len(self.grid) + _ROOM_BELOW, width + _ROOM_BESIDE)


def _fixed(row: int, column: int) -> str:
    return re.sub(r"([A-Z]+)", r"$\1$", address(row, column))


def overrides_for(formula: Formula, result: wording.Result) -> str:
    return "units=desk" * positions.is_trade(formula) + "; face=100" * result.per_100


class TermsPage:
    """No row of it is hidden, since any of them can move the price."""

    def __init__(self, page: Page, title: str, formula: Formula, notation: Notation) -> None:
        self.page, self._formula, self._notation = page, formula, notation
        self.row, self._shown, self._last_column = _TOP, {"units"}, len(page.widths) - 1
        page.patches.append(Patch(0, _RESULTS, [[title]], TITLE))

    def add_heading(self, heading: str) -> None:
        self.page.patches.append(Patch(self.row, LABELS, [[heading, None, None]], HEADING))
        self.row += 1

    def add_fixed(self, label: str, text: str) -> None:
        self.page.patches.append(Patch(self.row, LABELS, [[label]], LABEL))
        self.page.patches.append(Patch(self.row, LABELS + 1, [[text]], LABEL))
        self.row += 1

    def add_input(
        self,
        label: str,
        parameter: Parameter | None,
        rows: Sequence[Sequence[Any]],
        formats: Sequence[str],
    ) -> None:
        page = self.page
        page.patches.append(Patch(self.row, LABELS, [[label]], LABEL))
        for offset, cells in enumerate(zip(*rows, strict=True)):
            plain = [[self._plain(cell)] for cell in cells]
            page.patches.append(Patch(self.row, LABELS + 1 + offset, plain, INPUT, formats[offset]))
        if parameter:
            choices, text = wording.choices_of(parameter), f"{parameter.help}."[:255]
            page.prompts.append(Prompt(self.row, LABELS + 1, label[:32], text, choices))
            self._shown.add(parameter.name)
        self.row += len(rows)
        self._last_column = max(self._last_column, LABELS + len(rows[0]))

    def _plain(self, cell: Any) -> Any:
        if isinstance(cell, date):
            return float(to_cell(cell, self._notation))
        return float(cell) if isinstance(cell, float) else cell

    def add_room(self, assets: int = 1) -> None:
        """For any other input, and last of all for the fixings, which can then run on downwards."""
        inputs = self._formula.inputs
        past = [inputs[name] for name in _OF_THE_PAST if name in inputs.keys() - self._shown]
        has_past = "fixings" in inputs.keys() - self._shown
        self._shown |= {"fixings", *_OF_THE_PAST}
        labels = sorted(
            wording.label_of(p) for name, p in inputs.items() if name not in self._shown
        )
        if labels:
            self.add_heading("Further terms")
            cells = [[None, None]] * _FURTHER_ROWS
            self.page.patches.append(Patch(self.row, LABELS, cells, replace(INPUT, right=False)))
            text = "Choose or type the label of any other input, and its value beside it."
            self.page.prompts += [
                Prompt(self.row + n, LABELS, "A further term", text, labels)
                for n in range(_FURTHER_ROWS)
            ]
            self.row += _FURTHER_ROWS
        if has_past:
            self.add_heading("The past, once the note is live")
            for parameter in past:
                self.add_input(wording.label_of(parameter), parameter, [[None]], ["General"])
            hint = citation(0, "A date, and then each underlying's close")
            self.page.patches.append(Patch(self.row, LABELS + 2 + assets, [[hint]], NOTE))
            rows = [[None] * (1 + assets)] * _PAST_ROWS
            self.add_input("Fixings", inputs["fixings"], rows, [DATE, *["General"] * assets])

    def finish(self, results: Iterable[wording.Result], market: MarketSheet | None) -> Page:
        page, terms = self.page, f"{_fixed(_TOP, LABELS)}:{_fixed(LAST_ROW, _LAST_COLUMN)}"

        def call(measure: str, overrides: str = "") -> list[list[str]]:
            arguments = [terms, f'"{measure}"', overrides and f'"{overrides}"']
            arguments.append(market.with_room if market else "")
            return [[f"=TERM_SHEET({','.join(arguments).rstrip(',')})"]]

        for row, (word, calm) in enumerate(((CHECK, OK), (UNUSED, NOTHING), (CAVEATS, NOTHING)), 1):
            page.patches += [
                Patch(row, _RESULTS, [[word]], replace(LABEL, bold=True)),
                Patch(row, _RESULTS + 1, call(word), LABEL, formulas=True),
            ]
            page.messages.append(Message(row, _RESULTS + 1, len(page.widths) - 1, calm))
        page.patches.append(Patch(_TOP, _RESULTS, [["Results", None, None]], HEADING))
        for row, result in enumerate(results, _TOP + 1):
            formula = call(result.measure, overrides_for(self._formula, result))
            page.patches += [
                Patch(row, _RESULTS, [[result.label]], LABEL),
                Patch(row, _RESULTS + 1, formula, RESULT, result.number_format, formulas=True),
                Patch(row, _RESULTS + 2, [[f" {result.unit}" if result.unit else None]], NOTE),
            ]
        notes = ["Type over the yellow cells. Select one to read its help."]
        notes += [f"Empty quotes come from the sheet {market.name}."] if market else []
        page.patches.append(Patch(row + 2, _RESULTS, [[note] for note in notes], NOTE))
        if market:
            beyond = f"COUNTA({market.cells(20_000, 255)})>COUNTA({market.with_room})"
            warning = (
                f'=IF({beyond},"The quotes have outgrown the range that the results read.","")'
            )
            page.patches.append(Patch(row + 4, _RESULTS, [[warning]], WARNING, formulas=True))
        page.printed = max(self.row - 1, row + 4), self._last_column
        return page
