"""How a note ends early: by an autocall, or at the issuer's choice."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from itertools import takewhile
from typing import Any

import numpy as np

from addin.importing import date_rules
from addin.importing.amounts import NOT_FINAL
from addin.importing.arithmetic import NotUnderstood
from addin.importing.conditions import Test
from addin.importing.findings import Source, Unsettled
from addin.importing.left_out import EXTRAORDINARY, without_extraordinary_calls
from addin.importing.passages import Passage, Sentence
from addin.importing.reading import NoteReading
from addin.importing.schedules import OBSERVING, Series, bare_name, paid_after
from addin.importing.spelling import COUNT, count_of, days_in, is_unset
from addin.importing.tokens import without_asides
from addin.importing.vocabulary import INITIAL, PRINCIPAL, Kind

AUTOCALL = re.compile(
    r"automatic(ally)? (be )?(early )?(call|rede)"
    r"|(called|redeemed|redeem|call) (the \w+ )?(early )?automatically"
    r"|autocall|knock out|mandatory (early redemption|call)"
)
ISSUER_CALL = re.compile(
    r"(?<!you )(?<!holder )(?<!holders )(?<!investor )(?<!investors )\b(may|can|right|entitled"
    r"|option|elects?)\b"
    r"((?! be )[^.;]){0,90}? (redeem|call|terminate)(,? [\w ,()]{0,45})? (the|your|all|each|these"
    r"|this) (\w+ ){0,2}(notes?|securit|product|certif|bond)"
    r"|\b(redeem|call|redemption)\w*\b[^.;]{0,80}\bat (our|its|the issuer's|the) (sole )?(option"
    r"|election|discretion)"
    r"|\bmay\b[^.;]{0,30}\bat its (sole )?(option|election|discretion)[^.;]{0,30} (redeem|call)"
    r"|\brede\w+ .*valuation model"
)
_CALL = (
    r"(?:call|early|autocall\w*|knock out|trigger|mandatory|optional|automatic|potential|issuer)"
)
_PASSAGES = (
    rf"(?!.*(?:dates?|level|value|barrier|threshold|risk)$)(?:.*\b{_CALL}\b.*"
    r"|(?:\S+ )?redemption(?: right)|redemption(?: \w+)?)"
)
_AMOUNTS = (
    rf"(?!.*(?:premium|barrier|trigger|threshold|knock out price))(?:.*\b{_CALL}\b.*(?:amount"
    r"|payment|price)s?|(?:payment|amount).*\b(?:call|called|early|automatic)\b.*"
    r"|redemption (?:payment|price))"
)
_PAID = rf".*\b{_CALL}\b(?:.* (?:payment|settlement|redemption))? dates?|redemption dates"
_NOT_UNTIL = re.compile(
    r"(?:not|no)\b[^.;]{0,70}(?:call|rede)[^.;]{0,50}\b(?:until|prior to|before)\b(.*)"
    r"|(?:earliest|first) [^.;]{0,70}(?:call|rede)[^.;]{0,40}\b(?:is|on)\b(.*)"
)
_NOTICE = re.compile(
    rf"\b({COUNT})(?: \(\d+\))?(?:,? (?:\w+ ){{1,5}}?({COUNT}))? (?:(business|trading"
    r"|calendar) )?days?'?"
    r"(?=[^.;]{0,60}(?:notice|prior|before))"
)
_NOT_CALLED_BELOW = r"will not be (\w+ly )?(called|redeemed)\b[^,]* if [^,]*(below|less than)[^,]*$"
_STARTS_LATER = r"(beginning|commencing|starting)(?! on page)|\bafter"
_ABOUT = "observations", "autocall", "calls", "first_call_date"


def read_autocall(note: NoteReading) -> None:
    own = [p for p in note.text.named(_PASSAGES) if p.is_term]
    for event in (p.sentences[0] for p in own if p.is_named(".*(early redemption|autocall) event")):
        if not re.search(r"\b(if|when|means|applicable)\b", event.text):
            event.text = f"an early redemption event occurs if {event.text}"
    said = [
        (p, s) for p in own for s in p.sentences if re.search(r"\bif\b", without_asides(s.text))
    ]
    said += [(p, s) for p, s in note.text.sentences(AUTOCALL.pattern) if p not in own]
    every = [
        (passage, sentence, condition, before, after)
        for passage, sentence in said
        if passage.is_named(rf".*\b{_CALL}\b.*") or _ends_early(without_asides(sentence.text))
        for before, condition, after in note.conditions.clauses(sentence)
        if condition
        and not re.search(r"\bnot (be )?(\w+ )?(call(ed)?|redeem(ed)?|occur)\b", after or before)
        # Such an "if" is the coupon's.
        if not re.search(r"(coupon|interest)( payment)?,?$", before) or _ends_early(before)
    ]
    # An event's definition stands in for the clause only where no clause uses it.
    found = [each for each in every if not re.match(r"an? (\w+ ){1,3}event", each[3])]
    found = found or [each for each in every if re.search("early redemption|autocall", each[3])]
    if not found:
        return
    note.features.add("autocall")
    for _, sentence in said:
        sentence.is_claimed |= bool(re.search(_NOT_CALLED_BELOW, sentence.text))
    passage, sentence, condition, *_ = found[0]
    test, passage.is_term = condition.tests[0], True
    try:
        for _, other, its, *_ in found:
            is_same = (
                len(its.tests) == 1
                and its.tests[0].is_above
                and abs(its.tests[0].level - test.level) < 1e-6
            )
            if its.tests[0].watched or not is_same:
                raise Unsettled("The autocall is not at or above one level on listed dates.", other)
            note.imply(its.performances, other)
            other.is_claimed = True
        test = next((its.tests[0] for _, _, its, *_ in found if its.tests[0].when), test)
        events = [s for p in note.text.named(rf".*\b{_CALL}\b.*event") for s in p.sentences[:1]]
        days = _autocall_days(
            note, test, [*(each[1] for each in found if each[0].is_term), *events]
        )
        amount: list[Any] = [
            words
            for its_passage, its, _, before, after in found
            for words in (
                after,
                before,
                *_going_on(its_passage, its),
            )
        ]
        for observed, paid in days.items():
            level = test.named.on(observed) if test.named and test.named.by_date else test.level
            if level is not None:
                price = _price(note, observed, amount, sentence)
                _row(note, observed, paid, sentence).update(autocall=level, autocall_price=price)
                note.findings.shares |= {level, price / 100}
    except Unsettled:
        note.features.add("unsettled")
        for each in own:
            each.claim()
        raise
    note.findings.give(
        "observations", None, note.findings.terms.get("observations", (0, sentence))[1]
    )


def _going_on(passage: Passage, sentence: Sentence) -> list[Sentence]:
    """The next few sentences, until one has a condition of its own."""
    following = passage.sentences[passage.sentences.index(sentence) + 1 :][:3]
    return list(
        takewhile(lambda s: not re.search(r"\bif\b.*(than|above|below)", s.text), following)
    )


def _ends_early(text: str) -> bool:
    return bool(
        AUTOCALL.search(text) or re.search(r"\bcalled\b|early redemption|redeemed early", text)
    )


def _autocall_days(note: NoteReading, test: Test, said: list[Sentence]) -> dict[date, date]:
    """Each observation with its payment."""
    observing = note.schedules.named(test.when) if test.when else None
    # As in "Each coupon observation date, from the second, is a call observation date".
    among = rf"\W*(each [a-z ]*?date)\b(.*?),? is (?:also )?an? {re.escape(bare_name(test.when))}\b"
    for _, sentence in () if observing or not test.when else note.text.sentences(among):
        if found := re.match(among, sentence.text):
            observing, sentence.is_claimed = note.schedules.named(found[1]), True
            said = [*said, replace(sentence, text=found[2])]
    if observing is None and (day := days_in(test.when)):
        observing = Series("", day, said[0])
    if observing is None:
        raise Unsettled("The dates of the autocall were not found.", said[0], *_ABOUT)
    # A table may list the dates of coupons and calls together, and a term say where calls start.
    rules = [
        p.sentences[0]
        for p in (note.text.named(re.escape(observing.name)) if observing.table else ())
        if p.is_term and re.search(_STARTS_LATER, p.sentences[0].text)
    ]
    days = _allowed(note, observing, [*said, *rules])
    own = sorted(
        {
            day
            for series in note.schedules.all_named(_PAID)
            if not re.fullmatch(OBSERVING, series.name)
            for day in series.days
        }
        - set(observing.days)
    )
    general = sorted(
        {
            *note.rows,
            *(
                d
                for s in note.schedules.all_named("(?:\\w+ )?(?:payment|settlement) dates?")
                for d in s.days
            ),
        }
    )
    lags = [lag for s in said if (lag := date_rules.lag_in(s.text))]
    if lags and not own and not note.rows:
        own = date_rules.moved(days, lags[0], note.schedules.calendar)
    final, maturity = note.schedules.final[0], note.schedules.maturity[0]
    paid = {day: maturity if day == final else paid_after(day, own or general) for day in days}
    if own:
        # A date before the first that has a day of redemption is no autocall date.
        paid = {day: payment for day, payment in paid.items() if payment or day > own[0]}
    if not paid or None in paid.values():
        raise Unsettled(
            "The days on which an autocall is paid were not found.", observing.source, *_ABOUT
        )
    return {day: payment for day, payment in paid.items() if payment}


def _allowed(note: NoteReading, series: Series, said: list[Sentence]) -> list[date]:
    """Without the dates that a sentence or a footnote takes out."""
    start, days = note.findings.value("start"), series.days
    kept = days
    for sentence in said:
        text = _of_dates(sentence.text)
        if series.name.startswith("first "):
            text = text.replace(series.name, "date")
        allowed = date_rules.chosen(text, days, start, note.schedules.maturity[0], sentence)
        kept = [day for day in kept if day in allowed]
    note.excepted |= set(days) - set(kept)
    notes = series.table.notes if series.table else []
    marks = [
        n
        for n in notes
        if n.words.startswith("*")
        and re.search("call|rede", n.text)
        and not re.search("postpone|disrupt|equals|the last", n.text)
    ]
    if series.marked and marks and not days_in(marks[0].text):
        is_barred = bool(re.search(r"\bnot?\b", marks[0].text))
        kept = [day for day in kept if (day in series.marked) != is_barred]
    others = [sentence for _, sentence in note.text.sentences(_NOT_UNTIL.pattern)]
    firsts = [
        p.sentences[0] for p in note.text.named(rf"first .*\b(?:{_CALL}|redemption)\b.* date")
    ]
    for sentence in (*notes, *others, *firsts):
        barred = _NOT_UNTIL.search(sentence.text)
        if first := days_in(
            barred[1] or barred[2] or "" if barred else sentence.text if sentence in firsts else ""
        ):
            note.excepted |= {day for day in kept if day < first[0] - timedelta(12)}
            kept = [day for day in kept if day not in note.excepted]
            if not kept or kept[0] > first[0] + timedelta(12):
                raise Unsettled("Two statements of the first call date differ.", sentence, *_ABOUT)
            sentence.is_claimed = True
    return kept


def _of_dates(text: str) -> str:
    """Without the words on what is paid, whose frequency and dates are the coupon's."""
    text = re.sub(r" if and only if the output of .*", "", text)
    text = re.sub(
        r"\b(?:plus|together with)\b(?:(?!, for the first| on (?:any|each) ).)*",
        "",
        without_asides(text),
    )
    return re.sub(
        r"\b(?:monthly|quarterly|semi ?annual|annual) (?=(?:contingent )?(?:coupon"
        r"|interest)(?: payment)?\b(?! date))",
        "",
        text,
    )


def _price(note: NoteReading, day: date, said: Sequence[str | Sentence], source: Source) -> float:
    """Per 100, without the coupon."""
    own = [s for passage in note.text.named(_AMOUNTS) for s in passage.sentences[:2]]
    tabled = [
        c for t in note.text.term_tables() for c in t.columns if c.is_named(_AMOUNTS) and c.cells
    ]
    columns = [c.names[0] for c in tabled if not re.search(INITIAL, c.cells[0].text)]
    if not tabled and (dated := note.schedules.values(_AMOUNTS)):
        own, columns = [], [re.split(r",| \(", dated[0].get(day, ""))[0]]
    prices = set()
    for each in (*said, *own, *columns):
        text = each if isinstance(each, str) else each.text
        if re.match(rf"[\d.]+% (x|\*|of)( the| its)? ({INITIAL})", text):
            continue
        text = _with_its_number(note, day, text)
        if is_unset(text) and re.search(r"[$%]", text):
            raise Unsettled(NOT_FINAL, source if isinstance(each, str) else each)
        with suppress(NotUnderstood), note.amounts.on(day):
            amount = note.amounts.in_words(
                re.sub(r"^if [^,]*\bcall[^,]*,| on the [\w ]* date corresponding to.*", "", text)
            )
            if np.ptp(amount):
                raise Unsettled("What an early end pays depends on the level.", source)
            if amount[0] >= 0.9:
                if isinstance(each, Sentence):
                    each.is_claimed = True
                prices.add(round(100 * float(amount[0]), 8))
    if not prices or max(prices) - min(prices) > 0.011:
        why = "is given in two ways" if prices else "was not understood"
        raise Unsettled(f"What an early end pays {why}.", source, *_ABOUT)
    return min(prices)


def _with_its_number(note: NoteReading, day: date, text: str) -> str:
    """As in "100% + i x 8%", where the dates are numbered from 1."""
    counted = r"(?<=[+*x] )i(?= [x*] |[\])]|$)"
    for series in note.schedules.all_named(OBSERVING) if re.search(counted, text) else ():
        if day in series.days and re.search(r"\bi (from|=) 1 to", series.source.words):
            return re.sub(counted, str(series.days.index(day) + 1), text)
    return text


def _row(note: NoteReading, observed: date, paid: date, source: Source) -> dict[str, float | date]:
    near = [day for day in note.rows if abs((day - paid).days) <= 6]
    row = note.rows.setdefault(near[0] if near else paid, {})
    if row.setdefault("observed", observed) != observed:
        raise Unsettled(f"A coupon and a call of {paid} are decided on different days.", source)
    return row


def read_issuer_call(note: NoteReading) -> None:
    for _, sentence in note.text.sentences(ISSUER_CALL.pattern):
        without_extraordinary_calls(sentence, note.findings.value("start"))
    said = [
        (passage, sentence)
        for passage, sentence in note.text.sentences(ISSUER_CALL.pattern)
        if not re.search(
            r"\b(be|been) redeemed at maturity|\bnot (be )?(subject|redeem(?!ing)|call|have)"
            r"|\bmay not\b|\bno right",
            sentence.text,
        )
        and not EXTRAORDINARY.search(" ".join([*passage.names, sentence.text]))
        and not (passage.is_term and EXTRAORDINARY.search(passage.sentences[0].text))
    ]
    if not said:
        return
    note.features.add("call")
    if any("autocall" in row for row in note.rows.values()):
        raise Unsettled("It seems to have both an autocall and an issuer's call.", said[0][1])
    passage = next((p for p, _ in said if p.is_term and p.is_named(_PASSAGES)), said[0][0])
    own = [sentence for p, sentence in said if p is passage]
    sentences = passage.sentences if passage.is_term else own
    for sentence in (
        *own,
        *(s for _, s in said if not re.search(r"\d|\bif\b", s.text)),
    ):
        sentence.is_claimed = True
    try:
        for _, sentence in said:
            if re.search(
                r"at any time|on any (business |trading )?day\b", _of_dates(sentence.text)
            ):
                raise Unsettled("The issuer may call on any day.", sentence, *_ABOUT)
        days, source = _call_days(note, passage, own + [s for s in sentences if s not in own])
        for paid, observed in days.items():
            row = _row(note, observed, paid, source) if observed else note.rows.setdefault(paid, {})
            row["call_price"] = _call_price(note, observed or paid, sentences)
    except Unsettled:
        note.features.add("unsettled")
        passage.claim()
        raise
    note.findings.give(
        "observations", None, note.findings.terms.get("observations", (0, source))[1]
    )
    for sentence in sentences:
        if notice := notice_in(sentence.text):
            count, is_open_days = notice
            note.findings.give(
                "notice_days", f"{count} business days" if is_open_days else count, sentence
            )
            sentence.is_claimed = True
            break


def notice_in(text: str) -> tuple[int, bool] | None:
    """The shortest notice in days, and whether they are business days."""
    found = _NOTICE.search(text) if "notice" in text else None
    if not found:
        return None
    return min(map(count_of, filter(None, found.group(1, 2)))), found[3] in ("business", "trading")


def _call_days(
    note: NoteReading, passage: Passage, said: list[Sentence]
) -> tuple[dict[date, date | None], Source]:
    """Each day of payment, with the day of its decision if the document gives one."""
    maturity, text = note.schedules.maturity[0], without_asides(said[0].text)
    whens = [t.text for s in said[:2] for t in note.amounts.lex(s.text) if t.kind is Kind.WHEN]
    named = [
        s
        for when in whens
        if "maturity" not in when and (s := note.schedules.named(when)) and len(s.days) > 1
    ]
    own = [s for s in note.schedules.all_named(_PAID) if not re.fullmatch(OBSERVING, s.name)]
    series = next(iter(own + named), None)
    frequency = date_rules.frequency_in(text)
    if (
        series is None
        and note.rows
        and frequency
        and frequency == date_rules.frequency_of(sorted(note.rows))
    ):
        series = Series("", sorted(note.rows), passage)
    if series is None:
        raise Unsettled("The dates of the issuer's call were not found.", said[0], *_ABOUT)
    days = _allowed(note, series, said[:1])
    deciding = [
        d for s in note.schedules.all_named(rf"(?=.*\b{_CALL}\b){OBSERVING}") for d in s.days
    ]
    calls: dict[date, date | None] = {}
    for day in days:
        is_observed = re.fullmatch(OBSERVING, series.name)
        paid = (
            paid_after(day, sorted(note.rows))
            if is_observed
            else next(
                (d for d in note.rows if abs((d - day).days) <= 6),
                None if note.rows and "coupon" in note.features else day,
            )
        )
        if paid is None:
            raise Unsettled(f"The call of {day} is not on a coupon date.", series.source, *_ABOUT)
        if paid < maturity:
            calls[paid] = (
                day if is_observed else next((d for d in deciding if paid_after(d, [paid])), None)
            )
    if not calls:
        raise Unsettled("The dates of the issuer's call were not found.", said[0], *_ABOUT)
    return calls, series.source


def _call_price(note: NoteReading, day: date, said: list[Sentence]) -> float:
    """Any figure beside a price of par is asked about, as one that the terms do not account for."""
    words = " ".join(sentence.text for sentence in said)
    with suppress(Unsettled):
        price = _price(note, day, said, said[0])
        note.findings.shares.add(price / 100)
        return price
    words += " ".join(passage.text for passage in note.text.named(_AMOUNTS))
    par = rf"\b100(\.0*)?%|{PRINCIPAL}|\${note.findings.denomination or 0:.0f}\b"
    if re.search(r"premium|fair (market )?value|make whole", words) or not re.search(par, words):
        raise Unsettled("The price of the issuer's call was not understood.", said[0], *_ABOUT)
    return 100.0
