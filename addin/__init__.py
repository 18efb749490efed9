"""Spreadsheet formulas for derivatives whose writer or issuer can default.

What is named here is public; every submodule is private.
"""

from addin.cells.errors import CellError, FormulaError
from addin.evaluation import evaluate
from addin.tables import price_table

__all__ = ["CellError", "FormulaError", "evaluate", "price_table"]
