"""The unit of bare figures, from their heading and from one another."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from addin.cells.numbers import Percent
from pricing.interface import Limit

PERCENT = re.compile(r"%|\b(pct|percent|per cent|percentage)\b")
BASIS_POINTS = re.compile(r"\b(bps?|basis points?)\b")
_PER_YEAR = {"day": 365.0, "d": 365.0, "week": 365 / 7, "month": 12.0, "m": 12.0}
# Under a heading in basis points, a smaller figure is a decimal that its cell shows as such.
LEAST_BASIS_POINTS = 0.1


class Figures(NamedTuple):
    """Those of a column that carry no unit of their own, and are not 0."""

    sizes: tuple[float, ...]
    lowest: float

    @classmethod
    def of(cls, numbers: Iterable[float]) -> "Figures":
        bare = [number for number in numbers if number and not isinstance(number, Percent)]
        return cls(tuple(sorted(map(abs, bare))), min(bare, default=0.0))

    @property
    def largest(self) -> float:
        return self.sizes[-1] if self.sizes else 0.0

    @property
    def median(self) -> float:
        return self.sizes[(len(self.sizes) - 1) // 2] if self.sizes else 0.0


def surely_percent(size: float, limit: Limit) -> bool:
    """Whether a figure is far too large to be a decimal."""
    return size >= 4 * limit.usual or not limit.holds(size)


def are_percent(figures: Figures, limit: Limit) -> bool | None:
    """Under a heading in percent, where a cell that shows 5% holds 0.05. None if it is in doubt."""
    if surely_percent(figures.largest, limit):
        return True
    below_zero = figures.lowest < -limit.usual / 5 and limit.usual < limit.high
    if (figures.largest < limit.usual or limit.usual == limit.high) and not below_zero:
        return False
    return True if len(set(figures.sizes)) > 2 else None


def scaled(number: float, exponent: int) -> float:
    """In decimal, so that 5.3 percent is the very same float as 0.053."""
    if isinstance(number, Percent):
        return number
    return Percent(Decimal(repr(float(number))).scaleb(exponent))


def periods_per_year(unit: str) -> float | None:
    """Of a unit of time that is shorter than a year."""
    return _PER_YEAR.get(unit.removeprefix("in ").removesuffix("s"))
