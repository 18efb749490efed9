"""Macros: each is a function from a trade to a report, and none knows its host."""

from addin.cells.names import key, suggestion
from addin.macros import grid, hedge, ladder, monte_carlo, risk
from addin.macros.declaration import Macro
from pricing import TermsError

MACROS = (hedge.MACRO, monte_carlo.MACRO, grid.MACRO, ladder.MACRO, risk.MACRO)


def macro_named(name: str) -> Macro:
    for macro in MACROS:
        if key(macro.name) == key(name):
            return macro
    raise TermsError(f"macro is '{name}'; {suggestion(name, (macro.name for macro in MACROS))}")
