"""How a workbook or a file writes numbers and dates, where one cell cannot tell."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from addin.cells.grids import Cell, tidy

EPOCH_1900, EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)

# One mark before exactly three digits, as in 1,234, may group them or start the decimals.
EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"\W{0,3}?(\d[\d '.,]*?([.,])\d+)(?:e[-+]?\d+)? ?(?:%|bps?)?\W{0,2}", re.I)
NUMERIC_DATE = re.compile(r"(?<![\d/-])(\d{1,2})[/-](\d{1,2})[/-](\d{4}|\d{2})(?![\d/-])")

# A bond's ticker, such as UKT_1_04/22/24 or T 4.5 05/15/38, has the month first on any sheet.
_TICKER = re.compile(
    r"[A-Za-z_]\d\d?/\d\d?/\d|^[A-Z][A-Z\d]* (Float|\d[\d./ \u2044]*) \d\d/\d\d/\d"
)


@dataclass(frozen=True)
class Notation:
    decimal_marks: frozenset[str] = frozenset()
    day_first: bool | None = None
    epoch: date = EPOCH_1900

    def learned_from(self, cells: Iterable[Cell]) -> Self:
        """Let the cells that can be read in only one way settle those that could be read in two."""
        marks, orders = set(self.decimal_marks), {self.day_first} - {None}
        for text in {tidy(cell) for cell in cells if isinstance(cell, str)}:
            number = _DECIMAL.fullmatch(text)
            if number and number[1].count(number[2]) == 1 and not EITHER_WAY.fullmatch(number[1]):
                marks.add(number[2])
            for first, second, _ in () if _TICKER.search(text) else NUMERIC_DATE.findall(text):
                if (int(first) > 12) != (int(second) > 12):
                    orders.add(int(first) > 12)
        day_first = orders.pop() if len(orders) == 1 else None
        return replace(self, decimal_marks=frozenset(marks), day_first=day_first)


PLAIN = Notation()
