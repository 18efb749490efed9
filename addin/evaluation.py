"""The one entry that every host and script shares."""

from collections.abc import Mapping, Sequence
from typing import Any

from addin.cells.errors import CellError
from addin.cells.grids import as_grid
from addin.cells.notation import PLAIN, Notation
from addin.engine.binding import by_name
from addin.engine.broadcasting import call_formula
from addin.engine.measures import CHECK, is_word
from addin.formulas import IMPLIED, function_named
from addin.formulas.declaration import Formula
from addin.sheets.implied import call_implied
from addin.sheets.term_sheet import call_term_sheet
from pricing import PricingError

Rows = list[list[Any]]


def evaluate(name: str, /, *args: Any, **named: Any) -> float | str | Rows:
    """What a cell would show for `=name(args)`. Any argument or option may be given by name.

    A range is a list of rows, an empty cell is None, and a date is a serial, a `date` or text.
    A single result is a float or text, and its error is raised as a FormulaError. Several come
    as a list of rows, with a CellError in place of each that failed.

    >>> terms = 40, 3, 0.05, 0.3, 100, 90, 0.1, 0, 0.25
    >>> round(evaluate("VULN_CALL_FDB", 50, *terms, dividend="2%"), 2)
    15.7
    >>> evaluate("VULN_CALL_FDB", "fifty", *terms, "check")
    "spot is 'fifty', which is not a number; type a number"
    """
    rows = result_rows(name, args, named)
    if len(rows) > 1 or len(rows[0]) > 1:
        return rows
    if isinstance(rows[0][0], CellError):
        raise rows[0][0].exception()
    return rows[0][0]


def result_rows(
    name: str, args: Sequence[Any], named: Mapping[str, Any], notation: Notation = PLAIN
) -> Rows:
    """The same as rows, in every case, with errors as values."""
    measures = as_grid(named.get("measure"))
    try:
        function = function_named(str(name))
        cells = by_name(function, args, named)
        measures = as_grid(cells.pop("measure", None))
        if isinstance(function, Formula):
            return call_formula(function, cells, measures, notation)
        return (call_implied if function is IMPLIED else call_term_sheet)(cells, measures, notation)
    except PricingError as error:
        failure = CellError.of(error)
        if not any(is_word(measure, CHECK) for row in measures for measure in row):
            return [[failure]]
        return [
            [failure.message if is_word(m, CHECK) else failure for m in row] for row in measures
        ]
