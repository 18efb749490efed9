"""A sheet of a file, as read or as about to be written."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from addin.cells.errors import VALUE, CellError
from addin.cells.grids import Cell
from addin.cells.notation import PLAIN, Notation

MOST_CELLS, MOST_UNPACKED_BYTES = 20_000_000, 500_000_000
NEVER_CALCULATED = CellError(
    VALUE, "is a formula with no stored value; open the workbook, recalculate and save it"
)


class FileError(Exception):
    """A file cannot be read or written. The message says why, and what to do."""


@dataclass
class Sheet:
    name: str
    rows: list[list[Cell]]
    notation: Notation = PLAIN
    # By row, where the file gives them. Rows that look alike share one tuple.
    number_formats: list[tuple[str | None, ...]] = field(default_factory=list)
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

    def number_format(self, row: int, column: int) -> str | None:
        formats = self.number_formats[row] if row < len(self.number_formats) else ()
        return formats[column] if column < len(formats) else None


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
