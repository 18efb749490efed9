"""Number formats in the notation that this Excel reads.

Through automation it may want the user's own decimal mark and date letters, as in 0,00 and
JJJJ-MM-TT. No setting says whether it does, so each notation is tried on a cell.
"""

import re
from collections.abc import Callable
from typing import Any

from addin.hosts.excel.reading import shown

_MARKS = (".,", ",.", ",\u00a0", ", ", ",\u202f", ".'")
_DATE_LETTERS = ("ymd", "JMT", "amj", "amg", "amd", "jmd", "åmd", "vkp", "rmd", "éhn", "ГМД", "yag")


def translator(scratch: Any) -> Callable[[str], str]:
    """`scratch` is an empty cell, wide enough for a date, and is left as it was."""
    marks = _first(scratch, 1234.5, "#,##0.00", r"1\D234\D50", ".,", _MARKS)
    letters = _first(scratch, 45020, "yyyy-mm-dd", r"202[37]-04-0[45]", "ymd", _DATE_LETTERS)
    scratch.clear()
    return lambda number_format: number_format.translate(marks | letters)


def _first(
    cell: Any, value: float, english: str, right: str, own: str, choices: tuple[str, ...]
) -> dict[int, int]:
    cell.value = value
    for choice in choices:
        table = str.maketrans(own, choice)
        try:
            cell.number_format = english.translate(table)
        except Exception:  # each system refuses a format with an error of its own
            continue
        if re.fullmatch(right, shown(cell)[0][0]):
            return table
    return {}
