"""The rows of a pasted sheet that are in the product's labels already."""

import re
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from itertools import chain

from addin.cells.blocks import Entry, entries_of
from addin.cells.grids import Grid, as_grid, is_blank, is_range
from addin.cells.names import key
from addin.cells.notation import PLAIN
from addin.engine.units import read_value
from addin.formulas import FORMULAS_BY_KEY
from addin.formulas.declaration import Formula
from addin.importing.draft import Line
from addin.importing.passages import Text
from addin.sheets.labels import (
    FORMULA_LABEL,
    IGNORE_LABEL,
    LEFT_OUT,
    MEASURE_LABEL,
    OPEN_QUESTION,
    OPTIONS_LABEL,
    STRICT_LABEL,
)
from addin.vocabulary.labels import is_schedule, label_for
from pricing import PricingError

_TOLD = "face", "calendar", "business_day"
_SETTINGS = (
    IGNORE_LABEL,
    MEASURE_LABEL,
    OPTIONS_LABEL,
    STRICT_LABEL,
    key(OPEN_QUESTION),
    key(LEFT_OUT),
)


def named_formula(grids: Iterable[Grid]) -> Formula | None:
    for row in chain.from_iterable(grids):
        cells = [key(str(cell)) for cell in row if not is_blank(cell)]
        if len(cells) > 1 and cells[0] == FORMULA_LABEL and cells[1] in FORMULAS_BY_KEY:
            return FORMULAS_BY_KEY[cells[1]]
    return None


def own_lines(formula: Formula, grids: Iterable[Grid]) -> Iterator[tuple[Entry, Line]]:
    for grid in grids:
        notation = PLAIN.learned_from(chain.from_iterable(grid))
        for entry in _entries(grid):
            label = label_for(formula, entry.label)
            rows = [list(row) for row in entry.value] if is_range(entry.value) else [[entry.value]]
            if key(entry.label) in _SETTINGS:
                yield entry, Line(entry.label, rows)
            elif label and not is_blank(entry.value):
                with suppress(PricingError):
                    if read_value(label, entry.label, entry.unit, entry.value, notation) != ():
                        yield entry, Line(label.name + f" ({entry.unit})" * bool(entry.unit), rows)


def _entries(grid: Grid) -> list[Entry]:
    """A document's table with no label stops the reader of term sheets, so rows go in groups."""
    groups: list[list[list[object]]] = []
    for row in as_grid(grid):
        first = next((cell for cell in row if not is_blank(cell)), None)
        if (isinstance(first, str) and not is_blank(row[0]) and first[:1].isalpha()) or not groups:
            groups.append([])
        groups[-1].append([*row, None])
    for attempt in ([list(chain.from_iterable(groups))], groups):
        found: list[Entry] = []
        failures = 0
        for rows in attempt:
            try:
                found += entries_of("the sheet", rows, is_schedule)
            except (PricingError, IndexError):
                failures += 1
        if not failures:
            break
    return found


def is_unread(entry: Entry, line: Line, text: Text, found: Container[str]) -> bool:
    """Whether no reader took this row as one of the document's. If so, it is claimed now."""
    passages = [p for p in text.passages if key(p.label) == key(entry.label)]
    is_exact = entry.label.islower() and " " not in entry.label.partition(" (")[0]
    # A document's size is no position, and its business days are told in prose.
    is_prose = line.label in _TOLD and not re.fullmatch(r"[\d.,]+|[A-Z]+", str(line.rows[0][0]))
    is_read = line.label in found or any(s.is_claimed for p in passages for s in p.sentences)
    if not is_exact and (is_read or is_prose):
        return False
    for passage in passages:
        passage.claim()
    return True
