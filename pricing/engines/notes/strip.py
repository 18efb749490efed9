"""A note that runs to maturity, as a strip of the chances that its days are in range."""

from functools import cached_property

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.note_flows import NoteFlows, NotePeriod
from pricing.engines.notes.conditions import Conditions
from pricing.engines.notes.days import EVERY_DAY, samples
from pricing.engines.notes.principal import FinalLevels
from pricing.models.black import chance_between
from pricing.models.default import kept_share
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array

_COUNTS = 4, 8, 16, EVERY_DAY
# Per 100: what a strip's quadrature may leave.
_TOLERANCE = 2e-4
_SAMPLES_AT_ONCE, _SHARP = 400, 0.15


class Strip:
    """With `count` samples a period. A floating coupon is taken at today's forward rate."""

    def __init__(self, flows: NoteFlows, model: NoteModel, count: int) -> None:
        self.flows, self.model, self.count = flows, model, count
        self.paid = np.array([period.paid for period in flows.periods])
        self.discounts, self.survival = model.discount(self.paid), model.survival(self.paid)
        self.kept: Array = kept_share(model.market.loss or 0.0, 1 - self.survival)
        # Whether the chance of a day jumps within a later period, as with hardly any volatility.
        self.is_sharp = False
        self.rates = [projected(period, model) for period in flows.periods]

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
        if model.surface:
            bounds = np.clip([p.bounds[0] for p in periods], -690, 690)[days.period].T
            vol, skew = model.surface.at(np.exp(bounds), days.years)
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

    @cached_property
    def coupons(self) -> Array:
        """Expected, by period."""
        rows = zip(self.flows.periods, self.rates, self.days_inside.tolist(), strict=True)
        return np.array([period.coupon(rate, days) for period, rate, days in rows])

    def final_levels(self, neutral: bool = False) -> FinalLevels:
        return FinalLevels(self.flows, self.model, 0.0, np.zeros((1, self.model.size)), neutral)

    @cached_property
    def principal(self) -> float:
        return PAR * float(self.final_levels().repaid()[0])

    def distance(self, other: "Strip") -> float:
        return float(np.abs(self.coupons - other.coupons) @ self.discounts)


def projected(period: NotePeriod, model: NoteModel) -> float:
    rate = period.inside
    if isinstance(rate, Fixing):
        return float(rate.rate(model.forward_bonds(period.start, rate.delays)))
    return rate


def settled_strip(flows: NoteFlows, model: NoteModel) -> tuple[Strip, int, float]:
    """The strip, the samples a period that will do for a grid, and the strip's error."""
    if not flows.index and model.size < 3 and len(flows.stops) == 1:
        return Strip(flows, model, EVERY_DAY), EVERY_DAY, 0.0
    coarse, enough = Strip(flows, model, _COUNTS[0]), EVERY_DAY
    for count in _COUNTS[1:]:
        fine = Strip(flows, model, count)
        distance = fine.distance(coarse) + coarse.is_sharp + fine.is_sharp
        error = distance * (count < EVERY_DAY)
        if distance < 15 * _TOLERANCE:
            enough = min(enough, coarse.count)
        if error < _TOLERANCE * (1 if len(flows.stops) == 1 else 15):
            break
        coarse = fine
    # From a stop, a long period or a fast factor has more to resolve than from today.
    span = max((p.days[-1] - p.days[0] for p in flows.periods if len(p.days)), default=0.0)
    return fine, max(enough, 6 if span * max((1, *model.rate_speeds)) > 0.3 else 0), error
