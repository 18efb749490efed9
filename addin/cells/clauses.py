"""Values that prospectuses write in words: NC5, T+25, 3M SOFR, Modified Following."""

import re

from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, is_blank, is_figure, quoted, tidy
from addin.cells.headed import rows_of
from addin.cells.kinds import Kind
from addin.cells.notation import Notation
from addin.cells.numbers import to_number, to_price
from addin.cells.schedules import split_list
from addin.cells.times import to_time
from addin.cells.units import scaled
from pricing import TermsError
from pricing.interface import OVERNIGHT, Time

_NON_CALL = re.compile(
    r"(?:(\d+(?:\.\d+)?) ?(?:y|yr|years?)?[ /-]*)?(?:nc|non?[- ]?call)[ -]?(\d+(?:\.\d+)?) ?"
    r"(y|yrs?|years?|m|mo|months?)?"
)
_OVER_TREASURIES = re.compile(
    r"(?:make[- ]?whole(?: call)?:? (?:at )?)?(?:the )?"
    r"(?:t|ust|tsy|b|g|(?:adjusted )?treasury(?: rate)?|treasuries|bunds?|gilts?) ?"
    r"(?:\+|plus) ?(.+?)\.?"
)
_WORDS = {"one": 1, "two": 2, "three": 3, "five": 5, "six": 6, "seven": 7, "ten": 10}
_WORDS |= {"twelve": 12, "twenty": 20, "thirty": 30}
_TENOR = r"(\d+(?:\.\d+)?)[ -]?(d|w|m|y)(?:ays?|eeks?|o|onths?|rs?|ears?)?\b"
_RATE_NAMES = re.compile(
    r"\b(usd|eur|gbp|jpy|chf|us|u\.s\.|dollar|ice|term|sofr|libor|euribor|sonia|cms|cmt|swap|mid|"
    r"treasury|ust|t-bill|constant|maturity|rate|yield|index|the)\b"
)
_OVERNIGHT = re.compile(
    r"((daily )?compounded (daily )?)?(usd |gbp |eur "
    r")?(sofr|sonia|[e\u20ac]str|saron|tona|overnight)"
    r"( compounded( daily| in arrears)?)?"
)
_BUSINESS_DAYS = {
    "modified_following": r"mod(ified)?\.?[ _]?fol(lowing)?|mf",
    "following": r"fol(lowing)?|f|next( succeeding)?",
    "preceding": r"preceding|p|previous",
    "unadjusted": r"unadjusted|no adjustment|not adjusted",
}


class NonCall(str):
    """A first call so many `years` after issue. In 10NC5 the bond's `term` is 10."""

    years: float
    term: float | None


def non_call(cell: Cell) -> NonCall | None:
    if not isinstance(cell, str) or not (found := _NON_CALL.fullmatch(tidy(cell).lower())):
        return None
    years = float(found[2]) / (12 if (found[3] or "").startswith("m") else 1)
    clause = NonCall(f"{found[1] or ''}NC{found[2]}{'M' * (years != float(found[2]))}")
    clause.years, clause.term = years, float(found[1]) if found[1] else None
    return clause


def non_call_period(text: str) -> NonCall | None:
    """From a length in years or months, such as `five years`."""
    found = re.fullmatch(r"(\S+?)[ -]?(y|yrs?|years?|m|mo|months?)", text)
    return non_call(f"nc{_WORDS.get(found[1], found[1])}{found[2]}") if found else None


def _to_first_call(name: str, cell: Cell, notation: Notation) -> Time | NonCall:
    return non_call(cell) or to_time(name, cell, notation)


def _to_call_price(name: str, cell: Cell, notation: Notation) -> float | str:
    text = tidy(cell).lower() if isinstance(cell, str) else ""
    if re.fullmatch(r"(at )?accreted( value| amount)?", text):
        return "accreted"
    return _to_share_of_principal(name, cell, notation)


def _to_share_of_principal(name: str, cell: Cell, notation: Notation) -> float:
    if isinstance(cell, str):
        cell = re.sub(r"(?i) ?(per ?cent\.?)", "%", tidy(cell))
        cell = re.sub(
            r"(?i)(?<=%) of (the |their |its )?(principal|nominal|face)( amount| value)?\.?$",
            "",
            cell,
        )
    price = to_price(name, cell, notation)
    # A cell that shows 102% holds 1.02.
    return float(scaled(price, 2) if 0.5 <= price < 2 else price)


def _to_make_whole(name: str, cell: Cell, notation: Notation) -> float:
    text = tidy(cell).lower().replace("basis points", "bp") if isinstance(cell, str) else ""
    if found := _OVER_TREASURIES.fullmatch(text):
        number = to_number(name, found[1], notation)
        return float(scaled(number, -4) if number >= 1 else number)
    return to_number(name, text or cell, notation)


def _to_index(name: str, cell: Cell, notation: Notation) -> str:
    """The name of the rate is passed over, since one curve stands for them all."""
    pass_on_error(name, cell)
    text = tidy(str(cell)).lower()
    if _OVERNIGHT.fullmatch(text):
        return OVERNIGHT
    text = re.sub(rf"\b({'|'.join(_WORDS)})\b", lambda word: str(_WORDS[word[1]]), text)
    text = re.sub(r"\b(?:cms|cmt) ?(\d+)y?\b", r"\1y", text)
    text = re.sub(r"\b(\d+)s ?[/-]? ?(\d+)s\b", r"\2y-\1y", text)
    text = re.sub(_TENOR, r"\1\2", _RATE_NAMES.sub(" ", re.sub(r"\b(minus|less)\b", "-", text)))
    found = re.fullmatch(r"([\d.]+[dwmy])(?:-([\d.]+[dwmy]))?", re.sub(r"[ ()]", "", text))
    if not found or not isinstance(cell, str):
        raise TermsError(
            f"{name} is {quoted(cell)}; type the tenor of the rate alone, such as 3M or 10Y, or "
            "SOFR, or a difference such as 30Y-2Y"
        )
    return found[0].upper()


def _to_business_day(name: str, cell: Cell, notation: Notation) -> str:
    pass_on_error(name, cell)
    text = re.sub(r"\b(business day|convention)\b|[(),;]", " ", tidy(str(cell)).lower())
    text = " ".join(re.sub(r"(?<=\w) +unadjusted|unadjusted +(?=\w)", "", text).split())
    for rule, spellings in _BUSINESS_DAYS.items():
        if re.fullmatch(spellings, text):
            return rule
    raise TermsError(
        f"{name} is {quoted(cell)}; use following, modified_following, preceding or unadjusted, "
        "which move the payment and never the accrual"
    )


def _to_windows(name: str, cells: Cell, notation: Notation) -> tuple[tuple[Time, Time, float], ...]:
    rows = rows_of(name, cells)[0]
    if rows and len(rows[0]) == 1:
        rows = [re.split(r" to |@", part) for (text,) in rows for part in split_list(str(text))]
    rows = rows[
        bool(rows) and not any(is_figure(cell) for cell in rows[0] if cell) and len(rows) > 1 :
    ]
    notation = notation.learned_from(cell for row in rows for cell in row)
    for number, row in enumerate(rows, 1):
        if len(row) != 3 or any(map(is_blank, row)):
            raise TermsError(
                f"row {number} of {name} is not a first day, a last day and a price; give all three"
            )
    return tuple(
        (
            to_time(f"a day in {name}", first, notation),
            to_time(f"a day in {name}", last, notation),
            _to_share_of_principal(f"a price in {name}", price, notation),
        )
        for first, last, price in rows
    )


WINDOWS = Kind("table", _to_windows, takes_range=True)
FIRST_CALL = Kind("date or years, or such as NC5", _to_first_call)
CALL_PRICE = Kind("price per 100, or accreted", _to_call_price)
SHARE_OF_PRINCIPAL = Kind("price per 100", _to_share_of_principal)
MAKE_WHOLE = Kind("spread, such as 25bp or T+25", _to_make_whole)
INDEX = Kind("tenor, such as 3M, 10Y or 30Y-2Y", _to_index)
BUSINESS_DAY = Kind("following or modified_following or preceding or unadjusted", _to_business_day)
