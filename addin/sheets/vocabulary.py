"""Which labels on a term sheet are inputs, which only describe the trade, and which are slips."""

from functools import lru_cache

from addin.cells.names import is_slip, key, words
from addin.formulas import FORMULAS
from addin.formulas.declaration import Formula, Parameter

FORMULA_LABEL = "formula"
# These name the formula only where no `formula` label does.
PRODUCT_LABELS = ("product", "producttype", "function", "instrument", "model")
MEASURE_LABEL, OPTIONS_LABEL = "measure", "options"

INPUT_LABELS = frozenset(text for formula in FORMULAS for text in formula.labels)
_RESULTS = {text for formula in FORMULAS for text in formula.measures_by_key}
_DESCRIPTIONS = """
    id tradeid dealid ref reference isin cusip sedol ticker name description title issuer writer
    counterparty client book desk trader sales portfolio strategy currency ccy underlying rating
    sector country region status side type note notes comment comments remarks source date dates
    tradedate issueprice tradeprice cost quantity lots units total error check result results
    value values label labels term terms market model models bond option optiontype series
    class code line row no stub role base case trade
    issuedate startdate effectivedate settlementdate
"""
_DESCRIPTIVE = frozenset(
    {*_DESCRIPTIONS.split(), *_RESULTS, *PRODUCT_LABELS, FORMULA_LABEL, MEASURE_LABEL}
)
_SCHEDULES = frozenset(
    text for f in FORMULAS for text, label in f.labels.items() if label.kind.takes_range
)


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
