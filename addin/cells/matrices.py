"""Volatilities with expiries down, and strikes or tenors across."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from addin.cells import units
from addin.cells.chains import Chain, header_of, to_chain
from addin.cells.columns import Headings, require_meaning
from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, as_grid, is_blank, is_figure, no_figure, quoted, says_none
from addin.cells.headed import rows_of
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
_OF_RATES = Headings(
    (), {r"offset|log.?normal|black": "give normal volatilities, by the strike itself"}
)
_AT_THE_MONEY = re.compile(r"atmf?|atthemoney|spot")
_DELTA = re.compile(
    r"(\d+(?:\.\d+)?) ?%?[ -]?(?:d|delta|\u03b4)?[ -]?(c|p|call|put)s?|(c|p|call|put) ?(\d+) ?d?"
)
_STRIKES_DOWN = re.compile(r"^\W*(k|strikes?|moneyness)\b[^/\\]*([/\\] *(t\b|exp|mat|te).*)?$")


class Delta(float):
    """A forward delta in place of a strike: below 0 a put's, and 0 at the money."""


def _written_column(column: float) -> str:
    if not isinstance(column, Delta):
        return written(column)
    return f"{100 * abs(column):.15g}D{'C' if column > 0 else 'P'}" if column else "ATM"


class Matrix(Kept):
    """Its quotes as they were written: an expiry, a column's heading and a figure."""

    def __init__(self, quotes: Sequence[tuple[Time, float, float]], heading: str) -> None:
        self.quotes, self.heading = tuple(quotes), heading
        self._key = str(self), heading

    def __str__(self) -> str:
        return "; ".join(
            f"{written(a)} {_written_column(b)} @ {written(c)}" for a, b, c in self.quotes
        )

    def lines(self, name: str, valuation_date: Time) -> list[str]:
        return [f"{written_time(a)} {_written_column(b)} @ {written(c)}" for a, b, c in self.quotes]


def to_surface(name: str, cells: Cell, notation: Notation) -> Matrix | Chain | tuple[()]:
    if isinstance(cells, Kept):
        return cells  # type: ignore[return-value]
    rows = as_grid(cells)
    if any("|" in str(row[0]) for row in rows[:2]):
        rows = rows_of(name, rows)[0]
    if (top := header_of(rows)) is not None:
        return to_chain(name, rows, top, notation)
    return to_matrix(name, rows, notation, of_tenors=False)


def to_matrix(
    name: str, cells: Cell, notation: Notation, of_tenors: bool, of_rates: bool = False
) -> Matrix | tuple[()]:
    """An empty cell, or 0, is a strike or a tenor that is not quoted at that expiry."""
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
    require_meaning(
        name, heading, "", _OF_TENORS if of_tenors else _OF_RATES if of_rates else _OF_STRIKES
    )
    if not of_tenors and not of_rates:
        triples = _by_delta(name, triples, heading, notation)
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
        figure = to_number(subject, cell, notation)
        if figure and found.setdefault(place, figure) != figure:
            raise TermsError(f"{subject} is given twice; keep one")
    if not found:
        raise TermsError(f"{name} has no figure; {_FORMS}")
    return Matrix([(*place, figure) for place, figure in found.items()], heading)


def _by_delta(name: str, triples: list[Any], heading: str, notation: Notation) -> list[Any]:
    """Bare deltas need a heading that says whose they are, or a put's minus sign."""
    columns = dict.fromkeys(across for _, across, _ in triples if not is_blank(across))
    named = {cell: _DELTA.fullmatch(str(cell).strip().lower()) for cell in columns}
    if not any(named.values()) and not re.search(r"delta|\u03b4", heading):
        return triples
    sides = {word[0] for word in re.findall(r"\b(call|put)s?\b", heading)}
    bare = {
        cell: to_number(
            f"a delta in {name}",
            re.sub(r"(?i) ?d(elta)?$", "", cell) if isinstance(cell, str) else cell,
            notation,
        )
        for cell in columns
        if not named[cell] and not _AT_THE_MONEY.fullmatch(key(str(cell)))
    }
    if bare and len(sides) != 1 and min(bare.values()) > 0:
        raise TermsError(
            f"{name} has deltas, but does not say whose; head its columns such as 25DP, ATM and "
            "25DC, or its corner Call delta"
        )
    deltas = dict.fromkeys(columns, Delta(0.0))
    for cell, found in named.items():
        if found:
            size = float(found[1] or found[4]) / 100
            deltas[cell] = Delta(size if (found[2] or found[3])[0] == "c" else -size)
        elif cell in bare:
            size = bare[cell] / (100 if max(map(abs, bare.values())) > 1 else 1)
            deltas[cell] = Delta(-abs(size) if sides == {"p"} else size)
        if abs(deltas[cell]) >= 1:
            raise TermsError(f"{name} has the delta {quoted(cell)}; type one below 100")
    return [(down, deltas.get(across), cell) for down, across, cell in triples]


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
    if isinstance(cell, Delta):
        return cell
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
    is_turned = not of_tenors and _STRIKES_DOWN.match(str(corner).lower())
    if is_turned and not re.search(r"[/\\]", str(corner)):
        # A corner that says only Strike may head the row beside it.
        is_turned = all(str(row[0]).endswith("%") for row in body[1:])  # type: ignore[assignment]
    if is_turned or (
        not of_tenors
        and all(_is_written_as_time(cell, notation) for cell in header if cell)
        and not any(_DELTA.fullmatch(str(cell).lower()) for cell in header)
    ):
        triples = [(across, down, cell) for down, across, cell in triples]
    return triples, f"{heading} {corner or ''}"


def _is_written_as_time(cell: Cell, notation: Notation) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    return bool(re.search(r"[a-zA-Z]$|\d[-/]\w+[-/]\d", cell)) and is_time(
        short_tenors(cell), notation
    )
