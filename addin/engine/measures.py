"""What a `measure` argument asks for."""

from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, is_blank, quoted
from addin.cells.names import key, suggestion
from addin.formulas.declaration import Formula, Measure
from pricing import TermsError

ALL, CHECK, OK, UNUSED, TERMS = "all", "check", "OK", "unused", "terms"
CAVEATS, FAULTS = "caveats", "faults"


def is_word(cell: Cell, word: str) -> bool:
    return isinstance(cell, str) and key(cell) == word


def measure_named(formula: Formula, cell: Cell) -> Measure:
    if is_blank(cell):
        return formula.measures[0]
    pass_on_error("measure", cell)
    measure = formula.measures_by_key.get(key(str(cell)))
    if any(is_word(cell, word) for word in (ALL, TERMS, FAULTS)):
        raise TermsError(f"measure is {key(cell)}, which is a table; ask for it alone")
    if measure is None:
        names = [*(m.name for m in formula.measures), ALL, CHECK, UNUSED, CAVEATS, TERMS]
        raise TermsError(
            f"measure is {quoted(cell)}, which {formula.name} does not have; "
            f"{suggestion(str(cell), names)}"
        )
    return measure
