"""A unit in a label never scales the value. Where it says otherwise, the value is refused."""

import re
from typing import Any

from addin.cells import kinds
from addin.cells.grids import is_range, quoted
from addin.cells.notation import Notation
from addin.cells.times import FIRST_SERIAL
from addin.formulas.declaration import Label
from pricing import PricingError, TermsError, limits

_SCALES = re.compile(r"\b(k|m|mm|mn|mio|bn|000s?|thousands?|millions?|billions?)\b")
_SHORT_TIMES = re.compile(r"days?|weeks?|months?|d|m")
_BASIS_POINTS = re.compile(r"\b(bps?|basis points?)\b")
_PERCENT = re.compile(r"%|\b(pct|percent|per cent)\b")
# Under a label in percent, a bare 0.9 is likelier 0.9% than a rate of 90%.
_LEAST_DOUBTFUL_RATE = 0.25


def require_plain_unit(label: Label, text: str, unit: str, cell: Any, notation: Notation) -> None:
    if is_range(cell) or (isinstance(cell, str) and re.search(r"[a-zA-Z]", cell)):
        return
    try:
        value = label.kind.convert(label.name, cell, notation)
    except PricingError:
        return  # the conversion proper says why
    if not isinstance(value, int | float) or not value:
        return
    limit, bare = label.parameter.limit, "%" not in str(cell)
    is_amount = limit in (limits.AMOUNT, limits.AMOUNT_OR_ZERO)
    mend = ""
    if label.kind in (kinds.TIME, kinds.FLAT_TIME):
        if value < FIRST_SERIAL and _SHORT_TIMES.fullmatch(unit.removeprefix("in ")):
            mend = "type years or a date"
    elif is_amount and _PERCENT.search(unit):
        mend = "type the level itself"
    elif label.parameter.name == "face" and _SCALES.search(unit):
        mend = "type the full amount"
    elif label.parameter.is_percent and bare and _BASIS_POINTS.search(unit) and abs(value) >= 0.1:
        mend = f"type {value:.10g}bp or {value / 1e4:.10g}"
    elif limit in (limits.RATE, limits.POSITIVE_RATE, limits.HAZARD) and _PERCENT.search(unit):
        least = 1 if limit is limits.HAZARD else _LEAST_DOUBTFUL_RATE
        if bare and abs(value) >= least and limit.holds(value):
            mend = f"type {value:.10g}%, or drop the unit if {100 * value:.10g}% is meant"
    if mend:
        raise TermsError(
            f"{label.name} is {quoted(cell)} under '{text}', but a unit ({unit}) does not scale "
            f"a value; {mend}"
        )
