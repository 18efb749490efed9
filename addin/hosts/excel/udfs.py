"""The functions that xlwings calls, one for each in the registry.

xlwings can return no cell error. Each error leaves as a marker, its code and a space and its
message, for the VBA wrapper to turn into a real one.
"""

import inspect
from collections.abc import Callable
from typing import Any

import xlwings

from addin.cells.errors import ERROR_NUMBERS, CellError, fitted
from addin.cells.notation import EPOCH_1900, EPOCH_1904
from addin.formulas import FUNCTIONS
from addin.formulas.declaration import Function
from addin.hosts.calls import call_from_cell

# xlwings names the classic errors, and leaves the newer ones as COM's integers.
_COM_ERRORS = {number - 2146828288: code for code, number in ERROR_NUMBERS.items()}


def from_excel(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    return [[_COM_ERRORS.get(c, c) if type(c) is int else c for c in row] for row in value]


def _as_marker(cell: Any) -> Any:
    if isinstance(cell, CellError):
        return f"{cell} {cell.message}"
    return fitted(cell) if isinstance(cell, str) else cell


def user_defined_function(
    function: Function, last: str, is_1904: Callable[[Any], bool]
) -> Callable[..., Any]:
    """After the formula's own arguments comes one named `last`, which shows the date system."""
    count = len(function.arguments)

    def udf(*args: Any) -> list[list[Any]]:
        epoch = EPOCH_1904 if args[count:] and is_1904(args[count]) else EPOCH_1900
        rows = call_from_cell(function.name, [from_excel(arg) for arg in args[:count]], epoch)
        return [[_as_marker(cell) for cell in row] for row in rows]

    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__ = function.summary
    # Hints would choose xlwings's converters, and the registry has its own.
    udf.__annotations__ = {}
    helps = {p.name: p.help for p in function.arguments}
    udf.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None)
            for n in (*helps, last)
        ]
    )
    decorators: Any = xlwings
    decorators.func(udf, category="xlcredit")
    for name, text in helps.items():
        # Without these, a row looks like a column and #N/A like an empty cell.
        decorators.arg(name, ndim=2, err_to_str=True, doc=text)(udf)
    return udf


globals().update(
    {function.name: user_defined_function(function, "date_1904", bool) for function in FUNCTIONS}
)
