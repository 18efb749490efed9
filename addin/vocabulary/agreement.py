"""Whether a row that restates a term agrees with the trade that the inputs describe.

Each check gives True, False, or None where the row says nothing that it can compare.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from addin.cells.clauses import non_call_period
from addin.cells.grids import Cell, is_yes, says_none
from addin.cells.kinds import frequency_in
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.cells.numbers import Percent, to_number
from addin.cells.times import dates_in, days_of_the_year_in, parse_time
from addin.formulas.declaration import Formula, Terms
from addin.vocabulary.labels import Words
from addin.vocabulary.terms import Term, terms_named_in
from pricing import PricingError
from pricing.interface import FREQUENCIES, Time, after_tenor, regular_periods, shifted

_PERCENTAGE = re.compile(r"(\d+(?:\.\d+)?) ?(?:%|per ?cent)")
_NEAR_DAYS = 15
_PAR = re.compile(
    r"(redemption )?(at )?par( at maturity)?|bullet|(stated )?principal( amount)?|at maturity"
)
_FOR_EACH = re.compile(r"(?i) per (calculation amount|note|specified denomination)\.?$")
_CONDITION = re.compile(
    r"\b(if|unless|otherwise|provided|subject|less|greater|below|above|times)\b"
)
_SEVERAL = re.compile(r";|\n|, (?!inc|ltd|corp|plc|llc|class|n\.?[av]\b)|\band\b(?! co\b)| [/&+] ")
_CURRENCY = re.compile(r"\b[A-Z]{3}\b")


class Row(NamedTuple):
    term: Term
    label: Words
    value: Cell
    formula: Formula
    terms: Terms
    notation: Notation
    # That of the trade's payments, if the sheet states it.
    currency: str

    @property
    def text(self) -> str:
        return self.value.strip().lower() if isinstance(self.value, str) else ""

    @property
    def number(self) -> float | None:
        with suppress(PricingError):
            return to_number("", self.value, self.notation)
        return None

    @property
    def times(self) -> list[Time]:
        dated = isinstance(self.terms.get("valuation_date"), date)
        with suppress(PricingError):
            time = parse_time("", self.value, self.notation)
            if time is not None and isinstance(time, date) == dated:
                return [time]
        return list(dates_in(self.text, self.notation)) if dated else []


def is_comparable(formula: Formula, terms: Terms) -> bool:
    """Not while an input is missing, or dates are mixed with years; those get their own error."""
    if "bond" not in formula.traits and "note" not in formula.traits:
        return True
    times = [terms[name] for name in ("valuation_date", "maturity")]
    others = "start", "issue_date", "first_call_date", "par_call_date", "last_coupon_date"
    times += [time for time in map(terms.get, others) if isinstance(time, date | float)]
    times += [time for name in ("calls", "puts") for time, _ in terms.get(name) or ()]
    alike = len({isinstance(time, date) for time in times}) == 1
    has_coupon = terms["coupon"] is not None or any(map(terms.get, ("index", "float_index")))
    has_coupon = has_coupon or "dated" in formula.traits
    return alike and has_coupon and None not in (*times, terms["face"])


def _yes(row: Row) -> bool:
    return row.term.is_in(row.formula, row.terms) and is_yes(row.value)


def _exercises(name: str, row: Row) -> bool | None:
    schedule = dict(row.terms.get(name) or ()) or (
        _other_calls(row.terms) if name == "calls" else {}
    )
    if not row.term.is_in(row.formula, row.terms):
        return False
    if is_yes(row.value):
        return True
    if not schedule:
        return None if row.number is None and not re.search(r"\d", row.text) else False
    issued = row.terms.get("issue_date") or row.terms.get("start")
    if (period := non_call_period(row.text)) and isinstance(first := min(schedule), date):
        return issued and abs((after_tenor(issued, period.years) - first).days) <= _NEAR_DAYS
    if "frequency" in row.label or frequency_in(row.text):
        on_coupons = row.terms.get("call_style") == "coupon_dates"
        frequency = row.terms.get("call_frequency") or row.terms["frequency"]
        if not on_coupons or frequency_in(row.text) != frequency:
            return False
        if not re.search(r"\d", row.text):
            return True
    if re.search(r"any ?time|continuous|american", row.text):
        daily = row.terms.get("par_call_date") or row.terms.get("make_whole")
        fits = not row.times or row.times[0] in (min(schedule), row.terms.get("par_call_date"))
        return bool(row.terms.get("call_style") == "anytime" or daily) and fits and None
    if row.text in ("par", "at par") and row.label[-1] == "price":
        return 100 in schedule.values()
    if row.number is not None and row.label[-1] in ("price", "amount", "percentage"):
        return any(_is_price(row.number, price) for price in schedule.values())
    if times := row.times:
        if "next" in row.label and "call" in row.label:
            return min(times[0], *schedule) in schedule
        is_first = "first" in row.label or len(times) == 1
        return times[0] == min(schedule) if is_first else set(times) <= set(schedule)
    return False if row.number is not None or re.search(r"\d", row.text) else None


def _other_calls(terms: Terms) -> dict[Time, float]:
    price = terms.get("call_price")
    rows = {terms.get("first_call_date"): price if isinstance(price, float) else 100.0}
    rows.setdefault(terms.get("par_call_date"), 100.0)
    return {time: price for time, price in rows.items() if isinstance(time, date | float)}


def _floating(row: Row) -> bool | None:
    """Words on how the index is set are listed. A figure would be a term of its own."""
    if not row.term.is_in(row.formula, row.terms) or re.search("compound|arrear|averag", row.text):
        return False
    if is_yes(row.value):
        return True
    if "reset" in row.label and (frequency := frequency_in(row.text)):
        return frequency == row.terms["frequency"] and not row.terms.get("reset_years")
    is_lag = re.search(r"business days?", row.text) and "determination" in row.label
    return None if is_lag or (row.number is None and not re.search(r"\d", row.text)) else False


def _given(row: Row) -> bool | None:
    """The inputs say all of it, so its words are only listed."""
    return row.term.is_in(row.formula, row.terms) and None


def _is_price(number: float, per_100: float) -> bool:
    share = isinstance(number, Percent) or number < 2
    return abs(number * (100 if share else 1) - per_100) < 1e-9


def _redemption(row: Row) -> bool | None:
    is_at_risk = any(map(row.terms.get, ("knock_in", "buffer", "put_strike", "payoff")))
    if is_at_risk and "guarantee" in row.term.inputs:
        return says_none(row.value)
    guarantee = row.terms.get("guarantee")
    repaid = row.terms.get("redemption", 100.0) * (1.0 if guarantee is None else guarantee)
    row = row._replace(value=_FOR_EACH.sub("", row.value)) if row.text else row
    if "price" in row.label and _exercises_at(row):
        return True
    if row.number is not None:
        amount = row.terms["face"] * repaid / 100
        return _is_price(row.number, repaid) or row.number == amount
    if is_at_risk and _CONDITION.search(row.text):
        return None
    if is_yes(row.value):
        return repaid == 100 and "guarantee" in row.term.inputs
    if _PAR.fullmatch(row.text):
        return repaid == 100
    shares = _PERCENTAGE.findall(row.text)
    others = re.search(r"\d", _PERCENTAGE.sub("", row.text)) or _CONDITION.search(row.text)
    return bool(shares) and not others and all(float(share) == repaid for share in shares)


def _exercises_at(row: Row) -> bool:
    """In a prospectus, Redemption Price is that of a call."""
    number, calls = row.number, dict(row.terms.get("calls") or ()) or _other_calls(row.terms)
    return bool(calls) and number is not None and all(_is_price(number, p) for p in calls.values())


def _coupon_dates(row: Row) -> bool:
    terms = row.terms
    frequency, today = terms["frequency"], terms["valuation_date"]
    if table := terms.get("observations"):
        listed = {each.get(name) for each in table for name in ("observed", "paid")}
        return bool(row.times) and listed.issuperset(row.times)
    if frequency not in FREQUENCIES:
        return row.times == [terms["maturity"]] or row.text in ("at maturity", "maturity")
    issued = terms.get("issue_date") or terms.get("start")
    times, days = row.times, days_of_the_year_in(row.text)
    since = min(issued or today, today, *(shifted(time, -1) for time in times))
    last = terms.get("last_coupon_date") or terms["maturity"]
    ends = [period.end for period in regular_periods(last, frequency, since)]
    cycle = {(end.month, end.day) for end in ends if isinstance(end, date)}
    stated = frequency_in(row.text) or (len(days) if len(days) > 1 else None)
    if stated not in (None, frequency) or not (stated or times or days):
        return False
    if any(time not in (*ends, terms["maturity"]) for time in times):
        return False
    if len(ends) >= frequency and not {day for day in days if day not in _days(times)} <= cycle:
        return False
    if (day := re.search(r"\b(\d\d?)(?:st|nd|rd|th)\b", row.text)) and cycle:
        # February's 28th stands for a later day, where the other months have one.
        latest = max(number for _, number in cycle)
        return min(latest, 30) <= int(day[1]) <= latest and _is_first(row, ends, issued)
    return _is_first(row, ends, issued)


def _days(times: list[Time]) -> set[tuple[int, int]]:
    return {(time.month, time.day) for time in times if isinstance(time, date)}


def _is_first(row: Row, ends: list[Time], issued: Time | None) -> bool:
    """A first coupon that is still to come must be the next one on the cycle."""
    if not row.times or not ("first" in row.label or re.search("commenc|begin|start", row.text)):
        return True
    first, today = row.times[0], row.terms["valuation_date"]
    if row.terms.get("first_coupon_date"):
        return first == row.terms["first_coupon_date"]
    after = max(today, issued or today)
    return first <= today or first == next((end for end in ends if end > after), None)  # type: ignore[operator]


def _coupon_amount(row: Row) -> bool:
    """It may be for the face, or for a denomination of any power of ten."""
    terms, number = row.terms, row.number
    if number is None or terms["frequency"] not in FREQUENCIES:
        return _coupon_dates(row) if number is None else False
    share = (terms["coupon"] or 0.0) / terms["frequency"]
    sizes = [terms["face"], *(10**power for power in range(7))]
    return any(abs(number - share * size) <= min(0.005, 0.002 * number) for size in sizes)


def _underlying(row: Row) -> bool | None:
    if any(
        not term.is_in(row.formula, row.terms) for term in terms_named_in(row.formula, row.text)
    ):
        return False
    if {"level", "price", "value", "weight"} & set(row.label):
        return False
    if "asset" not in row.formula.traits:
        return None
    has_rate = bool(row.terms.get("index"))
    if (
        re.search(r"\b(rates?|yields?)\b", row.text)
        and "exchange rate" not in row.text
        and not has_rate
    ):
        return False
    count = 1 + has_rate + sum(row.terms.get(f"spot_{n}") is not None for n in (2, 3))
    count = len(table.rows) + has_rate if (table := row.terms.get("underlyings")) else count
    if {"2", "3", "second", "worst", "dual"} & set(row.label):
        return count > 1 + ("3" in row.label)
    return len(_SEVERAL.split(re.sub(r",? and\b", " and", row.text))) <= count


def _watch(row: Row) -> bool:
    """American may mean either on closes or at all times."""
    watch, choices = row.terms["knock_in_watch"], row.formula.inputs["knock_in_watch"].kind.choices
    return choices.get(key(row.text)) == watch or (row.text == "american" and watch != "final")


def _currency(row: Row) -> bool | None:
    own = _CURRENCY.findall(str(row.value))
    if "currency" not in row.label or "dual" in row.label:
        return False
    return own[0] in row.currency.upper() if own and _CURRENCY.search(row.currency) else None


CHECKS: dict[str, Callable[[Row], bool | None]] = {
    "yes": _yes,
    "calls": lambda row: _exercises("calls", row),
    "puts": lambda row: _exercises("puts", row),
    "redemption": _redemption,
    "coupon_dates": _coupon_dates,
    "coupon_amount": _coupon_amount,
    "floating": _floating,
    "given": _given,
    "underlying": _underlying,
    "currency": _currency,
    "watch": _watch,
}
