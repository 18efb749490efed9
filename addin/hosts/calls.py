"""A call from a spreadsheet, which must get an answer whatever goes wrong."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any

from addin.cells.errors import VALUE, CellError
from addin.cells.notation import Notation
from addin.evaluation import Rows, result_rows


@cache
def _notation(epoch: date) -> Notation:
    return Notation(epoch=epoch)


def call_from_cell(name: str, args: Sequence[Any], epoch: date) -> Rows:
    try:
        return result_rows(name, args, {}, _notation(epoch))
    except Exception as error:
        # A host would show an exception as text, which IFERROR misses and SUM skips.
        return [[CellError(VALUE, f"xlcredit failed on these inputs: {error!r}")]]
