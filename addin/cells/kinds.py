"""The types that an argument can have."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from addin.cells import series, units
from addin.cells.discount_factors import to_zero_curve
from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, as_grid, is_blank, quoted, tidy
from addin.cells.matrices import to_matrix, to_surface
from addin.cells.names import key, suggestion
from addin.cells.notation import Notation
from addin.cells.numbers import Percent, to_number, to_price, to_whole_number
from addin.cells.quotes import to_quotes
from addin.cells.schedules import Points, Series, points_as_written, to_dates, to_schedule
from addin.cells.times import FIRST_SERIAL, to_flat_time, to_time
from pricing import TermsError, limits
from pricing.interface import DAY_COUNTS


@dataclass(frozen=True)
class Kind:
    description: str
    convert: Callable[[str, Cell, Notation], Any]
    # Takes a whole range as one value, where other kinds broadcast over it.
    takes_range: bool = False
    # Floats smaller than this convert to themselves, and many of them can share one call.
    plain_below: float = 0.0
    # Takes a single number in place of its range.
    takes_number: bool = False
    # Whether a range is one value, for a kind that broadcasts over any other.
    is_whole: Callable[[Grid], bool] | None = None
    # Of a choice: its values, by the key of each spelling.
    choices: Mapping[str, str] = field(default_factory=dict, compare=False)

    def value_of(self, name: str, cell: Cell, notation: Notation) -> Any:
        if type(cell) in (float, int) and abs(cell) < self.plain_below:
            return float(cell)
        return self.convert(name, cell, notation)


def _to_text(name: str, cell: Cell, notation: Notation) -> str:
    pass_on_error(name, cell)
    if not isinstance(cell, str):
        raise TermsError(f"{name} is {quoted(cell)}; type a name, not a number")
    return tidy(cell)


def choice(*values: str, **synonyms: str) -> Kind:
    by_key = {key(spelling): value for spelling, value in synonyms.items()}
    by_key |= {key(value): value for value in values}

    def convert(name: str, cell: Cell, notation: Notation) -> str:
        pass_on_error(name, cell)
        if (value := by_key.get(key(str(cell)))) is None:
            raise TermsError(f"{name} is {quoted(cell)}; {suggestion(str(cell), values)}")
        return value

    return Kind(" or ".join(values), convert, choices=by_key)


_FREQUENCY_WORDS = {
    **dict.fromkeys(("annual", "annually", "yearly", "a", "12m", "1y"), 1),
    **dict.fromkeys(("semiannual", "semiannually", "semi", "halfyearly", "s", "sa", "6m"), 2),
    **dict.fromkeys(("biannual", "biannually"), 2),
    **dict.fromkeys(("quarterly", "q", "3m"), 4),
    **dict.fromkeys(("monthly", "m", "1m"), 12),
}


_PAID = re.compile(r"(?:payable |paid )?((?:semi |half )?[a-z-]+?),?(?: in arrears?)?\.?")
_FREQUENCY_IN_TEXT = re.compile(
    r"\b((?:(?:semi|half|bi)[- ]?)?(?:annual(?:ly)?|yearly|monthly)|quarterly)\b"
)


def frequency_in(text: str) -> int | None:
    """The one frequency that a sentence in lower case names."""
    found = {_FREQUENCY_WORDS.get(key(word)) for word in _FREQUENCY_IN_TEXT.findall(text)}
    return found.pop() if len(found) == 1 else None


def _to_days(name: str, cell: Cell, notation: Notation) -> int:
    days = re.fullmatch(r"(\d+) (?:calendar )?days?'?(?: notice)?", str(cell).strip().lower())
    return to_whole_number(name, days[1] if days else cell, notation)


def _to_frequency(name: str, cell: Cell, notation: Notation) -> int | None:
    if isinstance(cell, str) and key(cell) in _FREQUENCY_WORDS:
        return _FREQUENCY_WORDS[key(cell)]
    if isinstance(cell, str) and (words := _PAID.fullmatch(tidy(cell).lower())):
        return frequency_in(words[1]) or to_whole_number(name, cell, notation)
    return to_whole_number(name, cell, notation)


def _to_frequency_or_once(name: str, cell: Cell, notation: Notation) -> int | None:
    if isinstance(cell, str) and key(cell) in ("atmaturity", "maturity", "once"):
        return None
    return _to_frequency(name, cell, notation)


# Brackets count here: ACT/ACT (ISDA) is not ACT/ACT (ICMA). The digits are Excel's basis.
_DAY_COUNT_SPELLINGS: Mapping[str, str] = {
    spelling: day_count
    for day_count, spellings in {
        "30/360": "0 30360 30360us 30u360 us30360 30360nasd 30360sia uspsa30360",
        "30/360 ISDA": "30360isda 30360bondbasis bondbasis",
        "30E/360": "4 30e360 30360european 30360icma 30360isma eurobondbasis europ30360",
        "ACT/ACT": "1 actact actacticma actactisma actactbond",
        "ACT/360": "2 act360 a360",
        "ACT/365": "3 act365 act365f act365fixed a365 a365f",
    }.items()
    for spelling in spellings.split()
}


def _to_day_count(name: str, cell: Cell, notation: Notation) -> str:
    pass_on_error(name, cell)
    text = re.sub(r"(?i)[.,]0+$|(?<=\w)\W+unadjusted\)?$", "", tidy(str(cell)))
    text = text.lower().replace("actual", "act")
    spelling = re.sub(r"[\W_]", "", text) if text[0].isalnum() and "." not in text else ""
    if spelling not in _DAY_COUNT_SPELLINGS:
        raise TermsError(
            f"{name} is {quoted(cell)}; use {', '.join(DAY_COUNTS)}, or Excel's basis 0 to 4"
        )
    return _DAY_COUNT_SPELLINGS[spelling]


def _to_one_minus(name: str, cell: Cell, notation: Notation) -> float:
    share = to_number(name, cell, notation)
    limits.FRACTION.check(name, share)
    return round(1 - share, 15)


def _to_strike(name: str, cell: Cell, notation: Notation) -> float | str:
    if isinstance(cell, str) and key(cell) in ("atm", "atthemoney"):
        return "atm"
    if isinstance(cell, str) and re.search(r"\d[-':]\d", cell):
        return Percent(to_price(name, cell, notation) / 100)
    return to_number(name, cell, notation)


def _to_years(name: str, cell: Cell, notation: Notation) -> float:
    if not isinstance(time := to_time(name, cell, notation), float):
        raise TermsError(f"{name} is the date {time}; type years, such as 1 or 18M")
    return time


def _to_number_or_curve(name: str, cells: Cell, notation: Notation) -> Any:
    filled = [cell for row in as_grid(cells) for cell in row if not is_blank(cell)]
    if len(filled) == 1 and "@" not in str(filled[0]):
        return to_number(name, filled[0], notation)
    if not filled:
        raise TermsError(f"{name} is empty; give a number, or tenors and values")
    return to_zero_curve(name, cells, notation)


def _to_level_steps(name: str, cells: Cell, notation: Notation) -> Points:
    points, heading = points_as_written(name, cells, notation, series.LEVEL_STEPS)
    if units.PERCENT.search(heading):
        return tuple((t, Percent(v) if v <= 3 else units.scaled(v, -2)) for t, v in points)
    return points


def schedule(description: str, of: Series) -> Kind:
    return Kind(description, partial(to_schedule, series=of), takes_range=True)


ZERO_CURVE = Kind("curve", to_zero_curve, takes_range=True)
HAZARD_CURVE = schedule("curve", series.HAZARDS)
SHIFT_CURVE = schedule("curve", series.SHIFTS)
CDS_CURVE = Kind(
    "curve", partial(to_quotes, series=series.CDS_QUOTES, usual_tenor=5.0), takes_range=True
)
RATE_QUOTES = Kind("curve", partial(to_quotes, series=series.RATE_QUOTES), takes_range=True)
VOL_SURFACE = Kind("table", to_surface, takes_range=True)
INDEX_VOLS = Kind("table", partial(to_matrix, of_tenors=False, of_rates=True), takes_range=True)
SWAPTION_VOLS = Kind("table", partial(to_matrix, of_tenors=True), takes_range=True)
NUMBER_OR_CURVE = Kind("number or curve", _to_number_or_curve, takes_range=True, takes_number=True)
PRICE = Kind("price per 100, such as 97.25, 97.25% or 97-08", to_price, plain_below=1e300)
DAYS = Kind("whole number", _to_days)
YEARS = Kind("years", _to_years)
STRIKE_OR_ATM = Kind("number, or atm", _to_strike)
NUMBER = Kind("number", to_number, plain_below=1e300)
# Trades that differ in one of these cannot share a call.
SINGLE_NUMBER = Kind("number", to_number)
ONE_MINUS = Kind("number", _to_one_minus)
WHOLE_NUMBER = Kind("whole number", to_whole_number)
TEXT = Kind("text", _to_text)
TIME = Kind("date or years", to_time)
FLAT_TIME = Kind("date or years", to_flat_time, plain_below=FIRST_SERIAL)
FREQUENCY = Kind("1, 2, 3, 4, 6, 12, or a word such as quarterly", _to_frequency)
FREQUENCY_OR_ONCE = Kind(FREQUENCY.description, _to_frequency_or_once)
DAY_COUNT = Kind(f"{', '.join(DAY_COUNTS)}, or Excel's basis 0 to 4", _to_day_count)
EXERCISES = schedule("schedule", series.EXERCISE_PRICES)
COUPON_STEPS = schedule("schedule", series.COUPON_STEPS)
RATE_STEPS = schedule("schedule", series.RATE_STEPS)
# Percentages stay marked as such, until the level that they refer to is known.
LEVEL_STEPS = Kind("schedule", _to_level_steps, takes_range=True)
INSTALMENTS = schedule("schedule", series.INSTALMENTS)
FIXINGS = schedule("schedule", series.LEVELS)
RATE_HISTORY = schedule("schedule", series.RATE_HISTORY)
DATES = Kind("dates", to_dates, takes_range=True)
BLOCK = Kind("range or text", lambda name, cells, notation: cells, takes_range=True)
