"""Tables with a header and a row for each item, as a range or as text with | between the cells."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import Any

from addin.cells import units
from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, as_grid, is_blank, quoted, says_none, tidy
from addin.cells.names import key, suggestion, unit_of
from addin.cells.notation import Notation
from addin.cells.numbers import Percent
from addin.cells.schedules import require_rows, split_list
from pricing import TermsError

Reader = Callable[[str, Cell, Notation], Any]


@dataclass(frozen=True)
class Table:
    """An empty cell is None. As text it reads back as the same table."""

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for row in self.rows:
            yield {
                name: cell for name, cell in zip(self.columns, row, strict=True) if cell is not None
            }

    @classmethod
    def of(cls, rows: list[dict[str, Any]]) -> "Table":
        columns = tuple(dict.fromkeys(chain.from_iterable(rows)))
        return cls(columns, tuple(tuple(map(row.get, columns)) for row in rows))

    def lines(self) -> list[str]:
        return [
            " | ".join(map(_as_text, row))
            for row in (self.columns, *self.rows)
            if any(c not in ("", None) for c in row)
        ]

    def __str__(self) -> str:
        return "; ".join(self.lines())


class Histories(Table):
    """Its only row has a history under each name."""

    def lines(self) -> list[str]:
        levels = [dict(points) for points in self.rows[0]]
        rows = ((time, *(own.get(time) for own in levels)) for time in sorted(set().union(*levels)))
        return Table(("date", *self.columns), tuple(rows)).lines()


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{100 * cell:.13g}%" if isinstance(cell, Percent) else f"{cell:.15g}"
    return "" if cell is None else str(cell) if isinstance(cell, str | date) else "quoted"


def rows_of(name: str, cells: Cell) -> tuple[Grid, str]:
    """Without empty rows and columns; and the unit that its label gave it."""
    rows = [list(row) for row in as_grid(cells) if not all(map(is_blank, row))]
    require_rows(name, len(rows))
    for cell in chain.from_iterable(rows):
        pass_on_error(name, cell)
    lone = [row[0] if all(map(is_blank, row[1:])) else None for row in rows]
    unit = lone[0] if len(rows) > 1 and re.fullmatch(r"\(.*\)", str(lone[0])) else ""
    rows, lone = rows[bool(unit) :], lone[bool(unit) :]
    if rows and all(isinstance(cell, str) for cell in lone) and "|" in str(lone[0]):
        rows = [list(line.split("|")) for cell in lone for line in split_list(str(cell))]
    columns = (
        column for column in zip(*as_grid(rows), strict=True) if not all(map(is_blank, column))
    )
    return list(zip(*columns, strict=True)), str(unit)


def to_table(
    name: str, cells: Cell, notation: Notation, columns: Mapping[str, tuple[Reader, str]]
) -> Table | tuple[()]:
    """`columns` has the reader of each, and its other headings."""
    rows = rows_of(name, cells)[0]
    if not rows:
        return ()
    if len(rows) < 2:
        raise TermsError(
            f"{name} is {quoted(rows[0][0])}, but it is a table; give a header such as "
            f"{' | '.join(list(columns)[:3])}, and rows below it"
        )
    known = {key(s): own for own, (_, others) in columns.items() for s in (own, *others.split(","))}
    headings = [_heading(name, cell, known) for cell in rows[0]]
    if twice := next((own for own in headings if headings.count(own) > 1), None):
        raise TermsError(f"{name} has two columns for {twice}; keep one")
    notation = notation.learned_from(chain.from_iterable(rows[1:]))
    read = []
    for own, heading, *column in zip(headings, *rows, strict=True):
        values = [
            None
            if is_blank(cell) or (own != "name" and says_none(cell))
            else columns[own][0](f"{own} in row {number} of {name}", cell, notation)
            for number, cell in enumerate(column, 1)
        ]
        read.append(in_unit(values, unit_of(str(heading))) if not own.endswith("price") else values)
    return Table(tuple(headings), tuple(zip(*read, strict=True)))


def _heading(name: str, cell: Cell, known: Mapping[str, str]) -> str:
    if is_blank(cell):
        raise TermsError(f"{name} has a column with no heading; head it, or remove it")
    if not key(str(cell)) or key(str(cell)) not in known:
        hint = suggestion(str(cell), dict.fromkeys(known.values()))
        raise TermsError(f"{name} has the heading {quoted(cell)}; {hint}")
    return known[key(str(cell))]


def in_unit(values: list[Any], unit: str) -> list[Any]:
    """A column that is headed (%) holds percentages, whether or not its cells say so."""
    bare = [value for value in values if type(value) is float]
    if not bare or not units.PERCENT.search(unit):
        return values
    if max(map(abs, bare)) <= 1:
        return [Percent(value) if type(value) is float else value for value in values]
    return [Percent(units.scaled(value, -2)) if type(value) is float else value for value in values]


def to_name(name: str, cell: Cell, notation: Notation) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else tidy(str(cell))
