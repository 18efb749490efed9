"""Rows that give several inputs in one phrase, such as `3M SOFR + 1.5%` or `0% to 5%`.

A phrase is taken only if every word of it is accounted for.
"""

import re
from collections.abc import Callable
from contextlib import suppress

from addin.cells import clauses
from addin.cells.grids import Cell, tidy
from addin.cells.kinds import frequency_in
from addin.cells.notation import Notation
from addin.cells.times import dates_in, without_dates
from addin.formulas.declaration import Formula
from addin.vocabulary.labels import without_asides
from pricing import PricingError

# By the name of each input.
Parts = dict[str, Cell]

_RATE = r"\d[\d.,]* ?(?:%|bps?|basis points)"
_PER_CENT = r"(\d+(?:\.\d+)?) ?(?:%|per ?cent\.?)"
_FIXED_RATE = re.compile(
    rf"{_PER_CENT}(?: per (?:annum|year)| p\.a\.)?(?P<fixed>,? fixed(?: rate)?)?"
    r"(?P<share> ?[x*\u00d7] ?\(?n ?/ ?n\)?)?"
    r"(?:,? (?:payable|paid) (?P<payable>[a-z-]+)(?: in arrears?)?)?"
    r"(?:,? accruing from (?P<since>.+))?"
)
_FLOATING = re.compile(
    rf"(?:(-?[\d.]+) ?(?:[x*\u00d7]|times) ?)?(.+?)(?: ?(\+|-|plus|minus|less) ?({_RATE}))?"
    r"(?: per annum| p\.a\.)?"
)
_CALL_WORDS = re.compile(
    r"\b(yes|callable|redeemable|by|the|issuer|option|of|in|whole|but|not|or|part|on|each|every|any|"
    r"interest|coupon|payment|dates?|at|and|after|thereafter|from|beginning|commencing|starting|"
    r"principal|amount|plus|accrued|unpaid|bermudan|we|may|redeem|notes|bonds|our|their)\b|[,;.()]"
)
_ANY_DAY = re.compile(r"any ?time|any day|continuously|american")
_RECURS = re.compile(r"\b(each|every|any) (interest|coupon)|bermudan")
_FREQUENCY = re.compile(r"\b(semi[- ]?)?annually|quarterly|monthly")
_PRICE = re.compile(r"\bpar\b|\d{2,3}(?:\.\d+)? ?%|\b1\d\d(?:\.\d+)?\b")
_FROM = "(?:from|beginning|commencing|starting)"
_STEP_WORDS = re.compile(r"\b(per annum|then|and|including|on|step(s|ping)?[- ]up to)\b|[,;](?!\d)")
_UNTIL = re.compile(r"(.+?),? (?:until|to|before|prior to)")
_BEFORE = re.compile(r"(?:at any time )?(?:until|before|prior to) +,? *at (.+)")
_LEVEL = r"-?\d[\d,]*(?:\.\d+)? ?%?"
_BETWEEN = re.compile(
    rf"(?:between |from |(?:greater than or equal to|at least|>=|\u2265) ?)?({_LEVEL}) ?"
    rf"(?:to|-|\u2013|and)(?: (?:less than or equal to|at most|<=|\u2264))? ?({_LEVEL})"
    r"(?: of (?:the )?initial(?: index)? (?:level|value|price))?(?:,? \(?inclusive\)?)?"
)
_ONE_SIDE = re.compile(
    r"(?:(greater than or equal to|at or above|at least|>=|\u2265)|"
    rf"less than or equal to|at or below|at most|<=|\u2264) ?({_LEVEL})"
    r"(?: of (?:the )?initial(?: index)? (?:level|value|price))?"
)


def _floating(formula: Formula, text: str, notation: Notation) -> Parts:
    found = _FLOATING.fullmatch(text)
    # A bare tenor under a coupon's label is no formula.
    if found and (found[1] or found[4] or re.search("[a-z]{3}", re.sub("year|month", "", text))):
        with suppress(PricingError):
            index = clauses.INDEX.convert("", found[2], notation)
            sign = "-" * (found[3] not in ("+", "plus"))
            parts = {
                "float_index" if "float_index" in formula.inputs else "index": index,
                "float_gearing": found[1],
                "float_spread": found[4] and sign + found[4].replace("basis points", "bp"),
            }
            return {name: cell for name, cell in parts.items() if cell}
    return {}


def _call(formula: Formula, text: str, notation: Notation) -> Parts:
    days, prices = list(dates_in(text, notation)), _PRICE.findall(rest := without_dates(text))
    for pattern in (_PRICE, _ANY_DAY, _FREQUENCY, _CALL_WORDS):
        rest = pattern.sub(" ", rest)
    if len(days) != 1 or len(set(prices)) > 1 or rest.strip():
        return {}
    parts: Parts = {"first_call_date": days[0], **({"call_price": prices[0]} if prices else {})}
    if _ANY_DAY.search(text):
        return {} if frequency_in(text) else parts | {"call_style": "anytime"}
    if frequency := frequency_in(text):
        return parts | {"call_frequency": frequency}
    if _RECURS.search(text):
        return parts
    # With no word on which days, "on or after" leaves every day open.
    is_open = "on or after" in text and not re.search("date|payment|coupon|each|every", text)
    return parts | {"call_style": "anytime"} if is_open and "bond" in formula.traits else {}


def _non_call(formula: Formula, text: str, notation: Notation) -> Parts:
    period = clauses.non_call_period(text)
    return {"first_call_date": period} if period else {}


def _fixed_rate(formula: Formula, text: str, notation: Notation) -> Parts:
    found = _FIXED_RATE.fullmatch(text)
    if not found or not any(found.groups()[1:]) or (found["fixed"] and "note" in formula.traits):
        return {}
    parts: Parts = {"coupon": f"{found[1]}%"}
    if found["share"]:
        parts["accrual"] = "n_over_n"
    if found["payable"]:
        parts["frequency"] = frequency_in(found["payable"])
    if found["since"]:
        days = list(dates_in(found["since"], notation))
        is_alone = len(days) == 1 and not without_dates(found["since"]).strip()
        parts["issue_date" if "bond" in formula.traits else "start"] = is_alone and days[0]
    return parts if all(parts.values()) else {}


def _redemption(formula: Formula, text: str, notation: Notation) -> Parts:
    """A bare figure could as well be an amount for each note."""
    whole = r"(?: of (?:the|their|its) (?:principal|nominal) amount)?"
    found = re.fullmatch(_PER_CENT + whole, text)
    return {"redemption": f"{found[1]}%"} if found else {}


def _par_call(formula: Formula, text: str, notation: Notation) -> Parts:
    parts = _call(formula, f"any time {without_asides('date', text)}", notation)
    is_par = re.fullmatch(r"par|100(\.0+)? ?%?", str(parts.get("call_price", "par")))
    return {"par_call_date": parts["first_call_date"]} if parts and is_par else {}


def _make_whole(formula: Formula, text: str, notation: Notation) -> Parts:
    days, rest = list(dates_in(text, notation)), re.sub("[()]", "", without_dates(text)).strip()
    found = _UNTIL.fullmatch(rest) or _BEFORE.fullmatch(rest)
    return {"make_whole": found[1], "par_call_date": days[0]} if found and len(days) == 1 else {}


def _steps(formula: Formula, text: str, notation: Notation) -> Parts:
    """Each rate holds from its date. One with no date before them is the first coupon."""
    days, rest = list(dates_in(text, notation)), _STEP_WORDS.sub(" ", without_dates(text))
    found = re.fullmatch(rf" *(?:({_RATE}) +)?((?:{_RATE} +{_FROM} *)+)", rest)
    rates = re.findall(_RATE, found[2]) if found else []
    if not found or len(rates) != len(days):
        return {}
    steps = "; ".join(f"{day} @ {rate}" for day, rate in zip(days, rates, strict=True))
    return {"coupons": steps, **({"coupon": found[1]} if found[1] else {})}


def _range(prefix: str, text: str) -> Parts:
    if found := _BETWEEN.fullmatch(text):
        if ("%" in found[1]) == ("%" in found[2]) or not found[1].strip("0., "):
            return {f"{prefix}lower": found[1], f"{prefix}upper": found[2]}
    elif found := _ONE_SIDE.fullmatch(text):
        return {f"{prefix}lower" if found[1] else f"{prefix}upper": found[2]}
    return {}


_READERS: dict[str, Callable[[Formula, str, Notation], Parts]] = {
    "floating": _floating,
    "steps": _steps,
    "call": _call,
    "non_call": _non_call,
    "fixed_rate": _fixed_rate,
    "redemption": _redemption,
    "par_call": _par_call,
    "make_whole": _make_whole,
    "range": lambda formula, text, notation: _range("", text),
    "index_range": lambda formula, text, notation: _range(
        "index_" * ("index_lower" in formula.inputs), text
    ),
}


def parts_of(formula: Formula, phrase: str, value: Cell, notation: Notation) -> Parts:
    """`phrase` is the kind of phrase that the row's label leads one to expect."""
    if not isinstance(value, str):
        return {}
    parts = _READERS[phrase](formula, tidy(value).lower().removesuffix("."), notation)
    return parts if parts.keys() <= formula.inputs.keys() else {}
