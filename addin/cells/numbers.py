"""Numbers from cells, those stored as text included."""

import math
import re
from decimal import Decimal
from numbers import Real

from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, quoted, tidy
from addin.cells.notation import EITHER_WAY, Notation
from pricing import OutOfRangeError, TermsError

_CURRENCY = r"(?:[$€£¥₹]|US\$|USD|EUR|GBP|JPY|CHF)"
_A_YEAR = r"p\.? ?a\.?|(?:per|a) (?:annum|year)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?{_CURRENCY}? ?(?P<inner_sign>-?)"
    r"(?P<digits>[\d.,](?:[\d.,' \u2019]*[\d.,])?)(?P<exponent>e[-+]?\d{1,3})? ?"
    rf"(?:(?P<unit>%|bps?)(?: ?(?:{_A_YEAR}))?|{_CURRENCY})?(?P<end_sign>-?)"
    r"(?: fixed| per (?:note|bond|security))?\.?",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,' \u2019])\d{3})(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}")
_UNIT_EXPONENTS = {"": 0, "%": -2, "bp": -4, "bps": -4}
_THIRTY_SECONDS = re.compile(r"(\d{1,3}) ?[-':] ?([0-2]\d|3[01])([0-7+]?)")
_FRACTION = re.compile(r"(\d{1,3})[ -](\d+)[/\u2044](2|4|8|16|32|64|128|256)")
_ENGLISH_MONEY = re.compile(r"[$£]|USD|GBP")


class Percent(float):
    """A number that was written with its unit, and so cannot be one that lost it."""


def to_number(name: str, cell: Cell, notation: Notation) -> float:
    number: float | None = None
    if isinstance(cell, Percent):
        return cell
    if isinstance(cell, str):
        pass_on_error(name, cell)
        number = parse_number(name, cell, notation)
    elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        number = math.inf if isinstance(cell, int) and abs(cell) > 1e308 else float(cell)
    if number is None:
        raise TermsError(f"{name} is {quoted(cell)}, which is not a number; type a number")
    if not math.isfinite(number):
        raise OutOfRangeError(f"{name} is {number}; type a finite number")
    return number


def to_price(name: str, cell: Cell, notation: Notation) -> float:
    """Per 100: 99.786, 99.786%, par, 97 1/4, or in 32nds 97-08, 97-08+ and 97-082."""
    text = tidy(cell).lower() if isinstance(cell, str) else ""
    if text in ("par", "at par"):
        return 100.0
    if match := _FRACTION.fullmatch(text):
        return int(match[1]) + int(match[2]) / int(match[3])
    if match := _THIRTY_SECONDS.fullmatch(text):
        eighths = 4 if match[3] == "+" else int(match[3] or 0)
        return int(match[1]) + (int(match[2]) + eighths / 8) / 32
    number = to_number(name, cell, notation)
    return Percent(f"{100 * number:.15g}") if isinstance(number, Percent) else number


def to_whole_number(name: str, cell: Cell, notation: Notation) -> int:
    number = to_number(name, cell, notation)
    if not number.is_integer():
        raise OutOfRangeError(f"{name} is {number:.10g}; type a whole number")
    return int(number)


def parse_number(name: str, text: str, notation: Notation) -> float | None:
    """None if the text is no number; an error if it is two different ones."""
    # Calc adds a percent sign to what is typed into a cell that shows one.
    text = tidy(text).removeprefix("'").replace("%%", "%").replace("bp%", "bp")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1].strip()}"
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    signs = match["sign"] + match["inner_sign"] + match["end_sign"]
    unit, digits = (match["unit"] or "").lower(), match["digits"]
    mark = max(".,", key=digits.rfind)
    if EITHER_WAY.fullmatch(digits) and unit != "%" and not match["exponent"]:
        whole, fraction = _settle(name, text, digits, mark, notation)
    elif digits.count(mark) == 1:
        whole, fraction = digits.split(mark)
    else:
        whole, fraction = digits, ""
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if len(signs) > 1 or not (whole + fraction).isdecimal():
        return None
    # Scaling in the text makes 5.3% the very same float as 0.053.
    exponent = int((match["exponent"] or "e0")[1:]) + _UNIT_EXPONENTS[unit]
    return (Percent if unit else float)(f"{signs}{whole}.{fraction}e{exponent}")


def _settle(name: str, text: str, digits: str, mark: str, notation: Notation) -> tuple[str, str]:
    whole, rest = digits.split(mark)
    english = mark == "." or _ENGLISH_MONEY.search(text)
    marks = notation.decimal_marks or frozenset("." if english else ".,")
    if len(marks) > 1:
        raise TermsError(
            f"{name} is '{text}', which could be {whole}{rest} or {whole}.{rest}; "
            f"type {whole}{rest} or {whole}{mark}{rest}0"
        )
    return (whole, rest) if mark in marks else (whole + rest, "")
