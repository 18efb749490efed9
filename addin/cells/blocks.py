"""Blocks of labels and values, as a range or as text such as `dividend=2%; method=exact`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, as_grid, is_blank, quoted, tidy
from addin.cells.names import key, unit_of
from addin.cells.schedules import split_list
from pricing import TermsError

_SCHEDULE_HEADINGS = {"date", "dates", "from", "calldate", "putdate", "fixingdate", "time", "year"}
_HEADINGS = {"value", "values"}
_UNITS = {"%", "bp", "bps", "days", "weeks", "months"}


@dataclass
class Entry:
    label: str
    value: Any  # a cell, or the rows of a schedule
    unit: str = ""
    place: tuple[int, int] | None = None  # the value's row and column


def entries_of(name: str, block: Any, is_schedule: Callable[[str], bool]) -> list[Entry]:
    """`is_schedule` says whether a label's value may run over several rows."""
    if isinstance(block, Mapping):
        return [Entry(str(label), value, unit_of(str(label))) for label, value in block.items()]
    grid = as_grid(block)
    filled = [cell for row in grid for cell in row if not is_blank(cell)]
    if len(filled) == 1:
        pass_on_error(name, filled[0])
    if len(grid[0]) == 1 or all(isinstance(cell, str) and "=" in cell for cell in filled):
        return _from_text(name, ";".join(map(str, filled)))
    while all(is_blank(row[0]) for row in grid):
        grid = [row[1:] for row in grid]
    return entries_in_rows(name, grid, is_schedule)


def entries_in_rows(
    name: str, grid: Grid, is_schedule: Callable[[str], bool], origin: tuple[int, int] = (0, 1)
) -> list[Entry]:
    """Labels are in the first column. Beside a single value, further columns are remarks."""
    entries: list[Entry] = []
    schedule: Entry | None = None
    for index, row in enumerate(grid, origin[0]):
        place = index, origin[1]
        label, (value, extra) = row[0], (*row[1:3], None, None)[:2]
        pass_on_error(f"a label in {name}", label)
        if is_blank(label) or _is_time(label):
            pair = [value, extra] if is_blank(label) else [label, value]
            if schedule is not None:
                schedule.value.append(pair)
            elif not is_blank(value) and (not isinstance(value, str) or _is_time(value)):
                raise TermsError(f"{name} has {quoted(value)} with no label; add one")
        elif is_schedule(label):
            schedule = _schedule_named(label, entries, place)
            schedule.value.append([value, extra])
        elif schedule is None or key(label) not in _SCHEDULE_HEADINGS or not _is_words(value):
            schedule = None
            remark = tidy(extra).lower() if isinstance(extra, str) else ""
            # By its key, the error #VALUE! would pass for a heading.
            if not (_is_words(value) and key(value) in _HEADINGS):
                unit = unit_of(label) or (remark if remark in _UNITS else "")
                entries.append(Entry(label, value, unit, place))
    for entry in entries:
        if is_schedule(entry.label):
            entry.value = _without_remarks(entry.value)
    return entries


def _schedule_named(label: str, entries: list[Entry], place: tuple[int, int]) -> Entry:
    for entry in entries:
        if key(entry.label) == key(label):
            return entry
    entries.append(Entry(label, [], place=place))
    return entries[-1]


def _without_remarks(rows: list[list[Cell]]) -> Grid | None:
    """Text such as `3 @ 100` is a whole schedule, so what stands beside it is a remark."""
    rows = [[a, None] if isinstance(a, str) and "@" in a else [a, b] for a, b in rows]
    return [row for row in rows if not all(map(is_blank, row))] or None


def _is_time(label: Cell) -> bool:
    if not isinstance(label, str):
        return True
    if key(label) == "on" or re.fullmatch(r"\d+ ?(?:day|week|month|year)s?", tidy(label).lower()):
        return True
    letters = sum(map(str.isalpha, label))
    return tidy(label).lstrip("-")[:1].isdigit() and letters <= 3


def _is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and tidy(cell)[:1].isalpha()


def _from_text(name: str, text: str) -> list[Entry]:
    entries: list[Entry] = []
    for part in split_list(text):
        label, equals, value = part.partition("=")
        if equals and value.strip():
            entries.append(Entry(label.strip(), value.strip(), unit_of(label)))
        elif entries and not equals and ("@" in part or part[0].isdigit()):
            entries[-1].value += f"; {part}"
        else:
            raise TermsError(
                f"{name} has '{part}', which is not of the form label=value; "
                "type such as dividend=2%, or give a range of labels and values"
            )
    return entries
