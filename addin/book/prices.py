"""The measures of every trade of a book, and the first error of each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any

from addin.book.chunks import in_chunks
from addin.cells.errors import CellError
from addin.cells.grids import Cell, is_blank
from addin.cells.names import key, suggestion
from addin.engine.account import unused_text
from addin.engine.batches import Trade, measure_trades
from addin.engine.cache import VALUATIONS
from addin.engine.measures import ALL, CAVEATS, CHECK, UNUSED, is_word
from addin.formulas import FORMULAS
from addin.formulas.declaration import Formula
from addin.sheets.sheet_trade import SheetTrade
from pricing import TermsError


def measure_names(
    asked: Sequence[str], used: Iterable[Formula | None], own: Iterable[Cell], subject: str
) -> list[str]:
    """Measures that the formulas have. Without any, their prices, and those that trades name."""
    used = set(used)
    formulas = [formula for formula in FORMULAS if formula in used] or FORMULAS
    known = {key(m.name): m.name for f in formulas for m in f.measures if not m.columns}
    if not asked:
        named = (key(str(measure)) for measure in own if not is_blank(measure))
        asked = [
            *(f.measures[0].name for f in formulas),
            *(text for text in named if text in known),
        ]
    names: list[str] = []
    for text in asked:
        if is_word(text, ALL):
            names += [m.name for f in formulas for m in f.measures if m.is_in_all]
        elif key(text) in known or key(text) in (CHECK, UNUSED, CAVEATS):
            names.append(known.get(key(text), key(text)))
        else:
            raise TermsError(
                f"{subject} has '{text}', which is no figure of any of these trades; "
                f"{suggestion(text, known.values())}"
            )
    return list(dict.fromkeys(names))


def _measured(trades: Sequence[Trade | CellError], names: list[str], needed: int) -> list[Any]:
    """Beyond the first `needed`, a measure that a trade cannot give is merely left empty."""
    with VALUATIONS.passing():
        columns = measure_trades(trades, names)
    rows = []
    for trade, row in zip(trades, zip(*columns, strict=True), strict=True):
        has_figures = any(isinstance(cell, float) for cell in row)
        errors = [
            cell.message
            for name, cell in zip(
                names[: needed or (0 if has_figures else None)], row, strict=False
            )
            if isinstance(cell, CellError)
            and (isinstance(trade, CellError) or key(name) in trade.formula.measures_by_key)
        ]
        results = [None if isinstance(cell, CellError) else cell for cell in row]
        rows.append((results, errors[0] if errors else ""))
    return rows


def priced_trades(
    trades: Iterable[SheetTrade],
    names: list[str],
    needed: int,
    executor: Executor | None = None,
    tick: Callable[[int], None] = lambda done: None,
) -> Iterator[tuple[SheetTrade, list[Cell], str]]:
    """A result is None where it does not apply, or could not be worked out."""
    for source, (results, error) in in_chunks(
        _measured, trades, names, needed, executor=executor, tick=tick
    ):
        if UNUSED in names and isinstance(source.trade, Trade):
            results[names.index(UNUSED)] = unused_text(source.unused)
        yield source, results, error
