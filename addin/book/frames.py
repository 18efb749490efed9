"""A book as a pandas DataFrame."""

import math
from collections.abc import Sequence
from datetime import timedelta
from itertools import chain
from typing import Any

from addin.book.prices import measure_names, priced_trades
from addin.cells.grids import as_grid
from addin.cells.notation import PLAIN
from addin.cells.times import Serial
from addin.engine.measures import ALL, is_word
from addin.sheets.layout import TradeTable, formula_column
from addin.sheets.market import Market
from addin.sheets.sheet_trade import Reading
from addin.sheets.trades import apply_strictness, each_trade, formulas_and_measures
from pricing import TermsError


def priced_frame(frame: Any, measures: str | Sequence[str] | None, market: Market | None) -> Any:
    # Imported here, so that no cell waits for it.
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise TermsError("frame is no DataFrame; give one with a trade in each row")
    grid = as_grid(frame)
    if (column := formula_column(grid[0])) is None:
        raise TermsError("frame has no formula column; add one, with such as VULN_CALL_VDB in it")
    asked = (
        [m.strip() for m in measures.split(",")]
        if isinstance(measures, str)
        else list(() if measures is None else measures)
    )
    layout, notation = (
        TradeTable(0, range(1, len(grid)), column, True),
        PLAIN.learned_from(chain.from_iterable(grid)),
    )
    names = measure_names(asked, *formulas_and_measures(grid, layout), "measures")
    trades = map(apply_strictness, each_trade(grid, layout, notation, Reading(market=market)))
    rows = [
        [
            *(
                PLAIN.epoch + timedelta(c) if type(c) is Serial else math.nan if c is None else c
                for c in results
            ),
            error,
        ]
        for _, results, error in priced_trades(
            trades, names, 0 if any(is_word(m, ALL) for m in asked) else len(names)
        )
    ]
    return pd.DataFrame(rows, index=frame.index, columns=[*names, "error"])
