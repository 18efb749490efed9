"""A level that is watched on closes, as one that is watched at all times.

Broadie, Glasserman and Kou (1997) move it away by 0.5826 deviations of a day. That fails on
the last closes, and on the first ones if the level is near, so those are taken one by one.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts.notes.flows import NoteFlows
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array

_OVERSHOOT = 0.5826
# How much a long gap, such as a weekend, counts in the mean gap. It is fitted to exact prices.
_GAP_POWER = 0.63
_FIRST_CLOSES, _LAST_CLOSES, _NEAR = 8, 6, 3.0
# Per 100, what the moved barrier can cost a note with a year left. It falls as the root of time.
_ERROR = 0.005


class Watching(NamedTuple):
    # The closes that are taken one by one.
    closes: Array
    # Between these it is watched at all times, lower by the volatility times `shift`.
    start: float
    end: float
    shift: float


def first_closes(flows: NoteFlows, model: NoteModel, all_within: float = 0) -> int:
    """How many are to be taken one by one: all, if they are no more than `all_within`."""
    start, closes = flows.performance.watch
    if closes is None or not flows.watched or not len(closes):
        return 0
    if len(closes) <= max(all_within, 2 * _FIRST_CLOSES + _LAST_CLOSES):
        return len(closes)
    logs = np.log(model.spots) - flows.performance.log_initial
    gap = float(flows.performance.combined(logs)) - math.log(flows.watched)
    std = 1.3 * model.typical_vols(0.0).max() * math.sqrt(closes[_FIRST_CLOSES] - start)
    return _FIRST_CLOSES * bool(gap < _NEAR * std)


def watching(flows: NoteFlows, first: int, with_last: bool = True) -> Watching:
    start, closes = flows.performance.watch
    if closes is None or not flows.watched:
        return Watching(np.zeros(0), start if flows.watched else math.inf, math.inf, 0.0)
    if first >= len(closes):
        return Watching(closes, math.inf, math.inf, 0.0)
    gaps, last = np.diff(closes), len(closes) - _LAST_CLOSES * with_last
    root = (gaps ** (_GAP_POWER + 0.5)).sum() / (gaps**_GAP_POWER).sum()
    start, single = closes[first - 1] if first else start, np.r_[closes[:first], closes[last:]]
    return Watching(single, start, closes[last - 1], _OVERSHOOT * float(root))


def watch_error(flows: NoteFlows, model: NoteModel, first: int) -> float:
    watch = watching(flows, first)
    return (
        _ERROR * (2 if model.has_smile else 1) / math.sqrt(max(watch.end, 0.3))
        if watch.shift
        else 0.0
    )
