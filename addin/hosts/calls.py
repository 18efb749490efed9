"""A call from a spreadsheet, which must get an answer whatever goes wrong."""

from collections.abc import Sequence
from typing import Any

from addin.cells.errors import VALUE, CellError
from addin.cells.notation import EPOCH_1900, EPOCH_1904, Notation
from addin.evaluation import Rows, result_rows

_NOTATIONS = {False: Notation(epoch=EPOCH_1900), True: Notation(epoch=EPOCH_1904)}


def call_from_cell(name: str, args: Sequence[Any], *, date_1904: bool) -> Rows:
    try:
        return result_rows(name, args, {}, _NOTATIONS[date_1904])
    except Exception as error:
        # A host would show an exception as text, which IFERROR misses and SUM skips.
        return [[CellError(VALUE, f"xlcredit failed on these inputs: {error!r}")]]
