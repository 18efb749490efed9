"""A workbook's values, formulas and names, from whichever host holds it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from addin.cells.grids import Cell, Grid
from addin.hosts.feeds.formula_text import Area, Named, references, without_text

_DEEPEST_NAME = 20


class Place(NamedTuple):
    sheet: str
    row: int
    column: int


@dataclass
class Book:
    values: Mapping[str, Grid]
    formulas: Mapping[Place, str]
    # What each name in lower case refers to, and where each table is with its header.
    names: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, Area] = field(default_factory=dict)

    @classmethod
    def of_grids(
        cls,
        sheets: Mapping[str, tuple[Grid, Grid]],
        names: Mapping[str, str],
        tables: Mapping[str, Area],
    ) -> "Book":
        """Each sheet is its values and its formulas. A cell with no formula repeats its value."""
        formulas = {
            Place(name, row, column): text
            for name, (values, texts) in sheets.items()
            for row, line in enumerate(texts)
            for column, text in enumerate(line)
            if str(text).startswith(("=", "{=")) and text != values[row][column]
        }
        return cls({name: values for name, (values, _) in sheets.items()}, formulas, names, tables)

    def value(self, place: Place) -> Cell:
        rows = self.values[place.sheet]
        inside = place.row < len(rows) and place.column < len(rows[place.row])
        return rows[place.row][place.column] if inside else None

    def places(self, area: Area) -> Iterator[Place]:
        """Of a range, only those within the sheet's used cells."""
        if area.is_one_cell:
            yield Place(*area[:3])
            return
        for row, line in enumerate(self.values[area.sheet][area.top : area.bottom + 1], area.top):
            for column in range(area.left, min(area.right + 1, len(line))):
                yield Place(area.sheet, row, column)

    def areas(self, code: str, at: Place, depth: int = 0) -> Iterator[Area]:
        """The cells of this workbook that part of a formula refers to."""
        for found in references(code, at.sheet):
            if isinstance(found, Area):
                yield from [found] * (found.sheet in self.values)
            elif found.name in self.tables:
                yield self._of_table(found, at)
            elif depth < _DEEPEST_NAME:
                names = self.names
                text = names.get(f"{at.sheet.lower()}!{found.name}") or names.get(found.name, "")
                yield from self.areas(without_text(text), at, depth + 1)

    def _of_table(self, named: Named, at: Place) -> Area:
        table = self.tables[named.name]
        parts = [part.lower().removeprefix("@") for part in re.findall(r"[^][]+", named.part)]
        columns = [
            column
            for column in range(table.left, table.right + 1)
            if str(self.value(Place(table.sheet, table.top, column))).lower() in parts
        ]
        area = table._replace(left=columns[0], right=columns[-1]) if columns else table
        if "#this row" in parts or named.part.startswith("[@"):
            return area._replace(top=at.row, bottom=at.row)
        return area
