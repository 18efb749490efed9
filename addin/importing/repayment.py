"""What is repaid at maturity, from the sentences that say so."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from addin.importing import exposures, shapes
from addin.importing.amounts import LIMIT, NOT_FINAL
from addin.importing.arithmetic import PERFORMANCES, NotUnderstood
from addin.importing.conditions import ALWAYS, Condition, Test
from addin.importing.document import PICTURE
from addin.importing.findings import Share, Source, Unsettled
from addin.importing.passages import Passage, Sentence
from addin.importing.reading import NoteReading
from addin.importing.schedules import FINAL_DAY, bare_name
from addin.importing.spelling import ORDINAL, count_of, days_in, is_unset
from addin.importing.tokens import Token, without_asides, without_explanation
from addin.importing.unclaimed import CONCLUDES, RESTATES
from addin.importing.vocabulary import Kind
from pricing.interface import Array

LOSSES = "put_strike", "knock_in", "buffer", "guarantee", "payoff"
_LABELS = (
    r"(?!.*(?:early|call|knock out|date$|basis|risk)"
    r"|m(?:ax|in)imum)(?:.*\b(?:payment|payout|payoff|amount"
    r"|redemption|"
    r"settlement|repayment)\b.*\bmaturity(?: date)?\b.*|(?:final |cash |maturity )*(?:redemption|"
    r"settlement|payment|repayment|payoff|payout)(?: redemption.*| amount| value| provisions?"
    r"| formula| method"
    r"| and delivery"
    r"| or delivery)?"
    r"(?: determination| per \w+)?|at maturity|delivery|(?:redemption )?(?:scenario|case)(?: \w)?)"
    r"|(?:payment|termination) (?:on|at) the (?:stated )?maturity date"
)
_BOUND = re.compile(
    r"(?:(?:in no (?:event|case)|under no circumstances).*? "
    r"|.*(?:payment|amount).* (?:will|shall|can) ?(?:not|never) )"
    r"((?:exceed|be (?:greater|more|less) than) .*)"
)
_OTHERWISE = re.compile(r"(?:\(?\w{1,3}\) )?(?:otherwise|in all other cases|if not|else)\b[,:]?")
_COMPARES = re.compile(
    r"\b(above|below|than|event|exceeds?|equals?|positive|negative|reach|touch|breach|fall|fell"
    r"|declin|[a-z]+creas|[a-z]+preciat|barrier|level|price|value)|[<>≥≤=]"
)
_LAST_COUPON = r"(include|receive|pay) the (final )?(contingent )?(coupon|interest)( payment)?,?$"
_SAME, _LEAST_AT_PAR = 1e-4, 0.79


@dataclass(eq=False)
class Branch:
    # None for "otherwise", or where the condition was not understood.
    condition: Condition | None
    sentences: list[Sentence]
    amount: Any = None
    is_understood: bool = True
    # Whether nothing but another condition has followed it.
    leads_on: bool = False
    # Whether arithmetic was passed over, so that no later line can be the whole amount.
    is_half_read: bool = False
    performances: set[str] = field(default_factory=set)


class _Branches:
    """Takes sentences in their order, since an amount may follow its condition in a new one."""

    def __init__(self, note: NoteReading) -> None:
        self._note, self.found = note, list[Branch]()
        self.bounds: list[tuple[bool, Any, Sentence]] = []
        # A condition that several of the next ones stand under.
        self._outer: Branch | None = None

    def read(self, sentences: Iterable[Sentence]) -> "_Branches":
        for sentence in sentences:
            text = without_asides(sentence.text)
            if CONCLUDES.match(text):
                continue
            if bound := _BOUND.match(without_explanation(text)):
                self._add_bounds(bound[1], sentence)
            elif otherwise := _OTHERWISE.match(text):
                has_cases = any(b.condition and b.condition.tests for b in self.found)
                self._add(None, sentence, text[otherwise.end() :]).is_understood &= has_cases
            elif re.search(r"\b(if|unless)\b", text):
                self._add_clauses(sentence)
            elif (case := self._case(text)) and case[0]:
                self._add(case[0], sentence, case[1])
            elif (
                case
                and re.search(r"\b(above|below|than|event)\b", text)
                and not RESTATES.search(text)
            ):
                self._add(None, sentence, "").is_understood = False
            elif self.found and self.found[-1].amount is None and len(self.found[-1].sentences) < 5:
                self.found[-1].sentences.append(sentence)
                self.found[-1].leads_on = False
                if not (RESTATES.search(without_explanation(text)) or self.found[-1].is_half_read):
                    self._give_amount(self.found[-1], text)
            elif self.found:
                self._require_no_other_amount(self.found[-1], sentence)
            else:
                self._add(Condition(ALWAYS), sentence, text)
                self.found = [branch for branch in self.found if branch.amount is not None]
        return self

    def _require_no_other_amount(self, branch: Branch, sentence: Sentence) -> None:
        """A second line of symbols is a part of the formula, or a second formula."""
        other = Branch(None, [sentence])
        if len(sentence.text) < 60 and not re.search(r"\b(will|shall|is|are)\b", sentence.text):
            self._give_amount(other, sentence.text)
        if (
            other.amount is not None
            and branch.amount is not None
            and np.abs(other.amount - branch.amount).max() > _SAME
        ):
            branch.sentences.append(sentence)
            branch.is_understood = False

    def _case(self, text: str) -> tuple[Condition | None, str] | None:
        """A numbered case may state its condition with no "if"."""
        case = re.match(r"(?:\(?(?:[a-h1-9]|i{1,3})[.)]|scenario \w:?|case \w:?) (.*)", text)
        return self._note.conditions.leading(case[1]) if case else None

    def _add_clauses(self, sentence: Sentence) -> None:
        for before, condition, after in self._note.conditions.clauses(sentence):
            after, *otherwise = re.split(
                r"[,;] (?:or,? |and )?(?:\(\w+\) )?otherwise\b,?", after, maxsplit=1
            )
            if re.search(r"\b(coupon|interest)\b", before):
                _claim_last_coupon(self._note, sentence, before, condition)
                continue
            if re.search(r"will not be redeemed|^for example", f"{before} {after}".strip()):
                continue
            is_warning = RESTATES.search(f"{before} {after}") and not re.search(r"\$\d|:$", after)
            if not condition and (is_warning or not _COMPARES.search(after)):
                continue
            branch = self._add(
                condition, sentence, after if condition else after.rpartition(", you will")[2]
            )
            is_bare = all(token.kind is Kind.PAUSE for token in self._note.amounts.lex(after))
            branch.leads_on = (
                is_bare if condition else bool(re.search(r"(\band|[:,])( \w\.)?$", after))
            )
            # "One index is up and the other is not" is the case that the others leave.
            is_mixed = re.search(r"(greater than|above) .* the other .*(less than|below)", after)
            branch.is_understood &= bool(condition or is_mixed)
            if branch.amount is None and before:
                self._give_amount(branch, before)
            if otherwise:
                self._add(None, sentence, otherwise[0])

    def _add(self, condition: Condition | None, sentence: Sentence, amount: str) -> Branch:
        last = self.found[-1] if self.found else None
        if last and last.amount is None and last.leads_on:
            if last.condition:
                self._outer = self.found.pop()
            elif condition:
                # It stands under a condition that was not understood.
                self.found.append(branch := Branch(None, [sentence], is_understood=False))
                return branch
        outer = self._outer.condition if self._outer else None
        if (
            condition
            and outer
            and (outer.holds & condition.holds).any()
            and not _is_rival(outer, condition)
        ):
            condition = outer.joined(condition)
        else:
            self._outer = None
        sentences = [*(self._outer.sentences if self._outer else ()), sentence]
        self.found.append(branch := Branch(condition, sentences))
        self._give_amount(branch, amount)
        return branch

    def _give_amount(self, branch: Branch, text: str) -> None:
        amounts = self._note.amounts
        text = re.sub(r"[;,]? (?:or|and)$", "", text.strip())
        text = re.sub(r"\bcash settlement(?= will| shall| applies)", "the redemption amount,", text)
        amounts.performances = set()
        with suppress(NotUnderstood):
            amount = amounts.in_words(text)
            # The coupon alone is no repayment.
            if amount.any() or not re.search("coupon|interest", text):
                branch.amount, branch.performances = amount, amounts.performances
        has_arithmetic = re.search(
            r"[+*]|\b(plus|times|minus|(sum|product|lesser|greater) of)\b", text
        )
        branch.is_half_read |= branch.amount is None and bool(has_arithmetic)

    def _add_bounds(self, words: str, sentence: Sentence) -> None:
        amounts = self._note.amounts
        is_of_one_case = re.search(r"\b(this|that|such) (amount|payment)", sentence.text)
        for side, limit in re.findall(LIMIT, words):
            is_cap = "less" not in side
            try:
                most = amounts.limit("", amounts.lex(limit), is_cap)
            except NotUnderstood:
                self._add(None, sentence, "").is_understood = False
                return
            if not is_of_one_case:
                self.bounds.append((is_cap, most, sentence))
            elif self.found and (last := self.found[-1]).amount is not None:
                last.amount = (np.minimum if is_cap else np.maximum)(last.amount, most)
                last.sentences.append(sentence)

    def add_named_bounds(self) -> None:
        """A least or a greatest payment holds even where no case names it."""
        pattern = r"m(ax|in)imum (payment|redemption|settlement)( amount)?( at maturity)?"
        for passage in self._note.text.named(pattern):
            if passage.sentences[0].is_claimed:
                continue
            with suppress(NotUnderstood):
                limit = self._note.amounts.of([Token(Kind.TERM, passage.names[0])])
                is_cap = passage.names[0].startswith("max")
                if not np.ptp(limit) and (limit[0] >= 1 or not is_cap):
                    self.bounds.append((is_cap, limit, passage.sentences[0]))

    @property
    def whole(self) -> list[Branch]:
        paid = [branch for branch in self.found if branch.amount is not None]
        has_cases = any(branch.condition and branch.condition.tests for branch in paid)
        return [
            b
            for b in paid
            if b.is_understood and not (has_cases and b.condition and not b.condition.tests)
        ]


def _claim_last_coupon(
    note: NoteReading, sentence: Sentence, words: str, condition: Condition | None
) -> None:
    """As "You will also receive the final coupon if ...", at the barrier of every other."""
    barrier = note.rows[max(note.rows)].get("coupon_barrier") if note.rows else None
    tests = [(test.level, test.is_above) for test in condition.tests] if condition else []
    sentence.is_claimed |= tests == [(barrier, True)] and bool(re.search(_LAST_COUPON, words))


def _join_formulas(passage: Passage) -> None:
    """A formula may run over several lines, and its fraction over two."""
    whole: list[Sentence] = []
    for sentence in passage.sentences:
        last, text = whole[-1].text if whole else "", sentence.text
        is_open = re.search(r"(of:?|[+*/]| [x-]|plus|times|by|(\)|%|\bof: .*); and)$", last)
        is_fraction = re.search(r"\* final( \w+){1,2}$", last) and len(text) < 30
        goes_on = whole and re.match(r"[+*/] [^a-z]|plus |times |,? ?subject to (the|a) m", text)
        if (is_open or is_fraction or goes_on) and not re.match(
            r"(\S{1,5} )?(if|otherwise|or)\b", text
        ):
            whole[-1].words += f" {sentence.words}"
            whole[-1].text += f" {text}"
        else:
            whole.append(sentence)
    passage.sentences = whole


def _is_rival(outer: Condition, inner: Condition) -> bool:
    """A case that tests the same level again is the next case, and not one within it."""
    return bool(
        {(t.level, t.watched > "") for t in outer.tests}
        & {(t.level, t.watched > "") for t in inner.tests}
    )


def read_repayment(note: NoteReading) -> None:
    labelled = [p for p in note.text.terms if p.is_named(_LABELS) and p.sentences]
    own = sorted(labelled, key=lambda passage: not passage.is_term)
    prose = [p for p in note.text.terms if p not in labelled and _may_tell(p)]
    for passage in labelled + prose:
        _join_formulas(passage)
    within: list[Branch] = []
    note.amounts.by_cases = partial(_by_cases, note, within)
    try:
        terms = _Branches(note).read(s for p in _with_their_lists(note, own) for s in p.sentences)
        note.amounts.by_cases = None
        prose = [p for p in prose if not any(b.sentences[0] in p.sentences for b in within)]
        terms.add_named_bounds()
        told = [branch for passage in prose for branch in _told_in(note, passage)]
        branches = terms.whole or told
        for passage in prose if not terms.whole else ():
            passage.is_term |= any(branch.sentences[0] in passage.sentences for branch in told)
        value = _unless_called(note, _pieced(branches, terms.bounds, terms.found))
        if np.isnan(value).any() and _is_pictured(note, terms):
            branches += exposures.stated(note, Branch, np.isnan(value))
            value = _unless_called(note, _pieced(branches, terms.bounds, terms.found))
            _check_pictured(note, terms.found, branches)
        _settle(note, value, branches + within, terms, own)
        _compare(value, told)
    except Unsettled as question:
        for passage in own:
            passage.claim()
        note.features.add("unsettled")
        question.about = question.about or LOSSES
        raise


def _by_cases(note: NoteReading, used: list[Branch], passage: Passage) -> Array:
    """Of a term such as "Return amount", whose own cases must cover every level."""
    cases = _Branches(note).read(passage.sentences)
    if not cases.whole or cases.bounds or not all(b.is_understood for b in cases.found):
        raise NotUnderstood
    value = _pieced(cases.whole, [], cases.found, least=-np.inf)
    if np.isnan(value).any() or not np.array_equal(*value):
        raise NotUnderstood
    used += cases.whole
    return np.asarray(value[0])


def _with_their_lists(note: NoteReading, own: list[Passage]) -> list[Passage]:
    """In the document's order, with any unlabelled cases that follow them."""
    passages, kept = note.text.terms, []
    has_terms = any(passage.is_term for passage in own)
    for passage, following in zip(passages, [*passages[1:], None], strict=True):
        if passage in own and (passage.is_term or not has_terms):
            kept.append(passage)
            is_list = following and not following.label and re.match(r"(\S+ )?if\b", following.text)
            kept += [following] if following and is_list else []
    return kept


def _may_tell(passage: Passage) -> bool:
    is_other = passage.is_named(r".*(call|early|coupon|interest|knock|event|disrupt|default).*")
    return not (is_other and passage.is_term) and bool(
        re.search(r"\bif\b|\b[a-c]\) ", passage.text)
    )


def _told_in(note: NoteReading, passage: Passage) -> list[Branch]:
    """The cases at maturity among prose that also speaks of coupons and calls."""
    sentences = [s for s in passage.sentences if not re.search(r"hypothetical|for example", s.text)]
    with suppress(Unsettled):
        return [
            branch
            for branch in _Branches(note).read(sentences).whole
            if branch.condition
            and branch.condition.tests
            and all(_is_at_maturity(note, test) for test in branch.condition.tests)
            and not re.search(
                "automatic|early redemption|called", without_asides(branch.sentences[0].text)
            )
        ]
    return []


def _is_at_maturity(note: NoteReading, test: Test) -> bool:
    name = bare_name(test.when)
    if test.watched or re.fullmatch(
        rf"{FINAL_DAY}|maturity|expiry|maturity date|repayment date", name
    ):
        return True
    if not name:
        return test.is_final
    days = days_in(name) or getattr(note.schedules.named(name), "days", [])
    if place := re.match(ORDINAL, name):
        return count_of(place[0]) == len(days)
    return len(days) == 1 or (test.is_final and " any " not in test.when)


def _is_pictured(note: NoteReading, terms: _Branches) -> bool:
    """Whether what is missing can only be a picture, and not words that were not understood."""
    unread = [b for b in terms.found if b.amount is None and b.condition]
    unread = [b for b in unread if not RESTATES.search(b.sentences[0].text)]
    pictures = rf"{re.escape(PICTURE)}|\.(jpg|gif|png)|:$"
    return all(b.is_understood for b in terms.found) and all(
        any(re.search(pictures, s.text) for s in branch.sentences) for branch in unread
    )


def _check_pictured(note: NoteReading, pictured: list[Branch], told: list[Branch]) -> None:
    known = {round(t.level, 5) for b in told if b.condition for t in b.condition.tests}
    taken = ~ALWAYS
    for branch in pictured:
        if (condition := branch.condition) and not RESTATES.search(branch.sentences[0].text):
            levels = {round(test.level, 5) for test in condition.tests if test.level < 1}
            if (known and levels - known) or (taken & condition.holds).any():
                raise Unsettled("Two statements of the repayment differ.", _cited(branch.sentences))
            taken = taken | condition.holds
            note.imply(condition.performances, branch.sentences[0])
        branch.sentences[0].is_claimed = True


def _pieced(
    branches: list[Branch],
    bounds: list[tuple[bool, Any, Sentence]],
    stated: list[Branch],
    least: float = 0.0,
) -> Any:
    """Not a number where no case holds."""
    value = np.full(ALWAYS.shape, np.nan)
    possible = _possible([t for b in branches if b.condition for t in b.condition.tests])
    for branch in sorted(branches, key=lambda branch: branch.condition is None):
        amount = branch.amount
        for is_cap, limit, _ in bounds:
            amount = (np.minimum if is_cap else np.maximum)(amount, limit)
        amount = np.maximum(amount, least) * ALWAYS
        # "Otherwise" does not stand in for a case whose amount was not understood.
        place = next((n for n, other in enumerate(stated) if other is branch), 0)
        earlier = [b.condition.holds for b in stated[:place] if b.condition and b.condition.tests]
        left = np.isnan(value) & ~np.any([~ALWAYS, *earlier], axis=0)
        where = branch.condition.holds if branch.condition else left
        if (np.abs(value - amount) > _SAME)[where & possible].any():
            raise Unsettled("Two cases of the repayment overlap, and differ.", branch.sentences[-1])
        value = np.where(where & np.isnan(value), amount, value)
    return np.where(possible, value, value[1])


def _unless_called(note: NoteReading, value: Any) -> Any:
    """An autocall on the last day leaves nothing to say of the levels above it."""
    level = note.rows.get(note.findings.value("maturity"), {}).get("autocall")
    is_called = np.isnan(value) & (level < PERFORMANCES if isinstance(level, float) else False)
    return np.where(is_called, 1.0, value)


def _possible(tests: list[Test]) -> Any:
    """A note that ends below its barrier has touched it."""
    barrier = max((test.level for test in tests if test.watched), default=0.0)
    return np.array([barrier < PERFORMANCES, ALWAYS[1]])


def _settle(
    note: NoteReading, value: Any, branches: list[Branch], terms: _Branches, own: list[Passage]
) -> None:
    is_told = not terms.whole and bool(branches)
    if unclear := [branch for branch in terms.found if not branch.is_understood and not is_told]:
        raise Unsettled("The repayment was not understood in full.", _cited(unclear[0].sentences))
    if np.isnan(value).any():
        unread = [b for b in terms.found if b.amount is None or not b.is_understood]
        source: Source | None = next(iter(own), None)
        for branch in reversed(unread):
            if not branch.condition or np.isnan(value)[branch.condition.holds].any():
                source = _cited(branch.sentences)
        is_open = source and is_unset(source.words.lower()) and PICTURE not in source.words
        raise Unsettled(
            NOT_FINAL if is_open else "The repayment was not understood in full.", source
        )
    tests = [test for branch in branches if branch.condition for test in branch.condition.tests]
    source = _cited([sentence for branch in branches for sentence in branch.sentences])
    if odd := [test for test in tests if not _is_at_maturity(note, test) and test.when]:
        raise Unsettled(f"The repayment depends on a level {odd[0].when}.", source)
    for branch in branches:
        said = branch.condition.performances if branch.condition else set()
        note.imply(said | branch.performances, branch.sentences[-1])
        for sentence in branch.sentences:
            sentence.is_claimed = True
    for passage in own:
        # It only leads up to the cases.
        lead = without_asides(passage.sentences[0].text)
        passage.sentences[0].is_claimed |= not re.search(r"\bif\b", lead) and bool(
            re.search(rf":$|the (?:{_LABELS})$", lead)
        )
    for *_, sentence in terms.bounds:
        sentence.is_claimed = True
    # A gain that turns into a loss is far more often a misreading than a product.
    gains = value[:, PERFORMANCES > 1]
    is_shown = any(level > 1 for level, _ in note.findings.value("examples") or ())
    if not is_shown and (gains.min() < _LEAST_AT_PAR or np.diff(gains).min() < -_SAME):
        raise Unsettled("As it was read, the repayment falls when the underlying rises.", source)
    touches = [test for test in tests if test.watched]
    barriers = {test.level for test in touches}
    if len(barriers) > 1:
        raise Unsettled("Two barriers are watched.", source)
    is_buffered = "buffer" in " ".join(" ".join(passage.names) for passage in note.text.terms)
    shape = shapes.terms_of(
        value, {t.level for t in tests}, next(iter(barriers), None), is_buffered
    )
    if shape is None:
        raise Unsettled("The repayment has a shape that the formula does not have.", source)
    for name, figure in shape.items():
        note.findings.give(
            name,
            figure if name == "payoff" else Share(figure),
            _source_of(figure, name, tests, branches) or source,
        )
    note.findings.shares |= shapes.figures_of(value, {test.level for test in tests})
    if touches:
        note.findings.give("knock_in_watch", *_watch(note, touches, source))


def _source_of(figure: Any, name: str, tests: list[Test], branches: list[Branch]) -> Source | None:
    level = 1 - figure if name == "buffer" else figure
    named = (
        t.named.source
        for t in tests
        if t.named and name != "payoff" and abs(t.level - level) < 1e-9
    )
    is_gain = name in ("participation", "cap", "digital", "absolute_return")
    cases = (
        _cited(b.sentences)
        for b in branches
        if b.condition
        and ((b.amount[b.condition.holds[1]] - 1) * (1 if is_gain else -1) > _SAME).any()
    )
    return next(named, None) or next(cases, None)


def _cited(sentences: list[Sentence]) -> Sentence:
    words = " ".join(sentence.words for sentence in dict.fromkeys(sentences))
    return Sentence(words, "", sentences[0].page)


def _watch(note: NoteReading, touches: list[Test], source: Source) -> tuple[str, Source]:
    labels = (
        r".*(barrier|knock in|kick in|monitoring|observation)( \w+)? ?(period|type|observation"
        r"|monitoring|style|observation dates)?"
    )
    called = {row["observed"] for row in note.rows.values() if "autocall" in row}
    passages = [
        p
        for p in note.text.named(labels)
        if p.is_term and not p.is_named(".*(coupon|call).*")
        if not (p.is_named("trigger.*") and set() < set(days_in(p.text)) <= called)
    ]
    said = " ".join([*(test.watched for test in touches), *(p.sentences[0].text for p in passages)])
    for passage in passages:
        if passage.is_named(".*period") or days_in(passage.text):
            _require_whole_life(note, passage)
        passage.sentences[0].is_claimed |= passage.is_named(
            ".*(period|type|observation|monitoring|style|dates)"
        )
    said += " continuous" * ("(continuous" in source.words.lower())
    is_daily = re.search(r"clos(ing|es?)\b|end of day|\bdaily\b", said)
    is_continuous = re.search(r"continuous|intra ?day|american", said)
    if bool(is_daily) == bool(is_continuous) and (
        is_daily or not re.search("any time|all times", said)
    ):
        raise Unsettled(
            "It does not say whether closes alone can touch the barrier.", source, "knock_in_watch"
        )
    cited = next(
        (p for p in passages if re.search("continuous|intra|american|clos|daily", p.text)), source
    )
    return "daily" if is_daily else "continuous", cited


def _require_whole_life(note: NoteReading, period: Passage) -> None:
    text, start = period.sentences[0].text, note.findings.value("start")
    days, final = days_in(text), note.schedules.final[0]
    by_name = re.search(
        r"(pricing|trade|strike|initial \w+|issue) date.*(final|valuation|observation"
        r"|determination|expir)",
        text,
    )
    by_days = (
        len(days) == 2
        and start
        and abs((days[0] - start).days) < 10
        and abs((days[1] - final).days) < 6
    )
    if not (by_name or by_days):
        raise Unsettled("The barrier may be watched for only a part of the note's life.", period)


def _compare(value: Any, told: list[Branch]) -> None:
    """The cover says the terms again, and rounds them."""
    for branch in told:
        assert branch.condition
        where = branch.condition.holds & _possible(branch.condition.tests)
        # A cap is often said apart from the case that it bounds.
        differs = np.abs(value - np.clip(branch.amount, value.min(), value.max())) > 20 * _SAME
        if not np.ptp(branch.amount):
            # It may speak of the return alone.
            differs &= np.abs(value - 1 - branch.amount) > 20 * _SAME
        if branch.is_understood and differs[where].any():
            raise Unsettled("Two statements of the repayment differ.", _cited(branch.sentences))
        for sentence in branch.sentences:
            sentence.is_claimed = True
