"""Times from cells: dates as serials, objects or text, and years as numbers or tenors."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np

from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, quoted, tidy
from addin.cells.notation import EPOCH_1900, NUMERIC_DATE, Notation
from addin.cells.numbers import parse_number, to_number
from pricing import OutOfRangeError, PricingError, TermsError
from pricing.interface import Time

# A number from here on is a date's serial. No trade lasts so many years, or dates from before 1928.
FIRST_SERIAL = 10_000
_YEARS = range(1928, 2300)

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, len(name))
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[,. ]+")
_CLOCK_TIME = re.compile(r"[t ]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. 年]+(\d{1,2}|[a-z]+)[-/. 月]+(\d{1,2})[.日]?")
_DAY_FIRST = re.compile(
    r"(\d{1,2})(?:\. ?(\d{1,2})\. ?|(?:st|nd|rd|th)?[-/. ]*([a-z]+)[-/., ]*)(\d{4}|\d\d)"
)
_MONTH_FIRST = re.compile(r"([a-z]+)[-/. ]*(\d{1,2})(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d\d)")
_MONTH, _DAY = rf"(?:{'|'.join(sorted(_MONTHS, key=len, reverse=True))})\b", r"\d\d?(?!\d)"
_ORDINAL = "(?:st|nd|rd|th)?"
_DAY_IN_TEXT = re.compile(rf"\b({_MONTH})\.? ({_DAY})|\b({_DAY}){_ORDINAL}[ -](?:of )?({_MONTH})")
_DATE_IN_TEXT = re.compile(
    rf"\b(?:\d{{4}}-\d\d-\d\d|{_DAY}[/.]{_DAY}[/.]\d{{4}}|{_MONTH}\.? {_DAY}{_ORDINAL},? \d{{4}}"
    rf"|{_DAY}{_ORDINAL}[ -]{_MONTH}[ -]\d{{4}})"
)
_TENOR = re.compile(r"(\d+(?:\.\d+)?) ?(y|yrs?|years?|m|mo|months?)")


class Serial(float):
    """A date among results, as its number in a workbook's date system."""


def to_cell(time: Time, notation: Notation) -> float:
    return Serial((time - notation.epoch).days) if isinstance(time, date) else float(time)


def to_time(name: str, cell: Cell, notation: Notation) -> Time:
    time = parse_time(name, cell, notation)
    if time is None:
        raise TermsError(
            f"{name} is {quoted(cell)}, which is neither a date nor a number of years; "
            "type one such as 2029-06-15 or 2.5"
        )
    if isinstance(time, date) and time.year not in _YEARS:
        raise OutOfRangeError(f"{name} is {time}; type a date from {_YEARS[0]} to {_YEARS[-1]}")
    return time


def to_flat_time(name: str, cell: Cell, notation: Notation) -> float:
    """A time as one float, so that many fit an array: years, or a serial of the 1900 system."""
    time = to_time(name, cell, notation)
    return float((time - EPOCH_1900).days) if isinstance(time, date) else time


def from_flat_time(flat: float) -> Time:
    return EPOCH_1900 + timedelta(flat) if flat >= FIRST_SERIAL else flat


def parse_time(name: str, cell: Cell, notation: Notation) -> Time | None:
    """None if the cell is no time; an error if it is two different ones, or an impossible date."""
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[D]").item()
    if isinstance(cell, date):
        if cell != cell:  # pandas's NaT
            return None
        return cell.date() if isinstance(cell, datetime) else cell
    if isinstance(cell, str):
        pass_on_error(name, cell)
        text = tidy(cell).removeprefix("'").lower()
        if parts := _date_parts(name, _CLOCK_TIME.sub("", _WEEKDAY.sub("", text)), notation):
            return _date(name, cell, *parts)
        if tenor := _TENOR.fullmatch(text):
            return float(tenor[1]) / (12 if tenor[2].startswith("m") else 1)
        cell = None if "%" in text else parse_number(name, text, notation)
    try:
        number = to_number(name, cell, notation)
    except TermsError:
        return None
    if number < FIRST_SERIAL:
        return number
    if 19e6 < number < 23e6:
        return _date(name, cell, int(number // 10_000), int(number // 100 % 100), int(number % 100))
    return notation.epoch + timedelta(int(min(number, 2e6)))


def is_time(cell: Cell, notation: Notation) -> bool:
    """Also true of a date that is impossible or ambiguous, which then gets its own error."""
    try:
        return parse_time("", cell, notation) is not None
    except PricingError:
        return True


def dates_in(text: str, notation: Notation) -> Iterator[date]:
    """The whole dates in a sentence, which is in lower case."""
    for match in _DATE_IN_TEXT.finditer(text):
        with suppress(PricingError):
            if isinstance(time := parse_time("", match[0], notation), date):
                yield time


def without_dates(text: str) -> str:
    return _DATE_IN_TEXT.sub(" ", text)


def days_of_the_year_in(text: str) -> set[tuple[int, int]]:
    """The months and days in a sentence such as "march 15 and 15 september of each year"."""
    found = _DAY_IN_TEXT.findall(without_dates(text))
    return {(_MONTHS[(m or n)[:3]], int(d or e)) for m, d, e, n in found}


def _date_parts(name: str, text: str, notation: Notation) -> tuple[int, int, int] | None:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = match.groups()
    elif match := _DAY_FIRST.fullmatch(text):
        day, month, year = match[1], match[2] or match[3], match[4]
    elif match := _MONTH_FIRST.fullmatch(text):
        month, day, year = match.groups()
    elif match := NUMERIC_DATE.fullmatch(text):
        day, month, year = match.groups()
        if not _is_day_first(name, text, int(day), int(month), notation):
            day, month = month, day
    else:
        return None
    if not month.isdecimal() and month not in _MONTHS:
        return None
    # Maturities run far ahead, so a two-digit year is always in this century.
    return int(year) + 2000 * (len(year) == 2), _MONTHS.get(month) or int(month), int(day)


def _is_day_first(name: str, text: str, first: int, second: int, notation: Notation) -> bool:
    if first > 12 or second > 12 or first == second:
        return first > 12
    if notation.day_first is None:
        raise TermsError(
            f"{name} is '{text}', which could have the day or the month first; "
            "type it as year-month-day, such as 2029-06-15"
        )
    return notation.day_first


def _date(name: str, cell: Cell, year: int, month: int, day: int) -> date:
    try:
        return date(year, month, day)
    except ValueError:
        raise TermsError(
            f"{name} is {quoted(cell)}, a date that does not exist; correct the day or the month"
        ) from None
