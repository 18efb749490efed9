"""A bond's make-whole call, its par call and its schedule of calls."""

import re
from contextlib import suppress
from datetime import date

from addin.importing import date_rules
from addin.importing.amounts import NOT_FINAL
from addin.importing.early_ends import ISSUER_CALL, notice_in
from addin.importing.findings import Findings, Share, Source, Unsettled
from addin.importing.left_out import EXTRAORDINARY, is_left_out, without_extraordinary_calls
from addin.importing.passages import Passage, Sentence, Text
from addin.importing.schedules import Schedules
from addin.importing.spelling import DAY, NUMBER, days_in, is_unset, percentages_in

_LABELS = (
    r"(?!.*(?:amount|basis|at maturity)$)(?!(?:final )?redemption date$).*\b(?:call|redemption"
    r"|make whole)\b.*"
)
_SPREAD = re.compile(
    rf"(?:\bplus\b|\+)(?: a spread of)? ?({NUMBER}) ?(%|basis points?|bps?)"
    rf"|^({NUMBER}) ?(basis points|bps)"
)
_MAKE_WHOLE = re.compile(
    r"make whole|treasury|\b(t|ust|bund|dbr|gilt|b|g) ?\+|government bond rate|applicable premium"
    r"|present value"
)
_UNTIL = re.compile(
    rf"(?:prior to|before|until|to,? \(?but (?:not including|excluding)\)?,?) ({DAY})"
)
_FROM = re.compile(
    r"(?:on (?:or|and) after|from(?: and including)?|after|beginning(?: on)?"
    rf"|commencing(?: on)?) ({DAY})"
)
_PAR_DAY = r"(?:\w+ ){0,3}par call date"
_PAR = re.compile(r"\bpar\b(?! call date)|\b100(\.0*)?%")
_ABOUT = "calls", "par_call_date", "make_whole", "first_call_date"


def read_calls(text: Text, findings: Findings, schedules: Schedules) -> None:
    passages = [p for p in text.terms if p.is_named(_LABELS) and p.sentences and not is_left_out(p)]
    passages = [p for p in passages if not p.is_named(".*basis|put|investor put")]
    said = [(p, s) for p in passages for s in p.sentences]
    said += [
        (p, s)
        for p, s in text.sentences(ISSUER_CALL.pattern)
        if p not in passages and not is_left_out(p)
    ]
    for _, sentence in said:
        without_extraordinary_calls(sentence, findings.value("issue_date"))
    said = [
        (passage, sentence)
        for passage, sentence in said
        if not EXTRAORDINARY.search(sentence.text)
        and not re.search(
            r"equity offering|clean ?up|special mandatory|^(none|n/a|not applicable|no)\b"
            r"|\bnot (be )?(redeemable|callable|subject)(?!.*(until|prior to|before) \d)",
            sentence.text,
        )
    ]
    try:
        reader = _Calls(findings, schedules.maturity[0], text)
        for passage, sentence in said:
            if is_unset(sentence.text) and not re.search(r"notice|days", sentence.text):
                raise Unsettled(NOT_FINAL, sentence, *_ABOUT)
            reader.read(passage, sentence)
        reader.add_schedule(text, passages)
        reader.finish([sentence for _, sentence in said])
    except Unsettled:
        for passage in passages:
            passage.claim()
        raise


def _par_day(text: Text) -> date | None:
    """The one day that the words "par call date" stand for."""
    naming = rf"({DAY}),? (?:\([^()]*\) )?\((?:[^()]|\([^()]*\))*?\(?(?:the|a) {_PAR_DAY}"
    said = [day for p in text.terms for day in re.findall(naming, p.text)]
    said += [day for p in text.terms for day in re.findall(rf"par call date means ({DAY})", p.text)]
    days = set(days_in(" ".join([*said, *(p.text for p in text.named(_PAR_DAY))])))
    return days.pop() if len(days) == 1 else None


class _Calls:
    def __init__(self, findings: Findings, maturity: date, text: Text) -> None:
        self._findings, self._maturity, self._par_day = findings, maturity, _par_day(text)
        # Final terms give the price of a call apart from its dates.
        prices = text.named(r"optional redemption amounts?")
        par = rf"\${findings.denomination or 0:.0f}\.? per calculation amount$|100(\.0*)?%"
        self._is_at_par = bool(prices) and all(re.match(par, p.text) for p in prices)
        if prices and not self._is_at_par:
            raise Unsettled("The price of the call was not understood.", prices[0], *_ABOUT)
        for passage in prices + text.named("issuer call|call options?") * self._is_at_par:
            passage.sentences[0].is_claimed = True
        # Each figure or day with where it was said.
        self._spreads: dict[float, Source] = {}
        self._ends: dict[date, Source] = {}
        self._par_days: dict[date, Source] = {}
        self._listed: dict[date, float] = {}
        self._source: Source | None = None
        self._is_any_day = False

    def read(self, passage: Passage, sentence: Sentence) -> None:
        label, text = " ".join(passage.names), sentence.text
        if self._par_day:
            text = re.sub(
                rf"\b(on|after|prior to|before) the {_PAR_DAY}", rf"\1 {self._par_day}", text
            )
        source = passage if len(passage.sentences) == 1 else sentence
        spreads = _SPREAD.findall(text) if _MAKE_WHOLE.search(f"{label} {text}") else []
        for figure, unit, bare, _ in spreads:
            self._spreads[round(float(figure or bare) / (100 if unit == "%" else 1e4), 10)] = source
        until, since = (
            [day for found in p.findall(text) for day in days_in(found)] for p in (_UNTIL, _FROM)
        )
        since = since or until * bool(re.search(r"thereafter,? at par|par thereafter", text))
        is_par = "par call" in label or bool(_PAR.search(text))
        is_par |= self._is_at_par and passage.is_named(".* dates?")
        if spreads or _MAKE_WHOLE.search(f"{label} {text}"):
            self._ends |= dict.fromkeys(until, source)
            if since and until and since[0] < until[0]:
                self._findings.give("make_whole_from", since.pop(0), source)
            self._par_days |= dict.fromkeys(since if is_par else (), source)
        elif date_rules.is_periodic(text) and (
            days := date_rules.periodic_days(text, self._maturity)
        ):
            self._add_listed(days, passage, source)
        elif re.search(
            r"(each|any|every) (\w+ )?(interest|coupon) payment date|quarterly|semi ?annually"
            r"|annually",
            text,
        ) and days_in(text):
            self._add_listed(self._every(days_in(text)[0], text), passage, source)
        elif is_par and (
            since
            or (
                passage.is_named("par call.*")
                and len(days_in(text)) == 1
                and not text.startswith("on 2")
            )
        ):
            self._par_days |= dict.fromkeys(since or days_in(text), source)
            once = [day for found in re.findall(rf"\bon ({DAY})", text) for day in days_in(found)]
            self._listed |= dict.fromkeys((day for day in once if day not in self._par_days), 100.0)
        elif (
            days_in(text)
            and not (until or since)
            and not set(percentages_in(text)) - {1.0}
            and (is_par or passage.is_named(".* dates?"))
        ):
            self._add_listed(days_in(text), passage, source)
        elif until and (not since or since[0] < until[0]):
            self._ends |= dict.fromkeys(until, source)
            if since:
                self._findings.give("make_whole_from", since[0], source)
        else:
            return
        sentence.is_claimed = True

    def _every(self, first: date, text: str) -> list[date]:
        value, stated = self._findings.value, date_rules.frequency_in(text)
        days, months = list[date](), 0
        while (day := date_rules.months_on(first, months)) < self._maturity:
            days.append(day)
            floats = day >= (value("float_from") or date.max)
            months += 12 // (stated or value("float_frequency" if floats else "frequency") or 1)
        return days

    def _add_listed(self, days: list[date], passage: Passage, source: Source) -> None:
        if set(percentages_in(passage.text)) - {1.0, *self._findings.shares}:
            raise Unsettled("The price of the call was not understood.", source, *_ABOUT)
        self._listed |= dict.fromkeys((day for day in days if day < self._maturity), 100.0)
        self._source = source

    def add_schedule(self, text: Text, passages: list[Passage]) -> None:
        """Prices by year, each from the day that the words above them name."""
        lines = [s.text for p in passages for s in p.sentences if len(s.text) < 80]
        for table in text.term_tables():
            if table.column(r".*(price|percentage).*") and table.column(
                r".*(year|date|period|after).*"
            ):
                lines += [
                    " ".join(c.text for c in row)
                    for row in zip(*(c.cells for c in table.columns), strict=True)
                ]
        rows = [
            m
            for line in lines
            if (
                m := re.match(
                    rf"(?:on or after )?({DAY}|20\d\d)\b[a-z .:]*(1\d\d(?:\.\d+)?)%?$", line
                )
            )
        ]
        if not rows:
            return
        words = " ".join(passage.text for passage in passages)
        named = {(day.month, day.day) for found in _FROM.findall(words) for day in days_in(found)}
        named = date_rules.named_days(words) or named
        for row in rows:
            if len(row[1]) == 4 and len(named) != 1:
                raise Unsettled(
                    "The first day of each call price was not found.",
                    next(iter(passages), None),
                    *_ABOUT,
                )
            with suppress(ValueError):
                day = (
                    date(int(row[1]), *min(named))
                    if len(row[1]) == 4
                    else date.fromisoformat(row[1])
                )
                self._listed[day] = float(row[2])
                self._findings.shares.add(float(row[2]) / 100)
        self._is_any_day, self._source = True, next(iter(passages), None)
        for passage in passages:
            for sentence in passage.sentences:
                sentence.is_claimed |= sentence.text in lines or bool(_FROM.search(sentence.text))

    def _require_every_day(self, said: list[Sentence]) -> None:
        """A date that the calls' words name, and that nothing took, may open or close one."""
        given = map(self._findings.value, ("issue_date", "make_whole_from", "float_from"))
        used = [self._maturity, *self._ends, *self._par_days, *self._listed, *filter(None, given)]
        if "make_whole_from" in self._findings.terms and not self._spreads:
            raise Unsettled("The price of the call was not understood.", said[0], *_ABOUT)
        for sentence in said:
            for day in [*days_in(sentence.text), *filter(None, [self._par_day])]:
                if all(abs((day - other).days) > 1 for other in used):
                    raise Unsettled(f"The draft has no call on {day}.", sentence, *_ABOUT)

    def finish(self, said: list[Sentence]) -> None:
        findings = self._findings
        if said and not (self._spreads or self._par_days or self._listed):
            raise Unsettled("The issuer's call was not understood.", said[0], *_ABOUT)
        if not self._spreads and (vague := [s for s in said if _MAKE_WHOLE.search(s.text)]):
            raise Unsettled("The make-whole call's spread was not found.", vague[0], "make_whole")
        first = min([*self._par_days, *self._listed], default=None)
        ends = self._ends.keys() - {self._maturity}
        if len(self._spreads) > 1 or len(self._par_days) > 1 or ends - {first}:
            raise Unsettled("The statements of the call differ, or leave a gap.", said[0], *_ABOUT)
        self._require_every_day(said)
        for day, source in self._par_days.items():
            if self._listed and not self._is_any_day:
                findings.give("call_windows", [[day, self._maturity, 100.0]], source)
                self._source = self._source or source
            elif not self._listed:
                findings.give("par_call_date", day, source)
        if self._listed and self._source:
            findings.give(
                "calls", [[day, price] for day, price in sorted(self._listed.items())], self._source
            )
            findings.give("call_style", "anytime" if self._is_any_day else "listed", self._source)
        for spread, source in self._spreads.items():
            findings.give("make_whole", Share(spread), source)
            findings.shares.add(spread)
            if self._listed:
                findings.give("make_whole_to", "first_call", source)
        for sentence in said:
            sentence.is_claimed |= bool(
                re.search(r"accrued|notice", sentence.text)
            ) and not days_in(sentence.text)
            if (notice := notice_in(sentence.text)) and "notice_days" not in findings.terms:
                count, is_open_days = notice
                findings.give(
                    "notice_days", round(count * 7 / 5) if is_open_days else count, sentence
                )
