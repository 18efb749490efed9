"""One spelling for a document's dates, figures and words, so that its readers need few patterns.

In it, text is in lower case, a date is as 2025-03-27, money is as $1000 in any currency, and a
whole number that was written with separators ends in a point.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t(?:ember)?)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b"
)
CURRENCIES = "usd|eur|chf|gbp|jpy|hkd|sgd|aud|cad|cnh|cny|sek|nok|dkk|nzd|krw|twd|zar|pln|czk"
DAY = r"\d{4}-\d\d-\d\d"
NUMBER = r"\d{1,15}(?:\.\d{0,12})?"
ORDINALS = [
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
    "eleventh",
    "twelfth",
    "thirteenth",
    "fourteenth",
    "fifteenth",
    "sixteenth",
    "seventeenth",
    "eighteenth",
    "nineteenth",
    "twentieth",
]
CARDINALS = [
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
    "thirteen",
    "fourteen",
    "fifteen",
    "sixteen",
    "seventeen",
    "eighteen",
    "nineteen",
    "twenty",
]
ORDINAL = rf"(?:(?:twenty )?(?:{'|'.join(ORDINALS)})|\d{{1,3}}(?:st|nd|rd|th))\b"
COUNT = rf"(?:{ORDINAL}|(?:{'|'.join(CARDINALS)}|\d{{1,3}})\b)"

_FIGURE = re.compile(rf"(?<![\w.])(-?)(\$?)({NUMBER})(%?)(?![\d-]*[a-z\d])")
_SLASHED = re.compile(r"\b(\d\d?)/(\d\d?)/(\d{4})\b")
_SIGN = rf"(?:(?:\b(?:u\.?s\.? ?|hk|s|a|c))?\$|[€£¥]|\b(?:{CURRENCIES})(?![a-z]))"
_BOUND = r"\[?\$?\d[\d.]*%?\]?"
_UNSET = re.compile(
    rf"\[[^\]a-z]*\]|\[(x+|tb[acd])\]|_{{2,}}|\btb[acd]\b|\$(?! ?[\d\[])"
    r"|(?<![\d)\]] )(?<![\d)\]])(?<!in)%"
    rf"|(at least|not less than|no less than|a minimum of|at most|no more than) {_BOUND}"
    rf"|between {_BOUND}( per \w+)? and {_BOUND}|[\d.]+% ?(to|-) ?[\d.]+%(?! (of|x|\*) \$)"
    rf"|\$[\d.]+ ?(to|-) ?\$[\d.]+|(?<![\d.-])\d+\.\d+ (to|-) \d+\.\d|[●•](?= ?[%,]|$)"
    r"|\bto be (set|determined|provided|fixed) (on|in) the (final )?(pricing|trade|initial|strike)"
)
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?<=[\d\]]) ?per ?cent\b\.?| %", "%"),
        (r"\bp\. ?a\b\.?|\bper year\b|\ba year\b", "per annum"),
        (r"(?<=[a-z])- ?(?=[a-z])", " "),
        (r"\bknock(in|out)\b", r"knock \1"),
        (r"\b(industrial|stock|transportation|utility) average\b", r"\1 index"),
        (r"\bauto (call)", r"auto\1"),
        (r"\((s|es)\)", r"\1"),
        # Subscripts, and levels that are written as symbols.
        (r"\b(date|price|level|share|barrier)(?:[nitk]|i,? ?[nt])\b", r"\1"),
        (
            r"\b(share|index|underlying) ?[ik\d]? ?(initial|final)\b(?! [a-z]+ (?:date|level))",
            r"\1 \2",
        ),
        (r",? \(?with [ik] from 1 to \d+\)?| \(k from 1 to \d+\)", ""),
        (r"\b((?:reference|share|index|underlying) \w+) \((initial|final)\)", r"\2 \1"),
        (r"\bs\(0(?:, ?k)?\)", "initial level"),
        (r"\bs\((?:i|\d+)(?:, ?k)?\)", "closing level"),
        (r"\b(worst|basket)(performance)", r"\1 \2"),
        (r"(?<=performance)\((?:i|\d+)(?:, ?k)?\)", ""),
        (r"\bvaluation date ?\(0\)", "initial valuation date"),
        (r"\bvaluation date ?\((\d+)\)", r"the \1th valuation date"),
        (r"\((?:with |for )?[nkjti] ?(?:=|from) ?(\d+) to (\d+)\)", r"(from \1 to \2)"),
        (
            r" ?\((?:i, ?)?[nkjt](?: ?[-=+] ?\w)?\)|(?<=[a-z])\(i\)"
            r"|(?<=[a-z]) [nkjt]\b(?! ?[+=*-]| x | from)|\"|(?<=[a-z\d%)])\*+(?! ?[\d($])",
            "",
        ),
        (rf"{_SIGN} ?(?=[\d\[])", "$"),
        (rf"(?<![\w$.-])(\d[\d.]*) ?(?:{CURRENCIES}|€)\b", r"$\1"),
        ("\u00d7", "*"),
        (r" {2,}", " "),
    )
]


class Figure(NamedTuple):
    """A percentage is held as a share. `slack` is half a unit in its last place."""

    value: float
    unit: str
    slack: float
    start: int = 0
    end: int = 0

    @property
    def is_amount(self) -> bool:
        """Unlike the 500 in an index's name, or a count of days."""
        return self.unit in ("$", ".")


@dataclass(frozen=True)
class Spelling:
    day_first: bool | None = None
    decimal_comma: bool = False

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Spelling":
        whole = " ".join(texts)
        orders = {int(a) > 12 for a, b, _ in _SLASHED.findall(whole) if max(int(a), int(b)) > 12}
        commas, points = (len(re.findall(rf"\d{mark}\d{{1,4}} ?%", whole)) for mark in (",", r"\."))
        return cls(orders.pop() if len(orders) == 1 else None, commas > points)

    def __call__(self, words: str) -> str:
        text = words.lower().strip().removesuffix(".")
        if re.search(r"\d", text):
            text = self._with_plain_numbers(self._with_plain_dates(text))
        for pattern, replacement in _REWRITES:
            text = pattern.sub(replacement, text)
        return text.strip()

    def _with_plain_dates(self, text: str) -> str:
        day = r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
        for pattern in (
            rf"\b(?P<m>{MONTH})\.? ?{day} ?,? ?(?P<y>\d{{4}})\b",
            rf"\b{day}(?: of |[ ./-]*)(?P<m>{MONTH})[ ,./-]*(?P<y>\d{{4}})\b",
            rf"\b{day}-(?P<m>{MONTH})-(?P<y>\d\d)\b",
            r"\b(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4})\b",
        ):
            text = re.sub(pattern, lambda m: _iso(m["y"], m["m"], m["d"]) or m[0], text)
        if self.day_first is None:
            return text
        month, its_day = (2, 1) if self.day_first else (1, 2)
        return _SLASHED.sub(lambda m: _iso(m[3], m[month], m[its_day]) or m[0], text)

    def _with_plain_numbers(self, text: str) -> str:
        group, point = (r"[.' ]", ",") if self.decimal_comma else (r"[,']", r"\.")
        # Elsewhere a space may part two figures.
        spaced = rf"(?:^|{_SIGN} ?)\d{{1,3}}(?: \d{{3}})+(?![\d%]|[.,]\d+%)"
        text = re.sub(spaced, lambda found: re.sub(r"(?<=\d) ", "'", found[0]), text)

        def plain(found: re.Match[str]) -> str:
            return re.sub(r"\D", "", found[1]) + "." + (found[2] or "")

        grouped = rf"(?<![\d.,-])(\d{{1,3}}(?:{group}\d{{3}})+)(?:{point}(\d+))?(?![\d%])"
        text = re.sub(grouped, plain, text)
        return re.sub(r"(?<=\d),(?=\d)", ".", text) if self.decimal_comma else text


def _iso(year: str, month: str, day: str) -> str:
    number = int(month) if month.isdecimal() else MONTHS.index(month[:3]) + 1
    with suppress(ValueError):
        return date(int(year) + 2000 * (len(year) == 2), number, int(day)).isoformat()
    return ""


def days_in(text: str) -> list[date]:
    days = []
    for written in re.findall(DAY, text):
        with suppress(ValueError):
            days.append(date.fromisoformat(written))
    return [day for day in days if 1950 < day.year < 2150]


def figures_in(text: str) -> list[Figure]:
    found = []
    for match in _FIGURE.finditer(re.sub(DAY, lambda day: " " * len(day[0]), text)):
        sign, money, digits, percent = match.groups()
        scale, slack = 0.01 if percent else 1.0, 0.5 * 10.0 ** -len(digits.partition(".")[2])
        value = round(float(sign + digits) * scale, 14)
        unit = percent or money or "." * ("." in digits)
        found.append(Figure(value, unit, slack * scale, *match.span()))
    return found


def percentages_in(text: str) -> list[float]:
    return [figure.value for figure in figures_in(text) if figure.unit == "%"]


def is_unset(text: str) -> bool:
    """Whether it has a blank, a range or a bound where a final document has a figure."""
    return bool(_UNSET.search(text))


def count_of(word: str) -> int:
    """Of `third`, `three`, `3rd` or `3`."""
    tens, _, units = word.rpartition(" ")
    for names in (ORDINALS, CARDINALS):
        if units in names:
            return names.index(units) + 1 + 20 * bool(tens)
    return int(re.sub(r"\D", "", units))
