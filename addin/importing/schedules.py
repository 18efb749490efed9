"""A document's dates by their names, from lists, tables and rules."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import pairwise
from statistics import median

from addin.importing import date_rules
from addin.importing.findings import Source, Unsettled
from addin.importing.passages import Column, Passage, Sentence, Table, Text
from addin.importing.spelling import DAY, ORDINAL, days_in, figures_in, is_unset
from addin.importing.vocabulary import DATES

MATURITY = (
    r"(?:stated |scheduled |final )?maturity(?: date)?|(?:final )?redemption date|repayment date"
)
_OBSERVED = r"(?:valuation|observation|determination|review|fixing|calculation|monitoring)"
FINAL_DAY = (
    rf"(?:final|redemption|last|maturity) {_OBSERVED}(?: {DATES})?|expiry date|expiration date"
)
ONLY_DAY = rf"{_OBSERVED} (?:date|day)"
OBSERVING = rf".*(?:{_OBSERVED}|averaging|exercise) {DATES}"
PAYING = r".*(?:payment|settlement|redemption|payout|coupon|interest) dates?"
_LONGEST_LAG = 21
_QUALIFIERS = re.compile(
    r"\b(any|each|every|the|such|that|an?|of|one|relevant|related|applicable|corresponding"
    r"|following"
    r"|subsequent|scheduled|respective|monthly|quarterly|semi ?annual|annual|given|immediately"
    r"|preceding|on|as|at|for|to|with|respect|in|expected|potential)\b"
)
_POINTS_ELSEWHERE = re.compile(
    r"[\w ,]{0,30}?\b(as (specified|set (forth|out)|described|shown|indicated)|see)\b"
)
_NUMBERED = rf"(?P<days>(?:{ORDINAL}|final)[^:$%]*?{DATES})"
_DAYS_FIRST = re.compile(rf"(?:the |for the )?{_NUMBERED}[: ]+(?P<value>.*)")
_DAYS_LAST = re.compile(
    rf"(?P<value>\$?\d[^,]*?)(?:,.*)? (?:if called on|for|on|with respect to) (?:each of )?the "
    rf"{_NUMBERED}(?:[;,]| and)*$"
)
# From here on, a sentence only says how a date may move.
_MOVES = re.compile(
    r"[,;(]? ?\b(each )?(subject to|or,? if|provided that|if (such|any such|that|any) "
    r"(day|date)|unless|adjusted|being the (day|date)s?)\b.*"
)


@dataclass
class Series:
    name: str
    days: list[date]
    source: Source
    table: Table | None = None
    # The row of each day in that table.
    rows: list[int] = field(default_factory=list)
    marked: list[date] = field(default_factory=list)


def bare_name(when: str) -> str:
    return " ".join(_QUALIFIERS.sub("", when).split()).removesuffix("s")


def paid_after(observed: date, payments: Sequence[date]) -> date | None:
    """The first of them that can be this observation's."""
    return next((day for day in payments if 0 <= (day - observed).days <= _LONGEST_LAG), None)


class Schedules:
    def __init__(self, text: Text, calendar: str) -> None:
        self._text, self.calendar = text, calendar
        self._reading: set[Passage] = set()

    def day(self, pattern: str, what: str) -> tuple[date, Source] | None:
        """A term that is one date. Every statement of it must agree."""
        found, blank = dict[date, Source](), None
        for passage in self._text.named(pattern):
            first = passage.sentences[0]
            days = days_in(_MOVES.sub("", first.text)) or days_in(first.text)[:1]
            days += [
                day for s in passage.sentences[1:] if _is_list(s.text) for day in days_in(s.text)
            ]
            if len(set(days)) == 1 and (passage.is_term or len(first.text) < 40):
                first.is_claimed, blank = True, blank or ("[" in first.text and passage)
                found.setdefault(days[0], passage)
            elif passage.is_term and not days and re.search(r"\d{4}|\[", first.text):
                first.is_claimed, blank = True, passage
        # A day may be named where it is first used.
        naming = rf"({DAY}),? (?:\((?:the )?|(?:is|as|will be) the )(?:{pattern})\b"
        for _, sentence in () if found else self._text.sentences(naming):
            found |= dict.fromkeys(days_in(re.findall(naming, sentence.text)[0]), sentence)
        if blank:
            raise Unsettled("Its dates are not final, or were not understood.", blank)
        if len(found) > 1:
            both = " and ".join(map(str, found))
            raise Unsettled(f"The {what} is given as {both}.", list(found.values())[1])
        return next(iter(found.items()), None)

    @cached_property
    def maturity(self) -> tuple[date, Source]:
        if found := self.day(MATURITY, "maturity"):
            return found
        source = next(iter(self._text.named(MATURITY)), None)
        raise Unsettled("Its dates are not final, or were not understood.", source, "maturity")

    @cached_property
    def issue_date(self) -> date | None:
        for pattern in (r"(?:original )?issue date", r"(?:initial )?(?:settlement|payment) date"):
            if found := self.day(pattern, "issue date"):
                return found[0]
        return None

    @cached_property
    def final(self) -> tuple[date, Source]:
        """The last observation."""
        if found := self.day(FINAL_DAY, "final observation"):
            return found
        every = self.all_named(rf"(?!initial|strike|trade|record){OBSERVING}|.*valuation period")
        close = [s for s in every if 0 <= (self.maturity[0] - s.days[-1]).days <= 31]
        if not close:
            raise Unsettled("The day of the final level was not found.", None, "final_date")
        last = max(close, key=lambda series: series.days[-1])
        return last.days[-1], last.source

    def named(self, when: str) -> Series | None:
        """`when` is such as "on any quarterly review date"."""
        words = bare_name(when).split()
        for start in range(len(words) - 1 or 1) if words else ():
            name = r"(?:\w+ )*?".join(f"{re.escape(word)} " for word in words[start:]).strip()
            for pattern in (re.escape(" ".join(words[start:])) + "s?", rf"(?:\w+ )*{name}s?"):
                found = [
                    s
                    for s in self.all_named(pattern)
                    if not re.match("final|initial|first", s.name) or s.name.startswith(words[0])
                ]
                # "Any" of them is not the one final date that has a similar name.
                found = [
                    s
                    for s in found
                    if len(s.days) > 1 or not (start and re.search(r"\b(any|each)\b", when))
                ]
                if found:
                    return _agreed(found)
            # The dates of a call are seldom all the dates that have the rest of their name.
            if re.fullmatch(r"(auto)?call|early|redemption|trigger|knock|mandatory", words[start]):
                break
        return None

    def all_named(self, pattern: str) -> list[Series]:
        found = [s for table in self._text.term_tables() for s in self._in_table(table, pattern)]
        passages = [p for p in self._text.named(pattern) if p not in self._reading]
        for passage in passages:
            self._reading.add(passage)
            try:
                series = self._in_passage(passage, has_table=bool(found))
            finally:
                self._reading.remove(passage)
            found += [series] if series else []
        for passage in passages if found else ():
            passage.sentences[0].is_claimed = True
        return found

    def _in_table(self, table: Table, pattern: str) -> list[Series]:
        """Columns of one name side by side are one list."""
        columns = [column for column in table.columns if column.is_named(pattern)]
        found: dict[str, Series] = {}
        for column in columns:
            name = next(name for name in column.names if re.fullmatch(pattern, name))
            series = found.setdefault(name, Series(name, [], column, table))
            for row, cell in enumerate(column.cells):
                if day := self._day_in(cell, column):
                    series.days.append(day)
                    series.rows.append(row)
                    series.marked += [day] * ("*" in cell.words)
            column.is_claimed = bool(series.days)
        for series in found.values():
            if sum(column.is_named(re.escape(series.name)) for column in columns) > 1:
                series.days, series.rows = sorted(series.days), []
        return [_without_gaps(_in_order(series)) for series in found.values() if series.days]

    def _day_in(self, cell: Sentence, column: Column) -> date | None:
        if days := days_in(cell.text):
            return days[0]
        if "maturity" in cell.text:
            return self.maturity[0]
        if re.search(rf"{FINAL_DAY}|^(the )?{ONLY_DAY}", cell.text):
            found = self.day(f"{FINAL_DAY}|{ONLY_DAY}", "final observation")
            return found[0] if found else None
        if re.search(r"\d{4}|\[", cell.text):
            raise Unsettled("Its dates are not final, or were not understood.", column)
        return None

    def _in_passage(self, passage: Passage, has_table: bool) -> Series | None:
        name, first = passage.names[0], _MOVES.sub("", passage.sentences[0].text)
        # A list may go on in the lines below its first.
        listing = [s for s in passage.sentences if s is passage.sentences[0] or _is_list(s.text)]
        text = " ; ".join(_MOVES.sub("", sentence.text) for sentence in listing)
        if has_table and not _is_list(text):
            return None
        for sentence in listing:
            sentence.is_claimed |= bool(days_in(sentence.text))
        if date_rules.has_blank_day(first):
            raise Unsettled("Its dates are not final, or were not understood.", passage)
        if date_rules.is_periodic(first):
            days = date_rules.periodic(passage, self)
            if re.search(rf"and (on )?the ({FINAL_DAY})", first):
                days += (self.day(FINAL_DAY, "final observation") or ())[:1]
        elif _POINTS_ELSEWHERE.match(first) and not days_in(first):
            return None
        elif (
            not (days_in(text) and not days_in(first))
            and (other := date_rules.other_dates(first, name))
            and (base := self.named(other))
        ):
            days = date_rules.derived(passage, base.days, self)
        elif days := days_in(text):
            if days_in(first) and re.search(
                r"\b(from|through|to|until|between|each|every|commenc|beginn)",
                re.sub(
                    r"\(.*?\)|^beginning after [\w ]*, on |(expected|scheduled) to|^.*?:"
                    r"|, which dates .*",
                    "",
                    first,
                ),
            ):
                return None
            if re.search(r"and (on )?the (stated )?maturity date", text):
                days.append(self.maturity[0])
            elif re.search(rf"and (on )?the ({FINAL_DAY}|{ONLY_DAY})", text):
                days += (self.day(f"{FINAL_DAY}|{ONLY_DAY}", "final observation") or ())[:1]
        return _in_order(Series(name, list(dict.fromkeys(days)), passage)) if days else None

    def values(self, pattern: str) -> tuple[dict[date, str], Source] | None:
        """What a table or a list says of a term on each date. A row is under each of its dates."""
        for table in self._text.term_tables():
            dated = [c for c in table.columns if c.is_named(rf".*{DATES}|date")]
            column = next(
                (c for c in table.columns if c.is_named(pattern) and c not in dated), None
            )
            if column and dated and len(column.cells) > 1:
                cells = self._by_row(dated, column)
                for each in table.columns:
                    each.is_claimed |= each.is_named(rf"(?:{pattern})(?: for .*)?")
                return cells, column
        for passage in self._text.named(pattern):
            if cells := self._in_prose(passage) or self._in_order(passage):
                return cells, passage
        return None

    def _by_row(self, dated: list[Column], column: Column) -> dict[date, str]:
        unit = "%" * ("%" in column.heading.text)
        cells: dict[date, str] = {}
        for row, cell in enumerate(column.cells):
            text = cell.text + unit * bool(re.fullmatch(r"[\d.]+", cell.text))
            days = [day for own in dated if (day := self._day_in(own.cells[row], own))]
            if not days and (series := self.named(dated[0].names[0])):
                days = date_rules.numbered(dated[0].cells[row].text, series.days)
            cells |= dict.fromkeys(days, text)
        return cells

    def _in_order(self, passage: Passage) -> dict[date, str]:
        """A bare list of percentages goes with the one list of observations that is as long."""
        listed = re.fullmatch(
            r"((?:[\d.]+%(?:, | and )){1,200}[\d.]+%)( of the [\w ]+)?", passage.text
        )
        if not listed:
            return {}
        figures = re.findall(r"[\d.]+%", listed[1])
        alike = {tuple(s.days) for s in self.all_named(OBSERVING) if len(s.days) == len(figures)}
        if len(alike) != 1:
            return {}
        passage.claim()
        return dict(zip(alike.pop(), figures, strict=True))

    def _in_prose(self, passage: Passage) -> dict[date, str]:
        cells: dict[date, str] = {}
        for sentence in passage.sentences:
            pairs = re.findall(rf"({DAY})\)?[:,]? \(?(\$?[\d.]+%?)(?![\d-])", sentence.text)
            pairs += [
                pair[::-1]
                for pair in re.findall(
                    rf"(\$[\d.]+|[\d.]+%) (?:paid|payable) on ({DAY})", sentence.text
                )
            ]
            own = {day: figure for written, figure in pairs for day in days_in(written)}
            said = _DAYS_FIRST.match(sentence.text) or _DAYS_LAST.match(sentence.text)
            if said and not own and (figures_in(said["value"]) or is_unset(said["value"])):
                series = self.named(
                    re.sub(rf"{ORDINAL}|\b(final|through|and)\b|,", "", said["days"])
                )
                days = date_rules.numbered(said["days"], series.days if series else [])
                own = dict.fromkeys(days, said["value"])
            sentence.is_claimed |= bool(own)
            cells |= own
        return cells if len(cells) > 1 else {}


def _is_list(text: str) -> bool:
    rest = re.sub(
        rf"{DAY}|\([^)]*\)|\$?[\d.]+%?|paid on|\band\b|\bor\b|\W|the maturity date",
        "",
        _MOVES.sub("", text),
    )
    return bool(days_in(text)) and len(rest) <= 3 * len(days_in(text))


def _in_order(series: Series) -> Series:
    if series.days != sorted(set(series.days)):
        raise Unsettled("Its dates are out of order.", series.source, "observations")
    return series


def _without_gaps(series: Series) -> Series:
    """A row that was lost, at the foot of a page or under an odd mark, leaves a double step."""
    steps = [(later - earlier).days for earlier, later in pairwise(series.days)]
    usual = median(steps) if len(steps) > 3 else 0
    for day, step in zip(series.days, steps[:-1], strict=False):
        if usual > _LONGEST_LAG and step > 1.7 * usual:
            raise Unsettled(
                f"A date seems to be missing after {day}.", series.source, "observations"
            )
    return series


def _agreed(found: list[Series]) -> Series:
    longest = max(found, key=lambda series: len(series.days))
    for series in found:
        if series.name == longest.name and not set(series.days) <= set(longest.days):
            raise Unsettled("Two lists of these dates differ.", series.source, "observations")
    return longest
