"""The registry: every function that a cell can call."""

from dataclasses import replace

from addin.cells import kinds
from addin.cells.names import key, suggestion
from addin.formulas import (
    calibration,
    callable_bond,
    deferred_options,
    hedge,
    positions,
    range_accrual,
    risky_bonds,
    structured_note,
    vol_fit,
    vulnerable_options,
)
from addin.formulas.declaration import MEASURE, Formula, Function, Parameter
from pricing import TermsError

_DECLARED = (
    *vulnerable_options.FORMULAS,
    *deferred_options.FORMULAS,
    *range_accrual.FORMULAS,
    structured_note.FORMULA,
    callable_bond.FORMULA,
    *risky_bonds.FORMULAS,
    hedge.FORMULA,
    *calibration.FORMULAS,
    vol_fit.FORMULA,
)
FORMULAS: tuple[Formula, ...] = tuple(map(positions.with_position, _DECLARED))
_MARKET = Parameter(
    "market",
    "Quotes by issuer, underlying and currency, for what each trade leaves out",
    kinds.BLOCK,
    optional=True,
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
        _MARKET,
    ),
    example={"terms": [["formula", FORMULAS[0].name], *map(list, FORMULAS[0].example.items())]},
)
IMPLIED = Function(
    name="IMPLIED",
    summary="The one input of a term sheet at which its price, or another measure, meets a target.",
    arguments=(
        TERM_SHEET.arguments[0],
        Parameter("unknown", "The label of the input to solve for, such as vol", kinds.TEXT),
        Parameter("target", "The figure to match; for a table, one or a column of them"),
        replace(MEASURE, help="What target is: price if empty. With check, OK or the reason"),
        TERM_SHEET.arguments[2],
        Parameter("search_from", "The least value to try", optional=True),
        Parameter("search_to", "The greatest value to try", optional=True, never_zero=True),
        _MARKET,
    ),
    example={**TERM_SHEET.example, "unknown": "assets", "target": 12},
)
FUNCTIONS: tuple[Function, ...] = (*FORMULAS, TERM_SHEET, IMPLIED)

FORMULAS_BY_KEY = {key(name): f for f in FORMULAS for name in (f.name, *f.product_names)}
_FUNCTIONS_BY_KEY: dict[str, Function] = {key(f.name): f for f in FUNCTIONS}


def function_named(name: str) -> Function:
    if (function := _FUNCTIONS_BY_KEY.get(key(name))) is None:
        raise TermsError(f"formula is '{name}'; {suggestion(name, (f.name for f in FUNCTIONS))}")
    return function
