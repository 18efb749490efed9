"""Blocks of labels and values, as a range or as text such as `dividend=2%; method=exact`."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from addin.cells.chains import header_of
from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, as_grid, is_blank, is_figure, quoted, says_none, tidy
from addin.cells.names import key, unit_of
from addin.cells.schedules import split_list
from addin.cells.units import Figures
from pricing import TermsError

_SCHEDULE_HEADINGS = {"date", "dates", "from", "calldate", "putdate", "fixingdate", "time", "year"}
_SCHEDULE_HEADINGS |= {"tenor", "term", "maturity"}
# Tables whose header says how wide they are, and the headings that they may start with.
_HEADED = {"underlyings": {"name", "underlying", "ticker"}, "observations": {"observed", "paid"}}
_CITATION = re.compile(r"\[(p\. \d+|note)\] ")
_HEADINGS = {"value", "values"}
_UNITS = {"%", "bp", "bps", "days", "weeks", "months"}


@dataclass(slots=True)
class Entry:
    label: str
    value: Any  # a cell, or the rows of a schedule
    unit: str = ""
    place: tuple[int, int] | None = None  # the value's row and column
    # What stands to the right of the value.
    remark: str = ""
    # In a table, the bare figures of its column.
    peers: Callable[[], Figures] | None = None
    # The lines below the value that have no label, as a cell that wraps is pasted.
    below: tuple[str, ...] = ()
    # The percentage of the initial level that a level was said to be.
    share: str = ""
    # Whether it is a table that stands below its label, and not beside it.
    starts_below: bool = False


def entries_of(name: str, block: Any, is_schedule: Callable[[str], bool]) -> list[Entry]:
    """`is_schedule` says whether a label's value may run over several rows."""
    if hasattr(block, "to_dict") and block.ndim == 1:
        block = block.dropna().to_dict()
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
    """Labels are in the first column. Beside a single value, the next column is a remark."""
    entries: list[Entry] = []
    schedules: list[Entry] = []
    schedule: Entry | None = None
    for index, cells in enumerate(grid, origin[0]):
        place, row = (index, origin[1]), _without_citations(cells)
        label, (value, extra) = row[0], (*row[1:3], None, None)[:2]
        if is_blank(label) and is_blank(value) and (schedule is None or is_blank(extra)):
            if isinstance(extra, str) and " " in tidy(extra):
                entries.append(Entry(tidy(extra), None, place=place))
            continue
        pass_on_error(f"a label in {name}", label)
        if schedule is not None and _goes_on_below(schedule, row):
            schedule.value.append(list(row))
            schedule.starts_below = True
        elif is_blank(label) or _is_time(label):
            if schedule is not None:
                schedule.value.append(list(row[is_blank(label) :]))
            elif not is_blank(value) and (not isinstance(value, str) or _is_time(value)):
                raise TermsError(f"{name} has {quoted(value)} with no label; add one")
            elif _follows(entries, index):
                entries[-1].below += (_line(row),)
            else:
                entries.append(Entry(_line(row), None, place=place))
        elif is_blank(value) and _follows(entries, index) and _runs_on(label, is_schedule):
            entries[-1].below += (_line(row),)
        elif is_schedule(label):
            schedule = next((each for each in schedules if key(each.label) == key(label)), None)
            if schedule is None:
                schedule = Entry(label, [], unit_of(label), place)
                schedules.append(schedule)
                entries.append(schedule)
            schedule.value.append(list(row[1:]))
        elif schedule is not None and _is_header(label, value, schedule.value):
            schedule.value.append(list(row))
        else:
            schedule = None
            remark = "" if is_blank(extra) else tidy(str(extra))
            # By its key, the error #VALUE! would pass for a heading.
            if not (_is_words(value) and key(value) in _HEADINGS):
                unit = unit_of(label) or (remark.lower() if remark.lower() in _UNITS else "")
                entries.append(Entry(label, value, unit, place, remark))
    for entry in schedules:
        entry.value, entry.remark = _without_remarks(
            entry.value, key(entry.label) in _HEADED or "correlation" in key(entry.label)
        )
        # One cell of words, such as None or NC5, is judged as under any other label.
        if entry.value and len(entry.value) == 1 and _is_words(words := entry.value[0][0]):
            beside = [str(cell) for cell in entry.value[0][1:] if not is_blank(cell)]
            if not re.search(r"[@|]", words) and (not beside or says_none(words)):
                entry.value, entry.remark = words, "; ".join(filter(None, [*beside, entry.remark]))
    return entries


def citation(page: int, words: str) -> str:
    """A document's words beside the term that came from them, which no reader takes for a term."""
    return f"[p. {page}] {words}" if page else f"[note] {words}"


def _without_citations(row: Sequence[Cell]) -> Sequence[Cell]:
    if not any(type(cell) is str and cell.startswith("[") for cell in row[2:]):
        return row
    return [*row[:2], *(None if type(c) is str and _CITATION.match(c) else c for c in row[2:])]


def _goes_on_below(table: Entry, row: Sequence[Cell]) -> bool:
    """A row of terms never has a figure as its third cell, so a table ends at the next one."""
    if not table.starts_below:
        is_empty = all(is_blank(cell) for line in table.value for cell in line)
        return is_empty and key(str(row[0])) in _HEADED.get(key(table.label), ())
    has_figures = any(not is_blank(cell) and is_figure(cell) for cell in row[2:])
    return is_blank(row[0]) or _is_time(row[0]) or has_figures


def _follows(entries: list[Entry], row: int) -> bool:
    """Whether that row is the next one after a single value."""
    last = entries[-1] if entries else None
    if last is None or last.place is None or is_blank(last.value) or isinstance(last.value, list):
        return False
    return last.place[0] + len(last.below) == row - 1


def _runs_on(label: str, is_schedule: Callable[[str], bool]) -> bool:
    """Whether text among the labels starts in the middle of a sentence."""
    first, *others = tidy(label).split()
    return len(others) > 2 and not first[0].isupper() and not is_schedule(label)


def _line(row: Sequence[Cell]) -> str:
    cells = (cell for cell in row[:3] if not is_blank(cell))
    return " ".join(tidy(c) if isinstance(c, str) else quoted(c) for c in cells)


def _is_header(label: str, value: Cell, rows: Grid) -> bool:
    """Of a schedule that stands below its label."""
    is_first = not any(is_figure(cell) for row in rows for cell in row[:2] if not is_blank(cell))
    has_words = _is_words(value) and not re.search(r"\d{4}", value)
    return key(label) in _SCHEDULE_HEADINGS and has_words and is_first


def _without_remarks(lines: list[list[Cell]], is_headed: bool) -> tuple[Grid | None, str]:
    """A schedule is two columns wide, and wider for as long as its columns hold figures."""
    if header_of(lines) is not None:
        return as_grid(lines), ""
    rows = [[*row, None, None] for row in lines if not all(map(is_blank, row[:2]))]
    # Text such as `3 @ 100` is a whole schedule, so what stands beside it is a remark.
    texts = [row for row in rows if isinstance(row[0], str) and re.search(r"[@|]", row[0])]
    pairs = as_grid([row for row in rows if row not in texts] if texts else rows)

    def figures(column: int) -> int:
        return sum(not is_blank(row[column]) and is_figure(row[column]) for row in pairs)

    width = 2
    while (
        is_headed
        and len(pairs) > 1
        and width < len(pairs[0])
        and not (is_blank(pairs[0][width]) and not figures(width))
    ):
        width += 1
    while width < len(pairs[0]) and (
        2 * figures(width) >= max(figures(1), 1)
        # The far strikes of a surface are quoted at few expiries.
        or (figures(width) > 1 and not is_blank(pairs[0][width]) and is_figure(pairs[0][width]))
    ):
        width += 1
    remarks = [row[1] for row in texts] + [row[width] for row in pairs if width < len(row)]
    kept = [[row[0], None] if row in texts else row[:width] for row in rows]
    return kept or None, "; ".join(dict.fromkeys(r for r in remarks if isinstance(r, str)))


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
        elif (
            entries
            and not equals
            and (
                "@" in part
                or "|" in part
                or part[0].isdigit()
                or key(entries[-1].label) == "ignore"
            )
        ):
            entries[-1].value += f"; {part}"
        else:
            raise TermsError(
                f"{name} has {quoted(part)}, which is not of the form label=value; "
                "type such as dividend=2%, or give a range of labels and values"
            )
    return entries
