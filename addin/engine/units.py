"""A value under a label that states its unit, or in a column whose other figures do."""

import re
from collections.abc import Callable
from typing import Any

from addin.cells import kinds, units
from addin.cells.grids import as_grid, is_range, quoted, with_index
from addin.cells.notation import Notation
from addin.cells.numbers import Percent, to_number
from addin.cells.times import FIRST_SERIAL
from addin.cells.units import Figures
from addin.formulas.declaration import Label
from pricing import PricingError, TermsError, limits

_SCALES = re.compile(r"\b(k|m|mm|mn|mio|bn|000s?|thousands?|millions?|billions?)\b")
# With no heading, figures of a few units can only be percent for these. Others may be basis
# points or multiples.
_YIELDS = frozenset({"coupon", "rate", "rate_mean", "dividend"})
_SHARES = frozenset({"vol", "asset_vol", "equity_vol", "loss", "deadweight"})
_LEAST_FIGURES = 3
_MOST_LEVEL_SHARE = 3

# The bare figures of the value's column, worked out only if they are needed.
Peers = Callable[[], Figures]


def read_value(
    label: Label, text: str, unit: str, cell: Any, notation: Notation, peers: Peers | None = None
) -> Any:
    name, kind = label.name, label.kind
    if kind.takes_range and kind is not kinds.DATES:
        cell = with_index(cell)
    if unit and (kind.takes_range or kind.is_whole) and is_range(cell) and kind is not kinds.DATES:
        return kind.value_of(name, as_grid([[f"({unit})"], *as_grid(cell)]), notation)
    if not unit and (peers is None or label.parameter.name not in _YIELDS | _SHARES):
        return kind.value_of(name, cell, notation)
    try:
        number = None if is_range(cell) else to_number(name, cell, notation)
    except PricingError:
        number = None  # it is no plain number, and the conversion proper says what it is
    if number and not isinstance(number, Percent):
        column = peers or (lambda: Figures.of([number]))
        if mend := _refusal(label, unit, number, column):
            raise TermsError(f"{name} is {quoted(cell)} under {quoted(text, 40)}; {mend}")
        cell = _in_unit(label, unit, number, column) or cell
    return kind.value_of(name, cell, notation)


def _in_unit(label: Label, unit: str, number: float, column: Peers) -> float | None:
    parameter, limit = label.parameter, label.parameter.limit
    if label.kind in (kinds.TIME, kinds.FLAT_TIME, kinds.YEARS):
        per_year = units.periods_per_year(unit)
        return number / per_year if per_year and number < FIRST_SERIAL else None
    if parameter.is_level and units.PERCENT.search(unit):
        share = column().largest <= _MOST_LEVEL_SHARE
        return Percent(number) if share else units.scaled(number, -2)
    if limit is None or not limit.percent:
        return None
    if units.BASIS_POINTS.search(unit):
        return units.scaled(number, -4) if column().largest >= units.LEAST_BASIS_POINTS else None
    if units.PERCENT.search(unit):
        return units.scaled(number, -2) if units.are_percent(column(), limit) else None
    scales = parameter.name in _YIELDS or units.surely_percent(abs(number), limit)
    return units.scaled(number, -2) if scales and _is_in_percent(label, column()) else None


def _is_in_percent(label: Label, figures: Figures, least: int = _LEAST_FIGURES) -> bool:
    """Whether most figures of a column with no unit are too large to be decimals."""
    limit = label.parameter.limit
    if limit is None or label.parameter.name not in _YIELDS | _SHARES:
        return False
    large = units.surely_percent(figures.median, limit) and figures.median <= 100 * limit.usual
    return large and len(figures.sizes) >= least


def _refusal(label: Label, unit: str, number: float, column: Peers) -> str:
    parameter, limit = label.parameter, label.parameter.limit
    either = f"type {number:.10g}%, or the text '{100 * number:.10g}% if that is meant"
    if limit in (limits.AMOUNT, limits.AMOUNT_OR_ZERO):
        if units.PERCENT.search(unit) and not parameter.is_level:
            return "type the amount itself"
        return "type the full amount" * (parameter.name == "face" and bool(_SCALES.search(unit)))
    if parameter.name == "notice_days" and re.search("business|week|month", unit):
        return "type calendar days"
    if limit is None or not limit.percent or units.BASIS_POINTS.search(unit):
        return ""
    if units.PERCENT.search(unit):
        return either * (units.are_percent(column(), limit) is None)
    if parameter.name in _YIELDS and abs(number) < limit.usual and _is_in_percent(label, column()):
        return f"the other figures of that column are in percent, so {either}"
    return ""
