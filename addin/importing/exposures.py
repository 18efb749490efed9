"""A repayment that is told as exposures, such as "3-to-1 upside, capped at 13%".

Documents whose formula is a picture have only these words. Their examples must bear them out.
"""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from addin.importing.amounts import NOT_FINAL
from addin.importing.arithmetic import PERFORMANCES
from addin.importing.conditions import ALWAYS, Condition, Test
from addin.importing.findings import Unsettled
from addin.importing.passages import Sentence
from addin.importing.reading import NoteReading
from addin.importing.spelling import NUMBER, is_unset
from pricing.interface import Array

Branch = TypeVar("Branch")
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
_BARRIER = re.compile(rf"\bif [^,%]* (?:decrease|decline)[sd]? (?:by )?more than ({NUMBER})%")


def stated(note: NoteReading, branch: Callable[..., Branch], is_missing: Any) -> list[Branch]:
    """The cases where `is_missing` says that no other words gave one."""
    cases: list[tuple[Condition, Sentence, Array]] = []
    lowest = 1.0
    for _, sentence in note.text.sentences("upside exposure|participation in|downside exposure"):
        up, down = _UPSIDE.search(sentence.text), _DOWNSIDE.search(sentence.text)
        if is_unset(sentence.text) and "upside" in sentence.text:
            raise Unsettled(NOT_FINAL, sentence)
        if up:
            gain = (float(up[1]) if up[1] else float(up[2]) / 100) * (PERFORMANCES - 1)
            cap = float(up[3]) / 100 if up[3] else np.inf
            cases.append((_side(1.0, True), sentence, 1 + np.minimum(gain, cap)))
        elif down:
            buffer, barrier = float(down[1] or 0) / 100, _BARRIER.search(sentence.text)
            lowest = round(1 - (float(barrier[1]) / 100 if barrier else buffer), 10)
            is_named = lowest == 1 and re.search(r"\bif\b.* than the\b", sentence.text)
            where = (
                Condition(is_missing & (PERFORMANCES < 1), [Test(1.0, False, is_final=True)])
                if is_named
                else _side(lowest, False)
            )
            cases.append((where, sentence, PERFORMANCES + buffer))
    if lowest < 1 and len(cases) == 2:
        cases.append(
            (_side(lowest, True).joined(_side(1.0, False)), sentence, np.ones_like(PERFORMANCES))
        )
    shown = np.array([level for level, _ in note.findings.value("examples")])
    places = np.searchsorted(PERFORMANCES, shown).clip(max=len(PERFORMANCES) - 1)
    return [
        branch(condition, [sentence], amount)
        for condition, sentence, amount in cases
        if (condition.holds & is_missing).any() and condition.holds[0, places].sum() > 1
    ]


def _side(level: float, is_above: bool) -> Condition:
    holds = ALWAYS & ((level < PERFORMANCES) == is_above)
    return Condition(holds, [Test(level, is_above, is_final=True)])
