"""The unit of bare figures, from their heading and from one another."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from addin.cells.numbers import Percent
from pricing import TermsError
from pricing.interface import Limit

PERCENT = re.compile(r"%|\b(pct|percent|per cent|percentage)\b")
BASIS_POINTS = re.compile(r"\b(bps?|basis points?)\b")
_PER_YEAR = {"days": 365.0, "weeks": 365 / 7, "months": 12.0}
# After a figure, as in "3 month SOFR", it is part of a name.
_UNIT_OF_TIME = re.compile(
    r"(?<!\d)(?<!\d[ -])\b(?:(?P<days>days?|dte|^d$|(?<=[(\[])d(?=[])]))"
    r"|(?P<weeks>weeks?|wks?|^w$|(?<=[(\[])w(?=[])]))"
    r"|(?P<months>months?|mths?|mos?|^m$|(?<=[(\[])m(?=[])])))\b"
)
_TIMES = "tenor|term|maturit|expir|time"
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


def periods_per_year(heading: str) -> float | None:
    """Of the unit of time in a heading, if that is shorter than a year."""
    units = {match.lastgroup for match in _UNIT_OF_TIME.finditer(heading.replace("_", " "))}
    if len(units) > 1:
        raise TermsError(f"the heading '{heading.strip()}' has two units of time; keep one")
    return _PER_YEAR.get(next(iter(units), None) or "")


def periods_in_title(title: str, nouns: str = _TIMES) -> float | None:
    """The same in a title, where the unit stands alone or beside one of the `nouns`."""
    units, text = (
        r"(?:years?|yrs?|months?|mths?|weeks?|days?|[dmwy](?=[])]))\b",
        title.replace("_", " "),
    )
    found = re.search(
        rf"\b(?:{nouns})\w*\W+(?:in )?({units})|({units}) to (?:{nouns})"
        rf"|^\W*(?:in )?({units})\W*(?:$|[/\\])",
        text,
    )
    return periods_per_year(next(filter(None, found.groups()))) if found else None
