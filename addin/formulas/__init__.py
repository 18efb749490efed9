"""The registry: every function that a cell can call."""

from addin.cells import kinds
from addin.cells.names import key, suggestion
from addin.formulas import (
    callable_bond,
    deferred_options,
    range_accrual,
    risky_bonds,
    vulnerable_options,
)
from addin.formulas.declaration import MEASURE, Formula, Function, Parameter
from pricing import TermsError

FORMULAS: tuple[Formula, ...] = (
    *vulnerable_options.FORMULAS,
    *deferred_options.FORMULAS,
    range_accrual.FORMULA,
    callable_bond.FORMULA,
    *risky_bonds.FORMULAS,
)
TERM_SHEET = Function(
    name="TERM_SHEET",
    summary="Prices a block of labels and values, or a table of trades, with the formula it names.",
    arguments=(
        Parameter(
            "terms",
            "Labels and values with a formula row, or a table with a formula column",
            kinds.BLOCK,
        ),
        MEASURE,
        Parameter(
            "overrides",
            "Labels and values that replace the terms of every trade that can use them",
            kinds.BLOCK,
            optional=True,
        ),
    ),
    example={"terms": [["formula", FORMULAS[0].name], *map(list, FORMULAS[0].example.items())]},
)
FUNCTIONS: tuple[Function, ...] = (*FORMULAS, TERM_SHEET)

FORMULAS_BY_KEY = {key(name): f for f in FORMULAS for name in (f.name, *f.product_names)}
_FUNCTIONS_BY_KEY: dict[str, Function] = {key(f.name): f for f in FUNCTIONS}


def function_named(name: str) -> Function:
    if (function := _FUNCTIONS_BY_KEY.get(key(name))) is None:
        raise TermsError(f"formula is '{name}'; {suggestion(name, (f.name for f in FUNCTIONS))}")
    return function
