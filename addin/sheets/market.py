"""A book's market: quotes for every trade, and those of each issuer, underlying and currency.

docs/risk-a-book.md has the layout.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from addin.cells.blocks import Entry, entries_in_rows, entries_of
from addin.cells.chains import header_of
from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, as_grid, is_blank, tidy, with_index
from addin.cells.names import key, unit_of
from addin.cells.notation import Notation
from addin.sheets.labels import is_input_label
from addin.vocabulary.labels import is_schedule, plain_words
from pricing import TermsError

ISSUER, UNDERLYING, CURRENCY, SCENARIO = "issuer", "underlying", "currency", "scenario"
_KINDS = {
    **dict.fromkeys(("issuer", "writer", "counterparty", "obligor"), ISSUER),
    **{kind: kind for kind in (UNDERLYING, CURRENCY, SCENARIO)},
}
# A workbook's market is on the sheets with these names.
SHEET_NAMES = "market", "marketdata", "scenarios"
_TENOR = re.compile(r"\d+(\.\d+)? ?(m|mo|months?|y|yrs?|years?)", re.IGNORECASE)


def name_key(name: Cell) -> str:
    return " ".join(
        tidy(f"{name:.15g}" if isinstance(name, float) else str(name)).casefold().split()
    )


@dataclass
class Section:
    name: str
    entries: list[Entry] = field(default_factory=list)


@dataclass(eq=False)
class Market:
    notation: Notation
    common: Section = field(default_factory=lambda: Section("every trade"))
    # By kind, and by the key of each name.
    named: dict[str, dict[str, Section]] = field(default_factory=lambda: defaultdict(dict))
    # What readers have worked out from it, so that each quote is read once for a whole book.
    kept: dict[Any, Any] = field(default_factory=dict)

    def section(self, kind: str, name: Cell) -> Section:
        pass_on_error(f"a name in {kind}", name)
        if is_blank(name):
            raise TermsError(f"market has a row {kind} with no name beside it; type the name")
        return self.named[kind].setdefault(name_key(name), Section(tidy(str(name))))


def is_market_sheet(name: str) -> bool:
    return key(name) in SHEET_NAMES


def is_earlier_market_sheet(name: str) -> bool:
    return key(name) in ("earliermarket", "previousmarket", "marketyesterday")


def is_history_sheet(name: str) -> bool:
    return key(name) == "history"


def joined(grids: Iterable[Grid]) -> Grid:
    """Several sheets as one market, each from its own first column."""
    return [row for grid in grids for row in (*_trimmed(as_grid(grid)), [None])]


def read_market(cells: Any, notation: Notation) -> Market | None:
    if hasattr(cells, "columns"):
        cells = with_index(cells)
    elif hasattr(cells, "to_dict"):
        cells = cells.dropna().to_dict()
    if isinstance(cells, Mapping):
        return _of_mapping(cells, Market(notation))
    grid = as_grid(cells)
    if all(is_blank(cell) for row in grid for cell in row):
        return None
    market = Market(notation.learned_from(chain.from_iterable(grid)))
    if len(grid[0]) == 1:
        market.common.entries = entries_of("market", grid, is_schedule)
        return market
    if _is_a_chain(grid):
        market.common.entries = [Entry("vol_surface", grid)]
        return market
    section, rows, header = market.common, list[Any](), None
    for row in [*_trimmed(grid), None]:
        kind = _kind(row[0]) if row else None
        if row is None or kind:
            section.entries += _filled(entries_in_rows("market", rows, is_schedule))
            section, rows, header = market.common, [], None
        if row and kind:
            header = (kind, row) if _is_header(row) else None
            section = section if header else market.section(kind, row[1])
        elif row and header and all(map(is_blank, row)):
            header = None
        elif row and header:
            market.section(header[0], row[0]).entries += _of_table_row(header[1], row)
        elif row:
            rows.append(row)
    return market


def _is_a_chain(grid: Grid) -> bool:
    """An option chain as it is downloaded, with no label of ours above it or beside it."""
    top = header_of(grid)
    labels = [row[0] for row in _trimmed(grid[: (top or 0) + 1])]
    is_labelled = any(isinstance(x, str) and is_schedule(x) for x in labels) or any(
        map(_kind, labels[:-1])
    )
    return top is not None and not is_labelled


def _trimmed(grid: Grid) -> list[list[Cell]]:
    filled = (n for n in range(len(grid[0])) if not all(is_blank(row[n]) for row in grid))
    left = next(filled, 0)
    return [[*row[left:], None, None] for row in grid]


def _kind(label: Cell) -> str | None:
    return _KINDS.get("".join(plain_words(label))) if isinstance(label, str) else None


def _is_tenor(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TENOR.match(tidy(cell)))


def _is_header(row: list[Cell]) -> bool:
    """3M is a tenor above a column, and a company on its own."""
    filled = [cell for cell in row[1:] if not is_blank(cell)]
    return any(map(is_input_label, filled[:2])) or sum(map(_is_tenor, filled)) > 1


def _filled(entries: Iterable[Entry]) -> list[Entry]:
    """A label with no value is a heading."""
    return [entry for entry in entries if not is_blank(entry.value)]


def _of_table_row(header: list[Cell], row: list[Cell]) -> Iterator[Entry]:
    """Columns that are headed by tenors hold a CDS curve."""
    pairs = list(zip(header[1:], row[1:], strict=True))
    curve = [[tenor.partition("(")[0], cell] for tenor, cell in pairs if _is_tenor(tenor)]
    if not all(is_blank(cell) for _, cell in curve):
        units = (
            unit_of(text)
            for text in header
            if isinstance(text, str) and (_is_tenor(text) or _kind(text))
        )
        yield Entry("cds_curve", curve, next(filter(None, units), ""))
    for label, cell in pairs:
        if not (is_blank(cell) or _is_tenor(label)):
            yield Entry(str(label), cell, unit_of(str(label)))


def _of_mapping(quotes: Mapping[Any, Any], market: Market) -> Market:
    """Such as {"rate": 0.04, "issuers": {"Example Bank": {"cds_curve": "80bp"}}}."""
    for label, value in quotes.items():
        if (kind := _kind(label)) and hasattr(value, "to_dict"):
            value = value.astype(object).where(value.notna(), None).to_dict("index")
        if kind and isinstance(value, Mapping):
            for name, own in value.items():
                rows = _of_table_row([kind, *own], [name, *own.values()])
                market.section(kind, name).entries += rows
        else:
            market.common.entries += _filled(entries_of("market", {label: value}, is_schedule))
    return market
