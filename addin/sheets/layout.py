"""Find the term sheets and trade tables in a grid of cells, wherever they stand."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from addin.cells.grids import Cell, Grid, is_blank
from addin.cells.names import key
from addin.formulas import FORMULAS_BY_KEY
from addin.sheets.labels import FORMULA_LABEL, PRODUCT_LABELS, VERSION_LABEL, is_input_label

_ANCHOR_RANKS = {label: rank for rank, label in enumerate((FORMULA_LABEL, *PRODUCT_LABELS))}
# So many input labels in a line make it a header or a column of labels.
_LEAST_LABELS = 3
_WIDEST_SCHEDULE, _MOST_TITLE_ROWS = 60, 200


@dataclass(frozen=True)
class TradeTable:
    """A header row, and one trade a row below it."""

    header: int
    rows: range
    formula_column: int | None
    # Whether no row is a heading or a total, as in a DataFrame.
    is_all_trades: bool = False


@dataclass(frozen=True)
class Block:
    """One trade, as labels with their values to the right."""

    rows: range
    formula_row: int
    label_column: int
    value_column: int
    # False where the formula is given from outside, and `formula_row` is merely its first row.
    has_formula: bool = True

    @property
    def columns(self) -> tuple[int, int, int]:
        """Label, value, and the second value of a schedule's row."""
        return self.label_column, self.value_column, self.value_column + 1

    def cells(self, grid: Grid, *, wide: bool = False) -> Grid:
        """With `wide`, also the further columns, which a history or a curve may run over."""
        beyond = slice(self.value_column + 2, self.value_column + _WIDEST_SCHEDULE * wide)
        return [
            [*(_at(grid, row, column) for column in self.columns), *grid[row][beyond]]
            for row in self.rows
        ]


class _Anchor(NamedTuple):
    rank: int
    row: int
    column: int


def names_a_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and key(cell) in FORMULAS_BY_KEY


def find_trades(grid: Grid) -> list[TradeTable | Block]:
    anchors = sorted(
        _Anchor(_ANCHOR_RANKS[key(cell)], row, column)
        for row, line in enumerate(grid)
        for column, cell in enumerate(line)
        if isinstance(cell, str) and len(cell) < 40 and key(cell) in _ANCHOR_RANKS
    )
    headers: dict[int, int] = {}
    stacks: dict[int, list[_Anchor]] = {}
    for anchor in anchors:
        if names_a_formula(_at(grid, anchor.row, _value_column(grid, anchor))):
            stack = stacks.setdefault(anchor.column, [])
            if not stack or stack[0].rank == anchor.rank:
                stack.append(anchor)
        elif _is_header(grid, anchor):
            headers.setdefault(anchor.row, anchor.column)
    # A misspelt formula still marks a term sheet, which then gets its own error.
    alone = not headers and not stacks
    for anchor in anchors:
        marks = alone or (anchor.rank == 0 and not any(row <= anchor.row for row in headers))
        if marks and sum(is_input_label(line[anchor.column]) for line in grid) >= _LEAST_LABELS:
            stacks.setdefault(anchor.column, [anchor])
    _add_misspelt(anchors, stacks, headers)

    blocks = [block for stack in stacks.values() for block in _blocks(grid, stack, headers)]
    tops = sorted({*headers, *(block.rows.start for block in blocks), len(grid)})
    tables = [
        TradeTable(row, range(row + 1, next(top for top in tops if top > row)), column)
        for row, column in sorted(headers.items())
    ]
    return [*blocks, *tables]


def formula_column(header: Sequence[Cell]) -> int | None:
    ranks = {_ANCHOR_RANKS.get(key(str(text))): column for column, text in enumerate(header)}
    return next((ranks[rank] for rank in _ANCHOR_RANKS.values() if rank in ranks), None)


def find_unnamed_trades(grid: Grid) -> list[TradeTable | Block]:
    """A table or a term sheet that names no formula, by the line with most labels of inputs."""
    top = grid[:_MOST_TITLE_ROWS]
    places = [(r, c) for r, line in enumerate(top) for c, x in enumerate(line) if is_input_label(x)]
    if not places:
        return []
    (row, across), (column, down) = (
        Counter(p).most_common(1)[0] for p in zip(*places, strict=True)
    )
    if across >= max(down, 2):
        return [TradeTable(row, range(row + 1, len(grid)), None)]
    first = next(r for r, c in places if c == column)
    return [Block(range(len(grid)), first, column, column + 1, False)] * (down >= 2)


def is_macro_result(grid: Grid) -> bool:
    """Such a sheet records the terms that it came from, which are no trade of its own."""
    return any(VERSION_LABEL in row for row in grid)


def has_terms(grid: Grid) -> bool:
    """Whether some row or column holds enough labels to have been meant as a trade."""
    places = [
        (r, c) for r, line in enumerate(grid) for c, x in enumerate(line) if is_input_label(x)
    ]
    return any(max(Counter(line).values()) >= _LEAST_LABELS for line in zip(*places, strict=True))


def _at(grid: Grid, row: int, column: int) -> Cell:
    return grid[row][column] if row < len(grid) and column < len(grid[row]) else None


def _value_column(grid: Grid, anchor: _Anchor) -> int:
    """A label may be merged over empty cells."""
    beside = range(anchor.column + 1, anchor.column + 4)
    return next((c for c in beside if not is_blank(_at(grid, anchor.row, c))), beside[0])


def _is_header(grid: Grid, anchor: _Anchor) -> bool:
    labels = sum(map(is_input_label, grid[anchor.row]))
    return labels >= _LEAST_LABELS or names_a_formula(_at(grid, anchor.row + 1, anchor.column))


def _add_misspelt(
    anchors: list[_Anchor], stacks: dict[int, list[_Anchor]], headers: dict[int, int]
) -> None:
    """The same label again in a column of term sheets starts another, whatever it names."""
    for column, stack in stacks.items():
        alike = (a for a in anchors if a.column == column and a.rank == stack[0].rank)
        stack[:] = [anchor for anchor in alike if anchor.row not in headers]


def _blocks(grid: Grid, stack: list[_Anchor], headers: dict[int, int]) -> list[Block]:
    """Term sheets above one another part at the last empty row before the next formula."""
    column = stack[0].column
    starts = [max((row + 1 for row in headers if row < stack[0].row), default=0)]
    if starts[0]:
        starts[0] = _after_last_gap(grid, column, starts[0], stack[0].row)
    starts += [
        _after_last_gap(grid, column, above.row, below.row) for above, below in pairwise(stack)
    ]
    blocks = []
    for anchor, (start, stop) in zip(stack, pairwise([*starts, len(grid)]), strict=True):
        stop = min([stop, *(row for row in headers if row > anchor.row)])
        blocks.append(Block(range(start, stop), anchor.row, column, _value_column(grid, anchor)))
    return blocks


def _after_last_gap(grid: Grid, column: int, top: int, bottom: int) -> int:
    for row in range(bottom - 1, top, -1):
        if is_input_label(grid[row][column]):
            break
        if all(map(is_blank, grid[row][column : column + 3])):
            return row + 1
    return bottom
