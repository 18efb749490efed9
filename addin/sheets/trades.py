"""The trades of a term sheet or a table, each as its labels and values."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise, takewhile

from addin.cells.blocks import Entry, entries_in_rows
from addin.cells.errors import CellError
from addin.cells.grids import Cell, Grid, address, is_blank, is_figure, tidy
from addin.cells.names import key, listed, unit_of
from addin.cells.notation import PLAIN, Notation
from addin.cells.numbers import to_number
from addin.cells.units import Figures
from addin.engine.account import Line
from addin.engine.batches import Trade
from addin.engine.collector import collector_paused
from addin.formulas import FORMULAS_BY_KEY
from addin.formulas.declaration import Formula
from addin.sheets.gaps import PositionGaps
from addin.sheets.labels import MEASURE_LABEL, is_input_label
from addin.sheets.layout import Block, TradeTable, names_a_formula
from addin.sheets.reader import read
from addin.sheets.sheet_trade import AS_WRITTEN, Reading, SheetTrade
from addin.vocabulary.labels import is_schedule
from pricing import PricingError, TermsError

_SHORT_TABLE, _LEAST_CELLS = 100, 3
_TOTAL = re.compile(r"\b((sub-?)?totals?|sum|average|avg|mean)\b", re.IGNORECASE)
_ONLY_TOTAL = re.compile(
    rf"\W*((grand|book|portfolio|weighted) )?{_TOTAL.pattern}\W*", re.IGNORECASE
)


def read_trades(
    grid: Grid, layout: TradeTable | Block, notation: Notation, reading: Reading = AS_WRITTEN
) -> list[SheetTrade]:
    with collector_paused(len(layout.rows)):
        trades = list(each_trade(grid, layout, notation, reading))
    idle = idle_overrides(trades, reading)
    for trade in trades:
        trade.others += [Line(e.label, "an override without effect", e.value, True) for e in idle]
        apply_strictness(trade)
    return trades


def each_trade(
    grid: Grid, layout: TradeTable | Block, notation: Notation, reading: Reading
) -> Iterator[SheetTrade]:
    """One at a time, for a table that is too long to hold as it is read."""
    if isinstance(layout, Block):
        yield _read_block(grid, layout, notation, reading)
    else:
        yield from _read_table(grid, layout, notation, reading)


def apply_strictness(trade: SheetTrade) -> SheetTrade:
    if trade.strict and trade.unused and isinstance(trade.trade, Trade):
        message = (
            f"strict is on, and these are not used: {listed(trade.unused)}; "
            "correct them, or list them under ignore to price the trade without them"
        )
        trade.trade = CellError.of(TermsError(message))
    return trade


def formulas_and_measures(
    grid: Grid, layout: TradeTable | Block, reading: Reading = AS_WRITTEN
) -> tuple[set[Formula | None], list[Cell]]:
    """Those that its trades name, found without reading a long table."""
    if isinstance(layout, Block) or len(layout.rows) <= _SHORT_TABLE:
        trades = list(each_trade(grid, layout, PLAIN, reading))
        return {trade.formula for trade in trades}, [trade.measure for trade in trades]

    def distinct(column: int | None) -> list[Cell]:
        return (
            [] if column is None else list(dict.fromkeys(str(grid[r][column]) for r in layout.rows))
        )

    header = [key(str(text)) for text in grid[layout.header]]
    measures = distinct(header.index(MEASURE_LABEL) if MEASURE_LABEL in header else None)
    names = [reading.formula] if reading.formula else distinct(layout.formula_column)
    return {FORMULAS_BY_KEY.get(key(name)) for name in names}, measures


def labels_taken(trade: SheetTrade) -> set[str]:
    """Among the overrides."""
    ignored = (line.label for line in trade.others if line.read_as == "ignored")
    return {*trade.effective, *(entry.label for entry in trade.aside), *ignored}


def idle_overrides(trades: Sequence[SheetTrade], reading: Reading) -> list[Entry]:
    """The inputs among the overrides that move none of the trades."""
    inputs = [e for e in reading.overrides if is_input_label(e.label) and not is_blank(e.value)]
    read_well = [trade for trade in trades if isinstance(trade.trade, Trade)] if inputs else []
    taken = set[str]().union(*map(labels_taken, read_well))
    return [entry for entry in inputs if entry.label not in taken and read_well]


def _read_table(
    grid: Grid, layout: TradeTable, notation: Notation, reading: Reading
) -> Iterator[SheetTrade]:
    header = grid[layout.header]
    inputs = [column for column, text in enumerate(header) if is_input_label(text)]
    rows: list[int] = []
    for row in layout.rows:
        if layout.is_all_trades or _is_trade(
            grid, row, rows, layout.formula_column, inputs, notation
        ):
            rows.append(row)
    named = [column for column, text in enumerate(header) if not is_blank(text)]
    columns = [
        (c, text, unit_of(text), cache(partial(_figures, grid, rows, c, notation)))
        for c in range(named[0], named[-1] + 1)
        for text in [f"column {address(0, c)[:-1]}" if is_blank(header[c]) else str(header[c])]
    ]
    gaps = PositionGaps(grid, rows, header, notation)
    for row, following in pairwise([*rows, layout.rows.stop]):
        cells = grid[row]
        trade = SheetTrade(row, None)
        if layout.formula_column is not None:
            trade.formula_cell = cells[layout.formula_column]
            trade.places["formula"] = address(row, layout.formula_column)
        trade.entries = [
            Entry(text, cells[column], unit, (row, column), "", peers)
            for column, text, unit, peers in columns
            if not is_blank(cells[column])
        ]
        if following > row + 1:
            _add_wrapped_lines(trade, grid[row + 1 : following], named[0])
        read(trade, notation, reading)
        if isinstance(trade.trade, CellError):
            _place_empty_cells(trade, [column[:2] for column in columns])
        else:
            trade.others += gaps.of(trade)
        yield trade


def _add_wrapped_lines(trade: SheetTrade, rows: Grid, first: int) -> None:
    """A subheading or a footer starts in the first column, and a wrapped cell in its own."""
    for cells in takewhile(lambda row: is_blank(row[first]) and any(row), rows):
        if any(isinstance(cell, str) and _TOTAL.search(cell) for cell in cells):
            return
        for entry in trade.entries:
            if entry.place and isinstance(text := cells[entry.place[1]], str) and tidy(text):
                entry.below += (tidy(text),)


def _figures(grid: Grid, rows: Iterable[int], column: int, notation: Notation) -> Figures:
    return Figures.of(_numbers((grid[row][column] for row in rows), notation))


def _numbers(cells: Iterable[Cell], notation: Notation) -> list[float]:
    numbers = []
    for cell in cells:
        if type(cell) is float:
            numbers.append(cell)
        elif not is_blank(cell):
            with suppress(PricingError):
                numbers.append(to_number("", cell, notation))
    return numbers


def _place_empty_cells(trade: SheetTrade, header: Iterable[tuple[int, str]]) -> None:
    """So that a message about a missing input can name its cell too."""
    if formula := trade.formula:
        for column, text in header:
            if label := formula.labels.get(key(text)):
                trade.places.setdefault(label.name, address(trade.row, column))


def _is_trade(
    grid: Grid,
    row: int,
    above: list[int],
    formula_column: int | None,
    inputs: list[int],
    notation: Notation,
) -> bool:
    """Unlike a subheading, a row of units or a total. A company may be called Total."""
    cells = grid[row]
    formula_cell = None if formula_column is None else cells[formula_column]
    if names_a_formula(formula_cell):
        return True
    figures = [c for c in inputs if not is_blank(cells[c]) and is_figure(cells[c])]
    totals = [c for c, cell in enumerate(cells) if isinstance(cell, str) and _TOTAL.search(cell)]
    if len(figures) < 2:
        # Its terms may be words, such as L+5%. Only units stand between a header and its trades.
        filled = [cell for cell in cells if not is_blank(cell)]
        is_full = len(filled) >= _LEAST_CELLS and any(not is_blank(cells[c]) for c in inputs)
        is_header = sum(map(is_input_label, filled)) >= 2
        is_total = any(_ONLY_TOTAL.fullmatch(cells[c]) for c in totals) and 2 * len(filled) < len(
            cells
        )
        has_terms = above or figures or any(_has_a_figure(cells[c]) for c in inputs)
        return is_full and bool(has_terms) and not (is_header or is_total)
    if not totals or not above:
        return not totals or len(figures) > len(inputs) / 2
    if not is_blank(formula_cell):
        return formula_column not in totals
    fewest = min(sum(not is_blank(grid[r][c]) for c in inputs) for r in above[-20:])
    if len(figures) <= fewest / 2 and any(_ONLY_TOTAL.fullmatch(cells[c]) for c in totals):
        return False
    averaged = bool(re.search("av|mean", str(cells[totals[0]]).lower()))
    return not _adds_up(grid, row, above, figures, averaged, notation)


def _has_a_figure(cell: Cell) -> bool:
    """Unlike a unit, such as `per 100`."""
    return isinstance(cell, str) and bool(re.search(r"\d ?(%|bp)|\d[.,]\d", cell))


def _adds_up(
    grid: Grid, row: int, above: list[int], columns: list[int], averaged: bool, notation: Notation
) -> bool:
    """Whether most figures of a row are the sum of the last few trades, or the mean of them."""
    matches = 0
    for column in columns:
        own, total = _numbers([grid[row][column]], notation), 0.0
        numbers = _numbers((grid[r][column] for r in reversed(above)), notation)
        for count, number in enumerate(numbers if own else (), 1):
            total += number
            is_whole = count > 1 or len(above) == 1
            if is_whole and abs(total / (count if averaged else 1) - own[0]) <= 1e-3 * abs(own[0]):
                matches += 1
                break
    return matches >= len(columns) / 2


def _read_block(grid: Grid, block: Block, notation: Notation, reading: Reading) -> SheetTrade:
    cells = block.cells(grid, wide=True)
    formula_cell, beside = cells[block.formula_row - block.rows.start][1:3]
    trade = SheetTrade(block.formula_row, formula_cell)
    if block.has_formula:
        trade.places["formula"] = address(block.formula_row, block.value_column)
    try:
        if is_blank(formula_cell) and any(map(names_a_formula, grid[block.formula_row])):
            raise TermsError(
                "formula has its value elsewhere in the row; put values to the right of labels"
            )
        if names_a_formula(beside):
            raise TermsError("formula has several trades beside it; put one trade in each row")
        origin = block.rows.start, block.value_column
        trade.entries = entries_in_rows("terms", cells, is_schedule, origin)
    except PricingError as error:
        trade.trade = CellError.of(error)
        return trade
    return read(trade, notation, reading)
