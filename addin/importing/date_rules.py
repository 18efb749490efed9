"""Dates that a document gives by a rule: so many days after others, or so often a year."""

import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Protocol

import numpy as np

from addin.importing.findings import Source, Unsettled
from addin.importing.passages import Passage
from addin.importing.spelling import COUNT, DAY, MONTH, MONTHS, ORDINAL, count_of, days_in
from addin.importing.vocabulary import DATES
from pricing.interface import business_days

_FREQUENCIES = {
    r"semi ?annual|half ?year|twice per annum|every (6|six) months": 2,
    r"quarter|every (3|three) months": 4,
    r"(?<!bi)(?<!bi )monthly|(each|every|per) (calendar )?month": 12,
    r"(?<!semi)(?<!semi )\bannual(ly)?\b|(?<!half )yearly": 1,
}
_DAY_OF_MONTH = (
    r"\b(\d\d?|last)(?:st|nd|rd|th)?(?: calendar|(?<=last) business)?(?: day)? of (?:each|every"
    rf"|{MONTH})"
)
_NAMED_DAYS = rf"\b({MONTH}) (\d\d?)(?:st|nd|rd|th)?\b|\b(\d\d?)(?:st|nd|rd|th)? ({MONTH})"
_LAG = re.compile(
    rf"({COUNT})(?: \(\d+\))? (?:scheduled )?(?:business|trading|banking) days? "
    r"(?:immediately )?(after|following|prior to|before|preceding)"
)
_FROM = (
    r"(?:commenc\w+|beginning|starting|from|on or after|for the first time|first time"
    r"|no earlier than)"
)
_UNTIL = r"(?:ending|to and including|through|until|up to|to)"
_BETWEEN = r"[a-z ,()]{0,70}?"
_A_BOUND = rf"{_BETWEEN}(?:{DAY}|\d{{4}})"
_A_WHILE = rf"(?:the first |approximately |an initial )?({COUNT})[ -](month|year)"
_EXCEPTED = (
    r"the (?:last|final|first)(?=\))"
    r"|[^():;]*?(?:dates?|days?|maturity)\b(?: and the final \w+ date)?"
)
# Words that would leave out some dates, had they been understood.
_RESTRICTS = (
    rf"\d{{4}}-|{MONTH},? \d{{4}}|\b(?!first (?:\w+ )*date immediately"
    rf"|third business){ORDINAL}(?! (?:business|scheduled|trading|occurred))"
    r"|\b(months?|years?|beginning|commencing|thereafter|only on|other than|except|excluding"
    r"|alternate|every other)\b"
)
_MOST_DATES, _SLACK_DAYS = 1200, 7


class Dated(Protocol):
    calendar: str

    @property
    def maturity(self) -> tuple[date, Source]: ...

    @property
    def issue_date(self) -> date | None: ...


def frequency_in(text: str) -> int | None:
    found = {count for pattern, count in _FREQUENCIES.items() if re.search(pattern, text)}
    return found.pop() if len(found) == 1 else None


def frequency_of(days: Sequence[date]) -> int | None:
    """Of dates that are evenly spaced."""
    gaps = np.diff([day.toordinal() for day in days])
    fits = (n for n in (12, 6, 4, 3, 2, 1) if len(gaps) and np.abs(gaps - 365.25 / n).max() < 12)
    return next(fits, None)


def months_on(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def moved(days: Sequence[date], count: int, calendar: str) -> list[date]:
    """By so many business days. With 0, a closed day goes to the next open one."""
    open_days = business_days(calendar, (), days[0] - timedelta(60), days[-1] + timedelta(60))
    roll = "preceding" if count > 0 else "following"
    listed = np.array(days, dtype="datetime64[D]")
    return np.busday_offset(listed, count, roll, busdaycal=open_days).tolist()  # type: ignore[call-overload]


def has_blank_day(text: str) -> bool:
    return bool(re.search(rf"{MONTH} ?(\[.{{0,3}}\]|_*) ?, \d{{4}}|\[{DAY}|\[ ?. ?\]", text))


def is_periodic(text: str) -> bool:
    return bool(re.search(_DAY_OF_MONTH, text) or re.search(_NAMED_DAYS, text))


def named_days(text: str) -> set[tuple[int, int]]:
    """The month and the day of each date that has no year."""
    return {
        (MONTHS.index((month or other)[:3]) + 1, int(day or other_day))
        for month, day, other_day, other in re.findall(_NAMED_DAYS, text)
    }


def payments_a_year(text: str) -> int | None:
    """From a word or from the months that are named. It is -1 if they disagree."""
    rule = re.split(rf"\b{_FROM}\b", text)[0]
    counts = {
        frequency_in(rule) or 0,
        len(set(re.findall(rf"{MONTH}(?! (?:be|not|redeem))", rule))),
    } - {0}
    return -1 if len(counts) > 1 or counts - {1, 2, 4, 12} else next(iter(counts), None)


def periodic_days(text: str, maturity: date) -> list[date]:
    """Such as "the 15th of each March and September, commencing March 2026". Empty if unclear."""
    rule, *bounds = re.split(rf"\b{_FROM}\b", text, maxsplit=1)
    first = _bound(bounds[0], 1) if bounds else None
    until = re.search(rf"\b{_UNTIL}\b({_BETWEEN}(?:{DAY}|\d{{4}}))", bounds[0]) if bounds else None
    last = (_bound(until[1], 31) if until else None) or maturity
    named = named_days(rule)
    if first is None:
        return []
    if nth := re.search(_DAY_OF_MONTH, rule):
        months = [MONTHS.index(month[:3]) + 1 for month in re.findall(MONTH, rule)]
        step = 12 // (frequency_in(rule) or 0) if frequency_in(rule) else 0
        months = months or [
            (first.month + n - 1) % 12 + 1 for n in range(0, 12 * bool(step), step or 1)
        ]
        named = {(month, 31 if nth[1] == "last" else int(nth[1])) for month in months}
    if (frequency := frequency_in(rule)) and frequency != len(named):
        return []
    days = [
        date(year, month, min(day, monthrange(year, month)[1]))
        for year in range(first.year, last.year + 1)
        for month, day in sorted(named)
        if day
    ]
    # A listed first or last day may have been moved to a business day already.
    slack = timedelta(4)
    return [day for day in days if first - slack <= day <= last + slack][:_MOST_DATES]


def _bound(text: str, day: int) -> date | None:
    found = re.match(rf"{_BETWEEN}(?:({DAY})|({MONTH}),? (\d{{4}}))", text)
    if not found or found[1]:
        return next(iter(days_in(found[1])), None) if found else None
    year, month = int(found[3]), MONTHS.index(found[2][:3]) + 1
    return date(year, month, min(day, monthrange(year, month)[1])) if 1950 < year < 2150 else None


def periodic(passage: Passage, dated: Dated) -> list[date]:
    text, maturity = passage.sentences[0].text, dated.maturity[0]
    days = periodic_days(text, maturity)
    if not days:
        raise Unsettled("The rule for these dates was not understood.", passage, "observations")
    is_payment = passage.is_named(".*(payment|redemption|settlement).*")
    calendar = "NYSE" if dated.calendar == "SOFR" and not is_payment else dated.calendar
    if "last business day" in text:
        days = moved([day + timedelta(1) for day in days], -1, calendar)
    days = moved(days, 0, calendar)
    if "maturity date" in text and is_payment:
        days = [day for day in days if day < maturity - timedelta(12)] + [maturity]
    passage.sentences[0].is_claimed = True
    return days


def other_dates(text: str, own_name: str) -> str | None:
    """The name of the dates from which a rule derives its own."""
    names = re.findall(
        r"\b(?:each|any|the|such|that|an?)((?: (?!the\b|of\b|each\b|after\b"
        rf"|following\b)[a-z]+){{1,5}}? {DATES})\b",
        text,
    )
    ignored = r"business|trading|banking|calendar|maturity|final|issue|pricing|trade|record|such"
    own = own_name.removesuffix("s")
    return next(
        (n for n in names if not re.search(ignored, n) and not n.rstrip("s").endswith(own)), None
    )


def lag_in(text: str) -> int | None:
    """In business days, and negative for days before."""
    lag = _LAG.search(text)
    return count_of(lag[1]) * (1 if lag[2] in ("after", "following") else -1) if lag else None


def derived(passage: Passage, base: list[date], dated: Dated) -> list[date]:
    text = re.sub(r"^if [^,]*,|,? subject to.*", "", passage.sentences[0].text)
    if lag := _LAG.search(text):
        if re.search(r"at least|no later|within", text[: lag.start()]):
            raise Unsettled("The rule for these dates is not exact.", passage, "observations")
        count = lag_in(text) or 0
        is_trading = "trading" in lag[0] and dated.calendar == "SOFR"
        maturity = dated.maturity[0]
        which = re.split(r"provided|except that|\(as |\bon which\b", text[lag.end() :])[0]
        base = chosen(which, base, dated.issue_date, maturity, passage)
        days = moved(base, count, "NYSE" if is_trading else dated.calendar)
        if count > 0 and abs((days[-1] - maturity).days) < 10:
            days[-1] = maturity
    elif re.search(
        r"\b(after|following|before|prior)\b",
        re.sub(
            r"on or after|\(.*?\)|after (the|\w+ months)|(months?|years?) (following|after)",
            "",
            text,
        ),
    ) or (passage.is_named(".*(payment|settlement).*") and not re.search(r"payment date", text)):
        return []
    else:
        days = chosen(text, base, dated.issue_date, dated.maturity[0], passage)
    passage.sentences[0].is_claimed = True
    return days


def numbered(text: str, days: Sequence[date]) -> list[date]:
    """Those of "first, second and final", "first through fifth" or "the first four"."""
    if (some := re.search(rf"first ({COUNT})", text)) and not re.fullmatch(ORDINAL, some[1]):
        last = list(days[-1:]) if re.search(r"final|last", text) else []
        return [*days[: count_of(some[1])], *last]
    places: list[int] = []
    for joint, word in re.findall(
        rf"(through |to |- ?)?(?:the )?({ORDINAL}|final|last|^#?\d\d?$)", text
    ):
        place = len(days) if word in ("final", "last") else count_of(word)
        places += range(places[-1] + 1, place + 1) if joint and places else [place]
    return [days[place - 1] for place in places if 0 < place <= len(days)]


def chosen(
    text: str, days: list[date], start: date | None, maturity: date, source: Source
) -> list[date]:
    """Those that a clause leaves, with its "other than", "beginning" or "after six months"."""
    kept, slack = list(days), timedelta(_SLACK_DAYS)

    def taken(pattern: str) -> list[re.Match[str]]:
        nonlocal text
        found, text = list(re.finditer(pattern, text)), re.sub(pattern, " ", text)
        return found

    for clause in taken(
        rf"\b(?:other than|except(?: for)?|excluding|prior to|before) ({_EXCEPTED})"
    ):
        # A list of call dates may stop short of the last date already.
        is_last = re.search(r"maturity|final|last|^the (valuation|determination) date", clause[1])
        left_out = numbered(re.sub("final|last", "", clause[1]), days)
        kept = [d for d in kept if d not in left_out and not (is_last and d > maturity - 3 * slack)]
    for span in taken(rf"\b{_FROM}\b({_A_BOUND})(?:{_BETWEEN}\b{_UNTIL}\b({_A_BOUND}))?"):
        first, last = _bound(span[1], 1), _bound(span[2], 31) if span[2] else days[-1]
        early, late = (slack * bool(days_in(bound or "")) for bound in span.groups())
        kept = [day for day in kept if first and last and first - early <= day <= last + late]
    for span in taken(
        rf"\b{_FROM}\b(?: on| with| \(?and including\)?)? (?:the ({ORDINAL})|(\d+) to (\d+)\b)"
    ):
        last_place = int(span[3]) if span[3] else len(days)
        kept = [day for day in kept if day in days[count_of(span[1] or span[2]) - 1 : last_place]]
    waits = taken(rf"(?:{_FROM} )?after {_A_WHILE}") + taken(
        rf"{_FROM} {_A_WHILE}s? (?:following|after) (?:the \w+ date|issuance)"
    )
    if waits and not start:
        kept = []
    for opening in taken(rf"\bthe first ({COUNT}) (?=\w+ {DATES})"):
        kept = [day for day in kept if day in days[: count_of(opening[1])]]
    for stated in taken(rf"which is ({DAY})"):
        kept = (
            kept if kept and abs(kept[0] - days_in(stated[1] + " 2000-01-01")[0]) <= slack else []
        )
    for wait in waits:
        months = count_of(wait[1]) * (12 if wait[2] == "year" else 1)
        kept = [day for day in kept if start and day >= months_on(start, months) - 2 * slack]
    for listed in taken(rf"(?:occur(?:ring)?|falling) (?:on|in) ((?:{DAY}(?:,? and |, )?)+)"):
        kept = [
            next(
                (d for d in kept if abs(d - day) <= slack or timedelta(0) < d - day <= 2 * slack),
                day,
            )
            for day in days_in(listed[1])
        ]
    if not kept or not set(kept) <= set(days) or re.search(_RESTRICTS, text):
        raise Unsettled(
            "Which of the dates this applies to was not understood.", source, "observations"
        )
    frequency, own = frequency_in(text), frequency_of(days)
    if frequency and own and frequency != own:
        if kept[0] == days[0] or own % frequency:
            raise Unsettled("The dates do not come as often as this says.", source, "observations")
        kept = kept[:: own // frequency]
    return kept
