"""Call a formula on single cells and ranges, which broadcast as they do in Excel."""

import math
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from addin.cells.errors import CellError
from addin.cells.grids import Grid, as_grid, figures_of, is_blank, is_range
from addin.cells.notation import Notation
from addin.engine.batches import (
    Column,
    Trade,
    in_date_system,
    measure_batch,
    measure_trades,
    most_trades,
    require_affordable,
)
from addin.engine.binding import Argument, bind
from addin.engine.collector import collector_paused
from addin.engine.completion import completed, settled_at_once, with_defaults
from addin.engine.tables import is_table, table
from addin.engine.units import read_value
from addin.formulas.declaration import Formula, Label, Terms
from pricing import OutOfRangeError, PricingError, TermsError
from pricing.interface import Array

Shape = tuple[int, int]
_Ranges = dict[str, tuple[Label, Grid]]


def call_formula(
    formula: Formula, cells: Mapping[str, Any], measures: Grid, notation: Notation
) -> list[list[Any]]:
    if formula.default_measures and _shape(measures) == (1, 1) and is_blank(measures[0][0]):
        rows = call_formula(formula, cells, [formula.default_measures], notation)
        # Measures that were not asked for by name fail as one.
        return [rows[0][:1]] if len(rows) == 1 and isinstance(rows[0][0], CellError) else rows
    values, ranges = _split(bind(formula, cells), notation)
    if not ranges and _shape(measures) == (1, 1) and not is_table(measures[0][0]):
        return in_date_system(
            measure_batch(formula, completed(formula, values), 1, measures[0]), notation
        )
    shapes = {name: _shape(grid) for name, (_, grid) in ranges.items()}
    shape = _common_shape(shapes)
    count = math.prod(shape)
    most = most_trades(formula, values)
    if count > most:
        raise OutOfRangeError(
            f"the ranges make {count:,} trades, and {formula.name} takes {most:,} "
            "in one call; select fewer cells"
        )
    result_shape = _common_shape(shapes | {"measure": _shape(measures)})
    asked = list(chain.from_iterable(measures))
    if len(asked) == 1 and is_table(asked[0]):
        return table(
            _trades(formula, values, ranges, shape, notation),
            asked[0],
            notation,
            {*values, *ranges},
        )
    if not ranges:
        terms: Terms | None = completed(formula, values)
    else:
        arrays = _plain_arrays(formula.array_inputs(values), ranges, shape)
        terms = arrays and settled_at_once(formula, with_defaults(formula, values | arrays))
    if terms is None:
        columns = measure_trades(_trades(formula, values, ranges, shape, notation), asked)
    else:
        columns = measure_batch(formula, terms, count, asked)
    with collector_paused(count):
        return _arranged(in_date_system(columns, notation), shape, _shape(measures), result_shape)


def _split(given: Mapping[str, Argument], notation: Notation) -> tuple[dict[str, Any], _Ranges]:
    """The values that all trades share, converted, and the ranges to broadcast over."""
    values, ranges = {}, {}
    for name, (label, cell, text, unit) in given.items():
        if type(cell) in (float, int) and not unit and abs(cell) < label.kind.plain_below:
            values[name] = float(cell)
            continue
        is_whole = label.kind.is_whole and label.kind.is_whole(as_grid(cell))
        if not label.kind.takes_range and is_range(cell) and not is_whole:
            grid = figures_of(cell)
            if len(grid) > 1 or len(grid[0]) > 1:
                ranges[name] = label, grid
                continue
            if is_blank(cell := grid[0][0]):
                continue
        values[name] = read_value(label, text, unit, cell, notation)
    return values, ranges


def _shape(grid: Grid) -> Shape:
    return len(grid), len(grid[0])


def _common_shape(shapes: Mapping[str, Shape]) -> Shape:
    sizes = [1, 1]
    for axis, noun in enumerate(("rows", "columns")):
        long = {shape[axis]: name for name, shape in shapes.items() if shape[axis] > 1}
        if len(long) > 1:
            (size, name), (other_size, other), *_ = long.items()
            raise TermsError(
                f"{name} has {size} {noun} but {other} has {other_size}; "
                "select ranges of one size, or a column against a row"
            )
        sizes[axis] = max(long, default=1)
    return sizes[0], sizes[1]


def _plain_arrays(
    allowed: frozenset[str], ranges: _Ranges, shape: Shape
) -> dict[str, Array] | None:
    """The ranges as flat arrays, if they hold nothing but numbers that need no conversion."""
    arrays = {}
    for name, (label, grid) in ranges.items():
        cells = list(chain.from_iterable(grid))
        if name not in allowed or not set(map(type, cells)) <= {float, int}:
            return None
        try:
            array = np.array(cells, dtype=float).reshape(_shape(grid))
        except OverflowError:
            return None
        if not (np.abs(array) < label.kind.plain_below).all():
            return None
        arrays[name] = np.broadcast_to(array, shape).ravel()
    return arrays


def _trades(
    formula: Formula, values: dict[str, Any], ranges: _Ranges, shape: Shape, notation: Notation
) -> list[Trade | CellError]:
    with_defaults(formula, values | ranges)  # a missing argument fails the whole call
    trades: list[Trade | CellError] = []
    for row, column in np.ndindex(shape):
        own = dict(values)
        try:
            for name, (label, grid) in ranges.items():
                line = grid[row % len(grid)]
                if not is_blank(cell := line[column % len(line)]):
                    own[name] = label.kind.value_of(label.name, cell, notation)
            trades.append(Trade(formula, completed(formula, own)))
        except PricingError as error:
            trades.append(CellError.of(error))
    require_affordable(trades)
    return trades


def _arranged(columns: list[Column], trades: Shape, measures: Shape, shape: Shape) -> list[Column]:
    height, width = shape
    if len(columns) == 1:
        if width == 1:
            return [[cell] for cell in columns[0]]
        return [columns[0][start : start + width] for start in range(0, height * width, width)]
    return [
        [
            columns[row % measures[0] * measures[1] + column % measures[1]][
                row % trades[0] * trades[1] + column % trades[1]
            ]
            for column in range(width)
        ]
        for row in range(height)
    ]
