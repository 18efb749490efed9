"""The markets that lead from an earlier one to today's, one kind of quote at a time."""

import re
from collections.abc import Container
from dataclasses import replace

from addin.cells.blocks import Entry
from addin.formulas import FORMULAS
from addin.sheets.market import CURRENCY, ISSUER, UNDERLYING, Market, Section
from addin.vocabulary.labels import label_for

TIME, UNDERLYINGS, CREDIT = "Time", "Underlyings", "Credit"
# The first pattern that an input's name matches says which step moves it.
_STEPS = (
    (TIME, r"valuation_date|.*fixings.*|current_coupon|knocked_in|missed_coupons|days_in_range"),
    ("Correlation", r".*correlation.*"),
    (CREDIT, r"(hazard|cds|asset|writer|firm|common).*"),
    ("Volatilities", r".*(vol|skew).*|rate_speed.*|rate_model"),
    ("Rates", r".*rate.*|(par|index)_curve"),
    (UNDERLYINGS, r"(spot|dividend|decrement|initial_level).*"),
)
AFTER_THE_UNDERLYINGS = "Volatilities", "Correlation", "Rates", CREDIT


def _step_of(entry: Entry, section: Section, kind: str) -> str:
    label = next(filter(None, (label_for(formula, entry.label) for formula in FORMULAS)), None)
    name = label.parameter.name if label else ""
    step = next((step for step, pattern in _STEPS if re.fullmatch(pattern, name)), CREDIT)
    return (
        f"{UNDERLYINGS}: {section.name.casefold()}"
        if (step, kind) == (UNDERLYINGS, UNDERLYING)
        else step
    )


def between(earlier: Market, today: Market, moved: Container[str]) -> Market:
    """With today's quotes for the steps that have `moved`. A name that is new has only today's."""

    def mixed(old: Section, new: Section, kind: str = "") -> Section:
        entries = [e for e in old.entries if _step_of(e, new, kind) not in moved]
        return replace(
            new, entries=entries + [e for e in new.entries if _step_of(e, new, kind) in moved]
        )

    market = Market(today.notation, mixed(earlier.common, today.common))
    for kind in (ISSUER, UNDERLYING, CURRENCY):
        for name, section in (earlier.named[kind] | today.named[kind]).items():
            market.named[kind][name] = mixed(earlier.named[kind].get(name, section), section, kind)
    return market


def of_underlying(name: str) -> str:
    return f"{UNDERLYINGS}: {name.casefold()}"
