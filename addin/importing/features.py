"""Features that a document names, and that its draft does not have."""

import re
from collections.abc import Iterable, Iterator

from addin.importing.coupons import MEMORY
from addin.importing.early_ends import AUTOCALL
from addin.importing.findings import Source, Unsettled
from addin.importing.passages import Passage, Sentence
from addin.importing.vocabulary import FINAL, INITIAL

# Products outside the formulas, wherever the terms name them.
_OUTSIDE = {
    "a lock-in": r"\block(ed|s)? in\b",
    "an autocall that remembers each underlying": (
        r"\bmemori[sz]ed (stock|share|under|asset|ind)"
        r"|\bmemory (knock out|autocall) (event|feature)"
    ),
    "a drop-back": r"\bdrop ?back",
    "a rescue by the best performer": r"\bone star|\brescue|\bstar effect",
    "the credit of others": r"\bcredit (event|linked)|reference (entity|entities|obligation|bond)",
    "a write-down": r"\bwrite down|\bwritten down|contingent convertible|\btier 1\b",
    "no maturity": r"\bperpetual|\bundated\b|\bopen end",
    "a coupon that accrues day by day in a range": (
        r"range accrual|accrual (factor|barrier|range|condition)|accrual days"
    ),
    "an underlying that is a bond or a fund of credits": (
        r"\b(bond|treasury|high yield|loan|credit)( \w+){0,2} (etf|fund|futures)\b"
    ),
    "a deduction from the index": r"\bdecrement|daily deduction|synthetic dividend",
    "a return in another currency": (
        r"currency adjusted|\bcomposite\b(?! (index|stock|price index))|dual currency"
        r"|\bfx (return|performance)"
    ),
    "a barrier that changes": (
        r"(barrier|threshold|protection|buffer)[\w ]{0,30}(no longer appl|ceases? to|disappear"
        r"|is reset|be reset|be removed)"
    ),
    "a right to extend it": r"\bextendible|\bmay extend the maturity",
    "a right of the holder to end it": (
        r"\b(holders?|investors?|you) (may|can|ha\w+ the right to) (\w+ ){0,4}(require|put"
        r"|convert|redeem|exchange) |put option(?! \w+ (component|premium))(?!.*deposit)"
        r"|survivor's option"
    ),
    "a ranking of the underlyings": r"\brainbow|second (best|worst)|\bhimalaya|\bcliquet",
}
_INPUTS = {
    "autocall": "autocall|observations",
    "call": r"\bcall|_call|observations",
    "coupon": "coupon|observations",
    "watch": "knock_in_watch",
    "average": "initial_dates|final_dates",
    "several": "underlyings|spot_2",
    "a deduction from the index": "decrement",
    "a coupon that accrues day by day in a range": "lower|upper",
}


def features_of(inputs: Iterable[str]) -> set[str]:
    """Those that rows with these labels give."""
    labels = " ".join(inputs)
    return {feature for feature, pattern in _INPUTS.items() if re.search(pattern, labels)}


def missing_features(
    passage: Passage, said: list[Sentence], features: set[str]
) -> Iterator[Unsettled]:
    label = " ".join(passage.names)
    if re.match(r"not applicable|none\b|n/a|no\b", passage.text):
        return
    said = [sentence for sentence in said if not sentence.text.endswith(": not applicable")]
    missing = {
        "an autocall": "autocall" not in features
        and rf"{AUTOCALL.pattern}|^call (level|value|threshold|barrier|trigger)",
        "a call": not features & {"call", "autocall"}
        and r"(?<!non )\bcallable\b|issuer call|call (feature|right|option)",
        "a coupon": "coupon" not in features
        and r"\b(contingent|conditional|fixed) (coupon|interest)",
        "a barrier that is watched": "watch" not in features
        and passage.is_named(
            r"(?!.*(coupon|call|interest)).*(barrier|knock in|threshold|trigger|monitoring).*"
        )
        and r"continuous|\bdaily\b|intra ?day|american\b(?! dep)|at any time"
        r"|on (any|each|every) (\w+ ){0,2}(trading|business) day",
        "an average": "average" not in features
        and passage.is_named(rf"{INITIAL}|{FINAL}|.*(averaging|lookback|asian).*")
        and r"(?<!weighted )\baverag|\blookback|\basian\b",
        "a memory": "coupon" not in features and MEMORY.pattern,
        "several underlyings": "several" not in features
        and r"\b(worst|least|lesser|lowest|best) perform|\b(worst|best) of\b(?! the| \()",
    }
    sources: list[tuple[Source, str]] = [(passage, label), *((s, s.text) for s in said)]
    for source, words in sources:
        if re.search(r"\b(not?|unlike|neither)\b[\w ]{0,40}(call|coupon|interest|rede|put)", words):
            continue
        for what, pattern in _OUTSIDE.items():
            if what not in features and re.search(pattern, words):
                yield Unsettled(f"It has {what}, which the draft does not price.", source)
        for what, cue in missing.items():
            if cue and re.search(cue, words):
                yield Unsettled(f"It speaks of {what}, whose terms were not understood.", source)
