"""Matching what people type to the names of formulas, arguments and measures."""

import difflib
import re
from collections.abc import Iterable
from functools import lru_cache

from addin.cells.grids import tidy

_BRACKETS = re.compile(r"\(([^)]*)\)|\[([^]]*)]")
_UNIT_AT_END = re.compile(r"[ _](pct|percent|bps?)\W*$", re.IGNORECASE)


def words(label: str) -> list[str]:
    """In lower case, without punctuation or anything in brackets."""
    return re.findall(r"[^\W_]+", _BRACKETS.sub(" ", tidy(label)).casefold())


@lru_cache(maxsize=4096)
def key(label: str) -> str:
    return "".join(words(label))


def unit_of(label: str) -> str:
    """What the label has in brackets, or a unit that ends it without them."""
    inside = " ".join(round_ or square for round_, square in _BRACKETS.findall(tidy(label)))
    ending = _UNIT_AT_END.search(label)
    return inside.casefold() or "%" * ("%" in label) or (ending[1].lower() if ending else "")


def suggestion(typed: str, names: Iterable[str]) -> str:
    """The end of a message about an unknown name: a near miss, or else the names to choose from."""
    by_key = {key(name): name for name in names}
    # A name that merely resembles what was typed, as spread does cds_spread, is another thing.
    for nearest in difflib.get_close_matches(key(typed), by_key, n=3):
        if is_slip(key(typed), nearest) or (len(key(typed)) > 2 and key(typed) in nearest):
            return f"did you mean {by_key[nearest]}?"
    return f"use one of {listed(by_key.values())}"


def listed(names: Iterable[str], most: int = 110) -> str:
    """As many as fit in `most` characters."""
    text = ", ".join(names)
    return text if len(text) <= most else f"{text[:most].rpartition(', ')[0]} and others"


def is_slip(typed: str, intended: str, most: int = 2) -> bool:
    """Whether one key differs from another by a slip of the fingers, or by two in a long one."""
    allowed = 1 if min(len(typed), len(intended)) < 8 else most
    if abs(len(typed) - len(intended)) > allowed or max(len(typed), len(intended)) < 3:
        return False
    # Edit distance, with a swap of neighbours counted as one edit.
    rows = [list(range(len(intended) + 1))]
    for i, letter in enumerate(typed, 1):
        row = [i]
        for j, other in enumerate(intended, 1):
            cost = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != other))
            if i > 1 and j > 1 and letter == intended[j - 2] and typed[i - 2] == other:
                cost = min(cost, rows[-2][j - 2] + 1)
            row.append(cost)
        rows.append(row)
    return rows[-1][-1] <= allowed
