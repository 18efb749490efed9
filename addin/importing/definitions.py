"""Tell a plain definition of a level, a rate or a return from one that says more.

A reader takes each by its name and its figure. Plain ones use few words, so any other word is a
reason to ask. Words with capitals are names, and count only where arithmetic takes them.
"""

import re
from typing import NamedTuple

from addin.importing.passages import Passage
from addin.importing.tokens import without_asides
from addin.importing.vocabulary import ASSET, BEST, FINAL, INITIAL, LEVEL, NOTE, WORST


class _Kind(NamedTuple):
    label: str
    # Its own plain words, and what its arithmetic may take.
    words: str
    operands: str


_PLAIN = re.compile(
    rf"{ASSET}|{NOTE}|{LEVEL}|(?:initial|starting|final|ending|strike|trade|pricing|valuation"
    r"|determination|observation|calculation|review|expiration|issue|maturity)"
    r"|(?:date|day|time)s?n?"
    r"|an?|the|its|their|this|that|such|each|any|all|both|one|of|on|in|at|to|for|as|by|with|and|per"
    r"|respect|respective(?:ly)?|relation|regard|which|is|are|was|were|be|will|shall|means?|being"
    r"|equals?|equivalent|represents?|representing|correspond(?:s|ing)|approximately|about|set"
    r"|official|closing|close|reference|market|measure|basket|common|ordinary|class|unit|depositary"
    r"|american|relevant|applicable|related|relating|scheduled|specified|stated|listed|shown|given"
    r"|indicated|table|cover|page|front|hereof|supplement|sheet|term|see|agent|sponsor|exchange"
    r"|primary|determined|calculated|published|quoted|reported|displayed|announced|observed|fixed"
    r"|percent(?:age)?|expressed|amount|principal|face|nominal|notional|denomination|points?"
    r"|your|our|we|you|it|those|these|thereof|herein|under|out|pursuant|according|accordance|upon"
    r"|available|subject|refer|referred|referenced|used|using|deemed|taken|payments?|pay|purposes?"
    r"|case|section|definition|provision|annex|information|screen|symbol|ticker|stands|outstanding"
    r"|rounded|rounding|decimals?|places?|nearest|where|when|closed|closes|traded|trading|business"
    r"|regular|session|hours|end|good|faith|sole|discretion|reasonabl[ey]|commercially|manner"
    r"|established|recorded|disseminated|provided|described|defined|forth|based|linked"
    r"|notified|confirmed|terms|following|formula|follows|figures?|number|namely|been"
    r"|has|have|local|currency|basis|single|individual|same|original|source"
    r"|i|ii|iii|iv|e|g|s|b|c|n|k|t|x"
)
_A_LEVEL = rf"\b(?:{INITIAL}|{FINAL}|{LEVEL}|strike)\b"
_A_STATISTIC = "arithmetic average averaging mean lowest minimum"
_A_RATIO = (
    "quotient ratio divided dividing minus less difference between from"
    " call or measured change return returns performance factor result results"
    " obtained reflects increase decrease compared relative"
)
_THE_WORST = (
    "lowest lower least lesser worst minimum smallest performing among amongst other having"
    " highest best greatest largest decline numerically so values two three four"
    " increased decreased including"
)
_KINDS = (
    _Kind(
        INITIAL,
        f"{_A_STATISTIC} intra intraday certain spot or from executed divided adjustment factor",
        r"adjustment (?:factor|ratio)",
    ),
    _Kind(
        FINAL,
        f"{_A_STATISTIC} times multiplied adjustment factor multiplier effect occurring during"
        " period then current",
        r"adjustment (?:factor|ratio)|multiplier",
    ),
    _Kind(
        rf"(?:final )?(?:{WORST}|{BEST})\b.*|relevant {ASSET}",
        f"{_A_RATIO} {_THE_WORST}",
        _A_LEVEL + r"|^\W*1\b",
    ),
    _Kind(
        rf"(?:{ASSET} |reference |final )*(?:return|percent\w* change|performance(?: factor)?)",
        f"{_A_RATIO} positive",
        _A_LEVEL + r"|^\W*(?:1|one|100)\b",
    ),
    _Kind(
        rf".*\b(?:barrier|threshold|trigger|strike|buffer|knock in)(?: (?:{LEVEL}|percentage))?",
        "multiplied times product barrier threshold trigger buffer downside coupon call autocall"
        " knock spot less than continuous continuously european daily only interest",
        _A_LEVEL + r"|^\W*\d|percentage|buffer",
    ),
    _Kind(
        r".*\b(?:(?:coupon|interest) rate|participation(?: rate)?|leverage factor|gearing)|coupon",
        "annum year annual annually annualized quarter quarterly month monthly semi semiannual"
        " semiannually period periods rate payable paid arrears arrear coupon interest contingent"
        " conditional payment bear bears accrue accrues accruing from including excluding but"
        " settlement actual p upside leverage participation factor gearing memory"
        " premium portion component quotient or earlier redemption",
        r"^\W*\d|buffer|principal|face|nominal|denomination|day count",
    ),
)
_ARITHMETIC = re.compile(
    r"\b(?:multiplied (?:by|with)|(?<!all )times|divided by|minus|less\b(?! than| or))"
    r"(?=(?: ?\(\w{1,3}\))?(?: (?:the|its|an?|such)\b)* ?([^,;]{0,60}))"
)
_SMALL_PRINT = re.compile(
    r"\b(?:subject to (?:\w+ ){0,3}(?:adjust|postpone|modif|disrupt|provision|correct|anti|the "
    r"(?:auto|call|early))|except in the limited|as (?:may be )?adjusted)(?!.*\bmultiplied).*"
    r"|\b(?:as (?:\w+ly |further |more fully )?(?:described|defined|set (?:forth|out)|provided"
    r"|determined by)|rounded (?:\w+ )?to (?![\w ]*multiple))[^,;]*"
    r"|\b(?:or|and) (?:negative|a successor|any successor)\b|\bfrom \d+ to \d+|\bwww\..*"
)
# Other readers take these word by word: a condition, a rate that floats or steps, and a basket.
_READ_ELSEWHERE = re.compile(
    r"^(?:\(\w\) )?(?:if|subject to|provided)\b|^on\b.*(?:\bif\b|:$)|(?<!volume )weight"
    r"|component return"
    r"|\b(?:sofr|sonia|saron|tona|\w+ibor|str|treasury|swap)\b.*(?:plus|\+|minus|spread|margin)"
)


def says_more(passage: Passage) -> bool:
    kind = next((kind for kind in _KINDS if passage.is_named(kind.label)), None)
    if kind is None or not passage.is_term:
        return False
    sentence = passage.sentences[0]
    text = _SMALL_PRINT.sub(" ", without_asides(sentence.text))
    if _READ_ELSEWHERE.search(text):
        return False
    small = set(re.findall(r"\b[a-z]+\b", sentence.words)) & set(re.findall(r"[a-z]+", text))
    odd = {word for word in small - set(kind.words.split()) if not _PLAIN.fullmatch(word)}
    return bool(odd) or not all(re.search(kind.operands, o) for o in _ARITHMETIC.findall(text))
