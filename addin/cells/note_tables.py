"""The kinds of a note's tables: underlyings, observations, payoff, correlations and fixings."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from addin.cells import clauses, kinds, series
from addin.cells.grids import Cell, Grid, as_grid, is_blank, is_figure, quoted, says_none, tidy
from addin.cells.headed import Histories, Table, in_unit, rows_of, to_name, to_table
from addin.cells.kinds import Kind
from addin.cells.names import unit_of
from addin.cells.notation import Notation
from addin.cells.numbers import to_number
from addin.cells.schedules import split_list, to_dates, to_schedule
from addin.cells.times import is_time, to_time
from pricing import PricingError, TermsError

_MOST_SHARE = 10.0
_UNDERLYINGS = {
    "name": (to_name, "Underlying, Ticker, Asset, Index, Reference Asset"),
    "initial_level": (to_number, "Initial, Initial Price, Initial Value, Starting Value"),
    "spot": (to_number, "Spot Price, Spot Level"),
    "vol": (to_number, "Volatility, Implied Vol"),
    "skew": (to_number, "skew"),
    "dividend": (to_number, "Dividend Yield, Div Yield"),
    "weight": (to_number, "Weighting, Basket Weight"),
    "decrement": (to_number, "decrement"),
    "foreign_rate": (to_number, "foreign_rate"),
    "fx_vol": (to_number, "FX Volatility"),
    "fx_correlation": (to_number, "fx_correlation"),
}
_OBSERVATIONS = {
    "observed": (to_time, "Observation Date, Observation Dates, Determination Date, Review Date"),
    "paid": (to_time, "Payment Date, Payment Dates, Payment"),
    "coupon_amount": (to_number, "coupon_amount"),
    "coupon_barrier": (to_number, "coupon_barrier"),
    "autocall": (to_number, "Autocall Level, Autocall Barrier"),
    "autocall_price": (clauses.SHARE_OF_PRINCIPAL.convert, "autocall_price"),
    "call_price": (clauses.SHARE_OF_PRINCIPAL.convert, "call_price"),
}


def to_payoff(name: str, cells: Cell, notation: Notation) -> Any:
    """Performances and repayments, as shares."""
    rows, unit = rows_of(name, cells)
    if rows and len(rows[0]) == 1 and "@" in str(rows[0][0]):
        rows = as_grid([part.split("@") for (text,) in rows for part in split_list(str(text))])
    if not rows:
        return ()
    has_header = not any(is_figure(cell) for cell in rows[0] if not is_blank(cell))
    if len(rows[0]) != 2 or len(rows) == has_header:
        raise TermsError(
            f"{name} is {quoted(rows[0][0])}, with {len(rows[0])} across, but it is a table of "
            "two: the performance and the repayment, such as 80% and 100%"
        )
    notation, columns = notation.learned_from(chain.from_iterable(rows)), []
    for noun, column in zip(("performance", "repayment"), zip(*rows, strict=True), strict=True):
        values = [
            to_number(
                f"the {noun} in row {number} of {name}", "" if cell is None else cell, notation
            )
            for number, cell in enumerate(column[has_header:], 1)
        ]
        values = in_unit(values, unit + unit_of(str(column[0])) * has_header)
        if max(values) > _MOST_SHARE:
            raise TermsError(
                f"{name} has a {noun} of {max(values):.10g}, but each is a share; type such as 100%"
            )
        columns.append(list(map(float, values)))
    return tuple(zip(*columns, strict=True))


def _to_examples(name: str, cells: Cell, notation: Notation) -> Any:
    """Words alone under this label are a description."""
    filled = [cell for row in as_grid(cells) for cell in row if not is_blank(cell)]
    is_words = len(filled) == 1 and not re.search(r"[@|]", str(filled[0]))
    return () if is_words else to_payoff(name, cells, notation)


def _to_estimate(name: str, cell: Cell, notation: Notation) -> float | str:
    """It is only shown, so any words will do."""
    with suppress(PricingError):
        return clauses.SHARE_OF_PRINCIPAL.convert(name, cell, notation)
    return tidy(str(cell))


def _is_matrix(grid: Grid) -> bool:
    """Any other range is a correlation for each of several trades."""
    if min(len(grid), len(grid[0])) < 2:
        return len(grid) == 1 and sum(not is_blank(cell) for cell in grid[0]) == 1
    has_names = any(isinstance(cell, str) and not is_figure(cell) for cell in grid[0] if cell)
    diagonal = [row[n] for n, row in enumerate(grid[: len(grid[0])])]
    is_symmetric = [list(row) for row in grid] == [list(row) for row in zip(*grid, strict=True)]
    return has_names or is_symmetric or any(cell in (1, "1", "100%") for cell in diagonal)


def _to_correlations(name: str, cells: Cell, notation: Notation) -> Any:
    """A figure, or a matrix whose columns are its names or empty. One triangle is enough."""
    rows, unit = rows_of(name, cells)
    if len(rows) < 2 and sum(map(len, rows)) < 2:
        return float(in_unit([to_number(name, rows[0][0], notation)], unit)[0]) if rows else None
    names = down = [""] * len(rows)
    if len(rows) > 1 and not any(is_figure(row[0]) for row in rows[1:] if not is_blank(row[0])):
        down, rows = [to_name(name, row[0], notation) for row in rows], [row[1:] for row in rows]
    if len(rows) == len(rows[0]) + 1:
        names, down, rows = [to_name(name, c, notation) for c in rows[0]], down[1:], rows[1:]
    names = names if any(names) else down
    if any(down) and down != names:
        raise TermsError(f"{name} has its rows in another order than its columns; use one order")
    if len(rows) != len(rows[0]):
        raise TermsError(
            f"{name} has {len(rows)} rows and {len(rows[0])} columns; give one figure, or a square"
        )
    size, notation = len(rows), notation.learned_from(chain.from_iterable(rows))
    filled = (
        to_number(f"row {i + 1}, column {j + 1} of {name}", cell, notation)
        for i in range(size)
        for j in range(size)
        for cell in [next((c for c in (rows[i][j], rows[j][i]) if not is_blank(c)), "1" * (i == j))]
    )
    values = list(map(float, in_unit(list(filled), unit)))
    return Table(tuple(names), tuple(tuple(values[n * size : (n + 1) * size]) for n in range(size)))


def _to_fixings(name: str, cells: Cell, notation: Notation) -> Any:
    """One history, or one under each name."""
    try:
        return kinds.FIXINGS.convert(name, cells, notation)
    except TermsError:
        rows = rows_of(name, cells)[0]
        first = next((n for n, row in enumerate(rows) if is_time(row[0], notation)), 0)
        headings = rows[first - 1][1:] if first else ()
        is_named = len(headings) > 1 and not any(map(is_blank, headings))
        if not is_named or any(
            re.fullmatch(r"(?i)open|high|low|bid|ask", str(h).strip()) for h in headings
        ):
            raise
    names = tuple(to_name(name, heading, notation) for heading in headings)
    histories = (
        to_schedule(
            f"{name} of {own}", [[row[0], row[n]] for row in rows[first:]], notation, series.LEVELS
        )
        for n, own in enumerate(names, 1)
    )
    return Histories(names, (tuple(histories),))


def _to_times(name: str, cells: Cell, notation: Notation) -> Any:
    filled = [cell for row in as_grid(cells) for cell in row if not is_blank(cell)]
    items = [
        part for cell in filled for part in (split_list(cell) if isinstance(cell, str) else [cell])
    ]
    times = [item for item in items if is_figure(item)]
    if times and all(
        is_time(t, notation) and isinstance(to_time(name, t, notation), float) for t in times
    ):
        return tuple(to_time(name, time, notation) for time in times)
    return to_dates(name, cells, notation)


def _to_notice(name: str, cell: Cell, notation: Notation) -> int | str:
    days = re.fullmatch(r"(\d+) (?:business|trading) days?'?(?: notice)?", tidy(str(cell)).lower())
    return f"{int(days[1])} business days" if days else kinds.DAYS.convert(name, cell, notation)


def _to_yes_or_no(name: str, cell: Cell, notation: Notation) -> str:
    if cell in (1, "1") or tidy(str(cell)).lower() in ("yes", "y", "true", "applicable"):
        return "yes"
    if cell in (0, "0") or says_none(cell):
        return "no"
    raise TermsError(f"{name} is {quoted(cell)}; type yes or no")


UNDERLYINGS = Kind("table", partial(to_table, columns=_UNDERLYINGS), takes_range=True)
OBSERVATIONS = Kind("table", partial(to_table, columns=_OBSERVATIONS), takes_range=True)
PAYOFF = Kind("table", to_payoff, takes_range=True)
EXAMPLES = Kind("table", _to_examples, takes_range=True)
ESTIMATE = Kind("number or text", _to_estimate)
CORRELATIONS = Kind("number or matrix", _to_correlations, is_whole=_is_matrix)
FIXINGS = replace(kinds.FIXINGS, convert=_to_fixings)
TIMES = Kind("dates or years", _to_times, takes_range=True)
NOTICE = Kind("whole number, or such as 5 business days", _to_notice)
YES_OR_NO = Kind("yes or no", _to_yes_or_no)
