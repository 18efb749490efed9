"""A repayment that is told as exposures, such as "3-to-1 upside, capped at 13%".

Documents whose formula is a picture have only these words. Their examples must bear out a gain.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from addin.importing.amounts import NOT_FINAL
from addin.importing.arithmetic import PERFORMANCES
from addin.importing.conditions import ALWAYS, Condition, Test
from addin.importing.findings import Unsettled
from addin.importing.passages import Sentence
from addin.importing.reading import NoteReading
from addin.importing.spelling import NUMBER, is_unset
from addin.importing.vocabulary import INITIAL
from pricing.interface import Array

Branch = TypeVar("Branch")
_Case = tuple[Condition, Sentence, Array]
_TO_ONE = r" ?-? ?(?:to|:) ?-? ?1"
_UPSIDE = re.compile(
    rf"(?:({NUMBER})(?:{_TO_ONE}|x)|({NUMBER})%(?: leveraged)?) (?:upside exposure to"
    r"|participation in) (?:any )?increases in [^,%]*"
    r"(?:, subject to (?:a|the) (?:capped|maximum"
    rf"|max) return of (?:\${NUMBER} per [^%]*?)?({NUMBER})%\)?)?$"
)
_DOWNSIDE = re.compile(
    rf"\b1{_TO_ONE} downside exposure to decreases in [^,%]*?(?: beyond an? ({NUMBER})% decline)?"
    r"(?:,|$)"
)
_ONE_FOR_ONE = (
    rf"\blose 1(\.0+)?% of [\w ]* for (each|every) 1(\.0+)?% (decline|decrease) in [\w ]* from "
    rf"(the|its) ({INITIAL})(,|$)"
)
_FALLS = r"\bif [^,%]* (?:decrease|decline)[sd]?"
_BARRIER = re.compile(rf"{_FALLS} (?:by )?more than ({NUMBER})%")
_PRINCIPAL = r"(?:the|a return of|your) principal"
_AT_PAR = re.compile(
    rf"; otherwise[\w ,]*receive {_PRINCIPAL}|^if [\w ]* flat or decreases, [\w ]*{_PRINCIPAL}"
    rf"|not (?:decreas|declin)ed by more than [\d.]+%, {_PRINCIPAL}[^;%$]*; otherwise"
)
_STEP_UP = re.compile(
    rf"^if [^,%]* is flat or increases up to the step up value, a return of ({NUMBER})%$"
)
_PAST_THE_STEP = re.compile(
    r"^if [^,%]* increases above the step up value, a return equal to the percentage increase"
)
_LEAST_SHOWN = 2


def stated(note: NoteReading, branch: Callable[..., Branch], is_missing: Any) -> list[Branch]:
    """The cases where `is_missing` says that no other words gave one."""
    gains, losses = list(_gains(note)), list(_losses(note, is_missing))
    shown = np.array([level for level, _ in note.findings.value("examples") or ()])
    places = np.searchsorted(PERFORMANCES, shown).clip(max=len(PERFORMANCES) - 1)
    # Words on a gain do not say in which order its cap and its rate apply.
    gains = [case for case in gains if case[0].holds[0, places].sum() >= _LEAST_SHOWN]
    cases, flat = gains + losses, np.ones_like(PERFORMANCES)
    for sentence in (sentence for _, sentence in note.text.sentences(_AT_PAR.pattern)):
        rest = ~losses[0][0].holds if losses and "otherwise" in sentence.text else None
        where = _side(1.0, False) if rest is None else Condition(rest, losses[0][0].tests)
        cases.append((where, sentence, flat))
    if gains and losses and (lowest := losses[0][0].tests[0].level) < 1:
        cases.append((_side(lowest, True).joined(_side(1.0, False)), losses[0][1], flat))
    return [
        branch(condition, [sentence], amount)
        for condition, sentence, amount in cases
        if (condition.holds & is_missing).any()
    ]


def _gains(note: NoteReading) -> Iterator[_Case]:
    for _, sentence in note.text.sentences("upside exposure|participation in|step up value"):
        if is_unset(sentence.text) and re.search("upside|return of", sentence.text):
            raise Unsettled(NOT_FINAL, sentence)
        if up := _UPSIDE.search(sentence.text):
            gain = (float(up[1]) if up[1] else float(up[2]) / 100) * (PERFORMANCES - 1)
            cap = float(up[3]) / 100 if up[3] else np.inf
            yield _side(1.0, True), sentence, 1 + np.minimum(gain, cap)
        elif step := _STEP_UP.search(sentence.text):
            for _, above in note.text.sentences(_PAST_THE_STEP.pattern):
                above.is_claimed = True
                yield _side(1.0, True), sentence, np.maximum(PERFORMANCES, 1 + float(step[1]) / 100)


def _losses(note: NoteReading, is_missing: Any) -> Iterator[_Case]:
    for _, sentence in note.text.sentences(_DOWNSIDE.pattern):
        down, barrier = _DOWNSIDE.findall(sentence.text)[0], _BARRIER.search(sentence.text)
        buffer = float(down or 0) / 100
        lowest = round(1 - (float(barrier[1]) / 100 if barrier else buffer), 10)
        where = _side(lowest, False)
        if lowest == 1 and re.search(r"\bif\b.* than the\b", sentence.text):
            where = Condition(is_missing & where.holds, where.tests)
        yield where, sentence, PERFORMANCES + buffer
    for _, sentence in note.text.sentences(_ONE_FOR_ONE):
        for _, condition, after in note.conditions.clauses(sentence):
            if condition and len(condition.tests) == 1 and re.search(_ONE_FOR_ONE, after):
                yield condition, sentence, PERFORMANCES


def _side(level: float, is_above: bool) -> Condition:
    holds = ALWAYS & ((level < PERFORMANCES) == is_above)
    return Condition(holds, [Test(level, is_above, is_final=True)])
