"""What desks leave out of a price. A draft lists it, and does not ask."""

import re
from datetime import date

from addin.importing.findings import Findings, Unsettled
from addin.importing.passages import Passage, Sentence, Text
from addin.importing.spelling import DAY, days_in

EXTRAORDINARY = re.compile(
    r"\btax|illegal|regulatory|change (in|of) (law|control)|hedging|extraordinary|disruption"
    r"|merger|delist|event of default|accelerat(e|ion)\b|force majeure|discontinu"
)
_FROM_A_DAY = rf"\b(?:on|after|from|beginning|commencing|date of) ({DAY})"
_APPROVAL = r",? subject to [^,]*\b(approvals?|consent|permission)\b[^,]*"
_UPON_AN_EVENT = (
    r",? (or|and),? (\(\w+\) )?(in whole,? but not in part,? )?(at any time,? )?"
    r"(upon|within|following|in the event)\b.*?(?=, (in each case|at )|$)"
)
_IN_A_LIST = r"(,| and|, and) (tax|clean ?up|regulatory) call( \([^)]*\))?(?=,| and|$)"
_UNTIL_ISSUED = 60
_LEFT_OUT = {
    "a change of control": r"change (of|in) control",
    "a tax call": r"tax (call|redemption|event)|redemption for tax|rede\w+ .{0,60}\btax",
    "market disruption": r"market disruption|disrupted day|disruption event",
    "adjustments of an underlying": (
        r"anti ?dilution|adjustment (event|factor)|(price|share) multiplier|^adjustments"
        r"|corporate (event|action)"
    ),
    "an extraordinary early end": (
        r"extraordinary (early )?(event|termination|redemption)|illegality"
        r"|regulatory (event|call)|change in law"
    ),
    "an equity clawback": r"claw ?back|equity (offering|proceeds)",
    "a special mandatory redemption": r"special mandatory redemption",
    "a clean-up call": r"clean ?up",
}


def without_extraordinary_calls(sentence: Sentence, issued: date | None) -> None:
    """One sentence may give a call on a day, and another upon a tax event. Only the first stays."""
    sentence.text = re.sub(_IN_A_LIST, "", sentence.text)
    days = days_in(" ".join(re.findall(_FROM_A_DAY, sentence.text)))
    is_dated = any(not issued or (day - issued).days > _UNTIL_ISSUED for day in days)
    if EXTRAORDINARY.search(sentence.text) and (is_dated or re.search(_APPROVAL, sentence.text)):
        sentence.text = re.sub(_UPON_AN_EVENT, "", re.sub(_APPROVAL, "", sentence.text))
        if is_dated and EXTRAORDINARY.search(sentence.text):
            raise Unsettled(
                "This may be an ordinary call, or one upon an event.", sentence, "calls"
            )


def is_left_out(passage: Passage) -> bool:
    if len(passage.names) > 1 and passage.is_named("optional redemption|(issuer|par) call"):
        return False
    return any(re.search(p, name) for p in _LEFT_OUT.values() for name in passage.names)


def list_left_out(text: Text, findings: Findings) -> None:
    for passage in text.terms:
        said = f"{' '.join(passage.names)} : {passage.text}"
        is_none = re.match(r"not applicable|none|n/a|no\b", passage.text)
        for name, pattern in () if is_none else _LEFT_OUT.items():
            if name not in findings.left_out and re.search(pattern, said):
                cited = next((s for s in passage.sentences if re.search(pattern, s.text)), None)
                findings.left_out[name] = cited or passage
