"""A sheet of a file, as read or as about to be written."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from addin.cells.errors import VALUE, CellError
from addin.cells.grids import Cell
from addin.cells.notation import PLAIN, Notation

MOST_CELLS, MOST_UNPACKED_BYTES = 20_000_000, 500_000_000
NEVER_CALCULATED = CellError(
    VALUE, "is a formula with no stored value; open the workbook, recalculate and save it"
)


class FileError(Exception):
    """A file cannot be read or written. The message says why, and what to do."""


class Look(NamedTuple):
    """A cell's formatting, in the terms of XlsxWriter. None is the default."""

    num_format: str | None = None
    bold: bool | None = None
    italic: bool | None = None
    font_name: str | None = None
    font_size: float | None = None
    font_color: str | None = None
    bg_color: str | None = None
    align: str | None = None
    text_wrap: bool | None = None
    top: int | None = None
    bottom: int | None = None
    left: int | None = None
    right: int | None = None


PLAIN_LOOK = Look()


@dataclass
class Sheet:
    name: str
    rows: list[list[Cell]]
    notation: Notation = PLAIN
    # By row, where the file gives them. Rows that look alike share one tuple.
    looks: list[tuple[Look, ...]] = field(default_factory=list)
    # A CSV file holds its numbers as text.
    untyped: bool = False

    def __post_init__(self) -> None:
        for row in self.rows:
            while row and row[-1] in (None, ""):
                row.pop()
        while self.rows and not self.rows[-1]:
            self.rows.pop()
        width = max(map(len, self.rows), default=0)
        if width * len(self.rows) > MOST_CELLS:
            raise FileError(
                f"sheet {self.name} spans {len(self.rows):,} rows by {width:,} columns, and the "
                f"most is {MOST_CELLS:,} cells; clear the stray cells or split it"
            )
        for row in self.rows:
            row += [None] * (width - len(row))

    def look(self, row: int, column: int) -> Look:
        looks = self.looks[row] if row < len(self.looks) else ()
        return looks[column] if column < len(looks) else PLAIN_LOOK


def require_size(path: Path, archive: zipfile.ZipFile) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MOST_UNPACKED_BYTES:
        raise FileError(
            f"{path.name} unpacks to {unpacked / 1e6:,.0f} MB, and the most is "
            f"{MOST_UNPACKED_BYTES / 1e6:,.0f} MB; copy the trades to a workbook of their own"
        )


def fill_merged(rows: list[list[Cell]], areas: Sequence[tuple[int, int, int]]) -> None:
    """A cell that is merged down over several trades holds for each of them.

    An area is its top row, its left column and its bottom row.
    """
    has_own = [any(cell is not None for cell in row) for row in rows] if areas else []
    for top, left, bottom in areas:
        if top < len(rows) and left < len(rows[top]):
            for row in range(top + 1, min(bottom + 1, len(rows))):
                if has_own[row]:
                    rows[row] += [None] * (left + 1 - len(rows[row]))
                    rows[row][left] = rows[top][left]
