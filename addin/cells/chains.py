"""An option chain as it is downloaded: a row for each option, or calls and puts side by side."""

import re
from collections.abc import Sequence
from functools import cache, partial
from itertools import chain
from typing import Any

from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, is_blank, no_figure, quoted, tidy
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.cells.numbers import to_number
from addin.cells.quotes import Kept, written, written_time
from addin.cells.schedules import require_rows, short_tenors
from addin.cells.times import is_time, to_time
from pricing import TermsError
from pricing.interface import Time

_MOST_TITLE_ROWS = 12
_HEADINGS = {
    "expiry": r"expir(y|ation|e|es)(date)?|expdate|exdate|maturity(date)?",
    "strike": r"strike(price)?",
    "type": r"(option)?type|callput|putcall|cp(flag)?|right",
    "symbol": r"(contract|option)(symbol|name)",
    "bid": r"(best)?bid(price)?",
    "ask": r"(best)?(ask|offer)(price)?",
    "vol": r"iv|impl(ied)?vol(atility)?",
}
_SIDED = re.compile(r"(call|put|c|p)s?(bid|ask|iv|impl.*)")
_SYMBOL = re.compile(r"(\d\d)(\d\d)(\d\d)([CP])\d{8}$")
# Such as Wed Feb 08 2023, or a date with its time of day.
_AROUND_A_DATE = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)\w*,? |[ T]\d\d?:\d\d.*$", re.IGNORECASE
)

# The expiry, the strike, whether it is a call, the bid, the ask and the volatility.
Option = tuple[Time, float, bool, float, float, float]


class Chain(Kept):
    """A figure that is not quoted is 0."""

    heading = ""

    def __init__(self, options: Sequence[Option]) -> None:
        self.options = self._key = tuple(options)

    def __str__(self) -> str:
        return f"a chain of {len(self.options):,} options"

    def lines(self, name: str, valuation_date: Time) -> list[str]:
        rows = (
            (written_time(time), written(strike), "call" if is_call else "put", *map(written, rest))
            for time, strike, is_call, *rest in self.options
        )
        return ["expiry | strike | type | bid | ask | iv", *map(" | ".join, rows)]


def _meanings(header: Sequence[Cell]) -> list[tuple[str, bool | None]]:
    """Of each column: what it holds, and whether that is a call's, if its heading says."""
    found: list[tuple[str, bool | None]] = []
    for cell in header:
        text = key(cell) if isinstance(cell, str) else ""
        sided = _SIDED.fullmatch(text)
        text = sided[2] if sided else text
        name = next((name for name, own in _HEADINGS.items() if re.fullmatch(own, text)), "")
        found.append((name, sided[1][0] == "c" if sided else None))
    return found


def header_of(rows: Grid) -> int | None:
    """The row of a chain's headings, if the rows are a chain."""
    for number, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        names = [name for name, _ in _meanings(row)] if len(row) > 3 else []
        has_sides = "type" in names or "symbol" in names or names.count("vol") > 1
        if "strike" in names and ({"bid", "ask"} <= {*names} or ("vol" in names and has_sides)):
            return number
    return None


def to_chain(name: str, rows: Grid, top: int, notation: Notation) -> Chain:
    require_rows(name, len(rows))
    meanings, body = _meanings(rows[top]), rows[top + 1 :]
    first = {meaning: column for column, (meaning, _) in reversed(list(enumerate(meanings)))}
    if not {"expiry", "symbol"} & first.keys():
        raise TermsError(f"{name} is an option chain with no column of expiries; add one")
    notation = notation.learned_from(chain.from_iterable(body[:200]))
    sides = _sides(name, meanings, first, rows[: top + 1])
    expiry_of, options = cache(partial(_expiry, name, notation)), list[Option]()
    figure = cache(partial(_figure, name, notation))
    for row in body:
        if is_blank(strike := row[first["strike"]]) or strike == rows[top][first["strike"]]:
            continue  # a footer, or the header again
        symbol = _SYMBOL.search(str(row[first["symbol"]])) if "symbol" in first else None
        dated = symbol and f"20{symbol[1]}-{symbol[2]}-{symbol[3]}"
        expiry = expiry_of(row[first["expiry"]] if "expiry" in first else dated)
        for is_call, columns in sides.items():
            if is_call is None:
                is_call = _is_call(
                    name, row[first["type"]] if "type" in first else symbol and symbol[4]
                )
            bid, ask, vol = (0.0 if n is None else figure(row[n]) for n in columns)
            options.append((expiry, figure(strike), is_call, bid, ask, vol))
    return Chain(options)


def _sides(
    name: str, meanings: list[tuple[str, bool | None]], first: dict[str, int], titles: Grid
) -> dict[bool | None, list[int | None]]:
    """The columns of the bid, the ask and the volatility: of calls and of puts, or of both."""
    names = [meaning for meaning, _ in meanings]
    if max(names.count("bid"), names.count("vol")) < 2:
        if not {"type", "symbol"} & first.keys():
            raise TermsError(f"{name} does not say which options are calls; add a column type")
        return {None: [first.get(each) for each in ("bid", "ask", "vol")]}
    words = (key(cell) for row in titles for cell in row if isinstance(cell, str))
    calls_first = next((word for word in words if word in ("calls", "puts")), "calls") == "calls"
    sides = dict[bool | None, list[int | None]]()
    for is_call in (True, False):
        sides[is_call] = []
        for each in ("bid", "ask", "vol"):
            columns = [n for n, meaning in enumerate(names) if meaning == each]
            named = [n for n in columns if meanings[n][1] == is_call]
            in_order = columns[:1] if is_call == calls_first else columns[1:2]
            sides[is_call].append(next(iter(named or in_order), None))
    return sides


def _expiry(name: str, notation: Notation, cell: Cell) -> Time:
    plain = _AROUND_A_DATE.sub("", tidy(cell)) if isinstance(cell, str) else cell
    if isinstance(plain, str) and not is_time(plain, notation):
        plain = re.sub(r"^([A-Za-z]+ \d\d?) ", r"\1, ", plain)
    return to_time(f"an expiry in {name}", "" if plain is None else short_tenors(plain), notation)


def _figure(name: str, notation: Notation, cell: Any) -> float:
    pass_on_error(name, cell)
    return (
        0.0
        if is_blank(cell) or no_figure(cell)
        else float(to_number(f"a quote in {name}", cell, notation))
    )


def _is_call(name: str, cell: Cell) -> bool:
    if (word := str(cell).strip().lower()) not in ("c", "call", "calls", "p", "put", "puts"):
        raise TermsError(f"{name} has the type {quoted(cell)}; type call or put")
    return word[0] == "c"
