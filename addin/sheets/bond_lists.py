"""The columns of a broker's list of bonds: a bid and an ask, and a call with no schedule."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from addin.cells.blocks import Entry
from addin.cells.grids import is_blank, is_range, is_yes, no_figure, says_none
from addin.cells.notation import Notation
from addin.cells.numbers import to_price
from addin.cells.times import is_time
from addin.formulas.declaration import Formula
from addin.vocabulary.labels import plain_words
from pricing import OutOfRangeError

_SIDES = {"bid": "bid", "ask": "ask", "offer": "ask"}
_CALLS = "calls", "first_call_date", "par_call_date", "make_whole", "call_windows"
_CREDIT = "market_price", "spread", "hazard", "hazard_curve", "cds_curve"


def mid_price(
    formula: Formula, rest: list[Entry], values: Mapping[str, Any], notation: Notation
) -> Entry | None:
    """It takes both sides out of `rest`. Beside any other credit they are only results."""
    if (
        "bond" not in formula.traits
        or "market_price" not in formula.inputs
        or any(map(values.get, _CREDIT))
    ):
        return None
    sides = {}
    for entry in rest:
        words = set(plain_words(entry.label)) - {"clean", "px", "price"}
        is_quoted = not (is_blank(entry.value) or no_figure(entry.value) or is_range(entry.value))
        if is_quoted and len(words) == 1 and (side := _SIDES.get(words.pop())):
            sides[side] = entry
    prices = {side: to_price(entry.label, entry.value, notation) for side, entry in sides.items()}
    if len(prices) < 2 or not all(prices.values()):
        return None
    bid, ask = sides["bid"], sides["ask"]
    if prices["bid"] > prices["ask"]:
        raise OutOfRangeError(f"{bid.label} is above {ask.label}; correct one of them")
    rest[:] = [entry for entry in rest if entry is not bid and entry is not ask]
    return replace(
        bid, label=f"{bid.label} and {ask.label}", value=sum(prices.values()) / 2, unit=""
    )


def unlisted_calls(
    formula: Formula, rest: Sequence[Entry], values: Mapping[str, Any], notation: Notation
) -> Iterator[Entry]:
    """The rows that say that a quoted bond can be called, where nothing says when and at what."""
    if (
        "unlisted_calls" not in formula.inputs
        or "market_price" not in values
        or any(values.get(n) is not None for n in _CALLS)
    ):
        return
    for entry in rest:
        words, value = plain_words(entry.label), entry.value
        if is_blank(value) or is_range(value) or says_none(value):
            continue
        is_next = words[:2] == ("next", "call") and (
            words[-1] == "price" or is_time(value, notation)
        )
        if is_next or (words in (("callable",), ("is", "callable")) and is_yes(value)):
            yield entry
