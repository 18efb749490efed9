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
from pricing import OutOfRangeError, TermsError
from pricing.schedules.clock import DAYS_PER_YEAR, Time, show

MOST_ROWS = 200_000

_YEAR = re.compile(r"(?:19|2\d)\d\d")
_SHORT_TENOR = re.compile(
    r"(?<![\w.,/-])(?:(\d+)y ?(\d+)m|(\d+) ?w(?:eeks?|k)?|(\d+) ?d(?:ays?)?|(o/?n))(?= *(?:@|$))",
    re.IGNORECASE,
)
_FORMS = "give two columns, times and values, or text such as 2029-06-15 @ 102; 2030-06-15 @ 101"


def to_schedule(
    name: str, cells: Cell, notation: Notation, *, gaps_allowed: bool = False
) -> tuple[tuple[Time, float], ...]:
    """With `gaps_allowed`, a time whose value is still empty is passed over."""
    schedule: list[tuple[Time, float]] = []
    grid = as_grid(cells)
    if len(grid) > MOST_ROWS:
        grid = [row for row in grid if row.count(None) + row.count("") < len(row)] or [[None]]
        _require_rows(name, len(grid))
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


def to_curve(name: str, cells: Cell, notation: Notation) -> tuple[tuple[Time, float], ...]:
    """A schedule that may also lie across two rows, with tenors down to a day."""
    grid = as_grid(cells)
    if len(grid) == 2 and all(sum(not is_blank(cell) for cell in row) > 2 for row in grid):
        grid = list(zip(*grid, strict=True))
    rows = [list(map(_short_tenors, row)) for row in grid if not all(map(is_blank, row))]
    return to_schedule(name, rows, notation)


def _short_tenors(cell: Cell) -> Cell:
    def in_years(match: re.Match[str]) -> str:
        years, months, weeks, days = (int(count or 0) for count in match.groups()[:4])
        return f"{years + months / 12 + (7 * weeks + days + bool(match[5])) / DAYS_PER_YEAR:.15f}y"

    return _SHORT_TENOR.sub(in_years, cell) if type(cell) is str else cell


def to_dates(name: str, cells: Cell, notation: Notation) -> tuple[date, ...]:
    """Words beside or above the dates, such as the names of holidays, are passed over."""
    filled = [cell for row in as_grid(cells) for cell in row if not is_blank(cell)]
    _require_rows(name, len(filled))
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


def _require_rows(name: str, count: int) -> None:
    if count > MOST_ROWS:
        raise OutOfRangeError(
            f"{name} has {count:,} entries, and the most is {MOST_ROWS:,}; select fewer"
        )


def split_list(text: str) -> list[str]:
    return [part for part in map(tidy, re.split(r"[;\n]", text)) if part]


def _is_text(name: str, cell: Cell) -> bool:
    pass_on_error(name, cell)
    return isinstance(cell, str)


def _is_heading(name: str, cell: Cell, notation: Notation) -> bool:
    if not _is_text(name, cell) or tidy(cell)[0].isdigit() or _YEAR.search(cell):
        return False
    return parse_number(name, cell, notation) is None
