"""From the labels and values of a term sheet, or of a table's row, to a trade."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from addin.cells.blocks import Entry, entries_in_rows, entries_of
from addin.cells.errors import CellError, pass_on_error
from addin.cells.grids import Cell, Grid, address, is_blank, quoted, says_nothing
from addin.cells.names import key, suggestion, unit_of, words
from addin.cells.notation import Notation
from addin.engine.batches import Trade
from addin.engine.binding import completed, unknown_option
from addin.engine.collector import collector_paused
from addin.engine.units import require_plain_unit
from addin.formulas import FORMULAS, FORMULAS_BY_KEY
from addin.formulas.declaration import Formula
from addin.sheets import vocabulary
from addin.sheets.layout import Block, Table, names_a_formula
from addin.sheets.vocabulary import is_input_label
from pricing import PricingError, TermsError

_TOTALS = {"total", "totals", "subtotal", "sum", "average"}


@dataclass
class SheetTrade:
    """A trade as a sheet gives it. `trade` is its error if it cannot be read."""

    row: int
    formula_cell: Cell
    trade: Trade | CellError = field(default_factory=lambda: CellError(""))
    entries: list[Entry] = field(default_factory=list)
    measure: Cell = None
    # The cell of each input, by the name that messages start with.
    places: dict[str, str] = field(default_factory=dict)
    carried: list[str] = field(default_factory=list)
    aside: list[Entry] = field(default_factory=list)

    @property
    def formula(self) -> Formula | None:
        """The one that it names, even if its terms cannot be read."""
        return FORMULAS_BY_KEY.get(key(str(self.formula_cell)))


@dataclass(frozen=True)
class Reading:
    """How a caller wants its trades read."""

    overrides: Sequence[Entry] = ()
    # Whether a label is the caller's own, and so none of the trade's.
    aside: Callable[[Formula, str], bool] = lambda formula, label: False
    # The label of an input that may be left out or hold anything, since it is to be solved for.
    unknown: str = ""


AS_WRITTEN = Reading()


def read_trades(
    grid: Grid, layout: Table | Block, notation: Notation, reading: Reading = AS_WRITTEN
) -> list[SheetTrade]:
    if isinstance(layout, Block):
        return [_read_block(grid, layout, notation, reading)]
    with collector_paused(len(layout.rows)):
        return _read_table(grid, layout, notation, reading)


def _read_table(
    grid: Grid, layout: Table, notation: Notation, reading: Reading
) -> list[SheetTrade]:
    header = [(c, text) for c, text in enumerate(grid[layout.header]) if not is_blank(text)]
    labelled = [(c, str(text), unit_of(str(text))) for c, text in header]
    inputs = [column for column, text in header if is_input_label(text)]
    trades = []
    for row in layout.rows:
        cells = grid[row]
        formula_cell = cells[layout.formula_column]
        if names_a_formula(formula_cell) or _is_meant_as_a_trade(cells, inputs):
            trade = SheetTrade(row, formula_cell)
            trade.places["formula"] = address(row, layout.formula_column)
            trade.entries = [
                Entry(text, cells[column], unit, (row, column))
                for column, text, unit in labelled
                if not is_blank(cells[column])
            ]
            trades.append(_read(trade, notation, reading))
            if isinstance(trade.trade, CellError):
                _place_empty_cells(trade, labelled)
    return trades


def _place_empty_cells(trade: SheetTrade, header: Iterable[tuple[int, str, str]]) -> None:
    """So that a message about a missing input can name its cell too."""
    if formula := trade.formula:
        for column, text, _ in header:
            if label := formula.labels.get(key(text)):
                trade.places.setdefault(label.name, address(trade.row, column))


def _is_meant_as_a_trade(cells: Sequence[Cell], inputs: Sequence[int]) -> bool:
    """Unlike a subheading, a row of units or a total."""
    if any(isinstance(cell, str) and {*words(cell)} & _TOTALS for cell in cells):
        return False
    return sum(not is_blank(cells[c]) and _is_figure(cells[c]) for c in inputs) > 1


def _read_block(grid: Grid, block: Block, notation: Notation, reading: Reading) -> SheetTrade:
    cells = block.cells(grid)
    _, formula_cell, beside = cells[block.formula_row - block.rows.start]
    trade = SheetTrade(block.formula_row, formula_cell)
    trade.places["formula"] = address(block.formula_row, block.value_column)
    try:
        if is_blank(formula_cell) and any(map(names_a_formula, grid[block.formula_row])):
            raise TermsError(
                "formula has its value elsewhere in the row; put values to the right of labels"
            )
        if names_a_formula(beside):
            raise TermsError("formula has several trades beside it; put one trade in each row")
        origin = block.rows.start, block.value_column
        trade.entries = entries_in_rows("terms", cells, vocabulary.is_schedule, origin)
    except PricingError as error:
        trade.trade = CellError.of(error)
        return trade
    return _read(trade, notation, reading)


def _read(trade: SheetTrade, notation: Notation, reading: Reading) -> SheetTrade:
    try:
        formula = _formula_named(trade.formula_cell)
        unknown = formula.labels.get(key(reading.unknown)) if reading.unknown else None
        replaced: dict[str, Any] = {unknown.parameter.name: None} if unknown else {}
        replaced = _Reader(formula, trade, notation, reading, True).values(
            reading.overrides, replaced
        )
        own = _Reader(formula, trade, notation, reading, False).values(trade.entries, replaced)
        trade.trade = Trade(formula, completed(formula, own))
    except PricingError as error:
        trade.trade = CellError.of(error)
    return trade


def _formula_named(cell: Cell) -> Formula:
    pass_on_error("formula", cell)
    text = "" if is_blank(cell) else str(cell)
    if key(text) not in FORMULAS_BY_KEY:
        shown = quoted(cell) if text else "empty"
        raise TermsError(f"formula is {shown}; {suggestion(text, (f.name for f in FORMULAS))}")
    return FORMULAS_BY_KEY[key(text)]


@dataclass
class _Reader:
    formula: Formula
    trade: SheetTrade
    notation: Notation
    reading: Reading
    # Market data for many trades may hold inputs that only some of them use.
    shared: bool

    def values(
        self, entries: Iterable[Entry], replaced: dict[str, Any] | None = None
    ) -> dict[str, Any]:
        values, replaced = dict(replaced or {}), replaced or {}
        sources: dict[str, Entry] = {}
        unknown = []
        for entry in self._with_options(entries):
            if self.reading.aside(self.formula, entry.label):
                self.trade.aside.append(replace(entry, place=None) if self.shared else entry)
                continue
            label = self.formula.labels.get(key(entry.label))
            if label is None:
                unknown.append(entry)
                continue
            name = label.parameter.name
            if name in replaced:
                continue
            self._place(label.name, entry)
            if is_blank(entry.value):
                continue
            if entry.unit:
                require_plain_unit(label, entry.label, entry.unit, entry.value, self.notation)
            value = label.kind.value_of(label.name, entry.value, self.notation)
            if values.setdefault(name, value) != value:
                if (earlier := sources[name].place) and label.name in self.trade.places:
                    self.trade.places[label.name] += f", and {address(*earlier)} before it"
                raise TermsError(
                    f"{label.name} is given twice, as {_shown(sources[name])} and {_shown(entry)}; "
                    "keep one"
                )
            sources[name] = entry
        for entry in unknown:
            if not is_blank(entry.value) and not says_nothing(entry.value):
                self._carry(entry, values)
        return values

    def _with_options(self, entries: Iterable[Entry]) -> Iterable[Entry]:
        for entry in entries:
            if key(entry.label) != vocabulary.OPTIONS_LABEL:
                yield entry
                continue
            for option in entries_of("options", entry.value, vocabulary.is_schedule):
                known = key(option.label) in self.formula.labels
                if not (known or self.shared or self.reading.aside(self.formula, option.label)):
                    raise unknown_option(self.formula, option.label)
                option.place = entry.place
                yield option

    def _carry(self, entry: Entry, values: dict[str, Any]) -> None:
        """Let a label that is no input pass, unless it seems meant as one."""
        text, formula = entry.label, self.formula
        pass_on_error("a label", text)
        if key(text) == vocabulary.MEASURE_LABEL:
            self.trade.measure = entry.value
        elif vocabulary.is_descriptive(text) or key(text) in formula.measures_by_key:
            return
        elif vocabulary.is_foreign_input(formula, text, entry.value) or (
            self.shared and is_input_label(text)
        ):
            if not self.shared:
                self._refuse(
                    entry, f"is of no use to {formula.name}; leave it empty for this trade"
                )
        else:
            if intended := vocabulary.slip_for(formula, text):
                self._refuse(entry, f"is not a label of {formula.name}; did you mean {intended}?")
            hints = [p for p in vocabulary.hinted_by(formula, text) if p.name not in values]
            if hints and _is_figure(entry.value):
                self._refuse(
                    entry,
                    f"looks like {hints[0].name} but would not be used; rename it {hints[0].name}"
                    f" ({hints[0].help[0].lower()}{hints[0].help[1:]}), or remove it",
                )
            self.trade.carried.append(text)

    def _refuse(self, entry: Entry, reason: str) -> None:
        self._place(f"'{entry.label}'", entry)
        raise TermsError(f"'{entry.label}' {reason}")

    def _place(self, name: str, entry: Entry) -> None:
        if entry.place and not self.shared:
            self.trade.places[name] = address(*entry.place)


def _shown(entry: Entry) -> str:
    return f"{entry.label} {quoted(entry.value)}"


def _is_figure(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(re.match(r"\W*\d", cell))
