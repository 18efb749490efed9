"""What every trade can say of its holding, and of the units of its results."""

from dataclasses import replace
from typing import Any

from addin.cells import kinds
from addin.formulas.declaration import Formula, Measure, Parameter, Terms
from pricing import TermsError

POSITION_VALUE = Measure(
    "position_value", "The value with accrued interest, times quantity and side"
)
_OPTIONS = (
    Parameter(
        "quantity",
        "How many of the trade are held, for position_value",
        kinds.NUMBER,
        optional=True,
        default=1.0,
        synonyms=("Qty", "Position", "Number of Options", "Number of Notes", "Number of Bonds"),
        everyday=True,
    ),
    Parameter(
        "side",
        "Whether it is held or owed, for position_value",
        kinds.choice(
            *("buy", "sell"),
            **dict.fromkeys(("long", "bought", "b", "l"), "buy"),
            **dict.fromkeys(("short", "sold", "s", "written"), "sell"),
        ),
        optional=True,
        default="buy",
        synonyms=("Buy/Sell", "Long/Short", "Direction", "B/S"),
        everyday=True,
    ),
    Parameter(
        "units",
        "desk gives vega per point, theta per day, spreads in basis points and convexity over 100",
        kinds.choice("model", "desk"),
        optional=True,
        default="model",
        everyday=True,
    ),
)
NAMES = frozenset(parameter.name for parameter in _OPTIONS)
# What a result is multiplied by under units=desk.
DESK_UNITS = {
    **dict.fromkeys(("vega", "vega_2", "vega_3", "asset_vega", "writer_vega", "rate_vega"), 0.01),
    **dict.fromkeys(
        ("oas", "oas_to_riskless", "z_spread", "discount_margin", "credit_spread"), 1e4
    ),
    **dict.fromkeys(("convexity", "correlation_risk", "skew_risk"), 0.01),
    "theta": 1 / 365,
}


class Unreadable(str):
    """Why a sheet's quantity or side cannot be read. Only what needs them is refused."""


def is_trade(formula: Formula) -> bool:
    return formula.measures[0].name == "price"


def with_position(formula: Formula) -> Formula:
    if not is_trade(formula):
        return formula
    return replace(
        formula, options=(*formula.options, *_OPTIONS), measures=(*formula.measures, POSITION_VALUE)
    )


def holding(terms: Terms) -> Any:
    """The quantity, with its sign."""
    for name in ("quantity", "side"):
        if isinstance(terms[name], Unreadable):
            raise TermsError(str(terms[name]))
    return -terms["quantity"] if terms["side"] == "sell" else terms["quantity"]


def value_measure(formula: Formula) -> str:
    return "dirty_price" if "dirtyprice" in formula.measures_by_key else "price"
