"""The "if" of a payment sentence: where it holds, and which levels it tests."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from addin.importing.amounts import Amounts, performance_in
from addin.importing.arithmetic import PERFORMANCES, NotUnderstood
from addin.importing.levels import Level
from addin.importing.passages import Sentence, Text
from addin.importing.schedules import OBSERVING, bare_name
from addin.importing.spelling import figures_in
from addin.importing.tokens import Token, without_asides
from addin.importing.underlyings import Underlying
from addin.importing.vocabulary import NOTE, Kind

# Its first row is of a note whose barrier has not been touched, and its second of one whose has.
ALWAYS = np.ones((2, len(PERFORMANCES)), bool)
_TOUCHED = ALWAYS & np.array([[False], [True]])
_COMPARING = (Kind.ABOVE, Kind.BELOW, Kind.EQUAL, Kind.POSITIVE, Kind.NEGATIVE, Kind.TOUCHED)
_ADVERBS = (Kind.WHEN, Kind.DURING, Kind.ALWAYS, Kind.NOT, Kind.EACH, Kind.ANY, Kind.EXCEPT)
_CONSEQUENCE = re.compile(
    rf"(?<![,:;])(?<!the) (?=(?:you|we|investors|an early redemption|the (?:{NOTE}|issuer"
    r"|investor|holder)) "
    r"(?:will|shall|receives?)\b)"
)
_AN_ASSET = r"(?:(?!and |or |is )[\w&.]+ ){1,6}?(?:index|fund|shares|stock|etf)\b"
_ALL_BY_NAME = re.compile(
    rf"\b(each|any|either|all|both) (?:of )?((?:{_AN_ASSET},? )+(?:and|or) {_AN_ASSET})"
)
_TWO_LEVELS = re.compile(
    r"((?:greater|less) than(?: or equal to)?|above|below) both ((?:its|the) [\w ]+?) and "
)
_LOWEST_LEVEL, _HIGHEST_LEVEL, _MOST_TOKENS = 0.02, 5.0, 120


class Test(NamedTuple):
    """One comparison. `is_above` says on which side of its level the condition holds."""

    level: float
    is_above: bool
    named: Level | None = None
    when: str = ""
    # What was said of watching it, if it is a touch.
    watched: str = ""
    is_final: bool = False
    # Whether it leaves out some of those dates.
    has_exceptions: bool = False


@dataclass
class Condition:
    holds: Any
    tests: list[Test] = field(default_factory=list)
    performances: set[str] = field(default_factory=set)

    def joined(self, other: "Condition", is_either: bool = False) -> "Condition":
        holds = self.holds | other.holds if is_either else self.holds & other.holds
        return Condition(holds, self.tests + other.tests, self.performances | other.performances)

    def negated(self) -> "Condition":
        tests = [test._replace(is_above=not test.is_above) for test in self.tests]
        return replace(self, holds=~self.holds, tests=tests)


class Clause(NamedTuple):
    """A condition, None if it was not understood, with the words on each side of it."""

    before: str
    condition: Condition | None
    after: str


class Conditions:
    def __init__(self, text: Text, amounts: Amounts, assets: list[Underlying]) -> None:
        self._text, self._amounts, self._assets = text, amounts, assets
        self._events: list[str] = []

    def clauses(self, sentence: Sentence) -> Iterator[Clause]:
        before, *parts = re.split(r"\b(if|unless)\b,?", self._said(sentence))
        before = re.sub(r"^\(?\w{1,3}[.)](?= |$)", "", before)
        for word, part in zip(parts[::2], parts[1::2], strict=True):
            condition, after = self.leading(part)
            condition = condition.negated() if condition and word == "unless" else condition
            # As in "On each observation date, if ...".
            when = next((t.text for t in self._amounts.lex(before) if t.kind is Kind.WHEN), "")
            if condition and re.fullmatch(OBSERVING, bare_name(when)):
                condition.tests = [
                    test._replace(when=test.when or when) for test in condition.tests
                ]
            yield Clause(before.strip(), condition, after)
            before = ""

    def _said(self, sentence: Sentence) -> str:
        """A list of all the underlyings by name becomes one word."""

        def as_one(found: re.Match[str]) -> str:
            is_all = len(re.findall(_AN_ASSET, found[2])) == len(self._assets)
            return f"{found[1]} underlying" if is_all else found[0]

        text = _ALL_BY_NAME.sub(as_one, without_asides(sentence.text))
        return _TWO_LEVELS.sub(r"\1 \2 and \1 ", text)

    def leading(self, text: str) -> tuple[Condition | None, str]:
        """The longest start of `text` that is a condition, and the rest."""
        text = _CONSEQUENCE.sub(", ", text)
        verb = re.search(r"\b(will|shall|receives?|(is|are) (redeemed|called|paid))\b|$", text)
        stop = verb.start() if verb else len(text)
        ends = [m.start() for m in re.finditer(r"[,:;—]|\bthen\b|$", text) if m.start() <= stop]
        for end in reversed(ends[:12]):
            rest = text[end:].lstrip(",:;— ").removeprefix("then")
            with suppress(NotUnderstood):
                condition = self._whole(self._amounts.lex(text[:end]))
                if re.match(r"(and|or|but|unless|except) \w.* (is|are|has|closes) ", rest[:120]):
                    break
                return condition, rest.strip()
        return None, text

    def _whole(self, tokens: list[Token]) -> Condition:
        if len(tokens) > _MOST_TOKENS or _runs_into_an_amount(tokens):
            raise NotUnderstood
        groups: list[Condition] = []
        subject: list[Token] = []
        for joint, part in _parts(_without_restatements(tokens)):
            place = next((n for n, t in enumerate(part) if t.kind in _COMPARING), None)
            is_elided = place is not None and all(t.kind is Kind.NOT for t in part[:place])
            if is_elided and subject:
                # "... is above A but below B" binds more tightly than any "or" around it.
                groups[-1] = groups[-1].joined(self._comparison(subject + part), joint is Kind.OR)
                continue
            subject = [t for t in part[: place or 0] if t.kind is not Kind.NOT]
            own = self._comparison(part) if place is not None else self._event(part)
            groups += [groups.pop().joined(own) if joint is Kind.AND and groups else own]
        if not groups:
            raise NotUnderstood
        whole = groups[0]
        for group in groups[1:]:
            whole = whole.joined(group, is_either=True)
        return whole

    def _event(self, part: list[Token]) -> Condition:
        names = [token.text.removesuffix("s") for token in part if token.kind not in _ADVERBS]
        kinds = [token.kind for token in part]
        if len(names) != 1 or Kind.EVENT not in kinds or names[0] in self._events:
            raise NotUnderstood
        self._events.append(names[0])
        try:
            condition = self._defined_event(names[0])
        finally:
            self._events.pop()
        when = next((token.text for token in part if token.kind is Kind.WHEN), "")
        condition.tests = [test._replace(when=test.when or when) for test in condition.tests]
        return condition.negated() if kinds.count(Kind.NOT) % 2 else condition

    def _defined_event(self, name: str) -> Condition:
        defining = rf"{name} (?:\w+ ){{0,6}}?(?:occurs?|occurred|means)\b"
        said = [passage.sentences[0] for passage in self._text.named(name)]
        said += [s for _, s in self._text.sentences(rf"^(?:an? |the )?{defining}")]
        for sentence in said:
            text = re.split(
                r"\b(?:if|when|means(?: that)?)\b", without_asides(sentence.text), maxsplit=1
            )[-1]
            condition, rest = self.leading(re.sub(r",? (all )?as (\w+ )?determined by.*", "", text))
            if condition and not rest:
                sentence.is_claimed = True
                return condition
        raise NotUnderstood

    def _comparison(self, part: list[Token]) -> Condition:
        kinds = [token.kind for token in part]
        place = next(n for n, kind in enumerate(kinds) if kind in _COMPARING)
        left, right = (
            [t for t in side if t.kind not in _ADVERBS]
            for side in (part[:place], part[place + 1 :])
        )
        verb, used = kinds[place], len(self._amounts.levels_used)
        if verb is Kind.TOUCHED and not right:
            left, right = [], left
        by = next((n for n, t in enumerate(right) if t.kind in (Kind.BY_MORE, Kind.BY_LESS)), None)
        is_sign = verb in (Kind.POSITIVE, Kind.NEGATIVE)
        if is_sign == bool(right) and by is None:
            raise NotUnderstood
        subject = self._side(left, PERFORMANCES)
        level = _crossing(
            subject
            - (0 if is_sign else self._side(right[:by], subject * 0 + 1 + subject - PERFORMANCES))
        )
        is_above = (verb in (Kind.ABOVE, Kind.POSITIVE)) == bool(subject[1] > subject[0])
        named = self._amounts.levels_used[used:]
        when = next((t.text for t in part if t.kind is Kind.WHEN), "")
        is_final = any(t.kind in (Kind.FINAL, Kind.RETURN, Kind.TERM) for t in left)
        is_final |= Kind.FINAL in kinds
        test = Test(
            level,
            is_above,
            named[0] if len(named) == 1 else None,
            when,
            "",
            is_final,
            Kind.EXCEPT in kinds,
        )
        if (
            verb is Kind.TOUCHED
            or Kind.DURING in kinds
            or Kind.ALWAYS in kinds
            or self._is_daily(when)
        ):
            condition = self._touch(test, part)
        elif by is not None:
            condition = _by(test, right[by].kind, self._side(right[by + 1 :], None))
        else:
            side = (level < PERFORMANCES) == is_above
            condition = Condition(ALWAYS & side & (verb is not Kind.EQUAL), [test])
        # "Each is not below" says that each is above.
        is_denied = any(token.text == "not" for token in part[:place])
        condition.performances = self._performances(part, place, is_above != is_denied)
        if verb is Kind.EQUAL:
            condition.performances = set()
        return condition.negated() if kinds.count(Kind.NOT) % 2 else condition

    def _side(self, tokens: Sequence[Token], if_empty: Any) -> Any:
        nouns = [t for t in tokens if t.kind not in (Kind.WORST, Kind.BEST, Kind.BASKET)]
        # In "the index closes", and "the final level is at a level", the second noun is the first.
        while len(nouns) > 1 and nouns[1].kind is Kind.CLOSE:
            del nouns[1]
        if not nouns and if_empty is not None:
            return if_empty
        initial = self._assets[0].initial if len(self._assets) == 1 else None
        if (
            len(nouns) == 1
            and nouns[0].kind in (Kind.MONEY, Kind.NUMBER)
            and nouns[0].text[-1] not in "ol"
        ):
            figure = figures_in(nouns[0].text)
            if figure and figure[0].value:
                if not initial:
                    raise NotUnderstood
                return np.full_like(PERFORMANCES, figure[0].value / initial.value)
        return self._amounts.compared(nouns)

    def _is_daily(self, when: str) -> bool:
        """Whether the dates that it names are every day."""
        passages = self._text.named(re.escape(bare_name(when)) + "s?") if when else []
        every_day = r"(each|every|any) (\w+ ){0,2}(trading|business) day\b"
        return bool(passages and re.match(every_day, passages[0].text) and "final" not in when)

    def _touch(self, test: Test, part: list[Token]) -> Condition:
        is_always = any(token.kind is Kind.ALWAYS for token in part)
        if test.is_above != is_always or test.has_exceptions:
            raise NotUnderstood
        words = " ".join(token.text for token in part) + " each day" * self._is_daily(test.when)
        touch = Condition(_TOUCHED, [test._replace(is_above=False, watched=words)])
        return touch.negated() if is_always else touch

    def _performances(self, part: list[Token], place: int, is_above: bool) -> set[str]:
        """Each of them is above a level when the worst is, and any of them when the best is."""
        if named := {kind for token in part if (kind := performance_in(token))}:
            return named
        kinds = {token.kind for token in part[:place]}
        if Kind.OTHER in kinds:
            raise NotUnderstood
        if kinds & {Kind.EACH, Kind.ANY}:
            return {"worst" if (Kind.EACH in kinds) == is_above else "best"}
        is_none = any(
            token.text.startswith(("no", "neither")) and token.text != "not" for token in part[:1]
        )
        return {"best" if is_above else "worst"} if is_none else set()


def _runs_into_an_amount(tokens: list[Token]) -> bool:
    """After a comparison, a pause may only lead to another one, or to when it is made."""
    has_compared = False
    for token, following in pairwise(tokens):
        is_joint = token.kind in (Kind.AND, Kind.OR)
        has_compared = not is_joint and (has_compared or token.kind in _COMPARING)
        goes_on = following.kind in (
            *_ADVERBS,
            Kind.AND,
            Kind.OR,
            Kind.PAUSE,
            Kind.ITEM,
            Kind.BY_LESS,
            Kind.BY_MORE,
        )
        if has_compared and token.kind is Kind.PAUSE and not goes_on:
            return True
    return False


def _without_restatements(tokens: list[Token]) -> list[Token]:
    """Drops a bracket that says the comparison before it again."""
    kept: list[Token] = []
    opened: list[int] = []
    for token in tokens:
        kept.append(token)
        if token.kind is Kind.OPEN:
            opened.append(len(kept) - 1)
        elif token.kind is Kind.CLOSE_BRACKET and opened:
            start = opened.pop()
            has_verbs = [
                any(t.kind in _COMPARING for t in side) for side in (kept[:start], kept[start:])
            ]
            is_figure = start > 0 and kept[start - 1].kind is Kind.TERM and len(kept) - start <= 5
            is_name = [token.kind for token in kept[start + 1 : -1]] == [Kind.EVENT]
            if all(has_verbs) or is_figure or (is_name and has_verbs[0]):
                del kept[start:]
            elif all(each.kind in _ADVERBS for each in kept[start + 1 : -1]):
                del kept[-1], kept[start]
    return [token for token in kept if token.kind not in (Kind.ITEM, Kind.PAUSE)]


def _parts(tokens: list[Token]) -> Iterator[tuple[Kind | None, list[Token]]]:
    """Each with the "and" or the "or" before it."""
    joint, part = None, list[Token]()
    for token, following in pairwise([*tokens, Token(Kind.PAUSE, "")]):
        if token.kind is Kind.OR and part and part[-1].kind is following.kind is Kind.WHEN:
            continue
        if token.kind in (Kind.AND, Kind.OR):
            if part:
                yield joint, part
            joint, part = token.kind, []
        else:
            part.append(token)
    if part:
        yield joint, part


def _crossing(difference: Any) -> float:
    slope = (difference[-1] - difference[0]) / (PERFORMANCES[-1] - PERFORMANCES[0])
    if abs(slope) < 1e-9 or np.abs(np.diff(difference, 2)).max() > 1e-9:
        raise NotUnderstood
    level = round(float(PERFORMANCES[0] - difference[0] / slope), 10)
    if not _LOWEST_LEVEL < level < _HIGHEST_LEVEL:
        raise NotUnderstood
    return level


def _by(test: Test, how: Kind, distance: Any) -> Condition:
    """As in "less than the initial level by more than 10%"."""
    if np.ptp(distance) or not 0 < distance[0] < 1:
        raise NotUnderstood
    far = round(test.level + float(distance[0]) * (1 if test.is_above else -1), 10)
    near, beyond = ((level < PERFORMANCES) == test.is_above for level in (test.level, far))
    further = test._replace(level=far, named=None)
    if how is Kind.BY_MORE:
        return Condition(ALWAYS & beyond, [further])
    return Condition(ALWAYS & near & ~beyond, [test, further._replace(is_above=not test.is_above)])
