"""Which labels on a term sheet are inputs, which only describe the trade, and which are slips."""

from functools import lru_cache

from addin.cells import kinds
from addin.cells.grids import Cell
from addin.cells.names import is_slip, key, words
from addin.formulas import FORMULAS
from addin.formulas.declaration import Formula, Parameter

FORMULA_LABEL = "formula"
# These name the formula only where no `formula` label does.
PRODUCT_LABELS = ("product", "producttype", "function", "instrument", "model")
MEASURE_LABEL, OPTIONS_LABEL = "measure", "options"

INPUT_LABELS = frozenset(text for formula in FORMULAS for text in formula.labels)
_RESULTS = {text for formula in FORMULAS for text in formula.measures_by_key} - INPUT_LABELS
_TECHNICAL_LABELS = frozenset(text for f in FORMULAS if not f.everyday_labels for text in f.labels)
_DESCRIPTIONS = """
    id tradeid dealid ref reference isin cusip sedol ticker name description title issuer writer
    counterparty client book desk trader sales portfolio strategy currency ccy underlying rating
    sector country region status side type note notes comment comments remarks source date dates
    tradedate issueprice tradeprice cost quantity lots units total error check result results
    value values label labels term terms market model models bond option optiontype series
    class code line row no stub role base case trade
    issuedate startdate effectivedate settlementdate
    simulationpaths simulationsteps simulationseed
"""
_DESCRIPTIVE = frozenset(
    {*_DESCRIPTIONS.split(), *_RESULTS, *PRODUCT_LABELS, FORMULA_LABEL, MEASURE_LABEL}
)
_SCHEDULES = frozenset(
    text
    for formula in FORMULAS
    for text, label in formula.labels.items()
    if label.kind.takes_range and label.kind is not kinds.NUMBER_OR_CURVE
)


def is_input_label(cell: Cell) -> bool:
    return isinstance(cell, str) and key(cell) in INPUT_LABELS


def is_foreign_input(formula: Formula, text: str, value: Cell) -> bool:
    """Whether a label that `formula` lacks is meant as an input, and is no mere description."""
    if key(text) in _TECHNICAL_LABELS:
        return True
    asks_early_exercise = "expiry" in formula.inputs and key(str(value)) in ("american", "bermudan")
    return key(text) in INPUT_LABELS and (formula.everyday_labels or asks_early_exercise)


def is_schedule(text: str) -> bool:
    return key(text) in _SCHEDULES


def is_descriptive(text: str) -> bool:
    return key(text) in _DESCRIPTIVE


@lru_cache(maxsize=4096)
def slip_for(formula: Formula, text: str) -> str | None:
    """The input that an unknown label is one or two keystrokes from."""
    near = (label.name for known, label in formula.labels.items() if is_slip(key(text), known))
    return next(near, OPTIONS_LABEL if is_slip(key(text), OPTIONS_LABEL) else None)


@lru_cache(maxsize=4096)
def hinted_by(formula: Formula, text: str) -> tuple[Parameter, ...]:
    """The optional inputs that the words of an unknown label point to."""
    found = set(words(text))
    return tuple(p for p in formula.inputs.values() if p.optional and found & set(p.clues))
