"""Spreadsheet formulas for derivatives whose writer or issuer can default.

What is named here is public; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from addin.cells.errors import CellError, FormulaError
    from addin.documents import import_terms
    from addin.evaluation import evaluate
    from addin.tables import price_table

__all__ = ["CellError", "FormulaError", "evaluate", "import_terms", "price_table"]

# They load on first use, so that a host can set numpy's threads before numpy loads.
_HOMES = {
    "CellError": "addin.cells.errors",
    "FormulaError": "addin.cells.errors",
    "evaluate": "addin.evaluation",
    "import_terms": "addin.documents",
    "price_table": "addin.tables",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'addin' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
