"""A sheet of a file, as read or as about to be written."""

from dataclasses import dataclass, field

from addin.cells.grids import Cell
from addin.cells.notation import PLAIN, Notation

MOST_CELLS = 20_000_000


class FileError(Exception):
    """A file cannot be read or written. The message says why, and what to do."""


@dataclass
class Sheet:
    name: str
    rows: list[list[Cell]]
    notation: Notation = PLAIN
    # By row and column, where the file gives one.
    number_formats: dict[tuple[int, int], str] = field(default_factory=dict)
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
