"""Words inside a sentence that a reader took, which make it say something else."""

import re

from addin.importing.definitions import says_more
from addin.importing.passages import Passage, Sentence
from addin.importing.tokens import without_asides
from addin.importing.vocabulary import ASSET, BEST, LEVEL, WORST

_SEVERAL = r"(?:two|three|four|five|six|seven|eight|nine|ten|twenty|thirty|[2-9]|[1-9]\d)"
_QUALIFIERS = {
    "other days": (
        r"\b(?:consecutive|successive) (?:\w+ ){0,4}(?:date|day)"
        r"|\bor (?:on )?any (?:of the )?(?:preceding|previous|prior|earlier"
        r"|[\w ]{0,50} (?:which|that) preced)|\band (?:on )?every (?:\w+ )?day\b"
    ),
    "other underlyings": (
        rf"\b(?:second|third|next) (?:{WORST}|{BEST}|highest|best)\b|\bno other {ASSET}"
        rf"|\b(?:(?:at least|any|more than|fewer than) {_SEVERAL}|a majority)(?: of)?(?: the)?"
        rf" {ASSET}"
    ),
    "a part or a multiple": (
        r"\b(?:half|a third|two thirds) of (?:the|an?|any)\b|\btwice\b(?! (?:a|per|each) year"
        r"| yearly| annually)|\b(?:called|redeemed) (?:only )?(?:as to|partial)"
        r"|\b(?:annual|yearly) instal|\bfor at most\b"
    ),
    "a limit": (
        rf"\b(?:more than|at most|up to|a maximum of) {_SEVERAL} (?:times|coupons|payments)"
        r"|\bunpaid [\w ,]{0,60}?\b(?:compounded|with interest|(?:period|date) only)"
        r"|\b(?:year|month|quarter|period)s? only\b|\bbut only (?:after|once|while|until)\b"
    ),
    "a change": (
        r"\bsubject to (?:an? |the |any )?(?:\w+ )?(?:reset|lock|step)|\bdeferred (?:by|until)\b"
        r"|\bor (?:\w+ ){1,2}(?:year|month)s? (?:later|earlier)|\bhighest intra ?day"
        r"|\b(?:decreas|declin|reduc)ing by\b"
    ),
    "another market": (
        r"\b(?:multiplied by|times|plus|minus|less) [\w ]{0,20}(?:currency (?:return|perform"
        r"|adjust)|exchange rate|dividends|accrual|accrued fee)"
    ),
}
_QUALIFIER = re.compile("|".join(_QUALIFIERS.values()))
_STATISTIC = re.compile(
    rf"\b(?:each of|all of|any of|over|during) the (?:last |final )?{_SEVERAL} (?:\w+ ){{0,3}}days"
    r"|(?<!weighted )(?<!industrial )(?<!nikkei stock )\b(?:average|mean) (?:of the )?"
    rf"(?:official |daily )*(?:closing|{LEVEL})"
    rf"|\b(?:highest|lowest) (?:intra ?day |official |daily |closing )+{LEVEL}"
)
_CONDITION = re.compile(r"\b(?:if|unless)\b,? (?=((?:(?!\bif\b)[^:;])*))")
# What the conditions of plain terms are about.
_USUAL_CONDITION = re.compile(
    rf"{LEVEL}|{ASSET}|\d|return|perform|change|call|rede|barrier|threshold|event|day|date|clos"
    r"|terminat|cancel|default|payable|applicable|necessary|otherwise|\b(?:ever|any|later|not)\b"
    r"|hold\b|held|outstanding|positive|negative|specified|matur|notice|scenario|condition"
    r"|disrupt|postpone|\brate\b|\bthan\b"
)


def is_qualified(passage: Passage, sentence: Sentence, features: set[str]) -> bool:
    if not (sentence.is_claimed or passage.is_term):
        return False
    text = re.split(r"\b(?:postpone|disrupt)", sentence.text)[0]
    if _QUALIFIER.search(text) or ("average" not in features and _STATISTIC.search(text)):
        return True
    conditions = _CONDITION.findall(without_asides(sentence.text)) if sentence.is_claimed else []
    if not all(_USUAL_CONDITION.search(own) for own in conditions if len(own.split()) > 2):
        return True
    return sentence is passage.sentences[0] and says_more(passage)
