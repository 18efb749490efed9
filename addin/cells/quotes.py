"""Market quotes whose meaning is settled later, by the other inputs of a trade."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

from addin.cells import units
from addin.cells.columns import require_meaning
from addin.cells.grids import Cell, Grid, as_grid, is_blank, no_figure, quoted, says_none, tidy
from addin.cells.notation import PLAIN, Notation
from addin.cells.numbers import Percent, to_number
from addin.cells.schedules import (
    Points,
    Series,
    points_as_written,
    require_rows,
    settled_points,
    short_tenors,
)
from addin.cells.times import is_time, parse_time, to_time
from pricing import TermsError
from pricing.interface import Time, tenor_name

_MOST_TITLE_ROWS = 40


class Kept:
    """A value that many trades share, and that caches are keyed by. Its hash is worked out once."""

    _key: tuple[Any, ...]
    heading: str

    def lines(self, name: str, valuation_date: Time) -> list[str]:
        """Each quote, as a user would type it."""
        raise NotImplementedError

    @property
    def unit(self) -> str:
        """Of the figures that have none of their own, as a heading gave it."""
        in_points = units.BASIS_POINTS.search(self.heading)
        return "bp" if in_points else "%" * bool(units.PERCENT.search(self.heading))

    def as_text(self, name: str, valuation_date: Time) -> str:
        """For one cell, which reads back as the same quotes."""
        heading = [f"({self.unit})"] if self.unit else []
        return "; ".join([*heading, *self.lines(name, valuation_date)])

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Kept) and self._key == other._key)

    def __getstate__(self) -> dict[str, Any]:
        # Text hashes differently in another process.
        return {name: value for name, value in vars(self).items() if name != "_hash"}


def written(figure: Any) -> str:
    if isinstance(figure, date):
        return figure.isoformat()
    return f"{100 * figure:.15g}%" if isinstance(figure, Percent) else f"{figure:.15g}"


def written_time(time: Time) -> str:
    """As a tenor, if that reads back as the same time."""
    name = tenor_name(time)
    return name if parse_time("", name, PLAIN) == time else written(time)


class Quotes(Kept):
    """Tenors and figures as they were written. A table with a row for each day keeps its rows."""

    def __init__(
        self,
        points: Points = (),
        heading: str = "",
        days: Mapping[date, Sequence[tuple[Time, Cell]]] | None = None,
        notation: Notation = PLAIN,
    ) -> None:
        self.points, self.heading, self.days, self._notation = points, heading, days or {}, notation
        rows = tuple((day, *row) for day, row in self.days.items())
        self._key = str(self), heading, rows

    def __str__(self) -> str:
        if self.days:
            return f"{len(self.days):,} days from {min(self.days)} to {max(self.days)}"
        return "; ".join(f"{written(time)} @ {written(value)}" for time, value in self.points)

    def lines(self, name: str, valuation_date: Time) -> list[str]:
        points = self._on(name, valuation_date) if self.days else self.points
        return [f"{written_time(time)} @ {written(value)}" for time, value in points]

    def settled(self, name: str, series: Series, valuation_date: Time) -> Points:
        require_meaning(name, self.heading, "", series.headings)
        points = self._on(name, valuation_date) if self.days else self.points
        return settled_points(name, points, self.heading, series)

    def _on(self, name: str, day: Time) -> Points:
        if not isinstance(day, date):
            if len(self.days) > 1:
                raise TermsError(f"{name} has {self}; give the valuation_date whose row is meant")
            day = next(iter(self.days))
        if day not in self.days:
            nearest = min(self.days, key=lambda other: (other > day, abs(other - day)))
            raise TermsError(
                f"{name} has no row for valuation_date {day}, and its nearest is {nearest}; add "
                "that day's row, or give the quotes alone as tenors and figures"
            )
        points = tuple(
            (tenor, to_number(f"the value at {tenor_name(tenor)} in {name}", cell, self._notation))
            for tenor, cell in self.days[day]
            if not (is_blank(cell) or no_figure(cell))
        )
        if not points:
            raise TermsError(f"{name} has no figure on {day}; value on a day that has them")
        return points


def to_quotes(
    name: str, cells: Cell, notation: Notation, series: Series, usual_tenor: float | None = None
) -> Quotes | tuple[()]:
    """With a `usual_tenor`, one figure alone is the quote at that tenor."""
    if isinstance(cells, Quotes):
        return cells
    rows: Grid = [row for row in as_grid(cells) if not all(map(is_blank, row))]
    require_rows(name, len(rows))
    filled = [cell for row in rows[-1:] for cell in row if not is_blank(cell)]
    above = [str(cell) for row in rows[:-1] for cell in row if not is_blank(cell)]
    is_single = len(filled) == 1 and "@" not in str(filled[0]) and not says_none(filled[0])
    if usual_tenor and is_single and all(text.startswith("(") for text in above):
        return Quotes(
            ((usual_tenor, to_number(name, filled[0], notation)),), " ".join(above).lower()
        )
    if daily := _daily(name, rows, notation):
        return daily
    points, heading = points_as_written(name, rows, notation, series)
    return Quotes(points, heading) if points else ()


def _daily(name: str, rows: Grid, notation: Notation) -> Quotes | None:
    """As the US Treasury publishes its yields: tenors across, and a date at the head of each
    row."""
    for top, header in enumerate(rows[:_MOST_TITLE_ROWS]):
        columns = [c for c, cell in enumerate(header) if _is_tenor(cell, notation)]
        if len(columns) < 2 or not columns[0] or top + 1 == len(rows):
            continue
        firsts = [row[columns[0] - 1] for row in rows[top + 1 :]]
        notation = notation.learned_from(firsts)
        is_treasury = any(re.fullmatch(r"\d+ (Mo|Yr)", tidy(header[c])) for c in columns)
        if is_treasury and notation.day_first is None:
            notation = replace(notation, day_first=False)
        if not isinstance(parse_time(f"a day in {name}", firsts[0], notation), date):
            return None
        tenors = [to_time(name, short_tenors(header[c]), notation) for c in columns]
        days: dict[date, list[tuple[Time, Cell]]] = {}
        for first, row in zip(firsts, rows[top + 1 :], strict=True):
            if all(is_blank(row[c]) for c in columns) and not is_time(first, notation):
                continue
            day = to_time(f"a day in {name}", first, notation)
            if not isinstance(day, date):
                raise TermsError(f"{name} has the row {quoted(first)} among dates; type its date")
            own = [(tenor, row[c]) for tenor, c in zip(tenors, columns, strict=True)]
            if days.setdefault(day, own) != own:
                raise TermsError(f"{name} has two different rows for {day}; keep one")
        titles = " ".join(str(c) for row in rows[:top] for c in row if not is_blank(c)).lower()
        return Quotes((), titles + " %" * is_treasury, days, notation)
    return None


def _is_tenor(cell: Cell, notation: Notation) -> bool:
    is_text = isinstance(cell, str) and tidy(cell)[-1:].isalpha()
    return is_text and is_time(short_tenors(cell), notation)
