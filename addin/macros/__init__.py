"""Macros: each is a function from a trade to a report, and none knows its host."""

from addin.cells.names import key, suggestion
from addin.macros import backtest, explain, grid, hedge, ladder, monte_carlo, risk, summary
from addin.macros.declaration import Macro
from pricing import TermsError

MACROS = tuple(
    module.MACRO for module in (summary, backtest, hedge, monte_carlo, grid, ladder, risk, explain)
)


def macro_named(name: str) -> Macro:
    for macro in MACROS:
        if key(macro.name) == key(name):
            return macro
    raise TermsError(f"macro is '{name}'; {suggestion(name, (macro.name for macro in MACROS))}")
