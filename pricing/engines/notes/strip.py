"""The days that a range accrual is expected to earn, as a strip of the chances of each."""

from functools import cached_property

import numpy as np

from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.notes.accrual import NotePeriod
from pricing.contracts.notes.flows import NoteFlows
from pricing.engines.notes.conditions import Conditions
from pricing.engines.notes.days import EVERY_DAY, samples
from pricing.models.black import chance_between
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array

_COUNTS = 4, 8, 16, EVERY_DAY
# Per 100: what a strip's quadrature may leave.
_TOLERANCE = 2e-4
_SAMPLES_AT_ONCE, _SHARP = 400, 0.15
_MOST_ASSETS = 3


def has_closed_form(flows: NoteFlows, model: NoteModel) -> bool:
    """Whether the law of the note's levels on any one day is known."""
    performance = flows.performance
    if model.has_smile and (model.size > 1 or model.drifts[0].fx_load):
        return False
    is_plain = not (performance.initial or performance.final or model.has_decrement)
    return is_plain and (performance.is_worst or not model.assets) and model.assets <= _MOST_ASSETS


class Strip:
    """With `count` samples a period."""

    def __init__(self, flows: NoteFlows, model: NoteModel, count: int) -> None:
        self.flows, self.model, self.count = flows, model, count
        # Whether the chance of a day jumps within a later period, as with hardly any volatility.
        self.is_sharp = False

    @cached_property
    def days_inside(self) -> Array:
        """By period, of those still to be observed, under the measure of its payment."""
        periods, model = self.flows.periods, self.model
        # The first days' chances turn too sharply for any quadrature.
        counts = [
            self.count if len(p.days) and 3 * p.days[0] > p.days[-1] else 4 * self.count
            for p in periods
        ]
        days = samples(
            self.flows, [n if n < 40 else EVERY_DAY for n in counts], [0.0] * len(periods)
        )
        if not len(days.years):
            return np.zeros(len(periods))
        if surface := next(iter(model.surfaces), None):
            bounds = np.clip([p.bounds[0] for p in periods], -690, 690)[days.period].T
            vol, skew = surface.at(np.exp(bounds), days.years)
            roots = np.sqrt(days.years)
            above = (model.log_forwards(days.years)[:, 0] - bounds) / (
                vol * roots
            ) - vol * roots / 2
            chances = chance_between(above, skew * roots)
        else:
            conditions, size = Conditions(self.flows, model, days), _SAMPLES_AT_ONCE
            size *= 100 if len(conditions.ranges) < 3 else 1
            parts = (slice(start, start + size) for start in range(0, len(days.years), size))
            chances = np.concatenate([conditions.chances_today(part) for part in parts])
        jumps = (np.abs(np.diff(chances)) > _SHARP) & (np.diff(days.period) == 0)
        self.is_sharp = bool((jumps & (days.days[1:] != 1)).any())
        return np.bincount(days.period, chances * days.days, len(periods)).astype(float)

    def distance(self, other: "Strip") -> float:
        """In today's money, with a floating coupon at its forward rate."""
        gaps = (self.days_inside - other.days_inside).tolist()
        periods, model = self.flows.periods, self.model
        amounts = [
            float(p.coupon(rate, gap) - p.coupon(rate, 0.0))
            for p, gap in zip(periods, gaps, strict=True)
            for rate in [projected(p, model)]
        ]
        return float(np.abs(amounts) @ model.discount(np.array([p.paid for p in periods])))


def projected(period: NotePeriod, model: NoteModel) -> float:
    rate = period.inside
    if isinstance(rate, Fixing):
        return float(rate.rate(model.forward_bonds(period.start, rate.delays)))
    return rate


def settled_strip(flows: NoteFlows, model: NoteModel) -> tuple[Strip, int, float]:
    """The strip, the samples a period that will do for a grid, and the strip's error."""
    is_all_today = not any(flows.counted_on[1:])
    if not flows.counts_days or (not flows.index and model.size < 3 and is_all_today):
        return Strip(flows, model, EVERY_DAY), EVERY_DAY, 0.0
    coarse, enough = Strip(flows, model, _COUNTS[0]), EVERY_DAY
    for count in _COUNTS[1:]:
        fine = Strip(flows, model, count)
        distance = fine.distance(coarse) + coarse.is_sharp + fine.is_sharp
        error = distance * (count < EVERY_DAY)
        if distance < 15 * _TOLERANCE:
            enough = min(enough, coarse.count)
        if error < _TOLERANCE * (1 if is_all_today else 15):
            break
        coarse = fine
    # From a later date, a long period or a fast factor has more to resolve than from today.
    span = max((p.days[-1] - p.days[0] for p in flows.periods if len(p.days)), default=0.0)
    return fine, max(enough, 6 if span * max((1, *model.rate_speeds)) > 0.3 else 0), error
