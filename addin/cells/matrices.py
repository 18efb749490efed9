"""Volatilities with expiries down, and strikes or tenors across."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from addin.cells import units
from addin.cells.columns import Headings, require_meaning
from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, as_grid, is_blank, is_figure, no_figure, quoted, says_none
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.cells.numbers import Percent, to_number
from addin.cells.quotes import Kept, written, written_time
from addin.cells.schedules import in_years, require_rows, short_tenors, split_list
from addin.cells.times import is_time, to_time
from pricing import TermsError
from pricing.interface import Time, tenor_name

_FORMS = "give expiries down the first column and a header row, or text such as 1Y 90% @ 24%"
_EXPIRY, _TENOR = "expir|option|exp\\b", "tenor|swap|term"
_OF_STRIKES = Headings(
    (),
    {
        r"delta|\u03b4": "its columns are deltas; give them as strikes or percentages of spot",
        r"\b(log|ln)\b(?!.?normal)|std|standard dev|offset|(% of |/ ?)(forward|fwd|f\b)"
        "|(forward|fwd) moneyness": "give the strikes as levels, or as percentages of spot",
        r"variance|premium|option price|(?<!log)(?<!log.)\bnormal\b": "give Black volatilities",
    },
)
_OF_TENORS = Headings(
    (),
    {
        r"^(?!.*\batm).*\bstrikes?\b|offset": "give at-the-money volatilities, with tenors across",
        r"(/|per |a )day\b|\bdaily bp|premium": "give normal volatilities a year",
    },
)
_AT_THE_MONEY = re.compile(r"atmf?|atthemoney|spot")


class Matrix(Kept):
    """Its quotes as they were written: an expiry, a column's heading and a figure."""

    def __init__(self, quotes: Sequence[tuple[Time, float, float]], heading: str) -> None:
        self.quotes, self.heading = tuple(quotes), heading
        self._key = str(self), heading

    def __str__(self) -> str:
        return "; ".join(f"{written(a)} {written(b)} @ {written(c)}" for a, b, c in self.quotes)

    def lines(self, name: str, valuation_date: Time) -> list[str]:
        return [f"{written_time(a)} {written(b)} @ {written(c)}" for a, b, c in self.quotes]


def to_matrix(name: str, cells: Cell, notation: Notation, of_tenors: bool) -> Matrix | tuple[()]:
    """An empty cell is a strike or a tenor that is not quoted at that expiry."""
    if isinstance(cells, Matrix):
        return cells
    rows = [list(row) for row in as_grid(cells) if not all(map(is_blank, row))]
    filled = [cell for row in rows for cell in row if not is_blank(cell)]
    require_rows(name, len(filled))
    if all(map(says_none, filled)):
        return ()
    for cell in filled:
        pass_on_error(name, cell)
    notation = notation.learned_from(filled)
    triples, heading = _from_text(name, filled) or _from_rows(name, rows, notation, of_tenors)
    heading = heading.lower().replace("_", " ")
    require_meaning(name, heading, "", _OF_TENORS if of_tenors else _OF_STRIKES)
    if of_tenors and re.search(rf"(?:{_TENOR})[^/\\]*[/\\] *(?:{_EXPIRY})[^/\\]*$", heading):
        triples = [(across, down, cell) for down, across, cell in triples]
    expiry_unit, tenor_unit = _units(heading, of_tenors)
    found: dict[tuple[Time, float], float] = {}
    for down, across, cell in triples:
        if is_blank(cell) or no_figure(cell):
            continue
        expiry = to_time(f"an expiry in {name}", short_tenors(down), notation)
        expiry = in_years(expiry, down, expiry_unit)
        place = expiry, in_years(_column(name, across, notation, of_tenors), across, tenor_unit)
        subject = f"the value at {tenor_name(expiry)} and {quoted(across)} in {name}"
        if found.setdefault(place, figure := to_number(subject, cell, notation)) != figure:
            raise TermsError(f"{subject} is given twice; keep one")
    if not found:
        raise TermsError(f"{name} has no figure; {_FORMS}")
    return Matrix([(*place, figure) for place, figure in found.items()], heading)


def _units(heading: str, of_tenors: bool) -> tuple[float | None, float | None]:
    """How many of each make a year, for the expiries and for the tenors."""
    nouns = _EXPIRY if of_tenors else f"{_EXPIRY}|{_TENOR}|maturit|time|t\\b"
    expiries = units.periods_in_title(heading, nouns)
    tenors = units.periods_in_title(heading, _TENOR) if re.search(_TENOR, heading) else None
    if expiries is None and not tenors and not re.search(r"\b(years?|yrs?)\b", heading):
        expiries = units.periods_per_year(re.sub(r"\bday ?count|as of.*", "", heading))
    return expiries, tenors if of_tenors else None


def _column(name: str, cell: Cell, notation: Notation, of_tenors: bool) -> float:
    if is_blank(cell):
        raise TermsError(f"{name} has a figure under no heading; {_FORMS}")
    if not of_tenors:
        if _AT_THE_MONEY.fullmatch(key(str(cell))):
            return Percent(1.0)
        return to_number(f"a strike in {name}", cell, notation)
    tenor = to_time(f"a tenor in {name}", short_tenors(cell), notation)
    if isinstance(tenor, date):
        raise TermsError(f"{name} has the date {tenor} as a tenor; type one such as 10Y")
    return tenor


def _from_text(name: str, filled: list[Cell]) -> tuple[list[Any], str] | None:
    if not any("@" in str(cell) for cell in filled):
        return None
    triples, texts = [], split_list(";".join(map(str, filled)))
    # The unit in a term sheet's label comes as a first cell.
    heading = texts.pop(0) if texts[0].startswith("(") else ""
    for part in texts:
        if not (found := re.fullmatch(r"(\S+?)(?: *x *| +)(\S+) *@ *(.+)", part)):
            raise TermsError(f"{name} has the row {quoted(part)}; {_FORMS}")
        triples.append(found.groups())
    return triples, heading


def _from_rows(
    name: str, rows: list[list[Cell]], notation: Notation, of_tenors: bool
) -> tuple[list[Any], str]:
    def has_figure(row: Sequence[Cell]) -> bool:
        return any(
            not is_blank(c) and (is_figure(c) or _AT_THE_MONEY.fullmatch(key(c))) for c in row
        )

    def is_title(row: Sequence[Cell]) -> bool:
        filled = [cell for cell in row if not is_blank(cell)]
        return not has_figure(row) or (len(filled) == 1 and " " in str(filled[0]).strip()[3:])

    top = next((index for index, row in enumerate(rows) if not is_title(row)), len(rows))
    heading = " ".join(str(cell) for row in rows[:top] for cell in row if not is_blank(cell))
    columns = [c for c in zip(*rows[top:], strict=True) if not all(map(is_blank, c))]
    body = [list(row) for row in zip(*columns, strict=True) if has_figure(row)]
    if len(columns) == 3 and top and sum(not is_blank(cell) for cell in rows[top - 1]) == 3:
        return body, heading
    if len(body) < 2 or len(columns) < 2:
        raise TermsError(f"{name} is no table of volatilities; {_FORMS}")
    corner, *header = body[0]
    if has_figure([corner]):
        if not is_blank(header[-1]):
            raise TermsError(f"{name} has no header row above its figures; {_FORMS}")
        corner, header = None, [corner, *header[:-1]]
    triples = [(row[0], *pair) for row in body[1:] for pair in zip(header, row[1:], strict=True)]
    if not of_tenors and all(_is_written_as_time(cell, notation) for cell in header if cell):
        triples = [(across, down, cell) for down, across, cell in triples]
    return triples, f"{heading} {corner or ''}"


def _is_written_as_time(cell: Cell, notation: Notation) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    return bool(re.search(r"[a-zA-Z]$|\d[-/]\w+[-/]\d", cell)) and is_time(
        short_tenors(cell), notation
    )
