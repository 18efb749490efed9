"""The formulas for xlwings's own add-in: name this module under UDF Modules, and import them.

An error comes as text, its code and its reason, since xlwings can return no cell error.
"""

from typing import Any

from addin.process import prepare_host

prepare_host()

from addin.formulas import FUNCTIONS  # noqa: E402
from addin.hosts.excel.udfs import user_defined_function  # noqa: E402


def _is_1904(caller: Any) -> bool:
    """A macro that calls a formula has no cell."""
    cell = getattr(caller, "api", None)
    return hasattr(cell, "Worksheet") and cell.Worksheet.Parent.Date1904 is True  # type: ignore[union-attr]


globals().update({f.name: user_defined_function(f, "caller", _is_1904) for f in FUNCTIONS})
