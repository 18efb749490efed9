"""Single cells and ranges, however a host or a script hands them over."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, TypeAlias

import numpy as np

Cell: TypeAlias = Any
Grid: TypeAlias = Sequence[Sequence[Cell]]

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_NONE = re.compile(r"none|n[/.]?a|n|no|nil|null|false|off|-+|inapplicable|#n/a (n/a|field not .*)")
_DENIAL = re.compile(
    r"^(no|none|not|non|without)\b|^non\w+able$|\b(is|are|will|may|shall|can) ?not\b"
)
_EXCEPTION = re.compile(
    r"\d|\b(except|until|unless|before|prior|other than|but|save|then|thereafter|after|years?|"
    r"months?|known|yet|given|stated|available|sure|set|determined|disclosed|fixed|european)\b"
)
_NO_FIGURE = re.compile(r"\.+|-+|null|nan|nat|none|n[/.]?[ad]\.?|#n/a n/a|no data|holiday")


def tidy(text: str) -> str:
    """Plain spaces, digits and dashes for their typographic twins, with none at the ends."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE | _DASHES)
    return text.strip()


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def says_none(cell: Cell) -> bool:
    """Whether the cell says that a term does not apply."""
    if not isinstance(cell, str):
        return cell is False or cell is np.False_
    text = tidy(cell).lower().rstrip(".")
    if _NONE.fullmatch(text):
        return True
    text = re.sub(r"(prior to|before) (their |its |the )?(stated )?maturity", "", text)
    return bool(_DENIAL.search(text)) and not _EXCEPTION.search(text)


def is_yes(cell: Cell) -> bool:
    text = tidy(cell).lower().rstrip(".") if isinstance(cell, str) else ""
    return cell is True or text in ("yes", "y", "true", "applicable", "x", "on")


def is_figure(cell: Cell) -> bool:
    """Whether a filled cell is a number or a date, or text that starts as one does."""
    return not isinstance(cell, str) or bool(re.match(r"\W*\d", cell))


def no_figure(cell: Cell) -> bool:
    """Whether the cell is what a data vendor writes for a day or a tenor with no quote."""
    if isinstance(cell, float):
        return cell != cell
    return isinstance(cell, str) and bool(_NO_FIGURE.fullmatch(tidy(cell).lower()))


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
    if hasattr(value, "notna"):
        value = value.astype(object).where(value.notna(), None)
    rows = _plain(value) if hasattr(value, "ndim") else value
    if not set(map(type, rows)) <= {list, tuple}:
        if not any(map(is_range, rows)):
            return [list(rows)]
        rows = [list(row) if is_range(row) else [row] for row in rows]
    widths = set(map(len, rows))
    if len(widths) > 1:
        return [[*row, *[None] * (max(widths) - len(row))] for row in rows]
    return rows if any(widths) else [[None]]


def with_index(value: Any) -> Any:
    """A pandas Series or DataFrame as rows that start with its index, unless that only counts."""
    if not hasattr(value, "reset_index") or type(value.index).__name__ == "RangeIndex":
        return value
    if value.ndim > 1:
        return [
            [value.index.name, *value.columns],
            *as_grid(value.reset_index(allow_duplicates=True))[1:],
        ]
    cells = value.astype(object).where(value.notna(), None)
    return [[label, cell] for label, cell in cells.items()]


def figures_of(value: Any) -> Grid:
    """A range that a formula is worked out over. A frame's headings are no part of it."""
    return as_grid(value)[hasattr(value, "columns") :] or [[None]]


def address(row: int, column: int) -> str:
    """A1 for row 0 and column 0."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return f"{letters}{row + 1}"


def quoted(cell: Cell, most: int = 50) -> str:
    """A cell as a message shows it."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, date):
        return f"the date {cell.isoformat()[:10]}"
    if isinstance(cell, float):
        return f"{cell:.10g}"
    text = str(cell) if len(str(cell)) <= most else f"{str(cell)[: most - 3]}..."
    return f"'{text}'" if isinstance(cell, str) else text


def _plain(array: Any) -> list[Any]:
    array = np.asarray(array)
    return (array.astype("datetime64[D]") if array.dtype.kind == "M" else array).tolist()
