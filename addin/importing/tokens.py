"""A sentence as tokens, with the document's own defined terms among them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from addin.importing.spelling import NUMBER
from addin.importing.vocabulary import FINAL, INITIAL, LEVEL, PATTERNS, Kind

_COMPILED = [
    (kind, re.compile(rf"(?:{pattern})(?:(?<![a-z])|(?![a-z]))")) for kind, pattern in PATTERNS
]
# Words up to the next pause or comparison.
_ON = r"(?:(?! and | than\b| above\b| below\b|\bif\b)[^,:;()])"
_NOT_CALLED = (
    rf"{_ON}{{0,40}}?\b(?:not|no)\b{_ON}{{0,50}}?\b(?:call(?:ed)?|redeem(?:ed)?|redemption"
    r"|knock out|autocall(?:ed)?)\b"
    rf"(?:{_ON}| and cancell?ed)*|you hold {_ON}*|{_ON}*\boutstanding{_ON}*"
)
# Words that only say where in the document to look.
POINTER = (
    r",? (?:as )?(?:set (?:forth|out)|specified|described|defined|shown|indicated|provided|listed)"
    r"(?: (?:in|under|on) [a-z' -]{0,60}?)? (?:below|above|hereof|herein)\b(?! (?:the|its)\b)"
    r"|(?<=table|sions) (?:below|above)\b"
)
_ASIDES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (
            r" \(if (?:any|applicable)\)|,? if (?:any(?:thing)?|applicable|payable|due)(?=[,):;]"
            r"|$),?",
            " ",
        ),
        (
            r"\b(?:if,? and only if,?|only if|provided that|in the event that|so long as"
            r"|as long as|in case)(?= )",
            "if",
        ),
        (rf"\b(?:if|provided|assuming) (?:{_NOT_CALLED}),? and,?(?: if\b)?", "if"),
        (rf"\(?\b(?:if|provided|assuming) (?:{_NOT_CALLED})(?:\)|,|(?=[:;(]|$))", ""),
        (
            r"\bunless (?:previously|earlier|the \w+ (?:is|are|has"
            r"|have))[^,]*(?:, repurchased or cancell?ed)?,",
            "",
        ),
        (
            r"\bunless (?:the \w+ (?:is|has been) )?(?:called|redeemed) (?:early|earlier)[^,:]*,?",
            "",
        ),
        (r",? or (?:the|its) final [\w ]{5,20}, as applicable,|,? as applicable,?", " "),
        (
            r"\((?:\$?\d[\d.]*%?,? (?:which|for each|per)|in addition|plus (?:any|the final)"
            r"|subject to (?:post|adj|the credit|early)|as |rounded|which|equivalent|i\.e|e\.g"
            r"|including|see |the [a-z ]+(?=\))|defined |each |best case|worst case"
            r"|or,? (?:at|in) (?:our|its)"
            r"|or,? if we|along with|details |for details|zero return|but not less than all"
            r"|or the cash|with (?:cash|any fraction)|together|regardless|for the avoidance"
            r"|representing|such )[^()]*(?:\([^()]*\)[^()]*)*\)?",
            " ",
        ),
        (r", which is [a-z][^,$%]*,(?= (?:is|on|closes) )", ""),
        (r", occurring approximately [\w ,]{0,40} after the \w+ date,", ""),
        (r", meaning (?:that )?the [^:,]*(?=[:,])", ""),
        (POINTER, ""),
        (r"(?<=\w) if called on the (?:call|auto\w+|early \w+) (?:\w+ )?date\b", ""),
        (r"(?<=absolute value of the percentage )(?:decline|decrease)", "change"),
        (
            r"(?:(?<=percentage change)|(?<=percentage increase)) (?:in|of) [\w ]{3,60}? from "
            rf"(?:the|its) (?:{INITIAL})(?: to (?:the|its) (?:{FINAL}))?",
            "",
        ),
        (r" that is less than the (?:principal|face) amount,? (?=equal to)", " "),
        (r"[;,] fractions .*| - (?=in addition)", " "),
        (
            r",? in addition to (?:the|any) (?:final |applicable |related )?(?:contingent "
            r"|fixed )?(?:coupon|interest)[^,:]*",
            " ",
        ),
        (r"(?:^|, )subject to [^,]*(?:call|redemption|redeem)[^,]*(?:, |$)", " "),
        (r",? subject to (?:the |our )?(?:\w+'s )?credit(?:worthiness| risk)[^,:]*", " "),
    )
]
# What follows these only explains the amount before them.
_EXPLANATION = re.compile(
    r",? (?:which (?:will|is|may|would|could|represents|means|(?<=, which )equals|corresponds)"
    r"|i\.e|resulting in"
    r"|representing|regardless|independent(?:ly)? of|irrespective|even though"
    r"|and no (?:further|other|additional|\w+ amounts)"
    r"|and you will (?:lose|not)|but no (?:\w+ )?(?:coupon|interest)"
    r"|payable on|for an? (?:percentage )?(?:loss|return)"
    r"|and (?:the \w+ )?will (?:expire|terminate)|and cease|where[:,]?$)\b.*"
)


_WEIGHTY = frozenset(
    {
        Kind.MONEY,
        Kind.PERCENT,
        Kind.NUMBER,
        Kind.MINUS,
        Kind.TIMES,
        Kind.OVER,
        Kind.ABOVE,
        Kind.BELOW,
        Kind.DURING,
        Kind.EXCEPT,
    }
)
_STATISTIC = re.compile(r"averag|mean|highest|lowest|consecutive|unless|intra|adjusted")
# A coupon that is paid on top, with whatever is said of it.
_AND_A_COUPON = re.compile(
    r",? (?:plus|and|together with|along with) (?:\(\w{1,3}\) )?(?:\w+ ){0,5}?(?:coupon"
    r"|interest)s?\b"
    r"(?!.*(?:[$%*]|times|multipl|premium|principal|return|nominal|denomination)).*"
)


class Token(NamedTuple):
    kind: Kind
    text: str


def without_asides(text: str) -> str:
    for pattern, replacement in _ASIDES:
        text = pattern.sub(replacement, text)
    return " ".join(text.split())


def without_explanation(text: str) -> str:
    return _AND_A_COUPON.sub(" plus the coupon", _EXPLANATION.sub("", text))


def _any_of(names: Iterable[str]) -> re.Pattern[str]:
    either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.compile(rf"(?:{either or '(?!)'})s?\b")


class Lexer:
    def __init__(self, names: Iterable[str], events: Iterable[str], closes: Iterable[str]) -> None:
        self._patterns = [*_COMPILED, (Kind.EVENT, _any_of(events)), (Kind.CLOSE, _any_of(closes))]
        self._terms = {name.replace(" ", ""): name for name in names}
        # A document says "coupon barrier" for its "Coupon Barrier Level", and the other way round.
        spellings = set(self._terms.values())
        for name in sorted(spellings):
            stem = re.sub(rf" {LEVEL}$|(?<=[a-z]{{3}})s$", "", name)
            for other in (
                stem,
                name.removesuffix("s"),
                *(f"{stem} {n}" for n in ("level", "value", "price")),
            ):
                if " " in other or other in ("barrier", "strike", "cap", "threshold", "trigger"):
                    self._terms.setdefault(other.replace(" ", ""), name)
                    spellings.add(other)
        longest_first = sorted(spellings, key=lambda name: (-len(name), name))
        either = "|".join(" ?".join(map(re.escape, name.split())) for name in longest_first)
        self._term = re.compile(rf"({either or '(?!)'})[snkt]?(?![a-z]| (?:amount|date)\b)")

    def term_named(self, text: str) -> str | None:
        found = self._term.fullmatch(text)
        return self._terms[found[1].replace(" ", "")] if found else None

    def __call__(self, text: str) -> list[Token]:
        if "(ii)" not in text:
            text = re.sub(r" \(i\)(?= in the| as | on |,|$)", "", text)
        tokens, place = [], 0
        while place < len(text):
            if text[place] in " .'":
                place += 1
                continue
            token, length = self._longest(text, place)
            tokens.append(token)
            place += length
        return _without_remarks(_with_products(tokens))

    def _longest(self, text: str, place: int) -> tuple[Token, int]:
        best, length = Token(Kind.UNKNOWN, ""), 0
        for kind, pattern in self._patterns:
            if (found := pattern.match(text, place)) and found.end() - place > length:
                best, length = Token(kind, found[0]), found.end() - place
        term = self._term.match(text, place)
        if term and term.end() - place + (best.kind in (Kind.FILLER, Kind.CLOSE)) > length:
            return Token(Kind.TERM, self._terms[term[1].replace(" ", "")]), term.end() - place
        if not length:
            word = re.compile(rf"{NUMBER}|\w+|.").match(text, place)
            assert word
            return Token(Kind.UNKNOWN, word[0]), len(word[0])
        return best, length


def _without_remarks(tokens: list[Token]) -> list[Token]:
    """Drops a bracket that has no figure, no arithmetic and no comparison in it."""
    kept: list[Token] = []
    opened: list[int] = []
    for token in tokens:
        kept.append(token)
        if token.kind is Kind.OPEN:
            opened.append(len(kept) - 1)
        elif token.kind is Kind.CLOSE_BRACKET and opened:
            inside = kept[(start := opened.pop()) + 1 : -1]
            is_prose = not inside or any(each.kind is Kind.UNKNOWN for each in inside)
            if is_prose and not any(
                each.kind in _WEIGHTY or _STATISTIC.match(each.text) for each in inside
            ):
                del kept[start:]
    return kept


def _with_products(tokens: list[Token]) -> list[Token]:
    """Drops the fillers. "Of" multiplies after a percentage, and is a filler elsewhere."""
    kept: list[Token] = []
    for token in tokens:
        if token.kind is Kind.OF and kept and kept[-1].kind is Kind.PERCENT:
            kept.append(Token(Kind.TIMES, token.text))
        elif token.kind not in (Kind.OF, Kind.FILLER):
            kept.append(token)
    return kept
