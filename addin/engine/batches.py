"""Price many trades in few calls, so that a bad one spoils only its own result."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from addin.cells.errors import NUM, CellError
from addin.cells.grids import Cell
from addin.cells.names import key
from addin.cells.notation import PLAIN, Notation
from addin.cells.times import Serial, to_cell
from addin.engine.account import caveats_text, unused_text
from addin.engine.cache import VALUATIONS
from addin.engine.effects import idle_inputs
from addin.engine.measures import CAVEATS, CHECK, OK, UNUSED, is_word, measure_named
from addin.formulas import positions
from addin.formulas.caveats import caveats
from addin.formulas.declaration import Formula, Terms, each_trade
from addin.formulas.note_measures import ESTIMATED_VALUE
from pricing import OutOfRangeError, PricingError, TermsError
from pricing.interface import offers

Column = list[Any]

_MOST_SLOW_TRADES, _USUAL_DRAWS, _USUAL_STEPS = 2_000, 1_200_000, 12
_WHO_GIVES = "change the method, or ask for all to list its measures"


class Trade(NamedTuple):
    formula: Formula
    terms: Terms


def most_trades(formula: Formula, terms: Terms) -> int:
    """How many such trades one call may hold. Long simulations count for more."""
    most = _MOST_SLOW_TRADES if formula.is_slow(terms) else formula.most_rows
    draws = (terms.get("paths") or 0) * (terms.get("steps") or _USUAL_STEPS)
    return max(int(most / max(draws / _USUAL_DRAWS, 1)), 1)


def require_affordable(trades: Sequence[Trade | CellError]) -> None:
    load = sum(1 / most_trades(*trade) for trade in trades if isinstance(trade, Trade))
    if load > 1 + 1e-9:
        raise OutOfRangeError(
            f"these {len(trades):,} trades are {load:.3g} times what one call takes; select fewer, "
            "or price them from a file with xlcredit price"
        )


def valuation(formula: Formula, terms: Terms) -> Any:
    return formula.value(terms) if formula.takes_arrays(terms) else VALUATIONS.of(formula, terms)


def measure_trades(trades: Sequence[Trade | CellError], measures: Sequence[Cell]) -> list[Column]:
    """A column for each measure, with a number, `check`'s text or an error for each trade."""
    columns: list[Column] = [list(trades) for _ in measures]
    groups: dict[Any, list[int]] = defaultdict(list)
    for index, trade in enumerate(trades):
        if isinstance(trade, Trade):
            groups[_what_must_match(trade)].append(index)
        else:
            for measure, column in zip(measures, columns, strict=True):
                column[index] = trade.message if is_word(measure, CHECK) else trade
    for indices in groups.values():
        members: list[Any] = [trades[index] for index in indices]
        formula, terms = members[0].formula, dict(members[0].terms)
        for name in formula.array_inputs(terms) if len(members) > 1 else ():
            if terms[name] is not None:
                terms[name] = np.array([member.terms[name] for member in members])
        results = measure_batch(formula, terms, len(members), measures)
        for column, values in zip(columns, results, strict=True):
            for index, value in zip(indices, values, strict=True):
                column[index] = value
    return columns


def measure_batch(
    formula: Formula, terms: Terms, count: int, measures: Sequence[Cell]
) -> list[Column]:
    """The same for `count` trades whose terms are shared values or arrays of that length.

    `check` speaks for the measures beside it, or for the default one if it stands alone.
    """
    words = [key(measure) if isinstance(measure, str) else "" for measure in measures]
    asked = [
        m for m, word in zip(measures, words, strict=True) if word not in (CHECK, UNUSED, CAVEATS)
    ]
    columns = _columns(formula, terms, count, asked or [None]) if asked or CHECK in words else []
    if len(asked) == len(measures):
        return columns
    texts = {
        CHECK: [
            next((cell.message for cell in row if isinstance(cell, CellError)), OK)
            for row in zip(*columns, strict=True)
        ],
        UNUSED: _unused(formula, terms, count) if UNUSED in words else [],
        CAVEATS: _caveats(formula, terms, count) if CAVEATS in words else [],
    }
    remaining = iter(columns)
    return [texts[word] if word in texts else next(remaining) for word in words]


def _caveats(formula: Formula, terms: Terms, count: int) -> Column:
    def text(own: Terms) -> str | CellError:
        try:
            return caveats_text(caveats(formula, own, lambda: valuation(formula, own)))
        except PricingError as error:
            return CellError.of(error)

    return (
        list(map(text, each_trade(terms, count)))
        if "note" in formula.traits
        else [text(next(each_trade(terms, 1)))] * count
    )


def _unused(formula: Formula, terms: Terms, count: int) -> Column:
    trades = each_trade(terms, count)
    # Once a level is worked out, it no longer shows whether initial_level went into it.
    return [unused_text(idle_inputs(formula, t | {"initial_level": None})) for t in trades]


def _what_must_match(trade: Trade) -> Any:
    formula, terms = trade
    arrays = formula.array_inputs(terms)
    return formula, *(terms[n] is None if n in arrays else terms[n] for n in formula.inputs)


def _columns(formula: Formula, terms: Terms, count: int, measures: Sequence[Cell]) -> list[Column]:
    try:
        valued = valuation(formula, terms)
    except PricingError as error:
        return _around(error, formula, terms, count, measures)
    columns = []
    for measure in measures:
        try:
            columns.append(_read(formula, terms, valued, measure, count))
        except PricingError as error:
            columns += _around(error, formula, terms, count, [measure])
    return columns


def _around(
    error: PricingError, formula: Formula, terms: Terms, count: int, measures: Sequence[Cell]
) -> list[Column]:
    """Put `error` where it belongs, and price the other trades without those."""
    if error.elements is None:
        return [[CellError.of(error)] * count for _ in measures]
    failed = {index: CellError.of(error, message) for index, message in error.elements.items()}
    kept = [index for index in range(count) if index not in failed]
    rest = {name: v[kept] if isinstance(v, np.ndarray) else v for name, v in terms.items()}
    columns = _columns(formula, rest, len(kept), measures) if kept else [[] for _ in measures]
    return [
        [failed.get(index) or next(values) for index in range(count)]
        for values in map(iter, columns)
    ]


def _read(formula: Formula, terms: Terms, valued: Any, cell: Cell, count: int) -> Column:
    measure = measure_named(formula, cell)
    if measure.columns:
        raise TermsError(f"measure is {measure.name}, a table; ask for it alone, for one trade")
    if measure is ESTIMATED_VALUE:
        if terms[measure.name] is None:
            raise TermsError(
                "measure is estimated_value, which is not given; add the issuer's figure"
            )
        return [terms[measure.name]] * count
    # With a default, getattr would also swallow an AttributeError from inside the measure.
    if measure is positions.POSITION_VALUE:
        values = positions.holding(terms) * getattr(valued, positions.value_measure(formula))
    else:
        values = getattr(valued, measure.name) if offers(valued, measure.name) else None
    if values is None:
        raise TermsError(
            f"measure is {measure.name}, which this method does not give; {_WHO_GIVES}"
        )
    if measure.name in positions.DESK_UNITS and terms.get("units") == "desk":
        values = values * positions.DESK_UNITS[measure.name]
    if isinstance(values, str | date | list):
        cells = values if isinstance(values, list) else [values] * count
        return [to_cell(cell, PLAIN) if isinstance(cell, date) else cell for cell in cells]
    # Adding 0.0 turns a negative zero, which a sheet would show, into a plain one.
    if isinstance(values, np.ndarray) and values.ndim:
        column, finite = (values + 0.0).tolist(), bool(np.isfinite(values).all())
    else:
        column, finite = [float(values) + 0.0] * count, math.isfinite(values)
    if finite:
        return column
    error = CellError(NUM, f"{measure.name} is too large to compute here; use less extreme inputs")
    return [value if math.isfinite(value) else error for value in column]


def in_date_system(rows: list[Column], notation: Notation) -> list[Column]:
    """Measures give their dates in the 1900 system."""
    if days := (notation.epoch - PLAIN.epoch).days:
        return [[Serial(c - days) if type(c) is Serial else c for c in row] for row in rows]
    return rows
