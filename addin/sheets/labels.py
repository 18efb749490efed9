"""The labels that mark a term sheet or a table, and those that steer its reading."""

from addin.cells.grids import Cell
from addin.cells.names import key
from addin.vocabulary.verdicts import INPUT_LABELS

FORMULA_LABEL = "formula"
# These name the formula only where no `formula` label does.
PRODUCT_LABELS = ("product", "producttype", "function", "instrument", "model")
MEASURE_LABEL, OPTIONS_LABEL, IGNORE_LABEL, STRICT_LABEL = "measure", "options", "ignore", "strict"
# The rows of an imported draft that hold no term.
OPEN_QUESTION, LEFT_OUT = "Open question", "Left out"
# The last row of the record on a sheet that a macro wrote.
VERSION_LABEL = "xlcredit version"


def is_input_label(cell: Cell) -> bool:
    return isinstance(cell, str) and key(cell) in INPUT_LABELS
