"""Schedules and lists of dates, from ranges or from text."""

import re
from datetime import date

from addin.cells.errors import pass_on_error
from addin.cells.grids import (
    Cell,
    as_grid,
    is_blank,
    quoted,
    says_nothing,
    tidy,
    without_blank_columns,
)
from addin.cells.notation import Notation
from addin.cells.numbers import parse_number, to_number
from addin.cells.times import to_time
from pricing import TermsError
from pricing.schedules.clock import Time, show

_YEAR = re.compile(r"(?:19|2\d)\d\d")
_FORMS = "give two columns, times and values, or text such as 2029-06-15 @ 102; 2030-06-15 @ 101"


def to_schedule(
    name: str, cells: Cell, notation: Notation, *, gaps_allowed: bool = False
) -> tuple[tuple[Time, float], ...]:
    """With `gaps_allowed`, a time whose value is still empty is passed over."""
    schedule: list[tuple[Time, float]] = []
    grid = as_grid(cells)
    for row in without_blank_columns(grid) if len(grid[0]) > 2 else grid:
        filled = [cell for cell in row if not is_blank(cell)]
        if len(filled) == 1 and _is_text(name, filled[0]) and "@" in filled[0]:
            pairs = [part.split("@") for part in split_list(filled[0])]
        else:
            may_head = len(row) > 1 and not schedule
            heading = may_head and all(_is_heading(name, cell, notation) for cell in filled)
            pairs = [] if heading or all(map(says_nothing, filled)) else [list(row)]
        for pair in pairs:
            if len(pair) != 2 or is_blank(pair[0]):
                shown = ", ".join(quoted(cell) for cell in pair if not is_blank(cell))
                raise TermsError(f"{name} has the row {shown}; {_FORMS}")
            time = to_time(f"a time in {name}", pair[0], notation)
            value_name = f"the value at {show(time)} in {name}"
            if not is_blank(pair[1]):
                schedule.append((time, to_number(value_name, pair[1], notation)))
            elif not gaps_allowed:
                raise TermsError(f"{value_name} is empty; type it, or remove the row")
    return tuple(schedule)


def to_dates(name: str, cells: Cell, notation: Notation) -> tuple[date, ...]:
    """Words beside or above the dates, such as the names of holidays, are passed over."""
    filled = [cell for row in as_grid(cells) for cell in row if not is_blank(cell)]
    items: list[Cell] = []
    for cell in filled:
        if not _is_text(name, cell):
            items.append(cell)
        elif not says_nothing(cell) and (len(filled) == 1 or re.search(r"\d\D+\d|\d{5}", cell)):
            items += split_list(re.sub(r"(?<=\d{4}-\d\d-\d\d),", ";", cell))
    dates = []
    for item in items:
        time = to_time(f"a day in {name}", item, notation)
        if not isinstance(time, date):
            raise TermsError(f"{name} has {quoted(item)}, which is not a date; type dates only")
        dates.append(time)
    return tuple(dates)


def split_list(text: str) -> list[str]:
    return [part for part in map(tidy, re.split(r"[;\n]", text)) if part]


def _is_text(name: str, cell: Cell) -> bool:
    pass_on_error(name, cell)
    return isinstance(cell, str)


def _is_heading(name: str, cell: Cell, notation: Notation) -> bool:
    if not _is_text(name, cell) or tidy(cell)[0].isdigit() or _YEAR.search(cell):
        return False
    return parse_number(name, cell, notation) is None
