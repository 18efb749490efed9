"""Schedules, curves, histories and lists of dates, from ranges or from text."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from itertools import chain, zip_longest
from typing import Any

from addin.cells import units
from addin.cells.columns import FORMS, Columns, Headings, find_columns
from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, as_grid, is_blank, no_figure, quoted, says_none, tidy
from addin.cells.notation import Notation
from addin.cells.numbers import Percent, to_number
from addin.cells.times import is_time, to_time
from pricing import OutOfRangeError, TermsError
from pricing.interface import DAYS_PER_YEAR, Time, show

MOST_ROWS, _MOST_ROWS_ACROSS = 200_000, 5
Points = tuple[tuple[Time, float], ...]

_SHORT_TENOR = re.compile(
    r"(?<![\w.,/-])(?:(\d+)y ?(\d+)m|(\d+) ?w(?:eeks?|k)?|(\d+) ?d(?:ays?)?|(o/?n))(?= *(?:@|$))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Series:
    """One kind of schedule."""

    headings: Headings
    to_value: Callable[[str, Cell, Notation], float] = to_number
    # Reads the points as a whole, given their name and their heading.
    settle: Callable[[str, Points, str], Points] = lambda name, points, heading: points
    # Market data, in which a dot or a dash is a day or a tenor with no figure.
    quoted: bool = False
    # A history, in which an empty cell is such a day too.
    gaps_allowed: bool = False

    @property
    def is_curve(self) -> bool:
        return self.quoted and not self.gaps_allowed


_PLAIN = Series(Headings(()))


def to_schedule(name: str, cells: Cell, notation: Notation, series: Series = _PLAIN) -> Points:
    return settled_points(name, *points_as_written(name, cells, notation, series), series)


def settled_points(name: str, points: Points, heading: str, series: Series) -> Points:
    return tuple((time, float(value)) for time, value in series.settle(name, points, heading))


def points_as_written(
    name: str, cells: Cell, notation: Notation, series: Series
) -> tuple[Points, str]:
    """And their heading. A curve may also lie across two rows, and have tenors down to a day."""
    rows: Grid = [row for row in as_grid(cells) if not all(map(is_blank, row))]
    require_rows(name, len(rows))
    notation = notation.learned_from(chain.from_iterable(rows))
    if series.is_curve:
        rows = _upright([list(map(short_tenors, row)) for row in rows], notation)
    columns = _columns(name, rows, series, notation)
    per_year = units.periods_per_year(columns.time_heading)
    if per_year is None and "year" not in columns.time_heading:
        titles = (
            str(c).lower() for row in rows[: -len(columns.pairs)] for c in row if not is_blank(c)
        )
        per_year = next(filter(None, map(units.periods_in_title, titles)), None)
    points = []
    for (when, value), ask in zip_longest(columns.pairs, columns.asks):
        if is_blank(when):
            raise TermsError(f"{name} has the row {quoted(value)}; {FORMS}")
        time = in_years(to_time(f"a time in {name}", when, notation), when, per_year)
        value_name = f"the value at {show(time)} in {name}"
        if is_blank(value) and not series.gaps_allowed:
            raise TermsError(f"{value_name} is empty; type it, or remove the row")
        if not is_blank(value) and not (series.quoted and no_figure(value)):
            figure = series.to_value(value_name, value, notation)
            if columns.asks:
                figure = _mid(
                    figure, to_number(f"the ask at {show(time)} in {name}", ask, notation)
                )
            points.append((time, figure))
    if columns.pairs and not points and series.is_curve:
        raise TermsError(f"{name} has no figure at any tenor; type them, or remove it")
    return tuple(points), columns.value_heading


def in_years(time: Any, cell: Cell, per_year: float | None) -> Any:
    """A bare figure is in the unit of its heading."""
    is_bare = isinstance(time, float) and not re.search("[a-zA-Z]", str(cell))
    return time / per_year if per_year and is_bare else time


def _mid(bid: float, ask: float) -> float:
    if isinstance(bid, Percent) != isinstance(ask, Percent):
        raise TermsError(f"a bid and its ask, {bid:.10g} and {ask:.10g}, differ in unit; use one")
    return type(bid)(f"{(bid + ask) / 2:.15g}")


def _columns(name: str, rows: Grid, series: Series, notation: Notation) -> Columns:
    """Text such as `3 @ 100` becomes rows like any other."""
    expanded: list[list[Cell]] = []
    pairs: list[tuple[Cell, Cell]] = []
    for row in rows:
        filled = [cell for cell in row if not is_blank(cell)]
        if len(filled) == 1 and _is_text(name, filled[0]) and "@" in filled[0]:
            for part in split_list(filled[0]):
                if part.startswith("(") and "@" not in part and not expanded:
                    expanded.append([part, None])
                    continue
                if part.count("@") != 1:
                    raise TermsError(f"{name} has the row {quoted(part)}; {FORMS}")
                when, value = part.split("@")
                expanded.append([when, value])
                pairs += [(when, value)] * when[:1].isdigit()
        elif not all(map(says_none, filled)):
            expanded.append(list(row))
    if len(pairs) == len(expanded):
        return Columns(pairs)  # there is no header to look for
    return find_columns(name, as_grid(expanded), series.headings, notation)


def _upright(rows: Grid, notation: Notation) -> Grid:
    wide = [row for row in rows if sum(not is_blank(cell) for cell in row) > 2]
    if not 2 <= len(wide) <= _MOST_ROWS_ACROSS or wide != rows[-len(wide) :]:
        return rows
    tenors, values, *others = ([cell for cell in row if not is_blank(cell)] for row in wide)
    if others and any(is_time(row[0], notation) for row in (values, *others)):
        return rows
    is_tenor = (
        isinstance(values[0], str) and values[0][-1:].isalpha() and is_time(values[0], notation)
    )
    if is_tenor or not all(is_time(cell, notation) for cell in tenors[1:]):
        return rows
    columns = [pair for pair in zip(*wide, strict=True) if not all(map(is_blank, pair))]
    titles = [
        [" ".join(str(c) for c in row if not is_blank(c)), None] for row in rows[: -len(wide)]
    ]
    return as_grid([*titles, *columns])


def short_tenors(cell: Cell) -> Cell:
    def in_years(match: re.Match[str]) -> str:
        years, months, weeks, days = (int(count or 0) for count in match.groups()[:4])
        return f"{years + months / 12 + (7 * weeks + days + bool(match[5])) / DAYS_PER_YEAR:.15f}y"

    return _SHORT_TENOR.sub(in_years, cell) if type(cell) is str else cell


def to_dates(name: str, cells: Cell, notation: Notation) -> tuple[date, ...]:
    """Words beside or above the dates, such as the names of holidays, are passed over."""
    filled = [cell for row in as_grid(cells) for cell in row if not is_blank(cell)]
    require_rows(name, len(filled))
    items: list[Cell] = []
    for cell in filled:
        if not _is_text(name, cell):
            items.append(cell)
        elif not says_none(cell) and (len(filled) == 1 or re.search(r"\d\D+\d|\d{5}", cell)):
            items += split_list(re.sub(r"(?<=\d{4}-\d\d-\d\d),", ";", cell))
    dates = []
    for item in items:
        time = to_time(f"a day in {name}", item, notation)
        if not isinstance(time, date):
            raise TermsError(f"{name} has {quoted(item)}, which is not a date; type dates only")
        dates.append(time)
    return tuple(dates)


def require_rows(name: str, count: int) -> None:
    if count > MOST_ROWS:
        raise OutOfRangeError(
            f"{name} has {count:,} entries, and the most is {MOST_ROWS:,}; select fewer"
        )


def split_list(text: str) -> list[str]:
    return [part for part in map(tidy, re.split(r"[;\n]", text)) if part]


def _is_text(name: str, cell: Cell) -> bool:
    pass_on_error(name, cell)
    return isinstance(cell, str)
