"""Matching what people type to the names of formulas, arguments and measures."""

import difflib
import re
from collections.abc import Iterable
from functools import lru_cache

from addin.cells.grids import tidy

_BRACKETS = re.compile(r"\(([^)]*)\)|\[([^]]*)]")


def words(label: str) -> list[str]:
    """In lower case, without punctuation or anything in brackets."""
    return re.findall(r"[^\W_]+", _BRACKETS.sub(" ", tidy(label)).casefold())


@lru_cache(maxsize=4096)
def key(label: str) -> str:
    return "".join(words(label))


def unit_of(label: str) -> str:
    """What the label has in brackets, or a percent sign that stands without them."""
    inside = " ".join(round_ or square for round_, square in _BRACKETS.findall(tidy(label)))
    return inside.casefold() or "%" * ("%" in label)


def suggestion(typed: str, names: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest name, or else all of them."""
    by_key = {key(name): name for name in names}
    nearest = difflib.get_close_matches(key(typed), by_key, n=1)
    if nearest:
        return f"did you mean {by_key[nearest[0]]}?"
    return f"use one of {', '.join(by_key.values())}"


def is_slip(typed: str, intended: str) -> bool:
    """Whether one key differs from another by a slip of the fingers, or by two in a long one."""
    allowed = 1 if min(len(typed), len(intended)) < 8 else 2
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
