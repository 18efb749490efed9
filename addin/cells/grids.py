"""Single cells and ranges, however a host or a script hands them over."""

import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, TypeAlias

import numpy as np

Cell: TypeAlias = Any
Grid: TypeAlias = Sequence[Sequence[Cell]]

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")


def tidy(text: str) -> str:
    """Plain spaces, digits and dashes for their typographic twins, with none at the ends."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE | _DASHES)
    return text.strip()


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def says_nothing(cell: Cell) -> bool:
    """Whether the cell is a placeholder for something that does not apply."""
    return isinstance(cell, str) and tidy(cell).lower() in ("none", "n/a", "na", "no", "-")


def is_range(value: Any) -> bool:
    if value is None or isinstance(value, float | str | int | date):
        return False
    return isinstance(value, list | tuple | range | Mapping) or bool(getattr(value, "ndim", 0))


def as_grid(value: Any) -> Grid:
    """Rows of equal length. A flat list is one row, and a mapping is two columns."""
    if not is_range(value):
        return [[value]]
    if isinstance(value, Mapping):
        return list(value.items()) or [[None]]
    if hasattr(value, "columns"):
        return [list(value.columns), *_plain(value.astype(object).where(value.notna(), None))]
    rows = _plain(value) if hasattr(value, "ndim") else value
    if not set(map(type, rows)) <= {list, tuple}:
        if not any(map(is_range, rows)):
            return [list(rows)]
        rows = [list(row) if is_range(row) else [row] for row in rows]
    widths = set(map(len, rows))
    if len(widths) > 1:
        return [[*row, *[None] * (max(widths) - len(row))] for row in rows]
    return rows if any(widths) else [[None]]


def without_blank_columns(grid: Grid) -> Grid:
    columns = [column for column in zip(*grid, strict=True) if not all(map(is_blank, column))]
    return list(zip(*columns, strict=True))


def address(row: int, column: int) -> str:
    """A1 for row 0 and column 0."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return f"{letters}{row + 1}"


def quoted(cell: Cell) -> str:
    """A cell as a message shows it."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, date):
        return f"the date {cell.isoformat()[:10]}"
    if isinstance(cell, float):
        return f"{cell:.10g}"
    text = str(cell) if len(str(cell)) <= 60 else f"{str(cell)[:57]}..."
    return f"'{text}'" if isinstance(cell, str) else text


def _plain(array: Any) -> list[Any]:
    array = np.asarray(array)
    return (array.astype("datetime64[D]") if array.dtype.kind == "M" else array).tolist()
