"""What the nouns of a payment sentence are worth, by the document's own definitions."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date

import numpy as np

from addin.importing.arithmetic import PERFORMANCES, VALUES, NotUnderstood, evaluate
from addin.importing.findings import Findings, Unsettled
from addin.importing.levels import LEVEL_NAMES, Level, Levels
from addin.importing.passages import Passage, Text
from addin.importing.schedules import FINAL_DAY, OBSERVING, Schedules, bare_name
from addin.importing.spelling import NUMBER, figures_in, is_unset
from addin.importing.tokens import Lexer, Token, without_asides, without_explanation
from addin.importing.underlyings import initial_names
from addin.importing.vocabulary import BEST, COUPON, LEVEL, PATTERNS, RETURN, WORST, Kind
from pricing.interface import Array

NOT_FINAL = "This figure is not final; type the one that was set."
_DEFINED = re.compile(
    rf"{LEVEL_NAMES}|.*\b(amount|payment|factor|rate|return|gain|cap|buffer|gearing|multiplier"
    r"|percentage|premium|participation|leverage|floor|protection|final|bonus|maximum|minimum)s?"
    r"|m(?:ax|in)imum .*"
)
_BUILT_IN = [re.compile(pattern) for kind, pattern in PATTERNS if kind in VALUES]
_NOT_A_VALUE = re.compile(r".*\b(aggregate|offering|public|purchase|exchange|estimated|fee)\b.*")
_QUALIFIERS = frozenset(
    {Kind.WORST, Kind.BEST, Kind.BASKET, Kind.WHEN, Kind.EACH, Kind.ANY, Kind.EQUAL}
)
_NAMES = Kind.TERM, Kind.COUPON, Kind.PRINCIPAL
_LEAD_IN = re.compile(
    r"\bequal to\b|\bequals?\b|\breceive\b|\bpay\b|[:=]|\b(?:called|redeemed) (?:for|at)\b"
)
_LEADING_FIGURE = re.compile(
    rf"(?:approximately |the |an? )*(-?\$?{NUMBER}%?)x?(?! per annum)(?=$|,| \(| per | of the "
    r"| for | which)"
)
_AS_A_RETURN = re.compile(
    r"^(?:at maturity,? )?(?:(?:the|your) return(?: on (?:your|the) \w+)? will (?:be (?:positive"
    r"|negative) and (?:will )?)?(?:be )?|(?:you|investors) will receive an? (?:positive |fixed )?"
    r"return (?:on the \w+ )?)equal(?:s| to)? "
)
_A_FLOOR = r"minimum|floor|protect|partial principal"
LIMIT = r"(less than|greater than|more than|exceed) ((?:(?! n?or )[^,;(])+)"
_PROVISO = re.compile(
    r",? (?:provided that|but) (?:[a-z ]+ (?:will|shall) )?not (?:be )?(?=(?:less|greater"
    r"|more) than)"
)
_PAID_A_NOTE = re.compile(
    r"\bper (unit|note|security|\$)|principal|face amount|denomination|nominal"
)


class Amounts:
    def __init__(
        self, text: Text, schedules: Schedules, levels: Levels, findings: Findings
    ) -> None:
        self._text, self._schedules, self._levels = text, schedules, levels
        self._findings, self._initial = findings, initial_names(text)
        names = {name for p in text.terms if p.sentences for name in p.names}
        names |= {n for table in text.term_tables() for c in table.columns for n in c.names}
        events = (name for name in names if name.endswith(" event"))
        closes = [p for p in text.terms if p.is_term and _names_a_close(p)]
        for passage in closes:
            passage.claim()
        others = {passage.names[0] for passage in closes}
        self.lex = Lexer(filter(_is_defined_term, sorted(names - others)), events, others)
        # The levels that the last amounts used, and how they take several underlyings.
        self.levels_used: list[Level] = []
        self.performances: set[str] = set()
        self.has_coupon = self._is_comparing = False
        self._day: date | None = None
        self._resolving: list[str] = []
        # It reads a term that is defined case by case.
        self.by_cases: Callable[[Passage], Array] | None = None

    @contextmanager
    def on(self, day: date) -> Iterator[None]:
        """For terms that a table gives date by date."""
        self._day = day
        try:
            yield
        finally:
            self._day = None

    def compared(self, tokens: Sequence[Token]) -> Array:
        """One side of a comparison."""
        before, self._is_comparing = self._is_comparing, True
        try:
            return self.of(tokens)
        finally:
            self._is_comparing = before

    def in_words(self, text: str) -> Array:
        """Words that only lead up to the amount may be any."""
        text = without_explanation(without_asides(text.rpartition("as follows: ")[2]))
        text = re.sub(
            r"(?<=plus )an? (?:positive |fixed )?return (?:equal to|of|that reflects)\b", "", text
        )
        text = _AS_A_RETURN.sub("principal + ", text)
        if re.search(r"\byour (\w+ )?return\b|\breturn on (your|the) ", text):
            raise NotUnderstood
        for start in (0, *(found.end() for found in _LEAD_IN.finditer(text))):
            lead = self.lex(text[:start])
            if any(map(self._matters, lead)) or re.search(
                r"\b(los[est]|return|reduc|gain|per annum)", text[:start]
            ):
                break
            with suppress(NotUnderstood):
                return self.of(self.lex(text[start:]))
        raise NotUnderstood

    def _matters(self, token: Token) -> bool:
        if token.kind is Kind.MONEY:
            return float(token.text[1:]) != self._findings.denomination
        return token.kind in (
            Kind.PERCENT,
            Kind.NUMBER,
            Kind.NOT,
            Kind.ABOVE,
            Kind.BELOW,
            Kind.PLUS,
            Kind.MINUS,
            Kind.TIMES,
        )

    def of(self, tokens: Sequence[Token]) -> Array:
        if any(token.kind is Kind.DELIVERY for token in tokens):
            value = self._delivery(tokens)
        else:
            value = self._bounded([token for token in tokens if token.kind not in _QUALIFIERS])
        self.performances |= {kind for token in tokens if (kind := performance_in(token))}
        return value

    def _bounded(self, tokens: list[Token]) -> Array:
        bounds = [
            n for n, token in enumerate(tokens) if token.kind in (Kind.AT_MOST, Kind.AT_LEAST)
        ]
        if not bounds:
            return evaluate(self._said_once(tokens), self._value)
        bound, limit = tokens[bounds[-1]], tokens[bounds[-1] + 1 :]
        value = self._bounded(tokens[: bounds[-1]])
        if any(token.text.startswith("maximum loss") for token in limit):
            return np.maximum(value, 1 - self.of(limit))
        words = " ".join(token.text for token in (bound, *limit))
        is_cap = bound.kind is Kind.AT_MOST and not re.search(_A_FLOOR, words)
        if is_cap and bound.text == "subject to" and not re.search("max|cap", words):
            raise NotUnderstood
        # What is bounded may be only the part on top of the principal.
        is_a_gain = is_cap and abs(np.interp(1, PERFORMANCES, value)) < 1e-6
        most = self.limit(bound.text, limit, is_cap) - is_a_gain
        return (np.minimum if is_cap else np.maximum)(value, most)

    def limit(self, lead: str, tokens: list[Token], is_cap: bool) -> Array:
        """A cap or a floor is a payment, or a return on top of the principal."""
        tokens = [token for token in tokens if token.kind not in _QUALIFIERS]
        words = " ".join([lead, *(token.text for token in tokens)])
        value = evaluate(self._said_once(tokens), self._value)
        if np.ptp(value) or re.search(r"\blevel", words):
            raise NotUnderstood
        is_return = re.search("return|gain", words) and "principal return" not in words
        return value + bool(is_return or (is_cap and value[0] < 1))

    def _said_once(self, tokens: list[Token]) -> list[Token]:
        """As "the digital payment of $150" says one figure twice."""
        kept: list[Token] = []
        for token in tokens:
            is_figure = token.kind in (Kind.MONEY, Kind.PERCENT, Kind.NUMBER)
            is_after_name = is_figure and kept and kept[-1].kind in _NAMES
            if is_after_name and (
                kept[-1].kind is Kind.COUPON
                or np.allclose(self._value(kept[-1]), self._value(token), atol=1e-5)
            ):
                continue
            is_level = token.kind is Kind.INITIAL or (
                token.kind is Kind.TERM and re.fullmatch(LEVEL_NAMES, token.text)
            )
            if (
                is_level
                and len(kept) > 1
                and (kept[-2].kind, kept[-1].kind) == (Kind.TIMES, Kind.FINAL)
            ):
                # A fraction has lost its bar.
                kept.append(Token(Kind.OVER, "/"))
            kept.append(token)
        return kept

    def _value(self, token: Token) -> Array:
        kind, flat = token.kind, np.ones_like(PERFORMANCES)
        if kind in (Kind.FINAL, Kind.CLOSE):
            return PERFORMANCES
        if kind is Kind.RETURN:
            return self._return(token.text)
        if kind is Kind.TERM:
            return self._defined(token.text)
        if kind is Kind.COUPON:
            self.has_coupon = True
            return 0 * flat
        if kind in (Kind.PRINCIPAL, Kind.INITIAL):
            return flat
        figure = next((figure.value for figure in figures_in(token.text)), 0.0)
        if kind is Kind.MONEY and not self._findings.denomination:
            raise Unsettled("The principal of one note was not found.")
        return flat * figure / ((kind is Kind.MONEY and self._findings.denomination) or 1.0)

    def _defined(self, name: str) -> Array:
        if name in self._resolving:
            raise NotUnderstood
        self._resolving.append(name)
        try:
            return self._definition(name) * np.ones_like(PERFORMANCES)
        finally:
            self._resolving.pop()

    def _definition(self, name: str) -> Array | float:
        passages = self._text.named(re.escape(name))
        said = passages[0].text if passages else ""
        if re.fullmatch(self._initial, name):
            return 1.0
        if re.fullmatch(rf"(?:\w+ )?{COUPON} (?:rate|amount|payment)s?", name):
            return self._value(Token(Kind.COUPON, name))
        if (alias := self._alias(passages)) is not None:
            return alias
        is_price = re.fullmatch(r".*(call|redemption|issue|repurchase) price|capped value", name)
        is_amount = is_price or _PAID_A_NOTE.search(said) or re.match(r"-\d", said)
        # A price that the underlying is compared with is a level, whatever its name.
        if re.fullmatch(LEVEL_NAMES, name) and (not is_amount or (is_price and self._is_comparing)):
            self.levels_used.append(level := self._levels.named(name))
            return level.share
        if dated := self._schedules.values(re.escape(name)):
            cells, source = dated
            if self._is_comparing and len(set(cells.values())) > 1:
                self.levels_used.append(level := self._levels.named(name))
                return level.share
            if is_unset(cell := cells.get(self._day or max(cells), "")):
                raise Unsettled(NOT_FINAL, source)
            for passage in passages:
                passage.sentences[0].is_claimed = True
            return self._figure(cell)
        for passage in passages:
            with suppress(NotUnderstood):
                return self._said_in(passage)
        if self.by_cases and passages:
            return self.by_cases(passages[0])
        raise NotUnderstood

    def _alias(self, passages: list[Passage]) -> Array | None:
        """A short name for the final level of the worst performer, or for one of its levels."""
        tokens = self.lex(passages[0].text) if passages and len(passages[0].text) < 120 else []
        nouns = [
            token for token in tokens if token.kind not in _QUALIFIERS and token.text != "final"
        ]
        days = [bare_name(token.text) for token in tokens if token.kind is Kind.WHEN]
        is_last = len(days) == 1 and re.fullmatch(FINAL_DAY, days[0])
        kinds = (Kind.FINAL, Kind.TERM, Kind.CLOSE) if is_last else (Kind.FINAL, Kind.TERM)
        if len(nouns) != 1 or nouns[0].kind not in kinds:
            return None
        value = self.of([token for token in tokens if token.text != "final"])
        passages[0].claim()
        return value

    def _said_in(self, passage: Passage) -> Array:
        for sentence in passage.sentences[:2]:
            text, *limits = _PROVISO.split(sentence.text)
            if re.search(r"\bif\b", without_asides(text)):
                break
            if is_unset(sentence.text) or is_unset(passage.label.lower()):
                passage.claim()
                raise Unsettled(NOT_FINAL, passage)
            with suppress(NotUnderstood):
                named = "|".join(map(re.escape, passage.names))
                lead = rf"^the (?:{named}) (?:is|will be|equals|means) |.*\b(?:{named}) of (?=\$)"
                value = self._figure(re.sub(lead, "", text))
                for side, limit in re.findall(LIMIT, "".join(limits)):
                    value = (np.maximum if "less" in side else np.minimum)(
                        value, self._figure(limit)
                    )
                sentence.is_claimed = passage.sentences[0].is_claimed = True
                return value
            if not sentence.text.endswith((":", ",")):
                break
        raise NotUnderstood

    def _figure(self, text: str) -> Array:
        try:
            return self.in_words(text)
        except NotUnderstood:
            if not (leading := _LEADING_FIGURE.match(text)):
                raise
            return self.of(self.lex(leading[1]))

    def _return(self, name: str) -> Array:
        """One issuer's "performance" is the ratio of two levels, and another's is that less 1."""
        bare = re.sub(rf"(?:{WORST}|{BEST}) ", "", name)
        exact = self._text.named(re.escape(name)) + self._text.named(re.escape(bare))
        last = bare.rpartition(" ")[2]
        alike = [p for p in self._text.named(RETURN) if p.is_named(f".*{last}")]
        for passage in dict.fromkeys(exact + alike):
            said = [s for s in passage.sentences[:4] if not re.match(r"if\b", s.text)]
            words = " ".join(sentence.text for sentence in said)
            if divided := re.search(r"by dividing (.*) by (.*)", said[0].text if said else ""):
                words = f"{divided[1]} / {divided[2]}"
            tokens = self.lex(without_asides(words))
            with suppress(NotUnderstood):
                is_absolute = [token.kind for token in tokens[-1:]] == [Kind.ABSOLUTE]
                value = np.abs(self._change(tokens[:-1])) if is_absolute else self._change(tokens)
                for sentence in said:
                    sentence.is_claimed = True
                return value
        if re.search(r"return|change|increase", name):
            return PERFORMANCES - 1
        if "factor" in name:
            return PERFORMANCES
        raise NotUnderstood

    def _change(self, tokens: list[Token]) -> Array:
        starts = (
            Kind.FINAL,
            Kind.CLOSE,
            Kind.INITIAL,
            Kind.OPEN,
            Kind.ITEM,
            Kind.QUOTIENT,
            Kind.DIFFERENCE,
        )
        first = next((n for n, token in enumerate(tokens) if token.kind in starts), len(tokens))
        kept = [
            t for t in tokens[first:] if t.kind not in _QUALIFIERS and t.kind is not Kind.UNKNOWN
        ]
        while kept and kept[-1].kind is Kind.PAUSE:
            kept.pop()
        if any(token.kind is Kind.RETURN for token in kept) or len(kept) < 2:
            raise NotUnderstood
        kinds = [token.kind for token in kept]
        if (
            Kind.OVER not in kinds
            and kinds[-1] in VALUES
            and kinds[-2] in (*VALUES, Kind.CLOSE_BRACKET)
        ):
            # A fraction has lost its bar.
            over = [Token(Kind.CLOSE_BRACKET, ")"), Token(Kind.OVER, "/")]
            kept = [Token(Kind.OPEN, "("), *kept[:-1], *over, kept[-1]]
        value = evaluate(kept, self._value)
        if not np.ptp(value):
            raise NotUnderstood
        return value

    def _delivery(self, tokens: Sequence[Token]) -> Array:
        """Shares are worth the final level over the one at which they are counted."""
        if any(self._matters(t) for t in tokens if t.kind in (Kind.MONEY, Kind.PERCENT, Kind.NOT)):
            raise NotUnderstood
        counting = r"(?!fraction)(.*(delivery|share) amount|(.* )?ratio|number of .*)"
        passages = self._text.named(counting)
        strikes = {
            self._divisor(each) for each in (list(tokens), *(self.lex(p.text) for p in passages))
        }
        strikes |= set(self._levels.implied_by_counts(counting))
        found = sorted(strike for strike in strikes if strike)
        if not found and self._text.named(r"(put )?strike( level| price)?"):
            found = [self._levels.named("strike").share]
        if not found or found[-1] - found[0] > 5e-4:
            raise Unsettled(
                "The number of shares that is delivered was not understood.",
                next(iter(passages), None),
            )
        for passage in passages:
            passage.claim()
        return PERFORMANCES / min(found, key=lambda strike: len(f"{strike:.10g}"))

    def _divisor(self, tokens: list[Token]) -> float | None:
        nouns = [token for token in tokens if token.kind in VALUES]
        for top, bottom in itertools.pairwise(nouns):
            is_principal = top.kind is Kind.PRINCIPAL or (
                top.kind is Kind.MONEY and not self._matters(top)
            )
            if is_principal and bottom.kind in (Kind.INITIAL, Kind.TERM):
                with suppress(NotUnderstood):
                    return float(self._value(bottom)[0])
        return None


def performance_in(token: Token) -> str | None:
    """How a phrase takes several underlyings, if it says."""
    if token.kind in (Kind.WHEN, Kind.LEAST, Kind.GREATEST, Kind.ANY, Kind.ABOVE, Kind.AT_LEAST):
        return None
    kinds = (("worst", WORST), ("best", BEST), ("basket", "basket(?! (underl|co[mn]|ind))"))
    return next(
        (kind for kind, pattern in kinds if re.search(rf"\b(?:{pattern})\b", token.text)), None
    )


def _names_a_close(passage: Passage) -> bool:
    """Such as "Observation Value", which is a plain close on whichever day is observed."""
    text = without_asides(passage.text)
    is_a_close = re.search(rf"\bclosing (?:market )?{LEVEL} .*\b(?:on|for) {OBSERVING}", text)
    if passage.is_named(rf"(?:valuation|reference|relevant) {LEVEL}"):
        is_a_close = is_a_close or re.search(r"\bclosing\b|at the valuation time", text)
    is_more = re.search(
        r"\d|initial|starting|strike|(trade|pricing) date|averag|mean\b|lowest|highest|least|worst"
        r"|best|basket|divided|minus|plus|less\b|exchange rate|convert",
        text,
    )
    is_named = passage.is_named(rf"(?!final|ending|closing).* {LEVEL}")
    return bool(is_named and is_a_close and not is_more and not re.search(r"on the final", text))


def _is_defined_term(name: str) -> bool:
    is_built_in = any(pattern.fullmatch(name) for pattern in _BUILT_IN)
    is_plain = len(name) < 60 and bool(re.fullmatch(r"[a-z][a-z ]+", name))
    return (
        is_plain
        and bool(_DEFINED.fullmatch(name))
        and not (is_built_in or _NOT_A_VALUE.fullmatch(name))
    )
